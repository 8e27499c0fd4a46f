//! Options as a library user sets, reads and lists them.

use std::time::Duration;

use gifs::{
    Algorithm, Animation, Backend, Coefficients, ColorMode, Document, ErrorKind, Monitor, Motion,
    OptionPurpose, Points, PrintedLength, Recording, Recurrence, Renderer, Settings, System,
};

use crate::support::*;

/// Every option, by its typed setter.
fn all_typed() -> Settings {
    Settings::new()
        .algorithm(Algorithm::Chaos)
        .solid(true)
        .samples(2_000_000)
        .level(3)
        .seed(u64::MAX)
        .start(&[0.1, -2.0])
        .skip(7)
        .walkers(64)
        .recurrence(Recurrence::Diagonal)
        .exact(true)
        .tolerance(1.5)
        .size(30, 20)
        .view([0.0, 0.1, 1.0 / 3.0, 4.0])
        .center(1e-30, 2.0)
        .zoom(8.0)
        .rotate(-30.0)
        .part("A")
        .axes(&[3, 1])
        .orientation(10.0, 20.0, 30.0)
        .perspective(0.5)
        .supersample(2)
        .color(ColorMode::Map)
        .palette("Ice")
        .background("navy")
        .gamma(2.2)
        .exposure(-1.0)
        .light(-10.0, 20.0)
        .smooth(2.5)
        .classic_look(true)
        .bit_depth(16)
        .title("a,b")
        .print_width(PrintedLength::TexPoints(246.0))
        .color_bar(false)
        .time(Duration::from_millis(1500))
        .backend(Backend::Cpu)
        .adapter("llvm")
        .memory(2 << 30)
        .tile_rows(5)
        .noise(0.02)
}

#[test]
fn every_option_has_a_typed_setter_that_means_what_its_text_does() {
    let texts = settings(
        "solid=true light=-10,20 \
         algorithm=chaos samples=2M level=3 seed=18446744073709551615 start=0.1,-2 skip=7 \
         walkers=64 recurrence=diagonal exact=true tolerance=1.5 size=30x20 \
         view=0,0.1,0.3333333333333333,4 center=1e-30,2 zoom=8 axes=3,1 orientation=10,20,30 \
         perspective=0.5 supersample=2 color=map palette=ice background=navy gamma=2.2 \
         exposure=-1 bit-depth=16 title=a,b print-width=246pt color-bar=false time=1500ms \
         rotate=-30 smooth=2.5 classic-look=true \
         backend=cpu adapter=llvm memory=2GiB tile-rows=5 noise=0.02 part=A",
    );
    assert_eq!(all_typed(), texts);
    for option in Settings::options() {
        assert!(texts.get(option.name).is_some(), "{}", option.name);
    }
    let sets = [vec![vec![0.0], vec![1.0]], vec![vec![2.0]]];
    assert_eq!(Settings::new().start_sets(&sets), settings("start=0;1|2"));
}

#[test]
fn options_read_back_typed_and_can_be_unset() {
    let mut all = all_typed();
    assert_eq!(all.value("algorithm"), Some(Algorithm::Chaos));
    assert_eq!(all.value("seed"), Some(u64::MAX));
    assert_eq!(all.value("level"), Some(3_u32));
    assert_eq!(all.value("color_bar"), Some(false));
    assert_eq!(all.value("size"), Some([30, 20]));
    assert_eq!(all.value("view"), Some([0.0, 0.1, 1.0 / 3.0, 4.0]));
    assert_eq!(all.value("center"), Some(vec![1e-30, 2.0]));
    assert_eq!(all.value("axes"), Some(vec![3_usize, 1]));
    assert_eq!(all.value("start"), Some(vec![vec![vec![0.1, -2.0]]]));
    assert_eq!(all.value("time"), Some(Duration::from_millis(1500)));
    let width = PrintedLength::TexPoints(246.0);
    assert_eq!(all.value("print-width"), Some(width));
    assert_eq!(all.value::<u32>("gamma"), None);

    for option in Settings::options() {
        all.unset(option.name).unwrap();
    }
    assert_eq!(all, Settings::new());
    let error = all.unset("gama").unwrap_err().to_string();
    assert!(error.contains("did you mean \"gamma\""), "{error}");
}

