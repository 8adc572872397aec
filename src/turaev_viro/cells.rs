//! The edges, triangles and tetrahedra of a triangulation, and the tensor of each.
//!
//! Sides of a cell that are one edge of the triangulation share one axis. Cells that are glued to
//! themselves in the same way share one tensor, which the engine then converts once.

use smallvec::SmallVec;

use super::palette::Palette;
use super::weights::{SYMMETRIES, TRIANGLES, is_admissible};
use crate::field::Value;
use crate::triangulation::{Skeleton, Triangulation};
use crate::{Error, Result, Tensor};

/// The most colourings that are tried for one tensor.
const MOST_COLOURINGS: f64 = (1u64 << 24) as f64;

type Sides<T> = SmallVec<[T; 6]>;

/// All that a cell's tensor depends on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pattern {
    pub(super) r: usize,
    stride: usize,
    sectors: usize,
    /// The axis of each side, numbered in order of first appearance.
    axes: Sides<usize>,
    /// The parities of each axis.
    parities: Sides<u64>,
}

/// The edges of each triangle.
pub(super) fn triangles(triangulation: &Triangulation, skeleton: &Skeleton) -> Vec<[usize; 3]> {
    let mut triangles = vec![[0; 3]; skeleton.triangles()];
    for (t, face) in (0..triangulation.tetrahedra()).flat_map(|t| (0..4).map(move |f| (t, f))) {
        let sides = [(1, 2), (1, 3), (2, 3)].map(|(a, b)| skeleton.edge(t, face ^ a, face ^ b));
        triangles[skeleton.triangle(t, face)] = sides;
    }
    triangles
}

/// The edges of each tetrahedron of a closed triangulation, in the order that [`TRIANGLES`] has
/// in mind. Each triangle is on the first edge of exactly one of its two tetrahedra.
///
/// A walk through unused faces can only end where it began, as every tetrahedron has four. So
/// such walks leave each tetrahedron twice, and it takes the two triangles that they leave by.
pub(super) fn tetrahedra(triangulation: &Triangulation, skeleton: &Skeleton) -> Vec<[usize; 6]> {
    let mut is_exit = vec![[None; 4]; triangulation.tetrahedra()];
    for mut t in 0..is_exit.len() {
        while let Some(face) = is_exit[t].iter().position(Option::is_none) {
            is_exit[t][face] = Some(true);
            let (next, gluing) = triangulation.across(t, face);
            is_exit[next][gluing.image(face)] = Some(false);
            t = next;
        }
    }
    let sides = |(t, is_exit): (usize, &[Option<bool>; 4])| {
        // The edge between the vertices opposite the entrances lies on both exits.
        let mut vertices = [0, 1, 2, 3];
        vertices.sort_by_key(|&vertex| is_exit[vertex]);
        let ends = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
        ends.map(|(a, b)| skeleton.edge(t, vertices[a], vertices[b]))
    };
    is_exit.iter().enumerate().map(sides).collect()
}

/// The ways to list a cell's sides that give it the same weight.
fn symmetries(sides: &[usize]) -> Vec<Sides<usize>> {
    let permuted = |order: &[usize]| order.iter().map(|&side| sides[side]).collect();
    match sides.len() {
        3 => vec![permuted(&[1, 2, 0]), permuted(&[2, 0, 1])],
        6 => SYMMETRIES[1..]
            .iter()
            .map(|order| permuted(order))
            .collect(),
        _ => Vec::new(),
    }
}

impl Pattern {
    /// The pattern of a cell with these edges as its sides, and the edge on each of its axes.
    pub(super) fn new(palette: &Palette, sides: &[usize]) -> (Self, Sides<usize>) {
        let listed = |sides: &[usize]| {
            let mut edges = Sides::new();
            let axes = sides.iter().map(|&edge| {
                edges
                    .iter()
                    .position(|&known| known == edge)
                    .unwrap_or_else(|| {
                        edges.push(edge);
                        edges.len() - 1
                    })
            });
            let pattern = Self {
                r: palette.r,
                stride: palette.stride,
                sectors: palette.sectors,
                axes: axes.collect(),
                parities: edges.iter().map(|&edge| palette.parities[edge]).collect(),
            };
            (pattern, edges)
        };
        let all = symmetries(sides).into_iter().map(|sides| listed(&sides));
        all.fold(listed(sides), Ord::min)
    }

    fn size(&self) -> usize {
        (self.r - 1).div_ceil(self.stride)
    }

    pub(super) fn check_size(&self) -> Result<()> {
        let rank = self.parities.len();
        let colourings = self.sectors as f64 * (self.size() as f64).powi(rank as i32);
        if colourings > MOST_COLOURINGS {
            return Err(Error::limit(format!(
                "at r = {}, a tetrahedron or triangle with {rank} distinct edges has \
                 {colourings:.1e} colourings, which passes the limit of {MOST_COLOURINGS:.1e}",
                self.r
            )));
        }
        Ok(())
    }

    /// The tensor with `weight` of the sides' colours at each admissible colouring. If there are
    /// several sectors, they are its first axis.
    pub(super) fn tensor(
        &self,
        mut weight: impl FnMut(&[usize]) -> Value,
    ) -> Result<Tensor<Value>> {
        let (size, rank) = (self.size(), self.parities.len());
        let shape: Vec<usize> = [self.sectors].into_iter().chain(vec![size; rank]).collect();
        let skipped = usize::from(self.sectors == 1);
        let mut entries = Vec::new();
        for sector in 0..self.sectors {
            let mut at = SmallVec::<[usize; 7]>::from_elem(sector, 1);
            self.extend(&mut at, size, &mut |at, colours| {
                entries.push((
                    SmallVec::<[usize; 7]>::from(&at[skipped..]),
                    weight(colours),
                ));
            });
        }
        Tensor::from_nonzeros(&shape[skipped..], entries)
    }

    /// Visits the admissible colourings whose coordinates, the sector first, start with `at`.
    fn extend(
        &self,
        at: &mut SmallVec<[usize; 7]>,
        size: usize,
        visit: &mut impl FnMut(&[usize], &[usize]),
    ) {
        let mut colours = [None; 6];
        for (colour, &axis) in colours.iter_mut().zip(&self.axes) {
            let parity = (self.parities[axis] >> at[0] & 1) as usize;
            *colour = at.get(1 + axis).map(|value| self.stride * value + parity);
        }
        let triangles: &[_] = if self.axes.len() == 3 {
            &[[0, 1, 2]]
        } else {
            &TRIANGLES
        };
        let may_hold = |sides: &[usize; 3]| match sides.map(|side| colours[side]) {
            [Some(a), Some(b), Some(c)] => is_admissible(self.r, [a, b, c]),
            _ => true,
        };
        if colours.iter().flatten().any(|&colour| colour > self.r - 2)
            || !triangles.iter().all(may_hold)
        {
            return;
        }
        if at.len() > self.parities.len() {
            return visit(
                at,
                &colours.map(Option::unwrap_or_default)[..self.axes.len()],
            );
        }
        for value in 0..size {
            at.push(value);
            self.extend(at, size, visit);
            at.pop();
        }
    }
}
