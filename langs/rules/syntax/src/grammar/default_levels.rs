//! Gives a precedence to the *forms* (productions of the grammar) that need not state one. There
//! are two such kinds, both only in format 2 (files that start with `lectern 2`).
//!
//! - A postfix form, such as `e "." l`, binds tighter than every level that can be written.
//! - A form such as `e op e` takes its precedence from whichever *sign* stands for `op`:
//!
//! ```text
//! Op op ::= "+" {left 5} | "*" {left 6}
//! Exp e ::= n | e op e                    gets the signs + at level 5 and * at level 6
//! ```

use lectern_terms::grammar::{
    Grammar, Grouping, Item, Meaning, POSTFIX, Precedence, Production, Sign,
};
use lectern_terms::term::SortId;

use super::written_sorts::Annotation;
use crate::outline::Format;

/// `annotations` tells, for each form, the format of the file that declares the form.
pub fn fill_default_levels(grammar: &mut Grammar, annotations: &[Annotation]) {
    for id in grammar.constructors().filter(|id| annotations[id.index()].format == Format::Two) {
        let signs = signs_of(grammar, &grammar[id]).unwrap_or_default();
        let is_postfix = is_postfix(grammar, &grammar[id]);
        let form = grammar.production_mut(id);
        form.signs = signs;
        if is_postfix && form.precedence.is_none() {
            form.precedence = Some(Precedence { grouping: Grouping::Left, level: POSTFIX });
        }
    }
}

/// `τ list`, `e[e]` and `e.l` are postfix. `e : τ` is not, since the type at its end could go on. A
/// postfix form starts with a term of its own sort, and ends with a word or a term that has no
/// subterms.
fn is_postfix(grammar: &Grammar, form: &Production) -> bool {
    let has_no_subterms = |sort: SortId| {
        grammar[sort].list.is_none()
            && sort != SortId::ANY
            && grammar.productions_in(sort).all(|form| form.fields().next().is_none())
    };
    let is_word_or_leaf = |item: &Item| {
        // An item that is no field is a word.
        let Some(field) = item.field() else { return true };
        // The field may hold a term of its sort, or of any sort that is an alternative of it.
        field.list.is_none() && grammar.included_in(field.sort).into_iter().all(has_no_subterms)
    };
    let starts_with_own_sort = form.is_operator();
    let ends_with_own_sort = form.ends_with_operand();
    starts_with_own_sort && !ends_with_own_sort && form.items.last().is_some_and(is_word_or_leaf)
}

/// The signs that the `op` of `e op e` or of `op e` stands for. Returns `None` if the form has no
/// such field, or if some form of that field's sort is not a single word.
fn signs_of(grammar: &Grammar, form: &Production) -> Option<Vec<Sign>> {
    // `op` is the item after the left operand, or the first item if there is no left operand.
    let field = form.items.get(form.sign_index())?.field()?;
    let has_operand = form.is_operator() || form.ends_with_operand();
    // The field's sort, and the sorts that are alternatives of it, as `B` is in `A ::= B | ...`.
    let sorts = grammar.included_in(field.sort);
    let consists_of_forms = |sort: &SortId| !sort.is_built_in() && grammar[*sort].list.is_none();
    if field.list.is_some() || !has_operand || !sorts.iter().all(consists_of_forms) {
        return None;
    }
    // A sign's form may repeat a form of another sort, as when two sorts of operators both list
    // `"+"`. It then builds that form's constructor, and has that form's precedence unless it
    // states its own.
    let as_sign = |sign_form: &Production| match (&sign_form.meaning, &sign_form.items[..]) {
        (Meaning::Builds(constructor), [item]) => Some(Sign {
            word: item.word()?,
            constructor: *constructor,
            precedence: sign_form.precedence.or(grammar[*constructor].precedence),
        }),
        _ => None,
    };
    sorts.into_iter().flat_map(|sort| grammar.productions_in(sort)).map(as_sign).collect()
}
