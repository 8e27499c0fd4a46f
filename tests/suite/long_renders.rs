//! Tiles, shards, checkpoints, interruptions and full disks.

use std::process::{Child, Stdio};

use crate::support::*;

#[test]
fn a_tiled_render_equals_an_untiled_one() {
    for backend in BACKENDS {
        for (name, options) in [
            ("fern", "samples=2e6 algorithm=pool color=map"),
            ("lantern", "samples=1e6 algorithm=chaos color=map"),
            ("paper-h", "level=3 supersample=2"),
            ("paper-f", "algorithm=deterministic"),
        ] {
            let [whole, tiled] = ["", "tile-rows=23"].map(|tiles| {
                render(
                    &preset(name),
                    &format!("size=90x70 backend={backend} {options} {tiles}"),
                )
            });
            assert!(
                whole.shares().unwrap() == tiled.shares().unwrap()
                    && whole.rgba8().unwrap() == tiled.rgba8().unwrap(),
                "{name} on the {backend}"
            );
            assert_eq!(whole.samples(), tiled.samples());
        }
    }
}

#[test]
fn posters_pass_the_limits_of_buffers_and_textures() {
    for (size, backend) in [
        ("16384x8192", "cpu"),
        ("16384x8192", "gpu"),
        ("65535x8", "gpu"),
    ] {
        let picture = render(
            &preset("fern"),
            &format!("size={size} samples=2e6 backend={backend}"),
        );
        assert_eq!(
            (picture.samples(), picture.samples_in_view()),
            (2_000_000, 2_000_000)
        );
    }
}

#[test]
fn merged_shards_equal_the_single_run() {
    let folder = Folder::new();
    for job in [
        "fern --samples 300000007 --color map --backend cpu",
        "paper-f --algorithm chaos --samples 3000001 --backend gpu",
        "paper-h --level 4",
        "paper-f --algorithm deterministic",
        "paper-h --samples 1e6 --zoom 40 --center 0.12,0.12 --backend gpu",
    ] {
        let whole = folder.json(&format!(
            "render {job} --size 70 -o whole.density -o whole.png"
        ));
        (1..=3).for_each(|index| {
            drop(folder.json(&format!(
                "render {job} --size 70 --shard {index}/3 -o {index}.density"
            )))
        });
        let merged =
            folder.json("merge 3.density 1.density 2.density -o merged.density -o merged.png");
        assert!(
            folder.read("merged.density") == folder.read("whole.density")
                && folder.read("merged.png") == folder.read("whole.png"),
            "{job}"
        );
        assert_eq!(
            (&merged["samples"], &merged["error_bound_px"]),
            (&whole["samples"], &whole["error_bound_px"])
        );
    }
}

#[test]
fn merge_refuses_what_does_not_add_up() {
    let folder = Folder::new();
    for (name, options) in [
        ("1", "fern --shard 1/4"),
        ("3", "fern --shard 3/4"),
        ("seeded", "fern --shard 2/4 --seed 1"),
        ("other", "galaxy --shard 2/4"),
    ] {
        folder.json(&format!(
            "render {options} --samples 4e5 --size 30 -o {name}.density"
        ));
    }
    let mut bytes = folder.read("3.density");
    folder.write("cut.density", &bytes[..bytes.len() - 3]);
    let middle = bytes.len() * 3 / 4;
    bytes[middle] ^= 4;
    folder.write("flipped.density", bytes);
    for (parts, words) in [
        ("seeded.density", &["different jobs", "seed"][..]),
        ("other.density", &["different jobs", "systems differ"]),
        ("3.density ./1.density", &["duplicate", "1/4"]),
        ("cut.density", &["cut.density", "damaged"]),
        ("flipped.density", &["flipped.density", "damaged"]),
        ("3.density", &["missing shards: 2/4, 4/4;"]),
    ] {
        folder.refused(&format!("merge 1.density {parts} -o sum.png"), words);
    }
    assert!(!folder.path("sum.png").exists());
    // What is missing can be drawn later, into the sum itself.
    assert_eq!(
        folder.json("merge 1.density 3.density --partial -o sum.density")["samples"],
        200_000
    );
    folder.json("render sum.density --resume");
    folder.json("render fern --samples 4e5 --size 30 -o whole.density");
    assert_eq!(folder.read("sum.density"), folder.read("whole.density"));
}

/// Starts a render that would go on for years, and returns at its first checkpoint.
fn start_endless(folder: &Folder, job: &str) -> Child {
    let child = folder
        .command(&format!(
            "render {job} --samples 1e15 -o part.density -o part.png"
        ))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for("a checkpoint", || {
        folder.path("part.density").exists().then_some(())
    });
    child
}

