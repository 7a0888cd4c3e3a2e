//! Works out which kinds of names each sort has, and which of those names are variables.
//!
//! Each declared sort of names is a *name space*, so a type variable `a` is never confused with a
//! term variable `a`. A set of name spaces is a `u64` with a bit for each space.
//!
//! ```text
//! Id x    ::= name                     the first space
//! Label l ::= name                     the second space
//! Term t  ::= x | t t | t "." l
//!
//! For Term:   name_spaces      {Id}           a bare name of these spaces is in the sort
//!             variable_spaces  {Id}           substitution replaces these names by terms
//!             inner_spaces     {Id, Label}    these names may be anywhere inside a term
//! ```

use lectern_terms::grammar::{Grammar, Meaning, Production};
use lectern_terms::term::{ConstructorId, SortId, head};

use super::written_sorts::Annotation;
use crate::outline::Format;

const NO_SPACES: u64 = 0;
const ALL_SPACES: u64 = u64::MAX;
/// Any spaces beyond the 64th share the last bit.
const LAST_BIT: usize = 63;

/// Fills in the three sets of name spaces for every sort.
pub fn fill_name_spaces(grammar: &mut Grammar, annotations: &[Annotation]) {
    let is_space = |sort: &SortId| {
        grammar[*sort].includes.contains(&SortId::NAME) && grammar.is_name_sort(*sort)
    };
    let spaces: Vec<_> = grammar.declared_sorts().filter(is_space).collect();
    for sort in grammar.sort_ids() {
        grammar.sort_mut(sort).name_spaces = name_spaces(grammar, sort, &spaces);
    }
    for sort in grammar.sort_ids() {
        grammar.sort_mut(sort).variable_spaces = variable_spaces(grammar, sort);
        grammar.variable_spaces |= grammar[sort].variable_spaces;
        grammar.sort_mut(sort).inner_spaces = inner_spaces(grammar, sort);
    }
    // In the older file format, a sort of names that are never variables is taken for the formal
    // parameters of functions. So a parameter `x` of a sort `Param` binds the variable `x` of `Id`.
    if annotations.iter().all(|annotation| annotation.format == Format::One) {
        let variables = grammar.variable_spaces;
        for sort in spaces {
            if grammar[sort].name_spaces & variables == 0 && grammar.may_admit(sort, head::NAME) {
                grammar.sort_mut(sort).also_binds_spaces = variables;
            }
        }
    }
}

/// Marks the forms (productions) by which a sort writes its variables, such as `x {Var}`, or `"'"a`
/// for a type variable `'a`. Substitution replaces such a form as a whole.
///
/// Also adds to `grammar.variable_spaces`, the spaces whose free names `FV(t)` lists in a rule. The
/// binders of the grammar must have been resolved.
pub fn mark_variable_forms(grammar: &mut Grammar) {
    let mut spaces_to_add = spaces_of_bound_names(grammar);
    for id in grammar.constructors() {
        let Some(spaces) = spaces_of_only_field(grammar, id) else { continue };
        let form = &grammar[id];
        let sort = &grammar[form.sort];
        let holds_same_names =
            |id: &&ConstructorId| spaces_of_only_field(grammar, **id) == Some(spaces);
        let is_only_way_to_write_them = sort.variable_spaces & spaces == 0
            && sort.productions.iter().filter(holds_same_names).count() == 1;
        // The form has no words, as `x {Var}` has none.
        let is_only_a_name = form.wrapped_sort().is_some();
        let is_variable = is_only_a_name || is_only_way_to_write_them;
        // An item is `glued` if no space comes before it. A glued name, as in `'a`, is surely a
        // variable, whereas `goto l` may hold a mere label.
        if is_variable && form.items.iter().any(|item| item.glued) {
            spaces_to_add |= spaces;
        }
        grammar.production_mut(id).is_variable = is_variable;
    }
    // With no spaces of variables, `FV` lists every name. Adding a space would hide the others.
    if grammar.variable_spaces != NO_SPACES {
        grammar.variable_spaces |= spaces_to_add;
    }
}

/// The spaces whose names some form binds, as `λx. t` binds a name of `Id`.
fn spaces_of_bound_names(grammar: &Grammar) -> u64 {
    let binders = grammar.productions.iter().flat_map(|form| &form.binders);
    // `through_sorts` has the sorts through which a binder reaches the names that it binds.
    binders
        .flat_map(|binder| &binder.through_sorts)
        .filter(|sort| !sort.is_built_in() && grammar.is_name_sort(**sort))
        .fold(NO_SPACES, |spaces, sort| spaces | grammar[*sort].name_spaces)
}

/// If a constructor has only one field, and that field holds one name, the spaces of the name.
fn spaces_of_only_field(grammar: &Grammar, id: ConstructorId) -> Option<u64> {
    let form = &grammar[id];
    let [field] = form.fields().collect::<Vec<_>>()[..] else { return None };
    let holds_one_name = field.list.is_none() && grammar.is_name_sort(field.sort);
    (form.meaning == Meaning::Builds(id) && holds_one_name).then(|| grammar[field.sort].name_spaces)
}

/// The spaces whose bare names are in the sort. `spaces` has the sort of each space, in bit order.
fn name_spaces(grammar: &Grammar, sort: SortId, spaces: &[SortId]) -> u64 {
    if sort == SortId::NAME || grammar.admits_everything(sort) {
        return ALL_SPACES;
    }
    let spaces_of = |included: SortId| match spaces.iter().position(|space| *space == included) {
        Some(bit) => 1 << bit.min(LAST_BIT),
        // A sort that uses the built-in `name` or `word` directly takes a name of any space.
        None if included == SortId::WORD => ALL_SPACES,
        None if grammar[included].includes.contains(&SortId::NAME) => ALL_SPACES,
        None => NO_SPACES,
    };
    grammar.included_in(sort).into_iter().fold(NO_SPACES, |all, included| all | spaces_of(included))
}

/// The spaces whose names are variables of the sort, either bare or wrapped as in `x {Var}`.
fn variable_spaces(grammar: &Grammar, sort: SortId) -> u64 {
    let has_variables = !grammar.is_name_sort(sort) && !grammar.admits_everything(sort);
    let bare = if has_variables { grammar[sort].name_spaces } else { NO_SPACES };
    let wrapped = grammar.productions_in(sort).filter_map(Production::wrapped_sort);
    wrapped.fold(bare, |spaces, inner| spaces | grammar[inner].name_spaces)
}

/// The spaces whose names can occur anywhere inside a term of the sort.
fn inner_spaces(grammar: &Grammar, sort: SortId) -> u64 {
    let inner_sorts = grammar.transitive_closure(&[sort], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(Production::fields).chain(&grammar[sort].list);
        // A host is a wider sort whose forms this sort shares, as values share those of terms.
        let related = grammar[sort].includes.iter().chain(&grammar[sort].hosts).copied();
        fields.map(|field| field.sort).chain(related)
    });
    inner_sorts.into_iter().fold(NO_SPACES, |spaces, inner| match inner {
        // A declared sort of names includes the built-in sort, which would stand for every space.
        SortId::NAME if sort != SortId::NAME => spaces,
        SortId::MAP | SortId::LIST => ALL_SPACES,
        _ => spaces | grammar[inner].name_spaces,
    })
}
