//! Reads the forms of a language's grammar inside a rule, with the precedence they have in
//! programs.
//!
//! A form is a row of items, each a word or a field. The items are read from left to right. A field
//! may have several *readings*, or ways to parse it, so the parser carries a list of partly read
//! forms from item to item.
//!
//! ```text
//! the form:  "if" t "then" t "else" t        the text:  if t1 t2 then t3 else t4
//!
//! after "if"       [ ]
//! after t          [t1]   [t1 t2]
//! after "then"     [t1 t2]                   `then` does not follow `t1`
//! at the end       [t1 t2, t3, t4]
//! ```
//!
//! Each reading of a term has an *edge*: its precedence level, and its *open ends*, the fields at
//! its right end into which a following operator might go. An *operator* is a form that starts with
//! an operand. In `λx. x + 1`, the body of `λx. x` is an open end, and `+ 1` goes into it. A higher
//! level binds more tightly, and a `Fixity` gives the levels of a form and of its operands.
//!
//! Each reading has a *cost*, which grows with each unlikely choice, and `keep_best` keeps the
//! cheapest reading of a stretch of text. `at` and `end` are byte positions. *Prompt text* is what
//! a user types at the prompt or in a proof. It may have *unknowns*, such as `?x`. A *shared* term
//! is in the notation that all sorts share, as a metavariable or a built-in operation is.

use lectern_terms::grammar::{Field, Fixity, Meaning, Production, SpecialRole, Symbol, TIGHTEST};
use lectern_terms::rule::{Form, Operation, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::costs;
use super::parsed_term::{Edge, OpenEnd, OpenEnds, ParsedTerm};
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, keep_best};
use crate::outline::Format;

/// A form that has been read up to some item.
#[derive(Clone, Default)]
struct PartialForm {
    fields: Vec<Pattern>,
    /// Bit `i` is set if item `i` has no space before it. The printer copies this spacing.
    glued: u32,
    /// The open ends of the last item read. A word has none.
    open_ends: OpenEnds,
}

/// What the forms that were tried so far have read from one position. Of two forms that read the
/// same text, the parser of programs takes the one that it tries first.
#[derive(Default)]
pub struct EarlierForms {
    /// One of the forms is the sort's own `"(" e ")"`.
    has_parentheses: bool,
    /// The end and the cost of each reading of the other forms.
    ends_and_costs: Vec<(usize, u32)>,
}

impl<'v> Parser<'v> {
    /// Adds the readings from `at` of the sort's forms that `is_wanted` accepts, apart from
    /// operators. A form for which `is_parsed` is false is left to the wider sort that has it too.
    pub fn add_forms(
        &self,
        sort: SortId,
        at: usize,
        is_wanted: fn(&Production) -> bool,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) -> EarlierForms {
        let mut earlier = EarlierForms::default();
        for id in &self.grammar[sort].productions {
            let form = &self.grammar[*id];
            // `brackets.rs` reads plain parentheses for every sort.
            if is_parentheses(form) {
                earlier.has_parentheses = true;
                continue;
            }
            // In prompt text, `prompt_terms.rs` reads the forms that print unknown types and type
            // schemes, such as `'a`.
            let is_read_elsewhere = self.is_prompt_text()
                && matches!(
                    form.special_role,
                    Some(SpecialRole::PrintsUnknowns | SpecialRole::PrintsSchemes)
                );
            if !is_read_elsewhere
                && !matches!(form.special_role, Some(SpecialRole::Error(_)))
                && self.may_start(form, at)
                && self.grammar.is_parsed(*id)
                && !form.is_operator()
                && is_wanted(form)
            {
                let later = self.form_readings(*id, self.fixity(form, at), at, None);
                self.add_unless_read_earlier(sort, at, later, &mut earlier, readings);
            }
        }
        earlier
    }

