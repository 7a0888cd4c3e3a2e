//! Lists what must hold for a node of a derivation to be an instance of a rule. Each item of the
//! list is an obligation, and `search.rs` tries to meet them all.
//!
//! For the rule T-App and a node that concludes `⊢ f 0 : Bool`, the obligations come in this order:
//!
//! ```text
//! the conclusion's left side     t1 t2 matches f 0
//! the first premise              t1 and T11 → T12 match the terms of the node's first premise
//! the second premise             t2 and T11 match the terms of the node's second premise
//! the conclusion's right side    T12 matches Bool
//! ```
//!
//! A rule has *judgments*, made of patterns, and a node has *statements*, made of terms. The terms,
//! such as the `e` and the `v` of `e ⇓ v`, stand in numbered *places*. Each *component* (a context
//! such as `Γ`, or a store) has a value before and a value after, and these are matched likewise.
//!
//! The obligations are added one premise at a time, since a rule about `e1, ..., en` may have `n`
//! premises, and `n` is known only once the list has been matched.

use std::ops::Range;
use std::rc::Rc;

use lectern_kernel::{Slot, Statement};
use lectern_terms::rule::{CoreRule, Judgment, Pattern, Position, Premise, PremiseKind};
use lectern_terms::term::Term;

use super::mismatch::{CONCLUSION, MismatchReason, SiteInNode};
use crate::interpreter::Scope;

/// One branch of the search for an instance: the values found so far, and what is left to show.
#[derive(Clone)]
pub struct PartialInstance {
    pub obligations: Vec<Obligation>,
    /// The values of the metavariables, and what unification has found for unknown terms.
    pub scope: Scope,
    /// The statements that the rule's premises have been paired with so far.
    pub premises: Vec<Statement>,
    /// The index of each of those statements among the premises of the node.
    pub paired: Vec<usize>,
    /// How many obligations have been met. The number also goes into the names of new variables,
    /// to make them unique.
    pub progress: usize,
    /// Whether an obligation was skipped, as one that generalises a type is, since it cannot be
    /// judged until a premise is proved.
    pub is_provisional: bool,
}

/// One thing that must hold for the node to be an instance.
#[derive(Clone)]
pub struct Obligation {
    pub requirement: Requirement,
    /// What to report if the requirement cannot be met.
    pub on_failure: MismatchReason,
    /// Whether the search has already branched on candidate values for the requirement's variables.
    /// To do so again would go round in a circle.
    pub is_enumerated: bool,
}

#[derive(Clone)]
pub enum Requirement {
    /// The pattern must match the term.
    Match(Pattern, Term),
    /// The side condition must hold.
    Condition(PremiseKind),
    /// These premises of the rule have yet to be turned into obligations. The next premise is last.
    Premises(Vec<Rc<Premise>>),
    /// The unknown stands for a bound name, such as the `x` of `λx. t`, and must end up as a name.
    BoundName {
        unknown: Term,
        /// The name that the node's term binds there.
        original: Term,
    },
}

impl PartialInstance {
    /// Starts with the left side of the conclusion to match, and then the premises.
    pub fn start(rule: &CoreRule, conclusion: &Statement, scope: Scope) -> PartialInstance {
        let mut instance = PartialInstance {
            obligations: Vec::new(),
            scope,
            premises: Vec::new(),
            paired: Vec::new(),
            progress: 0,
            is_provisional: false,
        };
        instance.add_places(&rule.clause.places, 0..rule.left_place_count, CONCLUSION, conclusion);
        instance.add_components(rule.clause.before.iter(), Slot::Before, CONCLUSION, conclusion);
        let premises = rule.clause.premises.iter().rev().cloned().collect();
        // `None` says that the rule's number of premises is not known yet.
        instance.add(Requirement::Premises(premises), MismatchReason::PremiseCount(None));
        instance
    }

    pub fn add(&mut self, requirement: Requirement, on_failure: MismatchReason) {
        self.obligations.push(Obligation { requirement, on_failure, is_enumerated: false });
    }

    /// Puts obligations at the front of the list. Of two obligations that are equally easy, the
    /// search takes the earlier.
    pub fn add_first(&mut self, obligations: impl IntoIterator<Item = Obligation>) {
        self.obligations.splice(0..0, obligations);
    }

