//! `gifs view`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::options::{Options, Source};
use crate::error::Result;

#[derive(Args)]
pub struct View {
    /// A preset's name, or any file that `render` reads
    #[arg(default_value = "nautilus")]
    system: PathBuf,
    /// The entry of a Fractint file, by name or number
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    #[command(flatten)]
    options: Options,
}

impl View {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        let document = Source { system: self.system, entry: self.entry }.open(&given, console)?;
        #[cfg(feature = "window")]
        return crate::viewer::run(document, given);
        #[cfg(not(feature = "window"))]
        crate::error::refuse!(
            "this gifs was built without its window, so it cannot show {}; install it with the default features",
            document.name
        )
    }
}
