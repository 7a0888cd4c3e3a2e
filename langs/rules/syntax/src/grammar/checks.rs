//! Checks a grammar for mistakes that would make its programs ambiguous, or impossible to parse or
//! to print. Each check is a function of its own, and reports the first mistake that it finds.
//!
//! A *sort* is a nonterminal, a *form* (`Production`) is one of its alternatives, and a *word* is a
//! quoted token in a form. An *operator* is a form that starts with a term of its own sort, as
//! `e "+" e` does. Some checks are stricter for *format 1*, the older notation of rule files that
//! start with `lectern 1`.

use lectern_kit::syntax::{Kind, Lexer, Lexicon};
use lectern_kit::{Diagnostic, Severity, Source, Span};
use lectern_terms::grammar::{Field, Grammar, Item, Meaning, Production, SpecialRole, letter_of};
use lectern_terms::term::{ConstructorId, SortId};

use super::options::Options;
use super::signs::HOLES;
use super::written_sorts::Annotation;
use crate::outline::Format;

/// Checks that the parser of programs can work with the grammar. `annotations` has, for each form,
/// its file's format and its attributes, such as `{left 5}`.
pub fn check_parsable(
    grammar: &Grammar,
    annotations: &[Annotation],
    options: &Options,
) -> Result<(), Diagnostic> {
    for sort in grammar.declared_sorts() {
        let forms = &grammar[sort].productions;
        for (index, id) in forms.iter().enumerate() {
            let form = &grammar[*id];
            let annotation = &annotations[id.index()];
            // With `Term t ::= "cons" t t`, the form `"cons" v v` of values only picks out some of
            // those terms. Such a form is not parsed.
            if matches!(form.meaning, Meaning::Pattern(_)) {
                continue;
            }
            check_precedence(grammar, *id, annotation)?;
            check_drawn_part(form)?;
            check_consumes_input(form, annotation.format)?;
            check_not_duplicate(grammar, form, &forms[..index])?;
            check_words(grammar, form, annotation.format, options)?;
        }
        check_left_recursion(grammar, sort)?;
    }
    check_finite(grammar)
}

/// The attribute `drawn before "of"` has figures leave out the word `of` and all that follows. It
/// must name a word of its form, and leave something to draw.
fn check_drawn_part(form: &Production) -> Result<(), Diagnostic> {
    let Some(word) = form.drawn_before else { return Ok(()) };
    match form.items.iter().position(|item| item.word() == Some(word)) {
        Some(1..) => Ok(()),
        _ => Err(Diagnostic::new(
            format!("this form cannot be drawn before `{word}`"),
            form.span,
            "name a word of the form, other than the one that it starts with",
        )),
    }
}

/// Warns once about each keyword that is spelled like a metavariable of the same file.
pub fn keywords_like_metavariables(grammar: &Grammar) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut warned_words = Vec::new();
    for form in &grammar.productions {
        for word in form.words() {
            let Some(sort) = grammar.sort_of(word).filter(|sort| !sort.is_built_in()) else {
                continue;
            };
            let sort = &grammar[sort];
            // Rules write a sort's metavariable (its `letter`), such as `t`, and not its name, such
            // as `Term`. So a keyword may be spelled like the name.
            let is_just_sort_name = sort.name == letter_of(word) && sort.letter != sort.name;
            if !is_just_sort_name
                && sort.span.source() == form.span.source()
                && !warned_words.contains(&word)
            {
                warned_words.push(word);
                let warning = Diagnostic::new(
                    format!("the keyword `{word}` is spelled like a metavariable"),
                    form.span,
                    format!("where this form fits, a rule's `{word}` is the keyword"),
                );
                let help = format!("give {} another letter, or write `{word}0` for one", sort.name);
                warnings.push(warning.help(help).severity(Severity::Warning));
            }
        }
    }
    warnings
}

/// Checks that the forms marked `prints unknowns` and `prints schemes` have the right fields. The
/// first kind shows a type that inference has left open, as `'a`, and needs one word and then one
/// field, the name. The second kind shows a polymorphic type, and needs a list of variables and a
/// type.
pub fn check_printing_forms(grammar: &Grammar) -> Result<(), Diagnostic> {
    for form in &grammar.productions {
        let field_is_list: Vec<_> = form.fields().map(|field| field.list.is_some()).collect();
        let expected = match form.special_role {
            Some(SpecialRole::PrintsUnknowns)
                if field_is_list != [false]
                    || form.items.len() != 2
                    || form.first_word().is_none() =>
            {
                "expected a mark and a name, as in `\"'\"a`"
            }
            Some(SpecialRole::PrintsSchemes) if field_is_list != [true, false] => {
                "expected a list of variables, and then a type"
            }
            _ => continue,
        };
        return Err(Diagnostic::new("this form cannot print that", form.span, expected));
    }
    Ok(())
}

fn unparsable(span: Span, label: impl Into<String>) -> Diagnostic {
    Diagnostic::new("this grammar cannot be parsed with", span, label)
}

/// An infix form needs a precedence, unless it is like `e op e` and each sign that `op` stands for
/// has one.
fn check_precedence(
    grammar: &Grammar,
    id: ConstructorId,
    annotation: &Annotation,
) -> Result<(), Diagnostic> {
    let form = &grammar[id];
    let is_infix = form.items.len() > 1 && form.is_operator() && form.ends_with_operand();
    let has_precedence = annotation.attributes.precedence.is_some()
        || form.fixities().all(|fixity| fixity.sign.is_some_and(|sign| sign.precedence.is_some()));
    // A form that is parsed as a form of another sort has its precedence there.
    if !is_infix || !grammar.is_parsed(id) || has_precedence {
        return Ok(());
    }
    Err(Diagnostic::new("ambiguous grammar", form.span, "this infix form has no precedence")
        .help("add `{left 5}`, `{right 5}` or `{none 5}`; a higher number binds tighter"))
}

