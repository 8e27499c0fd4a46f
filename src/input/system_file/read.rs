//! Reads a system file.
//!
//! It walks TOML's own tree, and does not deserialise, so that every value keeps its place: a
//! mistake deep in a formula is then shown under the very character of the file.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::VERSION;
use super::straighten::straighten;
use super::values::{Item, MISPLACED, TomlReader, is_top_key};
use crate::error::{Result, error_at, refuse};
use crate::input::ledger::{Audited, Ledger};
use crate::input::{Contents, Entry, Hints, UNUSED_NAME, UNUSED_PARAMETER};
use crate::limits::{MAX_DIMENSION, MAX_MAPS, MAX_ORDER};
use crate::settings::Settings;
use crate::system::definition::{
    Body, Clause, Definition, NamedText, Parameter, Snippet, SourceText, Term, Transitions,
};
use crate::system::notation::syntax::Dialect;
use crate::system::{Map, check_weight};

/// A file whose formulas have not been read yet.
struct ParsedFile {
    version: Option<u32>,
    name: Option<String>,
    definition: Definition,
    settings: Settings,
    /// The bytes of each parameter, from its name through its value.
    parameter_spans: Vec<Range<usize>>,
}

impl ParsedFile {
    fn contents(self, text: &str) -> Result<Contents> {
        let system = self.definition.clone().system();
        let system = system.map_err(|error| match self.misplaced_key() {
            Some((key, start)) => TomlReader { text }.misplaced(key, start),
            None => error,
        })?;
        Ok(Contents::new(
            system.named(self.name.as_deref()),
            self.settings,
        ))
    }

    /// A key such as `show` among the names of a file that fails, and its place. `mean` is a fair
    /// name for a parameter too, so such a key is blamed only if the file is sound without it.
    fn misplaced_key(&self) -> Option<(&str, usize)> {
        let own = &self.definition;
        let parameters = own.parameters.iter().zip(&self.parameter_spans);
        let lines = own.random.iter().chain(&own.defines);
        let found = parameters
            .map(|(parameter, span)| (parameter.key.as_str(), span.start))
            .chain(lines.filter_map(|line| Some((line.key.text.as_str(), line.key.at?))))
            .find(|(key, _)| is_top_key(key))?;
        let mut rest = own.clone();
        rest.parameters
            .retain(|parameter| !is_top_key(&parameter.key));
        rest.random.retain(|line| !is_top_key(&line.key.text));
        rest.defines.retain(|line| !is_top_key(&line.key.text));
        rest.build().is_ok().then_some(found)
    }
}

pub fn read(text: &str) -> Result<Contents> {
    let text = &straighten(text);
    file(text)?.contents(text)
}

pub(in crate::input) fn entries(text: &str, hints: &Hints<'_>) -> Result<Audited> {
    let text = &straighten(text);
    let mut file = file(text)?;
    file.definition.is_complex = hints.stated.is_complex.or(file.definition.is_complex);
    let spans = file.parameter_spans.clone();
    let contents = file.contents(text)?;

    // A key that is not known has been refused, so only a name can be left unused.
    let mut ledger = Ledger::new(text, UNUSED_PARAMETER);
    ledger.cross_out(0..text.len());
    let system = &contents.system;
    let advice = |key: &str, usual| if is_top_key(key) { MISPLACED } else { usual };
    for (parameter, span) in system.definition().parameters.iter().zip(spans) {
        if !system.uses(&parameter.name) {
            ledger.reopen(span.clone());
            ledger.doubt(span, advice(&parameter.key, UNUSED_PARAMETER));
        }
    }
    let definition = system.definition();
    for line in definition.random.iter().chain(&definition.defines) {
        if let (Some(name), Some(start)) = (line.name(), line.key.at)
            && !system.uses(&name)
        {
            let end = text[start..]
                .find('\n')
                .map_or(text.len(), |length| start + length);
            ledger.reopen(start..end);
            ledger.doubt(start..end, advice(&line.key.text, UNUSED_NAME));
        }
    }
    Ok(ledger.close(Entry::only(contents, hints)))
}

