//! A measure of the square whose every pixel's share is known in closed form.

use gifs::{Picture, System};

use super::parse;

/// A measure of [0, 1] with two maps: x ↦ `cut`·x with this weight, and x ↦ 1 − (1 − `cut`)·x.
#[derive(Clone, Copy)]
pub struct Factor {
    pub cut: f64,
    pub weight: f64,
}

impl Factor {
    /// The mass from `low` to `high`, to full precision however small it is.
    fn mass(self, low: f64, high: f64, depth: u32) -> f64 {
        let (low, high) = (low.max(0.0), high.min(1.0));
        if low >= high {
            return 0.0;
        }
        if (low, high) == (0.0, 1.0) || depth == 0 {
            return high - low;
        }
        let back = |x: f64| (1.0 - x) / (1.0 - self.cut);
        self.weight * self.mass(low / self.cut, high / self.cut, depth - 1)
            + (1.0 - self.weight) * self.mass(back(high), back(low), depth - 1)
    }
}

/// Two independent coordinates, each with the measure of a [`Factor`].
#[derive(Clone, Copy)]
pub struct Product(pub Factor, pub Factor);

pub const SKEWED: Product = Product(
    Factor {
        cut: 0.4,
        weight: 0.3,
    },
    Factor {
        cut: 0.55,
        weight: 0.7,
    },
);

impl Product {
    pub fn system(self) -> System {
        parse(&self.text())
    }

    /// Its system file.
    pub fn text(self) -> String {
        let maps =
            |Factor { cut, weight }: Factor| [(cut, 0.0, weight), (cut - 1.0, 1.0, 1.0 - weight)];
        let mut text = String::new();
        for (a, e, p) in maps(self.0) {
            for (d, f, q) in maps(self.1) {
                text += &format!("[[map]]\nmatrices = [[[{a:?}, 0], [0, {d:?}]]]\n");
                text += &format!("offset = [{e:?}, {f:?}]\nweight = {}\n", p * q);
            }
        }
        text
    }

    /// The true share of each of a picture's pixels. A plot shows the first coordinate.
    pub fn shares(self, picture: &Picture) -> Vec<f64> {
        let ([left, bottom, right, top], [width, height]) = (picture.view(), picture.size());
        let masses = |factor: Factor, low: f64, high: f64, count: u32| -> Vec<f64> {
            let edge = |index: u32| low + (high - low) * f64::from(index) / f64::from(count);
            let mass = |index: u32| factor.mass(edge(index), edge(index + 1), 200);
            (0..count).map(mass).collect()
        };
        let across = masses(self.0, left, right, width);
        if picture.axes().len() == 1 {
            return across;
        }
        let rows = masses(self.1, bottom, top, height).into_iter().rev();
        rows.flat_map(|row| across.iter().map(move |column| row * column))
            .collect()
    }

    /// A picture's total variation from the truth, and what it would be for independent points.
    pub fn errors(self, picture: &Picture) -> (f64, f64) {
        let truth = self.shares(picture);
        let (mass, points) = (truth.iter().sum::<f64>(), picture.samples_in_view() as f64);
        // A pixel's cells are added up.
        let side = (picture.raster_size()[0] / picture.size()[0]) as usize;
        let width = picture.size()[0] as usize;
        let mut counts = vec![0.0; truth.len()];
        for (cell, &count) in picture.counts().iter().enumerate() {
            let (x, y) = (cell % (width * side), cell / (width * side));
            counts[y / side * width + x / side] += count as f64;
        }
        let (mut found, mut independent) = (0.0, 0.0);
        for (share, count) in truth.into_iter().zip(counts) {
            let mean = share / mass * points;
            found += (count - mean).abs();
            independent += (2.0 * mean / std::f64::consts::PI).sqrt().min(2.0 * mean);
        }
        (found / (2.0 * points), independent / (2.0 * points))
    }
}
