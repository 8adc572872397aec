//! A group of axes taken as one side of a matrix, and cut into blocks.
//!
//! The offsets inside a block are the same for every block, so they are tabulated once, and each
//! block costs only its starting offset.

use smallvec::SmallVec;

use crate::kernel::Offsets;

/// An axis with its stride in each of two tensors. The stride is 0 in a tensor that lacks it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub(super) size: usize,
    pub(super) strides: [usize; 2],
}

impl Leg {
    pub(super) fn new(size: usize, strides: [usize; 2]) -> Self {
        Self { size, strides }
    }
}

pub(super) type Legs = SmallVec<[Leg; 4]>;

pub(super) struct Side {
    /// The legs that count blocks, the fastest first. The first may be the slower part of a leg
    /// that was cut.
    outer: Legs,
    /// The positions that one turn of the first outer leg covers; its last block may be short.
    turn: usize,
    tables: [SmallVec<[usize; 8]>; 2],
    runs: [usize; 2],
}

pub(super) struct Block {
    pub(super) starts: [usize; 2],
    pub(super) len: usize,
}

impl Side {
    /// The legs in the order given, the last running fastest, in blocks of at most `most` positions.
    pub(super) fn new(legs: &[Leg], most: usize) -> Self {
        let tables = [smallvec::smallvec![0], smallvec::smallvec![0]];
        let mut side = Self {
            outer: Legs::new(),
            turn: 1,
            tables,
            runs: [1, 1],
        };
        for leg in merged(legs) {
            if !side.outer.is_empty() {
                side.outer.push(leg);
                continue;
            }
            let len = side.tables[0].len();
            let pieces = leg.size.div_ceil(most / len);
            // Whole vectors make the kernels' panels full.
            let piece = leg
                .size
                .div_ceil(pieces)
                .next_multiple_of(16)
                .min(most / len)
                .min(leg.size);
            for ((table, run), stride) in
                side.tables.iter_mut().zip(&mut side.runs).zip(leg.strides)
            {
                table.reserve(len * (piece - 1));
                (len..len * piece).for_each(|at| table.push(table[at - len] + stride));
                if *run == len && stride == len {
                    *run *= piece;
                }
            }
            side.turn = len * leg.size;
            if piece < leg.size {
                side.outer.push(Leg::new(
                    leg.size.div_ceil(piece),
                    leg.strides.map(|stride| stride * piece),
                ));
            }
        }
        side
    }

    /// The legs in an order that uses whole cache lines of both tensors, and otherwise follows
    /// the first.
    pub(super) fn interleaved(mut legs: Legs, most: usize) -> Self {
        const LINE: usize = 16;
        let rank = |leg: &Leg| match leg.strides {
            [..LINE, _] => 0,
            [_, 1..LINE] => 1,
            _ => 2,
        };
        legs.sort_unstable_by_key(|leg| std::cmp::Reverse((rank(leg), leg.strides[0])));
        Self::new(&legs, most)
    }

    pub(super) fn blocks(&self) -> usize {
        self.outer.iter().map(|leg| leg.size).product()
    }

    /// The position at which a block begins. The block after the last gives the side's length.
    pub(super) fn position(&self, block: usize) -> usize {
        let per_turn = self.outer.first().map_or(1, |leg| leg.size);
        block / per_turn * self.turn + block % per_turn * self.tables[0].len()
    }

    pub(super) fn block(&self, block: usize) -> Block {
        let (mut starts, mut rest) = ([0, 0], block);
        for leg in &self.outer {
            starts = [0, 1].map(|tensor| starts[tensor] + rest % leg.size * leg.strides[tensor]);
            rest /= leg.size;
        }
        let len = if self.outer.is_empty() {
            self.turn
        } else {
            self.position(block + 1) - self.position(block)
        };
        Block { starts, len }
    }

    /// The offsets of a block in one of the tensors, from the block's start.
    pub(super) fn offsets(&self, tensor: usize, block: &Block) -> Offsets<'_> {
        Offsets {
            table: &self.tables[tensor][..block.len],
            run: self.runs[tensor],
        }
    }
}

/// The legs from the fastest on, with neighbours that continue each other made one.
fn merged(legs: &[Leg]) -> Legs {
    let mut merged = Legs::new();
    for leg in legs.iter().rev() {
        match merged.last_mut() {
            Some(last) if last.strides.map(|stride| stride * last.size) == leg.strides => {
                last.size *= leg.size
            }
            _ => merged.push(*leg),
        }
    }
    merged
}