/// Reads the system file inside a picture or a saved render.
///
/// Version 1 misread a few spellings. What it drew is what such a file holds, so its formulas keep
/// the meaning that they had then, and are written out so that they go on having it. Versions 1 and
/// 2 also keep their way of painting.
pub fn read_stored(text: &str) -> Result<Contents> {
    let ParsedFile {
        version,
        name,
        definition,
        mut settings,
        ..
    } = file(&straighten(text))?;
    if matches!(version, Some(1 | 2)) {
        settings = settings.classic_look(true);
    }
    let present = definition.clone().system();
    let mut first = None;
    if version == Some(1) {
        let definition = Definition {
            dialect: Dialect::First,
            ..definition
        };
        first = definition.system().ok();
    }
    let system = match first {
        Some(first) if present.as_ref().ok() != Some(&first) => {
            let warning = "this was drawn by a gifs that read its formulas otherwise, and it \
                keeps that reading; gifs info shows it";
            first
                .written_out()
                .system()?
                .with_warning(warning.to_owned())
        }
        _ => present?,
    };
    Ok(Contents::new(system.named(name.as_deref()), settings))
}

/// `text` has been straightened.
fn file(text: &str) -> Result<ParsedFile> {
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        // In double quotes, TOML takes the backslash of \frac for an escape.
        let advice = match text.get(span.start.saturating_sub(1)..span.start) {
            Some("\\") => "put LaTeX in 'single quotes'",
            _ => "a system file is TOML, with text in quotes and decimal points in matrices",
        };
        error_at(text, span, format!("{}; {advice}", error.message()))
    })?;
    TomlReader { text }.file(table.get_ref())
}

impl<'a> TomlReader<'a> {
    fn file(&self, table: &'a DeTable<'a>) -> Result<ParsedFile> {
        // A later version may have keys that this one does not know, so it is looked at first.
        let version = table
            .iter()
            .find(|(key, _)| key.get_ref().eq_ignore_ascii_case("version"));
        let too_new = format!("this gifs reads version 1 to version {VERSION}; update gifs");
        let version = version
            .map(|(_, item)| self.count(item, VERSION as usize, too_new))
            .transpose()?;
        let keys = [
            "version",
            "name",
            "space",
            "dimension",
            "arguments",
            "domain",
            "mean",
            "transitions",
            "show",
            "parameters",
            "random",
            "define",
            "map",
            "render",
        ];
        let [
            _,
            name,
            space,
            dimension,
            arguments,
            domain,
            mean,
            transitions,
            show,
            parameters,
            random,
            defines,
            maps,
            render,
        ] = self.fields(table, keys)?;
        let Some(maps) = maps else {
            refuse!(
                "the file has no maps; add a [[map]] table with `matrices` and `offset`, or with \
                 `formula`"
            );
        };
        let not_a_dimension =
            format!("the dimension is a whole number from 1 to {MAX_DIMENSION}; change it");
        let definition = Definition {
            is_complex: space.map(|item| self.is_complex(item)).transpose()?,
            dimension: dimension
                .map(|item| self.count(item, MAX_DIMENSION, not_a_dimension))
                .transpose()?,
            arguments: arguments.map(|item| self.arguments(item)).transpose()?,
            domain: domain.map(|item| self.domain(item)).transpose()?,
            mean: mean.map(|item| self.constant(item)).transpose()?,
            transitions: transitions.map(|item| self.transitions(item)).transpose()?,
            show: show.map(|item| self.snippet(item)).transpose()?,
            random: self.named_texts(random)?,
            defines: self.named_texts(defines)?,
            parameters: parameters
                .map(|item| self.parameters(item))
                .transpose()?
                .unwrap_or_default(),
            clauses: self.clauses(maps)?,
            dialect: Dialect::Present,
            source: Some(SourceText::SystemFile(self.text.into())),
        };
        let parameters = parameters
            .and_then(|item| item.get_ref().as_table())
            .into_iter()
            .flatten();
        let span = |(key, value): (&Spanned<_>, &Item<'_>)| {
            key.span().start..value.span().end.max(key.span().end)
        };
        Ok(ParsedFile {
            parameter_spans: parameters.map(span).collect(),
            version: version.map(|version| version as u32),
            name: name
                .map(|item| self.string(item))
                .transpose()?
                .map(str::to_owned),
            definition,
            settings: render
                .map(|item| self.settings(item))
                .transpose()?
                .unwrap_or_default(),
        })
    }

