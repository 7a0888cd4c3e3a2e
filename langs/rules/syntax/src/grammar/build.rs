//! Puts the written sorts together as a grammar.

use chumsky::prelude::*;
use lectern_kit::syntax::{Names, name, parse_all, span_of, word};
use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{
    Component, Field, Grammar, Item, ListStyle, Meaning, Production, Repetition, Sort, Symbol,
};
use lectern_terms::term::{ConstructorId, SortId};

use super::collections::{WrittenList, as_list};
use super::options::Options;
use super::sorts::{Alternative, Annotation, Attributes, WrittenItem, WrittenSort};
use super::tokens::{duplicate, keyword, parse, quoted, remainder, unknown_sort};
use super::{binders, checks, default_levels, sharing, subsorts};
use crate::outline::{Declaration, Dropped, Format, Outline};

pub const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

/// A grammar whose sorts have their names, but not yet their forms.
pub struct Draft {
    pub grammar: Grammar,
    annotations: Vec<Annotation>,
    written: Vec<(SortId, WrittenSort)>,
    /// That of the alternative in hand.
    generation: usize,
    /// No rule calls a constructor named `set`.
    is_set_free: bool,
}

impl Draft {
    pub fn new(
        written: Vec<WrittenSort>,
        outline: &Outline,
        options: &Options,
    ) -> Result<Draft, Diagnostic> {
        let is_paired = |(word, _): &&(&str, &str)| {
            options.interchangeable.iter().any(|(open, close)| word == open || word == close)
        };
        let grammar = Grammar {
            spellings: options
                .spellings
                .iter()
                .copied()
                .chain(options.spellings.iter().filter(is_paired).map(|(a, b)| (*b, *a)))
                .collect(),
            interchangeable: options.interchangeable.clone(),
            literal_bits: options.literal_bits,
            ..Grammar::default()
        };
        let is_set_free = !outline.calls("set");
        let mut draft = Draft {
            grammar,
            annotations: Vec::new(),
            written: Vec::new(),
            generation: 0,
            is_set_free,
        };
        draft.add_built_ins();
        written.into_iter().try_for_each(|sort| draft.declare(sort).map(drop))?;
        let components =
            outline.declarations.iter().filter(|d| matches!(d.keyword, "environment" | "store"));
        let mut generations = Vec::new();
        for declaration in components {
            draft.add_component(declaration, &mut generations)?;
        }
        Ok(draft)
    }

    pub fn declare(&mut self, written: WrittenSort) -> Result<SortId, Diagnostic> {
        let sort = self.add_sort(&written.names)?;
        self.written.push((sort, written));
        Ok(sort)
    }

    /// A sort of lists that a declaration spells out.
    pub fn declare_list(
        &mut self,
        name: (Name, Span),
        element: Field,
        style: ListStyle,
    ) -> Result<SortId, Diagnostic> {
        let sort = self.add_sort(&[name])?;
        let declared = self.grammar.sort_mut(sort);
        (declared.list, declared.list_style) = (Some(element), style);
        Ok(sort)
    }

    pub fn finish(mut self, outline: &Outline, options: &Options) -> Result<Grammar, Diagnostic> {
        let written = std::mem::take(&mut self.written);
        for (sort, written) in &written {
            match as_list(written, self.is_set_free) {
                Some(list) => self.add_list(*sort, list)?,
                None => written
                    .alternatives
                    .iter()
                    .try_for_each(|own| self.add_alternative(*sort, own))?,
            }
        }
        self.generation = 0;
        self.drop_forms(outline)?;
        self.keep_foreign_brackets();
        self.complete_forms();
        subsorts::find_patterns(&mut self.grammar, &self.annotations);
        sharing::assign_constructors(&mut self.grammar, &self.annotations)?;
        if self.grammar.productions.iter().any(|form| !form.signs.is_empty()) {
            // A sign may have turned out to share its constructor.
            self.complete_forms();
        }
        let has_words = options.lexicon.names != Names::Atoms;
        for (sort, _) in written.iter().filter(|(_, sort)| sort.format == Format::Two && has_words)
        {
            self.add_parentheses(*sort);
        }
        self.prefer_keywords(&options.unreserved);
        let Draft { mut grammar, annotations, .. } = self;
        grammar.has_abstract_syntax =
            annotations.iter().any(|annotation| annotation.attributes.name.is_some());
        checks::check(&grammar, &annotations, options)?;
        lectern_terms::grammar::fill_members(&mut grammar);
        checks::duties(&grammar)?;
        binders::resolve(&mut grammar, &annotations)?;
        Ok(grammar)
    }

