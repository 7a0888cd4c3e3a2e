//! Adds sorts and their forms to a grammar, as their author wrote them.
//!
//! Every sort is declared before any form is added, since a form may mention a sort that is defined
//! further down. `finish.rs` then works out what follows from the forms taken together.
//!
//! ```text
//! Exp e ::= n                    Exp includes the sort of n, and no form is added
//!         | "(" e ")"            a form that is only brackets, and builds no term
//!         | e "+" e              a form that builds a constructor
//!         | "{" (l "=" e)* "}"   the same; the repeated group gets an unnamed sort of its own
//! ```
//!
//! Each *item* of a form is a quoted *word*, or a *field*, which holds a subterm. *Attributes* are
//! written in braces after a form, and can give its constructor a name, as `{Add}` does.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{
    Field, Grammar, Item, ListStyle, Meaning, Production, Repetition, Sort, Symbol,
};
use lectern_terms::term::{ConstructorId, SortId};

use super::list_sorts::{SetAttribute, SortUse, WrittenList, as_list};
use super::options::Options;
use super::signs::BRACKETS;
use super::tokens::{duplicate_error, unknown_sort};
use super::written_sorts::{
    Annotation, WrittenForm, WrittenItem, WrittenName, WrittenSort, WrittenSymbol,
};
use crate::outline::Format;

/// A grammar that is being built.
pub struct GrammarBuilder {
    pub grammar: Grammar,
    /// How each production (that is, each form) was written, under the production's index.
    pub annotations: Vec<Annotation>,
    /// The sorts that have their names in the grammar, but not yet their forms.
    pending: Vec<(SortId, WrittenSort)>,
    /// The number of the file that new productions count as coming from. Files that extend each
    /// other are numbered from 0, parents first.
    generation: usize,
}

impl GrammarBuilder {
    /// Starts with the built-in sorts and constructors alone.
    pub fn new(options: &Options) -> GrammarBuilder {
        // A pair in `spellings` lets its first word be typed for its second. Brackets that are
        // interchangeable, such as `[` and `(` in Scheme, need the pair in both directions.
        let is_interchangeable = |word: &str| {
            options.interchangeable.iter().any(|&(open, close)| word == open || word == close)
        };
        let spellings = options.spellings.iter().copied();
        let reversed = spellings
            .clone()
            .filter(|(spelling, _)| is_interchangeable(spelling))
            .map(|(spelling, word)| (word, spelling));
        let grammar = Grammar {
            spellings: spellings.chain(reversed).collect(),
            interchangeable_brackets: options.interchangeable.clone(),
            literal_bits: options.literal_bits,
            ..Grammar::default()
        };
        let mut builder =
            GrammarBuilder { grammar, annotations: Vec::new(), pending: Vec::new(), generation: 0 };
        builder.add_built_ins();
        builder
    }

    /// Adds a sort's names now, and keeps its forms for [`Self::add_pending_forms`].
    pub fn declare(&mut self, written: WrittenSort) -> Result<SortId, Diagnostic> {
        let sort = self.add_sort(&written.names)?;
        self.pending.push((sort, written));
        Ok(sort)
    }

    /// Adds a sort with no forms. The first name is the sort's, and the rest are its metavariables.
    pub fn add_sort(&mut self, names: &[WrittenName]) -> Result<SortId, Diagnostic> {
        // The older file format, `lectern 1`, did not reserve the names of these built-in sorts, so
        // a file may take them.
        const REDEFINABLE: [SortId; 3] = [SortId::STRING, SortId::LOCATION, SortId::WORD];
        let sort = self.next_sort_id();
        let name = names[0].name.as_str();
        self.grammar.sorts.push(Sort {
            name,
            letter: names.get(1).map_or(name, |metavariable| metavariable.name.as_str()),
            phrase: with_article(name),
            span: names[0].span,
            ..Sort::default()
        });
        for WrittenName { name, span } in names {
            if let Some(earlier) = self.grammar.sort_names.insert(name.as_str(), sort)
                && !REDEFINABLE.contains(&earlier)
            {
                let first_span = self.grammar[earlier].span;
                return Err(duplicate_error(
                    "sort or metavariable",
                    name.as_str(),
                    *span,
                    first_span,
                ));
            }
        }
        Ok(sort)
    }

    /// Makes the terms of a sort be lists, whose elements the field `element` describes.
    pub fn make_list_sort(&mut self, sort: SortId, element: Field, style: ListStyle) {
        let sort = self.grammar.sort_mut(sort);
        sort.list = Some(element);
        sort.list_style = style;
    }

    /// The sorts that are waiting for their forms and that were first defined in this format.
    pub fn pending_sorts_of(&self, format: Format) -> Vec<SortId> {
        let in_format = self.pending.iter().filter(|(_, written)| written.format == format);
        in_format.map(|(sort, _)| *sort).collect()
    }

