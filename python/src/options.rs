//! Keyword options, by the library's table.

use ipalm::{OptionKind, Settings, SolverOption};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::caller::exception;

/// Every name of every option.
#[pyfunction]
pub fn option_names() -> Vec<&'static str> {
    SolverOption::ALL
        .iter()
        .flat_map(|option| [Some(option.name), option.long_name])
        .flatten()
        .collect()
}

/// Takes the options one at a time, so that a refusal can name the one at fault.
pub fn settings(options: Bound<'_, PyDict>) -> PyResult<Settings> {
    let mut settings = Settings::default();
    for (name, value) in &options {
        let name: &str = name.extract()?;
        set(&mut settings, name, &value).map_err(|cause| {
            PyValueError::new_err(format!("{name}={value:?}: {}", cause.value(options.py())))
        })?;
    }
    Ok(settings)
}

fn set(settings: &mut Settings, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
    let option =
        SolverOption::named(name).ok_or_else(|| PyTypeError::new_err("there is no such option"))?;
    let text = match option.kind {
        OptionKind::Switch(_) => value.is_truthy()?.to_string(),
        _ if value.is_none() => "none".into(),
        OptionKind::Wish => value.is_truthy()?.to_string(),
        OptionKind::Count => value.extract::<u64>()?.to_string(),
        OptionKind::Number => format!("{:e}", value.extract::<f64>()?),
        _ => value.extract()?,
    };
    settings.set(name, &text).and_then(|()| settings.validate()).map_err(exception)
}
