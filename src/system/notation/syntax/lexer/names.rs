//! The part of the lexer that reads names and their subscripts.

use super::{Lexer, SUBSCRIPTS, is_letter, starts_with_digit, starts_with_point};
use crate::system::notation::syntax::token::{Keyword, TokenKind};
use crate::system::notation::syntax::vocabulary::keyword;
use crate::system::notation::syntax::{Rules, Vocabulary};
use crate::system::notation::{Name, Parsed, mistake};

impl<'a> Lexer<'a> {
    /// Reads a run of letters and digits, perhaps after a backslash: `sinx2`, or `\alpha`.
    pub(super) fn names(&mut self) -> Parsed<()> {
        let start = self.at;
        self.skip("\\");
        let Some(rules) = self.rules else {
            // No names are known yet, so the whole word is one.
            let word = self.take_while(is_letter);
            let kind = keyword(word).map_or_else(
                || TokenKind::Name(Name::plain(word).base),
                TokenKind::Keyword,
            );
            return self.push_word(kind, start);
        };
        self.take_while(|c| is_letter(c) || c.is_ascii_digit());
        // Even a command such as `\%` has one character to be judged by.
        let end = self.at.max(start + 1);

        // Each try starts afresh, from the tokens that stood before the run.
        let (token_count, contested_count) = (self.lexed.tokens.len(), self.lexed.contested.len());
        let guess_count = self.lexed.guesses.len();
        rules.vocabulary.oldest_that_reads(|vocabulary| {
            self.lexed.guesses.truncate(guess_count);
            self.at = start;
            self.lexed.tokens.truncate(token_count);
            self.lexed.contested.truncate(contested_count);
            self.split_run(end, rules, vocabulary)
        })?;

        for token in self.lexed.tokens.iter().skip(token_count) {
            let from_token = self.text[token.span.start..].trim_start_matches('\\');
            let length = self.text[token.span.clone()].trim_start_matches('\\').len();
            self.lexed
                .guesses
                .extend(rules.split_word_warning(from_token, length));
        }
        Ok(())
    }

    /// Reads one word after another, up to the byte `end`.
    fn split_run(&mut self, end: usize, rules: &Rules, vocabulary: Vocabulary) -> Parsed<()> {
        while let Some(next) = self.rest().chars().next().filter(|_| self.at < end) {
            if next.is_ascii_digit() {
                self.step(next)?;
                continue;
            }
            let start = self.at;
            if self.skip("\\") {
                self.check_command(rules, vocabulary)?;
            }
            let kind = self.known_word(rules, vocabulary)?;
            self.push_word(kind, start)?;
        }
        Ok(())
    }

    /// Refuses a command that is no word. Its letters are never names by themselves, so `\xi` is
    /// not x times i.
    fn check_command(&self, rules: &Rules, vocabulary: Vocabulary) -> Parsed<()> {
        let rest = self.rest();
        let word = &rest[..rest
            .find(|c: char| !c.is_ascii_alphabetic())
            .unwrap_or(rest.len())];
        // A command of no letters has one other character.
        let word = if word.is_empty() {
            &rest[..rest.ceil_char_boundary(1)]
        } else {
            word
        };
        let span = self.at - 1..self.at + word.len();
        let known_length = rules
            .longest_word(rest, vocabulary)
            .map_or(0, |found| found.length);
        if known_length >= word.len() {
            Ok(())
        } else if Name::is_greek(word) {
            mistake(span, rules.unknown(word))
        } else if known_length > 1 {
            // As in `\sinx`, where a blank was lost.
            Ok(())
        } else {
            mistake(
                span,
                format!("the command \\{word} is not read; write out what it stands for"),
            )
        }
    }

