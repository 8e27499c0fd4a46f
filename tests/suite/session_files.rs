//! A session and its file: nothing that a user did is lost in silence.

use gifs::session::{Edit, Session};
use gifs::{Algorithm, Document, FileChange, Settings};

use crate::support::editing::*;
use crate::support::*;

#[test]
fn another_colour_mode_or_algorithm_takes_nothing_from_the_file() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::set("color", "set"));
    editing.edit(Edit::Algorithm(Algorithm::Cover));
    assert_eq!(editing.session.settings().get("samples"), None);
    editing.edit(Edit::Algorithm(Algorithm::Auto));
    editing.save().unwrap();
    let text = editing.text();
    assert!(
        text.starts_with(&MINE.replace("\"map\"", "\"set\"")),
        "{text}"
    );
}

#[test]
fn a_half_typed_formula_is_not_saved_as_its_prefix_and_is_not_lost() {
    let mut editing = Editing::new(MINE);
    let whole = "x1/2 + 1 ; x2/2 + sin(4 x1)/5";
    for end in 15..=whole.find('4').unwrap() {
        editing.type_formula(1, &whole[..end]);
    }
    let error = editing.save().unwrap_err().to_string();
    assert!(error.contains("map 2 is unfinished"), "{error}");
    assert_eq!(editing.text(), MINE);

    // It outlives work on another map, and that map's removal.
    editing.type_formula(0, "x1/3 +");
    editing.edit(Edit::RemoveMap { map: 0 });
    let map = editing.session.map(0).unwrap();
    assert_eq!(map.formula(), Some("x1/2 + 1 ; x2/2 + sin("));
    assert!(map.mistake().is_some() && editing.session.has_unsaved_changes());

    editing.type_formula(0, whole);
    editing.save().unwrap();
    assert!(editing.text().contains(whole));
}

#[test]
fn no_view_gets_in_that_a_file_cannot_hold() {
    let mut editing = Editing::new(MINE);
    for step in [f64::NAN, f64::INFINITY, 1e300] {
        assert!(
            editing
                .session
                .edit(pan(&editing.session, [step, 0.0]))
                .is_err()
        );
    }
    assert!(!editing.session.has_unsaved_changes());
    editing.session.set_size(0, 700);
    editing.edit(pan(&editing.session, [1.0, 1.0]));
    editing.save().unwrap();
    let view = editing.on_disk().settings.value::<[f64; 4]>("view");
    assert_eq!(view, Some(editing.session.viewport().unwrap().view()));
}

#[test]
fn a_random_system_does_not_replace_the_file_and_a_mutant_does() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::Randomize { seed: 1 });
    editing.edit(Edit::Mutate { seed: 2 });
    assert!(
        editing
            .save()
            .unwrap_err()
            .to_string()
            .contains("another system")
    );
    assert_eq!(editing.text(), MINE);
    assert_ne!(
        editing.session.file_name("toml").to_str(),
        Some("mine.toml")
    );

    editing.session.undo();
    editing.session.undo();
    editing.edit(Edit::Mutate { seed: 2 });
    editing.save().unwrap();
    assert!(editing.text().starts_with("# Mine."));
    assert_ne!(editing.on_disk().system, parse(MINE));
}

#[test]
fn a_change_on_disk_that_was_not_loaded_is_not_replaced() {
    let mut editing = Editing::new(MINE);
    editing.edit(Edit::Weight {
        map: 0,
        weight: 2.0,
    });
    let theirs = MINE.replace("0.4", "0.25");
    editing.folder.write("mine.toml", &theirs);
    assert_eq!(editing.poll().unwrap(), FileChange::Conflict);
    assert_eq!(editing.poll().unwrap(), FileChange::None);
    assert!(
        editing
            .save()
            .unwrap_err()
            .to_string()
            .contains("changed on disk")
    );
    assert_eq!(editing.text(), theirs);

    editing.file.reload(&mut editing.session).unwrap();
    assert_eq!(editing.session.system().parameter("r"), Some(0.25));
    editing.save().unwrap();

    // Nor is one that could not be loaded, until it is taken back.
    let saved = editing.text();
    editing
        .folder
        .write("mine.toml", "[[map]]\nformula = 'x/2 +'\n");
    assert!(editing.poll().is_err() && editing.save().is_err());
    editing.folder.write("mine.toml", saved);
    assert_eq!(editing.poll().unwrap(), FileChange::Loaded);
    editing.save().unwrap();
}

