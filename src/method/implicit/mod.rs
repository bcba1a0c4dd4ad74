//! The implicit step.

use super::{Monitor, Stop};
use crate::Error;
use crate::scale::Scaled;

pub(super) fn run(_scaled: &Scaled, _monitor: &mut Monitor) -> Result<Stop, Error> {
    todo!()
}
