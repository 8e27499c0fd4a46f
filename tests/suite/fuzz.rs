//! Seeded mutation fuzzing of the parsers. `GIFS_FUZZ_RUNS` sets the number of inputs for each.
//!
//! No input may panic. One that is refused must be refused as bad input, and one that is read must
//! read the same after it is saved. A fuzzer whose mutants all fall at the first check would show
//! none of that, so each must also get a fair share of them through to the renderer.

use std::sync::mpsc;
use std::time::Duration;

use gifs::{Document, ErrorKind, Monitor, Recording};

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
        bytes.splice(
            if random.below(2) == 0 {
                part
            } else {
                start..start
            },
            replacement,
        );
    }
    bytes
}

/// Draws a small picture of a document, or paints it if it is a saved render. It says whether the
/// document got as far as being drawn, and was not refused.
fn draw(document: Document, is_saved: bool, folder: &Folder) -> bool {
    // A mutant may ask for hours of work. Calling it off is one more path to try, and counts as
    // drawing, so that the counts do not depend on the machine's speed.
    let (monitor, (_until_done, done)) = (Monitor::new(), mpsc::channel::<()>());
    let watchdog = monitor.clone();
    std::thread::spawn(move || {
        if done.recv_timeout(Duration::from_millis(300)) == Err(mpsc::RecvTimeoutError::Timeout) {
            watchdog.cancel();
        }
    });
    let small = if is_saved {
        ""
    } else {
        "size=12x9 samples=5000 memory=16MiB backend=cpu"
    };
    let path = folder.path("a.svg");
    let _ = std::fs::remove_file(&path);
    match Recording::new(document, settings(small))
        .output(&path)
        .run(&monitor)
    {
        _ if monitor.is_cancelled() => true,
        Ok(_) => {
            assert!(folder.text("a.svg").trim_end().ends_with("</svg>"));
            true
        }
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Input, "{error}");
            false
        }
    }
}

/// How far the inputs of one fuzzer got.
#[derive(Debug, Default)]
struct Tally {
    refused: usize,
    read: usize,
    /// Of those that were read, the ones given to the renderer, and the ones that it drew.
    tried: usize,
    drawn: usize,
}

impl Tally {
    fn take(&mut self, input: &[u8], folder: &Folder) {
        /// Drawing takes far longer than parsing, so only one in so many is drawn.
        const DRAWN_ONE_IN: usize = 4;
        let document = match Document::parse(input) {
            Ok(document) => document,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Input, "{error}");
                self.refused += 1;
                return;
            }
        };
        let saved = document.to_toml().unwrap();
        assert_eq!(parse(&saved), document.system, "{saved}");
        if self.read.is_multiple_of(DRAWN_ONE_IN) {
            self.tried += 1;
            self.drawn += usize::from(draw(document, input.starts_with(b"gifs density"), folder));
        }
        self.read += 1;
    }
}

/// Gives the program mutants of `seeds`, each made into a file by `wrap`. `words` are what a
/// mutation may insert, with blanks between them.
fn run(seeds: &[Vec<u8>], words: &str, wrap: impl Fn(Vec<u8>) -> Vec<u8>) -> Tally {
    const HARD_WORDS: [&str; 10] = [
        " ",
        "\n",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "nan",
        "4294967296",
        "18446744073709551615",
        "é",
    ];
    let runs = std::env::var("GIFS_FUZZ_RUNS").map_or(3000, |runs| runs.parse().unwrap());
    let words: Vec<&str> = words.split(' ').chain(HARD_WORDS).collect();
    let (folder, mut random, mut tally) = (Folder::new(), Random(runs), Tally::default());
    for _ in 0..runs {
        let mutant = mutate(&mut random, seeds, &words);
        if seeds.contains(&mutant) {
            continue;
        }
        let input = wrap(mutant);
        let attempt = std::panic::AssertUnwindSafe(|| tally.take(&input, &folder));
        if std::panic::catch_unwind(attempt).is_err() {
            panic!("on the input {:?}", String::from_utf8_lossy(&input));
        }
    }
    println!("{tally:?}");
    tally
}

