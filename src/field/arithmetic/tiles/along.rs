//! Tiles whose lanes are summed, so that each row has one entry of the result.

use std::array::from_fn;

use super::{ABSENT, Loops, TOGETHER};
use crate::field::semiring::Semiring;
use crate::kernel::prefetch;

/// A run of at least this many entries is long enough to be read beside others.
const LONG_RUN: usize = 256;

impl<F: Semiring, const A: u8, const B: u8> Loops<'_, F, A, B> {
    /// The sums over a row's terms, and over as many whole groups of `W` lanes as there are from
    /// `lane` on, which then moves past them.
    #[inline(always)]
    fn sum_lanes<const W: usize>(&self, row: usize, lane: &mut usize) -> [F::Element; W] {
        let (start, groups) = (*lane, (self.first.lanes.len() - *lane) / W);
        let mut sums: [_; W] = from_fn(|_| self.field.zero());
        for offsets in self.terms(row) {
            for lane in (0..groups).map(|group| start + group * W) {
                if W > 1 {
                    self.fetch_ahead::<W>(offsets, lane, self.ahead.bytes);
                }
                self.add_term(&mut sums, offsets, lane);
            }
        }
        *lane += groups * W;
        sums
    }

    /// Adds the lanes up by halves, until `left` are left at the front.
    #[inline(always)]
    fn fold<const W: usize>(&self, sums: &mut [F::Element; W], left: usize) {
        for half in [16, 8, 4, 2, 1] {
            if left <= half && half < W {
                for at in 0..half {
                    sums[at] = self.field.add(&sums[at], &sums[at + half]);
                }
            }
        }
    }

    /// Adds the last lanes one by one, and writes the row's sum.
    #[inline(always)]
    fn finish(&mut self, row: usize, mut lane: usize, mut sum: F::Element) {
        if lane < self.first.lanes.len() {
            let [rest] = self.sum_lanes::<1>(row, &mut lane);
            sum = self.field.add(&sum, &rest);
        }
        let out = &mut self.out[self.out_rows[row] as usize];
        *out = if self.accumulate {
            self.field.add(out, &sum)
        } else {
            sum
        };
    }

    /// Sums several long rows from this one on, each of which is a single term.
    #[inline(always)]
    fn sum_together<const W: usize>(&mut self, row: usize) {
        let groups = self.first.lanes.len() / W;
        let mut runs: [[&[[F::Element; W]]; 2]; TOGETHER] = [[&[]; 2]; TOGETHER];
        for own in 0..TOGETHER {
            let offsets = self.only_term(row + own);
            runs[own] = [
                &self.first.entries.run(offsets[0], groups * W).as_chunks().0[..groups],
                &self
                    .second
                    .entries
                    .run(offsets[1], groups * W)
                    .as_chunks()
                    .0[..groups],
            ];
        }
        let mut sums: [[_; W]; TOGETHER] = from_fn(|_| from_fn(|_| self.field.zero()));
        for group in 0..groups {
            for own in 0..TOGETHER {
                let (x, y) = (&runs[own][0][group], &runs[own][1][group]);
                for at in 0..W {
                    self.add(&mut sums[own][at], &x[at], &y[at]);
                }
            }
        }
        // Without a barrier, the compiler narrows the loop's vectors to those of the last folds.
        for (own, mut sums) in std::hint::black_box(sums).into_iter().enumerate() {
            self.fold(&mut sums, 1);
            self.finish(row + own, groups * W, sums[0].clone());
        }
    }

    /// Sums a long row that is a single term. It has several partial sums of `W` lanes, so that no
    /// addition waits for the one before it.
    #[inline(always)]
    fn sum_run<const W: usize>(&mut self, row: usize) {
        let offsets = self.only_term(row);
        let len = self.first.lanes.len() / W * W;
        let x = self.first.entries.run(offsets[0], len).as_chunks::<W>().0;
        let y = self.second.entries.run(offsets[1], len).as_chunks::<W>().0;
        let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<TOGETHER>(), y.as_chunks::<TOGETHER>());
        let mut sums: [[_; W]; TOGETHER] = from_fn(|_| from_fn(|_| self.field.zero()));
        for (x, y) in x.iter().zip(y) {
            Self::fetch_after(x, y, self.ahead);
            for own in 0..TOGETHER {
                for at in 0..W {
                    self.add(&mut sums[own][at], &x[own][at], &y[own][at]);
                }
            }
        }
        let [mut total, others @ ..] = std::hint::black_box(sums);
        for sums in others {
            for at in 0..W {
                total[at] = self.field.add(&total[at], &sums[at]);
            }
        }
        for (x, y) in x_rest.iter().zip(y_rest) {
            for at in 0..W {
                self.add(&mut total[at], &x[at], &y[at]);
            }
        }
        let mut total = std::hint::black_box(total);
        self.fold(&mut total, 1);
        self.finish(row, len, total[0].clone());
    }

    /// Sums rows that are single terms, in vectors of `W` lanes.
    #[inline(always)]
    fn along_runs<const W: usize>(mut self) {
        // Rows of two factors that share neither are two streams of reads already.
        let is_shared = |rows: &[isize]| rows.first() == rows.get(1);
        let go_together = self.first.lanes.len() >= LONG_RUN
            && (B == ABSENT || is_shared(self.first.rows) || is_shared(self.second.rows));
        let mut done = 0;
        while go_together && self.out_rows.len() - done >= TOGETHER {
            self.sum_together::<W>(done);
            done += TOGETHER;
        }
        for row in done..self.out_rows.len() {
            self.sum_run::<W>(row);
        }
    }

    /// Sums short rows that have one term, with little work for each beside its sum.
    #[inline(always)]
    fn along_short_rows(self) {
        let (field, lanes) = (self.field, self.first.lanes.len());
        let [first, second] = [&self.first, &self.second].map(|own| own.entries.at(own.terms[0]));
        let starts = self.first.rows.iter().zip(self.second.rows);
        for ((&x, &y), &place) in starts.zip(self.out_rows) {
            let (x, x_rest) = first.run(x, lanes).as_chunks::<8>();
            let (y, y_rest) = second.run(y, lanes).as_chunks::<8>();
            let mut sums: [_; 8] = from_fn(|_| field.zero());
            for (x, y) in x.iter().zip(y) {
                prefetch(x.as_ptr().wrapping_byte_add(self.ahead.bytes));
                prefetch(y.as_ptr().wrapping_byte_add(self.ahead.bytes));
                for at in 0..8 {
                    self.add(&mut sums[at], &x[at], &y[at]);
                }
            }
            let mut sums = std::hint::black_box(sums);
            self.fold(&mut sums, 1);
            let [mut sum, ..] = sums;
            for (x, y) in x_rest.iter().zip(y_rest) {
                self.add(&mut sum, x, y);
            }
            let out = &mut self.out[place as usize];
            *out = if self.accumulate {
                field.add(out, &sum)
            } else {
                sum
            };
        }
    }

    #[inline(always)]
    pub(super) fn along(mut self) {
        if self.has_one_term() {
            return if self.first.lanes.len() < 64 {
                self.along_short_rows()
            } else if const { size_of::<F::Element>() <= 4 } {
                self.along_runs::<16>()
            } else {
                self.along_runs::<8>()
            };
        }
        for row in 0..self.out_rows.len() {
            let (mut lane, mut sum) = (0, self.field.zero());
            if self.first.lanes.len() >= 32 {
                // Without a barrier, the compiler narrows the loop's vectors to those of the last folds.
                let mut sums = std::hint::black_box(self.sum_lanes::<32>(row, &mut lane));
                self.fold(&mut sums, 1);
                sum = sums[0].clone();
            }
            if self.first.lanes.len() - lane >= 8 {
                let mut sums = self.sum_lanes::<8>(row, &mut lane);
                self.fold(&mut sums, 1);
                sum = self.field.add(&sum, &sums[0]);
            }
            self.finish(row, lane, sum);
        }
    }

    /// Sums short rows that have one term, such as the diagonals of many small matrices.
    #[inline(always)]
    fn along_short_gathered_rows(mut self) {
        let lanes = self.first.lanes.len();
        for row in 0..self.out_rows.len() {
            let (offsets, mut sum) = (self.only_term(row), self.field.zero());
            let (x, y) = (
                self.first.entries.at(offsets[0]),
                self.second.entries.at(offsets[1]),
            );
            for (&in_first, &in_second) in self.first.lanes.iter().zip(self.second.lanes) {
                let x = x.get(in_first);
                self.add(&mut sum, x, if B == ABSENT { x } else { y.get(in_second) });
            }
            self.finish(row, lanes, sum);
        }
    }

    #[inline(never)]
    pub(super) fn along_gathered(mut self) {
        if self.has_one_term() && self.first.lanes.len() < 32 {
            return self.along_short_gathered_rows();
        }
        for row in 0..self.out_rows.len() {
            let (mut lane, mut sum) = (0, self.field.zero());
            if const { F::IS_VECTORISED } && self.first.lanes.len() >= 8 {
                let mut sums = self.sum_lanes::<8>(row, &mut lane);
                self.fold(&mut sums, 1);
                sum = sums[0].clone();
            }
            self.finish(row, lane, sum);
        }
    }
}
