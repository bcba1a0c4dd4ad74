//! What a user supplies: a smooth convex objective, and a matrix as an operator.
//!
//! Random products estimate the diagonals that precondition the solves, and find out whether f
//! is separable, which makes the solves much shorter.

use crate::Error;

/// Why a function or an operator could not answer. It ends the solve with an [`Error::Model`] that
/// carries its message.
pub type CallbackError = Box<dyn std::error::Error + Send + Sync>;

/// A convex function with two continuous derivatives inside its domain.
///
/// It is called by one thread at a time, and only strictly inside the bounds. Outside its domain,
/// return NaN or infinity as the value: the line search then backs off. Every `out` holds zeros
/// on entry. [`Program`](super::Program) has an example.
pub trait Convex: Sync {
    /// f(x)
    ///
    /// # Errors
    /// Any error ends the solve.
    fn value(&self, x: &[f64]) -> Result<f64, CallbackError>;

    /// `out = ∇f(x)`, asked for just after a finite [`value`](Self::value) at the same `x`.
    ///
    /// # Errors
    /// Any error ends the solve.
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError>;

    /// `out = ∇²f(x) d`. The default returns `None`, and differences of gradients stand in.
    fn hessian_product(
        &self,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) -> Option<Result<(), CallbackError>> {
        let _ = (x, d, out);
        None
    }
}

/// A matrix A that is known only by its products.
///
/// It is called by one thread at a time. Every `out` holds zeros on entry.
pub trait Operator: Sync {
    /// `out = Ax`
    ///
    /// # Errors
    /// Any error ends the solve.
    fn multiply(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError>;

    /// `out = Aᵀy`
    ///
    /// # Errors
    /// Any error ends the solve.
    fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) -> Result<(), CallbackError>;
}

pub(super) fn failure(what: &str, cause: &CallbackError) -> Error {
    Error::Model(format!("{what} failed: {cause}"))
}

/// Refuses a product that failed, or that is not finite through no fault of its `input`.
pub(super) fn checked_product(
    what: &str,
    outcome: Result<(), CallbackError>,
    input: &[f64],
    output: &[f64],
) -> Result<(), Error> {
    /// Larger inputs come from an iteration that diverges, and may overflow in any product.
    const LARGEST_INPUT: f64 = 1e100;
    outcome.map_err(|cause| failure(what, &cause))?;
    match output.iter().position(|value| !value.is_finite()) {
        Some(i) if input.iter().all(|value| value.abs() <= LARGEST_INPUT) => {
            Err(Error::Model(format!("entry {i} of {what} is {}, but must be finite", output[i])))
        }
        _ => Ok(()),
    }
}
