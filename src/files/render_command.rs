//! Writes a session as a command for the shell. This is the one place in the core that knows how
//! the command line spells its flags.

use crate::document::DocumentOrigin;
use crate::error::Result;
use crate::session::Session;

impl Session {
    /// The `gifs render` command for what the canvas shows, in POSIX shell syntax. A system that
    /// no file holds is part of it.
    pub fn render_command(&self) -> Result<String> {
        let (shown, document) = (self.to_document(), self.document());
        let output = format!("--output={}", self.file_name("export.png").display());
        let source = match (&document.path, &document.origin) {
            (Some(path), _) => {
                let path = std::path::absolute(path).unwrap_or(path.clone());
                Some(path.display().to_string())
            }
            (None, DocumentOrigin::Preset) => Some(document.name.clone()),
            (None, _) => None,
        };
        // Flags are laid over the file's options, and cannot unset one of those.
        let laid_over = (shown.settings).over(&document.settings, shown.system.shown_dimension());
        let do_flags_serve =
            laid_over == shown.settings && shown.system.is_written_as(&document.system);
        let Some(source) = source.filter(|_| do_flags_serve) else {
            let (output, text) = (shell_words(&[output]), shown.to_toml()?);
            return Ok(format!("gifs render - {output} <<'SYSTEM'\n{text}SYSTEM\n"));
        };
        let mut words = vec![source];
        if let Some(entry) = &document.reader.entry {
            words.push(format!("--entry={entry}"));
        }
        if let Some(columns) = &document.reader.stated.columns {
            words.push(format!("--columns={columns}"));
        }
        if let Some(is_complex) = document.reader.stated.is_complex {
            let space = if is_complex { "complex" } else { "real" };
            words.push(format!("--space={space}"));
        }
        for assignment in &document.reader.assignments {
            words.push(format!("--set={assignment}"));
        }
        for (key, value) in shown.settings.entries() {
            words.push(format!("--{}={value}", key.name));
        }
        words.push(output);
        Ok(format!("gifs render {}", shell_words(&words)))
    }
}

fn shell_words(words: &[String]) -> String {
    let quoter = shlex::Quoter::new().allow_nul(true);
    // Only a NUL could be refused.
    quoter
        .join(words.iter().map(String::as_str))
        .unwrap_or_default()
}
