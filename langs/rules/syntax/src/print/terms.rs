//! The printer's walk over a term. This file prints literals, unknowns and the built-in
//! constructors, and hands lists, maps and the language's own forms on to the neighbouring files.
//!
//! An *unknown* is a term that a search has yet to find. A *parameter* is an unknown that is never
//! solved, and stands for any term. A *legend* gives maps short names, such as `ρ₁`. A *scheme* is
//! a polymorphic type, such as `∀a. a → a`. The argument `around` tells what surrounds a term in
//! the text: which sort is expected, and whether brackets are needed. A token's `Role` sets its
//! colour.

use lectern_kit::{Role, Shared, deep, interrupt};
use lectern_terms::grammar::SpecialRole;
use lectern_terms::term::{ConstructorId, Fuel, Map, SortId, Term, Unknown};

use super::brackets::Surroundings;
use super::legend::subscript;
use super::output::Gap;
use super::printer::{Printer, TermNotation};

impl Printer<'_> {
    /// Adds a term to the output. Every subterm is printed through this method.
    pub(super) fn write(&mut self, term: &Term, around: Surroundings) {
        // The output has been cut short, since it reached its limit of bytes.
        if self.output.is_cut {
            return;
        }
        // In `((a + b) + c) + d`, nothing is printed until the walk reaches `a`. So the limit on
        // bytes must also serve as a limit on depth.
        if self.depth > self.most_bytes || interrupt::check().is_err() {
            return self.output.token(Role::Faint, "…");
        }
        let term = &self.solution.resolve(term).clone();
        // The redex, the subterm that a step rewrites, is highlighted only once.
        let is_redex = self
            .redex
            .take_if(|redex| redex.is_identical(term) && redex.span() == term.span())
            .is_some();
        if is_redex {
            self.output.in_redex = true;
        }
        self.depth += 1;
        match self.abbreviation_for(term, around.sort) {
            Some(name) => self.output.token(Role::Meta, &name),
            None => deep(|| self.write_resolved(term, around)),
        }
        self.depth -= 1;
        if is_redex {
            self.output.in_redex = false;
        }
    }

    /// Adds a keyword or a sign of the language to the output.
    pub(super) fn write_word(&mut self, word: &str) {
        let is_keyword = word.starts_with(char::is_alphabetic) && !["λ", "Λ"].contains(&word);
        self.output.token(if is_keyword { Role::Keyword } else { Role::Symbol }, word);
    }

    /// Prints a term that is not a solved unknown.
    pub(super) fn write_resolved(&mut self, term: &Term, around: Surroundings) {
        match term {
            Term::Integer(n) => self.write_number(n.to_string(), term, around),
            Term::Decimal(n) => self.write_number(n.to_string(), term, around),
            Term::Name(name) => self.output.token(Role::Plain, name.name().as_str()),
            Term::String(text) => {
                let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
                self.output.token(Role::Plain, &format!("\"{escaped}\""));
            }
            Term::Location(location) => {
                let letter = self.grammar.location_letter();
                let number = subscript(*location as usize);
                self.output.token(Role::Number, &format!("{letter}{number}"));
            }
            Term::Unknown(unknown) => self.write_unknown(*unknown, around),
            Term::Map(map) => self.write_map_or_its_name(map, around),
            Term::Constant(constructor) => self.write_node(*constructor, term, around),
            Term::Node(node) => self.write_node(node.constructor, term, around),
        }
    }

    /// A negative number binds as the language's prefix minus does, and so may need brackets.
    fn write_number(&mut self, digits: String, number: &Term, around: Surroundings) {
        let binds_too_loosely = || {
            let minus = self.grammar.negation_in(around.sort);
            minus.is_some_and(|minus| around.needs_brackets(self.grammar, minus, number))
        };
        let needs_brackets = digits.starts_with('-') && (around.is_argument || binds_too_loosely());
        let text = if needs_brackets { format!("({digits})") } else { digits };
        self.output.token(Role::Number, &text);
    }

    fn write_unknown(&mut self, unknown: Unknown, around: Surroundings) {
        if let Some(replacement) = self.parameters.get(&unknown).cloned() {
            return self.write(&replacement, around);
        }
        // An unfinished proof shows each unknown as a bare `?`.
        if self.is_hole(unknown) {
            return self.output.token(Role::Meta, "?");
        }
        let grammar = self.grammar;
        let number = unknown.id().into();
        let expected = &grammar[around.sort];
        let expects_specific_sort = !grammar.admits_everything(around.sort);
        // In a proof, a bare letter reads back as any term that may stand here. An unknown of a
        // narrower sort must show that sort in its name.
        if self.legend.as_ref().is_some_and(|legend| legend.is_for_proofs)
            && expects_specific_sort
            && !grammar.admits_everything(unknown.sort())
            && !grammar.is_surely_within(around.sort, unknown.sort())
        {
            self.unknowns.name_after_sort(grammar, number, unknown.sort());
        }
        // An unknown list is named after the sort of list that is expected here.
        let is_list = unknown.sort() == SortId::LIST && expected.list.is_some();
        let sort = if is_list { around.sort } else { unknown.sort() };
        let (role, name) = self.unknowns.name(grammar, &self.solution, number, sort);
        // Where a variable may stand (`variable_spaces` is not 0), a bare letter would read back as
        // that variable.
        let looks_like_variable = self.notation == TermNotation::Concrete
            && expected.variable_spaces != 0
            && expects_specific_sort
            && name.starts_with(char::is_alphabetic);
        let mark = if looks_like_variable { "?" } else { "" };
        self.output.token(role, &format!("{mark}{name}"));
    }

    /// A map is printed as a name from the legend, if there is a legend and the map is not short.
    fn write_map_or_its_name(&mut self, map: &Shared<Map>, around: Surroundings) {
        const INLINE_ENTRIES_OF_PLAIN_MAP: usize = 2;
        const MOST_ENTRIES_BESIDE_HOLE: usize = 12;
        let grammar = self.grammar;
        // An environment or a store is named even if it is short, unless `inline_entries` is set.
        let is_component = grammar[around.sort].component.is_some();
        let is_short = match self.inline_entries {
            Some(entries) => self.is_short(map, entries),
            None => !is_component && self.is_short(map, INLINE_ENTRIES_OF_PLAIN_MAP),
        };
        // A name in a proof must be a metavariable, which only a declared sort of maps has.
        let has_metavariable =
            || !around.sort.is_built_in() && grammar.is_subsort(around.sort, SortId::MAP);
        let term = Term::Map(map.clone());
        // A name would hide a *hole* in the map: a `?` that the user is to fill in.
        let keeps_hole = self.legend.as_ref().is_some_and(|legend| legend.keeps_holes_in_place)
            && self.has_hole_in(&term);
        // No entries are summed up as "the initial basis".
        let no_basis_to_omit = None;
        match &mut self.legend {
            // To write out a huge map would bury the rest of the judgment.
            _ if keeps_hole && map.len() > MOST_ENTRIES_BESIDE_HOLE => {
                self.output.token(Role::Meta, "?")
            }
            _ if keeps_hole => self.write_map(map, no_basis_to_omit, around),
            Some(legend) if !is_short && (!legend.is_for_proofs || has_metavariable()) => {
                self.output.token(Role::Meta, &legend.name(grammar, around.sort, &term))
            }
            _ => self.write_map(map, no_basis_to_omit, around),
        }
    }

    /// Whether a term has an unknown that is printed as `?`.
    fn has_hole_in(&self, term: &Term) -> bool {
        let unknowns = self.solution.unknowns([term], &Fuel::unlimited()).unwrap_or_default();
        unknowns.into_iter().any(|unknown| self.is_hole(unknown))
    }

    /// Whether all of a field such as `(l ":" T)*` would be printed as one `?`.
    fn has_hole_for_repeated_field(&self, id: ConstructorId, fields: &[Term]) -> bool {
        let is_hole = |term: &Term| matches!(self.solution.resolve(term), Term::Unknown(unknown) if self.is_hole(*unknown));
        self.has_holes
            && self.grammar[id]
                .fields()
                .zip(fields)
                .any(|(field, term)| field.list.is_some() && is_hole(term))
    }

    fn is_hole(&self, unknown: Unknown) -> bool {
        self.has_holes && !unknown.is_parameter() && !self.parameters.contains_key(&unknown)
    }

    /// Prints a term whose constructor is `id`.
    fn write_node(&mut self, id: ConstructorId, term: &Term, around: Surroundings) {
        let grammar = self.grammar;
        match (id, term.fields()) {
            (ConstructorId::LIST, elements) => self.write_list(elements, around),
            // A template is text and terms, put together only for printing. Its looseness tells
            // where it needs brackets.
            _ if let Some((looseness, pieces)) = term.as_template() => {
                self.write_template(pieces, looseness, around)
            }
            (ConstructorId::SCHEME, fields)
                if let Some(form) = grammar.form_for(SpecialRole::PrintsSchemes) =>
            {
                self.without_legend(|printer| printer.write_items(form, fields, around))
            }
            (ConstructorId::SCHEME, [variables, body]) => self.write_plain_scheme(variables, body),
            // This is a variable that a scheme binds. It is named as an unknown is.
            (ConstructorId::GENERIC, [Term::Integer(number), Term::Integer(sort)]) => {
                let sort = SortId(*sort as u32);
                let (role, name) = self.unknowns.name(grammar, &self.solution, *number, sort);
                self.output.token(role, name);
            }
            // `{?}` would read back as a record with just one field.
            (_, fields) if self.has_hole_for_repeated_field(id, fields) => {
                self.output.token(Role::Meta, "?")
            }
            _ => match grammar[id].name {
                None => {
                    // Only a built-in constructor has no name.
                    let sign = ConstructorId::BUILT_IN.get(id.index()).unwrap_or(&"?");
                    self.output.token(Role::Notation, sign)
                }
                // Abstract syntax is `Add(1, 2)`, and concrete syntax is `1 + 2`.
                Some(name) if self.goes_by_constructor(name, id) => {
                    self.write_abstract(name, id, term.fields())
                }
                Some(_) => self.write_concrete(id, term, around),
            },
        }
    }

    /// Prints a type scheme as `∀a b. T`, for a language with no form that `prints schemes`.
    fn write_plain_scheme(&mut self, variables: &Term, body: &Term) {
        let anywhere = Surroundings::alone(SortId::ANY);
        self.output.token(Role::Notation, "∀");
        let separator = None;
        self.write_elements(variables.elements(), separator, anywhere);
        self.output.punctuation(".");
        self.output.gap = Gap::Space;
        self.without_legend(|printer| printer.write(body, anywhere));
    }

    /// Inside a scheme, maps are written out. A name would take a map out of the quantifier's
    /// scope.
    fn without_legend(&mut self, write: impl FnOnce(&mut Self)) {
        let legend = self.legend.take();
        write(self);
        self.legend = legend;
    }
}
