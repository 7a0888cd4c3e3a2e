//! Prints terms.

use lectern_kit::{Name, Role, Text, deep, interrupt};
use lectern_terms::grammar::{Duty, Fixity, Grammar, Symbol};
use lectern_terms::term::{ConstructorId, Map, Solution, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use super::brackets::Surroundings;
use super::legend::{Legend, subscript};
use super::line::{Gap, Line};
use super::spacing::Spacing;
use super::unknowns::UnknownNames;

pub struct Printer<'g> {
    pub grammar: &'g Grammar,
    /// With a legend, maps are printed as short names.
    pub legend: Option<Legend>,
    /// Maps no larger than this many entries of leaves are written out all the same.
    pub inline_entries: Option<usize>,
    /// The subterm to mark, the next time it is printed.
    pub redex: Option<Term>,
    pub solution: Solution,
    /// What is printed for each of some parameters.
    pub parameters: FxHashMap<Unknown, Term>,
    /// Whether an unknown that is no parameter is printed as `?`, as a proof leaves it open.
    pub has_holes: bool,
    pub(super) spacing: &'g Spacing,
    pub(super) style: Style,
    /// The bytes that one term may take before it is cut short.
    longest: usize,
    unknowns: UnknownNames,
    depth: usize,
    pub(super) line: Line<'g>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Concrete,
    /// Concrete, but a form that has an `echo` shows only that.
    Echo,
    Abstract,
}

impl<'g> Printer<'g> {
    pub fn new(
        grammar: &'g Grammar,
        spacing: &'g Spacing,
        solution: Solution,
        longest: usize,
    ) -> Self {
        Printer {
            grammar,
            legend: None,
            inline_entries: None,
            redex: None,
            parameters: FxHashMap::default(),
            has_holes: false,
            solution,
            spacing,
            style: Style::Concrete,
            longest,
            unknowns: UnknownNames::default(),
            depth: 0,
            line: Line::new(longest, &spacing.joins),
        }
    }

    pub fn for_echo(grammar: &'g Grammar, spacing: &'g Spacing, solution: Solution) -> Self {
        Printer { style: Style::Echo, ..Printer::new(grammar, spacing, solution, 16 << 20) }
    }