    /// Adds a premise that is not a judgment, unless the premise cannot fail: `fresh x` only makes
    /// a value, and `emit` only prints.
    pub fn add_condition(&mut self, premise: Rc<Premise>) {
        let always_holds = matches!(
            premise.kind.innermost(),
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) | PremiseKind::Emit(_)
        );
        if !always_holds {
            self.add(
                Requirement::Condition(premise.kind.clone()),
                MismatchReason::Condition(premise),
            );
        }
    }

    /// Pairs the rule's next judgment with the premise of the node at `index`. The judgment's first
    /// `left` places are on the left of its arrow.
    pub fn add_judgment(
        &mut self,
        judgment: &Judgment,
        left: usize,
        stated: Statement,
        index: usize,
    ) {
        let number = index + 1;
        let inputs = judgment.inputs.iter().map(|(_, input)| input);
        let outputs = judgment.outputs.iter().map(|(_, output)| output);
        self.add_places(&judgment.places, 0..left, number, &stated);
        self.add_components(inputs, Slot::Before, number, &stated);
        self.add_places(&judgment.places, left..judgment.places.len(), number, &stated);
        self.add_components(outputs, Slot::After, number, &stated);
        self.premises.push(stated);
        self.paired.push(index);
    }

    /// The index of the first premise of the node that has not been paired.
    pub fn first_unpaired(&self) -> usize {
        (0..).find(|index| !self.paired.contains(index)).expect("only finitely many are paired")
    }

    /// Adds the obligations of the conclusion's right side.
    pub fn add_results(&mut self, rule: &CoreRule, conclusion: &Statement) {
        let places = &rule.clause.places;
        self.add_places(places, rule.left_place_count..places.len(), CONCLUSION, conclusion);
        self.add_components(rule.clause.after.iter(), Slot::After, CONCLUSION, conclusion);
    }

    /// Matches these places of `stated`. Its `number` is 0 if it is the node's conclusion, 1 if it
    /// is the first premise, and so on.
    fn add_places(
        &mut self,
        patterns: &[Pattern],
        places: Range<usize>,
        number: usize,
        stated: &Statement,
    ) {
        for place in places {
            let site = SiteInNode { statement: number, slot: Slot::Place(place) };
            self.add_match(&patterns[place], site, stated);
        }
    }

    /// Matches the components. `slot` is `Slot::Before` or `Slot::After`. Most components are
    /// passed along unchanged, and then need no obligation.
    fn add_components<'p>(
        &mut self,
        patterns: impl Iterator<Item = &'p Pattern>,
        slot: fn(usize) -> Slot,
        number: usize,
        stated: &Statement,
    ) {
        for (index, pattern) in patterns.enumerate() {
            let value = pattern.as_variable().and_then(|name| self.scope.bindings.get(name));
            let is_unchanged =
                value.is_some_and(|value| value.is_identical(stated.at(slot(index))));
            if !is_unchanged {
                self.add_match(
                    pattern,
                    SiteInNode { statement: number, slot: slot(index) },
                    stated,
                );
            }
        }
    }

    fn add_match(&mut self, pattern: &Pattern, site: SiteInNode, stated: &Statement) {
        let term = stated.at(site.slot);
        self.add(
            Requirement::Match(pattern.clone(), term.clone()),
            MismatchReason::TermDiffers(site, pattern.clone(), term.clone()),
        );
    }
}

impl Obligation {
    /// Makes an obligation that is a step towards meeting `self`, and so reports the same failure.
    pub fn step(&self, requirement: Requirement) -> Obligation {
        Obligation { requirement, on_failure: self.on_failure.clone(), is_enumerated: false }
    }

    /// The patterns that the obligation is about.
    pub fn patterns(&self) -> Vec<&Pattern> {
        match &self.requirement {
            Requirement::Match(pattern, _) => vec![pattern],
            Requirement::Condition(condition) => condition.patterns(),
            Requirement::Premises(_) | Requirement::BoundName { .. } => Vec::new(),
        }
    }

    /// Whether a search may leave this obligation unmet and go on. Skipping `Premises` would lose
    /// the rule's remaining premises.
    pub fn may_be_skipped(&self) -> bool {
        !matches!(self.requirement, Requirement::Premises(_))
    }

    /// Whether this is part of a side condition, or compares the value of a computed pattern such
    /// as `ρ(x)`. Any other obligation is about the shape of the node.
    pub fn is_computation(&self) -> bool {
        matches!(self.on_failure, MismatchReason::Condition(_))
            || self.patterns().into_iter().any(Pattern::is_computed)
    }

    /// Whether this is a condition that the rule's author left unsaid, such as that two bound
    /// names differ.
    pub fn is_convention(&self) -> bool {
        match (&self.requirement, &self.on_failure) {
            (Requirement::Condition(_), MismatchReason::Condition(premise)) => {
                premise.position == Position::Convention
            }
            _ => false,
        }
    }
}
