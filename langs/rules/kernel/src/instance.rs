//! Checks that one node of a derivation is an instance of one *core rule*: a rule in which every
//! judgment spells out its environments and stores.
//!
//! ```text
//! the rule                   the proposed values        the node
//!
//! e1 ⇓ n1    e2 ⇓ n2         e1 = 1    n1 = 1           1 ⇓ 1    2 ⇓ 2
//! ------------------         e2 = 2    n2 = 2           --------------
//! e1 + e2 ⇓ n1 + n2                                     1 + 2 ⇓ 3
//! ```
//!
//! Each pattern of the rule is built into a term, by `valuation.rs`, and compared with the term
//! that the node has there. The rule's judgments are paired in order with the node's children. The
//! rule's conditions have no counterpart in the node, and are evaluated.
//!
//! A judgment's *components*, such as a store, have values `before` and `after`. Its other terms
//! are its *places*. [`Symbolic`] compares and computes with terms, even if they have symbols that
//! stand for any term. `require(test)` rejects the node if the test is false.

use lectern_terms::rule::{
    CoreRule, Form, Judgment, Metavariable, Operation, Pattern, PremiseKind, Repeated, Threading,
};
use lectern_terms::term::Term;

use crate::rejection::{Checked, Rejection, require};
use crate::statement::Statement;
use crate::symbolic::Symbolic;
use crate::trust::Functions;
use crate::valuation::Valuation;

/// Checks that the rule, with these values for its metavariables, has this conclusion and these
/// children.
pub fn check_instance(
    symbolic: Symbolic,
    functions: &dyn Functions,
    rule: &CoreRule,
    values: Vec<(Metavariable, Term)>,
    conclusion: &Statement,
    children: &[Statement],
) -> Checked {
    require(conclusion.relation == rule.relation)?;
    // The terms that the judgment is given, such as `Γ` and `e` in `Γ ⊢ e : T`. A typing rule may
    // not generalise a type variable that occurs in them.
    let given_terms =
        conclusion.places.iter().take(rule.left_place_count).chain(&conclusion.before).collect();
    let valuation = Valuation::new(symbolic, functions, values, given_terms);
    let mut check = InstanceCheck { symbolic, valuation, remaining_children: children.iter() };

    check.expect_all(rule.clause.before.iter(), &conclusion.before)?;
    for premise in &rule.clause.premises {
        check.premise(&premise.kind)?;
    }
    require(check.remaining_children.next().is_none())?;
    check.expect_all(rule.clause.places.iter(), &conclusion.places)?;
    check.expect_all(rule.clause.after.iter(), &conclusion.after)
}

/// The state of one call of [`check_instance`].
struct InstanceCheck<'a> {
    symbolic: Symbolic<'a>,
    valuation: Valuation<'a>,
    /// The node's children that no premise has been paired with yet.
    remaining_children: std::slice::Iter<'a, Statement>,
}

