//! `smooth`: less grain where samples are few, and nothing else changed.

use gifs::{Format, Monitor, Picture, System};

use crate::support::*;

fn square() -> System {
    parse(&map_with(
        "(x1 + j)/2 ; (x2 + k)/2",
        "for = 'j = 0..1, k = 0..1'",
    ))
}

fn greys(picture: &Picture) -> Vec<f64> {
    let pixels = picture.rgba8().unwrap();
    pixels.chunks(4).map(|pixel| pixel[1].into()).collect()
}

fn smoothed(picture: &Picture, pixels: f64) -> Picture {
    let mut smoothed = picture.clone();
    smoothed.repaint(&settings("").smooth(pixels)).unwrap();
    smoothed
}

#[test]
fn an_even_haze_loses_its_grain_and_keeps_its_counts() {
    // Four points a pixel have a deviation of 50%, and the mean of 30 pixels one of 9%.
    let options = "algorithm=pool size=128 view=0,0,1,1 samples=65536 palette=grey";
    let grainy = render(&square(), options);
    let deviation = |picture: &Picture| {
        let greys = greys(picture);
        let mean = greys.iter().sum::<f64>() / greys.len() as f64;
        let squares = greys.iter().map(|grey| (grey - mean).powi(2));
        (squares.sum::<f64>() / greys.len() as f64).sqrt()
    };
    let deviations = [0.0, 1.0, 6.0].map(|pixels| deviation(&smoothed(&grainy, pixels)));
    assert!(
        deviations[1] < deviations[0] / 2.0 && deviations[2] < deviations[0] / 4.0,
        "{deviations:?}"
    );

    let drawn = render(&square(), &format!("{options} smooth=6"));
    assert_eq!(drawn.counts(), grainy.counts());
    let [one, other] = [&drawn, &grainy].map(|picture| {
        let mut file = Vec::new();
        picture
            .encode(Format::Npy, &mut file, &Monitor::new())
            .unwrap();
        file
    });
    assert_eq!(one, other);
}

#[test]
fn sharp_edges_and_sets_stay_as_they_are() {
    // A line of 40 points a pixel has too few to be smooth, but is plainly no chance.
    let line = System::from_formulas(&["x1/2 ; x2/2", "x1/2 + 1/2 ; x2/2"]).unwrap();
    let line = render(
        &line,
        "size=64 view=0,-0.51,1,0.49 samples=2560 algorithm=pool",
    );
    let greys = greys(&smoothed(&line, 8.0));
    assert_eq!(greys.iter().filter(|&&grey| grey > 0.0).count(), 64);

    for options in [
        "samples=2e6 view=-0.5,-0.5,1.5,1.5",
        "samples=300 color=set",
    ] {
        let picture = render(&square(), &format!("size=32 {options}"));
        assert_eq!(
            smoothed(&picture, 8.0).rgba8().unwrap(),
            picture.rgba8().unwrap()
        );
    }
}

#[test]
fn strips_leave_no_seam() {
    // A picture of this width is smoothed 256 rows at a time. A seam would be a row that differs
    // from the next more than the others do.
    let options = "algorithm=pool size=2048x320 view=0,0,1,0.15625 samples=4e6 supersample=2";
    let greys = greys(&render(
        &square(),
        &format!("{options} smooth=3 palette=grey"),
    ));
    let rows: Vec<&[f64]> = greys.chunks(2048).collect();
    let step = |pair: &[&[f64]]| {
        pair[0]
            .iter()
            .zip(pair[1])
            .map(|(a, b)| (a - b).abs())
            .sum()
    };
    let steps: Vec<f64> = rows.windows(2).map(step).collect();
    let mean = steps.iter().sum::<f64>() / steps.len() as f64;
    assert!(steps.iter().all(|&step| step < 1.3 * mean), "{steps:?}");
}
