//! Arguments that several commands share: the system, the render options and the outputs.

use std::fs;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::console::Console;
use crate::document::Document;
use crate::error::{Result, refuse};
use crate::output::atomic;
use crate::settings::{KEYS, Key, Settings};

#[derive(Args)]
pub struct Source {
    /// A preset's name, a system file, a Fractint file, a PNG that gifs wrote, or a saved render
    pub system: PathBuf,
    /// The entry of a Fractint file, by name or number
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
}

impl Source {
    pub fn open(&self, given: &Settings, console: &Console) -> Result<Document> {
        let document = Document::load(&self.system, self.entry.as_deref(), given.memory_budget())?;
        console.warn(&document.warnings);
        Ok(document)
    }
}

/// Which options a command takes.
pub trait Selection {
    fn has(key: &Key) -> bool;
}

pub struct All;

impl Selection for All {
    fn has(_: &Key) -> bool {
        true
    }
}

/// The options given on the command line, as flags made from [`KEYS`].
pub struct Options<S = All> {
    given: Vec<(&'static str, String)>,
    selection: PhantomData<S>,
}

impl<S> Options<S> {
    pub fn settings(&self) -> Result<Settings> {
        let settings =
            self.given.iter().try_fold(Settings::new(), |settings, (name, value)| settings.with(name, value))?;
        if settings.view.is_some() && (settings.center.is_some() || settings.zoom.is_some()) {
            refuse!("--view already gives the centre and the zoom; use either --view, or --center and --zoom");
        }
        Ok(settings)
    }
}

impl<S: Selection> Args for Options<S> {
    fn augment_args(command: Command) -> Command {
        command.args_override_self(true).args(KEYS.iter().filter(|key| S::has(key)).map(|key| {
            let flag = Arg::new(key.name).long(key.name).help(key.help).help_heading(key.heading);
            match key.placeholder {
                "" => flag.num_args(0..=1).require_equals(true).default_missing_value("true").value_name("BOOL"),
                placeholder => flag.value_name(placeholder).allow_hyphen_values(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Selection> FromArgMatches for Options<S> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let value = |key: &Key| Some((key.name, matches.get_one::<String>(key.name)?.clone()));
        Ok(Self { given: KEYS.iter().filter(|key| S::has(key)).filter_map(value).collect(), selection: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

/// Checks that `output` can be written, and unless `force` that it is none of the inputs.
pub fn check_output<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>, force: bool) -> Result<()> {
    if !force && inputs.into_iter().any(|input| is_same_file(input, output)) {
        refuse!("the output {} is also the input; choose another name with -o, or add --force", output.display());
    }
    atomic::check(output)
}
