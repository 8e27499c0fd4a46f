//! Texts that are easily misread: `|x|`, comparisons of rounded numbers, words that a user's name
//! is part of, and keys in the wrong table.

use gifs::Document;

use crate::kinds_in_files::{assert_refused, read, with_maps};
use crate::support::*;

fn warnings(text: &str) -> String {
    read(text).warnings.join("\n")
}

#[test]
fn the_norm_of_x_is_of_the_point_unless_the_maps_call_a_coordinate_so() {
    // Each map has the one fixed point (3, 4).
    for (map, expected, warning) in [
        ("x/2 + (1.5, 2)", 5.0, ""),
        ("z/2 + 1.5 + 2i", 5.0, "read as the whole point"),
        ("(x/2 + 1.5, y/2 + 2)", 3.0, "read as the first coordinate"),
        ("f((x, y)) = (x/2 + 1.5, y/2 + 2)", 3.0, "read as the first"),
    ] {
        for (show, expected, warning) in [
            ("|x|", expected, warning),
            ("norm(x)", expected, warning),
            ("f(x) = |x|", 5.0, ""),
            ("f(x, y) = |x|", 3.0, ""),
            ("|x| + |y|", 7.0, ""),
        ] {
            let text = with_maps(&format!("show = '{show}'"), &[map]);
            let points = listed(&parse(&text), "samples=4").0;
            // Single precision, after a burn-in.
            assert!((points[0] - expected).abs() < 1e-4, "{text}{points:?}");
            let found = warnings(&text);
            assert_eq!(found.is_empty(), warning.is_empty(), "{text}{found}");
            assert!(found.contains(warning), "{text}{found}");

            let weighted = |weight: &str| map_with(map, &format!("weight = '{weight}'"));
            if !warning.is_empty() {
                assert!(warnings(&weighted(show)).contains(warning), "{text}");
                let head = if expected == 5.0 { "f(x)" } else { "f(x, y)" };
                assert!(found.contains(&format!("\"{head} = {show}\"")), "{found}");
                assert_eq!(
                    parse(&weighted(show)),
                    parse(&weighted(&format!("{head} = |x|")))
                );
            }
        }
    }
    assert_eq!(warnings(&with_maps("show = '2x'", &["(x/2, y/2)"])), "");
}

#[test]
fn conditions_on_indices_allow_for_rounding() {
    let family = |range: &str, condition: &str| {
        map_with("x/2", &format!("for = '{range}'\nwhere = '{condition}'"))
    };
    for (range, condition, count) in [
        ("a = 0, 0.1, ..., 0.5", "a != 0.3", 5),
        ("a = 0, 0.1, ..., 0.5", "a > 0.3", 2),
        ("a = 0, 0.1, ..., 0.5", r"a \in [0.1, 0.3]", 3),
        ("a = -0.3, -0.2, ..., 0.3", "a != 0", 6),
        ("k = 1..5", "0.1k <= 0.3", 3),
        ("k = 1..5", "0.3 >= 0.1k", 3),
        ("k = 1..5", "0.3 < 0.1k", 2),
        ("k = 1..6", "sin(pi k/3) == 0", 2),
        // Small numbers, and small differences, are not rounding.
        ("a = 0, 1e-20, 2e-20", "a != 0 and a != 1e-20", 1),
        ("k = 1..20", "10^-k > 1e-15", 14),
        ("a = 1, 1.0000000001", "a != 1", 1),
        ("d = 0, 1, i, -i", "d != i", 3),
        ("k = 1..4", "e^(i pi k/2) != -1", 3),
        ("j = 0..2, k = 0..2", "(j, k) != (1, 1)", 8),
        ("j = 0..2, k = 0..2", "not (j == 1 and k == 1)", 8),
        ("j = 0..2, k = 0..2", "(j - k) mod 3 == 1", 3),
    ] {
        let text = family(range, condition);
        assert_eq!(parse(&text).map_count(), count, "{text}");
        assert_eq!(warnings(&text), "");
    }
    assert_refused(&family("d = 0, i", "d < i"), &["has no order"]);
    assert_refused(&family("k = 1..3", "not k == 2"), &["in brackets"]);
    assert!(warnings(&family("k = 1..3", "1 + k mod 2 == 1")).contains("1 + (k mod …)"));

    let chain = |formula: &str| {
        let maps = ["x/3", "x/3 + 1", "x/3 + 2"];
        parse(&with_maps(&format!("transitions = {formula}"), &maps))
    };
    assert_eq!(
        chain("'0.1 last + 0.1 next != 0.3'"),
        chain("[[1, 0, 1], [0, 1, 1], [1, 1, 1]]")
    );
}

