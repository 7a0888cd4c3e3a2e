//! Builds each derivation that the engine finds again by *picks*, as a student does in the page:
//! choose a rule among those offered for the first open goal, apply its edits to the text, and check
//! the text again.
//!
//! No line may ever be at fault. Each rule of the derivation must be offered, and the last pick must
//! leave the derivation right. Only if picks do not get on may the student click a `?` and type its
//! term.

use std::collections::HashMap;
use std::rc::Rc;

use lectern_kit::{Diagnostic, Settings, Source};

use super::proofs::{found_tree, right_trees};
use super::{cases, checked, every_language, language_at, loaded};
use crate::{
    Draft, Edit, Exercise, Hole, ProofFile, ProofVerdict, Refinement, Refiner, RuleLanguage,
};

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
    Picks,
    /// Starts from a root whose result is `?`, as most sheets of exercises have it.
    FindsResult,
    /// Types the term for each hole as soon as a pick leaves the hole.
    FillsHoles,
    /// Works at the prompt instead, with `:prove` and `:by`.
    UsesBy,
}

const STUDENTS: [Student; 4] =
    [Student::Picks, Student::FindsResult, Student::FillsHoles, Student::UsesBy];

/// The page, for one language. It remembers what it has shown, since students often come to the
/// same text.
struct Page<'l> {
    language: &'l RuleLanguage,
    shown: HashMap<String, Rc<Shown>>,
}

/// What the page shows for a text that has no fault.
struct Shown {
    source: Source,
    exercise: Exercise,
    /// The ways to refine the first open goal.
    offered: Vec<Refinement>,
}

