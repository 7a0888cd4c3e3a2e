//! Checks a derivation that is written as a tree.
//!
//! Each node is judged by itself: is this judgment, with these premises, an instance of the rule
//! that the node names? So a slip is marked once, and not on every line that depends on it:
//!
//! ```text
//! ⊢ (λx:Bool. x) true : Bool     by T-App       accepted, but not proved
//!   ⊢ λx:Bool. x : Bool → Bool   by T-Abs       proved
//!     x:Bool ⊢ x : Bool          by T-Var       proved
//!   ⊢ true : Bool                by T-False     wrong: T-False does not conclude this
//! ```
//!
//! The *kernel* is the trusted checker of inferences. It proves an accepted node only when it has
//! proved all of that node's premises.
//!
//! A line may leave out a *component*, which is an environment or a store. The component is then an
//! *unknown*, which matching the rules around the line may solve. A *parameter*, as in `for all n`,
//! stands for any term and is never solved.

use std::ops::Range;

use lectern_engine::evidence::{MismatchReason, NodeMismatch, NodeOutcome, NodeToCheck, Premises};
use lectern_engine::{Halt, Interpreter, Scope, first_of};
use lectern_kernel::{Inference, Proved, Rejection, Statement};
use lectern_kit::{Diagnostic, Limit, Span, deep, interrupt};
use lectern_syntax::written::Input;
use lectern_terms::term::Term;

use super::checker::ProofChecker;
use super::components::SidesToFill;
use super::denials::Denial;
use super::exercise::{ProofClaim, ProofVerdict};
use super::messages;
use super::outline::Citation;
use super::reading::{OmittedInputs, StatedJudgment};
use super::rule_names::rules_named;

/// What a leaf names in place of a rule, to cite an assumption.
const ASSUMPTION: &str = "assumption";
/// Other orders of the premises are tried for a node with up to this many premises.
const MOST_PREMISES_REORDERED: usize = 5;

