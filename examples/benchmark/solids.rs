//! The tables of lit solids: whole processes, and an orbit in the window.

use crate::machine::Machine;
use crate::proven::time_unit;
use crate::{Outcome, process, table, window};

pub fn solids(machine: &Machine) -> Outcome {
    let unit = time_unit(machine)?;
    let title = format!("Solids on the CPU, whole processes; T = {unit:.2} s");
    table::heading(
        &title,
        &["`gifs render … --solid`", "seconds", "of T", "MiB"],
    );
    for arguments in [
        "sponge",
        "lantern",
        "tetrahedron",
        "quartz",
        "gem",
        "spire",
        "sponge --size 3840x2160",
    ] {
        let command = format!("{arguments} --solid --backend cpu");
        let usage = process::gifs(&command, machine.threads, 2)?;
        table::row(&[
            format!("`{arguments}`"),
            format!("{:.2}", usage.seconds),
            format!("{:.2}", usage.seconds / unit),
            format!("{:.0}", usage.mebibytes),
        ]);
    }

    let columns = [
        "`gifs mesh …`, to STL",
        "triangles",
        "seconds",
        "of T",
        "MiB",
    ];
    table::heading("Meshes of 256 voxels a side, whole processes", &columns);
    for system in ["sponge", "lantern", "tetrahedron", "gem", "paper-h"] {
        let usage = process::mesh(system, machine.threads)?;
        table::row(&[
            format!("`{system}`"),
            usage.report["faces"].to_string(),
            format!("{:.2}", usage.seconds),
            format!("{:.2}", usage.seconds / unit),
            format!("{:.0}", usage.mebibytes),
        ]);
    }

    let columns = [
        "system",
        "repaint: ms",
        "orbit",
        "drafts a frame",
        "coarsest draft",
    ];
    table::heading("An orbit in the window at 1280×720", &columns);
    for system in ["sponge", "quartz"] {
        let mut cells = vec![format!("`{system}`")];
        match window::orbit(system, [1280, 720]) {
            Ok(figures) => cells.extend(figures),
            Err(_) => cells.push("not run: it needs Xvfb and xdotool".to_owned()),
        }
        cells.resize(columns.len(), String::new());
        table::row(&cells);
    }
    Ok(())
}