#[test]
fn a_change_on_disk_keeps_the_view_and_asks_only_if_it_would_replace_something() {
    let mut editing = Editing::new(MINE);
    editing.edit(pan(&editing.session, [30.0, 0.0]));
    editing.edit(Edit::set("gamma", 2));
    let panned = editing.session.viewport();
    editing.folder.write(
        "mine.toml",
        MINE.replace("ivory", "red").replace("0.4", "0.3"),
    );
    assert_eq!(editing.poll().unwrap(), FileChange::Loaded);
    let (session, settings) = (&editing.session, editing.session.settings());
    assert_eq!(session.system().parameter("r"), Some(0.3));
    assert_eq!(settings.get("background").as_deref(), Some("red"));
    assert_eq!(
        (settings.value("gamma"), session.viewport()),
        (Some(2.0), panned)
    );
    assert!(session.has_unsaved_changes());

    editing
        .folder
        .write("mine.toml", format!("{MINE}gamma = 3\n"));
    assert_eq!(editing.poll().unwrap(), FileChange::Conflict);
}

#[test]
fn the_command_holds_what_is_shown() {
    let given = Settings::new().with("title", "it's mine").unwrap();
    let mut session = Session::new(Document::open("fern").unwrap(), &given);
    let words = shlex::split(&session.render_command().unwrap()).unwrap();
    assert_eq!(words[..3], ["gifs", "render", "fern"]);
    let mut settings = Settings::new();
    for flag in &words[3..words.len() - 1] {
        let (name, value) = flag[2..].split_once('=').unwrap();
        settings = settings.with(name, value).unwrap();
    }
    assert_eq!(settings, session.to_document().settings);

    session.edit(Edit::Mutate { seed: 1 }).unwrap();
    let script = session.render_command().unwrap();
    let (_, text) = script.split_once('\n').unwrap();
    let document = Document::parse(text.strip_suffix("SYSTEM\n").unwrap()).unwrap();
    assert_eq!(document.system, *session.system());
    assert_eq!(document.settings, session.to_document().settings);
}

#[test]
fn a_picture_opens_with_what_auto_chose_left_to_auto_and_what_the_user_chose_kept() {
    let folder = Folder::new();
    let opened = |options: &str| {
        folder.json(&format!("render {options} --size 48 -o a.png"));
        Session::new(
            Document::open(folder.path("a.png")).unwrap(),
            &Settings::new(),
        )
    };
    let work = |session: &Session| {
        ["algorithm", "samples", "walkers"].map(|name| session.settings().get(name))
    };
    for options in [
        "fern",
        "paper-f",
        "rosette",
        "paper-g --color set",
        "fern --samples 5000",
    ] {
        let session = opened(options);
        let samples = options.contains("5000").then(|| "5000".to_owned());
        assert_eq!(work(&session), [None, samples, None], "{options}");
        // It is still the same picture.
        folder.write("again.toml", session.to_toml().unwrap());
        folder.json("render again.toml -o b.png");
        assert!(folder.image("a.png") == folder.image("b.png"), "{options}");
    }
    assert_eq!(
        work(&opened("fern --algorithm chaos"))[0].as_deref(),
        Some("chaos")
    );

    // The algorithm that drew the fern takes no second argument.
    let mut session = opened("fern");
    session.edit(Edit::BlendArgument).unwrap();
    let renderer = gifs::Renderer::new(session.system(), &session.canvas_settings().size(9, 9));
    assert_eq!(renderer.unwrap().warnings(), [""; 0]);
}

#[test]
fn an_entry_for_a_preset_is_not_passed_over_and_one_map_is_not_maps() {
    let folder = Folder::new();
    let said = folder.complaints("info fern --entry dragon");
    assert!(
        said.contains("--entry") && said.contains("no effect"),
        "{said}"
    );
    folder.write("one.ifs", "one {\n0.5 0 0 0.5 0 0 1\n}\n");
    let listed = succeed(&mut folder.command("list one.ifs")).stdout;
    assert!(
        String::from_utf8_lossy(&listed)
            .trim_end()
            .ends_with("1 map")
    );
}
