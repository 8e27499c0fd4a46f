//! Measures gifs on this machine and prints the tables of docs/performance.md.
//!
//! `cargo run --release --example benchmark` runs every part. Name parts to run only those:
//! `quick`, `clean`, `flam3`, `noise`, `kernels`, `kinds`, `algorithms`, `proven`, `auto`,
//! `solids`, `zoom`, `scaling`, `frames`.

#![allow(clippy::disallowed_methods, reason = "it decides no counts")]

mod bare;
mod clean;
mod commands;
mod flames;
mod kinds;
mod machine;
mod noise;
mod process;
mod proven;
mod rates;
mod solids;
mod systems;
mod table;
mod truth;
mod window;

use std::process::ExitCode;

use machine::Machine;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
/// Measures, and prints its tables.
type Part = fn(&Machine) -> Outcome;

const PARTS: [(&str, Part); 13] = [
    ("quick", clean::quick),
    ("clean", clean::clean),
    ("flam3", commands::flam3),
    ("noise", noise::noise),
    ("kernels", rates::kernels),
    ("kinds", kinds::kinds),
    ("algorithms", commands::algorithms),
    ("proven", proven::proven),
    ("auto", proven::auto),
    ("solids", solids::solids),
    ("zoom", rates::zoom),
    ("scaling", rates::scaling),
    ("frames", window::frames),
];

fn run() -> Outcome {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        let names = names.join(", ");
        return Err(format!("there is no part \"{unknown}\"; choose from {names}").into());
    }
    let machine = Machine::new()?;
    println!("{machine}");
    for (name, part) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            part(&machine)?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    if let Some(status) = process::act_as_gifs() {
        return status;
    }
    if let Err(error) = run() {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
