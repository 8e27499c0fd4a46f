//! The library does what the command line does, and its messages name no flag.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use gifs::{
    Animation, Coefficients, Document, DocumentReader, ErrorKind, FileMerge, Format, Merge,
    Monitor, Motion, Picture, Points, Preset, Recording, Renderer, Settings, Shard, System,
};

use crate::support::*;

#[test]
fn a_system_of_formulas_is_analysed_and_written() {
    let system = System::from_formulas(&["(x + y)/4", "(x + y)/4 + 1/2"])
        .unwrap()
        .with_name("halves");
    let info = system.info().unwrap();
    let found = vec![
        info.mean[0],
        info.covariance[0][0],
        info.contraction.unwrap(),
        info.bounds[0][1],
    ];
    assert!(farthest(&[found], &[vec![0.5, 1.0 / 14.0, 0.5, 1.0]]) < 1e-9);

    let folder = Folder::new();
    let document = Document::new(
        system.with_weights(&[1.0, 3.0]).unwrap(),
        settings("palette=ice"),
    );
    document.save(folder.path("a.toml")).unwrap();
    let again = Document::open(folder.path("a.toml")).unwrap();
    assert!(again.system == document.system && again.settings == document.settings);
    let json: serde_json::Value =
        serde_json::from_str(&again.system.info().unwrap().to_json()).unwrap();
    assert_eq!(json, folder.json("info a.toml"));
    assert_eq!(numbers(&json["weights"]), [0.25, 0.75]);

    let error = System::from_formulas(&["x/2", "x/2 + sinn(x)"])
        .unwrap_err()
        .to_string();
    assert!(error.contains("map 2") && error.contains("^^^^"), "{error}");
    assert_eq!(
        Preset::all().len(),
        folder.json("list").as_array().unwrap().len()
    );
}

#[test]
fn morphs_and_mutants_are_where_they_should_be() {
    let line = |offset: &str| System::from_formulas(&[format!("x/2 + {offset}")]).unwrap();
    assert_eq!(line("0").morph(&line("4"), 0.25).unwrap(), line("1"));
    assert!(line("0").morph(&preset("fern"), 0.5).is_err());
    let fern = preset("fern");
    assert!(
        fern.mutated(1).unwrap() == fern.mutated(1).unwrap()
            && fern.mutated(1).unwrap() != fern.mutated(2).unwrap()
    );
}

#[test]
fn points_tables_and_animations_are_the_command_lines() {
    let (folder, f, monitor) = (Folder::new(), preset("paper-f"), Monitor::new());
    for options in [
        "samples=99",
        "algorithm=chaos samples=99",
        "level=3 skip=5 samples=9",
        "exact=true level=2",
    ] {
        let flags: Vec<String> = options
            .split(' ')
            .map(|option| format!("--{option}"))
            .collect();
        let points = Points::new(&f, &settings(options), &monitor)
            .unwrap()
            .to_vec()
            .unwrap();
        assert_eq!(
            points,
            folder
                .points(&format!("paper-f {}", flags.join(" ")))
                .concat(),
            "{options}"
        );
    }
    let tables = Coefficients::new(&f, 2, &Settings::new()).unwrap();
    assert!(farthest(&[tables.b[2..4].to_vec()], &[vec![0.2428, 1.8025]]) < 1e-12);
    assert_eq!((tables.codes, tables.matrices, tables.a.len()), (8, 4, 128));

    let mut motion = Motion::default();
    motion.frames = 3;
    let documents = ["paper-f", "paper-g"].map(|name| Document::open(name).unwrap());
    let mut animation = Animation::new(
        &documents,
        &settings("size=20 samples=1e4"),
        &motion,
        &monitor,
    )
    .unwrap();
    animation.save(folder.path("library.gif")).unwrap();
    folder.json("animate paper-f paper-g --frames 3 --size 20 --samples 1e4 -o command.gif");
    assert_eq!(folder.read("library.gif"), folder.read("command.gif"));
    assert_eq!(
        animation.frame(2).unwrap().system().info().unwrap().mean,
        preset("paper-g").info().unwrap().mean
    );
}

