//! Where the parts of a figure go.
//!
//! A figure is printed at a given width, and its type must stay legible at any. So the type keeps
//! its size, and the picture takes what is left of the width.

use glam::{DVec2, Vec4};

use super::axis::{Axis, Tick, turned_names};
use super::color_bar::ColorBar;
use super::plot::LinePlot;
use super::text::RichText;
use super::{Anchor, Figure, Label, Mark, PageArea};
use crate::output::Picture;
use crate::picture::Painter;

/// With no printed width, a figure is 12 cm wide, which fits LaTeX's article, unless its picture
/// would be taller than 15 cm.
const DEFAULT_WIDTH: f64 = 340.0;
const TALLEST_PICTURE: f64 = 425.0;
/// If the labels leave the picture less than this, the whole figure is laid out larger and
/// shrunk.
const NARROWEST_PICTURE: f64 = 60.0;
const TICK_FONT: f64 = 8.0;
const NAME_FONT: f64 = 9.0;
const TITLE_FONT: f64 = 10.0;
/// The height of a digit, as a share of the font's size.
const DIGIT_HEIGHT: f64 = 0.73;
/// The letters of a title that are shown.
const LONGEST_TITLE: usize = 200;
/// The length of a tick.
const TICK: f64 = 3.0;
/// Between neighbouring things, and round the figure.
const GAP: f64 = 3.0;
/// The least distance between the ticks of an axis, and between those of a colour bar.
const TICK_SPACING: f64 = 30.0;
const BAR_TICK_SPACING: f64 = 16.0;
const BAR_WIDTH: f64 = 9.0;
const BAR_DISTANCE: f64 = 9.0;
/// The bar beside a flat picture is this long.
const SHORTEST_BAR: f64 = 100.0;
const RULE_WIDTH: f64 = 0.5;
const BLACK: Vec4 = Vec4::W;
const DENSITY_NAME: &str = "probability density";

/// What a figure shows, before anything has a place.
struct FigureContent {
    horizontal: Axis,
    vertical: Option<Axis>,
    /// The picture's height as a share of its width.
    height: f64,
    plot: Option<LinePlot>,
    bar: Option<ColorBar>,
    title: String,
}

/// The ticks that suit a picture of some size.
#[derive(Default)]
struct Ticks {
    horizontal: Vec<Tick>,
    vertical: Vec<Tick>,
    bar: Vec<Tick>,
}

/// The room beside the picture.
#[derive(Clone, Copy, Default)]
struct Margins {
    left: f64,
    right: f64,
}

impl Figure {
    pub fn of(picture: &Picture, painter: &Painter<'_>) -> Self {
        let content = FigureContent::of(picture, painter);
        let printed_width = picture.look.print_width.map(|width| width.points());
        let (size, margins, ticks) = content.fit(printed_width);

        let top = if content.title.is_empty() {
            2.0 * GAP
        } else {
            TITLE_FONT + 3.0 * GAP
        };
        // A bar that is longer than a flat picture stands out above and below it.
        let bar_overhang = match content.bar {
            Some(_) => (SHORTEST_BAR - size.y).max(0.0) / 2.0,
            None => 0.0,
        };
        let axis_room = TICK + TICK_FONT + NAME_FONT + 3.5 * GAP;
        let bottom = axis_room.max(bar_overhang + 2.0 * GAP);
        let frame = PageArea {
            corner: DVec2::new(margins.left, top + bar_overhang),
            size,
        };
        let whole = frame.at(1.0, 0.0) + DVec2::new(margins.right, bottom);
        Self {
            size: whole,
            scale: printed_width.map_or(1.0, |printed| printed / whole.x),
            has_paper: !painter.colors.has_alpha(),
            marks: content.marks(frame, ticks, whole.x),
            title: content.title,
        }
    }
}

/// The title with nothing that XML forbids, and not too long.
fn printable_title(title: &str) -> String {
    let is_illegal = |c: char| c.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&c);
    let shortened: String = title.chars().take(LONGEST_TITLE).collect();
    shortened.replace(is_illegal, " ")
}

/// The width of the widest label.
fn widest(ticks: &[Tick]) -> f64 {
    ticks
        .iter()
        .map(|tick| TICK_FONT * tick.label.width())
        .fold(0.0, f64::max)
}

/// Leaves out the ticks whose labels would run into each other, as they do on a very short axis.
fn uncrowded(least_gap: f64, mut ticks: Vec<Tick>) -> Vec<Tick> {
    ticks.dedup_by(|tick, kept| tick.share - kept.share < least_gap);
    ticks
}

/// The room that ticks, their labels and a turned name take beside a vertical edge.
fn side_room(ticks: &[Tick]) -> f64 {
    TICK + widest(ticks) + NAME_FONT + 3.5 * GAP
}

