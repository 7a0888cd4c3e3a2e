//! Finds the alternatives that only pick out terms of a wider sort, as those of values and of
//! evaluation contexts do. Each is parsed as that sort, with its metavariables as wildcards.

use lectern_kit::Span;
use lectern_kit::syntax::{Kind, Token};
use lectern_terms::grammar::{Grammar, Item, Meaning, Production, Shape, Symbol, shape_of};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::parser::{Dialect, RUN_END, RUN_START, parse_program};
use super::signs::HOLES;
use super::sorts::Annotation;
use crate::outline::Format;

pub fn find_patterns(grammar: &mut Grammar, annotations: &[Annotation]) {
    let is_candidate = |id: ConstructorId| {
        let Annotation { attributes, format } = &annotations[id.index()];
        let is_own =
            grammar[id].meaning == Meaning::Builds(id) && !grammar[grammar[id].sort].is_group;
        *format == Format::Two && attributes.name.is_none() && is_own
    };
    let candidates: Vec<bool> = grammar.constructors().map(is_candidate).collect();
    if !candidates.contains(&true) {
        return;
    }
    let mut finder = Finder::new(grammar, candidates);
    finder.find_subsorts();
    let patterns = finder.find_patterns();
    let contexts = finder.contexts;
    for (id, host, shape) in patterns {
        let (sort, is_context) = (grammar[id].sort, contexts.contains(&grammar[id].sort));
        if is_context {
            grammar.sort_mut(sort).contexts.push(shape.clone());
        }
        let is_same_form = |own: ConstructorId| {
            grammar[own].pairs_with(&grammar[id], Item::resembles)
                && shape == grammar[id].shape_as(own)
        };
        grammar.production_mut(id).meaning = match shape {
            Shape::Node(own, _) if !is_context && is_same_form(own) => Meaning::Builds(own),
            shape => Meaning::Pattern(shape),
        };
        if let Some(host) =
            host.filter(|host| !grammar.is_parsed(id) && !grammar[sort].hosts.contains(host))
        {
            grammar.sort_mut(sort).hosts.push(host);
        }
    }
    for sort in contexts {
        let included =
            grammar[sort].includes.iter().map(|included| Shape::Any(*included)).collect::<Vec<_>>();
        grammar.sort_mut(sort).contexts.extend(included);
    }
}

struct Finder<'g> {
    grammar: &'g Grammar,
    is_candidate: Vec<bool>,
    is_pattern: Vec<bool>,
    included: Vec<Vec<SortId>>,
    /// Pairs of a sort and a wider one that has all of its terms.
    narrows: Vec<(SortId, SortId)>,
    contexts: Vec<SortId>,
}

/// Reading one alternative of a sort as a term of some other.
struct Reparser<'a> {
    finder: &'a Finder<'a>,
    sort: SortId,
}

impl<'g> Finder<'g> {
    fn new(grammar: &'g Grammar, is_candidate: Vec<bool>) -> Self {
        let has_hole = |sort: &SortId| {
            grammar
                .productions_in(*sort)
                .flat_map(Production::words)
                .any(|word| HOLES.contains(&word))
        };
        let mut contexts: Vec<_> = grammar
            .declared_sorts()
            .filter(|sort| !grammar[*sort].is_group && has_hole(sort))
            .collect();
        // A sort of contexts may leave its hole to another: `P ::= "print" E`.
        let leaves_hole = |sort: &SortId| {
            let has_context =
                |form: &Production| form.fields().any(|field| contexts.contains(&field.sort));
            !contexts.contains(sort)
                && !grammar[*sort].is_group
                && grammar[*sort].list.is_none()
                && grammar.productions_in(*sort).all(has_context)
                && grammar[*sort].includes.iter().all(|included| contexts.contains(included))
        };
        let more: Vec<_> = grammar.declared_sorts().filter(leaves_hole).collect();
        contexts.extend(more);
        let included = grammar.sort_ids().map(|sort| grammar.included_in(sort)).collect();
        Finder {
            grammar,
            is_pattern: vec![false; is_candidate.len()],
            is_candidate,
            included,
            narrows: Vec::new(),
            contexts,
        }
    }

