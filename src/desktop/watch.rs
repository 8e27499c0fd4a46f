//! Wakes the window when a file changes.

use std::path::{Path, PathBuf};
use std::time::Duration;

use notify::{Config, Event, PollWatcher, RecommendedWatcher, RecursiveMode, Watcher};

use crate::viewer::Redraw;

/// An editor writes a file in several steps, which this waits out.
const SETTLING: Duration = Duration::from_millis(60);
const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// It watches until it is dropped.
pub type Watch = Box<dyn Watcher + Send>;

/// Polls where the system gives no notice, or has no more watches to give.
pub fn watch(path: &Path, redraw: Redraw) -> Option<Watch> {
    // A link changes with its target, so both are watched.
    let both = [std::path::absolute(path), path.canonicalize()];
    let paths: Vec<PathBuf> = both.into_iter().flatten().collect();
    start::<RecommendedWatcher>(&paths, redraw.clone())
        .or_else(|_| start::<PollWatcher>(&paths, redraw))
        .ok()
}

fn start<W: Watcher + Send + 'static>(paths: &[PathBuf], redraw: Redraw) -> notify::Result<Watch> {
    let ours = paths.to_vec();
    let on_event = move |event: notify::Result<Event>| {
        let is_ours = |path: &PathBuf| ours.iter().any(|own| own.file_name() == path.file_name());
        if event.is_ok_and(|event| !event.kind.is_access() && event.paths.iter().any(is_ours)) {
            std::thread::sleep(SETTLING);
            redraw();
        }
    };
    let mut watcher = W::new(
        on_event,
        Config::default().with_poll_interval(POLL_INTERVAL),
    )?;
    // Many editors replace a file by renaming another, which only its folder sees.
    for folder in paths.iter().filter_map(|path| path.parent()) {
        watcher.watch(folder, RecursiveMode::NonRecursive)?;
    }
    Ok(Box::new(watcher))
}

#[cfg(unix)]
#[test]
fn a_file_behind_a_link_is_seen_to_be_replaced_again_and_again() {
    let (here, there) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let link = here.path().join("link");
    let (file, replacement) = (there.path().join("file"), there.path().join("new"));
    std::fs::write(&file, "0").unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();

    // Each redraw reports what the file then holds.
    let (sender, seen) = std::sync::mpsc::channel();
    let path = link.clone();
    let redraw = move || drop(sender.send(std::fs::read_to_string(&path).unwrap_or_default()));
    let _watch = watch(&link, std::sync::Arc::new(redraw));
    for text in ["1", "2"] {
        std::fs::write(&replacement, text).unwrap();
        std::fs::rename(&replacement, &file).unwrap();
        while seen.recv_timeout(Duration::from_secs(180)).unwrap() != text {}
    }
}
