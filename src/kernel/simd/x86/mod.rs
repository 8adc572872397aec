//! The x86 instruction sets, and the macros that map operations to their intrinsics.

/// Defines methods that are one expression of intrinsics each.
macro_rules! intrinsics {
    ($($name:ident($($x:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($x: $type),*) -> $result {
            // SAFETY: `self` proves that the CPU has these instructions. Those that touch memory
            // are unaligned ones, on a slice that has just been cut to a vector's length.
            unsafe { $body }
        }
    )*};
}

macro_rules! floats {
    (
        $simd:ty, $float:ty, $vector:ty, $lanes:literal: $splat:ident $load:ident $store:ident $add:ident
        $sub:ident $mul:ident $mul_add:ident $neg_mul_add:ident $max:ident $round:ident $xor:ident,
        $swap:expr, |$a:ident, $b:ident| $interleave:expr
    ) => {
        impl Floats<$float> for $simd {
            type Vector = $vector;
            const LANES: usize = $lanes;

            intrinsics! {
                splat(x: $float) -> $vector = $splat(x);
                load(from: &[$float]) -> $vector = $load(from[..$lanes].as_ptr());
                store(x: $vector, to: &mut [$float]) -> () = $store(to[..$lanes].as_mut_ptr(), x);
                add(a: $vector, b: $vector) -> $vector = $add(a, b);
                sub(a: $vector, b: $vector) -> $vector = $sub(a, b);
                mul(a: $vector, b: $vector) -> $vector = $mul(a, b);
                mul_add(a: $vector, b: $vector, c: $vector) -> $vector = $mul_add(a, b, c);
                neg_mul_add(a: $vector, b: $vector, c: $vector) -> $vector = $neg_mul_add(a, b, c);
                max(a: $vector, b: $vector) -> $vector = $max(a, b);
                floor(x: $vector) -> $vector = $round::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(x);
                xor(a: $vector, b: $vector) -> $vector = $xor(a, b);
                swap_neighbours(x: $vector) -> $vector = $swap(x);
                interleave($a: $vector, $b: $vector) -> [$vector; 2] = $interleave;
            }
        }
    };
}

/// Declares an instruction set: its type, the kernels that may use it, and its target features.
macro_rules! instruction_set {
    ($simd:ident, $kernels:pat, $features:literal) => {
        #[derive(Clone, Copy)]
        pub(in crate::kernel) struct $simd(());

        impl $simd {
            #[inline]
            pub(in crate::kernel) fn new(kernel: Kernel) -> Option<Self> {
                (matches!(kernel, $kernels) && kernel.runs_here()).then_some(Self(()))
            }
        }

        impl Simd for $simd {
            #[inline(always)]
            fn enabled<R>(self, code: impl FnOnce() -> R) -> R {
                #[target_feature(enable = $features)]
                #[inline(never)]
                fn call<R>(code: impl FnOnce() -> R) -> R {
                    code()
                }
                // SAFETY: `new` has checked that the CPU has these features.
                unsafe { call(code) }
            }
        }
    };
}

mod avx2;
mod avx512;

pub(in crate::kernel) use avx2::Avx2;
pub(in crate::kernel) use avx512::{Avx512, Avx512Ifma};
