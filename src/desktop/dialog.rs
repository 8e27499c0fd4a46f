//! Choosing a file: with the desktop's dialog, or where there is none with one that is drawn in
//! the window.

use std::path::{Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{Key, RichText, TextEdit, Ui};
use gifs::session::Session;

use super::desktop_dialog::{DesktopDialog, DesktopReply};
use crate::viewer::Redraw;
use crate::viewer::actions::FileTask;
use crate::viewer::theme::colors;
use crate::viewer::widgets::{self, Emphasis, Face};

impl FileTask {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Open => "Open",
            Self::Save => "Save",
            Self::Export(..) => "Export",
        }
    }

    /// The endings to list, the usual one first.
    pub fn endings(self) -> Vec<&'static str> {
        match self {
            Self::Open => vec!["toml", "ifs", "txt", "tex", "csv", "json", "png", "density"],
            Self::Save => vec!["toml"],
            Self::Export(kind, first) => {
                let others = kind.formats().iter().map(|&(ending, _)| ending);
                let others = others.filter(|&ending| ending != first);
                [first].into_iter().chain(others).collect()
            }
        }
    }
}

pub enum DialogAnswer {
    Chosen(PathBuf),
    Cancelled,
}

/// A name in a folder.
struct ListedName {
    name: String,
    is_folder: bool,
}

pub struct FileDialog {
    pub task: FileTask,
    /// Why a name is needed, if that is not plain.
    pub reason: Option<String>,
    /// Why the last name would not do.
    pub error: Option<String>,
    folder: PathBuf,
    listing: Vec<ListedName>,
    /// Whether the window lists the folder itself.
    shows_listing: bool,
    name: String,
    /// An existing file that the user has been warned of.
    warned_of: Option<PathBuf>,
    /// Whether the name's field is to be selected, so that typing replaces it.
    wants_focus: bool,
    /// The desktop's dialog, while it is open.
    desktop: Option<DesktopDialog>,
}

impl FileDialog {
    /// Starts in `folder`, or else in the current one.
    pub fn new(task: FileTask, session: &Session, folder: Option<&Path>, redraw: Redraw) -> Self {
        let name = match task {
            FileTask::Open => String::new(),
            _ => session.file_name(task.endings()[0]).display().to_string(),
        };
        let mut dialog = Self {
            task,
            reason: None,
            error: None,
            folder: PathBuf::new(),
            listing: Vec::new(),
            shows_listing: true,
            name,
            warned_of: None,
            wants_focus: true,
            desktop: None,
        };
        dialog.enter(&Path::new(".").join(folder.unwrap_or(Path::new(""))));
        dialog.desktop = DesktopDialog::open(task, &dialog.folder, &dialog.name, redraw);
        dialog
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<DialogAnswer> {
        ui.set_width((ui.ctx().content_rect().width() - 60.0).clamp(200.0, 440.0));
        ui.heading(self.task.verb());
        if let Some(reason) = &self.reason {
            ui.colored_label(colors(ui).warning, reason);
        }
        let reply = self.desktop.as_ref().and_then(DesktopDialog::poll);
        if let Some(answer) = reply.and_then(|reply| self.take_reply(reply)) {
            return Some(answer);
        }
        if self.desktop.is_some() {
            ui.label("Choose a file in the desktop's dialog.");
            return widgets::button(ui, "Cancel", "Close this, and do nothing")
                .clicked()
                .then_some(DialogAnswer::Cancelled);
        }

        let folder = RichText::new(self.folder.display().to_string()).weak();
        ui.add(egui::Label::new(folder).truncate());
        let mut is_confirmed = self.shows_listing && self.show_listing(ui);
        is_confirmed |= self.show_name(ui);
        let is_warned = self.warned_of == Some(self.path());
        if is_warned {
            ui.colored_label(
                colors(ui).warning,
                "That file exists. Confirm again to replace it.",
            );
        } else {
            ui.colored_label(colors(ui).error, self.error.as_deref().unwrap_or_default());
        }

        let mut is_cancelled = false;
        ui.horizontal(|ui| {
            let verb = if is_warned {
                "Replace"
            } else {
                self.task.verb()
            };
            let confirm = Face::new(None, verb, Emphasis::Main);
            is_confirmed |= confirm
                .show(ui, "Confirm", "Use this name (Enter)")
                .clicked();
            is_cancelled = widgets::button(ui, "Cancel", "Close this, and do nothing").clicked();
        });
        if is_cancelled {
            Some(DialogAnswer::Cancelled)
        } else if is_confirmed && !self.name.trim().is_empty() {
            self.confirm(is_warned)
        } else {
            None
        }
    }

    /// `None` if there is more to ask.
    fn take_reply(&mut self, reply: DesktopReply) -> Option<DialogAnswer> {
        self.desktop = None;
        let path = match reply {
            DesktopReply::Chosen(path) => path,
            DesktopReply::Cancelled => return Some(DialogAnswer::Cancelled),
            DesktopReply::NoDialog => return None,
        };
        if self.task == FileTask::Open {
            return Some(DialogAnswer::Chosen(path));
        }
        self.enter(path.parent().unwrap_or(&path));
        self.name = path.file_name().unwrap_or_default().display().to_string();
        self.shows_listing = false;
        // The desktop has asked about replacing this file, but not one with an ending added.
        let named = self.folder.join(&self.name);
        self.warned_of = (named == self.path() && named.exists()).then_some(named);
        self.confirm(self.warned_of.is_some())
    }

    /// Goes to a folder, and lists its folders and the files that suit the task.
    fn enter(&mut self, folder: &Path) {
        self.folder = folder.canonicalize().unwrap_or(folder.to_owned());
        self.listing = vec![ListedName {
            name: "..".to_owned(),
            is_folder: true,
        }];
        let endings = self.task.endings();
        // A folder that cannot be read is shown as empty.
        for entry in self.folder.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            let is_folder = path.is_dir();
            let suits = is_folder || endings.iter().any(|ending| has_ending(&path, ending));
            if let Ok(name) = entry.file_name().into_string()
                && suits
                && !name.starts_with('.')
            {
                self.listing.push(ListedName { name, is_folder });
            }
        }
        // Folders come first, and then the files of the usual kind.
        self.listing.sort_by_key(|listed| {
            let is_usual = has_ending(Path::new(&listed.name), endings[0]);
            (!listed.is_folder, !is_usual, listed.name.to_lowercase())
        });
    }

