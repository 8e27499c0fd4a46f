//! The page's benchmark: the adapter's check, and the main rows of `examples/benchmark`, as a table
//! to send back. It runs in one worker, so the CPU's rates are those of one thread.

use std::time::Duration;

use gifs::{Algorithm, Backend, ColorMode, DocumentReader, Gpu, Renderer, Result, Settings};
use web_time::Instant;

use crate::host::{Post, own_gpu};
use crate::viewer::background::Service;

const ROWS: [(&str, Algorithm); 5] = [
    ("fern", Algorithm::Strata),
    ("fern", Algorithm::Pool),
    ("paper-h", Algorithm::Pool),
    ("silk", Algorithm::Pool),
    ("nebula", Algorithm::Pool),
];
/// Shaders are compiled and walkers settle before a rate is measured.
const WARM_UP: Duration = Duration::from_millis(300);
const MEASURED: Duration = Duration::from_secs(1);

pub struct Benchmark;

impl Service for Benchmark {
    type Request = ();
    /// A line of the table, or `None` at its end.
    type Reply = Option<String>;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let say = async |line: String| post.send(Some(line)).await;
        let gpu = match checked_gpu().await {
            Ok(gpu) => {
                let kind = if gpu.is_software() {
                    "software"
                } else {
                    "hardware"
                };
                say(format!(
                    "WebGPU, on {kind}: the adapter's check passed. {}",
                    gpu.name()
                ))
                .await?;
                Some(gpu)
            }
            Err(error) => say(error.to_string()).await.map(|()| None)?,
        };
        say("\n| M points/s at 1024², `--color map` | one thread | GPU |\n|---|---|---|".into())
            .await?;
        for (name, algorithm) in ROWS {
            let on_cpu = cell(rate(name, algorithm, None).await);
            let on_gpu = match &gpu {
                Some(gpu) => cell(rate(name, algorithm, Some(gpu)).await),
                None => String::new(),
            };
            say(format!("| `{name}`, `{algorithm}` | {on_cpu} | {on_gpu} |")).await?;
        }
        post.send(None).await
    }
}

fn cell(rate: Result<f64>) -> String {
    rate.map_or_else(
        |error| error.to_string(),
        |rate| format!("{:.1}", rate / 1e6),
    )
}

fn renderer(name: &str, settings: Settings, gpu: Option<&Gpu>) -> Result<Renderer> {
    let system = DocumentReader::new()
        .read_link(&format!("preset={name}"))?
        .system;
    match gpu {
        Some(gpu) => Renderer::with_gpu(&system, &settings.backend(Backend::Gpu), gpu),
        None => Renderer::new(&system, &settings.backend(Backend::Cpu)),
    }
}

/// A device's first render holds a trial picture against the CPU's, and warns if they differ.
async fn checked_gpu() -> Result<Gpu> {
    let gpu = own_gpu().await?;
    let mut renderer = renderer("fern", Settings::new().size(8, 8).samples(1), Some(&gpu))?;
    renderer.advance_async(Duration::ZERO).await?;
    match renderer.warnings() {
        [] => Ok(gpu),
        warnings => Err(gifs::Error::new(gifs::ErrorKind::Gpu, warnings.join("\n"))),
    }
}

/// Points a second, with the time to gather them.
async fn rate(name: &str, algorithm: Algorithm, gpu: Option<&Gpu>) -> Result<f64> {
    let settings = Settings::new().algorithm(algorithm).color(ColorMode::Map);
    let mut renderer = renderer(name, settings.samples(1 << 40), gpu)?;
    renderer.advance_async(WARM_UP).await?;
    let before = renderer.picture_async().await?.samples();
    let started = Instant::now();
    renderer.advance_async(MEASURED).await?;
    let drawn = renderer.picture_async().await?.samples() - before;
    Ok(drawn as f64 / started.elapsed().as_secs_f64())
}
