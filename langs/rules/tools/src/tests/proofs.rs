//! Tests the marking of written proofs, on the derivations that the engine finds for random goals.
//!
//! Each derivation is exported as the text of a proof file. The text must be marked right; a slip that
//! is put into the text must be reported where it is; and the derivation's rules must build the
//! derivation again with `:by`.

use lectern_engine::{Engine, Goal};
use lectern_kit::{Diagnostic, Settings, Source, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_terms::rule::RelationId;
use lectern_terms::term::Solution;

use super::goals::random_goal;
use super::{
    cases, checked, every_and_random_language, every_language, language_at, parse, seed, verdict,
};
use crate::check::TermMaker;
use crate::proofs::ExportThresholds;
use crate::show::Presenter;
use crate::{Draft, Exercise, ProofVerdict, Query, RuleLanguage, View};

const SETTINGS: Settings = Settings { fuel: Some(500), precision: 34 };

#[test]
fn every_derivation_that_is_found_exports_to_a_proof_that_checks() {
    check_exports(ExportThresholds::default());
}

#[test]
fn an_export_checks_with_every_repeated_term_named_and_its_premises_in_braces() {
    check_exports(ExportThresholds { largest_plain: 0, smallest_named: 2, deepest_indented: 0 });
}

#[test]
fn an_export_checks_though_a_form_binds_many_names_that_are_never_used() {
    let language = language_at("typed-uscheme.lang");
    for names in ["'d 'e 'f 'g", "'a 'b 'a", "'a 'b 'x 'y", "'z 'c 'y 'x 'd 'b 'a"] {
        let kinds = "{a ↦ (⇒ *), b ↦ *, x ↦ (⇒ *), y ↦ *, z ↦ *}";
        let goal = format!("{kinds} ⊢ (forall [{names}] (forall ['c] int)) :: ?");
        assert_eq!(found_tree(&language, &goal).summary(), "right", "{goal}");
    }
}

#[test]
fn renamed_binders_may_have_any_names_that_are_new() {
    let language = language_at("typed-uscheme.lang");
    let verdict_with = |added: &str| {
        let kinds = "a ↦ *, b ↦ *, c ↦ *, d ↦ *";
        let root = format!("{{{kinds}}} ⊢ (forall ['a 'b 'c 'd] int) :: *   by KindAll");
        verdict(&language, &format!("{root}\n  {{{kinds}, {added}}} ⊢ int :: *   by KindIntroCon"))
    };
    assert_eq!(verdict_with("p ↦ *, q ↦ *, r ↦ *, s ↦ *"), ProofVerdict::Right);
    assert_ne!(verdict_with("p ↦ *, q ↦ *, r ↦ *, s ↦ (* ⇒ *)"), ProofVerdict::Right);
}

#[test]
fn an_export_checks_though_a_substitution_passes_over_a_witness_that_was_left_open() {
    for (path, goal) in [
        ("witness-captured.lang", "⊢ ∃x. ∃y. ∃z. x = z"),
        ("exists-hangs.lang", "⊢ ∃z. ∃y. P(y) ⊃ ∃x. P(z)"),
        ("exists-hangs.lang", "⊢ ∃x. ∃y. ∃z. P(x) ⊃ P(y) ⊃ P(x)"),
        ("exists-hangs.lang", "⊢ ∃x. ∃y. P(y) ⊃ ∃z. P(x) ⊃ P(y)"),
    ] {
        assert_eq!(found_tree(&language_at(path), goal).summary(), "right", "{goal}");
    }
}

fn check_exports(thresholds: ExportThresholds) {
    let mut faults = Vec::new();
    let mut count = 0;
    for (name, language) in every_and_random_language() {
        // That grammar has terms with no text of their own: a list of one reads as a quotation.
        if name.ends_with("ambiguous-program.lang") {
            continue;
        }
        let fault = |proof: Result<String, String>| {
            let Ok(proof) = proof else { return proof.err() };
            count += 1;
            let exercises = checked(&language, &proof);
            let mut errors = exercises.iter().flat_map(Exercise::marks).map(|mark| &mark.error);
            // The kernel accepted the derivation when it was exported. If the proof's text has two
            // readings, the grammar is at fault.
            let error = errors.find(|error| !error.message.contains("ambiguous"))?;
            Some(format!(
                "{}: {}: {}{proof}",
                error.message,
                error.span().quote(),
                error.labels[0].text
            ))
        };
        faults.extend(
            proofs(&language, cases(60), thresholds)
                .into_iter()
                .find_map(fault)
                .map(|fault| format!("{name}\n{fault}")),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(count > 30 * cases(60), "only {count} proofs were checked");
}

#[test]
fn a_slip_is_faulted_at_its_node_or_its_parent_and_nowhere_else() {
    let mut stray_marks = Vec::new();
    let mut slips = 0;
    let mut faulted = 0;
    for (name, language) in every_language() {
        let maker = TermMaker::new(&language.definition().grammar, seed());
        let rule_names: Vec<_> = language.rule_names().collect();
        let find_stray_mark = |(proof, exercise): &(String, Exercise)| {
            let node = maker.below(exercise.lines.len());
            let parent = (0..node).find(|line| exercise.lines.premises_of(*line).contains(&node));
            let (span, new_text) = random_slip(&maker, exercise, node, &rule_names)?;
            let mut changed = proof.clone();
            changed.replace_range(span.source()?.bytes(span), &new_text);
            let marked = checked(&language, &changed).remove(0);
            slips += 1;
            faulted += usize::from(marked.verdict() == ProofVerdict::Wrong);
            let is_stray = |index: &usize| {
                marked.lines[*index].mark.is_some() && *index != node && Some(*index) != parent
            };
            let index = (0..marked.lines.len()).find(is_stray)?;
            Some(format!("{name}: node {node} is changed, and {index} is faulted{changed}"))
        };
        stray_marks.extend(right_trees(&language, cases(30)).iter().find_map(find_stray_mark));
    }
    assert!(stray_marks.is_empty(), "{}", stray_marks.join("\n"));
    assert!(
        slips > 10 * cases(30) && 3 * faulted > slips,
        "{faulted} of {slips} slips were faulted"
    );
}

/// A slip at one node of a derivation, as a span of the proof and the text to put there: another rule's
/// name, another node's judgment, or nothing in place of the last premise. Returns `None` if the kind
/// of slip that was drawn cannot be made at this node.
fn random_slip(
    maker: &TermMaker,
    exercise: &Exercise,
    node: usize,
    rule_names: &[&str],
) -> Option<(Span, String)> {
    let lines = &exercise.lines;
    match maker.below(3) {
        0 => Some((lines[node].rule?, (*maker.pick(rule_names)?).to_owned())),
        1 => Some((lines[node].text, maker.pick(lines)?.text.text())),
        _ => {
            // Only the last line is dropped, so that no other node changes its number.
            let premise = *lines.premises_of(node).last()?;
            if !lines.premises_of(premise).is_empty() || premise + 1 != lines.len() {
                return None;
            }
            Some((lines[premise].text.to(lines[premise].rule?), String::new()))
        }
    }
}

#[test]
fn the_rules_of_a_derivation_build_it_again_from_its_root() {
    let mut faults = Vec::new();
    let mut built = 0;
    for (name, language) in every_language() {
        let fault = |(proof, exercise): &(String, Exercise)| {
            let start = Draft::start(&language, exercise.lines[0].text, &language.initial);
            let apply_to_first_goal = |draft: Draft, rule: Span| {
                let missing = || Diagnostic::new("no goal is open", rule, "");
                draft.apply_rule(
                    draft.open_goal(1).ok_or_else(missing)?,
                    rule,
                    &[],
                    Settings::default(),
                )
            };
            match start.and_then(|start| {
                exercise
                    .lines
                    .iter()
                    .filter_map(|line| line.rule)
                    .try_fold(start, apply_to_first_goal)
            }) {
                Ok(draft) if draft.open_goal_count() == 0 => built += 1,
                Ok(_) => return Some(format!("{name}: goals are left{proof}")),
                // In these two cases the user would have to say more, by `:by RULE with ...`.
                Err(error)
                    if error.message.contains("several ways")
                        || error.message.contains("not settled") => {}
                Err(error) => {
                    return Some(format!(
                        "{name}: {}: {}{proof}",
                        error.message, error.labels[0].text
                    ));
                }
            }
            None
        };
        faults.extend(
            right_trees(&language, cases(30))
                .iter()
                .filter(|(proof, exercise)| {
                    exercise.abbreviations.is_empty() && !proof.contains("by _")
                })
                .find_map(fault),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(built > 10 * cases(30), "only {built} were built");
}

#[test]
fn a_proof_that_is_right_with_a_parameter_is_right_for_each_number() {
    let mut faults = Vec::new();
    let mut general = 0;
    for (name, language) in every_and_random_language() {
        let fault = |(proof, _): &(String, Exercise)| {
            let (_, derivation) = proof.split_once("exercise 1")?;
            // The last small number in the derivation is replaced throughout: first by a parameter, and
            // then, if the proof is still right, by other numbers.
            let words: Vec<_> = derivation.split_inclusive(|c| !is_name_part(c)).collect();
            let stem = |word: &str| word.trim_end_matches(|c| !is_name_part(c)).to_owned();
            let number =
                words.iter().map(|word| stem(word)).rfind(|word| word.parse::<u8>().is_ok())?;
            let with_number_as = |new: &str| -> String {
                let replaced = |word: &&str| {
                    if stem(word) == number {
                        word.replacen(&number, new, 1)
                    } else {
                        word.to_string()
                    }
                };
                words.iter().map(replaced).collect()
            };
            let with_parameter = with_number_as("?any");
            if !with_parameter.contains("   by ")
                || verdict(&language, &with_parameter) != ProofVerdict::Right
            {
                return None;
            }
            general += 1;
            // Some languages have only some numerals.
            let is_refused = |new: &&str| {
                [ProofVerdict::Wrong, ProofVerdict::Unfinished]
                    .contains(&verdict(&language, &with_number_as(new)))
            };
            let wrong = ["0", "1", "37"].into_iter().find(is_refused)?;
            Some(format!("{name}: not for {wrong}{with_parameter}"))
        };
        faults.extend(right_trees(&language, cases(16)).iter().find_map(fault));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(general > 5 * cases(16), "only {general} proofs had a parameter");
}

/// The exported proofs that consist of a single derivation tree and are marked right, each as its text
/// and as the marked exercise.
pub fn right_trees(language: &RuleLanguage, count: usize) -> Vec<(String, Exercise)> {
    let tree = |proof: String| {
        let [only] = checked(language, &proof).try_into().ok()?;
        (!only.is_run && only.verdict() == ProofVerdict::Right).then_some((proof, only))
    };
    proofs(language, count, ExportThresholds::default())
        .into_iter()
        .flatten()
        .filter_map(tree)
        .collect()
}

/// The derivation that `:derive` finds for a judgment or a statement, as a marked proof.
pub fn found_tree(language: &RuleLanguage, text: &str) -> Exercise {
    let span = Source::new("goal", text).span();
    let statement = parse(language, text).map(|term| Query::statement(term, span));
    let statement = statement.map_err(|message| Diagnostic::new(message, span, ""));
    let query = language.query(span, &language.initial, statement);
    let query = query.unwrap_or_else(|error| panic!("{text}: {}", error.message));
    let proof = exported(language, View::Derivation, &query, ExportThresholds::default());
    checked(language, &proof.expect(text).expect(text)).remove(0)
}

/// Tries `count` random statements and judgments, and exports a proof file for each that has a
/// derivation. An `Err` describes a derivation that the engine found and the kernel refused.
fn proofs(
    language: &RuleLanguage,
    count: usize,
    thresholds: ExportThresholds,
) -> Vec<Result<String, String>> {
    let definition = language.definition();
    let maker = TermMaker::new(&definition.grammar, seed());
    let relations: Vec<_> = (0..definition.relations.len())
        .map(RelationId)
        .filter(|id| definition[*id].is_declared())
        .collect();
    let query = |case: usize| {
        if case.is_multiple_of(2) {
            let term = maker.term(*maker.pick(&definition.statement_sorts)?, 1 + case % 11)?;
            let text = language.print(&term).to_string();
            return (!lectern_syntax::grammar::repeats_a_name(&definition.grammar, &term))
                .then(|| (Query::statement(term, Span::default()), text));
        }
        let goal = random_goal(language, &maker, *maker.pick(&relations)?, 1 + case % 11)?;
        Some((question(language, &goal)?, judgment_text(language, &goal)))
    };
    let proof = |case: usize| {
        let (query, text) = query(case)?;
        let view = if case.is_multiple_of(4) { View::Steps } else { View::Derivation };
        Some(
            exported(language, view, &query, thresholds)?
                .map_err(|refusal| format!("{refusal}: {text}\n")),
        )
    };
    (0..count).filter_map(proof).collect()
}

/// The text of a proof file for a goal, if the goal has a small derivation.
pub fn proof_of_judgment(language: &RuleLanguage, goal: &Goal) -> Option<String> {
    exported(language, View::Derivation, &question(language, goal)?, ExportThresholds::default())?
        .ok()
}

/// A goal as a user would type it after `:derive`.
pub fn judgment_text(language: &RuleLanguage, goal: &Goal) -> String {
    let engine = Engine::new(&language.semantics, SETTINGS);
    let mut presenter = Presenter::new(&engine, Solution::default(), 100_000);
    presenter.printer.legend = None;
    presenter.judgment(goal, None).to_string()
}

/// A goal as a query, or `None` if the goal's text is long or does not read back.
fn question(language: &RuleLanguage, goal: &Goal) -> Option<Query> {
    let text = Some(judgment_text(language, goal)).filter(|text| text.len() < 500)?;
    let span = Source::new("judgment", &text).span();
    language.query(span, &language.initial, Err(Diagnostic::new("", span, ""))).ok()
}

/// The proof file for a query, or else the kernel's reason for refusing the derivation. Returns `None`
/// if there is no derivation, or if the derivation is large.
fn exported(
    language: &RuleLanguage,
    view: View,
    query: &Query,
    thresholds: ExportThresholds,
) -> Option<Result<String, String>> {
    let explained = language.explain(view, query, &language.initial, SETTINGS);
    if explained.error.is_some() || explained.type_error.is_some() {
        return None;
    }
    match explained.explanation.as_proofs_with(thresholds, Span::default()) {
        Err(error) if error.message.contains("internal") => {
            Some(Err(error.labels[0].text.to_string()))
        }
        proof => proof.ok().filter(|proof| proof.len() < 5000).map(Ok),
    }
}
