//! Systems that both gifs and flam3 can draw, written for each.
//!
//! flam3 calls a system a flame, and a map a transform: an affine map, and then a *variation* from
//! its fixed list.

use gifs::Backend;

use crate::systems::GOLDEN_ANGLE;
use crate::table::flag;

/// One of flam3's variations, as a formula of the point (X, Y) and its distance R from 0.
#[derive(Clone, Copy)]
struct Variation {
    name: &'static str,
    formula: [&'static str; 2],
}

const fn variation(name: &'static str, across: &'static str, up: &'static str) -> Variation {
    Variation {
        name,
        formula: [across, up],
    }
}

const LINEAR: Variation = variation("linear", "X", "Y");
const NONLINEAR: [Variation; 12] = [
    variation("sinusoidal", "sin(X)", "sin(Y)"),
    variation(
        "swirl",
        "X sin(X^2 + Y^2) - Y cos(X^2 + Y^2)",
        "X cos(X^2 + Y^2) + Y sin(X^2 + Y^2)",
    ),
    variation("bubble", "4X/(X^2 + Y^2 + 4)", "4Y/(X^2 + Y^2 + 4)"),
    variation("polar", "atan2(X; Y)/pi", "R - 1"),
    variation(
        "disc",
        "sin(pi R) atan2(X; Y)/pi",
        "cos(pi R) atan2(X; Y)/pi",
    ),
    variation("horseshoe", "(X - Y)(X + Y)/R", "2 X Y/R"),
    variation("eyefish", "2X/(R + 1)", "2Y/(R + 1)"),
    variation(
        "exponential",
        "exp(X - 1) cos(pi Y)",
        "exp(X - 1) sin(pi Y)",
    ),
    variation(
        "handkerchief",
        "R sin(atan2(X; Y) + R)",
        "R cos(atan2(X; Y) - R)",
    ),
    variation("heart", "R sin(atan2(X; Y) R)", "-R cos(atan2(X; Y) R)"),
    variation("diamond", "X cos(R)/R", "Y sin(R)/R"),
    variation("cylinder", "sin(X)", "Y"),
];

/// The map (a·x + b·y + c, d·x + e·y + f), and then a variation.
struct Transform {
    rows: [[f64; 3]; 2],
    variation: Variation,
    weight: f64,
}

pub struct Flame {
    pub name: &'static str,
    pub size: [u32; 2],
    transforms: Vec<Transform>,
}

/// Maps that each shrink toward a point of their own on a spiral.
fn on_a_spiral(variations: &[Variation], scale: f64) -> Vec<Transform> {
    let transform = |(index, &variation): (usize, &Variation)| {
        let radius = ((index as f64 + 0.5) / variations.len() as f64).sqrt();
        let (sin, cos) = (0.4 + index as f64 * GOLDEN_ANGLE).sin_cos();
        let rows = [
            [scale * cos, -scale * sin, radius * cos],
            [scale * sin, scale * cos, radius * sin],
        ];
        Transform {
            rows,
            variation,
            weight: 1.0,
        }
    };
    variations.iter().enumerate().map(transform).collect()
}

pub fn all() -> Vec<Flame> {
    let linear = |rows: [[f64; 3]; 2], weight: f64| Transform {
        rows,
        variation: LINEAR,
        weight,
    };
    let fern = || {
        vec![
            linear([[0.0, 0.0, 0.0], [0.0, 0.16, 0.0]], 0.01),
            linear([[0.85, 0.04, 0.0], [-0.04, 0.85, 1.6]], 0.85),
            linear([[0.2, -0.26, 0.0], [0.23, 0.22, 1.6]], 0.07),
            linear([[-0.15, 0.28, 0.0], [0.26, 0.24, 0.44]], 0.07),
        ]
    };
    let quarters = [[0.0, 0.0], [8.0, 0.0], [0.0, 4.5], [8.0, 4.5]];
    let rectangle = quarters.map(|[x, y]| linear([[0.5, 0.0, x], [0.0, 0.5, y]], 1.0));
    let flame = |name, size: [u32; 2], transforms: Vec<Transform>| Flame {
        name,
        size,
        transforms,
    };
    vec![
        flame("the fern", [1024; 2], fern()),
        flame("the fern at 3840×2160", [3840, 2160], fern()),
        flame(
            "a filled rectangle at 3840×2160",
            [3840, 2160],
            rectangle.into(),
        ),
        flame("64 affine maps", [1024; 2], on_a_spiral(&[LINEAR; 64], 0.1)),
        // These light 40% and 50% of their pictures, so their counts do not fit a core's cache.
        flame(
            "3 nonlinear maps",
            [1024; 2],
            on_a_spiral(&NONLINEAR[..3], 0.8),
        ),
        flame("12 nonlinear maps", [1024; 2], on_a_spiral(&NONLINEAR, 0.5)),
    ]
}

impl Flame {
    pub fn is_affine(&self) -> bool {
        let is_linear = |transform: &Transform| transform.variation.name == LINEAR.name;
        self.transforms.iter().all(is_linear)
    }

    /// The arguments that draw its [`system_file`](Self::system_file), as `system.toml`.
    pub fn arguments(&self, backend: Backend) -> String {
        let [width, height] = self.size;
        format!(
            "system.toml --size {width}x{height} --color map {}",
            flag(backend)
        )
    }

    pub fn system_file(&self) -> String {
        let mut text = String::new();
        for transform in &self.transforms {
            let [x, y] = transform
                .rows
                .map(|[a, b, c]| format!("({a:.4} x1 + {b:.4} x2 + {c:.4})").replace("+ -", "- "));
            // The variation is applied to the affine map's image.
            let formula = transform.variation.formula.join(" ; ");
            let formula = formula
                .replace('R', "sqrt(X^2 + Y^2)")
                .replace('X', &x)
                .replace('Y', &y);
            let weight = transform.weight;
            text += &format!("[[map]]\nformula = '{formula}'\nweight = {weight}\n");
        }
        text
    }

    /// flam3's input for the same picture, with its filters off.
    pub fn flam3_file(&self, [left, bottom, right, top]: [f64; 4], samples: f64) -> String {
        let mut transforms = String::new();
        for (index, transform) in self.transforms.iter().enumerate() {
            let (weight, variation) = (transform.weight, transform.variation.name);
            let color = index as f64 / (self.transforms.len() - 1) as f64;
            // flam3 lists the coefficients column by column.
            let [[a, b, c], [d, e, f]] = transform.rows;
            transforms += &format!(
                r#"<xform weight="{weight}" color="{color}" {variation}="1"
                   coefs="{a:.4} {d:.4} {b:.4} {e:.4} {c:.4} {f:.4}"/>"#
            );
        }
        let [width, height] = self.size;
        let (x, y) = ((left + right) / 2.0, (bottom + top) / 2.0);
        let pixels_a_unit = f64::from(width) / (right - left);
        let samples_a_pixel = samples / f64::from(width * height);
        format!(
            r#"<flame size="{width} {height}" center="{x} {y}" scale="{pixels_a_unit}"
               quality="{samples_a_pixel}" supersample="1" filter="0" estimator_radius="0"
               passes="1" temporal_samples="1" palette="15">{transforms}</flame>"#
        )
    }
}