    /// Adds the forms of all the sorts that have been declared. A sort whose forms only describe a
    /// list, as those of a typing context do, becomes a sort of lists instead. How the sort is used
    /// helps to tell: `before_turnstile` has the sorts that some judgment has before its `⊢`.
    pub fn add_pending_forms(
        &mut self,
        before_turnstile: &[SortId],
        set_attribute: SetAttribute,
    ) -> Result<(), Diagnostic> {
        let pending = std::mem::take(&mut self.pending);
        for &(sort, ref written) in &pending {
            let holds_sort = |(outer, written_outer): &(SortId, WrittenSort)| {
                let mut forms = written_outer.alternatives.iter();
                *outer != sort && forms.any(|form| mentions(&form.items, written))
            };
            let sort_use = if before_turnstile.contains(&sort) {
                SortUse::BeforeTurnstile
            } else if pending.iter().any(holds_sort) {
                SortUse::InTerms
            } else {
                SortUse::OnlyInJudgments
            };
            if let Some(list) = as_list(written, sort_use, set_attribute) {
                self.add_list(sort, list)?;
            } else {
                for form in &written.alternatives {
                    self.add_alternative(sort, form)?;
                }
            }
        }
        self.generation = 0;
        Ok(())
    }

    /// Adds a form to a sort. The form builds a constructor of its own, until a later pass finds
    /// that it repeats another form.
    pub fn add_production(
        &mut self,
        sort: SortId,
        items: Vec<Item>,
        annotation: Annotation,
        span: Span,
    ) -> ConstructorId {
        let id = ConstructorId(self.grammar.productions.len() as u64);
        let attributes = &annotation.attributes;
        self.grammar.productions.push(Production {
            name: None,
            sort,
            items,
            meaning: Meaning::Builds(id),
            precedence: attributes.precedence,
            signs: Vec::new(),
            generation: self.generation,
            hidden: attributes.hidden,
            binders: Vec::new(),
            is_variable: false,
            is_dotted: attributes.dotted,
            is_spaced: attributes.spaced,
            special_role: attributes.special_role,
            distinct: Vec::new(),
            echo: attributes.echo.clone(),
            drawn_before: attributes.drawn_before,
            span,
        });
        self.grammar.sort_mut(sort).productions.push(id);
        if attributes.special_role.is_some() {
            self.grammar.special_forms.push(id);
        }
        self.annotations.push(annotation);
        id
    }

    fn add_built_ins(&mut self) {
        for (name, phrase) in SortId::BUILT_IN {
            self.grammar.sort_names.insert(name, self.next_sort_id());
            self.grammar.sorts.push(Sort { name, letter: name, phrase, ..Sort::default() });
        }
        for name in ConstructorId::BUILT_IN {
            let annotation = Annotation::plain(Format::One);
            if matches!(name, "true" | "false") {
                let items = vec![Item { symbol: Symbol::Word(name), glued: false }];
                let id = self.add_production(SortId::BOOLEAN, items, annotation, Span::default());
                self.grammar.production_mut(id).name = Some(Name::new(name));
            } else {
                self.add_production(SortId::ANY, Vec::new(), annotation, Span::default());
            }
        }
        // The other built-in constructors have no syntax, so no sort lists them among its forms.
        self.grammar.sort_mut(SortId::ANY).productions.clear();
    }

    fn add_alternative(&mut self, sort: SortId, form: &WrittenForm) -> Result<(), Diagnostic> {
        self.generation = form.generation;
        let items = self.resolve_items(&form.items, form.format)?;
        // A form that is named, or is sugar, is never an inclusion of a sort or mere brackets.
        let is_plain = form.attributes.name.is_none() && form.sugar.is_none();
        if is_plain
            && let [item] = &items[..]
            && let Some(included) = sort_of_single_field(item)
        {
            self.grammar.sort_mut(sort).includes.push(included);
            return Ok(());
        }
        let is_only_brackets = is_plain && is_term_in_brackets(&items);
        let annotation = Annotation { attributes: form.attributes.clone(), format: form.format };
        let id = self.add_production(sort, items, annotation, span_of_items(&form.items));
        if is_only_brackets {
            self.grammar.production_mut(id).meaning = Meaning::Brackets;
        } else if let Some(expansion) = form.sugar {
            self.grammar.production_mut(id).meaning = Meaning::Sugar(expansion);
        }
        Ok(())
    }