/// [`run`], for a format in which many a mutant is still valid.
fn fuzz(seeds: &[Vec<u8>], words: &str, wrap: impl Fn(Vec<u8>) -> Vec<u8>) {
    let tally = run(seeds, words, wrap);
    // A quarter of the mutants have one edit. At least one edit in twelve lands in a number, a
    // blank or a comment and leaves it one, so 1 in 50 is read. Most such edits leave the maps
    // contracting.
    let total = tally.refused + tally.read;
    assert!(
        tally.read >= total / 50 && tally.refused >= total / 50,
        "{tally:?}"
    );
    assert!(tally.drawn >= tally.tried / 2, "{tally:?}");
}

#[test]
fn formulas_never_panic() {
    let seeds = [
        r"f_1(x,y):=(0,1x_1+\frac{y_{2}}{3}\;\mbox{\textbf{;}}\;−x₂²/9)",
        "sin^2(2pix)/3 + max(0,5; |y|)/4",
        "atan2(x1, y2)/9 ; x1^-2 mod(y1; 3)",
        concat!(
            r"f((x,y),(u,v)) = \begin{pmatrix} .5 & 0 \\ \cos 60° ",
            r"& 0 \end{pmatrix}^T \binom{x}{v} + (1,0)"
        ),
        r"\pm\sqrt{\bar z - 0.3i}/2 + e^{i\pi/3} w^2/9",
        r"\begin{cases} x/2, & x \in [0,1) \\ \log_3 |x| & \text{otherwise} \end{cases}",
        "x' = x/2 + ‖(x, y)‖_1/9, y' = [1 0]' · [x; y]/3",
    ];
    let words = concat!(
        r"( ) [ ] { } | , ; ^ / - _ = \ \frac \sqrt x y1 sin min pow ² ₁ . e ½ √ i ° ' ± ‖ < ∈ ↦ ",
        r"& \\ \{ \} \left. \right. \begin{array}{c} \begin{cases} \end{cases} \text{if} ",
        r"\mathbf{ \over \bar R_ log_ if( or ^T ⌊ ⟨ ⟩ $ 0,5",
    );
    fuzz(&seeds.map(Vec::from), words, |formula| {
        [b"[[map]]\nformula = '''", &formula[..], b"'''"].concat()
    });
}

#[test]
fn fractint_files_and_rows_never_panic() {
    let seeds = [
        "a { ; b\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5 }\nc (3D) {\n.5 0 0 0 .5 0 0 0 .5 1 1 1\n}",
        "a;b;c;d;e;f;p\n0,5;0;0;0,5;1;1;1\n",
        "\"1/2\",0,0,50%,0,0",
    ];
    fuzz(
        &seeds.map(Vec::from),
        "{ } ; , \" (3D) comment \t \r \u{1a} \u{feff} / % − # p",
        |text| text,
    );
}

fn files_of(folder: &str) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = repository()
        .join(folder)
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect();
    paths.sort();
    paths
        .into_iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect()
}

#[test]
fn tables_never_panic() {
    let more = [
        concat!(
            r#"[{"a": .5, "b": 0, "c": 0, "d": .5, "e": 0, "f": 1}, "#,
            r#"{"a": .5, "b": 0, "c": 0, "d": 0, "e": 1, "f": 1}]"#
        ),
        "A = [[[.5, 0], [0, .5]], [[.5, 0], [0, .5]]]\nb = [[0, 0], [1, 0]]\np = c(.5, .5)",
        "T = {{{{.5, 0}, {0, .5}}, {0, 1}, 1}, {{{.5, 0, 1}, {0, .5, 0}}, 1}} (* two *)",
        "2\n| w | a | b | c | d | e | f |\n|---|\n| 1 | .5 | 0 | 0 | .5 | 0 | 0 |\n| 2 | .5 | 0 \
         | 0 | .5 | 1 | 0 |",
    ];
    let seeds = [files_of("tests/cases/tables"), more.map(Vec::from).to_vec()].concat();
    fuzz(
        &seeds,
        "[ ] [] ( ) { } , ; : = \" | & \t # % /* (* ... [1,] a p theta ° * pi",
        |text| text,
    );
}

