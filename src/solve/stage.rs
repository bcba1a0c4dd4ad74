//! Where the time and the memory of a solve went.

use std::time::Instant;

use serde::Serialize;

use crate::model::memory;

/// The system is asked for the peak only after this long, since that can take longer than a small solve.
const NOTICEABLE: f64 = 0.01;

/// What one stage of a solve has cost.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stage {
    /// Such as `presolve` or `block`. The list may change between releases.
    pub name: &'static str,
    /// Wall-clock seconds, over all of its turns.
    pub seconds: f64,
    /// The most memory that the whole process had held by its end, if the stage took a hundredth of a
    /// second and the system tells.
    pub peak_bytes: Option<u64>,
}

impl Stage {
    /// One that ends now.
    pub(crate) fn since(name: &'static str, start: Instant) -> Self {
        let seconds = start.elapsed().as_secs_f64();
        let peak_bytes = (seconds > NOTICEABLE).then(memory::peak).flatten();
        if let Some(bytes) = peak_bytes {
            log::debug!(
                "stage {name} took {seconds:.3} s, and the peak is {} MB",
                bytes / 1_000_000
            );
        }
        Self { name, seconds, peak_bytes }
    }

    /// Adds this turn to its stage among `stages`.
    pub(crate) fn add_to(self, stages: &mut Vec<Self>) {
        match stages.iter_mut().find(|stage| stage.name == self.name) {
            Some(stage) => {
                stage.seconds += self.seconds;
                stage.peak_bytes = stage.peak_bytes.max(self.peak_bytes);
            }
            None => stages.push(self),
        }
    }
}
