//! Options whose value is one of a few words.

use crate::error::suggest;
use crate::picture::ColorMode;

/// Where the work is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU, else the CPU. Moves to the CPU if the GPU fails.
    Auto,
    /// Any adapter, even a software one. Never falls back.
    Gpu,
    /// Threads and vector instructions.
    Cpu,
}

/// The two forms of the deterministic algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recurrence {
    /// K_{k+m} = F(K_k, …, K_{k+m−1}).
    Sequence,
    /// K_{k+1} = F(K_k, …, K_k).
    Diagonal,
}

/// A type with a word for each of its values.
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &[(&str, Self)];

    fn name(self) -> &'static str {
        let found = Self::ALL.iter().find(|(_, value)| *value == self);
        found.map_or("", |(name, _)| name)
    }

    /// The value of a word, in any case.
    fn read(text: &str) -> Result<Self, String> {
        for (name, value) in Self::ALL {
            if name.eq_ignore_ascii_case(text) {
                return Ok(*value);
            }
        }
        let names: Vec<&str> = Self::ALL.iter().map(|(name, _)| *name).collect();
        Err(suggest(text, &names))
    }
}

impl Choice for Backend {
    const ALL: &[(&str, Self)] = &[("auto", Self::Auto), ("gpu", Self::Gpu), ("cpu", Self::Cpu)];
}

impl Choice for Recurrence {
    const ALL: &[(&str, Self)] = &[("sequence", Self::Sequence), ("diagonal", Self::Diagonal)];
}

impl Choice for ColorMode {
    const ALL: &[(&str, Self)] = &[
        ("density", Self::Density),
        ("map", Self::Map),
        ("piece", Self::Piece),
        ("set", Self::Set),
    ];
}

impl Choice for bool {
    const ALL: &[(&str, Self)] = &[("true", true), ("false", false)];
}
