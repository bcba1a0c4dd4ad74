//! What a name may hold: much when it is read, and only what other solvers take when it is written.

use crate::Error;
use crate::error::refuse;
use crate::model::{decoded, shown};

/// CPLEX allows 255 bytes. The rest is room for the suffix that keeps a respelt name distinct.
const LONGEST: usize = 255;
const LONGEST_RESPELT: usize = 220;

/// The marks that CPLEX, Gurobi and HiGHS all allow in a name.
const PORTABLE_MARKS: &str = "!\"#$%&'(),.?@_`{}~";

const IS_NAME_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = b'!' as usize;
    while byte < 256 {
        table[byte] = !matches!(
            byte as u8,
            b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' | b'\\' | b'[' | b']' | 0x7f
        );
        byte += 1;
    }
    table
};

/// The length of the name that starts `text`, with its indices in square brackets.
#[inline]
pub(super) fn name_len(text: &[u8]) -> usize {
    let mut len = 0;
    loop {
        len += text[len..].iter().take_while(|&&byte| IS_NAME_BYTE[usize::from(byte)]).count();
        match text.get(len) {
            Some(b'[') if len > 0 => match index_len(&text[len..]) {
                Some(index) => len += index,
                None => return len,
            },
            _ => return len,
        }
    }
}

/// The length of the bracket that starts `text`, if it closes before a blank or a product.
fn index_len(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    for (k, byte) in text.iter().enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 1 => return Some(k + 1),
            b']' => depth -= 1,
            ..=b' ' | b'*' | b'^' | b'\\' => break,
            _ => {}
        }
    }
    None
}

pub(super) fn is_infinity(word: &[u8]) -> bool {
    word.eq_ignore_ascii_case(b"inf") || word.eq_ignore_ascii_case(b"infinity")
}

/// A word processor's blanks and signs would pass for part of a name, and make another column.
pub(super) fn check_column(name: &[u8]) -> Result<(), Error> {
    if !name.is_ascii()
        && let Some(mark) = decoded(name).chars().find(|&mark| is_lookalike(mark))
    {
        let (name, code) = (shown(name), u32::from(mark));
        refuse!("`{name}` holds the character U+{code:04X}: write blanks and signs in ASCII");
    }
    Ok(())
}

fn is_lookalike(mark: char) -> bool {
    mark.is_whitespace() || "\u{200b}\u{feff}\u{2212}\u{2013}\u{2014}≤≥×²".contains(mark)
}

/// A spelling of `name` that other solvers read, if its own is not one.
pub(super) fn respelt(name: &str, is_reserved: bool, is_column: bool) -> Option<String> {
    let is_portable =
        |mark: char| mark.is_ascii_digit() || mark.is_alphabetic() || PORTABLE_MARKS.contains(mark);
    // Readers that try `strtod` first would take a number off the front of these.
    let is_numeric = name.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        || ["inf", "nan"]
            .iter()
            .any(|word| name.get(..3).is_some_and(|s| s.eq_ignore_ascii_case(word)));
    // CPLEX joins these to the coefficient before them, even across a blank.
    let is_exponent = matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9', ..]);
    let needs_prefix = is_numeric || (is_exponent && is_column) || is_reserved;
    if !needs_prefix && name.len() <= LONGEST && name.chars().all(is_portable) {
        return None;
    }
    let marks = name.char_indices().take_while(|&(at, _)| at < LONGEST_RESPELT);
    let marks = marks.map(|(_, mark)| match mark {
        '[' => '(',
        ']' => ')',
        _ if is_portable(mark) => mark,
        _ => '_',
    });
    Some(needs_prefix.then_some('_').into_iter().chain(marks).collect())
}
