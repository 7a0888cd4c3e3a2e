//! The levels of precedence that format 2 gives to forms which state none.

use lectern_terms::grammar::{
    Grammar, Grouping, Item, Meaning, POSTFIX, Precedence, Production, Sign,
};
use lectern_terms::term::{ConstructorId, SortId};

use crate::outline::Format;

/// What format 2 reads into forms that say nothing of it.
pub fn fill_defaults(grammar: &mut Grammar, format_of: impl Fn(ConstructorId) -> Format) {
    for id in grammar.constructors().filter(|id| format_of(*id) == Format::Two) {
        let signs = signs_of(grammar, &grammar[id]).unwrap_or_default();
        let postfix = Precedence { grouping: Grouping::Left, level: POSTFIX };
        let default = is_postfix(grammar, &grammar[id]).then_some(postfix);
        let form = grammar.production_mut(id);
        (form.signs, form.precedence) = (signs, form.precedence.or(default));
    }
}

/// `τ list`, `e[e]` and `e.l`, but not `e : τ`, whose end is a term that could go on.
fn is_postfix(grammar: &Grammar, form: &Production) -> bool {
    let is_one_token = |item: &Item| {
        item.field().is_none_or(|field| {
            let is_plain = |sort: SortId| {
                grammar[sort].list.is_none()
                    && sort != SortId::ANY
                    && grammar.productions_in(sort).all(|form| form.fields().next().is_none())
            };
            field.list.is_none() && grammar.included_in(field.sort).into_iter().all(is_plain)
        })
    };
    form.is_operator() && !form.is_open() && form.items.last().is_some_and(is_one_token)
}

fn signs_of(grammar: &Grammar, form: &Production) -> Option<Vec<Sign>> {
    let field = form.items.get(form.sign_index())?.field().filter(|field| field.list.is_none())?;
    let is_declared = |sort: &SortId| !sort.is_built_in() && grammar[*sort].list.is_none();
    let sorts = Some(grammar.included_in(field.sort))
        .filter(|sorts| (form.is_operator() || form.is_open()) && sorts.iter().all(is_declared))?;
    let sign = |own: &Production| match (&own.meaning, &own.items[..]) {
        (Meaning::Builds(constructor), [only]) => Some(Sign {
            word: only.word()?,
            constructor: *constructor,
            precedence: own.precedence.or(grammar[*constructor].precedence),
        }),
        _ => None,
    };
    sorts.into_iter().flat_map(|sort| grammar.productions_in(sort)).map(sign).collect()
}
