//! Tests the kernel by itself, on evidence that no search would propose. The kernel must reject every
//! inference that is not exactly an instance of a rule, however the evidence came about.

use lectern_engine::Engine;
use lectern_kernel::{Kernel, Proved, Rejection, Statement};
use lectern_kit::{Name, Settings};
use lectern_terms::rule::Metavariable;
use lectern_terms::term::Term;

use super::{loaded, parse};
use crate::RuleLanguage;

const SUMS: &str = "lectern 2\nlanguage Sums\nInt n ::= integer\nExp e ::= n | e \"+\" e {left 1}\nbig-step e ⇓ n\n\
    (Num) n ⇓ n\n(Add) e1 + e2 ⇓ n1 + n2 if e1 ⇓ n1 and e2 ⇓ n2\n";
// The indices of the two rules of `SUMS`.
const NUM: usize = 0;
const ADD: usize = 1;

/// The statement `exp ⇓ value`.
fn evaluates(language: &RuleLanguage, exp: &str, value: i64) -> Statement {
    let relation = language.definition().core.rules[NUM].relation;
    let places = vec![parse(language, exp).unwrap(), Term::Integer(value)];
    Statement { relation, places, before: Vec::new(), after: Vec::new() }
}

/// A proof of `value ⇓ value`, by the rule Num.
fn number(language: &RuleLanguage, kernel: &Kernel, value: i64) -> Proved {
    let statement = evaluates(language, &value.to_string(), value);
    kernel.infer(NUM, Vec::new(), statement, Vec::new()).unwrap().conclude(&[]).unwrap()
}

#[test]
fn a_node_must_be_the_rule_with_the_values_that_are_proposed() {
    let language = loaded(SUMS);
    let engine = Engine::new(&language.semantics, Settings::default());
    // Offers the kernel `1 + 2 ⇓ sum`, with values for the rule's metavariables, and with a premise
    // `n ⇓ n` for each `n` in `premises`.
    let rejection = |rule, values: &[(&str, i64)], sum, premises: &[i64]| {
        let values = values
            .iter()
            .map(|(name, value)| (Metavariable::written(Name::new(name)), Term::Integer(*value)));
        let premises =
            premises.iter().map(|value| evaluates(&language, &value.to_string(), *value));
        engine
            .kernel()
            .infer(rule, values.collect(), evaluates(&language, "1 + 2", sum), premises.collect())
            .err()
    };
    assert_eq!(rejection(ADD, &[], 3, &[1, 2]), None);
    for (rule, values, sum, premises) in [
        (ADD, &[][..], 4, &[1, 2][..]),
        (ADD, &[("n1", 2)], 4, &[1, 2]),
        (ADD, &[], 3, &[2, 1]),
        (ADD, &[], 3, &[1]),
        (ADD, &[], 3, &[1, 2, 2]),
        (NUM, &[], 3, &[]),
        (99, &[], 3, &[1, 2]),
    ] {
        assert_eq!(
            rejection(rule, values, sum, premises),
            Some(Rejection::DoesNotFit),
            "{values:?} {premises:?}"
        );
    }
}

#[test]
fn a_conclusion_needs_a_proof_of_each_premise_by_the_same_rules() {
    let language = loaded(SUMS);
    let second_copy = loaded(SUMS);
    let [engine, second_engine] = [&language, &second_copy]
        .map(|language| Engine::new(&language.semantics, Settings::default()));
    let kernel = engine.kernel();
    let [one, two] = [1, 2].map(|value| number(&language, &kernel, value));
    let foreign = number(&second_copy, &second_engine.kernel(), 2);
    let premises = vec![one.statement().clone(), two.statement().clone()];
    let sum = kernel.infer(ADD, Vec::new(), evaluates(&language, "1 + 2", 3), premises).unwrap();
    assert!(sum.clone().conclude(&[&one, &two]).is_some());
    for premises in [&[&one][..], &[&two, &one], &[&one, &one], &[&one, &foreign]] {
        assert!(sum.clone().conclude(premises).is_none());
    }
    assert!(kernel.cite(one.statement().clone()).is_err());
}
