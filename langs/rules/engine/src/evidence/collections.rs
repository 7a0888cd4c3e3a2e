//! Enumerates candidates from a list, a set or a map, for metavariables that matching alone does
//! not determine.
//!
//! The matcher searches for values that make a derivation's node an instance of a rule. A
//! `PartialInstance` is a branch of that search: the values so far, and the *obligations* still to
//! meet. An obligation requires that a pattern match a term, or that a condition hold.
//! `obligation.step(..)` makes a smaller obligation that reports the same failure. A pattern is
//! *known* once all its metavariables have values. Each candidate starts a new branch:
//!
//! ```text
//! obligation                   candidates
//! anything that mentions lj    for j, each position in the list l
//! x ∈ S                        for x, each element of S
//! x:T ∈ Γ                      for x:T, each entry of Γ
//! Γ, x:T matches a map         for x:T, each entry; for Γ, the map without that entry, or with it
//! Γ1, Γ2 matches a map         each way to divide the map in two
//! Γ, A matches a set           for A, each element; for Γ, the rest
//! ```

use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, PremiseKind, SetParts};
use lectern_terms::term::{SortId, Term};

use super::matcher::{Branches, Matcher};
use super::obligations::{Obligation, PartialInstance, Requirement};

/// A pattern such as `lj`, whose list is known and whose index is not.
struct OpenIndex {
    list: Pattern,
    index: Pattern,
}

/// A condition `x ∈ S` or `x:T ∈ Γ` whose collection is known.
struct MembershipCondition {
    /// For an entry of a map, this is the list of the key and the value.
    member: Pattern,
    collection: Pattern,
    /// The operation that lists the members: `Elements` or `Entries`.
    listing: Operation,
}

/// One way to take a term apart, as conditions that give values to the parts of a pattern.
type Decomposition = Vec<PremiseKind>;

