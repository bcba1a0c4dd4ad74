//! The sortable table of all models, and the dialog with one model's curves.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::io::Write as _;

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;

use super::number::{count, magnitude, or_dash, seconds};
use super::{Page, escape};
use crate::cli::bench::known::objective_error;
use crate::cli::bench::results::{Row, Verdict};
use crate::cli::plot::{self, Axis, Curve};
use crate::format::iteration_log::IterationLog;

/// A time's bar is logarithmic, from this to the limit.
const BAR_START_SECONDS: f64 = 1e-4;

const DIALOG: &str = r#"<dialog id="dialog"><form method="dialog"><h2 id="name"></h2>
<nav id="axes" class="choice"><button type="button" value="iterations" aria-pressed="true">Iterations</button><button type="button" value="seconds" aria-pressed="false">Seconds</button></nav>
<nav id="steps" class="choice"><button type="button" value="-1" title="Previous model (left arrow)">←</button><button type="button" value="1" title="Next model (right arrow)">→</button></nav>
<nav class="choice"><button autofocus>Close</button></nav></form>
<div id="facts" class="scroll"></div><img id="curves" alt="Convergence curves of each method">
<p id="blank" class="note">No solve of this model logged an iteration.</p></dialog>
"#;

/// One model's rows, by the position of their method.
type Solves<'a> = BTreeMap<usize, &'a Row>;

/// A row to take the model's own facts from: one that got as far as reading it, if any did.
fn any<'a>(solves: &Solves<'a>) -> &'a Row {
    solves.values().min_by_key(|row| row.rows.is_none()).expect("a model comes from a row")
}

/// The style of a solve's mark and status.
pub(super) fn class(row: &Row) -> &'static str {
    match row.verdict {
        Verdict::Solved => "solved",
        Verdict::Unsolved if !row.is_attempt() => "untaken",
        Verdict::Unsolved if !row.has_failed() => "unsolved",
        _ => "wrong",
    }
}

