//! AMPL's format, as text and binary. The samples lead the inputs to its parser.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ipalm_fuzz::check_model(bytes.to_vec()));
