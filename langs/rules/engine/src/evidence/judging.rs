//! Puts what the matcher proposes for one node to the kernel.

use lectern_kernel::{Inference, Kernel, Rejection, Statement};
use lectern_kit::{Limit, interrupt};
use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::Term;

use super::matcher::{Accept, BoundNames, Matcher, Mismatch, Proposal};
use super::obligations::Fault;
use crate::engine::Engine;
use crate::interpreter::{Interpreter, Scope};
use crate::state::State;
use crate::verdict::Stop;

/// One node of a derivation, but for its rule. Its statements may have unknowns.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub engine: &'a Engine<'a>,
    pub conclusion: &'a Statement,
    pub premises: Premises<'a>,
}

#[derive(Clone, Copy)]
pub enum Premises<'a> {
    Stated(&'a [Statement]),
    ToBeFound,
}

pub enum Judged {
    /// The kernel has accepted the node, with its unknowns as the proposal solves them.
    Instance(Proposal, Inference),
    /// It fits as far as can be told, but the kernel has not accepted it.
    Unsettled(Proposal),
    /// The index of the rule that came nearest, and why that does not fit.
    Mismatch(usize, Box<Mismatch>),
}

/// The index of a rule, with the ways in which it fits, or with why it does not.
type Fits = Result<(usize, Vec<Proposal>), (usize, Box<Mismatch>)>;

/// How many ways to solve what still waits are put to the kernel, for one proposal.
const MOST_LABELLINGS: usize = 1000;

impl<'r> Engine<'r> {
    pub fn kernel(&'r self) -> Kernel<'r> {
        Kernel {
            rules: &self.definition.core.rules,
            primitives: &self.primitives,
            functions: self,
            assumptions: self.primitives.assumptions(),
        }
    }
}

impl Node<'_> {
    /// Whether it is an instance of one of some rules, of which there is at least one. `start` may give
    /// some metavariables their values.
    pub fn judge(&self, rules: &[usize], start: &Scope) -> Result<Judged, Limit> {
        let mut unsettled = None;
        let mut nearest = None;
        for rule in rules {
            let mut accepted = None;
            let mut accept = |proposal: Proposal| {
                match self.put_to_kernel(*rule, &proposal)? {
                    Ok(instance) => accepted = Some(instance),
                    Err(Rejection::DoesNotFit) => {}
                    Err(_) => drop(unsettled.get_or_insert(proposal)),
                }
                Ok(accepted.is_some())
            };
            let mismatch = self.propose(*rule, start, &mut accept)?;
            if let Some((proposal, inference)) = accepted {
                return Ok(Judged::Instance(proposal, inference));
            }
            keep_nearer(&mut nearest, *rule, mismatch);
        }
        let (rule, mismatch) = nearest.expect("there is a rule");
        Ok(unsettled.map_or(Judged::Mismatch(rule, mismatch), Judged::Unsettled))
    }

    /// Up to `most` ways in which the first rule that fits does so, with the index of that rule. The
    /// kernel is not asked.
    pub fn ways(&self, rules: &[usize], start: &Scope, most: usize) -> Result<Fits, Limit> {
        let mut nearest = None;
        for rule in rules {
            let mut ways = Vec::new();
            let mut furthest = None;
            // Renaming is a last resort, and then one choice of names is as good as another.
            for (bound_names, most) in [(BoundNames::AsWritten, most), (BoundNames::Renamed, 1)] {
                let mut accept = |proposal| {
                    ways.push(proposal);
                    Ok(ways.len() >= most)
                };
                self.run(*rule, bound_names, start, &mut accept, &mut furthest)?;
                if !ways.is_empty() {
                    return Ok(Ok((*rule, ways)));
                }
            }
            keep_nearer(&mut nearest, *rule, furthest.unwrap_or_else(|| no_values(start)));
        }
        Ok(Err(nearest.expect("there is a rule")))
    }

    /// Gives what went wrong, which matters only if nothing was accepted.
    fn propose(&self, rule: usize, start: &Scope, accept: Accept) -> Result<Box<Mismatch>, Limit> {
        let mut furthest = None;
        for bound_names in [BoundNames::AsWritten, BoundNames::Renamed] {
            if self.run(rule, bound_names, start, accept, &mut furthest)? {
                break;
            }
        }
        Ok(furthest.unwrap_or_else(|| no_values(start)))
    }

