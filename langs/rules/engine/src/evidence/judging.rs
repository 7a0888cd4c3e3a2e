//! Decides whether one node of a derivation is an instance of a rule.
//!
//! The matcher proposes values for the rule's metavariables, and each proposal is put to the
//! kernel, which is the trusted checker, until the kernel accepts one. For T-App and this node:
//!
//! ```text
//! ⊢ f : Nat → Bool    ⊢ 0 : Nat
//! ─────────────────────────────      the proposal has   t1 = f,  t2 = 0,  T11 = Nat,  T12 = Bool
//!         ⊢ f 0 : Bool
//! ```
//!
//! The matcher makes up to two passes: first with bound names as they are written, and then with
//! bound names free to be renamed.

use lectern_kernel::{Inference, Kernel, Rejection, Statement};
use lectern_kit::{Limit, interrupt};
use lectern_terms::term::Term;

use super::matcher::{BoundNames, Leniency, Matcher, Premises, generalises};
use super::mismatch::{CONCLUSION, MismatchReason, NodeMismatch};
use super::search::{Accept, Proposal};
use crate::engine::Engine;
use crate::interpreter::{Interpreter, Scope};
use crate::state::State;
use crate::verdict::Stop;

/// The *statements* (judgments about particular terms) of one node of a derivation. They may have
/// *unknowns*: terms that are left to be found, such as `?T`.
#[derive(Clone, Copy)]
pub struct NodeToCheck<'a> {
    pub engine: &'a Engine<'a>,
    pub conclusion: &'a Statement,
    pub premises: Premises<'a>,
}

/// Whether a node is an instance of a rule.
pub enum NodeOutcome {
    /// The kernel has accepted the node, with its unknowns as the proposal solves them.
    Instance(Proposal, Inference),
    /// The proposal fits as far as the matcher can tell, but the kernel could not decide.
    Unsettled(Proposal),
    /// No rule fits. This has the index of the rule that came nearest, and why that rule fails.
    Mismatch(usize, Box<NodeMismatch>),
}

/// The index of a rule that fits a node, with a proposal for each way in which the rule fits.
pub(super) type FittingRule = (usize, Vec<Proposal>);

/// The index of the rule that came nearest to fitting a node, with why the rule fails.
pub(super) type NearestRule = (usize, Box<NodeMismatch>);

/// A node that the kernel has accepted. The `Inference` is the kernel's record of that.
struct Accepted {
    /// The proposal that was put to the kernel, with any further unknowns solved.
    proposal: Proposal,
    inference: Inference,
}

type KernelReply = Result<Accepted, Rejection>;

/// For one proposal, at most this many solutions of its waiting constraints, which are postponed
/// tests such as `?n ≠ 0`, are put to the kernel.
const MOST_LABELLINGS: usize = 1000;

impl<'r> Engine<'r> {
    /// The kernel for this engine's rules, under the present assumptions about *parameters*, which
    /// are symbols for arbitrary terms, such as the `n` of a proof about all numbers.
    pub fn kernel(&'r self) -> Kernel<'r> {
        Kernel {
            rules: &self.definition.core.rules,
            primitives: &self.primitives,
            functions: self,
            assumptions: self.primitives.assumptions(),
        }
    }
}

impl NodeToCheck<'_> {
    /// Decides whether the node is an instance of any of the rules with these indices. There must
    /// be at least one rule. `start` may give some metavariables their values in advance.
    pub fn judge(&self, rules: &[usize], start: &Scope) -> Result<NodeOutcome, Limit> {
        let mut unsettled = None;
        let mut nearest = None;
        for &rule in rules {
            let mut accepted = None;
            // Returns whether the matcher may stop.
            let mut accept = |proposal: Proposal| {
                match self.put_to_kernel(rule, &proposal)? {
                    Ok(Accepted { proposal: solved, inference }) => {
                        accepted = Some(NodeOutcome::Instance(solved, inference));
                    }
                    Err(Rejection::DoesNotFit) => {}
                    Err(Rejection::Undecided | Rejection::Limit(_)) => {
                        unsettled.get_or_insert(proposal);
                    }
                }
                Ok(accepted.is_some())
            };
            let mut furthest = None;
            for bound_names in [BoundNames::AsWritten, BoundNames::Renamed] {
                let matcher = self.matcher(rule, bound_names, Leniency::Strict);
                if matcher.run(start, &mut accept, &mut furthest)? {
                    break;
                }
            }
            if let Some(instance) = accepted {
                return Ok(instance);
            }
            let mut mismatch = furthest.unwrap_or_else(|| no_values(start));
            if self.may_generalise_a_hole(rule, &mismatch)? {
                mismatch.reason = MismatchReason::Undecided;
            }
            keep_nearer(&mut nearest, rule, mismatch);
        }
        let (rule, mismatch) = nearest.expect("there is a rule");
        Ok(unsettled.map_or(NodeOutcome::Mismatch(rule, mismatch), NodeOutcome::Unsettled))
    }

