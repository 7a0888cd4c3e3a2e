//! Matches a known map or set against an *extension*: a pattern that builds one from parts.
//!
//! This is part of mode analysis, which orders a rule's premises so that each needs only variables
//! that are *bound* (have values) by then. A pattern *can be built* if its variables are all bound.
//! The match is restated as simpler premises, which join the *pending* ones, not yet ordered:
//!
//! ```text
//! a map M against Γ, x:T      x:T ∈ M,  and Γ = M without x
//! a map M against Γ1, Γ2      Γ1 and Γ2 are each way to divide M in two
//! a set S against Γ, A        A ∈ S,  and Γ = the rest of S
//! ```
//!
//! These three patterns are the operations `Update`, `Override` and `AsSet`.
//!
//! A *partition* is one way to divide a collection in two. The search first tries the partition
//! whose first half has the names that are free in some terms, the *guide*. For the conclusion
//! `Γ1, Γ2 ⊢ e1 e2 : B` with the premise `Γ1 ⊢ e1 : A → B`, the guide is `[e1]`.

use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Form, Operation, Pattern, Position, PremiseKind, SetParts};
use lectern_terms::term::{SortId, Term};

use super::analysis::ModeAnalysis;
use super::matches::Timing;

/// `list` is what a rule chooses an element from. If it is `Elements(Partitions(M), guide)`, this
/// returns `[M, guide]`. `Elements` only carries the guide, and does not use it.
pub fn operands_of_partitions(list: &Pattern) -> Option<Pattern> {
    if let Form::Apply(Operation::Elements, operands) = &*list.form
        && let [partitions, guide] = &operands[..]
        && let Form::Apply(Operation::Partitions, collection) = &*partitions.form
    {
        Some(list.with_form(Form::List(vec![collection[0].clone(), guide.clone()])))
    } else {
        None
    }
}

