//! Name spaces, and what each `binds` refers to.

use lectern_kit::{Diagnostic, Name, Span};

use super::model::{Binder, Grammar, Meaning, Production};
use super::sorts::Annotation;
use crate::outline::Format;
use crate::term::{ConstructorId, SortId, head};

pub fn resolve(grammar: &mut Grammar, annotations: &[Annotation]) -> Result<(), Diagnostic> {
    fill_name_spaces(
        grammar,
        annotations.iter().all(|annotation| annotation.format == Format::One),
    );
    for id in grammar.constructors() {
        let own = match &grammar[id].meaning {
            Meaning::Builds(own) => *own,
            _ => continue,
        };
        for field in &annotations[id.index()].attributes.distinct {
            let Position { field, inner, .. } = locate(grammar, id, *field)?;
            grammar.production_mut(id).distinct.push((field, inner.map(|(_, index)| index)));
        }
        for [names, scope] in &annotations[id.index()].attributes.binders {
            let (names, scope) = (locate(grammar, id, *names)?, locate(grammar, id, *scope)?);
            // Both may lie in one repeated group, as in the arms of a `case`.
            let (owner, field, scope) = match (names.inner, scope.inner) {
                (Some((group, field)), Some((_, body)))
                    if names.field == scope.field && !binds_outside(grammar, id, annotations) =>
                {
                    (group, field, body)
                }
                _ => (own, names.field, scope.field),
            };
            let sort_of =
                |index| grammar[owner].fields().nth(index).map_or(SortId::ANY, |field| field.sort);
            let mut through = holders(grammar, names.sort, sort_of(scope));
            through.push(sort_of(field));
            if grammar[owner]
                .binders
                .iter()
                .all(|old| (old.field, old.scope, &old.through) != (field, scope, &through))
            {
                grammar.production_mut(owner).binders.push(Binder { field, scope, through });
            }
            grammar.has_binders = true;
        }
        if grammar[own].echo.is_none() {
            grammar.production_mut(own).echo = grammar[id].echo.clone();
        }
    }
    Ok(())
}

/// Where a metavariable stands in a form.
#[derive(Clone, Copy)]
struct Position {
    field: usize,
    /// The repeated group that it is in, and its place there.
    inner: Option<(ConstructorId, usize)>,
    sort: SortId,
}

fn locate(
    grammar: &Grammar,
    id: ConstructorId,
    (name, span): (Name, Span),
) -> Result<Position, Diagnostic> {
    let mut found = Vec::new();
    for (field, outer) in grammar[id].fields().enumerate() {
        found.extend((outer.name == name).then_some(Position {
            field,
            inner: None,
            sort: outer.sort,
        }));
        for group in grammar[outer.sort].productions.iter().filter(|_| grammar[outer.sort].is_group)
        {
            let named =
                grammar[*group].fields().enumerate().filter(|(_, inner)| inner.name == name);
            found.extend(named.map(|(index, inner)| Position {
                field,
                inner: Some((*group, index)),
                sort: inner.sort,
            }));
        }
    }
    match found[..] {
        [] => Err(Diagnostic::new(
            format!("unknown field `{name}`"),
            span,
            "this form has no such metavariable",
        )),
        _ => Ok(found[0]),
    }
}

/// Whether a name in a group is also bound outside it, as in `letrec`.
fn binds_outside(grammar: &Grammar, id: ConstructorId, annotations: &[Annotation]) -> bool {
    annotations[id.index()].attributes.binders.iter().any(|pair| {
        matches!(pair.map(|name| locate(grammar, id, name)), [Ok(names), Ok(scope)] if names.inner.is_some() && scope.field != names.field)
    })
}

/// The sorts through which a parameter or a pattern holds the names that it binds. Its labels, and
/// the names in its types and expressions, are not among them.
fn holders(grammar: &Grammar, sort: SortId, scope: SortId) -> Vec<SortId> {
    let in_scope = grammar.reachable(&[scope]);
    let variables = in_scope.iter().fold(0, |spaces, sort| spaces | grammar[*sort].variable_spaces);
    let holds = |inner: &SortId| match grammar.is_name_sort(*inner) {
        true => variables == 0 || grammar[*inner].name_spaces & variables != 0,
        false => *inner != scope && grammar[*inner].variable_spaces == 0,
    };
    grammar.closure(&[sort], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(Production::fields).chain(&grammar[sort].list);
        let included = grammar[sort].includes.iter().copied();
        fields.map(|field| field.sort).filter(holds).chain(included)
    })
}

fn variable_spaces(grammar: &Grammar, sort: SortId) -> u64 {
    let wrapped = grammar.productions_in(sort).filter_map(Production::wrapped);
    let own = if grammar.is_name_sort(sort) || grammar.is_unsorted(sort) {
        0
    } else {
        grammar[sort].name_spaces
    };
    wrapped.fold(own, |spaces, inner| spaces | grammar[inner].name_spaces)
}

fn fill_name_spaces(grammar: &mut Grammar, is_format_one: bool) {
    let is_space = |sort: &SortId| {
        grammar[*sort].includes.contains(&SortId::NAME) && grammar.is_name_sort(*sort)
    };
    let spaces: Vec<_> = grammar.declared_sorts().filter(is_space).collect();
    for sort in grammar.sort_ids() {
        let of_part = |part: SortId| match spaces.iter().position(|space| *space == part) {
            Some(index) => 1 << index.min(63),
            // The built-in sort, used as it is, takes a name of any space.
            None if part == SortId::WORD || grammar[part].includes.contains(&SortId::NAME) => {
                u64::MAX
            }
            None => 0,
        };
        let is_open = sort == SortId::NAME || grammar.is_unsorted(sort);
        let own = grammar.included_in(sort).into_iter().fold(0, |all, part| all | of_part(part));
        grammar.sort_mut(sort).name_spaces = if is_open { u64::MAX } else { own };
    }
    for sort in grammar.sort_ids() {
        grammar.sort_mut(sort).variable_spaces = variable_spaces(grammar, sort);
        grammar.variable_spaces |= grammar[sort].variable_spaces;
    }
    // Format 1 let a sort of parameters stand for the variables, if it had none of its own.
    let variables = grammar.variable_spaces;
    for sort in spaces.into_iter().filter(|_| is_format_one) {
        if grammar[sort].name_spaces & variables == 0 && grammar.may_admit(sort, head::NAME) {
            grammar.sort_mut(sort).parameter_of = variables;
        }
    }
}
