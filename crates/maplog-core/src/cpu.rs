//! The things that safe Rust cannot ask of the processor. Both have portable fallbacks, and the
//! choice is made at run time.

#![allow(unsafe_code)]

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod crc;

/// CRC-32C (Castagnoli).
#[inline(always)]
pub(crate) fn crc32c(bytes: &[u8]) -> u32 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if crc::is_available() {
        // SAFETY: the processor was just found to have the instruction, which is all the function needs.
        return unsafe { crc::crc32c(bytes) };
    }
    crc32c::crc32c(bytes)
}

/// The CRC-32C of several inputs. If they are short that takes little longer than one, as each
/// instruction for one fills the wait for the others'.
#[inline(always)]
pub(crate) fn crc32c_each<const N: usize>(inputs: [&[u8]; N]) -> [u32; N] {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if crc::is_available() {
        // SAFETY: as above.
        return unsafe { crc::crc32c_each(inputs) };
    }
    inputs.map(crc32c::crc32c)
}

/// Runs `work` compiled for the instruction where there is one, so that [`crc32c()`] is inlined in its loops.
#[inline(always)]
pub(crate) fn with_crc32c_inlined<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if crc::is_available() {
        // SAFETY: as above.
        return unsafe { crc::run(work) };
    }
    work()
}

/// Starts loading the cache line of `bytes[position]`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch(bytes: &[u8], position: usize) {
    let address = bytes.as_ptr().wrapping_add(position);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction is a hint that never faults, and it changes no register or memory.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_fast_crc_equals_the_portable_one_at_every_length_and_alignment() {
        assert_eq!(super::crc32c(b"123456789"), 0xE306_9283);
        let bytes: Vec<u8> = (0..2400u32).map(|n| ((n * n) >> 3) as u8).collect();
        for start in 0..8 {
            for end in start..bytes.len() {
                assert_eq!(super::crc32c(&bytes[start..end]), crc32c::crc32c(&bytes[start..end]));
                let several = [&bytes[start..end], &bytes[end % 97..200], &bytes[start..150]];
                assert_eq!(super::crc32c_each(several), several.map(crc32c::crc32c));
            }
        }
    }
}
