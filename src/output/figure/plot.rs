//! A picture of the line as a vector plot: the graph of its density, or the bar code of its set.

use glam::{DVec2, Vec3, Vec4};

use super::axis::Axis;
use super::text::RichText;
use super::{Mark, PageArea};
use crate::output::Picture;
use crate::picture::{ColorMode, Colors, Style, Tint};

/// More columns than this are joined, since no printer would show them.
const MOST_COLUMNS: usize = 8192;
/// The greatest height of a graph and of a bar code, as shares of their width.
const GRAPH_HEIGHT: f64 = 0.62;
const BAR_CODE_HEIGHT: f64 = 0.12;
/// The top of the axis, as a multiple of the highest density.
const HEADROOM: f64 = 1.05;
/// The part of the frame's height that a bar code takes.
const BAR_CODE_SPAN: [f64; 2] = [0.2, 0.8];
const LINE_WIDTH: f64 = 0.5;
/// A graph's colour, unless a palette is named, and the place in that palette.
const NAVY: Vec3 = Vec3::new(0.09, 0.25, 0.48);
const PALETTE_PLACE: f32 = 0.6;
/// The opacity of the area under a graph.
const FILL_OPACITY: f32 = 0.22;
/// The hues that a plot by map tells apart.
const HUE_STEPS: f32 = 63.0;
/// A colour reaches this share of the width under the next, so that no seam shows between them.
const OVERLAP: f64 = 0.005;

pub struct LinePlot {
    columns: Vec<PlotColumn>,
    /// The density at the top of the frame, or `None` for a bar code.
    top: Option<f64>,
    colors: Colors,
    /// The colour of a graph.
    line: Vec3,
    background: Option<Vec4>,
}

struct PlotColumn {
    /// Its edges, as shares of the width.
    left: f64,
    right: f64,
    /// The probability per unit of length.
    density: f64,
    tint: Tint,
}

impl LinePlot {
    /// A plot stands on paper, unless the look names a background.
    pub fn of(picture: &Picture, mode: ColorMode) -> Self {
        let look = &picture.look;
        let background = look
            .background
            .as_deref()
            .filter(|&name| name != "transparent");
        let colors = Colors::new(&Style {
            background: background.or(Some("white")),
            ..look.style(mode)
        });
        let is_on_paper = colors.ink == Vec3::ZERO;
        let columns = columns(picture);
        let densities = columns.iter().map(|column| column.density);
        let highest = densities.fold(0.0, f64::max);
        let top = if highest > 0.0 {
            HEADROOM * highest / look.exposure.exp2()
        } else {
            1.0
        };
        let is_bar_code = picture.is_set() || mode == ColorMode::Set;
        Self {
            columns,
            top: (!is_bar_code).then_some(top),
            line: if look.palette.is_none() && is_on_paper {
                NAVY
            } else {
                colors.color_at(PALETTE_PLACE)
            },
            background: background.map(|_| colors.background),
            colors,
        }
    }

    /// As a share of its width.
    pub fn greatest_height(&self) -> f64 {
        if self.top.is_some() {
            GRAPH_HEIGHT
        } else {
            BAR_CODE_HEIGHT
        }
    }

    pub fn vertical_axis(&self, name: RichText) -> Option<Axis> {
        self.top.map(|top| Axis {
            name,
            range: 0.0..top,
            power: self.colors.gamma.recip(),
        })
    }

    pub fn marks(&self, frame: PageArea) -> Vec<Mark> {
        let mut marks = Vec::new();
        if let Some(color) = self.background {
            let polygons = vec![frame.outline()];
            marks.push(Mark::Fill { polygons, color });
        }
        if self.top.is_some() && self.colors.mode == ColorMode::Density {
            self.add_graph(frame, &mut marks);
        } else {
            self.add_colored_columns(frame, &mut marks);
        }
        marks
    }

