//! Classical systems as rows of numbers, one map a row: bare text, CSV and spreadsheet exports.

use nalgebra::DMatrix;

use super::Contents;
use super::text::plain;
use crate::error::{Error, Result, refuse};
use crate::limits::MAX_MAPS;
use crate::settings::Settings;
use crate::system::{Affine, Map, System};

/// With no probabilities, a flat map weighs this share of all the determinants, so that it is drawn.
const WEIGHT_FLOOR: f64 = 0.01;

pub struct Row {
    pub line: usize,
    pub numbers: Vec<f64>,
}

fn number(cell: &str) -> Option<f64> {
    let read = |text: &str| text.trim().replacen(',', ".", 1).parse::<f64>().ok();
    match (cell.split_once('/'), cell.strip_suffix('%')) {
        (Some((above, below)), _) => Some(read(above)? / read(below)?),
        (None, Some(percent)) => Some(read(percent)? / 100.0),
        (None, None) => read(cell),
    }
}

/// Splits at `separator` outside quotes, and trims blanks, quotes and empty cells at the end.
fn split(line: &str, separator: char) -> Vec<&str> {
    let mut in_quotes = false;
    let cells = line.split(|c: char| {
        in_quotes ^= c == '"';
        c == separator && !in_quotes
    });
    let mut cells: Vec<&str> = cells.map(|cell| cell.trim().trim_matches(['"', '\'']).trim()).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// A line's cells. Commas separate them, unless semicolons or blanks do and the commas are decimal.
pub fn cells(line: &str) -> Vec<&str> {
    // A spreadsheet's #N/A or #### is a cell, to be refused, and not the start of a comment.
    let starts_comment =
        |&at: &usize| !line[at + 1..].starts_with(|c: char| c.is_uppercase() || c == '#') && !line[..at].ends_with('#');
    let line = &line[..line.match_indices('#').map(|found| found.0).find(starts_comment).unwrap_or(line.len())];
    for separator in [';', '|'] {
        let cells = split(line, separator);
        if cells.len() >= 6 && cells.iter().filter(|cell| !cell.contains(' ')).count() >= 5 {
            return cells;
        }
    }
    let line = line.split(';').next().unwrap_or_default();
    let (by_blanks, by_commas): (Vec<&str>, _) = (line.split_whitespace().collect(), split(line, ','));
    let is_decimal = |cell: &&str| cell.matches(',').count() < 2 && !cell.ends_with(',') && !cell.starts_with(',');
    if !line.contains(',') || (by_blanks.len() > 1 && !line.contains('.') && by_blanks.iter().all(is_decimal)) {
        let by_tabs = split(line, '\t');
        let is_header = by_tabs.len() >= 6 && by_tabs.iter().all(|cell| number(cell).is_none());
        return if is_header { by_tabs } else { by_blanks.iter().map(|cell| cell.trim_matches('"')).collect() };
    }
    // Fractint takes commas and blanks mixed.
    let is_several =
        |cell: &str| cell.contains([' ', '\t']) && cell.split_whitespace().all(|part| number(part).is_some());
    by_commas
        .into_iter()
        .flat_map(|cell| if is_several(cell) { cell.split_whitespace().collect() } else { vec![cell] })
        .collect()
}

pub fn numbers(cells: &[&str], line: usize) -> Result<Vec<f64>> {
    let read = |cell: &&str| match number(cell) {
        Some(number) if number.is_finite() => Ok(number),
        _ if cell.is_empty() => refuse!("line {line} has an empty cell; write 0 for a zero"),
        _ => {
            let shown: String = cell.chars().take(40).collect();
            refuse!("line {line}: {shown:?} is not a finite number; correct it, or start a comment with \";\"")
        }
    };
    cells.iter().map(read).collect()
}

/// Where a header puts the columns a to f and p, if it names them.
fn named_columns(header: &[&str]) -> Option<Vec<usize>> {
    let find = |is_it: &dyn Fn(&str) -> bool| header.iter().position(|cell| is_it(&cell.to_lowercase()));
    let mut columns: Vec<usize> =
        ["a", "b", "c", "d", "e", "f"].iter().map(|name| find(&|cell| cell == *name)).collect::<Option<_>>()?;
    let named = find(&|cell| cell == "p" || cell.starts_with("prob") || cell.starts_with("weight"));
    // Under any other name, a seventh column that follows the six is still the probability.
    columns.extend(named.or((header.len() == 7 && !columns.contains(&6)).then_some(6)));
    Some(columns)
}

pub fn read(text: &str) -> Result<Contents> {
    let mut rows: Vec<Row> = Vec::new();
    let mut columns: Option<Vec<usize>> = None;
    for (line, text) in (1..).zip(text.lines()) {
        let text: String = text.chars().map(plain).collect();
        let mut cells = cells(&text);
        if text.trim_start().starts_with(';') && cells.iter().any(|cell| cell.contains(' ')) {
            continue;
        }
        let numeric = cells.iter().filter(|cell| number(cell).is_some()).count();
        let is_words = numeric < 4 && cells.iter().any(|cell| !cell.is_empty() && number(cell).is_none());
        if rows.is_empty() && is_words {
            columns = named_columns(&cells).or(columns);
            continue;
        }
        if cells.is_empty() {
            continue;
        }
        if let Some(columns) = &columns {
            if cells.len() > 6
                && columns.iter().max() == Some(&5)
                && cells.get(6).is_some_and(|cell| number(cell).is_some())
            {
                refuse!("line {line} has a seventh number that the header does not name; name it p, or remove it");
            }
            cells = columns.iter().map(|&column| cells.get(column).copied().unwrap_or_default()).collect();
            cells.truncate(cells.len() - usize::from(cells.get(6) == Some(&"")));
        }
        let numbers = numbers(&cells, line)?;
        if ![6, 7, 12, 13].contains(&numbers.len()) {
            refuse!(
                "line {line} has {} numbers, but a map has 6 (a b c d e f), 12 in 3D, and one more for a probability; \
                 if the commas are decimal, separate the cells with semicolons",
                numbers.len()
            );
        }
        rows.push(Row { line, numbers });
        if rows.len() > MAX_MAPS {
            refuse!("the file has more maps than the limit of {MAX_MAPS}; remove some");
        }
    }
    if columns.is_none() && rows.len() > 1 && (1..).zip(&rows).all(|(number, row)| row.numbers[0] == f64::from(number))
    {
        refuse!(
            "the first column counts 1, 2, …, so it seems to number the maps; remove it, or head the columns n a b c d e f"
        );
    }
    match rows.first() {
        Some(first) => contents(&rows, if first.numbers.len() < 12 { 2 } else { 3 }),
        None => refuse!("no system was found; expected [[map]] tables, Fractint entries, or rows of a b c d e f p"),
    }
}

/// The system of rows that each hold a matrix, an offset and perhaps a probability.
pub fn contents(rows: &[Row], dimension: usize) -> Result<Contents> {
    let (size, bare) = (dimension * dimension, dimension * (dimension + 1));
    let Some(first) = rows.first() else { refuse!("the entry has no maps; add rows of a b c d e f p") };
    if let Some(odd) = rows.iter().find(|row| row.numbers.len() != first.numbers.len()) {
        refuse!(
            "line {} has {} numbers but line {} has {}; give every map the same columns",
            odd.line,
            odd.numbers.len(),
            first.line,
            first.numbers.len()
        );
    }
    let mut warnings = Vec::new();
    let mut weights: Vec<f64> = rows.iter().filter_map(|row| row.numbers.get(bare).copied()).collect();
    for (weight, row) in weights.iter_mut().zip(rows).filter(|entry| *entry.0 < 0.0) {
        warnings.push(format!("line {}: the probability {weight} is negative and counts as 0", row.line));
        *weight = 0.0;
    }
    let sum: f64 = weights.iter().sum();
    if sum == 0.0 {
        warnings.extend(
            (!weights.is_empty()).then(|| "every probability is 0, so the maps are weighed by area".to_owned()),
        );
        let area = |row: &Row| DMatrix::from_row_slice(dimension, dimension, &row.numbers[..size]).determinant().abs();
        let floor = WEIGHT_FLOOR * rows.iter().map(area).sum::<f64>();
        weights = rows.iter().map(|row| if floor > 0.0 { area(row).max(floor) } else { 1.0 }).collect();
    } else if (sum - 1.0).abs() > 0.05 {
        warnings.push(format!("the probabilities add up to {sum:.3}, not 1, and were normalised"));
    }
    let map = |(row, weight): (&Row, f64)| {
        let affine = Affine { entries: row.numbers[..size].to_vec(), offset: row.numbers[size..bare].to_vec() };
        Map::from_affine(affine)
            .and_then(|map| map.with_weight(weight))
            .map_err(|error: Error| error.within(format!("line {}", row.line)))
    };
    let system = System::new(rows.iter().zip(weights).map(map).collect::<Result<_>>()?)?;
    Ok(Contents { system, settings: Settings::new(), warnings })
}
