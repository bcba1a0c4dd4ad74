//! The extension module `ipalm._core`.
//!
//! The Python package checks and converts every argument, so this module sees only contiguous
//! arrays of the right types and lengths. `ipalm/_core.pyi` lists what it offers.

mod arrays;
mod caller;
mod convex;
mod matrix;
mod memory;
mod model;
mod options;
mod outcome;
mod persistent;
mod plain;
mod solve;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

#[pymodule]
mod _core {
    use pyo3::exceptions::PyImportError;
    use pyo3::prelude::*;
    use pyo3_log::{Caching, Logger};

    #[pymodule_export]
    use crate::arrays::first_outside;
    #[pymodule_export]
    use crate::convex::{minimize, minimize_with_operator};
    #[pymodule_export]
    use crate::matrix::Matrix;
    #[pymodule_export]
    use crate::model::{Model, read};
    #[pymodule_export]
    use crate::options::option_names;
    #[pymodule_export]
    use crate::outcome::WarmStart;
    #[pymodule_export]
    use crate::persistent::PersistentSolver;
    #[pymodule_export]
    use crate::plain::plain_model;
    #[pymodule_export]
    use crate::solve::solve;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Levels are not cached, so that users can change them at any time. Debug messages stay
        // behind: they come from inner loops, which must not wait for the GIL.
        let logger = Logger::new(module.py(), Caching::Loggers)?.filter(log::LevelFilter::Info);
        logger.install().map_err(|cause| PyImportError::new_err(cause.to_string()))?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
