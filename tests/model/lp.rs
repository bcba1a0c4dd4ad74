//! Rules of the LP format beyond those that `tests/cases` shows one by one.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ipalm::{Error, Model, ModelBuilder, Reader, Sense};

use crate::reading::{bzip2, gzip, utf16};
use crate::{assert_reads_back, assert_refused, read};

const INF: f64 = f64::INFINITY;
const PLAN: &str = include_str!("../cases/writer_gurobi_qp.lp");

/// A model with the columns x and y, and with `body` after `Subject To` on line 3.
fn with_rows(body: &str) -> Result<Model, Error> {
    read(format!("Minimize\n x + y\nSubject To\n{body}\nEnd\n"))
}

fn column_names(model: &Model) -> Vec<String> {
    (0..model.columns()).map(|j| model.column_name(j).into()).collect()
}

fn row_names(model: &Model) -> Vec<String> {
    (0..model.rows()).map(|i| model.row_name(i).into()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_model() {
    let clean = PLAN.replace("swing", "pâté");
    let bare: Vec<_> = clean.lines().filter(|line| !line.starts_with('\\')).collect();
    let variants: [Vec<u8>; 9] = [
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\t").into(),
        format!("\n \n{clean}\x1a").into(),
        format!("{clean}\0\0").into(),
        bare.join(" ").into(),
        clean.chars().map(|c| c as u8).collect(),
        utf16(&clean, u16::to_le_bytes),
        gzip(clean.as_bytes()),
        bzip2(clean.as_bytes()),
    ];
    for (k, variant) in variants.into_iter().enumerate() {
        assert_eq!(read(variant).unwrap(), read(&*clean).unwrap(), "variant {k}");
    }
}

#[test]
fn a_row_may_be_spelt_in_many_ways() {
    let expected = with_rows("r: 2 x - y <= 4").unwrap();
    for row in [
        "r : 2 * x + - y <= + 4",
        "r: 4 >= 2 x - y",
        "r: 4\n>= 2\nx - y",
        "r: 5 >= 2 x - y + 1\nBounds\n x >= 0",
        "r: -inf <= 2 x - y <= 4",
        "r: 5 >= 1 + 2x - 1.y >= -1e30",
        "r: x + 3 - y + x - 1 <= 6",
        "r: 2 x \\* + z *\\ - y <= 4 \\* - z",
    ] {
        assert_eq!(with_rows(row).unwrap(), expected, "{row}");
    }
}

#[test]
fn a_row_may_have_no_entries() {
    let model =
        with_rows("a: <= 3\n x >= 1\n b: 0 >= -5\n - y <= 2\n c: 0 x = 1\n d: 2 <= 7").unwrap();
    let limits: Vec<_> = (0..model.rows()).map(|i| model.limits(i)).collect();
    assert_eq!(
        limits,
        [(-INF, 3.0), (1.0, INF), (-5.0, INF), (-INF, 2.0), (1.0, 1.0), (-INF, 5.0)]
    );
    assert_eq!(model.nonzeros(), 2);
}

#[test]
fn a_column_may_be_called_like_any_keyword() {
    let text = "min\n obj: x + 2 x\nst\nx + y >= 1\nx <= 7\n c: x - y <= 2\nbounds\nx <= 5\nx free\n\
                -3 <= x\ngeneral\n y x\nend";
    let expected = read(text).unwrap();
    for word in ["max", "st", "bin", "gen", "int", "free", "semi", "sos", "subject", "inf"] {
        let model = read(text.replace('x', word)).unwrap();
        assert_eq!(column_names(&model), [word, "y"]);
        assert_eq!((model.cost(0), model.bounds(0)), (3.0, (-3.0, 5.0)), "{word}");
        assert!((0..3).all(|i| model.row(i).eq(expected.row(i))), "{word}");
    }
    let model = with_rows("end + x >= 1\nBounds\nend <= 4").unwrap();
    assert_eq!((model.rows(), model.bounds(2)), (1, (0.0, 4.0)));
}

#[test]
fn rows_without_a_name_of_their_own_get_one_that_is_free() {
    let model = with_rows("x >= 1\n R0: x >= 2\n 7: y >= 1\n 7: y >= 2\n 7_3: y >= 3\n y >= 4");
    assert_eq!(row_names(&model.unwrap()), ["R0_0", "R0", "7", "7_9", "7_3", "R5"]);
    assert_eq!(row_names(&with_rows("a: x >= 1\n a: y >= 1").unwrap()), ["a", "a_1"]);
    assert_eq!(row_names(&with_rows("a: x >= 1\n y >= 1").unwrap()), ["a", "R1"]);
}

#[test]
fn indices_may_hold_signs_and_stand_in_the_quadratic_bracket() {
    let model = read("max-[x[a-1]^2+2y[b[0]]*y[b[0]]]/2-[x[a-1]*y[b[0]]]/2+3\nend").unwrap();
    assert_eq!(column_names(&model), ["x[a-1]", "y[b[0]]"]);
    assert!(model.quadratic_row(1).eq([(0, -0.5), (1, -2.0)]) && model.constant() == 3.0);
}

#[test]
fn a_binary_column_keeps_tighter_bounds_and_empty_sections_say_nothing() {
    let model = with_rows("Binary\n x y\nBounds\n x = 1\n -4 <= y <= 9\ngen\nsemi\nsos").unwrap();
    assert_eq!([model.bounds(0), model.bounds(1)], [(1.0, 1.0), (0.0, 1.0)]);
}

#[test]
fn what_has_two_readings_or_none_is_refused() {
    for (body, words) in [
        ("x <= 2 y\n- x <= 3", "test:4: expected a new line"),
        ("x <= 2 + 3", "expected a new line"),
        ("x <= y", "expected a number"),
        ("x <= nan", "expected a number"),
        ("x y <= 3", "but found `y`"),
        ("x + <= 3", "expected a number or a column"),
        ("2,5x <= 3", "`2,5x` is not a number: use a decimal point"),
        ("x <= 7.5.1", "`7.5.1` is not a number"),
        ("1e999 x <= 3", "must be finite"),
        ("1e308 x + 1e308 x <= 3", "overflow"),
        ("x >= 1e30\n\n y >= 1", "test:4: the lower end"),
        ("1 <= x >= 0", "both"),
        ("\u{2212}x <= 3", "U+2212"),
        ("3\u{a0}x <= 3", "U+00A0"),
        ("x <= 3;", "lp_solve"),
        ("x \x1b[2J <= 3", "\\u{1b}"),
        ("x <= 3 \\ \0", "zero byte"),
        ("Maximize\n x", "objective must come first"),
        ("Lazy Constraints\n x <= 1", "lazy constraints"),
        ("General Constraints\n g: x = MAX ( y )", "general constraints"),
        ("Bounds\n x <= -inf\n y <= 1", "test:5: the upper end"),
        ("Bounds\n 2 x <= 4", "after a bound"),
        ("Bounds\n x", "`free`"),
        ("x + bin >= 1\nGeneral\nbin\ny", "keyword or the column"),
        ("End\nMinimize\n x", "a second End"),
    ] {
        assert_refused(with_rows(body), words);
    }
    for (objective, words) in [
        ("[ x ^ 2 ]", "`/ 2`"),
        ("[ x ^ 2 ] / 4", "`/ 2`"),
        ("[ x * x * x ] / 2", "degree"),
        ("[ x + y ^ 2 ] / 2", "quadratic term"),
        ("x ^ 2", "square brackets"),
        ("x\n - [ x ^ 2 ] / 2", "test:3: the objective must be convex"),
    ] {
        assert_refused(read(format!("Minimize\n{objective}\nEnd")), words);
    }
    assert_refused(read("/* plan */\nmin: x;"), "lp_solve");
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let whole = PLAN.trim_end();
    assert!((0..whole.len()).all(|len| read(&whole[..len]).is_err()));
    whole.match_indices(' ').for_each(|(len, _)| assert_refused(read(&whole[..len]), "truncated"));
    let packed = gzip(format!("{PLAN}\0{}", "notes\n".repeat(100_000)).as_bytes());
    assert_refused(read(&packed[..packed.len() - 1]), "truncated");
}

#[test]
fn a_line_may_have_any_length_and_lines_are_counted_across_blocks() {
    let terms: String = (0..200_000).map(|j| format!("+{}.5c{j}", j % 7)).collect();
    let model = with_rows(&format!("\\{terms}\n{terms}<=1")).unwrap();
    assert!(model.row(0).eq((0..200_000).map(|j| (j + 2, (j % 7) as f64 + 0.5))));
    for end in ["\n", "\r\n", "\r"] {
        assert_refused(with_rows(&format!("{}x x", end.repeat(300_000))), "test:300004:");
    }
}

#[test]
fn endless_input_is_refused_or_can_be_cancelled() {
    let endless = |byte| b"min x + ".chain(std::io::repeat(byte));
    for byte in [b'x', b'0'] {
        assert_refused(Reader::new().read_from(endless(byte), "test"), "must be shorter");
    }
    for byte in [b' ', b'\\', b'+'] {
        let flag = Arc::new(AtomicBool::new(false));
        let stop_soon = |bytes| flag.store(bytes > 500_000, Ordering::Relaxed);
        let reader = Reader::new().cancel_on(flag.clone()).on_progress(stop_soon);
        assert!(matches!(reader.read_from(endless(byte), "test"), Err(Error::Interrupted)));
    }
}

#[test]
fn forbidden_names_are_respelt_and_legal_ones_are_kept() {
    let long = "n".repeat(300);
    let names = ["a-b", "a+b", "a_b", "x[1]", "1st", "End", "INFLOW", "obj", "größe", &long];
    let mut builder = ModelBuilder::new(Sense::Minimise);
    for name in names {
        let column = builder.add_column(name, 1.0, ..).unwrap();
        let upper = if name == "größe" { 2.0 } else { INF };
        builder.add_row(name, 1.0..=upper, [(column, 1.0)]).unwrap();
    }
    let model = assert_reads_back(&builder.build().unwrap(), "names.LP");
    let expected =
        ["a_b_0", "a_b_1", "a_b", "x(1)", "_1st", "_End", "_INFLOW", "obj", "größe", &long[..220]];
    assert_eq!(column_names(&model), expected);
    assert_eq!(row_names(&model), [&expected[..], &["größe_upper"]].concat());
    assert_eq!(assert_reads_back(&model, "again.lp"), model);
}

#[test]
fn extreme_models_read_back() {
    assert_reads_back(&read("min\nst 0 >= -1\n >= 3\nend").unwrap(), "no columns.lp");
    assert_reads_back(&with_rows("5 <= x <= 3").unwrap(), "crossed.lp");
    let steep = "min [ 1.7e308 x^2 + 1.7e308 y^2 + 1e308 x*y + 1e308 y*x ] / 2 end";
    assert_reads_back(&read(steep).unwrap(), "steep.lp");
}
