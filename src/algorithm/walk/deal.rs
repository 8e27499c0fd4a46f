//! Dealing: how a pool gives one map to many walkers at once, and still keeps them apart.
//!
//! A vector unit is fastest when its 16 lanes do the same thing. If each walker chose its own map,
//! every formula would have to run on every vector, and every coefficient be looked up lane by
//! lane. So a map is *dealt* to a whole vector of walkers, a *pack*. But walkers that got the same
//! map at every step would soon be at the same point, and 16 of them would draw no more than one.
//! So after each step the packs are broken up, and new ones are formed.
//!
//! With packs of 3 in place of 16, a step goes like this. Each pack applies its map. Then three
//! packs are taken as a *square*, and the square is transposed:
//!
//! ```text
//! pack, with its map     images          new packs
//! 1 2 3   f              f1 f2 f3        f1 g4 f7
//! 4 5 6   g       ->     g4 g5 g6   ->   f2 g5 f8
//! 7 8 9   f              f7 f8 f9        f3 g6 f9
//! ```
//!
//! No two walkers of a pack are together at the next step. Which packs make a square is shuffled
//! anew at each step, so they seldom meet later either.
//!
//! The maps are not drawn by lot. An island's 256 packs are shuffled onto 256 evenly spaced
//! numbers, which choose them. So each map gets its share of the packs almost exactly, while each
//! walker alone still sees independent choices with the right weights.
//!
//! The twin is `shaders/pool.wgsl`, where a thread keeps its walker and only works out its new
//! place.

use super::ISLAND;
use crate::kernel::cpu::LANES;
use crate::system::random::{GOLDEN, mix};

/// The packs of an island.
pub const PACKS: usize = ISLAND as usize / LANES;

/// What one step holds for one island.
pub struct Deal {
    /// For each pack, the random number that chooses its map.
    pub numbers: [u32; PACKS],
    /// The packs in the order in which they make squares, sixteen to each.
    pub order: [u8; PACKS],
}

/// One of many permutations of the packs' numbers, chosen by the four bytes of `key`.
#[inline(always)]
fn shuffled(pack: u8, key: u32) -> u8 {
    // Adding, multiplying by an odd number, and an exclusive or with higher bits can each be
    // undone.
    let [first_add, first_factor, second_add, second_factor] = key.to_le_bytes();
    let mut value = pack.wrapping_add(first_add).wrapping_mul(first_factor | 1);
    value ^= value >> 4;
    value = value
        .wrapping_add(second_add)
        .wrapping_mul(second_factor | 1);
    value ^= value >> 3;
    value = value.wrapping_mul(0x9d);
    value ^ (value >> 4)
}

impl Deal {
    /// `island` counts through the islands of all `sets`.
    pub fn new(step_key: u32, island: u32, sets: u32) -> Self {
        // Multiples of the golden ratio spread the islands' offsets evenly, so that the roundings
        // of their maps' shares cancel.
        let offset_of = |island: u32| step_key.wrapping_add(island.wrapping_mul(GOLDEN));
        let offset = offset_of(island);
        // The walkers in one place of a group's islands stay together, so those share their order.
        let (map_key, order_key) = (mix(offset), mix(!offset_of(island / sets)));

        // A pack's rank is the top byte of its number, and the offset gives the bytes below.
        let ranks: [u8; PACKS] = std::array::from_fn(|pack| shuffled(pack as u8, map_key));
        let numbers = ranks.map(|rank| u32::from(rank) << 24 | offset >> 8);

        let places: [u8; PACKS] = std::array::from_fn(|pack| shuffled(pack as u8, order_key));
        let mut order = [0; PACKS];
        for (pack, place) in (0..=u8::MAX).zip(places) {
            order[usize::from(place)] = pack;
        }
        Self { numbers, order }
    }
}

#[test]
fn every_key_gives_a_permutation() {
    for key in (0..1000).map(mix) {
        let places: std::collections::BTreeSet<u8> =
            (0..=u8::MAX).map(|pack| shuffled(pack, key)).collect();
        assert_eq!(places.len(), PACKS);
    }
}
