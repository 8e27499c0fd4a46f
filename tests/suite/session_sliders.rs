//! A map's numbers, the sliders that they become, and playing those.

use gifs::session::{Edit, MapNumber, Playback, Session};
use gifs::{Animation, Monitor, Motion, Preset, Settings};

use crate::support::editing::*;
use crate::support::*;

fn of_matrix(rows: &str) -> Session {
    session_of(&format!(
        "[[map]]\nmatrices = [{rows}]\noffset = [1, 0]\n{}",
        formulas(&["x/2"])
    ))
}

fn value(session: &Session, number: MapNumber) -> f64 {
    session.map(0).unwrap().number(number).unwrap().value
}

fn set(session: &mut Session, number: MapNumber, value: f64) {
    step(
        session,
        Edit::Number {
            map: 0,
            number,
            value,
        },
    );
}

fn slide_last(session: &mut Session, value: f64) {
    let edit = session.sliders().pop().unwrap().moved_to(value);
    step(session, edit);
}

fn remove_last(session: &mut Session) {
    let name = session.sliders().pop().unwrap().name;
    step(session, Edit::RemoveSlider { name });
}

#[test]
fn a_map_is_typed_as_scale_angle_stretch_and_skew() {
    use MapNumber::*;
    let mut session = of_matrix("[[0.5, 0], [0, 0.5]]");
    set(&mut session, Angle(0), 90.0);
    assert_eq!(coefficients(&session, 0), [0.0, -0.5, 0.5, 0.0, 1.0, 0.0]);
    set(&mut session, Scale(0), 1.0 / 3.0);
    set(&mut session, Stretch(0), 2.0);
    step(
        &mut session,
        Edit::Flip {
            map: 0,
            argument: 0,
        },
    );
    assert_eq!(
        coefficients(&session, 0),
        [0.0, 2.0 / 3.0, 1.0 / 3.0, 0.0, 1.0, 0.0]
    );
    set(&mut session, Skew(0), -30.0);
    set(&mut session, Angle(0), -120.0);
    let parts = [Scale(0), Angle(0), Stretch(0), Skew(0)].map(|part| value(&session, part));
    assert_eq!(parts, [1.0 / 3.0, -120.0, 2.0, -30.0]);
    assert_eq!(session.map(0).unwrap().is_flipped(0), Some(true));

    // The stem of the fern has no width to be stretched.
    assert!(
        of_matrix("[[0, 0], [0, 0.16]]")
            .map(0)
            .unwrap()
            .number(Scale(0))
            .is_none()
    );
}

#[test]
fn a_shape_goes_on_being_one_while_its_parts_are_sliders() {
    use MapNumber::*;
    let mut session = of_matrix("[[0.5, 0], [0, -0.25]]");
    step(
        &mut session,
        Edit::MakeSlider {
            map: 0,
            number: Scale(0),
        },
    );
    slide_last(&mut session, 0.4);
    assert_eq!(coefficients(&session, 0), [0.4, 0.0, 0.0, -0.2, 1.0, 0.0]);
    set(&mut session, Angle(0), -30.0);
    step(
        &mut session,
        Edit::MakeSlider {
            map: 0,
            number: Angle(0),
        },
    );
    slide_last(&mut session, 45.0);
    assert_eq!(session.system().warnings(), [""; 0]);
    // A copy follows the same sliders.
    step(
        &mut session,
        Edit::Repeat {
            map: 0,
            count: 2,
            center: [0.0, 0.0],
        },
    );
    slide_last(&mut session, 30.0);
    let cos = 0.75f64.sqrt();
    let expected = vec![0.4 * cos, 0.1, 0.2, -0.2 * cos, 1.0, 0.0];
    let opposite = expected.iter().map(|number| -number).collect();
    for (map, expected) in [(0, expected), (2, opposite)] {
        assert!(farthest(&[coefficients(&session, map)], &[expected]) < 1e-15);
    }

    remove_last(&mut session);
    assert_eq!(
        [Scale(0), Angle(0)].map(|part| value(&session, part)),
        [0.4, 30.0]
    );
    remove_last(&mut session);
    assert!(!session.map(0).unwrap().is_dependent() && !session.map(2).unwrap().is_dependent());
}

