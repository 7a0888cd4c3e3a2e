//! What only typed text has, at the prompt or in a proof: the names of programs, holes, locations,
//! unknowns and schemes. With these, all that is printed can be read back.

use std::cell::Cell;

use lectern_kit::Name;
use lectern_kit::syntax::{Kind, Lexer, Lexicon, Names};
use lectern_terms::grammar::{Duty, Item};
use lectern_terms::rule::{Form, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term, head};

use super::brackets::Brackets;
use super::found::Found;
use super::maps::pair;
use super::scanner::Scanner;
use super::terms::{ANY_TERM, Parser};
use crate::written::analysis::EntryKind;

pub struct Typed<'a> {
    pub lexicon: &'a Lexicon,
    pub entries: &'a [EntryKind],
    /// The only metavariables that it has.
    pub abbreviations: &'a [Abbreviation],
    /// Whether `1 + 2` may be a sum, where it is no program.
    pub computes: bool,
    /// The readings that may still be looked at. It is shared, so that no file can take long.
    pub budget: &'a Cell<u64>,
    pub brackets: &'a Brackets,
}

#[derive(Clone)]
pub struct Abbreviation {
    pub name: Name,
    pub sort: SortId,
    pub term: Term,
}

/// More than a language's own `?` costs, or one for several places.
const HOLE_COST: u32 = 3;
/// For a name that is a word of some judgment, or of a form that no program has.
const WORD_COST: u32 = 5;
const LETTER_COST: u32 = 8;
/// For a value in a map of a sort that no rule puts there.
const STRANGER_COST: u32 = 12;
/// What ends a name in a judgment, though it would not in Lisp.
const PUNCTUATION: [char; 9] = [',', '⟨', '⟩', '↦', ':', '⊢', '|', '>', '<'];

impl Typed<'_> {
    /// The sort of `X`, if the rules have `Γ, X`.
    pub fn bare_key(&self, map: SortId) -> Option<SortId> {
        self.kinds_in(map).find(|kind| kind.value.is_none()).map(|kind| kind.key)
    }

    fn kinds_in(&self, map: SortId) -> impl Iterator<Item = &EntryKind> {
        let has_own = self.entries.iter().any(|kind| kind.map == map);
        self.entries.iter().filter(move |kind| kind.map == map || !has_own)
    }

    fn abbreviation(&self, name: &str) -> Option<&Abbreviation> {
        self.abbreviations.iter().rfind(|own| own.name.as_str() == name)
    }
}

impl Scanner<'_> {
    /// `?`, `_`, `?n`, or an abbreviation.
    pub fn typed_metavariable(&self, typed: &Typed, at: usize) -> Option<(Pattern, usize, u32)> {
        let variable = |name: &str, sort, end| Pattern::variable(name, sort, self.span(at, end));
        if let Some(end) = self.lone_hole(at) {
            return Some((variable(&format!("?{end}"), SortId::ANY, end), end, HOLE_COST));
        }
        if let Some(after) = self.word(at, "?") {
            let (name, end) = self.identifier(after)?;
            return Some((variable(&format!("?{name}"), SortId::ANY, end), end, HOLE_COST));
        }
        let (name, end) = (!typed.abbreviations.is_empty()).then(|| self.identifier(at))??;
        Some((variable(name, typed.abbreviation(name)?.sort, end), end, 0))
    }

    pub fn lone_hole(&self, at: usize) -> Option<usize> {
        let end = self.typed.and_then(|_| self.any_word(at, &["?", "_"]))?;
        (!self.rest(end).starts_with(|c: char| c.is_alphanumeric() || c == '_')).then_some(end)
    }

    /// Each way to read a name as a program writes it.
    pub fn program_names(&self, at: usize) -> Vec<Found<Pattern>> {
        let Some(Typed { lexicon, .. }) = self.typed else { return Vec::new() };
        let name = |end: usize| {
            let token = Lexer::within(lexicon, &self.source, self.span(at, end)).next()?;
            (token.kind == Kind::Name && token.text != "?").then_some(token)
        };
        let Some(whole) = name(self.end) else { return Vec::new() };
        let cuts = whole.text.match_indices(PUNCTUATION).filter(|_| {
            lexicon.names == Names::Atoms && !self.vocabulary.words.contains(whole.text)
        });
        let start = self.skip(at);
        let tokens = cuts.filter_map(|(length, _)| name(start + length)).chain([whole]);
        let found = |token: lectern_kit::syntax::Token| {
            let is_odd = self.vocabulary.words.contains(token.text)
                || (token.text.contains(PUNCTUATION) && token.text.contains(char::is_alphanumeric))
                || token.text.starts_with('?')
                || token.text == "ε";
            let name = Pattern::literal(
                Term::name(Name::new(token.text), token.span),
                SortId::NAME,
                token.span,
            );
            Found::new(name, start + token.text.len(), if is_odd { WORD_COST } else { 0 })
        };
        tokens.map(found).collect()
    }
}

