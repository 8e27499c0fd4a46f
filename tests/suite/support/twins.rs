//! What holds of `pool` for every kind of system.

use gifs::{Merge, Monitor, Picture, Renderer, Settings, Shard, System};

use super::{render, settings, variation};

/// The GPU draws what the CPU does, and tiles, shards, threads and resuming change no count.
pub fn assert_twins_that_add_up(system: &System, options: &str, case: &str) {
    // The shards end within a step, and within a run of the sets' turns.
    let options = format!("algorithm=pool size=64 samples=500003 walkers=8192 {options}");
    let on =
        |backend: &str, more: &str| render(system, &format!("{options} backend={backend} {more}"));
    let (cpu, gpu) = (on("cpu", ""), on("gpu", ""));

    // Only rounding moves a point to another pixel, where other random numbers move them all.
    let (gap, noise) = (variation(&cpu, &gpu), variation(&cpu, &on("cpu", "seed=1")));
    assert!(gap < noise / 4.0, "{gap} beside {noise}: {options}\n{case}");
    let (one, other) = (cpu.rgba8().unwrap(), gpu.rgba8().unwrap());
    let differing = one.iter().zip(&other).filter(|(a, b)| a.abs_diff(**b) > 8);
    assert!(
        differing.count() < 64,
        "the colours differ: {options}\n{case}"
    );

    let assert_same = |part: &Picture, whole: &Picture, what: &str| {
        assert_eq!(part.samples(), 500_003);
        let is_same = part.counts() == whole.counts() && part.rgba8().ok() == whole.rgba8().ok();
        assert!(is_same, "{what} differ: {options}\n{case}");
    };
    assert_same(&on("cpu", "tile-rows=40"), &cpu, "tiles");
    let three_threads = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    assert_same(
        &three_threads.unwrap().install(|| on("cpu", "")),
        &cpu,
        "threads",
    );

    // The middle shard is drawn by resuming the others, once they have been saved and read.
    for (backend, whole) in [("cpu", &cpu), ("gpu", &gpu)] {
        let (settings, mut merge) = (
            settings(&format!("{options} backend={backend}")),
            Merge::new(),
        );
        for index in [3, 1] {
            let shard = Shard::new(index, 3).unwrap();
            let mut renderer = Renderer::for_shard(system, &settings, shard).unwrap();
            merge
                .add("shard", renderer.finish().unwrap().clone())
                .unwrap();
        }
        let (monitor, mut saved) = (Monitor::new(), Vec::new());
        let partial = merge.finish_partial(&monitor).unwrap();
        partial
            .encode(gifs::Format::Density, &mut saved, &monitor)
            .unwrap();
        let partial = Picture::read(&saved[..], &Settings::new()).unwrap();
        let mut resumed = Renderer::resume(partial, &Settings::new()).unwrap();
        assert_same(resumed.finish().unwrap(), whole, "shards");
    }
}
