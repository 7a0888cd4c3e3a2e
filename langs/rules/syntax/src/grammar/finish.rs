//! Completes a grammar whose sorts have all been declared.
//!
//! [`finish_grammar`] adds the forms, and then makes a series of passes over them. Each pass works
//! out something that the author left unsaid, or checks that programs can be parsed. The small
//! passes are in this file, and the larger passes have files of their own.
//!
//! A *form* (a `Production`) is one alternative of a sort, such as `e "+" e`: a sequence of quoted
//! words and of *fields*, which hold subterms. Its `Annotation` has its attributes, such as
//! `{Cond}`, and the `Format` of its file: `lectern 1` or `lectern 2`.

use lectern_kit::syntax::Names;
use lectern_kit::{Diagnostic, Name};
use lectern_terms::grammar::{Field, Grammar, Item, Meaning, Production, Symbol, fill_members};
use lectern_terms::term::{ConstructorId, SortId};

use super::builder::GrammarBuilder;
use super::list_sorts::SetAttribute;
use super::options::Options;
use super::rows::{RowItem, read_row};
use super::written_sorts::Annotation;
use super::{binders, checks, default_levels, fields, name_spaces, sharing, subsorts};
use crate::outline::{Dropped, Format, Keyword, Outline};

/// The order of the passes matters, since most use what an earlier pass has filled in.
pub fn finish_grammar(
    mut builder: GrammarBuilder,
    outline: &Outline,
    options: &Options,
) -> Result<Grammar, Diagnostic> {
    let sorts_of_format_two = builder.pending_sorts_of(Format::Two);
    // `{set}` makes a sort of sets, unless the language has a constructor `set(...)`.
    let set_attribute = if outline.applies_constructor("set") {
        SetAttribute::NamesConstructor
    } else {
        SetAttribute::MarksSet
    };
    let before_turnstile = sorts_before_turnstile(&builder.grammar, outline);
    builder.add_pending_forms(&before_turnstile, set_attribute)?;

    let GrammarBuilder { grammar, annotations, .. } = &mut builder;
    hide_dropped_forms(grammar, annotations, outline)?;
    let_foreign_brackets_build_terms(grammar, annotations);
    // A narrowing form only picks out terms of a wider sort, as the forms of values do among
    // expressions. Finding such forms uses the parser, so the forms must be ready for parsing.
    prepare_for_parsing(grammar, annotations);
    subsorts::mark_narrowing_forms(grammar, annotations);
    sharing::assign_constructors(grammar, annotations)?;
    // In a form such as `e op e`, `signs` lists the operators that `op` stands for.
    if grammar.productions.iter().any(|form| !form.signs.is_empty()) {
        // The `+` of `e op e` may have turned out to share the constructor of another form.
        prepare_for_parsing(grammar, annotations);
    }
    // In a language like Lisp, parentheses mean application and cannot be added for grouping. Nor
    // are they added to the sorts of a `lectern 1` file.
    if options.lexicon.names != Names::Atoms {
        for sort in sorts_of_format_two {
            add_missing_parentheses(&mut builder, sort);
        }
    }

    let GrammarBuilder { mut grammar, annotations, .. } = builder;
    put_unreserved_keywords_first(&mut grammar, &options.unreserved);
    grammar.has_abstract_syntax =
        annotations.iter().any(|annotation| annotation.attributes.name.is_some());
    checks::check_parsable(&grammar, &annotations, options)?;
    // From here on, the grammar can tell whether a term belongs to a sort.
    fill_members(&mut grammar);
    checks::check_printing_forms(&grammar)?;
    name_spaces::fill_name_spaces(&mut grammar, &annotations);
    binders::resolve_binders(&mut grammar, &annotations)?;
    name_spaces::mark_variable_forms(&mut grammar);
    Ok(grammar)
}

/// The sorts that declared judgments have before a `⊢`.
fn sorts_before_turnstile(grammar: &Grammar, outline: &Outline) -> Vec<SortId> {
    let mut sorts = Vec::new();
    for declaration in outline.declarations.iter().filter(|line| line.keyword.declares_relation()) {
        let row = read_row(grammar, declaration.rest, declaration.origin.format);
        let turnstile =
            row.iter().rposition(|item| item.word().is_some_and(|word| word.starts_with('⊢')));
        sorts.extend(row[..turnstile.unwrap_or(0)].iter().filter_map(RowItem::sort));
    }
    sorts
}

/// Gives each form a level of precedence, and works out what the parser needs to know of fields.
fn prepare_for_parsing(grammar: &mut Grammar, annotations: &[Annotation]) {
    default_levels::fill_default_levels(grammar, annotations);
    fields::complete_fields(grammar);
}

