//! `gifs animate`.
//!
//! Nothing flickers, because all frames share one frame of view, one algorithm and one random stream,
//! and the tone curve changes smoothly with the picture.

use std::path::PathBuf;

use clap::Args;
use glam::DVec2;
use serde_json::json;

use super::console::Console;
use super::options::{Options, check_output};
use crate::document::Document;
use crate::error::{Result, refuse};
use crate::output::animation::Animation;
use crate::picture::View;
use crate::render::{Renderer, choice, frame};
use crate::settings::{Algorithm, Settings, values};
use crate::system::{Affine, Map, System};

const DEFAULT_SIDE: u32 = 512;

#[derive(Args)]
pub struct Animate {
    /// One system to zoom or orbit, or several affine ones of one shape to morph through
    #[arg(required = true, value_name = "SYSTEM")]
    systems: Vec<PathBuf>,
    /// The entry of each Fractint file, in order; may repeat
    #[arg(long, value_name = "NAME")]
    entry: Vec<String>,
    /// A .png or .apng, a .gif, or numbered frames such as frame-%04d.png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The number of frames
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(2..=100_000))]
    frames: u32,
    /// Frames a second
    #[arg(long, default_value_t = 25, value_parser = clap::value_parser!(u16).range(1..=120))]
    fps: u16,
    /// Zoom from --zoom to this, toward --center or else a point of the attractor
    #[arg(long, value_name = "Z", value_parser = |text: &str| values::real(1e-6, 1e300)(text))]
    zoom_to: Option<f64>,
    /// Turn a solid by this many degrees [default: 360, if nothing else moves]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = |text: &str| values::real(-1e6, 1e6)(text))]
    orbit: Option<f64>,
    /// Morph back to the first system at the end
    #[arg(long = "loop")]
    is_loop: bool,
    /// Allow the output to replace an input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: Options,
}

/// The system a share of the way from one affine system to another of its shape.
fn blend(from: &System, to: &System, share: f64) -> Result<System> {
    let mix =
        |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a * (1.0 - share) + b * share).collect() };
    let (ours, theirs) = (from.affine().unwrap_or_default(), to.affine().unwrap_or_default());
    let map = |((a, b), weight): ((&Affine, &Affine), f64)| {
        Map::from_affine(Affine { entries: mix(&a.entries, &b.entries), offset: mix(&a.offset, &b.offset) })?
            .with_weight(weight)
    };
    System::new(
        ours.into_iter()
            .zip(theirs)
            .zip(mix(&from.probabilities(), &to.probabilities()))
            .map(map)
            .collect::<Result<_>>()?,
    )
}

impl Animate {
    pub fn run(self, console: &Console) -> Result<()> {
        let given = self.options.settings()?;
        let documents = self.documents(&given, console)?;
        let animation = Animation::of(&self.output)?;
        let files = if matches!(animation, Animation::Frames(..)) { self.frames } else { 1 };
        for index in 0..files {
            check_output(&animation.path(index), documents.iter().flat_map(|document| &document.path), self.force)?;
        }
        let mut settings = given.over(&documents[0].settings);
        settings.size.get_or_insert(glam::UVec2::splat(DEFAULT_SIDE));
        settings.algorithm = choice::named(&documents[0].system, &settings)?.or(Some(Algorithm::Pool));
        let shots = self.shots(&documents, &settings)?;

        let stop = console.catch_interrupt();
        // The last frame is the deepest of a zoom, so planning it first finds a limit before any work.
        let last = &shots[shots.len() - 1];
        let mut renderer = Renderer::new(&last.0, &last.1)?.stopped_by(&stop);
        console.warn(renderer.warnings());
        let bar = console.bar("animate");
        animation.write(self.frames, self.fps, settings.image_size().to_array(), |index| {
            stop.check()?;
            bar.set(f64::from(index) / f64::from(self.frames));
            let (system, settings) = &shots[index as usize];
            renderer
                .update(system, settings)
                .and_then(|()| renderer.finish().cloned())
                .map_err(|error| error.within(format!("frame {}", index + 1)))
        })?;
        drop(bar);
        let (name, seconds) = (self.output.display().to_string(), console.seconds());
        let views: Vec<_> = shots.iter().map(|shot| shot.1.view.map(View::to_array)).collect();
        let report =
            json!({ "frames": self.frames, "fps": self.fps, "views": views, "seconds": seconds, "output": name });
        console.summary(&format!("{name}: {} frames, {seconds:.1} s", self.frames), report)
    }

