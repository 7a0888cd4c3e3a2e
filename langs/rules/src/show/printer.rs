//! Prints terms in the language's own syntax, or in abstract syntax.

use lectern_kit::{Role, Text, deep, interrupt};
use rustc_hash::FxHashMap;

use super::brackets::{Follower, Place};
use super::legend::Legend;
use crate::definition::Definition;
use crate::engine::{Operation, Solution};
use crate::grammar::{ConstructorId, Production, SortId, Symbol};
use crate::term::{Map, Term};

pub struct Printer<'d> {
    pub definition: &'d Definition,
    /// With a legend, maps are printed as short names.
    pub(super) legend: Option<Legend>,
    /// Maps with at most this many entries are written out all the same.
    pub(super) inline_entries: Option<usize>,
    /// The subterm to mark, the next time it is printed.
    pub(super) redex: Option<Term>,
    solution: Solution,
    style: Style,
    /// The bytes that one term may take before it is cut short.
    longest: usize,
    /// Unknowns are named `a`, `b`, ... in the order of their first appearance.
    unknowns: FxHashMap<u64, usize>,
    line: Line,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Concrete,
    /// Concrete, but a form that has an `echo` shows only that.
    Echo,
    Abstract,
}

/// The text of the term in hand.
#[derive(Default)]
struct Line {
    text: Text,
    bytes: usize,
    depth: usize,
    gap: Gap,
    in_redex: bool,
    is_cut: bool,
}

/// What goes before the next token.
#[derive(Clone, Copy, Default, PartialEq)]
enum Gap {
    #[default]
    None,
    Space,
    /// After a prefix sign: `-x`, but `- -x`.
    BeforeSign,
}

impl<'d> Printer<'d> {
    pub fn new(definition: &'d Definition, solution: Solution, longest: usize) -> Self {
        Printer {
            definition,
            legend: None,
            inline_entries: None,
            redex: None,
            solution,
            style: Style::Concrete,
            longest,
            unknowns: FxHashMap::default(),
            line: Line::default(),
        }
    }

    pub fn for_echo(definition: &'d Definition, solution: Solution) -> Self {
        Printer { style: Style::Echo, ..Printer::new(definition, solution, 16 << 20) }
    }

    pub fn term(&mut self, term: &Term) -> Text {
        self.term_of(SortId::ANY, term)
    }

    pub fn term_of(&mut self, sort: SortId, term: &Term) -> Text {
        self.write(term, Place::alone(sort));
        std::mem::take(&mut self.line).text
    }

    /// `if(gt(x, y), done)`
    pub fn abstract_term(&mut self, term: &Term) -> Text {
        let style = std::mem::replace(&mut self.style, Style::Abstract);
        let text = self.term(term);
        self.style = style;
        text
    }

    /// The entries of a map, but for those that it shares with `basis`.
    pub(super) fn entries(&mut self, map: &Map, basis: Option<&Map>) -> Text {
        self.write_map(map, basis);
        std::mem::take(&mut self.line).text
    }

    fn write(&mut self, term: &Term, place: Place) {
        if self.line.is_cut {
            return;
        }
        if self.line.depth > self.longest || interrupt::check().is_err() {
            return self.token(Role::Faint, "…");
        }
        let term = &self.solution.resolve(term).clone();
        let is_redex =
            self.redex.take_if(|redex| redex.is(term) && redex.span() == term.span()).is_some();
        if is_redex {
            self.token(Role::Plain, "");
            self.line.in_redex = true;
        }
        self.line.depth += 1;
        deep(|| self.write_form(term, place));
        self.line.depth -= 1;
        self.line.in_redex &= !is_redex;
    }

