//! Borrowed entries whose type is only known at run time.
//!
//! The executor passes these around, so it is compiled once for all fields. Each remembers its
//! element type, and panics if it is opened as another.

use std::any::TypeId;
use std::marker::PhantomData;

use ndarray::{ArrayViewMut2, ArrayViewMut3, ShapeBuilder};

use super::source::Source;

#[derive(Debug)]
struct ElementType {
    id: TypeId,
    bytes: usize,
}

impl ElementType {
    #[inline(always)]
    fn of<E: 'static>() -> &'static Self {
        const {
            &Self {
                id: TypeId::of::<E>(),
                bytes: size_of::<E>(),
            }
        }
    }

    #[inline(always)]
    fn check<E: 'static>(&self) {
        assert!(self.id == TypeId::of::<E>(), "entries of another type");
    }
}

/// A [`Source`] of some element type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entries<'a> {
    source: Source<'a, ()>,
    element: &'static ElementType,
}

impl<'a, E: Sync + 'static> From<Source<'a, E>> for Entries<'a> {
    #[inline(always)]
    fn from(source: Source<'a, E>) -> Self {
        Self {
            source: cast(source),
            element: ElementType::of::<E>(),
        }
    }
}

#[inline(always)]
fn cast<'a, A, B>(source: Source<'a, A>) -> Source<'a, B> {
    Source {
        lowest: source.lowest.cast(),
        span: source.span,
        origin: source.origin,
        borrow: PhantomData,
    }
}

impl<'a> Entries<'a> {
    #[inline(always)]
    pub(crate) fn new<E: Sync + 'static>(entries: &'a [E]) -> Self {
        Source::new(entries).into()
    }

    #[inline(always)]
    pub(crate) fn typed<E: 'static>(self) -> Source<'a, E> {
        self.element.check::<E>();
        cast(self.source)
    }

    pub(crate) fn is_of<E: 'static>(self) -> bool {
        self.element.id == TypeId::of::<E>()
    }

    /// The entries from offset 0 to the end. They must have no gaps.
    #[inline(always)]
    pub(crate) fn slice<E: 'static>(self) -> &'a [E] {
        self.typed().run(0, self.len())
    }

    /// The number of places from offset 0 to the end.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.source.span - self.source.origin as usize
    }

    /// The same entries, with offsets counted from another one.
    #[inline(always)]
    pub(crate) fn at(self, offset: isize) -> Self {
        let source = self.source.at(offset);
        Self { source, ..self }
    }

    /// Only the entries at these offsets.
    pub(crate) fn part(self, range: std::ops::Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len());
        let mut part = self.at(range.start as isize);
        part.source.span -= self.len() - range.end;
        part
    }

    /// Starts to fetch the entry at an offset, which need not be inside the span.
    #[inline(always)]
    pub(crate) fn prefetch(self, offset: isize) {
        super::prefetch(std::ptr::without_provenance::<u8>(
            self.at(offset).address(),
        ));
    }

    /// The address of offset 0, which tells entries in different places apart.
    pub(crate) fn address(self) -> usize {
        let from_lowest = self.source.origin.wrapping_mul(self.element.bytes as isize);
        self.source.lowest.addr().wrapping_add_signed(from_lowest)
    }
}

/// A mutable slice of some element type.
#[derive(Debug)]
pub(crate) struct EntriesMut<'a> {
    first: *mut u8,
    len: usize,
    element: &'static ElementType,
    borrow: PhantomData<&'a mut ()>,
}

// SAFETY: it is made from a `&mut [E]` with `E: Send`, and gives nothing else back.
unsafe impl Send for EntriesMut<'_> {}

