//! The vector operations that kernels are written in.
//!
//! A value of a type here proves that the CPU has its instructions, so the operations are safe to
//! call. They are only fast inside [`Simd::enabled`], with everything inlined into it.

#[cfg(target_arch = "x86_64")]
mod x86;
#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx2, Avx512, Avx512Ifma};

mod portable;
pub(super) use portable::Portable;

/// An instruction set.
pub(super) trait Simd: Floats<f32> + Floats<f64> + Shorts {
    /// Runs code that is compiled for these instructions.
    fn enabled<R>(self, code: impl FnOnce() -> R) -> R;
}

/// Vectors of floats. `load` and `store` panic on a slice shorter than a vector.
pub(super) trait Floats<T>: Copy {
    type Vector: Copy;
    const LANES: usize;

    fn splat(self, x: T) -> Self::Vector;
    fn load(self, from: &[T]) -> Self::Vector;
    fn store(self, x: Self::Vector, to: &mut [T]);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a·b + c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `c − a·b`.
    fn neg_mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The larger of the two, or `b` if `a` is NaN.
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn floor(self, x: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Each even lane changes places with the next.
    fn swap_neighbours(self, x: Self::Vector) -> Self::Vector;
    /// The lanes of `a` and `b` by turns: those of their first halves, and those of their second.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
}

pub(super) type Doubles<S> = <S as Floats<f64>>::Vector;

/// Vectors of 32-bit lanes, twice as many as there are doubles, each a sum or a pair of `i16`.
pub(super) trait Shorts: Floats<f64> {
    type Pairs: Copy;

    fn splat_pair(self, pair: u32) -> Self::Pairs;
    fn load_pairs(self, from: &[u32]) -> Self::Pairs;
    /// `sums + a.low·b.low + a.high·b.high`.
    fn dot_add(self, sums: Self::Pairs, a: Self::Pairs, b: Self::Pairs) -> Self::Pairs;
    /// The first and the second half of the sums.
    fn widen(self, sums: Self::Pairs) -> [Doubles<Self>; 2];
}

/// Vectors of `u64` with 52-bit multiply-adds, as many lanes as there are doubles.
#[cfg(any(target_arch = "x86_64", test))]
pub(super) trait Words: Simd {
    type Words: Copy;

    fn splat_word(self, x: u64) -> Self::Words;
    fn load_words(self, from: &[u64]) -> Self::Words;
    fn store_words(self, x: Self::Words, to: &mut [u64]);
    fn add_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn sub_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn min_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// The sign bit is copied.
    fn shift_right(self, x: Self::Words, bits: Self::Words) -> Self::Words;
    /// `sums` plus the low 52 bits of the product of the low 52 bits of `a` and `b`.
    fn add_low_product(self, sums: Self::Words, a: Self::Words, b: Self::Words) -> Self::Words;
    /// The same with the high 52 bits of that product.
    fn add_high_product(self, sums: Self::Words, a: Self::Words, b: Self::Words) -> Self::Words;
}

/// Evaluates `$body` with `$simd` bound to a kernel's instruction set, and `$wide` to a constant
/// that is 2 if it has 32 full-width registers and 1 if not. A kernel that this CPU lacks gives
/// the portable one.
macro_rules! with_simd {
    ($kernel:expr, |$simd:ident, $wide:ident| $body:expr) => {{
        use $crate::kernel::simd::*;
        let kernel: $crate::kernel::Kernel = $kernel;
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = Avx512::new(kernel) {
                const $wide: usize = 2;
                break 'chosen ($body);
            } else if let Some($simd) = Avx2::new(kernel) {
                const $wide: usize = 1;
                break 'chosen ($body);
            }
            let ($simd, _) = (Portable::<{ $crate::kernel::simd::FUSED }>, kernel);
            const $wide: usize = 1;
            break 'chosen ($body);
        }
    }};
}
pub(super) use with_simd;

/// Runs plain loops that are compiled for a kernel's instruction set. The closure, and all that it
/// calls, must be inlined.
#[inline(always)]
pub(crate) fn vectorised<R>(kernel: super::isa::Kernel, code: impl FnOnce() -> R) -> R {
    with_simd!(kernel, |simd, _WIDE| simd.enabled(code))
}

/// Starts to fetch the cache line at an address, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has this instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}

/// Whether plain Rust has a fused multiply-add in hardware on this target.
pub(super) const FUSED: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));