    fn is_complex(&self, item: &'a Item<'a>) -> Result<bool> {
        match self.string(item)?.to_lowercase().as_str() {
            "complex" => Ok(true),
            "real" => Ok(false),
            _ => Err(self.error(
                item,
                "the space is \"real\" or \"complex\"; `dimension` gives the size of a real one",
            )),
        }
    }

    fn domain(&self, item: &'a Item<'a>) -> Result<Vec<[Term; 2]>> {
        let range = |item: &'a Item<'a>| {
            <[Term; 2]>::try_from(self.terms(item)?)
                .map_err(|_| self.error(item, "a range is [low, high]"))
        };
        self.list(item, "ranges such as [[0, 1], [0, 1]]", range)
    }

    fn parameters(&self, item: &'a Item<'a>) -> Result<Vec<Parameter>> {
        let parameter = |(key, item): (&Spanned<std::borrow::Cow<'a, str>>, &'a Item<'a>)| {
            let [value, min, max] = match item.get_ref().as_table() {
                Some(table) => self.fields(table, ["value", "min", "max"])?,
                None => [Some(item), None, None],
            };
            let value =
                value.ok_or_else(|| self.error(item, "this parameter has no `value`; add one"))?;
            let named = Parameter::new(key.get_ref(), self.constant(value)?);
            let [min, max] = [min, max].map(|end| end.map(|item| self.term(item)).transpose());
            Ok(Parameter {
                min: min?,
                max: max?,
                ..named.map_err(|error| error_at(self.text, key.span(), error))?
            })
        };
        self.table(item)?.iter().map(parameter).collect()
    }

    /// The lines of a table such as `[random]`, if there is one.
    fn named_texts(&self, item: Option<&'a Item<'a>>) -> Result<Vec<NamedText>> {
        let mut lines = Vec::new();
        for (key, value) in item
            .map(|item| self.table(item))
            .transpose()?
            .into_iter()
            .flatten()
        {
            let text = match self.constant(value)? {
                Term::Formula(snippet) => snippet,
                number => Snippet {
                    text: number.to_string(),
                    at: Some(value.span().start),
                },
            };
            let key = self.placed(key.get_ref(), key.span());
            lines.push(NamedText { key, text });
        }
        Ok(lines)
    }

    fn transitions(&self, item: &'a Item<'a>) -> Result<Transitions> {
        if item.get_ref().is_str() {
            return self.snippet(item).map(Transitions::Formula);
        }
        let what = "a matrix such as [[0, 1], [1, 1]], or a formula such as \"next != last\"";
        Ok(Transitions::Matrix {
            rows: self.list(item, what, |row| self.terms(row))?,
            at: Some(item.span().start),
        })
    }

    /// The name of a set, which may be a whole number.
    fn set_name(&self, item: &'a Item<'a>) -> Result<Snippet> {
        match item.get_ref() {
            DeValue::Integer(whole) => Ok(self.placed(whole.as_str(), item.span())),
            _ => self.snippet(item),
        }
    }

    fn arguments(&self, item: &'a Item<'a>) -> Result<Vec<String>> {
        let names = self.list(item, "names such as [\"x\", \"y\"]", |name| {
            self.string(name)
        })?;
        if !(1..=MAX_ORDER).contains(&names.len()) {
            let message = format!(
                "the order is {}, outside the limit of 1 to {MAX_ORDER}; change the list",
                names.len()
            );
            return Err(self.error(item, message));
        }
        for (index, name) in names.iter().enumerate() {
            if name.is_empty()
                || !name.chars().all(char::is_alphabetic)
                || names[..index].contains(name)
            {
                let message = format!(
                    "\"{name}\" cannot name an argument; use different names, of letters only"
                );
                return Err(self.error(item, message));
            }
        }
        Ok(names.into_iter().map(str::to_owned).collect())
    }

