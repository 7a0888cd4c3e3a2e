//! Works out three facts about each field of each form, which the parser and the printer need.
//!
//! | Fact | Meaning | Example |
//! |---|---|---|
//! | `nests` | The field can contain a term of the form's own sort | `e` in `Exp e ::= "(" e ")"` |
//! | `stem_level` | A shorter form ends with this field, and fixes its level | `c1` in `"if" b "then" c1 "else" c2`, if `else` is optional |
//! | `may_overrun` | The field's longest term may swallow the next item | `e1` in `"if" e1 "-" e2`, if `e "-" e` is a form too |

use lectern_terms::grammar::{Field, Grammar, Item, Production, Symbol};

/// Fills in the three facts for every field in the grammar.
pub fn complete_fields(grammar: &mut Grammar) {
    let reachable_from: Vec<_> =
        grammar.sort_ids().map(|sort| grammar.reachable(&[sort])).collect();
    for id in grammar.constructors() {
        for index in 0..grammar[id].items.len() {
            let form = &grammar[id];
            let Some(field) = form.items[index].field() else { continue };
            let is_left_operand = index == 0 && form.is_operator();
            let next_item = form.items.get(index + 1);
            let completed = Field {
                nests: reachable_from[field.sort.index()].contains(&form.sort),
                level_in_shorter_form: stem_level(grammar, form, index),
                may_overrun: !is_left_operand
                    && next_item.is_some_and(|next| may_overrun(grammar, field, next)),
                ..*field
            };
            grammar.production_mut(id).items[index].symbol = Symbol::Field(completed);
        }
    }
}

/// If the items up to `index` are a form by themselves (a *stem*), returns the level at which the
/// stem reads its last field. A `then` branch is thus read alike whether or not an `else` follows.
fn stem_level(grammar: &Grammar, form: &Production, index: usize) -> Option<u32> {
    let is_stem = |shorter: &&Production| {
        index > 0 && shorter.items.len() == index + 1 && form.extends(shorter)
    };
    let stem = grammar.productions_in(form.sort).find(is_stem)?;
    Some(stem.fixity().operand_level(index))
}

/// Whether the `next` item could be mistaken for an operator or a separator that continues the
/// field, or that continues some term with which the field ends.
fn may_overrun(grammar: &Grammar, field: &Field, next: &Item) -> bool {
    let last_fields = |sort| {
        let of_forms = grammar.productions_in(sort).filter_map(|form| form.items.last()?.field());
        of_forms.chain(&grammar[sort].list)
    };
    let sorts_at_end = grammar.transitive_closure(&[field.sort], |sort| {
        last_fields(sort).map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let is_continued_list =
        |field: &Field| field.list.is_some_and(|list| list.separator == next.word());
    is_continued_list(field)
        || sorts_at_end.into_iter().any(|sort| {
            last_fields(sort).any(is_continued_list) || grammar.has_operator(sort, next.word(), 0)
        })
}
