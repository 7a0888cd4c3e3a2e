//! Builds each derivation that the engine finds again by *picks*, as a student does in the page:
//! choose a rule among those offered for the first open goal, apply its edits to the text, and check
//! the text again.
//!
//! Each rule of the derivation must be offered, no line may ever be at fault, and the last pick must
//! leave the derivation right.

use lectern_kit::{Settings, Source};

use super::proofs::right_trees;
use super::{cases, checked, every_language};
use crate::{Exercise, ProofVerdict, Refinement, RuleLanguage};

/// Every pick checks the whole text, so larger derivations would make the test slow.
const MOST_LINES: usize = 16;

/// What the student does besides picking.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Student {
    OnlyPicks,
    /// Starts from a root whose result is `?`, as most sheets of exercises have it.
    FindsResult,
    /// Types the term for each hole as soon as a pick leaves the hole.
    FillsHoles,
}

#[test]
fn picking_the_rules_of_a_derivation_leaves_no_fault_and_ends_right() {
    let mut faults = Vec::new();
    let mut built = 0;
    for (name, language) in every_language() {
        for (_, found) in right_trees(&language, cases(30)) {
            if found.lines.len() > MOST_LINES {
                continue;
            }
            built += 1;
            for student in [Student::OnlyPicks, Student::FindsResult, Student::FillsHoles] {
                if let Err(fault) = build_by_picks(&language, &found, student) {
                    faults.push(format!("@@ {name} {student:?}: {fault}"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{built} {}", faults.join("\n"));
    assert!(built > 10 * cases(30), "only {built} were built");
}

/// Picks the rules of `found` in preorder. An error describes what went wrong, with the text.
fn build_by_picks(
    language: &RuleLanguage,
    found: &Exercise,
    student: Student,
) -> Result<(), String> {
    let Some(mut text) = starting_text(language, found, student) else { return Ok(()) };
    for (index, found_line) in found.lines.iter().enumerate() {
        let exercise = faultless(language, &text)?;
        let goal = exercise.lines.get(index).ok_or(format!("no goal is left\n{text}"))?.text;
        let at = goal.source().unwrap().bytes(goal).start;
        let rule = found_line.rule.unwrap().text();
        let premises: Vec<_> = found
            .lines
            .premises_of(index)
            .iter()
            .map(|line| found.lines[*line].text.text())
            .collect();

        let source = Source::new("proof", &text);
        let offered = language.refinements(&source, at, Settings::default()).unwrap();
        let ways =
            offered.iter().filter(|way| way.rule == rule && way.premises.len() == premises.len());
        let is_like_found = |way: &&Refinement| {
            way.premises.iter().zip(&premises).all(|(goal, premise)| could_become(goal, premise))
        };
        let way = ways.clone().find(is_like_found).or(ways.clone().next());
        let way = way.ok_or(format!("{rule} is not offered for node {index}\n{text}"))?;
        for (span, new_text) in way.edits.iter().rev() {
            text.replace_range(source.bytes(*span), new_text);
        }
        if student == Student::FillsHoles {
            let exercise = faultless(language, &text)?;
            for (line, premise) in exercise.lines.premises_of(index).iter().zip(&premises).rev() {
                let span = exercise.lines[*line].text;
                text.replace_range(span.source().unwrap().bytes(span), premise);
            }
        }
    }
    match faultless(language, &text)?.verdict() {
        ProofVerdict::Right => Ok(()),
        _ => Err(format!("the last pick leaves it unfinished\n{text}")),
    }
}

/// The root of `found` as an open goal. `None` if this student cannot start on it.
fn starting_text(language: &RuleLanguage, found: &Exercise, student: Student) -> Option<String> {
    let mut root = found.lines[0].text.text();
    let source = found.lines[0].text.source()?;
    let assumptions = source.text().lines().filter(|line| line.starts_with("assume "));
    let assumptions: String = assumptions.map(|line| format!("{line}\n")).collect();
    // The `where` lines are in order of use, so those that the root needs come first.
    let components = &language.definition().grammar.components;
    let is_needed = |name: String| {
        student == Student::FillsHoles
            || root.contains(&name)
            || components.iter().any(|component| component.name.as_str() == name)
    };
    let needed = found.abbreviations.iter().rposition(|line| is_needed(line.name.text()));
    let where_lines: String = found.abbreviations[..needed.map_or(0, |last| last + 1)]
        .iter()
        .map(|line| format!("where {} = {}\n", line.name.text(), line.term.text()))
        .collect();
    if student == Student::FindsResult {
        let arrow = [" ⇓ ", " evalto ", " : ", " → "]
            .iter()
            .find(|arrow| root.matches(*arrow).count() == 1)?;
        root = format!("{}{arrow}?", root.split_once(arrow)?.0);
    }
    let text = format!("exercise 1\n{assumptions}{root}   by ?\n{where_lines}");
    (student != Student::FindsResult || faultless(language, &text).is_ok()).then_some(text)
}

/// Checks the text. An error if any line is worse than unfinished.
fn faultless(language: &RuleLanguage, text: &str) -> Result<Exercise, String> {
    let exercise = checked(language, text).remove(0);
    if let Some(mark) = exercise.marks().find(|mark| mark.verdict > ProofVerdict::Unfinished) {
        let error = &mark.error;
        return Err(format!(
            "{}: {}: {}\n{text}",
            exercise.summary(),
            error.message,
            error.labels[0].text
        ));
    }
    Ok(exercise)
}

/// Whether some text in place of each `?` turns `goal` into `judgment`.
fn could_become(goal: &str, judgment: &str) -> bool {
    let Some((before, after)) = goal.split_once('?') else { return goal == judgment };
    judgment.strip_prefix(before).is_some_and(|rest| {
        let ends = rest.char_indices().map(|(offset, _)| offset).chain([rest.len()]);
        ends.into_iter().any(|end| could_become(after, &rest[end..]))
    })
}