    /// Of two forms that fit the first is taken, and an unreserved word is a keyword where it can be.
    fn prefer_keywords(&mut self, unreserved: &[&str]) {
        let Grammar { sorts, productions, .. } = &mut self.grammar;
        let has_one = |id: &ConstructorId| {
            productions[id.index()].words().any(|word| unreserved.contains(&word))
        };
        sorts.iter_mut().for_each(|sort| sort.productions.sort_by_key(|id| !has_one(id)));
    }

    /// `without forms Cond, "&&"` hides inherited forms, by their names or a keyword.
    fn drop_forms(&mut self, outline: &Outline) -> Result<(), Diagnostic> {
        for without in outline.declared("without") {
            let Dropped::Forms(names) = without.dropped() else { continue };
            for name in names {
                let is_it = |id: &ConstructorId| {
                    let (form, own) =
                        (&self.grammar[*id], self.annotations[id.index()].attributes.name);
                    let is_named = match name.strip_prefix('"') {
                        Some(word) => form.words().any(|own| Some(own) == word.strip_suffix('"')),
                        None => own.is_some_and(|(own, _)| own.as_str() == name),
                    };
                    is_named && form.generation < without.origin.generation
                };
                let forms: Vec<_> = self.grammar.constructors().filter(is_it).collect();
                if forms.is_empty() {
                    let message = format!("no inherited form is named `{name}`");
                    return Err(Diagnostic::new(message, without.rest, "there is nothing to drop"));
                }
                forms.into_iter().for_each(|id| self.grammar.production_mut(id).hidden = true);
            }
        }
        Ok(())
    }

    fn add_built_ins(&mut self) {
        for (name, phrase) in SortId::BUILT_IN {
            self.grammar.sort_names.insert(name, SortId(self.grammar.sorts.len() as u32));
            self.grammar.sorts.push(Sort { name, letter: name, phrase, ..Sort::default() });
        }
        for name in ConstructorId::BUILT_IN {
            let is_boolean = matches!(name, "true" | "false");
            let items = Vec::from_iter(
                is_boolean.then_some(Item { symbol: Symbol::Word(name), glued: false }),
            );
            let sort = if is_boolean { SortId::BOOLEAN } else { SortId::ANY };
            let id = self.add_production(
                sort,
                items,
                Attributes::default(),
                Format::One,
                Span::default(),
            );
            self.grammar.production_mut(id).name = is_boolean.then(|| Name::new(name));
        }
        self.grammar.sort_mut(SortId::ANY).productions.clear();
    }

    /// The first name is the sort's own, and the rest are its metavariables.
    fn add_sort(&mut self, names: &[(Name, Span)]) -> Result<SortId, Diagnostic> {
        let grammar = &mut self.grammar;
        let (sort, (name, span)) =
            (SortId(grammar.sorts.len() as u32), (names[0].0.as_str(), names[0].1));
        let article = if name.starts_with(['A', 'E', 'I', 'O', 'U', 'a', 'e', 'i', 'o']) {
            "an"
        } else {
            "a"
        };
        let (phrase, letter) = (
            Name::new(&format!("{article} {name}")).as_str(),
            names.get(1).map_or(name, |(letter, _)| letter.as_str()),
        );
        grammar.sorts.push(Sort { name, letter, phrase, span, ..Sort::default() });
        for (name, span) in names {
            // Format 1 left these names free.
            let earlier = grammar.sort_names.insert(name.as_str(), sort);
            if let Some(earlier) = earlier.filter(|earlier| {
                ![SortId::STRING, SortId::LOCATION, SortId::WORD].contains(earlier)
            }) {
                return Err(duplicate(
                    "sort or metavariable",
                    name.as_str(),
                    *span,
                    grammar[earlier].span,
                ));
            }
        }
        Ok(sort)
    }