    fn add_list(&mut self, sort: SortId, list: WrittenList) -> Result<(), Diagnostic> {
        let WrittenList { element_forms, repetition, style } = list;
        // Elements that are a single field need no group around them.
        let only_field = match element_forms[..] {
            [items @ [_]] => {
                self.resolve_items(items, Format::Two)?.iter().find_map(Item::field).copied()
            }
            _ => None,
        };
        let span = self.grammar[sort].span;
        let element = match only_field {
            Some(field) => Field { list: Some(repetition), ..field },
            None => self.add_group(&element_forms, span, repetition, Format::Two)?,
        };
        self.make_list_sort(sort, element, style);
        Ok(())
    }

    /// Adds an unnamed sort for the elements of a repeated group, with the given forms. Returns the
    /// field that holds a list of such elements.
    fn add_group(
        &mut self,
        written_forms: &[&[WrittenItem]],
        span: Span,
        repetition: Repetition,
        format: Format,
    ) -> Result<Field, Diagnostic> {
        let forms = written_forms.iter().map(|items| self.resolve_items(items, format));
        let forms = forms.collect::<Result<Vec<_>, _>>()?;
        let sort = self.next_sort_id();
        let text = span_of_items(written_forms[0]).quote().replace('"', "");
        let phrase = Name::new(&format!("`{text}`")).as_str();
        let group =
            Sort { name: phrase, letter: phrase, phrase, span, is_group: true, ..Sort::default() };
        self.grammar.sorts.push(group);
        for items in forms {
            self.add_production(sort, items, Annotation::plain(format), span);
        }
        Ok(Field::new(sort, Name::new(&span.quote()), Some(repetition)))
    }

    /// Finds the sort of each metavariable in a form, and adds a sort for each repeated group.
    fn resolve_items(
        &mut self,
        written: &[WrittenItem],
        format: Format,
    ) -> Result<Vec<Item>, Diagnostic> {
        let mut items = Vec::new();
        let mut previous_span = Span::default();
        for WrittenItem { symbol, span } in written {
            let symbol = match symbol {
                WrittenSymbol::Word(word) => Symbol::Word(word),
                WrittenSymbol::Field(name, repetition) => match self.grammar.sort_of(name.as_str())
                {
                    Some(sort) => Symbol::Field(Field::new(sort, *name, *repetition)),
                    // `ε` stands for no item at all.
                    None if name.as_str() == "ε" => continue,
                    None => return Err(undeclared_metavariable(&self.grammar, *name, *span)),
                },
                WrittenSymbol::Group(group, repetition) => {
                    Symbol::Field(self.add_group(&[group], *span, *repetition, format)?)
                }
            };
            // An item is `glued` if it is written with no space before it.
            items.push(Item { symbol, glued: previous_span.touches(*span) });
            previous_span = *span;
        }
        Ok(items)
    }

    fn next_sort_id(&self) -> SortId {
        SortId(self.grammar.sorts.len() as u32)
    }
}

/// "an Exp" for `Exp`, and "a Type" for `Type`.
fn with_article(name: &str) -> &'static str {
    let starts_with_vowel = name.starts_with(['A', 'E', 'I', 'O', 'U', 'a', 'e', 'i', 'o']);
    let article = if starts_with_vowel { "an" } else { "a" };
    Name::new(&format!("{article} {name}")).as_str()
}

/// Whether some field among the items is of the sort.
fn mentions(items: &[WrittenItem], sort: &WrittenSort) -> bool {
    items.iter().any(|item| match &item.symbol {
        WrittenSymbol::Word(_) => false,
        WrittenSymbol::Field(name, _) => sort.has_metavariable(*name),
        WrittenSymbol::Group(group, _) => mentions(group, sort),
    })
}

/// The sort of the item, if the item is a field that is not repeated.
fn sort_of_single_field(item: &Item) -> Option<SortId> {
    item.field().filter(|field| field.list.is_none()).map(|field| field.sort)
}

/// Whether the items are like `"(" e ")"`.
fn is_term_in_brackets(items: &[Item]) -> bool {
    let [open, inside, close] = items else { return false };
    sort_of_single_field(inside).is_some()
        && open.word().zip(close.word()).is_some_and(|pair| BRACKETS.contains(&pair))
}

fn span_of_items(items: &[WrittenItem]) -> Span {
    items[0].span.to(items[items.len() - 1].span)
}

/// The error for a name in a form that is no sort's. The author may have meant a keyword.
fn undeclared_metavariable(grammar: &Grammar, name: Name, span: Span) -> Diagnostic {
    let error = unknown_sort(grammar, name.as_str(), span);
    let has_suggestion = !error.helps.is_empty();
    let letter = name.as_str().trim_end_matches(|c: char| !c.is_alphabetic());
    if has_suggestion {
        error
    } else if letter.chars().count() == 1 {
        error.help(format!(
            "declare it, as in `Name {letter} ::= name`; or, if it is a keyword, put it in quotes"
        ))
    } else {
        error.help("a keyword goes in quotes")
    }
}
