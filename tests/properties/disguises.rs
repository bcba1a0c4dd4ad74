//! A verdict does not hang on units, constants or one big number, alone or in pairs.

use ipalm::{Method, Settings, Status, solve};

use crate::planted::{INF, Planted, product};
use crate::{ensure, model, settings};

const SEEDS: u64 = 6;
const ROWS: usize = 16;

/// A model in disguise, and what takes its first columns back to the original's.
struct Disguised {
    planted: Planted,
    units: Vec<f64>,
}

type Disguise = fn(&mut Disguised);

const DISGUISES: [(&str, Disguise); 7] = [
    ("constant", |model| model.add_column(1e9, (1.0, 1.0), &[])),
    ("tiny", |model| model.scale_objective(1e-9)),
    ("huge", |model| model.scale_objective(1e9)),
    ("units", Disguised::change_units),
    ("box", Disguised::add_far_bounds),
    ("penalty", Disguised::add_penalties),
    ("giant", Disguised::add_giant_rows),
];

impl Disguised {
    fn add_column(&mut self, cost: f64, bounds: (f64, f64), entries: &[(usize, f64)]) {
        let Planted { a, q, x, .. } = &mut self.planted;
        a.iter_mut().chain(&mut *q).for_each(|row| row.push(0.0));
        entries.iter().for_each(|&(i, entry)| a[i][x.len()] = entry);
        x.push(bounds.0);
        q.push(vec![0.0; x.len()]);
        self.planted.cost.push(cost);
        self.planted.columns.push(bounds);
    }

    fn add_row(&mut self, entries: Vec<f64>, limits: (f64, f64)) {
        self.planted.a.push(entries);
        self.planted.rows.push(limits);
        self.planted.y.push(0.0);
    }

    fn scale_objective(&mut self, factor: f64) {
        let Planted { q, cost, y, .. } = &mut self.planted;
        q.iter_mut().flatten().chain(cost).chain(y).for_each(|value| *value *= factor);
    }

    fn change_units(&mut self) {
        let mut marked = self.planted.clone();
        marked.x.fill(1.0);
        self.units.iter_mut().zip(marked.rescaled(0, 2.0).x).for_each(|(unit, x)| *unit /= x);
        self.planted = self.planted.clone().rescaled(0, 2.0);
    }

    fn add_far_bounds(&mut self) {
        self.planted
            .columns
            .iter_mut()
            .for_each(|ends| *ends = (ends.0.max(-1e12), ends.1.min(1e12)));
    }

    fn add_penalties(&mut self) {
        let price = self.planted.y.iter().fold(1e9, |price, y| f64::max(price, 1e6 * y.abs()));
        for i in 0..self.planted.rows.len() {
            self.add_column(price, (0.0, INF), &[(i, 1.0)]);
            self.add_column(price, (0.0, INF), &[(i, -1.0)]);
        }
    }

    fn add_giant_rows(&mut self) {
        let m = self.planted.rows.len();
        (0..2).for_each(|_| self.add_row(vec![0.0; self.planted.x.len()], (1e9, INF)));
        self.add_column(1e-9, (0.0, INF), &[(m, 3.0), (m + 1, 1.0)]);
        self.add_column(1e-9, (0.0, INF), &[(m, 1.0), (m + 1, 4.0)]);
    }
}

/// Lists the pairs of `disguises`, each also alone, under which `check` rejects a model.
fn for_all_pairs(
    disguises: &[(&str, Disguise)],
    prepare: fn(Planted, u64) -> Planted,
    check: impl Fn(&Planted, &Disguised, &Settings) -> Result<(), String>,
) {
    let mut failures = Vec::new();
    for (k, first) in disguises.iter().enumerate() {
        for second in &disguises[k..] {
            for seed in 0..SEEDS {
                let original = prepare(Planted::new(seed, ROWS), seed);
                let mut model =
                    Disguised { planted: original.clone(), units: vec![1.0; original.x.len()] };
                first.1(&mut model);
                if second.0 != first.0 {
                    second.1(&mut model);
                }
                for method in [Method::Auto, Method::Block] {
                    if let Err(cause) = check(&original, &model, &settings(method, true)) {
                        failures.push(format!(
                            "{} and {}, {method}, seed {seed}: {cause}",
                            first.0, second.0
                        ));
                    }
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn has_status(status: Status) -> impl Fn(&Planted, &Disguised, &Settings) -> Result<(), String> {
    move |_, disguised, settings| {
        let found = solve(&model(&disguised.planted), settings).unwrap().status;
        ensure(found == status, found)
    }
}

#[test]
fn the_optimum_stays() {
    for_all_pairs(
        &DISGUISES,
        |planted, _| planted,
        |original, disguised, settings| {
            let solution = solve(&model(&disguised.planted), settings).unwrap();
            ensure(solution.status == Status::Optimal, (solution.status, solution.accuracy))?;
            let x: Vec<f64> =
                solution.x.iter().zip(&disguised.units).map(|(x, unit)| x * unit).collect();
            let rows = product(&original.a, &x).into_iter().zip(&original.rows);
            let violation = rows.map(|(ax, (l, u))| (l - ax).max(ax - u)).fold(0.0, f64::max);
            let (found, best) =
                (Planted { x, ..original.clone() }.objective(), original.objective());
            ensure(
                violation <= 1e-5 && (found - best).abs() <= 1e-6 * (1.0 + best.abs()),
                (violation, found, best),
            )
        },
    );
}

#[test]
fn a_conflict_stays() {
    let others: Vec<_> = DISGUISES.into_iter().filter(|(name, _)| *name != "penalty").collect();
    for_all_pairs(&others, |planted, _| planted.made_infeasible(), has_status(Status::Infeasible));
}

#[test]
fn an_improving_ray_stays() {
    let others: Vec<_> = DISGUISES.into_iter().filter(|(name, _)| *name != "box").collect();
    for_all_pairs(&others, Planted::made_unbounded, has_status(Status::Unbounded));
}
