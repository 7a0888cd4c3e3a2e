//! `extends`: puts the outline of a file after those of its parents.

use lectern_kit::{Diagnostic, Source, Span};

use super::parts::{Dropped, Outline};
use super::read::read;

/// What a file extends.
pub struct Parent<'a> {
    pub name: &'a str,
    /// It is a path from the folder of `child`, and not a built-in language.
    pub is_path: bool,
    pub child: &'a Source,
    pub span: Span,
}

type Finder<'a> = dyn FnMut(Parent) -> Result<Source, Diagnostic> + 'a;

pub fn with_parents(source: &Source, find: &mut Finder) -> Result<Outline, Diagnostic> {
    let mut files = Vec::new();
    gather(source, find, &mut Vec::new(), &mut files)?;
    let (_, last) = &files[files.len() - 1];
    let (header, format) = (last.header, last.format);
    let mut whole =
        Outline { header, format, declarations: Vec::new(), sorts: Vec::new(), rules: Vec::new() };
    for (generation, (_, mut file)) in files.into_iter().enumerate() {
        let origins = file.declarations.iter_mut().map(|declaration| &mut declaration.origin);
        let origins = origins.chain(file.sorts.iter_mut().map(|sort| &mut sort.origin));
        let of_rules = file.rules.iter_mut().flat_map(|rule| {
            rule.otherwise.iter_mut().map(|other| &mut other.origin).chain([&mut rule.origin])
        });
        for origin in origins.chain(of_rules) {
            origin.generation = generation;
        }
        // These describe one language, and would be untrue of another.
        whole
            .declarations
            .retain(|inherited| !["language", "summary", "help"].contains(&inherited.keyword));
        for without in file.declared("without") {
            if let Dropped::Declarations(keyword) = without.dropped() {
                whole.declarations.retain(|inherited| inherited.keyword != keyword);
            }
        }
        whole.declarations.append(&mut file.declarations);
        whole.sorts.append(&mut file.sorts);
        whole.rules.append(&mut file.rules);
    }
    Ok(whole)
}

/// Adds a file after its parents. One that is reached twice counts once.
fn gather(
    source: &Source,
    find: &mut Finder,
    children: &mut Vec<Source>,
    files: &mut Vec<(Source, Outline)>,
) -> Result<(), Diagnostic> {
    const DEEPEST: usize = 100;
    let outline = read(source)?;
    children.push(source.clone());
    for declaration in outline.declared("extends") {
        let (text, span) = (declaration.rest.text(), declaration.rest);
        let text = text.split(" #").next().unwrap_or_default().trim();
        let path = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        let is_path = path.is_some() || text.contains('.');
        let parent = find(Parent { name: path.unwrap_or(text), is_path, child: source, span })?;
        if children.iter().any(|child| child.text() == parent.text()) || children.len() >= DEEPEST {
            let message = format!("cycle: {} extends itself", parent.name());
            return Err(Diagnostic::new(message, span, "this file is already being read"));
        }
        if files.iter().all(|(known, _)| known.text() != parent.text()) {
            gather(&parent, find, children, files)?;
        }
    }
    children.pop();
    files.push((source.clone(), outline));
    Ok(())
}
