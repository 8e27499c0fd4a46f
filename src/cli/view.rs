//! `gifs view`.

use std::path::PathBuf;

use clap::Args;
use gifs::Result;

use super::console::Console;
use super::options::Options;
use super::source::{InlineSystem, SystemArgs};

const FIRST_PRESET: &str = "nautilus";

#[derive(Args)]
pub struct ViewArgs {
    /// A preset's name, or any file that `render` reads [default: nautilus]
    system: Option<PathBuf>,
    /// The entry of a Fractint file, by name or number
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    #[command(flatten)]
    inline: InlineSystem,
    #[command(flatten)]
    options: Options,
}

impl ViewArgs {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        let mut source = SystemArgs {
            system: self.system,
            entry: self.entry,
            inline: self.inline,
        };
        if source.system.is_none() && source.inline.map.is_empty() {
            source.system = Some(FIRST_PRESET.into());
        }
        let document = source.open(&given, console)?;
        #[cfg(feature = "window")]
        return crate::desktop::run(document, given);
        #[cfg(not(feature = "window"))]
        Err(super::input_error(format!(
            "this gifs was built without its window, so it cannot show {}; install it with the \
             default features",
            document.name()
        )))
    }
}
