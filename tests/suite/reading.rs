//! Nothing in a file is lost in silence. `tests/cases/reading` has files that once lost something.

use gifs::{Document, DocumentReader, System};

use crate::support::*;

fn case(name: &str) -> Document {
    let path = repository().join("tests/cases/reading").join(name);
    Document::open(path).unwrap_or_else(|error| panic!("{error}"))
}

fn read(text: &str) -> Document {
    Document::parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn refusal(text: &str) -> String {
    let formulas = Document::parse(text).map(|document| document.system.formulas());
    formulas.expect_err(text).to_string()
}

fn of_formulas(formulas: &[&str]) -> System {
    System::from_formulas(formulas).unwrap()
}

fn gasket() -> System {
    of_formulas(&["x/2", "x/2 + (0.5, 0)", "x/2 + (0, 0.5)"])
}

/// The maps are the expected ones, and the weights are in the same proportions.
fn assert_system(found: &System, expected: &System, name: &str) {
    assert_eq!(found.formulas(), expected.formulas(), "{name}");
    let [found, expected] = [found, expected].map(|system| vec![system.info().unwrap().weights]);
    // Normalising a few weights rounds by a few parts in 1e16.
    assert!(farthest(&found, &expected) < 1e-14, "{name}: {found:?}");
}

/// There is just one warning, and it has all the words.
fn assert_warning(document: &Document, words: &[&str]) {
    let is_right =
        matches!(&document.warnings[..], [only] if words.iter().all(|word| only.contains(word)));
    assert!(is_right, "{:?} for {words:?}", document.warnings);
}

#[test]
fn common_forms_are_read_with_no_warning() {
    let weighted = gasket().with_weights(&[0.2, 0.3, 0.5]).unwrap();
    let cantor = of_formulas(&["x/3", "x/3 + 2/3"]);
    for (name, expected) in [
        ("label-with-semicolon.csv", &gasket()),
        ("label-with-hash.csv", &gasket()),
        ("label-on-two-lines.csv", &gasket()),
        ("new-coordinates.txt", &gasket()),
        ("unpacking.py", &gasket()),
        ("homogeneous.tex", &gasket()),
        ("step-in-brackets.txt", &gasket()),
        ("weight-after-semicolon.txt", &weighted),
        ("a-block-for-each-coordinate.txt", &weighted),
        ("set-of-maps.tex", &cantor),
        ("map-of-a-map.tex", &cantor),
        ("fenced.toml", &cantor),
    ] {
        let document = case(name);
        assert_system(&document.system, expected, name);
        assert_eq!(document.warnings, [""; 0], "{name}");
        assert_eq!(
            parse(&document.to_toml().unwrap()),
            document.system,
            "{name}"
        );
    }
}

/// The gasket's matrices would hide a transposition, so these maps have six different numbers.
#[test]
fn each_form_puts_each_number_in_its_place() {
    let expected = parse("0.1 0.2 0.3 0.4 5 6 0.25\n0.4 0.3 0.2 0.1 7 8 0.75");
    let weights = "\np = (0.25, 0.75)";
    let rows = ["0.1,0.2,0.3,0.4,5,6,0.25", "0.4,0.3,0.2,0.1,7,8,0.75"];
    let labelled =
        |label: &str| format!("name,a,b,c,d,e,f,p\n{label},{}\nright,{}", rows[0], rows[1]);
    for text in [
        "2\n.25 .75\n.1 .2 5\n.4 .3 7\n\n.3 .4 6\n.2 .1 8".to_owned(),
        ".1x+.2y+5,.3x+.4y+6;1/4\n.4x+.3y+7, .2x+.1y+8; 3/4".to_owned(),
        format!("A = [.1 .2 5; .3 .4 6; 0 0 1]\nB = [.4 .3 7; .2 .1 8; 0 0 1]{weights}"),
        format!("ynew = .3x+.4y+6; xnew = .1x+.2y+5\nnewx = .4x+.3y+7; newy = .2x+.1y+8{weights}"),
        format!(
            "x[n+1] = .1x[n] + .2y[n] + 5\ny[n+1] = .3x[n] + .4y[n] + 6\nx(n+1) = .4x(n) + \
             .3y(n) + 7\ny(n+1) = .2x(n) + .1y(n) + 8{weights}"
        ),
        labelled("low; left"),
        labelled("leaf #1"),
        labelled("<b>left</b>&nbsp;"),
        labelled("\"# // %\""),
        labelled("\"one\n\"\"two\"\"\nthree\""),
    ] {
        assert_system(&read(&text).system, &expected, &text);
    }
    assert_system(
        &parse("f(t) = t/4 - 1\ng(t) = -2f(t)\nh(t) = g(t) + f(t)/2"),
        &of_formulas(&["x/4 - 1", "-x/2 + 2", "-3x/8 + 1.5"]),
        "calls",
    );
    let beside =
        "I = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]\nT = [[.1, .2, .3, .4, 5, 6], [0, 0, 0, 0, 1, 1]]";
    assert_eq!(parse(beside).map_count(), 2);
    assert!(refusal("f(x) = x/3\ng(x) = f(1 - x)").contains("only at its own point"));
    assert!(refusal("2\n.25 .75\n.1 .2 5\n.4 .3 7\n.3 .4 6").contains("two blocks"));
}

#[test]
fn what_is_not_used_is_quoted_with_a_way_to_give_it() {
    for (name, quotes) in [
        (
            "percent.txt",
            &["\"In 25% of the steps:\"", "\"In 75% of the steps:\""][..],
        ),
        ("percent.tex", &["25\\%", "75\\%"]),
        ("weights-in-words.txt", &["\"with weights 1 and 3\""]),
        (
            "weights-by-another-letter.tex",
            &["\"\\pi = [0.25, 0.75]\""],
        ),
        (
            "weights-in-a-column.md",
            &["line 3: \"0.25\"", "line 4: \"0.75\""],
        ),
    ] {
        let Document {
            system, warnings, ..
        } = case(name);
        assert_eq!(
            (system.map_count(), warnings.len()),
            (2, quotes.len()),
            "{warnings:?}"
        );
        for (warning, quote) in warnings.iter().zip(quotes) {
            assert!(
                warning.contains(quote) && warning.contains("p_1 = "),
                "{warning}"
            );
        }
    }
    let totals = case("totals.csv");
    assert_system(
        &totals.system,
        &gasket().with_weights(&[0.2, 0.3, 0.5]).unwrap(),
        "totals",
    );
    assert_warning(&totals, &["line 5", "Total,1.5"]);
    assert_warning(&case("bracketed-cell.csv"), &["line 2", "(0.5)", "-0.5"]);

    let rows = "low,0.3,0,0,0.3,0,1\nhigh,0.4,0,0,0.4,1,0\n";
    let table = |more: &str| read(&format!("name,a,b,c,d,e,f\n{rows}{more}"));
    assert_warning(
        &table("Summe,0.7,0,0,0.7,1,1"),
        &["line 4", "sum of those above"],
    );
    assert_warning(&table("#3,0.2,0,0,0.2,1,1"), &["line 4", "label"]);
    assert_eq!(table("# old,0.2,0,0,0.2,1,1").warnings, [""; 0]);
    assert_warning(&table("far,0.2,0,0,0.2,\"1,250\",1"), &["line 4", "1250"]);
    assert!(refusal("0,2;0;0;0,2;1.250,5;0").contains("thousands"));
    let hidden = "n,name,a,b,c,d,e,f\n0,low; left,0.2,0,0,0.2,0,0\n1,far,0.2,0,0,0.2,1,1";
    assert!(
        read(hidden)
            .warnings
            .iter()
            .any(|warning| warning.contains("left,0.2"))
    );
    assert_warning(&read("u = x/2\nu = x/2 + 1"), &["second u", "x' ="]);
}

#[test]
fn columns_say_what_a_table_leaves_open() {
    let folder = Folder::with_files_of("tests/cases/reading");
    let advice = "--columns a,b,e,c,d,f chooses it";
    assert!(
        folder
            .complaints("info rows-with-offsets.txt")
            .contains(advice)
    );
    let stated = "rows-with-offsets.txt --columns a,b,e,c,d,f";
    assert_eq!(
        folder.json(&format!("info {stated}"))["formulas"],
        serde_json::json!(gasket().formulas())
    );
    assert_eq!(folder.complaints(&format!("info {stated}")), "");
    assert_eq!(folder.json(&format!("list {stated}"))[0]["maps"], 3);

    // In the wrong order an offset is an entry of the matrix.
    let far = read("0.5 0.1 0 0.1 0.5 0\n0.5 0.1 40 0.1 0.5 3\n0.5 0.1 20 0.1 0.5 30");
    assert_warning(
        &far,
        &["assumed", "do not contract", "`columns=a,b,e,c,d,f`"],
    );
    let on_a_line = read("0.3 0 0 0.3 0 0\n0.3 0 0 0.3 0.7 0");
    assert_warning(&on_a_line, &["on a line", "`columns=a,b,c,d,e,f`"]);

    let with = |columns: &str, text: &str| {
        DocumentReader::new()
            .columns(Some(columns))?
            .read(text.as_bytes(), "table")
    };
    let expected = parse("0.1 0.2 0.3 0.4 5 6 1");
    for text in [
        "1 9 0.1 0.2 5 0.3 0.4 6",
        "u v a b c d e f\n1 9 0.1 0.2 5 0.3 0.4 6",
        "T = [[1, 9, 0.1, 0.2, 5, 0.3, 0.4, 6], ]",
    ] {
        let document = with("p,_,a,b,e,c,d,f", text).unwrap();
        assert_eq!(
            (&document.system, document.warnings),
            (&expected, vec![]),
            "{text}"
        );
    }
    for (columns, cause) in [
        ("a,b,c", "whole matrix"),
        ("a,b,c,d,e,f,q", "\"q\""),
        ("a,b,c,d,e,f", "7 cells"),
    ] {
        let error = with(columns, "0.1 2 3 4 5 6 7").unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_warning(
        &with("a,b,c,d,e,f", "f(x) = x/2").unwrap(),
        &["`columns` has no effect"],
    );
}

#[test]
fn the_space_says_what_z_is() {
    let folder = Folder::with_files_of("tests/cases/reading");
    assert_warning(
        &case("julia-real.txt"),
        &["z was taken as real", "`space=complex`"],
    );
    let z_alone = case("z-alone.toml");
    assert_eq!(z_alone.system.order(), 3);
    assert_warning(&z_alone, &["x or y", "f(z) =", "`space=complex`"]);

    for (source, dimension) in [
        ("julia-real.txt --space real", 1),
        ("julia-real.txt --space complex", 2),
        ("z-alone.toml --space complex", 2),
        ("--map 'z/2 ± 1' --space complex", 2),
    ] {
        let saved = read(folder.json(&format!("show {source}")).as_str().unwrap());
        let shape = (saved.system.order(), saved.system.dimension());
        assert_eq!(
            (shape, saved.warnings),
            ((1, dimension), vec![]),
            "{source}"
        );
    }
    // The Julia set of z² − 1 is what z² − 1 maps into the disc of the golden ratio for ever.
    let points = folder.points("julia-real.txt --space complex --samples 1000");
    let is_in_disc = |point: &Vec<f64>| point[0] * point[0] + point[1] * point[1] < 1.6181 * 1.6181;
    assert!(points.iter().all(is_in_disc) && points.iter().any(|point| point[1] > 0.5));
    folder.refused(
        "info --map z/2 --space plane",
        &["--space", "real or complex"],
    );
}

#[test]
fn a_formula_with_two_readings_is_refused_or_has_both_named() {
    let error = System::from_formulas(&["x/2 + log(8,2)"])
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("ambiguous") && error.contains("log_{2}(8)"),
        "{error}"
    );
    // A file that was stored with it must still open.
    let stored = read(&formulas(&["x/2 + log(8,2)"]));
    assert_eq!(stored.system, of_formulas(&["x/2 + ln(8.2)"]));
    assert_warning(&stored, &["ln(8.2)", "log_{2}(8)"]);

    for (formula, taken, other) in [
        (r"\sin{\pi}x/2 + 1", r"\sin(\pi) x", r"\sin(\pi x)"),
        ("[1 -2]", "(1-2)", "[1, -2]"),
        ("log(x + 1,2)", "ln(x + 1.2)", "log_{2}(x + 1)"),
    ] {
        let document = Document::from_formulas(&[formula], &[]).unwrap();
        assert_warning(&document, &[&format!("read as {taken}, but {other}")]);
        for reading in [taken, other] {
            assert_eq!(of_formulas(&[reading]).warnings(), [""; 0], "{reading}");
        }
    }
    assert!(of_formulas(&["0.5x+0,0.5y"]).warnings().is_empty());
    assert!(of_formulas(&["0.5x+0,1y;0.2"]).warnings()[0].contains("two values"));
    let error = System::from_formulas(&["0.5x,0.5y;0.2"])
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("(a, b)") && error.contains("weight"),
        "{error}"
    );
}

