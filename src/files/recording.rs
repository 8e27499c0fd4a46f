//! A render to files, with its checkpoints, shards and resuming.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Output;
use crate::document::{Document, DocumentOrigin};
use crate::error::{Error, Result, refuse};
use crate::monitor::Monitor;
use crate::output::{Picture, Shard};
use crate::render::Renderer;
use crate::settings::Settings;

/// The work between two looks at the clock and the monitor.
const TIME_SLICE: Duration = Duration::from_millis(200);
/// Checkpoints come soon at first, and then ever more rarely.
const FIRST_CHECKPOINT_GAP: Duration = Duration::from_secs(1);
const LONGEST_CHECKPOINT_GAP: Duration = Duration::from_secs(60);
/// The work between checkpoints lasts at least this many times as long as one takes to write.
const WORK_PER_CHECKPOINT: u32 = 10;

/// Draws a document to files, as `gifs render` does.
///
/// Every output is checked before the work. The first `.density` among them gets checkpoints, and
/// is what [`resume`](Self::resume) goes on from. A saved render is only painted again, if that
/// serves.
///
/// ```no_run
/// use gifs::{Document, Monitor, Recording, Settings};
///
/// let settings = Settings::new().samples(1_000_000_000);
/// let recording = Recording::new(Document::open("fern")?, settings);
/// recording.output("fern.density").output("fern.png").resume(true).run(&Monitor::new())?;
/// # Ok::<(), gifs::Error>(())
/// ```
#[derive(Debug)]
pub struct Recording {
    document: Document,
    given: Settings,
    outputs: Vec<Output>,
    shard: Option<Shard>,
    is_resumed: bool,
}

/// What a [`Recording`] did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recorded {
    /// What was written.
    pub picture: Picture,
    /// Whether the counts were those of a saved render, so that nothing was drawn.
    pub is_repainted: bool,
    /// The name of the adapter that drew, or `None` for the CPU.
    pub adapter: Option<String>,
    /// The share of the work that is done, which is below 1 if it was cancelled.
    pub progress: f64,
    /// Whether an output is a saved render, from which the work can go on.
    pub is_resumable: bool,
}

impl Recording {
    /// `given` is laid over the document's own settings, by [`Document::settings_with`].
    pub fn new(document: Document, given: Settings) -> Self {
        Self {
            document,
            given,
            outputs: Vec::new(),
            shard: None,
            is_resumed: false,
        }
    }

    /// Adds a `.png`, `.pdf`, `.svg`, `.jpg`, `.tiff`, `.exr`, `.npy` or `.density` output.
    pub fn output(mut self, output: impl Into<Output>) -> Self {
        self.outputs.push(output.into());
        self
    }

    /// Draws only one shard.
    pub fn shard(self, shard: Shard) -> Self {
        Self {
            shard: Some(shard),
            ..self
        }
    }

    /// Goes on from the `.density` output if that exists, or else from the document if it is a
    /// saved render.
    pub fn resume(self, is_resumed: bool) -> Self {
        Self { is_resumed, ..self }
    }

    /// The output to add if the user names none: the saved render that is resumed, or else a PNG of
    /// the document's name in the current folder.
    pub fn default_output(&self) -> PathBuf {
        match (&self.document.origin, self.document.path()) {
            (DocumentOrigin::Saved(_), Some(own)) if self.is_resumed => own.to_owned(),
            _ => self.document.file_name("png"),
        }
    }

    /// Does the work and writes the outputs. If `monitor` is cancelled, it writes what has been
    /// gathered.
    pub fn run(mut self, monitor: &Monitor) -> Result<Recorded> {
        self.check_request()?;
        let is_resumable = self.checkpoint().is_some();

        // Counts that are there already are added to, or only painted again, or of no use.
        let own_counts = self.take_own_counts();
        let mut earlier = None;
        if self.is_resumed {
            earlier = self.render_to_resume(own_counts)?;
        } else if let Some(picture) = self.repainted(own_counts, monitor)? {
            picture.write(&mut self.outputs, monitor)?;
            return Ok(Recorded {
                picture,
                is_repainted: true,
                adapter: None,
                progress: 1.0,
                is_resumable,
            });
        }

        for output in &self.outputs {
            output.check_for_picture(earlier.as_ref())?;
        }
        let mut renderer = self.renderer(earlier, monitor)?.monitored(monitor);
        for output in &self.outputs {
            output.check_size(renderer.ungathered().size())?;
        }
        self.draw(&mut renderer, monitor)
            .map_err(|error| self.mention_checkpoint(error))?;
        let adapter = renderer.adapter().map(str::to_owned);
        let progress = renderer.progress();
        let picture = renderer.into_picture()?;
        picture.write_all(&mut self.outputs, monitor)?;
        Ok(Recorded {
            picture,
            is_repainted: false,
            adapter,
            progress,
            is_resumable,
        })
    }