impl InstanceCheck<'_> {
    /// Checks that one premise of the rule holds.
    fn premise(&mut self, premise: &PremiseKind) -> Checked {
        match premise {
            PremiseKind::Judgment(judgment) => self.judgment(judgment),
            PremiseKind::Each { repeated, index, premise, threading } => {
                self.repeated_premise(repeated, *index, &premise.kind, threading)
            }
            PremiseKind::Equal(left, right) => {
                // A computed side such as `instantiate(σ)` may have many values, and has to be told
                // which value is expected. So the other side is built first.
                let (first, second) =
                    if right.is_computed() { (left, right) } else { (right, left) };
                let term = self.valuation.build(first)?;
                self.expect(second, &term)
            }
            // `result = value`, where `value` calls functions that change the components. Building
            // `value` updates `components` in place.
            PremiseKind::Effect { value, result, before, after } => {
                let mut components = self.valuation.build_all(before)?;
                let expected = self.valuation.build(result)?;
                let computed =
                    self.valuation.build_with(value, &mut components, Some(&expected))?;
                self.require_equal(&computed, &expected)?;
                self.expect_all(after.iter(), &components)
            }
            // `x:T ∈ Γ`
            PremiseKind::Entry { key, value, map } => {
                let stored =
                    self.valuation.evaluate(Operation::Entry, &[map.clone(), key.clone()])?;
                self.expect(value, &stored)
            }
            PremiseKind::Holds(test) => self.expect(test, &Term::boolean(true)),
            PremiseKind::Differ(a, b) => {
                self.require_true(Operation::Differs, [a.clone(), b.clone()])
            }
            // `v ≠ (cons _ _)`: the term does not match a pattern that has wildcards.
            PremiseKind::Unlike(term, template) => {
                self.require_true(Operation::Unlike, [term.clone(), template.clone()])
            }
            // `keys_as_map` turns `x ∈ dom ρ` into the equivalent `x ∈ ρ`.
            PremiseKind::In(element, collection) => {
                self.require_true(Operation::Member, [element.clone(), collection.keys_as_map()])
            }
            PremiseKind::NotIn(element, collection) => {
                self.require_true(Operation::Absent, [element.clone(), collection.keys_as_map()])
            }
            // The rule says `undecided`: the language gives no verdict here.
            PremiseKind::Fail(message) if message.is_undecided => Err(Rejection::Undecided),
            // Elaboration leaves neither of these in a core rule.
            PremiseKind::ForAll(..) | PremiseKind::Not(_) => Err(Rejection::Undecided),
            // A rule that reports an error proves nothing.
            PremiseKind::Fail(_) => Err(Rejection::DoesNotFit),
            // Output is no part of a judgment. `Fresh` and `Unknown` only tell a search to make up
            // a value: a core rule states freshness as separate conditions.
            PremiseKind::Emit(_) | PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => Ok(()),
        }
    }

    /// Checks that the next child of the node is this judgment.
    fn judgment(&mut self, judgment: &Judgment) -> Checked {
        let child = self.remaining_children.next().ok_or(Rejection::DoesNotFit)?;
        require(child.relation == judgment.relation)?;
        self.expect_all(judgment.inputs.iter().map(|(_, input)| input), &child.before)?;
        self.expect_all(judgment.places.iter(), &child.places)?;
        self.expect_all(judgment.outputs.iter().map(|(_, output)| output), &child.after)
    }

    /// Checks an ellipsis of premises, such as `e1 ⇓ v1 ... en ⇓ vn`. The premise must hold in
    /// every *turn*, or repetition, and each turn must start with the components, such as the
    /// store, that the turn before it ended with.
    fn repeated_premise(
        &mut self,
        repeated: &Repeated,
        index: Option<Metavariable>,
        premise: &PremiseKind,
        threading: &Threading,
    ) -> Checked {
        // A chain has four patterns for one such component: its value `before` and `after` each
        // turn, its `first` value before all the turns, and its `last` value after them.
        let chains = &threading.chains;
        let mut components = self.valuation.build_all(chains.iter().map(|chain| &chain.first))?;
        let turns = self.valuation.turns_of(repeated)?;
        for turn in 0..turns.count {
            self.valuation.enter_turn(&turns, turn);
            if let Some(index) = index {
                self.valuation.bind(index, Term::Integer(turn as i64 + 1));
            }
            self.expect_all(chains.iter().map(|chain| &chain.before), &components)?;
            self.premise(premise)?;
            components = self.valuation.build_all(chains.iter().map(|chain| &chain.after))?;
            self.valuation.leave_turn(&turns);
        }
        self.expect_all(chains.iter().map(|chain| &chain.last), &components)
    }

    /// Checks that there are as many patterns as terms, and that each pattern stands for its term.
    fn expect_all<'p>(
        &mut self,
        patterns: impl ExactSizeIterator<Item = &'p Pattern>,
        terms: &[Term],
    ) -> Checked {
        require(patterns.len() == terms.len())?;
        patterns.zip(terms).try_for_each(|(pattern, term)| self.expect(pattern, term))
    }

    /// Checks that the pattern stands for this term.
    fn expect(&mut self, pattern: &Pattern, term: &Term) -> Checked {
        match &*pattern.form {
            // A relation may have several notations, and one may lack a place that another has. The
            // rule has `NOTHING` there, which fits any term.
            Form::Literal(literal) if literal.is_identical(&Term::NOTHING) => return Ok(()),
            // If no value was proposed for a bare metavariable, this term is the only value that
            // could fit.
            Form::Variable(name) if self.valuation.value_of(*name).is_none() => {
                self.valuation.bind(*name, term.clone())
            }
            _ => {}
        }
        // Only an `Effect` premise has components to change.
        let mut no_components = Vec::new();
        let built = self.valuation.build_with(pattern, &mut no_components, Some(term))?;
        self.require_equal(&built, term)
    }

    fn require_true(&mut self, test: Operation, operands: [Pattern; 2]) -> Checked {
        let truth = self.valuation.evaluate(test, &operands)?;
        self.require_equal(&truth, &Term::boolean(true))
    }

    fn require_equal(&self, a: &Term, b: &Term) -> Checked {
        require(self.symbolic.are_equal(a, b)?)
    }
}
