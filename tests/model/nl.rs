//! AMPL's `.nl` files.

use std::fs;

use ipalm::{Function, Model, Settings, solve};

use crate::{assert_refused, read};

const SQUARE: &str = include_str!("nl/square.nl");

/// `SQUARE` with another objective, whose items are set apart by blanks.
fn with_objective(items: &str) -> String {
    let (start, end) = (SQUARE.find("o0").unwrap(), SQUARE.find("x1").unwrap());
    format!("{}{}\n{}", &SQUARE[..start], items.replace(' ', "\n"), &SQUARE[end..])
}

fn optimum(model: &Model) -> f64 {
    solve(model, &Settings::default()).unwrap().objective()
}

#[test]
fn a_defined_variable_is_multiplied_out() {
    let model = read(SQUARE).unwrap();
    assert_eq!(
        (model.name(), model.constant(), model.limits(0)),
        ("square", 10.0, (4.0, f64::INFINITY))
    );
    assert_eq!(Vec::from_iter(model.quadratic_row(0)), [(0, 2.0), (1, -2.0)]);
    assert!((optimum(&model) - 14.0).abs() < 1e-7);
}

#[test]
fn a_function_of_more_than_a_column_gets_one_of_its_own() {
    let model = Model::read("tests/model/nl/terms.nl").unwrap();
    let terms = [0, 1, 2].map(|j| model.term(j));
    assert_eq!(terms, [Some((Function::NegLog, -1.0)), None, Some((Function::NegLog, -2.0))]);
    assert!((optimum(&model) - 32_f64.ln()).abs() < 1e-7);
}

#[test]
fn each_function_is_found_as_people_write_it() {
    for (items, function, weight) in [
        ("o2 v0 o43 v0", Function::XLogX, 1.0),
        ("o2 o43 v0 o2 s3 v0", Function::XLogX, 3.0),
        ("o3 o44 v0 l2", Function::Exp, 0.5),
        ("o43 o0 n1 o44 v0", Function::Softplus, 1.0),
        ("o5 o15 v0 n1.5", Function::Power(1.5), 1.0),
        ("o5 v0 n3", Function::Power(3.0), 1.0),
        ("o1 n0 o39 v0", Function::NegPower(0.5), 1.0),
    ] {
        assert_eq!(
            read(with_objective(items)).unwrap().term(0),
            Some((function, weight)),
            "{items}"
        );
    }
}

#[test]
fn anything_else_is_refused_by_name_and_place() {
    for (items, words) in [
        ("o41 v0", "test:18: objective 0, counted from 0: sin is not supported"),
        ("o3 n1 v0", "division by a variable"),
        ("o2 v0 o2 v0 v1", "degree above 2"),
        ("o2 v0 o43 v1", "a variable may multiply only"),
        ("o43 v0", "not convex"),
        ("o2 v0 v1", "must be convex"),
        ("o5 v2 n3", "the power 3"),
        ("o15 v0", "abs"),
        ("v7", "the variable 7 is not defined"),
    ] {
        assert_refused(read(with_objective(items)), words);
    }
    assert_refused(
        read(SQUARE.replace("C0\nn1", "C0\no44\nv0")),
        "constraint 0, counted from 0: nonlinear",
    );
    assert_refused(read(SQUARE.replace("x1\n", "S0 1 sosno\n")), "special ordered sets");
    assert_refused(
        read(SQUARE.replace(" 2 1 1 0 0", " 2000000000 1 1 0 0")),
        "expected a kind of bound",
    );
}

#[test]
fn a_file_of_either_form_is_refused_if_it_is_cut_anywhere() {
    for file in ["square", "binary"] {
        let bytes = fs::read(format!("tests/model/nl/{file}.nl")).unwrap();
        assert!((optimum(&read(bytes.clone()).unwrap()) - 14.0).abs() < 1e-7);
        (0..bytes.len()).for_each(|len| assert!(read(&bytes[..len]).is_err(), "{file}: {len}"));
    }
}

#[test]
fn a_deep_tree_needs_no_stack_and_an_explosive_one_is_refused() {
    let deep = with_objective(&format!("{}v0", "o0 v1 ".repeat(300_000)));
    assert_eq!(read(deep).unwrap().cost(1), 300_000.0);
    let long = format!("o54 9000{}", " v0".repeat(9_000));
    assert_refused(read(with_objective(&format!("o2 {long} {long}"))), "pass the limit");
}
