//! What each rule made of a goal: how far it came, and what stopped it. Traces and the reasons in
//! errors are read off this. It goes one level deep, and leaves the premises to the machine.

use std::rc::Rc;

use lectern_kit::Shared;
use lectern_syntax::term::Term;
use lectern_syntax::written::{Pattern, Premise, listed};

use super::matching::{Bindings, Matcher, Scope, Unbuilt};
use crate::engine::Engine;
use crate::goal::{Answer, Control, Goal, Halt, Proof, Stop};
use crate::modes::{Conjunct, ModedRule, Task};
use crate::primitives::Refusal;
use crate::state::State;

/// One rule whose conclusion matched.
pub struct Attempt {
    pub rule: Option<usize>,
    /// What the conclusion's metavariables matched.
    pub matched: Bindings,
    /// The premises that were run. If one is at fault, it is the last.
    pub evidence: Vec<Evidence>,
    pub outcome: Result<Answer, Fault>,
    /// As they were at the end.
    pub bindings: Bindings,
    pub state: State,
}

#[derive(Clone)]
pub enum Evidence {
    Derived(Shared<Proof>),
    Stuck(Goal),
    Condition(Rc<Premise>, Bindings),
}

pub enum Fault {
    /// The premise has no derivation.
    Stuck,
    /// The premise gave a term that is not of the form wanted.
    Mismatch {
        asked: Option<Pattern>,
        found: Term,
        wanted: Pattern,
    },
    /// A condition is false.
    Untrue,
    /// An operation has no result. `is_shown` if the last of the evidence has it.
    Refused {
        part: Pattern,
        refusal: Refusal,
        is_shown: bool,
    },
    LengthsDiffer,
}

/// Up to the first that gives the answer `wanted`, or any answer if there is none.
pub fn attempts(
    engine: &Engine,
    goal: &Goal,
    wanted: Option<&Proof>,
) -> Result<Vec<Attempt>, Halt> {
    let mut attempts = Vec::new();
    for (rule, moded_rule) in
        engine.semantics.moded_rules.rules(engine.definition, goal.relation, goal.mode)
    {
        let matcher = Matcher {
            span: goal.span(engine.definition),
            ..Matcher::new(engine, moded_rule.format)
        };
        let is_wanted = |answer: &Answer| {
            wanted.is_none_or(|wanted| {
                wanted.found.iter().any(Term::has_unknowns) || wanted.found == answer.found
            })
        };
        attempts.extend(
            matcher
                .attempt(&moded_rule, Scope::of(goal), &is_wanted)?
                .map(|attempt| Attempt { rule: Some(rule), ..attempt }),
        );
        if attempts.last().is_some_and(|attempt| attempt.outcome.as_ref().is_ok_and(is_wanted)) {
            break;
        }
    }
    Ok(attempts)
}

/// Whether the conclusion of any rule matches.
pub fn is_matched(engine: &Engine, goal: &Goal) -> bool {
    engine.semantics.moded_rules.rules(engine.definition, goal.relation, goal.mode).iter().any(
        |(_, moded_rule)| {
            Matcher::new(engine, moded_rule.format)
                .steps(&moded_rule.conjuncts[..moded_rule.head], Scope::of(goal), &mut |_| {
                    Err(Stop::Enough)
                })
                .is_err()
        },
    )
}

/// The premises of some steps that have been done, in the order in which they are written.
pub fn evidence_of<'p>(
    steps: &[Conjunct],
    scope: &Scope,
    proofs: &mut impl Iterator<Item = &'p Shared<Proof>>,
) -> Vec<Evidence> {
    let mut shown: Vec<(&Rc<Premise>, Vec<Evidence>)> = Vec::new();
    for step in steps {
        let evidence = match (&step.task, &step.premise) {
            (Task::Derive(..), _) => Vec::from_iter(proofs.next().cloned().map(Evidence::Derived)),
            (Task::Each(each), _) => {
                let element = |turn: usize, scope: Scope, name| {
                    scope.clone().with(
                        name,
                        scope
                            .value(listed(name))
                            .fields()
                            .get(turn)
                            .cloned()
                            .unwrap_or(Term::NOTHING),
                    )
                };
                let inside = |turn| {
                    each.makes
                        .iter()
                        .fold(scope.in_turn(each, turn), |scope, name| element(turn, scope, *name))
                };
                // The keys that it needed were made by a step of the same premise.
                shown.retain(|(earlier, _)| {
                    step.premise.as_ref().is_none_or(|own| own.span != earlier.span)
                });
                (0..scope.turns(each).unwrap_or(0))
                    .flat_map(|turn| evidence_of(&each.conjuncts, &inside(turn), proofs))
                    .collect()
            }
            (_, Some(premise)) if premise.is_shown() => {
                shown.retain(|(earlier, _)| earlier.span != premise.span);
                vec![Evidence::Condition(premise.clone(), scope.bindings.clone())]
            }
            _ => continue,
        };
        shown.extend(step.premise.as_ref().map(|premise| (premise, evidence)));
    }
    shown.sort_by_key(|(premise, _)| {
        (premise.position, premise.span.source().map(|source| source.bytes(premise.span).start))
    });
    shown.into_iter().flat_map(|(_, evidence)| evidence).collect()
}

