//! Tests refocusing, by which the engine looks for a small step near the last step instead of starting
//! again from the root of the term. Some steps taken by refocusing must lead to the same configuration,
//! with the same output, as that many steps taken from the root.
//!
//! The random rule files mix congruence rules and evaluation contexts with rules that only look like
//! them, for which refocusing would be wrong.

use fastrand::Rng;
use lectern_engine::{Engine, Focus, Goal, Halt, SmallSteps, Solver};
use lectern_kit::Settings;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;

use super::goals::{random_goal, shown};
use super::{cases, every_language, loaded, seed};
use crate::RuleLanguage;
use crate::check::TermMaker;

const START: &str = r#"lectern 2
language Random
n ::= integer
e ::= n | "z" | "(" e ")" | "s" e {prefix 3} | "p" e {prefix 3} | "t" e {prefix 3} | e "+" e {left 1}
    | "[" e* by "," "]"
v ::= n | "z" | "s" v | "[" v* by "," "]"
environment ρ
store σ default 0
relation e ↝ e'
"#;

/// Two ways to declare the small step, each with the extra rules that a file may then have. Under the
/// second declaration, a step may change the environment.
const STEPS: [(&str, &[&str]); 2] = [
    ("small-step ρ ⊢ ⟨e, σ⟩ → ⟨e', σ'⟩", &[]),
    (
        "small-step ρ ⊢ ⟨e, σ⟩ → ⟨e', ρ', σ'⟩",
        &[
            "ρ ⊢ t n → ⟨n, ρ[\"x\" ↦ n]⟩",
            "ρ ⊢ E[p n] → ⟨E[z], ρ[\"x\" ↦ n]⟩",
            "ρ ⊢ e → ⟨e', ρ'⟩\n---\nρ ⊢ s e → ⟨s e', ρ'⟩",
            "ρ ⊢ e → ⟨e', ρ'⟩\n---\nρ ⊢ e + e2 → ⟨e' + e2, ρ⟩",
            "ρ ⊢ e → ⟨e', ρ⟩\n---\nρ ⊢ p e → ⟨p e', ρ⟩",
            "ρ[\"x\" ↦ 1] ⊢ e → ⟨e', ρ'⟩\n---\nρ ⊢ t e → ⟨t e', ρ'⟩",
        ],
    ),
];

/// The alternatives that the sort of evaluation contexts `E` may have. The hole is always among them.
const FRAMES: [&str; 9] = [
    r#""s" E"#,
    r#""p" E"#,
    r#""t" E"#,
    r#"E "+" e"#,
    r#"v "+" E"#,
    r#"e "+" E"#,
    r#""p" "s" E"#,
    r#""[" (v ",")* E ("," e)* "]""#,
    r#""□""#,
];

/// The rules that any file may have. A file has about two in five of them, in random order.
const RULES: [&str; 33] = [
    "e → e'\n---\ns e → s e'",
    "e → e'\n---\np e → p e'",
    "e → e'\n---\nt e → t e'",
    "e → e'\n---\np s e → p s e'",
    "e → e'\n---\np e → t e'",
    "e → e'\n---\ne + e2 → e' + e2",
    "e → e'\n---\nv + e → v + e'",
    "e → e'\n---\ne1 + e → e1 + e'",
    "e → e'\n---\ne + e → e' + e",
    "e → v\n---\nt e → t v",
    "e → e'\n---\n[v..., e, e2...] → [v..., e', e2...]",
    "⟨e, σ⟩ → ⟨e', σ⟩\n---\n⟨s e, σ⟩ → ⟨s e', σ⟩",
    "⟨e, σ⟩ → ⟨e', σ'⟩\n---\n⟨p e, σ⟩ → ⟨p e', σ⟩",
    "ρ[\"x\" ↦ n] ⊢ e → e'\n---\nρ ⊢ n + e → n + e'",
    "e ↝ e'\n---\nE[e] → E[e']",
    "E[n1 + n2] → E[n1 + n2]",
    "E[p s v] → E[v]",
    "E[p n] → E[n - 1]   if n > 0",
    "E[t n] → n",
    "E[t z] → E[s E[z]]",
    "t E[p z] → t z",
    "n1 + n2 → n1 + n2",
    "p s v → v",
    "t v → v",
    "t e → s e",
    "p p e → s e",
    "s s (e1 + e2) → z",
    "s s s e → e",
    "z → ρ(\"x\")",
    "⟨p n, σ⟩ → ⟨σ(\"x\"), σ[\"x\" ↦ n]⟩",
    "emit \"{n}\"\n---\nt n → z",
    "t v ↝ v\n\nn + v ↝ v",
    "final s e",
];

