//! Spells out the variable convention as conditions. By that convention, a rule may assume that the
//! names which it binds differ from each other, and capture nothing from outside their scopes.
//!
//! | The rule has | It gets |
//! |---|---|
//! | `λx. λy. x` | `x ≠ y` |
//! | `t ⇓ u` above `f t ⇓ λk. u k` | `k ∉ FV(u)` |
//! | `Γ, X ⊢ t : T` above `Γ ⊢ λX. t : ∀X. T` | `X ∉ FV(Γ)` |
//!
//! Each condition can be met by renaming a bound name, so none keeps the rule from applying to a
//! term.
//!
//! A metavariable is *inside* a binder if it may have the bound name free, as `t` and `T` may have
//! `X` above. It is *outside* if it gets its value with no regard to the name, as `Γ` does.
//! `occurrences.rs` works that out. A [`NameScope`] lists both kinds for one binder, and its
//! `opening_premises` are the premises that go under the binder. An [`Occurrence`] is one mention
//! of a metavariable in the rule, and its `binders` are the binders whose scopes it is in.
//!
//! *Left* and *right* are the sides of the conclusion. A *search* is a rule of a typing or a plain
//! relation, which may be given its right side too. A context is *linear* if each entry must be
//! used exactly once. `keep_apart(x, how, t)` adds a condition such as `x ∉ FV(t)`.

use std::rc::Rc;

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Apartness, Form, Metavariable, Operation, Pattern, Position, Premise, PremiseKind, Repeated,
    Threading,
};
use lectern_terms::term::{SortId, head};

use super::apartness::bound_names;
use super::draft::{ClauseDraft, ClauseRole, condition, has_variable};
use super::linearity::Linearity;
use super::occurrences::{NameScope, Occurrence, RulePart, Usage};

/// A metavariable that stands for bound names.
struct RuleBinder<'o> {
    /// The first occurrence at which the metavariable binds.
    occurrence: &'o Occurrence,
    /// The rule receives the name as a free name, and so cannot rename it.
    is_pinned: bool,
}

