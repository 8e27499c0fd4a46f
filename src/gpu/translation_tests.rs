//! Every kind of shader, translated for Metal and Direct3D 12, which no test here can run.

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::Gpu;
use crate::{Document, Points, Renderer, Settings};

/// The shaders of pictures and lists that together use every file in `shaders/`.
fn sources() -> Vec<String> {
    let gpu = Gpu::open().unwrap();
    for (name, options) in [
        ("paper-h", "algorithm=pool color=map"),
        ("paper-h", "algorithm=pool zoom=40 center=0.12,0.12"),
        ("fern", "algorithm=pool"),
        ("fern", "algorithm=chaos"),
        ("fern", "algorithm=strata color=map"),
        ("fern", "algorithm=pool color=piece smooth=2"),
        ("paper-f", "algorithm=chaos"),
        ("paper-f", "algorithm=levels level=3"),
        ("paper-f", "algorithm=cells level=2"),
        ("paper-h", "algorithm=deterministic"),
        ("apollonian", "algorithm=pool"),
        ("lace", "algorithm=pool"),
        ("quicksort", "algorithm=pool"),
        ("maelstrom", "algorithm=pool"),
        ("rauzy", "algorithm=pool"),
        ("restricted", "algorithm=pool"),
        ("lantern", "algorithm=pool perspective=0.5"),
        ("lantern", "solid=true"),
    ] {
        let options = options
            .split(' ')
            .filter_map(|option| option.split_once('='));
        let settings = options.fold(Settings::new(), |settings, (name, value)| {
            settings.with(name, value).unwrap()
        });
        let system = Document::open(name).unwrap().system;
        let mut renderer =
            Renderer::with_gpu(&system, &settings.size(96, 96).samples(1000), &gpu).unwrap();
        renderer.advance(std::time::Duration::ZERO).unwrap();
        renderer.texture().unwrap();
    }
    let mut sources: Vec<String> = gpu.pipelines().keys().cloned().collect();
    let listing = Settings::new().samples(10).backend(crate::Backend::Gpu);
    let points = Points::new(
        &Document::open("silk").unwrap().system,
        &listing,
        &crate::Monitor::new(),
    )
    .unwrap();
    points.to_vec().unwrap();
    sources.extend(points.gpu().unwrap().pipelines().keys().cloned());
    sources.push(include_str!("../../shaders/blit.wgsl").to_owned());
    sources.push(include_str!("../../shaders/receipt.wgsl").to_owned());
    sources
}

#[test]
fn every_shader_translates_to_msl_and_hlsl() {
    let sources = sources();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
        let text = std::fs::read_to_string(file.unwrap().path()).unwrap();
        let heading = text.lines().next().unwrap();
        assert!(
            sources.iter().any(|source| source.contains(heading)),
            "no shader has the file that starts: {heading}"
        );
    }
    for source in &sources {
        let module = naga::front::wgsl::parse_str(source).unwrap();
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
            .validate(&module)
            .unwrap();

        assert!(
            !source.contains("builtin(num_workgroups)"),
            "shaders/prelude.wgsl says why this is wrong on Direct3D 12"
        );

        let options = msl::Options {
            lang_version: (2, 1),
            ..Default::default()
        };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(
            metal.entry_point_names.iter().all(Result::is_ok),
            "{:?}\n{source}",
            metal.entry_point_names
        );

        let (mut text, options, pipeline) =
            (String::new(), hlsl::Options::default(), Default::default());
        let direct3d = hlsl::Writer::new(&mut text, &options, &pipeline)
            .write(&module, &info, None)
            .unwrap();
        assert!(
            direct3d.entry_point_names.iter().all(Result::is_ok),
            "{:?}\n{source}",
            direct3d.entry_point_names
        );
    }
}
