//! What only a night's report has: its comparison, and the history of the nights before it.

use std::fmt::{self, Write};

use super::number::or_dash;
use super::{Page, escape};
use crate::cli::bench::compare::Comparison;
use crate::cli::bench::nights::{Mark, Marks};
use crate::cli::plot;

impl Page<'_> {
    /// Regressions lie open, and the other changes are folded.
    pub(super) fn comparison(&self, out: &mut impl Write, found: &Comparison) -> fmt::Result {
        let (class, verdict) = match found.regressions() {
            0 => ("", "No regressions".to_owned()),
            count => ("wrong", format!("Regressions: {count}")),
        };
        write!(
            out,
            r#"<section id="comparison"><h2><span class="{class}">{verdict}</span>
<small>Against each solve's last accepted result.</small></h2>"#
        )?;
        for group in found.groups() {
            let (change, count) = (group[0].change, group.len());
            let open = if change.is_regression() { " open" } else { "" };
            write!(out, "<details{open}><summary>{}: {count}</summary>", change.heading())?;
            out.write_str("<table>")?;
            for entry in group {
                let model = (self.models.values())
                    .position(|solves| solves.values().any(|row| row.model == entry.model));
                let link = model.map(|at| format!(r#" data-model="{at}""#)).unwrap_or_default();
                let [model, method, detail] =
                    [&entry.model, &entry.method, &entry.detail].map(escape);
                write!(out, r#"<tr{link}><td class="text">{model}<td class="text">{method}"#)?;
                writeln!(out, r#"<td class="message">{detail}"#)?;
            }
            out.write_str("</table></details>")?;
        }
        let notes: Vec<_> = found.notes.iter().map(escape).collect();
        writeln!(out, r#"<p class="note">{}</p></section>"#, notes.join("<br>"))
    }

    pub(super) fn history(&self, out: &mut impl Write, history: &[Marks]) -> fmt::Result {
        let nights: Vec<_> = history.iter().map(|(name, _)| name.as_str()).collect();
        let figure = |title, unit, value: fn(&Mark) -> Option<f64>| {
            let of =
                |method| history.iter().map(move |(_, marks)| marks.get(method).and_then(value));
            let lines: Vec<_> =
                self.methods.iter().map(|&name| (name, of(name).collect())).collect();
            plot::history(title, unit, &nights, &lines)
        };
        let solved = figure("Solved over the nights", "models", |mark| Some(mark.solved as f64));
        let unit = "% of each model's first solve, geometric mean";
        let work = figure("Counted work over the nights", unit, |mark| Some(100.0 * mark.work?));
        write!(
            out,
            r#"<div class="profiles"><section>{solved}</section><section>{work}</section></div>
<section id="history"><details><summary>Nights: {}</summary><div class="scroll"><table><thead>
<tr><th class="text">Night"#,
            history.len()
        )?;
        let is_judged =
            |&index: &usize| history.iter().any(|n| n.1.contains_key(self.methods[index]));
        let methods: Vec<_> = (0..self.methods.len()).filter(is_judged).collect();
        for &method in &methods {
            write!(out, r#"<th class="first">{} solved<th>Work"#, self.badge(method))?;
        }
        out.write_str("<tbody>")?;
        for (name, marks) in history.iter().rev() {
            write!(out, r#"<tr><td class="text">{}"#, escape(name))?;
            for mark in methods.iter().map(|&method| marks.get(self.methods[method])) {
                let solved = or_dash(mark, |mark| format!("{} of {}", mark.solved, mark.models));
                let work = mark.and_then(|mark| mark.work);
                let work = or_dash(work, |work| format!("{:.1}%", 100.0 * work));
                write!(out, r#"<td class="first">{solved}<td>{work}"#)?;
            }
        }
        out.write_str("</table></div></details></section>\n")
    }
}
