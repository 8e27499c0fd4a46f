//! The systems that come with the program. Each is a system file in `presets/`.

/// A system that comes with the program. [`Document::open`](crate::Document::open) takes its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preset {
    /// What it is called.
    pub name: &'static str,
    /// Its system file, whose comments teach the format.
    pub text: &'static str,
    /// The heading under which the gallery has it, such as "Classics".
    pub group: &'static str,
}

macro_rules! presets {
    ($($group:literal: [$($name:literal)*])*) => {
        &[$($(Preset {
            name: $name,
            text: include_str!(concat!("presets/", $name, ".toml")),
            group: $group,
        },)*)*]
    };
}

pub const PRESETS: &[Preset] = presets!(
    "Classics": ["sierpinski" "carpet" "koch" "dragon" "fern"]
    "From the paper": ["paper-f" "paper-g" "paper-h"]
    "Affine maps": ["nautilus" "galaxy" "rosette" "snow" "loom" "quartet" "cantor" "skyline"]
    "Curved maps": ["silk" "lace" "petals" "wave" "apollonian" "nebula"]
    "Solids": ["sponge" "tetrahedron" "lantern" "quartz" "gem" "spire"]
    "On the line": ["ridge" "matkowski"]
    "Wider systems": ["quicksort" "oak" "maelstrom" "restricted" "rauzy"]
);

pub fn find(name: &str) -> Option<&'static Preset> {
    PRESETS
        .iter()
        .find(|preset| preset.name.eq_ignore_ascii_case(name))
}

impl Preset {
    /// Every preset, in the order of the gallery, so those of a group stand together.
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
