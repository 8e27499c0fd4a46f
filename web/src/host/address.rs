//! Keeps the session in the page's address, and its edits in the browser's storage.
//!
//! The address always holds what is shown, so a reload brings that back. Each system that is opened
//! is a step of the history, and edits change that step. They are also stored, under a key that is
//! new for each step. So a closed tab loses none, and no link overwrites one.

use egui::{Event, Ui};
use gifs::session::Session;
use gifs::{Document, DocumentReader, Result, Settings, System};
use serde::Deserialize;

use crate::browser;
use crate::viewer::Redraw;
use crate::viewer::app::{App, Notice};
use crate::viewer::icons::Icon;
use crate::viewer::widgets;

/// What the page shows to a newcomer, as `gifs view` does.
const FIRST_LINK: &str = "preset=nautilus";
/// The most kept edits that are listed. Older ones come into the list as those are forgotten.
const MOST_LISTED: usize = 30;

#[derive(Default)]
pub struct Address {
    /// Of the session, as it was last looked at.
    link: String,
    /// What the canvas showed then.
    scene: Option<(System, Settings)>,
    /// Whether the session has been opened and is not yet in the history.
    is_new_step: bool,
    /// Under which its edits are kept.
    key: String,
    /// The kept edits, while they are known to be as listed.
    listed: Option<Vec<KeptEdit>>,
    has_warned: bool,
}

#[derive(Deserialize)]
struct KeptEdit {
    key: String,
    name: String,
    link: String,
    when: String,
}

fn kept_edits() -> Vec<KeptEdit> {
    serde_json::from_str(&browser::kept_edits()).unwrap_or_default()
}

fn read(link: &str) -> Result<Document> {
    let link = if link.is_empty() { FIRST_LINK } else { link };
    DocumentReader::new().read_link(link)
}

/// The window on the link in the address, or else on the last edit. A bad link gets its message
/// over the first picture.
pub fn first_app(redraw: Redraw) -> App {
    let link = browser::first_link();
    let last_edit = link
        .is_empty()
        .then(kept_edits)
        .into_iter()
        .flatten()
        .next();
    let (document, error) = match read(last_edit.as_ref().map_or(&link, |edit| &edit.link)) {
        Ok(document) => (document, None),
        Err(error) => (read("").expect("it is a preset"), Some(error)),
    };
    // Only this option comes from the address, as any other could ask for much work.
    let backend = browser::option("backend").map(|name| Settings::new().with("backend", &name));
    let given = backend.clone().and_then(Result::ok).unwrap_or_default();

    let mut app = App::new(document, given, redraw);
    app.is_bare = browser::is_embedded();
    app.files.address.is_new_step = false;
    if last_edit.is_some() {
        app.notice = Some(Notice::News("This is your last edit".to_owned()));
        browser::set_address(&app.files.address.link, false);
    }
    app.report(backend.transpose().map(drop));
    app.report(error.map_or(Ok(()), |error| Err(error.within("This link does not open"))));
    app
}

impl Address {
    pub fn begin(&mut self, session: &Session) {
        self.link = session.to_link().unwrap_or_default();
        self.is_new_step = true;
        self.key = browser::new_key();
    }
}

impl App {
    /// Follows the address, which the user or the history has changed.
    pub(super) fn go_to(&mut self, link: &str) -> Result<()> {
        self.is_bare = browser::is_embedded();
        self.notice = None;
        self.open(read(link).map_err(|error| error.within("This link does not open"))?);
        self.files.address.is_new_step = false;
        Ok(())
    }

    /// After a frame: brings the address and the storage up to date, unless a drag is going on.
    pub fn keep_address(&mut self, ui: &Ui) {
        let address = &mut self.files.address;
        if std::mem::take(&mut address.is_new_step) {
            browser::set_address(&address.link, true);
        }
        if ui.input(|input| input.pointer.any_down()) || self.canvas.is_zooming(ui) {
            return;
        }
        // A link takes milliseconds to make, so it is made only if it may have changed.
        let is_deed =
            |event: &Event| !matches!(event, Event::PointerMoved(_) | Event::MouseMoved(_));
        let has_acted = ui.input(|input| input.raw.events.iter().any(is_deed));
        let scene = Some((
            self.session.system().clone(),
            self.session.canvas_settings(),
        ));
        if !has_acted && (scene == address.scene || self.sliders.is_playing()) {
            return;
        }
        address.scene = scene;
        let Some(link) = self
            .session
            .to_link()
            .ok()
            .filter(|link| *link != address.link)
        else {
            return;
        };
        browser::set_address(&link, false);
        let is_kept = browser::keep_edit(&address.key, self.session.document().name(), &link);
        (address.link, address.listed) = (link, None);
        if !is_kept && !self.is_bare && !std::mem::replace(&mut address.has_warned, true) {
            let warning = "This browser keeps no edit past the tab's end, so save the system or \
                           its link";
            self.notice = Some(Notice::Warning(warning.to_owned()));
        }
    }

    /// Lists the kept edits, above the presets.
    pub fn host_gallery(&mut self, ui: &mut Ui) {
        let listed = self.files.address.listed.get_or_insert_with(kept_edits);
        if listed.is_empty() {
            return;
        }
        let (mut opened, mut forgotten) = (None, None);
        let tip = "What you have changed in this browser, the newest first";
        widgets::folded(ui, "Your edits", tip, |ui| {
            for (number, edit) in (1..).zip(listed.iter().take(MOST_LISTED)) {
                ui.horizontal(|ui| {
                    let name = format!("Forget edit {number}");
                    if widgets::icon_button(ui, Icon::Close, &name, "Forget it", false).clicked() {
                        forgotten = Some(edit.key.clone());
                    }
                    let label = format!("{}, {}", edit.name, edit.when);
                    if widgets::item(ui, &label, "Open it", false).clicked() {
                        opened = Some(read(&edit.link));
                    }
                });
            }
        });
        if let Some(key) = forgotten {
            browser::forget_edit(&key);
            self.files.address.listed = None;
        }
        if let Some(opened) = opened {
            let outcome = opened.map(|document| self.open(document));
            self.report(outcome);
        }
    }
}
