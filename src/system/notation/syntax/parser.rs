//! The grammar of operators, by recursive descent.
//!
//! Each rule reads the ones below it, which bind more tightly:
//!
//! | rule | reads |
//! |---|---|
//! | `value` | `a or b`, `a and b` |
//! | `comparison` | `a < b ≤ c`, `x ∈ [a, b)` |
//! | `quotient` | `a \over b`, `a \bmod b` |
//! | `sum` | `a + b`, `a ± b` |
//! | `product` | `a b`, `a * b`, `a / b` |
//! | `signed` | `-a` |
//! | `power` | `a^b`, `a_1`, `a°`, `a'` |
//! | `atom` | numbers, names, fractions, [calls](super::calls) and [brackets](super::brackets) |

use std::f64::consts::PI;
use std::ops::Range;

use super::token::{Comparison, Keyword, MACRON, TRANSPOSE, Token, TokenKind, closing, outermost};
use super::{HeadArguments, NodeKind, Operator, ParsedFormula, Rules, Tree};
use super::{lexer, macros};
use crate::limits::MAX_FORMULA_DEPTH;
use crate::system::notation::meaning::{SIGN, Value};
use crate::system::notation::{Name, Parsed, mistake};

pub struct Parser<'a> {
    pub text: &'a str,
    pub rules: &'a Rules,
    /// What is left to read.
    pub tokens: &'a [Token],
    /// Where the last token that was read ends.
    pub end: usize,
    /// The bar, | or ‖, that would close the innermost bracket.
    pub bar: Option<char>,
    pub guesses: Vec<String>,
    /// Whether the last token was i, after which even a number is a factor.
    follows_imaginary_unit: bool,
    /// How many rules are open within one another.
    depth: usize,
}

/// Reads the bytes `range` of `text` as one value.
pub fn parse(text: &str, range: Range<usize>, rules: &Rules) -> Parsed<ParsedFormula> {
    let mut formula = parse_unexpanded(text, range, rules)?;
    formula.tree = macros::expanded(formula.tree, rules)?;
    Ok(formula)
}

/// [`parse`], but with each use of a macro left as it is.
pub fn parse_unexpanded(text: &str, range: Range<usize>, rules: &Rules) -> Parsed<ParsedFormula> {
    let lexed = lexer::tokens(text, range.clone(), rules)?;
    // A formula may end as a sentence does.
    let length = lexed
        .tokens
        .iter()
        .rposition(|token| !token.is(&[',', ';', '.']))
        .map_or(0, |last| last + 1);
    let tokens = &lexed.tokens[..length];
    let mut parser = Parser {
        text,
        rules,
        tokens,
        end: range.start,
        bar: None,
        guesses: lexed.guesses,
        follows_imaginary_unit: false,
        depth: 0,
    };
    let tree = parser.list(None)?;
    parser.finish()?;
    Ok(ParsedFormula {
        arguments: HeadArguments::Unnamed,
        tree,
        guesses: parser.guesses,
        contested: lexed.contested,
    })
}

