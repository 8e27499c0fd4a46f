//! Sessions to edit, for the tests of what an editor does.

use gifs::session::{Edit, Session, Summary, Viewport};
use gifs::{Document, FileChange, SessionFile, Settings};

use super::*;

pub const MINE: &str = r#"# Mine.
[parameters]
r = 0.4 # the ratio

[[map]]
formula = "r x1 ; x2/2"

[[map]]
formula = "x1/2 + 1 ; x2/2"

[[map]]
matrices = [[["1/3", 0], [0, 0.5]]]
offset = [0, 1]

[render]
samples = 5000
color = "map"
palette = "navy,gold"
background = "ivory"
"#;

/// A session on the file `mine.toml`.
pub struct Editing {
    pub folder: Folder,
    pub session: Session,
    pub file: SessionFile,
}

impl Editing {
    pub fn new(text: &str) -> Self {
        let folder = Folder::new();
        folder.write("mine.toml", text);
        let document = Document::open(folder.path("mine.toml")).unwrap();
        let session = Session::new(document, &Settings::new());
        let file = SessionFile::of(&session).unwrap();
        Self {
            folder,
            session,
            file,
        }
    }

    /// Makes one edit, as a gesture of its own.
    pub fn edit(&mut self, edit: Edit) {
        self.session.edit(edit).unwrap();
        self.session.end_gesture();
    }

    pub fn type_formula(&mut self, map: usize, text: &str) {
        self.edit(Edit::Formula {
            map,
            text: text.to_owned(),
        });
    }

    pub fn save(&mut self) -> gifs::Result<()> {
        self.file.save(&mut self.session)
    }

    pub fn poll(&mut self) -> gifs::Result<FileChange> {
        self.file.poll(&mut self.session)
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(self.file.path()).unwrap()
    }

    pub fn on_disk(&self) -> Document {
        Document::open(self.file.path()).unwrap()
    }
}

pub fn summary(session: &Session) -> Summary {
    Summary::of(session.system(), &session.canvas_settings())
}

pub fn viewport(session: &Session) -> Option<Viewport> {
    session.viewport().or_else(|| summary(session).viewport)
}

pub fn pan(session: &Session, pixels: [f64; 2]) -> Edit {
    Edit::Viewport(viewport(session).unwrap().panned(pixels))
}

/// A session on a text, with a canvas of 700 by 700 pixels.
pub fn session_of(text: &str) -> Session {
    let mut session = Session::new(Document::parse(text).unwrap(), &Settings::new());
    session.set_size(700, 700);
    session
}

/// Makes an edit, and checks that it is one step that undoes, redoes and saves.
pub fn step(session: &mut Session, edit: Edit) {
    let written = |session: &Session| {
        let document = Document::new(session.system().clone(), session.settings().clone());
        document.to_toml().unwrap()
    };
    let (before, name) = (written(session), format!("{edit:?}"));
    session.end_gesture();
    session
        .edit(edit)
        .unwrap_or_else(|error| panic!("{name}: {error}\n{before}"));
    let after = written(session);
    assert_ne!(after, before, "{name}");
    session.undo();
    assert_eq!(written(session), before, "{name}");
    session.redo();
    assert_eq!(written(session), after, "{name}");
    assert_eq!(
        &parse(&session.to_toml().unwrap()),
        session.system(),
        "{name}"
    );
}

pub fn coefficients(session: &Session, map: usize) -> Vec<f64> {
    session.map(map).unwrap().coefficients().unwrap()
}