    /// Adds the `later` readings from `at`, except any whose text an `earlier` form of the sort
    /// reads at no higher cost. The parser of programs would take the earlier form there.
    pub fn add_unless_read_earlier(
        &self,
        sort: SortId,
        at: usize,
        mut later: Vec<Reading<ParsedTerm>>,
        earlier: &mut EarlierForms,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        if later.is_empty() {
            return;
        }
        if earlier.has_parentheses {
            let grouped = self.grouped_ends_and_costs(sort, at);
            later.retain(|term| !has_rival_as_cheap(term, &grouped));
        }
        // In a rule, or around an unknown, a tie between two forms is left to become an error.
        if self.is_prompt_text() {
            later.retain(|term| {
                !has_rival_as_cheap(term, &earlier.ends_and_costs)
                    || term.value.pattern.any(&|part| self.is_wildcard_or_unknown(part))
            });
            earlier.ends_and_costs.extend(later.iter().map(|term| (term.end, term.cost)));
        }
        for term in later {
            keep_best(readings, term);
        }
    }

    /// Adds the sort's operators that can have `left`, which starts at `at`, as their left operand,
    /// and whose level is at least `loosest`.
    pub fn add_operators(
        &self,
        sort: SortId,
        loosest: u32,
        at: usize,
        left: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let grammar = self.grammar;
        let edge = &left.value.edge;
        // A built-in operation, or `Γ, x:T`, needs brackets to be an operand of the language's
        // forms.
        let is_built_in_operation = edge.is_in_shared_notation && edge.level.is_some();
        if is_built_in_operation {
            return;
        }
        let operators = grammar[sort].productions.iter().filter(|id| grammar[**id].is_operator());
        let mut earlier = EarlierForms::default();
        for id in operators.filter(|id| grammar.is_parsed(**id)) {
            let fixity = self.fixity(&grammar[*id], left.end);
            // As in programs, an operator goes into the innermost term that will have it. The `?`
            // of `e "?" e` may also go there as the shorter operator `e "?"`.
            let has_shorter_for = |open_end: &OpenEnd| {
                let mut forms = grammar.productions_in(sort).filter(|form| form.is_operator());
                forms.any(|shorter| {
                    fixity.form.extends(shorter)
                        && self.fixity(shorter, left.end).level() >= open_end.loosest
                })
            };
            let goes_into = |open_end: &OpenEnd| {
                if open_end.sort == sort {
                    fixity.level() >= open_end.loosest
                        || (self.is_prompt_text() && has_shorter_for(open_end))
                } else {
                    grammar[open_end.sort].includes.contains(&sort)
                }
            };
            let may_come_next = match fixity.operator_word() {
                Some(word) => self.word(left.end, word).is_some(),
                // An operator with no word is application, as in `f x`.
                None => !self.is_operator_next(sort, left.end),
            };
            const LEFT_OPERAND: usize = 0;
            if may_come_next
                && fixity.level() >= loosest
                && edge.binds_at_least(fixity.operand_level(LEFT_OPERAND))
                && !edge.open_ends.iter().any(goes_into)
            {
                let later = self.form_readings(*id, fixity, at, Some(left));
                self.add_unless_read_earlier(sort, at, later, &mut earlier, readings);
            }
        }
    }

    /// A negative number binds as the sort's prefix minus does, so that `-3 ^ 2` has one reading.
    /// Returns that edge, or `None` if the term is no negative number, if the sort has no such
    /// minus, or in format 1, the older file format.
    pub fn edge_of_negative(&self, sort: SortId, term: &Pattern) -> Option<Edge> {
        let is_negative = matches!(&*term.form, Form::Literal(number) if number.is_negative());
        if !is_negative || self.format == Format::One {
            return None;
        }
        let minus = self.grammar.negation_in(sort)?;
        let open_ends = OpenEnds::from_iter([OpenEnd { sort, loosest: minus.operand_level(1) }]);
        Some(Edge { level: Some(minus.level()), open_ends, ..Edge::default() })
    }

    /// Returns the form's precedence. In `e op e`, that depends on the sign which comes at `at`.
    fn fixity(&self, form: &'v Production, at: usize) -> Fixity<'v> {
        form.fixity_at(|word| self.word(at, word).is_some())
    }

    /// Whether the next sign must be an infix operator, and not the start of an argument: `f - 1`
    /// is a subtraction. In a rule this holds only of a minus, and in prompt text of every
    /// operator.
    fn is_operator_next(&self, sort: SortId, at: usize) -> bool {
        let comes_next = |word| self.word(at, word).is_some();
        let is_next = |form: &'v Production| {
            form.is_operator() && self.fixity(form, at).operator_word().is_some_and(comes_next)
        };
        (self.is_prompt_text() || self.rest(self.skip(at)).starts_with('-'))
            && self.grammar.productions_in(sort).any(is_next)
    }

