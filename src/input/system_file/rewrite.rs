//! Writes a system into the text of the file that it came from, so that comments and layout stay.
//!
//! The file as it was and the system as it is now are both written out plainly. Only what differs
//! between those two is changed in the user's text.

use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike, Value};

use super::{read, write};
use crate::settings::Settings;
use crate::system::System;
use crate::system::definition::SourceText;

/// As [`write`], but with the comments of the system's file, if it has one.
pub fn rewrite(system: &System, settings: &Settings) -> Option<String> {
    let plain = write(system, settings)?;
    let Some(SourceText::SystemFile(text)) = &system.definition().source else {
        return Some(plain);
    };
    // Whatever a file's layout, what is saved must be the system.
    let is_faithful = |text: &String| {
        read(text).is_ok_and(|again| write(&again.system, &again.settings).as_ref() == Some(&plain))
    };
    Some(
        merged(text, system, &plain)
            .filter(is_faithful)
            .unwrap_or(plain),
    )
}

/// The user's `text`, changed so that it holds the `system`, which is `plain` when written out.
/// `None` if its layout does not allow that.
fn merged(text: &str, system: &System, plain: &str) -> Option<String> {
    let before = read(text).ok()?;
    let mut old: DocumentMut = write(&before.system, &before.settings)?.parse().ok()?;
    let mut new: DocumentMut = plain.parse().ok()?;
    let mut file: DocumentMut = text.parse().ok()?;

    // Maps have no keys to be matched by, and may have come and gone, so they are taken apart.
    let old_maps = old.remove("map")?.into_array_of_tables().ok()?;
    let new_maps = new.remove("map")?.into_array_of_tables().ok()?;
    // For each map, the table that it was in the file.
    let clauses = &before.system.definition().clauses;
    let homes: Vec<Option<usize>> = system
        .definition()
        .clauses
        .iter()
        .map(|clause| clauses.iter().position(|old| old.at == clause.at))
        .collect();
    if old_maps.to_string() != new_maps.to_string() {
        let key = own_key(file.as_table(), "map");
        let own_maps = file.remove(&key)?.into_array_of_tables().ok()?;
        file.insert(
            &key,
            Item::ArrayOfTables(merged_maps(&own_maps, &old_maps, &new_maps, &homes)),
        );
    }
    update(file.as_table_mut(), old.as_table(), new.as_table());
    Some(file.to_string())
}

/// The `new` maps, each in the user's `own` table if it has a home there.
fn merged_maps(
    own: &ArrayOfTables,
    old: &ArrayOfTables,
    new: &ArrayOfTables,
    homes: &[Option<usize>],
) -> ArrayOfTables {
    let mut tables = ArrayOfTables::new();
    for (new, home) in new.iter().zip(homes) {
        match home.and_then(|home| own.get(home).zip(old.get(home))) {
            Some((own, old)) => {
                let mut table = own.clone();
                update(&mut table, old, new);
                tables.push(table);
            }
            None => tables.push(unplaced(new)),
        }
    }
    // The comment over the first map may be the head of the whole file.
    let prefix = |table: &Table| {
        table
            .decor()
            .prefix()
            .and_then(|text| text.as_str())
            .unwrap_or_default()
            .to_owned()
    };
    if let (Some(removed), Some(first)) = (
        own.get(0).filter(|_| !homes.contains(&Some(0))),
        tables.get_mut(0),
    ) {
        let both = prefix(removed) + prefix(first).trim_start();
        first.decor_mut().set_prefix(both);
    }
    tables
}

/// A table of another document, which takes its place from its neighbours here.
fn unplaced(table: &Table) -> Table {
    let mut table = table.clone();
    table.set_position(None);
    table
}

/// The key as the file spells it, since keys match in any case.
fn own_key(table: &dyn TableLike, key: &str) -> String {
    let other_case = table
        .iter()
        .map(|(own, _)| own)
        .find(|own| own.eq_ignore_ascii_case(key));
    other_case
        .filter(|_| !table.contains_key(key))
        .unwrap_or(key)
        .to_owned()
}

/// Makes in `own` the changes that lead from `old` to `new`.
fn update(own: &mut dyn TableLike, old: &dyn TableLike, new: &dyn TableLike) {
    for (key, _) in old.iter().filter(|(key, _)| !new.contains_key(key)) {
        own.remove(&own_key(own, key));
    }
    for (key, new) in new.iter() {
        let (old, key) = (old.get(key), own_key(own, key));
        if old.is_some_and(|old| old.to_string() == new.to_string()) {
            continue;
        }
        match (own.get_mut(&key), old) {
            (Some(own), Some(old)) => update_item(own, old, new),
            (Some(own), None) => update_item(own, &Item::Table(Table::new()), new),
            (None, _) => {
                let mut new = new.clone();
                // A new table goes to the end of the file.
                if let Some(table) = new.as_table_mut() {
                    table.set_position(Some(isize::MAX));
                }
                own.insert(&key, new);
            }
        }
    }
}

