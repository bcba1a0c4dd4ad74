//! Rules of MPS, and of the layer under every format, beyond those that `tests/cases` shows one by one.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ipalm::{Error, Reader};

use crate::{assert_refused, read};

const BAKERY: &str = include_str!("../../data/bakery.mps");
const INF: f64 = f64::INFINITY;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_model() {
    let clean = BAKERY.replace("cake", "pâté");
    let (head, tail) = clean.as_bytes().split_at(clean.len() / 2);
    let marked = format!("\u{feff}{clean}");
    let unindented: Vec<_> = clean.lines().map(str::trim_start).collect();
    let indented = clean.lines().filter(|line| !line.starts_with('*'));
    let variants: [Vec<u8>; 12] = [
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace("  ", "\t").into(),
        unindented.join("\n").into(),
        indented.flat_map(|line| ["  ", line, " \n"]).collect::<String>().into(),
        clean.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        gzip(&gzip(marked.as_bytes())),
        [gzip(head), gzip(tail)].concat(),
        [bzip2(head), bzip2(tail)].concat(),
    ];
    for (k, variant) in variants.into_iter().enumerate() {
        assert_eq!(read(variant).unwrap(), read(&*clean).unwrap(), "variant {k}");
    }
}

#[test]
fn a_compressed_file_that_is_cut_anywhere_or_fails_its_checksum_is_refused() {
    for whole in [gzip(BAKERY.as_bytes()), bzip2(BAKERY.as_bytes())] {
        for len in 10..whole.len() {
            assert_refused(read(&whole[..len]), "truncated");
        }
    }
    let mut wrong = gzip(format!("{BAKERY}{}", "notes\n".repeat(100_000)).as_bytes());
    let checksum = wrong.len() - 6;
    wrong[checksum] ^= 1;
    assert_refused(read(wrong), "corrupt");
}

#[test]
fn padding_may_follow_any_member_of_a_compressed_file_but_other_data_may_not() {
    let (head, tail) = BAKERY.as_bytes().split_at(BAKERY.len() / 2);
    for pack in [gzip, bzip2] {
        for padding in [vec![0], vec![0; 100_000], b"\r\n".to_vec()] {
            let padded = |bytes: &[u8]| [pack(bytes), padding.clone()].concat();
            let whole = padded(BAKERY.as_bytes());
            assert_refused(read([&whole[..], b"more"].concat()), "other data follow");
            for file in [padded(&whole), [padded(head), padded(tail)].concat(), whole] {
                assert_eq!(read(file).unwrap(), read(BAKERY).unwrap());
            }
        }
    }
}

#[test]
fn lines_are_counted_across_blocks_with_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let text = format!("NAME{end}{}ROWS{end} X oops{end}", format!("*{end}").repeat(300_000));
        assert_refused(read(text), "test:300003: the row type");
    }
}

#[test]
fn endless_input_is_refused_or_can_be_cancelled() {
    assert_refused(Reader::new().read_from(std::io::repeat(b'x'), "test"), "longer than");
    assert_refused(Reader::new().read_from(std::io::repeat(0), "test"), "zero byte");

    let flag = Arc::new(AtomicBool::new(false));
    let stop_soon = |bytes| flag.store(bytes > 1000, Ordering::Relaxed);
    let reader = Reader::new().cancel_on(flag.clone()).on_progress(stop_soon);
    let outcome = reader.read_from(b"NAME".chain(std::io::repeat(b'\n')), "test");
    assert!(matches!(outcome, Err(Error::Interrupted)));
}

#[test]
fn blanks_in_names_may_come_late_and_mix_with_numbers_and_comments() {
    let model = read(
        "\
NAME
ROWS
 N  1
 L  2                                                                   CARD0004
COLUMNS
    3         1                    1   2                    1
    M 1       'MARKER'                 'INTORG'
    A 2 5     1                    7   $ 2 9
    M 2       'MARKER'                 'INTEND'
    é 1 2 34  2         0.1234567890123456
RHS
    2 1       2                    8
BOUNDS
 FR B 1       3
 MI           é 1 2 34             0
ENDATA",
    )
    .unwrap();
    let columns: Vec<_> = (0..3).map(|j| (model.column_name(j), model.cost(j))).collect();
    assert_eq!(columns, [("3".into(), 1.0), ("A 2 5".into(), 7.0), ("é 1 2 34".into(), 0.0)]);
    assert_eq!(model.row(0).collect::<Vec<_>>(), [(0, 1.0), (2, 0.1234567890123456)]);
    assert_eq!((model.limits(0), model.constant()), ((-INF, 8.0), 0.0));
    assert_eq!([0, 1, 2].map(|j| model.bounds(j)), [(-INF, INF), (0.0, 1.0), (-INF, INF)]);
}

