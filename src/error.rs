//! What can go wrong before a solve starts, or while its results are stored.

use std::io;
use std::path::{Path, PathBuf};

/// Input that is refused. Infeasibility and limits are not errors: see [`Status`](crate::Status).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data do not describe a convex model.
    #[error("{0}")]
    Model(String),
    /// A setting is out of range, or two settings contradict each other.
    #[error("{0}")]
    Settings(String),
    /// The system cannot provide the memory or the threads that the solve needs.
    #[error("{0}")]
    Resources(String),
    /// A file is damaged, or holds something that is not supported.
    #[error("{}{}: {cause}", path.display(), line.map_or(String::new(), |line| format!(":{line}")))]
    #[non_exhaustive]
    Format {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, if a single one is at fault.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// The system could not read or write a file.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// Either `read` or `write`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The caller cancelled the reading of a model.
    #[error("interrupted while reading the model")]
    Interrupted,
}

impl Error {
    pub(crate) fn reading(path: &Path, cause: io::Error) -> Self {
        Self::Io { action: "read", path: path.into(), cause }
    }

    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        Self::Io { action: "write", path: path.into(), cause }
    }

    /// Turns a complaint about data into one about the file that they came from.
    pub(crate) fn at(self, path: &Path, line: Option<u64>) -> Self {
        match self {
            Self::Model(cause) => Self::Format { path: path.into(), line, cause },
            Self::Resources(cause) if line.is_some() => {
                Self::Resources(Self::Format { path: path.into(), line, cause }.to_string())
            }
            other => other,
        }
    }
}

/// Returns an [`Error::Model`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Error::Model(format!($($message)*)))
    };
}
pub(crate) use refuse;
