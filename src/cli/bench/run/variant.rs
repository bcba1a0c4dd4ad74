//! A method with flags, such as `auto+matrix-free`.

use std::str::FromStr;

use crate::{Error, Settings};

/// The settings that differ between the columns of a report, and their name there.
#[derive(Clone, Debug)]
pub struct Variant {
    pub(super) name: String,
    pub(super) settings: Settings,
}

impl FromStr for Variant {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut parts = name.split('+');
        let method = parts.next().unwrap_or_default().parse()?;
        let mut settings = Settings { method, ..Settings::default() };
        for flag in parts {
            match (flag, flag.strip_prefix("blocks=").map(str::parse)) {
                ("matrix-free", _) => settings.matrix_free = true,
                ("no-presolve", _) => settings.presolve = false,
                ("vertex", _) => settings.vertex = Some(true),
                ("no-vertex", _) => settings.vertex = Some(false),
                ("plain", _) => settings.plain = Some(Default::default()),
                (_, Some(Ok(blocks))) => settings.blocks = blocks,
                _ => {
                    return Err(Error::Settings(format!(
                        "the flag is {flag:?}, but must be matrix-free, no-presolve, vertex, \
                         no-vertex, plain or blocks=P"
                    )));
                }
            }
        }
        settings.validate()?;
        Ok(Self { name: name.to_owned(), settings })
    }
}