    /// Returns the readings of one form that starts at `at`. For an operator, `left` is its left
    /// operand.
    fn form_readings(
        &self,
        id: ConstructorId,
        fixity: Fixity,
        at: usize,
        left: Option<&Reading<ParsedTerm>>,
    ) -> Vec<Reading<ParsedTerm>> {
        let form = fixity.form;
        let start = match left {
            Some(left) => {
                let fields = vec![left.value.pattern.clone()];
                left.with_value(PartialForm { fields, ..PartialForm::default() })
            }
            None if form.items.is_empty() => {
                Reading::new(PartialForm::default(), self.past_optional(at, "ε"), 0)
            }
            None => Reading::new(PartialForm::default(), at, 0),
        };
        // A left operand is both the first field and the first item.
        let items_read = start.value.fields.len();
        let mut partials = vec![start];
        for index in items_read..form.items.len() {
            let mut longer = Vec::new();
            for partial in partials {
                self.add_item(fixity, index, partial, &mut longer);
            }
            if longer.is_empty() {
                return Vec::new();
            }
            partials = longer;
        }
        partials.into_iter().map(|partial| self.finish_form(id, fixity, at, partial)).collect()
    }

    /// Extends `partial` with each reading of the form's item number `index`.
    fn add_item(
        &self,
        fixity: Fixity,
        index: usize,
        mut partial: Reading<PartialForm>,
        longer: &mut Vec<Reading<PartialForm>>,
    ) {
        let items = &fixity.form.items;
        let at = partial.end;
        let glued_bit = u32::from(self.touches(at)).checked_shl(index as u32).unwrap_or(0);
        let glued = partial.value.glued | glued_bit;
        let next_item = items.get(index + 1);
        match &items[index].symbol {
            Symbol::Word(word) => {
                // The form `"t"n` is printed as `t0`, where the word runs on into the next item.
                let runs_on = self.is_prompt_text()
                    && next_item.is_some_and(|next| next.glued)
                    && self.rest(self.skip(at)).starts_with(word);
                let end =
                    if runs_on { Some(self.skip(at) + word.len()) } else { self.expect(at, word) };
                let cost = costs::when(end.is_none(), costs::RESPELLED_WORD);
                if let Some(end) = end.or_else(|| self.respelled_word(at, word)) {
                    partial.value.glued = glued;
                    partial.value.open_ends = OpenEnds::new();
                    keep_best(longer, partial.ending_at(end).plus_cost(cost));
                }
            }
            Symbol::Field(field) => {
                let is_enclosed = index > 0 && next_item.is_some_and(|next| next.word().is_some());
                for term in self.field_terms(field, fixity.operand_level(index), is_enclosed, at) {
                    let ParsedTerm { pattern, edge } = term.value.clone();
                    let has_lone_element =
                        matches!(&*pattern.form, Form::List(parts) if parts.len() == 1);
                    // A list of one element may be followed by a mark, as the `,` of `(1,)` is.
                    let mark =
                        has_lone_element.then(|| self.grammar.mark_of_lone_element(fixity.form));
                    let after_mark = mark.flatten().and_then(|mark| self.word(term.end, mark));
                    let fields = partial.value.fields.iter().cloned().chain([pattern]).collect();
                    let extended = PartialForm { fields, glued, open_ends: edge.open_ends };
                    let extended = partial.then(&term, extended);
                    keep_best(longer, extended.ending_at(after_mark.unwrap_or(term.end)));
                }
            }
        }
    }

