//! The words that a language's rules can use, and the other ways to spell each, such as `->` for
//! `→`. The vocabulary is worked out once, and the scanner of rules consults it for every line. A
//! *word* is a keyword or a sign. The vocabulary also records which kinds of literal the language
//! has, and finds the comments in a rule.

use std::ops::Range;

use lectern_kit::syntax::Lexicon;
use lectern_terms::grammar::letter_of;
use lectern_terms::term::{ConstructorId, SortId, head};
use rustc_hash::{FxHashMap, FxHashSet};

use super::judgment_spelling::JudgmentSpelling;
use crate::grammar::{RowItem, Signature, signs};

pub struct Vocabulary<'s> {
    pub signature: &'s Signature,
    /// The extra ways to write judgments that the file's `notation` declarations give.
    pub judgment_spellings: &'s [JudgmentSpelling],
    /// The keywords and signs of the grammar and of the judgments.
    pub words: FxHashSet<&'static str>,
    other_spellings: OtherSpellings,
    /// `other_spellings` again, indexed by the first byte of the spelling.
    spellings_by_first_byte: Vec<Vec<WordSpelling>>,
    /// The forms such as `"(" v "." v ")"` whose chains are written as in Lisp: `(1 2 . 3)`.
    pub dotted_pairs: Vec<ConstructorId>,
    /// Whether the grammar has a sort of evaluation contexts.
    pub has_contexts: bool,
    pub has_strings: bool,
    pub has_integers: bool,
    pub has_locations: bool,
    pub has_fractions: bool,
    /// The tokens of programs, if the text may write a program's names without quotes. Only the
    /// reader of theorems sets this.
    pub bare_names: Option<&'s Lexicon>,
}

/// For each word, the other texts that mean the word.
type OtherSpellings = FxHashMap<&'static str, Vec<&'static str>>;

/// `text`, such as `->`, is a way to write `word`, such as `→`.
#[derive(Clone)]
struct WordSpelling {
    text: &'static str,
    word: &'static str,
}

/// An opening bracket, a field, the dot, a field, and a closing bracket.
const ITEMS_IN_DOTTED_PAIR: usize = 5;

impl<'s> Vocabulary<'s> {
    pub fn new(signature: &'s Signature, judgment_spellings: &'s [JudgmentSpelling]) -> Self {
        let grammar = &signature.grammar;
        let grammar_words: FxHashSet<_> = grammar.words().collect();
        let other_spellings = other_spellings(signature, &grammar_words);
        let mut spellings_by_first_byte = vec![Vec::new(); 256];
        for (word, spellings) in &other_spellings {
            for text in spellings {
                spellings_by_first_byte[first_byte(text)].push(WordSpelling { text, word });
            }
        }
        // A `row` has the words and metavariables of a judgment's declaration, such as `Γ ⊢ t : T`.
        let judgment_words = signature
            .relations
            .iter()
            .flat_map(|relation| &relation.forms)
            .flat_map(|form| &form.row)
            .chain(judgment_spellings.iter().flat_map(|spelling| &spelling.row))
            .filter_map(RowItem::word);
        // Whether the language has one kind of literal, such as strings. `head` is the number of
        // that kind of term. A sort that admits everything does not count.
        let has_literals = |head, built_in_sort| {
            let admits_head =
                |sort| grammar.may_admit(sort, head) && !grammar.admits_everything(sort);
            let mut fields = grammar.productions.iter().flat_map(|form| form.fields());
            grammar.declared_sorts().any(admits_head)
                || fields.any(|field| field.sort == built_in_sort)
        };
        let is_dotted_pair = |id: &ConstructorId| {
            grammar[*id].is_dotted && grammar[*id].items.len() == ITEMS_IN_DOTTED_PAIR
        };
        Vocabulary {
            signature,
            judgment_spellings,
            words: grammar_words.into_iter().chain(judgment_words).collect(),
            other_spellings,
            spellings_by_first_byte,
            dotted_pairs: grammar.constructors().filter(is_dotted_pair).collect(),
            has_contexts: grammar.sort_ids().any(|sort| grammar.is_context(sort)),
            has_strings: has_literals(head::STRING, SortId::STRING),
            has_integers: has_literals(head::INTEGER, SortId::INTEGER),
            has_locations: has_literals(head::LOCATION, SortId::LOCATION),
            bare_names: None,
            has_fractions: has_literals(head::FRACTION, SortId::DECIMAL),
        }
    }

    /// Returns the other ways to spell a word. The word itself is not among them.
    pub fn spellings_of(&self, word: &str) -> &[&'static str] {
        self.other_spellings.get(word).map_or(&[], Vec::as_slice)
    }

