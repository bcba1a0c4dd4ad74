//! What writing a model and reading it again must preserve.

use std::path::Path;

use ipalm::Model;

/// Writes `model` to `path`, and returns what is read there. MPS must preserve everything. The LP
/// format may respell names, and gives a ranged row's upper limit to a copy after the last row.
pub fn assert_reads_back(model: &Model, path: &Path) -> Model {
    model.write(path).unwrap();
    let read = Model::read(path).unwrap();
    let file = path.file_name().unwrap().to_string_lossy().to_lowercase();
    if !file.trim_end_matches(".gz").ends_with(".lp") {
        assert_eq!(&read, model, "{file}");
        return read;
    }
    let whole = |model: &Model| (model.sense(), model.constant(), model.columns());
    assert_eq!((whole(&read), read.name()), (whole(model), model.name()), "{file}");
    for j in 0..model.columns() {
        assert_eq!((read.cost(j), read.bounds(j)), (model.cost(j), model.bounds(j)), "{file}");
        assert!(read.quadratic_row(j).eq(model.quadratic_row(j)), "{file}: column {j}");
    }
    let mut copy = model.rows();
    for i in 0..model.rows() {
        assert!(read.row(i).eq(model.row(i)), "{file}: row {i}");
        if read.limits(i) != model.limits(i) {
            let (lower, upper) = model.limits(i);
            assert_eq!(read.limits(i), (lower, f64::INFINITY), "{file}: row {i}");
            assert_eq!(read.limits(copy), (f64::NEG_INFINITY, upper), "{file}: row {i}");
            assert!(read.row(copy).eq(model.row(i)), "{file}: row {i}");
            copy += 1;
        }
    }
    assert_eq!(read.rows(), copy, "{file}");
    read
}

/// MPS cannot express a row whose limits are crossed.
pub fn fits_mps(model: &Model) -> bool {
    (0..model.rows()).all(|i| model.limits(i).0 <= model.limits(i).1)
}
