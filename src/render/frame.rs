//! The camera and the view of a render, and how far it can zoom.

use glam::{DVec2, UVec2};

use crate::algorithm::{self, cells, deterministic};
use crate::error::{Result, refuse};
use crate::kernel::Space;
use crate::picture::{Camera, View};
use crate::settings::{Algorithm, Settings};
use crate::system::analysis::pilot::{self, Pilot};
use crate::system::{Bounds, System};

pub const DEFAULT_ORIENTATION: [f64; 2] = [20.0, 15.0];

pub fn camera(system: &System, settings: &Settings) -> Result<Camera> {
    let angles = settings.orientation.as_deref().unwrap_or(&DEFAULT_ORIENTATION);
    let orientation = [0, 1, 2].map(|angle| angles.get(angle).copied().unwrap_or(0.0));
    // Cells are polygons only under a parallel projection.
    let perspective = settings.perspective.filter(|_| settings.algorithm != Some(Algorithm::Cells)).unwrap_or(0.0);
    Ok(Camera::new(settings.shown_axes(system.dimension())?, &system.analysis()?.frame, orientation, perspective))
}

/// The frame at zoom 1: the attractor, and any early level that reaches outside it.
pub fn default_view(system: &System, settings: &Settings, camera: &Camera) -> Result<View> {
    let analysis = system.analysis()?;
    let frame = &analysis.frame;
    let content = match (settings.algorithm, settings.level) {
        (Some(Algorithm::Levels), Some(level)) => {
            algorithm::reach(system, analysis, &Bounds::point(&vec![0.0; system.dimension()]), level)
        }
        (Some(Algorithm::Cells), Some(level)) => {
            algorithm::reach(system, analysis, cells::start_box(system, analysis), level)
        }
        (Some(Algorithm::Deterministic), Some(steps)) if settings.start.is_some() => {
            deterministic::reach(system, analysis, settings, steps)?
        }
        _ => frame.clone(),
    };
    let mut outline = camera.outline(&content);
    if camera.is_solid() {
        // A turned box is much larger than what is in it, so a sample shows where that is.
        let sample = pilot::settled(system, &analysis.start, analysis.burn_in).points;
        let places: Vec<DVec2> = sample
            .chunks_exact(system.dimension())
            .map(|point| camera.to_plane(point))
            .filter(|place| place.is_finite())
            .collect();
        let excess = content.ranges().zip(frame.ranges()).map(|(a, b)| (b.0 - a.0).max(a.1 - b.1)).fold(0.0, f64::max);
        if !places.is_empty() {
            let seen = Pilot::frame_of(2, |axis| places.iter().map(|place| place[axis]).collect()).grown(1.5 * excess);
            outline = View {
                min: outline.min.max(DVec2::from_slice(&seen.min)),
                max: outline.max.min(DVec2::from_slice(&seen.max)),
            };
        }
    }
    let (size, view) = (settings.image_size(), outline.framed(settings.image_size()));
    let least = 4.0
        * Space::of(system, frame).resolution(frame).max(finest_cell(&view, frame))
        * f64::from(settings.supersample.unwrap_or(1));
    Ok(if view.extent().x < least * f64::from(size.x) {
        View::around(view.center(), size.as_dvec2() * least)
    } else {
        view
    })
}

/// The view that the settings ask for. A centre or a zoom replaces that part of any stored view.
pub fn view(system: &System, settings: &Settings, camera: &Camera) -> Result<View> {
    let size = settings.image_size();
    let fitted = |view: View| if camera.is_plot() { plot_view(view, size) } else { view.squared(size) };
    let stored = settings.view.map(fitted);
    let base = match (stored, settings.zoom) {
        (Some(view), None) => view,
        _ => default_view(system, settings, camera)?,
    };
    if settings.center.is_none() && settings.zoom.is_none() {
        return Ok(fitted(base));
    }
    let center = match settings.center.as_deref() {
        None => stored.unwrap_or(base).center(),
        Some(&[x, y]) => DVec2::new(x, y),
        Some(&[x]) if camera.is_plot() => DVec2::new(x, 0.0),
        Some(_) => refuse!("the centre needs two numbers; give --center=X,Y"),
    };
    Ok(fitted(View::around(center, base.extent() / settings.zoom.unwrap_or(1.0))))
}

/// Whether a stored view is just the default frame, which another size should then work out anew.
pub fn is_default_view(system: &System, stored: &Settings) -> bool {
    let unframed = Settings { view: None, ..stored.clone() };
    camera(system, stored)
        .and_then(|camera| view(system, &unframed, &camera))
        .is_ok_and(|view| Some(view) == stored.view)
}

/// A plot's height shows no coordinate, so only its width is kept.
fn plot_view(view: View, size: UVec2) -> View {
    let half = view.extent().x * f64::from(size.y) / f64::from(size.x) / 2.0;
    View { min: view.min.with_y(-half), max: view.max.with_y(half) }
}

/// The smallest cell that f64 can place, with some bits to spare for sums of rounding errors.
pub fn finest_cell(view: &View, frame: &Bounds) -> f64 {
    (32.0 * f64::EPSILON * view.magnitude().max(frame.magnitude())).max(1e-290)
}

/// Refuses a view whose cells are smaller than `finest`, and gives the zoom that is allowed.
pub fn check_precision(system: &System, settings: &Settings, view: &View, finest: f64, reason: &str) -> Result<()> {
    let cells = f64::from(settings.image_size().x * settings.supersample.unwrap_or(1));
    if view.extent().x / cells < finest {
        let whole = default_view(system, settings, &camera(system, settings)?)?.extent().x;
        let (zoom, limit) = (settings.zoom.unwrap_or(whole / view.extent().x), whole / (finest * cells));
        // Rounded down, so that the limit as printed is allowed.
        let unit = 10f64.powf(limit.log10().floor() - 1.0);
        refuse!(
            "the zoom {zoom:.1e} is past the precision limit of {:.1e} at this size, {reason}",
            (limit / unit).floor() * unit
        );
    }
    Ok(())
}
