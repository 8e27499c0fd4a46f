//! No render is lost: not to another writer, a hang-up, or a file system that refuses a call.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use gifs::{Document, Monitor, Output, Picture, Points, Renderer, Settings};

use crate::support::*;

const SMALL: &str = "fern --size 30 --backend cpu";

fn samples_in(folder: &Folder, name: &str) -> u64 {
    Picture::open(folder.path(name), &Settings::new())
        .unwrap()
        .samples()
}

/// Starts a render with `options`, and sends it `signal` at its first checkpoint.
#[cfg(unix)]
fn interrupt(folder: &Folder, options: &str, signal: &str) -> std::process::Output {
    let mut command = folder.command(&format!("render {SMALL} {options} -o work.density"));
    let child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for("a checkpoint", || {
        folder.path("work.density").exists().then_some(())
    });
    send(signal, &child);
    child.wait_with_output().unwrap()
}

#[test]
#[cfg(unix)]
fn no_writer_replaces_unfinished_work_unless_forced() {
    let folder = Folder::new();
    folder.json(&format!(
        "render {SMALL} --samples 1000 --seed 1 -o other.density"
    ));
    let mut victims = Vec::new();
    for (options, signal) in [
        ("--samples 1e15", "TERM"),
        ("--time 9h", "INT"),
        ("--time 9h", "KILL"),
    ] {
        interrupt(&folder, options, signal);
        victims.push(folder.read("work.density"));
        std::fs::remove_file(folder.path("work.density")).unwrap();
    }
    // A copy that is cut short, and one from a later version, cannot show that they are finished.
    victims.extend([victims[0][..40].to_vec(), b"gifs density 99\n".to_vec()]);
    // A link gives the file an ending that the other writers take.
    for ending in ["png", "csv", "json", "gif"] {
        std::os::unix::fs::symlink("work.density", folder.path(&format!("link.{ending}"))).unwrap();
    }
    for victim in victims {
        for command in [
            "render fern --size 9 -o work.density",
            "render fern --size 9 --memory 2KiB -o work.density",
            "render fern --size 9 -o first.density -o work.density",
            "render fern --size 9 --resume -o fresh.density -o work.density",
            "render other.density --palette ice -o work.density",
            "merge other.density -o work.density",
            "render fern --size 9 -o link.png",
            "points fern --samples 9 -o link.csv",
            "coefficients fern --level 1 -o link.json",
            "animate fern --zoom-to 2 --frames 2 --size 9 --samples 9 -o link.gif",
        ] {
            folder.write("work.density", &victim);
            folder.refused(command, &["unfinished", "--force"]);
            assert_eq!(folder.read("work.density"), victim, "{command}");
            folder.json(&format!("{command} --force"));
            assert_ne!(folder.read("work.density"), victim, "{command}");
        }
    }
    assert!(
        folder.names().iter().all(|name| !name.contains("kept")),
        "--force keeps nothing"
    );
}

#[test]
fn the_library_guards_unfinished_work_and_may_still_save_its_own_checkpoints() {
    let (folder, fern) = (Folder::new(), preset("fern"));
    let path = folder.path("work.density");
    let mut renderer = Renderer::new(&fern, &settings("size=20 samples=1e15 backend=cpu")).unwrap();
    for _ in 0..3 {
        renderer.advance(Duration::ZERO).unwrap();
        renderer.picture().unwrap().save(&path).unwrap();
    }
    assert_eq!(folder.names(), ["work.density"]);

    let (unfinished, other) = (
        folder.read("work.density"),
        render(&fern, "size=9 samples=9"),
    );
    let refusals = [
        other.write(&mut [Output::new(&path)], &Monitor::new()),
        Document::new(fern.clone(), Settings::new()).save(&path),
    ];
    assert!(refusals.iter().all(|refusal| {
        refusal
            .as_ref()
            .unwrap_err()
            .to_string()
            .contains("unfinished")
    }));
    assert!(
        Points::new(&fern, &settings("samples=9"), &Monitor::new())
            .unwrap()
            .save(&path)
            .is_err()
    );
    // `save` has always replaced its file, so it moves the work aside.
    other.save(&path).unwrap();
    assert_eq!(
        (
            samples_in(&folder, "work.density"),
            folder.read("work.kept-1.density")
        ),
        (9, unfinished)
    );
}