    /// Returns the readings of one field, without the operators whose level is below `loosest`. In
    /// a field that `is_enclosed` by other items, the call of an infix function needs no brackets.
    fn field_terms(
        &self,
        field: &Field,
        loosest: u32,
        is_enclosed: bool,
        at: usize,
    ) -> Vec<Reading<ParsedTerm>> {
        if let Some(repetition) = field.list {
            return self
                .element_sequences(field.sort, repetition.separator, at)
                .into_iter()
                .filter(|elements| elements.value.len() >= repetition.at_least)
                .map(|elements| self.list_field(field.sort, elements, at))
                .collect();
        }
        let binds_tightly = |term: &&Reading<ParsedTerm>| {
            !term.value.edge.is_operator || term.value.edge.binds_at_least(loosest)
        };
        let mut readings: Vec<_> =
            self.operands(field.sort, loosest, at).iter().filter(binds_tightly).cloned().collect();
        if is_enclosed {
            for call in self.loose_calls(field.sort, at) {
                readings.push(call.plus_cost(costs::UNBRACKETED_CALL).in_shared_notation());
            }
        }
        readings
    }

    /// Makes one term of the elements of a repeated field, which start at `at`.
    fn list_field(
        &self,
        element_sort: SortId,
        elements: Reading<Vec<Pattern>>,
        at: usize,
    ) -> Reading<ParsedTerm> {
        let mut edge = Edge::in_shared_notation();
        // As in a program, an operator after groups such as `(p "->" e)*` goes into the last `e`.
        if self.is_prompt_text()
            && self.grammar[element_sort].is_group
            && let Some(last_group) = elements.value.last().and_then(Pattern::constructor)
            && let Some(last_field) = last_field(&self.grammar[last_group])
        {
            edge.open_ends.push(OpenEnd { sort: last_field.sort, loosest: 0 });
        }
        let span = self.span(at, elements.end);
        elements.map(|parts| Pattern::new(Form::List(parts), SortId::LIST, span)).with_edge(edge)
    }

    /// Makes a term of a form whose items have all been read.
    fn finish_form(
        &self,
        id: ConstructorId,
        fixity: Fixity,
        at: usize,
        mut partial: Reading<PartialForm>,
    ) -> Reading<ParsedTerm> {
        let form = fixity.form;
        let PartialForm { mut fields, glued, open_ends } = std::mem::take(&mut partial.value);
        // The `-3` inside a form without words, such as `n {Num}`, still binds as a minus does.
        let wrapped_negative =
            form.wrapped_sort().and_then(|_| self.edge_of_negative(form.sort, &fields[0]));
        let edge = wrapped_negative.unwrap_or_else(|| edge_of_form(fixity, open_ends));

        // A superseded form is one that only rules may write, and that can look the same as a form
        // of programs. A form's generation costs extra if it is of a later file than the text.
        let is_superseded = self.is_prompt_text() && self.grammar.is_superseded(form);
        let repeats_a_form = matches!(form.meaning, Meaning::Builds(built) if built != id);
        let cost = self.cost_of_generation(form.generation)
            + costs::when(is_superseded, costs::SUPERSEDED_FORM)
            + costs::when(repeats_a_form, costs::REPEATED_FORM)
            + self.cost_of_needless_form(fixity, &fields, glued)
            + costs::when(self.stops_early(form, partial.end), costs::STOPPING_EARLY);

        let node = |id, fields| {
            let node = Form::Node(id, fields, Syntax::Concrete(glued));
            Pattern::new(node, form.sort, self.span(at, partial.end))
        };
        let pattern = match form.meaning {
            Meaning::Brackets => Pattern { sort: form.sort, ..fields.remove(0) },
            Meaning::Builds(built) => node(built, fields),
            _ => node(id, fields),
        };
        partial.with_value(ParsedTerm { pattern, edge }).plus_cost(cost)
    }

    /// Whether a form in prompt text ends at `end` although a program's would go on: with a longer
    /// form, as `if b then c` does with `else`, or with another element of its last list.
    fn stops_early(&self, form: &Production, end: usize) -> bool {
        if !self.is_prompt_text() {
            return false;
        }
        let separator = last_field(form).and_then(|last| {
            last.list.map_or(self.grammar[last.sort].separator(), |list| list.separator)
        });
        let comes_next = |continuation: &Symbol| match continuation {
            Symbol::Word(word) => self.word(end, word).is_some(),
            Symbol::Field(field) => {
                // If the language has the word `?`, a bare `?` is taken for that word, and not for
                // an unknown that fills the field.
                let is_sign = self.anonymous_unknown(end).is_some() && self.grammar.has_word("?");
                !is_sign && self.terms(field.sort, end).iter().any(|term| term.end > end)
            }
        };
        separator.is_some_and(|separator| self.word(end, separator).is_some())
            || (!form.items.is_empty() && self.grammar.continuations(form).any(comes_next))
    }

