//! A vocabulary that has grown reads every older formula as it was read before.

use std::f64::consts::E;

use super::*;
use crate::Document;
use crate::system::formula::functions;
use crate::system::notation::syntax::lexer;
use crate::system::random::Random;

/// Words that might be added one day. They stand for functions that exist, so that they have
/// values.
pub const TRIAL_WORDS: &[(&str, TokenKind)] = &[
    ("gamma", TokenKind::Function("exp")),
    ("beta", TokenKind::Function("hypot")),
    ("uniform", TokenKind::Function("max")),
    ("choice", TokenKind::Function("min")),
    ("normal", TokenKind::Function("min")),
    ("erf", TokenKind::Function("tanh")),
    ("erfc", TokenKind::Function("cos")),
    ("sech", TokenKind::Function("cosh")),
    ("log1p", TokenKind::Function("sinh")),
    ("phi", TokenKind::Constant(1.618)),
    ("j", TokenKind::Constant(7.0)),
];

const X: f64 = 0.3;

/// The image of [`X`] under each map, and the warnings.
fn read(text: &str) -> (Vec<f64>, String) {
    let document = Document::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let point = vec![X; document.system.order()];
    let mut images = Vec::new();
    for map in document.system.maps() {
        let mut image = [0.0];
        map.apply(&point, &mut image);
        images.push(image[0]);
    }
    (images, document.warnings.join("\n"))
}

fn file(top: &str, formula: &str) -> String {
    format!("{top}\n[[map]]\nformula = '{formula}'\n")
}

fn assert_images(text: &str, expected: &[f64]) {
    let images = read(text).0;
    // A dozen operations on numbers below 100 round by far less.
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() < 1e-12;
    assert!(
        images.len() == expected.len() && images.iter().zip(expected).all(is_near),
        "{text}\ngave {images:?} and not {expected:?}"
    );
}

#[test]
fn a_later_word_is_read_where_nothing_else_can_be_meant() {
    for (formula, expected) in [
        ("gamma(x)", X.exp()),
        (r"\gamma(x) + \operatorname{erf}(x)", X.exp() + X.tanh()),
        ("beta(x; 0.4)", 0.5),
        ("2xuniform(x; 1) + choice(x; 1)", 3.0 * X),
        ("erfc(x) + sech x + log1p(x)", X.cos() + X.cosh() + X.sinh()),
        ("phi x + j", 1.618 * X + 7.0),
    ] {
        assert_images(&file("", formula), &[expected]);
    }
}

#[test]
fn the_names_of_a_user_win_over_later_words() {
    for (top, formula, expected) in [
        (
            "parameters.gamma = 2",
            r"gamma(x + 1) + \gamma x + γ",
            4.0 * X + 4.0,
        ),
        ("parameters.uniform = 2", "uniform(x)", 2.0 * X),
        ("parameters.phi_1 = 2", "phi_1 x", 2.0 * X),
        ("arguments = ['choice']", "choice/2", X / 2.0),
        ("", r"f(\beta, gamma) = beta/2 + \gamma(1 + 1)", 2.5 * X),
        // Letters side by side, which come to spell a word.
        ("parameters = { r = 2, f = 3 }", "erf(x)", 6.0 * E * X),
        (
            "parameters = { r = 2, f = 3 }",
            "erf(x) + uniform(x; 1)",
            6.0 * E * X + 1.0,
        ),
        ("parameters = { g = 2, a = 3, m = 0.5 }", "gamma x", 4.5 * X),
        ("parameters = { b = 2, eta = 3 }", "beta x", 6.0 * X),
        ("parameters.h = 1", "sech + x", 1.0 / 1f64.cos() + X),
        ("parameters.p = 1", "log1p + x", X),
        ("parameters.i = 2", "f(p, h) = phi", 2.0 * X * X),
        // An older one of the later words wins too.
        ("parameters.c = 2", "erfc + x", 2f64.tanh() + X),
    ] {
        assert_images(&file(top, formula), &[expected]);
    }
    let family = file("", "beta(x) + j") + "for = 'beta = 1..2, j = 5..5'";
    assert_images(&family, &[X + 5.0, 2.0 * X + 5.0]);
}

#[test]
fn a_later_word_that_is_split_is_named_in_a_warning() {
    let warnings = |formula: &str| read(&file("parameters = { r = 2, f = 3 }", formula)).1;
    assert!(warnings("erf(x)").contains("erf was read as"));
    assert_eq!(warnings("e r f (x)"), "");
}

#[test]
fn a_page_is_read_with_the_oldest_words_that_serve() {
    // These were prose, or were passed over with a warning.
    assert_images("f(x) = x/2\nuniform x\ng = erf(x)", &[X / 2.0]);
    assert_images("e = gamma(0)\nf(x) = e x", &[E * X]);
    // This was refused.
    assert_images("c = gamma(1)\nf(x) = c erf(x)", &[E * X.tanh()]);
}

#[test]
fn random_letters_that_could_be_split_are_split_alike_in_the_grown_vocabulary() {
    let mut pieces: Vec<&str> = TRIAL_WORDS.iter().map(|(spelling, _)| *spelling).collect();
    pieces.extend([
        "x", "sin", "sec", "pi", "e", "2", "(", " ", "\\", "_", "c", "X", "mm",
    ]);
    let mut random = Random(20);
    let mut pick = |count: usize| random.next() as usize % count;
    let (mut kept, mut gained) = (0, 0);
    for _ in 0..4000 {
        // Two letters in three are parameters, so that many of the words can be spelt.
        let letters = ('a'..='u').filter(|_| pick(3) > 0);
        let mut rules = Rules {
            variables: vec![Name::plain("x")],
            constants: letters
                .map(|letter| Name::plain(&letter.to_string()))
                .collect(),
            ..Rules::default()
        };
        let text: String = (0..1 + pick(4))
            .map(|_| pieces[pick(pieces.len())])
            .collect();
        let split = |rules: &Rules| {
            let tokens = lexer::tokens(&text, 0..text.len(), rules).ok()?.tokens;
            Some(format!("{tokens:?}"))
        };
        let grown = split(&rules);
        rules.vocabulary = Vocabulary {
            later_count: pick(TRIAL_WORDS.len()),
            least_count: 0,
        };
        match split(&rules) {
            Some(older) => {
                assert_eq!(Some(older), grown, "{text} with {rules:?}");
                kept += 1;
            }
            None => gained += usize::from(grown.is_some()),
        }
    }
    assert!(kept > 400 && gained > 400, "{kept} kept, {gained} gained");
}

#[test]
fn every_function_is_a_word_that_the_usual_names_do_not_hide() {
    let rules = Rules {
        variables: ["x", "y", "z", "w"].map(Name::plain).to_vec(),
        ..Rules::default()
    };
    let later = later_groups().flatten().map(|(spelling, _)| *spelling);
    for word in functions::names().map(|(name, _)| name).chain(later) {
        let count = lexer::tokens(word, 0..word.len(), &rules).map(|lexed| lexed.tokens.len());
        assert_eq!(
            count.ok(),
            Some(1),
            "{word} must be in LATER_WORDS, and no product of others"
        );
    }
    for word in REAL_FUNCTIONS {
        assert!(functions::names().any(|(name, _)| name == word), "{word}");
    }
}
