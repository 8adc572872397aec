//! What a kernel says about itself: how its elements are packed, and how a tile is summed.

use bytemuck::Pod;

use super::product::Rows;
use super::simd::Simd;

/// The most rows and columns in a tile.
pub(super) const MOST_ROWS: usize = 6;
pub(super) const MOST_COLUMNS: usize = 64;

/// How one kind of element is packed and multiplied.
///
/// Both operands are stored as panels: plane by plane, then along the sum, then across.
pub(super) trait Scheme: Copy {
    type Element: Copy + Default;
    type Packed: Pod;
    type Simd: Simd;

    /// The largest tile.
    const ROWS: usize;
    const COLUMNS: usize;
    /// The packed numbers that stand for one element of each operand.
    const LEFT_PLANES: usize = 1;
    const RIGHT_PLANES: usize = 1;
    /// The terms of the sum that share a packed number.
    const GROUP: usize = 1;
    /// The steps after the terms of each plane, which are left for sealing to fill.
    const FOOTER: usize = 0;
    /// Whether the scheme is given thin products, and so needs their loop.
    const TAKES_THIN: bool = true;

    fn simd(self) -> Self::Simd;

    /// The most terms that a tile may sum, a multiple of `GROUP`.
    fn depth(self) -> usize;

    fn pack_left(self, element: Self::Element, slot: Slot<'_, Self::Packed>);

    /// Packs `COLUMNS` elements.
    fn pack_right(self, elements: &[Self::Element], slot: Slot<'_, Self::Packed>);

    /// Completes a left panel of this many rows, once its terms are packed.
    #[inline(always)]
    fn seal_left(self, _panel: &mut [Self::Packed], _rows: usize) {}

    /// Completes a right panel.
    #[inline(always)]
    fn seal_right(self, _panel: &mut [Self::Packed]) {}

    /// Multiplies a left panel of `R` rows by a right panel.
    fn tile<const R: usize>(
        self,
        left: &[Self::Packed],
        right: &[Self::Packed],
        out: Rows<'_, Self::Element>,
        accumulate: bool,
    );

    /// The steps along one plane of a panel.
    #[inline(always)]
    fn steps(terms: usize) -> usize {
        terms.div_ceil(Self::GROUP) + Self::FOOTER
    }

    /// The rows of the next tile. Two tiles of four keep the multipliers busier than six and two.
    #[inline(always)]
    fn tile_rows(remaining: usize) -> usize {
        match remaining {
            8 if Self::ROWS == 6 => 4,
            _ if remaining >= Self::ROWS => Self::ROWS,
            4.. => 4,
            2.. => 2,
            _ => 1,
        }
    }
}

/// Evaluates `$body` with the constant `$r` equal to `$rows`, which [`Scheme::tile_rows`] gave.
macro_rules! with_rows {
    ($scheme:ty, $rows:expr, |$r:ident| $body:expr) => {
        with_rows!(@arms $rows, $r, $body,
            6 if <$scheme>::ROWS >= 6, 4 if <$scheme>::ROWS >= 4, 3 if <$scheme>::ROWS == 3, 2 if true)
    };
    (@arms $rows:expr, $r:ident, $body:expr, $($count:literal if $exists:expr),*) => {
        match $rows {
            $($count if const { $exists } => {
                const $r: usize = $count;
                $body
            })*
            _ => {
                const $r: usize = 1;
                $body
            }
        }
    };
}
pub(super) use with_rows;

/// Where packed numbers go.
pub(super) struct Slot<'a, P> {
    pub(super) first: &'a mut [P],
    pub(super) plane_stride: usize,
    /// Which term of its group this is. The first is always packed first.
    pub(super) member: usize,
}

impl<P> Slot<'_, P> {
    #[inline(always)]
    pub(super) fn plane(&mut self, plane: usize) -> &mut [P] {
        &mut self.first[plane * self.plane_stride..]
    }
}