#[test]
fn refocusing_agrees_with_steps_from_the_root() {
    let languages = every_language();
    let steps_taken: usize =
        languages.iter().map(|(name, language)| compare_runs(name, language, cases(60))).sum();
    assert!(steps_taken > cases(60), "{steps_taken} steps");
}

#[test]
fn refocusing_agrees_with_steps_from_the_root_under_random_rules() {
    let files = cases(200) as u64;
    let mut steps_taken = 0;
    for file in 0..files {
        let text = random_file(file);
        steps_taken += compare_runs(&text, &loaded(&text), 40) as u64;
    }
    assert!(steps_taken > 5 * files, "{steps_taken} steps");
}

/// The text of the random rule file with this number.
fn random_file(number: u64) -> String {
    let mut rng = Rng::with_seed(seed() << 32 | number);
    let mut frames: Vec<_> =
        FRAMES.into_iter().filter(|frame| !frame.contains('E') || rng.u8(..3) > 0).collect();
    let (declaration, extra_rules) = STEPS[number as usize % STEPS.len()];
    let mut rules: Vec<_> = RULES.iter().chain(extra_rules).filter(|_| rng.u8(..5) < 2).collect();
    rng.shuffle(&mut frames);
    rng.shuffle(&mut rules);
    let named_rules: String = rules
        .iter()
        .enumerate()
        .map(|(index, rule)| format!("\n{rule}\n").replace("---", &format!("--- R{index}")))
        .collect();
    format!("{START}{declaration}\nE ::= {}\n{named_rules}", frames.join(" | "))
}

/// Compares the two ways of stepping from `count` random configurations of each small-step relation.
/// Returns how many steps were compared.
fn compare_runs(name: &str, language: &RuleLanguage, count: usize) -> usize {
    let definition = language.definition();
    let maker = TermMaker::new(&definition.grammar, seed());
    let mut steps_taken = 0;
    let relations = (0..definition.relations.len()).map(RelationId);
    for relation in relations.filter(|id| definition[*id].style == RelationStyle::SmallStep) {
        for case in 0..count {
            if let Some(start) = random_goal(language, &maker, relation, 8 + case % 40) {
                steps_taken += compare_run(name, language, &start);
            }
        }
    }
    steps_taken
}

/// Takes a few steps from `start` in both ways, and asserts that they lead to the same place. Returns
/// how many steps were compared, which is 0 if a limit was met.
fn compare_run(name: &str, language: &RuleLanguage, start: &Goal) -> usize {
    let settings = Settings { fuel: Some(20_000), ..Settings::default() };
    let engine = Engine::new(&language.semantics, settings);
    let steps = SmallSteps::of(&engine, start.relation);
    let described = |goal: &Goal| {
        (shown(&engine, &goal.given, &goal.state), goal.state.clone().take_output(&mut 0))
    };
    let mut refocused = start.clone();
    let Ok(steps_taken) = Focus::advance(&engine, &mut refocused, 12) else { return 0 };

    engine.refuel();
    let mut from_root = start.clone();
    let mut step_from_root = || -> Result<(), Halt> {
        let is_final = engine.first(&steps.finality_goal(&from_root))?.is_some();
        let next = engine
            .first(&from_root)?
            .and_then(|answer| steps.next_goal(&from_root, answer).into_goal());
        match next {
            Some(next) if !is_final => from_root = next,
            _ => panic!("{name}: a step too many from {:?}", described(start)),
        }
        Ok(())
    };
    // From the root, some rules take exponential time to fail.
    if let Err(Halt::Limit(..)) = (0..steps_taken).try_for_each(|_| step_from_root()) {
        return 0;
    }
    assert_eq!(described(&refocused), described(&from_root), "{name}: from {:?}", described(start));
    steps_taken
}
