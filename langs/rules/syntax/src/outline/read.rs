//! Sorts the lines of one file into declarations, sort definitions and rules.

use lectern_kit::{Diagnostic, Source};

use super::lines::{Line, columns, lines, version_in};
use super::parts::{
    Conclusion, Declaration, Format, OF_FORMAT_TWO, ONE_LINE, Origin, Outline, RuleText, SortText,
    WITH_BODY,
};

pub fn read(source: &Source) -> Result<Outline, Diagnostic> {
    let mut lines = lines(source).peekable();
    let first = lines.find(|line| !line.text.is_empty());
    let (header, format) =
        (first.map_or(source.span().after(), |line| line.span()), format(source, first)?);
    let mut outline =
        Outline { header, format, declarations: Vec::new(), sorts: Vec::new(), rules: Vec::new() };
    let (origin, is_new) = (Origin { format, generation: 0 }, format == Format::Two);
    // The lines since the last blank: premises if a bar follows, and otherwise axioms.
    let mut loose: Vec<Line> = Vec::new();
    while let Some(line) = lines.next() {
        let mut keywords =
            ONE_LINE.iter().chain(&WITH_BODY).chain(OF_FORMAT_TWO.iter().filter(|_| is_new));
        let first = (line.indent == 0).then(|| line.first_word());
        let keyword = keywords.find(|word| {
            first == Some(**word) && (**word != "notation" || is_notation(source, &line))
        });
        let is_sort = line.text.split('"').next().is_some_and(|start| start.contains("::="));
        if let Some((before, after)) = line.around_bar(is_new && keyword.is_none()) {
            let named = loose.iter().rposition(|line| is_new && has_bracketed_name(line, true));
            outline
                .rules
                .extend(axioms(loose.drain(..named.map_or(0, |last| last + 1)).collect(), origin)?);
            let conclusion = lines
                .next()
                .filter(|next| !next.text.is_empty() && next.around_bar(false).is_none());
            let missing = || {
                Diagnostic::new(
                    "this rule has no conclusion",
                    line.span(),
                    "write it on the line below",
                )
            };
            let conclusion = conclusion.ok_or_else(missing)?;
            let (name, aside) = name_and_aside(before, after, format);
            if name.is_none() && !is_new {
                return Err(Diagnostic::new(
                    "this rule has no name",
                    line.span(),
                    "write its name after the dashes",
                ));
            }
            let more =
                std::iter::from_fn(|| lines.next_if(|next| is_new && continues(&conclusion, next)));
            let text = more.fold(conclusion.span(), |text, more| text.to(more.span()));
            let rule = |premises: &[Line], otherwise| RuleText {
                premises: columns(&premises.iter().map(Line::span).collect::<Vec<_>>()),
                readings: vec![Conclusion { name: name.map(|name| name.span()), text }],
                aside: Some(aside).filter(|aside| !aside.text.is_empty()).map(|aside| aside.span()),
                otherwise,
                origin,
            };
            let mut otherwise = Vec::new();
            let named =
                loose.iter().take_while(|line| is_new && has_bracketed_name(line, false)).count();
            if named > 0 {
                otherwise = axioms(loose[..named].to_vec(), origin)?;
                otherwise.push(rule(&loose[named..], Vec::new()));
            }
            outline.rules.push(rule(&std::mem::take(&mut loose), otherwise));
        } else if is_sort || keyword.is_some() || line.text.is_empty() {
            outline.rules.extend(axioms(std::mem::take(&mut loose), origin)?);
            if is_sort {
                let more = std::iter::from_fn(|| {
                    lines.next_if(|next| next.text.starts_with('|') && !next.text.starts_with("|-"))
                });
                let lines = [line].into_iter().chain(more).map(|line| line.span()).collect();
                outline.sorts.push(SortText { lines, origin });
            } else if let Some(keyword) = keyword {
                let has_body = WITH_BODY.contains(keyword) || *keyword == "theorem";
                let belongs = |next: &Line| has_body && next.indent > 0 && !next.text.is_empty();
                let indented =
                    std::iter::from_fn(|| lines.next_if(belongs)).map(|line| line.span()).collect();
                let rest = line.after(keyword).span();
                outline.declarations.push(Declaration {
                    keyword,
                    line: line.span(),
                    rest,
                    indented,
                    origin,
                });
            }
        } else {
            loose.push(line);
        }
    }
    outline.rules.extend(axioms(loose, origin)?);
    Ok(outline)
}

/// `notation` came late to format 2, so a file may have it as a word of its own, or a rule's name.
fn is_notation(source: &Source, line: &Line) -> bool {
    let declares_it = |other: Line| {
        let is_declaration = ["relation", "function", "typing", "big-step", "small-step"]
            .contains(&other.first_word());
        let has_word =
            || other.text.split(|c: char| !c.is_alphanumeric()).any(|word| word == "notation");
        (is_declaration || other.text.contains("::=") || other.text.starts_with("| ")) && has_word()
    };
    let rest = line.after("notation");
    let is_named_rule = line.has_gap_before(&rest) && rest.text.contains(" if ");
    rest.text.contains(" = ") && !is_named_rule && !lines(source).any(declares_it)
}

