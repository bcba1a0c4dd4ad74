//! A matrix that many problems hold at once.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::kernel::{self, Csr, View};

/// A smaller matrix is not worth a view, which makes each product a little dearer.
const LEAST_VIEWED: usize = if cfg!(test) { 1 } else { 2_000_000 };

/// A clone shares the entries, and also the transpose once any holder has asked for it.
///
/// A big one that was scaled from another holds no rows of its own until it is dereferenced. The matrix-free path
/// never does that: it reads the [`view`](Self::view).
#[derive(Clone, Debug)]
pub(crate) struct Matrix(Arc<Stored>);

#[derive(Clone, Debug)]
struct Stored {
    rows: OnceLock<Csr>,
    /// The matrix that it was scaled from, and the factors of the rows and of the columns.
    source: Option<(Matrix, [Arc<[f64]>; 2])>,
    columns: OnceLock<Arc<Csr>>,
}

impl Matrix {
    pub fn zero(shape: (usize, usize)) -> Self {
        Csr::zero(shape).into()
    }

    /// `diag(rows) self diag(columns)`, given its own `transpose`. It is made in place unless it is shared.
    pub fn scaled(
        mut self,
        factors @ [rows, columns]: [&Arc<[f64]>; 2],
        mut transpose: Csr,
    ) -> Self {
        kernel::scale(&mut transpose, columns, rows);
        let is_viewed = Arc::strong_count(&self.0) > 1 && self.nnz() >= LEAST_VIEWED;
        let (own, source) = if is_viewed {
            (OnceLock::new(), Some((self, factors.map(Arc::clone))))
        } else {
            kernel::scale(self.edit(), rows, columns);
            (self.into_rows().into(), None)
        };
        Self(Arc::new(Stored { rows: own, source, columns: Arc::new(transpose).into() }))
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        match (self.0.rows.get(), &self.0.source) {
            (None, Some((source, [rows, columns]))) => {
                View { stored: source, factors: Some([rows, columns]) }
            }
            _ => View::from(&**self),
        }
    }

    /// A matrix with entries in the same places.
    #[inline]
    pub fn pattern(&self) -> &Csr {
        self.view().stored
    }

    pub fn shape(&self) -> (usize, usize) {
        self.pattern().shape()
    }

    pub fn rows(&self) -> usize {
        self.pattern().rows()
    }

    pub fn cols(&self) -> usize {
        self.pattern().cols()
    }

    pub fn nnz(&self) -> usize {
        self.pattern().nnz()
    }

    pub fn transposed(&self) -> &Arc<Csr> {
        self.0.columns.get_or_init(|| Arc::new(kernel::transpose(self)))
    }

    /// The entries, to be changed. They are copied first if anybody else holds them.
    pub fn edit(&mut self) -> &mut Csr {
        let _: &Csr = self;
        let stored = Arc::make_mut(&mut self.0);
        (stored.columns, stored.source) = (OnceLock::new(), None);
        stored.rows.get_mut().expect("dereferencing has made the rows")
    }

    /// The entries, likewise.
    pub fn into_rows(mut self) -> Csr {
        std::mem::replace(self.edit(), Csr::zero((0, 0)))
    }

    /// On this thread alone: one that waited for the pool could pick up a task that waits for these rows.
    #[cold]
    fn make_rows(&self) -> &Csr {
        let view = self.view();
        self.0.rows.get_or_init(|| {
            log::debug!("the scaled rows are stored");
            let mut rows = view.stored.clone();
            let entries = (0..rows.rows()).flat_map(|i| view.entries(i));
            let mut values = rows.data_mut().iter_mut();
            entries.for_each(|(_, value)| values.next().into_iter().for_each(|out| *out = value));
            rows
        })
    }
}

impl From<Csr> for Matrix {
    fn from(rows: Csr) -> Self {
        Self(Arc::new(Stored { rows: rows.into(), source: None, columns: OnceLock::new() }))
    }
}

impl Deref for Matrix {
    type Target = Csr;

    #[inline(always)]
    fn deref(&self) -> &Csr {
        self.0.rows.get().unwrap_or_else(|| self.make_rows())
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

    #[test]
    fn a_shared_matrix_is_scaled_without_a_copy_until_its_rows_are_read() {
        let source = Matrix::from(kernel::csr(2, vec![0, 2], vec![0, 1], vec![3.0, 5.0]));
        let factors: [Arc<[f64]>; 2] = [[2.0].into(), [0.25, 4.0].into()];
        let scaled = source.clone().scaled(factors.each_ref(), kernel::transpose(&source));
        assert_eq!(Vec::from_iter(scaled.view().entries(0)), [(0, 1.5), (1, 40.0)]);
        assert_eq!(
            (scaled.shape(), scaled.pattern().data().as_ptr()),
            ((1, 2), source.data().as_ptr())
        );
        assert_eq!([scaled.data(), scaled.transposed().data()], [[1.5, 40.0]; 2]);
    }
}
