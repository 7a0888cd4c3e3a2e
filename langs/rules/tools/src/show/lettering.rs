//! Works out a language's *lettering*: how its words look when they are exported, as to TeX. A
//! word's *face* says whether it is set as a keyword, or as a sign, as `->` is set as `→`.
//!
//! Some of that depends on the grammar: `\` is a λ where it starts a *form* (a production), as in
//! `\x. e`, and is a difference of sets in `P \ L`.

use lectern_kit::handout::{AngleBrackets, Face, Lettering};
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::grammar::{RelationStyle, RowItem, Signature, signs};
use lectern_syntax::outline::Outline;
use lectern_terms::grammar::Item;

/// What each spelling stands for in any language that does not make it stand for something else.
#[rustfmt::skip]
const USUAL_SIGNS: [(&str, char); 29] = [
    ("->", '→'), ("-->", '⟶'), ("--->", '⟶'), ("->>", '↠'), ("<-", '←'), ("<--", '⟵'),
    ("<->", '↔'), ("=>", '⇒'), ("==>", '⟹'), ("<=>", '⇔'), ("|->", '↦'), ("|-->", '⟼'),
    ("~>", '↝'), ("~~>", '↝'), ("-o", '⊸'), ("|-", '⊢'), ("-|", '⊣'), ("|=", '⊨'), ("|>", '▷'),
    ("<|", '◁'), ("<=", '≤'), (">=", '≥'), ("!=", '≠'), ("~", '∼'), ("~~", '≈'), ("/\\", '∧'),
    ("\\/", '∨'), ("\\", '∖'), ("...", '…'),
];

/// What these spellings stand for if they start a form.
const BINDERS: [(&str, char); 2] = [("\\", 'λ'), ("/\\", 'Λ')];

/// Rules have these signs in any language, so they are not taken to spell the language's own.
const BUILT_IN_SIGNS: [&str; 4] = ["<", ">", "/", "*"];

/// If a spelling gets several faces, the first counts. So the language's own signs come before the
/// usual signs.
pub fn lettering(signature: &Signature) -> Lettering {
    let grammar = &signature.grammar;
    // Keeps a pair only if its word is one character beyond ASCII, as in `("lambda", "λ")`.
    let as_sign = |(spelling, word): (&'static str, &str)| {
        Some((spelling, word.parse::<char>().ok().filter(|sign| !sign.is_ascii())?))
    };
    let spellings = grammar.spellings.iter().copied();
    let spellings = spellings.filter(|(spelling, _)| !BUILT_IN_SIGNS.contains(spelling));
    // A metavariable that is declared as `Gamma` is set as `Γ`.
    let letters = signs::GREEK_LETTERS.into_iter();
    let letters = letters.filter(|(name, _)| grammar.sort_names.contains_key(name));
    let binders = BINDERS.into_iter().filter(|(spelling, _)| {
        grammar.productions.iter().any(|form| form.first_word() == Some(spelling))
    });
    let signs = spellings.chain(letters).filter_map(as_sign).chain(binders).chain(USUAL_SIGNS);

    // The words of judgments, such as the `evalto` of `e evalto v`.
    let judgments =
        signature.relations.iter().filter(|relation| relation.style != RelationStyle::Function);
    let keywords = judgments
        .clone()
        .flat_map(|relation| &relation.forms)
        .flat_map(|form| form.row.iter().filter_map(RowItem::word))
        .filter(|word| word.starts_with(|c: char| c.is_ascii_alphabetic()));

    let rows = rows(signature);
    // The first half of a labelled arrow, as in `P --α--> P'`.
    let has_labelled_arrow = judgments
        .flat_map(|it| &it.forms)
        .any(|form| form.row.iter().any(|it| it.word() == Some("--")));
    let faces = (keywords.map(|word| (word, Face::Keyword)))
        .chain(signs.map(|(spelling, sign)| (spelling, face_of_sign(spelling, sign))))
        .chain(has_labelled_arrow.then_some(("--", Face::Sign('—'))))
        .chain([("*", face_of_star(&rows))]);
    // A file's declaration overrides that of a file which it extends.
    let tex_words = signature.options.tex_words.iter().rev();
    Lettering {
        faces: faces.collect(),
        tex: tex_words.map(|entry| (as_shown(signature, entry.word), entry.tex)).collect(),
        angle_brackets: angle_brackets(&rows),
    }
}

