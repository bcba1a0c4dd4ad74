//! The choices that Section 6 of the paper leaves open.

use super::{Method, require};
use crate::Error;

/// The paper's iteration as printed: on the model as written, with no presolve and no scaling.
///
/// It is for study, and slow. With `z = ∇f − Aᵀy + σ₁Aᵀ(Ax − b)` and `U = diag(xᵞ)`, a step moves
/// `x` along a [`Direction`] and `y` along `−σ₂(Ax − b)`, by a length that Armijo backtracking finds
/// on the augmented Lagrangian. `docs/paper.md` maps each of the paper's schemes to these fields.
///
/// ```
/// use ipalm::paper::{Direction, Plain};
///
/// let mut plain = Plain::default();
/// plain.direction = Some(Direction::Augmented);
/// let mut settings = ipalm::Settings::default();
/// settings.plain = Some(plain);
/// settings.blocks = 4;
/// assert!(settings.validate().is_ok());
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plain {
    /// γ, the power of the distance to the bound in `U`, in [½, 1). Default: 0.75.
    pub gamma: f64,
    /// σ₁, the penalty on `Ax − b`. Default: 1.
    pub sigma1: f64,
    /// σ₂, the speed of the multipliers. Default: 1.
    pub sigma2: f64,
    /// h, the time step in the semi-implicit directions, and the longest step. Default: 1.
    pub h: f64,
    /// Default: none, which means [`Direction::Augmented`] for [`Method::SemiImplicit`] and else
    /// [`Direction::Explicit`].
    pub direction: Option<Direction>,
    /// Default: [`Sweep::InTurn`].
    pub sweep: Sweep,
    /// Default: [`DualStep::Old`].
    pub dual_step: DualStep,
    /// The diagonal of `W`: a positive weight for each column, or else for each block. Default:
    /// none, which means ones.
    pub weights: Option<Vec<f64>>,
    /// The blocks B₁…Bₚ, which together hold each column once. Default: none, which means
    /// [`Settings::blocks`](super::Settings::blocks) contiguous blocks of about equal size.
    pub partition: Option<Vec<Vec<usize>>>,
}

/// The direction `dₓ = −U[I + hUMU]⁻¹Uz`, by its matrix `M`. With several blocks, `M` keeps only
/// its entries within blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// `M = 0`: explicit Euler.
    Explicit,
    /// `M = ∇²f`: the first semi-implicit direction.
    Hessian,
    /// `M = ∇²f + σ₁AᵀA`: the second semi-implicit direction.
    Augmented,
}

/// How the blocks move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sweep {
    /// One after the other, each with its own step and from the point that the last one left.
    #[default]
    InTurn,
    /// All from the same point, with one step.
    Together,
}

/// Where the multipliers' direction is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DualStep {
    /// At the point before the step: `σ₂(Axᵏ − b)`.
    #[default]
    Old,
    /// At the point after it: `σ₂(Axᵏ⁺¹ − b)`.
    New,
}

impl Default for Plain {
    fn default() -> Self {
        Self {
            gamma: 0.75,
            sigma1: 1.0,
            sigma2: 1.0,
            h: 1.0,
            direction: None,
            sweep: Sweep::default(),
            dual_step: DualStep::default(),
            weights: None,
            partition: None,
        }
    }
}

impl Plain {
    /// Checks the parameters of the differential equation.
    pub(crate) fn validate_parameters(&self) -> Result<(), Error> {
        require((0.5..1.0).contains(&self.gamma), "gamma", self.gamma, "at least 0.5 and below 1")?;
        let named = [("sigma1", self.sigma1), ("sigma2", self.sigma2), ("h", self.h)];
        let weights = self.weights.iter().flatten().map(|&weight| ("a weight", weight));
        named.into_iter().chain(weights).try_for_each(|(name, value)| {
            require(value > 0.0 && value.is_finite(), name, value, "positive and finite")
        })
    }

    /// Checks all that can be checked without the model.
    pub(super) fn validate(&self, method: Method, blocks: usize) -> Result<(), Error> {
        self.validate_parameters()?;
        let is_explicit = self.direction_for(method) == Direction::Explicit;
        let (fits, allowed) = match method {
            Method::Auto | Method::Block => (true, ""),
            Method::Explicit => (is_explicit, "auto, block or semi-implicit for this direction"),
            Method::SemiImplicit => (!is_explicit, "auto, block or explicit for this direction"),
            _ => (false, "auto, explicit, block or semi-implicit for the plain iteration"),
        };
        require(fits, "the method", method, allowed)?;
        self.partition.as_ref().map_or(Ok(()), |partition| {
            let fits = blocks == 1 || blocks == partition.len();
            require(fits, "the number of blocks", blocks, "1 or that of the partition")
        })
    }

    pub(crate) fn direction_for(&self, method: Method) -> Direction {
        self.direction.unwrap_or(match method {
            Method::SemiImplicit => Direction::Augmented,
            _ => Direction::Explicit,
        })
    }
}