impl FigureContent {
    fn of(picture: &Picture, painter: &Painter<'_>) -> Self {
        let (viewpoint, system) = (&picture.job.frame.viewpoint, picture.system());
        let [left, bottom, right, top] = viewpoint.turned_view(&picture.job.frame.view).to_array();
        let name = |axis: usize| match system.shown_dimension() {
            1 => RichText::italic("x"),
            _ => RichText::italic("x").with_subscript((axis + 1).to_string()),
        };
        let plot = if viewpoint.is_plot() {
            Some(LinePlot::of(picture, painter.colors.mode))
        } else {
            None
        };
        let upward = |name: RichText| Some(Axis::linear(name, bottom..top));
        let (horizontal_name, vertical) = match (&viewpoint.axes[..], &plot) {
            (&[x], Some(plot)) => (name(x), plot.vertical_axis(RichText::plain(DENSITY_NAME))),
            (&[x, y], _) => {
                let [right, up] = turned_names([x, y].map(name), viewpoint);
                (right, upward(up))
            }
            _ => (
                RichText::plain("camera right"),
                upward(RichText::plain("camera up")),
            ),
        };

        let mut height = f64::from(painter.size.y) / f64::from(painter.size.x);
        if let Some(plot) = &plot {
            height = height.clamp(plot.greatest_height() / 3.0, plot.greatest_height());
        }
        let wants_bar = plot.is_none() && picture.look.color_bar;
        Self {
            horizontal: Axis::linear(horizontal_name, left..right),
            vertical,
            height,
            bar: ColorBar::of(picture, painter).filter(|_| wants_bar),
            plot,
            title: printable_title(picture.title().unwrap_or_default()),
        }
    }

    /// The picture's size, the margins and the ticks, in a figure of this width.
    fn fit(&self, printed_width: Option<f64>) -> (DVec2, Margins, Ticks) {
        const ROUNDS: usize = 3;
        let size_within = |margins: Margins| {
            let free = printed_width.unwrap_or(DEFAULT_WIDTH) - margins.left - margins.right;
            let mut width = free.max(NARROWEST_PICTURE);
            if printed_width.is_none() {
                width = width.min(TALLEST_PICTURE / self.height);
            }
            DVec2::new(width, width * self.height)
        };
        // Ticks follow from the picture's size, and that from the room for the ticks' labels.
        // Margins only grow from round to round, so a few rounds settle both.
        let mut margins = Margins::default();
        let mut ticks = Ticks::default();
        for _ in 0..ROUNDS {
            ticks = self.ticks(size_within(margins));
            margins = self.margins(&ticks, margins);
        }
        (size_within(margins), margins, ticks)
    }

    fn ticks(&self, size: DVec2) -> Ticks {
        // Labels stand side by side here, so a first try shows how much room they need.
        let first_try = self.horizontal.ticks(TICK_SPACING / size.x);
        let label_room = widest(&first_try) + 2.0 * TICK_FONT;
        let horizontal = self.horizontal.ticks(label_room.max(TICK_SPACING) / size.x);
        let mut ticks = Ticks {
            horizontal: uncrowded((widest(&horizontal) + GAP) / size.x, horizontal),
            ..Ticks::default()
        };
        if let Some(axis) = &self.vertical {
            ticks.vertical = uncrowded(TICK_FONT / size.y, axis.ticks(TICK_SPACING / size.y));
        }
        if let Some(bar) = &self.bar {
            ticks.bar = bar.ticks(BAR_TICK_SPACING / size.y.max(SHORTEST_BAR));
        }
        ticks
    }

    /// The room that these ticks need, and no less than `least`.
    fn margins(&self, ticks: &Ticks, least: Margins) -> Margins {
        // A label at either end of the horizontal axis stands out by half its width.
        let overhang = widest(&ticks.horizontal) / 2.0 + GAP;
        let mut left = overhang.max(least.left);
        let mut right = overhang.max(least.right);
        if self.vertical.is_some() {
            left = left.max(side_room(&ticks.vertical));
        }
        if self.bar.is_some() {
            right = right.max(BAR_DISTANCE + BAR_WIDTH + side_room(&ticks.bar));
        }
        Margins { left, right }
    }

    /// All that is drawn, with the picture in `frame`.
    fn marks(&self, frame: PageArea, ticks: Ticks, whole_width: f64) -> Vec<Mark> {
        let mut layers = MarkLayers {
            fills: match &self.plot {
                Some(plot) => plot.marks(frame),
                None => vec![Mark::Picture(frame)],
            },
            rules: vec![frame.outline()],
            labels: Vec::new(),
        };
        layers.bottom_axis(frame, ticks.horizontal, self.horizontal.name.clone());
        if let Some(axis) = &self.vertical {
            layers.side_axis(VerticalEdge::Left, frame, ticks.vertical, axis.name.clone());
        }
        if let Some(bar) = &self.bar {
            let scale = layers.color_bar(bar, frame);
            let name = RichText::plain(DENSITY_NAME);
            layers.side_axis(VerticalEdge::Right, scale, ticks.bar, name);
        }
        if !self.title.is_empty() {
            layers.title(&self.title, frame, whole_width);
        }
        layers.into_marks()
    }
}

