//! Sixty-four bytes of text at a glance.
#![allow(unsafe_code)]

/// A bit for each byte that is a blank, and the same for those below a blank, such as a line's end.
#[inline(always)]
pub(crate) fn blanks_and_controls(text: &[u8; 64]) -> [u64; 2] {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2, and each load reads the 16 bytes of one chunk.
    return unsafe {
        use std::arch::x86_64::*;
        text.as_chunks::<16>().0.iter().rev().fold([0; 2], |[blanks, controls], chunk| {
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            let is_blank = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(0x20));
            let is_control = _mm_cmpeq_epi8(bytes, _mm_min_epu8(bytes, _mm_set1_epi8(0x1f)));
            let bits = |flags| _mm_movemask_epi8(flags) as u64;
            [blanks << 16 | bits(is_blank), controls << 16 | bits(is_control)]
        })
    };
    #[cfg(not(target_arch = "x86_64"))]
    portable(text)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable(text: &[u8; 64]) -> [u64; 2] {
    /// Multiplying by this moves the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    [text.map(|byte| u8::from(byte == b' ')), text.map(|byte| u8::from(byte < b' '))].map(|flags| {
        let groups = flags.as_chunks().0.iter().rev();
        groups.fold(0, |mask, &group| {
            mask << 8 | u64::from_le_bytes(group).wrapping_mul(GATHER) >> 56
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bit_stands_for_its_byte() {
        for first in 0..=255_u8 {
            let text = std::array::from_fn(|k| first.wrapping_add(k as u8));
            let bits = |test: fn(u8) -> bool| (0..64).map(|k| u64::from(test(text[k])) << k).sum();
            let expected: [u64; 2] = [bits(|byte| byte == b' '), bits(|byte| byte < b' ')];
            assert_eq!([blanks_and_controls(&text), portable(&text)], [expected; 2]);
        }
    }
}
