//! Tables in Markdown, printed a row at a time, since a row can take a minute.

use gifs::Backend;

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    println!("| {} |", columns.join(" | "));
    println!("|{}", "---|".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

/// A back end as a table names it.
pub fn label(backend: Backend) -> &'static str {
    match backend {
        Backend::Gpu => "GPU",
        _ => "CPU",
    }
}

/// The flag that chooses a back end.
pub fn flag(backend: Backend) -> String {
    format!("--backend {}", label(backend).to_lowercase())
}
