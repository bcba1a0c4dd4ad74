//! Solves that are cut into short jobs, each of which resumes the last one's checkpoint.

use ipalm::{Checkpoint, Method, Model, ModelBuilder, Settings, Solution, Solver, Status, solve};

use crate::planted::Planted;
use crate::{model, settings};

/// The last of up to 60 jobs, each with this `share` of an unbroken solve's iterations, and that solve.
fn in_slices(model: &Model, settings: &Settings, share: f64) -> [Solution; 2] {
    let (unbroken, folder) = (solve(model, settings).unwrap(), tempfile::tempdir().unwrap());
    let (checkpoint, path, mut settings) =
        (Checkpoint::of(model), folder.path().join("state"), settings.clone());
    settings.max_iterations = Some(1 + (share * unbroken.iterations as f64) as u64);
    let mut jobs = (0..60).map(|job| {
        let solver = Solver::new(settings.clone())
            .on_checkpoint(f64::INFINITY, |state| checkpoint.write(state, &path).unwrap());
        let solver =
            if job > 0 { solver.warm_start(checkpoint.read(&path).unwrap()) } else { solver };
        solver.solve(model).unwrap()
    });
    [jobs.find(|job| job.status != Status::IterationLimit).expect("a job ends the solve"), unbroken]
}

/// Transport in which supply is `plenty` times the demand. A missing unit may be bought at a `penalty`,
/// and a `gift` earns on each unit of the first lane, at no limit of its source.
fn transport(plenty: f64, penalty: Option<f64>, gift: bool) -> Model {
    let (mut builder, mut rng, size) = (ModelBuilder::default(), fastrand::Rng::with_seed(1), 12);
    for j in 0..size * size {
        let cost = if gift && j == 0 { -1.0 } else { f64::from(rng.u8(1..99)) };
        builder.add_column(&format!("lane{j}"), cost, 0.0..).unwrap();
    }
    for k in 0..size {
        let (amount, name) = (f64::from(rng.u8(20..99)), format!("town{k}"));
        let sent = (usize::from(gift && k == 0)..size).map(|to| (k * size + to, 1.0));
        builder.add_row(&format!("plant{k}"), ..=plenty * amount, sent).unwrap();
        let unmet = penalty.map(|cost| builder.add_column(&name, cost, 0.0..).unwrap());
        let received = (0..size).map(|from| from * size + k).chain(unmet).map(|j| (j, 1.0));
        builder.add_row(&name, amount.., received).unwrap();
    }
    builder.build().unwrap()
}

#[test]
fn short_jobs_reach_every_verdict() {
    for (model, status) in [
        (transport(0.8, Some(1e9), false), Status::Optimal),
        (transport(0.8, None, false), Status::Infeasible),
        (transport(1.2, None, true), Status::Unbounded),
    ] {
        for method in [Method::Block, Method::Implicit, Method::Auto] {
            let [sliced, unbroken] = in_slices(&model, &settings(method, false), 0.2);
            assert_eq!([sliced.status, unbroken.status], [status; 2], "{method}");
            let is_near = (sliced.objective() / unbroken.objective() - 1.0).abs() < 1e-7;
            assert!(is_near || status != Status::Optimal, "{method}");
        }
    }
}

#[test]
fn auto_goes_on_with_the_implicit_method_one_step_at_a_time() {
    let [sliced, unbroken] =
        in_slices(&model(&Planted::new(2, 60)), &settings(Method::Auto, true), 0.0);
    assert_eq!([sliced.method, unbroken.method], [Method::Implicit; 2]);
    assert_eq!(sliced.status, Status::Optimal);
}

#[test]
fn an_optimal_start_that_pays_penalties_is_accepted() {
    let (model, settings) = (transport(0.8, Some(1e9), false), settings(Method::Block, true));
    let again = Solver::new(settings.clone()).warm_start(&solve(&model, &settings).unwrap());
    assert_eq!(
        again.solve(&model).map(|it| (it.status, it.iterations)).unwrap(),
        (Status::Optimal, 0)
    );
}

#[test]
fn at_a_limit_the_log_ends_at_the_point_that_is_returned() {
    for limit in [3, 150, 400] {
        let (mut settings, mut last) = (settings(Method::Block, true), None);
        settings.max_iterations = Some(limit);
        let solver = Solver::new(settings).on_progress(|row| {
            last = Some(row.accuracy);
            std::ops::ControlFlow::Continue(())
        });
        let solution = solver.solve(&transport(0.8, Some(1e9), false)).unwrap();
        assert_eq!(last, Some(solution.accuracy));
    }
}
