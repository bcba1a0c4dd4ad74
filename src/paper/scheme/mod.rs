//! The discrete schemes: Section 6 as printed, and its second semi-implicit direction made practical.

pub(super) mod adaptive;
mod blocks;
mod cg;
mod newton;
pub(super) mod printed;
mod search;
mod start;

pub(super) use blocks::Blocks;
