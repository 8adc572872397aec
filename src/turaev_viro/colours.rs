//! The colours that each edge's index runs over.
//!
//! Round each triangle the colours have an even sum, so their parities are a cocycle modulo 2.
//! Fixing that cocycle halves the size of every index. A one-vertex triangulation has only as
//! many cocycles as H¹(M; Z/2) has elements, so they get one more index, shared by all tensors.

use fixedbitset::FixedBitSet;

/// With more cocycles than 2 to this power, the parities are left to the contraction.
const MOST_COCYCLE_BITS: usize = 6;

/// With more edges than this, the cocycles are not looked for, since that can take cubic time.
const MOST_EDGES: usize = 4096;

/// Value v of an edge's index, in sector s, is the colour `stride`·v + the edge's parity in s.
#[derive(Clone, Debug)]
pub(super) struct ColourDomain {
    pub(super) r: usize,
    pub(super) stride: usize,
    pub(super) sectors: usize,
    /// For each edge, bit s is its parity in sector s.
    pub(super) parities: Vec<u64>,
}

impl ColourDomain {
    pub(super) fn even_colours(r: usize, edges: usize) -> Self {
        Self {
            r,
            stride: 2,
            sectors: 1,
            parities: vec![0; edges],
        }
    }

    pub(super) fn all_colours(r: usize, edges: usize, triangles: &[[usize; 3]]) -> Self {
        let mut domain = Self::even_colours(r, edges);
        match cocycles(edges, triangles) {
            Some((sectors, parities)) => (domain.sectors, domain.parities) = (sectors, parities),
            None => domain.stride = 1,
        }
        domain
    }

    /// Returns the size of an edge's index.
    pub(super) fn size(&self) -> usize {
        (self.r - 1).div_ceil(self.stride)
    }
}

/// Returns the number of cocycles, and each edge's value in each of them, unless there are too
/// many.
fn cocycles(edges: usize, triangles: &[[usize; 3]]) -> Option<(usize, Vec<u64>)> {
    (edges <= MOST_EDGES).then_some(())?;
    // Row e, if there is one, is a relation whose highest edge is e.
    let mut rows: Vec<Option<FixedBitSet>> = vec![None; edges];
    for sides in triangles {
        let mut row = FixedBitSet::with_capacity(edges);
        for &edge in sides.iter() {
            row.toggle(edge);
        }
        while let Some(highest) = row.maximum() {
            match &mut rows[highest] {
                Some(known) => row.symmetric_difference_with(known),
                empty => *empty = Some(std::mem::take(&mut row)),
            }
        }
    }
    let bits = rows.iter().filter(|row| row.is_none()).count();
    let sectors = (bits <= MOST_COCYCLE_BITS).then(|| 1usize << bits)?;
    let (mut parities, mut free) = (Vec::<u64>::with_capacity(edges), 0);
    for row in &rows {
        parities.push(match row {
            Some(row) => {
                let lower = row.ones().take_while(|&edge| edge < parities.len());
                lower.fold(0, |sum, e| sum ^ parities[e])
            }
            None => {
                free += 1;
                let odd = (0..sectors).filter(|sector| sector >> (free - 1) & 1 == 1);
                odd.map(|sector| 1 << sector).sum()
            }
        });
    }
    Some((sectors, parities))
}