    fn known_word(&mut self, rules: &Rules, vocabulary: Vocabulary) -> Parsed<TokenKind> {
        if let Some(found) = rules.longest_word(self.rest(), vocabulary) {
            self.at += found.length;
            // The function has brackets, so the mod of `k mod 4` stands between two values.
            let is_bare = self.rest().trim_start().starts_with(char::is_alphanumeric);
            return Ok(match found.kind {
                TokenKind::Function("mod") if is_bare => TokenKind::Keyword(Keyword::Modulo),
                kind => kind,
            });
        }
        // Programs write 0.5j for 0.5i.
        let follows_digit = self.text[..self.at].ends_with(|c: char| c.is_ascii_digit());
        if follows_digit && matches!(self.last(), Some(TokenKind::Number(_))) && self.skip("j") {
            return Ok(TokenKind::Imaginary);
        }
        // Blame the whole word, though its first letters were read as other names.
        let start = self.text[..self.at].trim_end_matches(is_letter).len();
        self.at = start;
        let word = self.take_while(is_letter);
        mistake(start..self.at, rules.unknown(word))
    }

    /// Digits straight after a name are its subscript, as in `x1`, but for those of `\frac x2`.
    fn push_word(&mut self, kind: TokenKind, start: usize) -> Parsed<()> {
        let takes_digits = matches!(kind, TokenKind::Name(_)) && !self.is_in_fraction();
        self.push(kind, start);
        if takes_digits && starts_with_digit(self.rest()) {
            self.subscript()?;
        } else {
            self.bracketed_step();
        }
        Ok(())
    }

    /// Reads the `(k)` of `x(k)` as a subscript, where the head has named x_k and no plain x.
    fn bracketed_step(&mut self) {
        let (Some(rules), Some(TokenKind::Name(base))) = (self.rules, self.last()) else {
            return;
        };
        let ([b'(', step, b')', ..] | [b'[', step, b']', ..]) = self.rest().as_bytes() else {
            return;
        };
        let name = Name::plain(base);
        let step = char::from(*step).to_string();
        let is_plain_known = rules.variables.contains(&name) || rules.constants.contains(&name);
        if step.chars().all(|c| c.is_ascii_alphabetic())
            && rules.variables.contains(&name.with_subscript(&step))
            && !is_plain_known
        {
            let start = self.at;
            self.at += "(k)".len();
            self.push(TokenKind::Subscript(step), start);
        }
    }

    /// Reads any of `₁`, `1`, `_1`, `_k` and `_{k+1}`.
    pub(super) fn subscript(&mut self) -> Parsed<()> {
        let start = self.at;
        let is_marked = self.skip("_");
        // The base of a logarithm and the angle of a rotation are values, which the parser reads.
        if matches!(self.last(), Some(TokenKind::Function(_))) {
            self.push(TokenKind::Symbol('_'), start);
            if let Ok(base) = self.take_small(SUBSCRIPTS).parse() {
                self.push(TokenKind::Number(base), start);
            }
            return Ok(());
        }

        let mut written = self.take_small(SUBSCRIPTS);
        if written.is_empty() {
            written = self.take_while(|c| c.is_ascii_digit()).to_owned();
        }
        if written.is_empty() && is_marked {
            let _font = self.skip("\\text") || self.skip("\\mathrm");
            written = self
                .take_braced()
                .unwrap_or_else(|| self.lettered_subscript())
                .to_owned();
        }
        if starts_with_point(self.rest()) {
            return mistake(
                start..self.at + 1,
                "a subscript runs into a number here; put an operator between them",
            );
        }

        // All spellings of a subscript must come to one text, since names are compared by it.
        for markup in ["\\text", "\\mathrm", "\\rm"] {
            written = written.replace(markup, "");
        }
        let bare = written.replace(['\\', '{', '}', ' '], "").replace('−', "-");
        if bare.is_empty() {
            return mistake(
                start..self.at,
                "a subscript is missing here; add one, as in x_1 or x_{1}",
            );
        }
        self.push(TokenKind::Subscript(Name::plain(&bare).base), start);
        Ok(())
    }

    /// A command, the word of a name such as `r_max`, or else one letter.
    fn lettered_subscript(&mut self) -> &'a str {
        let is_command = self.skip("\\");
        let start = self.at;
        let word = self.take_while(|c| c.is_alphabetic() || c == '∞');
        let is_whole = match (self.rules, self.last()) {
            (Some(rules), Some(TokenKind::Name(base))) => {
                is_command || rules.has_subscript(base, word)
            }
            _ => true,
        };
        if !is_whole {
            self.at = start + word.chars().next().map_or(0, char::len_utf8);
        }
        &self.text[start..self.at]
    }
}
