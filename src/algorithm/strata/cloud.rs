//! Makes a cloud: a sample of the measure in which any run of neighbours is evenly spread.
//!
//! A number u from 0 to 1 names a point of the attractor, as in arithmetic coding. Lay the maps'
//! weights end to end. The one that u falls in is the point's last map, and u's place within that
//! weight is the number that names the point before. If u is uniform, the point has the measure's
//! law; and numbers that are evenly spread give points that are.
//!
//! A cloud of 2^k points has one u in each of 2^k equal parts of the interval. It takes them in
//! van der Corput's order, by their bits reversed: 0, 4, 2, 6, 1, 5, 3, 7. Any two neighbours then
//! lie in different halves, any four in different quarters, and so on, also round the cloud's end.
//! Every halving is then swapped or not at random, as Owen's scrambling does. That keeps the even
//! spread, and leaves no pattern that could show in a picture.
//!
//! Only a point's last few maps matter to its spread. They are applied to a *tail*, which is a
//! plain random point of the chaos game. Maps are taken several at a time, as *syllables*.

use std::ops::Range;

use rayon::prelude::*;

use super::words::{Fate, WordList};
use crate::kernel::Program;
use crate::kernel::cpu::PointList;
use crate::limits::MAX_DIMENSION;
use crate::system::random::{Random, mix};

/// The syllables of all sets together: few enough for the cache, and worth some ten bits each.
const SYLLABLES: usize = 1024;
const FEWEST_SYLLABLES_A_SET: usize = 64;
/// Nearly all of a system's weight may lie on one map, and its syllables then tell little.
const MOST_SYLLABLES_A_POINT: usize = 8;
/// The tails that each set has at least, so that those of a small cloud are not all alike.
const FEWEST_TAILS: usize = 1024;
const MOST_POINTS_A_TAIL: f64 = 16.0;
const NEGLIGIBLE_FACTOR: f64 = 1e-9;
/// Points to a task.
const CHUNK: usize = 4096;
/// A system that contracts only on average has rare points that are far out. They are cut off at
/// this size, so that their images are finite in f32.
const FARTHEST: f64 = 1e18;

/// The words that build one set, and how a number from 0 to 1 chooses among them.
struct Syllables {
    words: WordList,
    /// The weights before each word, and last their sum.
    starts: Vec<f64>,
    /// For each of many equal parts of the interval, the first word that reaches into it.
    guide: Vec<u32>,
}

impl Syllables {
    fn new(words: WordList) -> Self {
        let mut starts = vec![0.0];
        for (word, head) in words.heads.iter().enumerate() {
            starts.push(starts[word] + head.weight);
        }
        // The last word takes whatever rounding has left over.
        starts[words.len()] = f64::INFINITY;
        let parts = 4 * words.len().next_power_of_two();
        let first_in = |part: usize| {
            starts.partition_point(|&start| start <= part as f64 / parts as f64) as u32 - 1
        };
        Self {
            guide: (0..=parts).map(first_in).collect(),
            words,
            starts,
        }
    }

    /// The word that a number from 0 to 1 falls in.
    #[inline]
    fn choose(&self, number: f64) -> usize {
        let parts = self.guide.len() - 1;
        let mut word = self.guide[(number * parts as f64) as usize] as usize;
        while self.starts[word + 1] <= number {
            word += 1;
        }
        word
    }

    /// Here and below, a point is `WIDTH` numbers: the coordinates, and then the hue.
    #[inline]
    fn apply<const WIDTH: usize>(&self, word: usize, point: [f64; WIDTH]) -> [f64; WIDTH] {
        let last = WIDTH - 1;
        let rows = &self.words.matrix(word).as_chunks::<WIDTH>().0[..last];
        let mut image = [0.0; WIDTH];
        for (coordinate, row) in image.iter_mut().zip(rows) {
            *coordinate = row[last];
            for axis in 0..last {
                *coordinate += row[axis] * point[axis];
            }
        }
        let head = &self.words.heads[word];
        image[last] = head.hue_shift + head.hue_factor * point[last];
        image
    }
}

fn to_single(number: f64) -> f32 {
    number.clamp(-FARTHEST, FARTHEST) as f32
}

