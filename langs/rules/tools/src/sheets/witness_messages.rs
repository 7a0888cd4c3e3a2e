//! The errors for a wrong *witness*, the terms that a student offers as an example or as a
//! counterexample. They speak of the student's own terms, and never show a right answer.
//!
//! An exercise (`find` or `refute`) is checked as a theorem, whose hypothesis and conclusions run
//! like the premises of a rule. The part that spoils the witness is run again, which gives a
//! `RuleAttempt`. Its `evidence`, a record of how each premise went, is put into words.
//!
//! ```text
//! this does not meet the conditions
//!   t = 1
//!       ^ `1` has the type `Nat`, against `not ⊢ t : T`
//! ```

use lectern_engine::modes::Mode;
use lectern_engine::{
    Answer, Bindings, Engine, Goal, Halt, Interpreter, PremiseEvidence, Purpose, RuleAttempt,
    RuleFault, Scope, SmallSteps, Solver, attempts,
};
use lectern_kit::{Diagnostic, Settings, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Form, Operation, Premise, PremiseKind};

use crate::check::FailedRefutation;
use crate::language::RuleLanguage;
use crate::proofs::outline::{Block, BlockKind};
use crate::show::{LONGEST_QUOTED_TERM, Presenter};

/// How many rules may be applied to explain a verdict that is known already.
const FUEL: u64 = 300_000;

/// The error for the answer `none`, at `line`, to a question that has an answer.
pub fn no_such_terms_error(line: Span, question: &Block) -> Diagnostic {
    let message = match question.kind {
        BlockKind::Find => "there are such terms".into(),
        _ => format!("{} has a counterexample", question.rest.quote()),
    };
    Diagnostic::new(message, line, "Lectern has found an answer")
}

/// The error for terms, written at `span`, that are no counterexample to a theorem. `claims` is the
/// language with the exercise's theorems in place of its own, and `theorem` is an index into those.
pub fn shortfall_error(
    claims: &RuleLanguage,
    theorem: usize,
    shortfall: FailedRefutation,
    span: Span,
    question: &Block,
) -> Diagnostic {
    let engine =
        Engine::new(&claims.semantics, Settings { fuel: Some(FUEL), ..Settings::default() });
    engine.purpose.set(Purpose::Prove);
    let moded = &claims.semantics.moded_rules.theorems[theorem];
    let attempt = |clause, scope: &Scope| {
        let wants_any_answer = &|_: &Answer| true;
        Interpreter::new(&engine).attempt(clause, scope.clone(), wants_any_answer).ok().flatten()
    };
    let name = question.rest.quote();
    let (message, reason) = match &shortfall {
        FailedRefutation::HypothesisFails(start) => {
            let message = match question.kind {
                BlockKind::Find => "this does not meet the conditions".into(),
                _ => format!("this does not meet the `if` lines of {name}"),
            };
            (message, attempt(&moded.hypothesis, start).map(|it| why_failed(&engine, &it)))
        }
        FailedRefutation::ConclusionHolds(scope) => {
            // The judgments that the hypothesis has derived must not be told as the conclusion's.
            let scope = Scope { premises: Default::default(), ..scope.clone() };
            let mut attempts = moded.conclusions.iter().filter_map(|it| attempt(it, &scope));
            let held = attempts.find(|attempt| attempt.outcome.is_ok());
            (format!("{name} holds for this"), held.and_then(|held| what_holds(&engine, &held)))
        }
    };
    Diagnostic::new(message, span, reason.unwrap_or_else(|| "so this is no answer".into()))
}

/// Words for the last premise of a failed attempt: a judgment with no derivation, a false side
/// condition, or a judgment whose result is not the wanted one.
fn why_failed(engine: &Engine, attempt: &RuleAttempt) -> String {
    let mut presenter = presenter_for(engine, attempt);
    let plain_reason = presenter.why_rule_failed(attempt).to_string();
    match attempt.evidence.last() {
        Some(PremiseEvidence::Stuck(goal)) => {
            let failure = format!("`{}` does not hold", presenter.judgment(goal, None));
            what_it_gives(engine, goal).map_or(failure.clone(), |it| format!("{failure}: {it}"))
        }
        Some(PremiseEvidence::Condition(premise, bindings)) => {
            let call = negation_call(engine, &mut presenter, premise, bindings, attempt);
            // If `not P` is false, say how `P` holds. The call stops at the first equation that
            // applies, so the last of its `attempts` is the one that derived `P`.
            let held = call
                .and_then(|call| what_holds(engine, attempts(engine, &call, None).ok()?.last()?));
            held.map_or(plain_reason, |held| format!("{held}, against `{}`", premise.span.quote()))
        }
        // The first answer to `t →* 1` is `t` itself, whereas the student wants to know of the last.
        Some(PremiseEvidence::Derived(proof))
            if let Err(RuleFault::Mismatch { wanted, .. }) = &attempt.outcome =>
        {
            let needed = presenter.requirement(wanted, attempt).form;
            let given = what_it_gives(engine, &proof.goal);
            given.map_or(plain_reason, |given| format!("{given}, but the exercise needs {needed}"))
        }
        _ => plain_reason,
    }
}

