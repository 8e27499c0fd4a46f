//! `gifs render`, with its checkpoints, shards and resuming.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::console::Console;
use super::options::{Options, Source, check_output, is_same_file};
use super::report::{Maker, write};
use crate::document::{Document, Origin};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::gpu;
use crate::output::{Format, Picture, Shard, saved};
use crate::picture::ColorMode;
use crate::render::{Renderer, choice, frame};
use crate::settings::{Algorithm, Backend, Settings};
use crate::stop::Stop;

/// Checkpoints come after a second at first, then ever more rarely up to this.
const LONGEST_CHECKPOINT_GAP: Duration = Duration::from_secs(60);

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    source: Source,
    /// A .png, .npy, .exr, .svg or .density file; may repeat [default: NAME.png]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Draw only part I of N, from 1, to a .density output
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Go on from the .density output, if it exists
    #[arg(long)]
    resume: bool,
    /// Allow an output to replace the input, or an unfinished saved render
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options,
}

fn shard(text: &str) -> std::result::Result<Shard, String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? }));
    numbers
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or_else(|| "give I/N with I from 1 to N, such as 2/8".to_owned())
}

pub fn read_saved(path: &Path, memory: u64) -> Result<Picture> {
    let file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
    saved::read(BufReader::new(file), memory).map_err(|error| error.within(path.display()))
}

impl Render {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        let mut document = self.source.open(&given, console)?;
        let outputs = self.outputs(&document)?;
        let checkpoint = outputs.iter().find(|output| Format::of(output).is_ok_and(|format| format == Format::Density));
        if checkpoint.is_none() && (self.resume || self.shard.is_some()) {
            refuse!("--shard and --resume need a saved render to write; add -o NAME.density");
        }
        let is_resized = given.size.is_some_and(|size| size != document.settings.image_size());
        if is_resized
            && document.settings.view.is_some()
            && frame::is_default_view(&document.system, &document.settings)
        {
            document.settings.view = None;
        }
        let mut settings = given.over(&document.settings);
        let is_own_checkpoint =
            checkpoint.zip(document.path.as_ref()).is_some_and(|(one, other)| is_same_file(one, other));
        let mut earlier = None;
        if let Origin::Saved(picture) = std::mem::replace(&mut document.origin, Origin::OtherText) {
            if self.resume && (is_own_checkpoint || checkpoint.is_some_and(|path| !path.exists())) {
                earlier = Some(*picture);
            } else if !self.resume && self.shard.is_none() {
                match repainted(*picture, &settings) {
                    Ok(picture) => return write(console, &picture, &outputs, Maker::Earlier),
                    Err(reason) => console.warn([format!("drawing the saved render's system anew, as {reason}")]),
                }
            }
        }
        if let Some(path) = checkpoint.filter(|path| earlier.is_none() && path.is_file()) {
            earlier = self.earlier_render(path, given.memory_budget())?;
        }
        if let Some(earlier) = &earlier {
            settings = resumed(&given, &document.settings, earlier);
        }
        let shard = self.shard.or(earlier.as_ref().map(|earlier| earlier.shard)).unwrap_or(Shard::WHOLE);
        if shard != Shard::WHOLE && choice::named(&document.system, &settings)?.is_none() {
            settings.algorithm = Some(Algorithm::Pool);
        }
        if given.backend.is_none()
            && settings.backend == Some(Backend::Gpu)
            && gpu::adapters(&gpu::instance()).is_empty()
        {
            console.warn([
                "the file asks for a GPU and there is none, so the CPU draws it, with slightly different rounding",
            ]);
            settings.backend = Some(Backend::Cpu);
        }

