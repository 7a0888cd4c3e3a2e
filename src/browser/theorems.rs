//! Help with the proof of a theorem: the facts and the goal at the cursor, and the missing cases.
//!
//! Places are given as lines, counted from 0. The checker reads a corrected copy of what was typed,
//! which has the same lines but not the same columns.

use lectern_kit::{Limit, Source};
use lectern_tools::{
    CheckedProofs, CheckedTheorem, MissingCase, ProofFile, Situation, StudentFiles,
};
use serde_json::{Value, json};

use super::marks::{fault, mark};
use super::spelling::Spelling;

/// What is known after a line of a file. `None` if the line is in no proof.
pub fn situation_in_file(file: &ProofFile, line: usize, spelling: Spelling) -> Option<Value> {
    let found = file.situation_at(start_of_line(&file.source, line)).ok()??;
    Some(situation(&found, spelling))
}

/// All the help for the answer to an exercise. Null if there is no answer.
pub fn help_with_answer(
    answers: &StudentFiles,
    exercise: usize,
    line: usize,
    spelling: Spelling,
) -> Result<Value, Limit> {
    let source = answers.section_body(exercise).and_then(|body| body.source());
    let cursor = source.map(|source| start_of_line(&source, line));
    let Some(CheckedProofs { theorems, situation: found }) =
        answers.check_proofs(exercise, cursor)?
    else {
        return Ok(Value::Null);
    };
    // The exercise's mark says nothing of a lemma that the answer does not cite yet.
    let lemmas = theorems.split_last().map_or(&[][..], |(_answer, lemmas)| lemmas);
    let described = |lemma: &CheckedTheorem| {
        let marks = lemma.all_marks().map(|it| mark(&fault(it.verdict, &it.error)));
        json!({
            "verdict": spelling.text(&format!("{}: {}", lemma.name, lemma.summary())),
            "marks": marks.collect::<Value>(),
        })
    };
    Ok(json!({
        "situation": found.map(|found| situation(&found, spelling)),
        "missingCases": missing_cases(&theorems, spelling),
        "lemmas": lemmas.iter().map(described).collect::<Value>(),
    }))
}

pub fn missing_cases<'t>(
    theorems: impl IntoIterator<Item = &'t CheckedTheorem>,
    spelling: Spelling,
) -> Value {
    let of_theorem = |theorem: &'t CheckedTheorem| {
        theorem.missing_cases.iter().filter_map(move |MissingCase { heading, edit }| {
            let (end_of_line, text) = edit;
            let source = end_of_line.source()?;
            Some(json!({
                "theorem": spelling.text(&theorem.name),
                "heading": spelling.text(heading),
                "afterLine": source.line_at(source.bytes(*end_of_line).start),
                "text": text,
            }))
        })
    };
    theorems.into_iter().flat_map(of_theorem).collect()
}

fn situation(Situation { facts, goal, is_closed }: &Situation, spelling: Spelling) -> Value {
    let facts: Vec<_> = facts.iter().map(|fact| spelling.text(fact)).collect();
    json!({ "facts": facts, "goal": spelling.text(goal), "isClosed": is_closed })
}

/// A line beyond the end stands for the last.
fn start_of_line(source: &Source, line: usize) -> usize {
    source.line(line.min(source.line_at(source.text().len()))).start
}
