//! A stand-in for the paper's first example, whose function is defined elsewhere: minimise
//! F = y + 40y² + y³(x − sin(2 ln y))² with y ≥ 0. F is convex on |x| ≤ 2, 0 < y ≤ 1.
//!
//! Every point of the x-axis is optimal, and the central path swings between two of them for ever.

use ipalm::paper::{CallbackError, Convex, Program};
use ipalm::{Error, ModelBuilder, Sense};

/// The paper's start, and five others.
pub const STARTS: [[f64; 2]; 6] =
    [[-1.5, 1.0], [-0.75, 1.0], [0.0, 1.0], [0.75, 1.0], [1.5, 1.0], [1.9, 0.5]];

/// F
pub struct Swing;

/// The x that minimises F − μ ln y at the height `y`, whatever μ is.
pub fn central_path(y: f64) -> f64 {
    (2.0 * y.ln()).sin()
}

/// The distance d from the central path, and the path's first two derivatives by ln y.
fn offset(x: f64, y: f64) -> (f64, f64, f64) {
    (x - central_path(y), 2.0 * (2.0 * y.ln()).cos(), -4.0 * central_path(y))
}

impl Convex for Swing {
    fn value(&self, at: &[f64]) -> Result<f64, CallbackError> {
        let (x, y) = (at[0], at[1]);
        Ok(y + 40.0 * y * y + y.powi(3) * (x - central_path(y)).powi(2))
    }

    fn gradient(&self, at: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
        let (y, (d, slope, _)) = (at[1], offset(at[0], at[1]));
        out[0] = 2.0 * y.powi(3) * d;
        out[1] = 1.0 + 80.0 * y + y * y * d * (3.0 * d - 2.0 * slope);
        Ok(())
    }

    fn hessian_product(
        &self,
        at: &[f64],
        v: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        let (y, (d, slope, bend)) = (at[1], offset(at[0], at[1]));
        let xx = 2.0 * y.powi(3);
        let xy = y * y * (6.0 * d - 2.0 * slope);
        let yy = 80.0 + 2.0 * y * (3.0 * d * d - 5.0 * d * slope + slope * slope - d * bend);
        out.copy_from_slice(&[xx * v[0] + xy * v[1], xy * v[0] + yy * v[1]]);
        Some(Ok(()))
    }
}

/// The model holds the bound, and has no rows.
pub fn program() -> Result<Program<'static>, Error> {
    let mut model = ModelBuilder::new(Sense::Minimise);
    model.add_column("x", 0.0, ..)?;
    model.add_column("y", 0.0, 0.0..)?;
    Ok(Program::from_model(&model.build()?)?.minimise(&Swing))
}
