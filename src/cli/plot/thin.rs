//! Fewer points for a line that looks the same.

/// Keeps the ends of `line`, and its lowest and highest point in each vertical strip of the given
/// width, so that no spike is lost.
pub(super) fn thin(line: &[(f64, f64)], width: f64) -> Vec<(f64, f64)> {
    let mut kept = Vec::from_iter(line.first().copied());
    for strip in line.chunk_by(|a, b| (a.0 / width).floor() == (b.0 / width).floor()) {
        let (mut lowest, mut highest) = (0, 0);
        for (k, point) in strip.iter().enumerate() {
            if point.1 < strip[lowest].1 {
                lowest = k;
            } else if point.1 > strip[highest].1 {
                highest = k;
            }
        }
        kept.extend([strip[lowest.min(highest)], strip[lowest.max(highest)]]);
    }
    kept.extend(line.last());
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_ends_and_the_spikes_survive() {
        let mut line: Vec<_> = (0..10_000).map(|k| (f64::from(k), -f64::from(k))).collect();
        line[4321].1 = 1.0;
        let kept = super::thin(&line, 100.0);
        assert!(kept.len() <= 202 && kept.is_sorted_by_key(|point| point.0));
        assert!([0, 4321, 9999].iter().all(|&k| kept.contains(&line[k])));
    }
}
