//! From a tree to its value: names are bound, constant parts are folded, and the rest becomes a
//! formula.
//!
//! Take `r z + cos(π)` with r = 0.5. Binding gives the tree of `0.5 z + (-1)`, which is kept to be
//! shown to the user. Evaluating that, with the complex z standing for two inputs, gives the real
//! operations 0.5·x − 1 and 0.5·y, which are what the renderer runs.
//!
//! Both steps use one evaluator. Its values are made of operands, each a number or the result of an
//! operation, and an operation on numbers alone is done at once.

mod arithmetic;
mod complex;
mod evaluate;
mod functions;
mod rounded;
mod value;

pub use value::Value;

use super::syntax::{NodeKind, Tree};
use super::{Name, Parsed, mistake};
use crate::system::formula::{Distribution, Formula, Operand};
use evaluate::Evaluator;

/// The name that ± stands for, which is 1 in one map and −1 in the next.
pub const SIGN: &str = "±";

const ONLY_IN_MAPS: &str =
    "this has a random variable, which may stand only in a map's `formula`; move it there";

/// Where the points lie.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Space {
    pub dimension: usize,
    pub is_complex: bool,
}

/// A parameter, or the index of a family.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: Name,
    pub value: Value,
    /// Whether a slider can move it.
    pub is_tunable: bool,
}

/// A name whose value is drawn anew each time that a map is applied.
#[derive(Clone, Debug)]
pub struct RandomVariable {
    pub name: Name,
    pub distribution: Distribution,
}

/// A name for an argument, or for one coordinate of it.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub argument: usize,
    pub axis: Option<usize>,
}

/// What names stand for. A variable hides a constant of its name, and a later constant an earlier
/// one.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    pub variables: &'a [Variable],
    pub constants: &'a [Constant],
    pub random: &'a [RandomVariable],
    pub space: Space,
}

/// A map as it was understood.
#[derive(Clone, Debug)]
pub struct Meaning {
    /// With no names left.
    pub tree: Tree,
    pub formula: Formula,
    /// The operations that it took to work out, folded ones included.
    pub work: usize,
}

