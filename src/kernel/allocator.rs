//! Memory in huge pages for big arrays.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, which on Linux maps each big array by itself, in huge pages.
///
/// Filling an array then takes a five-hundredth of the page faults, scattered reads miss the address
/// cache less, and a freed array leaves no hole in the heap. The programs, the Python module and the
/// C library use it. A Rust program that solves big models gains by doing the same:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;
/// # fn main() {}
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct HugePages;

// SAFETY: an array's layout alone decides whether it is `System`'s or a mapping of its own, which is
// aligned to a page and starts as zeros. So each goes back to where it came from.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if mapping::suits(layout) {
            return mapping::new(layout.size());
        }
        // SAFETY: the caller's promises are those that `System` asks for. Likewise below.
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if mapping::suits(layout) {
            return mapping::new(layout.size());
        }
        // SAFETY: as above.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        #[cfg(target_os = "linux")]
        // SAFETY: the caller promises a valid new layout, and an array of the old one at `start`.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            if mapping::suits(layout) && mapping::suits(new) {
                return mapping::resize(start, layout.size(), size);
            } else if mapping::suits(layout) || mapping::suits(new) {
                let moved = self.alloc(new);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(start, size.min(layout.size()));
                    self.dealloc(start, layout);
                }
                return moved;
            }
        }
        // SAFETY: as above.
        unsafe { System.realloc(start, layout, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        #[cfg(target_os = "linux")]
        if mapping::suits(layout) {
            // SAFETY: an array of this layout is a whole mapping, which the caller gives up.
            return unsafe { _ = libc::munmap(start.cast(), layout.size()) };
        }
        // SAFETY: as above.
        unsafe { System.dealloc(start, layout) }
    }
}

#[cfg(target_os = "linux")]
mod mapping {
    use std::alloc::Layout;
    use std::ptr::null_mut;

    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    /// A smaller array may hold no whole huge page.
    const BIG: usize = 4 << 20;
    const SMALLEST_PAGE: usize = 4096;

    #[inline]
    pub fn suits(layout: Layout) -> bool {
        layout.size() >= BIG && layout.align() <= SMALLEST_PAGE
    }

    pub fn new(size: usize) -> *mut u8 {
        // SAFETY: a new mapping touches nothing else, and it is harmless if the advice fails.
        unsafe {
            let flags = MAP_PRIVATE | MAP_ANONYMOUS;
            let start = libc::mmap(null_mut(), size, PROT_READ | PROT_WRITE, flags, -1, 0);
            if start == MAP_FAILED {
                return null_mut();
            }
            libc::madvise(start, size, libc::MADV_HUGEPAGE);
            start.cast()
        }
    }

    /// # Safety
    /// `start` must be a mapping of the `old` size, which is given up unless this fails.
    pub unsafe fn resize(start: *mut u8, old: usize, new: usize) -> *mut u8 {
        // SAFETY: by the caller's promise.
        let moved = unsafe { libc::mremap(start.cast(), old, new, libc::MREMAP_MAYMOVE) };
        if moved == MAP_FAILED { null_mut() } else { moved.cast() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_starts_as_zeros_and_keeps_its_contents_as_it_grows_and_shrinks() {
        let layout = |size: usize| Layout::array::<u8>(size).unwrap();
        for sizes in [[1_000, 5 << 20, 50 << 20, 900], [9 << 20, 5 << 20, 2_000, 3_000]] {
            // SAFETY: each access is within the size last asked for, and the array is freed once.
            unsafe {
                let mut start = HugePages.alloc_zeroed(layout(sizes[0]));
                *start.add(899) = 7;
                for pair in sizes.windows(2) {
                    start = HugePages.realloc(start, layout(pair[0]), pair[1]);
                    assert_eq!([*start, *start.add(899)], [0, 7]);
                }
                assert!(HugePages.realloc(start, layout(sizes[3]), 1 << 60).is_null());
                HugePages.dealloc(start, layout(sizes[3]));
            }
        }
    }
}
