//! Pivoting methods: the revised simplex method for LPs, and an active-set method for QPs.

mod dual;
mod kkt;
mod linear;
mod lp;
mod pivots;
mod pricing;
mod primal;
mod quadratic;
mod ratio;
mod resume;
mod solution;
mod tableau;

pub(crate) use lp::Lp;
pub(crate) use pivots::{Obstacle, Pivots, Sides};
pub(crate) use quadratic::WorkingSet;
pub(crate) use ratio::{Blocker, harris};
pub(crate) use resume::WARM_DEPENDENCE;
pub(crate) use tableau::{Place, Tableau};
