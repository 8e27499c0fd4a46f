//! How random variables, definitions, weights by place, sets and `show` are written and read.

use gifs::{Document, System, SystemBuilder};

use crate::support::*;

pub fn read(text: &str) -> Document {
    Document::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn assert_refused(text: &str, words: &[&str]) {
    let error = Document::parse(text).map(drop).expect_err(text).to_string();
    for word in words {
        assert!(
            error.contains(word),
            "{text}\ngives {error}\nwithout {word}"
        );
    }
}

pub fn case(name: &str) -> Document {
    Document::open(repository().join("tests/cases").join(name)).unwrap()
}

/// One file for each kind, and for their mixtures.
pub fn files() -> Vec<String> {
    let folder = repository().join("tests/cases/kinds").read_dir().unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
        .iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

pub fn with_maps(head: &str, maps: &[&str]) -> String {
    format!("{head}\n{}", formulas(maps))
}

#[test]
fn a_file_is_saved_as_it_was_and_its_plain_form_is_the_same_system() {
    let folder = Folder::new();
    for text in files() {
        let document = read(&text);
        assert_eq!(document.warnings, [""; 0], "{text}");
        assert_eq!(document.to_toml().unwrap(), text);
        // A picture holds the plain form, which has none of the file's own text.
        folder.write("a.toml", &text);
        succeed(&mut folder.command("render a.toml --size 8 --samples 100 --backend cpu --force"));
        assert_eq!(
            Document::open(folder.path("a.png")).unwrap().system,
            document.system
        );
    }
}

#[test]
fn each_new_key_is_part_of_what_a_system_is() {
    let halves = ["x/2", "x/2 + 1"];
    let drawn = ["x/2", "x/2 + U"];
    let texts = [
        with_maps("", &halves),
        with_maps("mean = 1", &halves),
        with_maps("mean = 2", &halves),
        with_maps("show = '2x'", &halves),
        with_maps("show = '3x'", &halves),
        with_maps("transitions = [[1, 1], [1, 0]]", &halves),
        with_maps("transitions = [[1, 2], [1, 0]]", &halves),
        with_maps("[random]\nU = 'uniform(0, 1)'", &drawn),
        with_maps("[random]\nU = 'uniform(0, 2)'", &drawn),
        with_maps("[random]\nU = 'normal(0, 1)'", &drawn),
        with_maps("", &halves) + "weight = '1 + x'",
        with_maps("", &halves) + "weight = '2 + x'",
    ];
    for (index, one) in texts.iter().enumerate() {
        for other in &texts[..index] {
            assert_ne!(parse(one), parse(other), "{one}\n{other}");
        }
    }
    // Neither a variable's name matters, nor how the transitions are written.
    let renamed = with_maps("[random]\nV = 'Uniform(0,1)'", &["x/2", "x/2 + V"]);
    assert_eq!(parse(&renamed), parse(&texts[7]));
    let by_formula = with_maps("transitions = 'last == 1 or next == 1'", &halves);
    assert_eq!(parse(&by_formula), parse(&texts[5]));
}

#[test]
fn a_definition_stands_for_its_formula() {
    for (defines, used, written_out) in [
        ("c = '1/4'", "c x + c", "x/4 + 1/4"),
        ("'h(t)' = 't/2 + 1'", "h(h(x)) - h(3)", "x/4 - 1"),
        (
            "'h(s, t)' = 's - 2t'",
            "h(x, y)/4 + h(1, 2)",
            "x/4 - y/2 - 3",
        ),
        ("s = 'x + y'", "s/4 + s/4", "x/2 + y/2"),
        ("'m(p)' = '(p2, p1)'", "m(x)/2 + (1, 0)", "x2/2 + 1 ; x1/2"),
        (
            "v = '(y, x)/2'",
            "f(x, y) = (v1, v2 + 1)",
            "x2/2 ; x1/2 + 1",
        ),
        ("A = [[0, 0.5], [0.5, 0]]", "A x", "x2/2 ; x1/2"),
        ("'g(t)' = 'i t'", "g(z)/2", "i z/2"),
        // The t of s is the constant, also inside a function whose own value is called t.
        ("t = 4\ns = 'x/t'\n'h(t)' = 't s'", "h(2)", "x/2"),
    ] {
        let text = with_maps(&format!("[define]\n{defines}"), &[used]);
        assert_eq!(
            parse(&text),
            System::from_formulas(&[written_out]).unwrap(),
            "{text}"
        );
    }
    let family = "[define]\na_1 = 5\na_2 = 7\n[[map]]\nfor = 'k = 1, 2'\nformula = 'x/2 + a_k'";
    assert_eq!(parse(family), parse(&formulas(&["x/2 + 5", "x/2 + 7"])));

    let text = with_maps(
        "[parameters]\nr = 0.5\n[define]\nc = 'r/2'\n'h(t)' = 'c t'",
        &["h(x)"],
    );
    let halved = parse(&text).with_parameter("r", 0.25).unwrap();
    assert_eq!(halved, parse(&formulas(&["x/8"])));
}

#[test]
fn where_keeps_the_members_for_which_it_holds() {
    let family = |range: &str, condition: &str| {
        format!("[[map]]\nfor = '{range}'\nwhere = '{condition}'\nformula = '(x + (j, k))/3'")
    };
    let carpet = parse(&family("j = 0..2, k = 0..2", "j != 1 or k != 1"));
    let offsets: Vec<_> = carpet
        .maps()
        .iter()
        .map(|map| map.offset().unwrap())
        .collect();
    assert!(offsets.len() == 8 && !offsets.contains(&&[1.0 / 3.0; 2][..]));
    // The limit of maps is on those that are kept.
    assert_eq!(
        parse(&family("j = 1..50, k = 1..50", "j == k")).map_count(),
        50
    );
    assert_refused(
        &family("j = 0..2, k = 0..2", "j > 2"),
        &["holds for no map"],
    );
    assert_refused(
        &family("j = 0..2, k = 0..2", "j + k"),
        &["expected a condition"],
    );
    assert_refused(
        &family("j = 1..999, k = 1..999", "j == k"),
        &["limit of 16384"],
    );
}

#[test]
fn a_weight_and_show_call_the_points_as_the_maps_do() {
    let weighted =
        |map: &str, weight: &str| parse(&format!("{}weight = '{weight}'", formulas(&[map])));
    let by_first = weighted("x/2 + (1, 0)", "1 + |x1|");
    assert_eq!(weighted("(x/2 + 1, y/2)", "1 + |x|"), by_first);
    assert_eq!(weighted("f(u, v) = (u/2 + 1, v/2)", "1 + |u|"), by_first);
    assert_eq!(weighted("x/2 + (1, 0)", "p(a, b) = 1 + |a|"), by_first);
    assert_ne!(weighted("x/2 + (1, 0)", "1 + |x|"), by_first);
    assert_eq!(by_first.maps()[0].weight(), None);

    for (map, show, dimension) in [
        ("x/2", "(x, x^2)", 2),
        ("x/2", "e^(2 pi i x)", 2),
        ("x/2 + (1, 0)", "1/z", 2),
        ("x/2 + (1, 0)", "|x|", 1),
        ("(x/2, y/2, z/2)", "(x, z)", 2),
        ("i z/2", "(Re(z), Im(z), |z|^2)", 3),
    ] {
        let system = parse(&with_maps(&format!("show = '{show}'"), &[map]));
        assert_eq!(system.shown_dimension(), dimension, "{show}");
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let halves = ["x/2", "x/2 + 1"];
    for (head, words) in [
        (
            "transitions = [[1, 1], [0, 0]]",
            &["row 2 is all zeros", "line 1"][..],
        ),
        (
            "transitions = 'next == last'",
            &["2 closed classes", "{1}", "{2}"],
        ),
        ("transitions = [[1, 1]]", &["1 rows", "2 maps"]),
        ("transitions = 'next - last'", &["map 1 after map 2 is -1"]),
        ("mean = [1, 2]", &["mean", "dimension is 1"]),
        ("show = 'x + y'", &["show", "\"y\" is not a known name"]),
        (
            "show = 'x + U'\n[random]\nU = 'beta(1, 1)'",
            &["only in a map's `formula`"],
        ),
        (
            "[random]\nU = 'unifrom(0, 1)'",
            &["did you mean \"uniform\""],
        ),
        ("[random]\nU = 'uniform(1, 0)'", &["low less than high"]),
        ("[random]\nU = 'normal(0)'", &["normal(mean, deviation)"]),
        ("[random]\nU = 'gamma(1, -1)'", &["positive"]),
        ("[random]\nU = 'choice(1, i)'", &["real"]),
        ("[random]\nU = 0.5", &["uniform(0, 1)"]),
        (
            "[random]\nU = 'beta(1, 1)'\nV = 'uniform(0, U)'",
            &["variable V", "random"],
        ),
        ("[random]\nx = 'beta(1, 1)'", &["name of an argument"]),
        (
            "[parameters]\nU = 1\n[random]\nU = 'beta(1, 1)'",
            &["twice"],
        ),
        (
            "[define]\na = 'b'\nb = '1'",
            &["definition a", "\"b\" is not a known name"],
        ),
        ("[define]\n'h(t)' = 'h(t)'", &["\"h\" is not a known name"]),
        ("[define]\na = '1/0'", &["definition a", "divides by zero"]),
        ("[define]\na_1 = 1\n'h(k)' = 'a_k'", &["subscript"]),
        (
            "[define]\n'h(t)' = 't'\ng = 'h + x'",
            &["h is a function", "h(t)"],
        ),
    ] {
        assert_refused(&with_maps(head, &halves), words);
    }
    for (keys, words) in [
        (
            ["to = 'A'\nfrom = 'C'", "to = 'B'"],
            "no map builds the set \"C\"",
        ),
        (["to = 'A'", ""], "has no `to`"),
        (["from = 'A'", ""], "has `from` but no `to`"),
        (
            ["to = 'A'\nfrom = ['A', 'A']", "to = 'A'"],
            "2 names but the order is 1",
        ),
        (
            ["to = 'A'", "to = 'B'\nweight = 0"],
            "set \"B\" has the weight 0",
        ),
        (["weight = 'y'", ""], "\"y\" is not a known name"),
        (["where = 'x > 0'", ""], "no `for`"),
    ] {
        let text: String = keys
            .map(|keys| format!("[[map]]\nformula = 'x/2'\n{keys}\n"))
            .concat();
        assert_refused(&text, &[words]);
    }
    let chain = |maps: &[&str], keys: &str| with_maps("transitions = '1'", maps) + keys;
    assert_refused(&chain(&["x/2 + y/4"], ""), &["order 1"]);
    assert_refused(&chain(&halves, "weight = 'x'"), &["fixed weights"]);
    assert_refused(&chain(&halves, "to = 'A'"), &["either"]);
    let pair = with_maps("[define]\n'h(s, t)' = 's t'", &["h(0,5) x"]);
    assert_refused(&pair, &["comma is ambiguous"]);
    let hidden = with_maps(
        "[parameters]\nr = 1\n[define]\n'h(t)' = 'r t'",
        &["f(r) = h(r)"],
    );
    assert_refused(&hidden, &["uses r", "rename"]);
}

#[test]
fn what_has_no_effect_is_named() {
    for (head, words) in [
        ("[random]\nU = 'uniform(0, 1)'", "U = 'uniform(0, 1)'"),
        ("[define]\n'h(t)' = 't'", "no formula uses"),
        ("transitions = [[0, 1], [0, 1]]", "leaves map 1 for good"),
    ] {
        let warnings = read(&with_maps(head, &["x/2", "x/2 + 1"])).warnings;
        assert!(
            matches!(&warnings[..], [only] if only.contains(words)),
            "{warnings:?}"
        );
    }
}

#[test]
fn limits_are_refused_before_the_work_that_they_would_take() {
    let lines = |count: usize, line: &dyn Fn(usize) -> String| -> String {
        (1..=count).map(|number| line(number) + "\n").collect()
    };
    let doubling = |k: usize| format!("a_{k} = 'a_{{{0}}} + a_{{{0}}}'", k - 1);
    // Each of these squares the size.
    let nesting = |k: usize| format!("'h_{k}(t)' = 'h_{{{0}}}(h_{{{0}}}(t))'", k - 1);
    let chained = |k: usize| format!("a_{k} = 'a_{{{}}} + 1'", k - 1);
    for (head, limit) in [
        (
            format!("[define]\na_0 = 'x'\n{}", lines(200, &doubling)),
            "20000 terms",
        ),
        (
            format!("[define]\n'h_0(t)' = 't t'\n{}", lines(30, &nesting)),
            "20000 terms",
        ),
        (
            format!("[define]\na_0 = 'x'\n{}", lines(32, &chained)),
            "limit of 32",
        ),
        (
            format!("[define]\na_0 = 1\n{}", lines(256, &chained)),
            "limit of 256",
        ),
        (
            format!(
                "[random]\n{}",
                lines(17, &|k| format!("U_{k} = 'beta(1, 1)'"))
            ),
            "limit of 16",
        ),
        (
            format!("[random]\nU = 'choice({}0)'", "1, ".repeat(64)),
            "limit of 64",
        ),
    ] {
        assert_refused(&with_maps(&head, &["x/2"]), &[limit]);
    }
    let large = format!("[define]\na_0 = 'x'\n{}", lines(11, &doubling));
    assert_refused(&with_maps(&large, &["a_{11}"; 1000]), &["for all formulas"]);
    let family = "[[map]]\nfor = 'k = 1..65'\nformula = 'x/2 + k'\n";
    assert_refused(&format!("{family}to = 'A_k'"), &["limit of 64"]);
    assert_refused(&format!("transitions = '1'\n{family}"), &["limit of 64"]);
    // Constants are worked out one by one, so they may double as often as they like.
    let constants = format!("[define]\na_0 = 1\n{}", lines(200, &doubling));
    let system = parse(&with_maps(&constants, &["x/2 + a_{200}"]));
    assert_eq!(system.maps()[0].offset().unwrap(), [2f64.powi(200)]);
}

#[test]
fn a_page_gives_its_weights_by_place_its_variables_and_its_transitions() {
    let halves = || SystemBuilder::new().formula("x/2").formula("(x + 1)/2");
    let by_place = |second: &str| {
        let first = SystemBuilder::new().formula("x/2").weight("(1 + x)/3");
        first.formula("(x + 1)/2").weight(second)
    };
    let drawn = |law: &str| SystemBuilder::new().random("U", law).formula("x/2 + U");
    let page = |law: &str| read(&format!("$f(x) = x/2 + U$, where $U {law}$."));
    let pair = SystemBuilder::new()
        .random("A", "beta(2, 3)")
        .random("B", "beta(2, 3)");
    for (document, expected) in [
        (
            case("reading/markov.tex"),
            halves().transitions("[[0.9, 0.1], [0.5, 0.5]]"),
        ),
        (case("reading/place-dependent.tex"), by_place("(2 - x)/3")),
        (
            read("f_1(x) = x/2, f_2(x) = (x + 1)/2\np_1(x) = (1 + x)/3, p_2(x) = 1 - p_1(x)"),
            by_place("1 - (1 + x)/3"),
        ),
        (page(r"\sim U(0,1)"), drawn("uniform(0, 1)")),
        (page(r"\sim \mathcal{U}[-1, 1]"), drawn("uniform(-1, 1)")),
        (
            page(r"\sim \mathrm{Unif}\left([0, \frac{1}{2}]\right)"),
            drawn("uniform(0, 0.5)"),
        ),
        (
            page(r"\overset{iid}{\sim} U\{-1, 1\}"),
            drawn("choice(-1, 1)"),
        ),
        (page(r"\sim \mathcal N(1, 3^2)"), drawn("normal(1, 3)")),
        (page(r"\sim \text{Exp}(1)"), drawn("exponential(1)")),
        (
            read("f(x) = x/2 + U, U ~ Cauchy(0, 2)"),
            drawn("cauchy(0, 2)"),
        ),
        (
            read(r"Let $U_1, U_2 \sim Beta(2, 3)$ and $f(x, y) = U_1 x + U_2 y$."),
            pair.formula("A x + B y"),
        ),
        (
            read("U ∼ U(0, 1)\nV = 1 - U\nf(x) = V x + U"),
            SystemBuilder::new()
                .random("U", "uniform(0, 1)")
                .formula("(1 - U) x + U"),
        ),
    ] {
        assert_eq!(document.system, expected.build().unwrap());
        assert_eq!(document.warnings, [""; 0]);
        assert_eq!(parse(&document.to_toml().unwrap()), document.system);
    }

    let chain = "f_1(x) = x/2, f_2(x) = x/2 + 1\nThe transition matrix is\nP = ";
    for (document, words) in [
        (page(r"\sim N(0, 4)"), "variance"),
        (page(r"\sim \Gamma(2, 3)"), "scale"),
        (
            read(&format!("{chain}[[0.9, 0.5], [0.1, 0.5]]")),
            "columns add up to 1",
        ),
        (
            read(&format!("{chain}[[0, 1], [0.5, 0.5]]\np = (1/3, 2/3)")),
            "stationary",
        ),
    ] {
        let warnings = document.warnings;
        assert!(
            matches!(&warnings[..], [only] if only.contains(words)),
            "{warnings:?}"
        );
    }
    assert_eq!(
        page(r"\sim N(0, 4)").system,
        drawn("normal(0, 2)").build().unwrap()
    );
}