#[test]
fn inverse_hyperbolic_functions_keep_their_digits_in_single_precision() {
    let odd = [1e-20, 4e-8, -1e-5, 0.003, -0.3, 0.9, -0.9999];
    let above_one = [1.000001, 1.01, 2.0];
    let wide = [&odd[..], &[-40.0, 1e6, -1e6]].concat();
    let cases = [
        ("atanh", f64::atanh as fn(f64) -> f64, &odd[..]),
        ("asinh", f64::asinh, &wide),
        ("acosh", f64::acosh, &above_one),
    ];
    let folder = Folder::new();
    for (name, truth, inputs) in cases {
        // Constant maps give the inputs, and `show` lists each beside its value.
        for backend in BACKENDS {
            let maps: Vec<String> = inputs.iter().map(|x| format!("0x + {x:e}")).collect();
            let maps: Vec<&str> = maps.iter().map(String::as_str).collect();
            folder.write(
                "a.toml",
                with_maps(&format!("show = '(x, {name}(x))'"), &maps),
            );
            let points = folder.points(&format!("a.toml --samples 500 --backend {backend}"));
            assert_eq!(points.len(), 500);
            for point in points {
                // tanh is off by 21 units of 6e-8 at most, and the other steps by less together.
                let expected = truth(f64::from(point[0] as f32));
                let is_near = (point[1] - expected).abs() <= 3e-6 * expected.abs();
                assert!(
                    is_near,
                    "{name} on the {backend}: {point:?}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn a_name_splits_atanh_only_where_an_older_file_may_mean_that() {
    let (h, inverse) = ("parameters.h = 2", 0.5f64.atanh());
    for (head, map, expected) in [
        ("", "atanh(x)", inverse),
        ("", r"\operatorname{arctanh} x", inverse),
        (
            "",
            "ArcSinh(x) + arcosh(1 + x)",
            0.5f64.asinh() + 1.5f64.acosh(),
        ),
        (h, "artanh(x)", inverse),
        (h, "atanh(x)", 2f64.atan() * 0.5),
        ("define.'h(t)' = 't'", "atanh(h(x))", inverse),
        (
            "define.'u(h)' = 'atanh(0.9 tanh(h))'",
            "u(x)",
            (0.9 * 0.5f64.tanh()).atanh(),
        ),
    ] {
        let text = with_maps(head, &[&format!("x/2 + {}", map.replace('x', "0.5"))]);
        let found = parse(&text).maps()[0].offset().unwrap()[0];
        assert!((found - expected).abs() < 1e-14, "{text}");
    }
    let warning = warnings(&with_maps(h, &["x atanh(x)"]));
    assert!(
        warning.contains("\"atan h\"") && warning.contains("write artanh"),
        "{warning}"
    );

    let in_new_keys = |name: &str| {
        let map = map_with("x/h", &format!("weight = '1 + {name}(x)'"));
        parse(&format!("show = '{name}(x)'\n{h}\n{map}"))
    };
    assert_eq!(in_new_keys("atanh"), in_new_keys("artanh"));
}

#[test]
fn a_key_of_the_system_in_a_table_is_to_be_moved_up() {
    let maps = formulas(&["x/2", "x/2 + 1"]);
    for table in ["", "[random]", "[define]", "[parameters]", "[render]"] {
        for key in ["mean = 0", "show = '|x|'", "transitions = 'next != last'"] {
            let text = format!("{maps}{table}\n{key}");
            let said = match Document::parse(&text) {
                Ok(document) => document.warnings.join("\n"),
                Err(error) => error.to_string(),
            };
            assert!(said.contains("above the first table"), "{text}\n{said}");
        }
    }
    assert_eq!(
        warnings(&with_maps("parameters.mean = 1", &["x/2 + mean"])),
        ""
    );

    let text = format!("transitions = 'next != prev'\n{maps}");
    let error = Document::parse(&text).map(drop).unwrap_err().to_string();
    assert!(
        error.contains("`last`") && !error.contains("\"Re\""),
        "{error}"
    );
}
