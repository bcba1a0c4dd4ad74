//! Long lists, turned into text on all threads.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::kernel::Pool;

/// Items in a piece, and pieces for each thread at a time.
const PIECE: usize = 1 << 14;
const PIECES_A_THREAD: usize = 4;

/// Writes what `item` makes of each index below `count`, in order.
pub(crate) fn write_each(
    out: &mut impl Write,
    (count, pool): (usize, &mut Pool),
    item: impl Fn(&mut Vec<u8>, usize) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let piece = |k: usize| {
        let mut text = Vec::new();
        (k * PIECE..count.min((k + 1) * PIECE)).try_for_each(|i| item(&mut text, i)).map(|()| text)
    };
    let pieces = count.div_ceil(PIECE);
    if pieces < 2 {
        return out.write_all(&piece(0)?);
    }
    let wave = PIECES_A_THREAD * pool.threads();
    (0..pieces).step_by(wave).try_for_each(|first| {
        let texts = (first..pieces.min(first + wave)).into_par_iter().map(piece);
        let texts: io::Result<Vec<_>> =
            pool.run(u64::MAX, || texts.collect()).map_err(io::Error::other)?;
        texts?.iter().try_for_each(|text| out.write_all(text))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_is_in_order_on_any_number_of_threads() {
        for (count, threads) in [(0, 2), (5, 2), (9 * PIECE + 1, 1), (9 * PIECE + 1, 2)] {
            let mut text = Vec::new();
            write_each(&mut text, (count, &mut Pool::new(Some(threads))), |out, i| {
                write!(out, "{i},")
            })
            .unwrap();
            assert_eq!(text, String::from_iter((0..count).map(|i| format!("{i},"))).into_bytes());
        }
    }
}
