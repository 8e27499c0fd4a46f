//! Writes a system file that reads back to the same bits.

use toml::Value;

use super::VERSION;
use crate::options::values::Text;
use crate::settings::Settings;
use crate::system::System;

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn row(numbers: &[f64]) -> String {
    list(numbers.iter().map(Text::text))
}

/// Text in quotes. Line breaks of every kind are escaped, since reading would make them all one.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() || ['\u{2028}', '\u{2029}'].contains(&c) => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// `None` for a system with a map written in Rust, which no file can hold.
pub fn write(system: &System, settings: &Settings) -> Option<String> {
    let mut lines = vec![format!("version = {VERSION}")];
    lines.extend(system.name().map(|name| format!("name = {}", quoted(name))));
    lines
        .extend(system.arguments().map(|names| format!("arguments = {}", list(names.iter().map(|name| quoted(name))))));
    lines.extend(
        system
            .domain()
            .map(|domain| format!("domain = {}", list(domain.ranges().map(|(low, high)| row(&[low, high]))))),
    );
    for map in system.maps() {
        lines.push("\n[[map]]".to_owned());
        if let Some(text) = &map.text {
            lines.push(format!("formula = {}", quoted(text)));
        } else {
            let affine = map.as_affine()?;
            let matrices = affine.matrices().map(|matrix| list(matrix.chunks(affine.dimension()).map(row)));
            lines.push(format!("matrices = {}\noffset = {}", list(matrices), row(&affine.offset)));
        }
        lines.extend((map.weight != 1.0).then(|| format!("weight = {}", map.weight.text())));
    }
    lines.extend((*settings != Settings::new()).then(|| "\n[render]".to_owned()));
    for (key, text) in settings.entries() {
        let is_plain =
            |value: Value| (value.is_integer() || value.is_float() || value.is_bool()) && value.to_string() == text;
        let value = if key.name != "title" && text.parse().is_ok_and(is_plain) { text } else { quoted(&text) };
        lines.push(format!("{} = {value}", key.name));
    }
    Some(lines.join("\n") + "\n")
}
