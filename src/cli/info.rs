//! `gifs info`.

use clap::Args;
use serde_json::json;

use super::console::Console;
use super::options::{Options, Selection, Source};
use crate::error::Result;
use crate::render::choice;
use crate::settings::{Key, Settings};
use crate::system::code_space::CodeSpace;

#[derive(Args)]
pub struct Info {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    options: Options<MemoryOnly>,
}

pub struct MemoryOnly;

impl Selection for MemoryOnly {
    fn has(key: &Key) -> bool {
        key.name == "memory"
    }
}

/// Eight significant digits.
fn short(number: f64) -> String {
    let rounded: f64 = format!("{number:.7e}").parse().unwrap_or(number);
    crate::settings::values::Text::text(&(rounded + 0.0))
}

fn row(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().copied().map(short).collect::<Vec<_>>().join(", "))
}

impl Info {
    pub fn run(self, console: &Console) -> Result<()> {
        let document = self.source.open(&self.options.settings()?, console)?;
        let (system, name) = (&document.system, document.system.name().unwrap_or(&document.name));
        let (analysis, space, is_affine) = (system.analysis()?, CodeSpace::of(system), system.affine().is_some());
        let (bounds, moments, proof) = (analysis.tight_bounds(system), &analysis.moments, analysis.proof.as_ref());
        let levels =
            1..=(1..8).take_while(|&level| space.size(level).is_some_and(|size| size < 1 << 40)).last().unwrap_or(0)
                + 1;
        let verdicts: Vec<_> = choice::algorithms()
            .map(|algorithm| (algorithm, choice::applies(algorithm, system, &Settings::new())))
            .collect();
        let usable: Vec<String> =
            verdicts.iter().filter(|verdict| verdict.1.is_ok()).map(|verdict| verdict.0.to_string()).collect();

        let contraction = match proof {
            Some(proof) if is_affine => format!("at most {}", short(proof.contraction)),
            Some(proof) => format!("at most {}, by interval arithmetic", short(proof.contraction)),
            None if is_affine => format!(
                "not proven: max_i Σ_j ‖A_ij‖ is {}; it contracts on average",
                short(analysis.largest_stretch())
            ),
            None => "not proven; it renders all the same".to_owned(),
        };
        let sampled = |is_exact: bool| if is_exact { "" } else { "  (sampled)" };
        // What is far below the attractor's size is rounding, and shows as 0.
        let tidy = |value: f64| if value.abs() < 1e-8 * bounds.longest_side() { 0.0 } else { value };
        let ranges: Vec<String> = bounds.ranges().map(|(low, high)| row(&[tidy(low), tidy(high)])).collect();
        let covariance: Vec<String> = moments.covariance.iter().map(|numbers| row(numbers)).collect();
        let sizes: Vec<String> = levels.clone().map(|level| space.describe_size(level)).collect();
        let kind = if is_affine { "affine" } else { "nonlinear" };
        let mut lines = vec![
            ("system", name.to_owned()),
            ("maps", format!("{}, {kind}, with the weights {}", system.map_count(), row(&system.probabilities()))),
            ("order", system.order().to_string()),
            ("dimension", system.dimension().to_string()),
            ("contraction", contraction),
            ("bounds", ranges.join(" × ") + sampled(proof.is_some())),
            ("mean", row(&moments.mean.iter().copied().map(tidy).collect::<Vec<f64>>()) + sampled(moments.is_exact)),
            ("covariance", format!("[{}]{}", covariance.join(", "), sampled(moments.is_exact))),
            ("level sizes", sizes.join(", ") + ", …"),
            ("algorithms", usable.join(", ")),
        ];
        lines.extend(
            verdicts
                .iter()
                .filter_map(|(algorithm, verdict)| Some(("", format!("not {algorithm}: {}", verdict.as_ref().err()?)))),
        );
        let text: String = lines.iter().map(|(label, value)| format!("{label:<12} {value}\n")).collect();
        let report = json!({
            "name": name,
            "maps": system.map_count(),
            "order": system.order(),
            "dimension": system.dimension(),
            "affine": is_affine,
            "weights": system.probabilities(),
            "contraction": proof.map(|proof| proof.contraction),
            "bounds": bounds,
            "bounds_proven": proof.is_some(),
            "mean": moments.mean,
            "covariance": moments.covariance,
            "moments_exact": moments.is_exact,
            "level_sizes": levels.map_while(|level| space.size(level)).collect::<Vec<u64>>(),
            "algorithms": usable,
        });
        console.answer(&text, report)
    }
}
