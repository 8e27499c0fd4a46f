//! Reads a system file. Every error points at its place.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::VERSION;
use super::straighten::straighten;
use crate::error::{Error, Result, error_at, refuse, suggest};
use crate::input::Contents;
use crate::limits::{MAX_MAPS, MAX_ORDER};
use crate::settings::Settings;
use crate::system::formula::{self, DEFAULT_ARGUMENTS, Formula};
use crate::system::{Map, System};

type Item<'a> = Spanned<DeValue<'a>>;

/// A map before the system's order is known.
enum Draft<'a> {
    Matrices(Map),
    Formula(Formula, &'a str, usize),
}

struct Reader<'a> {
    text: &'a str,
}

pub fn read(text: &str) -> Result<Contents> {
    let text = &straighten(text);
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let advice = match text.get(span.start.saturating_sub(1)..span.start) {
            Some("\\") => "put LaTeX in 'single quotes'",
            _ => "a system file is TOML, with text in quotes and decimal points in matrices",
        };
        error_at(text, span, format!("{}; {advice}", error.message()))
    })?;
    Reader { text }.contents(table.get_ref())
}

impl<'a> Reader<'a> {
    fn error(&self, item: &Item<'_>, message: impl Display) -> Error {
        error_at(self.text, item.span(), message)
    }

    fn expected(&self, item: &Item<'_>, what: &str) -> Error {
        self.error(item, format!("expected {what}, but found this {}", item.get_ref().type_str()))
    }

    /// The values of `keys`, which match in any case. Any other key is an error.
    fn fields<const N: usize>(&self, table: &'a DeTable<'a>, keys: [&str; N]) -> Result<[Option<&'a Item<'a>>; N]> {
        let mut values = [None; N];
        for (key, value) in table {
            let name = key.get_ref();
            let problem = match keys.iter().position(|known| known.eq_ignore_ascii_case(name)) {
                Some(index) if values[index].replace(value).is_none() => continue,
                Some(_) => format!("\"{name}\" is given twice, in different case; keep one spelling"),
                None if Settings::key(name).is_ok() => format!("\"{name}\" is an option; move it under [render]"),
                None => format!("unknown key \"{name}\"; {}", suggest(name, &keys)),
            };
            return Err(error_at(self.text, key.span(), problem));
        }
        Ok(values)
    }

    fn table(&self, item: &'a Item<'a>) -> Result<&'a DeTable<'a>> {
        item.get_ref().as_table().ok_or_else(|| self.expected(item, "a table"))
    }