/// The call that a premise `not P` has become. `None` for any other premise.
///
/// `not P` is run as a call of a function with two equations: false if `P`, and otherwise true.
fn negation_call(
    engine: &Engine,
    presenter: &mut Presenter,
    premise: &Premise,
    bindings: &Bindings,
    attempt: &RuleAttempt,
) -> Option<Goal> {
    let PremiseKind::Holds(test) = &premise.kind else { return None };
    // `Within` gives a call the environments and stores as they are at that point of the rule.
    let call = match &*test.form {
        Form::Apply(Operation::Within, operands) => &operands[0],
        _ => test,
    };
    let Form::Call(function, arguments) = &*call.form else { return None };
    if !engine.definition.core.negations.contains(function) {
        return None;
    }
    let given = arguments.iter().map(|argument| presenter.value_of(argument, bindings));
    Some(Goal {
        relation: *function,
        mode: Mode::forward(&engine.definition[*function]),
        given: given.collect::<Option<_>>()?,
        state: attempt.state.clone(),
    })
}

/// Words for the last judgment that an attempt has derived.
fn what_holds(engine: &Engine, attempt: &RuleAttempt) -> Option<String> {
    let proof = attempt.evidence.iter().rev().find_map(|evidence| match evidence {
        PremiseEvidence::Derived(proof) => Some(proof.with_unknowns_of(&attempt.state)),
        _ => None,
    })?;
    describe(engine, &proof.goal, &proof.answer())
}

/// Words for what the left side of a goal really gives, whatever the goal wanted of it. For the
/// goal `1 : Bool`, that is "`1` has the type `Nat`".
fn what_it_gives(engine: &Engine, goal: &Goal) -> Option<String> {
    let relation = &engine.definition[goal.relation];
    let nothing_found = &[];
    let given = (0..relation.left_places).map(|place| goal.term_at(place, nothing_found).cloned());
    let forward = Goal {
        mode: Mode::forward(relation),
        given: given.collect::<Option<_>>()?,
        ..goal.clone()
    };
    let answer = match relation.style {
        // For `→*`, take steps until the run ends or is stuck.
        RelationStyle::Closure(step) => {
            let start = Goal { relation: step, ..forward.clone() };
            let steps = SmallSteps::of(engine, step);
            let mut last_step = None;
            match steps.run(engine, start, &mut |step| last_step = Some(step)) {
                Ok(end) => end,
                Err(Halt::Stuck(_)) => last_step?.answer(),
                Err(_) => return None,
            }
        }
        RelationStyle::Typing | RelationStyle::BigStep => engine.first(&forward).ok()??,
        _ => return None,
    };
    describe(engine, &forward, &answer)
}

/// A goal and its answer as a phrase. A *place* is the position of a term in the judgment.
fn describe(engine: &Engine, goal: &Goal, answer: &Answer) -> Option<String> {
    let mut presenter =
        Presenter::without_legend(engine, answer.state.solution(), LONGEST_QUOTED_TERM);
    let relation = &engine.definition[goal.relation];
    let mut term_at = |place: usize| {
        Some(presenter.printer.term_of(relation.places[place], goal.term_at(place, &answer.found)?))
    };
    match (relation.style, relation.subject, relation.type_place()) {
        (RelationStyle::Typing, Some(subject), Some(place)) if subject != place => {
            Some(format!("`{}` has the type `{}`", term_at(subject)?, term_at(place)?))
        }
        (RelationStyle::Closure(_), ..)
            if relation.places.len() == 2 && relation.left_places == 1 =>
        {
            Some(format!("`{}` runs to `{}`", term_at(0)?, term_at(1)?))
        }
        (RelationStyle::Final(_), ..) => Some(format!("`{}` is final", term_at(0)?)),
        _ => Some(format!("`{}` holds", presenter.judgment(goal, Some(answer)))),
    }
}

fn presenter_for<'a>(engine: &'a Engine<'a>, attempt: &RuleAttempt) -> Presenter<'a> {
    Presenter::without_legend(engine, attempt.state.solution(), LONGEST_QUOTED_TERM)
}
