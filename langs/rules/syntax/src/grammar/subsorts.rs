//! Finds the forms that build no terms of their own, and only pick out terms of a wider sort.
//!
//! Sorts of values and of evaluation contexts are made of such *narrowing* forms. To test a form,
//! this pass writes the form out as tokens, and parses the tokens as a term of the wider sort (the
//! *host*). Each metavariable is parsed as a wildcard for its sort. The result is the form's
//! *shape*: a pattern for the terms that the form picks out.
//!
//! ```text
//! Term t  ::= "0" | "succ" t | t "+" t {left 5}
//! Value v ::= "0" | "succ" v     the shapes 0 and succ(any Value)
//! Ctx E   ::= "□" | E "+" t      the shapes □ and +(any Ctx, any Term)
//! ```
//!
//! Whether `"succ" v` parses as a `Term` depends on whether every `Value` is a `Term`, which is the
//! very question. So the pass supposes all such inclusions, and drops those that are refuted.

use lectern_kit::Span;
use lectern_kit::syntax::{Kind, Token};
use lectern_terms::grammar::{Grammar, Item, Meaning, Production, Shape, Symbol, shape_of};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::parser::{Dialect, REPETITION_END, REPETITION_START, parse_program};
use super::signs::HOLES;
use super::written_sorts::Annotation;
use crate::outline::Format;

/// The kind of token that stands for a metavariable or marks a repetition. The parser never takes
/// a comment for a word or a name, so only [`FormAsTerm`] gives these tokens a meaning.
const PLACEHOLDER: Kind = Kind::Comment;

/// Changes the meaning of each narrowing form, and records the hosts and contexts of each sort.
pub fn mark_narrowing_forms(grammar: &mut Grammar, annotations: &[Annotation]) {
    let may_narrow = |id: ConstructorId| {
        let Annotation { attributes, format } = &annotations[id.index()];
        let form = &grammar[id];
        *format == Format::Two
            && attributes.name.is_none()
            && form.meaning == Meaning::Builds(id)
            && !grammar[form.sort].is_group
    };
    let is_candidate: Vec<bool> = grammar.constructors().map(may_narrow).collect();
    if !is_candidate.contains(&true) {
        return;
    }
    let mut finder = SubsortFinder::new(grammar, is_candidate);
    finder.find_subsorts();
    let narrowing_forms = finder.find_narrowing_forms();
    let context_sorts = finder.context_sorts;
    for form in narrowing_forms {
        record(grammar, form, &context_sorts);
    }
    // A sort that a sort of contexts includes is one more alternative of the context.
    for sort in context_sorts {
        let sort = grammar.sort_mut(sort);
        sort.contexts.extend(sort.includes.iter().copied().map(Shape::Any));
    }
}

/// A form that picks out the terms of some shape.
struct NarrowingForm {
    id: ConstructorId,
    /// The wider sort as which the form was parsed. A hole by itself has no host.
    host: Option<SortId>,
    shape: Shape,
}

/// Writes one finding into the grammar: the form's new meaning, its host, and its shape if the form
/// is a context.
fn record(grammar: &mut Grammar, form: NarrowingForm, context_sorts: &[SortId]) {
    let NarrowingForm { id, host, shape } = form;
    let sort = grammar[id].sort;
    let is_context = context_sorts.contains(&sort);
    if is_context {
        grammar.sort_mut(sort).contexts.push(shape.clone());
    }
    // A form that mirrors one form of the host, item for item, can build the host's constructor.
    let mirrors = |constructor: ConstructorId| {
        grammar[constructor].matches_item_by_item(&grammar[id], Item::resembles)
            && shape == grammar[id].shape_as(constructor)
    };
    grammar.production_mut(id).meaning = match shape {
        Shape::Node(constructor, _) if !is_context && mirrors(constructor) => {
            Meaning::Builds(constructor)
        }
        shape => Meaning::Pattern(shape),
    };
    // If the parser now skips the form, it must read such terms with the host's forms instead.
    if let Some(host) = host
        && !grammar.is_parsed(id)
        && !grammar[sort].hosts.contains(&host)
    {
        grammar.sort_mut(sort).hosts.push(host);
    }
}

