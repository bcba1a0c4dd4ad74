//! Memory in huge pages for big arrays.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// A smaller array may hold no whole huge page.
const BIG: usize = 4 << 20;

/// The system's allocator, which on Linux also asks for huge pages for big arrays.
///
/// Filling an array then takes a five-hundredth of the page faults, and scattered reads miss the
/// address cache less. The programs, the Python module and the C library use it. A Rust program that
/// solves big models gains by doing the same:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: ipalm::HugePages = ipalm::HugePages;
/// # fn main() {}
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct HugePages;

// SAFETY: every call goes to `System` with its arguments unchanged, and advice changes no contents.
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for. Likewise below.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        advised(unsafe { System.realloc(start, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(start, layout) }
    }
}

#[inline]
fn advised(start: *mut u8, size: usize) -> *mut u8 {
    if size >= BIG && !start.is_null() {
        #[cfg(target_os = "linux")]
        // SAFETY: the advice only says how to back these addresses, and its failure is harmless.
        unsafe {
            // Advice on only a part of a mapping would split it, and it could then not grow in place.
            let before = start.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(
                start.wrapping_sub(before).cast(),
                before + size + 8,
                libc::MADV_HUGEPAGE,
            );
        }
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_big_array_starts_as_zeros_and_keeps_its_contents_as_it_grows() {
        let layout = Layout::array::<u8>(BIG).unwrap();
        // SAFETY: each access is within the size last asked for, and the array is freed once.
        unsafe {
            let start = HugePages.alloc_zeroed(layout);
            *start.add(BIG - 1) = 7;
            let grown = HugePages.realloc(start, layout, 3 * BIG);
            assert_eq!([*grown, *grown.add(BIG - 1)], [0, 7]);
            HugePages.dealloc(grown, Layout::array::<u8>(3 * BIG).unwrap());
        }
    }
}
