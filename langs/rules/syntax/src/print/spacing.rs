//! Decides where printed terms have spaces.
//!
//! The printer imitates the language's author. If the rules write `λx:T. t`, terms are printed with
//! the same spaces. A form that no rule shows gets the usual spacing: a space between any two
//! items, except before punctuation, inside brackets and after a prefix sign.
//!
//! A *form* is an alternative of the grammar, such as `"λ" x ":" T "." t`. Each of its *items* is
//! a quoted *word*, or a *field* that holds a subterm. A *sign* is a word such as `+` or `:=`.

use lectern_kit::syntax::Lexicon;
use lectern_terms::grammar::{Grammar, Item, Production};
use lectern_terms::term::{ConstructorId, SortId};
use rustc_hash::FxHashMap;

use super::output::Gap;
use crate::grammar::signs;

/// How a language's rules lay out terms. The public fields are filled in from the rules, and then
/// [`Spacing::complete`] adds what follows from the grammar.
#[derive(Default)]
pub struct Spacing {
    /// For each form that the rules show, a set of bits. Bit `i` says that item `i` of the form
    /// touches the item before it.
    pub glued: FxHashMap<ConstructorId, u32>,
    /// The ways in which the rules write an entry of a typing context.
    pub assumptions: Vec<Assumption>,
    /// The items, each as a form and an index, for which [`Spacing::has_rival_minus`] holds.
    items_with_rival_minus: Vec<(ConstructorId, usize)>,
    /// The pairs of characters that could join into a longer sign, or into the start of a comment.
    pub(super) joining_pairs: Vec<(char, char)>,
}

/// One kind of entry that the rules add to a typing context, such as the `x:T` of `Γ, x:T`.
pub struct Assumption {
    /// The sort of the context.
    pub map: SortId,
    /// A number for the sort of the key, if the context has keys of several sorts, as `x` and `X`
    /// are in System F.
    pub key_space: u8,
    /// What stands between the key and the value. It is empty if there is no value, as in `Γ, X`.
    pub sign: &'static str,
    /// The sort of the value, such as `T`.
    pub value: SortId,
}

impl Spacing {
    pub fn complete(&mut self, grammar: &Grammar, lexicon: &Lexicon) {
        // Unless a rule shows otherwise, the three items of a context's entry touch: `x:T`.
        const SECOND_AND_THIRD_ITEMS: u32 = 0b110;
        for id in grammar.constructors().filter(|id| is_context_entry(grammar, &grammar[*id])) {
            self.glued.entry(id).or_insert(SECOND_AND_THIRD_ITEMS);
        }
        self.items_with_rival_minus.extend(items_with_rival_minus(grammar));
        self.joining_pairs = joining_pairs(grammar, lexicon);
    }

    /// Whether another form starts as the form `id` does, but may have a minus at `index`. Given
    /// the forms `"(" e e ")"` and `"(" e "-" e ")"`, `(f -1)` would read as a subtraction. So a
    /// negative term at that index needs brackets.
    pub(super) fn has_rival_minus(&self, id: ConstructorId, index: usize) -> bool {
        self.items_with_rival_minus.contains(&(id, index))
    }

    /// Whether the form's item at `index` is printed with no space before it, if that reads back.
    pub fn touches_previous(&self, id: ConstructorId, form: &Production, index: usize) -> bool {
        self.gap_before(id, form, index) != Gap::Space
    }

    /// The gap between the form's item at `index` and the item before it.
    pub(super) fn gap_before(&self, id: ConstructorId, form: &Production, index: usize) -> Gap {
        let item = &form.items[index];
        let previous_word = form.items[index - 1].word();
        let is_sign = |word: &str| !word.starts_with(|c: char| c.is_ascii_alphanumeric());
        // The grammar itself has no space here, as in `e"."l`.
        if item.glued {
            return Gap::None;
        }
        // A list always gets a space after a word of several characters. The rules may show only
        // the empty list, as in `(||)`, which says nothing about the spacing of longer lists.
        let is_list = item.field().is_some_and(|field| field.list.is_some());
        if is_list && previous_word.is_some_and(|word| word.chars().count() > 1) {
            return Gap::Space;
        }
        if let Some(glued) = self.glued.get(&id) {
            let touches_in_rules = glued.checked_shr(index as u32).unwrap_or(0) & 1 == 1;
            let has_sign = previous_word.is_some_and(is_sign) || item.word().is_some_and(is_sign);
            return if touches_in_rules && has_sign { Gap::IfNeeded } else { Gap::Space };
        }
        match (previous_word, item.word()) {
            (_, Some(")" | "]" | "}" | "⟩" | "," | ";" | ".")) => Gap::None,
            (Some("(" | "[" | "{" | "⟨"), _) => Gap::None,
            (Some(prefix), _) if index == 1 && is_sign(prefix) && prefix.chars().count() == 1 => {
                Gap::IfNeeded
            }
            _ => Gap::Space,
        }
    }
}

/// Whether the form is like the `x ":" T` of a sort of lists such as `Γ ::= (x ":" T)* by ","`.
fn is_context_entry(grammar: &Grammar, form: &Production) -> bool {
    let mut elements = grammar.sorts.iter().filter_map(|sort| sort.list);
    form.items.iter().map(Item::word).eq([None, Some(":"), None])
        && grammar[form.sort].is_group
        && elements.any(|element| element.sort == form.sort)
}

fn items_with_rival_minus(grammar: &Grammar) -> Vec<(ConstructorId, usize)> {
    let is_lone_minus = |form: &Production| form.items.iter().map(Item::word).eq([Some("-")]);
    let may_be_minus = |item: &Item| match item.field() {
        Some(field) => grammar.productions_in(field.sort).any(is_lone_minus),
        None => item.word() == Some("-"),
    };
    let mut items = Vec::new();
    for id in grammar.constructors().filter(|id| !grammar[*id].is_operator()) {
        let form = &grammar[id];
        for rival in grammar.productions_in(form.sort) {
            let pairs = form.items.iter().zip(&rival.items);
            let shared = pairs.take_while(|(a, b)| a.is_same_as(b)).count();
            if shared > 0 && rival.items.get(shared).is_some_and(may_be_minus) {
                items.push((id, shared));
            }
        }
    }
    items
}

/// Each pair of adjacent characters in a sign of the language, or in the start of a comment.
fn joining_pairs(grammar: &Grammar, lexicon: &Lexicon) -> Vec<(char, char)> {
    let mut pairs: Vec<_> = grammar
        .words()
        // The hole of an evaluation context, such as `[·]`, is in no program.
        .filter(|word| !signs::HOLES.contains(word))
        .chain(lexicon.block_comments.iter().map(|(open, _)| *open))
        .chain(lexicon.line_comments.iter().copied())
        .filter(|word| !word.contains(char::is_alphanumeric))
        .flat_map(|sign| sign.chars().zip(sign.chars().skip(1)))
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}
