//! What a user can choose. One set of defaults serves every model.

mod options;
mod plain;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub use options::{OptionKind, SolverOption};
pub use plain::{Direction, DualStep, Plain, Sweep};

use crate::Error;

/// A way to follow the trajectory to its limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Chooses and switches between `Block` and `Implicit` by predicted work.
    #[default]
    Auto,
    /// Matrix-free explicit steps on the whole model.
    Explicit,
    /// Matrix-free explicit steps on the rows and columns that still move.
    Block,
    /// Matrix-free Newton-like steps, by conjugate gradients.
    SemiImplicit,
    /// Backward steps on a sparse LDLᵀ factorisation.
    Implicit,
    /// The primal affine-scaling baseline, on a sparse Cholesky factorisation.
    AffineScaling,
    /// The steps of `Implicit` by a Krylov method, whose preconditioner has a fixed size. It suits
    /// models that are chains, trees or narrow bands, on which that preconditioner is exact.
    NewtonKrylov,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Explicit,
        Self::Block,
        Self::SemiImplicit,
        Self::Implicit,
        Self::AffineScaling,
        Self::NewtonKrylov,
    ];

    /// The name on the command line and in result files, such as `semi-implicit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Explicit => "explicit",
            Self::Block => "block",
            Self::SemiImplicit => "semi-implicit",
            Self::Implicit => "implicit",
            Self::AffineScaling => "affine-scaling",
            Self::NewtonKrylov => "newton-krylov",
        }
    }

    fn must_factorise(self) -> bool {
        matches!(self, Self::Implicit | Self::AffineScaling)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            Error::Settings(format!("method is {name:?}, but must be one of {}", known.join(", ")))
        })
    }
}

/// The options of a solve. Start from [`Settings::default`] and assign the fields to change.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Default: [`Method::Auto`].
    pub method: Method,
    /// Keep time per step and memory linear in the nonzeros, by a limit on any factor. Default: `false`.
    pub matrix_free: bool,
    /// How many blocks of columns a step sweeps in turn. Default: 1.
    pub blocks: usize,
    /// The relative error at or below which a point is optimal. Default: 1e-8.
    pub tolerance: f64,
    /// The same for the gap alone, so that rows can be met exactly at a nearly optimal point.
    /// Default: none, which means `tolerance`.
    pub gap_tolerance: Option<f64>,
    /// Seconds after which the best point so far is returned. A huge model stops a little early, to
    /// leave time for the closing check. Default: none.
    pub time_limit: Option<f64>,
    /// Iterations after which the best point so far is returned. Default: none.
    pub max_iterations: Option<u64>,
    /// The most threads to use. The result does not depend on it. Default: what
    /// `RAYON_NUM_THREADS` says, or else one a core.
    pub threads: Option<usize>,
    /// Reduce the model before solving it. Default: `true`.
    pub presolve: bool,
    /// Whether to finish at a vertex, which gives an LP's solution a [`Basis`](crate::Basis). A QP
    /// is solved on its active set instead. Default: none, which means where it is cheap.
    pub vertex: Option<bool>,
    /// Find the [`Ranges`](crate::Ranges) of an LP, and a vertex for that. Default: `false`.
    pub ranging: bool,
    /// Whether to find a minimal [`Conflict`](crate::Conflict) if the model is infeasible.
    /// Default: none, which means if the model is small.
    pub conflict: Option<bool>,
    /// If the model is infeasible, change its limits and bounds as little as possible, and solve it then.
    /// See [`Relaxation`](crate::Relaxation). Default: `false`.
    pub repair: bool,
    /// Run the paper's iteration as printed, which is never presolved. Default: none.
    pub plain: Option<Plain>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            matrix_free: false,
            blocks: 1,
            tolerance: 1e-8,
            gap_tolerance: None,
            time_limit: None,
            max_iterations: None,
            threads: None,
            presolve: true,
            vertex: None,
            ranging: false,
            conflict: None,
            repair: false,
            plain: None,
        }
    }
}

impl Settings {
    pub(crate) fn is_matrix_free(&self) -> bool {
        self.matrix_free || self.method == Method::NewtonKrylov
    }

    /// Checks the settings, as every solve does first.
    ///
    /// # Errors
    /// [`Error::Settings`] names the setting, its value and the allowed range.
    pub fn validate(&self) -> Result<(), Error> {
        let tolerance = self.tolerance;
        require(tolerance > 0.0 && tolerance < 1.0, "the tolerance", tolerance, "between 0 and 1")?;
        if let Some(gap) = self.gap_tolerance {
            require(gap > 0.0 && gap < 1.0, "the gap tolerance", gap, "between 0 and 1")?;
        }
        require(self.blocks >= 1, "the number of blocks", self.blocks, "at least 1")?;
        if let Some(seconds) = self.time_limit {
            require(seconds >= 0.0, "the time limit", seconds, "at least 0 seconds")?;
        }
        if let Some(threads) = self.threads {
            require(threads >= 1, "the number of threads", threads, "at least 1")?;
        }
        if let Some(plain) = &self.plain {
            plain.validate(self.method, self.blocks)?;
        }
        let factorising = [
            ("vertex", self.vertex == Some(true)),
            ("ranging", self.ranging),
            ("conflict", self.conflict == Some(true)),
        ];
        for (name, is_on) in factorising {
            require(!(is_on && self.matrix_free), name, "on", "off in a matrix-free solve")?;
        }
        require(!(self.ranging && self.vertex == Some(false)), "vertex", "off", "on for ranging")?;
        let allowed = !(self.matrix_free && self.method.must_factorise());
        require(
            allowed,
            "the method",
            self.method,
            "one that never factorises in a matrix-free solve",
        )
    }
}

/// Refuses a setting by name, value and allowed range, unless it `holds`.
pub(crate) fn require(
    holds: bool,
    name: &str,
    value: impl fmt::Display,
    range: &str,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Settings(format!("{name} is {value}, but must be {range}")))
    }
}
