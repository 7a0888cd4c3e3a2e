//! From the text of a rule file to a [`Definition`].

mod calls;
mod compile;
mod conditions;
mod constructors;
mod declarations;
mod declared_terms;
mod grammar_checks;
mod inputs;
mod lexicons;
mod meta_terms;
mod notation;
mod outline;
mod relations;
mod rules;
mod sorts;
mod terms;
mod undeclared;

use lectern_kit::syntax::{Lexer, Lexicon, Mismatch, Token};
use lectern_kit::{Diagnostic, Severity, Source, Span, limit};

use crate::definition::Definition;
pub use notation::canonical;
use outline::Outline;
pub use terms::parse_program;

/// Gives the definition, and the stretches of its prelude.
pub fn read(source: &Source) -> Result<(Definition, Vec<Span>), Vec<Diagnostic>> {
    let outline = Outline::of(source).map_err(|error| vec![error])?;
    let mut definition = signature(&outline, source).map_err(|error| vec![error])?;
    // Rules do not depend on each other, so all their faults can be told at once.
    let mut errors = Vec::new();
    for rule in &outline.rules {
        errors.extend(rules::add(&mut definition, source, rule).err());
    }
    for input in outline.declared("input") {
        errors.extend(inputs::add(&mut definition, source, input).err());
    }
    if errors.is_empty() && definition.inputs.is_empty() {
        let error =
            Diagnostic::new("this language has no `input`", outline.header, "in this rule file");
        errors.push(
            error.help("say what the top level does, as in `input e`, `e ⇓ v`, `echo \"{v}\"`"),
        );
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    if definition.manual.card.is_empty() {
        let lines = outline.sorts.iter().flat_map(|lines| lines.iter().enumerate());
        definition.manual.card = lines
            .map(|(index, line)| {
                format!("{}{}\n", if index == 0 { "" } else { "    " }, line.text())
            })
            .collect();
    }
    lexicons::finish_for_programs(&mut definition);
    Ok((definition, outline.declared("prelude").map(|prelude| prelude.body()).collect()))
}

/// Everything that must be known before a rule can be parsed.
fn signature(outline: &Outline, source: &Source) -> Result<Definition, Diagnostic> {
    let mut definition = Definition::default();
    declarations::settings(&mut definition, source, outline)?;
    sorts::declare(&mut definition.grammar, source, outline)?;
    let initial_values = declarations::components(&mut definition, source, outline)?;
    let sugar = sorts::define(&mut definition.grammar, source, outline)?;
    grammar_checks::check(&definition.grammar)?;
    relations::declare(&mut definition, outline)?;
    definition.rule_lexicon = lexicons::for_rules(&definition)?;
    declared_terms::add_sugar(&mut definition, source, sugar)?;
    declared_terms::add_initial_values(&mut definition, source, initial_values)?;
    declared_terms::add_finals(&mut definition, source, outline)?;
    Ok(definition)
}

/// Parses one stretch of the file.
fn parse<T>(
    lexicon: &Lexicon,
    source: &Source,
    span: Span,
    parser: impl FnOnce(&[Token]) -> Result<T, Mismatch>,
) -> Result<T, Diagnostic> {
    let mut lexer = Lexer::within(lexicon, source, span);
    let tokens: Vec<Token> =
        std::iter::from_fn(|| lexer.next_code()).take(MOST_TOKENS + 1).collect();
    if let Some(excess) = tokens.get(MOST_TOKENS) {
        let message = format!(
            "line too long: the limit is {} tokens",
            limit::with_commas(MOST_TOKENS as u64)
        );
        return Err(Diagnostic::new(message, excess.span, "stopped here"));
    }
    parser(&tokens).map_err(|mismatch| {
        let mut error = mismatch.explain(lexicon, &tokens, None);
        if tokens.is_empty() {
            error.labels[0].span = span;
        }
        if error.severity == Severity::Incomplete {
            error.severity = Severity::Error;
            error.message = error.message.replace("the input", "the line");
        }
        error
    })
}

/// Also bounds the depth of a rule's terms, so that code over them may simply recurse.
const MOST_TOKENS: usize = 1000;