    /// Returns the extra cost of a form whose text can also be read without the form. `-3` is a
    /// number as well as a negation. A form without words, such as `n {Num}`, only *wraps* its one
    /// field, so its text is also the text of that field.
    fn cost_of_needless_form(&self, fixity: Fixity, fields: &[Pattern], glued: u32) -> u32 {
        const SECOND_ITEM: u32 = 1 << 1;
        let Some(operand) = fields.last() else { return 0 };
        if fixity.is_negation() {
            let is_wrapped =
                operand.constructor().is_some_and(|id| self.grammar[id].wrapped_sort().is_some());
            let number =
                if is_wrapped { operand.parts().next().unwrap_or(operand) } else { operand };
            let is_digits =
                matches!(&*number.form, Form::Literal(Term::Integer(0..) | Term::Decimal(_)));
            return costs::when(is_digits && glued & SECOND_ITEM != 0, costs::NEGATED_DIGITS);
        }
        if fixity.form.wrapped_sort().is_none()
            || !matches!(fixity.form.meaning, Meaning::Builds(_))
        {
            return 0;
        }
        match &*operand.form {
            Form::Apply(Operation::Cast(_), _) => costs::WRAPPED_CAST,
            Form::Literal(term) if term.as_name().is_some_and(|name| name.as_str() == "_") => {
                costs::WRAPPED_UNDERSCORE
            }
            _ if self.is_wildcard_or_unknown(operand) => costs::WRAPPED_UNKNOWN,
            _ if self.definition_behind(operand).is_some() => costs::WRAPPED_DEFINED_NAME,
            // A sort whose forms are all sugar has no terms, so it overlaps no sort.
            _ if !self.grammar.overlap(operand.sort, SortId::ANY) => costs::WRAPPED_SUGAR,
            _ => 0,
        }
    }
}

fn is_parentheses(form: &Production) -> bool {
    form.meaning == Meaning::Brackets
        && form.first_word() == Some("(")
        && form.fields().all(|field| field.sort == form.sort)
}

/// Whether one of the rivals, each an end and a cost, reads the same text at no higher cost.
fn has_rival_as_cheap(term: &Reading<ParsedTerm>, rivals: &[(usize, u32)]) -> bool {
    rivals.iter().any(|(end, cost)| *end == term.end && *cost <= term.cost)
}

/// Returns the form's last item, if that is a field.
fn last_field(form: &Production) -> Option<&Field> {
    form.items.last()?.field()
}

/// Returns the edge of a whole form, given the open ends of its last item.
fn edge_of_form(fixity: Fixity, mut open_ends: OpenEnds) -> Edge {
    let form = fixity.form;
    // The last field is an open end too. Of the open ends of one sort, only the loosest matters.
    if form.items.len() > 1
        && let Some(last) = last_field(form)
    {
        let loosest = open_ends
            .iter()
            .filter(|open_end| open_end.sort == last.sort)
            .map(|open_end| open_end.loosest)
            .fold(fixity.operand_level(form.items.len() - 1), u32::min);
        open_ends.retain(|open_end| open_end.sort != last.sort);
        open_ends.push(OpenEnd { sort: last.sort, loosest });
    }
    let outer_level = fixity.outer_level();
    let level = (outer_level != TIGHTEST).then_some(outer_level);
    Edge { level, is_operator: form.is_operator(), open_ends, is_in_shared_notation: false }
}

impl Comparable for PartialForm {
    fn must_keep_both(&self, rival: &PartialForm) -> bool {
        self.open_ends != rival.open_ends
    }

    fn ambiguity_with(&self, rival: &PartialForm) -> Option<Flaw> {
        self.fields.ambiguity_with(&rival.fields)
    }
}
