//! The partition B₁…Bₚ and the weights W, checked against the problem.

use crate::Error;
use crate::paper::Plain;
use crate::paper::form::Form;
use crate::settings::require;

pub(in crate::paper) struct Blocks {
    pub count: usize,
    /// The block of each variable. Slacks belong to the last.
    pub of: Vec<usize>,
    /// The weight of each variable. A slack's is 1.
    pub weights: Vec<f64>,
}

impl Blocks {
    /// The partition of `plain`, or else `asked` contiguous blocks, or a block for each column if
    /// there are fewer.
    pub fn new(form: &Form, plain: &Plain, asked: usize) -> Result<Self, Error> {
        let n = form.columns();
        let (count, mut of) = match &plain.partition {
            Some(partition) => (partition.len().max(1), owners(partition, n)?),
            None => {
                let count = asked.min(n).max(1);
                (count, (0..n).map(|j| j * count / n).collect())
            }
        };
        let mut weights = match &plain.weights {
            None => vec![1.0; n],
            Some(given) if given.len() == n => given.clone(),
            Some(given) => {
                let range = format!("that of the columns, {n}, or of the blocks, {count}");
                require(given.len() == count, "the number of weights", given.len(), &range)?;
                of.iter().map(|&block| given[block]).collect()
            }
        };
        of.resize(form.len(), count - 1);
        weights.resize(form.len(), 1.0);
        Ok(Self { count, of, weights })
    }
}

/// The block of each of `n` columns.
fn owners(partition: &[Vec<usize>], n: usize) -> Result<Vec<usize>, Error> {
    let refuse = |fault: String| Error::Settings(format!("the partition {fault}"));
    let mut owners = vec![None; n];
    for (block, columns) in partition.iter().enumerate() {
        if columns.is_empty() {
            return Err(refuse(format!("has no column in block {block}")));
        }
        for &j in columns {
            let beyond = || refuse(format!("holds column {j}, but there are only {n} columns"));
            if owners.get_mut(j).ok_or_else(beyond)?.replace(block).is_some() {
                return Err(refuse(format!("holds column {j} twice")));
            }
        }
    }
    (0..n).map(|j| owners[j].ok_or_else(|| refuse(format!("leaves out column {j}")))).collect()
}
