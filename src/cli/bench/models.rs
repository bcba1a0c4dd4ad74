//! Finds the model files of a run, and gives each a name of its own.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::unfit;
use crate::Error;

/// A model file, and its name in the results: the folder's and its own, as in `netlib/afiro`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ModelFile {
    pub name: String,
    pub path: String,
}

/// The file names in each folder.
type Found = BTreeMap<PathBuf, BTreeSet<String>>;

/// The name of an MPS, QPS or LP file without its endings, or `None` for any other file.
pub(super) fn stem(file: &str) -> Option<&str> {
    fn without<'a>(file: &'a str, endings: &[&str]) -> Option<&'a str> {
        let (stem, ending) = file.rsplit_once('.')?;
        endings.iter().any(|known| known.eq_ignore_ascii_case(ending)).then_some(stem)
    }
    without(without(file, &["gz", "bz2"]).unwrap_or(file), &["mps", "qps", "lp"])
}

/// The `sources` that are files, and the models in and below those that are folders.
pub(super) fn find(sources: &[PathBuf]) -> Result<Vec<ModelFile>, Error> {
    let mut found = Found::new();
    for source in sources {
        let unreadable = |cause| Error::reading(source, cause);
        if !fs::metadata(source).map_err(unreadable)?.is_dir() {
            let folder = source.parent().filter(|parent| *parent != Path::new(""));
            let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")));
            record(&mut found, folder.map_err(unreadable)?, source)?;
        } else if walk(source, &mut found, &mut HashSet::new())? == 0 {
            return Err(unfit(source, "it holds no MPS or QPS file, and no LP file"));
        }
    }
    let mut models = Vec::new();
    for (folder, files) in &found {
        let collection = shortest_name(folder, &found);
        let mut stems = BTreeMap::new();
        files.iter().for_each(|file| *stems.entry(stem(file).unwrap_or(file)).or_insert(0) += 1);
        for file in files {
            let unique = |stem: &&str| stems[stem] == 1 && self::stem(stem).is_none();
            let name = format!("{collection}/{}", stem(file).filter(unique).unwrap_or(file));
            models.push(ModelFile { name, path: folder.join(file).display().to_string() });
        }
    }
    Ok(models)
}

/// Records the models in and below `folder`, and counts them. Hidden files are left out.
fn walk(folder: &Path, found: &mut Found, visited: &mut HashSet<PathBuf>) -> Result<usize, Error> {
    let unreadable = |cause| Error::reading(folder, cause);
    let folder = fs::canonicalize(folder).map_err(unreadable)?;
    if !visited.insert(folder.clone()) {
        return Ok(0);
    }
    let mut count = 0;
    for entry in fs::read_dir(&folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') {
            continue;
        } else if entry.path().is_dir() {
            count += walk(&entry.path(), found, visited)?;
        } else if stem(&name).is_some() {
            record(found, folder.clone(), &entry.path())?;
            count += 1;
        }
    }
    Ok(count)
}

fn record(found: &mut Found, folder: PathBuf, file: &Path) -> Result<(), Error> {
    let name = folder.to_str().and(file.file_name()).and_then(|name| name.to_str());
    let refusal = || unfit(file, "the path is not valid UTF-8");
    found.entry(folder).or_default().insert(name.ok_or_else(refusal)?.to_owned());
    Ok(())
}

/// The last part of `folder`, or as many of the last parts as tell it from the other folders.
fn shortest_name(folder: &Path, found: &Found) -> String {
    let parts: Vec<_> = folder
        .components()
        .filter(|part| matches!(part, Component::Normal(_)))
        .map(|part| part.as_os_str().to_string_lossy())
        .collect();
    let mut endings = (0..parts.len()).rev().map(|first| parts[first..].join("/"));
    let unique =
        |ending: &String| found.keys().filter(|other| other.ends_with(ending)).count() == 1;
    endings.find(unique).unwrap_or_else(|| format!("_/{}", parts.join("/")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_are_found_in_every_format_and_twins_keep_their_endings() {
        let folder = tempfile::tempdir().unwrap();
        for file in ["a.lp", "b.LP.gz", "c.qps.bz2", "d.lp", "d.mps", "help", "notes.txt.gz"] {
            fs::write(folder.path().join(file), "").unwrap();
        }
        let models = find(&[folder.path().into()]).unwrap();
        let names: Vec<_> =
            models.iter().filter_map(|model| model.name.split('/').nth(1)).collect();
        assert_eq!(names, ["a", "b", "c", "d.lp", "d.mps"]);
    }
}
