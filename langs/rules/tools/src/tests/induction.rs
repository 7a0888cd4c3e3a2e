//! Tests that the checker of proofs by induction accepts nothing false. The oracle is `:check`, which
//! runs the rules on particular terms, and shares no reasoning with the checker.
//!
//! The library's proofs are checked against damaged languages, and are damaged themselves.

#[path = "../../benches/mutants/damage.rs"]
#[allow(dead_code, reason = "only the benchmark names the kinds of damage")]
mod damage;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use damage::{Damage, Victim};
use lectern_kit::{Settings, Source};

use super::{cases, language_at, seed};
use crate::check::counterexample_within;
use crate::proofs::outline::{TheoremKind, WrittenTheorem};
use crate::{ProofFile, ProofVerdict, RuleLanguage};
use lectern_syntax::written::ProgramNames;

/// Each file of proofs, the end of its language's path, and the theorems that it must prove.
const LIBRARY: [(&str, &str, &[&str]); 4] = [
    ("arith", "library/arith.lang", &["Progress", "Preservation", "Determinism"]),
    (
        "imp",
        "library/imp.lang",
        &["ArithmeticIsDeterministic", "TestsAreDeterministic", "Determinism", "Unfolding"],
    ),
    ("nat", "library/copl/Nat.lang", &["SumsExist", "SumsAreUnique", "Commutes", "Associates"]),
    ("arith-big-step", "variants/arith-big-step.lang", &["SmallToBig"]),
];

/// Hundreds of searches find nothing, so each is short, unless `PROPTEST_CASES` asks for more.
fn search_budget() -> u64 {
    if std::env::var_os("PROPTEST_CASES").is_some() { 2_000_000 } else { 300_000 }
}

fn library() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../library")
}

fn proofs_of(name: &str) -> String {
    std::fs::read_to_string(library().join(format!("proofs/{name}.proof"))).unwrap()
}

/// The theorems of a file, each with its verdict. No line is searched for a counterexample.
fn verdicts(language: &RuleLanguage, proofs: &str) -> Vec<(WrittenTheorem, ProofVerdict)> {
    let file = ProofFile::in_language(&Source::new("proof", proofs), language);
    let theorems = file.all_contents().unwrap().remove(0).theorems;
    language.with_prover(|prover| {
        prover.lines_to_test = 0;
        theorems.into_iter().map(|it| (it.clone(), prover.check(&it).unwrap().verdict())).collect()
    })
}

/// Whether `:check` finds a counterexample to a theorem, as it is written.
fn is_refuted(language: &RuleLanguage, theorem: &WrittenTheorem) -> bool {
    let with_only_this = language.with_theorems(|definition| {
        if theorem.kind == TheoremKind::OfLanguage {
            let all = std::mem::take(&mut definition.theorems);
            return Ok(all.into_iter().filter(|it| it.name == theorem.name()).collect());
        }
        definition.with_theorem_reader(&[], ProgramNames::Bare, |reader| {
            Ok(vec![reader.theorem(theorem.line, theorem.name, &theorem.statement)?])
        })
    });
    with_only_this.is_ok_and(|it| counterexample_within(&it, search_budget()).is_some())
}

/// Each language that comes of damaging one rule of the language's own file, with its text.
fn mutants(language: &RuleLanguage) -> Vec<(String, RuleLanguage)> {
    let definition = language.definition();
    let file = &language.sources()[0];
    let rules = definition.rules.iter();
    let mut texts = Vec::new();
    for rule in rules.filter(|it| it.source.is_some() && file.span().contains(it.conclusion.span)) {
        let edits =
            Damage::ALL.into_iter().flat_map(|it| Victim { definition, rule, file }.edits(it));
        texts.extend(edits.map(|edit| edit.applied_to(file.text())).filter(|it| it != file.text()));
    }
    let load = |text: String| {
        let mut parent = |parent: crate::Parent| {
            let path = library().join(format!("{}.lang", parent.name));
            Ok(Source::new(parent.name, std::fs::read_to_string(path).unwrap()))
        };
        let mutant = RuleLanguage::load_with(&Source::new("mutant", &text), &mut parent).ok()?;
        Some((text, mutant))
    };
    texts.into_iter().filter_map(load).collect()
}