    fn checkpoint(&self) -> Option<&Output> {
        self.outputs.iter().find(|output| output.is_saved_render())
    }

    fn check_request(&self) -> Result<()> {
        self.given.check_given()?;
        for output in &self.outputs {
            output.picture_format()?;
            // Resuming a saved render in place loses nothing.
            if !(self.is_resumed && output.is_saved_render()) {
                output.check_apart_from(self.document.path())?;
            }
        }
        if self.checkpoint().is_none() && (self.is_resumed || self.shard.is_some()) {
            refuse!(
                "`shard` and `resume` need a saved render to write; add an output called \
                 NAME.density"
            );
        }
        if self.checkpoint().is_some() && self.document.system.has_closures() {
            refuse!("a saved render cannot hold a map written in Rust; write a .npy or a .png");
        }
        Ok(())
    }

    /// The document's picture, if it is a saved render. It is moved out, since it may be large.
    fn take_own_counts(&mut self) -> Option<Picture> {
        match std::mem::replace(&mut self.document.origin, DocumentOrigin::OtherText) {
            DocumentOrigin::Saved(picture) => Some(*picture),
            _ => None,
        }
    }

    /// The checkpoint if that exists, and else the document's own picture, `own`.
    fn render_to_resume(&self, own: Option<Picture>) -> Result<Option<Picture>> {
        let Some(checkpoint) = self.checkpoint() else {
            return Ok(own);
        };
        let is_checkpoint = |path: &Path| checkpoint.is_same_file(path);
        let is_read_already = own.is_some() && self.document.path().is_some_and(is_checkpoint);
        match checkpoint.path() {
            Some(path) if path.is_file() && !is_read_already => {
                Picture::open(path, &self.given).map(Some)
            }
            _ => Ok(own),
        }
    }

    /// The saved render with the look that is asked for, if its counts serve.
    fn repainted(&self, saved: Option<Picture>, monitor: &Monitor) -> Result<Option<Picture>> {
        let Some(mut picture) = saved.filter(|_| self.shard.is_none()) else {
            return Ok(None);
        };
        match picture.look_with(&self.given) {
            Ok(look) => {
                picture.set_look(look, self.given.memory_budget()?, monitor)?;
                Ok(Some(picture))
            }
            Err(reason) => {
                monitor.warn(format!(
                    "drawing the saved render's system anew, as {reason}"
                ));
                Ok(None)
            }
        }
    }

    fn renderer(&self, earlier: Option<Picture>, monitor: &Monitor) -> Result<Renderer> {
        let Some(earlier) = earlier else {
            let settings = self.document.settings_with(&self.given, monitor)?;
            let shard = self.shard.unwrap_or(Shard::WHOLE);
            return Renderer::for_shard(&self.document.system, &settings, shard);
        };
        let saved_shard = earlier.coverage.shard;
        if self.shard.is_some_and(|shard| shard != saved_shard) {
            refuse!(
                "the saved render is shard {saved_shard}; give that as `shard`, or write to \
                 another file"
            );
        }
        Renderer::resume_from(earlier, &self.document, &self.given, monitor)
    }

    /// Works until the render is finished or cancelled, with checkpoints on the way.
    fn draw(&mut self, renderer: &mut Renderer, monitor: &Monitor) -> Result<()> {
        let mut outputs = self.outputs.iter_mut();
        let mut checkpoint = outputs.find(|output| output.is_saved_render());
        let mut gap = FIRST_CHECKPOINT_GAP;
        let mut saved_at = Instant::now();
        while !renderer.advance(TIME_SLICE)? && !monitor.is_cancelled() {
            if let Some(checkpoint) = &mut checkpoint
                && saved_at.elapsed() >= gap
            {
                let started = Instant::now();
                if let Err(error) = renderer.picture()?.write_one(checkpoint, monitor) {
                    // The last write may yet succeed, so the work goes on.
                    monitor.warn(format!("no checkpoint: {error}"));
                }
                let least_gap = WORK_PER_CHECKPOINT * started.elapsed();
                gap = (2 * gap).min(LONGEST_CHECKPOINT_GAP).max(least_gap);
                saved_at = Instant::now();
            }
        }
        // Reading the counts back can fail too, and the user should then hear of the checkpoint.
        renderer.picture()?;
        Ok(())
    }

    /// Adds to an error that the work up to the last checkpoint is not lost.
    fn mention_checkpoint(&self, error: Error) -> Error {
        match self.checkpoint().and_then(Output::path) {
            Some(path) if path.exists() => {
                error.followed_by(format!("; {} is kept, for `resume`", path.display()))
            }
            _ => error,
        }
    }
}