struct SubsortFinder<'g> {
    grammar: &'g Grammar,
    /// For each form, whether it could be a narrowing form. A form that names a constructor cannot,
    /// nor can that of a repeated group such as `(l "=" v)*`, nor one from a `lectern 1` file.
    is_candidate: Vec<bool>,
    /// For each form, whether it has been found to be a narrowing form.
    is_narrowing: Vec<bool>,
    /// For each sort, the sort itself and all the sorts that it includes.
    included: Vec<Vec<SortId>>,
    /// The inclusions that have been supposed and not refuted.
    subsorts: Vec<Subsort>,
    /// The sorts of evaluation contexts.
    context_sorts: Vec<SortId>,
}

/// The claim that every term of one sort is a term of another.
#[derive(Clone, Copy, PartialEq)]
struct Subsort {
    narrow: SortId,
    wide: SortId,
}

impl<'g> SubsortFinder<'g> {
    fn new(grammar: &'g Grammar, is_candidate: Vec<bool>) -> Self {
        SubsortFinder {
            grammar,
            is_narrowing: vec![false; is_candidate.len()],
            is_candidate,
            included: grammar.sort_ids().map(|sort| grammar.included_in(sort)).collect(),
            subsorts: Vec::new(),
            context_sorts: sorts_with_holes(grammar),
        }
    }

    /// Supposes every plausible inclusion, and then drops refuted inclusions until none is refuted.
    fn find_subsorts(&mut self) {
        self.subsorts = self.plausible_subsorts();
        loop {
            let holds = |&Subsort { narrow, wide }: &Subsort| {
                self.grammar[narrow].includes.iter().all(|included| self.is_within(*included, wide))
                    && self.candidates_in(narrow).all(|id| self.parse_form_as(id, wide).is_some())
            };
            let unrefuted: Vec<_> = self.subsorts.iter().copied().filter(holds).collect();
            if unrefuted.len() == self.subsorts.len() {
                return;
            }
            self.subsorts = unrefuted;
        }
    }

    /// The pairs in which the narrow sort has only candidate forms, whose words are all words of
    /// the wide sort too.
    fn plausible_subsorts(&self) -> Vec<Subsort> {
        let grammar = self.grammar;
        let may_be_narrow = |sort: &SortId| {
            let mut forms = self.forms_other_than_brackets(*sort).peekable();
            forms.peek().is_some()
                && forms.all(|id| self.is_candidate[id.index()])
                && !self.context_sorts.contains(sort)
        };
        let narrow_sorts: Vec<_> = grammar.declared_sorts().filter(may_be_narrow).collect();
        let mut subsorts = Vec::new();
        for wide in self.possible_hosts() {
            let wide_words = words_within(grammar, wide);
            for &narrow in &narrow_sorts {
                let mut words = self.candidates_in(narrow).flat_map(|id| grammar[id].words());
                if narrow != wide && words.all(|word| wide_words.contains(&word)) {
                    subsorts.push(Subsort { narrow, wide });
                }
            }
        }
        subsorts
    }

    /// The candidates that parse in some wider sort, given the inclusions that have survived.
    fn find_narrowing_forms(&mut self) -> Vec<NarrowingForm> {
        let grammar = self.grammar;
        // Two sorts may each narrow the other. Going backward lets the first sort keep its forms.
        for sort in grammar.declared_sorts().collect::<Vec<_>>().into_iter().rev() {
            let narrowing: Vec<_> =
                self.candidates_in(sort).filter(|id| self.as_narrowing(*id).is_some()).collect();
            let has_forms_of_its_own =
                narrowing.len() < self.forms_other_than_brackets(sort).count();
            if self.context_sorts.contains(&sort) && has_forms_of_its_own {
                // The sort has a hole, but is an ordinary sort after all.
                self.context_sorts.retain(|context| *context != sort);
            } else {
                for id in narrowing {
                    self.is_narrowing[id.index()] = true;
                }
            }
        }
        // Each form is parsed again, so that no shape is in terms of another narrowing form.
        let narrowing = grammar.constructors().filter(|id| self.is_narrowing[id.index()]);
        narrowing.filter_map(|id| self.as_narrowing(id)).collect()
    }

