//! A model from whole arrays, which it takes over without copying.

use super::{
    MAX_COUNT, Mirrors, Model, NameTable, Names, Objective, Problem, Sense, SparseRows, memory,
    rules,
};
use crate::Error;
use crate::error::refuse;
use crate::kernel::{self, Csr};

/// The parts of a model, for [`Model::from_arrays`]. Start from [`Arrays::new`] and assign fields.
///
/// A limit or bound of size 1e20 or more is infinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrays {
    /// Default: minimise.
    pub sense: Sense,
    /// c. Its length is the number of columns.
    pub cost: Vec<f64>,
    /// The objective's constant. Default: 0.
    pub constant: f64,
    /// The constraint matrix.
    pub a: SparseRows,
    /// The symmetric Q of the term ½xᵀQx, with both triangles. Default: none.
    pub q: Option<SparseRows>,
    /// The lower limits of Ax.
    pub row_lower: Vec<f64>,
    /// The upper limits of Ax.
    pub row_upper: Vec<f64>,
    /// The lower bounds of x. Default: 0.
    pub column_lower: Vec<f64>,
    /// The upper bounds of x. Default: ∞.
    pub column_upper: Vec<f64>,
    /// Distinct names without blanks. Default: `R0`, `R1`, …, which take no memory.
    pub row_names: Option<Vec<String>>,
    /// Distinct names without blanks. Default: `C0`, `C1`, …, which take no memory.
    pub column_names: Option<Vec<String>>,
}

impl Arrays {
    /// Minimise `cost`ᵀx with `row_lower` ≤ `a` x ≤ `row_upper` and x ≥ 0.
    pub fn new(cost: Vec<f64>, a: SparseRows, row_lower: Vec<f64>, row_upper: Vec<f64>) -> Self {
        Self {
            sense: Sense::Minimise,
            constant: 0.0,
            a,
            q: None,
            row_lower,
            row_upper,
            column_lower: vec![0.0; cost.len()],
            column_upper: vec![f64::INFINITY; cost.len()],
            cost,
            row_names: None,
            column_names: None,
        }
    }
}

impl Model {
    /// Checks the arrays and makes them the model's own.
    ///
    /// ```
    /// use ipalm::{Arrays, Model, SparseRows};
    ///
    /// // Minimise x₀ + 2x₁ with x₀ + x₁ ≥ 1 and 0 ≤ x ≤ 0.75.
    /// let a = SparseRows { starts: vec![0, 2], indices: vec![0, 1], values: vec![1.0, 1.0] };
    /// let mut arrays = Arrays::new(vec![1.0, 2.0], a, vec![1.0], vec![f64::INFINITY]);
    /// arrays.column_upper = vec![0.75; 2];
    /// let model = Model::from_arrays(arrays)?;
    /// assert_eq!((model.rows(), model.columns(), model.nonzeros()), (1, 2, 2));
    /// # Ok::<(), ipalm::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Model`] names the array and the index at fault, or says that Q is not convex.
    /// [`Error::Resources`] says that memory has run out.
    pub fn from_arrays(arrays: Arrays) -> Result<Self, Error> {
        let (rows, columns) = (arrays.a.starts.len().saturating_sub(1), arrays.cost.len());
        if rows.max(columns) > MAX_COUNT {
            refuse!("a model may have at most {MAX_COUNT} rows and as many columns");
        }
        rules::all_finite("cost", &arrays.cost)?;
        let problem = Problem::new(
            matrix("a", arrays.a, rows, columns, "columns")?,
            Objective::new(
                arrays.cost,
                hessian(arrays.q, columns)?,
                rules::finite(arrays.constant, "constant")?,
            ),
            rules::limits("row_", arrays.row_lower, arrays.row_upper, rows)?,
            rules::limits("column_", arrays.column_lower, arrays.column_upper, columns)?,
        );
        let row_names = names("row_names", arrays.row_names, Names::numbered('R', rows))?;
        let column_names =
            names("column_names", arrays.column_names, Names::numbered('C', columns))?;
        Self::assemble(problem, arrays.sense, row_names, column_names)
    }
}

/// Checks the array `name`, whose indices count the model's `kind`.
pub(super) fn matrix(
    name: &str,
    matrix: SparseRows,
    rows: usize,
    columns: usize,
    kind: &str,
) -> Result<Csr, Error> {
    let SparseRows { starts, indices, values } = &matrix;
    rules::length(format_args!("{name}.starts"), starts.len(), rows + 1)?;
    if starts[0] != 0 {
        refuse!("{name}.starts[0] is {}, but must be 0", starts[0]);
    }
    if let Some(i) = (1..=rows).find(|&i| starts[i] < starts[i - 1]) {
        refuse!("{name}.starts[{i}] is {}, but must be at least {}", starts[i], starts[i - 1]);
    }
    rules::length(format_args!("{name}.indices"), indices.len(), starts[rows])?;
    rules::length(format_args!("{name}.values"), values.len(), starts[rows])?;
    if let Some(k) = indices.iter().position(|&j| j as usize >= columns) {
        refuse!("{name}.indices[{k}] is {}, but there are only {columns} {kind}", indices[k]);
    }
    rules::all_finite(format_args!("{name}.values"), values)?;
    Ok(matrix.finish(columns)?.0)
}

fn hessian(q: Option<SparseRows>, columns: usize) -> Result<Csr, Error> {
    let Some(q) = q else {
        return Ok(kernel::csr(columns, memory::filled(columns + 1, 0)?, Vec::new(), Vec::new()));
    };
    let q = matrix("q", q, columns, columns, "columns")?;
    let mirrors = Mirrors::of(&q);
    if let Some((i, j)) = mirrors.missing.or(mirrors.unequal) {
        refuse!(
            "q[{i}, {j}] differs from q[{j}, {i}], but q must be symmetric, with both triangles"
        );
    }
    mirrors.complete(q)
}

fn names(array: &str, given: Option<Vec<String>>, default: Names) -> Result<Names, Error> {
    let Some(given) = given else { return Ok(default) };
    rules::length(array, given.len(), default.len())?;
    let mut table = NameTable::default();
    for (i, name) in given.iter().enumerate() {
        table.check(name).map_err(|cause| Error::Model(format!("{array}[{i}]: {cause}")))?;
        table.add(name.as_bytes())?;
    }
    Ok(table.into_names())
}
