//! The verdict of a search, and what the kernel makes of a node, as text.

use std::rc::Rc;

use lectern_engine::evidence::{NodeOutcome, NodeToCheck, Premises};
use lectern_engine::modes::Mode;
use lectern_engine::{
    Answers, Engine, Goal, Proof, Purpose, Request, Scope, Semantics, Verdict, Wanted,
};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Settings, Source};
use lectern_syntax::written::{Prompt, build_term};
use lectern_terms::rule::{Judgment, Pattern};
use lectern_terms::term::{Solution, Term};

use crate::describe::{joined, rule_named};
use crate::pages::Described;

/// Searches for a judgment that has a `?` in each place that is to be found.
pub fn search(semantics: &Semantics, text: &str) -> Described {
    let engine = Engine::new(semantics, Settings::default());
    let judgment = read(semantics, text)?;
    let terms: Vec<_> = judgment.places.iter().map(closed).collect();
    let goal = Goal {
        relation: judgment.relation,
        mode: Mode::giving((0..terms.len()).filter(|place| terms[*place].is_some())),
        given: terms.into_iter().flatten().collect(),
        state: semantics.initial.clone(),
    };
    let request = Request { wanted: Wanted::First, purpose: Purpose::Prove, needs_tables: false };
    let mut lines = Vec::new();
    match engine.labelled_search(&Rc::new(goal), request).next() {
        Ok(Verdict::Proved(answer)) => {
            lines.push("Proved".into());
            add_proof(&engine, &answer.proof.unwrap(), answer.state.solution(), 1, &mut lines);
        }
        Ok(Verdict::Refuted { .. }) => lines.push("Refuted".into()),
        Ok(Verdict::Undecided(_)) => lines.push("Undecided".into()),
        Err(_) => lines.push("Halted".into()),
    }
    Ok(lines)
}

/// `request` is `CONCLUSION by RULE`, and perhaps `from PREMISE and PREMISE`.
pub fn put_to_kernel(semantics: &Semantics, request: &str) -> Described {
    let engine = Engine::new(semantics, Settings::default());
    let (conclusion, rest) = request.split_once(" by ").unwrap();
    let (rule, premises) = rest.split_once(" from ").unwrap_or((rest, ""));
    let premises = premises.split(" and ").filter(|premise| !premise.is_empty());
    let premises: Vec<_> =
        premises.map(|text| statement(semantics, text)).collect::<Result<_, _>>()?;
    let conclusion = statement(semantics, conclusion)?;
    let node = NodeToCheck {
        engine: &engine,
        conclusion: &conclusion,
        premises: Premises::Stated(&premises),
    };
    let rules = [rule_named(&semantics.definition, rule)];
    Ok(vec![match node.judge(&rules, &Scope::new(&[], &semantics.initial)).unwrap() {
        NodeOutcome::Instance(proposal, _) => {
            let values =
                proposal.scope.bindings.iter().filter(|(variable, _)| variable.is_visible());
            let print = |term| {
                semantics.definition.printer(proposal.scope.state.solution(), usize::MAX).term(term)
            };
            let mut values: Vec<_> =
                values.map(|(variable, term)| format!("{variable} = {}", print(term))).collect();
            values.sort();
            format!("Instance with {}", joined(values))
        }
        NodeOutcome::Unsettled(_) => "Unsettled".into(),
        NodeOutcome::Mismatch(..) => "Mismatch".into(),
    }])
}

fn read(semantics: &Semantics, text: &str) -> Result<Judgment, Diagnostic> {
    Prompt::new(&semantics.definition, semantics.initial.components())
        .judgment(Source::new("judgment", text).span())
}

/// The term of a pattern, or `None` if the pattern has a `?`.
fn closed(pattern: &Pattern) -> Option<Term> {
    build_term(pattern, &[], pattern.span)
}

/// A component that the text leaves out has its initial value.
fn statement(semantics: &Semantics, text: &str) -> Result<Statement, Diagnostic> {
    let judgment = read(semantics, text)?;
    let components = |stated: &[(usize, Pattern)]| {
        let mut values = semantics.initial.components().to_vec();
        for (index, value) in stated {
            values[*index] = closed(value).unwrap();
        }
        values
    };
    Ok(Statement {
        relation: judgment.relation,
        places: judgment.places.iter().map(|place| closed(place).unwrap()).collect(),
        before: components(&judgment.inputs),
        after: components(&judgment.outputs),
    })
}

fn add_proof(
    engine: &Engine,
    proof: &Proof,
    solution: Solution,
    depth: usize,
    lines: &mut Vec<String>,
) {
    let mut printer = engine.definition.printer(solution.clone(), usize::MAX);
    let mut print =
        |terms: &[Term]| joined(terms.iter().map(|term| printer.term(term).to_string()));
    let rule = &engine.definition.rules[proof.rule.unwrap()].name;
    let indent = "  ".repeat(depth);
    let mut line = format!(
        "{indent}{rule}: given [{}], found [{}]",
        print(&proof.goal.given),
        print(&proof.found)
    );
    if !proof.state.components().is_empty() {
        line += &format!(", leaves {}", print(proof.state.components()));
    }
    lines.push(line);
    for premise in proof.premises_in_order(engine) {
        add_proof(engine, &premise, solution.clone(), depth + 1, lines);
    }
}
