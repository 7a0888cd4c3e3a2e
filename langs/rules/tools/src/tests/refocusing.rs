//! Steps that start near the last one lead where as many steps from the root do.

use fastrand::Rng;
use lectern_engine::{Engine, Focus, Goal, Halt, Solver, Steps};
use lectern_kit::{Settings, Source};
use lectern_syntax::grammar::Style;
use lectern_terms::rule::RelationId;

use super::goals::{random_goal, shown};
use super::{cases, every_language, seed};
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

/// Under the second, a step may change the environment, as these rules do.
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
fn the_cursor_agrees_with_steps_from_the_root() {
    let taken: usize =
        every_language().iter().map(|(name, language)| compare(name, language, cases(60))).sum();
    assert!(taken > cases(60), "{taken} steps");
}

#[test]
fn it_agrees_under_random_rules_too() {
    let (files, mut taken) = (cases(200) as u64, 0);
    for file in 0..files {
        let mut rng = Rng::with_seed(seed() << 32 | file);
        let mut frames: Vec<_> =
            FRAMES.into_iter().filter(|frame| !frame.contains('E') || rng.u8(..3) > 0).collect();
        let (steps, more) = STEPS[file as usize % STEPS.len()];
        let mut rules: Vec<_> = RULES.iter().chain(more).filter(|_| rng.u8(..5) < 2).collect();
        rng.shuffle(&mut frames);
        rng.shuffle(&mut rules);
        let rules = rules
            .iter()
            .enumerate()
            .map(|(index, rule)| format!("\n{rule}\n").replace("---", &format!("--- R{index}")));
        let text =
            format!("{START}{steps}\nE ::= {}\n{}", frames.join(" | "), rules.collect::<String>());
        let language = RuleLanguage::load(&Source::new("random", text.clone()))
            .unwrap_or_else(|errors| panic!("{}\n{text}", errors[0].message));
        taken += compare(&text, &language, 40) as u64;
    }
    assert!(taken > 5 * files, "{taken} steps");
}

/// Gives how many steps were taken by refocusing.
fn compare(name: &str, language: &RuleLanguage, count: usize) -> usize {
    let (definition, semantics) = (language.definition(), &language.semantics);
    let (maker, mut total) = (TermMaker::new(&definition.grammar, seed()), 0);
    let relations = (0..definition.relations.len()).map(RelationId);
    for relation in relations.filter(|id| definition[*id].style == Style::SmallStep) {
        for start in
            (0..count).filter_map(|case| random_goal(language, &maker, relation, 8 + case % 40))
        {
            let engine =
                Engine::new(semantics, Settings { fuel: Some(20_000), ..Settings::default() });
            let described = |goal: &Goal| {
                (shown(&engine, &goal.given, &goal.state), goal.state.clone().take_output(&mut 0))
            };
            let (mut resumed, mut plain, steps) =
                (start.clone(), start.clone(), Steps::of(&engine, relation));
            let Ok(taken) = Focus::advance(&engine, &mut resumed, 12) else { continue };
            engine.refuel();
            let mut retrace = || -> Result<(), Halt> {
                for _ in 0..taken {
                    let is_final = engine.first(&steps.finality(&plain))?.is_some();
                    let next =
                        engine.first(&plain)?.and_then(|answer| steps.next(&plain, answer).ok());
                    plain = next.filter(|_| !is_final).unwrap_or_else(|| {
                        panic!("{name}: a step too many from {:?}", described(&start))
                    });
                }
                Ok(())
            };
            // From the root, some rules take exponential time to fail.
            if matches!(retrace(), Err(Halt::Limit(..))) {
                continue;
            }
            assert_eq!(
                described(&resumed),
                described(&plain),
                "{name}: from {:?}",
                described(&start)
            );
            total += taken;
        }
    }
    total
}
