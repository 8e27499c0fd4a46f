//! Exports without holding up the window.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use gifs::session::Session;
use gifs::{Animation, Document, Mesh, Monitor, Output, Renderer, Result, Settings};

use super::{Product, document_to_draw};
use crate::viewer::Redraw;
use crate::viewer::app::Notice;
use crate::viewer::background::{crashed, in_background};

/// What the export's thread sends.
enum ExportEvent {
    Progress(f64),
    /// What the user should know of the picture or its file, as `gifs render` would print it.
    Warning(String),
    Done(Result<()>),
}

pub struct Export {
    pub progress: f64,
    pub monitor: Monitor,
    file_name: String,
    warnings: Vec<String>,
    events: Receiver<ExportEvent>,
}

/// Does what `gifs render`, `gifs animate` or `gifs mesh` would do with the document's file.
fn make(product: Product, document: Document, output: Output, monitor: &Monitor) -> Result<()> {
    match product {
        Product::Picture => {
            let renderer = Renderer::new(&document.system, &document.settings)?;
            renderer
                .monitored(monitor)
                .finish()?
                .write(&mut [output], monitor)
        }
        Product::Animation(motion) => {
            Animation::new(&[document], &Settings::new(), &motion, monitor)?.save(output)
        }
        Product::Mesh(resolution) => {
            Mesh::export(&document, resolution, &document.settings, output, monitor).map(drop)
        }
    }
}

impl Export {
    /// Fails at once if a picture's file cannot or must not be written.
    pub fn start(session: &Session, product: Product, path: &Path, redraw: Redraw) -> Result<Self> {
        let output = Output::new(path);
        if let Product::Picture = product {
            output.check_picture(session.export_size())?;
        }
        let document = document_to_draw(session);

        let (sender, events) = mpsc::channel();
        let wake = redraw.clone();
        let send = move |event: ExportEvent| {
            // Nobody listens once the window has closed.
            if sender.send(event).is_ok() {
                wake();
            }
        };
        let (send_progress, send_warning) = (send.clone(), send.clone());
        let monitor = Monitor::new()
            .on_progress(move |_, share| send_progress(ExportEvent::Progress(share)))
            .on_warning(move |warning| send_warning(ExportEvent::Warning(warning.to_owned())));
        let export = Self {
            progress: 0.0,
            monitor: monitor.clone(),
            file_name: path.file_name().unwrap_or_default().display().to_string(),
            warnings: Vec::new(),
            events,
        };
        let work = move || make(product, document, output, &monitor);
        in_background(redraw, move || send(ExportEvent::Done(work())));
        Ok(export)
    }

    /// What to tell the user, once the export has ended.
    pub fn poll(&mut self) -> Option<Notice> {
        loop {
            match self.events.try_recv() {
                Ok(ExportEvent::Progress(progress)) => self.progress = progress,
                Ok(ExportEvent::Warning(warning)) => self.warnings.push(warning),
                Ok(ExportEvent::Done(outcome)) => return Some(self.notice(outcome)),
                Err(TryRecvError::Disconnected) => return Some(self.notice(Err(crashed()))),
                Err(TryRecvError::Empty) => return None,
            }
        }
    }

    fn notice(&self, outcome: Result<()>) -> Notice {
        let name = &self.file_name;
        match outcome {
            Err(_) if self.monitor.is_cancelled() => Notice::News(format!("Not exported: {name}")),
            Err(error) => Notice::Error(format!("Not exported: {error}")),
            Ok(()) if self.warnings.is_empty() => Notice::News(format!("Exported {name}")),
            Ok(()) => {
                let warnings = self.warnings.join("\n");
                Notice::Warning(format!("Exported {name}, with warnings:\n{warnings}"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use gifs::Picture;

    use super::*;

    fn start(given: &Settings, path: &Path) -> Result<Export> {
        let session = Session::new(Document::open("fern").unwrap(), given);
        Export::start(&session, Product::Picture, path, Arc::new(|| ()))
    }

    /// The warnings of a finished export, if it has any.
    fn warnings(mut export: Export) -> Option<String> {
        loop {
            match export.poll() {
                None => std::thread::yield_now(),
                Some(Notice::News(_)) => return None,
                Some(Notice::Warning(text)) => return Some(text),
                Some(Notice::Error(error)) => panic!("{error}"),
            }
        }
    }

    #[test]
    fn an_export_loses_no_saved_render() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.density");
        let fern = Document::open("fern").unwrap().system;
        let render = |samples| Renderer::new(&fern, &Settings::new().size(9, 9).samples(samples));
        let small = Settings::new().size(8, 8).samples(1000);

        let mut endless = render(1 << 50).unwrap();
        endless.advance(std::time::Duration::ZERO).unwrap();
        endless.picture().unwrap().save(&path).unwrap();
        let error = start(&small, &path).err().unwrap();
        assert!(error.to_string().contains("unfinished"));

        std::fs::remove_file(&path).unwrap();
        render(5000).unwrap().finish().unwrap().save(&path).unwrap();
        let warnings = warnings(start(&small, &path).unwrap()).unwrap();
        assert!(warnings.contains("a.kept-1.density"));
        let kept = Picture::open(folder.path().join("a.kept-1.density"), &Settings::new());
        assert_eq!(kept.unwrap().samples(), 5000);
    }

    #[test]
    fn an_export_tells_the_warnings_of_the_renderer_and_of_the_picture() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.png");
        let plain = Settings::new().size(8, 8).samples(1000);
        assert_eq!(warnings(start(&plain, &path).unwrap()), None);
        for (name, value, expected) in [
            ("tolerance", "3", "`tolerance` has no effect"),
            (
                "color",
                "set",
                "only the part of the set that samples reach",
            ),
        ] {
            let given = plain.clone().with(name, value).unwrap();
            let warnings = warnings(start(&given, &path).unwrap()).unwrap();
            assert!(warnings.contains(expected), "{warnings}");
        }
    }
}