impl Matcher<'_> {
    /// Whether an obligation is of a kind that [`Matcher::enumerate`] has candidates for.
    pub fn can_enumerate(&self, obligation: &Obligation, instance: &PartialInstance) -> bool {
        self.open_index(obligation, instance).is_some()
            || self.membership(obligation, instance).is_some()
            || !self.decompositions(obligation, instance).is_empty()
    }

    /// Makes a branch for each candidate.
    pub fn enumerate(&self, obligation: &Obligation, instance: PartialInstance) -> Branches {
        if let Some(open_index) = self.open_index(obligation, &instance) {
            return self.try_each_index(obligation, open_index, instance);
        }
        if let Some(membership) = self.membership(obligation, &instance) {
            return self.try_each_member(obligation, membership, instance);
        }
        // The obligation stays, to check that the parts do make up the whole.
        let branch_for = |conditions: Decomposition| {
            let requirements = conditions.into_iter().map(Requirement::Condition);
            let steps = requirements.map(|requirement| obligation.step(requirement));
            branch(&instance, steps.chain([marked_enumerated(obligation)]))
        };
        Ok(self.decompositions(obligation, &instance).into_iter().map(branch_for).collect())
    }

    /// Finds the last pattern in an obligation that has a known list and an index with no value.
    fn open_index(&self, obligation: &Obligation, instance: &PartialInstance) -> Option<OpenIndex> {
        let mut last = None;
        for pattern in obligation.patterns() {
            pattern.visit(&mut |part| {
                if let Form::Apply(Operation::Element, operands) = &*part.form
                    && self.is_known(&operands[0], instance)
                    && !self.is_known(&operands[1], instance)
                {
                    last =
                        Some(OpenIndex { list: operands[0].clone(), index: operands[1].clone() });
                }
            });
        }
        last
    }

    /// Gives the index each position from 1, and then tries the obligation again.
    fn try_each_index(
        &self,
        obligation: &Obligation,
        OpenIndex { list, index }: OpenIndex,
        mut instance: PartialInstance,
    ) -> Branches {
        let list = match self.build(&list, &mut instance)? {
            Some(list) => instance.scope.state.resolve(&list).clone(),
            None => return Ok(Vec::new()),
        };
        // A list that is not known yet may have more positions than are tried here.
        if !list.has_known_length() {
            self.engine.primitives.note_doubt();
        }
        let length = list.fields().len();
        let branch_at = |position| {
            let set_index = Requirement::Match(index.clone(), Term::Integer(position));
            branch(&instance, [obligation.step(set_index), obligation.clone()])
        };
        Ok((1..=length as i64).map(branch_at).collect())
    }

    /// The obligation as a membership condition, if its collection is known and its members have
    /// not been tried already.
    fn membership(
        &self,
        obligation: &Obligation,
        instance: &PartialInstance,
    ) -> Option<MembershipCondition> {
        let membership = match &obligation.requirement {
            Requirement::Condition(PremiseKind::In(element, collection)) => MembershipCondition {
                member: element.clone(),
                // For `x ∈ dom ρ`, the collection is `ρ`.
                collection: collection.keys_as_map(),
                listing: Operation::Elements,
            },
            Requirement::Condition(PremiseKind::Entry { key, value, map }) => {
                let entry = Form::List(vec![key.clone(), value.clone()]);
                MembershipCondition {
                    member: Pattern::new(entry, SortId::LIST, key.span),
                    collection: map.clone(),
                    listing: Operation::Entries,
                }
            }
            _ => return None,
        };
        let is_ready = self.is_known(&membership.collection, instance) && !obligation.is_enumerated;
        is_ready.then_some(membership)
    }

    /// Lists the collection, and makes a branch that matches `member` against each thing listed.
    fn try_each_member(
        &self,
        obligation: &Obligation,
        MembershipCondition { member, collection, listing }: MembershipCondition,
        mut instance: PartialInstance,
    ) -> Branches {
        let branch_for = |instance: &PartialInstance, candidate: &Term| {
            let requirement = Requirement::Match(member.clone(), candidate.clone());
            branch(instance, [obligation.step(requirement)])
        };
        // The second operand only tells the operation which sort of element or key is wanted.
        let key = if listing == Operation::Entries { member.parts().next() } else { None };
        let operands = vec![collection.clone(), key.unwrap_or(&member).sample_of_sort()];
        let members = Pattern::apply(self.grammar(), listing, operands, member.span);
        let mut after_listing = instance.clone();
        let Some(members) = self.build(&members, &mut after_listing)? else {
            return Ok(Vec::new());
        };
        if members.has_known_length() {
            let candidates = members.fields().iter();
            return Ok(candidates.map(|candidate| branch_for(&after_listing, candidate)).collect());
        }

        // Part of the collection is an unknown (a logic variable), or a *segment*: a symbol that
        // stands for any number of elements. The members that are known are tried first. A last
        // branch keeps the obligation, whose metavariables will be given unknowns.
        let mut known_members: Vec<_> =
            members.fields().iter().filter(|term| !term.is_segment()).cloned().collect();
        let collection = self.build(&collection, &mut instance)?;
        if listing == Operation::Entries
            && let Some(map) = collection
        {
            // A map such as `ρ[x ↦ 1]`, where `ρ` stands for any map, is known to have its updates.
            let updates = self.engine.primitives.updates_of(instance.scope.state.resolve(&map));
            known_members.extend(updates.into_iter().map(|(key, value)| Term::list([key, value])));
        }
        let mut branches: Vec<_> =
            known_members.iter().map(|candidate| branch_for(&instance, candidate)).collect();
        branches.push(branch(&instance, [marked_enumerated(obligation)]));
        Ok(branches)
    }

    /// Lists the ways to take apart the term that a computed pattern, such as `Γ, x:T`, must match.
    /// There are none if the obligation is of another kind, or its pattern cannot be inverted.
    fn decompositions(
        &self,
        obligation: &Obligation,
        instance: &PartialInstance,
    ) -> Vec<Decomposition> {
        let Requirement::Match(pattern, term) = &obligation.requirement else { return Vec::new() };
        if obligation.is_enumerated {
            return Vec::new();
        }
        let term = instance.scope.state.resolve(term);
        let whole = pattern.with_form(Form::Literal(term.clone()));
        match &*pattern.form {
            Form::Apply(Operation::Cast(sort), operands) => {
                self.undo_cast(*sort, &operands[0], term, whole)
            }
            // An unknown that is still to be solved has no parts yet. A *parameter* is an unknown
            // that stands for any term, and is never solved.
            _ if matches!(term, Term::Unknown(unknown) if !unknown.is_parameter()) => Vec::new(),
            Form::Apply(Operation::AsSet, _) => self.undo_set(pattern, whole, instance),
            Form::Apply(Operation::Update, operands)
                if let [rest, key, value] = &operands[..]
                    && pattern.can_be_taken_apart() =>
            {
                self.undo_update(rest, key, value, whole, instance)
            }
            Form::Apply(Operation::Override, halves) => self.undo_join(halves, whole, instance),
            _ => Vec::new(),
        }
    }

    /// A cast to a sort gives its operand either as it is, or wrapped in a form of that sort, as
    /// `1` becomes `Num(1)`. `whole` is the term as a pattern.
    fn undo_cast(
        &self,
        sort: SortId,
        operand: &Pattern,
        term: &Term,
        whole: Pattern,
    ) -> Vec<Decomposition> {
        let operand_is = |value| vec![PremiseKind::Equal(value, operand.clone())];
        let mut decompositions = vec![operand_is(whole.clone())];
        let mut wrappers = self.grammar().wrappers(sort);
        if wrappers.any(|(wrapper, _)| term.constructor() == Some(wrapper))
            && let Some(content) = term.fields().first()
        {
            decompositions.push(operand_is(whole.with_form(Form::Literal(content.clone()))));
        }
        decompositions
    }

    /// Takes the set `whole` apart as a pattern such as `Γ, A`. That is impossible if a subset in
    /// the pattern is computed from metavariables that have no values.
    fn undo_set(
        &self,
        pattern: &Pattern,
        whole: Pattern,
        instance: &PartialInstance,
    ) -> Vec<Decomposition> {
        let is_open = |part: &Pattern| !self.is_known(part, instance);
        let is_open_computed_subset = |part: &Pattern| {
            part.stands_for_many() && is_open(part) && part.any(&Pattern::is_computed)
        };
        if pattern.parts_of_set().iter().any(is_open_computed_subset) {
            return Vec::new();
        }
        let mut count = 0;
        let new_variable = || {
            count += 1;
            // `progress` counts the obligations met, so no earlier step has used this name.
            let name = format!("set{}.{count}", instance.progress);
            Pattern::variable(Metavariable::hidden(&name), SortId::LIST, pattern.span)
        };
        let overlap = self.overlap_in(pattern);
        vec![pattern.set_taken_apart(self.grammar(), whole, overlap, is_open, new_variable)]
    }

    /// The parts of a set's pattern may share elements, unless the rule has a condition against it.
    fn overlap_in(&self, set: &Pattern) -> SetParts {
        // The condition that the parts are disjoint. `None` if there are no parts to keep apart.
        let disjointness = set.disjointness_of_parts().map(PremiseKind::Holds);
        let is_in_rule =
            |condition| self.rule.clause.premises.iter().any(|premise| premise.kind == condition);
        if disjointness.is_none_or(is_in_rule) { SetParts::Disjoint } else { SetParts::MayOverlap }
    }

    /// Takes the map `whole` apart as `rest, key:value`. If `rest` has no value yet, it is tried
    /// both without the key and with the key, since an update may replace an entry.
    fn undo_update(
        &self,
        rest: &Pattern,
        key: &Pattern,
        value: &Pattern,
        whole: Pattern,
        instance: &PartialInstance,
    ) -> Vec<Decomposition> {
        let has_entry =
            PremiseKind::Entry { key: key.clone(), value: value.clone(), map: whole.clone() };
        if self.is_known(rest, instance) {
            return vec![vec![has_entry]];
        }
        let operands = vec![whole.clone(), key.clone()];
        let without_key = Pattern::apply(self.grammar(), Operation::Remove, operands, whole.span);
        let rest_is = |map| vec![has_entry.clone(), PremiseKind::Equal(map, rest.clone())];
        vec![rest_is(without_key), rest_is(whole)]
    }

    /// Takes the map `whole` apart into two halves, as `Γ1, Γ2`.
    fn undo_join(
        &self,
        halves: &[Pattern],
        whole: Pattern,
        instance: &PartialInstance,
    ) -> Vec<Decomposition> {
        let apply =
            |operation, operands| Pattern::apply(self.grammar(), operation, operands, whole.span);
        let pair = Pattern::new(Form::List(halves.to_vec()), SortId::LIST, whole.span);
        let partitions = apply(Operation::Partitions, vec![whole.clone()]);
        let mut decompositions = vec![vec![PremiseKind::In(pair, partitions)]];
        // If one half is known, the other half is most likely the rest. That is tried first, since
        // a large map has too many partitions to list.
        for (half, other_half) in [(&halves[0], &halves[1]), (&halves[1], &halves[0])] {
            if self.is_known(half, instance) {
                let rest = apply(Operation::Difference, vec![whole.clone(), half.clone()]);
                decompositions.insert(0, vec![PremiseKind::Equal(rest, other_half.clone())]);
            }
        }
        decompositions
    }
}

/// Copies an instance, with some more obligations at the front of its list.
fn branch(
    instance: &PartialInstance,
    obligations: impl IntoIterator<Item = Obligation>,
) -> PartialInstance {
    let mut branch = instance.clone();
    branch.add_first(obligations);
    branch
}

/// A copy of the obligation that will not be enumerated a second time.
fn marked_enumerated(obligation: &Obligation) -> Obligation {
    Obligation { is_enumerated: true, ..obligation.clone() }
}