#[test]
fn a_killed_render_resumes_to_the_same_counts() {
    for job in [
        "paper-f --algorithm chaos --walkers 5000 --size 50 --backend cpu",
        "paper-h --walkers 8192 --color map --size 50 --zoom 1.2 --backend gpu",
    ] {
        let folder = Folder::new();
        let mut child = start_endless(&folder, job);
        child.kill().unwrap();
        child.wait().unwrap();
        let saved = folder.json("render part.density -o look.png")["samples"]
            .as_u64()
            .unwrap();
        assert!(saved > 0);
        folder.refused(
            &format!("render {job} -o part.density"),
            &["unfinished", "--resume"],
        );
        folder.refused(
            &format!("render {job} --seed 4 -o part.density --resume"),
            &["another job", "seed"],
        );
        let job = format!("{job} --samples {}", saved + 3_000_017);
        folder.json(&format!("render {job} -o part.density --resume"));
        folder.json(&format!("render {job} -o whole.density"));
        assert!(
            folder.read("part.density") == folder.read("whole.density"),
            "{job}"
        );
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_writes_what_has_been_gathered() {
    let folder = Folder::new();
    let child = start_endless(&folder, "fern --size 50");
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--resume"));
    // The picture says how far it got, so it can be drawn again.
    folder.json("render part.png -o again.png");
    assert_eq!(folder.read("part.png"), folder.read("again.png"));
}

#[test]
#[cfg(unix)]
fn the_two_signals_that_end_a_session_are_no_second_ctrl_c() {
    let folder = Folder::new();
    let child = start_endless(&folder, "fern --size 500 --backend cpu");
    // While it is stopped they wait, and so arrive together.
    for signal in ["STOP", "TERM", "HUP", "CONT"] {
        send(signal, &child);
    }
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
    assert_eq!(folder.image("part.png").width(), 500);
}

#[test]
fn a_saved_render_is_painted_again_without_drawing() {
    let folder = Folder::new();
    folder.json("render fern --size 50 --samples 1e6 --color map -o a.density");
    folder.json(
        "render fern --size 50 --samples 1e6 --color map --palette ice --gamma 2 -o direct.png",
    );
    let output =
        succeed(&mut folder.command("render a.density --palette ice --gamma 2 -o painted.png"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("from saved counts"));
    assert_eq!(folder.read("painted.png"), folder.read("direct.png"));
    assert_eq!(
        folder.json("render a.density --size 20 -o small.png")["size"],
        serde_json::json!([20, 20])
    );
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_earlier_file_whole() {
    let folder = Folder::new();
    for (command, name) in [
        ("render", "a.png"),
        ("render", "a.density"),
        ("render", "a.exr"),
        ("render", "a.svg"),
        ("points", "a.csv"),
    ] {
        folder.write(name, "earlier");
        // A limit on the size of files makes writes fail part of the way, as a full disk does.
        assert_fails(
            &mut folder.shell(&format!(
                "trap '' XFSZ; ulimit -f 8; gifs {command} fern --samples 1e6 --backend cpu \
                 -o {name}"
            )),
            1,
            &["cannot write", "unchanged"],
        );
        assert_eq!(folder.text(name), "earlier");
    }
    assert_eq!(
        std::fs::read_dir(folder.path("")).unwrap().count(),
        5,
        "no temporary file is left"
    );
}

#[test]
#[cfg(unix)]
fn the_gnu_parallel_recipe_gives_the_single_runs_picture() {
    let folder = Folder::new();
    // To parallel, all these braces are placeholders.
    let job = concat!(
        r"--map '\frac{1}{2} x' --map '\frac{x}{3} + 2^{2}' --samples 4e6 --size 60 ",
        r#"--title "it's {} {.} {#} \$HOME""#
    );
    let script = repository().join("examples/parallel.sh");
    succeed(
        folder
            .shell(&format!("bash \"$0\" 4 '{{}} poster.png' {job}"))
            .arg(script),
    );
    folder.json(&format!("render {job} -o whole.png"));
    assert_eq!(folder.read("{} poster.png"), folder.read("whole.png"));
}

/// Runs each task of an array at once, with sh as Slurm does, and fills in the name of its log.
#[cfg(unix)]
const SBATCH: &str = r#"#!/bin/bash
[[ $* == *--array* ]] && tasks='1 2' || tasks=0
until [[ $1 == --output ]]; do shift; done
for task in $tasks; do
    log=$(sed "s/%%/@/g; s/%a/$task/g; s/@/%/g" <<< "$2")
    SLURM_ARRAY_TASK_ID=$task sh -c "${!#}" > "$log" || exit 1
done
echo 7
"#;

#[test]
#[cfg(unix)]
fn the_slurm_script_quotes_for_sh() {
    let folder = Folder::new();
    folder.write("sbatch", SBATCH);
    let title = "Maślanka's \"$HOME\"\t& `x`";
    let script = "chmod +x sbatch; PATH=$PWD:$PATH LC_ALL=C \
                  \"$0\" 2 \"it's é%a.svg\" fern --size 16 --samples 1e5 --title \"$1\"";
    succeed(
        folder
            .shell(script)
            .arg(repository().join("examples/slurm.sh"))
            .arg(title),
    );
    assert!(
        folder
            .text("it's é%a.svg")
            .contains("Maślanka's \"$HOME\" &amp; `x`")
    );
}
