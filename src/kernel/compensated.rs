//! Sums as if in twice the precision, after Ogita, Rump and Oishi.

/// `target − Σ entry × vector[index]`
pub(crate) fn exact_residual(
    target: f64,
    entries: impl Iterator<Item = (usize, f64)>,
    vector: &[f64],
) -> f64 {
    let (mut sum, mut lost) = (target, 0.0);
    for (index, entry) in entries.filter(|&(index, _)| vector[index] != 0.0) {
        let term = -entry * vector[index];
        let next = sum + term;
        let taken = next - sum;
        lost += (sum - (next - taken)) + (term - taken) + (-entry).mul_add(vector[index], -term);
        sum = next;
    }
    sum + lost
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_products_nor_sums_lose_digits() {
        let near = 1.0 + f64::EPSILON;
        let entries = [(0, near), (1, 1e20), (1, -1e20)].into_iter();
        assert_eq!(exact_residual(near * near, entries, &[near, 1.0]), -f64::EPSILON.powi(2));
    }
}