impl<'a> Parser<'a> {
    pub fn peek(&self) -> Option<&'a TokenKind> {
        self.tokens.first().map(|token| &token.kind)
    }

    pub fn is_at(&self, symbols: &[char]) -> bool {
        self.tokens.first().is_some_and(|token| token.is(symbols))
    }

    /// The bytes of the next token.
    pub fn here(&self) -> Range<usize> {
        self.tokens
            .first()
            .map_or(self.end..self.end, |token| token.span.clone())
    }

    pub fn advance(&mut self, count: usize) {
        let last = &self.tokens[count - 1];
        self.end = last.span.end;
        self.follows_imaginary_unit = last.kind == TokenKind::Imaginary;
        self.tokens = &self.tokens[count..];
    }

    /// Takes the next token if it is of this kind, and says whether it was.
    pub fn eat_kind(&mut self, kind: &TokenKind) -> bool {
        let is_found = self.peek() == Some(kind);
        if is_found {
            self.advance(1);
        }
        is_found
    }

    pub fn eat(&mut self, symbol: char) -> bool {
        self.eat_kind(&TokenKind::Symbol(symbol))
    }

    /// A tree that runs from the byte `start` to here.
    pub fn node(&self, form: NodeKind, parts: Vec<Tree>, start: usize) -> Tree {
        Tree::new(form, parts, start..self.end)
    }

    /// A chain, or its only part.
    pub fn chain(&self, operators: Vec<Operator>, mut parts: Vec<Tree>, start: usize) -> Tree {
        if operators.is_empty() {
            parts.remove(0)
        } else {
            self.node(NodeKind::Chain(operators), parts, start)
        }
    }

    pub fn is_constant(&self, tree: &Tree) -> bool {
        !tree.has_name(&|name| self.is_variable(&name.base))
    }

    pub fn is_variable(&self, base: &str) -> bool {
        self.rules
            .variables
            .iter()
            .any(|variable| variable.base == base)
    }

    /// Refuses whatever is left.
    pub fn finish(&self) -> Parsed<()> {
        let Some(token) = self.tokens.first() else {
            return Ok(());
        };
        if token.depth_change() < 0 {
            return mistake(
                self.here(),
                "this closes nothing; open it, or check the brackets before it",
            );
        }
        self.unexpected("an operator such as + or * is missing before this")
    }

    /// Refuses the next token, for a reason of its own if it has one.
    pub fn unexpected<T>(&self, otherwise: &str) -> Parsed<T> {
        let shown = &self.text[self.here()];
        let message = match self.peek() {
            Some(TokenKind::Symbol('%')) => {
                "% is not read; write mod(a; b) for a remainder, or /100 for per cent".into()
            }
            Some(TokenKind::Symbol('∘')) => {
                "maps are not composed; write the composition out".into()
            }
            Some(TokenKind::Symbol(TRANSPOSE)) => self.rules.unknown(shown),
            Some(TokenKind::Keyword(Keyword::If | Keyword::Otherwise)) => {
                "a condition belongs in \\begin{cases} … \\end{cases}, or in if(condition; a; b)"
                    .into()
            }
            // A sign that the grammar has no use for anywhere.
            Some(TokenKind::Symbol(symbol))
                if !"+-*·/^_,;&|‖()[]{}⏎".contains(*symbol)
                    && self.tokens[0].depth_change() == 0 =>
            {
                format!(
                    "\"{shown}\" has no meaning here; write what it stands for with + - * / ^ \
                     and functions"
                )
            }
            _ => otherwise.into(),
        };
        mistake(self.here(), message)
    }

    /// Runs `rule` one level deeper. All recursion passes through here.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_FORMULA_DEPTH {
            let message = format!(
                "the formula is nested past the limit of {MAX_FORMULA_DEPTH} deep; flatten it"
            );
            return mistake(self.here(), message);
        }
        self.depth += 1;
        let value = rule(self);
        self.depth -= 1;
        value
    }

    /// Reads all of some other tokens by a rule.
    pub fn within(
        &mut self,
        tokens: &'a [Token],
        rule: fn(&mut Self) -> Parsed<Tree>,
    ) -> Parsed<Tree> {
        let outer = std::mem::replace(&mut self.tokens, tokens);
        let bar = self.bar.take();
        let tree = self.nested(rule)?;
        self.finish()?;
        (self.tokens, self.bar) = (outer, bar);
        Ok(tree)
    }

    /// The loosest level: all that may stand between two commas.
    pub fn value(&mut self) -> Parsed<Tree> {
        self.joined(Keyword::Or, "or", |parser| {
            parser.joined(Keyword::And, "and", Self::comparison)
        })
    }

    /// Parts with `keyword` between them, as a call of the function `name`.
    fn joined(
        &mut self,
        keyword: Keyword,
        name: &'static str,
        part: fn(&mut Self) -> Parsed<Tree>,
    ) -> Parsed<Tree> {
        let start = self.here().start;
        let mut parts = vec![part(self)?];
        while self.eat_kind(&TokenKind::Keyword(keyword)) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            self.node(NodeKind::Call(name), parts, start)
        })
    }

    fn comparison(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let first = self.quotient()?;
        if self.eat('∈') {
            return self.interval(first);
        }
        let (mut comparisons, mut parts) = (Vec::new(), vec![first]);
        loop {
            comparisons.push(match self.peek() {
                Some(&TokenKind::Compare(comparison)) => comparison,
                Some(TokenKind::Symbol('=')) => Comparison::Equal,
                _ => break,
            });
            self.advance(1);
            parts.push(self.quotient()?);
        }
        if comparisons.is_empty() {
            Ok(parts.remove(0))
        } else {
            Ok(self.node(NodeKind::Compare(comparisons), parts, start))
        }
    }

    /// `a \over b`, `a \choose b` and `a \bmod b`, which take in whole sums.
    fn quotient(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let tokens = self.tokens;
        let left = self.sum()?;
        let (left_tokens, left_end) = (&tokens[..tokens.len() - self.tokens.len()], self.end);
        let form = match self.peek() {
            Some(TokenKind::Keyword(Keyword::Over)) => NodeKind::Chain(vec![Operator::Over]),
            Some(TokenKind::Keyword(Keyword::Choose)) => NodeKind::List,
            Some(TokenKind::Keyword(Keyword::Modulo)) => NodeKind::Call("mod"),
            _ => return Ok(left),
        };
        // Programs bind a plain mod as tightly as a product, and print does not.
        let is_term_sign = |&index: &usize| index > 0 && left_tokens[index].is(&['+', '-']);
        if self.text[self.here()].eq_ignore_ascii_case("mod")
            && let Some(sign) = outermost(left_tokens).filter(is_term_sign).last()
        {
            let split = left_tokens[sign].span.end;
            let (first, last) = (&self.text[start..split], &self.text[split..left_end]);
            let tight = format!("{first} ({} mod …)", last.trim());
            self.guess(&format!("({first}{last}) mod …"), &tight);
        }
        self.advance(1);
        // The modulus is one factor, where a denominator is a whole sum.
        let right = if matches!(form, NodeKind::Call(_)) {
            self.signed()?
        } else {
            self.sum()?
        };
        Ok(self.node(form, vec![left, right], start))
    }

    pub fn sum(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let (mut operators, mut parts) = (Vec::new(), vec![self.product()?]);
        loop {
            // ± is left for `signed`, which makes a factor of it.
            if self.eat('+') || self.is_at(&['±', '∓']) {
                operators.push(Operator::Plus);
            } else if self.eat('-') {
                operators.push(Operator::Minus);
            } else {
                return Ok(self.chain(operators, parts, start));
            }
            parts.push(self.product()?);
        }
    }

    /// Whether a factor follows with no sign of multiplication.
    pub fn at_implicit_factor(&self) -> bool {
        match self.peek() {
            // A bar opens a factor unless it closes the innermost bracket.
            Some(&TokenKind::Symbol(bar @ ('|' | '‖'))) => self.bar != Some(bar),
            Some(&TokenKind::Symbol(symbol)) => closing(symbol).is_some(),
            Some(
                TokenKind::Constant(_)
                | TokenKind::Imaginary
                | TokenKind::Name(_)
                | TokenKind::Function(_),
            ) => true,
            Some(TokenKind::Fraction | TokenKind::Binomial | TokenKind::Begin(_)) => true,
            // As in e^{i2π/3}.
            Some(TokenKind::Number(_)) => self.follows_imaginary_unit,
            _ => false,
        }
    }

    fn product(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let (mut operators, mut parts) = (Vec::new(), vec![self.signed()?]);
        let mut is_constant = self.is_constant(&parts[0]);
        loop {
            let before = self.end;
            let Some(operator) = self.product_operator() else {
                return Ok(self.chain(operators, parts, start));
            };
            let is_numeral = matches!(self.peek(), Some(TokenKind::Number(_)));
            let factor = self.signed()?;
            is_constant &= self.is_constant(&factor);
            if operator == Operator::Over && self.at_implicit_factor() {
                self.check_reach(start..before, &factor, is_constant && is_numeral)?;
            }
            if operator != Operator::Over {
                self.doubt_product(&parts[parts.len() - 1], &factor)?;
            }
            operators.push(operator);
            parts.push(factor);
        }
    }

    /// Takes the sign before the next factor, if there is a factor.
    fn product_operator(&mut self) -> Option<Operator> {
        if self.eat('/') {
            Some(Operator::Over)
        } else if self.eat('·') || self.eat('.') {
            Some(Operator::Dot)
        } else if self.eat('*') || self.at_implicit_factor() {
            Some(Operator::Times)
        } else {
            None
        }
    }

    /// A factor follows a divisor. 1/2x is the fraction ½ times x, but readers disagree on 1/2π and
    /// on x/2y.
    fn check_reach(
        &mut self,
        above: Range<usize>,
        divisor: &Tree,
        is_fraction: bool,
    ) -> Parsed<()> {
        let next = self.here().start..self.end_of_next_factor();
        let [above, below, after] =
            [above, divisor.span.clone(), next.clone()].map(|span| &self.text[span]);
        let outside = format!("({above}/{below}) {after}");
        let inside = format!("{above}/({below} {after})");
        if !is_fraction {
            let message =
                format!("it is unclear how far this divisor reaches; write {outside} or {inside}");
            return mistake(divisor.span.start..next.end, message);
        }
        // After a fraction of numbers, only a constant letter or a root is in doubt.
        let mut factor = self
            .tokens
            .iter()
            .take_while(|token| token.span.start < next.end);
        let has_variable = factor
            .any(|token| matches!(&token.kind, TokenKind::Name(base) if self.is_variable(base)));
        let is_letter_or_root = matches!(
            self.peek(),
            Some(
                TokenKind::Constant(_)
                    | TokenKind::Imaginary
                    | TokenKind::Name(_)
                    | TokenKind::Function("sqrt")
            )
        );
        if is_letter_or_root && !has_variable {
            self.guess(&outside, &inside);
        }
        Ok(())
    }

    /// Warns that the text could also be read in another way. Each reading is written so that it
    /// has no other.
    pub fn guess(&mut self, taken: &str, other: &str) {
        self.guesses.push(format!(
            "a part was read as {taken}, but {other} may be meant; write one of the two"
        ));
    }

    /// A power with any signs before it. ± becomes a factor named [`SIGN`], and ∓ is −±.
    pub fn signed(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let (mut is_negative, mut choice) = (false, None);
        while self.is_at(&['+', '-', '±', '∓']) {
            is_negative ^= self.is_at(&['-', '∓']);
            if self.is_at(&['±', '∓']) {
                choice = Some(Tree::new(
                    NodeKind::Name(Name::plain(SIGN)),
                    Vec::new(),
                    self.here(),
                ));
            }
            self.advance(1);
        }
        let mut value = self.power()?;
        if let Some(choice) = choice {
            value = self.chain(vec![Operator::Times], vec![choice, value], start);
        }
        Ok(if is_negative {
            self.node(NodeKind::Negation, vec![value], start)
        } else {
            value
        })
    }

    pub fn power(&mut self) -> Parsed<Tree> {
        let start = self.here().start;
        let atom = self.atom()?;
        self.marked(atom, start)
    }

    /// A value with the marks that follow it: subscripts, primes, degrees and an exponent.
    fn marked(&mut self, value: Tree, start: usize) -> Parsed<Tree> {
        let marked = match (self.raised_mark(), self.peek()) {
            (Some('°' | '∘'), _) => {
                let degree = Tree::number(PI / 180.0, self.end..self.end);
                self.chain(vec![Operator::Times], vec![value, degree], start)
            }
            (Some('*' | MACRON), _) => self.node(NodeKind::Call("conj"), vec![value], start),
            (Some(_), _) => self.node(NodeKind::Call("transpose"), vec![value], start),
            (None, Some(TokenKind::Subscript(subscript))) => {
                self.advance(1);
                match &value.form {
                    NodeKind::Name(name) if name.subscript.is_none() => self.node(
                        NodeKind::Name(name.with_subscript(subscript)),
                        Vec::new(),
                        start,
                    ),
                    _ => self.node(NodeKind::Index(subscript.clone()), vec![value], start),
                }
            }
            (None, Some(TokenKind::Symbol('^'))) => return self.raised(value, start),
            (None, _) => return Ok(value),
        };
        // Each mark deepens the tree and so counts toward the limit, but a name stays a leaf.
        let has_more = self.is_at(&['^', '°', '\'', MACRON])
            || matches!(self.peek(), Some(TokenKind::Subscript(_)));
        if has_more && !matches!(marked.form, NodeKind::Name(_)) {
            self.nested(|parser| parser.marked(marked, start))
        } else {
            self.marked(marked, start)
        }
    }

    /// Reads on from the `^` after `base`.
    fn raised(&mut self, mut base: Tree, start: usize) -> Parsed<Tree> {
        self.advance(1);
        let mut exponent = self.nested(Self::signed)?;
        // x^2_1 is the square of x_1, so the subscript moves from the exponent to the base.
        if let (NodeKind::Index(subscript), NodeKind::Name(name)) = (&exponent.form, &base.form) {
            base.form = NodeKind::Name(name.with_subscript(subscript));
            exponent = exponent.parts.remove(0);
        }
        Ok(self.node(NodeKind::Power, vec![base, exponent], start))
    }

    /// Takes a mark that is no exponent, though it may be written as one: °, *, a prime, a bar or
    /// T.
    fn raised_mark(&mut self) -> Option<char> {
        const RAISED: [char; 5] = ['°', '∘', '*', '\'', TRANSPOSE];
        let (mark, length) = match self.tokens {
            [star, ..] if self.at_conjugate_star() => (star, 1),
            [mark, ..] if mark.is(&['°', '\'', MACRON]) => (mark, 1),
            [caret, mark, ..] if caret.is(&['^']) && mark.is(&RAISED) => (mark, 2),
            [caret, open, mark, close, ..]
                if caret.is(&['^']) && open.is(&['{']) && mark.is(&RAISED) && close.is(&['}']) =>
            {
                (mark, 4)
            }
            _ => return None,
        };
        self.advance(length);
        if let TokenKind::Symbol(symbol) = mark.kind {
            Some(symbol)
        } else {
            None
        }
    }

    pub fn atom(&mut self) -> Parsed<Tree> {
        let span = self.here();
        let Some(kind) = self.peek() else {
            return mistake(
                span,
                "a value is missing here; add a number, a variable or a bracket",
            );
        };
        let is_conditional = kind == &TokenKind::Keyword(Keyword::If)
            && self.tokens.get(1).is_some_and(|next| next.is(&['(']));
        let starts_value = is_conditional
            || matches!(kind, TokenKind::Number(_) | TokenKind::Symbol('|' | '‖'))
            || self.at_implicit_factor();
        if !starts_value {
            return self.unexpected("a value is missing before this; add one");
        }
        self.advance(1);
        match *kind {
            TokenKind::Number(value) | TokenKind::Constant(value) => Ok(Tree::number(value, span)),
            TokenKind::Imaginary => Ok(Tree::known(Value::IMAGINARY_UNIT, span)),
            TokenKind::Name(ref base) => {
                let mut name = Name::plain(base);
                if let Some(TokenKind::Subscript(subscript)) = self.peek() {
                    name = name.with_subscript(subscript);
                    self.advance(1);
                }
                self.name(name, span.start)
            }
            TokenKind::Function(name) => self.call(name, span),
            TokenKind::Fraction | TokenKind::Binomial => {
                let parts = vec![
                    self.nested(Self::command_argument)?,
                    self.nested(Self::command_argument)?,
                ];
                let form = if *kind == TokenKind::Fraction {
                    NodeKind::Chain(vec![Operator::Over])
                } else {
                    NodeKind::List
                };
                Ok(self.node(form, parts, span.start))
            }
            TokenKind::Begin(environment) => self.environment(environment, span),
            TokenKind::Symbol(open) => self.bracket(open, span),
            _ => self.conditional(span),
        }
    }

    /// What a LaTeX command takes: braces, or a single sign.
    fn command_argument(&mut self) -> Parsed<Tree> {
        // LaTeX would set `\frac x_1 y` and `\frac{x}23` otherwise than they seem meant.
        let after = self.tokens.get(1);
        let has_subscript =
            after.is_some_and(|token| matches!(token.kind, TokenKind::Subscript(_)));
        match self.peek() {
            Some(TokenKind::Symbol('{') | TokenKind::Constant(_) | TokenKind::Imaginary) => {
                self.atom()
            }
            Some(TokenKind::Name(_)) if !has_subscript => self.atom(),
            Some(TokenKind::Number(_)) if self.here().len() == 1 => self.atom(),
            _ => {
                let end = self
                    .tokens
                    .get(usize::from(has_subscript))
                    .map_or(self.end, |token| token.span.end);
                mistake(
                    self.here().start..end,
                    "put this part of the fraction in braces, as in \\frac{x}{2}",
                )
            }
        }
    }
}
