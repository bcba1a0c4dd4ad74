//! What can go wrong before a solve starts, or while its results are stored.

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
}
