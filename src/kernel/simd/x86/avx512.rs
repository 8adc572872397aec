//! AVX-512, without and with its integer multiply-adds.

use std::arch::x86_64::*;

use crate::kernel::Kernel;
use crate::kernel::simd::{Floats, Shorts, Simd, Words};

instruction_set!(
    Avx512,
    Kernel::Avx512 | Kernel::Avx512Ifma,
    "avx2,fma,avx512f,avx512bw,avx512dq,avx512vl"
);
instruction_set!(
    Avx512Ifma,
    Kernel::Avx512Ifma,
    "avx2,fma,avx512f,avx512bw,avx512dq,avx512vl,avx512ifma,avx512vnni"
);

macro_rules! common {
    ($simd:ty, |$sums:ident, $a:ident, $b:ident| $dot_add:expr) => {
        floats!($simd, f32, __m512, 16:
            _mm512_set1_ps _mm512_loadu_ps _mm512_storeu_ps _mm512_add_ps _mm512_sub_ps _mm512_mul_ps
            _mm512_fmadd_ps _mm512_fnmadd_ps _mm512_max_ps _mm512_roundscale_ps _mm512_xor_ps,
            _mm512_permute_ps::<0xb1>,
            |a, b| {
                let first = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
                let second = _mm512_add_epi32(first, _mm512_set1_epi32(8));
                [_mm512_permutex2var_ps(a, first, b), _mm512_permutex2var_ps(a, second, b)]
            });
        floats!($simd, f64, __m512d, 8:
            _mm512_set1_pd _mm512_loadu_pd _mm512_storeu_pd _mm512_add_pd _mm512_sub_pd _mm512_mul_pd
            _mm512_fmadd_pd _mm512_fnmadd_pd _mm512_max_pd _mm512_roundscale_pd _mm512_xor_pd,
            _mm512_permute_pd::<0x55>,
            |a, b| {
                let first = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
                let second = _mm512_add_epi64(first, _mm512_set1_epi64(4));
                [_mm512_permutex2var_pd(a, first, b), _mm512_permutex2var_pd(a, second, b)]
            });

        impl Shorts for $simd {
            type Pairs = __m512i;

            intrinsics! {
                splat_pair(pair: u32) -> __m512i = _mm512_set1_epi32(pair as i32);
                load_pairs(from: &[u32]) -> __m512i = _mm512_loadu_si512(from[..16].as_ptr().cast());
                dot_add($sums: __m512i, $a: __m512i, $b: __m512i) -> __m512i = $dot_add;
                widen(sums: __m512i) -> [__m512d; 2] = [
                    _mm512_cvtepi32_pd(_mm512_castsi512_si256(sums)),
                    _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64::<1>(sums)),
                ];
            }
        }
    };
}
common!(Avx512, |sums, a, b| _mm512_add_epi32(
    sums,
    _mm512_madd_epi16(a, b)
));
common!(Avx512Ifma, |sums, a, b| _mm512_dpwssd_epi32(sums, a, b));

impl Words for Avx512Ifma {
    type Words = __m512i;

    intrinsics! {
        splat_word(x: u64) -> __m512i = _mm512_set1_epi64(x as i64);
        load_words(from: &[u64]) -> __m512i = _mm512_loadu_si512(from[..8].as_ptr().cast());
        store_words(x: __m512i, to: &mut [u64]) -> () = _mm512_storeu_si512(to[..8].as_mut_ptr().cast(), x);
        add_words(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi64(a, b);
        sub_words(a: __m512i, b: __m512i) -> __m512i = _mm512_sub_epi64(a, b);
        and_words(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        min_words(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu64(a, b);
        shift_right(x: __m512i, bits: __m512i) -> __m512i = _mm512_srav_epi64(x, bits);
        add_low_product(sums: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_madd52lo_epu64(sums, a, b);
        add_high_product(sums: __m512i, a: __m512i, b: __m512i) -> __m512i = _mm512_madd52hi_epu64(sums, a, b);
    }
}