impl ClauseDraft<'_> {
    /// Adds all the conditions of the variable convention to the rule: first that binders differ,
    /// and then that no binder captures a name, or clashes with a context. These are the three rows
    /// of the table above.
    pub fn keep_binders_apart(&mut self, occurrences: &[Occurrence], linearity: &Linearity) {
        let mut binders: Vec<RuleBinder> = Vec::new();
        for occurrence in occurrences.iter().filter(|occurrence| occurrence.is_binder()) {
            if binders.iter().all(|binder| binder.occurrence.name != occurrence.name) {
                let is_pinned = self.is_pinned(occurrence.name, occurrences);
                binders.push(RuleBinder { occurrence, is_pinned });
            }
        }
        for (index, later) in binders.iter().enumerate() {
            for earlier in &binders[..index] {
                let can_rename_either = !later.is_pinned || !earlier.is_pinned;
                if can_rename_either
                    && must_differ(earlier.occurrence.name, later.occurrence.name, occurrences)
                {
                    self.keep_distinct(earlier.occurrence, later.occurrence);
                }
            }
        }
        binders.retain(|binder| !binder.is_pinned);
        for RuleBinder { occurrence: binder, .. } in &binders {
            let is_free_on_right = occurrences.iter().any(|occurrence| {
                occurrence.part == RulePart::Right && occurrence.is_free_use_of(binder.name)
            });
            let right_is_given = self.role.is_search() && !is_free_on_right;
            let mut scope = self.scope_of(binder.name, occurrences, right_is_given);
            // Pairs of binders that can be renamed were dealt with above.
            scope.outside.retain(|name| binders.iter().all(|bound| bound.occurrence.name != *name));
            self.keep_from_capturing(binder, &scope, occurrences);
            if self.must_keep_from_contexts(binder, &scope, occurrences) {
                for &premise in &scope.opening_premises {
                    self.keep_from_context(binder, premise, &scope, occurrences, linearity);
                }
            }
        }
    }

    /// Whether the part of the rule that first gives a binder its value has the binder as a free
    /// name. In a closure `⦇x, e, ρ⦈`, the `x` is free if the grammar does not say that `x` is
    /// bound in `e`.
    fn is_pinned(&self, name: Metavariable, occurrences: &[Occurrence]) -> bool {
        let determines_name = |occurrence: &&Occurrence| {
            occurrence.name == name
                && !occurrence.is_computed
                && match occurrence.part {
                    RulePart::Left => true,
                    RulePart::Right => self.role.is_search(),
                    RulePart::Premise(index) => self.may_find(&self.premises[index].kind, name),
                }
        };
        let determining = || occurrences.iter().filter(determines_name);
        let in_conclusion = determining().find(|occurrence| occurrence.is_in_conclusion());
        let Some(first) = in_conclusion.or(determining().next()) else { return false };
        determining()
            .any(|occurrence| occurrence.part == first.part && occurrence.is_free_use_of(name))
    }

    /// Whether the premise could be what gives the metavariable its value.
    fn may_find(&self, premise: &PremiseKind, name: Metavariable) -> bool {
        let has_name = |pattern: &Pattern| has_variable(pattern, name);
        match premise.innermost() {
            PremiseKind::Judgment(judgment) => {
                let (left, right) =
                    judgment.places.split_at(self.signature[judgment.relation].left_places);
                let mut given = left.iter().chain(judgment.inputs.iter().map(|(_, input)| input));
                right.iter().any(has_name) && !given.any(has_name)
            }
            PremiseKind::Fresh(_) => false,
            kind => kind.can_determine(),
        }
    }

    /// Requires two binders to stand for different names.
    fn keep_distinct(&mut self, a: &Occurrence, b: &Occurrence) {
        let grammar = &self.signature.grammar;
        let span = b.variable.span;
        // A *local* binder's scope is one element of a list, as in the arms of a `case`. Two such
        // binders need only differ within each element. The second test asks that the binder be in
        // one list, and not in a list of lists.
        let is_local = |binder: &Occurrence| {
            binder.usage == Usage::Binder { is_local: true }
                && binder.name == binder.name.innermost().whole_list()
        };
        let is_per_element = is_local(a) && is_local(b);
        let names_of = |binder: &Occurrence| {
            let term = if is_per_element { binder.variable.clone() } else { binder.whole() };
            bound_names(grammar, &term)
        };
        let spaces_of = |names: &Pattern| grammar[names.element_sort()].name_spaces;
        for first in names_of(a) {
            for second in names_of(b) {
                // `name_spaces` has a bit for each sort of names. Names of different sorts, such as
                // `x` and `X`, cannot be confused.
                if spaces_of(&first) & spaces_of(&second) == 0 {
                    continue;
                }
                let mut differ =
                    condition(Operation::Apart(Apartness::NotFree), vec![first.clone(), second]);
                if is_per_element {
                    // Repeat the condition for each element of the two lists.
                    let over = vec![a.name.innermost(), b.name.innermost()];
                    differ = PremiseKind::Each {
                        repeated: Repeated { over, ..Repeated::default() },
                        index: None,
                        premise: Rc::new(Premise::new(differ, span, Position::Convention)),
                        threading: Threading::default(),
                    };
                }
                self.require(differ, span);
            }
        }
    }

    /// A term that comes from outside a binder, and is put under it, must not have the name free.
    fn keep_from_capturing(
        &mut self,
        binder: &Occurrence,
        scope: &NameScope,
        occurrences: &[Occurrence],
    ) {
        for occurrence in occurrences {
            if occurrence.binders.contains(&binder.name) && scope.outside.contains(&occurrence.name)
            {
                self.keep_apart(binder, Apartness::NotFree, occurrence);
            }
        }
    }

    /// Whether [`Self::keep_from_context`] applies to this binder. It does in every typing rule. In
    /// an evaluation rule it applies only if the right side binds the name again, around a term that
    /// a premise has found:
    ///
    /// ```text
    /// ρ[x ↦ v] ⊢ e ⇓ w    above   ρ ⊢ let x = v in e ⇓ w        no condition
    /// ρ ⊢ e ⇓ e'          above   ρ ⊢ λx. e ⇓ λx. e'            x ∉ FV(ρ)
    /// ```
    ///
    /// The first rule cannot have the condition. A closure in `ρ` does not say which names it binds,
    /// so its `x` would seem free, and the rule would not apply.
    fn must_keep_from_contexts(
        &self,
        binder: &Occurrence,
        scope: &NameScope,
        occurrences: &[Occurrence],
    ) -> bool {
        let is_bound_again = |occurrence: &Occurrence| {
            occurrence.part == RulePart::Right
                && occurrence.binders.contains(&binder.name)
                && scope.inside.contains(&occurrence.name)
                && !is_on_left(occurrence.name, occurrences)
        };
        match self.role {
            ClauseRole::Search(_) => true,
            ClauseRole::Evaluation(_) => occurrences.iter().any(is_bound_again),
            ClauseRole::Equation(_) | ClauseRole::Negation(_) | ClauseRole::TopLevel { .. } => {
                false
            }
        }
    }

    /// The premise at `index` goes under a binder, and so has the bound name free. The premise's
    /// terms from outside the binder, such as its context, must not have that name too. Two
    /// different variables would otherwise be taken for one. For a binder `x`:
    ///
    /// | The term from outside | The condition |
    /// |---|---|
    /// | A linear context `Γ` that the premise does not extend with `x` | `Unused`: `x` is no key of `Γ` either |
    /// | A list `Γ`, in `Γ, x:T ⊢ t : T'` | `NotFreeInEntries`: `x` may be declared in `Γ`, but is free in no entry |
    /// | Any other context, a term of the left side, or a term whose sort says what it binds | `NotFree` |
    /// | Anything else, such as a closure that a premise has found | None |
    fn keep_from_context(
        &mut self,
        binder: &Occurrence,
        index: usize,
        scope: &NameScope,
        occurrences: &[Occurrence],
        linearity: &Linearity,
    ) {
        let grammar = &self.signature.grammar;
        let premise = self.premises[index].kind.clone();
        // Only a judgment or an equation can look under a binder.
        if premise.judgment().is_none() && !matches!(premise.innermost(), PremiseKind::Equal(..)) {
            return;
        }
        let is_linear =
            premise.judgment().is_some_and(|judgment| linearity.has_any(judgment.relation));
        let is_from_outside = |occurrence: &&Occurrence| {
            occurrence.part == RulePart::Premise(index) && scope.outside.contains(&occurrence.name)
        };
        for outer in occurrences.iter().filter(is_from_outside) {
            let sort = outer.variable.sort;
            let is_map = grammar.is_subsort(sort, SortId::MAP);
            let is_extended = extends_context(&premise, &outer.variable, binder);
            if is_map && is_linear && !is_extended && grammar.is_name_sort(binder.variable.sort) {
                // In a linear context every entry counts, so the name may not even be a key.
                self.keep_apart(binder, Apartness::Unused, outer);
            } else if !is_map && is_extended && linearity.allows_hiding(sort) {
                // In a list, the new entry may hide an older entry for the same name.
                self.keep_apart(binder, Apartness::NotFreeInEntries, outer);
            } else if is_on_left(outer.name, occurrences)
                || is_map
                || respects_binding(grammar, sort, binder.variable.sort)
            {
                self.keep_apart(binder, Apartness::NotFree, outer);
            }
        }
    }
}