    /// A line with a pale area under it.
    fn add_graph(&self, frame: PageArea, marks: &mut Vec<Mark>) {
        let graph = self.outline(&self.columns, frame);
        marks.push(Mark::Fill {
            polygons: vec![graph.clone()],
            color: self.line.extend(FILL_OPACITY),
        });
        marks.push(Mark::Stroke {
            lines: vec![graph],
            color: self.line.extend(1.0),
            width: LINE_WIDTH,
        });
    }

    /// A bar code, or a graph coloured by map. Neighbours of one colour make one polygon.
    fn add_colored_columns(&self, frame: PageArea, marks: &mut Vec<Mark>) {
        let overlap = (OVERLAP * self.columns.len() as f64).ceil() as usize;
        let is_same_color = |a: &PlotColumn, b: &PlotColumn| self.color(a) == self.color(b);
        let mut start = 0;
        for run in self.columns.chunk_by(is_same_color) {
            let onward = &self.columns[start..];
            start += run.len();
            let Some(color) = self.color(&run[0]) else {
                continue;
            };
            // Reach under the next colour, but not into a gap.
            let reached = onward.iter().take(run.len() + overlap);
            let length = reached.take_while(|column| column.density > 0.0).count();
            let polygon = self.outline(&onward[..length], frame);
            match marks.last_mut() {
                Some(Mark::Fill {
                    polygons,
                    color: last_color,
                }) if *last_color == color => polygons.push(polygon),
                _ => marks.push(Mark::Fill {
                    polygons: vec![polygon],
                    color,
                }),
            }
        }
    }

    /// `None` for an empty column.
    fn color(&self, column: &PlotColumn) -> Option<Vec4> {
        let tint = match column.tint {
            _ if !self.colors.mode.shows_maps() => Tint::Hue(1.0),
            Tint::Hue(hue) => Tint::Hue((hue * HUE_STEPS).round() / HUE_STEPS),
            Tint::Color(color) => Tint::Color((color * 255.0).round() / 255.0),
        };
        (column.density > 0.0).then(|| self.colors.color_of(tint).extend(1.0))
    }

    /// The line up from the base, over the tops of some neighbouring columns, and down again.
    fn outline(&self, columns: &[PlotColumn], frame: PageArea) -> Vec<DVec2> {
        let [bar_bottom, bar_top] = BAR_CODE_SPAN;
        let base = if self.top.is_some() { 0.0 } else { bar_bottom };
        let power = self.colors.gamma.recip();
        let height = |column: &PlotColumn| match self.top {
            Some(top) => (column.density / top).min(1.0).powf(power),
            None => bar_top,
        };
        let mut points = vec![frame.at(columns[0].left, base)];
        for step in columns.chunk_by(|one, next| height(one) == height(next)) {
            let (first, last) = (&step[0], &step[step.len() - 1]);
            points.push(frame.at(first.left, height(first)));
            points.push(frame.at(last.right, height(first)));
        }
        points.push(frame.at(columns[columns.len() - 1].right, base));
        points
    }
}

/// The one row of a plot's cells, joined into at most [`MOST_COLUMNS`].
fn columns(picture: &Picture) -> Vec<PlotColumn> {
    let density = &picture.density;
    let cell_count = density.size.x as usize;
    let cells_per_column = cell_count.div_ceil(MOST_COLUMNS);
    let view_width = picture.job.frame.view.extent().x;

    let column = |first: usize| {
        let cells = first..(first + cells_per_column).min(cell_count);
        let sum = |channel: usize| -> f64 {
            let values = &density.channels[channel].values[cells.clone()];
            values.iter().map(|&value| value as f64).sum()
        };
        let [left, right] = [cells.start, cells.end].map(|cell| cell as f64 / cell_count as f64);
        PlotColumn {
            left,
            right,
            density: sum(0) * density.unit() / ((right - left) * view_width),
            tint: density.tints().means(|channel| sum(channel) as f32).0,
        }
    };
    let firsts = (0..cell_count).step_by(cells_per_column);
    firsts.map(column).collect()
}
