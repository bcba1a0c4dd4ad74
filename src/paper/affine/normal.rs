//! The normal equations of affine scaling, on the sparse factorisation of the implicit method.

use std::sync::Arc;

use crate::kernel;
use crate::method::halt::{Halt, STALLED};
use crate::method::linear::{Guard, Layout, Refiner, System};
use crate::paper::condition::Condition;
use crate::paper::form::{Form, Move};
use crate::paper::watch::Watch;
use crate::scale::Scaled;

/// Stands in for a zero in X², where the factorisation needs a positive number.
const TINY: f64 = 1e-100;
/// Just enough to get past dependent rows, and past the order in which dense columns are taken.
const GUARD: Guard = Guard { rounding: 1e-14, growth: 1e-8 };
/// The error to which a solve is refined, relative to its terms. Steps along a short direction
/// magnify it.
const SOLVE_ACCURACY: f64 = 1e-10;
/// Power steps for each matrix. They carry on from those for the last one.
const CONDITION_STEPS: usize = 2;

/// `BX²Bᵀ`, factorised.
pub(super) struct Normal<'a> {
    form: &'a Form<'a>,
    system: System,
    refiner: Refiner,
    condition: Condition,
    /// The diagonal of X².
    squares: Vec<f64>,
}

impl<'a> Normal<'a> {
    /// `linear` is the form's problem without Q.
    pub fn new(form: &'a Form<'a>, linear: &Arc<Scaled>, watch: &mut Watch) -> Result<Self, Halt> {
        let layout = Layout::at_any_cost(linear, watch.monitor)?;
        Ok(Self {
            form,
            system: System::new(linear, layout.into(), watch.monitor)?,
            refiner: Refiner::default(),
            condition: Condition::new(form.rows()),
            squares: Vec::new(),
        })
    }

    /// Factorises for the diagonal `sizes` of X.
    pub fn factorise(&mut self, sizes: &[f64], watch: &mut Watch) -> Result<(), Halt> {
        let n = self.form.columns();
        self.squares = kernel::collect(sizes.len(), |j| sizes[j].powi(2));
        let diagonal = kernel::collect(sizes.len(), |j| {
            let square = self.squares[j].max(TINY);
            if j < n { square.recip() } else { square }
        });
        self.system.factorise(&diagonal, GUARD, watch.monitor)?.then_some(()).ok_or(STALLED)
    }

    /// `dv = X²(Bᵀdy − z)`, with the `dy` that makes `B dv = −r`.
    pub fn solve(&mut self, z: &[f64], r: &[f64], watch: &mut Watch) -> Result<Move, Halt> {
        let (n, squares) = (self.form.columns(), &self.squares);
        let rhs =
            kernel::collect(z.len(), |j| if j < n { -z[j] } else { -r[j - n] - squares[j] * z[j] });
        let size =
            kernel::norm(r) + kernel::sums(z.len(), |j| [(squares[j] * z[j]).powi(2)])[0].sqrt();
        let mut solution = vec![0.0; z.len()];
        if size > 0.0 {
            let per_error = (SOLVE_ACCURACY * size).recip();
            let weights =
                kernel::collect(z.len(), |j| per_error * if j < n { squares[j] } else { 1.0 });
            let (_, solves) = self.refiner.solve(&mut self.system, &rhs, &weights, &mut solution);
            watch.spend(solves * self.system.layout().solve_work())?;
        }
        let v = kernel::collect(z.len(), |j| match j {
            _ if squares[j] == 0.0 => 0.0,
            _ if j < n => solution[j],
            _ => -squares[j] * (z[j] + solution[j]),
        });
        Ok(Move { v, y: solution.split_off(n) })
    }

    /// An estimate of the condition number.
    pub fn condition(&mut self, watch: &mut Watch) -> Result<f64, Halt> {
        let Self { form, system, squares, .. } = self;
        let (a, at, n) = (&form.scaled.problem.a, &form.scaled.at, form.columns());
        let multiply = |y: &[f64]| {
            let mut dx = kernel::product(at, y);
            kernel::for_each(&mut dx, |j, dx| *dx *= squares[j]);
            let mut image = kernel::product(a, &dx);
            kernel::for_each(&mut image, |i, image| *image += squares[n + i] * y[i]);
            image
        };
        let solve = |r: &[f64]| {
            let rhs = [&vec![0.0; n], r].concat();
            let (mut solution, mut image) = (vec![0.0; rhs.len()], vec![0.0; rhs.len()]);
            system.solve(&rhs, &mut solution, &mut image);
            solution.split_off(n)
        };
        let estimate = self.condition.estimate(CONDITION_STEPS, multiply, solve);
        watch.spend(2 * CONDITION_STEPS as u64 * self.system.layout().solve_work())?;
        Ok(estimate)
    }
}
