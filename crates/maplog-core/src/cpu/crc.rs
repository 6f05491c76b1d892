//! CRC-32C by the processor's own instruction.
//!
//! Beside the `crc32c` crate, this is over twice as fast on 100 bytes, where it has nothing to set
//! up, and faster on long inputs that are not cached, because it prefetches as it goes.

#![deny(unsafe_code)]

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::{__crc32cb as crc_u8, __crc32cw as crc_u32};
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{
    _mm_crc32_u8 as crc_u8, _mm_crc32_u32 as crc_u32, _mm_crc32_u64 as crc_u64,
};

/// In the shape of x86's, where a narrower state would cost an instruction for each word.
#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "crc")]
#[inline]
fn crc_u64(crc: u64, word: u64) -> u64 {
    std::arch::aarch64::__crc32cd(crc as u32, word).into()
}

/// Whether this processor can run the other functions.
#[inline(always)]
pub(super) fn is_available() -> bool {
    #[cfg(target_arch = "aarch64")]
    return std::arch::is_aarch64_feature_detected!("crc");
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("sse4.2");
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "crc"))]
pub(super) fn run<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The instruction takes three cycles but can start on each, so long inputs are taken in rounds
/// of three lanes of this many bytes.
const LANE: usize = 256;
const ROUND: usize = 3 * LANE;

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "crc"))]
#[inline]
pub(super) fn crc32c(bytes: &[u8]) -> u32 {
    let (crc, rest) =
        if bytes.len() >= ROUND { rounds(u32::MAX, bytes) } else { (u32::MAX, bytes) };
    finish(crc, rest)
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "crc"))]
#[inline]
pub(super) fn crc32c_each<const N: usize>(inputs: [&[u8]; N]) -> [u32; N] {
    const STEP: usize = 16;
    let shared = inputs.iter().fold(usize::MAX, |least, it| least.min(it.len())) / STEP;
    let mut crcs = [u64::from(u32::MAX); N];
    for step in 0..shared {
        for (crc, input) in crcs.iter_mut().zip(inputs) {
            for word in input.as_chunks::<STEP>().0[step].as_chunks().0 {
                *crc = crc_u64(*crc, u64::from_le_bytes(*word));
            }
        }
    }
    let mut finished = [0; N];
    for lane in 0..N {
        finished[lane] = finish(crcs[lane] as u32, &inputs[lane][shared * STEP..]);
    }
    finished
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "crc"))]
#[inline]
fn finish(mut crc: u32, rest: &[u8]) -> u32 {
    let (words, mut rest) = rest.as_chunks::<8>();
    let mut wide = u64::from(crc);
    for word in words {
        wide = crc_u64(wide, u64::from_le_bytes(*word));
    }
    crc = wide as u32;
    if let Some((half, after)) = rest.split_first_chunk::<4>() {
        (crc, rest) = (crc_u32(crc, u32::from_le_bytes(*half)), after);
    }
    for &byte in rest {
        crc = crc_u8(crc, byte);
    }
    !crc
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "crc"))]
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
                *crc = crc_u64(*crc, u64::from_le_bytes(words[lane * LANE / 8 + step]));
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
