//! The top of the page: totals and performance profiles for each collection, and a tile a model.

use std::fmt::{self, Write};

use super::number::{count, or_dash, seconds};
use super::{Page, escape, models};
use crate::cli::bench::results::Row;
use crate::cli::bench::summary::{self, SHIFT_ITERATIONS, SHIFT_SECONDS, Totals};
use crate::cli::plot;

/// Shorter times are mostly noise, and count as this long in a profile.
const SHORTEST_SECONDS: f64 = 1e-3;

impl Page<'_> {
    /// Elements marked `data-in` are shown while their collection, or all, is chosen.
    pub(super) fn overview(&self, out: &mut impl Write) -> fmt::Result {
        let mut views = vec![("all".to_owned(), "All", self.rows.iter().collect::<Vec<_>>())];
        if self.collections.len() > 1 {
            for (index, &name) in self.collections.iter().enumerate() {
                let rows = self.rows.iter().filter(|row| row.collection_and_name().0 == name);
                views.push((index.to_string(), name, rows.collect()));
            }
            out.write_str(r#"<nav id="tabs" class="choice">"#)?;
            for (id, name, rows) in &views {
                let models = summary::distinct(rows.iter().map(|row| row.model.as_str())).len();
                let (name, chosen) = (escape(name), id == "all");
                write!(out, r#"<button value="{id}" aria-pressed="{chosen}">{name} "#)?;
                write!(out, "<small>{models}</small></button>")?;
            }
            out.write_str("</nav>")?;
        }
        for (id, _, rows) in &views {
            write!(out, r#"<div data-view="{id}"{}>"#, if id == "all" { "" } else { " hidden" })?;
            self.totals(out, rows)?;
            self.profiles(out, rows)?;
            out.write_str("</div>\n")?;
        }
        self.tiles(out)
    }

    fn totals(&self, out: &mut impl Write, rows: &[&Row]) -> fmt::Result {
        out.write_str(r#"<div class="cards">"#)?;
        for (index, method) in self.methods.iter().enumerate() {
            let own: Vec<_> = rows.iter().copied().filter(|row| row.method == *method).collect();
            let Some(Totals { models, solved, wrong, mean_seconds, mean_iterations }) =
                Totals::of(&own)
            else {
                continue;
            };
            let [solved_share, wrong_share] = [solved, wrong].map(|n| 100 * n / models);
            write!(
                out,
                r#"<section class="m{index}"><h2>{}</h2>
<p class="count"><b>{solved}</b> of {models} solved{}</p>
<div class="bar"><i style="width:{solved_share}%"></i><i class="wrong" style="width:{wrong_share}%"></i></div>
<dl><div><dt>Mean time<dd>{}</div><div><dt>Mean iterations<dd>{}</div>
<div><dt>Wrong<dd class="{}">{wrong}</div></dl></section>"#,
                self.badge(index),
                summary::not_taken(own.len() - models),
                seconds(mean_seconds),
                or_dash(mean_iterations, |mean| count(mean.round() as u64)),
                if wrong > 0 { "wrong" } else { "" },
            )?;
        }
        write!(
            out,
            r#"</div><p class="note">Means are geometric. Time is shifted by {SHIFT_SECONDS} s, and
a model not solved counts as the limit. Iterations are shifted by {SHIFT_ITERATIONS}, over the
solved models. A model of a kind that a solver does not take counts in none of its figures.</p>"#
        )
    }

    fn profiles(&self, out: &mut impl Write, rows: &[&Row]) -> fmt::Result {
        let time = summary::ratios(rows, &self.methods, |r| Some(r.seconds?.max(SHORTEST_SECONDS)));
        let work = summary::ratios(rows, &self.methods, |row| Some(row.work?.max(1) as f64));
        let (time, work) = (plot::profile("time", &time), plot::profile("counted work", &work));
        write!(
            out,
            r#"<div class="profiles"><section>{time}</section><section>{work}</section></div>"#
        )
    }

    fn tiles(&self, out: &mut impl Write) -> fmt::Result {
        out.write_str(
            r#"<section><h2>Models <small>Click one for its convergence curves. A mark for each
method: <span class="marks m0"><i class="solved"></i></span> solved,
<span class="marks"><i class="unsolved"></i></span> not solved,
<span class="marks"><i class="wrong"></i></span> wrong or failed,
<span class="marks"><i class="untaken"></i></span> not taken.</small></h2>"#,
        )?;
        for (index, &collection) in self.collections.iter().enumerate() {
            write!(
                out,
                r#"<div data-in="{index}"><h3>{}</h3><div class="tiles">"#,
                escape(collection)
            )?;
            for (model, (&(own, name), rows)) in self.models.iter().enumerate() {
                if own != collection {
                    continue;
                }
                write!(out, r#"<button data-model="{model}"><span>{}</span>"#, escape(name))?;
                out.write_str(r#"<span class="marks">"#)?;
                for (method, row) in rows {
                    let tip = format!("{}: {}", row.method, row.outcome());
                    let class = models::class(row);
                    write!(out, r#"<i class="m{method} {class}" title="{}"></i>"#, escape(&tip))?;
                }
                out.write_str("</span></button>\n")?;
            }
            out.write_str("</div></div>")?;
        }
        out.write_str("</section>")
    }
}
