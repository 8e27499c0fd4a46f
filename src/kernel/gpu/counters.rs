//! Counts on the GPU.
//!
//! WebGPU has atomic additions only on 32-bit words of a buffer. So a *batch* of points is counted
//! there, and before any word can wrap the batch is *folded* into the density texture, which has
//! two words for each number.
//!
//! Every point is counted somewhere: those out of view or escaped go to spare cells. So the counts
//! must add up to the points that were submitted. Each fold adds them up, and an adapter that has
//! dropped work is caught before its counts are shown or stored.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use wgpu::{Buffer, Texture, TextureUsages, TextureView};

use super::{GpuSink, SinkKind};
use crate::error::Result;
use crate::gpu::{Binding, Gpu, Shader, Stage, WORKGROUP, failure};
use crate::kernel::hue::MOST_ADDRESSES;
use crate::limits::MAX_DIMENSION;
use crate::picture::{Density, MAX_TINT, Projection, Tints};
use crate::system::color::Rgb;

/// The counters start with this many cells for points out of view, and as many for those that
/// escaped. One of each would do, but then all threads would contend for it.
pub const SPARE_CELLS: u32 = 256;
/// The cell of a band's first pixel.
pub const FIRST_PIXEL: u32 = 2 * SPARE_CELLS;
/// WebGPU's default limit. Cells fill the texture row by row, whatever the picture's shape.
const TEXTURE_WIDTH: u32 = 8192;
/// A band's pixels times its channels, at most. Each takes 12 bytes of the device's memory.
const MOST_COUNTS: u64 = 1 << 27;
/// A thread of the fold adds up so many cells before it makes one atomic addition to the tally.
const CELLS_A_THREAD: u32 = 8;
/// The tally is the sum of this many words, so that the fold's threads seldom contend.
const TALLY_WORDS: u32 = 256;

/// What `shaders/plot.wgsl` knows of a band of rows. Its fields are explained there.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Band {
    forms: [[f32; 4]; MAX_DIMENSION + 1],
    size: [f32; 2],
    width: u32,
    rows: u32,
    bottom: u32,
    first_color: u32,
    color_count: u32,
    padding: u32,
}

impl Band {
    pub fn new(projection: &Projection, rows: &Range<u32>) -> Self {
        Self {
            forms: projection.columns(),
            size: projection.size.as_vec2().to_array(),
            width: projection.size.x,
            rows: rows.end - rows.start,
            bottom: projection.size.y - 1 - rows.start,
            ..Self::zeroed()
        }
    }
}

/// The parameters of `shaders/fold.wgsl`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Fold {
    cells: u32,
    is_fresh: u32,
}

/// The counters of one band.
pub struct GpuCounters {
    pub gpu: Gpu,
    pub(super) projection: Projection,
    pub(super) tints: Tints,
    pub(super) density_view: TextureView,
    band: Range<u32>,
    cells: u32,
    band_uniform: Buffer,
    /// The 32-bit counts of the batch in hand, and after them any table of colours. That saves
    /// every sampler's shader a binding.
    counts: Buffer,
    color_count: u32,
    density: Texture,
    /// The points that folds have found since the tally was last checked.
    tally: Buffer,
    fold: Stage,
    submitted: Submitted,
}

/// Where the points that were submitted ought to be.
#[derive(Clone, Copy, Default)]
struct Submitted {
    /// In the 32-bit counts.
    unfolded: u64,
    /// In the tally.
    unchecked: u64,
    /// In the density texture. `None` while that holds stale totals, which the next fold replaces.
    folded: Option<u64>,
}

/// The start of a shader that reads or writes the density texture.
pub(super) fn density_shader(label: &'static str, tints: Tints) -> Shader {
    Shader::new(label)
        .constant("CHANNELS", tints.channel_count())
        .flag("HAS_HUE", tints.hue)
        .flag("HAS_COLORS", tints.colors)
        .flag("HAS_DEPTH", tints.depth)
        .constant("FIRST_PIXEL", FIRST_PIXEL)
        .constant("TEXTURE_WIDTH", TEXTURE_WIDTH)
        .include(include_str!("../../../shaders/density.wgsl"))
}

fn fold_shader(tints: Tints) -> Shader {
    density_shader("fold", tints)
        .constant("CELLS_A_THREAD", CELLS_A_THREAD)
        .constant("TALLY_WORDS", TALLY_WORDS)
        .include(include_str!("../../../shaders/fold.wgsl"))
}

