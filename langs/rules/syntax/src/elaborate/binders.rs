//! The variable convention, as conditions. A rule may take the names that it binds to differ from
//! each other, and to capture nothing that was outside them.
//!
//! | The rule has | It gets |
//! |---|---|
//! | `λx. λy. x` | `x ≠ y` |
//! | `t ⇓ u` above `f t ⇓ λk. u k` | `k ∉ FV(u)` |
//! | `Γ, X ⊢ t : T` above `Γ ⊢ λX. t : ∀X. T` | `X ∉ FV(Γ)` |
//!
//! Each can be met by renaming, so none keeps the rule from applying to a term.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Apartness, Form, Operation, Pattern, Position, Premise, PremiseKind, Repeated, Threading,
    listed, unlisted,
};
use lectern_terms::term::{SortId, head};

use super::contexts::Linearity;
use super::draft::{Draft, Role, test};
use super::occurrences::{Occurrence, Sides, Site, Usage};

/// One metavariable that stands where names are bound.
struct Bound<'o> {
    occurrence: &'o Occurrence,
    /// The rule gets it as a name in its own right, so it cannot be renamed.
    is_pinned: bool,
}

impl Draft<'_> {
    pub fn keep_binders_apart(&mut self, occurrences: &[Occurrence], linearity: &Linearity) {
        let mut binders: Vec<Bound> = Vec::new();
        for occurrence in occurrences.iter().filter(|occurrence| occurrence.is_binder()) {
            if binders.iter().all(|bound| bound.occurrence.name != occurrence.name) {
                binders.push(Bound {
                    occurrence,
                    is_pinned: self.is_pinned(occurrence.name, occurrences),
                });
            }
        }
        for (index, bound) in binders.iter().enumerate() {
            for earlier in &binders[..index] {
                if !(bound.is_pinned && earlier.is_pinned) {
                    self.keep_distinct(earlier.occurrence, bound.occurrence, occurrences);
                }
            }
        }
        let renamable: Vec<_> =
            binders.iter().filter(|bound| !bound.is_pinned).map(|bound| bound.occurrence).collect();
        for binder in &renamable {
            let is_on_right = |occurrence: &Occurrence| {
                occurrence.site == Site::Right && occurrence.is_free_use_of(binder.name)
            };
            let right_is_given = self.role.is_search() && !occurrences.iter().any(is_on_right);
            let mut sides = self.sides_of(binder.name, occurrences, right_is_given);
            sides.outside.retain(|name| renamable.iter().all(|other| other.name != *name));
            self.keep_from_capturing(binder, &sides, occurrences);
            self.keep_from_contexts(binder, &sides, occurrences, linearity);
        }
    }

    /// Whether the first thing to determine it has it as a free name, as a closure `⦇x, e, ρ⦈` does.
    fn is_pinned(&self, name: Name, occurrences: &[Occurrence]) -> bool {
        let determines = |occurrence: &&Occurrence| {
            occurrence.name == name
                && !occurrence.is_computed
                && match occurrence.site {
                    Site::Left => true,
                    Site::Right => self.role.is_search(),
                    Site::Premise(index) => self.may_find(&self.premises[index].kind, name),
                }
        };
        let determining = || occurrences.iter().filter(determines);
        let in_conclusion =
            determining().find(|occurrence| !matches!(occurrence.site, Site::Premise(_)));
        let Some(first) = in_conclusion.or(determining().next()) else { return false };
        determining()
            .any(|occurrence| occurrence.site == first.site && occurrence.is_free_use_of(name))
    }

    fn may_find(&self, premise: &PremiseKind, name: Name) -> bool {
        let has_name =
            |pattern: &Pattern| pattern.any(&|part| part.as_variable() == Some(unlisted(name)));
        match premise.innermost() {
            PremiseKind::Judgment(judgment) => {
                let (given, found) =
                    judgment.places.split_at(self.signature[judgment.relation].left);
                let mut given = given.iter().chain(judgment.inputs.iter().map(|(_, input)| input));
                found.iter().any(has_name) && !given.any(has_name)
            }
            PremiseKind::Fresh(_) => false,
            kind => kind.can_determine(),
        }
    }

    /// Two binders whose scopes overlap stand for different names. That goes without saying in a
    /// rule which only passes both along, as a congruence does.
    fn keep_distinct(&mut self, a: &Occurrence, b: &Occurrence, occurrences: &[Occurrence]) {
        let overlaps = |occurrence: &Occurrence| {
            let has = |name: Name| {
                occurrence.binders.contains(&name)
                    || (occurrence.name == name && occurrence.is_binder())
            };
            has(a.name) && has(b.name)
        };
        let is_passed_along =
            |occurrence: &Occurrence| match [a.name, b.name].contains(&occurrence.name) {
                true => occurrence.is_binder(),
                false => {
                    let others = occurrences.iter().filter(|other| other.name == occurrence.name);
                    !(occurrence.is_covered_by(a.name) || occurrence.is_covered_by(b.name))
                        || others.into_iter().all(|other| other.binders == occurrence.binders)
                }
            };
        if !occurrences.iter().any(overlaps) || occurrences.iter().all(is_passed_along) {
            return;
        }
        let is_local = |binder: &Occurrence| {
            binder.usage == Usage::Binder { is_local: true }
                && binder.name == listed(unlisted(binder.name))
        };
        let are_fellows = is_local(a) && is_local(b);
        let term = |binder: &Occurrence| {
            if are_fellows { binder.variable.clone() } else { binder.whole() }
        };
        let grammar = &self.signature.grammar;
        for first in names_of(grammar, &term(a)) {
            for second in names_of(grammar, &term(b)) {
                if grammar[first.element_sort()].name_spaces
                    & grammar[second.element_sort()].name_spaces
                    == 0
                {
                    continue;
                }
                let mut condition =
                    test(Operation::Apart(Apartness::NotFree), vec![first.clone(), second]);
                if are_fellows {
                    condition = PremiseKind::Each {
                        repeated: Repeated {
                            over: vec![unlisted(a.name), unlisted(b.name)],
                            ..Repeated::default()
                        },
                        index: None,
                        premise: Rc::new(Premise::new(
                            condition,
                            b.variable.span,
                            Position::Convention,
                        )),
                        threading: Threading::default(),
                    };
                }
                self.require(condition, b.variable.span);
            }
        }
    }

    /// What comes from outside a binder, and is put under it, does not have its name free.
    fn keep_from_capturing(
        &mut self,
        binder: &Occurrence,
        sides: &Sides,
        occurrences: &[Occurrence],
    ) {
        for occurrence in occurrences {
            if occurrence.binders.contains(&binder.name) && sides.outside.contains(&occurrence.name)
            {
                self.keep_apart(binder, Apartness::NotFree, occurrence);
            }
        }
    }

    /// A premise that goes under a binder has its name free. Nothing else in that premise may have
    /// it too, or the two uses would be taken for one. An evaluator is exempt, unless it binds the
    /// name again: its environment's closures do not say what they bind.
    fn keep_from_contexts(
        &mut self,
        binder: &Occurrence,
        sides: &Sides,
        occurrences: &[Occurrence],
        linearity: &Linearity,
    ) {
        let is_on_left = |name: Name| {
            occurrences.iter().any(|other| other.site == Site::Left && other.name == name)
        };
        let binds_again = |occurrence: &Occurrence| {
            occurrence.site == Site::Right
                && occurrence.binders.contains(&binder.name)
                && sides.inside.contains(&occurrence.name)
                && !is_on_left(occurrence.name)
        };
        let applies = match self.role {
            Role::Search(_) => true,
            Role::Evaluation(_) => occurrences.iter().any(binds_again),
            Role::Equation(_) | Role::TopLevel { .. } => false,
        };
        for index in sides.openings.iter().filter(|_| applies) {
            let premise = self.premises[*index].kind.clone();
            if premise.judgment().is_none()
                && !matches!(premise.innermost(), PremiseKind::Equal(..))
            {
                continue;
            }
            let is_linear =
                premise.judgment().is_some_and(|judgment| linearity.has_any(judgment.relation));
            let in_premise =
                occurrences.iter().filter(|occurrence| occurrence.site == Site::Premise(*index));
            for other in in_premise.filter(|occurrence| sides.outside.contains(&occurrence.name)) {
                let grammar = &self.signature.grammar;
                let sort = other.variable.sort;
                let is_map = grammar.is_subsort(sort, SortId::MAP);
                let is_extended = is_extended_in(&premise, &other.variable, binder);
                if is_map && is_linear && !is_extended && grammar.is_name_sort(binder.variable.sort)
                {
                    self.keep_apart(binder, Apartness::Unused, other);
                } else if !is_map && is_extended && linearity.allows_hiding(sort) {
                    self.keep_apart(binder, Apartness::NotFreeInEntries, other);
                } else if is_on_left(other.name)
                    || is_map
                    || keeps_names_bound(grammar, sort, binder.variable.sort)
                {
                    self.keep_apart(binder, Apartness::NotFree, other);
                }
            }
        }
    }

    /// Adds nothing if the sorts alone keep the two apart.
    pub fn keep_apart(&mut self, binder: &Occurrence, apartness: Apartness, other: &Occurrence) {
        let grammar = &self.signature.grammar;
        for names in names_of(grammar, &binder.whole()) {
            if may_hold(grammar, other.variable.sort, names.element_sort(), apartness) {
                self.require(
                    test(Operation::Apart(apartness), vec![names, other.whole()]),
                    binder.variable.span,
                );
            }
        }
    }
}

