//! Works out the tokens of programs from the grammar.

use lectern_kit::syntax::{Lexicon, Names};
use lectern_terms::grammar::{Fixity, Meaning, Production};
use lectern_terms::term::SortId;

use super::build::BRACKETS;
use super::declare::Signature;

/// Only what a statement can contain counts, so a keyword of types or values reserves nothing.
/// `map_values` are the sorts that a typed map can hold.
pub fn for_programs(
    signature: &Signature,
    statements: &[SortId],
    map_values: &[SortId],
) -> Lexicon {
    let Signature { grammar, options, .. } = signature;
    let sorts = grammar.reachable(&[statements, map_values].concat());
    let is_written =
        |form: &&Production| form.is_read() && !matches!(form.meaning, Meaning::Pattern(_));
    let forms: Vec<_> =
        sorts.iter().flat_map(|sort| grammar.productions_in(*sort)).filter(is_written).collect();
    let separators = sorts.iter().flat_map(|sort| grammar[*sort].list_words());
    let of_maps =
        ["{", "}", "[", "]", ",", ":", "↦", "∅"].into_iter().filter(|_| !map_values.is_empty());
    let mut words: Vec<_> =
        forms.iter().flat_map(|form| form.words()).chain(separators).chain(of_maps).collect();
    let spellings: Vec<_> = grammar
        .spellings
        .iter()
        .filter(|pair| options.spellings.contains(pair) || words.contains(&pair.1))
        .collect();
    words.extend(spellings.iter().map(|(spelling, _)| *spelling));
    words.sort_unstable();
    words.dedup();
    words.retain(|word| !options.unreserved.contains(word));

    let first_word = |form: &&Production| form.items.first()?.word();
    let starts_a_form = |word: &str| {
        let meant = spellings.iter().find(|(spelling, _)| *spelling == word);
        let starts_a_list = |sort: &SortId| {
            let style = grammar[*sort].list_style;
            style.empty == Some(word) || style.brackets.is_some_and(|(open, _)| open == word)
        };
        meant.is_some_and(|pair| options.spellings.contains(pair))
            || sorts.iter().any(starts_a_list)
            || forms.iter().any(|form| {
                first_word(form)
                    .is_some_and(|own| own == word || meant.is_some_and(|(_, meant)| own == *meant))
            })
    };
    let mut lexicon = options.lexicon.clone();
    lexicon.numbers.signed = forms.iter().all(|form| {
        (first_word(form) != Some("-") || form.items.len() == 1)
            && !form.fixities().any(Fixity::is_negation)
    });
    lexicon.numbers.fractions = sorts.contains(&SortId::DECIMAL);
    (lexicon.quotes, lexicon.escapes) = (sorts.contains(&SortId::STRING), true);
    lexicon.brackets = BRACKETS.into_iter().chain(keyword_brackets(&forms)).collect();
    lexicon.brackets.retain(|(open, close)| words.contains(open) && words.contains(close));
    lexicon.continuers = words
        .iter()
        .copied()
        .filter(|word| !starts_a_form(word) && !lexicon.is_closer(word))
        .collect();
    if lexicon.names == Names::Atoms {
        let is_sign = |word: &&str| {
            !word.contains(char::is_alphanumeric) && lexicon.closer_of(word).is_none()
        };
        let prefixed =
            forms.iter().filter(|form| form.items.len() == 2 && form.items[1].field().is_some());
        lexicon.prefixes = prefixed.filter_map(first_word).filter(is_sign).collect();
    }
    lexicon.terminator_nests =
        lexicon.terminator.is_some_and(|terminator| words.contains(&terminator));
    lexicon.words = words.into_iter().chain(lexicon.terminator).collect();
    lexicon
}

/// Pairs such as `let` and `end`, which only ever come together, at the two ends of a form.
fn keyword_brackets(productions: &[&Production]) -> Vec<(&'static str, &'static str)> {
    let ends = |production: &Production| {
        let (open, close) = (production.items.first()?.word()?, production.items.last()?.word()?);
        (open != close && open.starts_with(char::is_alphabetic)).then_some((open, close))
    };
    let pairs: Vec<_> = productions.iter().filter_map(|production| ends(production)).collect();
    let uses = |word: &str| {
        productions.iter().flat_map(|production| production.words()).filter(|w| *w == word).count()
    };
    let always_paired = |(open, close): &(&str, &str)| {
        let closed = pairs.iter().filter(|pair| pair.1 == *close);
        closed.clone().count() == uses(close)
            && closed
                .clone()
                .all(|(open, _)| pairs.iter().filter(|pair| pair.0 == *open).count() == uses(open))
            && pairs.iter().all(|pair| pair.0 != *open || pair.1 == *close)
    };
    pairs.iter().copied().filter(always_paired).collect()
}
