//! The flags of the render options, which are made from the library's list of them.
//!
//! A command takes only the options that bear on it. It says which by a type, as in
//! `Options<ForPoints>`, since clap's derive can pass nothing else to a flattened field.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use gifs::{OptionInfo, OptionPurpose, Result, Settings};

/// Which options a command takes.
pub trait Selection {
    /// `None` takes them all.
    const PURPOSE: Option<OptionPurpose>;

    fn options() -> impl Iterator<Item = &'static OptionInfo> {
        Settings::options().filter(|option| match Self::PURPOSE {
            Some(purpose) => option.serves.contains(&purpose),
            None => true,
        })
    }
}

macro_rules! selections {
    ($($name:ident: $purpose:expr,)*) => {
        $(pub struct $name;

        impl Selection for $name {
            const PURPOSE: Option<OptionPurpose> = $purpose;
        })*
    };
}

selections! {
    ForDrawing: None,
    ForPoints: Some(OptionPurpose::Points),
    ForCoefficients: Some(OptionPurpose::Coefficients),
    ForMeshing: Some(OptionPurpose::Meshing),
    ForPainting: Some(OptionPurpose::Painting),
    ForReading: Some(OptionPurpose::Reading),
    ForDescribing: Some(OptionPurpose::Describing),
}

/// The options that were given, as names and texts. The library reads the texts, so that its
/// messages are the same from every front end.
pub struct Options<S = ForDrawing> {
    given: Vec<(&'static str, String)>,
    selection: PhantomData<S>,
}

impl<S> Options<S> {
    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::new();
        for (name, text) in &self.given {
            settings = settings.with(name, text)?;
        }
        settings.check_given()?;
        Ok(settings)
    }
}

fn flag(option: &OptionInfo) -> Arg {
    let flag = Arg::new(option.name)
        .long(option.name)
        .help(option.help())
        .help_heading(option.heading);
    match option.placeholder {
        // A switch stands alone or as `--exact=false`, so it never takes the next word.
        "" => flag
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true")
            .value_name("BOOL"),
        // A value may be negative.
        placeholder => flag.value_name(placeholder).allow_hyphen_values(true),
    }
}

impl<S: Selection> Args for Options<S> {
    fn augment_args(command: Command) -> Command {
        // Of two values for one flag, the later wins.
        let command = command.args_override_self(true);
        command.args(S::options().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Selection> FromArgMatches for Options<S> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let if_given = |option: &OptionInfo| {
            let text = matches.get_one::<String>(option.name)?;
            Some((option.name, text.clone()))
        };
        Ok(Self {
            given: S::options().filter_map(if_given).collect(),
            selection: PhantomData,
        })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