    /// Whether a file was double-clicked.
    fn show_listing(&mut self, ui: &mut Ui) -> bool {
        let (mut entered, mut is_confirmed) = (None, false);
        let area = egui::ScrollArea::vertical()
            .max_height(0.45 * ui.ctx().content_rect().height())
            .auto_shrink(false);
        let row_height = ui.spacing().interact_size.y;
        area.show_rows(ui, row_height, self.listing.len(), |ui, rows| {
            for ListedName { name, is_folder } in &self.listing[rows] {
                let slash = if *is_folder { "/" } else { "" };
                let row = widgets::item(ui, &format!("{name}{slash}"), name, *name == self.name);
                if row.clicked() && *is_folder {
                    entered = Some(self.folder.join(name));
                } else if row.clicked() {
                    self.name = name.clone();
                    is_confirmed = row.double_clicked();
                }
            }
        });
        if let Some(folder) = entered {
            self.enter(&folder);
        }
        is_confirmed
    }

    /// Whether Enter was pressed in it.
    fn show_name(&mut self, ui: &mut Ui) -> bool {
        let mut field = TextEdit::singleline(&mut self.name)
            .hint_text("a name or a path")
            .margin(5)
            .desired_width(f32::INFINITY)
            .show(ui);
        let tip = "The file's name, or a whole path";
        widgets::named((*field.response).clone(), "File name", tip);
        let is_confirmed =
            field.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if self.wants_focus && !ui.is_sizing_pass() {
            let end = CCursor::new(self.name.chars().count());
            let all = CCursorRange::two(CCursor::new(0), end);
            field.state.cursor.set_char_range(Some(all));
            field.state.store(ui.ctx(), field.response.id);
            field.response.request_focus();
            self.wants_focus = false;
        }
        is_confirmed
    }

    /// What the name stands for, with the usual ending added where one is needed.
    fn path(&self) -> PathBuf {
        let path = self.folder.join(self.name.trim());
        let is_complete = match self.task {
            FileTask::Open => true,
            FileTask::Save => has_ending(&path, "toml"),
            FileTask::Export(..) => path.extension().is_some(),
        };
        if is_complete || path.is_dir() {
            path
        } else {
            path.with_added_extension(self.task.endings()[0])
        }
    }

    /// Takes the name, unless it is a folder's, or that of a file that needs a warning first.
    fn confirm(&mut self, is_warned: bool) -> Option<DialogAnswer> {
        let path = self.path();
        self.wants_focus = true;
        self.warned_of = None;
        if path.is_dir() {
            self.name.clear();
            self.enter(&path);
        } else if self.task != FileTask::Open && path.exists() && !is_warned {
            self.warned_of = Some(path);
        } else {
            return Some(DialogAnswer::Chosen(path));
        }
        None
    }
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(ending))
}
