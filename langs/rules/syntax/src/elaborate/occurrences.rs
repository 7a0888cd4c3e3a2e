//! Lists each occurrence of a metavariable in a rule, with the binders around the occurrence. From
//! that list, works out which metavariables may have a given bound name free in them.
//!
//! ```text
//!     Γ, X ⊢ t : T
//! ---------------------
//! Γ ⊢ λX. t : ∀X. T
//! ```
//!
//! The conclusion has `t` and `T` in the scope of `X`, so they are *inside*, and may have `X` free.
//! `Γ` is *outside*: it is *determined* (gets its value) with no regard to `X`. `binders.rs` and
//! `new_names.rs` use this to add the conditions that authors leave unsaid, such as `X ∉ FV(Γ)`.
//! That is part of *elaboration*. The *left side* of the conclusion is what the rule is normally
//! given, here `Γ` and `λX. t`, and the *right side* is its result.

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Form, Metavariable, Operation, Pattern, Position, PremiseKind, Repeated,
};
use lectern_terms::term::SortId;

use super::draft::ClauseDraft;
use super::schedule::Schedule;

/// One occurrence of a metavariable in a rule.
pub struct Occurrence {
    /// The name of the metavariable. Under an ellipsis, this is the name of the whole list.
    pub name: Metavariable,
    /// The occurrence itself, with its sort and its span.
    pub variable: Pattern,
    pub part: RulePart,
    pub usage: Usage,
    /// The metavariables for the names that are bound around the occurrence, outermost first.
    pub binders: Vec<Metavariable>,
    /// The metavariables for the names that a substitution around the occurrence replaces.
    pub substituted: Vec<Metavariable>,
    /// The occurrence is in a call or an operation, so matching cannot determine it.
    pub is_computed: bool,
}

/// The part of a rule that an occurrence is in.
#[derive(Clone, Copy, PartialEq)]
pub enum RulePart {
    /// The left side of the conclusion.
    Left,
    /// The premise with this index.
    Premise(usize),
    /// The right side of the conclusion.
    Right,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    /// The metavariable stands for an ordinary term.
    Term,
    /// The metavariable stands for names that a form binds, as the `x` of `λx. t` does. A binder
    /// `is_local` if it is in a list, as in the arms of a `case`, and binds only within its own
    /// element.
    Binder { is_local: bool },
    /// The metavariable is the `x` of a substitution `t[v/x]`.
    Replaced,
}

/// How the metavariables of a rule lie with respect to one bound or fresh name.
#[derive(Default)]
pub struct NameScope {
    /// The metavariables that may have the name free.
    pub inside: Vec<Metavariable>,
    /// The metavariables that are determined with no regard to the name.
    pub outside: Vec<Metavariable>,
    /// The indices of the premises in which the name may be free, as `X` is in `Γ, X ⊢ t : T`. Such
    /// a premise has the name, or a metavariable that is inside, with no binder of the name around.
    pub opening_premises: Vec<usize>,
}

impl Occurrence {
    /// Whether a use of the name at this occurrence would be bound or replaced.
    pub fn is_covered_by(&self, name: Metavariable) -> bool {
        self.binders.contains(&name) || self.substituted.contains(&name)
    }

    pub fn is_free_use_of(&self, name: Metavariable) -> bool {
        self.name == name && self.usage == Usage::Term && !self.is_covered_by(name)
    }

    pub fn is_binder(&self) -> bool {
        matches!(self.usage, Usage::Binder { .. })
    }

    pub fn is_in_conclusion(&self) -> bool {
        !matches!(self.part, RulePart::Premise(_))
    }

    /// The metavariable as a term by itself: `x`, or `[x...]` if it is under an ellipsis.
    pub fn whole(&self) -> Pattern {
        // Starts from the element `x`, and wraps it in one list for each ellipsis around it.
        let mut name = self.name.innermost();
        let mut whole = self.variable.with_form(Form::Variable(name));
        while name != self.name {
            let repeated = Repeated { over: vec![name], ..Repeated::default() };
            let ellipsis = self.variable.with_form(Form::Ellipsis(repeated, whole));
            whole = Pattern::new(Form::List(vec![ellipsis]), SortId::LIST, self.variable.span);
            name = name.whole_list();
        }
        whole
    }
}

