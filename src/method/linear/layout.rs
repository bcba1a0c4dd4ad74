//! The form of the linear system, the order of its elimination, and what that will cost.

use super::form::{Form, Outline};
use super::memory;
use super::pairs::pairs;
use super::weight::light_rows_at;
use crate::ldlt::Symbolic;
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
/// Solves in a typical step, and in one that carries light rows.
const SOLVES_PER_STEP: u64 = 5;
const SOLVES_WITH_LIGHT_ROWS: u64 = 12;
/// Some light rows will come back, so leaving them out must bring the work down to this share.
const LIGHT_SHARE: f64 = 0.5;
/// The passes over the problem that it takes to leave rows out of it.
const THINNING_PASSES: u64 = 20;
/// 2 × 2 pivots may multiply the work of a step by this.
const DEAREST_PAIRS: u64 = 5;
/// Memory for the iterate, directions and refinement, for each row and column.
const BYTES_PER_VARIABLE: u64 = 700;
/// Memory for each edge of the graph: while ordering, and again in the assembled matrix.
const BYTES_PER_EDGE: u64 = 28;
/// The factorisation indexes with 31 bits, and the ordering needs room for 2.4 times the edges.
const MOST_EDGES: u64 = i32::MAX as u64 / 3;

/// The symbolic plan of a [`System`](super::System).
#[derive(Debug)]
pub(crate) struct Layout {
    pub(super) form: Form,
    /// A form whose analysis was beyond the budget.
    untried: Option<Outline>,
    pub symbolic: Symbolic,
    /// The rows that the factor leaves out.
    pub light: Vec<u32>,
    /// The most fill of a factor that is only a preconditioner.
    room: Option<u64>,
    is_improved: bool,
    /// The work of a pass over the problem, and its rows and columns.
    size: u64,
    variables: u64,
}

impl Layout {
    /// Finds the cheaper of the normal and the augmented form. Returns `None` if the work of
    /// finding either would pass `budget`.
    pub fn new(scaled: &Scaled, budget: u64, monitor: &mut Monitor) -> Result<Option<Self>, Halt> {
        let room = monitor.settings.is_matrix_free().then_some(ROOM * scaled.problem.size());
        Self::plan(scaled, &[], room, budget, monitor)
    }