    fn clauses(&self, item: &'a Item<'a>) -> Result<Vec<Clause>> {
        let items = self.list(item, "tables headed [[map]], with double brackets", Ok)?;
        if items.len() > MAX_MAPS {
            refuse!(
                "the system has {} maps, past the limit of {MAX_MAPS}; remove some",
                items.len()
            );
        }
        items.into_iter().map(|item| self.clause(item)).collect()
    }

    fn clause(&self, item: &'a Item<'a>) -> Result<Clause> {
        let [
            matrices,
            offset,
            formula,
            weight,
            family,
            condition,
            to,
            from,
            color,
            mute,
        ] = self.fields(
            self.table(item)?,
            [
                "matrices", "offset", "formula", "weight", "for", "where", "to", "from", "color",
                "mute",
            ],
        )?;
        let body = match (matrices, offset, formula) {
            (Some(matrices), Some(offset), None) => self.matrices(matrices, offset)?,
            (None, None, Some(formula)) => Body::Formula(self.snippet(formula)?),
            _ => {
                return Err(self.error(
                    item,
                    "give a map either `matrices` and `offset`, or `formula`",
                ));
            }
        };
        Ok(Clause {
            body,
            weight: weight.map_or(Ok(Term::Number(1.0)), |item| self.weight(item))?,
            family: family.map(|item| self.snippet(item)).transpose()?,
            condition: condition.map(|item| self.snippet(item)).transpose()?,
            to: to.map(|item| self.set_name(item)).transpose()?,
            from: match from {
                Some(item) if item.get_ref().is_array() => {
                    self.list(item, "names", |name| self.set_name(name))?
                }
                _ => Vec::from_iter(from.map(|item| self.set_name(item)).transpose()?),
            },
            colors: match color {
                Some(item) if item.get_ref().is_array() => {
                    self.list(item, "colours", |color| self.snippet(color))?
                }
                _ => Vec::from_iter(color.map(|item| self.snippet(item)).transpose()?),
            },
            is_muted: mute.map_or(Ok(false), |item| self.truth(item))?,
            at: Some(item.span().start),
        })
    }

    fn weight(&self, item: &'a Item<'a>) -> Result<Term> {
        let weight = self.term(item)?;
        check_weight(placeholder(&weight)).map_err(|error| self.error(item, error))?;
        Ok(weight)
    }

    fn matrices(&self, listed: &'a Item<'a>, offset: &'a Item<'a>) -> Result<Body> {
        let matrix = |item: &'a Item<'a>| {
            self.list(item, "a matrix such as [[0.5, 0], [0, 0.5]]", |row| {
                self.terms(row)
            })
        };
        let (matrices, offset) = (
            self.list(listed, "a list of matrices", matrix)?,
            self.terms(offset)?,
        );
        // A trial map checks the sizes here, where the error can point at the matrices.
        let numbers = |terms: &Vec<Term>| terms.iter().map(placeholder).collect::<Vec<f64>>();
        let shapes: Vec<Vec<Vec<f64>>> = matrices
            .iter()
            .map(|matrix| matrix.iter().map(numbers).collect())
            .collect();
        Map::affine(&shapes, &numbers(&offset)).map_err(|error| self.error(listed, error))?;
        Ok(Body::Matrices {
            entries: matrices.concat().concat(),
            offset,
        })
    }

    fn settings(&self, item: &'a Item<'a>) -> Result<Settings> {
        let mut settings = Settings::new();
        for (key, value) in self.table(item)? {
            if is_top_key(key.get_ref()) && Settings::key(key.get_ref()).is_err() {
                return Err(self.misplaced(key.get_ref(), key.span().start));
            }
            Settings::key(key.get_ref()).map_err(|error| error_at(self.text, key.span(), error))?;
            let (text, _) = self.option_text(value)?;
            settings = settings
                .with(key.get_ref(), &text)
                .map_err(|error| self.error(value, error))?;
        }
        Ok(settings)
    }
}

/// A number, or 0 for a formula, so that what does not depend on the parameters is refused at its
/// own place.
fn placeholder(term: &Term) -> f64 {
    if let Term::Number(number) = term {
        *number
    } else {
        0.0
    }
}
