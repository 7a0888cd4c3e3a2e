//! Reads the inference rules and equations of a rule file, and of the files that it extends.
//!
//! The *outline* has the unparsed text of each rule, with the oldest file's rules first. A rule of
//! a later file takes the place of an inherited rule that has the same name and relation, and
//! `without Name` drops an inherited rule.
//!
//! A rule whose premises have an `or` is split into one *variant* for each choice:
//!
//! ```text
//! a or b
//! c                   a    c            b    c
//! ------ (R)   gives  ------ (R)  and   ------ (R)
//!   d                   d                 d
//! ```

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Judgment, Position, Premise};

use super::arithmetic::{operator_cases, with_operator};
use super::file_context::FileContext;
use super::lints;
use super::notation::{ConclusionLine, Reader};
use super::rule::{Rule, RuleSource, alternatives};
use crate::grammar::duplicate_error;
use crate::outline::{Declaration, Dropped, Keyword, Outline, RuleText, before_comment};

/// The most variants that the `or`s of one rule may give.
const MOST_VARIANTS: usize = 64;

/// A rule, with the *generation* of its file. A file has a higher generation than every file that
/// it extends.
struct DatedRule {
    rule: Rule,
    generation: usize,
}

/// The last line of a rule, divided into the rule's name and the rest.
struct LastLine {
    name: Option<Span>,
    /// Where the conclusion and its conditions are.
    span: Span,
    parsed: ConclusionLine,
}

/// One name in a `without` declaration.
struct DroppedName<'a> {
    name: String,
    without: &'a Declaration,
}

/// Returns the rules that are in force, in order. Adds an error for each rule that cannot be read.
pub fn read_rules(file: &FileContext, errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
    // Parsing rules takes most of a language's start-up time, so a rule is not read if its name
    // alone shows that it is dropped.
    let dropped_names = dropped_names(file.outline);
    let (unread_texts, texts): (Vec<&RuleText>, Vec<_>) = file
        .outline
        .rules
        .iter()
        .partition(|text| dropped_names.iter().any(|dropped| dropped.plainly_drops(text)));

    let mut rules = Vec::new();
    for text in texts {
        let variants = read_variants(file, text);
        // What looks like a premise, `(Name) judgment`, may instead be an axiom above the rule.
        // `fallback` has the same lines, divided in that way.
        let is_several_rules = variants.is_err()
            && text.fallback.first().is_some_and(|axiom| read_variants(file, axiom).is_ok());
        if is_several_rules {
            for part in &text.fallback {
                let variants = read_variants(file, part);
                errors.extend(
                    variants.and_then(|variants| add_rule(&mut rules, part, variants)).err(),
                );
            }
        } else {
            errors.extend(variants.and_then(|variants| add_rule(&mut rules, text, variants)).err());
        }
    }

    for dropped in &dropped_names {
        let DroppedName { name, without } = dropped;
        let count_before = rules.len();
        rules.retain(|old| old.rule.name != *name || old.generation >= without.origin.generation);
        let has_dropped_any = rules.len() < count_before
            || unread_texts.iter().any(|text| dropped.plainly_drops(text));
        if !has_dropped_any && errors.is_empty() {
            let message = format!("no inherited rule is named `{name}`");
            let error = Diagnostic::new(message, without.rest, "there is nothing to drop");
            errors.push(error.suggest(name, rules.iter().map(|old| old.rule.name.as_str())));
        }
    }
    rules.into_iter().map(|dated| dated.rule).collect()
}

/// Adds the variants of one rule: in place of an inherited rule of the same name and relation, or
/// else at the end. It is an error if the rule's own file already has such a rule.
fn add_rule(
    rules: &mut Vec<DatedRule>,
    text: &RuleText,
    variants: Vec<Rule>,
) -> Result<(), Diagnostic> {
    let new = &variants[0];
    let generation = text.origin.generation;
    let is_namesake = |old: &DatedRule| {
        !new.name.is_empty()
            && old.rule.name == new.name
            && old.rule.conclusion.relation == new.conclusion.relation
    };
    let start = rules.iter().position(is_namesake).unwrap_or(rules.len());
    let end = start + rules[start..].iter().take_while(|old| is_namesake(old)).count();
    if let Some(old) = rules.get(start)
        && old.generation == generation
    {
        let name_span = text.readings.iter().find_map(|conclusion| conclusion.name);
        let span = name_span.unwrap_or(new.conclusion.span);
        return Err(duplicate_error("rule name", &new.name, span, old.rule.conclusion.span));
    }
    rules.splice(start..end, variants.into_iter().map(|rule| DatedRule { rule, generation }));
    Ok(())
}