    /// Supposes that each sort narrows each other, and drops the pairs that are refuted.
    fn find_subsorts(&mut self) {
        let grammar = self.grammar;
        let may_narrow = |sort: &SortId| {
            let mut forms = grammar[*sort]
                .productions
                .iter()
                .filter(|id| grammar[**id].meaning != Meaning::Brackets)
                .peekable();
            forms.peek().is_some()
                && forms.all(|id| self.is_candidate[id.index()])
                && !self.contexts.contains(sort)
        };
        let narrow: Vec<_> = grammar.declared_sorts().filter(may_narrow).collect();
        for wide in self.hosts() {
            let words: Vec<_> = grammar
                .closure(&[wide], |sort| {
                    let fields = grammar
                        .productions_in(sort)
                        .flat_map(Production::fields)
                        .map(|field| field.sort);
                    fields.chain(grammar[sort].includes.iter().copied())
                })
                .into_iter()
                .flat_map(|sort| grammar.productions_in(sort))
                .flat_map(Production::words)
                .collect();
            let has_words = |sort: &&SortId| {
                self.candidates_in(**sort)
                    .flat_map(|id| grammar[id].words())
                    .all(|word| words.contains(&word))
            };
            let pairs: Vec<_> = narrow
                .iter()
                .filter(|sort| **sort != wide)
                .filter(has_words)
                .map(|sort| (*sort, wide))
                .collect();
            self.narrows.extend(pairs);
        }
        loop {
            let holds = |&(sort, wide): &(SortId, SortId)| {
                grammar[sort].includes.iter().all(|included| self.is_within(*included, wide))
                    && self.candidates_in(sort).all(|id| self.shape_in(id, wide).is_some())
            };
            let kept: Vec<_> = self.narrows.iter().copied().filter(holds).collect();
            if std::mem::replace(&mut self.narrows, kept).len() == self.narrows.len() {
                break;
            }
        }
    }

    /// Each with the sort that it is a pattern of, which a lone hole lacks.
    fn find_patterns(&mut self) -> Vec<(ConstructorId, Option<SortId>, Shape)> {
        let grammar = self.grammar;
        // Going backward leaves the forms to the first of two sorts that are the same.
        for sort in grammar.declared_sorts().collect::<Vec<_>>().into_iter().rev() {
            let found: Vec<_> =
                self.candidates_in(sort).filter(|id| self.pattern(*id).is_some()).collect();
            if self.contexts.contains(&sort)
                && found.len()
                    < grammar
                        .productions_in(sort)
                        .filter(|form| form.meaning != Meaning::Brackets)
                        .count()
            {
                self.contexts.retain(|context| *context != sort);
            } else {
                found.into_iter().for_each(|id| self.is_pattern[id.index()] = true);
            }
        }
        let patterns = grammar.constructors().filter(|id| self.is_pattern[id.index()]);
        patterns.filter_map(|id| self.pattern(id).map(|(host, shape)| (id, host, shape))).collect()
    }

    fn pattern(&self, id: ConstructorId) -> Option<(Option<SortId>, Shape)> {
        let sort = self.grammar[id].sort;
        if self.contexts.contains(&sort)
            && matches!(self.grammar[id].items[..], [only] if only.word().is_some_and(|word| HOLES.contains(&word)))
        {
            return Some((None, Shape::Node(ConstructorId::HOLE, Vec::new())));
        }
        let is_wider = |wide: &SortId| {
            *wide != sort && (self.contexts.contains(&sort) || self.is_within(sort, *wide))
        };
        self.hosts()
            .into_iter()
            .filter(is_wider)
            .find_map(|wide| Some((Some(wide), self.shape_in(id, wide)?)))
    }