impl<'a> EntriesMut<'a> {
    #[inline(always)]
    pub(crate) fn new<E: Send + Sync + 'static>(entries: &'a mut [E]) -> Self {
        Self {
            first: entries.as_mut_ptr().cast(),
            len: entries.len(),
            element: ElementType::of::<E>(),
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn typed<E: 'static>(self) -> &'a mut [E] {
        self.element.check::<E>();
        // SAFETY: this is a part of the slice that `new` took, of the same type, and `self` was the
        // only way to it.
        unsafe { std::slice::from_raw_parts_mut(self.first.cast(), self.len) }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> EntriesMut<'_> {
        EntriesMut {
            borrow: PhantomData,
            ..*self
        }
    }

    #[inline(always)]
    pub(crate) fn shared(&self) -> Entries<'_> {
        let source = Source {
            lowest: self.first.cast_const().cast(),
            span: self.len,
            origin: 0,
            borrow: PhantomData,
        };
        let element = self.element;
        Entries { source, element }
    }

    #[inline(always)]
    pub(crate) fn split_at(self, middle: usize) -> (Self, Self) {
        assert!(middle <= self.len);
        let back = Self {
            first: self.first.wrapping_add(middle * self.element.bytes),
            len: self.len - middle,
            ..self
        };
        (
            Self {
                len: middle,
                ..self
            },
            back,
        )
    }

    #[inline(always)]
    pub(crate) fn part(&mut self, range: std::ops::Range<usize>) -> EntriesMut<'_> {
        let front = self.reborrow().split_at(range.end).0;
        front.split_at(range.start).1
    }

    /// The entries from the first that starts a cache line, if one of the first 64 does.
    pub(crate) fn aligned(self) -> Self {
        let starts_line =
            |&at: &usize| (self.first.addr() + at * self.element.bytes).is_multiple_of(64);
        let skipped = (0..self.len.min(64)).find(starts_line).unwrap_or(0);
        self.split_at(skipped).1
    }
}

/// A mutable box of matrices, rows and columns, of some element type. Each row is contiguous, and
/// what lies between rows may be another thread's.
#[derive(Debug)]
pub(crate) struct Block<'a> {
    /// Only its pointer and type are used.
    entries: EntriesMut<'a>,
    shape: [usize; 3],
    strides: [usize; 3],
}

impl<'a> Block<'a> {
    /// The first entries, in row-major order.
    #[inline]
    pub(crate) fn new(entries: EntriesMut<'a>, shape: [usize; 3]) -> Self {
        let count = shape
            .iter()
            .try_fold(1usize, |count, &n| count.checked_mul(n));
        assert!(count.is_some_and(|count| count <= entries.len));
        Self {
            entries,
            shape,
            strides: [shape[1] * shape[2], shape[2], 1],
        }
    }

    /// One matrix, whose rows must be contiguous and run forwards.
    pub(crate) fn of_matrix<E: Send + Sync + 'static>(mut matrix: ArrayViewMut2<'a, E>) -> Self {
        let ((rows, columns), strides) = (matrix.dim(), matrix.strides());
        assert!(strides[0] >= 0 && (strides[1] == 1 || columns <= 1));
        let strides = [0, strides[0] as usize, 1];
        let entries = EntriesMut {
            first: matrix.as_mut_ptr().cast(),
            len: 0,
            element: ElementType::of::<E>(),
            borrow: PhantomData,
        };
        Self {
            entries,
            shape: [1, rows, columns],
            strides,
        }
    }

    pub(crate) fn shape(&self) -> [usize; 3] {
        self.shape
    }

    #[inline]
    pub(crate) fn reborrow(&mut self) -> Block<'_> {
        Block {
            entries: self.entries.reborrow(),
            shape: self.shape,
            strides: self.strides,
        }
    }

    #[inline]
    pub(crate) fn split_at(self, side: usize, middle: usize) -> (Self, Self) {
        assert!(middle <= self.shape[side]);
        let skipped = middle * self.strides[side] * self.entries.element.bytes;
        let mut back = Self {
            entries: EntriesMut {
                first: self.entries.first.wrapping_add(skipped),
                ..self.entries
            },
            ..self
        };
        back.shape[side] -= middle;
        let mut front = self;
        front.shape[side] = middle;
        (front, back)
    }

    #[inline]
    pub(crate) fn part(self, side: usize, range: std::ops::Range<usize>) -> Self {
        self.split_at(side, range.end)
            .0
            .split_at(side, range.start)
            .1
    }

    /// One row of one matrix.
    pub(crate) fn row(&mut self, matrix: usize, row: usize) -> EntriesMut<'_> {
        let line = self
            .reborrow()
            .part(0, matrix..matrix + 1)
            .part(1, row..row + 1);
        EntriesMut {
            len: line.shape[2],
            ..line.entries
        }
    }

    #[inline]
    pub(crate) fn typed<E: 'static>(self) -> ArrayViewMut3<'a, E> {
        self.entries.element.check::<E>();
        assert!(!self.shape.contains(&0));
        // SAFETY: the box was made inside a slice or a view of this type, and the parts
        // that `split_at` makes of it have no entry in common.
        unsafe {
            ArrayViewMut3::from_shape_ptr(
                self.shape.strides(self.strides),
                self.entries.first.cast(),
            )
        }
    }
}
