//! What is shown during a solve.

use super::layout::scientific;
use crate::Progress;

/// A row of the table is shown once the iterations have grown by this factor, or after `SILENCE`
/// seconds or a tenth of the time so far, whichever is longer.
const GROWTH: f64 = 1.5;
const SILENCE: f64 = 5.0;

/// The iteration log as a table that thins out.
#[derive(Debug, Default)]
pub struct Table {
    shown: Option<Progress>,
    withheld: Option<Progress>,
}

impl Table {
    /// The text to show for this row, if it is due. The first row brings the headings.
    pub fn row(&mut self, progress: &Progress) -> Option<String> {
        let is_due = self.shown.is_none_or(|last| {
            last.phase() != progress.phase()
                || progress.iteration as f64 > GROWTH * last.iteration as f64
                || progress.seconds - last.seconds >= SILENCE.max(0.1 * last.seconds)
        });
        self.withheld = Some(*progress);
        if is_due { self.last_row() } else { None }
    }

    /// The latest row, unless it has been shown.
    pub fn last_row(&mut self) -> Option<String> {
        let row = self.withheld.take()?;
        let accuracy = row.accuracy;
        let [primal, dual, gap, step] =
            [accuracy.primal_residual, accuracy.dual_residual, accuracy.gap, row.step]
                .map(|value| scientific(value, 1));
        let (iteration, seconds) = (row.iteration.to_string(), format!("{:.2}", row.seconds));
        let objective = scientific(accuracy.objective, 8);
        let previous = self.shown.replace(row).map(|last| last.phase());
        let method = if previous == Some(row.phase()) { "" } else { row.phase() };
        let text = line([&iteration, &seconds, &objective, &primal, &dual, &gap, &step, method]);
        let headings =
            ["iteration", "seconds", "objective", "primal", "dual", "gap", "step", "method"];
        Some(if previous.is_none() { format!("\n{}\n{text}", line(headings)) } else { text })
    }
}

fn line([iteration, seconds, objective, primal, dual, gap, step, method]: [&str; 8]) -> String {
    let errors = format!("{primal:>8} {dual:>8} {gap:>8} {step:>8}");
    format!("{iteration:>9} {seconds:>8} {objective:>16} {errors}  {method}").trim_end().into()
}
