//! Types every `console` block of the manual into a terminal, and compares the screen.
//!
//! A block that is opened with `text FILE` is added to that file first. With `BLESS=1`, the
//! pages are rewritten to what the screen showed.
#![cfg(unix)]

use std::fs;
use std::path::PathBuf;

use crate::support::{BUILT_IN_LANGUAGES, Folder, files_in, project, read};
use crate::terminal::Terminal;

/// The language's name and the input.
fn prompt(line: &str) -> Option<(&str, &str)> {
    line.split_once("> ").filter(|(name, _)| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || "/-".contains(c))
    })
}

fn screen_for(transcript: &str, folder: &Folder) -> String {
    let (language, _) = prompt(transcript).expect("a transcript starts with a prompt");
    let file = format!("{language}.lang");
    let language = if folder.path(&file).exists() { &file } else { language };
    let mut terminal =
        Terminal::start_with(folder, &["-l", language, "--no-history"], &[("NO_COLOR", "1")]);
    for (_, input) in transcript.lines().filter_map(prompt) {
        terminal.enter(input);
    }
    let screen = terminal.text();
    // Whether this line shows depends on how busy the machine is.
    let lines = screen.lines().filter(|line| !line.starts_with("Still running."));
    let lines: Vec<_> = lines.skip_while(|line| prompt(line).is_none()).collect();
    assert!(!lines.is_empty(), "there is no prompt in:\n{screen}");
    lines[..lines.len() - 1].join("\n") + "\n"
}

fn renewed(page: &str) -> String {
    let folder = Folder::new();
    for example in files_in("langs/library/variants") {
        folder.write(example.file_name().unwrap().to_str().unwrap(), read(&example));
    }
    let parts = page.split("```").enumerate().map(|(index, part)| {
        match part.split_once('\n').filter(|_| index % 2 == 1) {
            Some(("console", transcript)) => {
                format!("console\n{}", screen_for(transcript, &folder))
            }
            Some((opening, text)) if let Some(file) = opening.strip_prefix("text ") => {
                folder.write(
                    file,
                    fs::read_to_string(folder.path(file)).unwrap_or_default() + text + "\n",
                );
                part.into()
            }
            _ => part.into(),
        }
    });
    parts.collect::<Vec<_>>().join("```")
}

fn pages() -> Vec<PathBuf> {
    let docs = ["docs", "docs/rule-files"].into_iter().flat_map(files_in);
    let docs = docs.filter(|file| file.extension().is_some_and(|extension| extension == "md"));
    let languages = BUILT_IN_LANGUAGES.map(|name| project(&format!("langs/{name}/README.md")));
    docs.chain(languages).chain(["README.md", "langs/library/README.md"].map(project)).collect()
}

#[test]
fn the_manuals_transcripts_are_true() {
    for path in pages() {
        let page = read(&path);
        let renewed = renewed(&read(&path));
        match std::env::var_os("BLESS") {
            Some(_) => fs::write(&path, renewed).unwrap(),
            None => {
                assert!(page == renewed, "{} is stale; it should be:\n{renewed}", path.display())
            }
        }
    }
}

/// What a link must have after its `#` to lead to this heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    words.replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

#[test]
fn the_manuals_links_lead_somewhere() {
    for path in pages() {
        for link in read(&path).split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_section = || {
                read(&target).lines().any(|line| line.starts_with('#') && anchor(line) == section)
            };
            assert!(
                target.exists() && (section.is_empty() || has_section()),
                "{} links to {link}",
                path.display()
            );
        }
    }
}
