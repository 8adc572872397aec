//! The loops of the steps that are no matrix product: elementwise products, sums along an axis, dot
//! products, transpositions and many tiny products.
//!
//! They are plain loops over arrays of a fixed width, which the compiler turns into vectors for each
//! instruction set. `across.rs` has those that keep their lanes, and `along.rs` those that sum them.

// Loops over lanes must unroll into registers, which plain indices ensure.
#![allow(clippy::needless_range_loop)]

mod across;
mod along;

use super::interface::{Factor, Lanes, Tile};
use crate::field::semiring::Semiring;
use crate::kernel::{Kernel, Source, prefetch, vectorised};

const CONTIGUOUS: u8 = 0;
const GATHERED: u8 = 1;
const CONSTANT: u8 = 2;
/// There is no second factor.
const ABSENT: u8 = 3;

/// This many rows are worked on side by side. Short ones then share the reads of a factor, and long
/// ones keep more reads from memory in flight than one can.
const TOGETHER: usize = 4;

/// How many bytes ahead the loops fetch their entries.
#[derive(Clone, Copy)]
struct Lookahead {
    bytes: usize,
    /// Whether a loop that reads each factor straight through fetches too.
    in_runs: bool,
}

impl Lookahead {
    /// Of the CPUs that were measured, those with AVX-512 gain from the longer distance, and follow a
    /// straight run best by themselves. Those without it lose a third at that distance.
    fn of(kernel: Kernel) -> Self {
        let (bytes, in_runs) = match kernel {
            Kernel::Portable | Kernel::Avx2 => (512, true),
            Kernel::Avx512 | Kernel::Avx512Ifma => (2048, false),
        };
        Self { bytes, in_runs }
    }
}

/// A [`Factor`] with its element type.
struct Typed<'a, E> {
    entries: Source<'a, E>,
    rows: &'a [isize],
    terms: &'a [isize],
    lanes: &'a [isize],
}

impl<'a, E: 'static> Typed<'a, E> {
    fn new(factor: &Factor<'a>) -> Self {
        Self {
            entries: factor.entries.typed(),
            rows: factor.rows,
            terms: factor.terms,
            lanes: factor.lanes,
        }
    }
}

/// `W` lanes of one term of a factor whose pattern is `P`.
struct Reader<'a, E, const P: u8, const W: usize> {
    run: &'a [E],
    source: Source<'a, E>,
    lanes: &'a [isize],
}

impl<'a, E, const P: u8, const W: usize> Reader<'a, E, P, W> {
    #[inline(always)]
    fn new(factor: &Typed<'a, E>, offset: isize, lane: usize) -> Self {
        let source = factor.entries.at(offset);
        let (run, lanes): (&[E], &[isize]) = match P {
            CONTIGUOUS => (source.run(lane as isize, W), &[]),
            CONSTANT => (source.run(0, 1), &[]),
            GATHERED => (&[], &factor.lanes[lane..][..W]),
            _ => (&[], &[]),
        };
        Self { run, source, lanes }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> &'a E {
        match P {
            CONTIGUOUS => &self.run[lane],
            CONSTANT => &self.run[0],
            _ => self.source.get(self.lanes[lane]),
        }
    }
}

/// A tile whose factors have the patterns `A` and `B`.
struct Loops<'a, F: Semiring, const A: u8, const B: u8> {
    field: &'a F,
    first: Typed<'a, F::Element>,
    /// The first again, if `B` is [`ABSENT`].
    second: Typed<'a, F::Element>,
    out: &'a mut [F::Element],
    out_rows: &'a [isize],
    row_starts: &'a [u32],
    accumulate: bool,
    ahead: Lookahead,
}

pub(super) fn run<F: Semiring>(field: &F, tile: Tile<'_>) {
    use Lanes::{Constant, Contiguous};
    let second = tile.second.map(|factor| factor.pattern);
    if const { F::IS_VECTORISED } {
        let kernel = tile.kernel;
        macro_rules! in_vectors {
            ($second:ident, $method:ident) => {{
                let loops = Loops::<F, CONTIGUOUS, $second>::new(field, tile);
                return vectorised(
                    kernel,
                    #[inline(always)]
                    move || loops.$method(),
                );
            }};
        }
        match (tile.sums_lanes, tile.first.pattern, second) {
            (false, Contiguous, None) => in_vectors!(ABSENT, across),
            (false, Contiguous, Some(Constant)) => in_vectors!(CONSTANT, across),
            (false, Contiguous, Some(Contiguous)) => in_vectors!(CONTIGUOUS, across),
            (true, Contiguous, None) => in_vectors!(ABSENT, along),
            (true, Contiguous, Some(Contiguous)) => in_vectors!(CONTIGUOUS, along),
            _ => {}
        }
    }
    match (tile.sums_lanes, second) {
        (false, None) => Loops::<F, GATHERED, ABSENT>::new(field, tile).across_gathered(),
        (false, _) => Loops::<F, GATHERED, GATHERED>::new(field, tile).across_gathered(),
        (true, None) => Loops::<F, GATHERED, ABSENT>::new(field, tile).along_gathered(),
        (true, _) => Loops::<F, GATHERED, GATHERED>::new(field, tile).along_gathered(),
    }
}

