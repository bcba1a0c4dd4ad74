//! Chooses among the paper's iterations.

use super::form::Form;
use super::watch::Watch;
use super::{affine, scheme};
use crate::method::{Monitor, Stop};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method, Settings};

/// Whether `settings` ask for one of them.
pub(crate) fn is_chosen(settings: &Settings) -> bool {
    settings.plain.is_some()
        || matches!(settings.method, Method::SemiImplicit | Method::AffineScaling)
}

/// Runs it on a linear or quadratic program.
pub(crate) fn run(
    scaled: &Scaled,
    start: Option<Point>,
    monitor: &mut Monitor,
) -> Result<Stop, Error> {
    if monitor.settings.plain.is_none() {
        return iterate(&Form::new(scaled), start, Watch::new(monitor, None));
    }
    let unscaled = scaled.undone();
    let start = start
        .map(|Point { x, y }| Point { x: scaled.unscale_columns(&x), y: scaled.unscale_rows(&y) });
    iterate(&Form::new(&unscaled), start, Watch::new(monitor, Some(scaled)))
}

/// Runs the iteration that the settings name until something halts it.
pub(super) fn iterate(form: &Form, start: Option<Point>, mut watch: Watch) -> Result<Stop, Error> {
    let settings = watch.settings();
    let Err(halt) = match (&settings.plain, settings.method) {
        (Some(plain), _) => scheme::printed::run(form, plain, start, &mut watch),
        (None, Method::AffineScaling) => affine::run(form, start, &mut watch),
        (None, _) => scheme::adaptive::run(form, start, &mut watch),
    };
    halt.outcome()
}
