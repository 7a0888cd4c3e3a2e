//! New names and locations: which metavariables a search may make up, and what those must differ from.
//!
//! `ℓ1, ..., ℓn ∉ dom σ` gets `distinct([ℓ1, ..., ℓn])`, and `fresh y` gets a condition for each part
//! of the conclusion that `y` does not flow into.

use lectern_kit::Name;
use lectern_terms::rule::{Apartness, Form, Operation, Pattern, PremiseKind, unlisted};
use lectern_terms::term::SortId;

use super::draft::{Draft, Role, test};
use super::occurrences::{Occurrence, Site, Usage};
use super::schedule::Schedule;

impl Draft<'_> {
    /// Whether it has `fresh`, or a `∉` about a metavariable.
    pub fn asks_for_new_names(&self) -> bool {
        self.premises.iter().any(|premise| asked_to_be_new(&premise.kind).is_some())
    }

    /// The metavariables that stand before a `∉` or as a binder, but for those that a search may yet
    /// find. For those, `∉` is a test that waits.
    pub fn inventable(&self, occurrences: &[Occurrence]) -> Vec<Name> {
        let grammar = &self.signature.grammar;
        let is_key = |sort| {
            [SortId::NAME, SortId::LOCATION, SortId::INTEGER]
                .iter()
                .any(|key| grammar.is_subsort(sort, *key))
        };
        let mut names = Vec::new();
        for Occurrence { name, variable, usage, site, .. } in occurrences {
            let is_candidate = match (usage, site) {
                (Usage::Binder { .. }, _) => grammar.is_name_sort(variable.sort),
                (_, Site::Premise(index)) => {
                    is_key(variable.sort)
                        && asked_to_be_new(&self.premises[*index].kind) == Some(variable)
                }
                _ => false,
            };
            if is_candidate
                && !names.contains(name)
                && (self.is_fresh(*name) || !self.may_be_found(*name, occurrences))
            {
                names.push(*name);
            }
        }
        names
    }

    /// New names differ from each other, and so do new locations.
    pub fn keep_new_names_distinct(
        &mut self,
        inventable: &[Name],
        schedule: &Schedule,
        occurrences: &[Occurrence],
    ) {
        let grammar = &self.signature.grammar;
        let is_asked = |name: Name| {
            self.premises.iter().any(|premise| {
                asked_to_be_new(&premise.kind).and_then(Pattern::as_variable)
                    == Some(unlisted(name))
            })
        };
        let is_new =
            |name: &&Name| schedule.undetermined.contains(&unlisted(**name)) && is_asked(**name);
        let first_use =
            |name: &Name| occurrences.iter().find(|occurrence| occurrence.name == *name);
        let mut new: Vec<_> = inventable.iter().filter(is_new).filter_map(first_use).collect();
        while let Some(first) = new.first().map(|first| first.variable.clone()) {
            let is_alike = |other: &mut &Occurrence| {
                let spaces = |variable: &Pattern| grammar[variable.sort].name_spaces;
                grammar.overlap(first.sort, other.variable.sort)
                    && spaces(&first) == spaces(&other.variable)
            };
            let as_part = |occurrence: &Occurrence| {
                let whole = occurrence.whole();
                let run = whole.parts().next().cloned();
                run.unwrap_or(whole)
            };
            let parts: Vec<_> = new.extract_if(.., is_alike).map(as_part).collect();
            if parts.len() > 1 || parts[0].is_many() {
                let list = Pattern::new(Form::List(parts), SortId::LIST, first.span);
                self.require(test(Operation::Distinct, vec![list]), first.span);
            }
        }
    }

    /// `fresh y` is apart from all that the rule determines with no regard to `y`. If a logic's rule
    /// only puts `y` for a bound name, it is an eigenvariable, and apart from the whole conclusion.
    pub fn keep_fresh_names_apart(&mut self, occurrences: &[Occurrence]) {
        let is_said_fresh = |occurrence: &&Occurrence| matches!(occurrence.site, Site::Premise(index) if matches!(self.premises[index].kind.innermost(), PremiseKind::Fresh(_)));
        for fresh in occurrences.iter().filter(is_said_fresh).collect::<Vec<_>>() {
            let is_free_at = |site| {
                occurrences
                    .iter()
                    .any(|other| other.site == site && other.is_free_use_of(fresh.name))
            };
            if is_free_at(Site::Left) {
                continue;
            }
            let replaces_a_name = |part: &Pattern| match &*part.form {
                Form::Apply(Operation::Substitute, operands) => operands[2..]
                    .iter()
                    .step_by(2)
                    .any(|replacement| replacement.any(&|inner| *inner == fresh.variable)),
                _ => false,
            };
            let is_eigenvariable =
                self.role.is_search() && !is_free_at(Site::Right) && self.any(&replaces_a_name);
            let is_bound_in_conclusion =
                occurrences.iter().any(|other| other.name == fresh.name && other.is_binder());
            let sides = self.sides_of(
                fresh.name,
                occurrences,
                is_eigenvariable || (self.role.is_search() && is_bound_in_conclusion),
            );
            for other in occurrences.iter().filter(|other| sides.outside.contains(&other.name)) {
                let is_bound = occurrences
                    .iter()
                    .any(|binder| binder.name == other.name && binder.is_binder());
                let is_component = self.signature.grammar[other.variable.sort].component.is_some();
                if !is_bound && (is_component || !matches!(other.site, Site::Premise(_))) {
                    self.keep_apart(fresh, Apartness::Unused, other);
                }
            }
        }
    }

    fn is_fresh(&self, name: Name) -> bool {
        let says_so = |kind: &PremiseKind| matches!(kind, PremiseKind::Fresh(variable) if variable.as_variable() == Some(unlisted(name)));
        self.premises.iter().any(|premise| says_so(premise.kind.innermost()))
    }

    /// Whether a metavariable is only passed to searches, or given back, so that unification may yet
    /// say what it is. Any name will do for a binder, unless the conclusion has it free as well.
    fn may_be_found(&self, name: Name, occurrences: &[Occurrence]) -> bool {
        if !matches!(self.role, Role::Search(_) | Role::TopLevel { allows_unknowns: true }) {
            return false;
        }
        let uses = || occurrences.iter().filter(|occurrence| occurrence.name == name);
        let has_name =
            |pattern: &Pattern| pattern.any(&|part| part.as_variable() == Some(unlisted(name)));
        let in_conclusion = |occurrence: &Occurrence| !matches!(occurrence.site, Site::Premise(_));
        if uses().any(Occurrence::is_binder) {
            return uses().any(|occurrence| {
                in_conclusion(occurrence)
                    && occurrence.is_free_use_of(name)
                    && !occurrence.is_computed
            });
        }
        let is_judged = uses().any(in_conclusion)
            || self
                .premises
                .iter()
                .filter_map(|premise| premise.kind.judgment())
                .any(|judgment| judgment.places.iter().any(has_name));
        is_judged && !self.any(&|part| part.is_computed() && has_name(part))
    }
}

fn asked_to_be_new(premise: &PremiseKind) -> Option<&Pattern> {
    match premise.innermost() {
        PremiseKind::Fresh(variable) | PremiseKind::NotIn(variable, _) => {
            Some(variable).filter(|_| variable.as_variable().is_some())
        }
        _ => None,
    }
}