impl<'a, F: Semiring, const A: u8, const B: u8> Loops<'a, F, A, B> {
    #[inline(always)]
    fn new(field: &'a F, tile: Tile<'a>) -> Self {
        Self {
            field,
            first: Typed::new(&tile.first),
            second: Typed::new(tile.second.as_ref().unwrap_or(&tile.first)),
            out: tile.out.typed(),
            out_rows: tile.out_rows,
            row_starts: tile.row_starts,
            accumulate: tile.accumulate,
            ahead: Lookahead::of(tile.kernel),
        }
    }

    /// Adds one lane of a term to a sum. An absent factor's entry is not read.
    #[inline(always)]
    fn add(&self, sum: &mut F::Element, x: &F::Element, y: &F::Element) {
        match B {
            ABSENT => *sum = self.field.add(sum, x),
            _ => self.field.add_product(sum, x, y),
        }
    }

    #[inline(always)]
    fn add_term<const W: usize>(
        &self,
        sums: &mut [F::Element; W],
        offsets: [isize; 2],
        lane: usize,
    ) {
        let x = Reader::<_, A, W>::new(&self.first, offsets[0], lane);
        let y = Reader::<_, B, W>::new(&self.second, offsets[1], lane);
        for at in 0..W {
            match B {
                ABSENT => sums[at] = self.field.add(&sums[at], x.get(at)),
                _ => self.field.add_product(&mut sums[at], x.get(at), y.get(at)),
            }
        }
    }

    /// The offsets of a row's terms in the two factors.
    #[inline(always)]
    fn terms(&self, row: usize) -> impl Iterator<Item = [isize; 2]> + use<'a, F, A, B> {
        let starts = [self.first.rows[row], self.second.rows[row]];
        let own = match self.row_starts.get(row..) {
            Some(&[start, end, ..]) => start as usize..end as usize,
            _ => 0..self.first.terms.len(),
        };
        let (first, second) = (&self.first.terms[own.clone()], &self.second.terms[own]);
        (0..first.len()).map(move |term| [starts[0] + first[term], starts[1] + second[term]])
    }

    /// Tells whether every row is a single term.
    #[inline(always)]
    fn has_one_term(&self) -> bool {
        self.first.terms.len() == 1 && self.row_starts.is_empty()
    }

    /// Returns the offsets in the two factors of a row that is a single term.
    #[inline(always)]
    fn only_term(&self, row: usize) -> [isize; 2] {
        [
            self.first.rows[row] + self.first.terms[0],
            self.second.rows[row] + self.second.terms[0],
        ]
    }

    /// One stream of reads leaves the memory idle at the start of each page, unless it is fetched.
    #[inline(always)]
    fn fetch_ahead<const W: usize>(&self, offsets: [isize; 2], lane: usize, bytes: usize) {
        let fetch = |factor: &Typed<'_, F::Element>, offset: isize| {
            prefetch(factor.entries.address(offset).wrapping_byte_add(bytes))
        };
        if A == CONTIGUOUS {
            for line in 0..(W * size_of::<F::Element>()).div_ceil(64) {
                let lane = lane + line * 64 / size_of::<F::Element>();
                fetch(&self.first, offsets[0] + lane as isize);
                if B == CONTIGUOUS {
                    fetch(&self.second, offsets[1] + lane as isize);
                }
            }
        } else if B == ABSENT {
            for at in 0..W {
                fetch(&self.first, offsets[0] + self.first.lanes[lane + at]);
            }
        }
    }

    /// Fetches what lies some way after these parts of a run of each factor.
    #[inline(always)]
    fn fetch_after<T>(x: &T, y: &T, ahead: Lookahead) {
        if !ahead.in_runs {
            return;
        }
        for line in 0..size_of::<T>().div_ceil(64) {
            let bytes = ahead.bytes + 64 * line;
            prefetch(std::ptr::from_ref(x).wrapping_byte_add(bytes));
            if B == CONTIGUOUS {
                prefetch(std::ptr::from_ref(y).wrapping_byte_add(bytes));
            }
        }
    }
}