impl ClauseDraft<'_> {
    /// All occurrences, in the order in which the rule runs: its left side, its premises as
    /// `schedule` orders them, and its right side. The conditions that elaboration has added are
    /// left out.
    pub fn occurrences(&self, schedule: &Schedule) -> Vec<Occurrence> {
        let grammar = &self.signature.grammar;
        let mut all = Vec::new();
        for pattern in self.left_side() {
            all.extend(occurrences_in(grammar, &[pattern], pattern.variables(), RulePart::Left));
        }
        for step in &schedule.steps {
            let premise = &self.premises[step.premise];
            if premise.position != Position::Convention {
                let kind = &premise.kind;
                let part = RulePart::Premise(step.premise);
                all.extend(occurrences_in(grammar, &kind.patterns(), kind.variables(), part));
            }
        }
        for pattern in self.right_side() {
            all.extend(occurrences_in(grammar, &[pattern], pattern.variables(), RulePart::Right));
        }
        all
    }

    /// Classifies each metavariable as inside or outside the scope of `name`, going by where the
    /// metavariable is first determined. If `right_is_given`, the conclusion's right side
    /// determines its metavariables before the premises do.
    pub fn scope_of(
        &self,
        name: Metavariable,
        occurrences: &[Occurrence],
        right_is_given: bool,
    ) -> NameScope {
        let mut scope = NameScope::default();
        // The occurrences in a part that matching can give a value to.
        let matched_in = |part: RulePart| {
            occurrences.iter().filter(move |found| found.part == part && !found.is_computed)
        };
        let uses_in = |part: RulePart, variable: Metavariable| {
            matched_in(part).filter(move |occurrence| occurrence.name == variable)
        };
        let is_covered = |occurrence: &Occurrence| occurrence.is_covered_by(name);
        // One use on the left that is not under the binder puts a metavariable outside.
        for occurrence in matched_in(RulePart::Left) {
            let is_inside = uses_in(RulePart::Left, occurrence.name).all(is_covered);
            scope.classify(occurrence.name, is_inside);
        }
        if right_is_given {
            // On the right, one use under the binder puts a metavariable inside.
            for occurrence in matched_in(RulePart::Right) {
                let is_inside = uses_in(RulePart::Right, occurrence.name).any(is_covered);
                scope.classify(occurrence.name, is_inside);
            }
        }
        // A premise that only tests, or that is `fresh`, classifies nothing.
        for in_premise in occurrences.chunk_by(|a, b| a.part == b.part) {
            let RulePart::Premise(index) = in_premise[0].part else { continue };
            let kind = &self.premises[index].kind;
            if !kind.can_determine() || matches!(kind.innermost(), PremiseKind::Fresh(_)) {
                continue;
            }
            let may_have_name_free = |occurrence: &Occurrence| {
                let is_inside = occurrence.name != name && scope.inside.contains(&occurrence.name);
                occurrence.is_free_use_of(name) || (is_inside && !is_covered(occurrence))
            };
            // If the premise is given the name, all that the premise finds may have the name too.
            let opens_binder = in_premise.iter().any(may_have_name_free);
            if opens_binder {
                scope.opening_premises.push(index);
            }
            for occurrence in in_premise {
                scope.classify(occurrence.name, opens_binder || is_covered(occurrence));
            }
        }
        scope.outside.retain(|variable| *variable != name);
        scope
    }
}

impl NameScope {
    /// Puts a metavariable inside or outside, unless it has been classified already.
    fn classify(&mut self, variable: Metavariable, is_inside: bool) {
        if self.inside.contains(&variable) || self.outside.contains(&variable) {
            return;
        }
        if is_inside { self.inside.push(variable) } else { self.outside.push(variable) }
    }
}

/// The occurrences in some patterns. `variables` has each metavariable of those patterns, under the
/// name that the metavariable has outside every ellipsis.
fn occurrences_in(
    grammar: &Grammar,
    patterns: &[&Pattern],
    variables: Vec<(Metavariable, &Pattern)>,
    part: RulePart,
) -> Vec<Occurrence> {
    let plain_occurrence = |(name, variable): &(Metavariable, &Pattern)| Occurrence {
        name: *name,
        variable: Pattern::clone(variable),
        part,
        usage: Usage::Term,
        binders: Vec::new(),
        substituted: Vec::new(),
        is_computed: false,
    };
    let mut all: Vec<_> = variables.iter().map(plain_occurrence).collect();
    // Two occurrences of one metavariable are equal as patterns, so they are told apart by address.
    let indices_of = |inner: &[(Metavariable, &Pattern)]| -> Vec<usize> {
        let index_of = |(_, wanted): &(Metavariable, &Pattern)| {
            variables.iter().position(|(_, variable)| std::ptr::eq(*variable, *wanted))
        };
        inner.iter().filter_map(index_of).collect()
    };
    // Records what one pattern means for the occurrences inside it: that they are bound,
    // substituted in, or computed.
    let mut annotate = |pattern: &Pattern| {
        let is_computed = match &*pattern.form {
            Form::Node(id, fields, _) => {
                for binder in &grammar[*id].binders {
                    let bound = binder.names_among(fields);
                    let in_scope = indices_of(&binder.scope_among(fields));
                    for ((name_within_form, _), index) in bound.iter().zip(indices_of(&bound)) {
                        let name = all[index].name;
                        // If the whole form is under an ellipsis, `name` is the list `x...`, while
                        // `name_within_form` is the element `x`.
                        let is_local = binder.is_local || name != *name_within_form;
                        all[index].usage = Usage::Binder { is_local };
                        for &inner in &in_scope {
                            all[inner].binders.push(name);
                        }
                    }
                }
                false
            }
            // The operands are the target, and then each name followed by its replacement.
            Form::Apply(Operation::Substitute, operands) => {
                let in_target = indices_of(&operands[0].variables());
                let replaced = operands[1..].iter().step_by(2);
                for index in replaced.flat_map(|name| indices_of(&name.variables())) {
                    let name = all[index].name;
                    all[index].usage = Usage::Replaced;
                    for &inner in &in_target {
                        all[inner].substituted.push(name);
                    }
                }
                true
            }
            // `Γ, x:T` is an operation, but matching can take it apart.
            _ => pattern.is_computed() && !pattern.can_be_taken_apart(),
        };
        if is_computed {
            for index in indices_of(&pattern.variables()) {
                all[index].is_computed = true;
            }
        }
    };
    for pattern in patterns {
        pattern.visit(&mut annotate);
    }
    all
}