    /// `generations` has that of each component, since a file may declare an inherited one anew.
    fn add_component(
        &mut self,
        declaration: &Declaration,
        generations: &mut Vec<usize>,
    ) -> Result<(), Diagnostic> {
        let (((((name, span), heading), shown_by), initial), default) =
            parse(declaration.body(), |tokens| {
                let value = any()
                    .and_is(keyword("default").not())
                    .repeated()
                    .at_least(1)
                    .to_slice()
                    .map(span_of);
                let shown_by = keyword("shown").then(keyword("by")).ignore_then(name());
                let parts = name().then(quoted().or_not()).then(shown_by.or_not());
                let parts = parts.then(word("=").ignore_then(value).or_not());
                parse_all(parts.then(keyword("default").ignore_then(remainder()).or_not()), tokens)
            })?;
        let generation = declaration.origin.generation;
        let inherited = self.grammar.components.iter().position(|old| old.name == name);
        let (index, sort) = match inherited.filter(|index| generations[*index] < generation) {
            Some(index) => (index, self.grammar.components.remove(index).sort),
            None => (generations.len(), self.add_sort(&[(name, span)])?),
        };
        generations.splice(index..generations.len().min(index + 1), [generation]);
        let holds_map = initial.is_none_or(|initial| {
            let text = initial.text();
            text.starts_with('{')
                || (text.starts_with('∅') && declaration.origin.format == Format::Two)
        });
        let declared = self.grammar.sort_mut(sort);
        declared.includes = vec![if holds_map { SortId::MAP } else { SortId::ANY }];
        declared.component = Some(index);
        let heading =
            Name::new(&format!("{} {name}", heading.unwrap_or(declaration.keyword))).as_str();
        let is_environment = declaration.keyword == "environment";
        self.grammar.components.insert(
            index,
            Component { name, heading, sort, is_environment, initial, default, shown_by },
        );
        Ok(())
    }

    /// In `Value v ::= "[" k "]"` the brackets make a value of what is none, so they build a term.
    fn keep_foreign_brackets(&mut self) {
        for id in self.grammar.constructors() {
            let (grammar, form) = (&self.grammar, &self.grammar[id]);
            let includes = |outer, inner| grammar.included_in(outer).contains(&inner);
            let is_foreign = |field: &Field| {
                !includes(field.sort, form.sort) && !includes(form.sort, field.sort)
            };
            if form.meaning == Meaning::Brackets
                && form.first_word() != Some("(")
                && self.annotations[id.index()].format == Format::Two
                && form.fields().all(is_foreign)
            {
                self.grammar.production_mut(id).meaning = Meaning::Builds(id);
            }
        }
    }

    fn complete_forms(&mut self) {
        default_levels::fill_defaults(&mut self.grammar, |id| self.annotations[id.index()].format);
        complete_fields(&mut self.grammar);
    }

    fn add_list(&mut self, sort: SortId, list: WrittenList) -> Result<(), Diagnostic> {
        let (rows, repetition) = (&list.elements, Some(list.repetition));
        let lone = match rows[..] {
            [row @ [_]] => self.items(row, Format::Two)?.iter().find_map(Item::field).copied(),
            _ => None,
        };
        let element = match lone {
            Some(field) => Field { list: repetition, ..field },
            None => self.add_group(rows, self.grammar[sort].span, repetition, Format::Two)?,
        };
        let declared = self.grammar.sort_mut(sort);
        (declared.list, declared.list_style) = (Some(element), list.style);
        Ok(())
    }