fn update_item(own: &mut Item, old: &Item, new: &Item) {
    if let (Some(own), Some(old), Some(new)) = (
        own.as_table_like_mut(),
        old.as_table_like(),
        new.as_table_like(),
    ) {
        return update(own, old, new);
    }
    // `r = { value = 0.3 }` is written out plainly as `r = 0.3`.
    let own = if own.get("value").is_some() {
        &mut own["value"]
    } else {
        own
    };
    match (own.as_value_mut(), new.as_value()) {
        (Some(own), Some(new)) => update_value(own, old.as_value(), new),
        _ => *own = new.clone(),
    }
}

/// Keeps the comments round a value, and in an array the spelling of each entry that stays.
fn update_value(own: &mut Value, old: Option<&Value>, new: &Value) {
    if let (Value::Array(own), Some(Value::Array(old)), Value::Array(new)) = (&mut *own, old, new)
        && own.len() == old.len()
        && old.len() == new.len()
    {
        for (own, (old, new)) in own.iter_mut().zip(old.iter().zip(new)) {
            if old.to_string() != new.to_string() {
                update_value(own, Some(old), new);
            }
        }
        return;
    }
    let decor = own.decor().clone();
    *own = new.clone();
    *own.decor_mut() = decor;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::definition::{ClauseKey, Slot};
    use crate::system::edit;

    const FILE: &str = r#"# My system.

[parameters]
r = { value = 0.3, min = 0, max = 0.5 } # the ratio
N = 3                                   # petals
s = "r/2"

# The ring.
[[map]]
for = "k = 1..N"
formula = 'r z + e^{2 \pi i k/N}' # as printed
Weight = "1/N"

# The middle.
[[map]]
matrices = [[
  ["1/3", 0], # top row
  [0, "s"],
]]
offset = [0.50, 0]

[render]
palette = "ice" # cold
"#;

    #[test]
    fn only_what_was_edited_changes() {
        let crate::input::Contents {
            system, settings, ..
        } = read(FILE).unwrap();
        let saved = |system: &System| rewrite(system, &settings).unwrap();
        assert_eq!(saved(&system), FILE);
        assert_eq!(
            saved(&system.with_parameter("r", 0.25).unwrap()),
            FILE.replace("0.3,", "0.25,")
        );
        assert_eq!(
            saved(&system.with_parameter("N", 4.0).unwrap()),
            FILE.replace("N = 3", "N = 4")
        );
        assert_eq!(
            saved(&edit::with_weight(&system, 1, 2.0).unwrap()),
            FILE.replace("\"1/N\"", "2")
        );
        let mut affine = system.maps()[3].as_affine().unwrap().clone();
        affine.entries[1] = 0.125;
        assert_eq!(
            saved(&edit::with_affine(&system, 3, &affine).unwrap()),
            FILE.replace("3\", 0]", "3\", 0.125]")
        );
        let rewritten = edit::with_text(
            &system,
            Slot::Clause(0, ClauseKey::Formula),
            r"r \bar z + k",
        )
        .unwrap();
        assert_eq!(
            saved(&rewritten),
            FILE.replace(r"r z + e^{2 \pi i k/N}", r"r \bar z + k")
        );
        assert_eq!(
            rewrite(&system, &settings.with("seed", "5").unwrap()).unwrap(),
            format!("{FILE}seed = 5\n")
        );
    }

    #[test]
    fn comments_stay_with_their_maps_as_others_come_and_go() {
        let crate::input::Contents {
            system, settings, ..
        } = read(FILE).unwrap();
        let longer = edit::with_new_map(&system, &edit::reference_box(None, 2), 1).unwrap();
        let changed = edit::without_map(&longer, 3).unwrap();
        let text = rewrite(&changed, &settings).unwrap();
        assert_eq!(read(&text).unwrap().system, changed);
        assert!(
            ["# My system.", "# The ring.", "# as printed", "# cold"]
                .iter()
                .all(|kept| text.contains(kept))
        );
        assert!(
            !text.contains("middle") && text.ends_with("# cold\n"),
            "{text}"
        );
    }
}