#[test]
#[cfg(unix)]
fn an_interrupted_render_by_time_resumes_for_the_time_that_is_left() {
    let folder = Folder::new();
    assert_eq!(
        interrupt(&folder, "--time 4s", "INT").status.code(),
        Some(130)
    );
    let before = samples_in(&folder, "work.density");
    folder.json("render work.density --resume");
    let resumed = Picture::open(folder.path("work.density"), &Settings::new()).unwrap();
    assert!(
        resumed.samples() > before
            && !resumed.is_unfinished()
            && resumed.settings().get("samples").is_none()
    );
}

#[test]
fn a_larger_render_is_kept_beside_the_one_that_replaces_it() {
    let folder = Folder::new();
    folder.json(&format!("render {SMALL} --samples 1000 -o small.density"));
    folder.json(&format!("render {SMALL} --samples 3e6 -o large.density"));
    for (number, command) in (1..).zip([
        &format!("render {SMALL} --samples 1000 -o a.density"),
        "render fern --size 9 --samples 1000 --memory 2KiB -o first.density -o a.density",
        "render paper-f --algorithm convolve --size 9 -o a.density",
        "render small.density --gamma 2 -o a.density",
        "merge small.density -o a.density",
    ]) {
        folder.write("a.density", folder.read("large.density"));
        let (said, kept) = (
            folder.complaints(command),
            format!("a.kept-{number}.density"),
        );
        assert!(
            said.contains(&kept) && said.contains("3000000") && said.contains("--resume"),
            "{said}"
        );
        assert!(
            folder.read(&kept) == folder.read("large.density")
                && samples_in(&folder, "a.density") <= 1000
        );
    }
    let before = folder.names();
    for options in [
        "--samples 3e6",
        "--samples 4e6 --seed 1",
        "--samples 9 --force",
    ] {
        folder.json(&format!("render {SMALL} {options} -o large.density"));
    }
    assert_eq!(
        folder.names(),
        before,
        "nothing is kept where nothing is lost, or where the user says so"
    );
}

#[test]
#[cfg(unix)]
fn a_finished_render_outlives_the_checkpoints_of_the_next() {
    let folder = Folder::new();
    // No machine draws so many points in the seconds before the kill, so the header says that one
    // did.
    folder.json(&format!("render {SMALL} --samples 1000 -o a.density"));
    let finished = repacked(&folder.read("a.density"), |body| {
        replaced(&body, "\"total\":1000,", "\"total\":9000000000000,")
    });
    folder.write("a.density", &finished);
    let mut child = folder
        .command(&format!(
            "render {SMALL} --seed 1 --samples 1e15 --quiet -o a.density"
        ))
        .spawn()
        .unwrap();
    wait_for("a checkpoint", || {
        folder.path("a.kept-1.density").exists().then_some(())
    });
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("a.kept-1.density"), finished);
}

#[test]
fn merge_leaves_out_what_was_kept_aside() {
    let folder = Folder::new();
    for (samples, shard) in [(4000, 1), (2000, 1), (2000, 2)] {
        folder.json(&format!(
            "render {SMALL} --samples {samples} --shard {shard}/2 -o part-{shard}.density"
        ));
    }
    assert!(
        folder
            .complaints("merge 'part-*.density' -o sum.density")
            .contains("part-1.kept-1.density is left out")
    );
    assert_eq!(samples_in(&folder, "sum.density"), 2000);
}

