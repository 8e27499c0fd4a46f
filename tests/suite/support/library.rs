//! Short ways to a system and to its picture, through the library.

use std::sync::{Arc, LazyLock, Mutex};

use gifs::{Document, Gpu, Monitor, Picture, Points, Renderer, Settings, System};

pub const BACKENDS: [&str; 2] = ["cpu", "gpu"];

/// One device for all tests, since opening one takes long.
pub static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::open().expect("the tests need an adapter"));

/// Options written as `name=value name=value`.
pub fn settings(options: &str) -> Settings {
    let mut settings = Settings::new();
    for option in options.split_whitespace() {
        let (name, value) = option.split_once('=').unwrap();
        settings = settings.with(name, value).unwrap();
    }
    settings
}

pub fn preset(name: &str) -> System {
    Document::open(name).unwrap().system
}

/// The system in the text of any kind of file.
pub fn parse(text: &str) -> System {
    Document::parse(text)
        .unwrap_or_else(|error| panic!("{error}"))
        .system
}

/// The text of a system file with these maps.
pub fn formulas(maps: &[&str]) -> String {
    maps.iter()
        .map(|formula| format!("[[map]]\nformula = '{formula}'\n"))
        .collect()
}

/// The text of one map, with more of its keys.
pub fn map_with(formula: &str, keys: &str) -> String {
    format!("{}{keys}\n", formulas(&[formula]))
}

/// Renders on the CPU unless the options name the GPU.
pub fn render(system: &System, options: &str) -> Picture {
    let settings = settings(&format!("backend=cpu {options}"));
    let renderer = if options.contains("backend=gpu") {
        Renderer::with_gpu(system, &settings, &GPU)
    } else {
        Renderer::new(system, &settings)
    };
    renderer
        .and_then(|mut renderer| renderer.finish().cloned())
        .unwrap_or_else(|error| panic!("{options}: {error}"))
}

/// A monitor, and all that it has been warned of.
pub fn listener() -> (Monitor, Arc<Mutex<String>>) {
    let warnings = Arc::new(Mutex::new(String::new()));
    let heard = warnings.clone();
    let monitor = Monitor::new().on_warning(move |warning| *heard.lock().unwrap() += warning);
    (monitor, warnings)
}

/// A system's points, laid end to end, and the warnings that came with them.
pub fn listed(system: &System, options: &str) -> (Vec<f64>, String) {
    let (monitor, warnings) = listener();
    let points = Points::new(system, &settings(options), &monitor)
        .and_then(|points| points.to_vec())
        .unwrap_or_else(|error| panic!("{options}: {error}"));
    (points, warnings.lock().unwrap().clone())
}

/// The option that gives another picture the view of this one.
pub fn view_option(picture: &Picture) -> String {
    let edges = picture.view().map(|edge| edge.to_string());
    format!("view={}", edges.join(","))
}
