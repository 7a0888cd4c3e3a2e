//! Finds the metavariables for which the engine may invent a new name or location, and adds the
//! conditions that say what each new name must differ from.
//!
//! | The rule has | It gets |
//! |---|---|
//! | `ℓ1, ..., ℓn ∉ dom σ` | `distinct([ℓ1, ..., ℓn])` |
//! | `fresh y` | `y` is *apart* from (not used by) each term that does not depend on `y` |
//!
//! A term *depends* on `y` if it stands under a binder of `y`, or is found by a premise that is
//! given `y`. Such a term may use `y`. For example:
//!
//! ```text
//! if fresh y and e[x := y] ⇓ v then new x. e ⇓ v     y is apart from e, but v may use y
//! if fresh y and Γ ⊢ A[x := y] then Γ ⊢ ∀x. A        y is apart from Γ and from A
//! ```
//!
//! In the second rule, `y` is an *eigenvariable*: it only replaces a bound name, and must not
//! escape. So `A` counts as given, although it is on the right of the conclusion.
//!
//! An `Occurrence` is one use of a metavariable: on the `Left` of the conclusion (its inputs), on
//! the `Right` (its outputs), or in a premise.

use lectern_terms::rule::{Apartness, Form, Metavariable, Operation, Pattern, PremiseKind};
use lectern_terms::term::SortId;

use super::draft::{ClauseDraft, ClauseRole, condition, has_variable};
use super::occurrences::{Occurrence, RulePart};
use super::schedule::Schedule;

