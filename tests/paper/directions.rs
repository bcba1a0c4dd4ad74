//! Section 6: every scheme against a dense evaluation of its formulas, and on the second example.

use std::ops::ControlFlow;
use std::sync::Mutex;

use ipalm::paper::{CallbackError, Convex, Direction, DualStep, Plain, Program, Sweep};
use ipalm::{Method, Settings, Solver, Status, WarmStart};

use crate::quartic::{self, OPTIMUM, Quartic, START};
use crate::{INF, assert_near, assert_refused, dot, model, settings};

const N: usize = 5;
const A: [[f64; N]; 2] = [[1.0, -0.5, 0.3, 0.0, 2.0], [0.2, 1.0, 0.0, -1.5, 0.7]];
const B: [f64; 2] = [1.0, -0.5];
/// The last column is free.
const X0: [f64; N] = [0.7, 0.2, 1.3, 0.4, -0.6];

fn schemes() -> impl Iterator<Item = Plain> {
    let directions = [Direction::Explicit, Direction::Hessian, Direction::Augmented];
    let sweeps = [Sweep::InTurn, Sweep::Together];
    let steps = [DualStep::Old, DualStep::New];
    (0..12).map(move |k| {
        let mut plain = Plain::default();
        plain.direction = Some(directions[k / 4]);
        (plain.sweep, plain.dual_step) = (sweeps[k / 2 % 2], steps[k % 2]);
        plain
    })
}

fn plain_settings(plain: &Plain, blocks: usize) -> Settings {
    let mut settings = settings(Method::Auto, 1e-6);
    (settings.plain, settings.blocks) = (Some(plain.clone()), blocks);
    settings
}

/// The quartic, and the last point at which its gradient was asked for.
#[derive(Default)]
struct Recorded(Mutex<Vec<f64>>);

impl Convex for Recorded {
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        Quartic.value(x)
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        *self.0.lock().unwrap() = x.to_vec();
        Quartic.gradient(x, out)
    }

    fn hessian_product(
        &self,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        Quartic.hessian_product(x, d, out)
    }
}

/// The paper's formulas with dense matrices, and with its sign of y.
struct Dense {
    plain: Plain,
    blocks: Vec<Vec<usize>>,
    x: [f64; N],
    y: [f64; 2],
}

fn residual(x: &[f64]) -> [f64; 2] {
    [0, 1].map(|i| dot(&A[i], x) - B[i])
}

/// Gauss-Jordan on the rows of a positive definite matrix, each followed by its right-hand side.
fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for k in 0..rows.len() {
        let pivot: Vec<_> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            *row = row.iter().zip(&pivot).map(|(entry, pivot)| entry - row[k] * pivot).collect();
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[row.len() - 1]).collect()
}

impl Dense {
    fn lagrangian(&self, x: &[f64]) -> f64 {
        let r = residual(x);
        Quartic.value(x).unwrap() + dot(&self.y, &r) + 0.5 * self.plain.sigma1 * dot(&r, &r)
    }

    fn z(&self) -> [f64; N] {
        let (mut z, r) = ([0.0; N], residual(&self.x));
        Quartic.gradient(&self.x, &mut z).unwrap();
        let pull = [0, 1].map(|i| self.y[i] + self.plain.sigma1 * r[i]);
        std::array::from_fn(|j| z[j] + dot(&[A[0][j], A[1][j]], &pull))
    }

    fn m(&self, j: usize, k: usize) -> f64 {
        let shifted = self.x.map(|x| x + 1.0);
        let hessian =
            f64::from(j == k) * dot(&shifted, &shifted) / 6.0 + shifted[j] * shifted[k] / 3.0;
        match self.plain.direction.unwrap() {
            Direction::Explicit => 0.0,
            Direction::Hessian => hessian,
            _ => hessian + self.plain.sigma1 * (A[0][j] * A[0][k] + A[1][j] * A[1][k]),
        }
    }

    /// Moves `blocks` together along −U[I + hUMU]⁻¹Uz, and returns the step.
    fn search(&mut self, blocks: &[Vec<usize>]) -> f64 {
        let Plain { gamma, h, ref weights, .. } = self.plain;
        let power = |j: usize| if j < N - 1 { self.x[j].powf(gamma) } else { 1.0 };
        let u = |j: usize| weights.as_ref().unwrap()[j].sqrt() * power(j);
        let (z, mut d) = (self.z(), [0.0; N]);
        for block in blocks {
            let row = |&j: &usize| {
                let entries =
                    block.iter().map(|&k| f64::from(j == k) + h * u(j) * self.m(j, k) * u(k));
                entries.chain([u(j) * z[j]]).collect()
            };
            let solution = eliminate(block.iter().map(row).collect());
            block.iter().zip(solution).for_each(|(&j, entry)| d[j] = -u(j) * entry);
        }
        let falling = (0..N - 1).filter(|&j| d[j] < 0.0);
        let mut step = falling.map(|j| -0.99 * self.x[j] / d[j]).fold(h, f64::min);
        let moved = |step: f64| std::array::from_fn(|j| self.x[j] + step * d[j]);
        while self.lagrangian(&moved(step)) > self.lagrangian(&self.x) + 0.5 * step * dot(&z, &d) {
            step /= 2.0;
        }
        self.x = moved(step);
        step
    }

