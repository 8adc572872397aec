//! Tiles whose lanes are kept, so that each lane has an entry of the result.

use std::array::from_fn;

use super::{ABSENT, CONSTANT, CONTIGUOUS, Loops, Reader, TOGETHER};
use crate::field::semiring::Semiring;

impl<F: Semiring, const A: u8, const B: u8> Loops<'_, F, A, B> {
    /// The first term of `W` lanes, at these offsets in the two factors.
    #[inline(always)]
    fn term<const W: usize>(&self, offsets: [isize; 2], lane: usize) -> [F::Element; W] {
        let x = Reader::<_, A, W>::new(&self.first, offsets[0], lane);
        let y = Reader::<_, B, W>::new(&self.second, offsets[1], lane);
        let mut terms: [_; W] = from_fn(|_| self.field.zero());
        for at in 0..W {
            terms[at] = match B {
                ABSENT => x.get(at).clone(),
                _ => self.field.mul(x.get(at), y.get(at)),
            };
        }
        terms
    }

    /// Writes `W` lanes of a row.
    #[inline(always)]
    fn write<const W: usize>(&mut self, row: usize, lane: usize) {
        let mut terms = self.terms(row);
        let lanes = self.first.lanes.len();
        // A tile with long rows is followed by the next part of the same rows.
        let ahead = (W >= 32 && lanes >= 128)
            .then_some(self.ahead.bytes.min(lanes * size_of::<F::Element>()));
        let mut sums: [_; W] = from_fn(|_| self.field.zero());
        if let Some(offsets) = terms.next() {
            if let Some(bytes) = ahead {
                self.fetch_ahead::<W>(offsets, lane, bytes);
            }
            sums = self.term::<W>(offsets, lane);
        }
        for offsets in terms {
            if let Some(bytes) = ahead {
                self.fetch_ahead::<W>(offsets, lane, bytes);
            }
            self.add_term(&mut sums, offsets, lane);
        }
        let out = &mut self.out[self.out_rows[row] as usize + lane..];
        let out: &mut [_; W] = out.first_chunk_mut().expect("the row holds the lanes");
        if self.accumulate {
            for at in 0..W {
                sums[at] = self.field.add(&out[at], &sums[at]);
            }
        }
        *out = sums;
    }

    /// Writes all whole groups of `W` lanes of a row that is a single term, and returns the number of
    /// lanes in them. The bounds are checked once, so the loop does nothing but move entries.
    #[inline(always)]
    fn write_run<const W: usize>(&mut self, row: usize) -> usize {
        let (field, offsets) = (self.field, self.only_term(row));
        let len = self.first.lanes.len() / W * W;
        let x = self.first.entries.run(offsets[0], len).as_chunks::<W>().0;
        let (y, constant) = match B {
            CONTIGUOUS => (
                self.second.entries.run(offsets[1], len).as_chunks().0,
                field.zero(),
            ),
            _ => (x, self.second.entries.get(offsets[1]).clone()),
        };
        let out = &mut self.out[self.out_rows[row] as usize..][..len];
        for ((x, y), out) in x.iter().zip(y).zip(out.as_chunks_mut::<W>().0) {
            Self::fetch_after(x, y, self.ahead);
            let mut terms: [_; W] = from_fn(|_| field.zero());
            for at in 0..W {
                terms[at] = match B {
                    ABSENT => x[at].clone(),
                    CONSTANT => field.mul(&x[at], &constant),
                    _ => field.mul(&x[at], &y[at]),
                };
            }
            if self.accumulate {
                for at in 0..W {
                    terms[at] = field.add(&out[at], &terms[at]);
                }
            }
            *out = terms;
        }
        len
    }

    /// Tells whether some rows from this one on have the same terms of the first factor.
    #[inline(always)]
    fn share_first(&self, row: usize) -> bool {
        let rows = self.first.rows[row..self.out_rows.len()].first_chunk::<TOGETHER>();
        self.row_starts.is_empty() && rows.is_some_and(|rows| rows.iter().all(|&at| at == rows[0]))
    }

    /// Writes `W` lanes of rows that share the first factor, apart from the first `done` of them.
    #[inline(always)]
    fn write_together<const W: usize>(&mut self, row: usize, lane: usize, done: usize) {
        let (first, second) = (&self.first, &self.second);
        let runs = first.entries.at(first.rows[row] + lane as isize);
        let factors: [_; TOGETHER] = from_fn(|at| second.entries.at(second.rows[row + at]));
        let mut sums: [[_; W]; TOGETHER] = from_fn(|_| from_fn(|_| self.field.zero()));
        for (&run, &factor) in first.terms.iter().zip(second.terms) {
            let run = runs.run(run, W);
            for own in 0..TOGETHER {
                let factor = factors[own].get(factor);
                for at in 0..W {
                    self.field.add_product(&mut sums[own][at], &run[at], factor);
                }
            }
        }
        for own in 0..TOGETHER {
            let out = &mut self.out[self.out_rows[row + own] as usize + lane..];
            let out: &mut [_; W] = out.first_chunk_mut().expect("the row holds the lanes");
            if self.accumulate {
                let sums = std::hint::black_box(sums[own].clone());
                for at in done..W {
                    out[at] = self.field.add(&out[at], &sums[at]);
                }
            } else {
                *out = sums[own].clone();
            }
        }
    }

    #[inline(always)]
    pub(super) fn across(mut self) {
        let (lanes, mut row) = (self.first.lanes.len(), 0);
        let is_tiny_product =
            B == CONSTANT && (4..32).contains(&lanes) && self.first.terms.len() > 1;
        while row < self.out_rows.len() {
            let mut lane = 0;
            if is_tiny_product && self.share_first(row) {
                while lanes - lane >= 8 {
                    self.write_together::<8>(row, lane, 0);
                    lane += 8;
                }
                // The last lanes overlap those before them, so that none is left over.
                while lane < lanes {
                    let start = lane.min(lanes - 4);
                    self.write_together::<4>(row, start, lane - start);
                    lane = start + 4;
                }
                row += TOGETHER;
                continue;
            }
            if lanes >= 32 && self.has_one_term() {
                lane = self.write_run::<32>(row);
            }
            macro_rules! in_widths {
                ($($width:literal),*) => {$(
                    while lanes - lane >= $width {
                        self.write::<$width>(row, lane);
                        lane += $width;
                    }
                )*};
            }
            in_widths!(32, 8, 4, 1);
            row += 1;
        }
    }

    /// A few lanes go down all the rows, so the cache lines that they read are used up at once.
    #[inline(never)]
    pub(super) fn across_gathered(mut self) {
        let (lanes, mut lane) = (self.first.lanes.len(), 0);
        while const { F::IS_VECTORISED } && lane + 8 <= lanes {
            for row in 0..self.out_rows.len() {
                self.write::<8>(row, lane);
            }
            lane += 8;
        }
        for lane in lane..lanes {
            for row in 0..self.out_rows.len() {
                self.write::<1>(row, lane);
            }
        }
    }
}
