//! The manual leads somewhere, and leaves out no flag.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::support::{heapsight, repository};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|it| it.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    docs.chain([repository().join("README.md")]).collect()
}

#[derive(Default)]
struct Page {
    links: Vec<String>,
    anchors: Vec<String>,
}

fn read(path: &Path) -> Page {
    let (text, mut page) = (fs::read_to_string(path).unwrap(), Page::default());
    let mut words = String::new();
    for event in Parser::new_ext(&text, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                page.links.push(dest_url.into_string());
            }
            Event::Start(Tag::Heading { .. }) => words.clear(),
            Event::Text(text) | Event::Code(text) => words.push_str(&text),
            Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&words)),
            _ => {}
        }
    }
    page
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let is_dropped = |it: char| !it.is_alphanumeric() && !" -_".contains(it);
    heading.to_lowercase().replace(is_dropped, "").replace(' ', "-")
}

#[test]
fn no_link_is_dead() {
    let mut dead = Vec::new();
    for page in pages() {
        for link in read(&page).links.iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || read(&target).anchors.iter().any(|it| it == anchor);
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                dead.push(format!("{}: {link}", page.file_name().unwrap().display()));
            }
        }
    }
    assert_eq!(dead, [""; 0]);
}

#[test]
fn every_flag_is_in_the_manual() {
    let manual: String = pages().iter().map(|it| fs::read_to_string(it).unwrap()).collect();
    let flags = |text: &str| {
        let words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '-');
        Vec::from_iter(words.filter(|word| word.starts_with("--")).map(str::to_owned))
    };
    let documented = flags(&manual);
    for command in ["check", "summary", "prove", "run", "fmt", "lsp", "completions"] {
        let offered = flags(&heapsight(&repository(), &format!("{command} --help")).stdout);
        assert!(!offered.is_empty(), "{command} has no help");
        for flag in offered {
            assert!(documented.contains(&flag), "no page has `{command} {flag}`");
        }
    }
}
