//! The things that safe Rust cannot ask of the processor. Both have portable fallbacks, and the
//! choice is made at run time.

#![allow(unsafe_code)]

/// CRC-32C (Castagnoli).
#[inline(always)]
pub(crate) fn crc32c(bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4.2") {
        // SAFETY: the processor was just found to have SSE4.2, which is all the function needs.
        return unsafe { sse42::crc32c(bytes) };
    }
    crc32c::crc32c(bytes)
}

/// The CRC-32C of two inputs. If they are short that takes little longer than one, as each
/// instruction for one fills the wait for the other's.
#[inline(always)]
pub(crate) fn crc32c_pair(one: &[u8], other: &[u8]) -> [u32; 2] {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4.2") {
        // SAFETY: as above.
        return unsafe { sse42::crc32c_pair(one, other) };
    }
    [one, other].map(crc32c::crc32c)
}

/// Runs `work` compiled for SSE4.2 where there is that, so that [`crc32c()`] is inlined in its loops.
#[inline(always)]
pub(crate) fn with_crc32c_inlined(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sse4.2") {
        #[target_feature(enable = "sse4.2")]
        fn run(work: impl FnOnce()) {
            work();
        }
        // SAFETY: as above.
        return unsafe { run(work) };
    }
    work();
}

/// Beside the `crc32c` crate, this is over twice as fast on 100 bytes, where it has nothing to set
/// up, and faster on long inputs that are not cached, because it prefetches as it goes.
#[cfg(target_arch = "x86_64")]
mod sse42 {
    use std::arch::x86_64::{_mm_crc32_u8, _mm_crc32_u32, _mm_crc32_u64};

    /// The instruction takes three cycles but can start on each, so long inputs are taken in rounds
    /// of three lanes of this many bytes.
    const LANE: usize = 256;
    const ROUND: usize = 3 * LANE;

    #[target_feature(enable = "sse4.2")]
    #[inline]
    pub(super) fn crc32c(bytes: &[u8]) -> u32 {
        let (crc, rest) =
            if bytes.len() >= ROUND { rounds(u32::MAX, bytes) } else { (u32::MAX, bytes) };
        finish(crc, rest)
    }

    #[target_feature(enable = "sse4.2")]
    #[inline]
    pub(super) fn crc32c_pair(mut one: &[u8], mut other: &[u8]) -> [u32; 2] {
        let mut crcs = [u64::from(u32::MAX); 2];
        while let (Some((a, one_rest)), Some((b, other_rest))) =
            (one.split_first_chunk::<32>(), other.split_first_chunk::<32>())
        {
            for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
                crcs = [
                    _mm_crc32_u64(crcs[0], u64::from_le_bytes(*a)),
                    _mm_crc32_u64(crcs[1], u64::from_le_bytes(*b)),
                ];
            }
            (one, other) = (one_rest, other_rest);
        }
        [finish(crcs[0] as u32, one), finish(crcs[1] as u32, other)]
    }

    #[target_feature(enable = "sse4.2")]
    #[inline]
    fn finish(mut crc: u32, rest: &[u8]) -> u32 {
        let (words, mut rest) = rest.as_chunks::<8>();
        let mut wide = u64::from(crc);
        for word in words {
            wide = _mm_crc32_u64(wide, u64::from_le_bytes(*word));
        }
        crc = wide as u32;
        if let Some((half, after)) = rest.split_first_chunk::<4>() {
            (crc, rest) = (_mm_crc32_u32(crc, u32::from_le_bytes(*half)), after);
        }
        for &byte in rest {
            crc = _mm_crc32_u8(crc, byte);
        }
        !crc
    }

    #[target_feature(enable = "sse4.2")]
    #[inline(never)]
    fn rounds(mut crc: u32, bytes: &[u8]) -> (u32, &[u8]) {
        const AHEAD: usize = 3 * ROUND;
        let (rounds, rest) = bytes.as_chunks::<ROUND>();
        for round in rounds {
            let (words, mut lanes) = (round.as_chunks::<8>().0, [u64::from(crc), 0, 0]);
            for step in 0..LANE / 8 {
                if step % 2 == 0 {
                    super::prefetch(round, AHEAD + step * 32);
                }
                for (lane, crc) in lanes.iter_mut().enumerate() {
                    *crc = _mm_crc32_u64(*crc, u64::from_le_bytes(words[lane * LANE / 8 + step]));
                }
            }
            crc = after_a_lane(after_a_lane(lanes[0] as u32) ^ lanes[1] as u32) ^ lanes[2] as u32;
        }
        (crc, rest)
    }

    /// What `crc` becomes over a lane of zeros. That is linear, so each byte has a table.
    #[inline]
    fn after_a_lane(crc: u32) -> u32 {
        static TABLES: [[u32; 256]; 4] = lane_tables();
        let [a, b, c, d] = crc.to_le_bytes().map(usize::from);
        TABLES[0][a] ^ TABLES[1][b] ^ TABLES[2][c] ^ TABLES[3][d]
    }

    const fn lane_tables() -> [[u32; 256]; 4] {
        const POLYNOMIAL: u32 = 0x82F6_3B78;
        let (mut tables, mut bit) = ([[0; 256]; 4], 0);
        while bit < 32 {
            let (mut crc, mut step) = (1u32 << bit, 0);
            while step < LANE * 8 {
                (crc, step) = (crc >> 1 ^ ((crc & 1) * POLYNOMIAL), step + 1);
            }
            let (table, own, mut lower) = (&mut tables[bit / 8], 1 << (bit % 8), 0);
            while lower < own {
                (table[own + lower], lower) = (table[lower] ^ crc, lower + 1);
            }
            bit += 1;
        }
        tables
    }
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
    #[cfg(not(target_arch = "x86_64"))]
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
                let pair = [&bytes[start..end], &bytes[end % 97..200]];
                assert_eq!(super::crc32c_pair(pair[0], pair[1]), pair.map(crc32c::crc32c));
            }
        }
    }
}