    /// Returns the metavariable that a name such as `rho1` spells out, here `ρ1`. It spells none if
    /// the language has its own use for the name.
    pub fn greek_metavariable(&self, name: &str) -> Option<String> {
        let grammar = &self.signature.grammar;
        let letter_name = letter_of(name);
        let letters = signs::GREEK_LETTERS.iter().filter(|(spelling, _)| *spelling == letter_name);
        letters
            .map(|(_, letter)| format!("{letter}{}", &name[letter_name.len()..]))
            .find(|greek| grammar.sort_of(greek).is_some())
            .filter(|_| !self.words.contains(name) && grammar.sort_of(name).is_none())
    }

    /// Returns the word of which `word` is a declared spelling. After the declaration
    /// `spelling "[" "]" for "(" ")"`, this gives `(` for `[`.
    pub fn word_spelled_by(&self, word: &str) -> Option<&'static str> {
        let mut declared = self.signature.options.spellings.iter();
        declared.find(|(spelling, _)| *spelling == word).map(|(_, meant)| *meant)
    }

    /// Returns the words that `text` starts with in one of their other spellings.
    pub fn words_spelled_at_start(&self, text: &str) -> impl Iterator<Item = &'static str> {
        self.spellings_by_first_byte[first_byte(text)]
            .iter()
            .filter(move |spelling| text.starts_with(spelling.text))
            .map(|spelling| spelling.word)
    }

    /// Returns the byte range of each comment in `text`, in order. A comment starts with `# `. If
    /// the `lexicon` of programs is given, their comments, such as `//`, count too. An opener that
    /// is a word of the language starts no comment.
    pub fn comments(&self, text: &str, lexicon: Option<&Lexicon>) -> Vec<Range<usize>> {
        let program_openers = lexicon.into_iter().flat_map(|lexicon| {
            lexicon.line_comments.iter().chain(lexicon.block_comments.iter().map(|(open, _)| open))
        });
        let openers: Vec<_> = program_openers
            .chain(&["# "])
            .filter(|opener| !self.words.contains(opener.trim()))
            .collect();
        if !openers.iter().any(|opener| text.contains(**opener)) {
            return Vec::new();
        }
        // A rule may always have strings, as in `fail "..."`. A program has them only if its
        // grammar does.
        let quotes_make_strings = lexicon.is_none() || self.has_strings;
        let mut comments = Vec::new();
        let mut at = 0;
        let mut in_string = false;
        while let Some(character) = text[at..].chars().next() {
            let rest = &text[at..];
            if in_string && character == '\\' {
                // Skips the backslash and the character that it escapes.
                at += rest.ceil_char_boundary(2);
            } else if !in_string && openers.iter().any(|opener| rest.starts_with(**opener)) {
                let length = match lexicon.and_then(|lexicon| lexicon.comment(rest)) {
                    Some((_, length)) => length,
                    None => rest.find('\n').unwrap_or(rest.len()),
                };
                comments.push(at..at + length);
                at += length;
            } else {
                if character == '\n' {
                    in_string = false;
                } else if character == '"' && quotes_make_strings {
                    in_string = !in_string;
                }
                at += character.len_utf8();
            }
        }
        comments
    }
}

/// Collects the built-in spellings that suit this grammar, and the spellings that the file
/// declares.
fn other_spellings(
    signature: &Signature,
    grammar_words: &FxHashSet<&'static str>,
) -> OtherSpellings {
    let mut spellings = OtherSpellings::default();
    for (spelling, sign) in signs::spellings() {
        let grammar_has_spelling = grammar_words.contains(spelling);
        // A grammar that has both `->` and `→` means two things by them.
        if grammar_has_spelling && grammar_words.contains(sign) {
            continue;
        }
        // `->` usually means `→`, although it can also spell `⊃`.
        let is_usual_meaning = signs::canonical(spelling) == sign;
        // A language's own `!` or `*` does not also mean `¬` or `×`. Its `<` or `<=` may still
        // spell `⟨` or `≤`.
        if !grammar_has_spelling || is_usual_meaning || "⟨⟩≤≥".contains(sign) {
            spellings.entry(sign).or_default().push(spelling);
        }
        // The reverse: if the grammar writes `->`, a rule may write `→` for it.
        if is_usual_meaning && grammar_has_spelling {
            spellings.entry(spelling).or_default().push(sign);
        }
    }
    for (spelling, word) in &signature.options.spellings {
        spellings.entry(word).or_default().push(spelling);
    }
    spellings.entry("∈").or_default().push("in");
    spellings.entry("∉").or_default().push("not in");
    spellings
}

fn first_byte(text: &str) -> usize {
    usize::from(text.bytes().next().unwrap_or_default())
}