    /// The field of a repeated group, with a sort of its own that has a form for each row.
    fn add_group(
        &mut self,
        rows: &[&[(WrittenItem, Span)]],
        span: Span,
        list: Option<Repetition>,
        format: Format,
    ) -> Result<Field, Diagnostic> {
        let forms =
            rows.iter().map(|row| self.items(row, format)).collect::<Result<Vec<_>, _>>()?;
        let (sort, first) = (SortId(self.grammar.sorts.len() as u32), rows[0]);
        let text = first[0].1.to(first[first.len() - 1].1).quote().replace('"', "");
        let phrase = Name::new(&format!("`{text}`")).as_str();
        let group =
            Sort { name: phrase, letter: phrase, phrase, span, is_group: true, ..Sort::default() };
        self.grammar.sorts.push(group);
        for items in forms {
            self.add_production(sort, items, Attributes::default(), format, span);
        }
        Ok(Field::new(sort, Name::new(&span.quote()), list))
    }

    fn add_alternative(
        &mut self,
        sort: SortId,
        alternative: &Alternative,
    ) -> Result<(), Diagnostic> {
        let Alternative { attributes, sugar, format, .. } = alternative;
        self.generation = alternative.generation;
        let items = self.items(&alternative.items, *format)?;
        let span = alternative.items[0].1.to(alternative.items[alternative.items.len() - 1].1);
        let is_plain = attributes.name.is_none() && sugar.is_none();
        let words: Vec<_> = items.iter().map(Item::word).collect();
        let meaning = match (items.iter().find_map(Item::field).filter(|_| is_plain), &words[..]) {
            (Some(field), [None]) if field.list.is_none() => {
                self.grammar.sort_mut(sort).includes.push(field.sort);
                return Ok(());
            }
            (Some(field), [Some(open), None, Some(close)])
                if field.list.is_none() && BRACKETS.contains(&(open, close)) =>
            {
                Some(Meaning::Brackets)
            }
            _ => sugar.map(Meaning::Sugar),
        };
        let id = self.add_production(sort, items, attributes.clone(), *format, span);
        if let Some(meaning) = meaning {
            self.grammar.production_mut(id).meaning = meaning;
        }
        Ok(())
    }

    fn items(
        &mut self,
        written: &[(WrittenItem, Span)],
        format: Format,
    ) -> Result<Vec<Item>, Diagnostic> {
        let (mut items, mut previous) = (Vec::new(), Span::default());
        for (item, span) in written {
            let symbol = match item {
                WrittenItem::Word(word) => Symbol::Word(word),
                WrittenItem::Field(name, list) => match self.grammar.sort_of(name.as_str()) {
                    Some(sort) => Symbol::Field(Field::new(sort, *name, *list)),
                    None if name.as_str() == "ε" => continue,
                    None => return Err(missing_sort(&self.grammar, *name, *span)),
                },
                WrittenItem::Group(inner, list) => {
                    Symbol::Field(self.add_group(&[inner], *span, Some(*list), format)?)
                }
            };
            items.push(Item {
                symbol,
                glued: std::mem::replace(&mut previous, *span).touches(*span),
            });
        }
        Ok(items)
    }

