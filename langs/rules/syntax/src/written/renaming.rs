//! The variable convention: which bound names a rule may take to differ from all else in sight.

use lectern_kit::Name;
use lectern_terms::grammar::{Binder, FieldPath, Grammar};
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind};
use lectern_terms::term::SortId;

use super::rule::{Apart, Rule};
use crate::grammar::{Signature, Style};
use crate::outline::Format;

/// A variable in a binding position, with its sort and the variables in its scope.
struct Binding {
    name: Name,
    sort: SortId,
    scope: Vec<Name>,
}

/// `map_values` are the sorts that contexts hold.
pub fn renamed(signature: &Signature, map_values: &[SortId], rule: &Rule) -> Vec<(Name, Apart)> {
    let (grammar, relation) = (&signature.grammar, &signature[rule.conclusion.relation]);
    if !grammar.has_binders {
        return Vec::new();
    }
    let matched = if relation.style.is_searching() { relation.places.len() } else { relation.left };
    let own = bindings(grammar, &rule.conclusion.places[..matched]);
    let everywhere = bindings(grammar, rule.patterns());
    let others = relation
        .places
        .iter()
        .enumerate()
        .filter(|(place, _)| Some(*place) != relation.subject)
        .map(|(_, sort)| *sort);
    let in_context =
        grammar.reachable(&others.chain(map_values.iter().copied()).collect::<Vec<_>>());
    let is_typing = relation.style == Style::Typing || rule.body.format == Format::Two;
    let apart = |binding: &Binding| {
        let is_it =
            |pattern: &Pattern| pattern.variables().iter().any(|(name, _)| *name == binding.name);
        let claims = || rule.body.premises.iter().map(|premise| premise.kind.innermost());
        let is_keys = |collection: &Pattern| {
            matches!(*collection.form, Form::Apply(Operation::Domain, _))
                || grammar.is_subsort(collection.sort, SortId::MAP)
        };
        let is_given = |name: &Name| {
            rule.conclusion.places[..relation.left]
                .iter()
                .flat_map(Pattern::variables)
                .any(|(own, _)| own == *name)
        };
        let takes_in_more = |other: &Binding| {
            other.name == binding.name
                && other.scope.iter().any(|name| {
                    *name != binding.name
                        && is_given(name)
                        && !own
                            .iter()
                            .any(|own| own.name == binding.name && own.scope.contains(name))
                })
        };
        let spaces = grammar
            .included_in(binding.sort)
            .into_iter()
            .fold(0, |spaces, sort| spaces | grammar[sort].name_spaces);
        let may_be_in_context =
            in_context.iter().any(|sort| grammar[*sort].name_spaces & spaces != 0 || spaces == 0);
        let goes_under = rule
            .body
            .premises
            .iter()
            .filter(|premise| premise.kind.judgment().is_some())
            .flat_map(|premise| premise.kind.variables())
            .any(|(name, _)| binding.scope.contains(&name));
        let is_rebound = own
            .iter()
            .filter(|other| other.name == binding.name)
            .any(|other| other.scope != binding.scope);
        let avoided: Vec<_> = claims()
            .filter_map(|kind| match kind {
                PremiseKind::NotIn(name, collection) if is_it(name) => Some(collection),
                _ => None,
            })
            .collect();
        let enters_context =
            relation.style.is_searching() && is_typing && goes_under && may_be_in_context;
        if avoided.iter().any(|collection| is_keys(collection)) {
            Some(Apart::FromKeys)
        } else if !avoided.is_empty() || enters_context || everywhere.iter().any(takes_in_more) {
            Some(Apart::FromTerms)
        } else {
            (relation.style.is_searching() && is_rebound).then_some(Apart::FromPlaces)
        }
    };
    own.iter().filter_map(|binding| Some((binding.name, apart(binding)?))).collect()
}

/// The variables of a node's pattern that stand for the names which it binds, or for their holders.
pub fn binding_variables(grammar: &Grammar, pattern: &Pattern) -> Vec<(Name, SortId)> {
    own_bindings(grammar, pattern).into_iter().map(|binding| (binding.name, binding.sort)).collect()
}

/// Those of them that belong to one of its form's binders.
pub fn variables_of_binder(binder: &Binder, fields: &[Pattern]) -> Vec<(Name, SortId)> {
    let variables = variables_at(fields, binder.names).into_iter();
    variables.filter(|(_, sort)| binder.through.contains(sort)).collect()
}

/// A variable that stands for whole groups is at every position in them.
fn variables_at(fields: &[Pattern], path: FieldPath) -> Vec<(Name, SortId)> {
    let field = &fields[path.field];
    let elsewhere = |occurrence: &Pattern| {
        let groups =
            field.parts().map(|part| if part.is_many() { part.parts().next() } else { Some(part) });
        let groups = groups.flatten().filter(|group| matches!(*group.form, Form::Node(..)));
        let mut others = groups.flat_map(|group| group.parts().enumerate());
        others.any(|(index, part)| {
            path.in_group.is_some_and(|own| own != index)
                && part.any(&|own| std::ptr::eq(own, occurrence))
        })
    };
    let here = field.variables().into_iter().filter(|(_, occurrence)| !elsewhere(occurrence));
    here.map(|(name, occurrence)| (name, occurrence.sort)).collect()
}

fn bindings<'p>(
    grammar: &Grammar,
    patterns: impl IntoIterator<Item = &'p Pattern>,
) -> Vec<Binding> {
    let mut all = Vec::new();
    patterns
        .into_iter()
        .for_each(|pattern| pattern.visit(&mut |part| all.extend(own_bindings(grammar, part))));
    all
}

fn own_bindings(grammar: &Grammar, pattern: &Pattern) -> Vec<Binding> {
    let Form::Node(id, fields, _) = &*pattern.form else { return Vec::new() };
    let mut all = Vec::new();
    for binder in &grammar[*id].binders {
        let scope: Vec<_> =
            variables_at(fields, binder.scope).into_iter().map(|(name, _)| name).collect();
        let holders = variables_of_binder(binder, fields).into_iter();
        all.extend(holders.map(|(name, sort)| Binding { name, sort, scope: scope.clone() }));
    }
    all
}
