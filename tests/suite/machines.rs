//! A picture does not depend on the machine: on its number of threads, or on its `sin` and `exp`.

use gifs::Renderer;

use crate::stored::assert_within_noise;
use crate::support::*;

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build().unwrap().install(work)
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let folder = Folder::new();
    for (name, options) in [
        ("paper-h", "algorithm=chaos samples=1e6"),
        ("paper-h", "algorithm=levels level=4"),
        ("paper-h", "algorithm=cells level=3"),
        ("paper-h", "algorithm=deterministic"),
        ("paper-h", "algorithm=pool samples=1e6 walkers=32768"),
        (
            "paper-h",
            "algorithm=pool samples=1e6 zoom=40 center=0.12,0.12",
        ),
        ("paper-h", "algorithm=convolve"),
        ("paper-h", "algorithm=cover"),
        ("nautilus", "algorithm=convolve"),
        ("wave", "algorithm=convolve"),
        ("wave", "algorithm=cover"),
        ("silk", "algorithm=pool samples=1e6 walkers=32768"),
        ("lantern", "algorithm=pool samples=1e6"),
    ] {
        let [one, two, seven] = [1, 2, 7].map(|threads| {
            // Each run opens the system anew, so that its analysis runs on these threads too.
            on_threads(threads, || {
                let picture = render(&preset(name), &format!("size=64 color=map {options}"));
                picture.save(folder.path("a.density")).unwrap();
                let saved = folder.read("a.density");
                std::fs::remove_file(folder.path("a.density")).unwrap();
                (saved, picture.rgba8().unwrap())
            })
        });
        assert!(one == two && two == seven, "{name} {options}");
    }
}

#[test]
fn auto_chooses_alike_on_any_number_of_threads() {
    let choice = |threads: usize, name: &str, options: &str| {
        let settings = settings(&format!("backend=cpu {options}"));
        let plan = || Renderer::new(&preset(name), &settings).unwrap();
        on_threads(threads, plan).picture().unwrap().settings()
    };
    // Some of these cost about as much as `auto` allows, for each algorithm that it weighs.
    for (name, options) in [
        ("wave", "size=512"),
        ("nautilus", "size=512"),
        ("rosette", "size=512"),
        ("petals", "color=set"),
        ("nautilus", "color=set size=4096"),
        ("lantern", "color=set perspective=0"),
        ("spire", "color=set perspective=0"),
    ] {
        let choices = [1, 2, 7, 16].map(|threads| choice(threads, name, options));
        assert!(
            choices.iter().all(|other| *other == choices[1]),
            "{name} {options}"
        );
    }
}

/// A library whose functions are all off by a last bit, as another platform's may be.
#[cfg(target_os = "linux")]
const OTHER_FUNCTIONS: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#define NUDGED(name, parameters, arguments) double name parameters { \
    static double (*real) parameters; \
    if (!real) real = dlsym(RTLD_NEXT, #name); \
    return nextafter(real arguments, 0); \
}
#define OF_ONE(name) NUDGED(name, (double a), (a))
#define OF_TWO(name) NUDGED(name, (double a, double b), (a, b))
OF_ONE(sin) OF_ONE(cos) OF_ONE(exp) OF_ONE(exp2) OF_ONE(log) OF_ONE(log2) OF_ONE(log10)
OF_ONE(sinh) OF_ONE(tanh) OF_TWO(pow) OF_TWO(atan2) OF_TWO(hypot)
void sincos(double a, double *sine, double *cosine) { *sine = sin(a); *cosine = cos(a); }
"#;

