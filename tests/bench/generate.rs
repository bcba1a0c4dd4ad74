use clap::ValueEnum;
use ipalm::cli::bench::generate::{Family, generate};
use ipalm::{Model, Settings, Status};

use crate::{Desk, assert_has};

fn optimum(model: &Model, tolerance: f64) -> f64 {
    let mut settings = Settings::default();
    (settings.tolerance, settings.max_iterations) = (tolerance, Some(200_000));
    let solution = ipalm::solve(model, &settings).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{}", model.name());
    solution.objective()
}

#[test]
fn sizes_are_near_the_request() {
    for &family in Family::value_variants() {
        for wanted in (100..1000).step_by(7).chain((1000..5000).step_by(111)).chain([200_000]) {
            let model = generate(family, wanted, wanted as u64).unwrap().model;
            let found = model.nonzeros() + model.quadratic_nonzeros();
            // A QAP grows by a whole pair of facilities at a time.
            let allowed = match wanted {
                ..3000 if family == Family::Qap => 0.17,
                ..300 => 0.07,
                _ => 0.04,
            };
            let miss = found.abs_diff(wanted) as f64 / wanted as f64;
            assert!(miss <= allowed, "{} has {found} nonzeros", model.name());
        }
    }
}

#[test]
fn the_seed_decides_the_model() {
    for &family in Family::value_variants() {
        let [first, again, other] =
            [1, 1, 2].map(|seed| generate(family, 900, seed).unwrap().model);
        assert_eq!(first, again);
        let costs_differ = (0..first.columns()).any(|j| first.cost(j) != other.cost(j));
        assert!(costs_differ || (0..first.rows()).any(|i| first.row(i).ne(other.row(i))));
    }
}

#[test]
fn every_family_has_an_optimum() {
    for &family in Family::value_variants() {
        for (seed, nonzeros) in (1..).zip([100, 333, 2000]) {
            let model = generate(family, nonzeros, seed).unwrap().model;
            let quadratic = matches!(family, Family::Lasso | Family::Svm | Family::Portfolio);
            assert_eq!(model.quadratic_nonzeros() > 0, quadratic);
            assert!(optimum(&model, 1e-6).is_finite());
        }
    }
}

#[test]
fn a_whole_qap_has_the_size_of_netlibs() {
    let model = generate(Family::Qap, 7296, 1).unwrap().model;
    assert_eq!((model.rows(), model.columns(), model.nonzeros()), (912, 1632, 7296));
    assert!((0..model.rows()).map(|i| model.limits(i)).all(|(lower, upper)| lower == upper));
}

#[test]
fn the_printed_optimum_is_that_of_the_file() {
    let desk = Desk::new();
    for seed in 1..4 {
        let printed = desk.expect(0, &format!("generate random --nonzeros 3e3 --seed {seed} m.gz"));
        let planted: f64 = printed.split_once("optimum").unwrap().1.trim().parse().unwrap();
        let found = optimum(&Model::read(desk.path("m.gz")).unwrap(), 1e-9);
        assert!((found - planted).abs() < 1e-6 * (1.0 + planted.abs()), "{found}, not {planted}");
    }
}

#[test]
fn a_bad_size_is_refused_and_leaves_no_file() {
    let desk = Desk::new();
    assert_has(&desk.expect(2, "generate svm --nonzeros 5 m.qps"), "between 100 and");
    assert_has(&desk.expect(2, "generate svm --nonzeros 1e30 m.qps"), "between 100 and");
    assert_has(&desk.expect(2, "generate svm --nonzeros 200.5 m.qps"), "whole number");
    assert!(!desk.path("m.qps").exists());
}
