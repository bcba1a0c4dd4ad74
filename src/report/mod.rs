//! Result files, logs and plots.
