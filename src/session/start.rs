//! What a session starts from: a blank page, or a picture's settings as they were first asked.

use crate::document::{Document, DocumentOrigin};
use crate::job::Resolved;
use crate::settings::Settings;

/// The view leaves room round the unit square, which is where the next maps will go.
const BLANK: &str = r#"
[[map]]
matrices = [[[0.5, 0], [0, 0.5]]]
offset = [0, 0]

[render]
view = "-0.2,-0.2,1.2,1.2"
color = "piece"
"#;

impl Document {
    /// A start for building: one map of the plane, which halves the unit square.
    pub fn blank() -> Self {
        let read = Self::parse(BLANK.trim_start()).expect("it is a system file");
        Self {
            name: "untitled".to_owned(),
            ..Self::new(read.system, read.settings)
        }
    }
}

/// A document's settings, for editing.
///
/// A picture stores the algorithm that drew it and all of its options, even those that `auto`
/// chose. They would stay as the maps change, and soon not apply. So they go, as far as `auto`
/// comes to the very same job without them.
pub(super) fn unpinned_settings(document: &Document) -> Settings {
    let stored = &document.settings;
    if !matches!(
        document.origin,
        DocumentOrigin::Png | DocumentOrigin::Saved(_)
    ) {
        return stored.clone();
    }
    let mut open = stored.clone();
    open.method.algorithm = None;
    open.work = Default::default();
    open.work.seed = stored.work.seed;
    let mut with_samples = open.clone();
    with_samples.work.samples = stored.work.samples;

    let job = |settings: &Settings| Some(Resolved::new(&document.system, settings, None).ok()?.job);
    let stored_job = job(stored);
    let gives_it = |settings: &Settings| stored_job.is_some() && job(settings) == stored_job;
    [open, with_samples]
        .into_iter()
        .find(gives_it)
        .unwrap_or(stored.clone())
}
