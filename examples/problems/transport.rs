//! Entropy-regularised transport: minimise Σ Cᵢⱼxᵢⱼ + ε xᵢⱼ ln xᵢⱼ with given row and column sums.

use ipalm::Error;
use ipalm::paper::{CallbackError, Convex, Operator, Program};

/// ε. Costs lie in [0, 2], so the entries of the best plan span some forty orders of magnitude.
const REGULARISATION: f64 = 0.02;

/// Random masses at `side` sources and `side` sinks in the unit square, with squared distances as
/// costs. It is both the objective and the matrix, which is never formed.
pub struct Transport {
    side: usize,
    cost: Vec<f64>,
    /// The sources' masses, and then the sinks'. Each half adds up to `side`.
    masses: Vec<f64>,
}

impl Transport {
    pub fn new(side: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let places: Vec<_> = (0..2 * side).map(|_| [random.f64(), random.f64()]).collect();
        let squared = |[a, b]: [f64; 2], [c, d]: [f64; 2]| (a - c).powi(2) + (b - d).powi(2);
        let cost = (0..side * side).map(|k| squared(places[k / side], places[side + k % side]));
        let mut masses: Vec<_> = (0..2 * side).map(|_| 0.5 + random.f64()).collect();
        for half in masses.chunks_mut(side) {
            let mean = half.iter().sum::<f64>() / side as f64;
            half.iter_mut().for_each(|mass| *mass /= mean);
        }
        Self { side, cost: cost.collect(), masses }
    }

    pub fn program(&self) -> Result<Program<'_>, Error> {
        let limits: Vec<_> = self.masses.iter().map(|&mass| (mass, mass)).collect();
        let bounds = vec![(0.0, f64::INFINITY); self.cost.len()];
        Ok(Program::from_operator(self, &limits, &bounds)?.minimise(self))
    }

    /// The best plan by Sinkhorn's iteration, which fits the row and the column sums in turn.
    pub fn sinkhorn(&self) -> Vec<f64> {
        let side = self.side;
        let mut plan: Vec<_> =
            self.cost.iter().map(|cost| (-cost / REGULARISATION).exp()).collect();
        loop {
            for (row, mass) in plan.chunks_mut(side).zip(&self.masses) {
                let factor = mass / row.iter().sum::<f64>();
                row.iter_mut().for_each(|x| *x *= factor);
            }
            let mut factors = vec![0.0; side];
            add_rows(&plan, &mut factors);
            factors.iter_mut().zip(&self.masses[side..]).for_each(|(sum, mass)| *sum = mass / *sum);
            if factors.iter().all(|factor| (factor - 1.0).abs() < 1e-10) {
                return plan;
            }
            for row in plan.chunks_mut(side) {
                row.iter_mut().zip(&factors).for_each(|(x, factor)| *x *= factor);
            }
        }
    }

    /// The share of the mass that two plans place differently.
    pub fn difference(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / (2 * self.side) as f64
    }
}

fn add_rows(plan: &[f64], sums: &mut [f64]) {
    for row in plan.chunks(sums.len()) {
        sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
    }
}

impl Convex for Transport {
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        Ok(x.iter().zip(&self.cost).map(|(x, cost)| x * (cost + REGULARISATION * x.ln())).sum())
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        for (k, out) in out.iter_mut().enumerate() {
            *out = self.cost[k] + REGULARISATION * (x[k].ln() + 1.0);
        }
        Ok(())
    }

    fn hessian_product(
        &self,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        out.iter_mut().enumerate().for_each(|(k, out)| *out = REGULARISATION * d[k] / x[k]);
        Some(Ok(()))
    }
}

impl Operator for Transport {
    fn multiply(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        let (sent, received) = out.split_at_mut(self.side);
        sent.iter_mut().zip(x.chunks(self.side)).for_each(|(sum, row)| *sum = row.iter().sum());
        add_rows(x, received);
        Ok(())
    }

    fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        let (sources, sinks) = y.split_at(self.side);
        for (row, source) in out.chunks_mut(self.side).zip(sources) {
            row.iter_mut().zip(sinks).for_each(|(out, sink)| *out = source + sink);
        }
        Ok(())
    }
}
