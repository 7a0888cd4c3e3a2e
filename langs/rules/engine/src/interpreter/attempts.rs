//! What each rule made of a goal: how far it came, and what stopped it. Traces and the reasons in
//! errors are read off this. It goes one level deep, and leaves the premises to the engine.

use std::rc::Rc;

use lectern_kit::Shared;
use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Pattern, Position, Premise};
use lectern_terms::term::Term;

use super::building::{Length, Unbuilt};
use super::run::Observer;
use super::scope::{Bindings, Interpreter, Scope};
use super::thread::Thread;
use crate::engine::Engine;
use crate::goal::{Answer, Goal, Proof};
use crate::modes::{Conjunct, ModedRule, Task};
use crate::state::State;
use crate::verdict::{Control, Halt, Stop, first_of};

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
    /// What was still waiting at the end holds in none of its cases.
    NoCase,
}

/// Up to the first that gives the answer `wanted`, or any answer if there is none.
pub fn attempts(
    engine: &Engine,
    goal: &Goal,
    wanted: Option<&Proof>,
) -> Result<Vec<Attempt>, Halt> {
    let mut attempts = Vec::new();
    for (rule, moded_rule) in engine.rules_for(goal) {
        let interpreter =
            Interpreter { span: goal.span(engine.definition), ..Interpreter::new(engine) };
        let is_wanted = |answer: &Answer| {
            wanted.is_none_or(|wanted| {
                wanted.found.iter().any(Term::has_unknowns) || wanted.found == answer.found
            })
        };
        attempts.extend(
            interpreter
                .attempt(moded_rule, Scope::of(goal), &is_wanted)?
                .map(|attempt| Attempt { rule: Some(*rule), ..attempt }),
        );
        if attempts.last().is_some_and(|attempt| attempt.outcome.as_ref().is_ok_and(is_wanted)) {
            break;
        }
    }
    Ok(attempts)
}

/// Whether the conclusion of any rule matches.
pub fn is_matched(engine: &Engine, goal: &Goal) -> bool {
    engine.rules_for(goal).any(|(_, rule)| {
        Interpreter::new(engine)
            .run(&rule.conjuncts[..rule.head], Scope::of(goal), &mut |_| Err(Stop::Enough))
            .is_err()
    })
}