#[test]
fn shards_merge_and_resume_in_memory() {
    let (h, options) = (preset("paper-h"), "size=30 samples=3e5 backend=cpu");
    let merge_of = |indices: &[u32]| {
        let mut merge = Merge::new();
        for &index in indices {
            let mut renderer =
                Renderer::for_shard(&h, &settings(options), Shard::new(index, 3).unwrap()).unwrap();
            merge
                .add(&format!("part {index}"), renderer.finish().unwrap().clone())
                .unwrap();
        }
        merge
    };
    let whole = render(&h, options).shares().unwrap();
    assert_eq!(
        merge_of(&[3, 1, 2]).finish().unwrap().shares().unwrap(),
        whole
    );
    assert!(
        merge_of(&[1, 3])
            .finish()
            .unwrap_err()
            .to_string()
            .contains("missing shards: 2/3")
    );
    let mut partial = merge_of(&[1, 3]).finish_partial(&Monitor::new()).unwrap();
    assert!(partial.is_unfinished() && partial.repaint(&settings("seed=1")).is_err());
    partial.repaint(&settings("palette=ice")).unwrap();
    let mut resumed = Renderer::resume(partial, &Settings::new()).unwrap();
    let picture = resumed.finish().unwrap();
    assert!(
        picture.shares().unwrap() == whole && picture.settings().get("palette").unwrap() == "ice"
    );
}

/// A monitor that cancels itself as soon as some work is done.
fn impatient() -> Monitor {
    let monitor = Monitor::new();
    let handle = monitor.clone();
    monitor.on_progress(move |_, share| {
        if share > 0.0 {
            handle.cancel();
        }
    })
}

#[test]
fn long_work_reports_and_can_be_cancelled() {
    let (folder, silk, endless) = (
        Folder::new(),
        Document::open("silk").unwrap(),
        settings("size=9 samples=1e15"),
    );
    let warnings = Arc::new(Mutex::new(String::new()));
    let heard = warnings.clone();
    let monitor = impatient().on_warning(move |warning| *heard.lock().unwrap() += warning);
    let recording = Recording::new(silk.clone(), endless.clone()).output(folder.path("a.density"));
    let recorded = recording.run(&monitor).unwrap();
    assert!(
        recorded.progress < 1.0
            && recorded.picture.is_unfinished()
            && folder.path("a.density").exists()
    );
    assert!(
        ["not proven", "unfinished"]
            .iter()
            .all(|words| warnings.lock().unwrap().contains(words))
    );

    let mut renderer = Renderer::new(&silk.system, &endless)
        .unwrap()
        .monitored(&impatient());
    assert_eq!(
        renderer.finish().unwrap_err().kind(),
        ErrorKind::Interrupted
    );
    assert!(renderer.picture().unwrap().samples() > 0);
    let points = Points::new(&silk.system, &endless, &impatient()).unwrap();
    assert_eq!(
        points.each(|_| Ok(())).unwrap_err().kind(),
        ErrorKind::Interrupted
    );
    let cancelled = Monitor::new();
    cancelled.cancel();
    for algorithm in ["convolve", "cover", "cells", "deterministic"] {
        let renderer = Renderer::new(
            &preset("paper-h"),
            &settings(&format!("algorithm={algorithm} size=9")),
        )
        .unwrap();
        assert_eq!(
            renderer
                .monitored(&cancelled)
                .advance(Duration::ZERO)
                .unwrap_err()
                .kind(),
            ErrorKind::Interrupted
        );
    }
}

