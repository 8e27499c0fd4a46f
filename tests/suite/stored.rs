//! What users stored with a release opens, whole, in every later one. `tests/samples/N` keeps files of
//! format version N exactly as they were written; they are never made again.

use crate::support::*;

fn folder_of_version(version: &str) -> Folder {
    let folder = Folder::new();
    for file in std::fs::read_dir(repository().join("tests/samples").join(version)).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

#[test]
fn system_files_of_version_1_open() {
    let folder = folder_of_version("1");
    let info = folder.json("info system.toml");
    assert!(
        info["name"] == "Sample"
            && farthest(&[numbers(&info["weights"]), numbers(&info["mean"])], &[vec![0.25, 0.75], vec![3.0, 6.0]])
                < 1e-12,
        "{info}"
    );
    let report = folder.json("render system.toml");
    assert!(
        report["algorithm"] == "chaos"
            && report["samples"] == 20_000
            && numbers(&report["view"]) == [-4.0, 0.0, 8.0, 8.0],
        "{report}"
    );
    let info = folder.json("info formulas.toml");
    assert!(
        info["order"] == 3 && info["dimension"] == 3 && info["affine"] == false && info["contraction"].is_f64(),
        "{info}"
    );
    assert_eq!(folder.json("render formulas.toml")["level"], 2);
}

#[test]
fn a_picture_of_version_1_draws_itself_again() {
    let folder = folder_of_version("1");
    folder.json("render picture.png -o again.png");
    assert!(folder.image("picture.png").iter().zip(folder.image("again.png").iter()).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn saved_renders_of_version_1_merge_and_resume() {
    let folder = folder_of_version("1");
    folder.json("render system.toml --shard 2/2 -o shard-2.density");
    folder.json("merge shard-1.density shard-2.density -o merged.npy");
    folder.json("render whole.density -o stored.npy");
    assert_eq!(folder.array("merged.npy"), folder.array("stored.npy"));
    assert_eq!(folder.json("render whole.density --resume --samples 30000")["samples"], 30_000);
}
