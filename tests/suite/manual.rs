//! The manual's commands, links and tables are true.

use crate::support::*;

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let docs = std::fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = docs
        .chain([repository().join("README.md")])
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    paths
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks<'a>(text: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    text.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Blocks marked `sh` run, in order, in an empty folder. Those that need cargo, a cluster or a
/// person are marked `bash`.
#[test]
#[cfg(unix)]
fn every_command_runs_and_every_system_file_reads() {
    let mut count = 0;
    for (_, text) in pages() {
        let folder = Folder::new();
        for script in blocks(&text, "sh") {
            succeed(&mut folder.shell(script));
            count += 1;
        }
        blocks(&text, "toml")
            .filter(|block| block.contains("[[map]]"))
            .for_each(|block| drop(parse(block)));
    }
    assert!(count >= 8);
}

#[test]
fn links_lead_somewhere_and_every_option_and_preset_is_described() {
    for (path, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.starts_with("http"))
        {
            assert!(
                path.parent().unwrap().join(link).exists(),
                "{link} in {}",
                path.display()
            );
        }
    }
    let (folder, manual) = (
        Folder::new(),
        pages().into_iter().map(|page| page.1).collect::<String>(),
    );
    for command in [
        "render",
        "points",
        "coefficients",
        "mesh",
        "animate",
        "merge",
        "view",
    ] {
        let help =
            String::from_utf8(succeed(&mut folder.command(&format!("{command} --help"))).stdout)
                .unwrap();
        for flag in help
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .filter(|word| word.starts_with("--"))
        {
            assert!(manual.contains(flag), "{flag} of {command}");
        }
    }
    for preset in folder.json("list").as_array().unwrap() {
        assert!(
            manual.contains(&format!("`{}`", preset["name"].as_str().unwrap())),
            "{preset}"
        );
    }
}