/// An operator must read something after its left operand, or it would apply for ever. In format 1,
/// no other form may start with a list that can be empty.
fn check_consumes_input(form: &Production, format: Format) -> Result<(), Diagnostic> {
    let is_optional = |item: &Item| {
        item.field().and_then(|field| field.list).is_some_and(|list| list.at_least == 0)
    };
    let is_faulty = match form.items.split_first() {
        Some((_, rest)) if form.is_operator() => rest.iter().all(is_optional),
        Some((first, _)) => format == Format::One && is_optional(first),
        None => false,
    };
    if is_faulty {
        return Err(unparsable(form.span, "this form can start with nothing, or add nothing")
            .help("start it with a word, or use `+` for a list that is never empty"));
    }
    Ok(())
}

/// A form must differ from the `earlier` forms of its sort.
fn check_not_duplicate(
    grammar: &Grammar,
    form: &Production,
    earlier: &[ConstructorId],
) -> Result<(), Diagnostic> {
    match earlier.iter().find(|id| grammar[**id].matches_item_by_item(form, Item::is_same_as)) {
        Some(first) => Err(Diagnostic::new(
            "ambiguous grammar: duplicate form",
            form.span,
            "this can never be chosen",
        )
        .label(grammar[*first].span, "because this reads the same text")),
        None => Ok(()),
    }
}

/// Each word must come out of the lexer as one token. In format 1, it must not hide a metavariable.
/// The hole of an evaluation context, such as `[ ]`, is exempt. The word of a `hidden` form, which
/// programs cannot write, need only have no space.
fn check_words(
    grammar: &Grammar,
    form: &Production,
    format: Format,
    options: &Options,
) -> Result<(), Diagnostic> {
    for word in form.words().filter(|word| !HOLES.contains(word)) {
        let lexicon = Lexicon { words: vec![word], ..options.lexicon.clone() };
        // Runs the lexer on a temporary source that holds just the word.
        let is_token = Source::draft(word, |source| {
            Lexer::new(&lexicon, source)
                .next()
                .is_some_and(|token| token.text == word && token.kind != Kind::Comment)
        });
        let hides_metavariable = format == Format::One
            && grammar.sort_names.get(word).is_some_and(|sort| !sort.is_built_in());
        let is_readable = (is_token || form.hidden) && !word.contains(char::is_whitespace);
        let problem = if !is_readable {
            "has a space in it, or would not be read as one word"
        } else if hides_metavariable {
            "is also the name of a sort or metavariable"
        } else {
            continue;
        };
        return Err(unparsable(form.span, format!("the word `{word}` {problem}")));
    }
    Ok(())
}

/// A sort may start with itself directly, as an operator does, but not by way of other sorts.
fn check_left_recursion(grammar: &Grammar, sort: SortId) -> Result<(), Diagnostic> {
    let leading = |sort| leading_sorts(grammar, sort);
    if !grammar.transitive_closure(&leading(sort), leading).contains(&sort) {
        return Ok(());
    }
    let name = grammar[sort].name;
    let message = "this grammar cannot be parsed with: indirect left recursion";
    Err(Diagnostic::new(
        message,
        grammar[sort].span,
        format!("`{name}` can start with itself by way of another sort or a list"),
    )
    .help(format!("put the forms that start with `{name}` in the definition of `{name}`")))
}

/// The sorts whose terms can stand at the very start of a term of this sort, operators aside. They
/// are the first fields of its forms, its elements if the sort is a list without brackets, and the
/// sorts that it includes, as `t ::= x | ...` includes the sort of `x`.
fn leading_sorts(grammar: &Grammar, sort: SortId) -> Vec<SortId> {
    let declared = &grammar[sort];
    let parsed = declared.productions.iter().filter(|id| grammar.is_parsed(**id));
    let forms = parsed.map(|id| &grammar[*id]).filter(|form| !form.is_operator());
    let first_fields = forms.filter_map(|form| form.items.first()?.field());
    let mut sorts: Vec<_> = first_fields.map(|field| field.sort).collect();
    if let Some(element) = declared.list
        && declared.list_style.brackets.is_none()
    {
        sorts.push(element.sort);
    }
    sorts.extend(&declared.includes);
    sorts
}

/// Each sort must have a finite term. `T ::= "list" T` has none.
fn check_finite(grammar: &Grammar) -> Result<(), Diagnostic> {
    // A sort is struck off this list once it is known to have a finite term.
    let mut endless: Vec<SortId> = grammar.declared_sorts().collect();
    loop {
        let ends = |sort: SortId| !endless.contains(&sort);
        let field_ends =
            |field: &Field| ends(field.sort) || field.list.is_some_and(|list| list.at_least == 0);
        let has_finite_term = |sort: &SortId| {
            grammar[*sort].includes.iter().any(|included| ends(*included))
                || grammar[*sort].list.as_ref().is_some_and(field_ends)
                || grammar.productions_in(*sort).any(|form| form.fields().all(field_ends))
        };
        let Some(index) = endless.iter().position(has_finite_term) else { break };
        endless.remove(index);
    }
    let Some(sort) = endless.first() else { return Ok(()) };
    let label = format!("`{}` has no form that comes to an end", grammar[*sort].name);
    Err(unparsable(grammar[*sort].span, label))
}
