//! MPS and QPS files.
