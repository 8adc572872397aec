//! Vectors as arrays of 256 bits, which the compiler maps to whatever the target has: two NEON
//! registers on ARM.

use std::array::from_fn;

use super::{Floats, Shorts, Simd};

/// With `FUSED`, a multiply-add rounds once, as the modular kernels need.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Portable<const FUSED: bool>;

impl<const FUSED: bool> Simd for Portable<FUSED> {
    #[inline(never)]
    fn enabled<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }
}

/// Defines methods that work lane by lane.
macro_rules! lanewise {
    ($vector:ty: $($name:ident($($x:ident),*) => $lane:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($x: $vector),*) -> $vector {
            from_fn(|lane| {
                $(let $x = $x[lane];)*
                $lane
            })
        }
    )*};
}

macro_rules! floats {
    ($float:ty, $lanes:literal) => {
        impl<const FUSED: bool> Floats<$float> for Portable<FUSED> {
            type Vector = [$float; $lanes];
            const LANES: usize = $lanes;

            #[inline(always)]
            fn splat(self, x: $float) -> Self::Vector {
                [x; $lanes]
            }

            #[inline(always)]
            fn load(self, from: &[$float]) -> Self::Vector {
                *from.first_chunk().expect("a whole vector")
            }

            #[inline(always)]
            fn store(self, x: Self::Vector, to: &mut [$float]) {
                to[..$lanes].copy_from_slice(&x);
            }

            #[inline(always)]
            fn swap_neighbours(self, x: Self::Vector) -> Self::Vector {
                from_fn(|lane| x[lane ^ 1])
            }

            #[inline(always)]
            fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2] {
                [0, $lanes / 2].map(|half| from_fn(|lane| [a, b][lane % 2][half + lane / 2]))
            }

            lanewise! { Self::Vector:
                add(a, b) => a + b;
                sub(a, b) => a - b;
                mul(a, b) => a * b;
                mul_add(a, b, c) => if FUSED { a.mul_add(b, c) } else { a * b + c };
                neg_mul_add(a, b, c) => if FUSED { (-a).mul_add(b, c) } else { c - a * b };
                max(a, b) => if a > b { a } else { b };
                floor(x) => x.floor();
                xor(a, b) => <$float>::from_bits(a.to_bits() ^ b.to_bits());
            }
        }
    };
}
floats!(f32, 8);
floats!(f64, 4);

impl<const FUSED: bool> Shorts for Portable<FUSED> {
    type Pairs = [i32; 8];

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> [i32; 8] {
        [pair as i32; 8]
    }

    #[inline(always)]
    fn load_pairs(self, from: &[u32]) -> [i32; 8] {
        from.first_chunk()
            .expect("a whole vector")
            .map(|pair| pair as i32)
    }

    lanewise! { [i32; 8]:
        dot_add(sums, a, b) => sums + i32::from(a as i16) * i32::from(b as i16) + (a >> 16) * (b >> 16);
    }

    #[inline(always)]
    fn widen(self, sums: [i32; 8]) -> [[f64; 4]; 2] {
        from_fn(|half| from_fn(|lane| sums[4 * half + lane].into()))
    }
}

/// What Intel's manual says of IFMA, so that the kernel built on it is tested on any machine.
#[cfg(test)]
impl super::Words for Portable<true> {
    type Words = [u64; 4];

    fn splat_word(self, x: u64) -> [u64; 4] {
        [x; 4]
    }

    fn load_words(self, from: &[u64]) -> [u64; 4] {
        *from.first_chunk().unwrap()
    }

    fn store_words(self, x: [u64; 4], to: &mut [u64]) {
        to[..4].copy_from_slice(&x);
    }

    lanewise! { [u64; 4]:
        add_words(a, b) => a.wrapping_add(b);
        sub_words(a, b) => a.wrapping_sub(b);
        and_words(a, b) => a & b;
        min_words(a, b) => a.min(b);
        shift_right(x, bits) => (x as i64 >> bits) as u64;
        add_low_product(sums, a, b) => sums.wrapping_add(a.wrapping_mul(b) % (1 << 52));
        add_high_product(sums, a, b) => {
            sums.wrapping_add(((u128::from(a % (1 << 52)) * u128::from(b % (1 << 52))) >> 52) as u64)
        };
    }
}