impl ProofChecker<'_, '_, '_> {
    /// Checks every line, and returns what the root claims. `None` if the root cannot be read.
    pub fn check_tree(&mut self) -> Result<Option<ProofClaim>, Limit> {
        self.read_lines(0..self.lines.len())?;
        Ok(match self.check_subtree(0)? {
            Some(proved) => Some(ProofClaim::Proved(proved)),
            None => {
                self.stated[0].as_ref().map(|root| ProofClaim::Unproved(root.statement.clone()))
            }
        })
    }

    /// Reads the judgments of the lines with these indices, and checks the side conditions.
    pub fn read_lines(&mut self, indices: Range<usize>) -> Result<(), Limit> {
        for index in indices {
            interrupt::check()?;
            let line = &self.lines[index];
            let stated = self.reader.parse_judgment(line.text).and_then(|written| {
                self.reader.state_judgment(written, OmittedInputs::for_line(index))
            });
            match stated {
                Ok(stated) => self.stated[index] = Some(stated),
                // A line below the root with no `by` may be a side condition, such as `x ≠ y`.
                Err(error) if line.by.is_none() && index > 0 => {
                    self.check_condition(index, error)?
                }
                Err(error) => self.mark(index, ProofVerdict::Unreadable, error),
            }
        }
        Ok(())
    }

    /// Whether a line with nothing under it is an instance of the rule that it names, and so is a
    /// whole derivation.
    pub fn is_axiom(&self, index: usize, statement: &Statement) -> Result<bool, Limit> {
        let rules = self.rules_cited_by(index);
        let node = self.node(std::slice::from_ref(statement));
        Ok(!rules.is_empty()
            && matches!(node.judge(&rules, &self.empty_scope())?, NodeOutcome::Instance(..)))
    }

    /// Checks a line as a side condition. `judgment_error` says why the line is not a judgment.
    fn check_condition(&mut self, index: usize, judgment_error: Diagnostic) -> Result<(), Limit> {
        let engine = self.reader.engine;
        let span = self.lines[index].text;
        // The conditions are compiled like the premises of a rule, so that the engine can run them.
        let conditions = self.reader.prompt.conditions(span).and_then(|conditions| {
            engine.semantics.moded_rules.question(engine.definition, &conditions)
        });
        let conditions = match conditions {
            Ok(conditions) => conditions,
            Err(_) if let Some(denied) = self.reader.read_denial(span) => {
                return self.check_negation(index, &denied);
            }
            Err(condition_error) => {
                let is_meant_as_judgment = self.reader.prompt.looks_like_judgment(&span.text());
                let error = if is_meant_as_judgment { judgment_error } else { condition_error };
                self.mark(index, ProofVerdict::Unreadable, error);
                return Ok(());
            }
        };
        // Fuel is the limit on work. Each condition, like each node, starts with a full supply.
        engine.refuel();
        let doubts_before = engine.primitives.doubts();
        // The compiled conditions expect one given term, which they do not use.
        let start = Scope::new(&[Term::NOTHING], &self.reader.scope.state);
        // `conjuncts` are the compiled steps. `first_of` stops at their first success.
        let result =
            first_of(|then| Interpreter::new(engine).run(&conditions.conjuncts, start, then));
        // A doubt is a test that the engine could not decide, as on a parameter. A failure that
        // met a doubt refutes nothing.
        let is_certain = doubts_before == engine.primitives.doubts();
        match result {
            Ok(Some(_)) => {}
            Ok(None) | Err(Halt::Failed(_)) if is_certain => {
                let error =
                    Diagnostic::new("this side condition is false", span, "it does not hold");
                self.mark(index, ProofVerdict::Wrong, error);
            }
            _ => self.leave_undecided(index, "it could not be worked out"),
        }
        interrupt::check()
    }

    /// Checks a side condition such as `not s z even`, given what it denies.
    fn check_negation(&mut self, index: usize, denied: &Input) -> Result<(), Limit> {
        self.reader.engine.refuel();
        match self.reader.check_denial(denied)? {
            Denial::Stands => {}
            Denial::Contradicted => {
                let span = self.lines[index].text;
                let error =
                    Diagnostic::new("this side condition is false", span, "what it denies holds");
                self.mark(index, ProofVerdict::Wrong, error);
            }
            Denial::Undecided => self.leave_undecided(index, "it could not be worked out"),
        }
        Ok(())
    }

    /// Checks the premises of a node from left to right, and then the node. The order matters,
    /// since a component that one premise leaves out may come from the premise before it.
    ///
    /// Returns the kernel's proof of the node, or `None` if anything in the subtree is not right.
    pub fn check_subtree(&mut self, index: usize) -> Result<Option<Proved>, Limit> {
        interrupt::check()?;
        let mut proved_premises = Vec::new();
        for premise in self.premises_of(index) {
            self.pass_components_to(index, premise)?;
            proved_premises.push(deep(|| self.check_subtree(premise))?);
        }
        let Some(stated) = &self.stated[index] else { return Ok(None) };
        let has_holes = stated.has_holes;
        let line = &self.lines[index];
        if let Some(error) = self.omitted_component_error(index) {
            self.mark(index, ProofVerdict::Wrong, error);
        }
        // A line with no `by`, or with `by ?`, is still to be proved.
        let Some(by) = line.by.filter(|by| by.citation == Citation::Name) else {
            self.mark(index, ProofVerdict::Unfinished, messages::open_judgment(line));
            return Ok(None);
        };
        let rules = self.rules_cited_by(index);
        let proved = if !rules.is_empty() {
            let inference = self.judge_node(index, &rules)?;
            inference.and_then(|inference| self.conclude(index, inference, &proved_premises))
        } else if by.name.text() == ASSUMPTION {
            self.check_assumed(index, by.name)?
        } else {
            let error = messages::unknown_rule(self.reader.engine.definition, by.name);
            self.mark(index, ProofVerdict::Wrong, error);
            None
        };
        if has_holes {
            let error = Diagnostic::new("this judgment has a hole", line.text, "fill in each `?`");
            self.mark(index, ProofVerdict::Unfinished, error);
            return Ok(None);
        }
        Ok(proved)
    }

    /// Works out the input components that a premise leaves out, by matching its parent's rule.
    fn pass_components_to(&mut self, parent: usize, premise: usize) -> Result<(), Limit> {
        let lacks_inputs = self.stated[premise].as_ref().is_some_and(|stated| {
            !stated.statement.before.iter().all(|term| self.reader.is_known(term))
        });
        if !lacks_inputs {
            return Ok(());
        }
        let rules = self.rules_cited_by(parent);
        // A proposal is one way to give values to the rule's metavariables and the unknowns.
        let most_proposals = 1;
        if let Some(statements) = self.statements_to_judge(parent)
            && !rules.is_empty()
            && let Ok((_, proposals)) =
                self.node(&statements).proposals(&rules, &self.empty_scope(), most_proposals)?
        {
            self.fill_in_components(premise, &proposals[0].scope.state, SidesToFill::Inputs)?;
        }
        Ok(())
    }

    /// Judges whether a node is an instance of one of the rules, and records the finding. Returns
    /// the kernel's inference if the node is an instance.
    fn judge_node(&mut self, index: usize, rules: &[usize]) -> Result<Option<Inference>, Limit> {
        let Some(statements) = self.statements_to_judge(index) else { return Ok(None) };
        match self.node(&statements).judge(rules, &self.empty_scope())? {
            NodeOutcome::Instance(proposal, inference) => {
                self.fill_in_components(index, &proposal.scope.state, SidesToFill::Both)?;
                self.accepted[index] = true;
                return Ok(Some(inference));
            }
            // The rule matches, but the kernel could not confirm the match.
            NodeOutcome::Unsettled(proposal) => {
                self.fill_in_components(index, &proposal.scope.state, SidesToFill::Both)?;
                self.leave_undecided(index, self.why_undecided());
            }
            NodeOutcome::Mismatch(_, mismatch)
                if matches!(mismatch.reason, MismatchReason::Undecided) =>
            {
                self.leave_undecided(index, self.why_undecided())
            }
            NodeOutcome::Mismatch(rule, mismatch) => {
                let error = self.mismatch_error(index, rule, &mismatch)?;
                self.mark(index, ProofVerdict::Wrong, error);
            }
        }
        Ok(None)
    }

    /// Has the kernel prove an accepted node from the proofs of its premises, if all have proofs.
    fn conclude(
        &mut self,
        index: usize,
        inference: Inference,
        premises: &[Option<Proved>],
    ) -> Option<Proved> {
        let premises: Vec<_> = premises.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let proved = inference.conclude_in_any_order(&premises);
        if proved.is_none() {
            self.leave_undecided(index, "a component that it leaves out cannot be worked out");
        }
        proved
    }

    /// Checks a leaf that says `by assumption`. `name` is where the word `assumption` stands.
    fn check_assumed(&mut self, index: usize, name: Span) -> Result<Option<Proved>, Limit> {
        if let Some(&premise) = self.premises_of(index).first() {
            let error = Diagnostic::new("an assumption has no premises", name, "this cites one")
                .label(self.lines[premise].text, "but this is under it");
            self.mark(index, ProofVerdict::Wrong, error);
            return Ok(None);
        }
        self.fill_in_from_assumption(index)?;
        let Some(stated) = &self.stated[index] else { return Ok(None) };
        match self.reader.engine.kernel().cite(stated.statement.clone()) {
            Ok(proved) => {
                self.accepted[index] = true;
                return Ok(Some(proved));
            }
            Err(Rejection::Limit(limit)) => {
                interrupt::check()?;
                self.leave_undecided(index, &limit.at(name).message);
            }
            // The caller marks the hole.
            Err(_) if stated.has_holes => {}
            Err(_) => {
                let label = "no `assume` line has this judgment";
                let error = Diagnostic::new("this is not assumed", stated.written.span, label);
                self.mark(index, ProofVerdict::Wrong, error);
            }
        }
        Ok(None)
    }

    /// Takes the components that a line leaves out from the first assumption that fits the line.
    fn fill_in_from_assumption(&mut self, index: usize) -> Result<(), Limit> {
        let primitives = &self.reader.engine.primitives;
        let Some(StatedJudgment { statement, .. }) = &self.stated[index] else { return Ok(()) };
        let as_list = |statement: &Statement| Term::list(statement.terms().cloned());
        for assumed in primitives.assumptions().judgments().iter() {
            if assumed.relation != statement.relation {
                continue;
            }
            let mut state = self.reader.scope.state.clone();
            if primitives.unify(&as_list(assumed), &as_list(statement), &mut state)? {
                return self.fill_in_components(index, &state, SidesToFill::Both);
            }
        }
        Ok(())
    }

    /// The error for a node that is not an instance of the rule with the index `rule`.
    fn mismatch_error(
        &self,
        index: usize,
        rule: usize,
        mismatch: &NodeMismatch,
    ) -> Result<Diagnostic, Limit> {
        let engine = self.reader.engine;
        let judgments = self.judgments_of_node(index).expect("it has been judged");
        let line = &self.lines[index];
        let name = line.by.map_or(line.text, |by| by.name);
        if let Some(premise) = self.misplaced_premise(&judgments, rule)? {
            return Ok(messages::premises_out_of_order(engine.definition, rule, name, premise));
        }
        let written: Vec<_> = judgments.iter().map(|judgment| &judgment.written).collect();
        Ok(messages::mismatch(engine, &self.reader.parameters, rule, mismatch, name, &written))
    }

    /// If the rule would fit after two premises were swapped, or one was moved, returns the span of
    /// the first premise that is out of place. `judgments` starts with the conclusion.
    fn misplaced_premise(
        &self,
        judgments: &[&StatedJudgment],
        rule: usize,
    ) -> Result<Option<Span>, Limit> {
        const REORDERINGS: [fn(&mut [Statement]); 3] = [
            |premises| premises.swap(0, premises.len() - 1),
            |premises| premises.rotate_left(1),
            |premises| premises.rotate_right(1),
        ];
        let premise_count = judgments.len() - 1;
        if premise_count > MOST_PREMISES_REORDERED {
            return Ok(None);
        }
        // Each reordering is tried on each stretch `first..=last` of the premises.
        for last in 1..=premise_count {
            for first in 1..last {
                // To rotate two neighbours is the same as to swap them.
                let reorderings = if last == first + 1 { &REORDERINGS[..1] } else { &REORDERINGS };
                for reorder in reorderings {
                    let mut statements: Vec<_> =
                        judgments.iter().map(|judgment| judgment.statement.clone()).collect();
                    reorder(&mut statements[first..=last]);
                    let judged = self.node(&statements).judge(&[rule], &self.empty_scope())?;
                    if !matches!(judged, NodeOutcome::Mismatch(..)) {
                        return Ok(Some(judgments[first].written.span));
                    }
                }
            }
        }
        Ok(None)
    }

    fn why_undecided(&self) -> &'static str {
        if self.reader.parameters.is_empty() {
            "a side condition could not be worked out"
        } else {
            "that depends on what the parameters stand for, and no assumption settles it"
        }
    }

    /// The indices of the judgments directly under a line. Side conditions are left out.
    fn premises_of(&self, index: usize) -> Vec<usize> {
        let is_judgment =
            |premise: &usize| self.lines[*premise].by.is_some() || self.stated[*premise].is_some();
        self.lines.premises_of(index).iter().copied().filter(is_judgment).collect()
    }

    /// The indices of the rules that a line's `by` names.
    pub fn rules_cited_by(&self, index: usize) -> Vec<usize> {
        let (Some(by), Some(stated)) = (self.lines[index].by, &self.stated[index]) else {
            return Vec::new();
        };
        rules_named(self.reader.engine.definition, &by.name.text(), Some(stated.statement.relation))
    }

    /// A node's conclusion, and then its premises. `None` if any of them could not be read.
    fn judgments_of_node(&self, index: usize) -> Option<Vec<&StatedJudgment>> {
        let lines = std::iter::once(index).chain(self.premises_of(index));
        lines.map(|line| self.stated[line].as_ref()).collect()
    }

    /// The statements (the judgments as the kernel takes them) of a node's conclusion and premises.
    /// `None` if any of them could not be read. Also resets the limit on work, for the node.
    fn statements_to_judge(&self, index: usize) -> Option<Vec<Statement>> {
        let judgments = self.judgments_of_node(index)?;
        let statements = judgments.into_iter().map(|stated| stated.statement.clone()).collect();
        self.reader.engine.refuel();
        Some(statements)
    }

    /// A node for the engine to judge. `statements` starts with the conclusion.
    fn node<'s>(&'s self, statements: &'s [Statement]) -> NodeToCheck<'s> {
        NodeToCheck {
            engine: self.reader.engine,
            conclusion: &statements[0],
            premises: Premises::Stated(&statements[1..]),
        }
    }

    /// A scope that has the derivation's unknowns, and binds no metavariable.
    fn empty_scope(&self) -> Scope {
        Scope::new(&[], &self.reader.scope.state)
    }
}
