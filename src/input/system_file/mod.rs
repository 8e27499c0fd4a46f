//! The system file: TOML, described in docs/system-files.md.

mod read;
mod rewrite;
mod straighten;
mod values;
mod write;

pub(super) use read::entries;
pub use read::{read, read_stored};
pub use rewrite::rewrite;
pub use write::write;

use super::{Claim, Hints};

/// The newest version of the format.
const VERSION: u32 = 3;

pub(super) fn claim(text: &str, hints: &Hints<'_>) -> Claim {
    if hints.ending == "toml" || text.lines().any(starts_maps) {
        Claim::Certain
    } else {
        Claim::No
    }
}

/// Whether a line starts the maps in either of TOML's ways: `[[map]]`, or `map = [{…}]`.
fn starts_maps(line: &str) -> bool {
    let compact = line.to_lowercase().replace([' ', '\t'], "");
    let is_header = compact
        .strip_prefix("[[")
        .is_some_and(|rest| rest.trim_start_matches(['"', '\'']).starts_with("map"));
    let is_array = compact
        .strip_prefix("map=[")
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['{', '#']));
    is_header || is_array
}
