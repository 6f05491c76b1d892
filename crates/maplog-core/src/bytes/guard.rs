//! Surviving a mapped file that is cut short.
//!
//! Touching a page past the new end raises SIGBUS. The handler puts zeros in place of the rest of
//! that map and marks it, so that the read goes on and its results can be disowned. A fault anywhere
//! else goes to whoever handled SIGBUS before.

#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// More than a process can have mappings by default.
const SLOTS: usize = 1 << 16;

/// A map's addresses. The handler can take no lock, so these are atomics in a fixed table.
struct Slot {
    start: AtomicUsize,
    /// 0 while the slot is free. It is set last and cleared first.
    end: AtomicUsize,
    faulted: AtomicBool,
}

static TABLE: [Slot; SLOTS] = [const {
    Slot { start: AtomicUsize::new(0), end: AtomicUsize::new(0), faulted: AtomicBool::new(false) }
}; SLOTS];
/// The slots that have ever been used, and those of them that are free again.
static USED: AtomicUsize = AtomicUsize::new(0);
static FREE: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// A map's place in the table. It must be dropped before the map is.
pub(super) struct Registration(usize);

impl Registration {
    pub(super) fn new(addresses: Range<usize>) -> Option<Self> {
        let reused = FREE.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let number = reused.unwrap_or_else(|| USED.fetch_add(1, Ordering::SeqCst));
        let slot = TABLE.get(number)?;
        slot.faulted.store(false, Ordering::SeqCst);
        slot.start.store(addresses.start, Ordering::SeqCst);
        slot.end.store(addresses.end, Ordering::SeqCst);
        Some(Self(number))
    }

    /// Whether part of the map has been replaced with zeros.
    pub(super) fn has_faulted(&self) -> bool {
        TABLE[self.0].faulted.load(Ordering::SeqCst)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        TABLE[self.0].end.store(0, Ordering::SeqCst);
        FREE.lock().unwrap_or_else(PoisonError::into_inner).push(self.0);
    }
}

/// Installs the handler, once. Windows needs none: it does not let a mapped file be cut.
pub(crate) fn install() {
    #[cfg(unix)]
    handler::install();
}

#[cfg(unix)]
mod handler {
    use std::ffi::{c_int, c_void};
    use std::sync::atomic::Ordering;
    use std::sync::{Once, OnceLock};

    use libc::{SIGBUS, sigaction, siginfo_t};

    use super::{TABLE, USED};

    /// The action before ours, and the size of a page. Both are known before ours is installed.
    static BEFORE: OnceLock<(sigaction, usize)> = OnceLock::new();

    pub(super) fn install() {
        static ONCE: Once = Once::new();
        // SAFETY: all zeros is a valid `sigaction`, the pointers are to live ones or null, and
        // `handle` has the signature that `SA_SIGINFO` calls for.
        ONCE.call_once(|| unsafe {
            let (mut previous, mut ours): (sigaction, sigaction) =
                (std::mem::zeroed(), std::mem::zeroed());
            sigaction(SIGBUS, std::ptr::null(), &raw mut previous);
            BEFORE.get_or_init(|| {
                (previous, libc::sysconf(libc::_SC_PAGESIZE).cast_unsigned() as usize)
            });
            ours.sa_sigaction = handle as *const () as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            sigaction(SIGBUS, &raw const ours, std::ptr::null_mut());
        });
    }

    /// It uses only atomics and plain system calls, as a signal handler must.
    extern "C" fn handle(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
        let Some((previous, page_size)) = BEFORE.get() else { return };
        // SAFETY: the system passes a valid `siginfo_t`. Its address counts only for a real fault.
        let (is_fault, address) = unsafe { ((*info).si_code > 0, (*info).si_addr()) };
        if !(is_fault && fill_with_zeros(address, *page_size)) {
            pass_on(previous, is_fault, (signal, info, context));
        }
    }

    /// False unless `address` is in one of our maps.
    fn fill_with_zeros(address: *mut c_void, page_size: usize) -> bool {
        TABLE.iter().take(USED.load(Ordering::SeqCst)).any(|slot| {
            let end = slot.end.load(Ordering::SeqCst);
            // Reading the end twice rules out a slot that was handed on in between.
            if !(slot.start.load(Ordering::SeqCst)..end).contains(&address.addr())
                || slot.end.load(Ordering::SeqCst) != end
            {
                return false;
            }
            slot.faulted.store(true, Ordering::SeqCst);
            let page = address.map_addr(|address| address & !(page_size - 1));
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
            // SAFETY: these pages are of a map that we own, and that the faulting thread is
            // borrowing, so it is alive. They stay readable, and are unmapped along with it.
            unsafe {
                libc::mmap(page, end - page.addr(), libc::PROT_READ, flags, -1, 0)
                    != libc::MAP_FAILED
            }
        })
    }

    fn pass_on(
        previous: &sigaction,
        is_fault: bool,
        (signal, info, context): (c_int, *mut siginfo_t, *mut c_void),
    ) {
        type WithInfo = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);
        // SAFETY: `previous` came from the system, and its flags say which signature its handler has.
        unsafe {
            match previous.sa_sigaction {
                libc::SIG_IGN if !is_fault => {}
                libc::SIG_DFL | libc::SIG_IGN => {
                    libc::signal(signal, libc::SIG_DFL);
                    libc::raise(signal);
                }
                handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                    std::mem::transmute::<usize, WithInfo>(handler)(signal, info, context);
                }
                handler => std::mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
            }
        }
    }
}
