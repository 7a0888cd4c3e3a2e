//! Follows the `extends` declarations of a rule file, and joins all the files into one outline.
//!
//! An *outline* is a file's text, divided into declarations, sort definitions and rules. Each file
//! comes after its parents, and its position in that order is its *generation*. Later stages
//! compare generations to let a file replace the definitions that it inherits.

use lectern_kit::{Diagnostic, Source, Span};

use super::keyword::Keyword;
use super::parts::{Declaration, Dropped, Outline};
use super::read::read_outline;

/// The longest chain of files that extend each other. A longer chain is reported as a cycle.
const LONGEST_CHAIN: usize = 100;

/// These declarations describe one language, and would be untrue of a language that extends it.
const NEVER_INHERITED: [Keyword; 3] = [Keyword::Language, Keyword::Summary, Keyword::Help];

/// A request for the file that an `extends` names.
pub struct Parent<'a> {
    pub name: &'a str,
    /// The name is a path from the folder of `child`, and not the name of a built-in language.
    pub is_path: bool,
    /// The file that has the `extends`.
    pub child: &'a Source,
    pub span: Span,
}

/// Loads a parent. The caller supplies this function, since this crate does not touch files.
type FindParent<'a> = dyn FnMut(Parent) -> Result<Source, Diagnostic> + 'a;

/// The outline of a file together with all that the file inherits.
pub fn with_parents(source: &Source, find: &mut FindParent) -> Result<Outline, Diagnostic> {
    let mut files = Vec::new();
    add_after_parents(source, find, &mut Vec::new(), &mut files)?;
    let youngest = &files[files.len() - 1].outline;
    let mut joined = Outline::empty(youngest.header, youngest.format);
    for (generation, OutlinedFile { mut outline, .. }) in files.into_iter().enumerate() {
        set_generation(&mut outline, generation);
        joined.declarations.retain(|inherited| !NEVER_INHERITED.contains(&inherited.keyword));
        // A `without` line can drop all the inherited declarations of one kind.
        for without in outline.declared(Keyword::Without) {
            if let Dropped::Declarations(keyword) = without.dropped() {
                joined.declarations.retain(|inherited| inherited.keyword != keyword);
            }
        }
        joined.declarations.append(&mut outline.declarations);
        joined.sorts.append(&mut outline.sorts);
        joined.rules.append(&mut outline.rules);
    }
    Ok(joined)
}

struct OutlinedFile {
    source: Source,
    outline: Outline,
}

/// Adds a file's parents to `files`, and then the file itself. A file that is reached twice is
/// added once; files are told apart by their text. `being_read` has the chain of files that led to
/// this file.
fn add_after_parents(
    source: &Source,
    find: &mut FindParent,
    being_read: &mut Vec<Source>,
    files: &mut Vec<OutlinedFile>,
) -> Result<(), Diagnostic> {
    let outline = read_outline(source)?;
    being_read.push(source.clone());
    for extends in outline.declared(Keyword::Extends) {
        let parent = load_parent(extends, source, find)?;
        let is_cycle = being_read.iter().any(|child| child.text() == parent.text());
        if is_cycle || being_read.len() >= LONGEST_CHAIN {
            let message = format!("cycle: {} extends itself", parent.name());
            return Err(Diagnostic::new(message, extends.rest, "this file is already being read"));
        }
        if files.iter().all(|file| file.source.text() != parent.text()) {
            add_after_parents(&parent, find, being_read, files)?;
        }
    }
    being_read.pop();
    files.push(OutlinedFile { source: source.clone(), outline });
    Ok(())
}

/// Loads the file that an `extends` names. A name in quotes or with a dot is a path.
fn load_parent(
    extends: &Declaration,
    child: &Source,
    find: &mut FindParent,
) -> Result<Source, Diagnostic> {
    // `rest` is the text after the keyword. It may end in a comment.
    let line = extends.rest.text();
    let name = line.split(" #").next().unwrap_or_default().trim();
    let quoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
    let is_path = quoted.is_some() || name.contains('.');
    find(Parent { name: quoted.unwrap_or(name), is_path, child, span: extends.rest })
}

fn set_generation(outline: &mut Outline, generation: usize) {
    for declaration in &mut outline.declarations {
        declaration.origin.generation = generation;
    }
    for sort in &mut outline.sorts {
        sort.origin.generation = generation;
    }
    for rule in &mut outline.rules {
        rule.origin.generation = generation;
        // A fallback is another way to divide the rule's lines into rules.
        for fallback in &mut rule.fallback {
            fallback.origin.generation = generation;
        }
    }
}