/// The term itself if it is a name or a list of names. For a parameter or a pattern, the names of
/// each sort that it binds.
fn names_of(grammar: &Grammar, binder: &Pattern) -> Vec<Pattern> {
    let sort = binder.element_sort();
    if grammar.is_name_sort(sort) || grammar.is_subsort(sort, SortId::LOCATION) {
        return vec![binder.clone()];
    }
    let binders = grammar.productions.iter().flat_map(|form| &form.binders);
    let through =
        binders.filter(|binder| binder.through.contains(&sort)).flat_map(|binder| &binder.through);
    let mut name_sorts: Vec<_> =
        through.copied().filter(|sort| grammar.is_name_sort(*sort)).collect();
    name_sorts.sort_by_key(|sort| std::cmp::Reverse(sort.0));
    name_sorts.dedup();
    if name_sorts.len() > 1 {
        name_sorts.retain(|sort| !sort.is_built_in());
    }
    let held = |sort| {
        Pattern::new(
            Form::Apply(Operation::BoundNames(sort), vec![binder.clone()]),
            sort,
            binder.span,
        )
    };
    name_sorts.into_iter().map(held).collect()
}

/// Whether a term of `sort` could fail to be apart from a name or a location.
fn may_hold(grammar: &Grammar, sort: SortId, name: SortId, apartness: Apartness) -> bool {
    if !grammar.is_name_sort(name) {
        return !grammar.is_subsort(sort, SortId::DECIMAL) && !grammar.is_name_sort(sort);
    }
    let spaces = grammar[name].name_spaces | grammar[name].parameter_of;
    let holds = |sort: &SortId| grammar[*sort].inner_spaces & spaces != 0;
    let is_map = grammar.is_subsort(sort, SortId::MAP);
    match (apartness, grammar[sort].list) {
        (Apartness::Unused, _) => holds(&sort),
        _ if is_map || (grammar.is_unsorted(sort) && sort != SortId::ANY) => {
            grammar.maps.values.iter().any(holds)
        }
        (Apartness::NotFreeInEntries, Some(list)) => {
            let entries = grammar
                .included_in(list.sort)
                .into_iter()
                .flat_map(|sort| grammar.productions_in(sort));
            entries.into_iter().any(|entry| {
                let declares =
                    entry.fields().next().is_some_and(|key| grammar.is_name_sort(key.sort));
                entry.fields().skip(usize::from(declares)).any(|field| holds(&field.sort))
            })
        }
        _ => holds(&sort),
    }
}

