//! Runs loops with the widest vectors that the processor has.

/// Runs `work`, compiled for AVX2 where the processor has that. Only what is inlined into `work`
/// gains, so it and its inner loops must be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn with_widest_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
    {
        #[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: all that the call requires is that the processor has these features.
        #[allow(unsafe_code, reason = "it makes a chart of scores about twice as fast")]
        return unsafe { wide(work) };
    }
    work()
}

/// The highest bit of each byte, with that of the first byte lowest.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn high_bits(bytes: &[u8; 64]) -> u64 {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};

    // SAFETY: every x86-64 processor has SSE2, and the load reads just the 16 bytes of `part`.
    #[allow(unsafe_code, reason = "it takes a quarter off a search for many phrases")]
    let of = |part: &[u8; 16]| unsafe { _mm_movemask_epi8(_mm_loadu_si128(part.as_ptr().cast())) };
    bytes.as_chunks().0.iter().rfold(0, |all, part| all << 16 | u64::from(of(part) as u16))
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) use by_products as high_bits;

/// The same on any processor. One product gathers a bit of each of eight bytes in its top byte.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub(crate) fn by_products(bytes: &[u8; 64]) -> u64 {
    let of = |&part: &[u8; 8]| {
        (u64::from_le_bytes(part) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56
    };
    bytes.as_chunks().0.iter().rfold(0, |all, part| all << 8 | of(part))
}

#[cfg(test)]
mod tests {
    use super::{by_products, high_bits};

    #[test]
    fn each_byte_gives_its_own_bit() {
        for step in 0..=u8::MAX {
            let bytes = std::array::from_fn(|index| step.wrapping_mul(index as u8 + 1));
            let plainly = bytes.iter().rfold(0, |all, byte| all << 1 | u64::from(byte >> 7));
            assert_eq!((high_bits(&bytes), by_products(&bytes)), (plainly, plainly));
        }
    }
}
