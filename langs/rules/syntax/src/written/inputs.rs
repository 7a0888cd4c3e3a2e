//! `input` declarations: what the top level does with a statement.

use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::{Grammar, Meaning};
use lectern_terms::rule::{Form, Message, Pattern, Position, Syntax};
use lectern_terms::term::SortId;

use super::notation::Reader;
use super::resolve::Resolver;
use super::rule::{Action, Input};
use crate::outline::{Declaration, columns};

pub fn read_input(
    reader: Reader,
    resolver: Resolver,
    declaration: &Declaration,
) -> Result<Input, Diagnostic> {
    let mut pattern = statement_pattern(reader, resolver, declaration.rest)?;
    let (mut premises, mut keeps, mut echo, mut action) =
        (Vec::new(), Vec::new(), Message::default(), Action::Evaluate);
    let mut failing = None;
    for line in &declaration.indented {
        let (first, rest) = first_word(*line);
        // A language may have one of these words itself, and start a judgment with it.
        let is_judgment = reader.vocabulary.words.contains(first.as_str())
            && reader.premises(*line, Position::Above).is_ok();
        match first.as_str() {
            "echo" if !is_judgment => echo = reader.message(rest)?,
            "keep" if !is_judgment => keeps.push(reader.mention(rest)?),
            "use" if !is_judgment => action = Action::Use(reader.any_term(rest)?),
            "test" if !is_judgment => action = test(rest, declaration.body())?,
            "fails" if !is_judgment => {
                premises.extend(reader.premises(rest, Position::Above)?);
                failing = Some(rest);
            }
            _ => {
                for span in columns(&[*line]) {
                    premises.extend(reader.premises(span, Position::Above)?);
                }
            }
        }
    }
    if let Some(premise) = premises.iter().find(|premise| premise.position == Position::Alternative)
    {
        return Err(Diagnostic::new(
            "an input has no `or`",
            premise.span,
            "make this a relation with two rules",
        ));
    }
    if let Some(line) = failing {
        let is_last = premises.last().is_some_and(|last| line.contains(last.span));
        let (Action::Test { fails_in, .. }, true) = (&mut action, is_last) else {
            return Err(Diagnostic::new(
                "misplaced `fails`",
                line,
                "this must be the last premise of a `test`",
            ));
        };
        *fails_in = Some(line);
    }
    if let (Action::Use(_), Some(premise)) = (&action, premises.first()) {
        return Err(Diagnostic::new(
            "an input with `use` has no premises",
            premise.span,
            "remove this",
        ));
    }
    let file = if let Action::Use(file) = &mut action { Some(file) } else { None };
    let results = keeps
        .iter_mut()
        .map(|(_, kept)| kept)
        .chain(echo.terms.iter_mut().map(|(_, term)| term))
        .chain(file)
        .collect();
    let body = resolver.body(vec![&mut pattern], premises, results)?;
    Ok(Input { pattern, body, keeps, echo, action })
}

/// The sort that statements must be parsed as, if they are to match the pattern.
pub fn statement_sort(grammar: &Grammar, pattern: &Pattern) -> SortId {
    match &*pattern.form {
        Form::Node(id, ..) => grammar[*id].sort,
        _ => pattern.sort,
    }
}

fn statement_pattern(
    reader: Reader,
    resolver: Resolver,
    span: Span,
) -> Result<Pattern, Diagnostic> {
    let (grammar, configurations) =
        (&resolver.signature.grammar, &resolver.signature.configurations);
    if let Some((_, sort)) = configurations.iter().find(|(own, _)| *own == span) {
        let id = grammar[*sort].productions.iter().find_map(|id| {
            if let Meaning::Builds(own) = grammar[*id].meaning { Some((*id, own)) } else { None }
        });
        if let Some((id, own)) = id {
            let fields = grammar[id]
                .fields()
                .map(|field| Pattern::new(Form::Variable(field.name), field.sort, span));
            return Ok(Pattern::new(
                Form::Node(own, fields.collect(), Syntax::Abstract),
                *sort,
                span,
            ));
        }
    }
    let pattern = reader.any_term(span)?;
    match *pattern.form {
        Form::Variable(_) | Form::Node(..) => Ok(pattern),
        _ => Err(Diagnostic::new("this is no statement", span, "expected a form of the grammar")),
    }
}

fn test(span: Span, whole: Span) -> Result<Action, Diagnostic> {
    let text = span.text();
    let parts = text.strip_prefix('"').and_then(|text| text.split_once('"'));
    match parts.map(|(name, rest)| (name, rest.split(" # ").next().unwrap_or_default().trim())) {
        Some((name, rest @ ("" | "fails"))) => {
            Ok(Action::Test { name: name.into(), fails_in: (!rest.is_empty()).then_some(whole) })
        }
        _ => Err(Diagnostic::new(
            "malformed test",
            span,
            "expected a name in quotes, and perhaps `fails`",
        )),
    }
}

/// The first word of a line, and where the rest is.
pub fn first_word(line: Span) -> (String, Span) {
    let Some(source) = line.source() else { return (String::new(), line) };
    let bytes = source.bytes(line);
    let text = &source.text()[bytes.clone()];
    let length = text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len());
    (
        text[..length].into(),
        source.span_of(bytes.end - text[length..].trim_start().len()..bytes.end),
    )
}
