//! What a render gathers: for each pixel, a whole number in each of some named channels.
//!
//! Each channel has its way of adding up, in which order does not matter and nothing is rounded.
//! So the parts that threads, tiles, shards and resumed renders draw always give the same picture.

use glam::{DVec3, UVec2, Vec3};
use serde::{Deserialize, Serialize};

/// A *tint* is a number from 0 to 1 that a point carries beside its place, such as its hue. A
/// channel holds it as a whole number from 0 to this.
pub const MAX_TINT: u32 = 255;

/// What a channel holds for each pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// The number of points. Every density has this channel, as its first.
    Count,
    /// The sum of their hues, which tell which maps made them.
    Hue,
    /// The sums of their colours in sRGB, which take the place of that of their hues.
    Red,
    Green,
    Blue,
    /// The sum of their depths, which are 1 at the front.
    Depth,
    /// The depth of the nearest shape, where shapes are filled and no points are counted.
    Nearest,
    /// A solid's nearest point, what that is made of, and the light on it. See
    /// [`surface`](super::surface). A solid is drawn whole, so these never add up.
    Surface,
    Material,
    Light,
}

impl Quantity {
    /// What two parts of a render come to, if they have these values in one pixel.
    #[inline]
    pub fn combined(self, one: u64, other: u64) -> u64 {
        match self {
            Self::Count | Self::Hue | Self::Depth => one.saturating_add(other),
            Self::Red | Self::Green | Self::Blue => one.saturating_add(other),
            Self::Nearest | Self::Surface | Self::Material | Self::Light => one.max(other),
        }
    }
}

/// One quantity for every pixel.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub quantity: Quantity,
    /// Row by row, with row 0 on top.
    pub values: Vec<u64>,
}

impl Channel {
    /// Adds in the values of another part of the render, for the pixels from `first` on.
    pub fn add(&mut self, first: usize, values: impl Iterator<Item = u64>) {
        for (own, other) in self.values[first..].iter_mut().zip(values) {
            // Pages of zeros that are never written take no memory.
            if other != 0 {
                *own = self.quantity.combined(*own, other);
            }
        }
    }
}

/// Which tints a render gathers beside its counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tints {
    /// Which maps made the point.
    pub hue: bool,
    /// Whether the hue stands for a colour of the job's [`Coloring`](super::Coloring), which is
    /// summed in its place.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub colors: bool,
    /// How near to the eye it is.
    pub depth: bool,
}

/// What tells which maps made the points of a pixel: their mean hue, or their mean colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tint {
    Hue(f32),
    Color(Vec3),
}

impl Tints {
    /// The channels after the count that tell which maps made the points.
    pub fn hue_quantities(self) -> &'static [Quantity] {
        match (self.hue, self.colors) {
            (false, _) => &[],
            (true, false) => &[Quantity::Hue],
            (true, true) => &[Quantity::Red, Quantity::Green, Quantity::Blue],
        }
    }

    pub fn count(self) -> usize {
        self.hue_quantities().len() + usize::from(self.depth)
    }

    /// The mean tint and depth of a pixel that is not empty, from its value in each channel. A hue
    /// that is not kept is 1.
    #[inline]
    pub fn means(self, value: impl Fn(usize) -> f32) -> (Tint, Option<f32>) {
        // A filled set with depths has the count 1, so the mean of its nearest depth is that depth.
        let full = value(0) * MAX_TINT as f32;
        let mean = |channel: usize| value(channel) / full;
        let tint = match (self.hue, self.colors) {
            (false, _) => Tint::Hue(1.0),
            (true, false) => Tint::Hue(mean(1)),
            (true, true) => Tint::Color(Vec3::new(mean(1), mean(2), mean(3))),
        };
        (tint, self.depth.then(|| mean(self.count())))
    }

    pub fn channel_count(self) -> usize {
        1 + self.count()
    }

    /// The channels that gather them, in the order in which kernels and files have them.
    pub fn quantities(self, is_filled: bool) -> Vec<Quantity> {
        let mut quantities = vec![Quantity::Count];
        quantities.extend(self.hue_quantities());
        if self.depth {
            quantities.push(match is_filled {
                true => Quantity::Nearest,
                false => Quantity::Depth,
            });
        }
        quantities
    }
}

/// A proven bound, in pixels, on the distance between the lit pixels' centres and the attractor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ErrorBound {
    /// From stopping after finitely many steps: the paper's bound.
    pub iteration: f64,
    /// From grids, the pixels' own included, and from rounding.
    pub grid: f64,
}

impl ErrorBound {
    pub fn total(self) -> f64 {
        self.iteration + self.grid
    }