/// A written proof is quoted and not printed from its terms, so a program's name in it cannot be
/// told from a word that is spelled alike. Such words are left as they are spelled.
pub fn lettering_for_proofs(signature: &Signature) -> Lettering {
    // As in Lisp, even a sign may be a name.
    if signature.grammar.names_are_atoms {
        return Lettering::default();
    }
    let may_be_name = |word: &str| {
        signature.grammar.sort_of(word).is_some() || signature.options.unreserved.contains(&word)
    };
    let mut lettering = lettering(signature);
    lettering.tex.retain(|(word, _)| !may_be_name(word));
    lettering
}

/// Checks that each declaration such as `tex "\multimap" for "-o"` is for a word that the language
/// has. An inherited declaration is not checked, since its word may have been dropped.
pub fn check_tex_words(signature: &Signature, outline: &Outline) -> Result<(), Diagnostic> {
    let grammar = &signature.grammar;
    let is_in_this_file = |span: Span| span.source() == outline.header.source();
    for declared in signature.options.tex_words.iter().filter(|entry| is_in_this_file(entry.span)) {
        let words = rows(signature).into_iter().flatten().flatten().chain(grammar.words());
        let words: Vec<_> = words.chain(grammar.sort_names.keys().copied()).collect();
        if !words.contains(&as_shown(signature, declared.word)) {
            let message = format!("this language has no word `{}`", declared.word);
            let label = "expected a keyword, a sign, a function or a metavariable after `for`";
            return Err(
                Diagnostic::new(message, declared.span, label).suggest(declared.word, words)
            );
        }
    }
    Ok(())
}

/// The word as figures have it: `⊢` for `|-`, unless the grammar has a `|-` of its own.
fn as_shown(signature: &Signature, word: &'static str) -> &'static str {
    if signature.grammar.has_word(word) { word } else { signs::canonical(word) }
}

/// The items of a form, each as its word, or `None` where a term goes.
type Row = Vec<Option<&'static str>>;

/// The forms of the grammar, and those of the judgments and functions.
fn rows(signature: &Signature) -> Vec<Row> {
    let productions = signature.grammar.productions.iter();
    let judgments = signature.relations.iter().flat_map(|relation| &relation.forms);
    (productions.map(|form| form.items.iter().map(Item::word).collect()))
        .chain(judgments.map(|form| form.row.iter().map(RowItem::word).collect()))
        .collect()
}

/// Even in a language whose `\` is a λ, a rule may take the difference of two sets.
fn face_of_sign(spelling: &str, sign: char) -> Face {
    match USUAL_SIGNS.into_iter().find(|(usual, _)| *usual == spelling) {
        Some((_, infix)) if BINDERS.contains(&(spelling, sign)) => {
            Face::BinderOrInfix { binder: sign, infix }
        }
        _ => Face::Sign(sign),
    }
}

/// A `*` is always raised if the language has it only as in `r*`, and never as a product.
fn face_of_star(rows: &[Row]) -> Face {
    let is_postfix = |row: &Row| matches!(row[..], [None, Some("*")]);
    if is_only_use(rows, &["*"], is_postfix) { Face::Star } else { Face::StarOrTimes }
}

/// If the language has `<` and `>` only in pairs, even `< e, s >` is set with `⟨ ⟩`. Otherwise they
/// must touch what they enclose, as in `<e, s>`.
fn angle_brackets(rows: &[Row]) -> AngleBrackets {
    let has_both = |row: &Row| row.contains(&Some("<")) && row.contains(&Some(">"));
    if is_only_use(rows, &["<", ">"], has_both) {
        AngleBrackets::WherePaired
    } else {
        AngleBrackets::WhereTouching
    }
}

/// Whether some rows have one of the words, and all of those rows pass the test.
fn is_only_use(rows: &[Row], words: &[&str], test: impl Fn(&Row) -> bool) -> bool {
    let has_word = |row: &&Row| row.iter().flatten().any(|word| words.contains(word));
    let mut uses = rows.iter().filter(has_word).peekable();
    uses.peek().is_some() && uses.all(test)
}