impl Scope<'_> {
    /// The value of a tree that has no variables.
    pub fn constant(self, tree: &Tree) -> Parsed<Value> {
        self.constant_by(tree, Evaluator::new(self.space))
    }

    /// The same, with comparisons that [allow for rounding](rounded). `index_size` is that of the
    /// largest value that an index takes.
    pub fn rounded_constant(self, tree: &Tree, index_size: f64) -> Parsed<Value> {
        let mut evaluator = Evaluator::new(self.space);
        evaluator.index_size = Some(index_size);
        self.constant_by(tree, evaluator)
    }

    fn constant_by(self, tree: &Tree, mut evaluator: Evaluator) -> Parsed<Value> {
        let bound = self.bind(tree, &mut evaluator)?;
        match bound.form {
            NodeKind::Known { value, .. } => Ok(value),
            _ if bound.is_random() => mistake(tree.span.clone(), ONLY_IN_MAPS),
            _ => mistake(
                tree.span.clone(),
                "this depends on the point; write a constant",
            ),
        }
    }

    /// The map whose image is the tree's value.
    pub fn map(self, tree: &Tree) -> Parsed<Meaning> {
        self.meaning(tree, |_, image| self.coordinates(image))
    }

    /// A formula of the points that need not give a point of their space, and is not random.
    pub fn formula(self, tree: &Tree) -> Parsed<Meaning> {
        let meaning = self.meaning(tree, |evaluator, value| match evaluator.counted(value) {
            Value::Matrix(_) => Err("this is a matrix; check its factors".to_owned()),
            value => Ok(value.entries()),
        })?;
        if meaning.tree.is_random() {
            return mistake(tree.span.clone(), ONLY_IN_MAPS);
        }
        Ok(meaning)
    }

    /// `outputs` takes the tree's value apart, or says why that is of the wrong kind.
    fn meaning(
        self,
        tree: &Tree,
        outputs: impl FnOnce(&mut Evaluator, Value) -> Result<Vec<Operand>, String>,
    ) -> Parsed<Meaning> {
        let mut evaluator = Evaluator::new(self.space);
        let tree = self.bind(tree, &mut evaluator)?;
        let value = evaluator.evaluate(&tree)?;
        let outputs = outputs(&mut evaluator, value)
            .or_else(|message| mistake(tree.span.clone(), message))?;
        let work = evaluator.builder.work();
        let random = evaluator.random.into_iter();
        let formula = Formula {
            random: random.map(|variable| variable.distribution).collect(),
            ..evaluator.builder.finish(outputs)
        };
        Ok(Meaning {
            tree,
            formula,
            work,
        })
    }

    /// The coordinates of a value that is to be a point of the space, or why it is none.
    fn coordinates(self, image: Value) -> Result<Vec<Operand>, String> {
        let Space {
            dimension,
            is_complex,
        } = self.space;
        match (&image, image.as_complex().filter(|_| is_complex)) {
            (_, Some(number)) => Ok(vec![number.re, number.im]),
            (Value::Real(number), _) if dimension == 1 => Ok(vec![*number]),
            (Value::Vector(entries), _) if entries.len() == dimension => Ok(entries.clone()),
            (Value::Real(_) | Value::Vector(_), _) => Err(format!(
                "it has dimension {} but the system has dimension {dimension}; give every map as \
                 many coordinates (a comma between digits may have been read as a decimal comma: \
                 put a blank after it)",
                image.entries().len()
            )),
            _ => Err(format!(
                "this is {}, but a map gives a point; check its factors",
                image.described()
            )),
        }
    }

    /// The tree with its names replaced, and with every part that no point changes worked out.
    fn bind(self, tree: &Tree, evaluator: &mut Evaluator) -> Parsed<Tree> {
        let bound = match &tree.form {
            NodeKind::Known { .. } => return Ok(tree.clone()),
            NodeKind::Name(name) => self.named(name, tree)?,
            NodeKind::Cases => self.cases(tree, evaluator)?,
            form => {
                let parts = tree
                    .parts
                    .iter()
                    .map(|part| self.bind(part, evaluator))
                    .collect::<Parsed<_>>()?;
                let form = if let NodeKind::Index(text) = form {
                    NodeKind::Index(self.index(text))
                } else {
                    form.clone()
                };
                Tree::new(form, parts, tree.span.clone())
            }
        };
        let is_known = |part: &Tree| matches!(part.form, NodeKind::Known { .. });
        if !bound.parts.is_empty() && bound.parts.iter().all(is_known) {
            folded(&bound, evaluator)
        } else {
            Ok(bound)
        }
    }

    /// A case whose condition is known is settled here, so its value may be undefined where it does
    /// not hold.
    fn cases(self, tree: &Tree, evaluator: &mut Evaluator) -> Parsed<Tree> {
        let mut parts = Vec::new();
        for case in tree.parts.chunks(2) {
            let first = self.bind(&case[0], evaluator)?;
            // A part by itself is the value for all other points.
            let Some(value) = case.get(1) else {
                parts.push(first);
                break;
            };
            match first.form {
                // It never holds.
                NodeKind::Known {
                    value: Value::Truth(Operand::Number(truth)),
                    ..
                } if truth < 0.0 => {}
                // It always holds, so no later case is reached.
                NodeKind::Known {
                    value: Value::Truth(_),
                    ..
                } => {
                    parts.push(self.bind(value, evaluator)?);
                    break;
                }
                _ => parts.extend([first, self.bind(value, evaluator)?]),
            }
        }
        match parts.len() {
            0 => mistake(
                tree.span.clone(),
                "none of these cases holds; add one for \"otherwise\"",
            ),
            1 => Ok(parts.remove(0)),
            _ => Ok(Tree::new(NodeKind::Cases, parts, tree.span.clone())),
        }
    }

    /// What a name stands for. With k = 2, a_k is the parameter a_2 if there is one, and else the
    /// second entry of a vector or a point a.
    fn named(self, name: &Name, tree: &Tree) -> Parsed<Tree> {
        let leaf = |form: NodeKind| Tree::new(form, Vec::new(), tree.span.clone());
        let whole = Name::plain(&name.base);
        let subscript = name.subscript.as_deref().map(|text| self.index(text));
        let counted = Name {
            subscript: subscript.clone(),
            ..whole.clone()
        };
        if let Some(form) = self.find(name).or_else(|| self.find(&counted)) {
            return Ok(leaf(form));
        }
        match (self.find(&whole), subscript) {
            (Some(NodeKind::Point(argument)), Some(subscript)) => {
                match self.axis(&whole, &subscript) {
                    Ok(axis) => Ok(leaf(NodeKind::Coordinate { argument, axis })),
                    Err(message) => mistake(tree.span.clone(), message),
                }
            }
            (Some(form), Some(subscript)) => Ok(Tree::new(
                NodeKind::Index(subscript),
                vec![leaf(form)],
                tree.span.clone(),
            )),
            _ if name.base == SIGN => mistake(
                tree.span.clone(),
                "± makes two maps, so it belongs in a map's formula",
            ),
            _ => {
                let names = self.variables.iter().map(|variable| &variable.name);
                let names: Vec<String> = names
                    .chain(self.constants.iter().map(|constant| &constant.name))
                    .chain(self.random.iter().map(|variable| &variable.name))
                    .map(Name::to_string)
                    .collect();
                let message = format!(
                    "\"{counted}\" is not a known name; the known ones are {}",
                    names.join(", ")
                );
                mistake(tree.span.clone(), message)
            }
        }
    }

    fn find(self, name: &Name) -> Option<NodeKind> {
        let variable = self
            .variables
            .iter()
            .find(|variable| variable.name == *name);
        if let Some(&Variable { argument, axis, .. }) = variable {
            return Some(match axis {
                Some(axis) => NodeKind::Coordinate { argument, axis },
                None => NodeKind::Point(argument),
            });
        }
        let mut constants = self.constants.iter();
        let Some(constant) = constants.rfind(|constant| constant.name == *name) else {
            let variable = self.random.iter().find(|variable| variable.name == *name)?;
            return Some(NodeKind::Random(variable.clone()));
        };
        Some(NodeKind::Known {
            value: constant.value.clone(),
            is_tunable: constant.is_tunable,
        })
    }

    /// The coordinate of a point that a subscript names.
    fn axis(self, point: &Name, subscript: &str) -> Result<usize, String> {
        let Space {
            dimension,
            is_complex,
        } = self.space;
        let as_points = format!("to name points so, start with the head f({point}_1, {point}_2) =");
        match subscript.parse::<usize>() {
            _ if is_complex && ["z", "w"].contains(&point.base.as_str()) => Err(format!(
                "{point} is a complex number, whose parts are Re({point}) and Im({point}); \
                 {as_points}"
            )),
            Ok(number) if (1..=dimension).contains(&number) => Ok(number - 1),
            Ok(number) => Err(format!(
                "there is no coordinate {number}: they count from 1 and the dimension is \
                 {dimension}; separate coordinates with \";\" (a comma between digits is a \
                 decimal comma), or, {as_points}"
            )),
            Err(_) => Err(format!(
                "the subscript {subscript} is not a coordinate's number; for a recurrence, start \
                 with {point}_{{n+1}} ="
            )),
        }
    }

    /// A subscript such as k − 1 as the number that it is. Any other stays as it is.
    fn index(self, text: &str) -> String {
        let (name, step) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
        let step = if step.is_empty() {
            Some(0.0)
        } else {
            step.parse::<f64>().ok()
        };
        let start = match self.find(&Name::plain(name)) {
            Some(NodeKind::Known { value, .. }) => value.real(),
            _ => None,
        };
        match (start, step) {
            (Some(start), Some(step)) => (start + step).to_string(),
            // The subscripts 01 and 1 are one.
            _ => text
                .parse::<usize>()
                .map_or_else(|_| text.to_owned(), |number| number.to_string()),
        }
    }
}

/// The value of a node whose parts are all known, as a leaf.
fn folded(tree: &Tree, evaluator: &mut Evaluator) -> Parsed<Tree> {
    let value = evaluator.evaluate(tree)?;
    if let Some(number) = value.numbers().iter().find(|number| !number.is_finite()) {
        let message = format!(
            "this is {number}; use a finite value, or for a complex one set space = \"complex\""
        );
        return mistake(tree.span.clone(), message);
    }
    let is_tunable = tree.parts.iter().any(is_tunable);
    Ok(Tree::new(
        NodeKind::Known { value, is_tunable },
        Vec::new(),
        tree.span.clone(),
    ))
}

/// Whether a tree is a value that depends on a parameter.
fn is_tunable(tree: &Tree) -> bool {
    matches!(
        tree.form,
        NodeKind::Known {
            is_tunable: true,
            ..
        }
    )
}
