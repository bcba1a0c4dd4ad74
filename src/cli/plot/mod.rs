//! SVG figures: convergence curves laid over each other, performance profiles, and histories.

mod logs;
mod panel;
mod thin;

use plotters::prelude::*;

use crate::format::iteration_log::LogRow;
pub use logs::read_curves;
use panel::{Area, Drawn, Line, Panel, Scale, legend};

/// The width and height of each kind of figure in pixels, without its legend.
const CONVERGENCE: (u32, u32) = (1140, 520);
const PROFILE: (u32, u32) = (560, 300);
const HISTORY: (u32, u32) = (560, 200);
/// Runs whose lengths differ by more than this factor share a logarithmic axis.
const SPREAD: f64 = 10.0;

/// What a figure shows of one row of an iteration log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Iterations so far.
    pub iteration: u64,
    /// Seconds so far.
    pub seconds: f64,
    /// Counted work so far.
    pub work: u64,
    /// The primal residual, the dual residual and the gap.
    pub errors: [f64; 3],
    /// The step length.
    pub step: f64,
    /// The condition number, from affine scaling alone.
    pub condition: Option<f64>,
}

impl From<&LogRow> for Sample {
    fn from(row: &LogRow) -> Self {
        Self {
            iteration: row.iteration,
            seconds: row.seconds,
            work: row.work,
            errors: [row.primal_residual, row.dual_residual, row.gap],
            step: row.step,
            condition: row.condition,
        }
    }
}

/// The log of one solve, with its name in the legend.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Any text.
    pub name: String,
    /// A curve without any is left out, but no other curve takes its colour.
    pub samples: Vec<Sample>,
}

/// What runs from left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Axis {
    /// Iterations, which repeat from run to run
    Iterations,
    /// Seconds since the solve began
    Seconds,
    /// Counted work, which repeats too, and weighs the steps of different methods
    Work,
}

impl Axis {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Iterations => "iterations",
            Self::Seconds => "seconds",
            Self::Work => "counted work",
        }
    }

    fn of(self, sample: &Sample) -> f64 {
        match self {
            Self::Iterations => sample.iteration as f64,
            Self::Seconds => sample.seconds,
            Self::Work => sample.work as f64,
        }
    }
}

