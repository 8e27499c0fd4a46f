//! A job is what it draws, however it was asked for and on whatever machine.

use crate::support::*;

#[test]
fn a_default_that_is_spelled_out_is_the_same_job() {
    let folder = Folder::new();
    for (job, spelled) in [
        ("fern --samples 1e5", "--seed 0"),
        (
            "paper-f --samples 1e5",
            "--algorithm pool --supersample 1 --axes 1,2 --zoom 1 --walkers 4096",
        ),
        (
            "fern --samples 1e5",
            "--orientation 5,6 --perspective 0.3 --level 3 --algorithm strata",
        ),
        (
            "fern --samples 1e5",
            "--memory 9MiB --tile-rows 7 --backend cpu --gamma 2 --color density",
        ),
        ("lantern --samples 1e5", "--orientation 14,11,0"),
        (
            "paper-f --algorithm deterministic",
            "--recurrence sequence --exact=false --seed 3",
        ),
    ] {
        // Only with no GPU is `--backend cpu` the default spelled out.
        let render = |options: &str| {
            let arguments = format!("render {job} --size 30 --force {options}");
            succeed(without_driver(&mut folder.command(&arguments)));
        };
        render("-o whole.npy");
        render("--shard 1/2 -o 1.density");
        render(&format!("{spelled} --shard 2/2 -o 2.density"));
        folder.json("merge 1.density 2.density -o merged.npy");
        assert_eq!(
            folder.read("merged.npy"),
            folder.read("whole.npy"),
            "{spelled}"
        );
        render(&format!("{spelled} --resume -o 1.density"));
    }
    folder.json("render fern --samples 1e5 --size 30 -o a.density");
    let repainted = succeed(
        &mut folder.command("render a.density --seed 0 --supersample 1 --size 30 -o a.png"),
    );
    assert!(String::from_utf8_lossy(&repainted.stdout).contains("from saved counts"));
}

#[test]
fn a_picture_keeps_no_budget_of_the_machine_that_drew_it() {
    let folder = Folder::new();
    folder.json("render fern --size 30 --samples 1e4 --memory 1MiB --tile-rows 9 --time 1h -o a.png -o a.density");
    for name in ["a.png", "a.density"] {
        let stored = folder
            .json(&format!("show {name}"))
            .as_str()
            .unwrap()
            .to_owned();
        assert!(
            ["memory", "tile-rows", "time"]
                .iter()
                .all(|key| !stored.contains(key)),
            "{stored}"
        );
        folder.json(&format!("render {name} --size 900 -o larger.png"));
    }
}

#[test]
fn resuming_after_a_repaint_goes_on_gathering_the_hues() {
    let folder = Folder::new();
    let job = "render fern --size 30 --walkers 4096 --color map";
    folder.json(&format!("{job} --samples 1e5 -o a.density"));
    folder.json("render a.density --color density -o b.density");
    folder.json("render b.density --resume --samples 2e5");
    folder.json("render b.density --color map -o resumed.png");
    folder.json(&format!("{job} --samples 2e5 -o whole.png"));
    assert_eq!(folder.image("resumed.png"), folder.image("whole.png"));
}

#[test]
fn an_animation_reframes_a_picture_and_does_without_its_gpu() {
    let folder = Folder::new();
    folder.json("render fern --size 128x32 --samples 1e4 --backend gpu -o wide.png");
    let zoom = "--zoom-to 2 --frames 2 --size 32x128 --samples 1e4 -o a.gif";
    let views = |source: &str| folder.json(&format!("animate {source} {zoom}"))["views"].clone();
    assert_eq!(views("wide.png"), views("fern"));
    let output = succeed(without_driver(
        &mut folder.command(&format!("animate wide.png {zoom}")),
    ));
    assert!(String::from_utf8_lossy(&output.stderr).contains("so the CPU draws it"));
    assert_fails(
        without_driver(&mut folder.command(&format!("animate fern --backend gpu {zoom}"))),
        1,
        &["no GPU"],
    );
}
