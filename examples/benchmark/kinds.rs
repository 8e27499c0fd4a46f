//! What random coefficients, transitions and weights by place cost on the CPU.

use gifs::{Algorithm, Backend, Document, Settings};

use crate::machine::Machine;
use crate::{Outcome, table};

/// A name, the indices of a family, its formula, and a weight that depends on the place. U is a
/// constant, except where it is made random.
const FAMILIES: [[&str; 4]; 5] = [
    [
        "2 affine maps of the line",
        "k = 1..2",
        "(0.4 + U/5) x + k",
        "1 + k x^2",
    ],
    [
        "4 affine maps of the plane",
        "k = 1..4",
        "(0.4 + U/5) z + i^k",
        "1 + k abs(z)^2",
    ],
    [
        "36 affine maps",
        "k = 1..36",
        "(0.1 + U/9) z + sqrt(k) e^(2.4 k i)/6",
        "1 + k abs(z)^2",
    ],
    [
        "4 affine maps of order 2",
        "k = 1..4",
        "(0.3 + U/5) z + w/5 + i^k",
        "1 + k abs(z)^2",
    ],
    [
        "4 formulas",
        "k = 1..4",
        "(0.4 + U/5) z + sin(z)/20 + i^k",
        "1 + k abs(z)^2",
    ],
];

pub fn kinds(machine: &Machine) -> Outcome {
    let title = "Wider systems: the rate of `pool` on the CPU, beside the same ordinary maps";
    let columns = [
        "maps",
        "ordinary: M points/s",
        "a uniform variable",
        "transitions",
        "weights by place",
    ];
    table::heading(title, &columns);
    let settings = Settings::new().algorithm(Algorithm::Pool);
    let settings = settings.samples(machine.samples(Backend::Cpu) / 4);
    for [name, indices, formula, weight] in FAMILIES {
        let system = |top: &str, weight: &str| -> Outcome<gifs::System> {
            let map = format!("for = '{indices}'\nformula = '{formula}'\nweight = '{weight}'");
            Ok(Document::parse(format!("{top}\n[[map]]\n{map}"))?.system)
        };
        let rate = |system| machine.rate(&system, &settings, Backend::Cpu, 2);
        let constant = "[define]\nU = '0.5'";
        let ordinary = system(constant, "1")?;
        let (order, ordinary) = (ordinary.order(), rate(ordinary)?);
        let share = |system| rate(system).map(|rate| format!("{:.2}", rate / ordinary));

        let chain = format!("transitions = '1 + (next != last) + (next == 1)'\n{constant}");
        table::row(&[
            name.to_owned(),
            format!("{ordinary:.0}"),
            share(system("[random]\nU = 'uniform(0, 1)'", "1")?)?,
            if order == 1 {
                share(system(&chain, "1")?)?
            } else {
                String::new()
            },
            share(system(constant, weight)?)?,
        ]);
    }
    Ok(())
}
