//! Names that stand for formulas: the lines of `[define]` that are not constants.
//!
//! With `h(t) = 2 t ln(t)` and `V = 1 - U`, the tree of `h(V)` becomes that of
//! `2 (1 - U) ln(1 - U)` as soon as it is parsed, so nothing later has to know of definitions. Each
//! copy of V is marked as [shared](NodeKind::Shared), and is worked out only once.
//!
//! A few lines such as `b = a + a`, `c = b + b`, … stand for an enormous tree. So the nodes are
//! counted as they are made, in each formula and in all of a system together.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::commas::ListKind;
use super::parser::Parser;
use super::{NodeKind, Rules, Tree};
use crate::limits::{MAX_EXPANDED_DEPTH, MAX_EXPANDED_SIZE, MAX_SYSTEM_EXPANDED_SIZE};
use crate::system::notation::{Name, Parsed, mistake};

#[derive(Debug)]
pub struct Macro {
    pub name: Name,
    /// What a function calls its values. A macro with none takes no brackets.
    pub formals: Vec<Name>,
    /// It still has its uses of earlier macros.
    pub body: Tree,
    /// The parameters and random variables in the body.
    pub constants: Vec<Name>,
    /// 1, and one more for each definition that it goes through.
    pub depth: usize,
    /// The mark of all copies of its value.
    pub mark: Arc<()>,
    pub is_used: AtomicBool,
}

/// Those of one system.
#[derive(Clone, Debug, Default)]
pub struct Macros {
    pub list: Vec<Arc<Macro>>,
    /// The nodes that they have been expanded to so far.
    size: Arc<AtomicUsize>,
}

impl Macros {
    /// The names of those that any text has had so far.
    pub fn used(&self) -> impl Iterator<Item = Name> {
        let used = self
            .list
            .iter()
            .filter(|known| known.is_used.load(Ordering::Relaxed));
        used.map(|known| known.name.clone())
    }
}

impl Parser<'_> {
    /// Reads on from a name, which starts at the byte `start` and may be that of a macro.
    pub fn name(&mut self, name: Name, start: usize) -> Parsed<Tree> {
        let rules = self.rules;
        let find = |name: &Name| {
            let is_hidden = rules.variables.contains(name) || rules.constants.contains(name);
            let mut macros = rules.macros.list.iter();
            macros
                .find(|known| known.name == *name && !is_hidden)
                .cloned()
        };
        if let Some(known) = find(&name) {
            return self.use_of(known, start);
        }
        // V_1 is a coordinate of the value V.
        let whole = find(&Name::plain(&name.base)).filter(|known| known.formals.is_empty());
        let is_own = rules.variables.contains(&name) || rules.constants.contains(&name);
        Ok(match (whole, &name.subscript) {
            (Some(known), Some(subscript)) if !is_own => {
                let value = self.use_of(known, start)?;
                self.node(NodeKind::Index(subscript.clone()), vec![value], start)
            }
            _ => self.node(NodeKind::Name(name), Vec::new(), start),
        })
    }

    fn use_of(&mut self, known: Arc<Macro>, start: usize) -> Parsed<Tree> {
        known.is_used.store(true, Ordering::Relaxed);
        let (open, mut values) = (self.here(), Vec::new());
        if !known.formals.is_empty() && self.eat('(') {
            values = self.enclosed(')', &open, |parser| parser.items(ListKind::Arguments))?;
        }
        if values.len() != known.formals.len() {
            if let [only] = &values[..]
                && only.as_number().is_some()
            {
                self.refuse_decimal_comma(only)?;
            }
            let formals: Vec<String> = known.formals.iter().map(Name::to_string).collect();
            let message = format!(
                "{0} is a function, whose values stand in brackets; write it as {0}({1})",
                known.name,
                formals.join(", ")
            );
            return mistake(start..self.end, message);
        }
        Ok(self.node(NodeKind::Macro(known), values, start))
    }
}

/// The tree with each use of a macro replaced by what it stands for.
pub fn expanded(tree: Tree, rules: &Rules) -> Parsed<Tree> {
    if !tree.any(&|tree| matches!(tree.form, NodeKind::Macro(_))) {
        return Ok(tree);
    }
    Expansion { rules, size: 0 }.tree(&tree, None, 0)
}

