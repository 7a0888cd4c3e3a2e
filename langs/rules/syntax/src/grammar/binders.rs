//! Name spaces, and what each `binds` refers to.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Binder, FieldPath, Grammar, Meaning, Production};
use lectern_terms::term::{ConstructorId, SortId, head};

use super::sorts::Annotation;
use crate::outline::Format;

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
        let locate_both = |[names, scope]: &[(Name, Span); 2]| {
            Ok([locate(grammar, id, *names)?, locate(grammar, id, *scope)?])
        };
        let declared = annotations[id.index()].attributes.binders.iter().map(locate_both);
        let declared = declared.collect::<Result<Vec<_>, Diagnostic>>()?;
        for [names, scope] in &declared {
            let (owner, binder) = binder(grammar, *names, *scope, &declared);
            let binders = &mut grammar.production_mut(owner.unwrap_or(own)).binders;
            binders.extend(Some(binder).filter(|binder| !binders.contains(binder)));
            grammar.has_binders = true;
        }
        if grammar[own].echo.is_none() {
            grammar.production_mut(own).echo = grammar[id].echo.clone();
        }
    }
    mark_variable_forms(grammar);
    Ok(())
}

/// With the group that it belongs to, if the form around that has no part in it. `all` are the
/// form's own.
fn binder(
    grammar: &Grammar,
    names: Position,
    scope: Position,
    all: &[[Position; 2]],
) -> (Option<ConstructorId>, Binder) {
    // A name that is bound outside its group too, as in `letrec`, is bound in all of the group.
    let leaves_group = |path: FieldPath| {
        all.iter().any(|[names, scope]| names.path() == path && scope.field != path.field)
    };
    let is_local = names.inner.is_some()
        && scope.inner.is_some()
        && names.field == scope.field
        && !leaves_group(names.path());
    let is_closed =
        || all.iter().all(|pair| pair[0].field != names.field || !leaves_group(pair[0].path()));
    let through = holders(grammar, names.sort, scope.sort);
    match (names.inner, scope.inner) {
        (Some((group, names)), Some((_, scope))) if is_local && is_closed() => {
            let [names, scope] = [names, scope].map(|field| FieldPath { field, in_group: None });
            (Some(group), Binder { names, scope, is_local: false, through })
        }
        _ => (None, Binder { names: names.path(), scope: scope.path(), is_local, through }),
    }
}

/// A sort whose variables are not bare names may write them in a form that holds nothing else.
fn mark_variable_forms(grammar: &mut Grammar) {
    let lone_name = |grammar: &Grammar, id: ConstructorId| {
        let form = Some(&grammar[id]).filter(|form| form.meaning == Meaning::Builds(id))?;
        let [only] = form.fields().collect::<Vec<_>>()[..] else { return None };
        (only.list.is_none() && grammar.is_name_sort(only.sort))
            .then(|| grammar[only.sort].name_spaces)
    };
    let binders = grammar.productions.iter().flat_map(|form| &form.binders);
    let bound = binders.flat_map(|binder| &binder.through).filter(|sort| !sort.is_built_in());
    let bound = bound.filter(|sort| grammar.is_name_sort(**sort));
    let mut variables = bound.fold(0, |spaces, sort| spaces | grammar[*sort].name_spaces);
    for id in grammar.constructors() {
        let (Some(spaces), form) = (lone_name(grammar, id), &grammar[id]) else { continue };
        let sort = &grammar[form.sort];
        let rivals =
            sort.productions.iter().filter(|other| lone_name(grammar, **other) == Some(spaces));
        let is_variable =
            form.wrapped().is_some() || (sort.variable_spaces & spaces == 0 && rivals.count() == 1);
        // `'a` is surely a variable, where `goto l` may only hold a label.
        variables |=
            if is_variable && form.items.iter().any(|item| item.glued) { spaces } else { 0 };
        grammar.production_mut(id).is_variable = is_variable;
    }
    grammar.variable_spaces |= if grammar.variable_spaces == 0 { 0 } else { variables };
}

/// Where a metavariable stands in a form.
#[derive(Clone, Copy)]
struct Position {
    field: usize,
    /// The repeated group that it is in, and its place there.
    inner: Option<(ConstructorId, usize)>,
    sort: SortId,
}

impl Position {
    fn path(self) -> FieldPath {
        FieldPath { field: self.field, in_group: self.inner.map(|(_, index)| index) }
    }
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

fn inner_spaces(grammar: &Grammar, sort: SortId) -> u64 {
    let inside = grammar.closure(&[sort], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(Production::fields).chain(&grammar[sort].list);
        let others = grammar[sort].includes.iter().chain(&grammar[sort].hosts).copied();
        fields.map(|field| field.sort).chain(others)
    });
    // A declared sort of names includes the built-in one, which would stand for every space.
    let inside = inside.into_iter().filter(|own| *own != SortId::NAME || sort == SortId::NAME);
    inside.fold(0, |spaces, own| match own {
        SortId::MAP | SortId::LIST => u64::MAX,
        _ => spaces | grammar[own].name_spaces,
    })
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
        grammar.sort_mut(sort).inner_spaces = inner_spaces(grammar, sort);
    }
    // Format 1 let a sort of parameters stand for the variables, if it had none of its own.
    let variables = grammar.variable_spaces;
    for sort in spaces.into_iter().filter(|_| is_format_one) {
        if grammar[sort].name_spaces & variables == 0 && grammar.may_admit(sort, head::NAME) {
            grammar.sort_mut(sort).parameter_of = variables;
        }
    }
}
