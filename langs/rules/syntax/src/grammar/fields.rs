//! Works out three facts about each field of each form, which the parser and the printer need. A
//! *form* is an alternative of the grammar. Its *items* are quoted words and *fields*, which stand
//! for subterms.
//!
//! - `nests`: the field can contain a term of the form's own sort, as in `Exp e ::= "(" e ")"`.
//! - `level_in_shorter_form`: a shorter form ends with this field, and fixes the level of
//!   precedence at which the field is read. That is so for `c1` in `"if" b "then" c1 "else" c2`, if
//!   there is also a form with no `else`.
//! - `may_overrun`: the field's longest term may swallow the next item. That is so for `e1` in
//!   `"from" e1 "-" e2`, if `e "-" e` is a form too.

use lectern_terms::grammar::{Field, Grammar, Item, Production, Symbol};

/// Fills in the three facts for every field in the grammar.
pub fn complete_fields(grammar: &mut Grammar) {
    let reachable_from: Vec<_> =
        grammar.sort_ids().map(|sort| grammar.reachable(&[sort])).collect();
    for id in grammar.constructors() {
        for index in 0..grammar[id].items.len() {
            let form = &grammar[id];
            let Some(field) = form.items[index].field() else { continue };
            // The first `e` of `e "-" e` is read before its operator is chosen, so it cannot
            // overrun.
            let is_left_operand = index == 0 && form.is_operator();
            let next_item = form.items.get(index + 1);
            let completed = Field {
                nests: reachable_from[field.sort.index()].contains(&form.sort),
                level_in_shorter_form: level_in_shorter_form(grammar, form, index),
                may_overrun: !is_left_operand
                    && next_item.is_some_and(|next| may_overrun(grammar, field, next)),
                ..*field
            };
            grammar.production_mut(id).items[index].symbol = Symbol::Field(completed);
        }
    }
}

/// If the items up to `index` are a form by themselves, returns the level at which that shorter
/// form reads its last field. A `then` branch is thus read alike whether or not an `else` follows.
fn level_in_shorter_form(grammar: &Grammar, form: &Production, index: usize) -> Option<u32> {
    let ends_at_index = |shorter: &&Production| {
        index > 0 && shorter.items.len() == index + 1 && form.extends(shorter)
    };
    let shorter = grammar.productions_in(form.sort).find(ends_at_index)?;
    Some(shorter.fixity().operand_level(index))
}

/// Whether the `next` item could be mistaken for an operator or a separator that continues the
/// field, or that continues some term with which the field ends.
fn may_overrun(grammar: &Grammar, field: &Field, next: &Item) -> bool {
    // The fields that a term of the sort can end with. For a sort of lists, that is the element.
    let last_fields = |sort| {
        let of_forms = grammar.productions_in(sort).filter_map(|form| form.items.last()?.field());
        of_forms.chain(&grammar[sort].list)
    };
    let sorts_at_end = grammar.transitive_closure(&[field.sort], |sort| {
        last_fields(sort).map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    // For `e* by ","`, a following `","` looks like more of the list.
    let is_list_continued_by_next =
        |field: &Field| field.list.is_some_and(|list| list.separator == next.word());
    let loosest_level = 0;
    is_list_continued_by_next(field)
        || sorts_at_end.into_iter().any(|sort| {
            last_fields(sort).any(is_list_continued_by_next)
                || grammar.has_operator(sort, next.word(), loosest_level)
        })
}
