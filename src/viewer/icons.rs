//! The window's icons. They are drawn as lines, so they are sharp at any scale and need no font.

use egui::{Color32, Painter, Pos2, Shape, Stroke, Vec2, vec2};

/// An icon's side in points.
pub const SIDE: f32 = 18.0;
/// The same in the units of a [`Mark`].
const GRID: f32 = 24.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Gallery,
    Build,
    Colour,
    View,
    Teach,
    Export,
    New,
    Open,
    Save,
    Undo,
    Redo,
    Sun,
    Moon,
    More,
    Play,
    Pause,
    Next,
    Previous,
    Restart,
    Dice,
    Axes,
    Frame,
    Handles,
    Magnet,
    Plus,
    Minus,
    Close,
    Duplicate,
    Mirror,
    Repeat,
    Mute,
    Delete,
    Slider,
    Swap,
    Down,
    Right,
}

/// A part of an icon. Places are pairs of x and y, from the top left corner.
enum Mark {
    Line(&'static [u8]),
    Loop(&'static [u8]),
    /// A convex polygon.
    Fill(&'static [u8]),
    /// A centre, a radius, and two angles in degrees, clockwise from the right.
    Arc(u8, u8, u8, i16, i16),
    /// A centre and a radius.
    Dot(u8, u8, u8),
}

impl Icon {
    #[rustfmt::skip]
    fn marks(self) -> &'static [Mark] {
        use Mark::*;
        match self {
            Self::Gallery => &[
                Loop(&[4,4, 10,4, 10,10, 4,10]), Loop(&[14,4, 20,4, 20,10, 14,10]),
                Loop(&[4,14, 10,14, 10,20, 4,20]), Loop(&[14,14, 20,14, 20,20, 14,20]),
            ],
            Self::Build => &[Loop(&[12,4, 22,20, 2,20]), Loop(&[7,12, 17,12, 12,20])],
            Self::Colour => &[Arc(12,14,7, -40,220), Line(&[7,9, 12,3, 17,9]), Arc(12,14,3, 0,90)],
            Self::View => &[Arc(12,17,11, 207,333), Arc(12,7,11, 27,153), Dot(12,12,3)],
            Self::Teach => &[
                Loop(&[12,5, 22,10, 12,15, 2,10]), Line(&[6,12, 6,17, 12,20, 18,17, 18,12]),
            ],
            Self::Export => &[
                Line(&[4,14, 4,20, 20,20, 20,14]), Line(&[12,15, 12,4]), Line(&[8,8, 12,4, 16,8]),
            ],
            Self::New => &[
                Loop(&[5,3, 14,3, 19,8, 19,21, 5,21]), Line(&[12,10, 12,18]), Line(&[8,14, 16,14]),
            ],
            Self::Open => &[
                Line(&[19,11, 19,7, 11,7, 9,5, 3,5, 3,19]), Loop(&[3,19, 6,11, 22,11, 19,19]),
            ],
            Self::Save => &[
                Loop(&[4,4, 16,4, 20,8, 20,20, 4,20]), Line(&[8,20, 8,14, 16,14, 16,20]),
                Line(&[8,4, 8,9, 14,9]),
            ],
            Self::Undo => &[
                Line(&[8,5, 4,9, 8,13]), Line(&[4,9, 15,9]), Arc(15,14,5, -90,90),
                Line(&[15,19, 10,19]),
            ],
            Self::Redo => &[
                Line(&[16,5, 20,9, 16,13]), Line(&[20,9, 9,9]), Arc(9,14,5, 90,270),
                Line(&[9,19, 14,19]),
            ],
            Self::Sun => &[
                Arc(12,12,4, 0,360), Line(&[12,2, 12,5]), Line(&[12,19, 12,22]),
                Line(&[2,12, 5,12]), Line(&[19,12, 22,12]), Line(&[5,5, 7,7]),
                Line(&[17,17, 19,19]), Line(&[5,19, 7,17]), Line(&[17,7, 19,5]),
            ],
            Self::Moon => &[Arc(12,12,9, 5,265), Arc(17,7,7, 55,215)],
            Self::More => &[Dot(5,12,2), Dot(12,12,2), Dot(19,12,2)],
            Self::Play => &[Fill(&[7,4, 20,12, 7,20])],
            Self::Pause => &[Fill(&[6,5, 10,5, 10,19, 6,19]), Fill(&[14,5, 18,5, 18,19, 14,19])],
            Self::Next => &[Fill(&[5,5, 16,12, 5,19]), Line(&[19,5, 19,19])],
            Self::Previous => &[Fill(&[19,5, 19,19, 8,12]), Line(&[5,5, 5,19])],
            Self::Restart => &[Arc(12,12,8, -150,160), Line(&[4,3, 4,9, 10,9])],
            Self::Dice => &[
                Loop(&[3,3, 21,3, 21,21, 3,21]), Dot(8,8,2), Dot(12,12,2), Dot(16,16,2),
            ],
            Self::Axes => &[
                Line(&[8,3, 8,21]), Line(&[3,16, 21,16]), Line(&[5,6, 8,3, 11,6]),
                Line(&[18,13, 21,16, 18,19]),
            ],
            Self::Frame => &[
                Line(&[4,9, 4,4, 9,4]), Line(&[15,4, 20,4, 20,9]), Line(&[20,15, 20,20, 15,20]),
                Line(&[9,20, 4,20, 4,15]), Dot(12,12,2),
            ],
            Self::Handles => &[
                Loop(&[6,6, 18,6, 18,18, 6,18]), Dot(6,6,3), Dot(18,6,3), Dot(18,18,3), Dot(6,18,3),
            ],
            Self::Magnet => &[
                Arc(12,12,8, 0,180), Arc(12,12,3, 0,180), Line(&[4,12, 4,4, 9,4, 9,12]),
                Line(&[15,12, 15,4, 20,4, 20,12]), Line(&[4,8, 9,8]), Line(&[15,8, 20,8]),
            ],
            Self::Plus => &[Line(&[12,5, 12,19]), Line(&[5,12, 19,12])],
            Self::Minus => &[Line(&[5,12, 19,12])],
            Self::Close => &[Line(&[7,7, 17,17]), Line(&[17,7, 7,17])],
            Self::Duplicate => &[
                Loop(&[9,9, 20,9, 20,20, 9,20]), Line(&[5,15, 4,15, 4,4, 15,4, 15,5]),
            ],
            Self::Mirror => &[
                Loop(&[9,6, 9,18, 2,18]), Fill(&[15,5, 23,19, 15,19]), Line(&[12,3, 12,21]),
            ],
            Self::Repeat => &[
                Dot(12,4,3), Dot(20,10,3), Dot(17,19,3), Dot(7,19,3), Dot(4,10,3), Dot(12,12,1),
            ],
            Self::Mute => &[Arc(12,17,11, 207,333), Arc(12,7,11, 27,153), Line(&[4,20, 20,4])],
            Self::Delete => &[
                Line(&[4,7, 20,7]), Line(&[6,7, 7,20, 17,20, 18,7]), Line(&[9,7, 9,4, 15,4, 15,7]),
            ],
            Self::Slider => &[Line(&[3,12, 21,12]), Dot(14,12,4)],
            Self::Swap => &[
                Line(&[4,8, 20,8]), Line(&[16,4, 20,8, 16,12]), Line(&[20,16, 4,16]),
                Line(&[8,12, 4,16, 8,20]),
            ],
            Self::Down => &[Line(&[7,10, 12,15, 17,10])],
            Self::Right => &[Line(&[10,7, 15,12, 10,17])],
        }
    }

    pub fn paint(self, painter: &Painter, center: Pos2, color: Color32) {
        const UNIT: f32 = SIDE / GRID;
        const DEGREES_A_SEGMENT: usize = 10;
        let corner = center - Vec2::splat(SIDE / 2.0);
        let place = |x: u8, y: u8| corner + UNIT * vec2(x.into(), y.into());
        let places = |pairs: &[u8]| pairs.chunks(2).map(|xy| place(xy[0], xy[1])).collect();
        let stroke = Stroke::new(1.4, color);
        for mark in self.marks() {
            painter.add(match *mark {
                Mark::Line(pairs) => Shape::line(places(pairs), stroke),
                Mark::Loop(pairs) => Shape::closed_line(places(pairs), stroke),
                Mark::Fill(pairs) => Shape::convex_polygon(places(pairs), color, Stroke::NONE),
                Mark::Dot(x, y, radius) => {
                    Shape::circle_filled(place(x, y), UNIT * f32::from(radius), color)
                }
                Mark::Arc(x, y, radius, from, to) => {
                    let angles = (from..to).step_by(DEGREES_A_SEGMENT).chain([to]);
                    let at = |degrees: i16| {
                        let direction = Vec2::angled(f32::from(degrees).to_radians());
                        place(x, y) + UNIT * f32::from(radius) * direction
                    };
                    Shape::line(angles.map(at).collect(), stroke)
                }
            });
        }
    }
}