/// The room for a table of colours.
fn table_words(tints: Tints) -> u64 {
    u64::from(tints.colors) * MOST_ADDRESSES as u64
}

impl GpuCounters {
    /// The most pixels that a band can have.
    pub fn most_pixels(gpu: &Gpu, tints: Tints) -> u64 {
        let channels = tints.channel_count() as u64;
        let texture_rows = gpu.device.limits().max_texture_dimension_2d;
        let in_texture = u64::from(TEXTURE_WIDTH) * u64::from(texture_rows);
        let in_buffer = (gpu.binding_bytes() / 4).saturating_sub(table_words(tints)) / channels;
        let pixels = in_buffer.min(in_texture).saturating_sub(FIRST_PIXEL.into());
        pixels.min(MOST_COUNTS / channels)
    }

    /// Empty counters for the top band. They take over the memory of `earlier` if it has their
    /// shape, which saves a window from allocating at every frame.
    pub fn new(
        gpu: &Gpu,
        projection: &Projection,
        tints: Tints,
        colors: &[Rgb],
        rows: u32,
        earlier: Option<Self>,
    ) -> Self {
        let cells = FIRST_PIXEL + projection.size.x * rows;
        let mut counters = match earlier {
            Some(earlier) if (earlier.cells, earlier.tints) == (cells, tints) => {
                gpu.clear(&earlier.counts);
                earlier.clear_tally();
                Self {
                    projection: *projection,
                    submitted: Submitted::default(),
                    ..earlier
                }
            }
            _ => Self::allocate(gpu, projection, tints, cells),
        };
        if tints.colors {
            let word = |&[red, green, blue]: &Rgb| u32::from_le_bytes([red, green, blue, 0]);
            let words: Vec<u32> = colors.iter().map(word).collect();
            gpu.write(
                &counters.counts,
                4 * u64::from(counters.first_color()),
                &words,
            );
        }
        counters.color_count = colors.len() as u32;
        counters.set_band(0..rows);
        counters
    }

    /// The word of the counts at which the table of colours starts.
    fn first_color(&self) -> u32 {
        self.cells * self.tints.channel_count() as u32
    }

    fn allocate(gpu: &Gpu, projection: &Projection, tints: Tints, cells: u32) -> Self {
        let channels = tints.channel_count() as u32;
        let words = u64::from(cells) * u64::from(channels) + table_words(tints);
        let counts = gpu.storage("counts", 4 * words);
        let tally = gpu.storage("tally", 4 * u64::from(TALLY_WORDS));
        let size = [TEXTURE_WIDTH, cells.div_ceil(TEXTURE_WIDTH), 2 * channels];
        let format = wgpu::TextureFormat::R32Uint;
        let density = gpu.texture("density", size, format, TextureUsages::empty());
        let density_view = density.create_view(&Default::default());
        let bindings = [
            Binding::Counts(&density_view),
            Binding::Write(&counts),
            Binding::Write(&tally),
        ];
        Self {
            gpu: gpu.clone(),
            projection: *projection,
            tints,
            band: 0..0,
            cells,
            band_uniform: gpu.upload("band", &[Band::zeroed()]),
            fold: Stage::new(gpu, &fold_shader(tints), &bindings),
            counts,
            color_count: 0,
            density,
            density_view,
            tally,
            submitted: Submitted::default(),
        }
    }

    pub fn set_band(&mut self, band: Range<u32>) {
        let uniform = Band {
            first_color: self.first_color(),
            color_count: self.color_count,
            ..Band::new(&self.projection, &band)
        };
        self.gpu.write(&self.band_uniform, 0, &[uniform]);
        self.band = band;
    }

    pub fn sink(&self) -> GpuSink {
        GpuSink {
            kind: SinkKind::Plot {
                has_perspective: self.projection.has_perspective(),
                has_depth: self.tints.depth,
            },
            band: self.band_uniform.clone(),
            target: self.counts.clone(),
        }
    }

    /// The most points of a batch: what the 32-bit cells can take even if all fall in one pixel.
    pub fn capacity(&self) -> u64 {
        match self.tints.count() {
            0 => 1 << 30,
            _ => u64::from(u32::MAX / MAX_TINT),
        }
    }

    /// Makes room for points that are about to be submitted, and notes that they must turn up.
    pub fn expect(&mut self, points: u64) {
        if self.submitted.unfolded + points > self.capacity() {
            self.fold();
        }
        self.submitted.unfolded += points;
    }

