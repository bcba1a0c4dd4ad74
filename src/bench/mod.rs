//! Generated models, benchmark runs and their reports.
