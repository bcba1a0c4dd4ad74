//! The checkpoint file: the state of a solve, by the rows and columns of the user's model.
//!
//! The layout, in which each checksum is the CRC-32 of all bytes before it:
//!
//! - Header: The text `ipalm checkpoint`; five `u64`: the format, m, n, a fingerprint of the
//!   model's numbers, and how many of the weights and the active set follow; a checksum.
//! - Point: x and y, as `f64`.
//! - Weights: The reach of the columns, of the links and of the rows, as `f32`; 14 `f64` for
//!   the step sizes, the counts so far, and whether there is a mesh.
//! - Active set: A byte for each column and each row.
//! - End: A checksum. Format 1 ends here, and is written once a solve has its verdict.
//! - Phase, in format 2: Four `u64`: flags for far bounds and penalties, for presolve and for a
//!   ray, and the lengths of three states; a checksum.
//! - States: As `f64`: eight numbers on the residuals, the two searches for rays, the implicit
//!   method's iterate, and an improving ray that awaits a feasible point; a checksum.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::Path;

use flate2::bufread::GzDecoder;
use flate2::{CrcReader, CrcWriter};

use super::stream::Destination;
use crate::error::refuse;
use crate::method::{Course, Midway, Scalars, Weights};
use crate::model::{Digest, Term, memory, rules, triples};
use crate::{Error, Model, WarmStart};

const MAGIC: &[u8; 16] = b"ipalm checkpoint";
/// Format 1 lacks the course, and is still written if there is none.
const FORMAT: u64 = 2;
const GZIP: &[u8] = &[0x1f, 0x8b];

/// Stores the states that [`Solver::on_checkpoint`](crate::Solver::on_checkpoint) hands out for one
/// model, and reads them again.
///
/// ```
/// use ipalm::{Checkpoint, Model, Settings, Solver, Status};
///
/// let (model, folder) = (Model::read("data/bakery.mps")?, tempfile::tempdir().unwrap());
/// let (checkpoint, path) = (Checkpoint::of(&model), folder.path().join("state"));
/// let save = |state: &_| checkpoint.write(state, &path).unwrap();
/// Solver::new(Settings::default()).on_checkpoint(600.0, save).solve(&model)?;
///
/// let again = Solver::new(Settings::default()).warm_start(checkpoint.read(&path)?);
/// assert_eq!(again.solve(&model)?.status, Status::Optimal);
/// # Ok::<(), ipalm::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    rows: usize,
    columns: usize,
    fingerprint: u64,
}

impl Checkpoint {
    /// Takes a fingerprint of the model's numbers.
    pub fn of(model: &Model) -> Self {
        let problem = &model.problem;
        let a = model.dealt.unwrap_or_else(|| Digest::of(triples(&problem.a)));
        let (rows, columns) = (&problem.rows, &problem.columns);
        let rest = [problem.objective.constant, model.sense.sign()];
        let vectors = [
            &problem.objective.cost,
            &rows.lower,
            &rows.upper,
            &columns.lower,
            &columns.upper,
            &rest[..],
        ];
        let as_row = |(i, values): (usize, &&[f64])| {
            Digest::of(values.iter().enumerate().map(|(j, &value)| (i, j, value))).hash
        };
        let vectors = vectors.iter().enumerate().map(as_row).fold(0, u64::wrapping_add);
        let terms = problem.objective.terms.iter().enumerate().flat_map(|(j, &term)| {
            (model.columns()..).zip(Term::to_numbers(term)).map(move |(i, value)| (i, j, value))
        });
        let q = Digest::of(triples(&problem.objective.q).chain(terms));
        let fingerprint = a.hash ^ q.hash.rotate_left(21) ^ vectors.rotate_left(42);
        Self { rows: model.rows(), columns: model.columns(), fingerprint }
    }

    /// Writes `state`. An older file at `path` stays until the new one is whole on the disk.
    ///
    /// # Errors
    /// If the file cannot be written, or `state` does not fit the model.
    pub fn write(&self, state: &WarmStart, path: impl AsRef<Path>) -> Result<(), Error> {
        let y = state.y.as_deref().unwrap_or_default();
        rules::length("the state's x", state.x.len(), self.columns)?;
        rules::length("the state's y", y.len(), self.rows)?;
        let weights = state.weights.as_ref().filter(|w| w.shape() == (self.rows, self.columns));
        let marks = weights.and_then(|weights| weights.marks.as_ref());
        let extras = u64::from(weights.is_some()) + u64::from(marks.is_some());
        let fits =
            |course: &&Course| course.ray.as_ref().is_none_or(|ray| ray.len() == self.columns);
        let course = state.course.as_ref().filter(fits);
        let format = if course.is_some() { FORMAT } else { 1 };
        let header = [format, self.rows as u64, self.columns as u64, self.fingerprint, extras];
        Destination::check(path)?.write_durably(|out| {
            let mut out = CrcWriter::new(out);
            out.write_all(MAGIC)?;
            put(&mut out, &header, u64::to_le_bytes)?;
            seal(&mut out)?;
            put(&mut out, &state.x, f64::to_le_bytes)?;
            put(&mut out, y, f64::to_le_bytes)?;
            if let Some((reaches, scalars)) = weights.map(Weights::parts) {
                reaches.iter().try_for_each(|reach| put(&mut out, reach, f32::to_le_bytes))?;
                put(&mut out, &scalars, f64::to_le_bytes)?;
            }
            marks.into_iter().flatten().try_for_each(|side| out.write_all(side))?;
            seal(&mut out)?;
            course.map_or(Ok(()), |course| put_course(&mut out, course))
        })
    }

