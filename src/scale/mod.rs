//! Equilibration: the form of a problem that the methods iterate on.

mod equilibrate;
mod estimate;
mod scaled;

pub(crate) use equilibrate::{Equilibration, equilibrate};
pub(crate) use scaled::Scaled;
