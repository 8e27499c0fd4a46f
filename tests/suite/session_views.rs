//! A session's camera, and the frame and the forecast of its export.

use gifs::session::{Contraction, Edit, Session};
use gifs::{Document, Forecast, Monitor, Settings};

use crate::support::editing::*;
use crate::support::*;

#[test]
fn the_look_and_the_view_are_undone_and_unsaved_and_a_level_is_only_undone() {
    let mut editing = Editing::new(MINE);
    let first = editing.session.canvas_settings();
    let step_level = Edit::StepLevel { shown: None, by: 1 };
    let panning = pan(&editing.session, [5.0, 0.0]);
    let edits = [
        (Edit::set("exposure", 1), true),
        (panning, true),
        (step_level, false),
    ];
    for (edit, is_work) in edits {
        editing.edit(edit);
        assert_ne!(editing.session.canvas_settings(), first);
        assert_eq!(editing.session.has_unsaved_changes(), is_work);
        editing.session.undo();
        assert_eq!(editing.session.canvas_settings(), first);
        assert!(!editing.session.has_unsaved_changes() && !editing.session.can_undo());
    }
}

#[test]
fn a_drag_is_one_step_under_a_view_that_holds_still() {
    let mut session = Editing::new(MINE).session;
    let first = viewport(&session);
    for offset in [2.0, 3.0, 4.0] {
        let values = vec![1.0 / 3.0, 0.0, 0.0, 0.5, offset, 1.0];
        session.edit(Edit::Coefficients { map: 2, values }).unwrap();
        assert_eq!(viewport(&session), first);
    }
    assert!(session.to_toml().unwrap().contains("\"1/3\""));
    session.end_gesture();
    session.edit(Edit::Frame).unwrap();
    // The map's fixed point is now at x = 4/(1 − 1/3).
    assert!(first.unwrap().view()[2] < 6.0 && viewport(&session).unwrap().view()[2] > 6.0);
    session.undo();
    session.undo();
    assert!(*session.system() == parse(MINE) && !session.can_undo());
}

#[test]
fn a_viewport_pans_and_zooms_about_the_cursor_as_far_as_numbers_go() {
    let given = Settings::new().with("view", "0,0,4,2").unwrap();
    let mut session = Session::new(Document::parse(MINE).unwrap(), &given);
    session.set_size(256, 128);
    let (start, summary) = (session.viewport().unwrap(), summary(&session));
    assert!(matches!(summary.contraction, Contraction::Proven(c) if (c - 0.5).abs() < 1e-9));
    assert_eq!(start.to_plane([64.0, 32.0]), [1.0, 1.5]);
    assert_eq!(start.to_canvas([1.0, 1.5]), [64.0, 32.0]);
    assert_eq!(start.panned([64.0, 32.0]).view(), [-1.0, 0.5, 3.0, 2.5]);
    assert_eq!(
        start.zoomed([64.0, 32.0], 2.0, &summary).view(),
        [0.5, 0.75, 2.5, 1.75]
    );
    assert_eq!(start.resized(128, 128).view(), [0.0, -1.0, 4.0, 3.0]);
    let pixel_at = |factor| start.zoomed([64.0, 32.0], factor, &summary).pixel_size();
    assert!(pixel_at(1e300) > f64::EPSILON && pixel_at(1e-300) < 100.0);
}

fn exported_view(session: &Session) -> [f64; 4] {
    session.to_document().settings.value("view").unwrap()
}

#[test]
fn an_export_of_another_shape_is_cropped_from_the_view_and_keeps_a_whole_attractor_whole() {
    let gasket = formulas(&["z/2", "z/2 + 1/2", "z/2 + i/2"]);
    let mut session = session_of(&format!("{gasket}[render]\nview = '0,0,0.5,0.5'"));
    step(&mut session, Edit::ExportSize([100, 200]));
    assert_eq!(exported_view(&session), [0.125, 0.0, 0.375, 0.5]);
    assert_eq!(session.export_shares(), [0.5, 1.0]);
    // The canvas shows what it did, and a pan by half of it takes the frame along.
    assert_eq!(viewport(&session).unwrap().view(), [0.0, 0.0, 0.5, 0.5]);
    let panning = pan(&session, [-350.0, 0.0]);
    step(&mut session, panning);
    let moved = exported_view(&session).to_vec();
    assert!(farthest(&[moved], &[vec![0.375, 0.0, 0.625, 0.5]]) < 1e-12);

    let assert_is_whole = |session: &Session| {
        let [left, bottom, right, top] = exported_view(session);
        assert!((-0.1..0.0).contains(&left) && (1.0..1.1).contains(&right));
        assert!(((top - bottom) / (right - left) - 2.0).abs() < 1e-12);
    };
    step(&mut session, Edit::Frame);
    assert_is_whole(&session);
    for view in ["", "view = '-0.2,-0.2,1.2,1.2'"] {
        let mut session = session_of(&format!("{gasket}[render]\n{view}"));
        step(&mut session, Edit::ExportSize([100, 200]));
        assert_is_whole(&session);
    }
}

#[test]
fn a_view_that_has_left_the_attractor_is_known_to() {
    for text in [MINE.to_owned(), formulas(&["x/3", "x/3 + 2/3"])] {
        let session = session_of(&text);
        let (shown, summary) = (viewport(&session).unwrap(), summary(&session));
        let is_missed = |right: f64| summary.is_missed_by(&shown.panned([right, 0.0]));
        assert_eq!(
            [0.0, 500.0, 700.0, -700.0].map(is_missed),
            [false, false, true, true]
        );
    }
}

/// A forecast promises a factor of two in the points, which is √2 in the noise of independent ones.
#[test]
fn the_forecast_noise_is_that_of_the_picture() {
    for (name, algorithm) in [("fern", "strata"), ("paper-h", "pool")] {
        let options = format!("algorithm={algorithm} size=900 samples=30000000 backend=cpu");
        let forecast = Forecast::measure(&preset(name), &settings(&options), &Monitor::new());
        let (forecast, picture) = (forecast.unwrap(), render(&preset(name), &options));
        let ratio = forecast.noise.unwrap() / picture.noise().unwrap();
        assert!((0.707..1.414).contains(&ratio), "{name}: {ratio}");
        assert!(forecast.seconds > 0.0 && forecast.seconds.is_finite());
    }
    let measure =
        |options: &str| Forecast::measure(&preset("paper-f"), &settings(options), &Monitor::new());
    assert_eq!(measure("size=64 color=set").unwrap().noise, None);
    assert!(measure("size=6000 memory=1MiB").is_err());
}

#[test]
fn a_solid_that_is_turned_is_framed_again_unless_the_view_was_chosen() {
    let mut session = session_of(&formulas(&["x/2", "x/2 + (1, 0, 0)", "x/2 + (0, 1, 3)"]));
    let turn = |session: &mut Session| {
        let before = viewport(session).unwrap();
        session
            .edit(Edit::Viewport(before.orbited(70.0, 0.0)))
            .unwrap();
        assert_eq!(
            viewport(session).unwrap().view(),
            before.view(),
            "it holds still meanwhile"
        );
        session.end_gesture();
        viewport(session).unwrap().view() != before.view()
    };
    assert!(turn(&mut session) && session.viewport().is_none());
    let panning = pan(&session, [9.0, 0.0]);
    step(&mut session, panning);
    assert!(!turn(&mut session));
}