    fn iterate(&mut self) {
        let (old, blocks) = (residual(&self.x), self.blocks.clone());
        let together = if self.plain.sweep == Sweep::Together { blocks.len() } else { 1 };
        let step = blocks.chunks(together).map(|blocks| self.search(blocks)).fold(INF, f64::min);
        let r = if self.plain.dual_step == DualStep::Old { old } else { residual(&self.x) };
        self.y = [0, 1].map(|i| self.y[i] + step * self.plain.sigma2 * r[i]);
    }
}

#[test]
fn every_scheme_takes_the_steps_of_its_formula() {
    let mut columns = [(0.0, (0.0, INF)); N];
    columns[N - 1].1.0 = -INF;
    let model = model(&columns, &[0, 1].map(|i| (&A[i][..], (B[i], B[i]))));
    let recorded = Recorded::default();
    let program = Program::from_model(&model).unwrap().minimise(&recorded);
    let partitions = [
        (vec![vec![0, 1, 2, 3, 4]], false),
        (vec![vec![0, 1, 2], vec![3, 4]], false),
        (vec![vec![4, 1], vec![2], vec![3, 0]], true),
    ];
    for mut plain in schemes() {
        (plain.gamma, plain.sigma1, plain.sigma2, plain.h) = (0.6, 1.7, 0.9, 0.8);
        plain.weights = Some(vec![1.0, 0.5, 2.0, 1.5, 0.7]);
        for (blocks, is_given) in partitions.clone() {
            plain.partition = is_given.then(|| blocks.clone());
            let mut settings = plain_settings(&plain, blocks.len());
            settings.max_iterations = Some(4);
            let mut iterates = Vec::new();
            let solver = Solver::new(settings).on_progress(|_| {
                iterates.push(recorded.0.lock().unwrap().clone());
                ControlFlow::Continue(())
            });
            let start = WarmStart::new(X0.to_vec(), Some(vec![0.3, -0.8]));
            let solution = solver.warm_start(start).solve_program(&program).unwrap();
            assert_eq!((solution.status, iterates.len()), (Status::IterationLimit, 5));

            let mut dense = Dense { plain: plain.clone(), blocks, x: X0, y: [-0.3, 0.8] };
            for x in iterates {
                assert_near(&x, &dense.x, 1e-8);
                dense.iterate();
            }
        }
    }
}

#[test]
fn every_scheme_solves_the_second_example() {
    let program = quartic::program().unwrap();
    for plain in schemes() {
        for blocks in [1, 3] {
            let start = WarmStart::new(START.0.to_vec(), Some(vec![-START.1[0], -START.1[1]]));
            let solver = Solver::new(plain_settings(&plain, blocks)).warm_start(start);
            let solution = solver.solve_program(&program).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{plain:?}");
            assert!(quartic::least(&solution.x) > 0.0);
            assert_near(&solution.x, &OPTIMUM, 1e-4);
            assert_near(&[solution.y[0] + 2.0 * solution.y[1]], &[3.0], 1e-4);
        }
    }
}

#[test]
fn a_model_takes_the_same_steps_as_its_unscaled_program() {
    let rows: [(&[f64], _); 2] = [(&[64.0, 0.1], (1.0, INF)), (&[0.02, -0.001], (0.0, 0.0))];
    let model = model(&[(1.0, (0.0, 9.0)), (3.0, (-1.0, INF))], &rows);
    let mut settings = plain_settings(&Plain::default(), 2);
    (settings.max_iterations, settings.presolve) = (Some(20), true);
    let through_model = ipalm::solve(&model, &settings).unwrap();
    let direct =
        Solver::new(settings).solve_program(&Program::from_model(&model).unwrap()).unwrap();
    assert_eq!((through_model.x, through_model.y), (direct.x, direct.y));
}

#[test]
fn choices_that_do_not_fit_are_refused() {
    let program = quartic::program().unwrap();
    let refuse = |words: &str, change: fn(&mut Plain)| {
        let mut plain = Plain::default();
        change(&mut plain);
        assert_refused(Solver::new(plain_settings(&plain, 1)).solve_program(&program), words);
    };
    refuse("gamma is 1", |plain| plain.gamma = 1.0);
    refuse("sigma2 is NaN", |plain| plain.sigma2 = f64::NAN);
    refuse("a weight is 0", |plain| plain.weights = Some(vec![1.0, 0.0, 1.0]));
    refuse("the number of weights is 2", |plain| plain.weights = Some(vec![1.0; 2]));
    refuse("column 1 twice", |plain| plain.partition = Some(vec![vec![0, 1], vec![1, 2]]));
    refuse("leaves out column 2", |plain| plain.partition = Some(vec![vec![0, 1]]));
    refuse("holds column 3", |plain| plain.partition = Some(vec![vec![0, 1, 2, 3]]));
    let mut settings = plain_settings(&Plain::default(), 1);
    settings.method = Method::Implicit;
    assert_refused(settings.validate(), "the method is implicit");
}