    /// Submits the work that brings the density texture up to date.
    pub(super) fn fold(&mut self) {
        let Submitted {
            unfolded,
            unchecked,
            folded,
        } = self.submitted;
        if unfolded == 0 && folded.is_some() {
            return;
        }
        let parameters = Fold {
            cells: self.cells,
            is_fresh: folded.is_none().into(),
        };
        let workgroups = self.cells.div_ceil(CELLS_A_THREAD * WORKGROUP);
        self.fold
            .submit(parameters, (workgroups * WORKGROUP).into());
        self.submitted = Submitted {
            unfolded: 0,
            unchecked: unchecked + unfolded,
            folded: Some(folded.unwrap_or(0) + unfolded),
        };
    }

    /// Fails unless the folds since the last check found every point of their batches.
    pub async fn check_tally(&mut self) -> Result<()> {
        let submitted = std::mem::take(&mut self.submitted.unchecked);
        if submitted == 0 {
            return Ok(());
        }
        let words: Vec<u32> = self.gpu.read(&self.tally, TALLY_WORDS as usize).await?;
        self.clear_tally();
        // The words wrap, so only the low 32 bits are compared. `take_totals` compares them all.
        let found = words.into_iter().fold(0, u32::wrapping_add);
        let missing = (submitted as u32).wrapping_sub(found);
        check_all_counted(submitted.wrapping_sub(missing.into()), submitted)
    }

    fn clear_tally(&self) {
        self.gpu
            .write(&self.tally, 0, &[0u32; TALLY_WORDS as usize]);
    }

    /// Reads back all that was counted, and leaves the counters empty.
    pub async fn take_totals(&mut self) -> Result<Totals> {
        self.fold();
        self.check_tally().await?;
        let mut layers = Vec::new();
        for layer in 0..self.density.depth_or_array_layers() {
            layers.push(self.gpu.read_layer(&self.density, layer).await?);
        }
        let width = self.projection.size.x as usize;
        let totals = Totals {
            layers,
            pixels: self.band.start as usize * width..self.band.end as usize * width,
            points: self.submitted.folded.take().unwrap_or(0),
        };
        let counts = totals.of_channel(0).take(self.cells as usize);
        check_all_counted(counts.fold(0, u64::wrapping_add), totals.points)?;
        Ok(totals)
    }
}

fn check_all_counted(counted: u64, submitted: u64) -> Result<()> {
    let cause = match counted.cmp(&submitted) {
        std::cmp::Ordering::Equal => return Ok(()),
        std::cmp::Ordering::Less => format!("it counted {counted} points of {submitted}"),
        std::cmp::Ordering::Greater => format!("it counted more than its {submitted} points"),
    };
    Err(failure(cause))
}

/// A band's density texture, read back.
pub struct Totals {
    /// For each channel: the low words of its cells, and then their high words.
    layers: Vec<Vec<u32>>,
    /// The band's place among the picture's pixels.
    pixels: Range<usize>,
    /// The points counted, in view or not.
    points: u64,
}

impl Totals {
    fn of_channel(&self, channel: usize) -> impl Iterator<Item = u64> {
        let (lows, highs) = (&self.layers[2 * channel], &self.layers[2 * channel + 1]);
        let joined = |(&low, &high): (&u32, &u32)| u64::from(high) << 32 | u64::from(low);
        lows.iter().zip(highs).map(joined)
    }

    pub fn add_to(self, density: &mut Density) {
        for (index, channel) in density.channels.iter_mut().enumerate() {
            let totals = self.of_channel(index).skip(FIRST_PIXEL as usize);
            channel.add(self.pixels.start, totals.take(self.pixels.len()));
        }
        // Every band sees every point, so only the top one adds to their number.
        if self.pixels.start == 0 {
            let spare = SPARE_CELLS as usize;
            density.total += self.points;
            density.escaped += self.of_channel(0).skip(spare).take(spare).sum::<u64>();
        }
    }
}

#[test]
fn structs_match_the_shaders() {
    use crate::gpu::assert_layout;

    let tints = Tints {
        hue: true,
        colors: true,
        depth: true,
    };
    assert_layout!(fold_shader(tints), Fold { cells, is_fresh });
    let sink = SinkKind::Plot {
        has_perspective: true,
        has_depth: true,
    };
    assert_layout!(
        super::shader("plot", &crate::kernel::Program::example(), sink),
        Band {
            forms,
            size,
            width,
            rows,
            bottom,
            first_color,
            color_count,
            padding
        }
    );
}