    fn run(
        &self,
        rule: usize,
        bound_names: BoundNames,
        start: &Scope,
        accept: Accept,
        furthest: &mut Option<Box<Mismatch>>,
    ) -> Result<bool, Limit> {
        let Node { engine, conclusion, premises } = *self;
        let rule = &engine.definition.core.rules[rule];
        if conclusion.relation != rule.relation {
            *furthest = Some(Box::new(Mismatch {
                fault: Fault::Relation(0, rule.relation),
                scope: start.clone(),
                progress: 0,
            }));
            return Ok(false);
        }
        let binds = |part: &Pattern| matches!(*part.form, Form::Node(id, ..) if !engine.definition.grammar[id].binders.is_empty());
        if bound_names == BoundNames::Renamed
            && !rule.clause.patterns().any(|pattern| pattern.any(&binds))
        {
            return Ok(false);
        }
        let premises = if let Premises::Stated(stated) = premises { Some(stated) } else { None };
        Matcher { engine, rule, conclusion, premises, bound_names }.run(
            start.clone(),
            accept,
            furthest,
        )
    }

    /// What still waits has its cases tried, until the kernel accepts one.
    fn put_to_kernel(
        &self,
        rule: usize,
        proposal: &Proposal,
    ) -> Result<Result<(Proposal, Inference), Rejection>, Limit> {
        let mut outcome = Err(Rejection::DoesNotFit);
        let mut tried = 0;
        let ended =
            Interpreter::new(self.engine).label(proposal.scope.state.clone(), &mut |state| {
                match self.infer(rule, proposal, &state) {
                    Ok(inference) => {
                        outcome = Ok((
                            Proposal {
                                scope: Scope { state, ..proposal.scope.clone() },
                                ..proposal.clone()
                            },
                            inference,
                        ));
                        return Err(Stop::Enough);
                    }
                    Err(Rejection::DoesNotFit) => {}
                    Err(_) => outcome = Err(Rejection::Undecided),
                }
                tried += 1;
                if tried < MOST_LABELLINGS { Ok(()) } else { Err(Stop::Enough) }
            });
        interrupt::check()?;
        if outcome.is_err() && (!matches!(ended, Ok(None)) || self.has_open_unknowns(proposal)?) {
            return Ok(Err(Rejection::Undecided));
        }
        Ok(outcome)
    }

    fn infer(
        &self,
        rule: usize,
        proposal: &Proposal,
        state: &State,
    ) -> Result<Inference, Rejection> {
        let primitives = &self.engine.primitives;
        let filled = |statement: &Statement| {
            let mut filled = statement.clone();
            for term in filled.terms_mut().filter(|term| term.has_unknowns()) {
                *term = primitives.filled(term, state)?;
            }
            Ok::<_, Limit>(filled)
        };
        let values = proposal
            .scope
            .bindings
            .iter()
            .map(|(name, value)| Ok((name, primitives.filled(value, state)?)));
        self.engine.kernel().infer(
            rule,
            values.collect::<Result<_, Limit>>()?,
            filled(self.conclusion)?,
            proposal.premises.iter().map(filled).collect::<Result<_, _>>()?,
        )
    }

    /// The kernel takes an unknown for a parameter, so its refusal of one proves nothing.
    fn has_open_unknowns(&self, proposal: &Proposal) -> Result<bool, Limit> {
        let statements = proposal.premises.iter().chain([self.conclusion]);
        let terms = Term::list(statements.flat_map(Statement::terms).cloned());
        self.engine.primitives.has_open_unknowns(&terms, &proposal.scope.state)
    }
}

fn no_values(start: &Scope) -> Box<Mismatch> {
    Box::new(Mismatch { fault: Fault::NoValues, scope: start.clone(), progress: usize::MAX })
}

/// A rule that may yet fit is nearer than one that does not.
fn keep_nearer(nearest: &mut Option<(usize, Box<Mismatch>)>, rule: usize, mismatch: Box<Mismatch>) {
    let rank =
        |mismatch: &Mismatch| (matches!(mismatch.fault, Fault::Undecided), mismatch.progress);
    if nearest.as_ref().is_none_or(|(_, old)| rank(old) <= rank(&mismatch)) {
        *nearest = Some((rule, mismatch));
    }
}
