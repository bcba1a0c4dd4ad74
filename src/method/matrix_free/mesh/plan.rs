//! Chooses the rows and links of a mesh by a budget of fill.

use crate::kernel::Selection;
use crate::method::Monitor;
use crate::method::linear::{Layout, Part};
use crate::scale::Scaled;

/// The most entries of the factor, and the most work of computing it, in passes over the problem.
const MOST_FILL: u64 = 16;
const MOST_FACTOR_WORK: u64 = 600;
/// A mesh that would have to leave out more than this share of its rows is none.
const MOST_CUT: f64 = 0.25;

/// What one plan passes on to the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Planner {
    /// The most work of an analysis.
    pub budget: u64,
    /// Which form of the system was the better.
    is_normal: Option<bool>,
}

/// The rows that step together, on their links, and the order of their elimination.
pub(super) struct Plan {
    pub rows: Vec<u32>,
    pub part: Part,
    pub layout: Layout,
}

impl Plan {
    /// Takes all the active `columns` and `rows`, or if that fills too much, all but the separators
    /// at which it does.
    pub fn new(scaled: &Scaled, [columns, rows]: [&Selection; 2], planner: &mut Planner, monitor: &mut Monitor) -> Option<Self> {
        let (problem, bounds) = (&scaled.problem, &scaled.problem.columns);
        let rows = (0..problem.rows.len() as u32).filter(|&i| rows.position(i as usize).is_some());
        let mut is_link: Vec<_> = (0..bounds.len())
            .map(|j| columns.position(j).is_some() && bounds.lower[j] < bounds.upper[j])
            .collect();
        let mut analyse = |rows: Vec<u32>, is_link: &[bool]| {
            let part = Part::new(problem, &rows, |j| is_link[j]);
            let layout = Layout::whole(&part.scaled, planner.is_normal, planner.budget, monitor).ok()??;
            planner.is_normal = Some(layout.is_normal());
            Some(Self { rows, part, layout })
        };
        let room = [crate::knob!("FILL",16.0) as u64, MOST_FACTOR_WORK].map(|passes| passes * problem.size());
        let mut plan = analyse(rows.collect(), &is_link)?;
        if !plan.fits(room) {
            let Self { mut rows, part: Part { columns: links, .. }, layout } = plan;
            let [cut_links, cut_rows] = layout.separators(room);
            log::debug!("the mesh leaves out {} rows and {} columns", cut_rows.len(), cut_links.len());
            if cut_rows.len() as f64 > MOST_CUT * rows.len() as f64 {
                return None;
            }
            drop(layout);
            cut_links.iter().for_each(|&k| is_link[links[k] as usize] = false);
            cut_rows.iter().for_each(|&k| rows[k] = u32::MAX);
            rows.retain(|&i| i != u32::MAX);
            plan = analyse(rows, &is_link)?;
        }
        (plan.fits(room) && !plan.part.columns.is_empty()).then_some(plan)
    }

    fn fits(&self, [entries, work]: [u64; 2]) -> bool {
        self.layout.symbolic.entries() <= entries && self.layout.symbolic.factor_work() <= work
    }
}
