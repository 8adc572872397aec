//! Every kernel against the naive product.

use ndarray::Array3;
use num_complex::Complex;

use super::simd::Portable;
use super::*;
use crate::search::random::Random;

/// Matrices, rows, terms and columns: edges of every tile, and sums longer than any depth.
const SHAPES: [[usize; 4]; 11] = [
    [1, 1, 1, 1],
    [3, 2, 3, 2],
    [2, 1, 2, 70],
    [1, 8, 8, 64],
    [2, 11, 17, 5],
    [1, 13, 33, 67],
    [1, 19, 512, 9],
    [1, 17, 2047, 5],
    [1, 3, 1, 2048],
    [2, 32, 32, 40],
    [1, 35, 3, 70],
];

/// Checks a product on operands that `entry` fills, both in order and scattered.
fn check<E: Copy + PartialEq + std::fmt::Debug>(
    shapes: &[[usize; 4]],
    kernel: Kernel,
    mut entry: impl FnMut(usize) -> E,
    zero: E,
    add_product: impl Fn(E, E, E) -> E,
    multiply: impl Fn(MatrixProduct<'_, E>),
) {
    let mut random = Random::new(5);
    for (&[matrices, rows, inner, columns], scattered) in shapes
        .iter()
        .flat_map(|shape| [(shape, false), (shape, true)])
    {
        let mut table = |count: usize, stride: usize| {
            let mut table: Vec<_> = (0..count).map(|at| (at * stride) as isize).collect();
            random.shuffle(&mut table[..if scattered { count } else { 0 }]);
            table
        };
        let sizes = [[rows, inner], [inner, columns]];
        let tables = sizes.map(|[m, n]| [table(matrices, m * n), table(m, n), table(n, 1)]);
        let data = [0, 1].map(|at| {
            (0..matrices * sizes[at][0] * sizes[at][1])
                .map(|_| entry(at))
                .collect::<Vec<_>>()
        });
        let [left, right] = [0, 1].map(|at| Matrices {
            data: Source::new(&data[at]),
            batch: &tables[at][0],
            rows: Offsets::new(&tables[at][1]),
            columns: Offsets {
                table: &tables[at][2],
                run: if scattered { 1 } else { sizes[at][1] },
            },
        });
        let old = Array3::from_shape_simple_fn((matrices, rows, columns), || entry(0));
        let (mut out, accumulate) = (old.clone(), scattered ^ (rows % 2 == 0));
        multiply(MatrixProduct {
            left,
            right,
            out: out.view_mut(),
            accumulate,
            kernel,
        });
        for ((b, i, j), &found) in out.indexed_iter() {
            let start = if accumulate { old[[b, i, j]] } else { zero };
            let expected = (0..inner).fold(start, |sum, k| {
                add_product(sum, *left.entry(b, i, k), *right.entry(b, k, j))
            });
            assert_eq!(
                found,
                expected,
                "{kernel}, {matrices} of {rows}×{inner}×{columns}, at {:?}",
                (b, i, j)
            );
        }
    }
}

/// The primes on each side of every power of two at which a scheme or its bound changes.
fn boundary_primes() -> Vec<u64> {
    let is_prime = |p: &u64| crate::field::PrimeField::new(*p).is_ok();
    let sides = |bits: u32| {
        [
            (2..1u64 << bits).rev().find(is_prime),
            (1u64 << bits..).find(is_prime),
        ]
    };
    let near = [2, 8, 12, 16, 23, 31, 32, 45, 49, 50, 51, 61, 63]
        .into_iter()
        .flat_map(sides)
        .flatten();
    near.chain([2, u64::MAX - 58]).collect()
}

fn add_product(p: u64) -> impl Fn(u64, u64, u64) -> u64 + Copy {
    move |sum, a, b| ((u128::from(a) * u128::from(b) + u128::from(sum)) % u128::from(p)) as u64
}

/// The worst cases for overflow are p − 1 for plain residues, and ±p/2 or full limbs for balanced ones.
fn check_prime(p: u64, kernel: Kernel, multiply: impl Fn(MatrixProduct<'_, u64>)) {
    let add_product = add_product(p);
    let mut random = Random::new(p);
    check(
        &SHAPES,
        kernel,
        |_| random.bits() % p,
        0,
        add_product,
        &multiply,
    );
    check(
        &SHAPES[6..8],
        kernel,
        |_| (p / 2).saturating_sub(random.bits() % 1000),
        0,
        add_product,
        &multiply,
    );
    let s = (p.ilog2() + 1).div_ceil(3);
    let full = |bits: u32, limbs: u32| {
        let low = (0..limbs).fold(0, |low, _| low << bits | ((1 << (bits - 1)) - 1));
        (((p / 2) >> (bits * limbs)).saturating_sub(1) << (bits * limbs) | low) % p
    };
    let half = p / 2;
    for pair in [
        [p - 1, p - 1],
        [half, half],
        [half, p - half],
        [full(8, 1), half],
        [full(16, 1), half],
        [full(s, 2); 2],
        [(p >> 32 << 32).saturating_sub(1); 2],
    ] {
        check(
            &SHAPES[6..8],
            kernel,
            |operand| pair[operand],
            0,
            add_product,
            &multiply,
        );
    }
}

#[test]
fn modular_products_are_exact_in_every_kernel() {
    for kernel in Kernel::available() {
        for p in boundary_primes() {
            check_prime(p, kernel, |product| {
                modular_product(Modulus::new(p), product)
            });
        }
    }
}

#[test]
fn products_of_bits_are_exact_in_every_kernel() {
    let shapes = [&SHAPES[..], &[[2, 41, 77, 1100], [1, 16, 8, 512]]].concat();
    let mut random = Random::new(7);
    for kernel in Kernel::available() {
        let bit = |_| (random.bits() & 1) as u8;
        check(
            &shapes,
            kernel,
            bit,
            0,
            |sum, a, b| sum ^ (a & b),
            bit_product::<true>,
        );
        let rare_bit = |_| u8::from(random.below(9) == 0);
        check(
            &shapes,
            kernel,
            rare_bit,
            0,
            |sum, a, b| sum | (a & b),
            bit_product::<false>,
        );
    }
}

#[test]
fn products_of_limbs_are_exact_in_every_kernel() {
    let mut random = Random::new(9);
    for (kernel, terms) in Kernel::available().flat_map(|kernel| [(kernel, 3), (kernel, 9000)]) {
        let mut limb = || (1 << limbs::LIMB_BITS) - 1 - random.bits() % 1000;
        let left: [Vec<u64>; 4] = std::array::from_fn(|_| (0..terms).map(|_| limb()).collect());
        let right: Vec<_> = (0..terms)
            .map(|_| std::array::from_fn(|_| limb()))
            .collect();
        let sums = limbs::limb_tile(kernel, left.each_ref().map(|row| &row[..]), &right);
        for (row, sums) in left.iter().zip(sums) {
            for (column, sum) in sums.into_iter().enumerate() {
                let terms = row.iter().zip(&right);
                let products = terms.map(|(&a, line)| u128::from(a) * u128::from(line[column]));
                assert_eq!(sum, products.sum(), "{kernel}");
            }
        }
    }
}

/// One operand at the limit of what counts as small, or beyond it, and the other with full limbs.
#[test]
fn products_with_one_small_operand_are_exact_in_every_kernel() {
    let mut random = Random::new(11);
    for p in boundary_primes() {
        if !(32..50).contains(&p.ilog2()) {
            continue;
        }
        let (modulus, full) = (Modulus::new(p), (p >> 26 << 25) - (1 << 24) - 1);
        for shape in [[2, 7, 3, 37], [1, 35, 256, 19], [1, 34, 600, 17]] {
            let most = (1 << 28) / shape[2].min(256) as u64;
            for (small, large, at) in [
                (most - 1, full, 0),
                (p - most, p - full, 1),
                (p - most, p / 2, 0),
                (most - 1, p / 2, 1),
                (2 * most - 1, full, 0),
                (2 * most - 1, full, 1),
            ] {
                let mut run = |kernel, multiply: &dyn Fn(MatrixProduct<'_, u64>)| {
                    let entry = |operand| if operand == at { small } else { large };
                    let varied = |operand| entry(operand) + random.bits() % 2;
                    check(&[shape], kernel, varied, 0, add_product(p), multiply);
                };
                for kernel in Kernel::available() {
                    run(kernel, &|product| modular_product(modulus, product));
                }
                run(Kernel::Portable, &|product| {
                    modular::with_scheme::<_, 4, 6>(Portable::<true>, modulus, product)
                });
            }
        }
    }
}

/// ARM's path, and AVX-512's tile shapes and IFMA scheme, on whatever machine runs the tests.
#[test]
fn modular_schemes_of_other_machines_are_exact() {
    for p in boundary_primes() {
        let (simd, modulus) = (Portable::<true>, Modulus::new(p));
        check_prime(p, Kernel::Portable, |product| {
            modular::with_scheme::<_, 4, 6>(simd, modulus, product)
        });
        if (23..50).contains(&p.ilog2()) {
            let plain = modular::ifma::Ifma::new(simd, modulus);
            check_prime(p, Kernel::Portable, |product| {
                packed::multiply(plain, product)
            });
            check_prime(p, Kernel::Portable, |product| {
                packed::multiply(modular::paired::Paired(plain), product)
            });
        } else if p.ilog2() >= 50 {
            let halved = modular::paired::Halved::new(simd, modulus);
            check_prime(p, Kernel::Portable, |product| {
                packed::multiply(halved, product)
            });
        }
    }
}

#[test]
fn float_products_of_small_integers_are_exact_in_every_kernel() {
    let shapes = [&SHAPES[..], &[[1, 256, 257, 258]]].concat();
    let mut random = Random::new(3);
    let mut small = || random.below(9) as f32 - 4.0;
    for kernel in Kernel::available() {
        check(
            &shapes,
            kernel,
            |_| small(),
            0.0,
            |sum, a, b| sum + a * b,
            real_product,
        );
        check(
            &shapes,
            kernel,
            |_| f64::from(small()),
            0.0,
            |sum, a, b| sum + a * b,
            real_product,
        );
        check(
            &shapes,
            kernel,
            |_| Complex::new(small(), small()),
            Complex::ZERO,
            |sum, a, b| sum + a * b,
            complex_product,
        );
        let wide = |_| Complex::new(f64::from(small()), f64::from(small()));
        check(
            &shapes,
            kernel,
            wide,
            Complex::ZERO,
            |sum, a, b| sum + a * b,
            complex_product,
        );
        let score =
            |_| [f64::NEG_INFINITY, small().into(), small().into()][small().abs() as usize % 3];
        check(
            &SHAPES,
            kernel,
            score,
            f64::NEG_INFINITY,
            |best, a, b| best.max(a + b),
            max_plus_product,
        );
    }
}

fn check_inner_products<E>(entry: impl Fn(i8, i8) -> E)
where
    E: num_traits::Num + Copy + std::fmt::Debug + Send + Sync + 'static,
{
    let (mut random, unit) = (Random::new(3), PIECE_BYTES / size_of::<E>());
    let mut some = |len: usize| {
        let mut small = || random.below(7) as i8 - 3;
        Vec::from_iter((0..len).map(|_| entry(small(), small())))
    };
    let table =
        |len: usize, stride: usize| Vec::from_iter((0..len).map(|at| (at * stride) as isize));
    for [rows, columns, pieces] in [[1, 1, 1], [8, 8, 17], [9, 3, 2], [5, 7, 33], [2, 9, 16]] {
        let data = [rows, columns].map(|lines| some(lines * pieces * unit));
        let starts = [table(rows, pieces * unit), table(columns, unit)];
        let offsets = [table(pieces, unit), table(pieces, columns * unit)];
        let line = |at: usize, line: usize| {
            let (data, start) = (&data[at], starts[at][line]);
            let pieces = offsets[at].iter();
            pieces.flat_map(move |offset| &data[(start + offset) as usize..][..unit])
        };
        let old = some(rows * columns);
        let sum = |at: usize| {
            let terms = line(0, at / columns).zip(line(1, at % columns));
            terms.fold(old[at], |sum, (&a, &b)| sum + a * b)
        };
        let expected = Vec::from_iter((0..old.len()).map(sum));
        for kernel in Kernel::available() {
            let lines = [0, 1].map(|at| Lines {
                entries: Entries::new(&data[at]),
                starts: &starts[at],
                pieces: &offsets[at],
            });
            let mut found = old.clone();
            add_inner_products(kernel, lines, EntriesMut::new(&mut found));
            assert_eq!(found, expected, "{kernel}, {rows} by {columns}");
        }
    }
}

#[test]
fn inner_products_equal_the_naive_sums() {
    check_inner_products(|x, _| f64::from(x));
    check_inner_products(|x, _| f32::from(x));
    check_inner_products(|x, y| Complex::new(f64::from(x), f64::from(y)));
    check_inner_products(|x, y| Complex::new(f32::from(x), f32::from(y)));
}
