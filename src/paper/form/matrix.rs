//! Products with A and B = [A, −I], whether A is stored or an operator.

use super::{Form, PROBES, probe};
use crate::paper::callback::checked_product;
use crate::{Error, kernel};

impl Form<'_> {
    /// `out = Ax`
    pub fn multiply_a(&self, x: &[f64], out: &mut [f64]) -> Result<(), Error> {
        let Some(operator) = self.operator else {
            kernel::multiply(&self.scaled.problem.a, x, out);
            return Ok(());
        };
        out.fill(0.0);
        checked_product("the product Ax", operator.multiply(x, out), x, out)
    }

    /// `out = Aᵀy`
    pub fn multiply_at(&self, y: &[f64], out: &mut [f64]) -> Result<(), Error> {
        let Some(operator) = self.operator else {
            kernel::multiply(&self.scaled.at, y, out);
            return Ok(());
        };
        out.fill(0.0);
        checked_product("the product Aᵀy", operator.multiply_transposed(y, out), y, out)
    }

    /// `Bv`
    pub fn residual(&self, v: &[f64]) -> Result<Vec<f64>, Error> {
        let (x, slacks) = v.split_at(self.columns());
        let mut out = vec![0.0; slacks.len()];
        self.multiply_a(x, &mut out)?;
        kernel::for_each(&mut out, |i, out| *out -= slacks[i]);
        Ok(out)
    }

    /// `Bᵀy`
    pub fn pull(&self, y: &[f64]) -> Result<Vec<f64>, Error> {
        let mut out = vec![0.0; self.len()];
        let (columns, slacks) = out.split_at_mut(self.columns());
        self.multiply_at(y, columns)?;
        kernel::for_each(slacks, |i, out| *out = -y[i]);
        Ok(out)
    }

    /// The diagonal of `B diag(weights) Bᵀ`; for an operator, an estimate.
    pub fn row_squares(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let (columns, slacks) = weights.split_at(self.columns());
        let mut out = slacks.to_vec();
        add_squares(&self.scaled.problem.a, columns, &mut out);
        if self.operator.is_some() {
            add_probed_squares(|x, out| self.multiply_a(x, out), columns, &mut out)?;
        }
        Ok(out)
    }

    /// The diagonal of `BᵀB`; for an operator, an estimate.
    pub fn column_squares(&self) -> Result<Vec<f64>, Error> {
        let (mut out, ones) = (vec![0.0; self.columns()], vec![1.0; self.rows()]);
        add_squares(&self.scaled.at, &ones, &mut out);
        if self.operator.is_some() {
            add_probed_squares(|y, out| self.multiply_at(y, out), &ones, &mut out)?;
        }
        out.extend(ones);
        Ok(out)
    }
}

/// `outᵢ += Σⱼ Mᵢⱼ² weightsⱼ`
fn add_squares(matrix: &kernel::Csr, weights: &[f64], out: &mut [f64]) {
    kernel::map_rows(matrix, out, |_, indices, values, out| {
        *out += indices.iter().zip(values).map(|(&j, a)| a * a * weights[j as usize]).sum::<f64>();
    });
}

/// The same in expectation, from products with probes of the sizes `√weights`.
fn add_probed_squares(
    multiply: impl Fn(&[f64], &mut [f64]) -> Result<(), Error>,
    weights: &[f64],
    out: &mut [f64],
) -> Result<(), Error> {
    let mut product = vec![0.0; out.len()];
    for seed in 0..PROBES {
        multiply(&probe(weights.len(), seed, |j| weights[j].sqrt()), &mut product)?;
        kernel::for_each(out, |i, out| *out += product[i].powi(2) / PROBES as f64);
    }
    Ok(())
}
