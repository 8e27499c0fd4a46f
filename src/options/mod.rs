//! The options of a render.
//!
//! An option shows up in many places: as a flag, a key of `[render]`, a method of `Settings`, a
//! typed value with a default, and a part of what a picture stores. So that these cannot drift
//! apart, all are made from one row of `table.rs`, by the macros of `macros.rs`.
//!
//! Options come in groups, such as [`LookOptions`], in which each is set or not. Most groups have a
//! resolved twin, such as [`Look`], with the defaults filled in.

mod choices;
mod macros;
mod table;
mod typed;
pub mod values;

pub use choices::{Backend, Choice, Recurrence};
pub(crate) use macros::{field, help, options, resolved_options, setter};
pub use table::{FrameOptions, Look, LookOptions, Machine, MachineOptions, Work, WorkOptions};
pub use typed::OptionValue;
pub use values::PointSets;
pub use values::PrintedLength;

/// What is known of an option apart from its value. [`Settings::options`] lists them.
///
/// [`Settings::options`]: crate::Settings::options
#[derive(Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// Its name, in lower case with `-` between the words.
    pub name: &'static str,
    /// What stands for the value in a help text, such as `WxH`; empty for a switch.
    pub placeholder: &'static str,
    /// The heading under which a help text lists it.
    pub heading: &'static str,
    /// What reads it, beside drawing a picture.
    pub serves: &'static [OptionPurpose],
    /// The doc comment of its row.
    pub(crate) description: &'static str,
    /// A file's value is dropped when the user changes one of these.
    pub(crate) follows: &'static [OptionChange],
}

/// A choice of the user's that makes some of a file's options stale. For example, the level that a
/// file stores for one algorithm means something else to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptionChange {
    Algorithm,
    /// A number of samples, a time or a noise.
    Amount,
    /// Another rectangle, or another camera.
    View,
    /// Another number of axes, as from a solid to a flat picture.
    Space,
    Color,
    Adapter,
}

/// Work that reads only some of the options. Drawing a picture reads them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionPurpose {
    /// Listing an algorithm's [`Points`](crate::Points).
    Points,
    /// Computing the [`Coefficients`](crate::Coefficients).
    Coefficients,
    /// Painting counts that are already gathered.
    Painting,
    /// Opening a file.
    Reading,
    /// Giving the [`Info`](crate::Info) on a file's system.
    Describing,
    /// Making a [`Mesh`](crate::Mesh).
    Meshing,
}

/// Some options, each set or not, reached by their names. A name of another group does nothing.
pub trait OptionGroup {
    fn keys(&self) -> &'static [OptionInfo];
    /// On failure nothing changes, and the error says what to give instead.
    fn set(&mut self, name: &str, text: &str) -> Result<(), String>;
    fn get(&self, name: &str) -> Option<String>;
    /// Unsets an option, and says whether it was set.
    fn clear(&mut self, name: &str) -> bool;
}
