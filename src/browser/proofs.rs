//! A `.proof` file in the editor: its faults, its trees, and the edits that a click makes in them.

use std::path::Path;

use lectern_kit::{Diagnostic, Limit, Source, Span, printable};
use lectern_tools::{
    CheckedFile, Components, Edit, Exercise, Explanation, Extent, Grade, Hole, LanguageLine,
    ProofFile, Refinement, Refiner, RuleLanguage, Sheet, language_line,
};
use serde_json::{Value, json};

use super::marks::{fault, mark, range};
use super::request::Change;
use super::spelling::Spelling;
use super::theorems::{missing_cases, situation_in_file};
use crate::session::Session;

/// Checks each derivation and theorem as it stands, against no sheet.
pub fn checked(session: &mut Session, file: &str) -> Option<Value> {
    let (source, file) = opened(session, file)?;
    let Some(file) = file else {
        let unloaded = |line: LanguageLine| {
            mark(&Diagnostic::new("this language does not load", line.span, "Check says why"))
        };
        return Some(json!({ "marks": Vec::from_iter(language_line(&source).map(unloaded)) }));
    };
    let CheckedFile { grades, derivations, theorems, .. } = file.check(session.settings).ok()?;
    let marks = grades.iter().flat_map(|(_, grade)| faults(grade)).map(|mut error| {
        error.labels[0].span = file.as_typed(error.span());
        mark(&error)
    });
    let verdict =
        |(name, grade): &(String, Grade)| format!("{}: {}", printable(name), grade.verdict.word());
    let has_no_answer = |sheet: Sheet| sheet.exercises.iter().all(|it| !it.shows_answer);
    let spelling = Spelling::of(session.output.appearance);
    let cases = missing_cases(theorems.iter().map(|(theorem, _)| theorem), spelling);
    Some(json!({
        "marks": marks.collect::<Value>(),
        "verdicts": grades.iter().map(verdict).collect::<Value>(),
        "drawing": drawing(&file, file.language(), derivations, spelling),
        "missingCases": (!theorems.is_empty()).then_some(cases),
        "isSheet": Sheet::read(&file).is_ok_and(has_no_answer),
    }))
}

pub fn situation(session: &mut Session, file: &str, line: usize) -> Option<Value> {
    let file = opened(session, file)?.1?;
    situation_in_file(&file, line, Spelling::of(session.output.appearance))
}

pub fn changed(session: &mut Session, file: &str, change: Change) -> Option<Value> {
    let (Change::Refine { at } | Change::FillHoles { at }) = change;
    let file = opened(session, file)?.1?;
    let spelling = Spelling::of(session.output.appearance);
    file.refine_at(at, session.settings, |refiner| edits_for(&refiner, change, spelling)).ok()?
}

/// The refinements of a goal, or the edits that fill holes.
pub fn edits_for(refiner: &Refiner, change: Change, spelling: Spelling) -> Result<Value, Limit> {
    let described = |edits: Vec<Edit>| -> Value {
        let edit = |(span, text)| json!({ "range": typed_range(refiner.file, span), "text": text });
        edits.into_iter().map(edit).collect()
    };
    let offered = |Refinement { rule, premises, edits }| {
        let edits = described(edits);
        let premises: Vec<_> = premises.iter().map(|premise| spelling.text(premise)).collect();
        json!({ "rule": spelling.text(&rule), "premises": premises, "edits": edits })
    };
    Ok(match change {
        Change::Refine { at } => refiner.refinements(at)?.into_iter().map(offered).collect(),
        Change::FillHoles { .. } => described(refiner.filled_holes()?),
    })
}

pub fn faults(grade: &Grade) -> impl Iterator<Item = Diagnostic> {
    grade.faults.iter().map(|(verdict, error)| fault(*verdict, error))
}

/// The trees of some derivations of a file, a title for the first tree of each, and their holes.
pub fn drawing(
    file: &ProofFile,
    language: &RuleLanguage,
    derivations: Vec<Exercise>,
    spelling: Spelling,
) -> Value {
    let text = file.source.text();
    let described = |Hole { line, question_mark }| {
        let [line, hole] = [line, question_mark].map(|span| file.source.bytes(span));
        json!({
            "before": spelling.text(&text[line.start..hole.start]),
            "after": spelling.text(&text[hole.end..line.end]),
            "range": typed_range(file, question_mark),
            "at": line.start,
        })
    };
    let holes: Value = derivations.iter().flat_map(Exercise::holes).map(described).collect();
    // A run has a tree for each step.
    let titles_of = |derivation: &Exercise| {
        let mut titles = vec![None; derivation.lines.roots().len()];
        titles[0] = Some(format!("Exercise {}", spelling.text(&derivation.name)));
        titles
    };
    let titles: Vec<_> = derivations.iter().flat_map(titles_of).collect();
    let explanation = language.explain_marks(derivations.into());
    match figure(&explanation, Components::All, spelling, file.source.span()) {
        Some(figure) => json!({ "figure": figure, "titles": titles, "holes": holes }),
        None => Value::Null,
    }
}

/// A figure as the text of its JSON. `None` if it is too large for a picture.
pub fn figure(
    explanation: &Explanation,
    components: Components,
    spelling: Spelling,
    span: Span,
) -> Option<String> {
    let figure = explanation.figure(Extent::Page, components, span).ok()?;
    figure.is_drawable().then(|| spelling.figure_data(figure).ok())?
}

fn typed_range(file: &ProofFile, span: Span) -> Option<[[usize; 2]; 2]> {
    let typed = file.as_typed(span);
    Some(range(&typed.source()?, typed))
}

fn opened(session: &mut Session, file: &str) -> Option<(Source, Option<ProofFile>)> {
    let source = Source::new(file, session.files.system.read(Path::new(file)).ok()?);
    let file = session.quietly(|session| session.read_proofs(&source));
    Some((source, file))
}