    /// Until it is known to repeat another, each form builds a constructor of its own.
    fn add_production(
        &mut self,
        sort: SortId,
        items: Vec<Item>,
        attributes: Attributes,
        format: Format,
        span: Span,
    ) -> ConstructorId {
        let id = ConstructorId(self.grammar.productions.len() as u64);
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
            duty: attributes.duty,
            distinct: Vec::new(),
            echo: attributes.echo.clone(),
            span,
        });
        self.grammar.sort_mut(sort).productions.push(id);
        self.grammar.on_duty.extend(attributes.duty.map(|_| id));
        self.annotations.push(Annotation { attributes, format });
        id
    }

    /// Printing may need parentheses in a sort whose author gave it none, and they must read back.
    fn add_parentheses(&mut self, sort: SortId) {
        let grammar = &self.grammar;
        let is_own = |id: &ConstructorId| grammar[*id].meaning == Meaning::Builds(*id);
        let mut own =
            grammar[sort].productions.iter().copied().filter(is_own).map(|id| &grammar[id]);
        let may_need_them = own.any(|form| {
            form.is_operator()
                || form
                    .items
                    .last()
                    .is_some_and(|last| last.field().is_some_and(|field| field.nests))
        });
        let word = |word| Item { symbol: Symbol::Word(word), glued: false };
        let inside =
            Field { nests: true, ..Field::new(sort, Name::new(grammar[sort].letter), None) };
        let items =
            vec![word("("), Item { symbol: Symbol::Field(inside), glued: false }, word(")")];
        let is_alike = |form: &Production| {
            form.items.len() == 3
                && form.items.iter().zip(&items).all(|(a, b)| a.word() == b.word())
        };
        let has_them = grammar
            .included_in(sort)
            .into_iter()
            .flat_map(|sort| grammar.productions_in(sort))
            .any(|form| {
                is_alike(form)
                    && (form.sort == sort || form.fields().any(|field| field.sort == sort))
            });
        if may_need_them && !has_them {
            let id = self.add_production(
                sort,
                items,
                Attributes::default(),
                Format::Two,
                self.grammar[sort].span,
            );
            self.grammar.production_mut(id).meaning = Meaning::Brackets;
        }
    }
}

fn missing_sort(grammar: &Grammar, name: Name, span: Span) -> Diagnostic {
    let error = unknown_sort(grammar, name.as_str(), span);
    let letter = name.as_str().trim_end_matches(|c: char| !c.is_alphabetic());
    match letter.chars().count() {
        _ if !error.helps.is_empty() => error,
        1 => error.help(format!(
            "declare it, as in `Name {letter} ::= name`; or, if it is a keyword, put it in quotes"
        )),
        _ => error.help("a keyword goes in quotes"),
    }
}

fn complete_fields(grammar: &mut Grammar) {
    let reachable: Vec<_> = grammar.sort_ids().map(|sort| grammar.reachable(&[sort])).collect();
    for id in grammar.constructors() {
        for index in 0..grammar[id].items.len() {
            let production = &grammar[id];
            let Some(field) = production.items[index].field() else { continue };
            // The `then` branch is read alike whether or not an `else` follows.
            let is_stem = |shorter: &&Production| {
                index > 0 && shorter.items.len() == index + 1 && production.extends(shorter)
            };
            let stem = grammar.productions_in(production.sort).find(is_stem);
            let completed = Field {
                nests: reachable[field.sort.index()].contains(&production.sort),
                stem_level: stem.map(|stem| stem.fixity().operand_level(index)),
                may_overrun: (index > 0 || !production.is_operator())
                    && production
                        .items
                        .get(index + 1)
                        .is_some_and(|next| may_overrun(grammar, field, next)),
                ..*field
            };
            grammar.production_mut(id).items[index].symbol = Symbol::Field(completed);
        }
    }
}

/// Whether what comes `next` could also continue a term that the field ends with.
fn may_overrun(grammar: &Grammar, field: &Field, next: &Item) -> bool {
    let last_fields = |sort| {
        let last = grammar.productions_in(sort).filter_map(|form| form.items.last()?.field());
        last.chain(&grammar[sort].list)
    };
    let at_end = grammar.closure(&[field.sort], |sort| {
        last_fields(sort).map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let goes_on = |field: &Field| field.list.is_some_and(|list| list.separator == next.word());
    goes_on(field)
        || at_end.into_iter().any(|sort| {
            last_fields(sort).any(goes_on) || grammar.has_operator(sort, next.word(), 0)
        })
}
