//! Builds each derivation that the engine finds again by *picks*, as a student does in the page:
//! choose a rule among those offered for the first open goal, apply its edits to the text, and check
//! the text again.
//!
//! No line may ever be at fault. Each rule of the derivation must be offered, and the last pick must
//! leave the derivation right. A few derivations have a term that no pick can determine, such as the
//! middle of a Hoare sequence, and must then succeed for a student who types it in.

use lectern_kit::{Diagnostic, Settings, Source};

use super::proofs::{found_tree, right_trees};
use super::{cases, checked, every_language};
use crate::{Draft, Exercise, ProofVerdict, Refinement, RuleLanguage};

/// Every pick checks the whole text, so larger derivations would make the test slow.
const MOST_LINES: usize = 16;

/// Derivations by rules that random terms seldom reach, each after the end of its rule file's path.
const EXAMPLES: &[(&str, &str)] = &[
    ("library/imp.lang", "X := 1; while 1 ≤ X do X := X - 1"),
    ("library/callcc.lang", "callcc 2 → ?"),
    ("library/hm.lang", "(λx. x) 1"),
    ("library/hm.lang", "λf. λg. λx. f (g x)"),
    ("library/hm.lang", "let id = λx. x in (id 1, id true)"),
    ("library/hm.lang", "λf. let g = λx. (f, x) in (g 1, f 2)"),
    ("library/stlc.lang", "⊢ {a=1}.a : Nat"),
    ("library/stlc.lang", "⊢ iszero {a=true, b={c=1}}.b.c : Bool"),
    ("library/sub.lang", "⊢ (λr:{a:Nat}. r.a) {b=true, a=1} : Nat"),
    ("library/system-f.lang", "⊢ (ΛX. λx:X. x) [Nat] 1 : ?"),
    ("library/refs.lang", "⊢ let r = ref 0 in r := !r : ?"),
    ("copl/EvalRefML3.lang", "let r = ref 1 in !r"),
    ("copl/PolyTypingML4.lang", "|- let id = fun x -> x in id id : bool -> bool"),
    ("impcore/impcore.lang", "(begin (+ 1 2) (if (< 1 2) 3 4))"),
    ("uscheme/uscheme.lang", "((lambda (x) x) 1)"),
    ("uscheme/uscheme.lang", "(let ([x 1] [y 2]) (set x y))"),
    ("uscheme/uscheme.lang", "(let ([f (lambda (x) x)]) (let* ([y 1]) (f y)))"),
    ("uscheme/uscheme.lang", "(car (cons 1 2))"),
];

/// How the student works.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Student {
    OnlyPicks,
    /// Starts from a root whose result is `?`, as most sheets of exercises have it.
    FindsResult,
    /// Types the term for each hole as soon as a pick leaves the hole.
    FillsHoles,
    /// Works at the prompt instead, with `:prove` and `:by`.
    UsesBy,
}

const STUDENTS: [Student; 4] =
    [Student::OnlyPicks, Student::FindsResult, Student::FillsHoles, Student::UsesBy];

/// Why a derivation could not be built, with the text so far.
enum Setback {
    /// A line is wrong or unreadable, or a rule is refused.
    Fault(String),
    /// Nothing is wrong, but the student cannot go on or finish.
    Stuck(String),
}

