//! Whole processes: the `gifs` command and `flam3-render`.
//!
//! The command is this same program, started again with [`AS_GIFS`] set. So it is always the build
//! that is being measured, and it can report its own peak memory.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;
use std::{env, fs};

use crate::Outcome;

pub const AS_GIFS: &str = "GIFS_BENCHMARK_AS_GIFS";

/// In a child process: runs the command line, and then prints the peak memory in KiB, which only
/// Linux tells. `None` in the benchmark itself.
pub fn act_as_gifs() -> Option<ExitCode> {
    env::var_os(AS_GIFS)?;
    let status = gifs::run_command_line();
    let details = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = details
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    println!("{}", peak.unwrap_or("NaN"));
    Some(status)
}

pub struct Usage {
    pub seconds: f64,
    pub mebibytes: f64,
    /// What `--json` prints.
    pub report: serde_json::Value,
}

/// A build of this benchmark, to be run as `gifs`.
pub struct Program(PathBuf);

impl Program {
    pub fn own() -> Outcome<Self> {
        Ok(Self(env::current_exe()?))
    }

    /// That of another commit, if the variable `GIFS_BENCHMARK_BASELINE` gives its path.
    pub fn baseline() -> Option<Self> {
        env::var_os("GIFS_BENCHMARK_BASELINE").map(|path| Self(path.into()))
    }

    pub fn baseline_or_own() -> Outcome<Self> {
        Self::baseline().map_or_else(Self::own, Ok)
    }

    /// Runs `gifs render ARGUMENTS` to a PNG so many times, in a folder where `system.toml` has
    /// this text, and gives the fastest run.
    pub fn render(
        &self,
        text: &str,
        arguments: &str,
        threads: usize,
        runs: usize,
    ) -> Outcome<Usage> {
        self.run(text, &format!("render {arguments}"), threads, runs)
    }

    /// The same for any command.
    fn run(&self, text: &str, arguments: &str, threads: usize, runs: usize) -> Outcome<Usage> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("system.toml"), text)?;
        let mut command = Command::new(fs::canonicalize(&self.0)?);
        command
            .env(AS_GIFS, "1")
            .env("RAYON_NUM_THREADS", threads.to_string())
            .current_dir(&folder)
            .args(shlex::split(arguments).ok_or("a quote is not closed")?)
            .args(["--quiet", "--json"]);

        let mut fastest = run_once(&mut command)?;
        for _ in 1..runs {
            let usage = run_once(&mut command)?;
            if usage.seconds < fastest.seconds {
                fastest = usage;
            }
        }
        Ok(fastest)
    }
}

/// [`Program::render`] of this build, with no file.
pub fn gifs(arguments: &str, threads: usize, runs: usize) -> Outcome<Usage> {
    Program::own()?.render("", arguments, threads, runs)
}

/// `gifs mesh` of this build, to an STL file.
pub fn mesh(system: &str, threads: usize) -> Outcome<Usage> {
    Program::own()?.run("", &format!("mesh {system} -o mesh.stl"), threads, 1)
}

fn run_once(command: &mut Command) -> Outcome<Usage> {
    let started = Instant::now();
    let output = command.output()?;
    let seconds = started.elapsed().as_secs_f64();
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    // The last line is from `act_as_gifs`.
    let printed = str::from_utf8(&output.stdout)?.trim();
    let (report, kibibytes) = printed.rsplit_once('\n').ok_or("gifs printed no report")?;
    Ok(Usage {
        seconds,
        mebibytes: kibibytes.trim().parse::<f64>()? / 1024.0,
        report: serde_json::from_str(report)?,
    })
}

/// The seconds that flam3 takes for a flame. `None` if it is not installed.
pub fn flam3(flame: &str, threads: usize) -> Outcome<Option<f64>> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new("flam3-render");
    command
        .env("nthreads", threads.to_string())
        .env("verbose", "0")
        .env("out", "flame.png")
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stderr(Stdio::null());

    let started = Instant::now();
    let Ok(mut child) = command.spawn() else {
        return Ok(None);
    };
    let input = child.stdin.as_mut().ok_or("flam3-render has no input")?;
    input.write_all(flame.as_bytes())?;
    // Waiting closes its input first.
    if !child.wait()?.success() || !folder.path().join("flame.png").exists() {
        return Err("flam3-render failed".into());
    }
    Ok(Some(started.elapsed().as_secs_f64()))
}
