//! Chooses the rows and links of a mesh by a budget of fill.

use crate::kernel::Selection;
use crate::method::Monitor;
use crate::method::linear::{Layout, Part};
use crate::scale::Scaled;

/// The most entries of the factor, and the most work of computing it, in passes over the active part.
const MOST_FILL: u64 = 16;
const MOST_FACTOR_WORK: u64 = 600;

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
    /// Takes all the active `columns` and `rows`, unless that fills too much.
    pub fn new(
        scaled: &Scaled,
        [columns, rows]: [&Selection; 2],
        planner: &mut Planner,
        monitor: &mut Monitor,
    ) -> Option<Self> {
        let (problem, bounds) = (&scaled.problem, &scaled.problem.columns);
        let is_active = |&i: &u32| rows.position(i as usize).is_some();
        let rows: Vec<_> = (0..problem.rows.len() as u32).filter(is_active).collect();
        let is_link = |j| columns.position(j).is_some() && bounds.lower[j] < bounds.upper[j];
        let part = Part::new(problem, &rows, is_link);
        let layout =
            Layout::whole(&part.scaled, planner.is_normal, planner.budget, monitor).ok()??;
        planner.is_normal = Some(layout.is_normal());
        let size = part.scaled.problem.size();
        let fits = layout.symbolic.entries() <= MOST_FILL * size
            && layout.symbolic.factor_work() <= MOST_FACTOR_WORK * size;
        (fits && !part.columns.is_empty()).then_some(Self { rows, part, layout })
    }
}