/// A panel's title, and its value in a row of the log.
type Quantity = (&'static str, fn(&Sample) -> Option<f64>);

const QUANTITIES: [Quantity; 6] = [
    ("largest error", |sample| sample.errors.into_iter().reduce(f64::max)),
    ("primal residual", |sample| Some(sample.errors[0])),
    ("dual residual", |sample| Some(sample.errors[1])),
    ("gap", |sample| Some(sample.errors[2])),
    ("step", |sample| Some(sample.step).filter(|&step| step > 0.0)),
    ("condition number of AX²Aᵀ", |sample| sample.condition),
];

/// The residuals, gap, step and condition number of `curves`, as an SVG document.
pub fn convergence(title: &str, curves: &[Curve], axis: Axis) -> String {
    let samples = || curves.iter().flat_map(|curve| &curve.samples);
    // Four panels or six: the largest error fills the place that five would leave.
    let conditioned = samples().any(|sample| sample.condition.is_some());
    let quantities = if conditioned { &QUANTITIES[..] } else { &QUANTITIES[1..5] };
    let columns = quantities.len() / 2;

    let ends = curves.iter().filter_map(|curve| curve.samples.last()).map(|last| axis.of(last));
    let (shortest, longest) = panel::extent(ends);
    let x = if longest > SPREAD * shortest {
        Scale::decades(samples().map(|sample| axis.of(sample)))
    } else {
        Scale::Linear(panel::extent(samples().map(|sample| axis.of(sample))).1)
    };

    let names = curves.iter().map(|curve| (curve.name.as_str(), !curve.samples.is_empty()));

    figure(title, names, CONVERGENCE, |area| {
        for (area, &(title, value)) in area.split_evenly((2, columns)).iter().zip(quantities) {
            let point = |sample| Some((axis.of(sample), value(sample)?));
            let lines: Vec<Line> = curves
                .iter()
                .map(|curve| curve.samples.iter().filter_map(point).collect())
                .collect();
            // A zero takes the axis down to its lowest decade, lest it pass for a large value.
            let values = lines.iter().flatten().map(|point| point.1.abs() + f64::MIN_POSITIVE);
            let y = Scale::decades(values);
            Panel { title, x_name: axis.name(), x, y }.draw(area, &lines)?;
        }
        Ok(())
    })
}

/// A performance profile (Dolan and Moré) as an SVG document. For each method, `ratios` holds its
/// name and, for every model, its `measure` divided by the best one: infinite if it failed.
pub(super) fn profile(measure: &str, ratios: &[(&str, Vec<f64>)]) -> String {
    let all = ratios.iter().flat_map(|(_, ratios)| ratios.iter().copied());
    let x = Scale::decades(all.chain([1.0, 10.0]));
    let lines: Vec<Line> = ratios.iter().map(|(_, ratios)| staircase(ratios)).collect();
    let names = ratios.iter().map(|(name, ratios)| (*name, !ratios.is_empty()));
    let x_name = &format!("{measure}, as a multiple of the best method's");
    let panel = Panel { title: "% of models solved", x_name, x, y: Scale::Linear(100.0) };
    figure(&format!("Performance profile by {measure}"), names, PROFILE, |area| {
        panel.draw(area, &lines)
    })
}

/// The corners of the graph of "percentage of `ratios` that are at most x", from x = 1 on.
fn staircase(ratios: &[f64]) -> Line {
    let mut solved: Vec<f64> = ratios.iter().copied().filter(|ratio| ratio.is_finite()).collect();
    solved.sort_by(f64::total_cmp);
    let percent = |count: usize| 100.0 * count as f64 / ratios.len() as f64;
    let wins = solved.partition_point(|&ratio| ratio <= 1.0);
    let steps = (wins..solved.len()).flat_map(|k| [k, k + 1].map(|n| (solved[k], percent(n))));
    [(1.0, percent(wins))]
        .into_iter()
        .chain(steps)
        .chain([(f64::MAX, percent(solved.len()))])
        .collect()
}

/// For each method, its name and its value in `unit` on each of the `nights`, as an SVG document.
pub(super) fn history(
    title: &str,
    unit: &str,
    nights: &[&str],
    values: &[(&str, Vec<Option<f64>>)],
) -> String {
    let point = |(night, value): (usize, &Option<f64>)| Some((night as f64, (*value)?));
    let lines: Vec<Line> =
        values.iter().map(|(_, own)| own.iter().enumerate().filter_map(point).collect()).collect();
    let names = values.iter().zip(&lines).map(|((name, _), line)| (*name, !line.is_empty()));
    let y = Scale::around(lines.iter().flatten().map(|point| point.1));
    let panel = Panel { title: unit, x_name: "", x: Scale::Names(nights), y };
    figure(title, names, HISTORY, |area| panel.draw(area, &lines))
}

/// The colour of the curve in position `index`, as CSS writes it.
pub(super) fn css_colour(index: usize) -> String {
    let RGBColor(red, green, blue) = panel::colour(index);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A title and a legend above a `body` of the given size.
fn figure<'a>(
    title: &str,
    names: impl Iterator<Item = (&'a str, bool)>,
    (width, height): (u32, u32),
    body: impl FnOnce(&Area) -> Drawn,
) -> String {
    let legend = legend(title, names, width);
    let mut svg = String::new();
    let root =
        SVGBackend::with_string(&mut svg, (width, legend.height + height)).into_drawing_area();
    let (above, below) = root.split_vertically(legend.height);
    let drawn = root.fill(&WHITE).and_then(|()| legend.draw(&above)).and_then(|()| body(&below));
    drawn.expect("drawing into a string cannot fail");
    drop((root, above, below));
    svg
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_starts_at_the_wins_and_ends_at_the_share_solved() {
        let corners = staircase(&[4.0, 1.0, f64::INFINITY, 1.0]);
        assert_eq!(corners, [(1.0, 50.0), (4.0, 50.0), (4.0, 75.0), (f64::MAX, 75.0)]);
    }

    #[test]
    fn any_numbers_can_be_drawn() {
        let odd = [0.0, -1.0, 5e-324, 1.0, f64::MAX, f64::INFINITY, f64::NAN];
        let sample = |value: f64| Sample {
            iteration: value as u64,
            seconds: value,
            work: value as u64,
            errors: [value; 3],
            step: value,
            condition: Some(value),
        };
        let curve = |values: &[f64]| Curve {
            name: "<a>\u{1}".into(),
            samples: values.iter().copied().map(sample).collect(),
        };
        for axis in [Axis::Iterations, Axis::Seconds, Axis::Work] {
            assert!(convergence("", &[curve(&[])], axis).ends_with("</svg>\n"));
            for value in odd {
                for curves in [&[curve(&[value])][..], &[curve(&[value]), curve(&odd)]] {
                    let svg = convergence("", curves, axis);
                    assert!(svg.contains("&lt;a&gt;\u{fffd}") && !svg.contains("NaN"), "{svg}");
                }
            }
        }
    }
}