#[test]
fn picking_the_rules_of_a_derivation_leaves_no_fault_and_ends_right() {
    let mut faults = Vec::new();
    let mut built = 0;
    for (name, language) in every_language() {
        let mut page = Page { language: &language, shown: HashMap::new() };
        let random = right_trees(&language, cases(30)).into_iter().map(|(_, found)| found);
        let random = random.filter(|found| found.lines.len() <= MOST_LINES);
        let examples = EXAMPLES.iter().filter(|(path, _)| name.ends_with(path));
        for found in random.chain(examples.map(|(_, text)| found_tree(&language, text))) {
            built += 1;
            for student in STUDENTS {
                let outcome = match student {
                    Student::UsesBy => build_with_by(&language, &found),
                    _ => build_by_picks(&mut page, &found, student).map(|_typed_count| ()),
                };
                faults.extend(outcome.err().map(|why| format!("{name}, {student:?}: {why}")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(built > 10 * cases(30), "only {built} were built");
}

#[test]
fn a_term_is_typed_only_if_no_pick_determines_it() {
    let language = loaded(
        "lectern 2\nlanguage Sums\nInt n ::= integer\nrelation ⊢ n\n(One) ⊢ 1\n\
         (Small) ⊢ n if n < 4\n(Sum) ⊢ n if ⊢ n1 and ⊢ n2 and n = n1 + n2\n",
    );
    let needs_typing = |proof: &str| {
        let mut page = Page { language: &language, shown: HashMap::new() };
        build_by_picks(&mut page, &checked(&language, proof)[0], Student::Picks).unwrap() > 0
    };
    assert!(!needs_typing("⊢ 2   by Sum\n  ⊢ 1   by One\n  ⊢ 1   by One"));
    assert!(needs_typing("⊢ 5   by Sum\n  ⊢ 2   by Small\n  ⊢ 3   by Small"));
}

/// Picks the rules of `found` in preorder. Returns how often picks did not get on, so that a term
/// had to be typed. An error says why the derivation could not be built, with the text so far.
fn build_by_picks(page: &mut Page, found: &Exercise, student: Student) -> Result<usize, String> {
    let Some(mut text) = starting_text(page, found, student) else { return Ok(0) };
    // For each line of the text, the judgment of `found` that the line is to become.
    let mut wanted = vec![found.lines[0].text.text()];
    let mut typed_count = 0;
    // The index of the line whose rule is to be picked next.
    let mut index = 0;
    loop {
        let shown = page.show(&text)?;
        let obstacle = match found.lines.get(index).map(|line| line.rule.unwrap().text()) {
            None if shown.exercise.verdict() == ProofVerdict::Right => return Ok(typed_count),
            None => "the last pick leaves it unfinished".to_owned(),
            Some(rule) => {
                let premises = found.lines.premises_of(index).iter();
                let premises: Vec<_> = premises.map(|at| found.lines[*at].text.text()).collect();
                if let Some(way) = likeliest_way(&shown.offered, &rule, &premises) {
                    text = edited(&shown.source, &way.edits);
                    if student == Student::FillsHoles {
                        text = with_premises(page.show(&text)?.as_ref(), index, &premises);
                    }
                    index += 1;
                    wanted.splice(index..index, premises);
                    continue;
                }
                format!("{rule} is not offered for node {index}")
            }
        };
        text = with_a_hole_typed(page.language, &shown, &wanted)
            .ok_or_else(|| format!("{obstacle}, and no hole can be filled\n{text}"))?;
        typed_count += 1;
    }
}

/// The offer of a rule whose goals could become these premises, or else any with as many goals.
fn likeliest_way<'o>(
    offered: &'o [Refinement],
    rule: &str,
    premises: &[String],
) -> Option<&'o Refinement> {
    let mut ways =
        offered.iter().filter(|way| way.rule == rule && way.premises.len() == premises.len());
    let is_like_found = |way: &&Refinement| {
        way.premises.iter().zip(premises).all(|(goal, premise)| could_become(goal, premise))
    };
    ways.clone().find(is_like_found).or(ways.next())
}

/// The text with these judgments in place of the premises of the line at `index`.
fn with_premises(shown: &Shown, index: usize, premises: &[String]) -> String {
    let lines = &shown.exercise.lines;
    let spans = lines.premises_of(index).iter().map(|line| lines[*line].text);
    edited(&shown.source, &spans.zip(premises.iter().cloned()).collect::<Vec<_>>())
}

/// Types into the first hole for which `wanted` has a term. The page then fills in the holes that
/// this determines. `None` if the page offers no such hole.
fn with_a_hole_typed(language: &RuleLanguage, shown: &Shown, wanted: &[String]) -> Option<String> {
    let Shown { source, exercise, .. } = shown;
    let typing = |Hole { line, question_mark }| {
        let judgment = &wanted[exercise.lines.iter().position(|marked| marked.text == line)?];
        let before = &source.text()[source.bytes(line).start..source.bytes(question_mark).start];
        let after = &source.text()[source.bytes(question_mark).end..source.bytes(line).end];
        let term = text_for_hole(after, judgment.strip_prefix(before)?)?;
        (!term.is_empty() && term != "?").then(|| (question_mark, term.to_owned()))
    };
    let edit = exercise.holes().into_iter().find_map(typing)?;
    let typed = Source::new("proof", edited(source, &[edit]));
    Some(edited(&typed, &with_refiner(language, &typed, |refiner| refiner.filled_holes().unwrap())))
}

impl Page<'_> {
    /// Checks the text. An error if any line is worse than unfinished.
    fn show(&mut self, text: &str) -> Result<Rc<Shown>, String> {
        if let Some(shown) = self.shown.get(text) {
            return Ok(shown.clone());
        }
        let source = Source::new("proof", text);
        let (exercise, offered) = with_refiner(self.language, &source, |refiner| {
            let goal = refiner.exercise.lines.iter().find(|line| line.is_open());
            let offered = goal.map(|goal| refiner.refinements(source.bytes(goal.text).start));
            (refiner.exercise, offered.transpose().unwrap().unwrap_or_default())
        });
        if let Some(mark) = exercise.marks().find(|mark| mark.verdict > ProofVerdict::Unfinished) {
            let error = &mark.error;
            let summary = exercise.summary();
            return Err(format!("{summary}: {}: {}\n{text}", error.message, error.labels[0].text));
        }
        let shown = Rc::new(Shown { source, exercise, offered });
        self.shown.insert(text.to_owned(), shown.clone());
        Ok(shown)
    }
}

/// Checks the only derivation of a text, and calls `work` on it.
fn with_refiner<T>(language: &RuleLanguage, source: &Source, work: impl FnOnce(Refiner) -> T) -> T {
    let file = ProofFile::in_language(source, language);
    file.refine_at(0, Settings::default(), |refiner| Ok(work(refiner))).unwrap().unwrap()
}

/// Does the same with `:prove` and `:by`.
fn build_with_by(language: &RuleLanguage, found: &Exercise) -> Result<(), String> {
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
    let described =
        |error: Diagnostic| format!("{}: {}\n{text}", error.span().quote(), error.message);
    let mut draft = Draft::start(language, root, &language.initial).map_err(described)?;
    for rule in found.lines.iter().filter_map(|line| line.rule) {
        let goal = draft.open_goal(1).ok_or(format!("no goal is left\n{text}"))?;
        if !draft.fitting_rules(goal, settings).unwrap().contains(&rule.text().as_str()) {
            return Err(format!("{} is not listed\n{text}", rule.text()));
        }
        draft = match draft.apply_rule(goal, rule, &[], settings) {
            // The user would have to say which way is meant, by `:by RULE with ...`.
            Err(error) if error.message.contains("several ways") => return Ok(()),
            applied => applied.map_err(described)?,
        };
    }
    match draft.open_goal_count() {
        0 => Ok(()),
        _ => Err(format!("goals are left\n{text}")),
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
fn starting_text(page: &mut Page, found: &Exercise, student: Student) -> Option<String> {
    let mut root = found.lines[0].text.text();
    let source = found.lines[0].text.source()?;
    let assumptions = source.text().lines().filter(|line| line.starts_with("assume "));
    let assumptions: String = assumptions.map(|line| format!("{line}\n")).collect();
    let where_count = match student {
        Student::FillsHoles => found.abbreviations.len(),
        _ => count_where_lines_of_root(page.language, found),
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
    (student != Student::FindsResult || page.show(&text).is_ok()).then_some(text)
}

/// Whether some text in place of each `?` turns `goal` into `judgment`.
fn could_become(goal: &str, judgment: &str) -> bool {
    let Some((before, after)) = goal.split_once('?') else { return goal == judgment };
    judgment.strip_prefix(before).is_some_and(|rest| text_for_hole(after, rest).is_some())
}

/// The shortest start of `wanted` that a hole could stand for, if the text `after` follows the hole.
fn text_for_hole<'w>(after: &str, wanted: &'w str) -> Option<&'w str> {
    let mut ends = wanted.char_indices().map(|(offset, _)| offset).chain([wanted.len()]);
    ends.find(|end| could_become(after, &wanted[*end..])).map(|end| &wanted[..end])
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

/// The text after a rule is picked for the goal that starts with `goal`.
fn after_pick(path: &str, text: &str, goal: &str, rule: &str) -> String {
    let source = Source::new("proof", text);
    let offered =
        language_at(path).refinements(&source, text.find(goal).unwrap(), Settings::default());
    edited(&source, &offered.unwrap().iter().find(|way| way.rule == rule).expect(rule).edits)
}

fn edited(source: &Source, edits: &[Edit]) -> String {
    let mut text = source.text().to_owned();
    for (span, new_text) in edits.iter().rev() {
        text.replace_range(source.bytes(*span), new_text);
    }
    text
}
