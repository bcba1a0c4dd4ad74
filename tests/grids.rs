//! Power flow over a few hours on a lattice: the mesh, light rows and paired columns.

use std::sync::Mutex;

use ipalm::{Method, Model, ModelBuilder, Sense, Settings, Solution, Solver, Status, solve};

/// Buses on a `side` × `side` lattice have free angles, so that each hour's balances are dependent
/// on those. Line limits are inequalities, and ramps, which are mostly slack, join the hours.
fn power_flow(side: usize, hours: usize) -> Model {
    let (mut builder, mut rng) = (ModelBuilder::new(Sense::Minimise), fastrand::Rng::with_seed(2));
    let buses = side * side;
    let neighbours = (0..buses).flat_map(|bus| [(bus, bus + 1), (bus, bus + side)]);
    let lines: Vec<_> = neighbours
        .filter(|&(from, to)| to < buses && (to % side > 0 || to - from == side))
        .map(|(from, to)| (from, to, 10.0_f64.powf(3.0 * rng.f64())))
        .collect();
    let sites: Vec<_> = (0..buses).map(|_| (10.0 + 50.0 * rng.f64(), rng.f64())).collect();
    let mut earlier: Vec<usize> = Vec::new();
    for hour in 0..hours {
        let mut column = |kind: &str, bus: usize, cost: f64, lower: f64, upper: f64| {
            builder.add_column(&format!("{kind}{hour}_{bus}"), cost, lower..=upper).unwrap()
        };
        let far = f64::INFINITY;
        let angles: Vec<_> = (0..buses).map(|bus| column("angle", bus, 0.0, -far, far)).collect();
        let output: Vec<_> = (0..buses)
            .step_by(3)
            .map(|bus| column("output", bus, sites[bus].0, 0.0, 4.0))
            .collect();
        let mut balances = vec![Vec::new(); buses];
        output.iter().enumerate().for_each(|(k, &j)| balances[3 * k].push((j, 1.0)));
        for (k, &(from, to, strength)) in lines.iter().enumerate() {
            let flow = [(angles[from], strength), (angles[to], -strength)];
            builder.add_row(&format!("line{hour}_{k}"), -2.5..=2.5, flow).unwrap();
            balances[to].extend(flow);
            balances[from].extend(flow.map(|(j, entry)| (j, -entry)));
        }
        for (bus, terms) in balances.into_iter().enumerate() {
            let demand = sites[bus].1 * (1.0 + 0.2 * (hour as f64).sin());
            builder.add_row(&format!("bus{hour}_{bus}"), demand..=demand, terms).unwrap();
        }
        for (k, (&now, &before)) in output.iter().zip(&earlier).enumerate() {
            let most = if k % 20 == 0 { 0.2 } else { 3.9 };
            let terms = [(now, 1.0), (before, -1.0)];
            builder.add_row(&format!("ramp{hour}_{k}"), -most..=most, terms).unwrap();
        }
        earlier = output;
    }
    builder.build().unwrap()
}

fn settings(method: Method) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.vertex) = (method, Some(false));
    settings.matrix_free = method != Method::Implicit;
    settings.max_iterations = Some(if settings.matrix_free { 200_000 } else { 50 });
    settings
}

#[track_caller]
fn solved(model: &Model, settings: &Settings) -> Solution {
    let solution = solve(model, settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution
}

#[test]
fn a_mesh_cuts_the_steps_within_its_stated_fill_on_any_number_of_threads() {
    let model = power_flow(40, 4);
    let [mesh, parallel] = [1, 3].map(|threads| {
        let mut settings = settings(Method::Auto);
        settings.threads = Some(threads);
        solved(&model, &settings)
    });
    assert_eq!(mesh.method, Method::Block);
    let mut chains = settings(Method::Block);
    chains.max_iterations = Some(4 * mesh.iterations);
    assert_eq!(solve(&model, &chains).unwrap().status, Status::IterationLimit);
    let size = model.nonzeros() + model.rows() + model.columns();
    assert!((1..=16 * size as u64).contains(&mesh.largest_factor));
    assert_eq!((parallel.x, parallel.y), (mesh.x, mesh.y));
}

#[test]
fn a_resumed_solve_keeps_its_mesh() {
    let (model, mut settings) = (power_flow(40, 4), settings(Method::Auto));
    let steps = solved(&model, &settings).iterations;
    let saved = Mutex::new(None);
    settings.max_iterations = Some(steps - 100);
    let keep = |state: &ipalm::WarmStart| *saved.lock().unwrap() = Some(state.clone());
    let first = Solver::new(settings.clone()).on_checkpoint(1e9, keep).solve(&model).unwrap();
    assert!(first.status == Status::IterationLimit && first.largest_factor > 0);

    let state = saved.into_inner().unwrap().unwrap();
    settings.max_iterations = Some(1_000);
    let rest = Solver::new(settings).warm_start(state).solve(&model).unwrap();
    assert!(rest.status == Status::Optimal && rest.largest_factor > 0);
}

#[test]
fn slack_ramps_stay_out_of_the_factor() {
    let day = solved(&power_flow(20, 12), &settings(Method::Implicit));
    // The whole factor serves the start alone. A step with it would take 70 units an entry.
    assert!(day.work < 25 * day.iterations * day.largest_factor, "{}", day.work);
}
