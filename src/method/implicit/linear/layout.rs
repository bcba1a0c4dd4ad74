//! The form of the linear system, the order of its elimination, and what that will cost.

use super::form::{Form, ordering_work};
use super::graph::{Fill, Graph, Ordering};
use super::incomplete::WIDEST;
use super::{in_time, memory};
use crate::method::Monitor;
use crate::method::halt::{Halt, proceed};
use crate::scale::Scaled;

/// A second form is analysed if that costs less than this many steps on the first.
const SECOND_LOOK_STEPS: u64 = 6;
/// The augmented form is less stable, so it must bring the work down to this share.
const AUGMENTED_SHARE: f64 = 0.6;
/// It is analysed second only if it has at most this share of the edges.
const FEWER_EDGES: f64 = 0.8;
/// The normal form is analysed first unless that costs this many times more.
const NORMAL_FIRST: u64 = 8;
/// In a matrix-free solve, neither the matrix nor its fill may pass this multiple of the problem's
/// size. That keeps memory linear.
const ROOM: u64 = 3;
/// The work of nested dissection for each node and edge. It is tried if that is less than this many
/// factorisations.
const DISSECTION_WORK: u64 = 1_500;
const DISSECTION_STEPS: u64 = 3;
/// Solves in a typical step.
const SOLVES_PER_STEP: u64 = 5;
/// Memory for the iterate, directions and refinement, for each row and column.
const BYTES_PER_VARIABLE: u64 = 600;
/// Memory for each edge of the graph: while ordering, and again in the assembled matrix.
const BYTES_PER_EDGE: u64 = 28;
/// The factorisation indexes with 31 bits, and the ordering needs room for 2.4 times the edges.
const MOST_EDGES: u64 = i32::MAX as u64 / 3;

/// The symbolic plan of a [`System`](super::System).
#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) form: Form,
    /// A form whose analysis was beyond the budget.
    untried: Option<Form>,
    pub(super) graph: Graph,
    pub(super) ordering: Ordering,
    /// False for a preconditioner that will drop entries.
    pub is_whole: bool,
    /// The work of a pass over the problem, and its rows and columns.
    size: u64,
    variables: u64,
}

impl Layout {
    /// Finds the cheaper of the normal and the augmented form. Returns `None` if the work of
    /// finding either would pass `budget`.
    pub fn new(scaled: &Scaled, budget: u64, monitor: &mut Monitor) -> Result<Option<Self>, Halt> {
        let size = scaled.problem.size();
        if size > budget {
            return Ok(None);
        }
        let limit = monitor.work.saturating_add(budget);
        proceed(monitor.count(0, 4 * scaled.at.rows() as u64))?;
        let [normal, augmented] = Form::normal_and_augmented(scaled);
        let same = normal.kept.len() == augmented.kept.len();
        let huge_cliques = normal.analysis_work() / NORMAL_FIRST > augmented.analysis_work();
        let mut forms = vec![normal];
        if !same {
            forms.insert(usize::from(!huge_cliques), augmented);
        }

        if monitor.settings.is_matrix_free() {
            forms.retain(|form| form.edges <= ROOM * size);
        }

        let (mut best, mut untried): (Option<Self>, _) = (None, None);
        for form in forms {
            if form.analysis_work() > limit.saturating_sub(monitor.work) {
                untried = Some(form);
            } else if let Some(first) = best.take() {
                best = Some(first.or_form(scaled, form, monitor)?);
            } else {
                best = Some(Self::of_form(scaled, form, monitor)?);
            }
        }
        Ok(best.map(|best| Self { untried, ..best }))
    }

    /// The better of this and another form, if that is worth analysing.
    fn or_form(self, scaled: &Scaled, form: Form, monitor: &mut Monitor) -> Result<Self, Halt> {
        // A sparse factor shows that the graph is no expander, however scattered it looks.
        let work = form.analysis_work().min(form.least_analysis_work() + self.factor_work());
        let is_hopeful =
            form.is_normal || (form.edges as f64) < FEWER_EDGES * self.form.edges as f64;
        if !is_hopeful || work / SECOND_LOOK_STEPS >= self.factor_work() {
            return Ok(self);
        }
        let cost = |layout: &Self| {
            let share = if layout.form.is_normal { AUGMENTED_SHARE } else { 1.0 };
            if layout.is_whole { share * layout.work_per_step() as f64 } else { f64::MAX }
        };
        match Self::of_form(scaled, form, monitor) {
            Ok(other) if cost(&other) < cost(&self) => Ok(other),
            Ok(_) | Err(Halt::Refused(_)) => Ok(self),
            Err(halt) => Err(halt),
        }
    }