#[test]
fn no_message_of_the_core_names_a_flag_or_a_command() {
    let error = Renderer::new(&preset("fern"), &settings("size=9000 memory=1MiB"))
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.ends_with("lower `size` or `supersample`, or raise `memory`"),
        "{error}"
    );

    let mut paths = vec![repository().join("src")];
    while let Some(path) = paths.pop() {
        let is_front_end = ["cli", "desktop", "viewer"]
            .iter()
            .any(|name| path.ends_with(name));
        if path.is_dir() && !is_front_end {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.ends_with("files/render_command.rs") {
            // It writes a command on request, which is no message.
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            let source = std::fs::read_to_string(&path).unwrap();
            for line in source
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"))
            {
                let has_flag = line
                    .split("--")
                    .skip(1)
                    .any(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '{'));
                assert!(
                    !has_flag && !line.contains("`gifs "),
                    "{}: {line}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn an_error_keeps_its_source_and_its_auto_traits() {
    use std::error::Error as _;
    use std::io;
    use std::panic::{RefUnwindSafe, UnwindSafe};

    fn io_kind(
        error: impl std::error::Error + Clone + Send + Sync + UnwindSafe + RefUnwindSafe,
    ) -> Option<io::ErrorKind> {
        let copy = error.clone();
        Some(copy.source()?.downcast_ref::<io::Error>()?.kind())
    }
    let folder = Folder::new();
    let missing = Document::open(folder.path("missing.toml")).unwrap_err();
    assert_eq!(io_kind(missing), Some(io::ErrorKind::NotFound));
    let cut_short = Document::parse("gifs density 2\n").unwrap_err();
    assert_eq!(io_kind(cut_short), Some(io::ErrorKind::UnexpectedEof));

    // A caller's own error ends a listing, and comes back as it was.
    let points = Points::new(&preset("fern"), &settings("samples=9"), &Monitor::new()).unwrap();
    let own = gifs::Error::new(ErrorKind::Io, "the socket closed");
    assert!(own.source().is_none());
    let own = own.with_source(io::Error::from(io::ErrorKind::BrokenPipe));
    let error = points.each(|_| Err(own.clone())).unwrap_err();
    let error = error.within("sending");
    assert_eq!(error.to_string(), "sending: the socket closed");
    assert_eq!(error.kind(), ErrorKind::Io);
    assert_eq!(io_kind(error), Some(io::ErrorKind::BrokenPipe));
}

#[test]
fn a_picture_encodes_to_any_writer_as_it_does_to_a_file() {
    let folder = Folder::new();
    let picture = render(&preset("fern"), "size=30x20 samples=1e4 backend=cpu");
    for &(ending, format) in Format::ENDINGS {
        let name = format!("a.{ending}");
        assert_eq!(Format::from_path(name.to_uppercase()).unwrap(), format);
        picture.save(folder.path(&name)).unwrap();
        // A `Vec` cannot seek.
        let mut bytes = Vec::new();
        picture.encode(format, &mut bytes, &Monitor::new()).unwrap();
        assert!(bytes.len() > 100 && bytes == folder.read(&name), "{name}");

        let full: &mut [u8] = &mut [0; 50];
        let error = picture.encode(format, full, &Monitor::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io, "{name}: {error}");
    }
    let again = Picture::read(&folder.read("a.density")[..], &Settings::new()).unwrap();
    assert_eq!(again.counts(), picture.counts());
    assert!(Format::from_path("a.bmp").is_err());
}

#[test]
fn encoding_warns_of_the_picture_and_of_the_format() {
    let options = "size=9 samples=99 view=50,50,51,51 background=transparent";
    let picture = render(&preset("silk"), options);
    let (monitor, warnings) = listener();
    picture.encode(Format::Jpeg, Vec::new(), &monitor).unwrap();
    let warnings = warnings.lock().unwrap();
    assert!(warnings.contains("cannot be transparent") && warnings.contains("is empty"));
}

#[test]
fn raw_counts_say_where_the_points_fell() {
    // Every point is (0.3, 0.9): in a raster of 4 by 4, the second cell of the top row.
    let point = System::from_formulas(&["0 x1 + 0.3 ; 0 x2 + 0.9"]).unwrap();
    let picture = render(&point, "size=2 supersample=2 view=0,0,1,1 samples=1000");
    let mut expected = [0; 16];
    expected[1] = 1000;
    assert_eq!(picture.raster_size(), [4, 4]);
    assert_eq!(picture.counts(), expected);

    let plot = render(&preset("cantor"), "axes=1 size=30x20 samples=1000");
    assert_eq!(plot.raster_size(), [30, 1]);
    assert_eq!(plot.counts().iter().sum::<u64>(), 1000);
}

#[test]
fn a_document_is_read_from_any_reader() {
    let text = "one {\n0.5 0 0 0.5 0 0 1\n}\ntwo {\n0.5 0 0 0.5 2 0 1\n}\n";
    let reader = DocumentReader::new().entry(Some("TWO"));
    let document = reader.read(text.as_bytes(), "pair.ifs").unwrap();
    assert_eq!((document.name(), document.path()), ("two", None));
    assert_eq!(document.file_name("png"), Path::new("two.png"));
    let info = document.info().unwrap();
    assert!(farthest(std::slice::from_ref(&info.mean), &[vec![4.0, 0.0]]) < 1e-12);
    assert!(info.to_string().contains("mean         [4, 0]\n"), "{info}");
    let entries = reader.read_entries(text.as_bytes(), "pair.ifs").unwrap();
    let names: Vec<&str> = entries.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(names, ["one", "two"]);

    let sweep = "a=0.25:0.5".parse().unwrap();
    let reader = DocumentReader::new().sweep(&sweep).unwrap();
    let swept = reader.read_formulas(&["a x + 1"]).unwrap();
    assert_eq!(swept.system.parameter("a"), Some(0.25));

    let endless = std::io::repeat(b' ');
    let error = reader.read(endless, "endless").unwrap_err().to_string();
    assert!(error.contains("past the limit"), "{error}");
}

#[test]
fn merging_and_exporting_keep_their_inputs() {
    let (folder, monitor) = (Folder::new(), Monitor::new());
    let (h, options) = (preset("paper-h"), "size=9 samples=1e4 backend=cpu");
    for index in 1..=2 {
        let shard = Shard::new(index, 2).unwrap();
        let mut renderer = Renderer::for_shard(&h, &settings(options), shard).unwrap();
        let path = folder.path(&format!("part-{index}.density"));
        renderer.finish().unwrap().save(path).unwrap();
    }
    let merge_to = |name: &str| {
        let merge = FileMerge::new(Settings::new()).files(folder.path("part-*.density"));
        merge.output(folder.path(name)).run(&monitor)
    };
    let sum = merge_to("sum.png").unwrap();
    assert_eq!(sum.counts(), render(&h, options).counts());
    assert_eq!(folder.image("sum.png").into_raw(), sum.rgba8().unwrap());

    let is_refused = |error: gifs::Error| error.to_string().contains("is also the input");
    assert!(is_refused(merge_to("part-2.density").unwrap_err()));
    let (given, table) = (settings("level=1"), "0.5,0,0,0.5,0,0\n0.5,0,0,0.5,1,0\n");
    for name in ["table.csv", "table.json"] {
        let path = folder.path(name);
        folder.write(name, table);
        let document = Document::open(&path).unwrap();
        let error = match name {
            "table.csv" => Points::export(&document, &given, &path, &monitor).err(),
            _ => Coefficients::export(&document, &given, &path, &monitor).err(),
        };
        assert!(is_refused(error.unwrap()));
        assert_eq!(folder.text(name), table);
    }
}

#[test]
fn a_bound_is_rounded_up_to_the_nearest_number_of_so_many_digits() {
    // Each number of three digits stays, and the next f64 goes up to the following one.
    for exponent in [-300, -3, -2, 0, 5, 300] {
        let number = |digits: u32| format!("{digits}e{exponent}").parse::<f64>().unwrap();
        for digits in 100..1000 {
            assert_eq!(gifs::rounded_up(number(digits), 3), number(digits));
            let above = number(digits).next_up();
            assert_eq!(gifs::rounded_up(above, 3), number(digits + 1));
        }
    }
    assert_eq!(gifs::rounded_up(0.0, 3), 0.0);
    assert_eq!(gifs::rounded_up(f64::INFINITY, 3), f64::INFINITY);
}
