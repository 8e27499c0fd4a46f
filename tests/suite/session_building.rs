//! Adding, copying, muting and dragging maps.

use gifs::session::{Edit, Grip, GripKind, Handles, MapNumber, NewField, Session};
use gifs::{ColorMode, Document, Preset, Settings};

use crate::support::editing::*;
use crate::support::*;

/// The unit square has 500 pixels to a side, so a reach is 0.02.
fn blank() -> Session {
    let mut session = Session::new(Document::blank(), &Settings::new());
    session.set_size(700, 700);
    session
}

fn handles(session: &Session, selected: usize) -> Handles {
    let handles = session.handles(
        &viewport(session).unwrap(),
        &summary(session),
        selected,
        10.0,
    );
    handles.unwrap()
}

fn grip(handles: &Handles, map: usize, kind: GripKind) -> Option<Grip> {
    let mut grips = handles.grips().iter().copied();
    grips.find(|grip| (grip.map, grip.kind) == (map, kind))
}

/// Drags a map's grip to a point, and gives the map's coefficients.
fn drag(session: &mut Session, map: usize, kind: GripKind, to: [f64; 2], snaps: bool) -> Vec<f64> {
    let handles = handles(session, map);
    let grip = grip(&handles, map, kind).unwrap();
    let by = [to[0] - grip.point[0], to[1] - grip.point[1]];
    step(session, handles.dragged(grip, by, snaps).unwrap().0);
    coefficients(session, map)
}

fn assert_near(found: &[f64], expected: &[f64]) {
    let gap = farthest(&[found.to_vec()], &[expected.to_vec()]);
    assert!(gap < 1e-14, "{found:?} is not {expected:?}");
}

#[test]
fn drags_snap_to_the_grid_to_ratios_to_angles_and_to_other_maps() {
    use GripKind::*;
    let (mut session, third) = (blank(), 1.0 / 3.0);
    let session = &mut session;
    assert_eq!(
        drag(session, 0, Turn(0), [0.34, 0.325], true),
        [third, 0.0, 0.0, third, 0.0, 0.0]
    );
    assert_eq!(
        drag(session, 0, Move, [0.507, 0.16], true),
        [third, 0.0, 0.0, third, third, 0.0]
    );
    // The second map of Koch's curve. Its corner lies at 60° + 45°.
    let height = 3f64.sqrt() / 6.0;
    let turned = drag(session, 0, Turn(0), [0.215, 0.45], true);
    assert_near(
        &turned,
        &[1.0 / 6.0, -height, height, 1.0 / 6.0, third, 0.0],
    );
    // The third starts where that ends, which is on no line of the grid.
    step(session, Edit::AddMap { seed: 0 });
    assert_near(
        &drag(session, 1, Move, [0.755, 0.53], true)[4..],
        &[0.5, height],
    );
    // One side alone, and with no snapping no more digits than a pixel has.
    let side = Side {
        argument: 0,
        axis: 1,
    };
    assert_near(
        &drag(session, 1, side, [0.505, height + 0.245], true)[..4],
        &[0.5, 0.0, 0.0, 0.25],
    );
    assert_eq!(
        drag(session, 1, Move, [0.253_21, 0.130_44], false)[4..],
        [0.003, 0.005]
    );
}

#[test]
fn a_grip_that_cannot_be_seen_takes_no_click() {
    let mut session = blank();
    // The new argument's grips would all lie under the map's centre.
    step(&mut session, Edit::AddArgument);
    let near = handles(&session, 0);
    assert_eq!(near.grips().len(), 4);
    assert_eq!(near.grip_at([0.255, 0.25]).unwrap().kind, GripKind::Move);
    assert!(near.grip_at([0.3, 0.25]).is_none() && near.body_at([0.3, 0.25]).is_some());
    assert!(near.body_at([0.6, 0.25]).is_none());

    step(&mut session, Edit::set("view", "0.3,0.3,0.31,0.31"));
    let zoomed = handles(&session, 0);
    assert!(zoomed.grips().is_empty() && zoomed.body_at([0.305, 0.305]).is_none());
}