/// The refusal comes from counting rows. Had they all been cut up, it would be of the bad last one.
#[test]
fn a_huge_table_is_refused_before_it_is_read_through() {
    let text = "0.5,0,0,0.5,0.25,0.75,0.001\n".repeat(20_000) + "0.5,oops";
    assert!(refusal(&text).contains("limit of 1024"));
}

/// One of each kind of file. None has the digits of a stray.
const KINDS: [&str; 14] = [
    "0.5 0 0 0.5 0 0\n0.5 0 0 0.5 1 0\n0.5 0 0 0.5 0 1\n",
    "Gasket\nname,a,b,c,d,e,f,note\nlow,0.5,0,0,0.5,0,0,left\nfar,0.5,0,0,0.5,1,1,right\n",
    "| w | a | b | c | d | e | f |\n|---|---|\n| 1 | .5 | 0 | 0 | .5 | 0 | 0 |\n| 2 | .5 | 0 | 0 \
     | .5 | 1 | 0 |\n",
    "\\begin{tabular}{cccccc}\n\\hline\na & b & c & d & e & f \\\\\n.5 & 0 & 0 & .5 & 1 & 0 \
     \\\\\n\\end{tabular}\n",
    "Columns\na .5 .5\nb 0 0\nc 0 0\nd .5 .5\ne 0 1\nf 0 1\n",
    "2\n.5 .5\n2 3\n.5 0 0\n.5 0 1\n2 3\n0 .5 0\n0 .5 1\n",
    "My maps\ngasket {\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 0 .5\n}\nThe end\n",
    "import numpy as np\nmaps = np.array([\n[.5, 0, 0, .5, 0, 0],\n[.5, 0, 0, .5, 1, 0],\n[.5, \
     0, 0, .5, 0, 1]])\nplot(maps, color=red)\n",
    "{\"name\": \"two\",\n\"maps\": [\n{\"matrix\": [[0.5, 0], [0, 0.5]], \"offset\": [0, \
     0]},\n{\"matrix\": [[0.5, 0, 1], [0, 0.5, 0], [0, 0, 1]]}]}\n",
    "Let $r = 1/3$, and take\n\\begin{align}\nf_1(x) &= r x, \\quad p_1 = 0.4, \\\\\nf_2(x) &= r \
     x + 1, \\quad p_2 = 0.6.\n\\end{align}\nas in the text.\n",
    "Two maps\nx/3\nx/3 + 2/3\n",
    "x' = x/2, y' = y/2 with probability 0.5\nx' = x/2 + 1, y' = y/2 with probability 0.5\n",
    "The maps f ( x ) = x / 3 {\\displaystyle f(x)=x/3} and g ( x ) = 1 {\\displaystyle g(x)=1} \
     serve.\n",
    "[parameters]\nr = 0.5\n\n[[map]]\nformula = \"r x\"\n\n[[map]]\nformula = \"r x + 1\"\n",
];