        let stop = console.catch_interrupt();
        let mut renderer = Renderer::new(&document.system, &settings)?.stopped_by(&stop);
        renderer.take_part(shard, earlier)?;
        drive(console, &mut renderer, checkpoint, &stop)?;
        let (adapter, progress) = (renderer.adapter().map(str::to_owned), renderer.progress());
        write(console, renderer.picture()?, &outputs, adapter.map_or(Maker::Cpu, Maker::Gpu))?;
        if progress < 1.0 {
            let advice = if checkpoint.is_some() { "; add --resume to go on" } else { "" };
            return Err(Error::new(
                ErrorKind::Interrupted,
                format!("interrupted at {:.0}%, and that much was written{advice}", progress * 100.0),
            ));
        }
        Ok(())
    }

    fn outputs(&self, document: &Document) -> Result<Vec<PathBuf>> {
        let outputs = match (&self.output[..], &document.origin) {
            ([], Origin::Saved(_)) if self.resume => vec![self.source.system.clone()],
            ([], _) => vec![document.file_name("png")],
            (given, _) => given.to_vec(),
        };
        for output in &outputs {
            let is_resumed = Format::of(output)? == Format::Density && self.resume;
            check_output(output, &document.path, self.force || is_resumed)?;
        }
        Ok(outputs)
    }

    /// The render to go on from. Without --resume there is none, and unfinished work is not replaced.
    fn earlier_render(&self, path: &Path, memory: u64) -> Result<Option<Picture>> {
        if self.resume {
            return read_saved(path, memory).map(Some);
        }
        if !self.force && read_saved(path, memory).is_ok_and(|earlier| earlier.is_unfinished()) {
            refuse!(
                "{} is an unfinished render; add --resume to go on with it, or --force to replace it",
                path.display()
            );
        }
        Ok(None)
    }
}

/// A saved render with another look, or why its density does not serve.
pub fn repainted(mut picture: Picture, settings: &Settings) -> std::result::Result<Picture, String> {
    let job = |settings: &Settings| Settings { color: None, ..settings.job() };
    if let Some(difference) = job(&picture.settings).difference(&job(settings)) {
        return Err(difference);
    }
    if settings.color == Some(ColorMode::Map) && !picture.density.tints.hue {
        return Err("it was not gathered with --color map".to_owned());
    }
    picture.settings = picture.settings.with_look_of(settings);
    Ok(picture)
}

/// The settings to resume with: the saved ones, but for what is given again.
fn resumed(given: &Settings, file: &Settings, earlier: &Picture) -> Settings {
    let given =
        Settings { algorithm: given.algorithm.filter(|&algorithm| algorithm != Algorithm::Auto), ..given.clone() };
    let mut saved = earlier.settings.clone();
    if given.center.is_some() || given.zoom.is_some() {
        // The view has to come out of the same arithmetic as at first, to have the same bits.
        (saved.view, saved.center, saved.zoom) = (file.view, file.center.clone(), file.zoom);
    }
    let mut settings = given.over(&saved);
    settings.samples = settings.samples.or(saved.samples.filter(|_| earlier.is_unfinished()));
    settings
}

/// Works until the render is finished or `stop` is requested.
fn drive(console: &Console, renderer: &mut Renderer, checkpoint: Option<&PathBuf>, stop: &Stop) -> Result<()> {
    console.warn(renderer.warnings());
    let (warned, bar) =
        (renderer.warnings().len(), console.bar(renderer.resolved().algorithm.unwrap_or(Algorithm::Auto)));
    let (mut gap, mut saved_at) = (Duration::from_secs(1), Instant::now());
    let mut work = || {
        while !renderer.advance(Duration::from_millis(200))? && !stop.is_requested() {
            bar.set(renderer.progress());
            if let Some(path) = checkpoint.filter(|_| saved_at.elapsed() >= gap) {
                let started = Instant::now();
                // The last write may yet succeed, so the work goes on.
                console.warn(renderer.picture()?.save(path).err().map(|error| format!("no checkpoint: {error}")));
                (gap, saved_at) = ((2 * gap).min(LONGEST_CHECKPOINT_GAP).max(10 * started.elapsed()), Instant::now());
            }
        }
        renderer.picture().map(drop)
    };
    let result = work().map_err(|error: Error| match checkpoint.filter(|path| path.exists()) {
        Some(path) => Error::new(error.kind(), format!("{error}; {} is kept, for --resume", path.display())),
        None => error,
    });
    drop(bar);
    console.warn(&renderer.warnings()[warned..]);
    result
}