impl Parser<'_> {
    pub fn add_typed_literals(&self, sort: SortId, at: usize, all: &mut Vec<Found<Pattern>>) {
        let (Some(typed), grammar) = (self.typed, self.grammar) else { return };
        let location = self.location(at).filter(|_| grammar.may_admit(sort, head::LOCATION));
        // Beside `scheme`, which admits anything, it is the sort of types that says what a letter is.
        let includes = &grammar[sort].includes;
        let types = includes
            .iter()
            .find(|own| **own != SortId::SCHEME)
            .filter(|_| includes.contains(&SortId::SCHEME));
        if let Some(types) = types {
            self.add_typed_literals(*types, at, all);
        } else if grammar.may_admit(sort, head::NAME) {
            all.extend(self.program_names(at).into_iter().map(|name| {
                let text = &self.rest(self.skip(at))[..name.end - self.skip(at)];
                let is_abbreviation = typed
                    .abbreviation(text)
                    .is_some_and(|own| grammar[own.sort].component.is_none());
                match text {
                    "_" if !grammar.is_name_sort(sort) => name.costing(3 * HOLE_COST),
                    _ if is_abbreviation || self.location(at).is_some() => name.costing(2),
                    _ => name,
                }
            }));
        } else if self.has_forms(sort) && grammar[sort].list.is_none() && !grammar[sort].is_group {
            all.extend(self.letter(at).map(|(name, end)| {
                Found::new(
                    Pattern::variable(&format!("?{name}"), sort, self.span(at, end)),
                    end,
                    LETTER_COST,
                )
            }));
        }
        all.extend(location);
        let dotted = self.vocabulary.dotted.iter().filter(|id| grammar.may_admit(sort, id.head()));
        all.extend(dotted.flat_map(|id| self.chains(*id, at)));
        if grammar.is_unsorted(sort) {
            all.extend(self.schemes(at));
        }
    }

    /// The entry of a key, by the sorts that the rules put in such a map. `after` is past its sign.
    pub fn typed_entries(
        &self,
        typed: &Typed,
        map: SortId,
        key: &Found<Pattern>,
        after: usize,
    ) -> Vec<Found<Pattern>> {
        let sign = self.rest(key.end)[..after - key.end].trim();
        let fits = |kind: &&EntryKind| self.grammar.overlap(kind.key, key.value.sort);
        let kinds = typed.kinds_in(map).filter(fits).filter_map(|kind| {
            let is_other = kind.sign.is_some_and(|own| own.trim() != sign);
            let sort = kind.value.filter(|sort| !self.grammar.is_unsorted(*sort))?;
            Some((kind.key, sort, u32::from(is_other)))
        });
        let first_key = typed.kinds_in(map).find(fits).map_or(key.value.sort, |kind| kind.key);
        let mut all: Vec<Found<Pattern>> = Vec::new();
        for (sort, value, cost) in kinds.chain([(first_key, ANY_TERM, STRANGER_COST)]) {
            for value in self.phrases(value, after) {
                let entry = key
                    .then(&value, pair(&Pattern { sort, ..key.value.clone() }, &value.value))
                    .costing(cost);
                match all.iter_mut().find(|old| old.end == entry.end) {
                    Some(old) if entry.cost < old.cost => *old = entry,
                    Some(_) => {}
                    None => all.push(entry),
                }
            }
        }
        all
    }

    /// `ℓ₀` or `l0`.
    pub fn location(&self, at: usize) -> Option<Found<Pattern>> {
        let (text, end) = self.vocabulary.has_locations.then(|| self.identifier(at))??;
        let number = self.grammar.location_named(text)?;
        Some(Found::new(
            Pattern::literal(Term::Location(number), SortId::LOCATION, self.span(at, end)),
            end,
            0,
        ))
    }

    /// The name of an unknown type: `a`, or `b1`.
    fn letter(&self, at: usize) -> Option<(&str, usize)> {
        let mark = self
            .grammar
            .form_for(Duty::PrintsUnknowns)
            .and_then(|id| self.grammar[id].first_word());
        self.identifier(mark.map_or(Some(at), |mark| self.word(at, mark))?).filter(|(name, _)| {
            let rest = name.strip_prefix(|c: char| c.is_ascii_lowercase());
            rest.is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
                && !self.vocabulary.words.contains(name)
        })
    }

    /// `(1 2 . 3)`, for a form such as `"(" v "." v ")"`.
    fn chains(&self, id: ConstructorId, at: usize) -> Vec<Found<Pattern>> {
        let (form, mut all) = (&self.grammar[id], Vec::new());
        let sort = form.fields().next().map_or(form.sort, |field| field.sort);
        let [open, dot, close] =
            [0, 2, 4].map(|index| form.items[index].word().unwrap_or_default());
        let firsts =
            self.word(at, open).into_iter().flat_map(|inside| self.list_parts(sort, None, inside));
        for firsts in firsts.filter(|found| found.value.len() > 1) {
            for last in
                self.word(firsts.end, dot).into_iter().flat_map(|after| self.phrases(sort, after))
            {
                let Some(end) = self.word(last.end, close) else { continue };
                let pair = |rest, first: &Pattern| {
                    Pattern::new(
                        Form::Node(id, vec![first.clone(), rest], Syntax::Abstract),
                        form.sort,
                        self.span(at, end),
                    )
                };
                all.push(
                    firsts
                        .then(&last, firsts.value.iter().rfold(last.value.clone(), pair))
                        .ending(end),
                );
            }
        }
        all
    }

    /// Whether it is an unknown that stands for all of a list: `?` or `?Γ`, but not `?a`.
    pub fn is_whole_list(&self, hole: &Pattern) -> bool {
        let name = hole.as_variable().and_then(|name| name.as_str().strip_prefix('?'));
        name.filter(|name| name.starts_with(char::is_alphabetic)).is_none_or(|name| {
            self.grammar.sort_of(name).is_some_and(|sort| self.grammar[sort].list.is_some())
        })
    }

    /// `∀a b. a → b`
    fn schemes(&self, at: usize) -> Vec<Found<Pattern>> {
        let own = self.grammar.form_for(Duty::PrintsSchemes).map(|id| {
            let stretches = self.grammar[id].items.split(|item| item.field().is_some());
            stretches.map(|items| items.iter().filter_map(Item::word).collect()).collect()
        });
        // Before the variables, before the body, and after it.
        let words: Vec<Vec<_>> = own.unwrap_or_else(|| vec![vec!["∀"], vec!["."], Vec::new()]);
        let past =
            |stretch: usize, at| words[stretch].iter().try_fold(at, |at, word| self.word(at, word));
        let Some(start) = past(0, at) else { return Vec::new() };
        let letters: Vec<_> =
            std::iter::successors(self.letter(start), |(_, end)| self.letter(*end)).collect();
        let Some(inside) = letters.last().and_then(|(_, end)| past(1, *end)) else {
            return Vec::new();
        };
        let types = self.relations.iter().filter_map(|own| {
            Some(own.places[own.type_place().filter(|_| own.style.is_searching())?])
        });
        let types = types.map(|sort| if self.grammar.is_unsorted(sort) { ANY_TERM } else { sort });
        let scheme = |body: Found<Pattern>| {
            let index_of = |part: &Pattern| {
                let name = match &*part.form {
                    Form::Literal(term) => term.as_name()?.as_str(),
                    _ => part.as_variable()?.as_str().strip_prefix('?')?,
                };
                letters.iter().position(|(letter, _)| *letter == name)
            };
            let mut sorts = vec![body.value.sort; letters.len()];
            body.value.visit(&mut |part| {
                index_of(part)
                    .filter(|_| part.as_variable().is_some())
                    .into_iter()
                    .for_each(|index| sorts[index] = part.sort)
            });
            let variable = |index: usize| Term::generic(-1 - index as i64, sorts[index]);
            let general = body
                .value
                .replacing(&|part| Some(part.with_form(Form::Literal(variable(index_of(part)?)))));
            let span = self.span(at, body.end);
            let variables =
                Pattern::literal(Term::list((0..letters.len()).map(variable)), SortId::LIST, span);
            body.with(Pattern::new(
                Form::Node(ConstructorId::SCHEME, vec![variables, general], Syntax::Abstract),
                SortId::ANY,
                span,
            ))
            .costing(2)
        };
        types
            .flat_map(|sort| self.phrases(sort, inside))
            .filter_map(|body| Some(scheme(body.clone().ending(past(2, body.end)?))))
            .collect()
    }
}
