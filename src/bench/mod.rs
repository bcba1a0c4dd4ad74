//! Generated models, benchmark runs and their reports: all that `ipalm-bench` does.

pub mod plot;