/// Whether the binders `a` and `b` need a condition that they differ. They do if their scopes
/// overlap, unless the rule only passes both along unchanged, as a congruence rule such as `t → t'`
/// above `λx. λy. t → λx. λy. t'` does.
fn must_differ(a: Metavariable, b: Metavariable, occurrences: &[Occurrence]) -> bool {
    let is_at_or_under = |occurrence: &Occurrence, binder: Metavariable| {
        occurrence.binders.contains(&binder)
            || (occurrence.name == binder && occurrence.is_binder())
    };
    let is_in_both_scopes =
        |occurrence: &Occurrence| is_at_or_under(occurrence, a) && is_at_or_under(occurrence, b);
    let is_passed_along = |occurrence: &Occurrence| {
        if occurrence.name == a || occurrence.name == b {
            return occurrence.is_binder();
        }
        // A term that may have either name free must be under the same binders wherever it occurs.
        let is_covered = occurrence.is_covered_by(a) || occurrence.is_covered_by(b);
        let mut all_uses = occurrences.iter().filter(|usage| usage.name == occurrence.name);
        !is_covered || all_uses.all(|usage| usage.binders == occurrence.binders)
    };
    occurrences.iter().any(is_in_both_scopes) && !occurrences.iter().all(is_passed_along)
}

