//! The C interface, on the public Rust API. `docs/c.md` is the manual, and cbindgen turns the
//! comments on the exported items into those of `include/ipalm.h`.
//!
//! A pointer to one object is an `Option` of a reference or a `Box`, which C passes alike. So null
//! cannot be overlooked, and `unsafe` is left for arrays, strings and callbacks.

mod arrays;
mod failure;
mod model;
mod persistent;
mod pointers;
mod solution;
mod solver;
mod warnings;

use std::ffi::c_char;

#[global_allocator]
static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn ipalm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
