//! The kernels that apply formulas: fused steps, queues of maps, and counting on the way.

use crate::support::*;

#[test]
fn each_way_of_fusing_sums_and_products_keeps_the_value() {
    type Case = (&'static str, fn(f64, f64) -> f64);
    let cases: [Case; 8] = [
        ("2 x1 x2 + 3", |x, y| 2.0 * x * y + 3.0),
        ("3 - x1 x2", |x, y| 3.0 - x * y),
        ("x1 - 2 x2 + x2 x2", |x, y| x - 2.0 * y + y * y),
        ("x1 x2 - x2 + 5", |x, y| x * y - y + 5.0),
        ("5 + (x1^2 - 3 x2)", |x, y| 5.0 + (x * x - 3.0 * y)),
        ("x1 x2 + x1 x2 + x1", |x, y| 2.0 * x * y + x),
        ("2 x1 + 3 x2 + 4 + sin(x1)", |x, y| {
            2.0 * x + 3.0 * y + 4.0 + x.sin()
        }),
        ("x2 - 2 sin(x1) - x1 x2", |x, y| y - 2.0 * x.sin() - x * y),
    ];
    // A point has two random numbers, and then some formulas of those.
    let variables = "[random]\nU = 'uniform(0, 1)'\nV = 'uniform(0, 1)'\n";
    for group in cases.chunks(4) {
        let parts: Vec<&str> = group.iter().map(|case| case.0).collect();
        let formula = parts.join(" ; ").replace("x1", "U").replace("x2", "V");
        let map = formulas(&[&format!("U ; V ; {formula}")]);
        let system = parse(&format!("{variables}{map}"));
        for backend in BACKENDS {
            let (listed, _) = listed(&system, &format!("samples=500 backend={backend}"));
            assert_eq!(listed.len(), 500 * 6);
            for point in listed.chunks(6) {
                for ((text, truth), value) in group.iter().zip(&point[2..]) {
                    // No part is above 10, where a unit of f32 is 10⁻⁶.
                    let error = (value - truth(point[0], point[1])).abs();
                    assert!(error < 5e-6, "{text} on the {backend}");
                }
            }
        }
    }
}

#[test]
fn points_that_are_counted_on_the_way_are_those_that_are_listed() {
    // The first has a queue for each map, and the second one for each template. Some of the last
    // one's points turn NaN. Each map depends most on x, or a picture would reorder its arguments.
    let family = "[[map]]\nformula = 'sin(x1 + k)/2 ; x2/3 - k y1/100'\nfor = 'k = 1..20'\n";
    for text in [
        formulas(&["sin(2 x2)/2 ; x1/2 - 0.3 y2", "x1/3 + 0.5 ; x1 x2/2"]),
        format!("{family}{}", formulas(&["x1 x2/2 ; 0.5"])),
        formulas(&["sqrt(x2 + 0.4)/2 ; x1/2", "x1/2 - 0.4 ; x2/2 - 0.22"]),
    ] {
        let system = parse(&text);
        // With a burn-in that is given, the first step of a picture is that of a list. The view
        // keeps the pixels' edges off the axes, where many points lie.
        let options = "algorithm=pool walkers=4096 samples=4096 skip=30 backend=cpu";
        let picture = render(
            &system,
            &format!("{options} size=16 view=-2.1,-2.1,1.9,1.9 color=map"),
        );
        let (listed, _) = listed(&system, options);
        assert_eq!(picture.samples_escaped(), 4096 - listed.len() as u64 / 2);

        let mut counts = vec![0.0; 256];
        for point in listed.chunks(2) {
            let [column, row] = [point[0], point[1]].map(|x| (4.0 * x + 8.4) as usize);
            counts[(15 - row) * 16 + column] += 1.0;
        }
        let shares = picture.shares().unwrap();
        let (total, in_list): (f64, f64) = (shares.iter().sum(), counts.iter().sum());
        for (share, count) in shares.iter().zip(&counts) {
            // Rounding may take a point across the edge of a pixel.
            assert!((share / total * in_list - count).abs() < 1.5, "{text}");
        }
    }
}
