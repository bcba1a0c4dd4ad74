//! MPS and QPS, under any compression and encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ipalm_fuzz::check_model(bytes.to_vec()));
