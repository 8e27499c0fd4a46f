//! Serde's forms of the types that an editor hands to its background work, for where that shares no
//! memory with it, as in a browser.
//!
//! A system travels as its system file, and settings as the texts of their options. So both arrive
//! by the readers that check any other input.

use std::cell::RefCell;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::error::{Error, ErrorKind};
use crate::input::system_file;
use crate::settings::Settings;
use crate::system::System;

thread_local! {
    /// The system that arrived last, with its text. A pan sends the same one at every frame, and
    /// this keeps its analysis.
    static LAST: RefCell<Option<(String, System)>> = const { RefCell::new(None) };
}

/// As the text of its system file. A map written in Rust has none.
impl Serialize for System {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = system_file::write(self, &Settings::new());
        let text = text.ok_or_else(|| ser::Error::custom("a map written in Rust has no text"))?;
        text.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for System {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let system = match LAST.take().filter(|(last, _)| *last == text) {
            Some((_, system)) => system,
            None => system_file::read(&text).map_err(de::Error::custom)?.system,
        };
        LAST.set(Some((text, system.clone())));
        Ok(system)
    }
}

/// As pairs of an option's name and its text.
impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.check_values().map_err(ser::Error::custom)?;
        let pair = |name: &'static str| Some((name, self.get(name)?));
        let pairs = Self::options().filter_map(|option| pair(option.name));
        Vec::from_iter(pairs).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut settings = Self::new();
        for (name, text) in Vec::<(String, String)>::deserialize(deserializer)? {
            settings = settings.with(&name, &text).map_err(de::Error::custom)?;
        }
        Ok(settings)
    }
}

/// As its kind and its message. Its source stays behind.
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.kind(), self.to_string()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Error {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (kind, message) = <(ErrorKind, String)>::deserialize(deserializer)?;
        Ok(Self::new(kind, message))
    }
}
