//! The desktop's own file dialog, which runs beside the window's frames.

use std::future::Future;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use crate::viewer::Redraw;
use crate::viewer::actions::FileTask;

/// rfd gives the same answer when the user cancels and when there is no dialog. Nobody cancels
/// this soon.
const TOO_SOON: Duration = Duration::from_millis(400);

pub enum DesktopReply {
    Chosen(PathBuf),
    Cancelled,
    NoDialog,
}

pub struct DesktopDialog(Receiver<DesktopReply>);

/// The kinds of file that a dialog offers, each with a title and its endings.
///
/// Other desktops have a menu of filters, and take `*` for any ending. macOS has one list of
/// allowed endings, into which rfd pours all filters, and in which `*` is just an ending that no
/// file has. A system may be in a file of any name, so there opening has no filter at all.
fn filters(task: FileTask, is_macos: bool) -> Vec<(String, Vec<String>)> {
    let mut endings: Vec<String> = task.endings().into_iter().map(str::to_owned).collect();
    match task {
        FileTask::Open if is_macos => Vec::new(),
        FileTask::Open => {
            // Some desktops match endings by case, and old files have capitals.
            endings.extend(task.endings().into_iter().map(str::to_uppercase));
            vec![
                ("Systems and pictures".to_owned(), endings),
                ("All files".to_owned(), vec!["*".to_owned()]),
            ]
        }
        FileTask::Save | FileTask::Export(..) => vec![(endings.join(", "), endings)],
    }
}

impl DesktopDialog {
    /// `None` if `GIFS_OWN_DIALOG` asks for the window's own, and in this crate's own tests.
    pub fn open(task: FileTask, folder: &Path, name: &str, redraw: Redraw) -> Option<Self> {
        if cfg!(test) || std::env::var_os("GIFS_OWN_DIALOG").is_some() {
            return None;
        }
        let mut dialog = rfd::AsyncFileDialog::new()
            .set_title(task.verb())
            .set_directory(folder);
        for (title, endings) in filters(task, cfg!(target_os = "macos")) {
            dialog = dialog.add_filter(title, &endings);
        }
        Some(match task {
            FileTask::Open => Self::awaiting(dialog.pick_file(), redraw),
            _ => Self::awaiting(dialog.set_file_name(name).save_file(), redraw),
        })
    }

    fn awaiting(
        answer: impl Future<Output = Option<rfd::FileHandle>> + Send + 'static,
        redraw: Redraw,
    ) -> Self {
        let (sender, reply) = mpsc::channel();
        let started = Instant::now();
        std::thread::spawn(move || {
            let reply = match pollster::block_on(answer) {
                Some(file) => DesktopReply::Chosen(file.path().to_owned()),
                None if started.elapsed() < TOO_SOON => DesktopReply::NoDialog,
                None => DesktopReply::Cancelled,
            };
            if sender.send(reply).is_ok() {
                redraw();
            }
        });
        Self(reply)
    }

    pub fn poll(&self) -> Option<DesktopReply> {
        self.0.try_recv().ok()
    }
}

#[test]
fn a_file_of_any_name_can_be_opened_on_every_desktop() {
    assert!(filters(FileTask::Open, true).is_empty());
    let elsewhere = filters(FileTask::Open, false);
    assert!(elsewhere.iter().any(|(_, endings)| *endings == ["*"]));
}