impl ClauseDraft<'_> {
    /// Whether some premise is `fresh x` or `x ∉ ...`, for a metavariable `x`.
    pub fn asks_for_new_names(&self) -> bool {
        self.premises.iter().any(|premise| asked_to_be_new(&premise.kind).is_some())
    }

    /// The metavariables for which a value may be invented: binders, such as the `x` of `λx. t`,
    /// and the `x` of `fresh x` or `x ∉ ...`. A metavariable that unification may yet find is left
    /// out, and its `∉` is then only a test.
    pub fn inventable(&self, occurrences: &[Occurrence]) -> Vec<Metavariable> {
        let grammar = &self.signature.grammar;
        let can_be_key = |sort| {
            let key_sorts = [SortId::NAME, SortId::LOCATION, SortId::INTEGER];
            key_sorts.iter().any(|key| grammar.is_subsort(sort, *key))
        };
        let mut names = Vec::new();
        for occurrence in occurrences {
            let Occurrence { name, variable, .. } = occurrence;
            let is_candidate = match occurrence.part {
                _ if occurrence.is_binder() => grammar.is_name_sort(variable.sort),
                RulePart::Premise(index) => {
                    can_be_key(variable.sort)
                        && asked_to_be_new(&self.premises[index].kind) == Some(variable)
                }
                RulePart::Left | RulePart::Right => false,
            };
            if is_candidate
                && !names.contains(name)
                && (self.is_declared_fresh(*name) || !self.may_be_found(*name, occurrences))
            {
                names.push(*name);
            }
        }
        names
    }

    /// Requires the new names of one sort to differ from each other, and the new locations
    /// likewise. `schedule.undetermined` has the metavariables that are needed before any premise
    /// gives them a value.
    pub fn keep_new_names_distinct(
        &mut self,
        inventable: &[Metavariable],
        schedule: &Schedule,
        occurrences: &[Occurrence],
    ) {
        let grammar = &self.signature.grammar;
        // A name is new if the rule asks for that, and nothing has given the name a value by then.
        let is_new = |name: &&Metavariable| {
            // For the list `ℓ1, ..., ℓn`, this is `ℓ`. A single name is its own element.
            let element = name.innermost();
            let mut asked =
                self.premises.iter().filter_map(|premise| asked_to_be_new(&premise.kind));
            schedule.undetermined.contains(&element)
                && asked.any(|variable| variable.as_variable() == Some(element))
        };
        let first_occurrence =
            |name: &Metavariable| occurrences.iter().find(|occurrence| occurrence.name == *name);
        // As a part of a list, a new name is `x`, and a list of new names is `x...`.
        let as_part_of_list = |occurrence: &Occurrence| {
            let whole = occurrence.whole();
            // The one part of the list `[x...]` is `x...`. A single name has no parts.
            let ellipsis = whole.parts().next().cloned();
            ellipsis.unwrap_or(whole)
        };
        let mut remaining: Vec<_> =
            inventable.iter().filter(is_new).filter_map(first_occurrence).collect();
        // Each round takes the names of one sort out of `remaining`.
        while let Some(first) = remaining.first().map(|first| first.variable.clone()) {
            let may_equal_first = |occurrence: &mut &Occurrence| {
                let sort = occurrence.variable.sort;
                grammar.overlap(first.sort, sort)
                    && grammar[first.sort].name_spaces == grammar[sort].name_spaces
            };
            let parts: Vec<_> =
                remaining.extract_if(.., may_equal_first).map(as_part_of_list).collect();
            if parts.len() > 1 || parts[0].stands_for_many() {
                let list = Pattern::new(Form::List(parts), SortId::LIST, first.span);
                self.require(condition(Operation::Distinct, vec![list]), first.span);
            }
        }
    }

    /// For each `fresh y`, requires `y` to be apart from each environment, store and term of the
    /// conclusion that does not depend on `y`.
    pub fn keep_fresh_names_apart(&mut self, occurrences: &[Occurrence]) {
        let is_in_fresh_premise = |occurrence: &&Occurrence| {
            let RulePart::Premise(index) = occurrence.part else { return false };
            matches!(self.premises[index].kind.innermost(), PremiseKind::Fresh(_))
        };
        let fresh_names: Vec<_> = occurrences.iter().filter(is_in_fresh_premise).collect();
        for fresh in fresh_names {
            self.keep_fresh_name_apart(fresh, occurrences);
        }
    }

    fn keep_fresh_name_apart(&mut self, fresh: &Occurrence, occurrences: &[Occurrence]) {
        let grammar = &self.signature.grammar;
        let is_free_in = |part| {
            occurrences.iter().any(|usage| usage.part == part && usage.is_free_use_of(fresh.name))
        };
        let is_binder = |name: Metavariable| {
            occurrences.iter().any(|usage| usage.name == name && usage.is_binder())
        };
        // The rule is given `y`, on the left of its conclusion, and so does not choose it.
        if is_free_in(RulePart::Left) {
            return;
        }
        // The operands are the target, and then each name followed by its replacement.
        let substitutes_fresh_name = |part: &Pattern| {
            let Form::Apply(Operation::Substitute, operands) = &*part.form else { return false };
            let mut replacements = operands[2..].iter().step_by(2);
            replacements.any(|replacement| replacement.any(&|inner| *inner == fresh.variable))
        };
        // A typing or plain relation (a *search*) may use the fresh name only to replace a bound
        // name, as ∀-introduction does. The name is then an eigenvariable, and must be apart from
        // the whole conclusion.
        let is_search = self.role.is_search();
        let is_eigenvariable =
            is_search && !is_free_in(RulePart::Right) && self.any(&substitutes_fresh_name);
        // The premises usually find the right of the conclusion, which may then use `y`. It counts as
        // given if `y` is an eigenvariable, or is a binder in a typing or a plain relation.
        let right_is_given = is_eigenvariable || (is_search && is_binder(fresh.name));
        // `scope.outside` has the metavariables that get their values with no regard to `y`.
        let scope = self.scope_of(fresh.name, occurrences, right_is_given);
        for outer in occurrences.iter().filter(|usage| scope.outside.contains(&usage.name)) {
            let is_component = grammar[outer.variable.sort].component.is_some();
            // A metavariable that is only in premises counts if it is an environment or a store.
            if !is_binder(outer.name) && (is_component || outer.is_in_conclusion()) {
                self.keep_apart(fresh, Apartness::Unused, outer);
            }
        }
    }

    fn is_declared_fresh(&self, name: Metavariable) -> bool {
        self.premises.iter().any(|premise| match premise.kind.innermost() {
            PremiseKind::Fresh(variable) => variable.as_variable() == Some(name.innermost()),
            _ => false,
        })
    }

    /// Whether unification may yet give the metavariable a value. That is so if the rule only
    /// passes the metavariable to judgments or has it in the conclusion, and computes nothing from
    /// it.
    fn may_be_found(&self, name: Metavariable, occurrences: &[Occurrence]) -> bool {
        // Unknowns (logic variables) arise only in typings, plain relations and some top-level
        // rules.
        let has_unknowns = matches!(
            self.role,
            ClauseRole::Search(_) | ClauseRole::TopLevel { allows_unknowns: true }
        );
        if !has_unknowns {
            return false;
        }
        let uses = || occurrences.iter().filter(|occurrence| occurrence.name == name);
        // Any name will do for a binder, unless the conclusion has the name free as well.
        if uses().any(Occurrence::is_binder) {
            return uses().any(|usage| {
                usage.is_in_conclusion() && usage.is_free_use_of(name) && !usage.is_computed
            });
        }
        // Unification can solve a name that stands in a judgment. But a computation, such as
        // `σ[ℓ ↦ v]`, needs the name first.
        let judgments = self.premises.iter().filter_map(|premise| premise.kind.judgment());
        let mut places = judgments.flat_map(|judgment| &judgment.places);
        let is_in_judgment = uses().any(Occurrence::is_in_conclusion)
            || places.any(|place| has_variable(place, name));
        is_in_judgment && !self.any(&|part| part.is_computed() && has_variable(part, name))
    }
}

/// The metavariable `x`, if the premise is `fresh x` or `x ∉ ...`.
fn asked_to_be_new(premise: &PremiseKind) -> Option<&Pattern> {
    match premise.innermost() {
        PremiseKind::Fresh(term) | PremiseKind::NotIn(term, _) if term.as_variable().is_some() => {
            Some(term)
        }
        _ => None,
    }
}