    /// The form's shape in the first wider sort that can parse it, or `None` if no such sort can.
    fn as_narrowing(&self, id: ConstructorId) -> Option<NarrowingForm> {
        let form = &self.grammar[id];
        let is_context = self.context_sorts.contains(&form.sort);
        if is_context && only_word(form).is_some_and(|word| HOLES.contains(&word)) {
            let shape = Shape::Node(ConstructorId::HOLE, Vec::new());
            return Some(NarrowingForm { id, host: None, shape });
        }
        let is_wider =
            |host: &SortId| *host != form.sort && (is_context || self.is_within(form.sort, *host));
        self.possible_hosts().into_iter().filter(is_wider).find_map(|host| {
            Some(NarrowingForm { id, host: Some(host), shape: self.parse_form_as(id, host)? })
        })
    }

    fn possible_hosts(&self) -> Vec<SortId> {
        let may_host = |sort: &SortId| {
            !self.context_sorts.contains(sort)
                && !self.grammar[*sort].is_group
                && !self.grammar[*sort].productions.is_empty()
        };
        self.grammar.declared_sorts().filter(may_host).collect()
    }

    fn candidates_in(&self, sort: SortId) -> impl Iterator<Item = ConstructorId> {
        self.grammar[sort].productions.iter().copied().filter(|id| self.is_candidate[id.index()])
    }

    fn forms_other_than_brackets(&self, sort: SortId) -> impl Iterator<Item = ConstructorId> {
        let forms = self.grammar[sort].productions.iter().copied();
        forms.filter(|id| self.grammar[*id].meaning != Meaning::Brackets)
    }

    /// Whether every term of `sort` is a term of `wide`, given the inclusions supposed so far.
    fn is_within(&self, sort: SortId, wide: SortId) -> bool {
        let has_sort = |&part: &SortId| {
            part == sort || self.subsorts.contains(&Subsort { narrow: sort, wide: part })
        };
        let has_constant =
            |word| self.grammar.productions_in(wide).any(|form| only_word(form) == Some(word));
        self.included[wide.index()].iter().any(has_sort)
            || self.is_alias_within(sort, wide)
            || (sort == SortId::BOOLEAN && has_constant("true") && has_constant("false"))
    }

    /// Whether `sort` only includes other sorts, as `Int n ::= integer` does, and those are all
    /// within `wide`. Two sorts of integers are thus the same, but two sorts of names never are.
    fn is_alias_within(&self, sort: SortId, wide: SortId) -> bool {
        let has_terms_itself =
            |sort: &SortId| sort.is_built_in() || !self.grammar[*sort].productions.is_empty();
        let mut parts = self.included[sort.index()].iter().copied().filter(has_terms_itself);
        !has_terms_itself(&sort)
            && self.grammar[sort].list.is_none()
            && parts.all(|part| part != SortId::NAME && self.is_within(part, wide))
    }

    /// Parses a form as a term of the host. Returns `None` if that fails or gives a mere wildcard.
    fn parse_form_as(&self, id: ConstructorId, host: SortId) -> Option<Shape> {
        let form = &self.grammar[id];
        let mut tokens = Vec::new();
        add_tokens_of_form(self.grammar, form, &mut tokens);
        let dialect = FormAsTerm { finder: self, sort: form.sort };
        let parsed = parse_program(self.grammar, &dialect, &[host], &tokens).ok()?;
        match shape_of(&parsed.term) {
            Shape::Any(_) => None,
            shape => Some(shape),
        }
    }
}

