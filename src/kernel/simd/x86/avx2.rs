//! AVX2 with FMA.

use std::arch::x86_64::*;

use crate::kernel::Kernel;
use crate::kernel::simd::{Floats, Shorts, Simd};

instruction_set!(Avx2, Kernel::Avx2, "avx2,fma");

floats!(Avx2, f32, __m256, 8:
_mm256_set1_ps _mm256_loadu_ps _mm256_storeu_ps _mm256_add_ps _mm256_sub_ps _mm256_mul_ps
_mm256_fmadd_ps _mm256_fnmadd_ps _mm256_max_ps _mm256_round_ps _mm256_xor_ps,
_mm256_permute_ps::<0xb1>,
|a, b| {
    let (low, high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
    [_mm256_permute2f128_ps::<0x20>(low, high), _mm256_permute2f128_ps::<0x31>(low, high)]
});
floats!(Avx2, f64, __m256d, 4:
_mm256_set1_pd _mm256_loadu_pd _mm256_storeu_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd
_mm256_fmadd_pd _mm256_fnmadd_pd _mm256_max_pd _mm256_round_pd _mm256_xor_pd,
_mm256_permute_pd::<0x5>,
|a, b| {
    let (low, high) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    [_mm256_permute2f128_pd::<0x20>(low, high), _mm256_permute2f128_pd::<0x31>(low, high)]
});

impl Shorts for Avx2 {
    type Pairs = __m256i;

    intrinsics! {
        splat_pair(pair: u32) -> __m256i = _mm256_set1_epi32(pair as i32);
        load_pairs(from: &[u32]) -> __m256i = _mm256_loadu_si256(from[..8].as_ptr().cast());
        dot_add(sums: __m256i, a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi32(sums, _mm256_madd_epi16(a, b));
        widen(sums: __m256i) -> [__m256d; 2] = [
            _mm256_cvtepi32_pd(_mm256_castsi256_si128(sums)),
            _mm256_cvtepi32_pd(_mm256_extracti128_si256::<1>(sums)),
        ];
    }
}