/// N is the stray number.
const STRAYS: [&str; 12] = [
    "N",
    "N%",
    "with chance N",
    "q = N",
    ", N",
    "\"scale\": N,",
    "[N, 1]",
    "N 0 0 0.5 1 1",
    "N,0,0,0.5,1,1",
    "[N, 0, 0, 0.5, 1, 1],",
    "Q = \\begin{pmatrix} N & 0 \\\\ 0 & 1 \\end{pmatrix}",
    "k = 1, ..., N",
];

/// A stray counts as used if another number in its place gives another system. It is named if a
/// warning quotes it, or says that it made one more entry.
#[test]
fn a_stray_number_or_row_in_any_kind_of_file_is_used_or_named() {
    let mut random = Random(21);
    for kind in KINDS {
        assert_eq!(read(kind).warnings, [""; 0], "{kind}");
        let is_gap = |&at: &usize| {
            at == 0 || kind[at..].starts_with([' ', '\n']) || kind[..at].ends_with([',', '\n'])
        };
        let gaps: Vec<usize> = (0..=kind.len()).filter(is_gap).collect();
        let mut accepted = 0;
        for _ in 0..600 {
            let (before, after) = kind.split_at(gaps[random.below(gaps.len())]);
            let stray = STRAYS[random.below(STRAYS.len())];
            let [lead, trail] = [(); 2].map(|()| [" ", "\n"][random.below(2)]);
            let [number, other] = [["0.787", "0.797"], ["787", "797"]][random.below(2)];
            let with = |number: &str| {
                format!("{before}{lead}{}{trail}{after}", stray.replace('N', number))
            };
            let text = with(number);
            // A refusal loses nothing.
            let Ok(document) = Document::parse(&text) else {
                continue;
            };
            accepted += 1;
            let is_used = Document::parse(with(other)).is_ok_and(|other| {
                other.system != document.system || other.name() != document.name()
            });
            let is_named = document
                .warnings
                .iter()
                .any(|warning| warning.contains("787") || warning.contains("entries"));
            assert!(is_used || is_named, "{text}\n{:?}", document.warnings);
        }
        // A system file takes only `q = N`, on a line of its own among the parameters. That is one
        // try in about 200.
        assert!(accepted > 0, "{kind}");
    }
}
