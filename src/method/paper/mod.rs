//! The paper's methods.

mod plain;

pub use plain::{Direction, DualStep, Plain, Sweep};

use super::{Monitor, Stop};
use crate::model::Point;
use crate::scale::Scaled;
use crate::{Error, Method, Settings};

pub(super) fn is_chosen(settings: &Settings) -> bool {
    settings.plain.is_some()
        || matches!(settings.method, Method::SemiImplicit | Method::AffineScaling)
}

pub(super) fn run(
    _scaled: &Scaled,
    _start: Option<Point>,
    _monitor: &mut Monitor,
) -> Result<Stop, Error> {
    todo!()
}