    /// Finds the first of `rules` that fits the node, and returns up to `most` proposals for that
    /// rule. The kernel is not asked.
    pub fn proposals(
        &self,
        rules: &[usize],
        start: &Scope,
        most: usize,
    ) -> Result<Result<FittingRule, NearestRule>, Limit> {
        self.proposals_with(Leniency::Strict, rules, start, most)
    }

    /// As `proposals`, but `leniency` may let the matcher skip some of the rule's demands.
    pub(super) fn proposals_with(
        &self,
        leniency: Leniency,
        rules: &[usize],
        start: &Scope,
        most: usize,
    ) -> Result<Result<FittingRule, NearestRule>, Limit> {
        let mut nearest = None;
        for &rule in rules {
            let mut proposals = Vec::new();
            let mut furthest = None;
            // Renaming is a last resort, and then one choice of names is as good as another.
            for (bound_names, most) in [(BoundNames::AsWritten, most), (BoundNames::Renamed, 1)] {
                let mut accept = |proposal| {
                    proposals.push(proposal);
                    Ok(proposals.len() >= most)
                };
                self.matcher(rule, bound_names, leniency).run(start, &mut accept, &mut furthest)?;
                if !proposals.is_empty() {
                    return Ok(Ok((rule, proposals)));
                }
            }
            keep_nearer(&mut nearest, rule, furthest.unwrap_or_else(|| no_values(start)));
        }
        Ok(Err(nearest.expect("there is a rule")))
    }

    /// Whether a mismatch may be only the effect of a *hole*, a `?` that the author has yet to
    /// fill, on a type scheme. Two holes are read as two unknowns, even if they will be filled
    /// alike, so generalising `? → ?` gives `∀α, β. α → β` where `∀α. α → α` may be meant.
    fn may_generalise_a_hole(&self, rule: usize, mismatch: &NodeMismatch) -> Result<bool, Limit> {
        let is_about_scheme = match &mismatch.reason {
            MismatchReason::TermDiffers(_, pattern, _) => generalises(pattern),
            MismatchReason::Condition(premise) => {
                premise.kind.patterns().into_iter().any(generalises)
            }
            _ => false,
        };
        let matcher = self.matcher(rule, BoundNames::AsWritten, Leniency::Strict);
        Ok(is_about_scheme && matcher.has_holes(&mismatch.scope.state)?)
    }