/// The premises of some conjuncts that have been done, in the order in which they are written.
pub fn evidence_of<'p>(
    conjuncts: &[Conjunct],
    scope: &Scope,
    proofs: &mut impl Iterator<Item = &'p Shared<Proof>>,
) -> Vec<Evidence> {
    let mut shown: Vec<(&Rc<Premise>, Vec<Evidence>)> = Vec::new();
    for conjunct in conjuncts {
        let evidence = match (&conjunct.task, &conjunct.premise) {
            (Task::Derive(..), _) => Vec::from_iter(proofs.next().cloned().map(Evidence::Derived)),
            (Task::Each(each), _) => {
                let names = [&each.over[..], &each.makes].concat();
                let inside = |turn| scope.in_turn(&names, each.index, turn);
                // The keys that it needed were made by a conjunct of the same premise.
                shown.retain(|(earlier, _)| {
                    conjunct.premise.as_ref().is_none_or(|own| own.span != earlier.span)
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
        shown.extend(conjunct.premise.as_ref().map(|premise| (premise, evidence)));
    }
    shown.sort_by_key(|(premise, _)| {
        (premise.position, premise.span.source().map(|source| source.bytes(premise.span).start))
    });
    shown.into_iter().flat_map(|(_, evidence)| evidence).collect()
}

impl Proof {
    /// Its premises and conditions, in the order in which its rule has them.
    pub fn evidence(&self, engine: &Engine) -> Vec<Evidence> {
        let moded = self.rule.and_then(|rule| {
            engine.semantics.moded_rules.rule(engine.definition, rule, self.goal.mode)
        });
        let scope = Scope {
            bindings: self.variables.iter().cloned().collect(),
            ..Scope::new(&[], &self.state)
        };
        moded.map_or_else(Vec::new, |moded| {
            evidence_of(&moded.conjuncts, &scope, &mut self.premises.items().into_iter())
        })
    }

    /// They were found in the order in which they could run, which may be another.
    pub fn premises_in_order(&self, engine: &Engine) -> Vec<Shared<Proof>> {
        let derived =
            |evidence| if let Evidence::Derived(proof) = evidence { Some(proof) } else { None };
        self.evidence(engine).into_iter().filter_map(derived).collect()
    }
}

impl Attempt {
    /// The premise that had no derivation, if that is why this failed.
    pub fn stuck_premise(&self) -> Option<&Goal> {
        if let Some(Evidence::Stuck(goal)) = self.evidence.last() { Some(goal) } else { None }
    }

    /// Whether what is wrong is in no premise that it shows.
    pub fn is_itself_at_fault(&self) -> bool {
        matches!(
            self.outcome,
            Err(Fault::Refused { is_shown: false, .. } | Fault::LengthsDiffer | Fault::NoCase)
        )
    }
}

/// Notes how far a rule has come at best.
pub struct Furthest {
    head: usize,
    /// What the conclusion has matched on the branch in hand.
    matched: Bindings,
    /// The conjuncts done, what the conclusion had matched, and the scope.
    pub best: Option<(usize, Bindings, Scope)>,
}

impl Furthest {
    pub fn of(rule: &ModedRule) -> Furthest {
        Furthest { head: rule.head, matched: Bindings::default(), best: None }
    }
}

impl Observer for Furthest {
    fn reaches(&mut self, position: usize, scope: &mut Scope) -> Control {
        if position == self.head {
            self.matched = scope.bindings.clone();
        }
        if position >= self.head && self.best.as_ref().is_none_or(|(most, ..)| position > *most) {
            self.best = Some((position, self.matched.clone(), scope.clone()));
        }
        Ok(())
    }
}

impl Interpreter<'_> {
    /// `None` if the conclusion does not match.
    pub fn attempt(
        &self,
        rule: &ModedRule,
        scope: Scope,
        is_wanted: &dyn Fn(&Answer) -> bool,
    ) -> Result<Option<Attempt>, Halt> {
        let mut furthest = Furthest::of(rule);
        let end = first_of(|then| {
            self.run_observed(Thread::new(&rule.conjuncts, 0, scope), &mut furthest, &mut |scope| {
                if is_wanted(&scope.clone().conclude(rule)) { then(scope) } else { Ok(()) }
            })
        })?;
        let best =
            end.map(|scope| (rule.conjuncts.len(), furthest.matched, scope)).or(furthest.best);
        best.map(|(progress, matched, scope)| self.stopped_at(rule, progress, matched, scope))
            .transpose()
    }

    /// The attempt that has done so many conjuncts, and cannot do the next.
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
            Some(conjunct) => Err(self.fault(conjunct, &mut scope, &mut evidence)?),
            None if matches!(self.first_labelling(scope.state.clone()), Ok(None)) => {
                Err(Fault::NoCase)
            }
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
        conjunct: &Conjunct,
        scope: &mut Scope,
        evidence: &mut Vec<Evidence>,
    ) -> Result<Fault, Halt> {
        let condition = conjunct.premise.as_ref().filter(|premise| {
            premise.is_written
                && premise.kind.judgment().is_none()
                && !matches!(conjunct.task, Task::Each(_))
        });
        if let Some(premise) = condition {
            evidence.retain(|earlier| !matches!(earlier, Evidence::Condition(own, _) if own.span == premise.span && own.position != Position::Above));
            evidence.push(Evidence::Condition(premise.clone(), scope.bindings.clone()));
        }
        let is_shown = condition.is_some();
        let found = match &conjunct.task {
            Task::Match { value, pattern } => {
                self.build(value, scope).map(|found| match (is_shown, &conjunct.premise) {
                    (true, _) => Fault::Mismatch {
                        asked: Some(value.clone()),
                        found,
                        wanted: pattern.clone(),
                    },
                    // What a judgment gave is being compared with something that had to be computed.
                    (false, Some(premise)) if premise.position != Position::Convention => {
                        match pattern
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
                        }
                    }
                    (false, _) => Fault::Refused {
                        part: pattern.clone(),
                        refusal: Refusal::Mismatch,
                        is_shown,
                    },
                })
            }
            Task::Choose { list: term, .. } | Task::Holds(term) | Task::Set(_, term) => {
                self.build(term, scope).map(|_| {
                    if is_shown {
                        Fault::Untrue
                    } else {
                        let is_convention = conjunct
                            .premise
                            .as_ref()
                            .is_some_and(|premise| premise.position == Position::Convention);
                        let refusal =
                            if is_convention { Refusal::Clash } else { Refusal::Mismatch };
                        Fault::Refused { part: term.clone(), refusal, is_shown }
                    }
                })
            }
            Task::Emit(message) | Task::Fail(message) => {
                self.message(message, scope).map(|_| Fault::Untrue)
            }
            Task::Commit => Ok(Fault::Untrue),
            Task::Label => Ok(Fault::NoCase),
            Task::Each(each) => {
                let Length::Known(turns) =
                    self.common_length(&each.over, each.length, None, scope)?
                else {
                    return Ok(Fault::LengthsDiffer);
                };
                for turn in 0..turns {
                    let inside =
                        ModedRule { conjuncts: each.conjuncts.clone(), ..ModedRule::default() };
                    let start = Scope {
                        premises: Default::default(),
                        ..scope.in_turn(&each.over, each.index, turn)
                    };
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
                        let matched =
                            first_of(|then| self.matches(wanted, found, scope.clone(), then))?;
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