#[test]
fn new_maps_and_copies_go_where_there_is_room() {
    let mut session = blank();
    let (map, number, value) = (0, MapNumber::Scale(0), 1.0 / 3.0);
    step(&mut session, Edit::Number { map, number, value });
    (0..8).for_each(|_| step(&mut session, Edit::Duplicate { map }));
    let mut cells: Vec<Vec<f64>> = (0..9)
        .map(|map| coefficients(&session, map)[4..].to_vec())
        .collect();
    cells.sort_by(|one, other| one.partial_cmp(other).unwrap());
    let thirds = [0.0, 1.0 / 3.0, 2.0 / 3.0];
    assert_eq!(cells, thirds.map(|x| thirds.map(|y| vec![x, y])).concat());

    let mut session = blank();
    (0..2).for_each(|_| step(&mut session, Edit::AddMap { seed: 0 }));
    assert_eq!(coefficients(&session, 1), [0.5, 0.0, 0.0, 0.5, 0.5, 0.5]);
    assert_eq!(coefficients(&session, 2), [0.5, 0.0, 0.0, 0.5, 0.5, 0.0]);
}

#[test]
fn a_mirror_and_a_repeat_move_the_piece() {
    let mut session = blank();
    step(&mut session, Edit::Mirror { map: 0, axis: 0 });
    assert_eq!(coefficients(&session, 1), [-0.5, 0.0, 0.0, 0.5, 1.0, 0.0]);
    let (count, center) = (4, [0.5, 0.5]);
    step(
        &mut session,
        Edit::Repeat {
            map: 0,
            count,
            center,
        },
    );
    assert_eq!(coefficients(&session, 2), [0.0, -0.5, 0.5, 0.0, 1.0, 0.0]);
    assert_eq!(coefficients(&session, 3), [-0.5, 0.0, 0.0, -0.5, 1.0, 1.0]);
    assert_eq!(coefficients(&session, 4), [0.0, 0.5, -0.5, 0.0, 0.0, 1.0]);

    // A formula that is not affine gives an attractor with the same symmetry.
    for formula in [
        "sin(z)/3 + 1 + 0i",
        "sin(x1)/3 + 1 ; x2/3",
        "f(x, y) = (sin(x)/3 + 1, y/3)",
    ] {
        let mut session = session_of(&formulas(&[formula]));
        let center = [0.0, 0.0];
        step(
            &mut session,
            Edit::Repeat {
                map: 0,
                count,
                center,
            },
        );
        let bounds = summary(&session).bounds().unwrap().concat();
        assert!(
            bounds.iter().all(|end| (1.2..1.5).contains(&end.abs())),
            "{bounds:?}"
        );
    }
}

#[test]
fn every_preset_takes_every_tool() {
    for preset in Preset::all() {
        let first = session_of(preset.text);
        let (map, count) = (first.system().map_count() - 1, first.system().map_count());
        let edits = [
            Edit::AddMap { seed: 0 },
            Edit::Duplicate { map },
            Edit::Mirror { map, axis: 0 },
            Edit::Repeat {
                map,
                count: 3,
                center: [0.0, 0.0],
            },
            Edit::BlendArgument,
        ];
        for edit in edits.into_iter().filter(|edit| first.check(edit).is_ok()) {
            let mut session = first.clone();
            let outcome = session.edit(edit.clone());
            assert!(outcome.is_ok(), "{}: {edit:?}: {outcome:?}", preset.name);
            let system = session.system();
            assert!(system.map_count() > count || system.order() > first.system().order());
        }
    }
}

#[test]
fn a_new_argument_shows_at_once_and_keeps_the_fixed_points() {
    let mut session = session_of(&formulas(&["x/2", "x/2 + 1/2"]));
    step(&mut session, Edit::BlendArgument);
    assert_eq!(coefficients(&session, 1), [0.4375, 0.0625, 0.5]);
    let mut session = session_of(&formulas(&["sin(x)/3", "cos(x)/3"]));
    step(&mut session, Edit::BlendArgument);
    assert_eq!(coefficients(&session, 2)[..2], [0.4375, 0.0625]);
}

#[test]
fn a_muted_map_is_out_of_the_set_and_stays_in_the_file() {
    let maps = ["z/2", "z/2 + 1", "z/2 + i"];
    let mut session = session_of(&format!("{}[render]\ncolor = 'piece'", formulas(&maps)));
    let (whole, last_color) = (session.system().clone(), session.map(2).unwrap().color());
    step(&mut session, Edit::Mute { map: 1 });
    assert_eq!(*session.system(), parse(&formulas(&[maps[0], maps[2]])));
    let last = session.map(1).unwrap();
    assert_eq!(
        (last.place(), last.color(), last.formula()),
        (2, last_color, Some(maps[2]))
    );

    let mut again = session_of(&session.to_toml().unwrap());
    let muted = again.muted_maps()[0];
    assert_eq!(muted.place(), 1);
    step(&mut again, Edit::Unmute(muted));
    assert_eq!(*again.system(), whole);

    step(&mut session, Edit::Mute { map: 0 });
    assert!(session.check(&Edit::Mute { map: 0 }).is_err());
    assert!(session.check(&Edit::RemoveMap { map: 0 }).is_err());
    let error = Document::parse(map_with("x/2", "mute = true")).unwrap_err();
    assert!(error.to_string().contains("every map is muted"), "{error}");
}

