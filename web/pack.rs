//! Makes the site of the compiled program: `gifs.wasm`, and an `index.html` that holds every script.
//!
//! A page of one piece can save a copy of itself, and start its workers from its own text. The
//! script that joins the program to a browser comes from wasm-bindgen's library, which is quicker
//! to build than its command, and has the version of Cargo.lock.

use std::error::Error;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, compiled, sources, site] = &arguments[..] else {
        return Err("usage: pack PROGRAM.wasm SOURCE_FOLDER SITE_FOLDER".into());
    };
    let (sources, site) = (Path::new(sources), Path::new(site));
    let mut bound = wasm_bindgen_cli_support::Bindgen::new()
        .input_path(compiled)
        .no_modules(true)?
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate_output()?;
    let program = bound.wasm_mut().emit_wasm();

    // With the checksum in its address, a browser never runs a cached program under a newer page.
    let mut checksum = DefaultHasher::new();
    checksum.write(&program);
    let mut page = fs::read_to_string(sources.join("index.html"))?
        .replace("PROGRAM_CHECKSUM", &format!("{:x}", checksum.finish()))
        .replace("PROGRAM_LENGTH", &program.len().to_string())
        .replace("\n// gifs.js\n", &format!("\n{}", bound.js()));
    for name in ["workers.js", "page.js", "loader.js"] {
        let script = fs::read_to_string(sources.join(name))?;
        page = page.replace(&format!("\n// {name}\n"), &format!("\n{script}"));
    }
    fs::create_dir_all(site)?;
    fs::write(site.join("gifs.wasm"), program)?;
    fs::write(site.join("index.html"), page)?;
    Ok(())
}
