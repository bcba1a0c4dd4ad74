//! Seeded properties: what is written reads back, and damage never causes a panic.

use std::fs;

use fastrand::Rng;
use ipalm::{Error, Model, ModelBuilder, Sense};

use crate::common::{case_path, cases};
use crate::round_trip::fits_mps;
use crate::{assert_reads_back, read};

/// A number that needs all its digits, of a size that is still finite as a bound.
fn number(random: &mut Rng) -> f64 {
    (2.0 * random.f64() - 1.0) * 10f64.powi(if random.bool() { 0 } else { random.i32(-30..19) })
}

fn interval(random: &mut Rng) -> std::ops::RangeInclusive<f64> {
    let (a, b) = (number(random), number(random));
    match random.u8(..7) {
        0 => f64::NEG_INFINITY..=f64::INFINITY,
        1 => f64::NEG_INFINITY..=a,
        2 => a..=f64::INFINITY,
        3 => a..=a,
        4 => 0.0..=a.abs(),
        _ => a.min(b)..=a.max(b),
    }
}

fn name(random: &mut Rng, index: usize) -> String {
    const TRAPS: [&str; 9] = ["OBJ", "RHS", "BND", "ENDATA", "'MARKER'", "$", "*", "1", "größe"];
    match TRAPS.get(index) {
        Some(trap) if random.bool() => trap.to_string(),
        _ => format!("{}{index}", "n".repeat(random.usize(1..16))),
    }
}

fn random_model(random: &mut Rng) -> Result<Model, Error> {
    let (sense, sign) =
        if random.bool() { (Sense::Minimise, 1.0) } else { (Sense::Maximise, -1.0) };
    let mut builder = ModelBuilder::new(sense);
    let columns = random.usize(1..12);
    for j in 0..columns {
        let cost = if random.bool() { number(random) } else { 0.0 };
        let bounds = if random.u8(..10) == 0 { 0.0..=-1.0 } else { interval(random) };
        builder.add_column(&name(random, j), cost, bounds)?;
    }
    for i in 0..random.usize(..12) {
        let terms: Vec<_> =
            (0..random.u8(..6)).map(|_| (random.usize(..columns), number(random))).collect();
        builder.add_row(&name(random, i), interval(random), terms)?;
    }
    for _ in 0..random.u8(..4) {
        let (i, j, weight) = (random.usize(..columns), random.usize(..columns), random.f64());
        for (i, j) in [(i, i), (i, j), (j, j)] {
            builder.add_quadratic(i, j, sign * weight)?;
        }
    }
    builder.add_constant(number(random))?;
    builder.build()
}

fn assert_reads_back_in_both_formats(model: &Model, stem: &str, packing: &str) {
    assert_reads_back(model, &format!("{stem}.lp{packing}"));
    if fits_mps(model) {
        assert_reads_back(model, &format!("{stem}.mps{packing}"));
    }
}

#[test]
fn random_models_read_back_exactly() {
    for seed in 0..400 {
        let model = random_model(&mut Rng::with_seed(seed)).unwrap();
        let packing = if seed % 8 == 0 { ".gz" } else { "" };
        assert_reads_back_in_both_formats(&model, &seed.to_string(), packing);
    }
}

#[test]
fn every_case_reads_back_exactly() {
    for case in cases().iter().filter(|case| case.status != "refused") {
        let model = Model::read(case_path(&case.file)).unwrap();
        assert_reads_back_in_both_formats(&model, &case.file, "");
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut Rng) {
    const PIECES: [&str; 18] = [
        " ",
        "\n",
        "\t",
        "$",
        "*",
        "-",
        "[",
        ":",
        "<=",
        "\\",
        "é",
        "1e308",
        "inf",
        "\0",
        "          ",
        "\nRHS\n",
        " 'MARKER' ",
        "\n*EXACT-UPPER ",
    ];
    let start = random.usize(..=bytes.len());
    let span = start..bytes.len().min(start + random.usize(..40));
    let insert: Vec<u8> = match random.u8(..5) {
        0 => return drop(bytes.drain(span)),
        1 => bytes[span].to_vec(),
        2 => vec![random.u8(..)],
        _ => PIECES[random.usize(..PIECES.len())].into(),
    };
    let end = bytes.len().min(start + if random.bool() { insert.len() } else { 0 });
    bytes.splice(start..end, insert);
}

#[test]
fn a_damaged_file_is_refused_by_name_or_gives_a_model_that_reads_back() {
    let mut random = Rng::with_seed(1);
    for case in cases() {
        let original = fs::read(case_path(&case.file)).unwrap();
        for _ in 0..60 {
            let mut bytes = original.clone();
            (0..random.u8(1..4)).for_each(|_| damage(&mut bytes, &mut random));
            match read(bytes) {
                Ok(model) => assert_reads_back_in_both_formats(&model, &case.file, ""),
                Err(error) => assert!(matches!(error, Error::Format { .. }), "{error}"),
            }
        }
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let whole = include_str!("../../data/portfolio.qps").trim_end();
    assert!((0..whole.len()).all(|len| read(&whole[..len]).is_err()));
}
