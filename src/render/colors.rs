//! The colours that some settings give, for a front end to show beside the picture.

use crate::options::Look;
use crate::picture::palette::{self, to_bytes};
use crate::picture::{Colors, Painter, map_colors};
use crate::settings::Settings;
use crate::system::System;

/// So many colours stand for a palette that has a name.
const NAMED_STOPS: u8 = 5;

impl Settings {
    /// The names that the option `palette` takes.
    pub fn palette_names() -> Vec<&'static str> {
        palette::names()
    }

    /// Every map's colour in sRGB: [its own](System::map_color), or else one of the palette's if
    /// colour shows the maps, or else a default.
    ///
    /// ```
    /// let system = gifs::System::from_formulas(&["x/3", "x/3 + 2/3"])?;
    /// let settings = gifs::Settings::new().color(gifs::ColorMode::Piece).palette("red,blue");
    /// assert_eq!(settings.map_colors(&system), [[255, 0, 0], [0, 0, 255]]);
    /// # Ok::<(), gifs::Error>(())
    /// ```
    pub fn map_colors(&self, system: &System) -> Vec<[u8; 3]> {
        let look = Look::from(&self.look);
        map_colors::of_maps(system, &look.style(self.color_mode()))
    }

    /// The palette as it is painted, in sRGB: 256 colours, from sparse to dense or from the first
    /// map to the last.
    pub fn palette_table(&self) -> Vec<[u8; 3]> {
        let entries = self.colors().palette.into_iter();
        entries.map(|entry| to_bytes(entry.truncate())).collect()
    }

    /// The colours that the option `palette` lists, in sRGB. For a palette that has a name, these
    /// are a few that make a list much like it.
    pub fn palette_stops(&self) -> Vec<[u8; 3]> {
        let listed = self.look.palette.as_deref().and_then(palette::listed);
        let stops = listed.unwrap_or_else(|| {
            let colors = self.colors();
            let stop = |index: u8| colors.color_at(f32::from(index) / f32::from(NAMED_STOPS - 1));
            (0..NAMED_STOPS).map(stop).collect()
        });
        stops.into_iter().map(to_bytes).collect()
    }

    /// The background, as sRGB and alpha.
    pub fn background_color(&self) -> [u8; 4] {
        Painter::eight_bits(self.colors().background)
    }

    fn colors(&self) -> Colors {
        Colors::new(&Look::from(&self.look).style(self.color_mode()))
    }
}
