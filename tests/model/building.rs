//! The builder, the bulk constructor and the setters.

use ipalm::{Arrays, Model, ModelBuilder, Sense, SparseRows};

use crate::assert_refused;

const INF: f64 = f64::INFINITY;

/// Two columns and one row, whose entries are unsorted, repeated and cancel in part.
fn arrays() -> Arrays {
    let (indices, values) = (vec![1, 0, 1, 0], vec![1.0, 5.0, 2.0, -5.0]);
    let a = SparseRows { starts: vec![0, 4], indices, values };
    Arrays::new(vec![1.0, 2.0], a, vec![1.0], vec![1e30])
}

#[test]
fn arrays_and_builder_agree_and_refused_pieces_leave_no_trace() {
    let mut builder = ModelBuilder::new(Sense::Minimise);
    builder.add_column("C0", 1.0, 0.0..).unwrap();
    assert_refused(builder.add_column("C0", 1.0, ..), "taken");
    assert_refused(builder.add_column("C 1", 1.0, ..), "blank");
    assert_refused(builder.add_column("C1", INF, ..), "cost of column C1");
    assert_refused(builder.add_column("C1", 2.0, f64::NAN..), "lower end of column C1");
    builder.add_column("C1", 2.0, 0.0..).unwrap();
    assert_refused(builder.add_row("R0", .., [(0, 1.0), (2, 1.0)]), "uses column 2");
    assert_refused(builder.add_row("R0", .., [(0, 1.0), (1, INF)]), "column 1 in row R0");
    assert_refused(builder.add_quadratic(0, 2, 1.0), "uses column 2");
    builder.add_row("R0", 1.0.., [(1, 3.0)]).unwrap();
    assert_eq!(builder.build().unwrap(), Model::from_arrays(arrays()).unwrap());
}

#[test]
fn a_faulty_array_is_named_with_its_index() {
    #[track_caller]
    fn check(words: &str, spoil: impl FnOnce(&mut Arrays)) {
        let mut arrays = arrays();
        spoil(&mut arrays);
        assert_refused(Model::from_arrays(arrays), words);
    }
    check("cost[1] is NaN", |arrays| arrays.cost[1] = f64::NAN);
    check("a.starts has length 0", |arrays| arrays.a.starts.clear());
    check("a.starts[0] is 1", |arrays| arrays.a.starts[0] = 1);
    check("a.starts[2] is 4", |arrays| arrays.a.starts.insert(1, 9));
    check("a.values has length 3", |arrays| arrays.a.values.truncate(3));
    check("a.indices[2] is 2", |arrays| arrays.a.indices[2] = 2);
    check("a.values[3] is inf", |arrays| arrays.a.values[3] = INF);
    check("row_upper has length 0", |arrays| arrays.row_upper.clear());
    check("column_lower[1]", |arrays| arrays.column_lower[1] = INF);
    check("column_names[1]", |arrays| arrays.column_names = Some(vec!["x".into(); 2]));
    let triangle =
        SparseRows { starts: vec![0, 2, 3], indices: vec![0, 1, 1], values: vec![1.0; 3] };
    check("q[0, 1] differs from q[1, 0]", |arrays| arrays.q = Some(triangle));
}

#[test]
fn accessors_and_setters_speak_of_the_objective_as_written() {
    let mut builder = ModelBuilder::new(Sense::Maximise);
    let x = builder.add_column("x", 3.0, ..).unwrap();
    let row = builder.add_row("r", .., [(x, 1.0)]).unwrap();
    builder.add_quadratic(x, x, -1.0).unwrap();
    builder.add_constant(7.0).unwrap();
    let mut model = builder.build().unwrap();
    assert_eq!((model.cost(x), model.constant()), (3.0, 7.0));
    assert_eq!(model.quadratic_row(x).collect::<Vec<_>>(), [(x, -2.0)]);

    model.set_cost(x, 4.0).unwrap();
    model.set_bounds(x, -1e20, 2.0).unwrap();
    model.set_limits(row, 2.0, 1.0).unwrap();
    assert_refused(model.set_cost(x, f64::NAN), "cost of column 0");
    assert_refused(model.set_bounds(x, 0.0, -INF), "upper end of column 0");
    assert_refused(model.set_limits(row, f64::NAN, 0.0), "lower end of row 0");
    assert_eq!((model.cost(x), model.bounds(x), model.limits(row)), (4.0, (-INF, 2.0), (2.0, 1.0)));
    assert_refused(model.write(tempfile::tempdir().unwrap().path().join("m")), "crossed");
}
