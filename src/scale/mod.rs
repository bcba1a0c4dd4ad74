//! Equilibration: the form of a problem that the methods iterate on.

mod equilibrate;
mod estimate;
mod scaled;

pub(crate) use equilibrate::{Equilibration, equilibrate, nearest_power_of_two};
pub(crate) use scaled::Scaled;