#[test]
fn a_numeral_of_a_formula_becomes_a_slider_and_a_number_again() {
    let mut session = session_of(&formulas(&["0.3x1^2 + 1/4 ; x2/2", "x/2"]));
    step(
        &mut session,
        Edit::MakeSlider {
            map: 0,
            number: MapNumber::InFormula(0),
        },
    );
    assert_eq!(
        session.map(0).unwrap().formula(),
        Some("c_1 x1^2 + 1/4 ; x2/2")
    );
    slide_last(&mut session, 0.2);
    remove_last(&mut session);
    assert_eq!(
        session.map(0).unwrap().formula(),
        Some("0.2 x1^2 + 1/4 ; x2/2")
    );
}

#[test]
fn every_plain_number_of_every_preset_can_be_a_slider_that_moves_its_map() {
    use MapNumber::*;
    let mut count = 0;
    for preset in Preset::all() {
        let first = session_of(preset.text);
        for number in [Weight, Scale(0), Coefficient(1), InFormula(0), InFormula(2)] {
            let written = first.map(0).unwrap().number(number);
            if written.is_none_or(|written| written.formula.is_some()) {
                continue;
            }
            let (mut session, name) = (first.clone(), format!("{}, {number:?}", preset.name));
            let made = session.edit(Edit::MakeSlider { map: 0, number });
            assert!(made.is_ok(), "{name}: {made:?}");
            let (slider, unmoved) = (session.sliders().pop().unwrap(), session.system().clone());
            assert!(slider.range.contains(&slider.value), "{name}");
            let moved = session.edit(slider.moved_to(slider.value.midpoint(*slider.range.end())));
            assert!(moved.is_err() || *session.system() != unmoved, "{name}");
            count += usize::from(moved.is_ok());
        }
    }
    assert!(count > 2 * Preset::all().len(), "{count}");
}

#[test]
fn a_slider_plays_the_motion_that_its_animation_has() {
    let parameters = "[parameters]\nc = { value = '0.2 + 0.1i', min = 0.1, max = 0.5 }\n";
    let mut session = session_of(&format!("{parameters}{}", formulas(&["c z", "z/2 + 1"])));
    let slider = session.sliders().remove(1);
    let mut motion = Motion::default();
    (motion.frames, motion.is_loop) = (6, true);
    motion
        .sweeps
        .push(session.sweep_text(&slider).unwrap().parse().unwrap());
    let given = Settings::new().size(4, 4).samples(100);
    let documents = [session.to_document()];
    let mut animation = Animation::new(&documents, &given, &motion, &Monitor::new()).unwrap();

    let mut playback = Playback::new(&slider);
    for (frame, height) in (1..).zip([0.2, 0.4, 0.5, 0.4, 0.2]) {
        let edit = playback.advance(&session, 1.0 / 6.0).unwrap();
        session.edit(edit).unwrap();
        let drawn = animation.frame(frame).unwrap().system().maps()[0]
            .matrices()
            .unwrap();
        let both = [drawn[0].concat(), coefficients(&session, 0)[..4].to_vec()];
        for matrix in both {
            assert!(farthest(&[matrix], &[vec![0.2, -height, height, 0.2]]) < 1e-15);
        }
    }
    // It sets out from where the slider stands, and ends with the slider.
    let slider = session.sliders().remove(1);
    let edit = Playback::new(&slider).advance(&session, 0.0);
    assert!(matches!(edit, Some(Edit::Parameter { value, .. }) if (value - 0.2).abs() < 1e-15));
    assert!(playback.advance(&session_of(MINE), 0.1).is_none());
}