    fn write_form(&mut self, term: &Term, place: Place) {
        match term {
            Term::Integer(n) => self.number(n.to_string(), place),
            Term::Decimal(n) => self.number(n.to_string(), place),
            Term::Name(name, _) => self.token(Role::Plain, name.as_str()),
            Term::Meta(meta) => self.token(Role::Meta, meta.name.as_str()),
            Term::Unknown(id) => {
                let next = self.unknowns.len();
                let index = *self.unknowns.entry(*id).or_insert(next);
                self.token(Role::Type, &lectern_kit::type_variable_name(index));
            }
            Term::Map(map) => {
                let is_component = self.definition.grammar[place.sort].component.is_some();
                let is_short = self
                    .inline_entries
                    .or((!is_component).then_some(2))
                    .is_some_and(|most| map.len() <= most)
                    && map.iter().all(|(_, term)| term.height() == 0);
                match self.legend.as_mut().filter(|_| !is_short) {
                    Some(legend) => {
                        let name = legend.name(self.definition, place.sort, map);
                        self.token(Role::Meta, &name);
                    }
                    None => self.write_map(map, None),
                }
            }
            Term::Constant(constructor) => self.write_node(*constructor, term, place),
            Term::Node(node) => self.write_node(node.constructor, term, place),
        }
    }

    fn write_node(&mut self, id: ConstructorId, term: &Term, place: Place) {
        let grammar = &self.definition.grammar;
        match (id, term.fields(), grammar.production_of(id)) {
            (ConstructorId::LIST, elements, _) => {
                self.write_sequence("[", elements, "]", place.sort)
            }
            (ConstructorId::SCHEME, [unknowns, body], _) => {
                self.token(Role::Notation, "∀");
                self.write_list(unknowns.elements(), None, Place::alone(SortId::ANY));
                self.word(".");
                self.write(body, Place::alone(SortId::ANY));
            }
            (ConstructorId::COMPONENT, [Term::Integer(index), value], _) => {
                self.write(value, Place::alone(self.definition.components[*index as usize].sort));
            }
            (ConstructorId::CALL, [Term::Name(name, _), arguments @ ..], _) => {
                self.write_call(name.as_str(), arguments)
            }
            (_, fields, Some(production)) if self.style != Style::Abstract => {
                match &grammar[id].echo {
                    Some(echo) if self.style == Style::Echo => self.token(Role::Plain, echo),
                    _ if place.needs_brackets(grammar, production, term) => {
                        let (open, close) = place.own_brackets(grammar, term).unwrap_or(("(", ")"));
                        self.token(Role::Plain, open);
                        self.write_items(production, fields, Place::alone(place.sort));
                        self.close(close);
                    }
                    _ => self.write_items(production, fields, place),
                }
            }
            (_, fields, _) => {
                self.token(Role::Keyword, grammar[id].name.as_str());
                for (index, (field, term)) in grammar.fields_of(id).zip(fields).enumerate() {
                    self.close(if index == 0 { "(" } else { ", " });
                    self.write(term, Place::alone(field.sort));
                }
                self.close(if fields.is_empty() { "" } else { ")" });
            }
        }
    }

    fn write_items(&mut self, production: &Production, fields: &[Term], place: Place) {
        let mut fields = fields.iter();
        for (index, item) in production.items.iter().enumerate() {
            if index > 0 {
                self.line.gap = gap_before(production, index);
            }
            match item.symbol {
                Symbol::Word(word) => self.word(word),
                Symbol::Field(field) => {
                    let (Some(term), place) =
                        (fields.next(), place.of_field(production, index, field.sort))
                    else {
                        continue;
                    };
                    match field.list {
                        Some(list) => self.write_list(term.elements(), list.separator, place),
                        None => self.write(term, place),
                    }
                }
            }
        }
    }

    fn write_list(&mut self, elements: &[Term], separator: Option<&'static str>, place: Place) {
        for (index, element) in elements.iter().enumerate() {
            if self.line.is_cut {
                break;
            }
            if index > 0 {
                self.line.gap = Gap::Space;
                separator.into_iter().for_each(|separator| self.word(separator));
                self.line.gap = Gap::Space;
            }
            let is_last = index + 1 == elements.len();
            let follower = if is_last {
                place.follower
            } else {
                separator.map_or(Follower::Term, Follower::Word)
            };
            self.write(element, Place { follower, ..place });
        }
    }

