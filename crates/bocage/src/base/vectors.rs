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