    fn hosts(&self) -> Vec<SortId> {
        let is_host = |sort: &SortId| {
            !self.contexts.contains(sort)
                && !self.grammar[*sort].is_group
                && !self.grammar[*sort].productions.is_empty()
        };
        self.grammar.declared_sorts().filter(is_host).collect()
    }

    fn candidates_in(&self, sort: SortId) -> impl Iterator<Item = ConstructorId> {
        self.grammar[sort].productions.iter().copied().filter(|id| self.is_candidate[id.index()])
    }

    fn is_within(&self, sort: SortId, wide: SortId) -> bool {
        let parts = &self.included[wide.index()];
        // Two sorts of integers are the same, but two sorts of names are not.
        let is_alias = self.grammar[sort].productions.is_empty()
            && !sort.is_built_in()
            && self.grammar[sort].list.is_none();
        let aliases_within = || {
            let own = self.included[sort.index()]
                .iter()
                .filter(|part| part.is_built_in() || !self.grammar[**part].productions.is_empty());
            own.copied().all(|part| part != SortId::NAME && self.is_within(part, wide))
        };
        parts.iter().any(|part| *part == sort || self.narrows.contains(&(sort, *part)))
            || (is_alias && aliases_within())
            || (sort == SortId::BOOLEAN
                && ["true", "false"].iter().all(|word| {
                    self.grammar
                        .productions_in(wide)
                        .any(|form| matches!(form.items[..], [only] if only.word() == Some(word)))
                }))
    }

    fn shape_in(&self, id: ConstructorId, wide: SortId) -> Option<Shape> {
        let mut tokens = Vec::new();
        self.spell(&self.grammar[id], &mut tokens);
        let trial = Reparser { finder: self, sort: self.grammar[id].sort };
        let shape = shape_of(&parse_program(self.grammar, &trial, &[wide], &tokens).ok()?.term);
        Some(shape).filter(|shape| !matches!(shape, Shape::Any(_)))
    }

    fn spell(&self, production: &Production, tokens: &mut Vec<Token<'static>>) {
        let token = |kind, text| Token { kind, text, span: Span::default(), starts_line: false };
        for item in &production.items {
            match item.symbol {
                Symbol::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                    tokens.push(token(Kind::Number, word))
                }
                Symbol::Word(word) => tokens.push(token(Kind::Symbol, word)),
                Symbol::Field(field) => {
                    tokens.extend(field.list.map(|_| token(Kind::Comment, RUN_START)));
                    match self
                        .grammar
                        .productions_in(field.sort)
                        .next()
                        .filter(|_| self.grammar[field.sort].is_group)
                    {
                        Some(group) => self.spell(group, tokens),
                        None => tokens.push(token(Kind::Comment, field.name.as_str())),
                    }
                    tokens.extend(field.list.map(|_| token(Kind::Comment, RUN_END)));
                }
            }
        }
    }
}

impl Dialect for Reparser<'_> {
    fn allows(&self, id: ConstructorId, production: &Production) -> bool {
        production.sort != self.sort
            && !self.finder.is_pattern[id.index()]
            && !matches!(production.meaning, Meaning::Sugar(_))
    }

    fn wildcard(&self, token: &Token, wanted: SortId) -> Option<Term> {
        let Finder { grammar, contexts, .. } = self.finder;
        let takes_hole = contexts.contains(&self.sort)
            && !contexts.contains(&wanted)
            && !grammar[wanted].is_group;
        if HOLES.contains(&token.text) {
            return takes_hole.then_some(Term::HOLE);
        }
        let sort = grammar.sort_of(token.text).filter(|_| token.kind == Kind::Comment)?;
        let fits = (takes_hole && contexts.contains(&sort)) || self.finder.is_within(sort, wanted);
        fits.then(|| Term::tuple(ConstructorId::WILDCARD, [Term::Integer(sort.0.into())]))
    }

    fn quotes_keywords(&self) -> bool {
        false
    }

    fn has_runs(&self) -> bool {
        true
    }
}
