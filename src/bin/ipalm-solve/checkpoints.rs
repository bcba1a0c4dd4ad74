//! `--checkpoint` and `--resume`.

use ipalm::{Checkpoint, Error, Model, WarmStart};

use crate::args::Args;

pub struct Checkpoints<'a> {
    args: &'a Args,
    /// Only if either flag is given, since it takes a pass over the model.
    format: Option<Checkpoint>,
    /// Why the latest state was not saved.
    pub last_failure: Option<Error>,
}

impl<'a> Checkpoints<'a> {
    pub fn new(args: &'a Args, model: &Model) -> Self {
        let is_used = args.checkpoint.is_some() || args.resume.is_some();
        Self { args, format: is_used.then(|| Checkpoint::of(model)), last_failure: None }
    }

    pub fn resume(&self) -> Option<Result<WarmStart, Error>> {
        Some(self.format?.read(self.args.resume.as_ref()?))
    }

    /// A full disk must not end a long solve, so a failure is kept for its end.
    pub fn save(&mut self, state: &WarmStart) {
        let Some((format, path)) = self.format.zip(self.args.checkpoint.as_ref()) else { return };
        self.last_failure = format.write(state, path).err();
        match &self.last_failure {
            Some(error) => log::warn!("no checkpoint was saved: {error}"),
            None => log::debug!("saved a checkpoint"),
        }
    }
}
