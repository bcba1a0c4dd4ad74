//! Figures over many solves: counts, shifted geometric means and performance ratios.

use std::collections::{HashMap, HashSet};

use super::results::{Row, Verdict};
use crate::cli::text::printable;

/// The shift of the mean time, which keeps the smallest models from deciding it.
pub(super) const SHIFT_SECONDS: f64 = 0.1;
/// The same for iterations.
pub(super) const SHIFT_ITERATIONS: f64 = 10.0;

/// The distinct `items`, in the order in which they first appear.
pub(super) fn distinct<'a>(items: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    items.filter(|item| seen.insert(*item)).collect()
}

/// The methods of a table, in the order in which they were run.
pub(super) fn methods(rows: &[Row]) -> Vec<&str> {
    distinct(rows.iter().map(|row| row.method.as_str()))
}

/// One method's record on some models.
#[derive(Clone, Copy, Debug)]
pub(super) struct Totals {
    /// Those of a kind that the method takes. The others count in no figure.
    pub models: usize,
    pub solved: usize,
    pub wrong: usize,
    /// A model that was not solved counts as the time limit.
    pub mean_seconds: f64,
    /// Over the solved models alone.
    pub mean_iterations: Option<f64>,
}

impl Totals {
    /// The totals of `rows`, if the method took any of them.
    pub fn of(rows: &[&Row]) -> Option<Self> {
        let rows: Vec<_> = rows.iter().copied().filter(|row| row.is_attempt()).collect();
        let solved = || rows.iter().filter(|row| row.is_solved());
        let charged =
            |row: &&Row| row.seconds.filter(|_| row.is_solved()).unwrap_or(row.time_limit);
        let iterations = solved().filter_map(|row| Some(row.iterations? as f64));
        Some(Self {
            models: rows.len(),
            solved: solved().count(),
            wrong: rows.iter().filter(|row| row.verdict == Verdict::Wrong).count(),
            mean_seconds: shifted_mean(rows.iter().map(charged), SHIFT_SECONDS)?,
            mean_iterations: shifted_mean(iterations, SHIFT_ITERATIONS),
        })
    }
}

/// A line for each method with its totals.
pub fn listing(rows: &[Row]) -> String {
    let line = |method: &str| {
        let own: Vec<_> = rows.iter().filter(|row| row.method == method).collect();
        let method = printable(method);
        let Some(Totals { models, solved, wrong, mean_seconds: mean, .. }) = Totals::of(&own)
        else {
            return format!("{method}: it takes none of these models\n");
        };
        let rest = not_taken(own.len() - models);
        format!("{method}: solved {solved} of {models}, {wrong} wrong, mean {mean:.3} s{rest}\n")
    };
    methods(rows).into_iter().map(line).collect()
}

/// The end of a line of totals that leave out `count` models.
pub(super) fn not_taken(count: usize) -> String {
    if count == 0 { String::new() } else { format!("; it does not take {count} more") }
}

/// The geometric mean of `values` + `shift`, less the shift.
pub(super) fn shifted_mean(values: impl Iterator<Item = f64>, shift: f64) -> Option<f64> {
    let (count, sum) = values.fold((0, 0.0), |(n, sum), value| (n + 1, sum + (value + shift).ln()));
    (count > 0).then(|| ((sum / f64::from(count)).exp() - shift).max(0.0))
}

/// For each method and each model that it took, its `cost` over the least cost of any method, or
/// infinity if it did not solve the model. A method that never reports the cost gets no ratios.
pub(super) fn ratios<'a>(
    rows: &[&Row],
    methods: &[&'a str],
    cost: impl Fn(&Row) -> Option<f64>,
) -> Vec<(&'a str, Vec<f64>)> {
    let earned = |row: &Row| cost(row).filter(|_| row.is_solved());
    let mut best = HashMap::new();
    for (row, cost) in rows.iter().filter_map(|row| Some((row, earned(row)?))) {
        best.entry(&row.model).and_modify(|best| *best = cost.min(*best)).or_insert(cost);
    }
    let ratios_of = |method: &str| {
        let own = || rows.iter().filter(move |row| row.method == method && row.is_attempt());
        if own().all(|row| cost(row).is_none()) {
            return Vec::new();
        }
        own().map(|row| earned(row).map_or(f64::INFINITY, |c| c / best[&row.model])).collect()
    };
    methods.iter().map(|&method| (method, ratios_of(method))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unsolved_model_costs_the_limit_and_never_sets_the_pace() {
        let row = |model: &str, method: &str, verdict, seconds| Row {
            model: model.into(),
            method: method.into(),
            verdict,
            seconds: Some(seconds),
            time_limit: 9.9,
            ..Row::default()
        };
        let rows = [
            &row("p", "a", Verdict::Solved, 0.3),
            &row("q", "a", Verdict::Wrong, 0.1),
            &row("p", "b", Verdict::Solved, 0.6),
            &row("q", "b", Verdict::Solved, 5.0),
        ];
        // √((0.3 + 0.1)(9.9 + 0.1)) − 0.1
        let totals = Totals::of(&rows[..2]).unwrap();
        assert_eq!((totals.models, totals.solved, totals.wrong), (2, 1, 1));
        assert!((totals.mean_seconds - 1.9).abs() < 1e-12);
        let expected = [("a", vec![1.0, f64::INFINITY]), ("b", vec![2.0, 1.0])];
        assert_eq!(ratios(&rows, &["a", "b"], |row| row.seconds), expected);

        let declined =
            Row { status: "unsupported".into(), ..row("r", "b", Verdict::Unsolved, 0.0) };
        let more = [&rows[..], &[&declined]].concat();
        assert_eq!(ratios(&more, &["a", "b"], |row| row.seconds), expected);
        let [with, without] = [&more[2..], &rows[2..]].map(|rows| Totals::of(rows).unwrap());
        assert_eq!((with.models, with.mean_seconds), (2, without.mean_seconds));
    }
}
