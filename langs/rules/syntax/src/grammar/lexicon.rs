//! Derives, from a language's grammar, the *lexicon* that tells the lexer how to cut up programs.
//!
//! The lexicon has the keywords and signs, the kinds of literal, and what a front end needs to tell
//! whether a statement goes on in the next line. Only the *forms* (alternatives of a sort) that can
//! occur in a statement count, so a keyword that belongs only to types or values stays free for use
//! as a name.

use lectern_kit::syntax::{Lexicon, Names};
use lectern_terms::grammar::{Fixity, Meaning, Production};
use lectern_terms::term::SortId;

use super::signature::Signature;
use super::signs::BRACKETS;

/// The words with which a map is written.
const MAP_WORDS: [&str; 8] = ["{", "}", "[", "]", ",", ":", "↦", "∅"];

/// The lexicon for statements of the sorts `statements`. If a program may contain a map,
/// `map_values` has the sorts of the map's values, and is otherwise empty.
pub fn lexicon_for_programs(
    signature: &Signature,
    statements: &[SortId],
    map_values: &[SortId],
) -> Lexicon {
    let Signature { grammar, options, .. } = signature;
    let sorts = grammar.reachable(&[statements, map_values].concat());
    // A `Pattern` form, such as the value `succ nv`, only picks out terms of another form.
    let is_written = |form: &&Production| {
        form.is_tried_in_programs() && !matches!(form.meaning, Meaning::Pattern(_))
    };
    let forms: Vec<_> =
        sorts.iter().flat_map(|sort| grammar.productions_in(*sort)).filter(is_written).collect();

    let mut words: Vec<_> = forms.iter().flat_map(|form| form.words()).collect();
    words.extend(sorts.iter().flat_map(|sort| grammar[*sort].list_words()));
    if !map_values.is_empty() {
        words.extend(MAP_WORDS);
    }
    // A spelling is another way to type a word, as `->` is for `→`. It counts if the file declares
    // it, or if programs use the word that it stands for.
    let is_needed = |pair: &&(&str, &str)| {
        let (_, word) = pair;
        options.spellings.contains(pair) || words.contains(word)
    };
    let spellings: Vec<_> = grammar.spellings.iter().filter(is_needed).collect();
    words.extend(spellings.iter().map(|(spelling, _)| *spelling));
    words.sort_unstable();
    words.dedup();
    // An unreserved keyword may be used as a name too, so the lexer reads it as a name.
    words.retain(|word| !options.unreserved.contains(word));

    // A spelling that the file declares is always taken to be able to start a term.
    let may_start_term = |word: &str| {
        let respelling = spellings.iter().find(|(spelling, _)| *spelling == word);
        let starts_list = |sort: &SortId| {
            let style = grammar[*sort].list_style;
            style.empty == Some(word) || style.brackets.is_some_and(|(open, _)| open == word)
        };
        let is_the_word =
            |first: &str| first == word || respelling.is_some_and(|(_, meant)| first == *meant);
        respelling.is_some_and(|pair| options.spellings.contains(pair))
            || sorts.iter().any(starts_list)
            || forms.iter().any(|form| form.first_word().is_some_and(is_the_word))
    };

    let mut lexicon = options.lexicon.clone();
    // `-3` is one token only if no form could take the minus for its own.
    lexicon.numbers.signed = !forms.iter().any(|form| has_prefix_minus(form));
    lexicon.numbers.fractions = sorts.contains(&SortId::DECIMAL);
    lexicon.quotes = sorts.contains(&SortId::STRING);
    lexicon.escapes = true;
    lexicon.brackets = BRACKETS.into_iter().chain(keyword_brackets(&forms)).collect();
    lexicon.brackets.retain(|(open, close)| words.contains(open) && words.contains(close));
    // A line that starts with a word such as `else` can only continue the statement above it.
    let only_continues = |word: &&str| !may_start_term(word) && !lexicon.is_closer(word);
    lexicon.continuers = words.iter().copied().filter(only_continues).collect();
    // With `Atoms`, a name goes on up to the next bracket or white space, as in Lisp.
    if lexicon.names == Names::Atoms {
        lexicon.prefixes = prefix_signs(&forms, &lexicon);
    }
    // The word that ends a statement, such as `;`, *nests* if some form has that word too, as
    // `(t1; t2)` does.
    lexicon.terminator_nests =
        lexicon.terminator.is_some_and(|terminator| words.contains(&terminator));
    lexicon.words = words.into_iter().chain(lexicon.terminator).collect();
    lexicon
}

fn has_prefix_minus(form: &Production) -> bool {
    (form.first_word() == Some("-") && form.items.len() > 1)
        || form.fixities().any(Fixity::is_negation)
}

/// Signs such as the quote of Lisp's `'x`, which must be cut off from the atom that they touch.
fn prefix_signs(forms: &[&Production], lexicon: &Lexicon) -> Vec<&'static str> {
    let word_before_field = |form: &&Production| match &form.items[..] {
        [first, second] if second.field().is_some() => first.word(),
        _ => None,
    };
    let is_sign =
        |word: &&str| !word.contains(char::is_alphanumeric) && lexicon.closer_of(word).is_none();
    forms.iter().filter_map(word_before_field).filter(is_sign).collect()
}

/// The pairs of words that act as brackets, as `let` and `end` may. Such words stand at the two ends
/// of a form, and nowhere else.
fn keyword_brackets(forms: &[&Production]) -> Vec<(&'static str, &'static str)> {
    let words_at_ends = |form: &&Production| {
        let open = form.first_word()?;
        let close = form.items.last()?.word()?;
        (open != close && open.starts_with(char::is_alphabetic)).then_some((open, close))
    };
    let pairs: Vec<_> = forms.iter().filter_map(words_at_ends).collect();
    let uses_of = |word: &str| {
        forms.iter().flat_map(|form| form.words()).filter(|used| *used == word).count()
    };
    let closers_of = |word| pairs.iter().filter(move |(open, _)| *open == word);
    let openers_of = |word| pairs.iter().filter(move |(_, close)| *close == word);
    let only_opens = |word| closers_of(word).count() == uses_of(word);
    let only_closes = |word| openers_of(word).count() == uses_of(word);
    // One closer, such as `end`, may serve several openers. An opener has only one closer.
    let are_brackets = |&(open, close): &(&'static str, &'static str)| {
        only_closes(close)
            && openers_of(close).all(|(opener, _)| only_opens(opener))
            && closers_of(open).all(|(_, closer)| *closer == close)
    };
    pairs.iter().copied().filter(are_brackets).collect()
}
