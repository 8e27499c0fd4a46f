//! Edits, morphs, mutants and parts of systems that have the keys of `kinds_in_files`.

use gifs::session::{Edit, Session};
use gifs::{Document, Map, Monitor, Points, Settings, System, SystemBuilder};

use crate::kinds_in_files::{case, files, read, with_maps};
use crate::support::*;

#[test]
fn new_weights_for_a_family_leave_all_else_as_it_was() {
    for text in files() {
        let system = parse(&text);
        let weights: Option<Vec<f64>> = system.maps().iter().map(Map::weight).collect();
        let Some(weights) = weights else { continue };
        // A definition that is written out is worked out in another order, with other rounding.
        let [before, after] =
            [system.clone(), system.with_weights(&weights).unwrap()].map(|system| {
                let options = settings("samples=64 walkers=64 skip=20 backend=cpu");
                let points = Points::new(&system, &options, &Monitor::new()).unwrap();
                vec![points.to_vec().unwrap()]
            });
        // Twenty steps of ten roundings each, on numbers below 10.
        assert!(
            farthest(&before, &after) < 2000.0 * f64::from(f32::EPSILON),
            "{text}"
        );
    }
    // A map keeps its weight by place in another system, which no file can then hold.
    let system = case("reading/place-dependent.tex").system;
    let copy = System::new(system.maps().to_vec()).unwrap();
    assert_eq!(
        SystemBuilder::new()
            .map(&copy.maps()[0])
            .map(&copy.maps()[1])
            .build()
            .unwrap(),
        system
    );
    assert!(
        Document::new(copy.clone(), Settings::new())
            .to_toml()
            .is_err()
    );
    assert_eq!(
        copy.with_weights(&[1.0; 2]).unwrap(),
        parse(&formulas(&["x/2", "(x + 1)/2"]))
    );
}

#[test]
fn a_morph_moves_the_transitions_and_keeps_what_has_no_halfway() {
    let system =
        |head: &str, offset: f64| parse(&with_maps(head, &["x/2", &format!("x/2 + {offset}")]));
    let chain = system("show = '2x'\ntransitions = [[0, 3], [1, 0]]", 1.0);
    let halfway = chain.morph(&system("show = '2x'", 3.0), 0.5).unwrap();
    let expected = system("show = '2x'\ntransitions = [[1, 3], [3, 1]]", 2.0);
    assert_eq!(halfway, expected.with_weights(&[0.5; 2]).unwrap());
    let error = chain.morph(&system("", 1.0), 0.5).unwrap_err().to_string();
    assert!(error.contains("differ in their show"), "{error}");

    let by_place = case("reading/place-dependent.tex").system;
    assert_eq!(by_place.morph(&by_place, 0.5).unwrap(), by_place);
    assert!(by_place.morph(&system("", 1.0), 0.5).is_err());
}

#[test]
fn an_edit_to_one_map_loses_none_of_the_new_keys() {
    for text in files() {
        let document = read(&text);
        let mut session = Session::new(document.clone(), &Settings::new());
        let count = document.system.map_count();
        session.edit(Edit::AddMap { seed: 1 }).unwrap();
        assert_eq!(parse(&session.to_toml().unwrap()).map_count(), count + 1);
        session.edit(Edit::RemoveMap { map: count }).unwrap();
        if session.check(&Edit::AddArgument).is_ok() {
            session.edit(Edit::AddArgument).unwrap();
            session.edit(Edit::RemoveArgument).unwrap();
        }
        // Each text is spoilt, which stops a save, and is then typed again.
        for field in [session.fields(), session.map(0).unwrap().fields()].concat() {
            let (id, text) = (field.id, field.text);
            session
                .edit(Edit::Field {
                    id,
                    text: "(,".into(),
                })
                .unwrap();
            let refusal = session.to_toml().unwrap_err().to_string();
            assert!(refusal.contains(&field.key), "{refusal}");
            session.edit(Edit::Field { id, text }).unwrap();
        }
        let saved = session.to_toml().unwrap();
        assert_eq!(parse(&saved), document.system, "{saved}");
        let comments = |text: &str| text.matches('#').count();
        assert_eq!(comments(&saved), comments(&text), "{saved}");
    }
}

#[test]
fn an_edit_keeps_the_transitions_and_the_weights_with_their_maps() {
    let start = |text: &str| Session::new(read(text), &Settings::new());
    let three = ["x/3", "x/3 + 1", "x/3 + 2"];
    let mut session = start(&with_maps(
        "transitions = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]",
        &three,
    ));
    session.edit(Edit::set("part", 3)).unwrap();
    session.edit(Edit::RemoveMap { map: 1 }).unwrap();
    let expected = with_maps("transitions = [[1, 3], [7, 9]]", &[three[0], three[2]]);
    assert_eq!(*session.system(), parse(&expected));
    assert_eq!(session.settings().get("part"), None);

    // As matrices, x would be the whole point, and |x| its length.
    let mut session = start(&(formulas(&["(x/2, y/2)"]) + "weight = '1 + |x|'"));
    let values = session.map(0).unwrap().coefficients().unwrap();
    let refusal = session
        .edit(Edit::Coefficients { map: 0, values })
        .unwrap_err();
    assert!(
        refusal.to_string().contains("mean something else"),
        "{refusal}"
    );
}

#[test]
fn a_mutant_is_of_the_same_kind() {
    for name in ["oak", "maelstrom", "restricted", "rauzy"] {
        let system = preset(name);
        let mutant = system.mutated(1).unwrap();
        let kind = |system: &System| {
            let is_by_place = system.maps().iter().any(|map| map.weight().is_none());
            (
                system.parts().len(),
                is_by_place,
                system.maps()[0].offset().is_some(),
            )
        };
        assert!(mutant != system && kind(&mutant) == kind(&system), "{name}");
    }
}

#[test]
fn a_part_is_of_the_job_and_is_kept_by_shards_and_pictures() {
    let folder = Folder::new();
    let run = |arguments: &str| drop(succeed(&mut folder.command(arguments)));
    let render = "render rauzy --algorithm pool --size 24 --samples 2e5 --backend cpu";
    run(&format!("{render} --part B -o whole.npy -o whole.png"));
    for (part, shard) in [("B", 1), ("B", 2), ("C", 2)] {
        run(&format!(
            "{render} --part {part} --shard {shard}/2 -o {part}{shard}.density"
        ));
    }
    run("merge B1.density B2.density -o merged.npy");
    run("render whole.png -o again.npy");
    assert!(folder.read("merged.npy") == folder.read("whole.npy"));
    assert!(folder.read("again.npy") == folder.read("whole.npy"));
    folder.refused(
        "merge B1.density C2.density -o a.npy",
        &["part is B in one and C"],
    );
    // Another part of a stored picture gets its own frame.
    run("render B1.density --part C -o other.png");
    let view = |name: &str| {
        Document::open(folder.path(name))
            .unwrap()
            .settings
            .get("view")
    };
    assert_eq!(view("other.png"), view("C2.density"));
    folder.refused("render rauzy --part b", &["no set \"b\"", "B"]);
    folder.refused("render fern --part 1", &["one set"]);
    folder.refused(
        "render rauzy --algorithm cells",
        &["several sets", "--algorithm pool"],
    );
}
