//! Retells a theorem's statement, and the facts (lines) of its proof, in English for `:export`. The
//! result is a list of [`Phrase`]s. Each is plain words or a typeset formula, shown here in ⟦ ⟧.
//!
//! ```text
//! if t : T                  If ⟦t : T⟧, then ⟦t = v⟧ or ⟦t → t'⟧, for some ⟦v⟧, ⟦t'⟧.
//! then t = v or t → t'
//! ```

use lectern_kernel::induction::{self, variables_in};
use lectern_kit::{Role, Source, Span, Text};
use lectern_syntax::outline::before_comment;
use lectern_syntax::written::{ProgramNames, TheoremReader};

use super::claims::StatedClaim;
use super::context::Context;
use super::prose::Phrase;
use super::prover::Prover;
use crate::language::RuleLanguage;
use crate::proofs::outline::{TheoremKind, WrittenTheorem};
use crate::show::typeset_with;

const CONNECTIVES: [&str; 2] = ["and", "or"];
const FOR_SOME: &str = ", for some ";

#[derive(Default)]
struct StatementText {
    /// As in a file, each with its `if`, `then` or the like.
    lines: Vec<String>,
    /// The metavariables that the conclusion holds for some values of.
    existential: Vec<String>,
}

/// A term or a judgment, typeset as the rules of its language are. Comments are left out.
pub fn formula(language: &RuleLanguage, text: &str) -> Phrase {
    let lines: Vec<_> = text.lines().map(before_comment).collect();
    let grammar = &language.definition().grammar;
    let typeset = |source: &Source| typeset_with(grammar, source.span(), &[], &[]);
    // `Source::draft` lends a temporary source that holds the text.
    Phrase::Formula(Source::draft(lines.join(" ").trim(), typeset))
}

/// A fact, with each `and` and `or` between its parts as a word.
pub fn fact(language: &RuleLanguage, text: &str) -> Vec<Phrase> {
    if text.trim() == "impossible" && !language.definition().grammar.has_word("impossible") {
        return vec![Phrase::words("we have a contradiction")];
    }
    let mut phrases = Vec::new();
    let mut start = 0;
    for (offset, word) in outermost_connectives(text) {
        let (before, after) = (&text[start..offset], &text[offset + word.len()..]);
        // The language may have the word too, as in `b1 and b2 ⇓ true`.
        if !language.definition().grammar.has_word(word)
            || (is_fact(language, before) && is_fact(language, after))
        {
            phrases.extend([formula(language, before), Phrase::words(format!(" {word} "))]);
            start = offset + word.len();
        }
    }
    phrases.push(formula(language, &text[start..]));
    phrases
}

/// The sentences that state a theorem: any `define` lines, and then the claim.
pub fn statement(prover: &Prover, written: &WrittenTheorem) -> Vec<Phrase> {
    let language = prover.language;
    let stated = prover.claim(written).ok();
    let as_written = |lines: &[Span]| StatementText {
        lines: lines.iter().map(|line| line.text()).collect(),
        existential: stated.as_ref().map(existential_names).unwrap_or_default(),
    };
    // `OfLanguage` is `prove NAME`. Its statement is in the rule file, or is a default theorem.
    let StatementText { lines, existential } =
        match (written.kind, language.theorem_text(&written.name())) {
            (TheoremKind::OfLanguage, Some(declared)) => as_written(&declared.indented),
            (TheoremKind::OfLanguage, None) => {
                stated.as_ref().and_then(|it| default_statement(prover, it)).unwrap_or_default()
            }
            _ => as_written(&written.statement),
        };
    let mut phrases = Vec::new();
    // A *foreign* `define` line is at the top of the file, and was written for another language.
    for definition in written.definitions.iter().filter(|it| !it.is_from_other_language) {
        let [name, term] =
            [definition.name, definition.term].map(|it| formula(language, &it.text()));
        phrases.extend([Phrase::words("Let "), name, Phrase::words(" stand for "), term]);
        phrases.push(Phrase::words(". "));
    }
    if lines.is_empty() {
        phrases.push(Phrase::words("The statement is missing."));
        return phrases;
    }
    phrases.extend(claim(language, &lines));
    for (index, name) in existential.iter().enumerate() {
        phrases.push(Phrase::words(if index == 0 { FOR_SOME } else { ", " }));
        phrases.push(Phrase::Formula(Text::of(Role::Meta, name)));
    }
    phrases.push(Phrase::words("."));
    phrases
}