/// Reads one rule, and returns a variant for each choice among its `or`s and its operators. There
/// is at least one variant.
fn read_variants(file: &FileContext, text: &RuleText) -> Result<Vec<Rule>, Diagnostic> {
    let reader = file.reader(text.origin);
    let last_line = read_last_line(reader, text)?;
    let ConclusionLine { judgment, conditions } = last_line.parsed;
    // A row is a list of premises: those above the bar that share a span, those beside the bar, or
    // those after the conclusion.
    let mut rows = Vec::new();
    for span in &text.premises {
        rows.push(reader.premises(*span, Position::Above)?);
    }
    if let Some(span) = text.side_conditions {
        rows.push(reader.premises(span, Position::Aside)?);
    }
    rows.push(conditions);

    // The premises of each variant, from the rows so far.
    let mut choices: Vec<Vec<Premise>> = vec![Vec::new()];
    // The rows that have an `or`.
    let mut disjunctions = Vec::new();
    for row in rows.iter().filter(|row| !row.is_empty()) {
        let alternatives = alternatives(row);
        let span = row[0].span.to(row[row.len() - 1].span);
        if alternatives.len() > 1 {
            disjunctions.push(span);
        }
        choices = choices
            .iter()
            .flat_map(|earlier| alternatives.iter().map(|chosen| [&earlier[..], chosen].concat()))
            .collect();
        if choices.len() > MOST_VARIANTS {
            let label = format!("the limit is {MOST_VARIANTS}");
            return Err(Diagnostic::new("too many cases in one rule", span, label));
        }
    }

    // Only the first variant has the source, so that the rule is listed once.
    let mut source = Some(RuleSource { last_line: last_line.span, disjunctions });
    let mut variants = Vec::new();
    let cases =
        choices.into_iter().flat_map(|premises| for_each_operator(file, &judgment, premises));
    for (mut conclusion, premises) in cases {
        // Resolving works out the rule's shorthands, arithmetic and ellipses.
        let body = file.resolver(text.origin).resolve_rule(&mut conclusion, premises)?;
        let name = last_line.name.map(Span::quote).unwrap_or_default();
        let rule = Rule { name, conclusion, body, source: source.take() };
        lints::check(file.signature, &rule)?;
        variants.push(rule);
    }
    Ok(variants)
}

/// Returns the conclusion and the premises of a rule: once for each operator if the rule computes
/// `n1 op n2`, and otherwise as they are.
fn for_each_operator(
    file: &FileContext,
    conclusion: &Judgment,
    premises: Vec<Premise>,
) -> Vec<(Judgment, Vec<Premise>)> {
    let Some((variable, operators)) = operator_cases(file.signature, conclusion, &premises) else {
        return vec![(conclusion.clone(), premises)];
    };
    let case = |operator| {
        let mut conclusion = conclusion.clone();
        let mut premises = premises.clone();
        let in_premises = premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut());
        for pattern in conclusion.patterns_mut().chain(in_premises) {
            *pattern = with_operator(pattern, variable, operator);
        }
        (conclusion, premises)
    };
    operators.into_iter().map(case).collect()
}

/// A bracket at the edge of a rule's last line may hold the rule's name, or be part of a term.
/// `text.readings` has each way to divide the line, and the first that can be parsed is taken. If
/// none can, returns the error of the way that was read furthest, or of the first such way.
fn read_last_line(reader: Reader, text: &RuleText) -> Result<LastLine, Diagnostic> {
    let mut attempts = text.readings.iter().map(|reading| {
        Ok(LastLine {
            name: reading.name,
            span: reading.text,
            parsed: reader.conclusion_line(reading.text)?,
        })
    });
    let first_attempt = attempts.next().expect("a rule has a conclusion");
    let position = |error: &Diagnostic| {
        let span = error.span();
        span.source().map(|source| source.bytes(span).start)
    };
    let mut furthest = match first_attempt {
        Ok(line) => return Ok(line),
        Err(error) => error,
    };
    for attempt in attempts {
        match attempt {
            Ok(line) => return Ok(line),
            Err(error) if position(&error) > position(&furthest) => furthest = error,
            Err(_) => {}
        }
    }
    Err(furthest)
}

/// Returns the names of rules in all `without` declarations. Commas separate the names, unless some
/// rule has the whole text as its name.
fn dropped_names(outline: &Outline) -> Vec<DroppedName<'_>> {
    let mut dropped = Vec::new();
    for without in outline.declared(Keyword::Without) {
        if !matches!(without.dropped(), Dropped::Rules) {
            continue;
        }
        let with_comment = without.rest.text();
        let text = before_comment(&with_comment).trim();
        let mut conclusions = outline.rules.iter().flat_map(|rule| &rule.readings);
        let is_one_name =
            conclusions.any(|reading| reading.name.is_some_and(|name| name.quote() == text));
        let names = if is_one_name { vec![text] } else { text.split(',').collect() };
        for name in names {
            let name = name.trim().trim_matches(['(', ')', '[', ']']).into();
            dropped.push(DroppedName { name, without });
        }
    }
    dropped
}

impl DroppedName<'_> {
    /// Whether this name surely drops the rule, as far as can be told without parsing the rule. A
    /// text with a `fallback` may be several rules, and so must be parsed.
    fn plainly_drops(&self, text: &RuleText) -> bool {
        text.readings[0].name.is_some_and(|name| name.quote() == self.name)
            && text.fallback.is_empty()
            && text.origin.generation < self.without.origin.generation
    }
}
