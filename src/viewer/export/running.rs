//! Exports without holding up the window.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use gifs::session::Session;
use gifs::{Document, Error, ErrorKind, Result};

use super::{Product, Subject};
use crate::host::{self, Line, Post};
use crate::viewer::Redraw;
use crate::viewer::app::{App, Notice};
use crate::viewer::background::Service;

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub struct Order {
    subject: Subject,
    product: Product,
    path: PathBuf,
}

#[cfg_attr(target_family = "wasm", derive(serde::Serialize, serde::Deserialize))]
pub enum ExportEvent {
    Progress(f64),
    /// With what the user should know of the picture or its file, as `gifs render` would print it.
    Done(host::export::Made, Vec<String>),
}

pub struct Exporting;

impl Service for Exporting {
    type Request = Order;
    type Reply = ExportEvent;

    async fn serve(post: &Post<Self>) -> Result<()> {
        let order = post.next().await?;
        let (notify, warnings) = (post.notifier(), Arc::new(Mutex::new(Vec::new())));
        let heard = warnings.clone();
        let monitor = (post.monitor.clone())
            .on_progress(move |_, share| notify(ExportEvent::Progress(share)))
            .on_warning(move |warning| {
                let mut heard = heard.lock().unwrap_or_else(PoisonError::into_inner);
                heard.push(warning.to_owned());
            });
        let document = Document::new(order.subject.system, order.subject.settings);
        let made = host::export::make(order.product, document, &order.path, &monitor).await?;
        let warnings = warnings.lock().map_or(Vec::new(), |heard| heard.clone());
        post.send(ExportEvent::Done(made, warnings)).await
    }
}

pub struct Export {
    pub progress: f64,
    file_name: String,
    line: Line<Exporting>,
}

impl Export {
    /// Fails at once if a picture's file cannot or must not be written.
    pub fn start(session: &Session, product: Product, path: &Path, redraw: Redraw) -> Result<Self> {
        if let Product::Picture = product {
            host::export::check_picture(path, session.export_size())?;
        }
        let line = Line::start(&redraw);
        line.send(Order {
            subject: Subject::of(session),
            product,
            path: path.to_owned(),
        });
        Ok(Self {
            progress: 0.0,
            file_name: path.file_name().unwrap_or_default().display().to_string(),
            line,
        })
    }

    /// What to tell the user, once the export has ended.
    pub fn poll(&mut self) -> Option<Notice> {
        let name = &self.file_name;
        let (made, warnings) = loop {
            match self.line.receive(Duration::ZERO).transpose()? {
                Ok(ExportEvent::Progress(progress)) => self.progress = progress,
                Ok(ExportEvent::Done(made, warnings)) => break (made, warnings),
                Err(error) => return Some(Notice::Error(format!("Not exported: {error}"))),
            }
        };
        made.hand_over(name);
        Some(match warnings.join("\n").as_str() {
            "" => Notice::News(format!("Exported {name}")),
            warnings => Notice::Warning(format!("Exported {name}, with warnings:\n{warnings}")),
        })
    }

    pub fn cancel(self) -> Notice {
        Notice::News(format!("Not exported: {}", self.file_name))
    }
}

impl App {
    /// Makes what the tab Export is set to, under this name.
    pub fn start_export(&mut self, path: &Path) -> Result<()> {
        if self.export.is_some() {
            let message = "another export is running; wait for it, or cancel it";
            return Err(Error::new(ErrorKind::Input, message));
        }
        let product = self.export_tab.product(&self.session, &self.sliders)?;
        let export = Export::start(&self.session, product, path, self.redraw.clone())?;
        self.export = Some(export);
        Ok(())
    }
}
