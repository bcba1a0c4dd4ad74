//! The paper's second example: minimise ‖x + c‖⁴/24 + cᵀx with Ax = b and x ≥ 0, for c = (1, 1, 1).

use ipalm::paper::{CallbackError, Convex, Program};
use ipalm::{Error, ModelBuilder, Sense};

pub const A: [[f64; 3]; 2] = [[1.0, 0.0, 1.0], [0.0, 1.0, 2.0]];
pub const B: [f64; 2] = [1.0, 2.0];
pub const OPTIMUM: [f64; 3] = [0.0, 0.0, 1.0];
/// The paper's starts: x and y for its own path, and a feasible x for affine scaling.
pub const START: (&[f64], &[f64]) = (&[1.0, 1.0, 1.0], &[0.0, 1.0]);
pub const AFFINE_START: &[f64] = &[0.5, 1.0, 0.5];

/// ‖x + c‖⁴/24
pub struct Quartic;

fn squared_norm(x: &[f64]) -> f64 {
    x.iter().map(|x| (x + 1.0).powi(2)).sum()
}

impl Convex for Quartic {
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
        Ok(squared_norm(x).powi(2) / 24.0)
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        let factor = squared_norm(x) / 6.0;
        out.iter_mut().zip(x).for_each(|(out, x)| *out = factor * (x + 1.0));
        Ok(())
    }

    fn hessian_product(
        &self,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        let along: f64 = x.iter().zip(d).map(|(x, d)| (x + 1.0) * d).sum();
        let factor = squared_norm(x) / 6.0;
        for (j, out) in out.iter_mut().enumerate() {
            *out = factor * d[j] + along / 3.0 * (x[j] + 1.0);
        }
        Some(Ok(()))
    }
}

/// The model holds the constraints and cᵀx.
pub fn program() -> Result<Program<'static>, Error> {
    let mut model = ModelBuilder::new(Sense::Minimise);
    for name in ["x1", "x2", "x3"] {
        model.add_column(name, 1.0, 0.0..)?;
    }
    for (i, name) in ["r1", "r2"].into_iter().enumerate() {
        model.add_row(name, B[i]..=B[i], A[i].into_iter().enumerate())?;
    }
    Ok(Program::from_model(&model.build()?)?.minimise(&Quartic))
}

/// ‖x − x*‖∞
pub fn distance(x: &[f64]) -> f64 {
    x.iter().zip(OPTIMUM).map(|(x, best)| (x - best).abs()).fold(0.0, f64::max)
}

/// ‖Ax − b‖
pub fn residual(x: &[f64]) -> f64 {
    let row = |i: usize| A[i].iter().zip(x).map(|(a, x)| a * x).sum::<f64>() - B[i];
    row(0).hypot(row(1))
}

/// min(x)
pub fn least(x: &[f64]) -> f64 {
    x.iter().copied().fold(f64::INFINITY, f64::min)
}