impl Attempt {
    /// The premise that had no derivation, if that is why this failed.
    pub fn stuck_premise(&self) -> Option<&Goal> {
        if let Some(Evidence::Stuck(goal)) = self.evidence.last() { Some(goal) } else { None }
    }

    /// Whether what is wrong is in no premise that it shows.
    pub fn is_itself_at_fault(&self) -> bool {
        matches!(self.outcome, Err(Fault::Refused { is_shown: false, .. } | Fault::LengthsDiffer))
    }
}

/// The best that a rule has done so far: the steps done, and the scopes at its head and at its end.
type Furthest = Option<(usize, Bindings, Scope)>;

impl Matcher<'_> {
    /// `None` if the conclusion does not match.
    pub fn attempt(
        &self,
        moded_rule: &ModedRule,
        scope: Scope,
        is_wanted: &dyn Fn(&Answer) -> bool,
    ) -> Result<Option<Attempt>, Halt> {
        let mut furthest = None;
        let ended = self.steps(&moded_rule.conjuncts[..moded_rule.head], scope, &mut |scope| {
            self.go_on(
                moded_rule,
                moded_rule.head,
                &scope.bindings.clone(),
                scope,
                &mut furthest,
                is_wanted,
            )
        });
        if let Err(Stop::Halt(halt)) = ended {
            return Err(halt);
        }
        furthest
            .map(|(progress, matched, scope)| self.stopped_at(moded_rule, progress, matched, scope))
            .transpose()
    }

    fn go_on(
        &self,
        moded_rule: &ModedRule,
        done: usize,
        matched: &Bindings,
        scope: Scope,
        furthest: &mut Furthest,
        is_wanted: &dyn Fn(&Answer) -> bool,
    ) -> Control {
        let step = moded_rule.conjuncts.get(done);
        let is_end = step.is_none() && is_wanted(&scope.clone().conclude(moded_rule));
        if is_end || furthest.as_ref().is_none_or(|(most, ..)| done > *most) {
            *furthest = Some((done, matched.clone(), scope.clone()));
        }
        match step {
            Some(step) => lectern_kit::deep(|| {
                self.step(step, scope, &mut |scope| {
                    self.go_on(moded_rule, done + 1, matched, scope, furthest, is_wanted)
                })
            }),
            None if is_end => Err(Stop::Enough),
            None => Ok(()),
        }
    }

    /// The attempt that has done so many steps, and cannot do the next.
    pub fn stopped_at(
        &self,
        moded_rule: &ModedRule,
        progress: usize,
        matched: Bindings,
        mut scope: Scope,
    ) -> Result<Attempt, Halt> {
        let mut evidence = evidence_of(
            &moded_rule.conjuncts[..progress],
            &scope,
            &mut scope.premises.items().into_iter(),
        );
        let outcome = match moded_rule.conjuncts.get(progress) {
            Some(step) => Err(self.fault(step, &mut scope, &mut evidence)?),
            None => Ok(scope.clone().conclude(moded_rule)),
        };
        Ok(Attempt {
            rule: None,
            matched,
            evidence,
            outcome,
            bindings: scope.bindings,
            state: scope.state,
        })
    }

    fn fault(
        &self,
        step: &Conjunct,
        scope: &mut Scope,
        evidence: &mut Vec<Evidence>,
    ) -> Result<Fault, Halt> {
        let condition = step.premise.as_ref().filter(|premise| {
            premise.kind.judgment().is_none() && !matches!(step.task, Task::Each(_))
        });
        if let Some(premise) = condition {
            evidence.retain(|earlier| !matches!(earlier, Evidence::Condition(own, _) if own.span == premise.span && own.position != lectern_syntax::written::Position::Above));
            evidence.push(Evidence::Condition(premise.clone(), scope.bindings.clone()));
        }
        let is_shown = condition.is_some();
        let found = match &step.task {
            Task::Match { value, pattern } => {
                self.build(value, scope).map(|found| match (is_shown, &step.premise) {
                    (true, _) => Fault::Mismatch {
                        asked: Some(value.clone()),
                        found,
                        wanted: pattern.clone(),
                    },
                    // What a judgment gave is being compared with something that had to be computed.
                    (false, Some(_)) => match pattern
                        .as_variable()
                        .and_then(|held| scope.bindings.get(held))
                        .filter(|_| value.is_computed())
                    {
                        Some(given) => Fault::Mismatch {
                            asked: None,
                            found: given.clone(),
                            wanted: value.clone(),
                        },
                        None => Fault::Mismatch { asked: None, found, wanted: pattern.clone() },
                    },
                    (false, None) => Fault::Refused {
                        part: pattern.clone(),
                        refusal: Refusal::Mismatch,
                        is_shown,
                    },
                })
            }
            Task::Choose { list: term, .. } | Task::Holds(term) => {
                self.build(term, scope).map(|_| {
                    if is_shown {
                        Fault::Untrue
                    } else {
                        Fault::Refused { part: term.clone(), refusal: Refusal::Mismatch, is_shown }
                    }
                })
            }
            Task::Emit(message) | Task::Fail(message) => {
                self.message(message, scope).map(|_| Fault::Untrue)
            }
            Task::Commit => Ok(Fault::Untrue),
            Task::Each(each) => {
                let Some(turns) = scope.turns(each) else { return Ok(Fault::LengthsDiffer) };
                for turn in 0..turns {
                    let inside = ModedRule {
                        conjuncts: each.conjuncts.clone(),
                        head: 0,
                        results: Vec::new(),
                        outputs: Vec::new(),
                        format: self.format,
                    };
                    let start = Scope { premises: Default::default(), ..scope.in_turn(each, turn) };
                    let Some(attempt) = self.attempt(&inside, start, &|_| true)? else { break };
                    evidence.extend(attempt.evidence);
                    scope.state = attempt.state;
                    if let Err(fault) = attempt.outcome {
                        scope.bindings = attempt.bindings;
                        return Ok(fault);
                    }
                }
                Ok(Fault::Untrue)
            }
            Task::Derive(judgment, mode) => match self.goal(judgment, *mode, scope) {
                Ok(goal) => {
                    let Some(answer) = self.solver.first(&goal)? else {
                        evidence.push(Evidence::Stuck(goal));
                        return Ok(Fault::Stuck);
                    };
                    evidence.push(Evidence::Derived(answer.proof_of(&goal)));
                    scope.state = answer.state.clone();
                    let outputs = judgment
                        .outputs
                        .iter()
                        .map(|(index, pattern)| (pattern, &answer.state.components()[*index]));
                    let pairs: Vec<_> = mode
                        .found(&judgment.places)
                        .zip(&answer.found)
                        .chain(outputs)
                        .filter(|(_, found)| !found.is(&Term::NOTHING))
                        .collect();
                    for (wanted, found) in pairs {
                        let mut matched = None;
                        let _ = self.matches(wanted, found, scope.clone(), &mut |scope| {
                            matched = Some(scope);
                            Err(Stop::Enough)
                        });
                        let Some(matched) = matched else {
                            return Ok(Fault::Mismatch {
                                asked: None,
                                found: found.clone(),
                                wanted: wanted.clone(),
                            });
                        };
                        *scope = matched;
                    }
                    Ok(Fault::Untrue)
                }
                Err(unbuilt) => Err(unbuilt),
            },
        };
        found.or_else(|unbuilt| match unbuilt {
            Unbuilt::Refused(refusal, part) => Ok(Fault::Refused { part, refusal, is_shown }),
            Unbuilt::Halted(halt) => Err(halt),
        })
    }
}
