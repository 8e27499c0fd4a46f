//! Vectors of sixteen numbers, and looking up a table for each lane.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x16, u32x16};

use crate::system::random::MIX;

pub const LANES: usize = 16;
/// A table of this many words fits in one AVX2 register.
pub const FEW: usize = 8;

pub type Floats<S> = f32x16<S>;
pub type Words<S> = u32x16<S>;

/// Native code multiplies and adds with one rounding, so that all machines draw the same points.
/// WebAssembly has no such instruction, and to do it in software takes several times as long. So a
/// browser rounds twice, as a GPU may, and the bounds on rounding allow for that.
pub const ROUNDS_PRODUCTS: bool = cfg!(target_family = "wasm");

/// A product and a sum, as [`ROUNDS_PRODUCTS`] says.
pub trait TimesPlus<S: Simd>: Sized {
    fn times_plus(self, factor: impl SimdInto<Self, S>, addend: impl SimdInto<Self, S>) -> Self;
}

impl<S: Simd> TimesPlus<S> for Floats<S> {
    #[inline(always)]
    fn times_plus(self, factor: impl SimdInto<Self, S>, addend: impl SimdInto<Self, S>) -> Self {
        match ROUNDS_PRODUCTS {
            true => self.mul_add(factor, addend),
            false => self.mul_add_precise(factor, addend),
        }
    }
}

#[inline(always)]
pub fn lane_numbers<S: Simd>(simd: S) -> Words<S> {
    Words::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// [`crate::system::random::mix`] short of its last step.
#[inline(always)]
pub fn mix_top<S: Simd>(value: Words<S>) -> Words<S> {
    let value = (value ^ (value >> 16)) * MIX[0];
    (value ^ (value >> 15)) * MIX[1]
}

/// A column of a program's table, ready to be looked up for each lane. `IS_FEW` promises that every
/// index is below [`FEW`].
#[derive(Clone, Copy)]
pub struct LaneTable<'a, S: Simd, const IS_FEW: bool> {
    first: Words<S>,
    /// A power of two of them.
    words: &'a [u32],
    /// Whether its second four words are 0, as they are with no more than four maps.
    has_only_four: bool,
}

impl<'a, S: Simd, const IS_FEW: bool> LaneTable<'a, S, IS_FEW> {
    #[inline(always)]
    pub fn new(simd: S, words: &'a [u32]) -> Self {
        Self {
            first: Words::from_slice(simd, &words[..LANES]),
            words,
            has_only_four: words[4..FEW] == [0; 4],
        }
    }

    #[inline(always)]
    pub fn word(&self, index: Words<S>) -> Words<S> {
        let simd = index.token();
        #[cfg(target_arch = "x86_64")]
        {
            use fearless_simd::u32x8;
            /// A longer table is read faster lane by lane.
            const MOST_PERMUTED: usize = 4 * LANES;
            if let Some(avx512) = simd.level().as_avx512() {
                if IS_FEW || self.words.len() <= MOST_PERMUTED {
                    // A permutation reads only the low bits of an index, and the rest choose
                    // among the vectors of the table.
                    let mut words: Words<S> =
                        x86::permute_16(avx512, self.first.into(), index.into()).simd_into(simd);
                    let later = if IS_FEW { &[] } else { &self.words[LANES..] };
                    for (first, table) in (1..).zip(later.as_chunks::<LANES>().0) {
                        let table = Words::load_array_ref(simd, table);
                        let found = x86::permute_16(avx512, table.into(), index.into());
                        let is_here = index.simd_ge(first * LANES as u32);
                        words = is_here.select(found.simd_into(simd), words);
                    }
                    return words;
                }
            } else if IS_FEW && let Some(avx2) = simd.level().as_avx2() {
                let (table, (low, high)) = (self.first.split().0, index.split());
                let low: u32x8<S> = x86::permute_8(avx2, table.into(), low.into()).simd_into(simd);
                let high: u32x8<S> =
                    x86::permute_8(avx2, table.into(), high.into()).simd_into(simd);
                return low.combine(high);
            }
        }
        if IS_FEW {
            return self.shuffled(index);
        }
        let mut words = (index & (self.words.len() as u32 - 1)).to_array();
        for word in &mut words {
            *word = self.words[*word as usize];
        }
        Words::load_array(simd, words)
    }

    /// The look-up for registers of four words, as in NEON and WebAssembly, which can shuffle bytes.
    #[inline(always)]
    fn shuffled(&self, index: Words<S>) -> Words<S> {
        // Word k of a register is its bytes 4k to 4k + 3.
        let bytes = ((index & 3) * 0x0404_0404 + 0x0302_0100).to_bytes();
        let (low, high) = self.first.split().0.split();
        let from_low = Words::block_splat(low).swizzle_dyn_within_blocks(bytes);
        let is_low = index.simd_lt(4);
        match self.has_only_four {
            true => is_low.select(from_low, Words::splat(index.token(), 0)),
            false => is_low.select(
                from_low,
                Words::block_splat(high).swizzle_dyn_within_blocks(bytes),
            ),
        }
    }

    #[inline(always)]
    pub fn number(&self, index: Words<S>) -> Floats<S> {
        Floats::from_bits(self.word(index))
    }
}

/// The best instruction set of this CPU, or a lesser one that `GIFS_SIMD` names.
#[inline]
pub fn level() -> Level {
    static LEVEL: std::sync::OnceLock<Level> = std::sync::OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var("GIFS_SIMD").as_deref() {
        Ok("baseline") => Level::baseline(),
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => Level::new().as_avx2().map_or_else(Level::new, Level::Avx2),
        _ => Level::new(),
    })
}

/// Evaluates `$call` for this CPU's instruction set, if that multiplies and adds in one step; else
/// `None`. A kernel that only saves time is not worth compiling for processors that do that in
/// software.
macro_rules! on_fast_cpus {
    ($simd:ident => $call:expr) => {{
        let level = $crate::kernel::cpu::lanes::level();
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2()) {
            (Some($simd), _) => Some($simd.vectorize(#[inline(always)] || $call)),
            (_, Some($simd)) => Some($simd.vectorize(#[inline(always)] || $call)),
            _ => None,
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = Some(fearless_simd::dispatch!(level, $simd => $call));
        result
    }};
}
pub(super) use on_fast_cpus;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{
        __m256i, __m512i, _mm256_permutevar8x32_epi32, _mm512_permutexvar_epi32,
    };

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn permute_16(avx512: Avx512, table: __m512i, index: __m512i) -> __m512i {
            _mm512_permutexvar_epi32(index, table)
        }
    );

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn permute_8(avx2: Avx2, table: __m256i, index: __m256i) -> __m256i {
            _mm256_permutevar8x32_epi32(table, index)
        }
    );
}