/// Whether the metavariable occurs on the left side of the conclusion.
fn is_on_left(name: Metavariable, occurrences: &[Occurrence]) -> bool {
    occurrences
        .iter()
        .any(|occurrence| occurrence.part == RulePart::Left && occurrence.name == name)
}

/// Whether terms of `sort` treat names of `name_sort` as variables, as types do type variables, and
/// contain no closures. For any other sort, such as compiled code, a set of names or a closure, a
/// premise's result may rightly mention the bound name.
fn respects_binding(grammar: &Grammar, sort: SortId, name_sort: SortId) -> bool {
    let inner_sorts = grammar.transitive_closure(&[sort], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(|form| form.fields()).chain(&grammar[sort].list);
        fields.map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let forms = || inner_sorts.iter().flat_map(|sort| grammar.productions_in(*sort));
    let is_environment =
        |sort: SortId| grammar.may_admit(sort, head::MAP) || grammar.is_association_list(sort);
    let has_closures =
        forms().flat_map(|form| form.fields()).any(|field| is_environment(field.sort));
    // A `spaces` value is a set of sorts of names, as bits. `through_sorts` has the sorts of the
    // names that a binder binds, and of the structures around those names.
    let spaces = grammar[name_sort].inner_spaces;
    let has_such_variables =
        inner_sorts.iter().any(|sort| grammar[*sort].variable_spaces & spaces != 0);
    let binds_such_names = forms()
        .flat_map(|form| &form.binders)
        .flat_map(|binder| &binder.through_sorts)
        .any(|sort| !sort.is_built_in() && grammar[*sort].name_spaces & spaces != 0);
    !has_closures && (has_such_variables || binds_such_names)
}

/// Whether the premise has `Γ, x:T`, where `Γ` is this context, as a map or a list, and `x` is this
/// binder.
fn extends_context(premise: &PremiseKind, context: &Pattern, binder: &Occurrence) -> bool {
    let has_context = |pattern: &Pattern| pattern.any(&|part| part == context);
    let declares_binder = |entry: &Pattern| {
        let entry = if let Form::Ellipsis(_, body) = &*entry.form { body } else { entry };
        let key = entry.parts().next().unwrap_or(entry);
        !entry.stands_for_many() && has_variable(key, binder.name)
    };
    let is_extension = |part: &Pattern| match &*part.form {
        // The operands are the map, the key and the value.
        Form::Apply(Operation::Update, operands) => {
            has_variable(&operands[1], binder.name) && has_context(&operands[0])
        }
        Form::List(entries) => entries.iter().any(declares_binder) && has_context(part),
        _ => false,
    };
    premise.patterns().into_iter().any(|pattern| pattern.any(&is_extension))
}
