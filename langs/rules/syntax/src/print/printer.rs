//! The printer of terms: its settings, and the methods by which a term is turned into text.
//!
//! One printer serves a whole figure or message, so that a map, or an *unknown* (a term that a
//! search has yet to find), has the same name wherever it occurs there. The methods that walk a
//! term start at `write`, in `terms.rs`.

use lectern_kit::{Name, Role, Text};
use lectern_terms::grammar::Grammar;
use lectern_terms::term::{Map, Solution, SortId, Term, Unknown};
use rustc_hash::FxHashMap;

use super::brackets::Surroundings;
use super::legend::Legend;
use super::output::Output;
use super::spacing::Spacing;
use super::unknowns::UnknownNames;

/// The most bytes of an *echo*, which is the printed result of a statement: 16 MiB.
const LONGEST_ECHO: usize = 16 << 20;

pub struct Printer<'g> {
    pub grammar: &'g Grammar,
    /// If there is a legend, maps are printed as short names, such as `ρ₁`, that the legend
    /// explains.
    pub legend: Option<Legend>,
    /// In spite of a legend, a map is written out if it is no larger than this many simple entries.
    pub inline_entries: Option<usize>,
    /// Whether a term that has a name in the legend goes by that name, however short the term is.
    pub prefers_names: bool,
    /// Whether the text is a figure for a person, and so may leave things out. A form of the
    /// grammar with the attribute `drawn before "of"` is then printed only up to its word `of`.
    pub is_for_reader: bool,
    /// The subterm to highlight, the next time that it is printed.
    pub redex: Option<Term>,
    /// The values of the unknowns that have been solved. Such an unknown is printed as its value.
    pub solution: Solution,
    /// The terms to print in place of some *parameters*: unknowns that are never solved, and stand
    /// for any term, as `n` does in "for all `n`".
    pub parameters: FxHashMap<Unknown, Term>,
    /// Whether each unknown other than a parameter is printed as `?`, as in an unfinished proof.
    pub has_holes: bool,
    pub(super) spacing: &'g Spacing,
    pub(super) notation: TermNotation,
    /// The bytes that one term may take before it is cut short.
    pub(super) most_bytes: usize,
    /// How many bytes beyond `most_bytes` are left for all the long terms together.
    spare_bytes: usize,
    pub(super) unknowns: UnknownNames,
    /// How many terms enclose the term that is being printed.
    pub(super) depth: usize,
    pub(super) output: Output<'g>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TermNotation {
    /// The language's own syntax: `if x > y then done`.
    Concrete,
    /// As `Concrete`, but a form with an `echo` attribute shows only that text, such as `<fun>`.
    Echo,
    /// Constructors and their arguments: `if(gt(x, y), done)`.
    Abstract,
    /// As `Abstract`, but as books write it: `Apply(f, a, b)` for `Apply(f, [a, b])`. Contexts and
    /// other lists keep their own notation.
    Constructors,
}

impl<'g> Printer<'g> {
    /// A printer of concrete syntax, which cuts each term short after `most_bytes`.
    pub fn new(
        grammar: &'g Grammar,
        spacing: &'g Spacing,
        solution: Solution,
        most_bytes: usize,
    ) -> Self {
        Printer {
            grammar,
            legend: None,
            inline_entries: None,
            prefers_names: false,
            is_for_reader: false,
            redex: None,
            parameters: FxHashMap::default(),
            has_holes: false,
            solution,
            spacing,
            notation: TermNotation::Concrete,
            most_bytes,
            spare_bytes: 0,
            unknowns: UnknownNames::default(),
            depth: 0,
            output: Output::new(most_bytes, &spacing.joining_pairs),
        }
    }

    /// A printer for the results of a program's statements.
    pub fn for_echo(grammar: &'g Grammar, spacing: &'g Spacing, solution: Solution) -> Self {
        let printer = Printer::new(grammar, spacing, solution, LONGEST_ECHO);
        Printer { notation: TermNotation::Echo, ..printer }
    }

    /// Lets terms be longer than `most_bytes`, until they have used up these further bytes.
    pub fn share_among_long_terms(&mut self, spare_bytes: usize) {
        self.spare_bytes = spare_bytes;
        // This starts a new output, which has the higher limit.
        self.take_output();
    }

    /// From now on, prints the language's forms by their constructors.
    pub fn use_constructors(&mut self) {
        self.notation = TermNotation::Constructors;
    }

