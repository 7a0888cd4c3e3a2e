//! What a search finds is exported as a proof that checks, and a slip in one is told where it is.

use lectern_engine::{Engine, Goal};
use lectern_kit::{Diagnostic, Settings, Source, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_terms::rule::RelationId;
use lectern_terms::term::Solution;

use super::goals::random_goal;
use super::{cases, checked, every_and_random_language, every_language, seed, verdict};
use crate::check::TermMaker;
use crate::show::Presenter;
use crate::{Draft, Exercise, Query, RuleLanguage, Verdict, View};

const SETTINGS: Settings = Settings { fuel: Some(500), precision: 34 };

#[test]
fn every_derivation_that_is_found_exports_to_a_proof_that_checks() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for (name, language) in every_and_random_language() {
        let fault = |proof: Result<String, String>| {
            let Ok(proof) = proof else { return proof.err() };
            count += 1;
            let exercises = checked(&language, &proof);
            let mut errors = exercises.iter().flat_map(Exercise::marks).map(|mark| &mark.error);
            // The kernel has accepted it by now. That its text has two readings is the grammar's fault.
            let error = errors.find(|error| !error.message.contains("ambiguous"))?;
            Some(format!(
                "{}: {}: {}{proof}",
                error.message,
                error.span().quote(),
                error.labels[0].text
            ))
        };
        faults.extend(
            proofs(&language, cases(60))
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
    let (mut strays, mut made, mut faulted) = (Vec::new(), 0, 0);
    for (name, language) in every_language() {
        let (maker, all) =
            (TermMaker::new(&language.definition().grammar, seed()), trees(&language, cases(30)));
        let names: Vec<_> = language.rule_names().collect();
        let stray = |(proof, exercise): &(String, Exercise)| {
            let (lines, node) = (&exercise.lines, maker.below(exercise.lines.len()));
            let parent = lines.iter().position(|line| line.premises.contains(&node));
            let (span, text) = match maker.below(3) {
                0 => (lines[node].rule?, (*maker.pick(&names)?).to_owned()),
                1 => (lines[node].text, maker.pick(lines)?.text.text()),
                _ => {
                    let leaf = *lines[node].premises.last().filter(|own| {
                        lines[**own].premises.is_empty() && **own + 1 == lines.len()
                    })?;
                    (lines[leaf].text.to(lines[leaf].rule?), String::new())
                }
            };
            let mut changed = proof.clone();
            changed.replace_range(span.source()?.bytes(span), &text);
            let marked = checked(&language, &changed).remove(0);
            (made, faulted) = (made + 1, faulted + usize::from(marked.verdict() == Verdict::Wrong));
            let is_stray = |index: &usize| {
                marked.lines[*index].mark.is_some() && *index != node && Some(*index) != parent
            };
            (0..marked.lines.len()).find(is_stray).map(|index| {
                format!("{name}: node {node} is changed, and {index} is faulted{changed}")
            })
        };
        strays.extend(all.iter().find_map(stray));
    }
    assert!(strays.is_empty(), "{}", strays.join("\n"));
    assert!(made > 10 * cases(30) && 3 * faulted > made, "{faulted} of {made} slips were faulted");
}

#[test]
fn the_rules_of_a_derivation_build_it_again_from_its_root() {
    let (mut faults, mut built) = (Vec::new(), 0);
    for (name, language) in every_language() {
        let fault = |(proof, exercise): &(String, Exercise)| {
            let start = Draft::start(&language, exercise.lines[0].text, &language.initial);
            let by = |draft: Draft, rule: Span| {
                let missing = || Diagnostic::new("no goal is open", rule, "");
                draft.by(
                    *draft.open_goals().first().ok_or_else(missing)?,
                    rule,
                    &[],
                    Settings::default(),
                )
            };
            match start.and_then(|start| {
                exercise.lines.iter().filter_map(|line| line.rule).try_fold(start, by)
            }) {
                Ok(draft) if draft.open_goals().is_empty() => built += 1,
                Ok(_) => return Some(format!("{name}: goals are left{proof}")),
                // These ask for a `with`.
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
            trees(&language, cases(30))
                .iter()
                .filter(|(proof, own)| own.abbreviations.is_empty() && !proof.contains("by _"))
                .find_map(fault),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(built > 10 * cases(30), "only {built} were built");
}

#[test]
fn a_proof_that_is_right_with_a_parameter_is_right_for_each_number() {
    let (mut faults, mut general) = (Vec::new(), 0);
    for (name, language) in every_and_random_language() {
        let fault = |(proof, _): &(String, Exercise)| {
            let (_, derivation) = proof.split_once("exercise 1")?;
            let words: Vec<_> = derivation.split_inclusive(|c| !is_name_part(c)).collect();
            let stem = |word: &str| word.trim_end_matches(|c| !is_name_part(c)).to_owned();
            let number =
                words.iter().map(|word| stem(word)).rfind(|word| word.parse::<u8>().is_ok())?;
            let with = |new: &str| -> String {
                let replaced = |word: &&str| {
                    if stem(word) == number {
                        word.replacen(&number, new, 1)
                    } else {
                        word.to_string()
                    }
                };
                words.iter().map(replaced).collect()
            };
            let with_parameter = with("?any");
            if !with_parameter.contains("   by ")
                || verdict(&language, &with_parameter) != Verdict::Right
            {
                return None;
            }
            general += 1;
            // Some languages have only some numerals.
            let is_refused = |new: &&str| {
                [Verdict::Wrong, Verdict::Unfinished].contains(&verdict(&language, &with(new)))
            };
            let wrong = ["0", "1", "37"].into_iter().find(is_refused)?;
            Some(format!("{name}: not for {wrong}{with_parameter}"))
        };
        faults.extend(trees(&language, cases(16)).iter().find_map(fault));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(general > 5 * cases(16), "only {general} proofs had a parameter");
}

/// The files that hold one tree, which is right.
fn trees(language: &RuleLanguage, count: usize) -> Vec<(String, Exercise)> {
    let tree = |proof: String| {
        let [only] = checked(language, &proof).try_into().ok()?;
        (!only.is_run && only.verdict() == Verdict::Right).then_some((proof, only))
    };
    proofs(language, count).into_iter().flatten().filter_map(tree).collect()
}

/// Of random statements and judgments that have a derivation. An error is the kernel's refusal.
fn proofs(language: &RuleLanguage, count: usize) -> Vec<Result<String, String>> {
    let definition = language.definition();
    let maker = TermMaker::new(&definition.grammar, seed());
    let relations: Vec<_> = (0..definition.relations.len())
        .map(RelationId)
        .filter(|id| definition[*id].is_declared())
        .collect();
    let query = |case: usize| {
        if case.is_multiple_of(2) {
            let term = maker.term(*maker.pick(&definition.statements)?, 1 + case % 11)?;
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
        Some(exported(language, view, &query)?.map_err(|refusal| format!("{refusal}: {text}\n")))
    };
    (0..count).filter_map(proof).collect()
}

pub fn proof_of_judgment(language: &RuleLanguage, goal: &Goal) -> Option<String> {
    exported(language, View::Derivation, &question(language, goal)?)?.ok()
}

pub fn judgment_text(language: &RuleLanguage, goal: &Goal) -> String {
    let engine = Engine::new(&language.semantics, SETTINGS);
    let mut presenter = Presenter::new(&engine, Solution::default(), 100_000);
    presenter.printer.legend = None;
    presenter.judgment(goal, None).to_string()
}

fn question(language: &RuleLanguage, goal: &Goal) -> Option<Query> {
    let text = Some(judgment_text(language, goal)).filter(|text| text.len() < 500)?;
    let span = Source::new("judgment", &text).span();
    language.query(span, &language.initial, Err(Diagnostic::new("", span, ""))).ok()
}

/// `None` if there is no derivation, or it is large.
fn exported(language: &RuleLanguage, view: View, query: &Query) -> Option<Result<String, String>> {
    let explained = language.explain(view, query, &language.initial, SETTINGS);
    explained.error.or(explained.type_error).is_none().then_some(())?;
    match explained.explanation.as_proofs(Span::default()) {
        Err(error) if error.message.contains("internal") => {
            Some(Err(error.labels[0].text.to_string()))
        }
        proof => proof.ok().filter(|proof| proof.len() < 5000).map(Ok),
    }
}
