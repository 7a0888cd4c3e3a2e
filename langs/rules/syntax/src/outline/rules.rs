//! Finds the parts of a rule in its lines: its name, premises, conclusion and side conditions.
//!
//! ```text
//! (E-Pred)  pred 0 → 0           an *axiom*: a name and a conclusion, with no bar
//!
//! e ⇓ n                          a premise
//! ------- Pos  if n > 0          the *bar*, with a name and a side condition beside it
//! pos e ⇓ true                   the conclusion
//! ```
//!
//! The grammar is not known yet, so some layouts cannot be settled here. In `(a) b → c`, the `(a)`
//! may be the name of an axiom or part of its term. The [`RuleText`] then lists each possible
//! *reading*, and the stage that parses rules takes the first reading that works.
//!
//! A rule's `Origin` has the format of its file. In the older format, `lectern 1`, every rule has a
//! bar, and the first word after the bar is the name.

use lectern_kit::{Diagnostic, Span};

use super::keyword::Keyword;
use super::lines::{Bar, FileLine};
use super::parts::{ConclusionText, Format, Origin, RuleText};
use super::premises::split_premises;

/// What is written beside the bar of a rule.
#[derive(Clone, Copy)]
pub struct BarLabels {
    pub name: Option<Span>,
    pub conditions: Option<Span>,
}

/// A name, and the rest of the line from which the name was taken.
#[derive(Clone, Copy)]
struct Named<'a> {
    name: FileLine<'a>,
    rest: FileLine<'a>,
}

impl BarLabels {
    pub fn of(bar: Bar, format: Format) -> BarLabels {
        let Named { name, rest } = split_name_from_conditions(bar, format);
        let span_unless_empty = |part: FileLine| (!part.text.is_empty()).then(|| part.span());
        BarLabels {
            name: span_unless_empty(name),
            conditions: span_unless_empty(without_brackets(rest)),
        }
    }
}

/// The rule that has these lines above its bar. If the first lines could be axioms, as `(A) a → b`
/// could, the rule's `fallback` has the other way to read the lines: as those axioms, and then a
/// rule with fewer premises.
pub fn rule_with_bar(
    lines_above: &[FileLine],
    labels: BarLabels,
    conclusion: Span,
    origin: Origin,
) -> Result<RuleText, Diagnostic> {
    let rule_from = |premises: &[FileLine]| RuleText {
        premises: split_premises(&premises.iter().map(FileLine::span).collect::<Vec<_>>()),
        readings: vec![ConclusionText { name: labels.name, text: conclusion }],
        side_conditions: labels.conditions,
        fallback: Vec::new(),
        origin,
    };
    let mut rule = rule_from(lines_above);
    let possible_axiom_count =
        lines_above.iter().take_while(|line| as_named_axiom(line).is_some()).count();
    if origin.format == Format::Two && possible_axiom_count > 0 {
        let (possible_axioms, premises) = lines_above.split_at(possible_axiom_count);
        rule.fallback = axioms(possible_axioms, origin)?;
        rule.fallback.push(rule_from(premises));
    }
    Ok(rule)
}

/// How many of the lines above a bar are surely axioms and not premises. A line is surely an axiom
/// if it starts with a name in brackets and a gap of two spaces or a tab, or if it comes before
/// such a line.
pub fn leading_axiom_count(lines_above: &[FileLine]) -> usize {
    let is_surely_axiom = |line: &FileLine| {
        as_named_axiom(line).is_some_and(|axiom| line.has_gap_before(&axiom.rest))
    };
    lines_above.iter().rposition(is_surely_axiom).map_or(0, |last| last + 1)
}

/// The rules of some lines that no bar follows. In a `lectern 1` file, such a line is an error.
pub fn axioms(lines: &[FileLine], origin: Origin) -> Result<Vec<RuleText>, Diagnostic> {
    if let Some(line) = lines.first()
        && origin.format == Format::One
    {
        return Err(stray_line_error(line));
    }
    let mut rules = Vec::new();
    let mut lines = lines.iter().peekable();
    while let Some(line) = lines.next() {
        let continuations =
            std::iter::from_fn(|| lines.next_if(|next| continues_conditions(line, next)));
        let last_line = continuations.last().map(FileLine::span);
        rules.push(RuleText {
            premises: Vec::new(),
            readings: readings_of_axiom(*line, last_line),
            side_conditions: None,
            fallback: Vec::new(),
            origin,
        });
    }
    Ok(rules)
}

/// Whether the `next` line has more side conditions for a conclusion, and is indented further.
pub fn continues_conditions(conclusion: &FileLine, next: &FileLine) -> bool {
    next.indent > conclusion.indent
        && ["if", "where", "and", "otherwise"].contains(&next.first_word())
}