/// The sorts that look like sorts of evaluation contexts.
fn sorts_with_holes(grammar: &Grammar) -> Vec<SortId> {
    let named_sorts = || grammar.declared_sorts().filter(|sort| !grammar[*sort].is_group);
    let has_hole = |sort: &SortId| {
        grammar.productions_in(*sort).flat_map(Production::words).any(|word| HOLES.contains(&word))
    };
    let direct: Vec<_> = named_sorts().filter(has_hole).collect();
    // A sort of contexts may leave its hole to another sort: `P ::= "print" E`.
    let has_context = |form: &Production| form.fields().any(|field| direct.contains(&field.sort));
    let has_hole_indirectly = |sort: &SortId| {
        !direct.contains(sort)
            && grammar[*sort].list.is_none()
            && grammar.productions_in(*sort).all(has_context)
            && grammar[*sort].includes.iter().all(|included| direct.contains(included))
    };
    direct.iter().copied().chain(named_sorts().filter(has_hole_indirectly)).collect()
}

/// The words of all the forms that can occur in a term of the sort.
fn words_within(grammar: &Grammar, sort: SortId) -> Vec<&'static str> {
    let inner_sorts = grammar.transitive_closure(&[sort], |sort| {
        let fields = grammar.productions_in(sort).flat_map(Production::fields);
        fields.map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let forms = inner_sorts.into_iter().flat_map(|sort| grammar.productions_in(sort));
    forms.flat_map(Production::words).collect()
}

/// The word of a form that is nothing but one word.
fn only_word(form: &Production) -> Option<&'static str> {
    if let [item] = form.items[..] { item.word() } else { None }
}

/// Writes a form out as tokens. `"{" (l "=" v)* "}"` becomes `{`, `(…`, `l`, `=`, `v`, `…)`, `}`.
fn add_tokens_of_form(grammar: &Grammar, form: &Production, tokens: &mut Vec<Token<'static>>) {
    let token = |kind, text| Token { kind, text, span: Span::default(), starts_line: false };
    for item in &form.items {
        match item.symbol {
            Symbol::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                tokens.push(token(Kind::Number, word))
            }
            Symbol::Word(word) => tokens.push(token(Kind::Symbol, word)),
            Symbol::Field(field) => {
                if field.list.is_some() {
                    tokens.push(token(PLACEHOLDER, REPETITION_START));
                }
                if grammar[field.sort].is_group
                    && let Some(group) = grammar.productions_in(field.sort).next()
                {
                    add_tokens_of_form(grammar, group, tokens);
                } else {
                    tokens.push(token(PLACEHOLDER, field.name.as_str()));
                }
                if field.list.is_some() {
                    tokens.push(token(PLACEHOLDER, REPETITION_END));
                }
            }
        }
    }
}

/// Tells the parser of programs how to read a form of `sort` as a term of another sort.
struct FormAsTerm<'a> {
    finder: &'a SubsortFinder<'a>,
    sort: SortId,
}

impl Dialect for FormAsTerm<'_> {
    /// The forms that the parser may use: those of other sorts that really build terms.
    fn allows(&self, id: ConstructorId, production: &Production) -> bool {
        production.sort != self.sort
            && !self.finder.is_narrowing[id.index()]
            && !matches!(production.meaning, Meaning::Sugar(_))
    }

    /// The term for a metavariable or a hole, if that token may stand where `wanted` is expected.
    fn wildcard(&self, token: &Token, wanted: SortId) -> Option<Term> {
        let SubsortFinder { grammar, context_sorts, .. } = self.finder;
        // In a context, a hole or an inner context may stand for a term of any ordinary sort.
        let takes_hole = context_sorts.contains(&self.sort)
            && !context_sorts.contains(&wanted)
            && !grammar[wanted].is_group;
        if HOLES.contains(&token.text) {
            return takes_hole.then_some(Term::HOLE);
        }
        if token.kind != PLACEHOLDER {
            return None;
        }
        let sort = grammar.sort_of(token.text)?;
        let fits =
            (takes_hole && context_sorts.contains(&sort)) || self.finder.is_within(sort, wanted);
        // `shape_of` turns this term into `Shape::Any(sort)`.
        fits.then(|| Term::from_fields(ConstructorId::WILDCARD, [Term::Integer(sort.0.into())]))
    }

    fn quotes_keywords(&self) -> bool {
        false
    }

    fn allows_repetitions(&self) -> bool {
        true
    }
}