impl ModeAnalysis<'_> {
    /// Whether a pattern is an extension whose parts can be found by taking a term apart.
    pub fn is_extension(&self, pattern: &Pattern) -> bool {
        let is_unbound_variable =
            |part: &Pattern| part.as_variable().is_some_and(|name| !self.is_known(name));
        match &*pattern.form {
            // `Γ, x:T`
            Form::Apply(Operation::Update, operands) => {
                let base = &operands[0];
                // `ρ[x1 ↦ v1, ..., xn ↦ vn]` has a list of keys, and cannot be taken apart.
                let has_one_key = !matches!(*operands[1].form, Form::List(_));
                has_one_key
                    && (is_unbound_variable(base)
                        || matches!(*base.form, Form::Literal(_))
                        || self.is_extension(base))
            }
            // `Γ1, Γ2`
            Form::Apply(Operation::Override, halves) => halves.iter().any(is_unbound_variable),
            // `Γ, A`
            Form::Apply(Operation::AsSet, _) => {
                !self.can_build(pattern)
                    && !pattern.parts_of_set().iter().any(|part| self.cannot_be_found(part))
            }
            _ => false,
        }
    }

    /// Adds premises, or steps to run, that match the term `whole` against an extension.
    pub fn take_apart(&mut self, whole: Pattern, extension: &Pattern) {
        match &*extension.form {
            Form::Apply(Operation::Update, operands) if let [rest, key, value] = &operands[..] => {
                self.drop_implied(&PremiseKind::NotIn(key.clone(), rest.clone()));
                let has_entry = PremiseKind::Entry {
                    key: key.clone(),
                    value: value.clone(),
                    map: whole.clone(),
                };
                self.add_pending(has_entry, Timing::AsSoonAsPossible);
                if !self.is_unused(rest) {
                    let without_key =
                        self.apply(Operation::Remove, vec![whole, key.clone()], extension.span);
                    let equation = PremiseKind::Equal(without_key, rest.clone());
                    self.add_pending(equation, Timing::AsSoonAsPossible);
                }
            }
            Form::Apply(Operation::AsSet, _) => self.take_set_apart(whole, extension),
            Form::Apply(Operation::Override, halves) => {
                self.take_join_apart(whole, extension, halves)
            }
            _ => {}
        }
    }

    /// Matches a set against a pattern such as `Γ, A`. A part of the pattern is open if it has a
    /// variable with no value yet.
    fn take_set_apart(&mut self, set: Pattern, pattern: &Pattern) {
        let disjointness = pattern.disjointness_of_parts().map(PremiseKind::Holds);
        let is_disjoint =
            disjointness.as_ref().is_none_or(|condition| self.has_condition(condition));
        if let Some(condition) = &disjointness {
            self.drop_implied(condition);
        }
        let overlap = if is_disjoint { SetParts::Disjoint } else { SetParts::MayOverlap };
        let mut open_parts = pattern.parts_of_set();
        open_parts.retain(|part| !self.can_build(part));
        let is_open = |part: &Pattern| open_parts.contains(part);
        let grammar = &self.definition.grammar;
        let new_variable = || self.new_temporary(SortId::LIST, pattern.span);
        for premise in pattern.set_taken_apart(grammar, set, overlap, is_open, new_variable) {
            self.add_pending(premise, Timing::AsSoonAsPossible);
        }
    }

    /// Matches a map against `join`, which is a pattern such as `Γ1, Γ2` with these two `halves`.
    fn take_join_apart(&mut self, map: Pattern, join: &Pattern, halves: &[Pattern]) {
        let disjointness = join.with_form(Form::Apply(Operation::Disjoint, halves.to_vec()));
        self.drop_implied(&PremiseKind::Holds(disjointness));
        // `Γ1, x:T, Γ2` is matched as `Γ1, Γ2, x:T`: first the entry is found, and then the rest
        // is divided.
        if self.is_extension(&halves[0])
            && let Form::Apply(Operation::Update, operands) = &*halves[0].form
            && let [first, key, value] = &operands[..]
        {
            self.drop_implied(&PremiseKind::NotIn(key.clone(), first.clone()));
            let rest = match &*first.form {
                Form::Literal(Term::Map(map)) if map.len() == 0 => halves[1].clone(),
                _ => join.with_form(Form::Apply(
                    Operation::Override,
                    vec![first.clone(), halves[1].clone()],
                )),
            };
            let operands = vec![rest, key.clone(), value.clone()];
            return self.take_apart(map, &join.with_form(Form::Apply(Operation::Update, operands)));
        }
        // A half that nothing uses has an empty guide, and so starts empty if it goes first. The
        // other half is then first tried with every entry.
        let mut halves = halves.to_vec();
        if self.is_unused(&halves[1]) {
            halves.reverse();
        }
        let pair = Pattern::new(Form::List(halves), SortId::LIST, join.span);
        let partitions = self.apply(Operation::Partitions, vec![map], join.span);
        self.add_pending(PremiseKind::In(pair, partitions), Timing::AsSoonAsPossible);
    }

    /// If `list` is a list of partitions, to be matched against the pair `halves`, adds its guide:
    /// the known terms that premises type under the first half. Any other list is unchanged.
    pub fn with_guide(&self, list: Pattern, halves: &Pattern) -> Pattern {
        let (Some(_), Form::List(halves)) = (operands_of_partitions(&list), &*halves.form) else {
            return list;
        };
        let in_first_half = halves[0].variables();
        let mentions_first_half = |pattern: &Pattern| {
            let is_in_first_half = |name| in_first_half.iter().any(|(part, _)| *part == name);
            pattern.variables().into_iter().any(|(name, _)| is_in_first_half(name))
        };
        let mut subjects = Vec::new();
        for premise in self.clause.judgments() {
            let relation = &self.definition[premise.relation];
            if let Some(subject) = relation.subject.map(|place| &premise.places[place])
                && relation.style == RelationStyle::Typing
                && subject.as_variable().is_some_and(|name| self.is_known(name))
                && premise.patterns().any(mentions_first_half)
            {
                subjects.push(subject.clone());
            }
        }
        let guide = Pattern::new(Form::List(subjects), SortId::LIST, list.span);
        let partitions = list.parts().next().cloned();
        list.with_form(Form::Apply(
            Operation::Elements,
            partitions.into_iter().chain([guide]).collect(),
        ))
    }

    /// Whether a part of a set's pattern has unbound variables that matching cannot find. That is
    /// so if the part calls a function, or is a computed subset such as the `Γ ∩ Δ` of `Γ ∩ Δ, A`.
    /// A `Splice` is a part that stands for a subset, and not for one element.
    fn cannot_be_found(&self, part: &Pattern) -> bool {
        let calls_function = part.any(&|inner| matches!(*inner.form, Form::Call(..)));
        let is_open_computed_subset = match &*part.form {
            Form::Splice(subset) => subset.is_computed() && !self.can_build(subset),
            _ => false,
        };
        (calls_function && !self.can_build(part)) || is_open_computed_subset
    }

    /// Whether a part of an extension has only variables that the rule mentions nowhere else.
    fn is_unused(&self, part: &Pattern) -> bool {
        match &*part.form {
            Form::Apply(Operation::Override, halves) => {
                halves.iter().all(|half| self.is_unused(half))
            }
            _ => part.as_variable().is_some_and(|name| self.times_written(name) == 1),
        }
    }

    /// Drops a pending condition that taking the term apart will make true, such as `x ∉ dom Γ`
    /// for `Γ, x:T`. A condition that the rule's author wrote stays, so that derivations show it.
    /// Only a condition that Lectern added, as part of what the notation means, is dropped.
    fn drop_implied(&mut self, condition: &PremiseKind) {
        self.pending.retain(|pending| {
            !(pending.position == Position::Convention && pending.kind == *condition)
        });
    }

    /// Whether the rule has a condition, be it written or added.
    fn has_condition(&self, condition: &PremiseKind) -> bool {
        self.clause.premises.iter().any(|premise| premise.kind.innermost() == condition)
    }
}