/// Makes the clouds of a render's passes. With several sets, a cloud has a part for each.
pub struct CloudMaker {
    syllables: Vec<Syllables>,
    /// Where each set's part starts, and last where the cloud ends.
    edges: Vec<u32>,
    /// Where the chaos game starts, and the steps after which it has forgotten that.
    start: Vec<f64>,
    burn_in: u32,
    points_a_tail: usize,
}

/// One pass's cloud.
pub struct Cloud<'a> {
    maker: &'a CloudMaker,
    /// Each set's points in the order of the numbers that name them, laid end to end.
    by_number: Vec<f32>,
    /// Chooses the scrambling.
    key: u32,
}

impl Cloud<'_> {
    /// Each point's coordinates and hue, in the order in which runs take them.
    pub fn points(&self) -> impl Iterator<Item = &[f32]> {
        let width = self.maker.start.len() + 1;
        (0..self.maker.syllables.len()).flat_map(move |set| {
            let Range { start, end } = self.maker.range_of(set);
            let unused_bits = u32::BITS - (end - start).ilog2();
            (0..end - start).map(move |place| {
                let part = scrambled(place, mix(self.key ^ start)).reverse_bits() >> unused_bits;
                &self.by_number[(start + part) as usize * width..][..width]
            })
        })
    }

    pub fn to_list(&self) -> PointList {
        PointList::new(self.points(), self.maker.len(), self.maker.start.len() + 1)
    }
}

/// Flips each bit or not, by a hash of the bits below it. This is Laine and Karras's permutation,
/// with Nathan Vegdahl's multipliers.
#[inline]
fn scrambled(mut bits: u32, key: u32) -> u32 {
    bits ^= bits.wrapping_mul(0x3d20_adea);
    bits = bits.wrapping_add(key).wrapping_mul(key >> 16 | 1);
    bits ^= bits.wrapping_mul(0x0552_6c56);
    bits ^ bits.wrapping_mul(0x53a2_2864)
}

impl CloudMaker {
    /// Each set's part gets the power of two of points that is nearest to its entry in `lengths`. A
    /// word keeps about the share `variance_kept` of its points' variance.
    pub fn new(
        maps_by_set: &[WordList],
        lengths: &[f64],
        start: Vec<f64>,
        burn_in: u32,
        variance_kept: f64,
    ) -> Self {
        let wanted = (SYLLABLES / maps_by_set.len()).max(FEWEST_SYLLABLES_A_SET);
        // Without a choice of maps, or once it is a constant, a word would grow to no purpose.
        let has_choice = maps_by_set.iter().any(|maps| maps.len() > 1);
        let fate_of = |matrix: &[f64]| {
            let rows = matrix.chunks_exact(start.len() + 1);
            let mut factors = rows.flat_map(|row| &row[..start.len()]);
            match has_choice && factors.any(|factor| factor.abs() > NEGLIGIBLE_FACTOR) {
                true => Fate::MayExpand,
                false => Fate::Keep,
            }
        };
        let syllables_of =
            |maps: &WordList| Syllables::new(maps.clone().expanded(maps_by_set, wanted, fate_of));
        let mut edges = vec![0];
        for (set, &length) in lengths.iter().enumerate() {
            let bits = libm::log2(length).round().max(1.0) as u32;
            edges.push(edges[set] + (1 << bits));
        }
        Self {
            syllables: maps_by_set.iter().map(syllables_of).collect(),
            edges,
            start,
            burn_in,
            // Tails are made one after another, so where little is left of them they serve again.
            points_a_tail: variance_kept.recip().min(MOST_POINTS_A_TAIL) as usize,
        }
    }

    pub fn range_of(&self, set: usize) -> Range<u32> {
        self.edges[set]..self.edges[set + 1]
    }

    pub fn len(&self) -> usize {
        self.edges[self.syllables.len()] as usize
    }

