//! General objectives and operators.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ipalm::paper::{CallbackError, Convex, Operator, Program};
use ipalm::{Error, Method, Model, Solution, Solver, Status, WarmStart};

use crate::quartic::{self, OPTIMUM, Quartic};
use crate::transport::Transport;
use crate::{INF, assert_near, assert_refused, dot, function, model, settings};

fn solver(tolerance: f64) -> Solver<'static> {
    Solver::new(settings(Method::Auto, tolerance))
}

fn minimise(f: &dyn Convex, model: &Model) -> Result<Solution, Error> {
    solver(1e-8).solve_program(&Program::from_model(model)?.minimise(f))
}

#[test]
fn the_second_example_is_solved() {
    let solution = solver(1e-9).solve_program(&quartic::program().unwrap()).unwrap();
    assert_eq!((solution.status, solution.method), (Status::Optimal, Method::SemiImplicit));
    assert_near(&solution.x, &OPTIMUM, 1e-7);
}

#[test]
fn transport_agrees_with_sinkhorn() {
    let transport = Transport::new(40);
    let program = transport.program().unwrap();
    let cold = solver(1e-8).solve_program(&program).unwrap();
    assert_eq!(cold.status, Status::Optimal);
    assert!(transport.difference(&cold.x, &transport.sinkhorn()) < 1e-6);
    let warm = solver(1e-8).warm_start(&cold).solve_program(&program).unwrap();
    assert!(warm.status == Status::Optimal && warm.iterations < cold.iterations);
}

#[test]
fn every_kind_of_bound_and_row_holds_at_a_planted_optimum() {
    // Each kind: the bounds, the optimal value and its multiplier.
    let kinds = [
        ((-INF, INF), -0.7, 0.0),
        ((0.5, INF), 0.5, 1.0),
        ((-INF, -0.2), -0.2, -2.0),
        ((-1.0, 1.0), 1.0, -0.5),
        ((-1.0, 1.0), 0.3, 0.0),
        ((0.4, 0.4), 0.4, 3.0),
        ((0.0, INF), 1.5, 0.0),
        ((-INF, 2.0), 0.1, 0.0),
    ];
    let x = kinds.map(|kind| kind.1);
    // ln Σ exp(xⱼ) + ½‖x‖², whose Hessian is dense.
    let total = |x: &[f64]| x.iter().map(|x| x.exp()).sum::<f64>();
    let gradient = |x: &[f64], j: usize| x[j].exp() / total(x) + x[j];
    let f = function(|x| total(x).ln() + 0.5 * dot(x, x), gradient);
    for seed in 0..10 {
        let mut random = fastrand::Rng::with_seed(seed);
        let a = [[(); 8]; 6].map(|row| row.map(|()| 2.0 * random.f64() - 1.0));
        let row = |i: usize| {
            let ((lower, upper), value, _) = kinds[i];
            (&a[i][..], (lower - value + dot(&a[i], &x), upper - value + dot(&a[i], &x)))
        };
        let column = |j: usize| {
            let pull: f64 = (0..6).map(|i| a[i][j] * kinds[i].2).sum();
            (kinds[j].2 + pull - gradient(&x, j), kinds[j].0)
        };
        let model =
            model(&std::array::from_fn::<_, 8, _>(column), &std::array::from_fn::<_, 6, _>(row));
        let solution = minimise(&f, &model).unwrap();
        assert_eq!(solution.status, Status::Optimal, "seed {seed}");
        assert_near(&solution.x, &x, 1e-5);
    }
}

#[test]
fn the_line_search_backs_out_of_an_undeclared_domain() {
    let outside = AtomicUsize::new(0);
    let value = |x: &[f64]| {
        outside.fetch_add(usize::from(x[0] <= 0.0), Ordering::Relaxed);
        x[0] - x[0].ln()
    };
    let f = function(value, |x, _| 1.0 - x[0].recip());
    let free = model(&[(0.0, (-INF, INF))], &[]);
    assert_refused(minimise(&f, &free), "not finite at the starting point");

    outside.store(0, Ordering::Relaxed);
    let program = Program::from_model(&free).unwrap().minimise(&f);
    let solution =
        solver(1e-8).warm_start(WarmStart::new(vec![30.0], None)).solve_program(&program).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_near(&solution.x, &[1.0], 1e-6);
    assert!(outside.load(Ordering::Relaxed) > 0);
}

