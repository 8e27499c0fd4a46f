//! The options of a render, in groups. `table.rs` has one row for each, from which come the command
//! line's flag, the key of `[render]`, the typed value with its default, and what a picture stores.

mod choices;
mod table;
pub mod values;

pub use choices::{Backend, Choice, Recurrence};
pub use table::{FrameOptions, Look, LookOptions, Machine, MachineOptions, Work, WorkOptions};

/// What is known of an option apart from its value.
pub struct Key {
    pub name: &'static str,
    /// What stands for the value in a help text; empty for a switch.
    pub placeholder: &'static str,
    pub heading: &'static str,
    pub help: &'static str,
    /// A file's value is dropped when the user changes one of these.
    pub follows: &'static [Change],
    /// What reads it, beside drawing a picture.
    pub serves: &'static [Purpose],
}

/// A choice of the user's that makes some of a file's options stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Algorithm,
    /// A number of samples, or a time.
    Amount,
    /// Another rectangle, or another camera.
    View,
    Color,
    Adapter,
}

/// Work other than drawing a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Points,
    Coefficients,
    /// Painting counts that are already gathered.
    Painting,
    /// Opening a file.
    Reading,
}

/// Some options, each set or not, reached by the names of their [`Key`]s.
pub trait Group {
    fn keys(&self) -> &'static [Key];
    /// Does nothing for a name of another group.
    fn set(&mut self, name: &str, text: &str) -> Result<(), String>;
    fn get(&self, name: &str) -> Option<String>;
    /// Unsets an option, and says whether it was set.
    fn clear(&mut self, name: &str) -> bool;
}

/// The help of an option: the lines of its doc comment, which each start with a blank.
macro_rules! help {
    ($($line:literal)*) => {
        concat!($($line),*).trim_ascii_start()
    };
}
pub(crate) use help;

/// Declares a [`Group`]. See `table.rs` for the form of a row.
macro_rules! options {
    (
        $(#[$about:meta])*
        $group:ident, $heading:literal {
            $($(#[doc = $help:literal])* $field:ident: $type:ty {
                $name:literal $placeholder:literal, $read:expr
                $(, follows: [$($change:ident),*])? $(, serves: [$($purpose:ident),*])?
            })*
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct $group {
            $(pub $field: Option<$type>,)*
        }

        impl $group {
            /// These options, with `defaults` for what they leave open.
            pub fn or(&self, defaults: &Self) -> Self {
                Self { $($field: self.$field.as_ref().or(defaults.$field.as_ref()).cloned(),)* }
            }
        }

        impl $crate::options::Group for $group {
            fn keys(&self) -> &'static [$crate::options::Key] {
                const KEYS: &[$crate::options::Key] = &[$($crate::options::Key {
                    name: $name,
                    placeholder: $placeholder,
                    heading: $heading,
                    help: $crate::options::help!($($help)*),
                    follows: &[$($($crate::options::Change::$change),*)?],
                    serves: &[$($($crate::options::Purpose::$purpose),*)?],
                },)*];
                KEYS
            }

            fn set(&mut self, name: &str, text: &str) -> std::result::Result<(), String> {
                match name {
                    $($name => self.$field = Some($read(text)?),)*
                    _ => {}
                }
                Ok(())
            }

            fn get(&self, name: &str) -> Option<String> {
                match name {
                    $($name => self.$field.as_ref().map($crate::options::values::Text::text),)*
                    _ => None,
                }
            }

            fn clear(&mut self, name: &str) -> bool {
                match name {
                    $($name => self.$field.take().is_some(),)*
                    _ => false,
                }
            }
        }
    };
}
pub(crate) use options;

/// One field of a resolved group. With a default it is a plain value; without one it stays an `Option`.
macro_rules! field {
    (type $type:ty) => { Option<$type> };
    (type $type:ty, $default:expr) => { $type };
    (resolve $option:expr) => { $option };
    (resolve $option:expr, $default:expr) => { $option.unwrap_or($default) };
    (state $value:expr) => { $value };
    (state $value:expr, $default:expr) => { Some($value).filter(|value| *value != $default) };
}
use field;

/// Declares a [`Group`] as [`options!`] does, and the struct of its values with the defaults filled in.
macro_rules! resolved_options {
    (
        $(#[$about:meta])*
        $resolved:ident from $group:ident, $heading:literal {
            $($(#[doc = $help:literal])* $field:ident: $type:ty $(= $default:expr)? => {
                $name:literal $($rest:tt)*
            })*
        }
    ) => {
        $crate::options::options! {
            #[doc = concat!("What was asked of [`", stringify!($resolved), "`].")]
            $group, $heading { $($(#[doc = $help])* $field: $type { $name $($rest)* })* }
        }

        $(#[$about])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $resolved {
            $(pub $field: $crate::options::field!(type $type $(, $default)?),)*
        }

        impl From<&$group> for $resolved {
            fn from(options: &$group) -> Self {
                let options = options.clone();
                Self { $($field: $crate::options::field!(resolve options.$field $(, $default)?),)* }
            }
        }

        /// The fewest options that give these values.
        impl From<&$resolved> for $group {
            fn from(values: &$resolved) -> Self {
                let values = values.clone();
                Self { $($field: $crate::options::field!(state values.$field $(, $default)?),)* }
            }
        }
    };
}
use resolved_options;
