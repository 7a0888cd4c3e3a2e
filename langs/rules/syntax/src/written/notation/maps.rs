//! Maps and substitution, which are written alike: `σ[x ↦ v]`, `[v/x]t`, `Γ, x:T`.

use lectern_kit::Name;
use lectern_terms::rule::{Form, Operation, Pattern};
use lectern_terms::term::{Map, SortId, Term, head};

use super::found::{Found, keep};
use super::terms::{ANY_TERM, Edge, Operand, Parser, generic};
use crate::outline::Format;

/// Pairs of a key and its value, or of lists of those.
type Entries = Found<Vec<(Pattern, Pattern)>>;

/// What can stand between a key and its value in a context.
pub const ASSUMPTIONS: [&str; 7] = [":", "↦", "=", "<:", "::", "~", "⇒"];

/// A form or a function of the language's own that is written like a substitution comes first.
const CHANGE_COST: u32 = 1;

impl Parser<'_> {
    /// A quoted key is a name.
    pub fn keys(&self, at: usize) -> Vec<Found<Pattern>> {
        if let Some((_, text, end)) = self.quoted(at) {
            let span = self.span(at, end);
            return vec![Found::new(
                Pattern::literal(Term::name(Name::new(text), span), SortId::NAME, span),
                end,
                0,
            )];
        }
        let terms = self.terms(SortId::ANY, at);
        let is_key = |found: &&Found<Operand>| {
            found.value.pattern.parts().next().is_none() || found.value.pattern.is_computed()
        };
        super::found::best_of(
            terms.iter().filter(is_key).map(|found| found.with(found.value.pattern.clone())),
        )
    }

    /// `x ↦ v`, as a list of the two. `target` is the sort of what it changes.
    pub fn pairs(&self, at: usize, signs: &[&str], target: SortId) -> Vec<Found<Pattern>> {
        let mut all = Vec::new();
        let runs = self
            .metavariable(at)
            .and_then(|(_, end, _)| self.word(end, "…"))
            .map(|_| self.whole_lists(SortId::ANY, at));
        for key in self.simple_keys(at).into_iter().chain(runs.into_iter().flatten()) {
            let Some(after) = self.any_word(key.end, signs) else { continue };
            let found = match (self.typed, &*key.value.form) {
                (_, Form::List(_)) => self.whole_lists(ANY_TERM, after),
                (None, _) => self.phrases(ANY_TERM, after),
                (Some(typed), _) => {
                    all.extend(self.typed_entries(typed, target, &key, after));
                    continue;
                }
            };
            all.extend(found.iter().map(|value| key.then(value, pair(&key.value, &value.value))));
        }
        if let Some(inside) = self.word(at, "(") {
            all.extend(
                self.pairs(inside, signs, target)
                    .into_iter()
                    .filter_map(|found| self.word(found.end, ")").map(|end| found.ending(end))),
            );
        }
        all
    }

    /// Keys that need no search for a term, which could come back to this very place.
    fn simple_keys(&self, at: usize) -> Vec<Found<Pattern>> {
        if self.quoted(at).is_some() {
            return self.keys(at);
        }
        let computed = self.computations(at);
        let is_key = |found: &&Found<Operand>| {
            [head::NAME, head::INTEGER, head::LOCATION, head::STRING]
                .iter()
                .any(|head| self.grammar.may_admit(found.value.pattern.sort, *head))
        };
        let mut typed = Vec::new();
        if self.typed.is_some() {
            [SortId::NAME, SortId::LOCATION]
                .into_iter()
                .for_each(|sort| self.add_typed_literals(sort, at, &mut typed));
            typed.extend(self.number(at).map(|(key, end)| Found::new(key, end, 0)));
        }
        computed
            .iter()
            .filter(is_key)
            .map(|found| found.with(found.value.pattern.clone()))
            .chain(typed)
            .collect()
    }

    /// What stands between brackets: `x ↦ v, y ↦ w`, `v/x`, or `v, w / x, y`.
    fn changes(&self, at: usize, target: SortId) -> Vec<Entries> {
        let slashed = |at| {
            let values = self
                .phrases(ANY_TERM, at)
                .into_iter()
                .filter_map(|value| Some((self.word(value.end, "/")?, value)));
            let pairs = values.flat_map(|(after, value)| {
                self.simple_keys(after)
                    .into_iter()
                    .map(move |key| value.then(&key, pair(&key.value, &value.value)))
            });
            pairs.collect::<Vec<_>>()
        };
        let either = |at| {
            [
                self.pairs(at, &["↦", ":=", "←"], target),
                if self.format == Format::Two { slashed(at) } else { Vec::new() },
            ]
            .concat()
        };
        let mut all: Vec<_> =
            self.sequences(Some(","), at, &either).iter().filter_map(entries_of).collect();
        for replacements in self.list_parts(ANY_TERM, Some(","), at).iter().filter(|found| {
            self.format == Format::Two
                && (found.value.len() > 1 || found.value.iter().any(Pattern::is_many))
        }) {
            for names in self
                .word(replacements.end, "/")
                .into_iter()
                .flat_map(|after| self.list_parts(SortId::NAME, Some(","), after))
            {
                let list = |parts: &[Pattern]| {
                    Some(Pattern::new(
                        Form::List(parts.to_vec()),
                        SortId::LIST,
                        parts.first()?.span.to(parts.last()?.span),
                    ))
                };
                all.extend(
                    list(&names.value)
                        .zip(list(&replacements.value))
                        .map(|entry| replacements.then(&names, vec![entry])),
                );
            }
        }
        all
    }

    #[inline]
    fn bracketed_changes(
        &self,
        open: Option<usize>,
        close: &'static str,
        target: SortId,
    ) -> Vec<Entries> {
        open.map_or_else(Vec::new, |inside| self.changes_up_to(inside, close, target))
    }

    fn changes_up_to(&self, at: usize, close: &'static str, target: SortId) -> Vec<Entries> {
        if !["↦", "/", "←", "|->", ":=", "<-"].iter().any(|sign| self.rest(at).contains(sign)) {
            return Vec::new();
        }
        self.changes(at, target)
            .into_iter()
            .filter(|found| !found.value.is_empty())
            .filter_map(|found| self.expect(found.end, close).map(|end| found.ending(end)))
            .collect()
    }

    /// `[x ↦ v]t` and `[v/x]σ`.
    pub fn add_prefix_changes(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        for (open, close) in [("[", "]"), ("{", "}")] {
            for changes in self.bracketed_changes(self.word(at, open), close, sort) {
                for target in self.terms(sort, changes.end).iter().filter(|found| {
                    found.value.edge.is_closed()
                        && found.end > changes.end
                        && !self.has_gap(changes.end)
                }) {
                    let Some(pattern) =
                        self.changed(sort, &target.value.pattern, &changes.value, at, target.end)
                    else {
                        continue;
                    };
                    // A postfix change belongs to the target, so this reading must not take it too.
                    if self.touching(target.end, "[").is_none() {
                        keep(all, generic(changes.then(target, pattern).costing(CHANGE_COST)));
                    }
                }
            }
        }
    }

    /// `t[x ↦ v]`, `t{v/x}`, `σ + {x ↦ v}` and `Γ, x:T`.
    pub fn add_postfix_changes(
        &self,
        sort: SortId,
        at: usize,
        left: &Found<Operand>,
        all: &mut Vec<Found<Operand>>,
    ) {
        let (target, edge) = (&left.value.pattern, &left.value.edge);
        if left.end == at {
            return;
        }
        for (open, close) in [("[", "]"), ("{", "}")]
            .into_iter()
            .filter(|_| edge.is_closed() && (edge.is_generic || target.parts().next().is_some()))
        {
            for changes in self.bracketed_changes(self.touching(left.end, open), close, sort) {
                self.changed(sort, target, &changes.value, at, changes.end).into_iter().for_each(
                    |pattern| keep(all, generic(left.then(&changes, pattern).costing(CHANGE_COST))),
                );
            }
        }
        if !self.is_map(target) || self.format == Format::One {
            return;
        }
        let mut add = |found: Found<Pattern>| {
            let edge =
                Edge { level: Some(0), is_operator: true, is_generic: true, ..Edge::default() };
            keep(all, found.with(Operand { pattern: found.value.clone(), edge }));
        };
        let signs: &[&str] = if self.grammar.is_unsorted(sort) {
            &["+", "⊕", "⊎"]
        } else {
            &[",", "+", "⊕", "⊎"]
        };
        let Some(after) = self.any_word(left.end, signs) else { return };
        for right in self
            .terms(target.sort, after)
            .iter()
            .filter(|found| found.value.edge.is_closed() && found.end > after)
        {
            let joined = Pattern::apply(
                self.grammar,
                Operation::Override,
                vec![target.clone(), right.value.pattern.clone()],
                self.span(at, right.end),
            );
            add(left.then(right, joined).costing(2));
        }
        for entries in
            self.assumptions(after, sort).into_iter().filter(|_| self.word(left.end, ",").is_some())
        {
            self.changed(sort, target, &entries.value, at, entries.end)
                .into_iter()
                .for_each(|pattern| add(left.then(&entries, pattern)));
        }
    }

    /// One of `x:T`, `X` and `x1:T1, ..., xn:Tn`.
    fn assumptions(&self, at: usize, target: SortId) -> Vec<Entries> {
        let assumption = |at| {
            let nothing =
                |key: &Pattern| Pattern::literal(Term::NOTHING, SortId::ANY, key.span.after());
            let bare = self
                .simple_keys(at)
                .into_iter()
                .filter(|key| self.grammar.is_name_sort(key.value.sort));
            let bare = bare.filter_map(|key| {
                let sort =
                    self.typed.map_or(Some(key.value.sort), |typed| typed.bare_key(target))?;
                Some(
                    key.with(pair(&Pattern { sort, ..key.value.clone() }, &nothing(&key.value)))
                        .costing(2),
                )
            });
            self.pairs(at, &ASSUMPTIONS, target).into_iter().chain(bare).collect()
        };
        self.sequences(Some(","), at, &assumption)
            .iter()
            .filter(|found| found.value.len() == 1)
            .filter_map(entries_of)
            .collect()
    }

    /// `∅`, `{x ↦ v}`, `[x ↦ v]`; and, where only a map can stand, `x:T` and `·`.
    pub fn add_map_literals(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        if !self.grammar.may_admit(sort, head::MAP) {
            return;
        }
        let is_only_map = self.grammar.is_subsort(sort, SortId::MAP);
        let empty =
            Pattern::literal(Map::default().into(), SortId::MAP, self.span(at, self.skip(at)));
        let signs: &[&str] = if is_only_map { &["∅", "·", "•", "[]", "ε"] } else { &["∅"] };
        let ends = self
            .any_word(at, signs)
            .into_iter()
            .chain(self.word(at, "{").and_then(|inside| self.word(inside, "}")));
        ends.for_each(|end| {
            keep(
                all,
                generic(Found::new(Pattern { span: self.span(at, end), ..empty.clone() }, end, 0)),
            )
        });
        let mut entries = self.bracketed_changes(self.word(at, "{"), "}", sort);
        if self.format == Format::Two {
            entries.extend(
                self.bracketed_changes(self.word(at, "["), "]", sort)
                    .into_iter()
                    .map(|found| found.costing(1)),
            );
        }
        for found in entries {
            self.changed(sort, &empty, &found.value, at, found.end)
                .into_iter()
                .for_each(|map| keep(all, generic(found.with(map))));
        }
        for found in (is_only_map && self.format == Format::Two)
            .then(|| self.assumptions(at, sort))
            .into_iter()
            .flatten()
        {
            let Some(pattern) = self.changed(sort, &empty, &found.value, at, found.end) else {
                continue;
            };
            let edge =
                Edge { level: Some(0), is_operator: true, is_generic: true, ..Edge::default() };
            keep(all, found.with(Operand { pattern, edge }).costing(3));
        }
    }

    fn is_map(&self, pattern: &Pattern) -> bool {
        self.grammar.is_subsort(pattern.sort, SortId::MAP)
            && self.grammar.may_admit(pattern.sort, head::MAP)
    }

    /// An update of a map, or a substitution in any other term.
    fn changed(
        &self,
        sort: SortId,
        target: &Pattern,
        entries: &[(Pattern, Pattern)],
        start: usize,
        end: usize,
    ) -> Option<Pattern> {
        let (grammar, span) = (self.grammar, self.span(start, end));
        let is_lookup = target.is_computed() && grammar.is_unsorted(target.sort);
        let is_arrow = || !self.rest(start)[..end - start].contains(":=");
        if self.is_map(target)
            || (self.format == Format::One && grammar.is_unsorted(target.sort) && is_arrow())
            || (is_lookup && !grammar.has_binders)
        {
            let update = |map, (key, value): &(Pattern, Pattern)| {
                Pattern::apply(
                    grammar,
                    Operation::Update,
                    vec![map, key.clone(), value.clone()],
                    span,
                )
            };
            return Some(entries.iter().fold(target.clone(), update));
        }
        let is_name =
            |(key, _): &(Pattern, Pattern)| grammar.may_admit(key.element_sort(), head::NAME);
        if !entries.iter().all(is_name)
            || [SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING]
                .iter()
                .any(|plain| grammar.is_subsort(target.sort, *plain))
        {
            return None;
        }
        // `x[v/x]` is no longer a name.
        let is_widened = grammar.is_name_sort(target.sort) && !grammar.is_unsorted(sort);
        let target =
            Pattern { sort: if is_widened { sort } else { target.sort }, ..target.clone() };
        let operands = entries
            .iter()
            .flat_map(|(name, value)| [name.clone(), self.as_whole_term(name, value, target.sort)]);
        Some(Pattern::apply(
            grammar,
            Operation::Substitute,
            [target.clone()].into_iter().chain(operands).collect(),
            span,
        ))
    }

    /// What replaces a variable must be a whole term, so `n` there means `Num(n)`.
    fn as_whole_term(&self, name: &Pattern, value: &Pattern, target: SortId) -> Pattern {
        let grammar = self.grammar;
        if matches!(*value.form, Form::List(_) | Form::Run(..)) {
            return value.map(|part| self.as_whole_term(name, part, target));
        }
        let has_variables = |sort: &SortId| {
            grammar.productions_in(*sort).filter_map(|form| form.wrapped()).chain([*sort]).any(
                |inner| grammar[inner].name_spaces & grammar[name.element_sort()].name_spaces != 0,
            )
        };
        let homes = grammar
            .reachable(&[target])
            .into_iter()
            .filter(|sort| !grammar.is_name_sort(*sort))
            .filter(has_variables);
        let mut forms = homes
            .filter(|home| !grammar.is_subsort(value.sort, *home))
            .flat_map(|home| &grammar[home].productions);
        match forms.find(|id| {
            grammar[**id].wrapped().is_some_and(|inner| grammar.is_subsort(value.sort, inner))
        }) {
            Some(id) => Pattern::new(
                Form::Node(*id, vec![value.clone()], lectern_terms::rule::Syntax::Concrete(0)),
                grammar[*id].sort,
                value.span,
            ),
            None => value.clone(),
        }
    }
}

/// A run of pairs becomes a list of keys and a list of values.
fn entries_of(found: &Found<Vec<Pattern>>) -> Option<Entries> {
    let split = |pair: &Pattern| match &*pair.form {
        Form::List(two) => Some((two.first()?.clone(), two.get(1)?.clone())),
        _ => None,
    };
    let entry = |part: &Pattern| match &*part.form {
        Form::Run(repeated, pair) => {
            let list = |side: Pattern| {
                part.with_form(Form::List(vec![Pattern::new(
                    Form::Run(repeated.clone(), side.clone()),
                    side.sort,
                    part.span,
                )]))
            };
            split(pair).map(|(key, value)| (list(key), list(value)))
        }
        _ => split(part),
    };
    Some(found.with(found.value.iter().map(entry).collect::<Option<_>>()?))
}

pub fn pair(key: &Pattern, value: &Pattern) -> Pattern {
    Pattern::new(
        Form::List(vec![key.clone(), value.clone()]),
        SortId::LIST,
        key.span.to(value.span),
    )
}
