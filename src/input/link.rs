//! Links to the page, whose address holds a system after its `#`.
//!
//! | key | value |
//! |---|---|
//! | `preset` | A preset's name. |
//! | `system` | Any text that a file could hold, percent-encoded. |
//! | `z` | A system file, packed by zlib and then in base64url. The page writes this one. |
//! | `embed` | None. It only tells the page to show no panels. |
//!
//! A link is a stranger's input, so what it unpacks to has the limit of any text. zlib has a
//! checksum, so a link that a mail program has changed is refused, and never drawn as another.

use std::io::{BufRead, Read, Write};

use data_encoding::BASE64URL_NOPAD;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use percent_encoding::percent_decode_str;

use super::presets::{self, Preset};
use super::text;
use crate::error::{Error, Result, refuse, suggest};
use crate::limits::MAX_TEXT_BYTES;

const SYSTEM_KEYS: [&str; 3] = ["preset", "system", "z"];
const EMBED_KEY: &str = "embed";
/// How a saved page begins. Its link follows, up to the next quotation mark.
pub const PAGE_SIGNATURE: &[u8] = b"<!doctype html><html data-gifs=\"";

/// What a link holds.
pub enum Linked {
    Preset(&'static Preset),
    Text(Vec<u8>),
}

/// The part after the `#`, for a system file.
pub fn of_system_file(text: &str) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
    let packed = encoder.write_all(text.as_bytes()).and(encoder.finish());
    let packed = packed.expect("writing to memory does not fail");
    format!("z={}", BASE64URL_NOPAD.encode(&packed))
}

pub fn of_preset(name: &str) -> String {
    format!("preset={name}")
}

/// Whether a text is one link and nothing else.
pub fn is_link(text: &str) -> bool {
    let Some((_, pairs)) = text.trim().split_once('#') else {
        return false;
    };
    let holds_system = |pair: &str| {
        pair.split_once('=')
            .is_some_and(|(key, _)| SYSTEM_KEYS.contains(&key))
    };
    !text.trim().contains(char::is_whitespace) && pairs.split('&').any(holds_system)
}

/// The link of a saved page, which is read no further than that.
pub fn of_saved_page(page: impl BufRead) -> Result<String> {
    let mut start = Vec::new();
    let mut page = page.take(2 * MAX_TEXT_BYTES);
    // The signature ends with the first quotation mark.
    for _ in 0..2 {
        start.clear();
        page.read_until(b'"', &mut start)
            .map_err(|error| Error::unreadable("it", error))?;
    }
    if start.pop() != Some(b'"') {
        refuse!("this saved page is cut short; save it again from the page");
    }
    Ok(String::from_utf8_lossy(&start).replace("&amp;", "&"))
}

/// Reads a whole address, or the part of one after its `#`.
pub fn read(link: &str) -> Result<Linked> {
    let link = link.trim();
    let pairs = link.split_once('#').map_or(link, |(_, pairs)| pairs);
    let mut found = None;
    for pair in pairs.split('&').filter(|pair| !pair.is_empty()) {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        if key == EMBED_KEY {
            continue;
        }
        if !SYSTEM_KEYS.contains(&key) {
            let advice = suggest(&shortened(key), &[&SYSTEM_KEYS[..], &[EMBED_KEY]].concat());
            refuse!("the link has no key \"{}\"; {advice}", shortened(key));
        }
        if found.replace((key, value)).is_some() {
            refuse!("the link holds two systems; keep one of them");
        }
    }
    match found {
        Some(("preset", name)) => preset(&percent_decode_str(name).decode_utf8_lossy()),
        Some(("system", text)) => Ok(Linked::Text(percent_decode_str(text).collect())),
        Some((_, packed)) => unpacked(packed).map(Linked::Text),
        None => refuse!("the link holds no system; end it with #preset=NAME or #system=TEXT"),
    }
}

/// As much of a stranger's word as a message has room for.
fn shortened(word: &str) -> String {
    const MOST_CHARACTERS: usize = 40;
    let plain = word.chars().filter(|letter| !letter.is_control());
    plain.take(MOST_CHARACTERS).collect()
}

fn preset(name: &str) -> Result<Linked> {
    let Some(preset) = presets::find(name) else {
        let names: Vec<&str> = Preset::all().iter().map(|preset| preset.name).collect();
        let name = shortened(name);
        refuse!("there is no preset \"{name}\"; {}", suggest(&name, &names));
    };
    Ok(Linked::Preset(preset))
}

fn unpacked(packed: &str) -> Result<Vec<u8>> {
    let damaged = || {
        Error::input("the link is damaged, or was cut short; ask for it again, and copy all of it")
    };
    let packed = BASE64URL_NOPAD.decode(packed.as_bytes());
    let packed = packed.map_err(|cause| damaged().with_source(cause))?;
    let mut text = Vec::new();
    let mut limited = ZlibDecoder::new(&packed[..]).take(MAX_TEXT_BYTES + 1);
    limited
        .read_to_end(&mut text)
        .map_err(|cause| damaged().with_source(cause))?;
    text::check_length(text.len() as u64)?;
    Ok(text)
}