    /// The cloud of the pass that has this key: each point's coordinates and hue.
    pub fn make(&self, key: [u32; 2]) -> Cloud<'_> {
        let random = Random(u64::from(key[0]) << 32 | u64::from(key[1]));
        // A known width keeps a point in registers.
        const { assert!(MAX_DIMENSION == 8) };
        let by_number = match self.start.len() {
            1 => self.make_of_width::<2>(random),
            2 => self.make_of_width::<3>(random),
            3 => self.make_of_width::<4>(random),
            4 => self.make_of_width::<5>(random),
            5 => self.make_of_width::<6>(random),
            6 => self.make_of_width::<7>(random),
            7 => self.make_of_width::<8>(random),
            _ => self.make_of_width::<9>(random),
        };
        Cloud {
            maker: self,
            by_number,
            key: key[0],
        }
    }

    /// The points in the order of their numbers. Neighbours then share most of their syllables,
    /// which makes this several times as fast as in the cloud's own order.
    fn make_of_width<const WIDTH: usize>(&self, mut random: Random) -> Vec<f32> {
        let tails = self.tails::<WIDTH>(&mut random);
        let mut numbers = vec![0.0; self.len() * WIDTH];
        for set in 0..self.syllables.len() {
            let (range, key) = (self.range_of(set), random.next());
            let points = &mut numbers.as_chunks_mut().0[range.start as usize..range.end as usize];
            let length = points.len();
            let chunks = points.par_chunks_mut(CHUNK).enumerate();
            chunks.for_each(|(chunk, points): (usize, &mut [[f32; WIDTH]])| {
                let mut random = Random(Random(key ^ chunk as u64).next());
                for (stratum, point) in (chunk * CHUNK..).zip(points) {
                    let number = (stratum as f64 + random.between(0.0, 1.0)) / length as f64;
                    let index = range.start as usize + stratum;
                    *point = self
                        .point(set, number, length, &tails, index)
                        .map(to_single);
                }
            });
        }
        numbers
    }

    /// For each set, random points of its measure.
    fn tails<const WIDTH: usize>(&self, random: &mut Random) -> Vec<Vec<[f32; WIDTH]>> {
        let sets = self.syllables.len();
        // A power of two, so that they are quick to go round.
        let count = (self.len() / sets / self.points_a_tail).max(FEWEST_TAILS);
        let count = count.next_power_of_two();
        let mut first = [f64::from(Program::MIDDLE_HUE); WIDTH];
        first[..WIDTH - 1].copy_from_slice(&self.start);

        // Each set has one walker, which goes on from that of the set that its syllable takes.
        let mut walkers = vec![first; sets];
        let mut tails = vec![Vec::new(); sets];
        for step in 0..self.burn_in as usize + count {
            for (set, syllables) in self.syllables.iter().enumerate() {
                let word = syllables.choose(random.between(0.0, 1.0));
                let from = syllables.words.heads[word].set as usize;
                walkers[set] = syllables.apply(word, walkers[from]);
                if step >= self.burn_in as usize {
                    tails[set].push(walkers[set].map(to_single));
                }
            }
        }
        tails
    }

    /// The point of a set that a number names, among `length` that are evenly spread. `index`
    /// chooses its tail.
    #[inline]
    fn point<const WIDTH: usize>(
        &self,
        mut set: usize,
        mut number: f64,
        length: usize,
        tails: &[Vec<[f32; WIDTH]>],
        index: usize,
    ) -> [f64; WIDTH] {
        // Read syllables off the number, until they tell this point from all others.
        let mut spelling = [(0, 0); MOST_SYLLABLES_A_POINT];
        let (mut count, mut alike) = (0, length as f64);
        while alike > 1.0 && count < MOST_SYLLABLES_A_POINT {
            let syllables = &self.syllables[set];
            let word = syllables.choose(number);
            let head = &syllables.words.heads[word];
            number = ((number - syllables.starts[word]) / head.weight).min(1.0);
            spelling[count] = (set as u32, word as u32);
            (set, count, alike) = (head.set as usize, count + 1, alike * head.weight);
        }

        let mut point = tails[set][index & (tails[set].len() - 1)].map(f64::from);
        for &(set, word) in spelling[..count].iter().rev() {
            point = self.syllables[set as usize].apply(word as usize, point);
        }
        point
    }
}

#[test]
fn any_run_has_its_share_of_each_eighth_of_the_interval() {
    for key in [mix(1), mix(2)] {
        let eighth = |place: u32| scrambled(place % 1024, key).reverse_bits() as usize >> 29;
        for first in [0, 3, 1001] {
            let mut counts = [0; 8];
            (first..first + 43).for_each(|place| counts[eighth(place)] += 1);
            assert!(
                counts.iter().all(|count| (5..=6).contains(count)),
                "{counts:?}"
            );
        }
    }
}
