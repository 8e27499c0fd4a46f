//! Each pixel's true share of an affine measure of the plane, with none of the library's samplers.
//!
//! The measure is split into its images under each map, and those again. An image that lies within
//! one pixel adds its exact weight there. The rest end when they are very light, at a random point.

use gifs::{Picture, System};
use glam::{DAffine2, DMat2, DVec2};
use rayon::prelude::*;

use crate::Outcome;

/// Random points of the measure, which the lightest images take in turn.
const POINTS: usize = 1 << 16;

struct Splitting {
    maps: Vec<(DAffine2, f64)>,
    /// The attractor's box.
    center: DVec2,
    half: DVec2,
    points: Vec<DVec2>,
    size: DVec2,
    lightest: f64,
}

/// One thread's sums.
struct Sums {
    shares: Vec<f64>,
    next_point: usize,
}

impl Splitting {
    fn add(&self, word: DAffine2, weight: f64, sums: &mut Sums) {
        let middle = word.transform_point2(self.center);
        let reach = word.matrix2.abs() * self.half;
        let place = if (middle - reach).floor() == (middle + reach).floor() {
            middle
        } else if weight <= self.lightest {
            sums.next_point = (sums.next_point + 1) % POINTS;
            word.transform_point2(self.points[sums.next_point])
        } else {
            for &(map, chance) in &self.maps {
                self.add(word * map, weight * chance, sums);
            }
            return;
        };
        if place.min_element() >= 0.0 && place.cmplt(self.size).all() {
            sums.shares[place.y as usize * self.size.x as usize + place.x as usize] += weight;
        }
    }
}

fn weighted_maps(system: &System) -> Option<Vec<(DAffine2, f64)>> {
    let total: f64 = system.maps().iter().filter_map(|map| map.weight()).sum();
    let weighted = |map: &gifs::Map| {
        let rows = map.matrices()?.concat().concat();
        let matrix = DMat2::from_cols_slice(&rows).transpose();
        let offset = DVec2::from_slice(map.offset()?);
        Some((
            DAffine2::from_mat2_translation(matrix, offset),
            map.weight()? / total,
        ))
    };
    system.maps().iter().map(weighted).collect()
}

/// The chaos game, after a hundred steps that are left out.
fn random_points(maps: &[(DAffine2, f64)]) -> Vec<DVec2> {
    let (mut state, mut point) = (1u64, DVec2::ZERO);
    let step = |_| {
        // Knuth's linear congruential generator.
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        let mut left = (state >> 11) as f64 / (1u64 << 53) as f64;
        let is_chosen = |&&(_, chance): &&(DAffine2, f64)| {
            left -= chance;
            left < 0.0
        };
        point = maps
            .iter()
            .find(is_chosen)
            .unwrap_or(&maps[0])
            .0
            .transform_point2(point);
        point
    };
    (0..POINTS + 100)
        .map(step)
        .collect::<Vec<_>>()
        .split_off(100)
}

/// The shares of a picture's pixels, split down to images of the weight `lightest`. The picture
/// must show the whole attractor, since its view serves as the box.
pub fn shares(picture: &Picture, lightest: f64) -> Outcome<Vec<f64>> {
    let maps = weighted_maps(picture.system()).ok_or("the maps are not affine")?;
    let [left, bottom, right, top] = picture.view();
    let size = glam::UVec2::from(picture.size()).as_dvec2();
    // Row 0 is on top.
    let scale = size / DVec2::new(right - left, bottom - top);
    let to_pixels =
        DAffine2::from_scale(scale) * DAffine2::from_translation(-DVec2::new(left, top));
    let splitting = Splitting {
        points: random_points(&maps),
        maps,
        center: DVec2::new(left + right, bottom + top) / 2.0,
        half: DVec2::new(right - left, top - bottom) / 2.0,
        size,
        lightest,
    };

    // Each thread takes its turn of a thousand or so first images.
    let mut words = vec![(to_pixels, 1.0)];
    while words.len() < 1000 {
        let images = |&(word, weight): &(DAffine2, f64)| {
            let maps = splitting.maps.iter();
            maps.map(move |&(map, chance)| (word * map, weight * chance))
        };
        words = words.iter().flat_map(images).collect();
    }
    let threads = rayon::current_num_threads();
    let work = |thread: usize| {
        let mut sums = Sums {
            shares: vec![0.0; size.element_product() as usize],
            next_point: 0,
        };
        for &(word, weight) in words.iter().skip(thread).step_by(threads) {
            splitting.add(word, weight, &mut sums);
        }
        sums.shares
    };
    let add = |one: Vec<f64>, other: Vec<f64>| one.iter().zip(other).map(|(a, b)| a + b).collect();
    Ok((0..threads)
        .into_par_iter()
        .map(work)
        .reduce_with(add)
        .unwrap_or_default())
}