#[test]
fn picking_the_rules_of_a_derivation_leaves_no_fault_and_ends_right() {
    let mut faults = Vec::new();
    let mut needing_typing = Vec::new();
    let mut built = 0;
    for (name, language) in every_language() {
        let random = right_trees(&language, cases(30)).into_iter().map(|(_, found)| found);
        let random = random.filter(|found| found.lines.len() <= MOST_LINES);
        let examples = EXAMPLES.iter().filter(|(path, _)| name.ends_with(path));
        let examples = examples.map(|(_, text)| (found_tree(&language, text), true));
        for (found, is_example) in random.map(|found| (found, false)).chain(examples) {
            built += 1;
            for student in STUDENTS {
                let outcome = match student {
                    Student::UsesBy => build_with_by(&language, &found),
                    _ => build_by_picks(&language, &found, student),
                };
                match outcome {
                    Ok(()) => {}
                    Err(Setback::Stuck(why)) if !is_example && student != Student::FillsHoles => {
                        needing_typing.push(format!("{name}, {student:?}: {why}"));
                    }
                    Err(Setback::Fault(why) | Setback::Stuck(why)) => {
                        faults.push(format!("{name}, {student:?}: {why}"));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(needing_typing.len() <= 10 + built / 50, "{}", needing_typing.join("\n"));
    assert!(built > 10 * cases(30), "only {built} were built");
}

/// Picks the rules of `found` in preorder.
fn build_by_picks(
    language: &RuleLanguage,
    found: &Exercise,
    student: Student,
) -> Result<(), Setback> {
    let Some(mut text) = starting_text(language, found, student) else { return Ok(()) };
    for (index, found_line) in found.lines.iter().enumerate() {
        let goal = faultless(language, &text)?.lines[index].text;
        let at = goal.source().unwrap().bytes(goal).start;
        let rule = found_line.rule.unwrap().text();
        let premises = found.lines.premises_of(index).iter();
        let premises: Vec<_> = premises.map(|line| found.lines[*line].text.text()).collect();

        let source = Source::new("proof", &text);
        let offered = language.refinements(&source, at, Settings::default()).unwrap();
        let ways =
            offered.iter().filter(|way| way.rule == rule && way.premises.len() == premises.len());
        let is_like_found = |way: &&Refinement| {
            way.premises.iter().zip(&premises).all(|(goal, premise)| could_become(goal, premise))
        };
        let Some(way) = ways.clone().find(is_like_found).or(ways.clone().next()) else {
            return Err(Setback::Stuck(format!("{rule} is not offered for node {index}\n{text}")));
        };
        text = edited(&source, way);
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
        _ => Err(Setback::Stuck(format!("the last pick leaves it unfinished\n{text}"))),
    }
}

/// Does the same with `:prove` and `:by`.
fn build_with_by(language: &RuleLanguage, found: &Exercise) -> Result<(), Setback> {
    let root = found.lines[0].text;
    let text = root.source().unwrap().text().to_owned();
    // These commands know no `where` or `assume` lines, and take the first unnamed rule that fits.
    if count_where_lines_of_root(language, found) > 0
        || text.contains("\nassume ")
        || text.contains("by _")
    {
        return Ok(());
    }
    let settings = Settings::default();
    let setback = |error: Diagnostic| {
        let why = format!("{}: {}\n{text}", error.span().quote(), error.message);
        if error.message.contains("not settled") {
            Setback::Stuck(why)
        } else {
            Setback::Fault(why)
        }
    };
    let mut draft = Draft::start(language, root, &language.initial).map_err(setback)?;
    for rule in found.lines.iter().filter_map(|line| line.rule) {
        let goal = draft.open_goal(1).ok_or(Setback::Fault(format!("no goal is left\n{text}")))?;
        if !draft.fitting_rules(goal, settings).unwrap().contains(&rule.text().as_str()) {
            return Err(Setback::Fault(format!("{} is not listed\n{text}", rule.text())));
        }
        draft = match draft.apply_rule(goal, rule, &[], settings) {
            // The user would have to say which way is meant, by `:by RULE with ...`.
            Err(error) if error.message.contains("several ways") => return Ok(()),
            applied => applied.map_err(setback)?,
        };
    }
    match draft.open_goal_count() {
        0 => Ok(()),
        _ => Err(Setback::Fault(format!("goals are left\n{text}"))),
    }
}

/// How many `where` lines the root of `found` needs. They are in order of use, so those come first.
fn count_where_lines_of_root(language: &RuleLanguage, found: &Exercise) -> usize {
    let root = found.lines[0].text.text();
    let components = &language.definition().grammar.components;
    let is_needed = |name: String| {
        root.contains(&name) || components.iter().any(|component| component.name.as_str() == name)
    };
    let last_needed = found.abbreviations.iter().rposition(|line| is_needed(line.name.text()));
    last_needed.map_or(0, |last| last + 1)
}

/// The root of `found` as an open goal. `None` if this student cannot start on it.
fn starting_text(language: &RuleLanguage, found: &Exercise, student: Student) -> Option<String> {
    let mut root = found.lines[0].text.text();
    let source = found.lines[0].text.source()?;
    let assumptions = source.text().lines().filter(|line| line.starts_with("assume "));
    let assumptions: String = assumptions.map(|line| format!("{line}\n")).collect();
    let where_count = match student {
        Student::FillsHoles => found.abbreviations.len(),
        _ => count_where_lines_of_root(language, found),
    };
    let where_lines: String = found.abbreviations[..where_count]
        .iter()
        .map(|line| format!("where {} = {}\n", line.name.text(), line.term.text()))
        .collect();
    if student == Student::FindsResult {
        // With the result hidden, the test cannot tell which of several unnamed rules is meant.
        if source.text().contains("by _") {
            return None;
        }
        let arrow = [" ⇓ ", " evalto ", " : ", " → "]
            .iter()
            .find(|arrow| root.matches(*arrow).count() == 1)?;
        root = format!("{}{arrow}?", root.split_once(arrow)?.0);
    }
    let text = format!("exercise 1\n{assumptions}{root}   by ?\n{where_lines}");
    (student != Student::FindsResult || faultless(language, &text).is_ok()).then_some(text)
}

/// Checks the text. An error if any line is worse than unfinished.
fn faultless(language: &RuleLanguage, text: &str) -> Result<Exercise, Setback> {
    let exercise = checked(language, text).remove(0);
    if let Some(mark) = exercise.marks().find(|mark| mark.verdict > ProofVerdict::Unfinished) {
        let error = &mark.error;
        let why = format!("{}: {}: {}", exercise.summary(), error.message, error.labels[0].text);
        return Err(Setback::Fault(format!("{why}\n{text}")));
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

#[test]
fn a_pick_fills_in_the_holes_that_it_determines_in_the_words_of_the_author() {
    let before = "|- (\\x:Nat. x) 0 : ?   by T-App
  |- \\x:Nat. x : ?   by T-Abs
    x:Nat |- x : ?   by ?
  Γ1 |- 0 : Nat   by ?
where Γ1 = ?
";
    let after = "|- (\\x:Nat. x) 0 : Nat   by T-App
  |- \\x:Nat. x : Nat → Nat   by T-Abs
    x:Nat |- x : Nat   by T-Var
  Γ1 |- 0 : Nat   by ?
where Γ1 = {}
";
    assert_eq!(after_pick("library/stlc.lang", before, "x:Nat |-", "T-Var"), after);
    assert_eq!(
        after_pick("library/imp.lang", "⟨skip, {X ↦ 1}⟩ → ?   by ?", "⟨skip", "skip"),
        "⟨skip, {X ↦ 1}⟩ → {X ↦ 1}   by skip"
    );
}

#[test]
fn a_rule_whose_side_condition_fails_is_offered_with_its_premises() {
    let impcore = language_at("impcore/impcore.lang");
    let premise_counts = |goal: &str, rules: &[&str]| -> Vec<usize> {
        let source = Source::new("proof", format!("{goal}   by ?"));
        let offered = impcore.refinements(&source, 0, Settings::default()).unwrap();
        let way_for = |rule: &&str| offered.iter().find(|way| way.rule == *rule).expect(rule);
        rules.iter().map(|rule| way_for(rule).premises.len()).collect()
    };
    let assignment = "⟨(set x 1), {x ↦ 0}, φ, {}⟩ ⇓ ?";
    assert_eq!(premise_counts(assignment, &["GlobalAssign", "FormalAssign"]), [1, 1]);
    let sum = "⟨(+ 1 2), ξ, φ, ρ⟩ ⇓ ?";
    assert_eq!(
        premise_counts(sum, &["ApplyAdd", "ApplySub", "ApplyLtTrue", "ApplyUser"]),
        [2, 2, 2, 3]
    );
}

fn language_at(path: &str) -> RuleLanguage {
    every_language().into_iter().find(|(name, _)| name.ends_with(path)).expect(path).1
}

/// The text after a rule is picked for the goal that starts with `goal`.
fn after_pick(path: &str, text: &str, goal: &str, rule: &str) -> String {
    let source = Source::new("proof", text);
    let offered =
        language_at(path).refinements(&source, text.find(goal).unwrap(), Settings::default());
    edited(&source, offered.unwrap().iter().find(|way| way.rule == rule).expect(rule))
}

fn edited(source: &Source, way: &Refinement) -> String {
    let mut text = source.text().to_owned();
    for (span, new_text) in way.edits.iter().rev() {
        text.replace_range(source.bytes(*span), new_text);
    }
    text
}