/// The ways to divide an axiom's line into a name and a judgment, with the likeliest way first.
/// If the axiom's side conditions go on below, `last_line` is the last line of those.
fn readings_of_axiom(line: FileLine, last_line: Option<Span>) -> Vec<ConclusionText> {
    let to_end = |text: FileLine| last_line.map_or(text.span(), |last| text.span().to(last));
    let with_name =
        |named: Named| ConclusionText { name: Some(named.name.span()), text: to_end(named.rest) };
    let bracketed = bracketed_name(&line);
    let leading = bracketed.unwrap_or_else(|| first_word_as_name(line));
    let has_judgment = !leading.rest.text.is_empty();
    let is_set_apart = line.has_gap_before(&leading.rest);

    // In order: `(Name)  a → b` or `Name  a → b`; no name; `a → b  (Name)`; `(Name) a → b`.
    let mut readings = Vec::new();
    if has_judgment && is_set_apart {
        readings.push(with_name(leading));
    }
    readings.push(ConclusionText { name: None, text: to_end(line) });
    readings.extend(trailing_name(line).map(with_name));
    if has_judgment && !is_set_apart && bracketed.is_some() {
        readings.push(with_name(leading));
    }
    readings
}

/// Divides the text `before` and `after` a bar's dashes into the rule's name and its side
/// conditions. Either may be empty.
fn split_name_from_conditions(Bar { before, after }: Bar, format: Format) -> Named {
    if format == Format::One {
        let Named { name, rest } = first_word_as_name(after);
        return Named { name: name.part(name.text.trim_matches(['[', ']', '(', ')'])), rest };
    }
    if !before.text.is_empty() {
        return Named { name: without_brackets(before), rest: after };
    }
    // `before` is empty here, so it serves as the missing name.
    let nameless = Named { name: before, rest: after };
    // The word `if` or `where` with nothing after it is a name.
    let is_condition = |text: FileLine| {
        ["if", "where"].contains(&text.first_word()) && text.text != text.first_word()
    };
    // `(if n > 0)` is a condition, but `(if true)` is more likely a name.
    let compares = |text: FileLine| text.text.contains(['=', '≠', '<', '>', '≤', '≥', '∈', '∉']);
    match bracketed_name(&after) {
        Some(named) if is_condition(named.name) && compares(named.name) => nameless,
        Some(named) => named,
        None if is_condition(after) => trailing_name(after).unwrap_or(nameless),
        None => {
            // Ott writes `----- :: Name`. But `::` may be the name of a rule for lists too.
            let first = first_word_as_name(after);
            let second = first_word_as_name(first.rest);
            let is_as_in_ott = first.name.text == "::"
                && second.name.text.starts_with(char::is_alphabetic)
                && !second.name.text.contains('(')
                && (second.rest.text.is_empty() || is_condition(second.rest));
            if is_as_in_ott { second } else { first }
        }
    }
}

/// The line as `(Name) judgment`, unless an arrow follows the brackets and shows them to be a term.
fn as_named_axiom<'a>(line: &FileLine<'a>) -> Option<Named<'a>> {
    bracketed_name(line).filter(|Named { rest, .. }| {
        !rest.text.is_empty() && !rest.text.starts_with(|c| "→⇒⇓↦-=:▷~".contains(c))
    })
}

fn bracketed_name<'a>(line: &FileLine<'a>) -> Option<Named<'a>> {
    line.bracketed_start().map(|(name, rest)| Named { name, rest })
}

fn first_word_as_name(line: FileLine) -> Named {
    Named { name: line.part(line.first_word()), rest: line.after(line.first_word()) }
}

/// The line as `judgment  (Name)`, with a wide gap before the name.
fn trailing_name(line: FileLine) -> Option<Named> {
    let gap = line.text.rfind("  ").or_else(|| line.text.rfind('\t'))?;
    let (name, after_name) = line.part(&line.text[gap..]).bracketed_start()?;
    after_name.text.is_empty().then(|| Named { name, rest: line.part(&line.text[..gap]) })
}

/// Removes a pair of brackets that encloses the whole text.
fn without_brackets(text: FileLine) -> FileLine {
    match text.bracketed_start() {
        Some((inside, rest)) if rest.text.is_empty() => inside,
        _ => text,
    }
}

/// The error for a line of format 1 that belongs to nothing.
fn stray_line_error(line: &FileLine) -> Diagnostic {
    let word = line.first_word();
    let message = "this line is neither a declaration nor part of a rule";
    let error = Diagnostic::new(message, line.span(), "no bar follows it").suggest(
        word,
        Keyword::all().filter(|keyword| !keyword.needs_format_two()).map(Keyword::spelling),
    );
    let has_suggestion = !error.helps.is_empty();
    if has_suggestion {
        error
    } else if Keyword::spelled(word).is_some_and(Keyword::needs_format_two) {
        error.help(format!("`{word}` needs a file that starts with `lectern 2`"))
    } else {
        error.help(
            "in format 1, a rule is premises, `--- Name` and a conclusion, with no blank line",
        )
    }
}