    /// The same for a factor that drops no entry, even in a matrix-free solve. If a like matrix has shown
    /// whether the better form `is_normal`, the other is not tried.
    pub fn whole(
        scaled: &Scaled,
        is_normal: Option<bool>,
        budget: u64,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Halt> {
        let Some(is_normal) = is_normal else {
            return Self::plan(scaled, &[], None, budget, monitor);
        };
        let form = Outline::of_kind(scaled, is_normal);
        (form.analysis_work() <= budget)
            .then(|| Self::of_form(scaled, form, None, monitor))
            .transpose()
    }

    /// Whether `budget` may suffice to order a graph, which is what takes memory.
    pub fn is_within(scaled: &Scaled, budget: u64) -> bool {
        let forms = || Outline::normal_and_augmented(scaled, &[]);
        scaled.problem.size() <= budget && forms().iter().any(|form| form.analysis_work() <= budget)
    }

    pub fn is_normal(&self) -> bool {
        self.form.outline.is_normal
    }

    fn plan(
        scaled: &Scaled,
        pairs: &[[u32; 2]],
        room: Option<u64>,
        budget: u64,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Halt> {
        let size = scaled.problem.size();
        if size > budget {
            return Ok(None);
        }
        let limit = monitor.work.saturating_add(budget);
        proceed(monitor.count(0, 4 * scaled.at.rows() as u64))?;
        let [normal, augmented] = Outline::normal_and_augmented(scaled, pairs);
        let same = normal.nodes == augmented.nodes;
        let huge_cliques = normal.analysis_work() / NORMAL_FIRST > augmented.analysis_work();
        let mut forms = vec![normal];
        if !same {
            forms.insert(usize::from(!huge_cliques), augmented);
        }

        forms.retain(|form| room.is_none_or(|room| form.edges <= room));

        let (mut best, mut untried): (Option<Self>, _) = (None, None);
        for form in forms {
            if form.analysis_work() > limit.saturating_sub(monitor.work) {
                untried = Some(form);
            } else if let Some(first) = &mut best {
                first.try_form(scaled, form, monitor)?;
            } else {
                best = Some(Self::of_form(scaled, form, room, monitor)?);
            }
        }
        Ok(best.map(|best| Self { untried, ..best }))
    }

    /// Turns to another form, if that is worth analysing and is better.
    fn try_form(
        &mut self,
        scaled: &Scaled,
        form: Outline,
        monitor: &mut Monitor,
    ) -> Result<(), Halt> {
        // A sparse factor shows that the graph is no expander, however scattered it looks.
        let work = form.analysis_work().min(form.least_analysis_work() + self.factor_work());
        let is_hopeful =
            form.is_normal || (form.edges as f64) < FEWER_EDGES * self.form.outline.edges as f64;
        if !is_hopeful || work / SECOND_LOOK_STEPS >= self.factor_work() {
            return Ok(());
        }
        let cost = |layout: &Self| {
            let share = if layout.is_normal() { AUGMENTED_SHARE } else { 1.0 };
            if layout.symbolic.is_whole { share * layout.work_per_step() as f64 } else { f64::MAX }
        };
        match Self::of_form(scaled, form, self.room, monitor) {
            Ok(other) if cost(&other) < cost(self) => *self = other,
            Ok(_) | Err(Halt::Refused(_)) => {}
            Err(halt) => return Err(halt),
        }
        Ok(())
    }

    /// The same with no budget.
    pub fn at_any_cost(scaled: &Scaled, monitor: &mut Monitor) -> Result<Self, Halt> {
        Self::new(scaled, u64::MAX, monitor)?.ok_or_else(|| memory::refusal("is too big to plan"))
    }

    fn of_form(
        scaled: &Scaled,
        form: Outline,
        room: Option<u64>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        memory::require(form.edges.saturating_mul(BYTES_PER_EDGE))?;
        if form.edges.max(scaled.problem.size()) > MOST_EDGES {
            return Err(memory::refusal("has more entries than its 32-bit indices can count"));
        }
        let form = Form::new(scaled, form);
        let graph = form.graph(scaled, monitor)?;
        let (size, (rows, columns)) = (scaled.problem.size(), scaled.problem.a.shape());
        log::debug!("the system keeps {} columns, {} in pairs", form.kept.len(), graph.pairs.len());
        let symbolic = memory::counted(monitor, |budget| Symbolic::new(graph, room, budget))?;
        let variables = (rows + columns) as u64;
        Ok(Self {
            form,
            untried: None,
            symbolic,
            light: Vec::new(),
            room,
            is_improved: false,
            size,
            variables,
        })
    }

    /// A layout with 2 × 2 pivots, if there are any to be had at a fair price.
    pub(super) fn paired(
        &self,
        scaled: &Scaled,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Halt> {
        let pairs = pairs(scaled);
        if pairs.is_empty() {
            return Ok(None);
        }
        let mut layout = Self::plan(scaled, &pairs, self.room, u64::MAX, monitor)?;
        layout.iter_mut().try_for_each(|layout| layout.improve(scaled, monitor))?;
        let dearest = DEAREST_PAIRS * self.work_per_step();
        Ok(layout.filter(|layout| layout.symbolic.is_whole && layout.work_per_step() <= dearest))
    }

    pub fn has_pairs(&self) -> bool {
        !self.symbolic.pairs().is_empty()
    }

    /// The same form without the `light` rows. Refinement then has those to carry, and no room for the
    /// errors of free columns, which are therefore paired.
    pub(super) fn without(
        &self,
        scaled: &Scaled,
        light: Vec<u32>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        log::debug!("the factor leaves out {} light rows", light.len());
        proceed(monitor.count(0, THINNING_PASSES * scaled.problem.size()))?;
        let thin = scaled.with_empty_rows(&light);
        let form = self.form.outline.again(&thin, &pairs(scaled));
        Ok(Self { light, ..Self::of_form(&thin, form, self.room, monitor)? })
    }

    /// Whether the factor costs more than carrying light rows would.
    pub(super) fn is_dear(&self) -> bool {
        self.room.is_none()
            && self.symbolic.factor_work() > SOLVES_WITH_LIGHT_ROWS * self.solve_work()
    }

    /// The layout without the `light` rows, if that is much cheaper.
    pub(super) fn lighter(
        &self,
        scaled: &Scaled,
        light: Vec<u32>,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>, Halt> {
        if light.len() <= self.light.len() {
            return Ok(None);
        }
        let (other, bar) = (self.without(scaled, light, monitor)?, self.work_per_step() as f64);
        Ok((other.work_per_step() as f64 <= LIGHT_SHARE * bar).then_some(other))
    }

    /// Leaves out the rows that are light near the monitor's best point, if that pays.
    pub fn lighten(&mut self, scaled: &Scaled, monitor: &mut Monitor) -> Result<(), Halt> {
        if let Some((_, point)) = monitor.best().filter(|_| self.is_dear())
            && let Some(other) = self.lighter(scaled, light_rows_at(scaled, point), monitor)?
        {
            *self = other;
        }
        Ok(())
    }

    /// Looks once at what the budget did not allow, now that the layout is to be used.
    pub fn improve(&mut self, scaled: &Scaled, monitor: &mut Monitor) -> Result<(), Halt> {
        if let Some(form) = self.untried.take() {
            self.try_form(scaled, form, monitor)?;
        }
        if std::mem::replace(&mut self.is_improved, true) || !self.light.is_empty() {
            return Ok(());
        }
        memory::counted(monitor, |budget| self.symbolic.dissect(budget))
    }

    /// The work of assembling and factorising once.
    pub fn factor_work(&self) -> u64 {
        let assembly = self.form.outline.products + 5 * self.size + 2 * self.symbolic.edges();
        self.symbolic.factor_work().saturating_add(assembly)
    }

    /// The work before a step has its first direction, of which its others need not repeat any.
    pub fn first_solve_work(&self) -> u64 {
        let corrections = if self.light.is_empty() { 0 } else { SOLVES_WITH_LIGHT_ROWS / 4 };
        self.factor_work().saturating_add(corrections * self.solve_work())
    }

    /// The work of one solve, with the passes over the problem that go with it.
    pub fn solve_work(&self) -> u64 {
        self.symbolic.entries() + 2 * self.size + 22 * self.variables
    }

    /// The work of a typical predictor-corrector step.
    pub fn work_per_step(&self) -> u64 {
        let solves = if self.light.is_empty() { SOLVES_PER_STEP } else { SOLVES_WITH_LIGHT_ROWS };
        self.factor_work().saturating_add(solves * self.solve_work())
    }

    /// The memory that iterating takes, beyond the problem's own.
    pub fn bytes(&self) -> u64 {
        let matrix = BYTES_PER_EDGE * self.symbolic.edges() + 20 * self.size;
        self.symbolic.bytes() + matrix + BYTES_PER_VARIABLE * self.variables
    }

    /// Refuses if the factorisation cannot be held.
    pub fn require_memory(&self) -> Result<(), Halt> {
        memory::require(self.bytes())
    }
}
