//! Reductions of a problem, and their undoing.
