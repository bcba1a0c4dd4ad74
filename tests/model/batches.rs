//! A long MPS file is tokenised in blocks, and must mean what it means line by line.

use std::fmt::Write;
use std::io::{Cursor, Write as _};

use flate2::Compression;
use flate2::write::GzEncoder;
use ipalm::{Model, Reader};

use crate::assert_refused;

const ROWS: usize = 30_000;

/// Every section spans several blocks. Names with a long `stem` make it free format.
fn lines(stem: &str) -> Vec<String> {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(6), String::from("NAME\nROWS\n N  cost\n"));
    let [row, column] = ["r", "c"].map(|letter| move |k: usize| format!("{stem}{letter}{k}"));
    (0..ROWS).for_each(|i| writeln!(text, " {}  {}", ["E", "L", "G"][i % 3], row(i)).unwrap());
    text += "COLUMNS\n";
    for j in 0..ROWS {
        let (name, other) = (column(j), row(rng.usize(..ROWS)));
        writeln!(text, "    {name:8}  {:8}  {:<12}   {other:8}  -2", row(j), rng.u8(..)).unwrap();
        writeln!(text, "    {name:8}  cost      {}", rng.f64()).unwrap();
    }
    for (section, start) in [("RHS", "    rhs     "), ("BOUNDS", " UP bnd     ")] {
        writeln!(text, "{section}").unwrap();
        let name = |k| if section == "RHS" { row(k) } else { column(k) };
        (0..ROWS).for_each(|k| writeln!(text, "{start}  {:8}  {k}", name(k)).unwrap());
    }
    text += "QUADOBJ\n";
    (0..ROWS).for_each(|j| writeln!(text, "    {0:8}  {0:8}  2", column(j)).unwrap());
    text.lines().chain(["ENDATA", ""]).map(String::from).collect()
}

fn read(text: String, threads: usize) -> Result<Model, String> {
    let reader = Reader::new().threads(Some(threads));
    reader.read_from(Cursor::new(text), "test").map_err(|error| error.to_string())
}

#[test]
fn blocks_give_the_model_or_the_error_that_single_lines_give() {
    let (mut rng, mut refusals) = (fastrand::Rng::with_seed(7), 0);
    for stem in ["", "a_long_stem_"] {
        let whole = lines(stem);
        for turn in 0..24 {
            let (mut lines, at) = (whole.clone(), rng.usize(3..whole.len() - 2));
            match turn % 8 {
                0 => lines.insert(at, whole[at].clone()),
                1 => lines.insert(at, whole[at.saturating_sub(9_000).max(3)].clone()),
                2 => lines[at].push('x'),
                3 => lines[at].push_str(" $ a remark"),
                4 => lines[at] = whole[at].replace(' ', "\t"),
                5 => drop(lines.remove(at)),
                6 => lines.insert(2 * ROWS, "    M  'MARKER'  'INTORG'".into()),
                _ => lines.insert(at, "* a comment".into()),
            }
            // No block is plain if its lines end in CR alone.
            let expected = read(lines.join("\r"), 1);
            refusals += usize::from(expected.is_err());
            let (end, threads) = (["\n", "\r\n"][turn / 8 % 2], 1 + turn / 12);
            let found = read(lines.join(end), threads);
            assert!(found == expected, "turn {turn}: {:?} and {:?}", found.err(), expected.err());
        }
    }
    assert!((5..30).contains(&refusals), "{refusals}");
}

#[test]
fn a_stream_that_expands_without_end_is_refused() {
    let packed = |text: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    };
    let comment = [&[b'*'; 99_999][..], b"\n"].concat().repeat(10);
    let bytes = [packed(b"NAME\n"), packed(&comment).repeat(1_000)].concat();
    assert_refused(crate::read(bytes), "expands beyond the limit");
}
