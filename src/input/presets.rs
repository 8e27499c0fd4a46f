//! The systems that come with the program. Each is a system file in `presets/`.

/// A system that comes with the program. [`Document::open`](crate::Document::open) takes its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    /// What it is called.
    pub name: &'static str,
    /// Its system file, whose comments teach the format.
    pub text: &'static str,
}

macro_rules! presets {
    ($($name:literal)*) => {
        &[$(Preset { name: $name, text: include_str!(concat!("presets/", $name, ".toml")) }),*]
    };
}

pub const PRESETS: &[Preset] = presets!(
    "paper-f" "paper-g" "paper-h" "fern" "nautilus" "galaxy" "loom" "snow" "quartet" "cantor" "silk"
    "lace" "petals" "wave" "apollonian" "nebula" "rosette" "skyline" "lantern" "spire" "ridge"
    "matkowski" "quicksort" "oak" "maelstrom" "restricted" "rauzy"
);

pub fn find(name: &str) -> Option<&'static Preset> {
    PRESETS
        .iter()
        .find(|preset| preset.name.eq_ignore_ascii_case(name))
}

impl Preset {
    /// Every preset, in the order of the gallery.
    pub fn all() -> &'static [Self] {
        PRESETS
    }

    /// One sentence on what it shows: the comment on its file's first line.
    pub fn description(&self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }
}