    /// Keeps unknowns from being printed like any name in these terms: if a term has an `a`, no
    /// unknown is called `a`. Printing a term that has unknowns reserves that term's names too.
    pub fn reserve_names<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) {
        self.unknowns.terms_in_sight.extend(terms.into_iter().cloned());
    }

    /// Keeps unknowns, and the variables of type schemes, from being printed like a parameter that is
    /// written `a`, `'a` or `?a`.
    pub fn reserve_parameter(&mut self, written: &str) {
        let letters = written.trim_start_matches(|c: char| !c.is_alphabetic());
        self.unknowns.parameter_letters.insert(Name::new(letters));
    }

    /// Prints a term whose sort is not known.
    pub fn term(&mut self, term: &Term) -> Text {
        self.term_of(SortId::ANY, term)
    }

    /// Prints a term where this sort is expected. The sort decides how lists and maps are written.
    pub fn term_of(&mut self, sort: SortId, term: &Term) -> Text {
        let no_words_around = [None; 2];
        self.term_between(sort, term, no_words_around)
    }

    /// Prints a term that will stand between two words of a judgment, such as `⊢` and `:`. The term
    /// gets brackets if a word inside it could be mistaken for one of the two.
    pub fn term_between(
        &mut self,
        sort: SortId,
        term: &Term,
        between: [Option<&'static str>; 2],
    ) -> Text {
        self.reserve_names_beside_unknowns(term);
        self.write(term, Surroundings { between, ..Surroundings::alone(sort) });
        let text = self.take_output();
        if text.is_empty() { Text::plain("ε") } else { text }
    }

    /// Prints a term so that it can stand beside any operator. It gets brackets if it starts or
    /// ends with an operand, as `a + b` and `λx. e` do.
    pub fn operand(&mut self, sort: SortId, term: &Term) -> Text {
        self.reserve_names_beside_unknowns(term);
        self.write_operand(sort, term);
        self.take_output()
    }

    /// Prints a term in abstract syntax, such as `if(gt(x, y), done)`.
    pub fn abstract_term(&mut self, term: &Term) -> Text {
        self.term_in(TermNotation::Abstract, term)
    }

    /// Prints a term as the result of a statement is printed.
    pub fn echoed_term(&mut self, term: &Term) -> Text {
        self.term_in(TermNotation::Echo, term)
    }

    /// Writes out a map. `basis` is what the map held when the session began, such as predefined
    /// functions. The words "the initial basis" stand for the entries that the two maps share.
    pub fn entries(&mut self, sort: SortId, map: &Map, basis: Option<&Map>) -> Text {
        self.write_map(map, basis, Surroundings::alone(sort));
        self.take_output()
    }

    /// Writes the map that has this name, with some changes: `σ[x ↦ 1]` or `Γ, x:T`.
    pub fn updated_map(&mut self, sort: SortId, name: &str, changes: &Map) -> Text {
        let (open, close) = if self.is_context(sort) { (", ", "") } else { ("[", "]") };
        self.output.token(Role::Meta, name);
        self.output.punctuation(open);
        self.write_entries(changes.sorted(), sort);
        self.output.punctuation(close);
        self.take_output()
    }

    /// Prints a term itself, even if the legend has a name for it. Its parts may still be named.
    pub fn spelled_out(&mut self, sort: SortId, term: &Term) -> Text {
        let term = self.solution.resolve(term).clone();
        self.write_resolved(&term, Surroundings::alone(sort));
        let text = self.take_output();
        if text.is_empty() { Text::plain("ε") } else { text }
    }

    /// The legend's name for a term, which is given one if it has none. There must be a legend.
    pub fn name_in_legend(&mut self, sort: SortId, term: &Term) -> String {
        self.legend.as_mut().expect("there is a legend").name(self.grammar, sort, term)
    }

    fn term_in(&mut self, notation: TermNotation, term: &Term) -> Text {
        let usual = std::mem::replace(&mut self.notation, notation);
        let text = self.term(term);
        self.notation = usual;
        text
    }

    /// Reserves the names in `term` if printing it will invent names, which happens for unknowns
    /// and for the variables of a type scheme.
    fn reserve_names_beside_unknowns(&mut self, term: &Term) {
        if term.has_unknowns() || term.is_scheme() {
            self.reserve_names([term]);
        }
    }

    fn take_output(&mut self) -> Text {
        let new_output = |bytes| Output::new(bytes, &self.spacing.joining_pairs);
        let text = std::mem::replace(&mut self.output, new_output(0)).into_text();
        if self.spare_bytes > 0 {
            let length: usize = text.pieces().map(|piece| piece.text.len()).sum();
            let excess = length.saturating_sub(self.most_bytes);
            self.spare_bytes = self.spare_bytes.saturating_sub(excess);
        }
        // One term gets only a share, so that the terms after it are not all cut short.
        const SHARES: usize = 16;
        self.output = new_output(self.most_bytes + self.spare_bytes / SHARES);
        text
    }
}
