//! Options whose value is one of a few words.

use std::fmt;

use crate::error::suggest;
use crate::picture::ColorMode;

/// How an attractor is drawn. The manual compares the algorithms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Whichever gives the truest picture soonest.
    Auto,
    /// The chaos game of section 3 of the paper.
    Chaos,
    /// The points B^α of section 4.
    Levels,
    /// The filled sets f_α(D_k) of section 4.
    Cells,
    /// The iteration on sets of section 2.
    Deterministic,
    /// Samples of the invariant measure, from a population.
    Pool,
    /// The invariant measure without noise, by FFT.
    Convolve,
    /// The attractor as a set, with a proven error.
    Cover,
}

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
pub enum Recurrence {
    /// K_{k+m} = F(K_k, …, K_{k+m−1}).
    Sequence,
    /// K_{k+1} = F(K_k, …, K_k).
    Diagonal,
}

impl Algorithm {
    pub(crate) fn draws_set(self) -> bool {
        matches!(self, Self::Cells | Self::Deterministic | Self::Cover)
    }

    pub(crate) fn is_random(self) -> bool {
        matches!(self, Self::Chaos | Self::Pool)
    }

    pub(crate) fn is_cpu_only(self) -> bool {
        matches!(self, Self::Convolve | Self::Cover)
    }
}

pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &[(&str, Self)];

    fn name(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    fn read(text: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().find(|entry| entry.0.eq_ignore_ascii_case(text));
        found
            .map(|entry| entry.1)
            .ok_or_else(|| suggest(text, &Self::ALL.iter().map(|entry| entry.0).collect::<Vec<_>>()))
    }
}

impl Choice for Algorithm {
    const ALL: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("chaos", Self::Chaos),
        ("levels", Self::Levels),
        ("cells", Self::Cells),
        ("deterministic", Self::Deterministic),
        ("pool", Self::Pool),
        ("convolve", Self::Convolve),
        ("cover", Self::Cover),
    ];
}

impl Choice for Backend {
    const ALL: &[(&str, Self)] = &[("auto", Self::Auto), ("gpu", Self::Gpu), ("cpu", Self::Cpu)];
}

impl Choice for Recurrence {
    const ALL: &[(&str, Self)] = &[("sequence", Self::Sequence), ("diagonal", Self::Diagonal)];
}

impl Choice for ColorMode {
    const ALL: &[(&str, Self)] = &[("density", Self::Density), ("map", Self::Map), ("set", Self::Set)];
}

impl Choice for bool {
    const ALL: &[(&str, Self)] = &[("true", true), ("false", false)];
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
