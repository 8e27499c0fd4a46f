//! A formula as a tree, before and after its names have values.
//!
//! `r x + 1` is a chain of two parts with a plus between them, and its first part is a chain of two
//! names. Binding, in [`meaning`](crate::system::notation::meaning), gives a tree of the same type
//! in which r is a known value and x a point.

use std::ops::Range;
use std::sync::Arc;

use super::{Comparison, Macro};
use crate::system::notation::Name;
use crate::system::notation::meaning::{RandomVariable, Value};

#[derive(Clone, Debug)]
pub struct Tree {
    pub form: NodeKind,
    pub parts: Vec<Tree>,
    /// Where it stands in the text.
    pub span: Range<usize>,
}

/// What a node is. That says what its parts are.
#[derive(Clone, Debug)]
pub enum NodeKind {
    /// A value that no point changes. It is tunable if a parameter does.
    Known {
        value: Value,
        is_tunable: bool,
    },
    /// Binding replaces it by one of the next three, or by its value.
    Name(Name),
    /// An argument, counted from 0.
    Point(usize),
    Coordinate {
        argument: usize,
        axis: usize,
    },
    Random(RandomVariable),
    /// A use of a definition, with the values that are given to it. Parsing ends by replacing it.
    Macro(Arc<Macro>),
    /// Its one part, which is the same wherever a formula has this very mark.
    Shared(Arc<()>),
    /// A sum or a product, from the left, with an operator between each two parts. Being flat, it
    /// keeps a long formula's tree shallow.
    Chain(Vec<Operator>),
    Negation,
    /// The base and the exponent.
    Power,
    Call(&'static str),
    /// The coordinates of a vector, or the rows of a matrix.
    List,
    /// One coordinate of its part, by the text of the subscript.
    Index(String),
    /// As in a < x ≤ b, with a comparison between each two parts.
    Compare(Vec<Comparison>),
    /// A condition and its value in turn, and at the end perhaps the value for all other points.
    Cases,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Plus,
    Minus,
    Times,
    /// A raised dot, which between two vectors is their inner product.
    Dot,
    Over,
}

impl Tree {
    pub fn new(form: NodeKind, parts: Vec<Self>, span: Range<usize>) -> Self {
        Self { form, parts, span }
    }

    pub fn known(value: Value, span: Range<usize>) -> Self {
        Self::new(
            NodeKind::Known {
                value,
                is_tunable: false,
            },
            Vec::new(),
            span,
        )
    }

    pub fn number(number: f64, span: Range<usize>) -> Self {
        Self::known(Value::number(number), span)
    }

    /// Its value, if it is a real number as it stands.
    pub fn as_number(&self) -> Option<f64> {
        match &self.form {
            NodeKind::Known { value, .. } => value.real(),
            _ => None,
        }
    }

    /// Whether it, or any tree within it, passes the test.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts.iter().any(|part| part.any(test))
    }

    /// The number of its nodes.
    pub fn size(&self) -> usize {
        1 + self.parts.iter().map(Self::size).sum::<usize>()
    }

    /// Whether a bound tree has a random variable.
    pub fn is_random(&self) -> bool {
        self.any(&|tree| matches!(tree.form, NodeKind::Random(_)))
    }

    pub fn has_name(&self, test: &impl Fn(&Name) -> bool) -> bool {
        self.any(&|tree| matches!(&tree.form, NodeKind::Name(name) if test(name)))
    }

    /// Adds the names in it that `names` lacks. The k of a_{k+1} is one too.
    pub fn collect_names(&self, names: &mut Vec<Name>) {
        let (name, subscript) = match &self.form {
            NodeKind::Name(name) => (Some(name.clone()), name.subscript.as_deref()),
            NodeKind::Index(subscript) => (None, Some(subscript.as_str())),
            _ => (None, None),
        };
        let index = subscript.and_then(|subscript| subscript.split(['+', '-']).next());
        for name in name.into_iter().chain(index.map(Name::plain)) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        for part in &self.parts {
            part.collect_names(names);
        }
    }

    /// Whether it has i, a conjugate, or anything else that only complex numbers have.
    pub fn is_complex(&self) -> bool {
        self.any(&|tree| match &tree.form {
            NodeKind::Known { value, .. } => matches!(value, Value::Complex(_)),
            NodeKind::Call(name) => ["conj", "Re", "Im", "arg"].contains(name),
            _ => false,
        })
    }
}
