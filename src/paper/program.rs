//! A convex function joined to linear constraints.

use std::fmt;

use super::form::Form;
use super::{Convex, Operator};
use crate::kernel::{self, Csr};
use crate::model::{Limits, Objective, Problem, rules};
use crate::scale::Scaled;
use crate::{Error, Model, Sense};

/// Two sums that differ by more than this fraction of their terms do not differ by rounding, even in
/// single precision.
const TRANSPOSE_MISMATCH: f64 = 1e-4;

/// Minimise a smooth convex f(x) with `Ax` within limits and `x` within bounds.
///
/// The distribution over 1, 2, 3 with the mean 2.5 and the most entropy:
///
/// ```
/// use ipalm::paper::{CallbackError, Convex, Operator, Program};
/// use ipalm::{Settings, Solver, Status};
///
/// struct Entropy;
///
/// impl Convex for Entropy {
///     fn value(&self, x: &[f64]) -> Result<f64, CallbackError> {
///         Ok(x.iter().map(|x| x * x.ln()).sum())
///     }
///     fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
///         out.iter_mut().zip(x).for_each(|(out, x)| *out = x.ln() + 1.0);
///         Ok(())
///     }
/// }
///
/// struct Moments;
///
/// impl Operator for Moments {
///     fn multiply(&self, x: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
///         out.copy_from_slice(&[x[0] + x[1] + x[2], x[0] + 2.0 * x[1] + 3.0 * x[2]]);
///         Ok(())
///     }
///     fn multiply_transposed(&self, y: &[f64], out: &mut [f64]) -> Result<(), CallbackError> {
///         out.copy_from_slice(&[1.0, 2.0, 3.0].map(|k| y[0] + k * y[1]));
///         Ok(())
///     }
/// }
///
/// let (limits, bounds) = ([(1.0, 1.0), (2.5, 2.5)], [(0.0, f64::INFINITY); 3]);
/// let program = Program::from_operator(&Moments, &limits, &bounds)?.minimise(&Entropy);
/// let solution = Solver::new(Settings::default()).solve_program(&program)?;
/// assert_eq!(solution.status, Status::Optimal);
/// let x = solution.x;
/// assert!((x[1] / x[0] - x[2] / x[1]).abs() < 1e-5);
/// # Ok::<(), ipalm::Error>(())
/// ```
pub struct Program<'a> {
    /// With all scale factors 1, and with no entries if there is an operator.
    data: Scaled,
    smooth: Option<&'a dyn Convex>,
    operator: Option<&'a dyn Operator>,
}

impl<'a> Program<'a> {
    /// The rows, bounds and objective of `model`.
    ///
    /// # Errors
    /// If the model maximises.
    pub fn from_model(model: &Model) -> Result<Self, Error> {
        if model.sense != Sense::Minimise {
            return Err(Error::Model("the model maximises, but a program minimises".into()));
        }
        let data = Scaled::as_given(Problem::clone(&model.problem));
        Ok(Self { data, smooth: None, operator: None })
    }

    /// The matrix `a`, with a pair (lower, upper) of `limits` for each row and of `bounds` for each
    /// column, and no objective yet. A missing end is infinite.
    ///
    /// # Errors
    /// If an end is NaN or infinite on the wrong side, if a trial product fails, or if the two
    /// products do not belong to one matrix.
    pub fn from_operator(
        a: &'a dyn Operator,
        limits: &[(f64, f64)],
        bounds: &[(f64, f64)],
    ) -> Result<Self, Error> {
        let (m, n) = (limits.len(), bounds.len());
        let problem = Problem::new(
            Csr::zero((m, n)),
            Objective::linear(vec![0.0; n]),
            checked_limits("row", limits)?,
            checked_limits("column", bounds)?,
        );
        let program = Self { data: Scaled::as_given(problem), smooth: None, operator: Some(a) };
        check_transpose(&program.form())?;
        Ok(program)
    }

    /// Minimises `f` plus the model's own objective, if there is one. A later call replaces `f`.
    #[must_use]
    pub fn minimise(self, f: &'a dyn Convex) -> Self {
        Self { smooth: Some(f), ..self }
    }

    pub(super) fn form(&self) -> Form<'_> {
        Form { smooth: self.smooth, operator: self.operator, ..Form::new(&self.data) }
    }
}

impl fmt::Debug for Program<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Problem { rows, columns, .. } = &self.data.problem;
        let mut fields = f.debug_struct("Program");
        fields.field("rows", &rows.len()).field("columns", &columns.len()).finish_non_exhaustive()
    }
}

fn checked_limits(kind: &str, pairs: &[(f64, f64)]) -> Result<Limits, Error> {
    let checked = |(i, &(lower, upper))| rules::interval(lower, upper, format_args!("{kind} {i}"));
    let (lower, upper) = pairs.iter().enumerate().map(checked).collect::<Result<_, _>>()?;
    Ok(Limits { lower, upper })
}

/// With a wrong transpose the error measure itself would be wrong, and could pass a wrong answer.
fn check_transpose(form: &Form) -> Result<(), Error> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut draw = |len: usize| -> Vec<f64> { (0..len).map(|_| random.f64() - 0.5).collect() };
    let (x, y) = (draw(form.columns()), draw(form.rows()));
    let (mut ax, mut aty) = (vec![0.0; y.len()], vec![0.0; x.len()]);
    form.multiply_a(&x, &mut ax)?;
    form.multiply_at(&y, &mut aty)?;
    let (forward, backward) = (kernel::dot(&y, &ax), kernel::dot(&x, &aty));
    if (forward - backward).abs() <= TRANSPOSE_MISMATCH * (kernel::norm(&ax) + kernel::norm(&aty)) {
        return Ok(());
    }
    Err(Error::Model(format!(
        "the operator's two products are not transposes: \
         for random x and y, yᵀ(Ax) is {forward:e} and xᵀ(Aᵀy) is {backward:e}"
    )))
}