/// The quartic under `x₀ + x₁ = 1`, whose callbacks fail from some call on.
struct Failing {
    calls_left: AtomicUsize,
    /// The factor by which the transpose is wrong.
    skew: f64,
}

impl Failing {
    fn call(&self) -> Result<(), CallbackError> {
        let left = self
            .calls_left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_sub(1));
        left.map(drop).map_err(|_| "out of calls".into())
    }

    fn solve(calls: usize, skew: f64) -> Result<Solution, Error> {
        let failing = Self { calls_left: calls.into(), skew };
        let program = Program::from_operator(&failing, &[(1.0, 1.0)], &[(0.0, INF); 2])?;
        solver(1e-2).solve_program(&program.minimise(&failing))
    }
}

impl Convex for Failing {
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        self.call().and(Quartic.value(x))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        self.call().and(Quartic.gradient(x, out))
    }
}

impl Operator for Failing {
    fn multiply(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        out[0] = x[0] + x[1];
        self.call()
    }

    fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        out.fill(self.skew * y[0]);
        self.call()
    }
}

#[test]
fn a_callback_may_fail_at_any_call() {
    let mut calls = 0;
    while let Err(error) = Failing::solve(calls, 1.0) {
        assert!(error.to_string().ends_with("failed: out of calls"), "{error}");
        calls += 1;
    }
    assert!(calls > 20);
    assert_eq!(Failing::solve(calls, 1.0).unwrap().status, Status::Optimal);
}

#[test]
fn faulty_callbacks_are_named() {
    assert_refused(Failing::solve(usize::MAX, 2.0), "not transposes");
    assert_refused(Failing::solve(usize::MAX, f64::NAN), "entry 0 of the product Aᵀy is NaN");
    let interval = model(&[(0.0, (-1.0, 3.0))], &[]);
    assert_refused(
        minimise(&function(|x| -x[0] * x[0], |x, _| -2.0 * x[0]), &interval),
        "not convex",
    );
    assert_refused(
        minimise(&function(|x| x[0] * x[0], |x, _| x[0] - 9.0), &interval),
        "not its own",
    );
}

#[test]
fn a_program_without_an_optimum_ends() {
    let conflict = model(&[(0.0, (0.0, INF)); 2], &[(&[1.0, 1.0], (-INF, -1.0))]);
    let solution = minimise(&Quartic, &conflict).unwrap();
    assert_eq!((solution.status, solution.ray), (Status::Infeasible, Some(vec![-1.0])));
    let crossed = model(&[(0.0, (2.0, 1.0))], &[]);
    assert_eq!(minimise(&Quartic, &crossed).unwrap().status, Status::Infeasible);
    let falling = function(|x| -x[0].ln(), |x, _| -x[0].recip());
    assert_eq!(
        minimise(&falling, &model(&[(0.0, (0.0, INF))], &[])).unwrap().status,
        Status::Stalled
    );
}

#[test]
fn a_solve_can_be_stopped() {
    let program = quartic::program().unwrap();
    let watched = solver(1e-9).on_progress(|progress| match progress.iteration {
        2 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    let solution = watched.solve_program(&program).unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::Interrupted, 2));
    assert!(solution.objective().is_finite());
    let cancelled = solver(1e-9).cancel_on(Arc::new(true.into())).solve_program(&program).unwrap();
    assert_eq!(cancelled.status, Status::Interrupted);
    let short = solver(1e-9).warm_start(WarmStart::new(vec![1.0], None)).solve_program(&program);
    assert_refused(short, "x is 1, but must be 3");
}
