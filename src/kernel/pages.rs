//! Large pages for large operands.

/// Asks Linux to back a buffer with 2 MiB pages, as NumPy does for its arrays. A kernel reads a
/// large operand at strides of many small pages, and each of those costs a fault and then misses
/// in the address cache.
pub(crate) fn prefer_huge_pages<E>(buffer: &Vec<E>) {
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        let (start, bytes) = (
            buffer.as_ptr().cast::<u8>(),
            buffer.capacity() * size_of::<E>(),
        );
        let skipped = start.align_offset(HUGE);
        if bytes >= 2 * HUGE && skipped < HUGE {
            let (start, bytes) = (start.wrapping_add(skipped), (bytes - skipped) / HUGE * HUGE);
            // SAFETY: the range lies inside the allocation, and this advice changes no contents.
            // If it is turned down, the pages stay small.
            unsafe { libc::madvise(start.cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = buffer;
}
