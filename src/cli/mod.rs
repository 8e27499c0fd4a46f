//! The command line: one file a command, and the console that they report to.
//!
//! A command parses its arguments, calls the library and shows the result. It holds no rule of its
//! own, and uses only the public API, which `tests/front_ends.rs` has the compiler check.

mod animate;
mod catalog;
mod console;
mod export;
mod flags;
mod info;
mod merge;
mod mesh;
mod options;
mod render;
mod report;
mod source;
mod view;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use gifs::{Error, ErrorKind, Output, Result};

use console::Console;

/// Draws the attractors of generalized iterated function systems.
#[derive(Parser)]
#[command(
    name = "gifs",
    version,
    after_help = "Start with:  gifs render paper-f    or    gifs view"
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON value on standard output
    #[arg(long, global = true)]
    json: bool,
    /// Print no progress, warnings or summary
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Draw a system to .png, .pdf, .svg, .jpg, .tiff, .exr, .npy or .density
    Render(render::RenderArgs),
    /// Explore and edit a system in a window
    View(view::ViewArgs),
    /// Describe a system: its maps as understood, shape, contraction, bounds, moments, level sizes
    /// and algorithms
    Info(info::InfoArgs),
    /// Write an algorithm's points to .csv, .npy or .ply
    Points(export::PointsArgs),
    /// Write a closed mesh that holds the set to .stl, .ply or .glb
    Mesh(mesh::MeshArgs),
    /// Write the paper's tables A, B and C to .json
    Coefficients(export::CoefficientsArgs),
    /// List the presets, or a file's entries
    #[command(visible_alias = "presets")]
    List(catalog::ListArgs),
    /// Print a system as a system file, to start your own from
    Show(catalog::ShowArgs),
    /// List what can render here
    Adapters,
    /// Make a morph, a sweep, a zoom or an orbit as APNG, GIF, MP4 or numbered frames
    Animate(animate::AnimateArgs),
    /// Add up the shards of one render
    Merge(merge::MergeArgs),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn run(self, console: &mut Console) -> Result<()> {
        match self {
            Self::Render(command) => command.run(console),
            Self::View(command) => command.run(console),
            Self::Info(command) => command.run(console),
            Self::Points(command) => command.run(console),
            Self::Mesh(command) => command.run(console),
            Self::Coefficients(command) => command.run(console),
            Self::List(command) => command.run(console),
            Self::Show(command) => command.run(console),
            Self::Adapters => catalog::adapters(console),
            Self::Animate(command) => command.run(console),
            Self::Merge(command) => command.run(console),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut CommandLine::command(), "gifs", &mut script);
                let script = String::from_utf8_lossy(&script);
                console.answer(&script, script.as_ref().into())
            }
        }
    }
}

/// Whether a path stands for standard input or output.
fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The output that a value of `-o` names.
fn output_at(path: &Path, force: bool) -> Output {
    if is_standard_stream(path) {
        Output::standard()
    } else {
        Output::new(path).force(force)
    }
}

fn input_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

pub fn run(arguments: Vec<OsString>) -> ExitCode {
    let CommandLine {
        command,
        json,
        quiet,
    } = CommandLine::parse_from(arguments);
    if let Ok(filter) = std::env::var("GIFS_LOG") {
        // A program that embeds the command line may have a logger of its own, which then stays.
        env_logger::Builder::new()
            .parse_filters(&filter)
            .try_init()
            .ok();
    }
    let mut console = Console::new(json, quiet);
    let Err(error) = command.run(&mut console) else {
        return ExitCode::SUCCESS;
    };
    console.fail(&error);
    ExitCode::from(match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Interrupted => console::INTERRUPTED,
        _ => 1,
    })
}
