//! Seeded mutation fuzzing of the parsers. `GIFS_FUZZ_RUNS` sets the number of inputs for each.

use std::sync::mpsc;
use std::time::Duration;

use gifs::{Document, Monitor, Recording};

use crate::support::*;

/// Replaces, repeats and deletes parts of an input, and inserts words of its language.
fn mutate(random: &mut Random, seeds: &[Vec<u8>], words: &[&str]) -> Vec<u8> {
    let mut bytes = seeds[random.below(seeds.len())].clone();
    for _ in 0..=random.below(4) {
        let start = random.below(bytes.len() + 1);
        let part = start..bytes.len().min(start + random.below(9));
        let replacement = match random.below(6) {
            0 => Vec::new(),
            1 => vec![random.below(256) as u8],
            2 => bytes[part.clone()].repeat(1 << random.below(9)),
            _ => words[random.below(words.len())].into(),
        };
        bytes.splice(if random.below(2) == 0 { part } else { start..start }, replacement);
    }
    bytes
}

/// Draws a small picture of a document, or paints it if it is a saved render.
fn draw(document: Document, is_saved: bool, folder: &Folder) -> gifs::Result<()> {
    // A mutant may ask for hours of work. Calling it off is one more path to try, and no failure.
    let (monitor, (_until_done, done)) = (Monitor::new(), mpsc::channel::<()>());
    let watchdog = monitor.clone();
    std::thread::spawn(move || done.recv_timeout(Duration::from_millis(300)).map_err(|_| watchdog.cancel()));
    let small = if is_saved { "" } else { "size=12x9 samples=5000 memory=16MiB backend=cpu" };
    Recording::new(document, settings(small)).output(folder.path("a.svg")).run(&monitor).map(drop)
}

/// Some of what parses is also drawn. Refusals and pictures must both occur.
fn fuzz(seeds: &[Vec<u8>], words: &str, wrap: impl Fn(Vec<u8>) -> Vec<u8>) {
    /// Drawing takes far longer than parsing, so only one in so many is drawn.
    const DRAWN_ONE_IN: usize = 4;
    let runs = std::env::var("GIFS_FUZZ_RUNS").map_or(3000, |runs| runs.parse().unwrap());
    let words: Vec<&str> = words
        .split(' ')
        .chain([" ", "\n", "0", "-1", "1e308", "1e-320", "nan", "4294967296", "18446744073709551615", "é"])
        .collect();
    let (folder, mut random) = (Folder::new(), Random(runs as u64));
    let (mut accepted, mut drawn) = (0, 0);
    for _ in 0..runs {
        let input = wrap(mutate(&mut random, seeds, &words));
        let attempt = std::panic::AssertUnwindSafe(|| {
            let Ok(document) = Document::parse(&input) else { return };
            if accepted % DRAWN_ONE_IN == 0 {
                drawn += usize::from(draw(document, input.starts_with(b"gifs density"), &folder).is_ok());
            }
            accepted += 1;
        });
        std::panic::catch_unwind(attempt)
            .unwrap_or_else(|_| panic!("on the input {:?}", String::from_utf8_lossy(&input)));
    }
    assert!(drawn > 0 && accepted < runs, "of {runs}, {accepted} were accepted and {drawn} drawn");
}

#[test]
fn formulas_never_panic() {
    let seeds = [
        r"f_1(x,y):=(0,1x_1+\frac{y_{2}}{3}\;\mbox{\textbf{;}}\;−x₂²/9)",
        "sin^2(2pix)/3 + max(0,5; |y|)/4",
        "atan2(x1, y2)/9 ; x1^-2 mod(y1; 3)",
    ];
    let words = r"( ) [ ] { } | , ; ^ / - _ = \ \frac \sqrt x y1 sin min pow ² ₁ . e ½ √";
    fuzz(&seeds.map(Vec::from), words, |formula| [b"[[map]]\nformula = '''", &formula[..], b"'''"].concat());
}

#[test]
fn fractint_files_and_rows_never_panic() {
    let seeds = [
        "a { ; b\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5 }\nc (3D) {\n.5 0 0 0 .5 0 0 0 .5 1 1 1\n}",
        "a;b;c;d;e;f;p\n0,5;0;0;0,5;1;1;1\n",
        "\"1/2\",0,0,50%,0,0",
    ];
    fuzz(&seeds.map(Vec::from), "{ } ; , \" (3D) comment \t \r \u{1a} \u{feff} / % − # p", |text| text);
}

#[test]
fn system_files_never_panic() {
    let seeds = ["system.toml", "formulas.toml"]
        .map(|name| std::fs::read(repository().join("tests/samples/1").join(name)).unwrap());
    fuzz(
        &seeds,
        "[ ] [[map]] \" ' ''' “ ” \\ = , # true weight=0 zoom=1e300 level=99 algorithm='cover' algorithm='deterministic' algorithm='cells' exact=true",
        |text| text,
    );
}

#[test]
fn saved_renders_and_pictures_never_panic() {
    let sample = |name: &str| std::fs::read(repository().join("tests/samples/1").join(name)).unwrap();
    fuzz(&[sample("shard-1.density"), sample("picture.png")], "\0 \u{7f} 1", |bytes| bytes);
    // Mutating inside the compression gets past its checksum, to the header and the counts.
    let (saved, mut body) = (sample("shard-1.density"), Vec::new());
    repacked(&saved, |inside| {
        body.clone_from(&inside);
        inside
    });
    fuzz(&[body], "{ } [ ] , \" true null 65535 \u{80}", |body| repacked(&saved, |_| body));
}