#[test]
fn pages_of_formulas_never_panic() {
    let seeds = [
        "Let $r = 1/3$:\n\\begin{align} f_k(z) &= r z + e^{ik}, \\quad k = 1, \\dots, 3 \\\\\n \
         g(z) &= z/2 \\end{align}",
        "x' = x/2\ny' = y/2, p = 0.5 % one\n- $x_{n+1} = x_n/2 + 1$ and $y_{n+1} = y_n/2$, p = 0.5",
        "x/2\nx/2 + (1,0)\nx/2\n  - (0, 1) # é",
    ];
    fuzz(
        &seeds.map(Vec::from),
        r"$ = , .. ' ( ) { } \{ \} \\ & % k p x \in ↦ \text{for} \end{cases} \mathbf{ \left _ 999",
        |text| text,
    );
}

#[test]
fn parameters_and_families_never_panic() {
    let presets = ["rosette", "skyline", "nebula"].map(|name| {
        Document::open(name)
            .unwrap()
            .to_toml()
            .unwrap()
            .into_bytes()
    });
    let seeds = [files_of("tests/cases/formulas"), presets.to_vec()].concat();
    fuzz(
        &seeds,
        concat!(
            r"k n .. , = 999 1e9 i _k _{k+1} [ ] ( ) ± \{ \} \in ",
            r"dimension=3 space='complex' for='k=1..9'"
        ),
        |text| text,
    );
}

#[test]
fn the_keys_of_wider_systems_never_panic() {
    fuzz(
        &files_of("tests/cases/kinds"),
        concat!(
            "U V x y k A B last next h( uniform( normal(0,1) cauchy exponential(1) gamma choice ",
            "_k _{k+1} != , ; ( ) [ ] \" ± 1e-300 to='A' from='B' where='k>1' weight='x' ",
            "show='x1' mean=1 transitions='next>last' [define] [random] part='1'"
        ),
        |text| text,
    );
    let pages = [
        r"$f(x) = U x + V$, where $U, V \sim \mathcal{U}[0, 1/2]$ and $W = 1 - U$",
        "f_1(x) = x/2, f_2(x) = x/2 + 1\np_1(x) = 1/(1 + x^2), p_2(x) = 1 - p_1(x)",
        "f(x) = x/2 ± 1, with the transition matrix P = [[0.9, 0.1], [0.5, 0.5]]",
    ];
    fuzz(
        &pages.map(Vec::from),
        r"~ ∼ \sim \overset{iid}{\sim} N( Exp \{ \} \left \right ( ) [ ] , ; $ = p_1 U ^2",
        |text| text,
    );
}

#[test]
fn system_files_never_panic() {
    let seeds = ["system.toml", "formulas.toml"]
        .map(|name| std::fs::read(repository().join("tests/samples/1").join(name)).unwrap());
    fuzz(
        &seeds,
        "[ ] [[map]] \" ' ''' “ ” \\ = , # true weight=0 zoom=1e300 level=99 algorithm='cover' \
         algorithm='deterministic' algorithm='cells' exact=true",
        |text| text,
    );
}

#[test]
fn saved_renders_and_pictures_never_panic() {
    let sample =
        |name: &str| std::fs::read(repository().join("tests/samples/1").join(name)).unwrap();
    let (saved, words) = (sample("shard-1.density"), "\0 \u{7f} 1");
    // Of a picture only the recipe is read, so damage to its pixels does no harm.
    fuzz(&[sample("picture.png")], words, |bytes| bytes);
    // Every byte of a saved render is under its checksum.
    assert_eq!(
        run(std::slice::from_ref(&saved), words, |bytes| bytes).read,
        0
    );

    // Mutating inside the compression gets past the checksum, to the header and the counts. Those
    // must agree with each other, so few mutants are read, but those that are can be painted.
    let mut body = Vec::new();
    repacked(&saved, |inside| {
        body.clone_from(&inside);
        inside
    });
    let words = "{ } [ ] , \" true null 65535 \u{80}";
    let tally = run(&[body], words, |body| repacked(&saved, |_| body));
    assert!(tally.tried > 0 && tally.drawn == tally.tried, "{tally:?}");
}