#[test]
fn a_typed_value_past_its_limits_is_refused_wherever_it_is_used() {
    let (folder, monitor) = (Folder::new(), Monitor::new());
    let document = Document::open("paper-f").unwrap();
    let system = &document.system;
    let small = settings("size=9 samples=99 backend=cpu");
    let mut renderer = Renderer::new(system, &small).unwrap();
    let mut picture = renderer.finish().unwrap().clone();
    let new = Settings::new;
    for (name, wrong) in [
        ("size", new().size(0, 9)),
        ("samples", new().samples(0)),
        ("axes", new().axes(&[0])),
        ("axes", new().axes(&[])),
        ("view", new().view([0.0, 0.0, 0.0, 1.0])),
        ("zoom", new().zoom(f64::NAN)),
        ("start", new().start_sets(&[vec![]])),
        ("supersample", new().supersample(0)),
        ("palette", new().palette("no such")),
        ("gamma", small.clone().gamma(f64::INFINITY)),
        ("time", new().time(Duration::MAX)),
        ("memory", new().memory(0)),
        ("tile-rows", new().tile_rows(0)),
    ] {
        let documents = [document.clone(), document.clone()];
        let stored = Document::new(system.clone(), wrong.clone());
        let recording = Recording::new(stored.clone(), new()).output(folder.path("a.png"));
        let errors = [
            wrong.check_given().err(),
            Renderer::new(system, &wrong).err(),
            Renderer::resume(picture.clone(), &wrong).err(),
            renderer.update(system, &wrong).err(),
            picture.repaint(&wrong).err(),
            Points::new(system, &wrong, &monitor).err(),
            Coefficients::new(system, 1, &wrong).err(),
            Animation::new(&documents, &wrong, &Motion::default(), &monitor).err(),
            recording.run(&monitor).err(),
            stored.to_toml().err(),
        ];
        for (index, error) in errors.into_iter().enumerate() {
            let error = error.unwrap_or_else(|| panic!("use {index} takes {name}"));
            assert_eq!(error.kind(), ErrorKind::Input);
            let is_named = error.to_string().contains(&format!("for {name}: "));
            assert!(is_named, "{name}: {error}");
        }
    }
    assert!(Document::open_with("fern", None, &new().memory(0)).is_err());
    // A later value takes the place of a wrong one.
    assert_eq!(new().size(0, 0).size(9, 9), settings("size=9"));
}

#[test]
fn the_list_of_options_says_what_each_serves() {
    let serves_tables = |name: &str| {
        let option = Settings::options().find(|option| option.name == name);
        let purposes = option.unwrap().serves;
        purposes.contains(&OptionPurpose::Coefficients)
    };
    assert!(serves_tables("level") && !serves_tables("gamma"));
    let algorithm = Settings::options().next().unwrap();
    let start = "auto (the default), or one of: chaos, levels, ";
    assert!(algorithm.help().starts_with(start));
}

#[test]
fn another_colour_mode_than_an_implied_algorithms_own_is_drawn_anew() {
    // `recurrence` implies `deterministic`, which draws a set, and a set of a solid has no depths.
    let solid = System::from_formulas(&["x1/2; x2/2; x3/2", "x1/2 + 1; x2/2 + 1; x3/2 + 1"]);
    let (solid, options) = (
        solid.unwrap(),
        "recurrence=sequence level=4 size=24 backend=cpu",
    );
    let mut renderer = Renderer::new(&solid, &settings(options)).unwrap();
    renderer.finish().unwrap();
    let options = format!("{options} color=density");
    renderer.update(&solid, &settings(&options)).unwrap();
    let updated = renderer.finish().unwrap().rgba8().unwrap();
    assert_eq!(updated, render(&solid, &options).rgba8().unwrap());
}