/// `without forms Cond, "&&"` hides inherited forms from programs. A form is picked out by the name
/// of its constructor, or by one of its words in quotes.
fn hide_dropped_forms(
    grammar: &mut Grammar,
    annotations: &[Annotation],
    outline: &Outline,
) -> Result<(), Diagnostic> {
    for without in outline.declared(Keyword::Without) {
        let Dropped::Forms(names) = without.dropped() else { continue };
        for name in names {
            let is_dropped = |id: &ConstructorId| {
                let form = &grammar[*id];
                let constructor = annotations[id.index()].attributes.name;
                let is_named = match name.strip_prefix('"') {
                    Some(quoted) => form.words().any(|word| Some(word) == quoted.strip_suffix('"')),
                    None => constructor.is_some_and(|written| written.name.as_str() == name),
                };
                // The form must come from an earlier file than the `without` does.
                is_named && form.generation < without.origin.generation
            };
            let dropped: Vec<_> = grammar.constructors().filter(is_dropped).collect();
            if dropped.is_empty() {
                let message = format!("no inherited form is named `{name}`");
                return Err(Diagnostic::new(message, without.rest, "there is nothing to drop"));
            }
            for id in dropped {
                grammar.production_mut(id).hidden = true;
            }
        }
    }
    Ok(())
}

/// Brackets usually only group. But in `Value v ::= "[" k "]"` they make a value out of a term of
/// an unrelated sort, so they must build a term. Parentheses always only group.
fn let_foreign_brackets_build_terms(grammar: &mut Grammar, annotations: &[Annotation]) {
    for id in grammar.constructors() {
        let form = &grammar[id];
        let includes = |outer, inner| grammar.included_in(outer).contains(&inner);
        let is_from_other_language =
            |field: &Field| !includes(field.sort, form.sort) && !includes(form.sort, field.sort);
        if form.meaning == Meaning::Brackets
            && form.first_word() != Some("(")
            && annotations[id.index()].format == Format::Two
            && form.fields().all(is_from_other_language)
        {
            grammar.production_mut(id).meaning = Meaning::Builds(id);
        }
    }
}

/// Adds the form `"(" e ")"` to a sort that lacks it, if the printer may need parentheses there.
/// Printed terms could otherwise not be read back.
fn add_missing_parentheses(builder: &mut GrammarBuilder, sort: SortId) {
    let grammar = &builder.grammar;
    if !may_need_parentheses(grammar, sort) || has_parentheses(grammar, sort) {
        return;
    }
    let no_repetition = None;
    let field = Field::new(sort, Name::new(grammar[sort].letter), no_repetition);
    // A field `nests` if a term of the form's own sort can occur inside the field.
    let inside = Field { nests: true, ..field };
    let symbols = [Symbol::Word("("), Symbol::Field(inside), Symbol::Word(")")];
    let items = symbols.map(|symbol| Item { symbol, glued: false }).into();
    let span = grammar[sort].span;
    let id = builder.add_production(sort, items, Annotation::plain(Format::Two), span);
    builder.grammar.production_mut(id).meaning = Meaning::Brackets;
}

/// Whether some constructor of the sort starts with a term of the sort, or ends with a field that
/// can contain such a term.
fn may_need_parentheses(grammar: &Grammar, sort: SortId) -> bool {
    grammar[sort].productions.iter().any(|&id| {
        let form = &grammar[id];
        let last_field = form.items.last().and_then(Item::field);
        form.meaning == Meaning::Builds(id)
            && (form.is_operator() || last_field.is_some_and(|field| field.nests))
    })
}

fn has_parentheses(grammar: &Grammar, sort: SortId) -> bool {
    let is_parenthesized = |form: &Production| {
        form.items.iter().map(Item::word).eq([Some("("), None, Some(")")])
            && (form.sort == sort || form.fields().any(|field| field.sort == sort))
    };
    let sorts = grammar.included_in(sort);
    sorts.into_iter().flat_map(|included| grammar.productions_in(included)).any(is_parenthesized)
}

/// An `unreserved` word is a keyword where it can be, and otherwise a name. Of two forms that fit
/// equally the parser takes the first, so the forms with such words are moved to the front.
fn put_unreserved_keywords_first(grammar: &mut Grammar, unreserved: &[&str]) {
    let Grammar { sorts, productions, .. } = grammar;
    let has_unreserved_word =
        |id: &ConstructorId| productions[id.index()].words().any(|word| unreserved.contains(&word));
    for sort in sorts {
        sort.productions.sort_by_key(|id| !has_unreserved_word(id));
    }
}
