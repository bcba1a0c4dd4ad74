//! A basis as the user sees it.

use serde::{Deserialize, Serialize};

use crate::budget::GaveUp;
use crate::simplex::{Place, Tableau};

/// Where a column's value or a row's activity stands at a vertex.
///
/// If both ends are equal, it is at the one that holds the objective back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BasisStatus {
    /// In the basis: the others determine its value, and its price is zero.
    Basic,
    /// At its lower end.
    Lower,
    /// At its upper end.
    Upper,
    /// At zero, since it has no ends.
    Zero,
}

impl BasisStatus {
    /// The name in result files, such as `basic`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Basic => "basic",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Zero => "zero",
        }
    }
}

/// The status of every column and row. In a solution, as many are basic as there are rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Basis {
    /// In the model's order.
    pub columns: Vec<BasisStatus>,
    /// In the model's order.
    pub rows: Vec<BasisStatus>,
}

impl Basis {
    /// A basis for a [`WarmStart`](crate::WarmStart). It is repaired if it is singular, or has too
    /// many or too few basic entries.
    pub fn new(columns: Vec<BasisStatus>, rows: Vec<BasisStatus>) -> Self {
        Self { columns, rows }
    }

    pub(crate) fn of(tableau: &Tableau) -> Self {
        let status = |k: usize| match tableau.place[k] {
            Place::Basic => BasisStatus::Basic,
            Place::Fixed if tableau.reduced[k] < 0.0 => BasisStatus::Upper,
            Place::Lower | Place::Fixed => BasisStatus::Lower,
            Place::Upper => BasisStatus::Upper,
            Place::Superbasic => BasisStatus::Zero,
        };
        let (n, len) = (tableau.lp.structurals(), tableau.lp.len());
        Self { columns: (0..n).map(status).collect(), rows: (n..len).map(status).collect() }
    }

    /// Makes this the basis of `tableau`, as far as it is one. See [`Tableau::crash`].
    pub(crate) fn install(&self, tableau: &mut Tableau, dependence: f64) -> Result<(), GaveUp> {
        let mut basic = Vec::new();
        for (k, status) in self.columns.iter().chain(&self.rows).enumerate() {
            match status {
                BasisStatus::Basic => basic.push(k),
                BasisStatus::Lower => tableau.place[k] = Place::Lower,
                BasisStatus::Upper => tableau.place[k] = Place::Upper,
                BasisStatus::Zero => tableau.place[k] = Place::Superbasic,
            }
        }
        tableau.crash(&basic, dependence)
    }
}