#[derive(Clone, Copy)]
enum VerticalEdge {
    Left,
    Right,
}

/// Marks being collected, so that all rules lie over all fills, and all labels over those.
struct MarkLayers {
    fills: Vec<Mark>,
    /// Thin black lines: outlines and ticks.
    rules: Vec<Vec<DVec2>>,
    labels: Vec<Label>,
}

impl MarkLayers {
    fn into_marks(self) -> Vec<Mark> {
        let mut marks = self.fills;
        marks.push(Mark::Stroke {
            lines: self.rules,
            color: BLACK,
            width: RULE_WIDTH,
        });
        marks.extend(self.labels.into_iter().map(Mark::Label));
        marks
    }

    fn label(&mut self, text: RichText, font_size: f64, place: DVec2, anchor: Anchor) {
        self.labels.push(Label {
            text,
            font_size,
            place,
            anchor,
            is_turned: false,
        });
    }

    /// Puts ticks, their labels and a name below an area.
    fn bottom_axis(&mut self, area: PageArea, ticks: Vec<Tick>, name: RichText) {
        let baseline = TICK + GAP + DIGIT_HEIGHT * TICK_FONT;
        for Tick { share, label } in ticks {
            let foot = area.at(share, 0.0);
            self.rules.push(vec![foot, foot + DVec2::Y * TICK]);
            self.label(label, TICK_FONT, foot + DVec2::Y * baseline, Anchor::Middle);
        }
        let place = area.at(0.5, 0.0) + DVec2::Y * (baseline + GAP + NAME_FONT);
        self.label(name, NAME_FONT, place, Anchor::Middle);
    }

    /// Puts ticks, their labels and a turned name outside one edge of an area.
    fn side_axis(&mut self, edge: VerticalEdge, area: PageArea, ticks: Vec<Tick>, name: RichText) {
        // A turned name has its baseline on the right of its letters, so on that side it starts a
        // letter's height further out.
        let (across, outward, anchor, name_gap) = match edge {
            VerticalEdge::Left => (0.0, DVec2::NEG_X, Anchor::End, 2.0 * GAP),
            VerticalEdge::Right => (1.0, DVec2::X, Anchor::Start, GAP + NAME_FONT),
        };
        let name_distance = TICK + widest(&ticks) + name_gap + GAP / 2.0;
        self.labels.push(Label {
            text: name,
            font_size: NAME_FONT,
            place: area.at(across, 0.5) + outward * name_distance,
            anchor: Anchor::Middle,
            is_turned: true,
        });
        let to_baseline = DVec2::Y * (DIGIT_HEIGHT * TICK_FONT / 2.0);
        for Tick { share, label } in ticks {
            let foot = area.at(across, share);
            self.rules.push(vec![foot, foot + outward * TICK]);
            let place = foot + outward * (TICK + GAP / 2.0) + to_baseline;
            self.label(label, TICK_FONT, place, anchor);
        }
    }

    /// Draws a colour bar beside the frame, and says where its scale lies. A pointed top means "and
    /// more".
    fn color_bar(&mut self, bar: &ColorBar, frame: PageArea) -> PageArea {
        let length = frame.size.y.max(SHORTEST_BAR);
        let tip = frame.at(1.0, 0.5) + DVec2::new(BAR_DISTANCE + BAR_WIDTH / 2.0, -length / 2.0);
        let tip_height = if bar.is_exceeded { BAR_WIDTH } else { 0.0 };
        let scale = PageArea {
            corner: tip + DVec2::new(-BAR_WIDTH / 2.0, tip_height),
            size: DVec2::new(BAR_WIDTH, length - tip_height),
        };
        let (top_left, top_right) = (scale.at(0.0, 1.0), scale.at(1.0, 1.0));
        let (bottom_left, bottom_right) = (scale.at(0.0, 0.0), scale.at(1.0, 0.0));

        // The tip reaches under the scale, so that no seam shows between the two.
        let (under_left, under_right) = (top_left + DVec2::Y, top_right + DVec2::Y);
        self.fills.push(Mark::Fill {
            polygons: vec![vec![top_right, tip, top_left, under_left, under_right]],
            color: bar.colors[bar.colors.len() - 1],
        });
        self.fills.push(Mark::Gradient(scale, bar.colors.clone()));
        let mut outline = vec![bottom_left, bottom_right, top_right, tip, top_left];
        outline.push(bottom_left);
        self.rules.push(outline);
        scale
    }

    /// Over the middle of the picture, as far as the figure's edges allow, and smaller if it would
    /// not fit.
    fn title(&mut self, title: &str, frame: PageArea, whole_width: f64) {
        let text = RichText::plain(title);
        let font_size = TITLE_FONT.min((whole_width - 2.0 * GAP) / text.width());
        let reach = font_size * text.width() / 2.0 + GAP;
        let middle = frame.at(0.5, 1.0).x.min(whole_width - reach).max(reach);
        let place = DVec2::new(middle, GAP + TITLE_FONT);
        self.label(text, font_size, place, Anchor::Middle);
    }
}