/// Joins the lines of a statement into a sentence, which has no full stop yet.
fn claim(language: &RuleLanguage, lines: &[String]) -> Vec<Phrase> {
    let mut phrases = Vec::new();
    let mut has_hypothesis = false;
    for line in lines.iter().map(|line| before_comment(line).trim()) {
        let is_first = phrases.is_empty();
        if let Some(variables) = quantified_variables(line) {
            phrases.push(Phrase::words("For all "));
            phrases.extend(fact(language, variables.trim_end_matches(['.', ':', ','])));
            continue;
        }
        let word_end = line.find(|c: char| !c.is_alphanumeric()).unwrap_or(line.len());
        let (joint, rest) = match line.split_at(word_end) {
            ("if", rest) if has_hypothesis => (" and ", rest),
            ("if", rest) => (if is_first { "If " } else { ", if " }, rest),
            ("then", rest) if has_hypothesis => (", then ", rest),
            ("then", rest) => (if is_first { "We have " } else { ", we have " }, rest),
            ("and", rest) => (" and ", rest),
            ("or", rest) => (" or ", rest),
            _ => (" ", line),
        };
        has_hypothesis |= line.starts_with("if");
        phrases.push(Phrase::words(joint));
        phrases.extend(fact(language, rest));
    }
    phrases
}

/// What follows `for all`, however that is spelled.
fn quantified_variables(line: &str) -> Option<&str> {
    if let Some(rest) = line.strip_prefix('∀').or_else(|| line.strip_prefix("forall")) {
        return Some(rest);
    }
    let (_all, rest) = line.strip_prefix("for ")?.trim_start().split_once(char::is_whitespace)?;
    Some(rest)
}

/// The metavariables that only the conclusion has. The file leaves their "for some" unsaid.
fn existential_names(StatedClaim { claim, .. }: &StatedClaim) -> Vec<String> {
    let names = claim.names.iter().filter(|(name, term)| {
        name.is_visible() && variables_in([term]).iter().any(|it| !claim.parameters.contains(it))
    });
    names.map(|(name, _)| name.to_string()).collect()
}

/// Writes out a theorem that a language has by default, such as Progress, from the kernel's form of
/// it, since no file has its text.
fn default_statement(prover: &Prover, stated: &StatedClaim) -> Option<StatementText> {
    let (_, goal) = induction::OpenTheorem::start(prover.logic, stated.claim.clone(), None)?;
    let context = Context::new(goal, stated);
    let mut wording = prover.wording(&context);
    let hypotheses = wording.conjunction(&stated.claim.hypotheses);
    // The wording makes up names that the claim lacks, such as the `v1` of `t = v1`.
    let (conclusion, existential) = wording.goal_and_witnesses();
    Some(StatementText {
        lines: vec![format!("if {hypotheses}"), format!("then {conclusion}")],
        existential,
    })
}

/// Each `and` and `or` that is outside all brackets and strings, with its offset.
fn outermost_connectives(text: &str) -> Vec<(usize, &'static str)> {
    let mut found = Vec::new();
    let mut depth = 0_usize;
    let mut is_in_string = false;
    let mut characters = text.char_indices();
    while let Some((offset, character)) = characters.next() {
        match character {
            '\\' if is_in_string => drop(characters.next()),
            '"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            '(' | '[' | '{' | '⟨' => depth += 1,
            ')' | ']' | '}' | '⟩' => depth = depth.saturating_sub(1),
            _ if depth == 0 && text[..offset].ends_with(char::is_whitespace) => {
                let is_here = |word: &&str| {
                    let after = text[offset..].strip_prefix(word);
                    after.is_some_and(|after| after.starts_with(char::is_whitespace))
                };
                found.extend(CONNECTIVES.into_iter().find(is_here).map(|word| (offset, word)));
            }
            _ => {}
        }
    }
    found
}

/// Whether the text parses by itself as a line of a proof.
fn is_fact(language: &RuleLanguage, text: &str) -> bool {
    Source::draft(text.trim(), |source| {
        let read = |reader: &TheoremReader| reader.fact(source.span(), &[]).is_ok();
        language.definition().with_theorem_reader(&[], ProgramNames::Bare, read)
    })
}
