//! Exports to a file.

use std::path::Path;

use gifs::{Animation, Document, Mesh, Monitor, Output, Renderer, Result, Settings};

use crate::viewer::export::Product;

/// A file that is in its place already.
pub struct Made;

impl Made {
    pub fn hand_over(self, _name: &str) {}
}

pub fn check_picture(path: &Path, size: [u32; 2]) -> Result<()> {
    Output::new(path).check_picture(size)
}

/// Does what `gifs render`, `gifs animate` or `gifs mesh` would do with the document's file.
pub async fn make(
    product: Product,
    document: Document,
    path: &Path,
    monitor: &Monitor,
) -> Result<Made> {
    let output = Output::new(path);
    match product {
        Product::Picture => {
            let mut renderer =
                Renderer::new(&document.system, &document.settings)?.monitored(monitor);
            renderer.finish()?.write(&mut [output], monitor)?;
        }
        Product::Animation(motion) => {
            Animation::new(&[document], &Settings::new(), &motion, monitor)?.save(output)?;
        }
        Product::Mesh(resolution) => {
            Mesh::export(&document, resolution, &document.settings, output, monitor)?;
        }
    }
    Ok(Made)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use gifs::Picture;
    use gifs::session::Session;

    use super::*;
    use crate::viewer::app::Notice;
    use crate::viewer::export::Export;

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
