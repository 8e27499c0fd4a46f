//! Exports a picture without holding up the window, and writes the command that does the same.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::Waker;
use super::session::Session;
use crate::error::Result;
use crate::output::{Format, atomic};
use crate::render::Renderer;
use crate::stop::Stop;

/// Runs `work` with threads of its own, so that the window's work never queues behind it.
pub fn in_background(work: impl FnOnce() + Send + 'static) {
    std::thread::spawn(|| match rayon::ThreadPoolBuilder::new().build() {
        Ok(threads) => threads.install(work),
        Err(_) => work(),
    });
}

enum News {
    Progress(f64),
    Done(Result<()>),
}

pub struct Export {
    pub path: PathBuf,
    pub progress: f64,
    pub stop: Stop,
    news: Receiver<News>,
}

impl Export {
    pub fn start(session: &Session, path: PathBuf, waker: Waker) -> Result<Self> {
        Format::of(&path)?;
        atomic::check(&path)?;
        let (stop, (sender, news)) = (Stop::default(), mpsc::channel());
        let (system, mut settings) = (session.system.clone(), session.stored_settings());
        settings.adapter = session.settings.adapter.clone();
        let export = Self { path: path.clone(), progress: 0.0, stop: stop.clone(), news };
        in_background(move || {
            let tell = |news: News| sender.send(news).map(|()| waker());
            let work = || {
                let mut renderer = Renderer::new(&system, &settings)?.stopped_by(&stop);
                while !renderer.advance(Duration::from_millis(250))? {
                    stop.check()?;
                    let _ = tell(News::Progress(renderer.progress()));
                }
                renderer.picture()?.save(&path)
            };
            // Nobody listens once the window has closed.
            let _ = tell(News::Done(work()));
        });
        Ok(export)
    }

    /// The result, once there is one.
    pub fn poll(&mut self) -> Option<Result<()>> {
        for news in self.news.try_iter() {
            match news {
                News::Progress(progress) => self.progress = progress,
                News::Done(result) => return Some(result),
            }
        }
        None
    }
}

/// The `gifs render` command for what the window shows. A system that no file holds is part of it.
pub fn command(session: &Session) -> Result<String> {
    let (settings, document) = (session.stored_settings(), &session.document);
    let output = format!("--output={}", document.file_name("export.png").display());
    let join = |words: Vec<String>| {
        shlex::Quoter::new().allow_nul(true).join(words.iter().map(String::as_str)).unwrap_or_default()
    };
    if session.is_edited() || settings.over(&document.settings) != settings {
        return Ok(format!("gifs render /dev/stdin {} <<'SYSTEM'\n{}SYSTEM\n", join(vec![output]), session.text()?));
    }
    let source = document
        .path
        .as_ref()
        .map_or(document.name.clone(), |path| std::path::absolute(path).unwrap_or(path.clone()).display().to_string());
    let entry = document.entry.iter().map(|entry| format!("--entry={entry}"));
    let options = settings.entries().map(|(key, value)| format!("--{}={value}", key.name));
    Ok(format!("gifs render {}", join([source].into_iter().chain(entry).chain(options).chain([output]).collect())))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::document::Document;
    use crate::settings::Settings;
    use crate::system::random::Random;

    #[test]
    fn the_command_holds_what_is_shown() {
        let given = Settings::new().with("title", "it's mine").unwrap();
        let mut session = Session::new(Document::open("fern").unwrap(), &given, Arc::new(|| ()));
        let words = shlex::split(&command(&session).unwrap()).unwrap();
        assert_eq!(words[..3], ["gifs", "render", "fern"]);
        let options = words[3..words.len() - 1].iter().map(|word| word[2..].split_once('=').unwrap());
        let settings = options.fold(Settings::new(), |settings, (name, value)| settings.with(name, value).unwrap());
        assert_eq!(settings, session.stored_settings());

        session.edit(crate::viewer::edits::mutated(&session.system, &mut Random(1)).unwrap());
        let script = command(&session).unwrap();
        let document = Document::parse(script.split_once('\n').unwrap().1.strip_suffix("SYSTEM\n").unwrap()).unwrap();
        assert_eq!((document.system, document.settings), (session.system.clone(), session.stored_settings()));
    }
}
