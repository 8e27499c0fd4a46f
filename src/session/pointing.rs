//! What lies at a place on the canvas.

use glam::DVec2;

use super::{Session, Summary, Viewport};
use crate::job::chosen;
use crate::picture::Camera;
use crate::system::random::Random;

/// The points of all pieces together, and the most of one.
const POINTS: usize = 1 << 17;
const POINTS_A_PIECE: usize = 1 << 13;
/// The points are sparse, so a place counts as on a piece within this share of the whole's size.
const GAP_SHARE: f64 = 0.02;

impl Session {
    /// The map whose piece is at a place on the canvas, or within about `reach` pixels of it. In
    /// space it is the piece in front. This waits for the system's analysis.
    pub fn piece_at(&self, viewport: &Viewport, place: [f64; 2], reach: f64) -> Option<usize> {
        let system = chosen(self.system(), self.settings()).ok()?;
        let (analysis, dimension) = (system.analysis().ok()?, system.dimension());
        if viewport
            .axes()
            .iter()
            .any(|&axis| axis > system.shown_dimension())
        {
            return None;
        }
        // The viewport sees to a flat picture's rotation.
        let camera = Camera::new(
            &viewport.with_rotation(0.0).viewpoint,
            analysis.shown_frame(),
        );
        let depth = camera
            .projection(&viewport.view, viewport.size().into())
            .depth;
        let sample = analysis.sample_of_sets(&system)?;

        let sets = system.sets().iter().filter(|set| set.is_drawn);
        let edges: Vec<_> = sets.flat_map(|set| &set.edges).collect();
        let mut random = Random(0);
        // For each point: its distance from the place, how far in front it is, and its map.
        let mut points: Vec<(f64, f64, usize)> = Vec::new();
        for edge in &edges {
            let map = &system.maps()[edge.map];
            for _ in 0..(POINTS / edges.len()).clamp(1, POINTS_A_PIECE) {
                let mut arguments = Vec::new();
                for set in edge.from.iter().map(|&set| &sample[set]) {
                    let index = random.below((set.len() / dimension).max(1));
                    arguments.extend_from_slice(set.chunks_exact(dimension).nth(index)?);
                }
                let laws = map.random().iter();
                let draws: Vec<f64> = laws.map(|law| law.sample(&mut random)).collect();
                let mut point = vec![0.0; dimension];
                map.apply_with(&arguments, &draws, &mut point);
                if let Some(show) = system.show() {
                    point = show.evaluate(&point);
                }
                let seen = viewport.to_canvas(camera.to_plane(&point).into());
                let mut apart = DVec2::from(seen) - DVec2::from(place);
                // A plot's height shows no coordinate.
                if viewport.viewpoint.is_plot() {
                    apart.y = 0.0;
                }
                points.push((apart.length(), depth.at(&point), edge.map));
            }
        }

        let gap = GAP_SHARE * analysis.shown_frame().diagonal() / viewport.pixel_size();
        points.retain(|&(distance, ..)| distance <= reach.max(gap));
        let best = match viewport.viewpoint.is_solid() {
            true => points.iter().max_by(|one, other| one.1.total_cmp(&other.1)),
            false => points.iter().min_by(|one, other| one.0.total_cmp(&other.0)),
        };
        best.map(|&(.., map)| map)
    }
}

impl Summary {
    /// Whether the box round the attractor lies wholly outside a viewport. A view of space is never
    /// said to miss it.
    pub fn is_missed_by(&self, viewport: &Viewport) -> bool {
        let (Some(frame), axes) = (&self.frame, &viewport.viewpoint.axes) else {
            return false;
        };
        if axes.len() > 2 || axes.iter().any(|&axis| axis >= frame.min.len()) {
            return false;
        }
        let [width, height] = viewport.size().map(f64::from);
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]];
        let corners = corners.map(|corner| viewport.to_plane(corner));
        axes.iter().enumerate().any(|(shown, &axis)| {
            corners.iter().all(|corner| corner[shown] < frame.min[axis])
                || corners.iter().all(|corner| corner[shown] > frame.max[axis])
        })
    }
}