    /// The same with no budget.
    pub fn at_any_cost(scaled: &Scaled, monitor: &mut Monitor) -> Result<Self, Halt> {
        Self::new(scaled, u64::MAX, monitor)?.ok_or_else(|| memory::refusal("is too big to plan"))
    }

    fn of_form(scaled: &Scaled, form: Form, monitor: &mut Monitor) -> Result<Self, Halt> {
        memory::require(form.edges.saturating_mul(BYTES_PER_EDGE))?;
        if form.edges.max(scaled.problem.size()) > MOST_EDGES {
            return Err(memory::refusal("has more entries than its 32-bit indices can count"));
        }
        let graph = form.graph(scaled, monitor)?;
        let edges = graph.neighbours.len() as u64;
        let (graph, ordering) =
            in_time(ordering_work(form.nodes, edges, 1.0), monitor, move || {
                let ordering = graph.minimum_degree();
                (graph, ordering)
            })?;
        let mut ordering =
            ordering.ok_or_else(|| memory::refusal("ran out of memory in its ordering"))?;
        let fill = ordering.fill;
        proceed(monitor.count(0, 200 * form.nodes + 40 * edges))?;
        log::debug!(
            "keeping {} columns: {edges} entries, {} in the factor, {:.1e} products",
            form.kept.len(),
            fill.entries,
            fill.products
        );
        let (size, (rows, columns)) = (scaled.problem.size(), scaled.problem.a.shape());
        let mut is_whole = true;
        if monitor.settings.is_matrix_free() {
            let (room, widest) = (ROOM * size, WIDEST as f64);
            let entries = fill.entries.min(edges + form.nodes + room);
            is_whole = entries == fill.entries && fill.products <= widest * entries as f64;
            ordering.fill = Fill {
                entries,
                products: fill.products.min(widest * entries as f64),
                room: Some(room),
            };
        }
        Ok(Self {
            form,
            untried: None,
            graph,
            ordering,
            is_whole,
            size,
            variables: (rows + columns) as u64,
        })
    }

    /// Looks at what the budget did not allow, now that the plan is to be carried out.
    pub fn improved(mut self, scaled: &Scaled, monitor: &mut Monitor) -> Result<Self, Halt> {
        if let Some(form) = self.untried.take() {
            self = self.or_form(scaled, form, monitor)?;
        }
        self.dissected(monitor)
    }

    /// Tries nested dissection if the factor is costly enough to repay that.
    fn dissected(self, monitor: &mut Monitor) -> Result<Self, Halt> {
        let work = DISSECTION_WORK * (self.graph.neighbours.len() as u64 + self.form.nodes);
        if self.ordering.fill.room.is_some()
            || work / DISSECTION_STEPS > self.ordering.fill.factor_work()
        {
            return Ok(self);
        }
        let (mut layout, ordering) = in_time(work, monitor, move || {
            let ordering = self.graph.nested_dissection();
            (self, ordering)
        })?;
        proceed(monitor.count(0, work))?;
        if let Some(ordering) = ordering
            && let fill = ordering.fill
            && fill.factor_work() < layout.ordering.fill.factor_work()
        {
            log::debug!(
                "nested dissection leaves {} entries, {:.1e} products",
                fill.entries,
                fill.products
            );
            layout.ordering = ordering;
        }
        Ok(layout)
    }

    /// The work of assembling and factorising once.
    pub fn factor_work(&self) -> u64 {
        let assembly = self.form.products + 5 * self.size + 2 * self.graph.neighbours.len() as u64;
        self.ordering.fill.factor_work().saturating_add(assembly)
    }

    /// The work of one solve, with the passes over the problem that go with it.
    pub fn solve_work(&self) -> u64 {
        self.ordering.fill.entries + 2 * self.size + 22 * self.variables
    }

    /// The work of a typical predictor-corrector step.
    pub fn work_per_step(&self) -> u64 {
        self.factor_work().saturating_add(SOLVES_PER_STEP * self.solve_work())
    }

    /// The memory that iterating takes, beyond the problem's own.
    pub fn bytes(&self) -> u64 {
        let matrix = BYTES_PER_EDGE * self.graph.neighbours.len() as u64 + 20 * self.size;
        let Ordering { fill, schedule, .. } = &self.ordering;
        let factor = if fill.room.is_some() { 16 * fill.entries } else { schedule.bytes() };
        factor + matrix + BYTES_PER_VARIABLE * self.variables
    }

    /// Refuses if the factorisation cannot be held.
    pub fn require_memory(&self) -> Result<(), Halt> {
        memory::require(self.bytes())
    }
}