    fn write_sequence(&mut self, open: &str, elements: &[Term], close: &str, sort: SortId) {
        self.token(Role::Plain, open);
        let sort = if self.style == Style::Abstract { sort } else { SortId::ANY };
        self.write_list(elements, Some(","), Place::alone(sort));
        self.close(close);
    }

    fn write_call(&mut self, name: &str, arguments: &[Term]) {
        let any = Place::alone(SortId::ANY);
        match (name, arguments) {
            (Operation::LOOKUP, [map, key @ ..]) => {
                self.write(map, any);
                self.write_sequence("(", key, ")", SortId::ANY);
            }
            (Operation::UPDATE | Operation::SUBSTITUTE, [target, key, value]) => {
                self.write(target, Place { level: u32::MAX, follower: Follower::Term, ..any });
                self.close("[");
                self.write(key, any);
                self.token(Role::Notation, if name == Operation::UPDATE { " ↦ " } else { " := " });
                self.write(value, any);
                self.close("]");
            }
            _ => {
                self.token(Role::Plain, name);
                self.write_sequence("(", arguments, ")", SortId::ANY);
            }
        }
    }

    fn write_map(&mut self, map: &Map, basis: Option<&Map>) {
        let mut entries: Vec<_> = map
            .iter()
            .filter(|(key, term)| basis.and_then(|basis| basis.get(*key)) != Some(term))
            .collect();
        entries.sort_by_cached_key(|(key, _)| key.order());
        let mut separator = "";
        self.token(Role::Plain, "{");
        if entries.len() < map.len() {
            self.token(Role::Faint, "the initial basis");
            separator = ", ";
        }
        for (key, term) in entries {
            self.close(std::mem::replace(&mut separator, ", "));
            self.write(&key.term(), Place::alone(SortId::ANY));
            self.token(Role::Notation, " ↦ ");
            self.write(term, Place::alone(SortId::ANY));
        }
        self.close("}");
    }

    fn number(&mut self, digits: String, place: Place) {
        let needs_brackets = place.is_argument && digits.starts_with('-');
        self.token(Role::Number, &if needs_brackets { format!("({digits})") } else { digits });
    }

    fn word(&mut self, word: &str) {
        if [")", "]", "}", "⟩", ",", ";", "."].contains(&word) {
            self.line.gap = Gap::None;
        }
        let is_keyword = word.starts_with(char::is_alphabetic) && word != "λ";
        self.token(if is_keyword { Role::Keyword } else { Role::Plain }, word);
        self.line.gap = if word == "." { Gap::Space } else { Gap::None };
    }

    /// Punctuation that follows with no gap.
    fn close(&mut self, text: &str) {
        self.line.gap = Gap::None;
        self.token(Role::Plain, text);
    }

    fn token(&mut self, role: Role, text: &str) {
        let line = &mut self.line;
        if line.is_cut {
            return;
        }
        let role_of = |role| if line.in_redex { Role::Redex } else { role };
        let starts_with_sign = text.starts_with(|c: char| !c.is_alphanumeric() && c != '(');
        if matches!(
            (std::mem::take(&mut line.gap), starts_with_sign),
            (Gap::Space, _) | (Gap::BeforeSign, true)
        ) {
            line.text.push(role_of(Role::Plain), " ");
        }
        let room = self.longest.saturating_sub(line.bytes);
        line.text.push(role_of(role), &text[..text.floor_char_boundary(room)]);
        line.bytes += text.len() + 1;
        if text.len() > room {
            line.text.push(Role::Faint, "…");
            line.is_cut = true;
        }
    }
}

fn gap_before(production: &Production, index: usize) -> Gap {
    let is_sign = |word: &str| {
        word.chars().count() == 1 && !word.starts_with(|c: char| c.is_ascii_alphabetic())
    };
    match production.items[index - 1].word() {
        _ if production.items[index].glued => Gap::None,
        Some("(" | "[" | "{" | "⟨") => Gap::None,
        Some(word) if index == 1 && is_sign(word) => Gap::BeforeSign,
        _ => Gap::Space,
    }
}