    fn string(&self, item: &'a Item<'a>) -> Result<&'a str> {
        item.get_ref().as_str().ok_or_else(|| self.expected(item, "text in quotes"))
    }

    fn list<T>(&self, item: &'a Item<'a>, what: &str, each: impl Fn(&'a Item<'a>) -> Result<T>) -> Result<Vec<T>> {
        item.get_ref().as_array().ok_or_else(|| self.expected(item, what))?.iter().map(each).collect()
    }

    /// A number, or a constant formula in quotes such as "1/3".
    fn number(&self, item: &Item<'_>) -> Result<f64> {
        let number = match item.get_ref() {
            DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str().parse().ok(),
            DeValue::Float(real) => real.as_str().parse().ok(),
            DeValue::String(text) => formula::constant(text),
            _ => None,
        };
        match number {
            Some(number) if f64::is_finite(number) => Ok(number),
            Some(number) => Err(self.error(item, format!("{number} is not allowed; use a finite number"))),
            None => Err(self.expected(item, "a number")),
        }
    }

    fn numbers(&self, item: &'a Item<'a>) -> Result<Vec<f64>> {
        self.list(item, "a row of numbers such as [0.5, 0]", |number| self.number(number))
    }

    fn contents(&self, table: &'a DeTable<'a>) -> Result<Contents> {
        // A later version may have keys that this one does not know, so it is looked at first.
        if let Some((_, version)) = table.iter().find(|entry| entry.0.get_ref().eq_ignore_ascii_case("version"))
            && self.number(version)? != f64::from(VERSION)
        {
            return Err(self.error(version, format!("this gifs reads version {VERSION} only; update gifs")));
        }
        let [_, name, arguments, domain, maps, render] =
            self.fields(table, ["version", "name", "arguments", "domain", "map", "render"])?;
        let Some(maps) = maps else {
            refuse!("the file has no maps; add a [[map]] table with `matrices` and `offset`, or with `formula`");
        };
        let arguments = arguments.map(|item| self.arguments(item)).transpose()?;
        let name = name.map(|item| self.string(item)).transpose()?.map(str::to_owned);
        let mut system = System::new(self.maps(maps, arguments.as_deref())?)?
            .named(name, arguments.map(|names| names.into_iter().map(str::to_owned).collect()));
        if let Some(item) = domain {
            let range = |item: &'a Item<'a>| {
                <[f64; 2]>::try_from(self.numbers(item)?).map_err(|_| self.error(item, "a range is [low, high]"))
            };
            let ranges = self.list(item, "ranges such as [[0, 1], [0, 1]]", range)?;
            system = system.with_domain(&ranges).map_err(|error| self.error(item, error))?;
        }
        let settings = render.map(|item| self.settings(item)).transpose()?.unwrap_or_default();
        Ok(Contents { system, settings, warnings: Vec::new() })
    }

    fn arguments(&self, item: &'a Item<'a>) -> Result<Vec<&'a str>> {
        let names = self.list(item, "names such as [\"x\", \"y\"]", |name| self.string(name))?;
        if !(1..=MAX_ORDER).contains(&names.len()) {
            let message =
                format!("the order is {}, outside the limit of 1 to {MAX_ORDER}; change the list", names.len());
            return Err(self.error(item, message));
        }
        for (index, name) in names.iter().enumerate() {
            if name.is_empty() || !name.chars().all(char::is_alphabetic) || names[..index].contains(name) {
                let message = format!("\"{name}\" cannot name an argument; use different names, of letters only");
                return Err(self.error(item, message));
            }
        }
        Ok(names)
    }

    fn maps(&self, item: &'a Item<'a>, arguments: Option<&[&str]>) -> Result<Vec<Map>> {
        let items = self.list(item, "tables headed [[map]], with double brackets", Ok)?;
        if items.len() > MAX_MAPS {
            refuse!("the system has {} maps, past the limit of {MAX_MAPS}; remove some", items.len());
        }
        let drafts = items.iter().map(|item| self.draft(item, arguments.unwrap_or(&DEFAULT_ARGUMENTS)));
        let drafts: Vec<(Draft<'_>, Option<&Item<'_>>)> = drafts.collect::<Result<_>>()?;
        let orders = drafts.iter().map(|(draft, _)| match draft {
            Draft::Matrices(map) => map.order,
            Draft::Formula(_, _, order) => *order,
        });
        let order = orders.chain(arguments.map(<[&str]>::len)).max().unwrap_or(1);
        let mut maps: Vec<Map> = Vec::new();
        for ((draft, weight), item) in drafts.into_iter().zip(items) {
            let located = |error: Error| self.error(item, format!("map {}: {error}", maps.len() + 1));
            let mut map = match draft {
                Draft::Matrices(map) => map,
                Draft::Formula(formula, text, _) => Map::from_formula(formula, text, order).map_err(located)?,
            };
            map.check_beside(maps.first().unwrap_or(&map)).map_err(located)?;
            if let Some(names) = arguments.filter(|names| names.len() != map.order) {
                let message =
                    format!("it has order {} but `arguments` has {} names; make them agree", map.order, names.len());
                return Err(located(Error::input(message)));
            }
            if let Some(weight) = weight {
                map = map.with_weight(self.number(weight)?).map_err(|error| self.error(weight, error))?;
            }
            maps.push(map);
        }
        Ok(maps)
    }

    fn draft(&self, item: &'a Item<'a>, arguments: &[&str]) -> Result<(Draft<'a>, Option<&'a Item<'a>>)> {
        let [matrices, offset, formula, weight] =
            self.fields(self.table(item)?, ["matrices", "offset", "formula", "weight"])?;
        let draft = match (matrices, offset, formula) {
            (Some(listed), Some(offset), None) => {
                let matrix = |item: &'a Item<'a>| {
                    self.list(item, "a matrix such as [[0.5, 0], [0, 0.5]]", |row| self.numbers(row))
                };
                let matrices = self.list(listed, "a list of matrices", matrix)?;
                Draft::Matrices(
                    Map::affine(&matrices, &self.numbers(offset)?).map_err(|error| self.error(listed, error))?,
                )
            }
            (None, None, Some(item)) => {
                let text = self.string(item)?;
                let (formula, order) = formula::parse(text, arguments).map_err(|error| {
                    // Escapes shift the places within a string; then all of it is marked.
                    let found = self.text[item.span()].find(text).map(|at| item.span().start + at);
                    let span = found.map_or(item.span(), |at| at + error.span.start..at + error.span.end);
                    error_at(self.text, span, error.message)
                })?;
                Draft::Formula(formula, text, order)
            }
            _ => return Err(self.error(item, "give a map either `matrices` and `offset`, or `formula`")),
        };
        Ok((draft, weight))
    }

    fn settings(&self, item: &'a Item<'a>) -> Result<Settings> {
        self.table(item)?.iter().try_fold(Settings::new(), |settings, (key, value)| {
            Settings::key(key.get_ref()).map_err(|error| error_at(self.text, key.span(), error))?;
            settings.with(key.get_ref(), &self.option_text(value)?.0).map_err(|error| self.error(value, error))
        })
    }

    /// A value as the command line would have it, and how deeply its lists nest.
    fn option_text(&self, item: &'a Item<'a>) -> Result<(String, usize)> {
        let text = match item.get_ref() {
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(whole) if whole.radix() == 10 => whole.as_str().to_owned(),
            DeValue::Float(real) => real.as_str().to_owned(),
            DeValue::Boolean(switch) => switch.to_string(),
            _ => {
                let parts = self.list(item, "text, a number or a list", |part| self.option_text(part))?;
                let depth = parts.iter().map(|part| part.1).max().unwrap_or(0).min(2);
                let texts: Vec<String> = parts.into_iter().map(|part| part.0).collect();
                return Ok((texts.join([",", ";", "|"][depth]), depth + 1));
            }
        };
        Ok((text, 0))
    }
}
