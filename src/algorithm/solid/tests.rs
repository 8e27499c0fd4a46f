//! The twins, ray by ray. A picture would not tell which of them traced it.

use glam::{UVec2, Vec3};

use super::gpu::GpuTracer;
use super::trace::{MISSED, Ray, Tracer};
use super::*;
use crate::document::Document;
use crate::job::Resolved;

fn scene_of(name: &str) -> Scene {
    let Document {
        system, settings, ..
    } = Document::open(name).unwrap();
    let settings = settings.solid(true).size(48, 48);
    let picture = Resolved::new(&system, &settings, None).unwrap();
    let plan = picture
        .job
        .solid_plan(&picture.look, picture.machine.memory.0);
    plan.unwrap().scene(&Monitor::new()).unwrap()
}

#[test]
fn the_shader_traces_every_ray_as_its_twin_does() {
    let gpu = Gpu::open().unwrap();
    // They have three directions, pairs of trees, and skewed instances.
    for name in ["sponge", "lantern", "spire"] {
        let scene = scene_of(name);
        let size = scene.lens.size;
        let ray_of = |number: u32| {
            let (origin, direction) = scene.lens.ray(UVec2::new(number % size.x, number / size.x));
            Ray {
                origin: (scene.from_eye * origin).to_array(),
                start: scene.lens.eye_depth(),
                direction: (scene.from_eye * direction).to_array(),
                takes_any_hit: 0,
            }
        };
        let rays = Vec::from_iter((0..size.element_product()).map(ray_of));
        let on_gpu = GpuTracer::new(&gpu, &scene.model, rays.len()).unwrap();
        let hits = block_on(on_gpu.trace(&rays)).unwrap();

        let (mut twin, mut met, mut unlike) = (Tracer::new(&scene.model), 0, 0);
        for (ray, hit) in rays.iter().zip(hits) {
            assert_eq!(hit.is_traced, 1, "{name}");
            let own = twin.trace(ray);
            let is_alike = (hit.time - own.time).abs() < 0.01
                && Vec3::from(hit.normal).abs_diff_eq(own.normal.into(), 1e-3)
                && hit.map == own.map;
            met += usize::from(own.time != MISSED);
            unlike += usize::from(!is_alike);
        }
        // Rounding decides only for a ray within 0.002 cells of an edge, of leaves 2 cells wide.
        assert!(met > 300 && unlike * 100 < met, "{name}: {unlike} of {met}");
    }
}