    /// Reads a state, which any number of ranks may have written.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, has a later format, or is of another model.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<WarmStart, Error> {
        let path = path.as_ref();
        let failed = |cause| Error::reading(path, cause);
        let mut file = BufReader::new(File::open(path).map_err(failed)?);
        let is_packed = file.fill_buf().map_err(failed)?.starts_with(GZIP);
        let stream: Box<dyn Read> =
            if is_packed { Box::new(GzDecoder::new(file)) } else { Box::new(file) };
        self.decode(&mut Fields { stream: CrcReader::new(stream), path })
            .map_err(|error| error.at(path, None))
    }

    fn decode(&self, fields: &mut Fields) -> Result<WarmStart, Error> {
        if fields.take(1, |magic| magic).ok() != Some(vec![*MAGIC]) {
            refuse!("this is not a checkpoint; a result or solution file serves as a warm start");
        }
        let format = fields.take(1, u64::from_le_bytes)?[0];
        if !(1..=FORMAT).contains(&format) {
            refuse!(
                "the checkpoint has format {format}, but this version reads formats up to {FORMAT}"
            );
        }
        let header = fields.take(4, u64::from_le_bytes)?;
        fields.check_seal()?;
        let (m, n) = (self.rows, self.columns);
        if header[..2] != [m as u64, n as u64] {
            refuse!(
                "the checkpoint is of another model, with {} rows and {} columns",
                header[0],
                header[1]
            );
        }
        if header[2] != self.fingerprint {
            refuse!("the checkpoint is of another model, with the same sizes but other numbers");
        }
        let mut state = WarmStart::new(
            fields.take(n, f64::from_le_bytes)?,
            Some(fields.take(m, f64::from_le_bytes)?),
        );
        if header[3] > 0 {
            let [columns, links, rows] = [n, n, m].map(|len| fields.take(len, f32::from_le_bytes));
            let (reaches, mut scalars) = ([columns?, links?, rows?], Scalars::default());
            let stored = fields.take(scalars.len(), f64::from_le_bytes)?;
            scalars.copy_from_slice(&stored);
            let mut side = |len| fields.take(len, u8::from_le_bytes);
            let marks = if header[3] > 1 { Some([side(n)?, side(m)?]) } else { None };
            state.weights = Some(Weights::from_parts(reaches, scalars, marks));
        }
        fields.check_seal()?;
        if format > 1 {
            state.course = Some(fields.take_course(n)?);
        }
        if !matches!(fields.stream.read(&mut [0]), Ok(0)) {
            refuse!("the checkpoint is damaged at its end");
        }
        Ok(state)
    }
}

/// Numbers go through the checksum in batches of this many.
const BATCH: usize = 4096;

fn put<T: Copy, const N: usize>(
    out: &mut impl Write,
    values: &[T],
    bytes: fn(T) -> [u8; N],
) -> io::Result<()> {
    values.chunks(BATCH).try_for_each(|batch| {
        out.write_all(batch.iter().copied().map(bytes).collect::<Vec<_>>().as_flattened())
    })
}

fn put_course(out: &mut CrcWriter<impl Write>, course: &Course) -> io::Result<()> {
    let Midway { residuals, searches: [primal, dual], attempt } = &course.methods;
    put(out, &[course.bits()], u64::to_le_bytes)?;
    put(out, &[primal, dual, attempt].map(|numbers| numbers.len() as u64), u64::to_le_bytes)?;
    seal(out)?;
    let ray = course.ray.as_deref().unwrap_or_default();
    for numbers in [residuals.as_flattened(), primal, dual, attempt, ray] {
        put(out, numbers, f64::to_le_bytes)?;
    }
    seal(out)
}

/// Writes the checksum of all bytes so far.
fn seal(out: &mut CrcWriter<impl Write>) -> io::Result<()> {
    out.write_all(&out.crc().sum().to_le_bytes())
}

struct Fields<'a> {
    stream: CrcReader<Box<dyn Read>>,
    path: &'a Path,
}

impl Fields<'_> {
    fn take<T, const N: usize>(
        &mut self,
        len: usize,
        value: fn([u8; N]) -> T,
    ) -> Result<Vec<T>, Error> {
        let (mut values, mut batch) = (Vec::new(), vec![[0; N]; BATCH]);
        memory::reserve(&mut values, len)?;
        while values.len() < len {
            batch.truncate(len - values.len());
            match self.stream.read_exact(batch.as_flattened_mut()) {
                Ok(()) => values.extend(batch.iter().copied().map(value)),
                Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                    refuse!("the checkpoint is damaged: it ends too soon")
                }
                Err(cause) => return Err(Error::reading(self.path, cause)),
            }
        }
        Ok(values)
    }

    fn take_course(&mut self, columns: usize) -> Result<Course, Error> {
        let header = self.take(4, u64::from_le_bytes)?;
        self.check_seal()?;
        let mut numbers = |len: usize| self.take(len, f64::from_le_bytes);
        let mut methods = Midway::default();
        methods.residuals.as_flattened_mut().copy_from_slice(&numbers(8)?);
        methods.searches = [numbers(header[1] as usize)?, numbers(header[2] as usize)?];
        methods.attempt = numbers(header[3] as usize)?;
        let course = Course::from_bits(header[0], methods, || numbers(columns))?;
        self.check_seal()?;
        Ok(course)
    }

    fn check_seal(&mut self) -> Result<(), Error> {
        let expected = self.stream.crc().sum();
        if self.take(1, u32::from_le_bytes)? != [expected] {
            refuse!("the checkpoint is damaged: its checksum does not match");
        }
        Ok(())
    }
}