    fn matcher(&self, rule: usize, bound_names: BoundNames, leniency: Leniency) -> Matcher<'_> {
        let NodeToCheck { engine, conclusion, premises } = *self;
        let rule = &engine.definition.core.rules[rule];
        Matcher { engine, rule, conclusion, premises, bound_names, leniency }
    }

    /// Asks the kernel about a proposal. If constraints still wait for unknowns, the unknowns are
    /// labelled: their possible values are tried in turn, until the kernel accepts the node.
    fn put_to_kernel(&self, rule: usize, proposal: &Proposal) -> Result<KernelReply, Limit> {
        // Holes are not labelled. To try every term for a hole could take very long, and the node
        // would be unfinished all the same. `needs_no_labelling` means that no constraint needs a
        // value.
        let state = &proposal.scope.state;
        let node = NodeToCheck { premises: Premises::Stated(&proposal.premises), ..*self };
        let matcher = node.matcher(rule, BoundNames::AsWritten, Leniency::Strict);
        if !state.needs_no_labelling() && matcher.has_holes(state)? {
            return Ok(Err(Rejection::Undecided));
        }
        let mut reply = Err(Rejection::DoesNotFit);
        let mut labellings = 0;
        let mut try_labelling = |state: State| {
            match self.infer(rule, proposal, &state) {
                Ok(inference) => {
                    let scope = Scope { state, ..proposal.scope.clone() };
                    let proposal = Proposal { scope, ..proposal.clone() };
                    reply = Ok(Accepted { proposal, inference });
                    return Err(Stop::Enough);
                }
                Err(Rejection::DoesNotFit) => {}
                Err(_) => reply = Err(Rejection::Undecided),
            }
            labellings += 1;
            if labellings < MOST_LABELLINGS { Ok(()) } else { Err(Stop::Enough) }
        };
        let ending =
            Interpreter::new(self.engine).label(proposal.scope.state.clone(), &mut try_labelling);
        interrupt::check()?;
        if reply.is_ok() {
            return Ok(reply);
        }
        // The kernel takes an unknown for a parameter, which stands for every term. So if it
        // refuses a node with an unknown, the node may still hold for some value of the unknown.
        // `label` gives `Ok(None)` if it has missed no value.
        let has_tried_all = matches!(ending, Ok(None));
        if !has_tried_all || self.has_open_unknowns(proposal)? {
            return Ok(Err(Rejection::Undecided));
        }
        Ok(reply)
    }

    /// Has the kernel check a proposal, with its unknowns filled in as `state` solves them.
    fn infer(
        &self,
        rule: usize,
        proposal: &Proposal,
        state: &State,
    ) -> Result<Inference, Rejection> {
        let primitives = &self.engine.primitives;
        let filled = |statement: &Statement| {
            let mut statement = statement.clone();
            for term in statement.terms_mut().filter(|term| term.has_unknowns()) {
                *term = primitives.filled(term, state)?;
            }
            Ok::<_, Limit>(statement)
        };
        let bindings = proposal.scope.bindings.iter();
        let values = bindings.map(|(name, value)| Ok((name, primitives.filled(value, state)?)));
        self.engine.kernel().infer(
            rule,
            values.collect::<Result<_, Limit>>()?,
            filled(self.conclusion)?,
            proposal.premises.iter().map(filled).collect::<Result<_, _>>()?,
        )
    }

    /// Whether the node has an unknown that the proposal leaves unsolved, other than a parameter.
    fn has_open_unknowns(&self, proposal: &Proposal) -> Result<bool, Limit> {
        let statements = proposal.premises.iter().chain([self.conclusion]);
        let terms = Term::list(statements.flat_map(Statement::terms).cloned());
        self.engine.primitives.has_open_unknowns(&terms, &proposal.scope.state)
    }
}

impl Matcher<'_> {
    /// Makes one pass, and returns whether `accept` accepted a proposal. The failure with the most
    /// `progress` through the rule is kept in `furthest`.
    fn run(
        &self,
        start: &Scope,
        accept: Accept,
        furthest: &mut Option<Box<NodeMismatch>>,
    ) -> Result<bool, Limit> {
        if self.conclusion.relation != self.rule.relation {
            let reason = MismatchReason::WrongRelation(CONCLUSION, self.rule.relation);
            *furthest = Some(Box::new(NodeMismatch { reason, scope: start.clone(), progress: 0 }));
            return Ok(false);
        }
        // For a rule with no binders, the second pass would only repeat the first.
        let mut patterns = self.rule.clause.patterns();
        if self.bound_names == BoundNames::Renamed
            && !patterns.any(|pattern| pattern.any(&|part| self.is_binder(part)))
        {
            return Ok(false);
        }
        self.search(start.clone(), accept, furthest)
    }
}

/// The mismatch to report if the matcher met with no failure, and yet no proposal was accepted. The
/// rule then counts as having made the most progress possible.
fn no_values(start: &Scope) -> Box<NodeMismatch> {
    Box::new(NodeMismatch {
        reason: MismatchReason::NoValues,
        scope: start.clone(),
        progress: usize::MAX,
    })
}

/// Replaces `nearest` if a rule came at least as near to fitting. A rule that is undecided may yet
/// fit, so it is nearer than any rule that fails.
fn keep_nearer(nearest: &mut Option<NearestRule>, rule: usize, mismatch: Box<NodeMismatch>) {
    let nearness = |mismatch: &NodeMismatch| (mismatch.is_undecided(), mismatch.progress);
    if nearest.as_ref().is_none_or(|(_, old)| nearness(old) <= nearness(&mismatch)) {
        *nearest = Some((rule, mismatch));
    }
}