    /// No unknown will be printed like a name in these terms, nor in the one that it is part of.
    pub fn reserve_names<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        self.unknowns.in_sight.extend(terms.into_iter().cloned());
    }

    pub fn term(&mut self, term: &Term) -> Text {
        self.term_of(SortId::ANY, term)
    }

    pub fn term_of(&mut self, sort: SortId, term: &Term) -> Text {
        self.term_between(sort, term, [None; 2])
    }

    /// In brackets if it would be mixed up with the words on either side of it.
    pub fn term_between(
        &mut self,
        sort: SortId,
        term: &Term,
        between: [Option<&'static str>; 2],
    ) -> Text {
        self.reserve_names(Some(term).filter(|term| term.has_unknowns() || term.is_scheme()));
        self.write(term, Surroundings { between, ..Surroundings::alone(sort) });
        let text = self.take_line();
        if text.is_empty() { Text::plain("ε") } else { text }
    }

    /// In brackets unless it is closed at both ends, to stand beside any sign.
    pub fn operand(&mut self, sort: SortId, term: &Term) -> Text {
        self.reserve_names(Some(term).filter(|term| term.has_unknowns() || term.is_scheme()));
        self.write_closed(sort, term, 1);
        self.take_line()
    }

    /// `if(gt(x, y), done)`
    pub fn abstract_term(&mut self, term: &Term) -> Text {
        self.term_in(Style::Abstract, term)
    }

    /// As a result is echoed.
    pub fn echoed_term(&mut self, term: &Term) -> Text {
        self.term_in(Style::Echo, term)
    }

    fn term_in(&mut self, style: Style, term: &Term) -> Text {
        let style = std::mem::replace(&mut self.style, style);
        let text = self.term(term);
        self.style = style;
        text
    }

    /// The entries of a map, but for those that it shares with `basis`.
    pub fn entries(&mut self, sort: SortId, map: &Map, basis: Option<&Map>) -> Text {
        self.write_map(map, basis, Surroundings::alone(sort));
        self.take_line()
    }

    fn take_line(&mut self) -> Text {
        std::mem::replace(&mut self.line, Line::new(self.longest, &self.spacing.joins)).into_text()
    }

    pub(super) fn write(&mut self, term: &Term, around: Surroundings) {
        if self.line.is_cut {
            return;
        }
        if self.depth > self.longest || interrupt::check().is_err() {
            return self.line.token(Role::Faint, "…");
        }
        let term = &self.solution.resolve(term).clone();
        let is_redex =
            self.redex.take_if(|redex| redex.is(term) && redex.span() == term.span()).is_some();
        self.line.in_redex |= is_redex;
        self.depth += 1;
        deep(|| self.write_form(term, around));
        self.depth -= 1;
        self.line.in_redex &= !is_redex;
    }

    fn write_form(&mut self, term: &Term, around: Surroundings) {
        match term {
            Term::Integer(n) => self.number(n.to_string(), term, around),
            Term::Decimal(n) => self.number(n.to_string(), term, around),
            Term::Name(own) => self.line.token(Role::Plain, own.name().as_str()),
            Term::String(text) => {
                let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
                self.line.token(Role::Plain, &format!("\"{escaped}\""));
            }
            Term::Location(location) => {
                let letter = self.grammar.location_letter();
                self.line
                    .token(Role::Number, &format!("{letter}{}", subscript(*location as usize)));
            }
            Term::Unknown(parameter)
                if let Some(spelled) = self.parameters.get(parameter).cloned() =>
            {
                self.write(&spelled, around)
            }
            Term::Unknown(unknown) if self.has_holes && !unknown.is_parameter() => {
                self.line.token(Role::Meta, "?")
            }
            Term::Unknown(own) => {
                // A bare letter would read back as a name.
                let is_marked = self.style == Style::Concrete
                    && self.grammar[around.sort].variable_spaces != 0
                    && !self.grammar.is_unsorted(around.sort);
                let is_list =
                    own.sort() == SortId::LIST && self.grammar[around.sort].list.is_some();
                // In a proof, a bare letter would read back as any term that may stand there.
                if self.legend.as_ref().is_some_and(|legend| legend.is_for_proofs)
                    && !self.grammar.is_unsorted(around.sort)
                    && !self.grammar.is_unsorted(own.sort())
                    && !self.grammar.is_surely_within(around.sort, own.sort())
                {
                    self.unknowns.name_after_sort(self.grammar, own.id().into(), own.sort());
                }
                self.unknown(
                    own.id().into(),
                    if is_list { around.sort } else { own.sort() },
                    is_marked,
                )
            }
            Term::Map(map) => {
                let is_component = self.grammar[around.sort].component.is_some();
                let most = self.inline_entries.or((!is_component).then_some(2));
                let is_short = most.is_some_and(|most| self.is_short(map, most));
                let is_named = |legend: &&mut Legend| {
                    !is_short
                        && (!legend.is_for_proofs
                            || (!around.sort.is_built_in()
                                && self.grammar.is_subsort(around.sort, SortId::MAP)))
                };
                match self.legend.as_mut().filter(is_named) {
                    Some(legend) => {
                        self.line.token(Role::Meta, &legend.name(self.grammar, around.sort, map))
                    }
                    None => self.write_map(map, None, around),
                }
            }
            Term::Constant(constructor) => self.write_node(*constructor, term, around),
            Term::Node(node) => self.write_node(node.constructor, term, around),
        }
    }

    fn write_node(&mut self, id: ConstructorId, term: &Term, around: Surroundings) {
        let (grammar, production) = (self.grammar, &self.grammar[id]);
        match (id, term.fields(), production.name) {
            (ConstructorId::LIST, elements, _) => self.write_whole_list(elements, around),
            (ConstructorId::TEMPLATE, [Term::Integer(looseness), pieces @ ..], _) => {
                let needs_brackets = (*looseness == 2 && !around.is_whole)
                    || (*looseness == 1 && around.is_argument);
                self.line.token(Role::Plain, if needs_brackets { "(" } else { "" });
                self.write_template(pieces, *looseness);
                self.line.close(if needs_brackets { ")" } else { "" });
            }
            (ConstructorId::SCHEME, fields, _)
                if let Some(form) = grammar.form_for(Duty::PrintsSchemes) =>
            {
                let legend = self.legend.take();
                self.write_items(form, fields, around);
                self.legend = legend;
            }
            (ConstructorId::SCHEME, [variables, body], _) => {
                self.line.token(Role::Notation, "∀");
                self.write_list(variables.elements(), None, Surroundings::alone(SortId::ANY));
                self.line.close(".");
                self.line.gap = Gap::Space;
                // A name for a part would take it out of the quantifier's scope.
                let legend = self.legend.take();
                self.write(body, Surroundings::alone(SortId::ANY));
                self.legend = legend;
            }
            (ConstructorId::GENERIC, [Term::Integer(number), Term::Integer(sort)], _) => {
                self.unknown(*number, SortId(*sort as u32), false)
            }
            (_, _, None) => self
                .line
                .token(Role::Notation, ConstructorId::BUILT_IN.get(id.index()).unwrap_or(&"?")),
            (_, fields, Some(name)) if self.style == Style::Abstract => {
                self.line.token(Role::Keyword, name.as_str());
                for (index, (field, term)) in production.fields().zip(fields).enumerate() {
                    self.line.close(if index == 0 { "(" } else { ", " });
                    self.write(term, Surroundings::alone(field.sort));
                }
                self.line.close(if fields.is_empty() { "" } else { ")" });
            }
            (_, fields, _) => match &production.echo {
                Some(echo) if self.style == Style::Echo => self.line.token(Role::Plain, echo),
                _ if production.is_dotted && fields.len() == 2 && production.items.len() == 5 => {
                    self.write_chain(id, term)
                }
                _ if production.items.is_empty() && around.is_left_operand => {
                    self.line.token(Role::Plain, "ε")
                }
                _ if production.wrapped().is_some() && fields.iter().any(Term::is_negative) => {
                    self.write(&fields[0], around)
                }
                _ if around.needs_brackets(grammar, self.fixity(id, fields), term) => {
                    let (open, close) = around.own_brackets(grammar, term).unwrap_or(("(", ")"));
                    self.line.token(Role::Plain, open);
                    self.write_items(id, fields, Surroundings::alone(around.sort));
                    self.line.close(close);
                }
                _ => self.write_items(id, fields, around),
            },
        }
    }

    fn fixity(&self, id: ConstructorId, fields: &[Term]) -> Fixity<'g> {
        self.grammar[id].fixity_of(|index| self.solution.resolve(fields.get(index)?).constructor())
    }

    fn is_number(&self, term: &Term) -> bool {
        let is_wrapped = term.constructor().is_some_and(|id| self.grammar[id].wrapped().is_some());
        matches!(
            term.fields().first().filter(|_| is_wrapped).unwrap_or(term),
            Term::Integer(0..) | Term::Decimal(_)
        )
    }

    fn write_template(&mut self, pieces: &[Term], looseness: i64) {
        let text = |index: Option<usize>| match pieces.get(index?)? {
            Term::String(text) => Some(Name::new(text.trim()).as_str()),
            _ => None,
        };
        for (index, piece) in pieces.iter().enumerate() {
            match (piece, piece.fields()) {
                (Term::String(text), _) => self.line.token(Role::Notation, text),
                (Term::Name(name), _) => self.line.token(Role::Meta, name.name().as_str()),
                (_, [Term::Integer(sort), term]) => {
                    let sort = SortId(*sort as u32);
                    let between = [text(index.checked_sub(1)), text(Some(index + 1))];
                    match between.iter().all(|word| word.is_some_and(|word| !word.is_empty())) {
                        true => {
                            self.write(term, Surroundings { between, ..Surroundings::alone(sort) })
                        }
                        false => self.write_closed(sort, term, looseness),
                    }
                }
                _ => {}
            }
        }
    }

    /// In brackets unless it is closed at both ends, or is a template less loose than this.
    fn write_closed(&mut self, sort: SortId, term: &Term, looseness: i64) {
        let term = &self.solution.resolve(term).clone();
        let is_open = match term.constructor() {
            Some(ConstructorId::LIST) => {
                let is_bare = self.grammar[sort].list.is_some()
                    && self.grammar[sort].list_style.brackets.is_none();
                is_bare
                    && term
                        .fields()
                        .iter()
                        .any(|element| term.fields().len() > 1 || element.height() > 0)
            }
            Some(ConstructorId::TEMPLATE) => {
                matches!(term.fields()[0], Term::Integer(own) if own >= looseness.max(1))
            }
            Some(id) => {
                matches!(&self.grammar[id].items[..], [first, .., last] if last.field().is_some() || first.field().is_some())
            }
            None => term.is_negative(),
        };
        self.line.token(Role::Plain, if is_open { "(" } else { "" });
        let is_whole = !matches!(term, Term::Map(_));
        self.write(term, Surroundings { is_whole, ..Surroundings::alone(sort) });
        self.line.close(if is_open { ")" } else { "" });
    }

    fn write_items(&mut self, id: ConstructorId, fields: &[Term], around: Surroundings) {
        let (production, fixity, mut fields) =
            (&self.grammar[id], self.fixity(id, fields), fields.iter());
        let mut room = 0;
        for (index, item) in production.items.iter().enumerate() {
            if index > 0 {
                // An empty list leaves no space behind an opening bracket.
                let is_tight = self.line.room == room
                    && index > 1
                    && !production.is_spaced
                    && self.line.gap != Gap::Space;
                let gap = self.spacing.gap_before(id, production, index);
                self.line.gap = if is_tight && gap == Gap::Space { Gap::IfNeeded } else { gap };
            }
            room = self.line.room;
            match item.symbol {
                Symbol::Word(word) => self.word(word),
                Symbol::Field(field) => {
                    let Some(term) = fields.next() else { continue };
                    let mut around = around.of_field(fixity, index, field.sort);
                    around.is_argument |= self.spacing.before_minus.contains(&(id, index));
                    // `-3` is a number, and `- 3` the form.
                    if index > 0
                        && fixity.is_negation()
                        && self.style == Style::Concrete
                        && self.is_number(term)
                    {
                        self.line.gap = Gap::Space;
                    }
                    match field.list {
                        Some(list) => {
                            let term = self.solution.resolve(term).clone();
                            self.write_list(term.elements(), list.separator, around)
                        }
                        None => self.write(term, around),
                    }
                }
            }
        }
    }

    /// Pairs inside the last field lose their brackets, and so does a form that is nothing else.
    fn write_chain(&mut self, id: ConstructorId, mut chain: &Term) {
        let (grammar, items) = (self.grammar, &self.grammar[id].items);
        let [open, dot, close] = [0, 2, 4].map(|index| items[index].word().unwrap_or_default());
        let around = Surroundings::alone(items[1].field().map_or(SortId::ANY, |field| field.sort));
        self.line.token(Role::Plain, open);
        while let [first, rest] = chain.fields()
            && chain.constructor() == Some(id)
            && !self.line.is_cut
        {
            self.write(first, around);
            (chain, self.line.gap) = (rest, Gap::Space);
        }
        if !chain.constructor().is_some_and(|end| {
            grammar[end].items.iter().map(|item| item.word()).eq([Some(open), Some(close)])
        }) {
            self.line.token(Role::Plain, dot);
            self.line.gap = Gap::Space;
            self.write(chain, around);
        }
        self.line.close(close);
    }

    fn unknown(&mut self, number: i64, sort: SortId, is_marked: bool) {
        let (role, name) = self.unknowns.name(self.grammar, &self.solution, number, sort);
        let mark = if is_marked && name.starts_with(char::is_alphabetic) { "?" } else { "" };
        self.line.token(role, &format!("{mark}{name}"));
    }

    fn number(&mut self, digits: String, number: &Term, around: Surroundings) {
        let binds_too_loosely = || {
            self.grammar
                .negation_in(around.sort)
                .is_some_and(|minus| around.needs_brackets(self.grammar, minus, number))
        };
        let needs_brackets = digits.starts_with('-') && (around.is_argument || binds_too_loosely());
        self.line.token(Role::Number, &if needs_brackets { format!("({digits})") } else { digits });
    }

    pub(super) fn word(&mut self, word: &str) {
        let is_keyword = word.starts_with(char::is_alphabetic) && !["λ", "Λ"].contains(&word);
        self.line.token(if is_keyword { Role::Keyword } else { Role::Plain }, word);
    }
}
