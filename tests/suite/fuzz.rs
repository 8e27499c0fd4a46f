//! Seeded mutation fuzzing of the parsers. `GIFS_FUZZ_RUNS` sets the number of inputs for each.

use std::io::{Read, Write};

use gifs::{Document, Renderer};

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

/// Whatever parses is also planned, which analyses it. Both outcomes must occur.
fn fuzz(seeds: &[Vec<u8>], words: &str, wrap: impl Fn(Vec<u8>) -> Vec<u8>) {
    let runs = std::env::var("GIFS_FUZZ_RUNS").map_or(3000, |runs| runs.parse().unwrap());
    let words: Vec<&str> = words
        .split(' ')
        .chain([" ", "\n", "0", "-1", "1e308", "1e-320", "nan", "4294967296", "18446744073709551615", "é"])
        .collect();
    let (mut random, mut accepted) = (Random(runs as u64), 0);
    for _ in 0..runs {
        let input = wrap(mutate(&mut random, seeds, &words));
        let outcome = std::panic::catch_unwind(|| {
            let document = Document::parse(&input).ok()?;
            if input.len().is_multiple_of(16) {
                drop(Renderer::new(&document.system, &document.settings.backend(gifs::Backend::Cpu)));
            }
            Some(())
        });
        accepted += usize::from(
            outcome.unwrap_or_else(|_| panic!("on the input {:?}", String::from_utf8_lossy(&input))).is_some(),
        );
    }
    assert!(accepted > 0 && accepted < runs, "{accepted} of {runs} were accepted");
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
    let (first_line, packed) = saved.split_at(b"gifs density 1\n".len());
    flate2::read::GzDecoder::new(packed).read_to_end(&mut body).unwrap();
    fuzz(&[body], "{ } [ ] , \" true null 65535 \u{80}", |body| {
        let mut packer = flate2::write::GzEncoder::new(first_line.to_vec(), flate2::Compression::fast());
        packer.write_all(&body).unwrap();
        packer.finish().unwrap()
    });
}
