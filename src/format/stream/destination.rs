//! Where output goes. A file appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use crate::Error;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;
const BUFFER: usize = 1 << 16;
const STANDARD_OUTPUT: [&str; 4] = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

/// The buffered stream that [`Destination::write`] hands out.
pub type Sink<'a> = BufWriter<&'a mut dyn Write>;

/// A place that has been found fit to write to.
#[derive(Clone, Debug)]
pub struct Destination {
    /// As the user gave it.
    path: PathBuf,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    StandardOutput,
    /// A device, a pipe or an open descriptor, which must be written in place.
    Stream,
    /// A regular file at this path, which has no links in it.
    File(PathBuf),
}

impl Destination {
    /// Checks that `path` can be written, and leaves nothing behind. `-` is standard output.
    pub fn check(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let kind = classify(path).map_err(|cause| Error::writing(path, cause))?;
        Ok(Self { path: path.into(), kind })
    }

    /// Whether this is standard output, under any of its names.
    #[cfg(feature = "cli")]
    pub fn is_standard_output(&self) -> bool {
        self.kind == Kind::StandardOutput
    }

    /// Whether each write replaces the last.
    #[cfg(feature = "cli")]
    pub fn is_file(&self) -> bool {
        matches!(self.kind, Kind::File(_))
    }

    /// Whether writing here would replace the file at `path`.
    #[cfg(feature = "cli")]
    pub fn replaces(&self, path: &Path) -> bool {
        fs::canonicalize(path).is_ok_and(|path| self.kind == Kind::File(path))
    }

    /// Whether output to the two places would replace or run into each other.
    #[cfg(feature = "cli")]
    pub fn collides_with(&self, other: &Self) -> bool {
        self.kind != Kind::Stream && self.kind == other.kind
    }

    /// Writes what `content` produces, with gzip if the name ends in `.gz`. A reader that closes
    /// its pipe has seen all it wants, so that is no error.
    pub fn write(&self, content: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<(), Error> {
        self.write_then(content, |_| Ok(()))
    }

    /// The same, but a file replaces the old one only once it is on the disk, so that one of them
    /// survives a crash of the machine.
    pub(crate) fn write_durably(
        &self,
        content: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.write_then(content, File::sync_all)
    }

    fn write_then(
        &self,
        content: impl FnOnce(&mut Sink) -> io::Result<()>,
        settle: fn(&File) -> io::Result<()>,
    ) -> Result<(), Error> {
        let written = match &self.kind {
            Kind::StandardOutput => self.fill(&mut io::stdout().lock(), content),
            Kind::Stream => OpenOptions::new()
                .append(true)
                .open(&self.path)
                .and_then(|mut stream| self.fill(&mut stream, content)),
            Kind::File(target) => draft_beside(target).and_then(|mut draft| {
                self.fill(draft.as_file_mut(), content)?;
                if let Ok(old) = fs::metadata(target) {
                    draft.as_file().set_permissions(old.permissions())?;
                }
                settle(draft.as_file())?;
                draft.persist(target).map(drop).map_err(io::Error::from)
            }),
        };
        match written {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(Error::writing(&self.path, cause))
            }
            _ => Ok(()),
        }
    }

    fn fill(
        &self,
        out: &mut dyn Write,
        content: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> io::Result<()> {
        let buffered = |out: &mut dyn Write| {
            let mut sink = BufWriter::with_capacity(BUFFER, out as &mut dyn Write);
            content(&mut sink)?;
            sink.flush()
        };
        if self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            // Higher levels take several times as long for files a few per cent smaller.
            let mut encoder = GzEncoder::new(out, Compression::new(2));
            buffered(&mut encoder)?;
            encoder.try_finish()
        } else {
            buffered(out)
        }
    }
}

fn classify(path: &Path) -> io::Result<Kind> {
    if STANDARD_OUTPUT.iter().any(|name| path.as_os_str() == *name) {
        return Ok(Kind::StandardOutput);
    }
    let existing = fs::metadata(path).ok();
    let ends_in_slash = path.to_string_lossy().ends_with(std::path::is_separator);
    if ends_in_slash || existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(ErrorKind::IsADirectory.into());
    }
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok(Kind::Stream);
    }
    let target = follow_links(path)?;
    if existing.is_some() {
        // Renaming would get round the protection of a read-only file.
        OpenOptions::new().append(true).open(path)?;
        if is_descriptor(&target) {
            return Ok(Kind::Stream);
        }
    }
    draft_beside(&target)?;
    Ok(Kind::File(target))
}

/// The file that a write to `path` would reach, which need not exist.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(ErrorKind::NotFound.into());
        };
        let folder = fs::canonicalize(folder)?;
        let resolved = folder.join(name);
        match fs::read_link(&resolved) {
            Ok(next) if !is_descriptor(&resolved) => path = folder.join(next),
            Err(cause) if cause.kind() == ErrorKind::InvalidFilename => return Err(cause),
            _ => return Ok(resolved),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/proc") || path.starts_with("/dev/fd")
}

/// A temporary file in the same folder, with the permissions of any new file.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().unwrap_or(target);
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".ipalm-").make_in(folder, create)
}
