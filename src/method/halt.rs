//! Lets `?` end a method from any depth, whether by a verdict or by an error.

use std::ops::ControlFlow;

use super::Stop;
use crate::Error;

#[derive(Debug)]
pub(crate) enum Halt {
    /// The solve is over.
    Stop(Stop),
    /// A callback failed, or memory or a thread is lacking.
    Refused(Error),
}

pub(crate) const STALLED: Halt = Halt::Stop(Stop::Stalled);

impl Halt {
    /// What a method returns after this.
    pub fn outcome(self) -> Result<Stop, Error> {
        match self {
            Self::Stop(stop) => Ok(stop),
            Self::Refused(error) => Err(error),
        }
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// Passes on the monitor's decision to stop.
pub(crate) fn proceed(flow: ControlFlow<Stop>) -> Result<(), Halt> {
    flow.break_value().map_or(Ok(()), |stop| Err(Halt::Stop(stop)))
}
