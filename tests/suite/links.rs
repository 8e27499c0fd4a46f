//! Links to the page, and pages that it has saved. `web/tests` opens them in a browser.

use gifs::session::{Edit, Session};
use gifs::{Document, DocumentReader, Settings};

use crate::support::*;

fn read(link: &str) -> gifs::Result<Document> {
    DocumentReader::new().read_link(link)
}

#[test]
fn a_link_holds_the_system_the_view_and_the_look_and_nothing_of_the_machine() {
    for preset in gifs::Preset::all() {
        let document = Document::open(preset.name).unwrap();
        let mut session = Session::new(document, &settings("backend=cpu memory=1GiB"));
        assert_eq!(
            session.to_link().unwrap(),
            format!("preset={}", preset.name)
        );

        session.edit(Edit::set("zoom", 3)).unwrap();
        session.edit(Edit::set("palette", "navy,gold")).unwrap();
        let link = session.to_link().unwrap();
        // No character of it needs escaping in an address, a shell or a page.
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        assert!(link["z=".len()..].chars().all(is_plain), "{link}");
        let opened = read(&format!("https://example.org/a/index.html#{link}&embed")).unwrap();
        let mut expected = session.settings().clone();
        expected.unset("backend").unwrap();
        expected.unset("memory").unwrap();
        assert!(opened.system == *session.system() && opened.settings == expected);
    }
    let greedy = read("system=[[map]]%0Aformula='x/2'%0A[render]%0Amemory='99GiB'").unwrap();
    assert_eq!(greedy.settings, Settings::new());
}

#[test]
fn a_link_that_is_changed_or_cut_anywhere_is_refused_or_is_the_same() {
    let mut session = Session::new(Document::open("paper-f").unwrap(), &Settings::new());
    session.edit(Edit::set("gamma", 2)).unwrap();
    let link = session.to_link().unwrap();
    let whole = read(&link).unwrap();
    for place in 0..link.len() {
        let changed = format!("{}A{}", &link[..place], &link[place + 1..]);
        for damaged in [&link[..place], &changed] {
            if let Ok(opened) = read(damaged) {
                assert!(opened.system == whole.system && opened.settings == whole.settings);
            }
        }
    }
    let error = read(&link[..link.len() / 2]).unwrap_err();
    assert!(error.to_string().contains("cut short"), "{error}");
}

#[test]
fn bad_links_say_what_is_wrong() {
    for (link, cause) in [
        ("#preset=fren", "did you mean \"fern\""),
        ("#presets=fern", "did you mean \"preset\""),
        ("#preset=fern&system=x/2", "two systems"),
        ("#embed", "no system"),
        ("#z=%%%", "damaged"),
    ] {
        let error = read(link).unwrap_err().to_string();
        assert!(error.contains(cause), "{link}: {error}");
    }
}

#[test]
fn links_and_saved_pages_of_version_3_open() {
    let folder = Folder::with_files_of("tests/samples/3");
    let links = String::from_utf8(folder.read("links.txt")).unwrap();
    let quoted = links.lines().map(|link| format!("'{link}'"));
    for source in quoted.chain(["page.html".to_owned()]) {
        // Each is of three maps that halve, toward the corners of a triangle.
        let info = folder.json(&format!("info {source}"));
        assert_eq!(info["maps"], 3, "{source}");
        // A proven bound is rounded up, by far less than this.
        let contraction = info["contraction"].as_f64().unwrap();
        assert!((0.5..0.5 + 1e-9).contains(&contraction), "{source}");
    }
    let page = Document::parse(folder.read("page.html")).unwrap();
    assert_eq!(page.settings.get("palette").as_deref(), Some("ice"));
    assert_eq!(page.system.parameter("r"), Some(0.5));
}
