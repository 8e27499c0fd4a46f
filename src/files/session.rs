//! The part of a session that touches files: saving, following a file on disk, and rescue.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::document::{Document, DocumentOrigin};
use crate::error::{Result, refuse};
use crate::session::Session;

/// So many names are tried for a rescued file, in each folder.
const MOST_RESCUES: u32 = 99;

/// The file that a [`Session`] was opened from or saved to.
#[derive(Clone, Debug)]
pub struct SessionFile {
    path: PathBuf,
    /// A system file's bytes as the session last read or wrote them. `None` for other kinds.
    known_contents: Option<Vec<u8>>,
    /// How the file looked when it was last asked about.
    stamp: Option<Stamp>,
}

/// A file's time of change and its length, which are cheap enough to ask for at every frame.
type Stamp = (SystemTime, u64);

/// What [`SessionFile::poll`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileChange {
    /// The file has not changed since the last call.
    None,
    /// It has been written, and the session has taken in whatever is new.
    Loaded,
    /// It has changed, and loading it would replace unsaved changes. Ask the user, and then
    /// [`reload`](SessionFile::reload) or leave it.
    Conflict,
}

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl SessionFile {
    /// The file of a session that has just been opened, if it came from one.
    pub fn of(session: &Session) -> Option<Self> {
        let path = session.document().path.clone()?;
        let is_system_file = matches!(session.document().origin, DocumentOrigin::SystemFile);
        // A pipe has been read already, and would wait for ever.
        let can_be_replaced = is_system_file && path.is_file();
        Some(Self {
            stamp: stamp(&path),
            known_contents: can_be_replaced.then(|| fs::read(&path).ok()).flatten(),
            path,
        })
    }

    /// Saves a session under a name that the user has chosen, whatever file has that name now.
    /// Nothing is written unless it reads back: see [`Session::to_toml`].
    pub fn create(session: &mut Session, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let ending = path.extension().unwrap_or_default();
        if !ending.eq_ignore_ascii_case("toml") {
            refuse!(
                "{} would not open as a system file; end its name with .toml",
                path.display()
            );
        }
        let text = session.to_toml()?;
        session.to_document().save(path)?;
        let stamp = stamp(path);
        session.mark_saved(Document::open(path)?);
        Ok(Self {
            path: path.to_owned(),
            known_contents: Some(text.into_bytes()),
            stamp,
        })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names of the systems in it, if it is of a kind that can hold several.
    pub fn entries(&self, session: &Session) -> Vec<String> {
        if !matches!(session.document().origin, DocumentOrigin::OtherText) || !self.path.is_file() {
            return Vec::new();
        }
        let entries = Document::entries(&self.path).unwrap_or_default();
        entries.into_iter().map(|(name, _)| name).collect()
    }

    /// Fails with the reason if saving here would replace something other than an earlier version
    /// of what is being edited. The user should then be asked for a name.
    pub fn check_replaceable(&self, session: &Session) -> Result<()> {
        let name = self.path.file_name().unwrap_or_default().display();
        let Some(known) = &self.known_contents else {
            refuse!("{name} is not a system file; save under a new name");
        };
        if !session.descends_from_document() {
            refuse!("{name} holds another system; save under a new name");
        }
        if self.path.exists() && !fs::read(&self.path).is_ok_and(|now| now == *known) {
            refuse!("{name} has changed on disk; save under a new name, or replace it");
        }
        Ok(())
    }

    /// Saves the session in this file, if [`check_replaceable`](Self::check_replaceable) allows.
    pub fn save(&mut self, session: &mut Session) -> Result<()> {
        self.check_replaceable(session)?;
        *self = Self::create(session, &self.path)?;
        Ok(())
    }

    /// Looks whether the file has changed on disk, and loads it if that loses nothing. Each change
    /// is reported once. If the file has an error, the session stays as it is.
    pub fn poll(&mut self, session: &mut Session) -> Result<FileChange> {
        let now = stamp(&self.path);
        // A file that is missing may be about to be replaced.
        if now.is_none() || now == self.stamp {
            return Ok(FileChange::None);
        }
        self.stamp = now;
        let Some((newer, contents)) = self.read(session)? else {
            // It was only touched, or a mistake in it was taken back.
            return Ok(FileChange::Loaded);
        };
        if session.conflicts_with(&newer) {
            return Ok(FileChange::Conflict);
        }
        session.reload(newer)?;
        self.known_contents = contents;
        Ok(FileChange::Loaded)
    }

    /// Loads a file that has changed, as a step that can be undone. The session takes its system,
    /// and those of its options that have changed.
    pub fn reload(&mut self, session: &mut Session) -> Result<()> {
        self.stamp = stamp(&self.path);
        if let Some((newer, contents)) = self.read(session)? {
            session.reload(newer)?;
            self.known_contents = contents;
        }
        Ok(())
    }

    /// The document on disk and a system file's bytes, or `None` if those are as they were.
    fn read(&self, session: &Session) -> Result<Option<(Document, Option<Vec<u8>>)>> {
        // The bytes come first. If the file changes between the two reads, they then differ from
        // it, and it is not replaced unasked.
        let is_system_file = self.known_contents.is_some();
        let contents = is_system_file.then(|| fs::read(&self.path).unwrap_or_default());
        if is_system_file && contents == self.known_contents {
            return Ok(None);
        }
        let reader = session
            .document()
            .reader
            .clone()
            .memory_of(session.settings())?;
        Ok(Some((reader.open(&self.path)?, contents)))
    }
}

impl Session {
    /// For when there is nobody to ask: puts any unsaved changes in `NAME.rescued-1.toml`, in the
    /// current folder or else the temporary one. Unfinished formulas go there as comments.
    pub fn rescue(&self) -> Result<Option<PathBuf>> {
        if !self.has_unsaved_changes() {
            return Ok(None);
        }
        let text = self.to_toml_with_mistakes(&self.to_document())?;
        for folder in [PathBuf::new(), std::env::temp_dir()] {
            for number in 1..=MOST_RESCUES {
                let path =
                    folder.join(self.document().file_name(&format!("rescued-{number}.toml")));
                let file = fs::File::create_new(&path);
                if file
                    .and_then(|mut file| file.write_all(text.as_bytes()))
                    .is_ok()
                {
                    return Ok(Some(path));
                }
            }
        }
        refuse!("no file could be written in the current folder or the temporary one")
    }
}
