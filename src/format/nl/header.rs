//! The ten lines of text that open a file of either form.

use super::source::{Form, Source};
use crate::Error;
use crate::error::refuse;
use crate::format::stream::number;
use crate::model::rules::MAX_COUNT;
use crate::model::{decoded, shown};

/// What the header of a `.nl` file says.
#[derive(Clone, Debug)]
pub struct Header {
    pub(super) name: String,
    /// The numbers of the first line, which the answer repeats.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(super) options: Vec<f64>,
    pub(super) variables: usize,
    pub(super) constraints: usize,
    pub(super) objectives: usize,
    /// Those of the constraints, and those of all objectives.
    pub(super) nonzeros: [u64; 2],
    /// How many variables are integer.
    pub integers: u64,
}

/// Whether a file that starts with `text` is one. No MPS or LP file starts so.
pub(crate) fn is_opening(text: &[u8]) -> bool {
    matches!(text, [b'g' | b'b', b'0'..=b'9', b' ' | b'\t' | b'\r' | b'\n', ..])
}

impl Header {
    /// Leaves the `source` in the form that follows.
    pub(super) fn parse(source: &mut Source) -> Result<Self, Error> {
        let is_binary = source.letter()? == Some(b'b');
        let comment =
            source.rest_of_line()?.splitn(2, |&byte| byte == b'#').nth(1).unwrap_or_default();
        let name = comment.trim_ascii().strip_prefix(b"problem ").unwrap_or_default();
        let name = decoded(name.trim_ascii()).replace(char::is_control, "_");
        let options = numbers(source, 1)?;
        let sizes = counts(source, 3)?;
        let nonlinear = counts(source, 2)?;
        let (_networks, _nonlinear_variables) = (counts(source, 2)?, counts(source, 2)?);
        let arithmetic = counts(source, 2)?[2];
        let (integers, nonzeros) = (counts(source, 2)?, counts(source, 2)?);
        let (_name_lengths, _defined_variables) = (counts(source, 2)?, counts(source, 3)?);
        if sizes[..3].iter().any(|&size| size > MAX_COUNT as u64) {
            refuse!("a model may have at most {MAX_COUNT} rows and as many columns");
        } else if sizes[5] > 0 {
            refuse!("logical constraints are not supported");
        } else if nonlinear[2] + nonlinear[3] > 0 {
            refuse!("complementarity constraints are not supported");
        }
        source.form = match (is_binary, arithmetic) {
            (false, _) => Form::Text,
            (true, 0 | 1) => Form::LittleEndian,
            (true, 2) => Form::BigEndian,
            _ => refuse!("the file's numbers are not in IEEE arithmetic"),
        };
        let [variables, constraints, objectives] = [0, 1, 2].map(|k| sizes[k] as usize);
        let (nonzeros, integers) = ([nonzeros[0], nonzeros[1]], integers.iter().sum());
        Ok(Self { name, options, variables, constraints, objectives, nonzeros, integers })
    }
}

/// Those of the next line, which has at `least` so many.
fn numbers(source: &mut Source, least: usize) -> Result<Vec<f64>, Error> {
    let line = source.rest_of_line()?.split(|&byte| byte == b'#').next().unwrap_or_default();
    let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let numbers = words.map(number).collect::<Result<Vec<_>, _>>()?;
    if numbers.len() < least {
        refuse!("expected at least {least} numbers in the header, but found `{}`", shown(line));
    }
    source.end_line();
    Ok(numbers)
}

/// The same as counts, with zeros for those that are left out.
fn counts(source: &mut Source, least: usize) -> Result<[u64; 6], Error> {
    let numbers = numbers(source, least)?;
    if let Some(odd) =
        numbers.iter().find(|&&count| !(0.0..1e15).contains(&count) || count.fract() != 0.0)
    {
        refuse!("the header holds {odd} in place of a count");
    }
    Ok(std::array::from_fn(|k| numbers.get(k).map_or(0, |&count| count as u64)))
}