#[test]
#[cfg(target_os = "linux")]
fn a_hang_up_saves_the_work_and_under_nohup_does_not_end_it() {
    let folder = Folder::new();
    let start = |wrapper: &[&str]| {
        let mut command = Command::new("env");
        command
            .args(wrapper)
            .arg(PROGRAM)
            .args("render fern --size 9 --samples 1e15 -o a.density --resume".split(' '));
        let saved = || {
            Picture::open(folder.path("a.density"), &Settings::new())
                .map_or(0, |saved| saved.samples())
        };
        let before = saved();
        let child = command
            .current_dir(folder.path(""))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_for("a checkpoint", || (saved() > before).then_some(()));
        send("HUP", &child);
        child
    };
    assert_eq!(
        start(&["--default-signal=HUP"]).wait().unwrap().code(),
        Some(130)
    );

    let mut child = start(&["nohup"]);
    // A render that was told to stop would write once more, and not twice.
    for _ in 0..2 {
        let before = samples_in(&folder, "a.density");
        wait_for("a later checkpoint", || {
            (samples_in(&folder, "a.density") > before).then_some(())
        });
    }
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

/// Makes the calls named by `FAIL_SYNC` and `FAIL_RENAME` fail, with an error number or for a
/// target.
#[cfg(target_os = "linux")]
const FAULTY_FILE_SYSTEM: &str = r#"
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int fsync(int file) {
    if (!getenv("FAIL_SYNC")) return 0;
    errno = atoi(getenv("FAIL_SYNC"));
    return -1;
}

int rename(const char *from, const char *to) {
    const char *busy = getenv("FAIL_RENAME");
    if (!busy || !(strstr(from, busy) || strstr(to, busy)))
        return renameat(AT_FDCWD, from, AT_FDCWD, to);
    errno = EACCES;
    return -1;
}
"#;

#[test]
#[cfg(target_os = "linux")]
fn a_refused_sync_is_no_failure_and_a_refused_rename_keeps_the_finished_file() {
    let folder = Folder::new();
    folder.write("faults.c", FAULTY_FILE_SYSTEM);
    succeed(&mut folder.shell("cc -shared -fPIC faults.c -o faults.so"));
    let faulty = |arguments: &str, variable: &str, value: &str| {
        let mut command = folder.command(arguments);
        command
            .env("LD_PRELOAD", folder.path("faults.so"))
            .env(variable, value);
        command
    };
    for (command, ending) in [
        ("render fern --size 9 --samples 99 --backend cpu", "png"),
        ("render fern --size 9 --samples 99 --backend cpu", "density"),
        ("points fern --samples 9", "csv"),
        ("coefficients fern --level 1", "json"),
        (
            "animate fern --zoom-to 2 --frames 2 --size 9 --samples 99 --backend cpu",
            "gif",
        ),
    ] {
        folder.json(&format!("{command} -o right.{ending}"));
        let (right, name) = (
            folder.read(&format!("right.{ending}")),
            format!("out.{ending}"),
        );
        let command = format!("{command} -o {name}");
        // Invalid, not a terminal, not implemented, not supported.
        for refusal in ["22", "25", "38", "95"] {
            succeed(&mut faulty(&command, "FAIL_SYNC", refusal));
            assert_eq!(folder.read(&name), right);
        }
        folder.write(&name, "earlier");
        // An input/output error and a full disk do lose data.
        for failure in ["5", "28"] {
            assert_fails(
                &mut faulty(&command, "FAIL_SYNC", failure),
                1,
                &["unchanged"],
            );
        }
        // Only the target is busy; and then no file can be renamed at all.
        for (number, busy) in [(1, name.as_str()), (2, ".")] {
            let kept = format!("out.new-{number}.{ending}");
            assert_fails(
                &mut faulty(&command, "FAIL_RENAME", busy),
                1,
                &["cannot replace", &kept],
            );
            assert_eq!(folder.read(&kept), right);
        }
        assert_eq!(folder.text(&name), "earlier");
    }
    assert!(folder.names().iter().all(|name| !name.ends_with(".part")));
}

#[test]
#[cfg(unix)]
fn the_drafts_of_killed_runs_are_swept_and_those_of_living_ones_are_not() {
    let folder = Folder::new();
    let drafts = || {
        folder
            .names()
            .into_iter()
            .filter(|name| name.ends_with(".part"))
            .collect::<Vec<String>>()
    };
    let write = || folder.json("render fern --size 9 --samples 9 -o other.png");
    let endless = "animate fern --zoom-to 2 --size 9 --samples 1e15 --backend cpu -o a.gif";
    let mut child = folder.command(endless).spawn().unwrap();
    // The check before the work leaves a draft for a moment only.
    let living = wait_for("a draft", || {
        let first = drafts();
        std::thread::sleep(Duration::from_millis(200));
        (!first.is_empty() && first == drafts()).then_some(first)
    });
    write();
    let spared = drafts();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(spared, living);

    // Another machine's draft may be alive though no lock shows it, unless it has long been still.
    File::create(folder.path(".gifs-fresh.part")).unwrap();
    let long_ago = SystemTime::now() - Duration::from_secs(3 * 24 * 3600);
    for name in [".gifs-stale.part", "not-ours.part"] {
        File::create(folder.path(name))
            .unwrap()
            .set_modified(long_ago)
            .unwrap();
    }
    write();
    assert_eq!(drafts(), [".gifs-fresh.part", "not-ours.part"]);
}