impl Page<'_> {
    pub(super) fn table(&self, out: &mut impl Write) -> fmt::Result {
        out.write_str(
            r#"<section><h2>Results <small>Click a heading to sort, or a row for its curves.</small>
<input id="search" type="search" placeholder="Filter by name or status" aria-label="Filter"></h2>
<div class="scroll"><table id="results"><thead><tr><th colspan="4">"#,
        )?;
        for method in 0..self.methods.len() {
            write!(out, r#"<th colspan="3" class="first text">{}"#, self.badge(method))?;
        }
        out.write_str(r#"<tr id="headings"><th class="text"><button>Model</button>"#)?;
        for heading in ["Rows", "Columns", "Nonzeros"] {
            write!(out, "<th><button>{heading}</button>")?;
        }
        let headings = r#"<th class="first text"><button>Status</button><th><button>Iterations</button><th><button>Time</button>"#;
        writeln!(out, "{}<tbody>", headings.repeat(self.methods.len()))?;
        for (model, (&(collection, name), solves)) in self.models.iter().enumerate() {
            let row = any(solves);
            let index = self.collections.iter().position(|&c| c == collection).unwrap_or_default();
            write!(out, r#"<tr data-model="{model}" data-in="{index}"><td class="text">"#)?;
            write!(out, "{} <small>{}</small>", escape(name), escape(collection))?;
            for size in [row.rows, row.columns, row.nonzeros] {
                count_cell(out, size.map(|size| size as u64))?;
            }
            for method in 0..self.methods.len() {
                match solves.get(&method) {
                    Some(row) => solve_cells(out, method, row)?,
                    None => out.write_str(r#"<td class="first"><td data-key><td data-key>"#)?,
                }
            }
            out.write_str("\n")?;
        }
        out.write_str("</table></div></section>")
    }

    /// The dialog, and for each model a template with its facts and its packed figures.
    pub(super) fn details(&self, out: &mut impl Write) -> fmt::Result {
        out.write_str(DIALOG)?;
        for (model, solves) in self.models.values().enumerate() {
            let name = &any(solves).model;
            write!(out, r#"<template id="model-{model}" data-name="{}""#, escape(name))?;
            let curves = self.curves(solves);
            if curves.iter().any(|curve| !curve.samples.is_empty()) {
                for axis in [Axis::Iterations, Axis::Seconds] {
                    let figure = pack(&plot::convergence("", &curves, axis));
                    write!(out, r#" data-{}="{figure}""#, axis.name())?;
                }
            }
            out.write_str(">")?;
            self.facts(out, solves)?;
            out.write_str("</template>\n")?;
        }
        Ok(())
    }

    /// A curve for every method, so that each keeps its colour. Peers and crashes leave no log.
    fn curves(&self, solves: &Solves) -> Vec<Curve> {
        let log_of = |row: &&Row| {
            let path = Some(row.log_path(self.folder)).filter(|path| path.exists())?;
            let log = IterationLog::read(path).inspect_err(|error| log::warn!("{error}")).ok()?;
            Some(log.rows().iter().map(Into::into).collect())
        };
        let curve = |(index, &name): (usize, &&str)| Curve {
            name: name.to_owned(),
            samples: solves.get(&index).and_then(log_of).unwrap_or_default(),
        };
        self.methods.iter().enumerate().map(curve).collect()
    }

    fn facts(&self, out: &mut impl Write, solves: &Solves) -> fmt::Result {
        out.write_str(
            r#"<table><thead><tr><th class="text">Method<th class="text">Status<th>Objective
<th>Off the known optimum<th>Error<th>Iterations<th>Work<th>Time<tbody>"#,
        )?;
        for (&method, row) in solves {
            write!(out, r#"<tr><td class="text">{}"#, self.badge(method))?;
            write!(out, r#"<td class="text {}">{}"#, class(row), escape(&row.outcome()))?;
            let off =
                row.objective.zip(row.optimum).map(|(v, optimum)| objective_error(v, optimum));
            let cells = [
                or_dash(row.objective, |objective| format!("{objective:.9e}")),
                or_dash(off, magnitude),
                or_dash(row.error, magnitude),
                or_dash(row.iterations, count),
                or_dash(row.work, |work| magnitude(work as f64)),
                or_dash(row.seconds, seconds),
            ];
            write!(out, "<td>{}", cells.join("<td>"))?;
            if !row.message.is_empty() {
                write!(out, r#"<tr><td><td colspan="7" class="message">{}"#, escape(&row.message))?;
            }
        }
        out.write_str("</table>")
    }
}

/// Cells sort by their `data-key` as a number, or by their text if they have none.
fn count_cell(out: &mut impl Write, value: Option<u64>) -> fmt::Result {
    let key = value.map(|value| value.to_string()).unwrap_or_default();
    write!(out, r#"<td data-key="{key}">{}"#, or_dash(value, count))
}

fn solve_cells(out: &mut impl Write, method: usize, row: &Row) -> fmt::Result {
    write!(out, r#"<td class="first text {}">{}"#, class(row), escape(&row.outcome()))?;
    count_cell(out, row.iterations)?;
    let Some(time) = row.seconds else {
        return out.write_str("<td data-key>–");
    };
    let length = |time: f64| (time / BAR_START_SECONDS).ln();
    let percent = (100.0 * length(time) / length(row.time_limit)).clamp(0.0, 100.0);
    let colour = if row.is_solved() { format!(" m{method}") } else { String::new() };
    write!(out, r#"<td data-key="{time:e}" class="time{colour}" style="--bar:{percent:.0}%">"#)?;
    out.write_str(&seconds(time))
}

/// gzip and then base64, which the page undoes when it shows a figure. It takes a sixth of the room.
fn pack(svg: &str) -> String {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    let bytes = encoder.write_all(svg.as_bytes()).and_then(|()| encoder.finish());
    BASE64_STANDARD_NO_PAD.encode(bytes.expect("writing to memory cannot fail"))
}
