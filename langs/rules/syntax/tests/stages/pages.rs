//! Checks a page of examples. A block that is opened with `text FILE` is a rule file. A block that is
//! opened with `stage NAME ARGUMENT` has what that stage makes of the latest rule file. With
//! `BLESS=1`, the page is rewritten to what the stages give.

use std::fs;
use std::path::Path;

use lectern_kit::{Diagnostic, Source};

/// What a stage gives, as lines of text, or the error that it stops at.
pub type Described = Result<Vec<String>, Diagnostic>;

/// `page` is a path from the crate's folder. `describe` gets the rule file, the stage's name, and
/// the argument.
pub fn check_page(page: &str, describe: fn(&Source, &str, &str) -> Described) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(page);
    let text = fs::read_to_string(&path).unwrap();
    let mut rule_file = Source::new("none", "");
    let mut stage_count = 0;
    let mut parts: Vec<String> = text.split("```").map(String::from).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        let (opening, body) = block.split_once('\n').unwrap();
        if let Some(name) = opening.strip_prefix("text ") {
            rule_file = Source::new(name, body);
        } else if let Some(request) = opening.strip_prefix("stage ") {
            let (stage, argument) = request.split_once(' ').unwrap_or((request, ""));
            let lines = describe(&rule_file, stage, argument)
                .unwrap_or_else(|error| vec![format!("error: {}", error.message)]);
            *block = format!("{opening}\n{}\n", lines.join("\n"));
            stage_count += 1;
        }
    }
    assert!(stage_count > 0, "{page} has no example");
    let renewed = parts.join("```");
    if std::env::var_os("BLESS").is_some() {
        fs::write(&path, renewed).unwrap();
    } else {
        assert!(text == renewed, "{page} is stale; it should be:\n{renewed}");
    }
}
