//! Programs with convex terms.

use super::sparse::{FREE, NONNEGATIVE};
use super::{Draw, Sparse, nearest, network, share};
use crate::model::{Function, Problem, Term};

/// The weight of the entropy, beside distances of up to √2.
const BLUR: f64 = 0.02;
/// A flow crosses about this many links, and there are this many flows for each link.
const HOPS: usize = 10;
const FLOWS_A_LINK: usize = 10;
/// A sample has about this many features, and there are this many samples for each feature.
const FEATURES: usize = 10;
const SAMPLES_A_FEATURE: usize = 10;
/// One feature in this many matters.
const RELEVANT: usize = 5;

fn term(function: Function, weight: f64) -> Option<Term> {
    Some(Term { function, weight, unit: 1.0 })
}

/// Minimise cᵀx + ε Σ x log x over the plans of a transport.
pub(super) fn entropy(a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let mut problem = network::transport(a, nonzeros, draw);
    problem.objective.terms = vec![term(Function::XLogX, BLUR); problem.columns.len()];
    problem
}

/// Minimise −Σ w log x with Ax ≤ b. The links form a ring, and each carries flows from its neighbourhood.
pub(super) fn fairness(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let (flows, links) =
        (nonzeros / HOPS, nearest((nonzeros / (HOPS * FLOWS_A_LINK)) as f64, 2 * HOPS));
    let mut users = vec![Vec::new(); links];
    for flow in 0..flows {
        a.column(0.0, 0.0, NONNEGATIVE);
        let (first, reach) = (flow * links / flows, links.min(100 * HOPS));
        let hops = draw.subset(share(nonzeros, flows, flow), reach);
        hops.into_iter().for_each(|hop| users[(first + hop) % links].push(flow as u32));
    }
    for users in users {
        a.row(
            users.into_iter().map(|flow| (flow as usize, 1.0)),
            f64::NEG_INFINITY..=100.0 * draw.whole(10),
        );
    }
    let mut problem = a.finish();
    problem.objective.terms = (0..flows).map(|_| term(Function::NegLog, draw.whole(8))).collect();
    problem
}

/// Minimise Σ log(1 + exp s) + Σ (u + v) with s = −diag(b)A(u − v), for labels b = ±1. The columns are u, v and s.
pub(super) fn logistic(mut a: Sparse, nonzeros: usize, draw: &mut Draw) -> Problem {
    let length = FEATURES.min(nonzeros / 100);
    let samples = nearest(nonzeros as f64 / (2 * length + 1) as f64, 1);
    let n = (samples / SAMPLES_A_FEATURE).max(2 * length);
    let truth: Vec<_> =
        (0..n).map(|j| if j % RELEVANT == 0 { draw.normal(0.0, 1.0) } else { 0.0 }).collect();
    (0..2 * n).for_each(|_| a.column(1.0, 0.0, NONNEGATIVE));
    for i in 0..samples {
        a.column(0.0, 0.0, FREE);
        let row: Vec<_> =
            draw.subset(length, n).into_iter().map(|j| (j, draw.normal(0.0, 1.0))).collect();
        let score: f64 = row.iter().map(|&(j, value)| value * truth[j]).sum();
        let label = if draw.uniform(0.0, 1.0) * (1.0 + (-score).exp()) < 1.0 { 1.0 } else { -1.0 };
        let both = [(0, label), (n, -label)]
            .map(|(first, sign)| row.iter().map(move |&(j, value)| (first + j, sign * value)));
        a.row(both.into_iter().flatten().chain([(2 * n + i, 1.0)]), 0.0..=0.0);
    }
    let mut problem = a.finish();
    problem.objective.terms = (0..2 * n + samples)
        .map(|j| term(Function::Softplus, 1.0).filter(|_| j >= 2 * n))
        .collect();
    problem
}