/// Whether the sort binds such names itself, as types do type variables, and has no closures. What a
/// premise finds of any other sort may well have a bound name in it: code, a set of names, a closure.
fn keeps_names_bound(grammar: &Grammar, sort: SortId, name: SortId) -> bool {
    let inside = grammar.closure(&[sort], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(|form| form.fields()).chain(&grammar[sort].list);
        fields.map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let forms = || inside.iter().flat_map(|sort| grammar.productions_in(*sort));
    let is_environment =
        |sort: SortId| grammar.may_admit(sort, head::MAP) || grammar.is_association_list(sort);
    let has_closures =
        forms().flat_map(|form| form.fields()).any(|field| is_environment(field.sort));
    let spaces = grammar[name].inner_spaces;
    let binds_such =
        |sort: &SortId| !sort.is_built_in() && grammar[*sort].name_spaces & spaces != 0;
    let is_variable = inside.iter().any(|sort| grammar[*sort].variable_spaces & spaces != 0);
    !has_closures
        && (is_variable
            || forms()
                .flat_map(|form| &form.binders)
                .flat_map(|binder| &binder.through)
                .any(binds_such))
}

/// Whether the premise has `Γ, x:T`, for this context and this binder, as a map or as a list.
fn is_extended_in(premise: &PremiseKind, context: &Pattern, binder: &Occurrence) -> bool {
    let has_binder =
        |pattern: &Pattern| pattern.any(&|part| part.as_variable() == Some(unlisted(binder.name)));
    let declares = |entry: &Pattern| {
        let entry = if let Form::Run(_, body) = &*entry.form { body } else { entry };
        !entry.is_many() && has_binder(entry.parts().next().unwrap_or(entry))
    };
    let extends = |part: &Pattern| match &*part.form {
        Form::Apply(Operation::Update, operands) => {
            has_binder(&operands[1]) && operands[0].any(&|inner| inner == context)
        }
        Form::List(parts) => parts.iter().any(declares) && part.any(&|inner| inner == context),
        _ => false,
    };
    premise.patterns().into_iter().any(|pattern| pattern.any(&extends))
}