    /// Takes a bound from cells to pixels. A cell's centre is not its pixel's.
    pub fn in_pixels(self, supersample: u32) -> Self {
        let cells = f64::from(supersample);
        let off_center = (1.0 - cells.recip()) * std::f64::consts::FRAC_1_SQRT_2;
        Self {
            iteration: self.iteration / cells,
            grid: self.grid / cells + off_center,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    /// In cells of the raster, which are pixels unless the picture is supersampled.
    pub size: UVec2,
    /// In the order of [`Tints::quantities`].
    pub channels: Vec<Channel>,
    /// The points counted: in view, out of view or escaped.
    pub total: u64,
    pub escaped: u64,
    /// The share of the measure that was sampled, which is below 1 in a zoomed view.
    pub mass: f64,
    /// Only whether a count is 0 has meaning.
    pub is_set: bool,
}

impl Density {
    /// An empty density, to count points in.
    pub fn new(size: UVec2, tints: Tints) -> Self {
        Self::empty(size, tints.quantities(false))
    }

    /// An empty set, for [`Self::light`] to fill.
    pub fn of_filled_set(size: UVec2, tints: Tints) -> Self {
        Self {
            is_set: true,
            ..Self::empty(size, tints.quantities(true))
        }
    }

    fn empty(size: UVec2, quantities: Vec<Quantity>) -> Self {
        // Values are allocated as zeros, which cost no memory until they are written.
        let channel = |quantity: Quantity| Channel {
            quantity,
            values: vec![0; size.x as usize * size.y as usize],
        };
        Self {
            size,
            channels: quantities.into_iter().map(channel).collect(),
            total: 0,
            escaped: 0,
            mass: 1.0,
            is_set: false,
        }
    }

    /// The memory that a density takes.
    pub fn bytes(size: UVec2, tints: Tints) -> f64 {
        size.as_dvec2().element_product() * (size_of::<u64>() * tints.channel_count()) as f64
    }

    pub fn tints(&self) -> Tints {
        let has = |quantity: Quantity| self.channels.iter().any(|own| own.quantity == quantity);
        Tints {
            hue: has(Quantity::Hue) || has(Quantity::Red),
            colors: has(Quantity::Red),
            depth: has(Quantity::Depth) || has(Quantity::Nearest),
        }
    }

    pub fn counts(&self) -> &[u64] {
        &self.channels[0].values
    }

    pub fn in_view(&self) -> u64 {
        self.counts().iter().copied().fold(0, u64::saturating_add)
    }

    /// Whether counts that sample this share of the measure may be added to these.
    pub fn has_mass(&self, mass: f64) -> bool {
        (self.mass - mass).abs() <= 1e-9 * mass
    }

    /// The mass that one count stands for.
    pub fn unit(&self) -> f64 {
        self.mass / self.total.saturating_sub(self.escaped).max(1) as f64
    }

    /// For a filled set: lights the pixels from `left` to `right` in a row counted from the bottom.
    /// `tint` is the shape's colour, or has its hue first.
    ///
    /// Where depth is kept, a pixel takes the tint of its nearest shape. Else it takes the hue of
    /// its last, or the mean of the colours of all.
    pub fn light(&mut self, row: usize, left: f64, right: f64, tint: DVec3, depth: f64) {
        let width = f64::from(self.size.x);
        let row_start = (self.size.y as usize - 1 - row) * self.size.x as usize;
        let end = row_start + (right + 1.0).min(width) as usize;
        let first = (row_start + left.max(0.0).min(width) as usize).min(end);
        let whole = |tint: f64| (tint.clamp(0.0, 1.0) * f64::from(MAX_TINT)).round() as u64;
        let amounts = [1, whole(tint.x), whole(tint.y), whole(tint.z)];

        let tints = self.tints();
        let (sums, depths) = self.channels.split_at_mut(1 + tints.hue_quantities().len());
        if let Some(depths) = depths.first_mut() {
            let depth = whole(depth);
            for pixel in first..end {
                if depth >= depths.values[pixel] {
                    depths.values[pixel] = depth;
                    for (channel, amount) in sums.iter_mut().zip(amounts) {
                        channel.values[pixel] = amount;
                    }
                }
            }
            return;
        }
        for (channel, amount) in sums.iter_mut().zip(amounts) {
            let values = &mut channel.values[first..end];
            match tints.colors {
                true => values.iter_mut().for_each(|value| *value += amount),
                false => values.fill(amount),
            }
        }
    }

    /// Adds a density that has the same size and channels.
    pub fn add(&mut self, other: &Self) {
        for (ours, theirs) in self.channels.iter_mut().zip(&other.channels) {
            ours.add(0, theirs.values.iter().copied());
        }
        self.total = self.total.saturating_add(other.total);
        self.escaped = self.escaped.saturating_add(other.escaped);
    }
}

#[test]
fn counts_add_up_as_sums_and_the_nearest_depth_as_a_maximum() {
    let tints = Tints {
        depth: true,
        ..Tints::default()
    };
    let size = UVec2::new(3, 1);
    let part = |empty: &Density, depths: [u64; 3]| {
        let mut part = empty.clone();
        part.channels[0].values = vec![1; 3];
        part.channels[1].values = depths.to_vec();
        part
    };
    for (empty, expected) in [
        (Density::new(size, tints), [12, 9, 4]),
        (Density::of_filled_set(size, tints), [7, 9, 3]),
    ] {
        let mut sum = part(&empty, [5, 9, 1]);
        sum.add(&part(&empty, [7, 0, 3]));
        assert_eq!(sum.counts(), [2; 3]);
        assert_eq!(sum.channels[1].values, expected);
    }
}