#[test]
#[cfg(target_os = "linux")]
fn a_platform_with_other_functions_draws_the_same_shards() {
    let folder = Folder::with_files_of("tests/samples/2-stretching");
    folder.write("other.c", OTHER_FUNCTIONS);
    succeed(&mut folder.shell("cc -shared -fPIC -fno-builtin other.c -o other.so -ldl -lm"));
    let elsewhere = |arguments: &str| {
        let mut command = folder.command(arguments);
        command.env("LD_PRELOAD", folder.path("other.so"));
        command
    };
    for job in [
        "silk",
        "nebula",
        "lace",
        "solid.toml",
        "spire",
        "angles.txt",
    ] {
        let render = format!("render {job} --size 24 --samples 1e5 --shard 1/2 --backend cpu");
        folder.json(&format!("{render} --force -o here.density"));
        succeed(&mut elsewhere(&format!(
            "{render} --force -o there.density"
        )));
        assert!(
            folder.read("here.density") == folder.read("there.density"),
            "{job}"
        );
    }
    // The library is in use: it moves the frame of an older render, which goes by the platform.
    let old_zoom = "render zoom.density --zoom 2 --samples 1e3 --json -o a.png";
    let view = |mut command: std::process::Command| {
        let report = succeed(&mut command).stdout;
        serde_json::from_slice::<serde_json::Value>(&report).unwrap()["view"].clone()
    };
    assert_ne!(view(folder.command(old_zoom)), view(elsewhere(old_zoom)));
}

/// The samples come from glibc on x86-64. Other functions give a pilot that they do not know.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
fn shards_that_the_platform_framed_merge_and_resume() {
    /// The name of each saved render in `tests/samples/2-stretching`, and the command that made it.
    const RELEASED_JOBS: [(&str, &str); 6] = [
        ("nebula", "nebula"),
        ("lace", "lace"),
        ("apollonian", "apollonian"),
        ("zoom", "silk --zoom 3"),
        ("solid", "solid.toml"),
        ("angles", "angles.txt"),
    ];

    let folder = Folder::with_files_of("tests/samples/2-stretching");
    let mut redrawn = Vec::new();
    for (name, job) in RELEASED_JOBS {
        let render = format!("render {job} --size 24 --samples 2e5 --backend cpu");
        let old = format!("{name}-shard-1.density");
        folder.json(&format!("render {name}.density -o stored.npy"));
        let assert_is_whole = || assert_within_noise(&folder, "sum.npy", "stored.npy", 2e5);

        folder.json(&format!("{render} --shard 2/2 --force -o new.density"));
        for parts in [format!("{old} new.density"), format!("new.density {old}")] {
            let warnings = folder.complaints(&format!("merge {parts} -o sum.npy"));
            redrawn.extend(warnings.contains("drawn again").then_some(name));
            assert_is_whole();
        }

        // The remedy that the warning names needs no second drawing.
        folder.json(&format!(
            "render {old} --shard 2/2 --backend cpu --force -o new.density"
        ));
        let warnings = folder.complaints(&format!("merge {old} new.density -o sum.npy"));
        assert!(!warnings.contains("drawn again"), "{name}: {warnings}");
        assert_is_whole();

        folder.json(&format!("merge {old} --partial --force -o half.density"));
        folder.json(&format!("{render} --resume -o half.density -o sum.npy"));
        assert_is_whole();
    }
    // The other pilots forget a last bit and take no partners, so their frames have not moved. The
    // table of angles has another sampler today.
    redrawn.dedup();
    assert_eq!(redrawn, ["nebula", "zoom", "solid", "angles"]);
}

#[test]
fn a_new_shard_of_another_job_is_still_refused_beside_an_old_one() {
    let folder = Folder::with_files_of("tests/samples/2-stretching");
    for (name, job, words) in [
        ("nebula", "nebula --zoom 2 --shard 2/2", "view"),
        ("nebula", "nebula --seed 1 --shard 2/2", "seed"),
        ("nebula", "silk --shard 2/2", "systems differ"),
        (
            "angles",
            "angles.txt --zoom 1.01 --shard 2/2",
            "different jobs",
        ),
    ] {
        folder.json(&format!(
            "render {job} --size 24 --samples 2e5 --force -o new.density"
        ));
        folder.refused(
            &format!("merge {name}-shard-1.density new.density -o a.npy"),
            &[words],
        );
    }
}
