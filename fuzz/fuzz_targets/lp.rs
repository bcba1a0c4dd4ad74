//! The LP format. A comment in front sends every input to its parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ipalm_fuzz::check_model([b"\\\n", bytes].concat()));