#[test]
fn a_click_finds_the_piece_under_it() {
    let piece = |text: &str, point: [f64; 2]| {
        let session = session_of(text);
        let shown = viewport(&session).unwrap();
        session.piece_at(&shown, shown.to_canvas(point), 4.0)
    };
    let gasket = formulas(&["z/2", "z/2 + 1/2", "z/2 + i/2"]);
    for text in [gasket.clone(), format!("{gasket}[render]\nrotate = 70")] {
        let points = [[0.1, 0.0], [0.75, 0.25], [0.0, 0.8], [0.35, 0.35]];
        assert_eq!(
            points.map(|point| piece(&text, point)),
            [Some(0), Some(1), Some(2), None]
        );
    }
    let cantor = formulas(&["x/4 + y/8", "x/4 + y/8 + 5/8"]);
    assert_eq!(
        [0.1, 0.5, 0.9].map(|x| piece(&cantor, [x, 0.0])),
        [Some(0), None, Some(1)]
    );
    // Two pieces, one behind the other, from the front and from the back.
    let rod = formulas(&["x/3", "x/3 + (0, 0, 1)"]);
    for (yaw, front) in [(0, 1), (180, 0)] {
        let text = format!("{rod}[render]\norientation = '{yaw},0'\nview = '-1,-1,1,1'");
        assert_eq!(piece(&text, [0.0, 0.0]), Some(front));
    }
}

#[test]
fn a_colour_for_a_map_shows_at_once() {
    let mut session = session_of(&formulas(&["z/2", "z/2 + 1", "z/2 + i"]));
    let (map, color) = (1, [200, 10, 30]);
    step(
        &mut session,
        Edit::Color {
            map,
            color: Some(color),
        },
    );
    assert_eq!(session.settings().color_mode(), ColorMode::Piece);
    assert_eq!(session.map(1).unwrap().color(), color);
    step(
        &mut session,
        Edit::set_colors("palette", &[[0, 0, 0], [255, 128, 1]]),
    );
    assert_eq!(
        session.settings().get("palette").unwrap(),
        "#000000,#ff8001"
    );
}

#[test]
fn each_optional_key_comes_and_goes() {
    use NewField::*;
    let name = |name: &str| name.to_owned();
    for maps in [
        ["x/3", "x/3 + 2/3"],
        ["z/2", "i z/2 + 1"],
        ["(x/2, y/3)", "(x/2 + 1, y/3 + 1)"],
    ] {
        let first = session_of(&formulas(&maps));
        let lines = [Random(name("U")), Define(name("h(t)"))];
        for field in lines
            .into_iter()
            .chain([Mean, Transitions, Show, Sets, Family(1)])
        {
            let mut session = first.clone();
            step(&mut session, Edit::AddField(field.clone()));
            assert_eq!(session.system().maps(), first.system().maps());
            assert!(session.edit(Edit::AddField(field.clone())).is_err());
            if field == Family(1) {
                step(&mut session, Edit::AddField(Condition(1)));
            }
            let map = session.map(1).unwrap();
            let of_map = map
                .family_field()
                .into_iter()
                .chain(map.fields().into_iter().skip(1));
            let id = session
                .fields()
                .into_iter()
                .chain(of_map)
                .next()
                .unwrap()
                .id;
            step(&mut session, Edit::RemoveField { id });
            assert!(session.fields().is_empty() && session.map(1).unwrap().fields().len() == 1);
            assert_eq!(session.system(), first.system());
        }
    }

    // A name that is in use is neither taken over nor taken away.
    let mut session = session_of(&formulas(&["x/3 + y/3", "x/3 + 2/3"]));
    assert!(session.edit(Edit::AddField(Parameter(name("y")))).is_err());
    step(&mut session, Edit::AddField(Random(name("U"))));
    step(
        &mut session,
        Edit::Formula {
            map: 0,
            text: name("U x/3"),
        },
    );
    let id = session.fields()[0].id;
    let error = session.edit(Edit::RemoveField { id }).unwrap_err();
    assert!(error.to_string().contains("still needed"), "{error}");
}
