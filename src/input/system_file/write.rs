//! Writes a system file that reads back to the same bits.

use toml::Value;

use super::VERSION;
use crate::options::values::Text;
use crate::settings::Settings;
use crate::system::System;
use crate::system::definition::{Body, Clause, NamedText, Parameter, Term, Transitions};

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn term(term: &Term) -> String {
    match term {
        Term::Number(number) => number.text(),
        Term::Formula(formula) => formula_text(&formula.text),
    }
}

fn row(terms: &[Term]) -> String {
    list(terms.iter().map(term))
}

/// LaTeX reads best in single quotes, where its backslashes need no escapes.
fn formula_text(text: &str) -> String {
    let is_literal = |c: char| !c.is_control() && !['\'', '\u{2028}', '\u{2029}'].contains(&c);
    if text.contains('\\') && text.chars().all(is_literal) {
        format!("'{text}'")
    } else {
        quoted(text)
    }
}

/// Text in quotes. Line breaks of every kind are escaped, since reading would make them all one.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() || ['\u{2028}', '\u{2029}'].contains(&c) => {
            format!("\\u{:04x}", u32::from(c))
        }
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn key_text(key: &str) -> String {
    let is_bare = key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_bare { key.to_owned() } else { quoted(key) }
}

fn named_text(NamedText { key, text }: &NamedText) -> String {
    format!("{} = {}", key_text(&key.text), formula_text(&text.text))
}

fn parameter(parameter: &Parameter) -> String {
    let key = key_text(&parameter.key);
    let value = term(&parameter.value);
    let mut ends = String::new();
    for (name, end) in [("min", &parameter.min), ("max", &parameter.max)] {
        if let Some(end) = end {
            ends += &format!(", {name} = {}", term(end));
        }
    }
    if ends.is_empty() {
        format!("{key} = {value}")
    } else {
        format!("{key} = {{ value = {value}{ends} }}")
    }
}

/// A `[[map]]` table. `None` for a map written in Rust.
fn clause(clause: &Clause) -> Option<String> {
    let mut lines = vec!["\n[[map]]".to_owned()];
    if let Some(family) = &clause.family {
        lines.push(format!("for = {}", formula_text(&family.text)));
    }
    if let Some(condition) = &clause.condition {
        lines.push(format!("where = {}", formula_text(&condition.text)));
    }
    match &clause.body {
        Body::Formula(formula) => lines.push(format!("formula = {}", formula_text(&formula.text))),
        Body::Matrices { entries, offset } => {
            let dimension = offset.len();
            let matrix = |entries: &[Term]| list(entries.chunks(dimension).map(row));
            let matrices = entries.chunks(dimension * dimension).map(matrix);
            lines.push(format!("matrices = {}", list(matrices)));
            lines.push(format!("offset = {}", row(offset)));
        }
        Body::Code(_) => return None,
    }
    if clause.weight != Term::Number(1.0) {
        lines.push(format!("weight = {}", term(&clause.weight)));
    }
    if let Some(to) = &clause.to {
        lines.push(format!("to = {}", quoted(&to.text)));
    }
    for (key, entries) in [("from", &clause.from), ("color", &clause.colors)] {
        let texts = entries.iter().map(|entry| quoted(&entry.text));
        match &entries[..] {
            [] => {}
            [only] => lines.push(format!("{key} = {}", quoted(&only.text))),
            _ => lines.push(format!("{key} = {}", list(texts))),
        }
    }
    if clause.is_muted {
        lines.push("mute = true".to_owned());
    }
    Some(lines.join("\n"))
}

/// `None` for a system with a map written in Rust, which no file can hold.
pub fn write(system: &System, settings: &Settings) -> Option<String> {
    let definition = system.definition();
    let mut lines = vec![format!("version = {VERSION}")];
    if let Some(name) = system.name() {
        lines.push(format!("name = {}", quoted(name)));
    }
    if let Some(is_complex) = definition.is_complex {
        let space = if is_complex { "complex" } else { "real" };
        lines.push(format!("space = {}", quoted(space)));
    }
    if let Some(dimension) = definition.dimension {
        lines.push(format!("dimension = {dimension}"));
    }
    if let Some(names) = &definition.arguments {
        let names = names.iter().map(|name| quoted(name));
        lines.push(format!("arguments = {}", list(names)));
    }
    if let Some(ranges) = &definition.domain {
        let ranges = ranges.iter().map(|range| row(range));
        lines.push(format!("domain = {}", list(ranges)));
    }
    if let Some(mean) = &definition.mean {
        lines.push(format!("mean = {}", term(mean)));
    }
    if let Some(transitions) = &definition.transitions {
        // A matrix that was typed as one text becomes an array again, as the file had it.
        let transitions = match transitions {
            Transitions::Formula(formula) => &Transitions::read(&formula.text),
            matrix => matrix,
        };
        let value = match transitions {
            Transitions::Matrix { rows, .. } => list(rows.iter().map(|terms| row(terms))),
            Transitions::Formula(formula) => formula_text(&formula.text),
        };
        lines.push(format!("transitions = {value}"));
    }
    if let Some(show) = &definition.show {
        lines.push(format!("show = {}", formula_text(&show.text)));
    }

    if !definition.parameters.is_empty() {
        lines.push("\n[parameters]".to_owned());
        lines.extend(definition.parameters.iter().map(parameter));
    }
    for (heading, table) in [
        ("random", &definition.random),
        ("define", &definition.defines),
    ] {
        if !table.is_empty() {
            lines.push(format!("\n[{heading}]"));
            lines.extend(table.iter().map(named_text));
        }
    }
    for map in &definition.clauses {
        lines.push(clause(map)?);
    }

    if *settings != Settings::new() {
        lines.push("\n[render]".to_owned());
    }
    for (key, text) in settings.entries() {
        // A number goes without quotes if TOML would give it back as it is.
        let is_plain = |value: Value| {
            (value.is_integer() || value.is_float() || value.is_bool()) && value.to_string() == text
        };
        let value = if key.name != "title" && text.parse().is_ok_and(is_plain) {
            text
        } else {
            quoted(&text)
        };
        lines.push(format!("{} = {value}", key.name));
    }
    Some(lines.join("\n") + "\n")
}
