//! Vectors of sixteen numbers, and looking up a table for each lane.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16, u32x16};

use crate::limits::MAX_DIMENSION;
use crate::system::random::MIX;

pub const LANES: usize = 16;
/// A table of this many words fits in one AVX2 register.
pub const FEW: usize = 8;

pub type Floats<S> = f32x16<S>;
pub type Words<S> = u32x16<S>;
pub type Mask<S> = mask32x16<S>;
/// The coordinates, and then the hue if there is one.
pub type Point<S> = [Floats<S>; MAX_DIMENSION + 1];

#[inline(always)]
pub fn lane_numbers<S: Simd>(simd: S) -> Words<S> {
    Words::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, numbers: &[f32], at: usize) -> Floats<S> {
    Floats::from_slice(simd, &numbers[at..at + LANES])
}

/// The twin of [`crate::system::random::mix`].
#[inline(always)]
pub fn mix<S: Simd>(value: Words<S>) -> Words<S> {
    let value = (value ^ (value >> 16)) * MIX[0];
    let value = (value ^ (value >> 15)) * MIX[1];
    value ^ (value >> 16)
}

/// `column[index]` for each lane, where the column's length is a power of two and at least [`LANES`].
/// `is_few` promises that every index is below [`FEW`].
#[inline(always)]
pub fn look_up<S: Simd>(simd: S, column: &[u32], index: Words<S>, is_few: bool) -> Words<S> {
    #[cfg(target_arch = "x86_64")]
    {
        use fearless_simd::u32x8;
        if let Some(avx512) = simd.level().as_avx512() {
            if is_few || column.len() == LANES {
                return x86::permute_16(avx512, Words::from_slice(simd, &column[..LANES]).into(), index.into())
                    .simd_into(simd);
            }
        } else if is_few && let Some(avx2) = simd.level().as_avx2() {
            let (table, (low, high)) = (u32x8::from_slice(simd, &column[..FEW]), index.split());
            let low: u32x8<S> = x86::permute_8(avx2, table.into(), low.into()).simd_into(simd);
            let high: u32x8<S> = x86::permute_8(avx2, table.into(), high.into()).simd_into(simd);
            return low.combine(high);
        }
    }
    let (mut words, last) = (index.to_array(), if is_few { FEW } else { column.len() } - 1);
    let column = &column[..=last];
    for word in &mut words {
        *word = column[*word as usize & last];
    }
    Words::load_array(simd, words)
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256i, __m512i, _mm256_permutevar8x32_epi32, _mm512_permutexvar_epi32};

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
