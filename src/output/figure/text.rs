//! The words of a figure, and how wide they are in its font, DejaVu Serif.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// The size of a subscript or an exponent, as a share of the text's.
const SMALL: f64 = 0.72;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Font {
    Upright,
    Italic,
}

impl Font {
    pub fn name(self) -> &'static str {
        match self {
            Self::Upright => "DejaVuSerif",
            Self::Italic => "DejaVuSerif-Italic",
        }
    }

    /// Each place that this was inlined into would hold its own copy of the fonts.
    #[inline(never)]
    pub fn file(self) -> &'static [u8] {
        match self {
            Self::Upright => dejavu::serif::regular(),
            Self::Italic => dejavu::serif::italic(),
        }
    }

    pub fn face(self) -> &'static Face<'static> {
        static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
            [Font::Upright, Font::Italic]
                .map(|font| Face::parse(font.file(), 0).expect("the built-in fonts are sound"))
        });
        &FACES[self as usize]
    }

    /// A letter that the font lacks is glyph 0, an empty box.
    pub fn glyph(self, letter: char) -> GlyphId {
        self.face().glyph_index(letter).unwrap_or_default()
    }

    /// In units of the font's size.
    pub fn advance(self, glyph: GlyphId) -> f64 {
        f64::from(self.face().glyph_hor_advance(glyph).unwrap_or(0))
            / f64::from(self.face().units_per_em())
    }
}

/// Letters in one style. Lengths are in units of the text's size.
#[derive(Clone)]
pub struct TextRun {
    pub letters: String,
    pub font: Font,
    pub size: f64,
    /// How far above the baseline it stands.
    pub rise: f64,
}

/// A line of text that may mix styles, such as an italic x with a subscript.
#[derive(Clone, Default)]
pub struct RichText {
    pub runs: Vec<TextRun>,
}

impl RichText {
    pub fn plain(letters: impl Into<String>) -> Self {
        Self::in_font(letters.into(), Font::Upright)
    }

    pub fn italic(letters: &str) -> Self {
        Self::in_font(letters.to_owned(), Font::Italic)
    }

    fn in_font(letters: String, font: Font) -> Self {
        let run = TextRun {
            letters,
            font,
            size: 1.0,
            rise: 0.0,
        };
        Self { runs: vec![run] }
    }

    pub fn followed_by(mut self, other: Self) -> Self {
        self.runs.extend(other.runs);
        self
    }

    pub fn with_subscript(self, letters: String) -> Self {
        self.with_small(letters, -0.2)
    }

    pub fn with_exponent(self, letters: String) -> Self {
        self.with_small(letters, 0.4)
    }

    fn with_small(mut self, letters: String, rise: f64) -> Self {
        self.runs.push(TextRun {
            letters,
            font: Font::Upright,
            size: SMALL,
            rise,
        });
        self
    }

    /// In units of its size.
    pub fn width(&self) -> f64 {
        let run_width = |run: &TextRun| {
            let advance = |letter: char| run.font.advance(run.font.glyph(letter));
            run.size * run.letters.chars().map(advance).sum::<f64>()
        };
        self.runs.iter().map(run_width).sum()
    }
}
