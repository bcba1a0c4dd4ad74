//! A matrix that many problems hold at once.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::kernel::{self, Csr};

/// A clone shares the entries, and also the transpose once any holder has asked for it.
#[derive(Clone, Debug)]
pub(crate) struct Matrix(Arc<Stored>);

#[derive(Clone, Debug)]
struct Stored {
    rows: Csr,
    columns: OnceLock<Arc<Csr>>,
}

impl Matrix {
    pub fn zero(shape: (usize, usize)) -> Self {
        Csr::zero(shape).into()
    }

    /// The caller vouches that `columns` is the transpose of `rows`.
    pub fn with_transpose(rows: Csr, columns: Csr) -> Self {
        Self(Arc::new(Stored { rows, columns: Arc::new(columns).into() }))
    }

    pub fn transposed(&self) -> &Arc<Csr> {
        self.0.columns.get_or_init(|| Arc::new(kernel::transpose(self)))
    }

    /// The entries, to be changed. They are copied first if anybody else holds them.
    pub fn edit(&mut self) -> &mut Csr {
        let stored = Arc::make_mut(&mut self.0);
        stored.columns.take();
        &mut stored.rows
    }

    /// The entries, likewise.
    pub fn into_rows(self) -> Csr {
        Arc::unwrap_or_clone(self.0).rows
    }
}

impl From<Csr> for Matrix {
    fn from(rows: Csr) -> Self {
        Self(Arc::new(Stored { rows, columns: OnceLock::new() }))
    }
}

impl Deref for Matrix {
    type Target = Csr;

    #[inline(always)]
    fn deref(&self) -> &Csr {
        &self.0.rows
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clones_share_both_forms_until_one_is_edited() {
        let first = Matrix::from(kernel::csr(2, vec![0, 1], vec![1], vec![3.0]));
        let mut second = first.clone();
        assert!(Arc::ptr_eq(first.transposed(), second.transposed()));
        assert_eq!(first.data().as_ptr(), second.data().as_ptr());
        second.edit().data_mut()[0] = 4.0;
        assert_eq!([first.transposed().data(), second.transposed().data()], [[3.0], [4.0]]);
    }
}
