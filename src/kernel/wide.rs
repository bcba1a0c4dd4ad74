//! Code compiled for the widest vectors of the processor at hand.
#![allow(unsafe_code)]

/// Runs `work`, which gains only as far as it is inlined. No operation is fused or reordered, so the
/// result is that of portable code.
#[inline(always)]
pub(crate) fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_vectors_give_the_bits_of_portable_code() {
        let mut rng = fastrand::Rng::with_seed(3);
        let values: Vec<f64> = (0..100).map(|_| rng.f64()).collect();
        let work = || values.iter().map(|v| (v * v + 0.1) / (v + 3.0)).collect::<Vec<_>>();
        assert_eq!(with_wide_vectors(work), work());
    }
}