#[test]
fn free_lines_that_fall_on_the_card_by_chance_stay_free() {
    let start = "NAME\nROWS\n N  o\n L  r\nCOLUMNS\n";
    let expected = read(format!("{start} x o 2 r 3\nRHS\n r 4\nBOUNDS\n UP x 5\nENDATA")).unwrap();
    for body in [
        "    x o 2\n    x r 3\nRHS\n    r 4\nBOUNDS\n UP x 5",
        "    x o 2     r 3\nRHS\n    b r       4\nBOUNDS\n UP b x       5",
        "    x         o         2\n    x         r         3\nRHS\n    r         4\nBOUNDS\n UP x         5",
    ] {
        assert_eq!(read(format!("{start}{body}\nENDATA")).unwrap(), expected, "{body}");
    }
}

#[test]
fn remarks_may_follow_a_short_name_or_the_end() {
    let text = "ROWS\n N  o $ gain\nCOLUMNS\n x o 1\n y $ empty\nENDATA of the model";
    let model = read(text).unwrap();
    assert_eq!((model.columns(), model.cost(0)), (2, 1.0));
}

#[test]
fn names_of_any_length_that_differ_in_one_byte_are_distinct() {
    let spell = |len, k| (0..len).map(|at| if at == k { 'b' } else { 'a' }).collect::<String>();
    let names: Vec<_> = (1..24).flat_map(|len| (0..=len).map(move |k| spell(len, k))).collect();
    let rows: String = names.iter().map(|name| format!(" L {name}\n")).collect();
    let entries = names.iter().enumerate().map(|(i, name)| format!(" x {name} {}\n", i + 1));
    let model =
        read(format!("ROWS\n{rows}COLUMNS\n{}ENDATA", entries.collect::<String>())).unwrap();
    assert!((0..names.len()).all(|i| model.row(i).eq([(0, (i + 1) as f64)])));
}

#[test]
fn names_may_look_like_anything_else() {
    let model = read(
        "OBJNAME\n ROWS\nROWS\n N first\n N ROWS\n L $r\n G RHS\nCOLUMNS\n ENDATA $r 1 ROWS 2\n \
         *x RHS 3 $ note\n MARKER first 1\nRHS\n RHS 4\n $r 5\nBOUNDS\n FR ENDATA\n UP *x 6\nENDATA",
    )
    .unwrap();
    assert_eq!((model.columns(), model.nonzeros(), model.cost(0)), (3, 2, 2.0));
    assert_eq!([model.limits(0), model.limits(1)], [(-INF, 5.0), (4.0, INF)]);
    assert_eq!([model.bounds(0), model.bounds(1)], [(-INF, INF), (0.0, 6.0)]);
}

#[test]
fn names_that_are_not_utf8_stay_distinct_from_those_that_are() {
    let text = b"ROWS\n N o\nCOLUMNS\n \xe9 o 1\n \xc3\xa9 o 2\n \x81 o 3\n \x8d o 4\nENDATA";
    let model = read(text).unwrap();
    let names: std::collections::HashSet<_> = (0..4).map(|j| model.column_name(j)).collect();
    assert_eq!(names.len(), 4);
}

#[test]
fn what_has_two_readings_or_none_is_refused() {
    let start = "NAME\nROWS\n N o\n E r\nCOLUMNS\n x o 1 r 1\n 1 r 1\n";
    for (body, words) in [
        (" x r 1 o", "test:8: expected a column"),
        (" x$1", "expected a column"),
        (" x r 1e999", "must be finite"),
        (" x r 1e308\n x r 1e308", "overflow"),
        (" m 'MARKER' 'SOSORG'", "SOS"),
        ("RHS\n b r 1\n b r 2", "test:10: a row's right-hand side is given twice"),
        ("RHS\n b r 1e30", "test:9: the lower end"),
        ("RHS\n b o inf", "constant"),
        ("BOUNDS\n UP b 1", "needs a value"),
        ("BOUNDS\n UP b x -inf", "upper end"),
        ("QUADOBJ\n x x 2\n x 1 1\n 1 x 0.5\n 1 1 2", "not symmetric"),
        ("QUADOBJ\n x y 2", "`y` is not declared"),
        ("QUADOBJ\n x x 2\nQMATRIX", "second quadratic section"),
        ("OBJSENSE\n BIGGEST", "MIN or MAX"),
        ("OBJSENSE", "value"),
        ("NAME again", "new model"),
        (" \x1b[2J r", "\\u{1b}[2J"),
    ] {
        assert_refused(read(format!("{start}{body}\nENDATA\n")), words);
    }
}
