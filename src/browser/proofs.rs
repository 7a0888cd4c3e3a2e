//! A `.proof` file in the editor: its faults, its tree, and the rules that fit a goal.

use std::path::Path;

use lectern_kit::{Diagnostic, Severity, Source, printable};
use lectern_tools::{
    CheckedFile, Components, Extent, Grade, LanguageLine, ProofFile, ProofVerdict, Refinement,
    language_line,
};
use serde_json::{Value, json};

use super::marks::{mark, range};
use crate::export::html;
use crate::session::Session;

/// What is still open is only a warning. The figure is JSON, as text.
pub fn checked(session: &mut Session, file: &str) -> Option<Value> {
    let (source, file) = opened(session, file)?;
    let Some(file) = file else {
        let unloaded = |line: LanguageLine| {
            mark(&Diagnostic::new("this language does not load", line.span, "Check says why"))
        };
        return Some(json!({ "marks": Vec::from_iter(language_line(&source).map(unloaded)) }));
    };
    let CheckedFile { grades, derivations, .. } = file.check(session.settings).ok()?;
    let mut marks = Vec::new();
    for (_, grade) in &grades {
        for (verdict, error) in &grade.faults {
            let severity = if *verdict == ProofVerdict::Unfinished {
                Severity::Warning
            } else {
                Severity::Error
            };
            let mut error = error.clone().severity(severity);
            error.labels[0].span = file.as_typed(error.span());
            marks.push(mark(&error));
        }
    }
    let verdict =
        |(name, grade): &(String, Grade)| format!("{}: {}", printable(name), grade.verdict.word());
    let verdicts: Value = grades.iter().map(verdict).collect();
    let figure = file.language().explain_marks(derivations.into()).figure(
        Extent::Page,
        Components::All,
        source.span(),
    );
    let figure = figure.ok().filter(|figure| figure.is_drawable()).and_then(|mut figure| {
        figure.rewrite(printable);
        html::data(&figure).ok()
    });
    Some(json!({ "marks": marks, "verdicts": verdicts, "figure": figure }))
}

/// For the open goal that starts at this byte.
pub fn refinements(session: &mut Session, file: &str, goal: usize) -> Option<Value> {
    let (source, file) = opened(session, file)?;
    let file = file?;
    let described = |Refinement { rule, premises, edits }| {
        let edit =
            |(span, text)| json!({ "range": range(&source, file.as_typed(span)), "text": text });
        json!({ "rule": rule, "premises": premises, "edits": edits.into_iter().map(edit).collect::<Value>() })
    };
    let refinements = file.language().refinements(&file.source, goal, session.settings).ok()?;
    Some(refinements.into_iter().map(described).collect())
}

fn opened(session: &mut Session, file: &str) -> Option<(Source, Option<ProofFile>)> {
    let source = Source::new(file, session.files.system.read(Path::new(file)).ok()?);
    let file = session.quietly(|session| session.read_proofs(&source));
    Some((source, file))
}