/// Each text that comes of one slip in a file of proofs.
fn damaged_proofs(proofs: &str) -> Vec<String> {
    let lines: Vec<_> = proofs.lines().collect();
    let indent = |line: &str| line.len() - line.trim_start().len();
    let replacing = |range: std::ops::Range<usize>, new: &[&str]| {
        [&lines[..range.start], new, &lines[range.end..]].concat().join("\n")
    };
    let mut damaged = Vec::new();
    let mut conclusion = "";
    for (index, line) in lines.iter().enumerate() {
        let margin = &line[..indent(line)];
        conclusion = line.trim_start().strip_prefix("then ").unwrap_or(conclusion);
        if line.trim_start().starts_with("case ") {
            let body = lines[index + 1..].iter().take_while(|it| indent(it) > indent(line)).count();
            let whole_case = index..index + 1 + body;
            damaged.push(replacing(whole_case.clone(), &[]));
            damaged.push(replacing(whole_case, &[line, &format!("{margin}  by induction")]));
        } else if line.contains(" by ") {
            damaged.push(replacing(index..index + 1, &[]));
            damaged.push(replacing(
                index..index + 1,
                &[&format!("{margin}{conclusion}   by induction")],
            ));
        } else {
            continue;
        }
        // In a heading this narrows the case, and in a line it chooses a witness.
        for (general, particular) in PARTICULAR_TERMS.iter().filter(|(it, _)| line.contains(it)) {
            damaged.push(replacing(index..index + 1, &[&line.replace(general, particular)]));
        }
    }
    damaged
}

/// Metavariables of the library's proofs, each with a term of its sort.
const PARTICULAR_TERMS: [(&str, &str); 14] = [
    ("t1'", "0"),
    ("t3''", "t3'"),
    ("t1 ", "true "),
    ("t2", "t3"),
    ("nv1", "0"),
    ("v1", "true"),
    ("n4", "Z"),
    ("n5", "n2"),
    ("n6", "Z"),
    ("m0", "n0"),
    ("m1", "0"),
    ("σ3", "σ"),
    ("σ4", "σ3"),
    ("c0", "skip"),
];

/// So many of the items, chosen by the seed.
fn some_of<T>(mut items: Vec<T>, count: usize) -> Vec<T> {
    fastrand::Rng::with_seed(seed()).shuffle(&mut items);
    items.truncate(count);
    items
}

#[test]
fn the_proofs_of_the_library_are_right() {
    for (name, path, theorems) in LIBRARY {
        let file = ProofFile::in_language(&Source::new(name, proofs_of(name)), &language_at(path));
        let grades = file.check(Settings::default()).unwrap().grades;
        for (theorem, grade) in &grades {
            assert_eq!(grade.summary, "right", "{theorem} of {name}");
        }
        assert!(theorems.iter().all(|wanted| grades.iter().any(|(it, _)| it == wanted)), "{name}");
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn no_proof_is_right_of_a_damaged_language_that_refutes_its_theorem() {
    let mut counts = [0; 3];
    let [damaged, still_right, refuted] = &mut counts;
    for (name, path, _) in LIBRARY {
        let proofs = proofs_of(name);
        for (text, mutant) in some_of(mutants(&language_at(path)), cases(40)) {
            *damaged += 1;
            for (theorem, verdict) in verdicts(&mutant, &proofs) {
                let is_right = verdict == ProofVerdict::Right;
                let is_refuted = is_refuted(&mutant, &theorem);
                assert!(!(is_right && is_refuted), "{} is false of\n{text}", theorem.name());
                *still_right += usize::from(is_right);
                *refuted += usize::from(is_refuted);
            }
        }
    }
    eprintln!("languages, theorems still right, and theorems refuted: {counts:?}");
    assert!(counts.iter().all(|count| *count > 0));
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn no_line_that_is_accepted_in_a_damaged_proof_has_a_counterexample() {
    let mut refused = 0;
    let mut tested = HashSet::new();
    for (name, path, _) in LIBRARY {
        let language = language_at(path);
        let proofs = proofs_of(name);
        // The lines of the proofs as they stand are tested too, but each line only once.
        for text in [proofs.clone()].into_iter().chain(some_of(damaged_proofs(&proofs), cases(100)))
        {
            let file = ProofFile::in_language(&Source::new("proof", &text), &language);
            language.with_prover(|prover| {
                prover.lines_to_test = 0;
                prover.budget_for_a_search = search_budget();
                for theorem in &file.all_contents().unwrap()[0].theorems {
                    refused += usize::from(
                        prover.check(theorem).unwrap().verdict() != ProofVerdict::Right,
                    );
                }
                let refuted = prover.refuted_among_accepted(&mut tested);
                assert!(refuted.is_empty(), "{refuted:?} in\n{text}");
            });
        }
    }
    eprintln!("{} lines were tested, and {refused} theorems refused", tested.len());
    assert!(refused > 0 && !tested.is_empty());
}

#[test]
fn a_proof_that_lacks_a_case_is_not_right() {
    for (name, path, _) in LIBRARY {
        let language = language_at(path);
        let proofs = proofs_of(name);
        let count_cases =
            |text: &str| text.lines().filter(|it| it.trim_start().starts_with("case ")).count();
        let mut lacking = damaged_proofs(&proofs);
        lacking.retain(|text| {
            count_cases(text) < count_cases(&proofs)
                && text.lines().all(|it| it.trim() != "by induction")
        });
        for text in some_of(lacking, cases(20)) {
            let worst = verdicts(&language, &text).into_iter().map(|(_, verdict)| verdict).max();
            assert_eq!(worst, Some(ProofVerdict::Wrong), "{text}");
        }
    }
}
