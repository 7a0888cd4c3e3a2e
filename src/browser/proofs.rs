//! A `.proof` file in the editor: its faults, its tree, and the rules that fit a goal.

use std::path::Path;

use lectern_kit::{Diagnostic, Severity, Source, printable};
use lectern_tools::{
    Components, Exercise, Extent, LanguageLine, LineMark, ProofVerdict, Refinement, RuleLanguage,
    language_line,
};
use serde_json::{Value, json};

use super::marks::{mark, range};
use crate::export::html;
use crate::session::{MOST_FAULTS_TOLD, Session};

/// What is still open is only a warning. The figure is JSON, as text.
pub fn checked(session: &mut Session, file: &str) -> Option<Value> {
    let (source, language) = opened(session, file)?;
    let Some(language) = language else {
        let unloaded = |line: LanguageLine| {
            mark(&Diagnostic::new("this language does not load", line.span, "Check says why"))
        };
        return Some(json!({ "marks": Vec::from_iter(language_line(&source).map(unloaded)) }));
    };
    let exercises = language.check_proofs(&source, session.settings).ok()?;
    let fault = |marked: &LineMark| match marked.verdict {
        ProofVerdict::Unfinished => mark(&marked.error.clone().severity(Severity::Warning)),
        _ => mark(&marked.error),
    };
    let marks: Value = exercises
        .iter()
        .flat_map(|exercise| exercise.worst_marks(MOST_FAULTS_TOLD))
        .map(fault)
        .collect();
    let verdict = |exercise: &Exercise| {
        format!("{}: {}", printable(&exercise.name), exercise.verdict().word())
    };
    let verdicts: Value = exercises.iter().map(verdict).collect();
    let figure = language.explain_marks(exercises.into()).figure(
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
    let (source, language) = opened(session, file)?;
    let described = |Refinement { rule, premises, edits }| {
        let edit = |(span, text)| json!({ "range": range(&source, span), "text": text });
        json!({ "rule": rule, "premises": premises, "edits": edits.into_iter().map(edit).collect::<Value>() })
    };
    Some(
        language?
            .refinements(&source, goal, session.settings)
            .ok()?
            .into_iter()
            .map(described)
            .collect(),
    )
}

fn opened(session: &mut Session, file: &str) -> Option<(Source, Option<RuleLanguage>)> {
    let source = Source::new(file, session.files.system.read(Path::new(file)).ok()?);
    let language = session.quiet_language_of_proofs(&source);
    Some((source, language))
}
