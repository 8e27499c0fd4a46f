//! The comma of (1,0), where it makes sense both as a decimal comma and between two values.

use std::ops::Range;

use crate::system::notation::Parsed;
use crate::system::notation::syntax::ParsedFormula;

/// Whether numbers such as the 1,0 of (1,0) are more likely two than one. Each is given with the
/// text that it is in.
pub fn looks_like_a_list<'a>(
    numbers: &[(&str, Range<usize>)],
    mut texts: impl Iterator<Item = &'a str>,
) -> bool {
    let is_point = |pair: &[u8]| pair[0] == b'.' && pair[1].is_ascii_digit();
    let has_points = texts.any(|text| text.as_bytes().windows(2).any(is_point));
    // One pair that looks like a list decides for all.
    numbers.iter().any(|(text, span)| {
        let before = text[..span.start].trim_end();
        let (number, after) = (&text[span.clone()], &text[span.end..]);
        let opens = |before: &str| before.ends_with(['(', '[', '{']);
        let is_alone = after.trim_start().starts_with([')', ']', '}', '\\'])
            && opens(before.trim_end_matches('-'));
        // A negative number has a use for brackets, and (0,5) looks like a half.
        let is_usual_number =
            before.ends_with("(-") || (before.ends_with('(') && number.starts_with("0,"));
        // Nobody writes 1,0 for one.
        number.ends_with(",0") || (is_alone && (has_points || !is_usual_number))
    })
}

/// Of the readings of a text with each kind of comma, the one that makes sense. If both do, it is
/// the likelier, and `guesses` gets a warning.
pub fn choose_commas<T>(
    text: &str,
    decimal: Parsed<(ParsedFormula, T)>,
    separating: Parsed<(ParsedFormula, T)>,
    guesses: &mut Vec<String>,
) -> Parsed<(ParsedFormula, T)> {
    match (decimal, separating) {
        (Ok(decimal), Ok(separating)) if !decimal.0.contested.is_empty() => {
            let contested = &decimal.0.contested;
            let numbers: Vec<_> = contested.iter().map(|span| (text, span.clone())).collect();
            let is_list = looks_like_a_list(&numbers, std::iter::once(text));
            guesses.push(comma_warning(&text[contested[0].clone()], is_list));
            Ok(if is_list { separating } else { decimal })
        }
        (Ok(read), _) | (_, Ok(read)) => Ok(read),
        (error, _) => error,
    }
}

/// The warning for a comma that makes sense as either kind.
pub fn comma_warning(written: &str, is_list: bool) -> String {
    let (list, number) = (written.replace(',', ", "), written.replace(',', "."));
    let mut readings = [
        format!("the number {number}"),
        format!("the two values {list}"),
    ];
    if is_list {
        readings.reverse();
    }
    let [taken, other] = readings;
    format!(
        "{written} was read as {taken}, but {other} may be meant; write \"{list}\" with a blank, \
         or \"{number}\""
    )
}