struct Expansion<'a> {
    rules: &'a Rules,
    /// The nodes that were made so far.
    size: usize,
}

/// A use of a macro, whose body is being copied.
struct Use<'a> {
    known: &'a Macro,
    /// For each formal, the tree that is given for it, and the mark of its copies.
    values: Vec<(&'a Tree, Arc<()>)>,
    /// The use whose body those trees stand in.
    caller: Option<&'a Use<'a>>,
    /// Where the outermost use stands in the text. Any mistake is shown there.
    span: Range<usize>,
}

impl Expansion<'_> {
    /// A copy of a tree that stands in the body of `within`, or else in the text itself.
    fn tree(&mut self, tree: &Tree, within: Option<&Use<'_>>, depth: usize) -> Parsed<Tree> {
        let span = within.map_or(&tree.span, |within| &within.span).clone();
        self.count(&span, depth)?;
        let node = |form: NodeKind, parts: Vec<Tree>| Tree::new(form, parts, span.clone());
        if let NodeKind::Macro(known) = &tree.form {
            self.check_not_hidden(known, &span)?;
            let inner = Use {
                known,
                values: tree
                    .parts
                    .iter()
                    .map(|part| (part, Arc::default()))
                    .collect(),
                caller: within,
                span: span.clone(),
            };
            let body = self.tree(&known.body, Some(&inner), depth + 1)?;
            return Ok(match known.formals[..] {
                [] => node(NodeKind::Shared(known.mark.clone()), vec![body]),
                _ => body,
            });
        }
        if let (NodeKind::Name(name), Some(within)) = (&tree.form, within)
            && let Some((formal, subscript)) = within.formal(name)
        {
            let (value, mark) = &within.values[formal];
            let value = self.tree(value, within.caller, depth + 1)?;
            let shared = node(NodeKind::Shared(mark.clone()), vec![value]);
            return Ok(match subscript {
                Some(subscript) => node(NodeKind::Index(subscript), vec![shared]),
                None => shared,
            });
        }
        let parts = tree
            .parts
            .iter()
            .map(|part| self.tree(part, within, depth + 1));
        Ok(node(tree.form.clone(), parts.collect::<Parsed<_>>()?))
    }

    /// Counts one more node, at this depth.
    fn count(&mut self, span: &Range<usize>, depth: usize) -> Parsed<()> {
        self.size += 1;
        let system_size = self.rules.macros.size.fetch_add(1, Ordering::Relaxed);
        let limit = if self.size > MAX_EXPANDED_SIZE {
            format!("{MAX_EXPANDED_SIZE} terms")
        } else if system_size > MAX_SYSTEM_EXPANDED_SIZE {
            format!("{MAX_SYSTEM_EXPANDED_SIZE} terms for all formulas")
        } else if depth > MAX_EXPANDED_DEPTH {
            format!("{MAX_EXPANDED_DEPTH} operations within one another")
        } else {
            return Ok(());
        };
        let message = format!(
            "with its definitions written out, this is past the limit of {limit}; simplify them"
        );
        mistake(span.clone(), message)
    }

    /// In `f(r) = s r`, the parameter r of `s = r/2` would turn into the point.
    fn check_not_hidden(&self, known: &Macro, span: &Range<usize>) -> Parsed<()> {
        let mut constants = known.constants.iter();
        match constants.find(|name| self.rules.variables.contains(name)) {
            Some(name) => {
                let message = format!(
                    "the definition of {} uses {name}, which is also the name of an argument here; \
                     rename one",
                    known.name
                );
                mistake(span.clone(), message)
            }
            None => Ok(()),
        }
    }
}

impl Use<'_> {
    /// The number of the formal that a name is, with the subscript if it is a coordinate of it.
    fn formal(&self, name: &Name) -> Option<(usize, Option<String>)> {
        let place = |name: &Name| self.known.formals.iter().position(|formal| formal == name);
        match place(name) {
            Some(formal) => Some((formal, None)),
            None if self.known.constants.contains(name) => None,
            None => Some((place(&Name::plain(&name.base))?, name.subscript.clone())),
        }
    }
}
