//! Works out the tokens of rules and of programs from the grammar.

use lectern_kit::syntax::{Kind, Lexer, Lexicon, Names, Numbers};
use lectern_kit::{Diagnostic, Source};

use super::constructors::BRACKETS;
use super::notation::{ASCII_SPELLINGS, PUNCTUATION};
use crate::definition::Definition;
use crate::grammar::{Grammar, Production, SortId};

pub const METAVARIABLE_MARKS: &str = "_'′″’₀₁₂₃₄₅₆₇₈₉";

pub fn for_rules(definition: &Definition) -> Result<Lexicon, Diagnostic> {
    let grammar = &definition.grammar;
    let productions: Vec<_> = grammar.productions.iter().collect();
    let mut words = words_of(grammar, &productions);
    words.extend(PUNCTUATION);
    words.extend(ASCII_SPELLINGS.iter().flat_map(|(ascii, sign)| [*ascii, *sign]));
    words.extend(definition.relations.iter().map(|relation| relation.arrow));
    check_words(definition)?;
    Ok(Lexicon {
        line_comments: if words.contains(&"#") { Vec::new() } else { vec!["# "] },
        words,
        names: Names::Letters { first: "_", rest: METAVARIABLE_MARKS },
        numbers: Numbers {
            signed: !has_prefix_minus(&productions),
            fractions: true,
            grouped: false,
        },
        quotes: true,
        brackets: [&BRACKETS[..], &[("⟨", "⟩")]].concat(),
        ..Lexicon::default()
    })
}

/// Only what a statement can contain counts, so a keyword of types or values reserves nothing.
pub fn finish_for_programs(definition: &mut Definition) {
    let Definition { grammar, lexicon, input_sorts, .. } = definition;
    let sorts = grammar.reachable(input_sorts);
    let productions: Vec<_> =
        sorts.iter().flat_map(|sort| grammar.productions_in(*sort)).filter(|p| !p.hidden).collect();
    let mut words = words_of(grammar, &productions);
    words.retain(|word| !grammar.unreserved.contains(word));

    lexicon.numbers.signed = !has_prefix_minus(&productions);
    lexicon.numbers.fractions = sorts.contains(&SortId::DECIMAL);
    lexicon.brackets = BRACKETS.into_iter().chain(keyword_brackets(&productions)).collect();
    lexicon.brackets.retain(|(open, close)| words.contains(open) && words.contains(close));
    let starts_a_form = |word: &str| {
        productions.iter().any(|production| production.items[0].word() == Some(word))
            || grammar.spellings.iter().any(|(spelling, _)| *spelling == word)
    };
    lexicon.continuers = words
        .iter()
        .copied()
        .filter(|word| !starts_a_form(word) && !lexicon.is_closer(word))
        .collect();
    lexicon.terminator_nests =
        lexicon.terminator.is_some_and(|terminator| words.contains(&terminator));
    lexicon.words = words.into_iter().chain(lexicon.terminator).collect();
}

fn words_of(grammar: &Grammar, productions: &[&Production]) -> Vec<&'static str> {
    let spellings = grammar.spellings.iter().map(|(spelling, _)| *spelling);
    let mut words: Vec<_> =
        productions.iter().flat_map(|production| production.words()).chain(spellings).collect();
    words.sort_unstable();
    words.dedup();
    words
}

fn has_prefix_minus(productions: &[&Production]) -> bool {
    productions.iter().any(|production| production.items[0].word() == Some("-"))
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

/// Each word must come out of the lexer as one token, and must not hide a metavariable.
fn check_words(definition: &Definition) -> Result<(), Diagnostic> {
    for production in &definition.grammar.productions {
        for word in production.words() {
            let lexicon = Lexicon { words: vec![word], ..definition.lexicon.clone() };
            let is_token = Source::draft(word, |source| {
                Lexer::new(&lexicon, source)
                    .next()
                    .is_some_and(|token| token.text == word && token.kind != Kind::Comment)
            });
            let is_built_in = |sort: SortId| (sort.0 as usize) < SortId::BUILT_IN.len();
            let hides =
                definition.grammar.sort_names.get(word).is_some_and(|sort| !is_built_in(*sort));
            let problem =
                match (is_token || production.hidden) && !word.contains(char::is_whitespace) {
                    false => "has a space in it, or would not be read as one word",
                    true if hides => "is also the name of a sort or metavariable",
                    true => continue,
                };
            let label = format!("the word `{word}` {problem}");
            return Err(Diagnostic::new(
                "this grammar cannot be parsed with",
                production.span,
                label,
            ));
        }
    }
    Ok(())
}
