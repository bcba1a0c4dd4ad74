//! Chooses the format in which a model is written.

use std::path::Path;

use super::{lp, mps};
use crate::{Error, Model};

impl Model {
    /// Writes the model in the LP format if the name ends in `.lp` or `.lp.gz`, and else as MPS,
    /// with gzip if the name ends in `.gz`. The file appears whole or not at all.
    ///
    /// MPS reads back as an equal model. So does the LP format, but for two things that other
    /// solvers need: a name that the format forbids is respelt, with a warning, and a row with two
    /// different limits leaves the upper one to a copy after the last row.
    ///
    /// ```
    /// let model = ipalm::Model::read("data/portfolio.qps")?;
    /// # let folder = tempfile::tempdir().unwrap();
    /// let path = folder.path().join("portfolio.lp");
    /// model.write(&path)?;
    /// assert_eq!(ipalm::Model::read(&path)?.quadratic_nonzeros(), model.quadratic_nonzeros());
    /// # Ok::<(), ipalm::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be written, if a row's limits are crossed, which MPS cannot express, or if the LP
    /// format would lose a convex term.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let name = path.as_os_str().as_encoded_bytes().to_ascii_lowercase();
        if name.ends_with(b".lp") || name.ends_with(b".lp.gz") {
            lp::write(self, path)
        } else {
            mps::write(self, path)
        }
    }
}
