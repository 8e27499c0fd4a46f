//! Random systems and mutations.

use gifs::session::{Contraction, Session, Summary};
use gifs::{Document, Map, Settings, System};

use crate::support::*;

fn blank(order: usize, dimension: usize) -> System {
    let zeros = vec![0.0; dimension];
    let matrices = vec![vec![zeros.clone(); dimension]; order];
    System::new(vec![Map::affine(&matrices, &zeros).unwrap()]).unwrap()
}

/// Whether a picture is neither dust, nor a sliver, nor a blob, as the renderer draws it.
fn is_well_filled(system: &System) -> bool {
    let lit_at = |size: u32| lit(&render(system, &format!("size={size} samples=4e5"))).len() as f64;
    let (coarse, fine) = (lit_at(64), lit_at(128));
    fine > 0.06 * 128.0 * 128.0 && (1.35..1.9).contains(&(fine / coarse).log2())
}

#[test]
fn a_random_system_has_the_order_and_the_dimension_and_contracts() {
    for (order, dimension) in [
        (1, 1),
        (3, 1),
        (1, 2),
        (2, 2),
        (8, 2),
        (1, 3),
        (2, 3),
        (2, 5),
    ] {
        for seed in 0..6 {
            let system = blank(order, dimension).randomized(seed).unwrap();
            assert_eq!((system.order(), system.dimension()), (order, dimension));
            let contraction = Summary::of(&system, &Settings::new()).contraction;
            assert!(
                matches!(contraction, Contraction::Proven(_)),
                "{contraction:?}"
            );
            let is_used = |argument: usize| {
                let matrix = |map: &Map| map.matrices().unwrap()[argument].concat();
                system
                    .maps()
                    .iter()
                    .flat_map(matrix)
                    .any(|entry| entry != 0.0)
            };
            assert!((0..order).all(is_used), "{order} {dimension} {seed}");
        }
    }
    assert_eq!(
        blank(2, 2).randomized(9).unwrap(),
        preset("snow").randomized(9).unwrap()
    );
}

#[test]
fn nine_in_ten_random_pictures_are_well_filled() {
    for order in [1, 2] {
        let is_good = |&seed: &u64| is_well_filled(&blank(order, 2).randomized(seed).unwrap());
        let count = (5000..5020).filter(is_good).count();
        assert!(count >= 18, "{count} at order {order}");
    }
    let dust = ["z/5", "z/5 + 1", "z/5 + i"];
    let blob = ["z/2", "z/2 + 1", "z/2 + i", "z/2 + 1 + i"];
    for faulty in [&dust[..], &blob] {
        assert!(!is_well_filled(&System::from_formulas(faulty).unwrap()));
    }
}

#[test]
fn a_mutation_grows_with_its_strength_and_keeps_what_a_map_is() {
    let nautilus = preset("nautilus");
    let change = |strength: f64, seed| {
        let mutant = nautilus.mutated_by(strength, seed).unwrap();
        let [old, new] = [&nautilus, &mutant].map(|system| system.maps()[0].matrices().unwrap());
        // It still ignores its second point, and is a similarity but for two roundings to 1e-4.
        assert_eq!(new[1], old[1]);
        assert!((new[0][0][0] - new[0][1][1]).abs() + (new[0][0][1] + new[0][1][0]).abs() < 5e-4);
        farthest(&old[0], &new[0])
    };
    let total = |strength| (0..10).map(|seed| change(strength, seed)).sum::<f64>();
    assert!((6.0..10.0).contains(&(total(8.0) / total(1.0))));
    assert!(nautilus.mutated_by(f64::NAN, 0).is_err() && nautilus.mutated_by(11.0, 0).is_err());

    // Two times in three, maps of one size change alike.
    let is_even = |&seed: &u64| {
        let mutant = preset("sierpinski").mutated_by(4.0, seed).unwrap();
        let matrices: Vec<_> = mutant.maps().iter().map(Map::matrices).collect();
        matrices[0] == matrices[1] && matrices[1] == matrices[2]
    };
    assert!((25..55).contains(&(0..60).filter(is_even).count()));
}

#[test]
fn an_adopted_mutant_is_saved_and_undone() {
    let mut session = Session::new(Document::open("wave").unwrap(), &Settings::new());
    let mutant = session.system().mutated_by(4.0, 1).unwrap();
    session.adopt(mutant.clone());
    assert!(session.has_unsaved_changes() && parse(&session.to_toml().unwrap()) == mutant);
    session.undo();
    assert!(*session.system() == preset("wave") && !session.has_unsaved_changes());
}
