//! Finds random variables that the samplers' 32-bit numbers cannot draw finely enough.
//!
//! A tenth of beta(0.1, 0.1) lies nearer to 1 than f32 tells apart, and is drawn as the last number
//! below 1. That does no harm to `B x`. But `ln(1 − B)` is then never below −17, where its true
//! values go on for hundreds. So a map is tried at that last number, and at one far nearer the end.

use std::collections::BTreeSet;

use super::Analysis;
use crate::system::formula::{Distribution, number_text};
use crate::system::notation::print::rounded;
use crate::system::random::Random;
use crate::system::{Map, System, distance};

/// A smaller share of a variable's mass hardly shows.
const NOTICEABLE_SHARE: f64 = 1e-3;
/// Nor does an image that is off by less than this share of the law's width.
const NOTICEABLE_MOVE: f64 = 0.01;
/// The points, and values of the other variables, with which a map is tried.
const TRIES: usize = 32;

/// An end of a variable's range.
struct End {
    place: f64,
    /// The nearest value that the samplers draw.
    last: f64,
    /// About the share of the mass that lies between the two.
    share: f64,
    remedy: &'static str,
}

/// A warning for each end of a variable at which the samplers' rounding changes the law.
pub fn warnings(system: &System, analysis: &Analysis) -> BTreeSet<String> {
    let (mut warnings, mut points) = (BTreeSet::new(), None);
    for map in system.maps() {
        for (variable, law) in map.random().iter().enumerate() {
            for end in ends(law).iter().filter(|end| end.share > NOTICEABLE_SHARE) {
                let points = points.get_or_insert_with(|| analysis.sample(system));
                if is_singular(map, variable, end, points, analysis) {
                    warnings.insert(format!(
                        "about {}% of {law} lies nearer to {} than 32-bit numbers tell apart, and \
                         a map is singular there, so what is drawn is off, and sampled moments \
                         may be; {}",
                        number_text(rounded(100.0 * end.share.min(1.0), 2)),
                        number_text(end.place),
                        end.remedy
                    ));
                }
            }
        }
    }
    warnings
}

/// Those at which mass may crowd. The shares are the first terms of their series.
fn ends(law: &Distribution) -> Vec<End> {
    let (tiny, below_one) = (f64::from(f32::MIN_POSITIVE), f64::from(1f32.next_down()));
    match *law {
        Distribution::Beta { a, b } => {
            let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
            let within =
                |gap: f64, shape: f64| libm::exp(shape * libm::log(gap) - log_beta) / shape;
            vec![
                End {
                    place: 0.0,
                    last: tiny,
                    share: within(tiny, a),
                    remedy: "make its first number larger",
                },
                End {
                    place: 1.0,
                    last: below_one,
                    share: within(1.0 - below_one, b),
                    remedy: "numbers are finer near 0, so let the variable be 1 minus this one, \
                             which is beta with the two numbers exchanged",
                },
            ]
        }
        Distribution::Gamma { shape, scale } => vec![End {
            place: 0.0,
            last: tiny,
            share: libm::exp(shape * libm::log(tiny / scale) - libm::lgamma(shape + 1.0)),
            remedy: "the logarithm of a gamma variable of shape a can be written ln(G) + ln(U)/a, \
                     with G of shape a + 1 and U uniform(0, 1)",
        }],
        Distribution::Uniform { low, high } => {
            let end = |place: f64, last: f32| End {
                place,
                last: last.into(),
                share: (f64::from(last) - place).abs() / (high - low),
                remedy: "numbers are finer near 0, so let the variable be the distance from there",
            };
            vec![
                end(low, (low as f32).next_up()),
                end(high, (high as f32).next_down()),
            ]
        }
        _ => Vec::new(),
    }
}

/// Whether a map's images of some of the `points` still move between the last value and the end.
fn is_singular(map: &Map, variable: usize, end: &End, points: &[f64], analysis: &Analysis) -> bool {
    let (frame, dimension) = (&analysis.frame, analysis.anchor.len());
    let rounding = 16.0 * f64::from(f32::EPSILON) * frame.magnitude();
    let noticeable = NOTICEABLE_MOVE * frame.longest_side() + rounding;
    let nearest = match end.last > end.place {
        true => end.place.next_up(),
        false => end.place.next_down(),
    };
    let mut random = Random(13);
    let mut tried = points.chunks_exact(map.order * dimension).take(TRIES);
    tried.any(|arguments| {
        let mut draws = map.draw(&mut random);
        let [drawn, nearer] = [end.last, nearest].map(|value| {
            let mut image = vec![0.0; dimension];
            draws[variable] = value;
            map.apply_with(arguments, &draws, &mut image);
            image
        });
        let overflows = nearer.iter().any(|part| part.is_infinite());
        overflows || distance(&drawn, &nearer) > noticeable
    })
}