fn format(source: &Source, first: Option<Line>) -> Result<Format, Diagnostic> {
    let span = first.map_or(source.span().after(), |line| line.span());
    match first.and_then(|line| version_in(line.text)) {
        Some(1) => Ok(Format::One),
        Some(2) => Ok(Format::Two),
        Some(other) => {
            let message = format!("this rule file has format version {other}");
            Err(Diagnostic::new(message, span, "this Lectern reads versions 1 and 2"))
        }
        None => Err(Diagnostic::new("this is not a rule file", span, "expected `lectern 2`").help(
            "a rule file starts with its format version; `lectern --print-lang simple` shows one",
        )),
    }
}

/// Of a rule with a bar, from what stands before and after the dashes.
fn name_and_aside<'a>(
    before: Line<'a>,
    after: Line<'a>,
    format: Format,
) -> (Option<Line<'a>>, Line<'a>) {
    let is_condition = |line: &Line| {
        ["if", "where"].contains(&line.first_word()) && line.text != line.first_word()
    };
    let unwrapped = |line: Line<'a>| match line.bracketed_start() {
        Some((inside, rest)) if rest.text.is_empty() => inside,
        _ => line,
    };
    let (name, aside) = match after.bracketed_start() {
        _ if format == Format::One => {
            let word = after.first_word();
            (after.part(word.trim_matches(['[', ']', '(', ')'])), after.after(word))
        }
        _ if !before.text.is_empty() => (unwrapped(before), after),
        // `(if true)` is more likely a name than a condition.
        Some((inside, _))
            if is_condition(&inside)
                && inside.text.contains(['=', '≠', '<', '>', '≤', '≥', '∈', '∉']) =>
        {
            (before, after)
        }
        Some((name, rest)) => (name, rest),
        None if is_condition(&after) => trailing_name(after).unwrap_or((before, after)),
        None => (after.part(after.first_word()), after.after(after.first_word())),
    };
    (Some(name).filter(|name| !name.text.is_empty()), unwrapped(aside))
}

/// A name in brackets that ends a line after a gap, and what comes before it.
fn trailing_name(line: Line) -> Option<(Line, Line)> {
    let gap = line.text.rfind("  ").or_else(|| line.text.rfind('\t'))?;
    let (name, rest) = line.part(&line.text[gap..]).bracketed_start()?;
    rest.text.is_empty().then(|| (name, line.part(&line.text[..gap])))
}

fn has_bracketed_name(line: &Line, needs_gap: bool) -> bool {
    let starts_judgment =
        |rest: &Line| !rest.text.is_empty() && !rest.text.starts_with(|c| "→⇒⇓↦-=:▷~".contains(c));
    line.bracketed_start().is_some_and(|(_, rest)| {
        (line.has_gap_before(&rest) || !needs_gap) && starts_judgment(&rest)
    })
}

/// Side conditions may go on, further in, on the lines below.
fn continues(first: &Line, next: &Line) -> bool {
    next.indent > first.indent && ["if", "where", "and", "otherwise"].contains(&next.first_word())
}

fn axioms(loose: Vec<Line>, origin: Origin) -> Result<Vec<RuleText>, Diagnostic> {
    if let Some(line) = loose.first().filter(|_| origin.format == Format::One) {
        let help = match OF_FORMAT_TWO.contains(&line.first_word()) {
            true => format!("`{}` needs a file that starts with `lectern 2`", line.first_word()),
            false => {
                "in format 1, a rule is premises, `--- Name` and a conclusion, with no blank line"
                    .into()
            }
        };
        let error = Diagnostic::new(
            "this line is neither a declaration nor part of a rule",
            line.span(),
            "no bar follows it",
        )
        .suggest(line.first_word(), ONE_LINE.into_iter().chain(WITH_BODY));
        return Err(if error.helps.is_empty() { error.help(help) } else { error });
    }
    let (mut loose, mut rules) = (loose.into_iter().peekable(), Vec::new());
    while let Some(line) = loose.next() {
        let more = std::iter::from_fn(|| loose.next_if(|next| continues(&line, next)));
        let end = more.last().map(|last| last.span());
        let reading = |name: Option<Line>, text: Line| Conclusion {
            name: name.map(|name| name.span()),
            text: end.map_or(text.span(), |end| text.span().to(end)),
        };
        let word = (line.part(line.first_word()), line.after(line.first_word()));
        let leading =
            line.bracketed_start().or(Some(word)).filter(|(_, rest)| !rest.text.is_empty());
        let is_set_apart = |(_, rest): &(Line, Line)| line.has_gap_before(rest);
        let named = |(name, rest)| reading(Some(name), rest);
        let readings = [
            leading.filter(is_set_apart).map(named),
            Some(reading(None, line)),
            trailing_name(line).map(named),
            leading
                .filter(|leading| !is_set_apart(leading) && line.bracketed_start().is_some())
                .map(named),
        ];
        let readings = readings.into_iter().flatten().collect();
        rules.push(RuleText {
            premises: Vec::new(),
            readings,
            aside: None,
            otherwise: Vec::new(),
            origin,
        });
    }
    Ok(rules)
}
