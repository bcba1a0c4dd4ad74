//! Runs night after night, in which each solve is judged against its last accepted result.

mod accepted;
mod history;
mod night;

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

pub(super) use history::{Mark, Marks};

use super::compare::{Change, Comparison, Entry, FACTOR};
use super::results::{self, Row};
use super::summary;
use crate::Error;
use crate::cli::text::printable;
use crate::format::stream::Destination;
use accepted::Accepted;
use night::{COMPARISON, Night};

/// The accepted results as they were when a night was judged, in that night's folder.
const BASELINE: &str = "baseline.csv";

/// What a night's report shows besides the run itself.
pub(super) struct Record {
    pub name: String,
    /// Nights of the first release kept their comparison only as text.
    pub comparison: Option<Comparison>,
    pub history: Vec<Marks>,
}

impl Record {
    /// The record of the run in `folder`, if that is a finished night.
    pub fn of(folder: &Path) -> Result<Option<Self>, Error> {
        if !folder.join(COMPARISON).exists() {
            return Ok(None);
        }
        let night = Night::open(folder)?;
        let baseline = Some(night.file(BASELINE)).filter(|file| file.exists());
        let baseline = baseline.map(|file| results::read(&file)).transpose()?;
        let comparison = baseline.map(|rows| compare(&rows, &night));
        Ok(Some(Self { history: history::up_to(&night)?, name: night.name, comparison }))
    }
}

/// Judges the run in `folder`, and accepts what is new or better. Returns the listing, which the
/// night also keeps, and the number of regressions.
///
/// # Errors
/// If the run or the accepted results beside it cannot be read, or cannot be written.
pub fn judge(folder: &Path) -> Result<(String, usize), Error> {
    let night = Night::open(folder)?;
    let mut accepted = Accepted::open(&night)?;
    let baseline = accepted.rows();
    let comparison = compare(&baseline, &night);
    let heading = match night.earlier()?.last().map(|name| printable(name)) {
        _ if baseline.is_empty() => "No earlier night at this tolerance to compare with.".into(),
        Some(name) => format!("Compared with {name}: each solve's last accepted result by then."),
        None => "Compared with each solve's last accepted result.".into(),
    };
    let mut listing = format!("{heading}\n\n{comparison}");
    if comparison.regressions() > 0 {
        listing +=
            "They stand until they are mended, or accepted with `scripts/nightly --accept`.\n";
    }
    // The listing marks the night as finished, so it comes last. One that is cut short before
    // that is judged again, and has the same regressions.
    results::keep(&night.file(BASELINE), &baseline)?;
    accepted.absorb(&night);
    accepted.store()?;
    Destination::check(night.file(COMPARISON))?.write(|out| out.write_all(listing.as_bytes()))?;
    Ok((listing, comparison.regressions()))
}

/// Accepts regressions of the latest night in `folder`, or of the night that `folder` is, and lists
/// them. `models` and `methods` narrow the choice, unless they are empty.
///
/// # Errors
/// As [`judge`], or if the night is unfinished or a name fits no regression. Nothing is accepted then.
pub fn accept(folder: &Path, models: &[String], methods: &[String]) -> Result<String, Error> {
    let latest = folder.join("latest");
    let folder = if latest.exists() { &latest } else { folder };
    if !folder.join(COMPARISON).exists() {
        return Err(super::unfit(folder, "it is no finished night, and has no `latest` one"));
    }
    let night = Night::open(folder)?;
    let mut accepted = Accepted::open(&night)?;
    accepted.absorb(&night);
    let comparison = compare(&accepted.rows(), &night);
    let chosen: Vec<&Entry> = (comparison.groups().flatten())
        .filter(|entry| entry.change.is_regression())
        .filter(|entry| models.is_empty() || models.iter().any(|name| fits(name, &entry.model)))
        .filter(|entry| methods.is_empty() || methods.contains(&entry.method))
        .collect();
    let idle_model = models.iter().find(|name| !chosen.iter().any(|e| fits(name, &e.model)));
    let idle_method = methods.iter().find(|name| !chosen.iter().any(|e| e.method == **name));
    if let Some(name) = idle_model.or(idle_method) {
        return Err(Error::Settings(format!("{name:?} fits no regression of {}", night.name)));
    }
    chosen.iter().for_each(|entry| accepted.follow(&night, &entry.model, &entry.method));
    accepted.store()?;
    let lines: String = chosen.iter().map(|entry| format!("  {entry}\n")).collect();
    let (count, left) = (chosen.len(), comparison.regressions() - chosen.len());
    let name = printable(&night.name);
    Ok(format!("Accepted from {name}: {count}\n{lines}Regressions that still stand: {left}.\n"))
}

/// Whether `name` is that of the `model`, with or without its folder, or that of its folder.
fn fits(name: &str, model: &str) -> bool {
    format!("/{model}/").contains(&format!("/{}/", name.trim_matches('/')))
}

/// A model can vanish by accident, but a method is left out only by choice and is not missed.
fn compare(accepted: &[Row], night: &Night) -> Comparison {
    let methods = summary::methods(&night.rows);
    let (asked, rested): (Vec<Row>, Vec<Row>) =
        accepted.iter().cloned().partition(|row| methods.contains(&row.method.as_str()));
    let tonight: HashMap<_, _> = night.rows.iter().map(|row| (row.key(), row)).collect();
    let mut notes = Vec::new();
    for (old, new) in asked.iter().filter_map(|old| Some((old, tonight.get(&old.key())?))) {
        // The accepted results come from many builds, and each line names its night instead.
        let old = Row { build: new.build.clone(), ..old.clone() };
        notes.extend(old.differences(new).into_iter().map(|change| format!("The {change}.")));
    }
    notes.extend(rested.iter().map(|row| format!("{} was not run.", row.method)));
    let notes = summary::distinct(notes.iter().map(String::as_str));
    let notes = notes.into_iter().map(str::to_owned).collect();
    let mut comparison = Comparison::with_notes(&asked, &night.rows, FACTOR, notes);
    // On a first night, all is new.
    comparison.retain(|entry| entry.change != Change::New || !accepted.is_empty());
    comparison
}
