//! The report: one HTML page that needs no other file.

mod models;
mod night;
mod number;
mod overview;

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::io::Write as _;
use std::path::{Path, PathBuf};

use html_escape::encode_quoted_attribute as escape;

use super::nights::Record;
use super::results::{self, Row};
use super::summary;
use crate::Error;
use crate::cli::plot;
use crate::format::stream::Destination;

const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = include_str!("script.js");

/// A run, arranged by model and method.
struct Page<'a> {
    folder: &'a Path,
    rows: &'a [Row],
    night: Option<Record>,
    methods: Vec<&'a str>,
    collections: Vec<&'a str>,
    /// The rows of each collection and name, by the position of their method.
    models: BTreeMap<(&'a str, &'a str), BTreeMap<usize, &'a Row>>,
}

/// Writes `report.html` from the table and the logs of the run in `folder`, and returns its path.
///
/// # Errors
/// If the table cannot be read or is empty, or the page cannot be written.
pub fn write(folder: &Path) -> Result<PathBuf, Error> {
    let rows = results::read(&results::path(folder))?;
    if rows.is_empty() {
        return Err(super::unfit(folder, "it holds no results"));
    }
    let (path, page) = (folder.join("report.html"), Page::new(folder, &rows, Record::of(folder)?));
    Destination::check(&path)?.write(|out| write!(out, "{page}"))?;
    Ok(path)
}

impl<'a> Page<'a> {
    fn new(folder: &'a Path, rows: &'a [Row], night: Option<Record>) -> Self {
        let methods = summary::methods(rows);
        let mut models: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        for (index, method) in methods.iter().enumerate() {
            for row in rows.iter().filter(|row| row.method == *method) {
                models.entry(row.collection_and_name()).or_default().insert(index, row);
            }
        }
        let collections = summary::distinct(rows.iter().map(|row| row.collection_and_name().0));
        Self { folder, rows, night, methods, collections, models }
    }

    /// As HTML, with the night's name or else the day of the first solve, where that is stored.
    fn title(&self) -> String {
        let day = self.rows[0].date.split(' ').next().unwrap_or_default();
        let date = self.night.as_ref().map_or(day, |night| &night.name);
        format!("ipalm benchmark {}", escape(date)).trim_end().to_owned()
    }

    /// A method's name behind a mark in the colour of its curves.
    fn badge(&self, method: usize) -> String {
        format!(r#"<span class="method m{method}">{}</span>"#, escape(self.methods[method]))
    }

    fn header(&self, out: &mut impl Write) -> fmt::Result {
        let Row { tolerance, time_limit, threads, max_iterations, hardware, .. } = &self.rows[0];
        let builds = self.rows.iter().map(|row| row.build.as_str()).filter(|b| !b.is_empty());
        let cap = max_iterations.map(|cap| format!(" or {cap} iterations")).unwrap_or_default();
        let date = Some(&self.rows[0].date).filter(|date| !date.is_empty());
        let date = date.map(|date| format!("<div><dt>First solve<dd>{}</div>", escape(date)));
        let (title, date) = (self.title(), date.unwrap_or_default());
        write!(
            out,
            "<header><h1>{title}</h1><dl>{date}\
             <div><dt>Tolerance<dd>{tolerance:e}</div><div><dt>Limit<dd>{time_limit} s{cap}</div>\
             <div><dt>Threads<dd>{threads}</div><div><dt>Hardware<dd>{}</div>\
             <div><dt>Build<dd>{}</div></dl></header>",
            escape(hardware),
            escape(&summary::distinct(builds).join(" · ")),
        )
    }
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
             <title>{}</title><link rel=\"icon\" href=\"data:,\">\n",
            self.title()
        )?;
        write!(out, "<style>\n{STYLE}")?;
        for method in 0..self.methods.len() {
            writeln!(out, ".m{method} {{ --method: {}; }}", plot::css_colour(method))?;
        }
        out.write_str("</style>\n")?;
        self.header(out)?;
        out.write_str("<main>")?;
        if let Some(Record { comparison, history, .. }) = &self.night {
            comparison.iter().try_for_each(|comparison| self.comparison(out, comparison))?;
            self.history(out, history)?;
        }
        self.overview(out)?;
        self.table(out)?;
        out.write_str("</main>")?;
        self.details(out)?;
        writeln!(out, "<script>\n{SCRIPT}</script></html>")
    }
}