    fn documents(&self, given: &Settings, console: &Console) -> Result<Vec<Document>> {
        // One file with several entries stands for itself several times.
        let count = if self.systems.len() == 1 { self.entry.len().max(1) } else { self.systems.len() };
        if ![0, count].contains(&self.entry.len()) {
            refuse!("there are {count} systems but {} entries; give one --entry for each", self.entry.len());
        }
        let load = |(index, path): (usize, &PathBuf)| {
            Document::load(path, self.entry.get(index).map(String::as_str), given.memory_budget())
        };
        let documents: Vec<Document> =
            self.systems.iter().cycle().take(count).enumerate().map(load).collect::<Result<_>>()?;
        documents.iter().for_each(|document| console.warn(&document.warnings));
        let shape = |system: &System| {
            format!("{} maps of order {} in dimension {}", system.map_count(), system.order(), system.dimension())
        };
        for document in documents.iter().filter(|_| count > 1) {
            let (first, name) = (&documents[0], &document.name);
            if document.system.affine().is_none() {
                refuse!("{name} is not affine, and only affine systems morph; zoom or orbit it alone");
            }
            if shape(&document.system) != shape(&first.system) {
                refuse!(
                    "{name} has {} but {} has {}; morph between systems of one shape",
                    shape(&document.system),
                    first.name,
                    shape(&first.system)
                );
            }
        }
        Ok(documents)
    }

    /// The system and settings of every frame.
    fn shots(&self, documents: &[Document], settings: &Settings) -> Result<Vec<(System, Settings)>> {
        let first = &documents[0].system;
        let is_still = documents.len() == 1 && self.zoom_to.is_none();
        let orbit = self.orbit.or(is_still.then_some(360.0));
        if orbit.is_some() && !frame::camera(first, settings)?.is_solid() {
            refuse!(
                "only a system shown in three dimensions can orbit; give --zoom-to Z to zoom, or a second system to morph"
            );
        }
        let legs = documents.len() - usize::from(!self.is_loop);
        // Where the end meets the start, the last frame stops one short of it.
        let is_cycle = self.zoom_to.is_none()
            && orbit.is_none_or(|degrees| degrees % 360.0 == 0.0)
            && (self.is_loop || documents.len() == 1);
        let time = |index: u32| f64::from(index) / f64::from(self.frames - u32::from(!is_cycle));
        let (mut shots, mut outline) = (Vec::new(), None::<View>);
        for index in 0..self.frames {
            let mut system = first.clone();
            if documents.len() > 1 {
                let leg = ((time(index) * legs as f64) as usize).min(legs - 1);
                let share = time(index) * legs as f64 - leg as f64;
                system = blend(
                    &documents[leg].system,
                    &documents[(leg + 1) % documents.len()].system,
                    share * share * (3.0 - 2.0 * share),
                )?;
            }
            let mut settings = settings.clone();
            if let Some(degrees) = orbit {
                settings.orientation.get_or_insert(frame::DEFAULT_ORIENTATION.to_vec())[0] += degrees * time(index);
            }
            let own =
                frame::camera(&system, &settings).and_then(|camera| frame::default_view(&system, &settings, &camera));
            let own = own.map_err(|error| error.within(format!("frame {}", index + 1)))?;
            outline = Some(outline.map_or(own, |outline| outline.union(&own)));
            shots.push((system, settings));
        }
        let whole = settings.view.or(outline).map(|view| view.squared(settings.image_size()));
        let Some(whole) = whole else { return Ok(shots) };
        let center =
            settings.center.as_deref().map(|center| DVec2::new(center[0], center.get(1).copied().unwrap_or(0.0)));
        let first_zoom = settings.zoom.unwrap_or(1.0);
        for (index, (system, settings)) in (0..).zip(&mut shots) {
            let zoom = self.zoom_to.map_or(first_zoom, |last| first_zoom * (last / first_zoom).powf(time(index)));
            let center = match (center, self.zoom_to) {
                (center, None) => center.unwrap_or(whole.center()),
                (center, Some(_)) => {
                    // The target glides from its place in the whole picture to the middle.
                    let target = center.map_or_else(|| interesting_point(system, settings), Ok)?;
                    target + (whole.center() - target) * ((1.0 - time(index)) / zoom.max(1.0))
                }
            };
            (settings.view, settings.center, settings.zoom) =
                (Some(View::around(center, whole.extent() / zoom)), None, None);
        }
        Ok(shots)
    }
}

/// A point of the attractor that is not at a tip: the anchor, taken through a few different maps.
fn interesting_point(system: &System, settings: &Settings) -> Result<DVec2> {
    let mut point = system.analysis()?.anchor.clone();
    for map in system.maps().iter().filter(|map| map.weight > 0.0).rev().take(2).cycle().take(4) {
        let mut image = point.clone();
        map.apply(&point.repeat(system.order()), &mut image);
        point = if image.iter().all(|x| x.is_finite()) { image } else { point };
    }
    Ok(frame::camera(system, settings)?.to_plane(&point))
}
