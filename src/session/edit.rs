//! The changes that a user can make. `rules.rs` makes them.

use super::{FieldId, MapNumber, MutedMap, NewField, Viewport};
use crate::algorithm::Algorithm;
use crate::system::color::color_entry;
#[cfg(doc)]
use {
    super::{Mistake, Session},
    crate::settings::Settings,
    crate::system::System,
};

/// One change to a [`Session`].
///
/// Maps are counted from 0, and a change to one of a family is made to all. What an edit does not
/// touch stays as it was written, and the view holds still while the maps change.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edit {
    /// Gives a map a formula. A text that does not parse is no failure: the session keeps it as a
    /// [`Mistake`], and the system stays as it was.
    Formula {
        /// Which map.
        map: usize,
        /// All that is typed so far.
        text: String,
    },
    /// Gives a [`Field`](super::Field) a text, which is taken as that of a formula is.
    Field {
        /// Which field.
        id: FieldId,
        /// All that is typed so far.
        text: String,
    },
    /// Gives an affine map other numbers, and so writes it as matrices.
    Coefficients {
        /// Which map.
        map: usize,
        /// Laid out as [`WrittenMap::coefficients`](super::WrittenMap::coefficients).
        values: Vec<f64>,
    },
    /// Sets a map's weight.
    Weight {
        /// Which map.
        map: usize,
        /// Not negative. Only the ratios of the weights matter.
        weight: f64,
    },
    /// Writes an affine map as a formula.
    AsFormula {
        /// Which map.
        map: usize,
    },
    /// Sets one number of a map. All but a weight or a numeral write the map as matrices.
    Number {
        /// Which map.
        map: usize,
        /// Which of its numbers.
        number: MapNumber,
        /// It takes the place of any formula.
        value: f64,
    },
    /// Flips the image of one argument of a planar map about its own first axis.
    Flip {
        /// Which map.
        map: usize,
        /// Which argument, from 0.
        argument: usize,
    },
    /// Gives a map a colour. A colour mode that would not show it gives way to `piece`.
    Color {
        /// Which map, by itself even in a family.
        map: usize,
        /// In sRGB, or `None` to leave it to the palette.
        color: Option<[u8; 3]>,
    },
    /// Adds a map that halves the [reference box](Session::reference_box), where there is room.
    AddMap {
        /// Chooses among places that are equally free.
        seed: u64,
    },
    /// Adds a copy of a map, with its piece where there is room.
    Duplicate {
        /// Which map.
        map: usize,
    },
    /// Adds a copy of a map, whose piece is reflected in the middle of the reference box.
    Mirror {
        /// Which map.
        map: usize,
        /// The coordinate that is reversed, from 0.
        axis: usize,
    },
    /// Adds copies of a map, whose pieces are turned evenly round a centre.
    Repeat {
        /// Which map.
        map: usize,
        /// How many pieces there then are, its own included.
        count: u32,
        /// In the first two coordinates, which are the ones that turn.
        center: [f64; 2],
    },
    /// Takes a map out of the system, and keeps it written down.
    Mute {
        /// Which map.
        map: usize,
    },
    /// Brings a muted map back.
    Unmute(MutedMap),
    /// Removes a map.
    RemoveMap {
        /// Which map.
        map: usize,
    },
    /// Raises the order by an argument that no map uses yet.
    AddArgument,
    /// Raises the order by an argument that shows at once: it takes over an eighth of the first
    /// matrix of each affine map that has no parameter. If there is no such map, one is added.
    BlendArgument,
    /// Lowers the order by dropping the last argument.
    RemoveArgument,
    /// Moves a [`Slider`](super::Slider).
    Parameter {
        /// The parameter's name.
        name: String,
        /// Which of its numbers, from 0.
        entry: usize,
        /// It may lie outside the slider's range.
        value: f64,
    },
    /// Puts a new parameter in the place of a number, which changes no map yet. Its slider is the
    /// last one.
    MakeSlider {
        /// Which map.
        map: usize,
        /// Which of its numbers.
        number: MapNumber,
    },
    /// Gives a parameter's sliders other ends.
    SliderRange {
        /// The parameter's name.
        name: String,
        /// The low one and the high one.
        ends: [f64; 2],
    },
    /// Removes a parameter, and writes its value wherever its name stood.
    RemoveSlider {
        /// The parameter's name.
        name: String,
    },
    /// Gives the system an optional key.
    AddField(NewField),
    /// Removes an optional key. `to` goes from all maps, and a weight becomes 1.
    RemoveField {
        /// Which field.
        id: FieldId,
    },
    /// Replaces the system by [`System::randomized`], and frames that. It is another system, and
    /// so does not take the place of the old one in a file.
    Randomize {
        /// Chooses the system.
        seed: u64,
    },
    /// Changes the system to [`System::mutated`], and frames that.
    Mutate {
        /// Chooses the change.
        seed: u64,
    },
    /// Chooses an algorithm, and drops the options that were meant for the last one. Going back
    /// to the document's algorithm brings back the document's options.
    Algorithm(Algorithm),
    /// Goes up or down the levels. An algorithm that has none first gives way to one that has.
    StepLevel {
        /// The level of the picture on screen, for when the options name none.
        shown: Option<u32>,
        /// How many levels up.
        by: i32,
    },
    /// Sets or unsets one option, and leaves all others. See [`Edit::set`] and [`Edit::unset`].
    Setting {
        /// As for [`Settings::with`].
        name: String,
        /// As for [`Settings::with`], or `None` for the default.
        value: Option<String>,
    },
    /// Moves the camera. A solid that is only turned, under a view that followed it, is framed
    /// again at the end of the gesture.
    Viewport(Viewport),
    /// Lets the view follow the attractor, or fits it to that if it has the shape of an export.
    Frame,
    /// Sets the option `size`, and crops the view to that shape. An attractor that was whole stays
    /// whole. See [`Session::export_shares`].
    ExportSize([u32; 2]),
}

impl Edit {
    /// Sets an option, from the text that [`Settings::with`] takes.
    pub fn set(name: &str, value: impl ToString) -> Self {
        Self::Setting {
            name: name.to_owned(),
            value: Some(value.to_string()),
        }
    }

    /// Sets `palette` to a list of sRGB colours, or `background` to one.
    pub fn set_colors(name: &str, colors: &[[u8; 3]]) -> Self {
        let texts: Vec<String> = colors
            .iter()
            .map(|&color| color_entry(Some(color)).text)
            .collect();
        Self::set(name, texts.join(","))
    }

    /// Gives an option its default.
    pub fn unset(name: &str) -> Self {
        Self::Setting {
            name: name.to_owned(),
            value: None,
        }
    }
}
