//! Prints a term by its *form*: the production of the language's grammar that built the term. A
//! form's *items* are words, such as `"*"`, and fields, such as `e`.
//!
//! ```text
//! form       e "*" e {Mul, left 6}
//! concrete   (1 + 2) * 3            the form's words and fields in order, bracketed where needed
//! abstract   Mul(Add(1, 2), 3)
//! ```
//!
//! Each method is told what is `around` the term in the text, which decides whether the term needs
//! brackets.

use lectern_kit::{Name, Role};
use lectern_terms::grammar::{Fixity, Item, Symbol};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::brackets::Surroundings;
use super::output::Gap;
use super::printer::{Printer, TermNotation};
use super::templates::is_rule_notation;

impl<'g> Printer<'g> {
    /// Whether a term with this constructor is to be printed as `name(field, ...)`.
    pub(super) fn goes_by_constructor(&self, name: Name, id: ConstructorId) -> bool {
        match self.notation {
            TermNotation::Concrete | TermNotation::Echo => false,
            TermNotation::Abstract => true,
            // A record form with no name of its own is named `{`, so `{a = 1}` would print as
            // `{(=(a, 1))`. Such forms, and repeated groups like `(l "=" t)*`, stay concrete.
            TermNotation::Constructors => {
                !name.as_str().starts_with(['(', '[', '{', '⟨', '⦇'])
                    && !self.grammar[self.grammar[id].sort].is_group
            }
        }
    }

    /// Prints `name(field, ...)`, or only the name if the constructor has no fields.
    pub(super) fn write_abstract(&mut self, name: Name, id: ConstructorId, fields: &[Term]) {
        let shown = self.shown_items(id).iter().filter_map(Item::field);
        // `Apply(f, [a, b])` is shortened to `Apply(f, a, b)`, but only if the list comes last.
        // In `Lambda([x, y], y)`, only the brackets tell where the list ends.
        let splices_list = self.notation == TermNotation::Constructors
            && shown.clone().skip_while(|field| field.list.is_none()).count() == 1;
        let mut arguments = Vec::new();
        for (field, term) in shown.zip(fields) {
            let term = self.solution.resolve(term);
            match field.list {
                Some(_) if splices_list => {
                    arguments.extend(term.elements().iter().map(|it| (it.clone(), field.sort)))
                }
                _ => arguments.push((term.clone(), field.sort)),
            }
        }
        self.output.token(Role::Keyword, name.as_str());
        if fields.is_empty() {
            return;
        }
        self.output.punctuation("(");
        for (index, (argument, sort)) in arguments.iter().enumerate() {
            if index > 0 {
                self.output.punctuation(", ");
            }
            self.write(argument, Surroundings::alone(*sort));
        }
        self.output.punctuation(")");
    }

    /// The items of a form to print. In a figure for a person, a form with the attribute
    /// `drawn before "of"` stops before that word.
    fn shown_items(&self, id: ConstructorId) -> &'g [Item] {
        let form = &self.grammar[id];
        let cut_word = form.drawn_before.filter(|_| self.is_for_reader);
        let cut =
            cut_word.and_then(|word| form.items.iter().position(|it| it.word() == Some(word)));
        &form.items[..cut.unwrap_or(form.items.len())]
    }

    /// Prints a term, whose constructor is `id`, in the language's own syntax.
    pub(super) fn write_concrete(&mut self, id: ConstructorId, term: &Term, around: Surroundings) {
        let grammar = self.grammar;
        let form = &grammar[id];
        let fields = term.fields();
        // A form may declare a text, such as `<fun>`, that the REPL shows in place of a result.
        if let Some(echo) = &form.echo
            && self.notation == TermNotation::Echo
        {
            self.output.token(Role::Plain, echo);
        } else if form.is_dotted
            && fields.len() == 2
            && let Ok(items) = form.items[..].try_into()
        {
            self.write_dotted_chain(id, items, term);
        } else if form.items.is_empty() && around.is_left_operand {
            // An empty form is spelled out where an operator would otherwise lack its operand.
            self.output.token(Role::Plain, "ε");
        } else if form.wrapped_sort().is_some() && fields.iter().any(Term::is_negative) {
            // A form that is only one field, as `n {Num}` is, adds no text. So a `-3` inside needs
            // the brackets that it would need if it stood here bare.
            self.write(&fields[0], around);
        } else if around.needs_brackets(grammar, self.fixity(id, fields), term) {
            let (open, close) = around.declared_brackets(grammar, term).unwrap_or(("(", ")"));
            self.output.token(Role::Plain, open);
            self.write_items(id, fields, Surroundings::alone(around.sort));
            self.output.punctuation(close);
        } else {
            self.write_items(id, fields, around);
        }
    }

    /// Prints the words of a form, with the `fields` between them, and with no brackets around.
    pub(super) fn write_items(&mut self, id: ConstructorId, fields: &[Term], around: Surroundings) {
        let form = &self.grammar[id];
        let fixity = self.fixity(id, fields);
        let mut fields = fields.iter();
        let mut previous_was_empty = false;
        for (index, item) in self.shown_items(id).iter().enumerate() {
            if index > 0 {
                // An empty list leaves no space behind an opening bracket: `f()`, and not `f( )`.
                // A form that `is_spaced` asks to keep that space.
                let stays_tight = previous_was_empty
                    && index > 1
                    && !form.is_spaced
                    && self.output.gap != Gap::Space;
                self.output.gap = match self.spacing.gap_before(id, form, index) {
                    Gap::Space if stays_tight => Gap::IfNeeded,
                    gap => gap,
                };
            }
            let room_before = self.output.room;
            match item.symbol {
                Symbol::Word(word) => self.write_word(word),
                Symbol::Field(field) if let Some(term) = fields.next() => {
                    let mut around = around.of_field(fixity, index, field.sort);
                    // If another form has a `-` at this position, a negative term here would read
                    // as that form. So the term is bracketed, as the argument in `f (-3)` is.
                    around.is_argument |= self.spacing.has_rival_minus(id, index);
                    // `-3` would read back as a number, so the negation of 3 is `- 3`.
                    if index > 0
                        && fixity.is_negation()
                        && self.notation == TermNotation::Concrete
                        && self.is_number(term)
                    {
                        self.output.gap = Gap::Space;
                    }
                    match field.list {
                        Some(repetition) => {
                            // `resolve` replaces an unknown that a search has solved by its value.
                            let list = self.solution.resolve(term).clone();
                            self.write_elements(list.elements(), repetition.separator, around);
                            // A tuple of one is `(1,)`, since `(1)` would read as `1`. The piece
                            // of a rule `e...` may stand for many elements, and gets no comma.
                            if let [only] = list.elements()
                                && !is_rule_notation(only)
                            {
                                let mark = self.grammar.mark_of_lone_element(form);
                                self.output.punctuation(mark.unwrap_or_default());
                            }
                        }
                        None => self.write(term, around),
                    }
                }
                Symbol::Field(_) => {}
            }
            // The output has room for a limited number of bytes. Every token uses some, so the item
            // printed nothing if the room is the same.
            previous_was_empty = self.output.room == room_before;
        }
    }

    /// Prints nested pairs of a form such as `"(" v "." v ")" {dotted}` as Lisp does.
    /// `(1 . (2 . 3))` is printed as `(1 2 . 3)`, and `(1 . (2 . ()))` as `(1 2)`.
    fn write_dotted_chain(&mut self, pair: ConstructorId, items: &[Item; 5], mut chain: &Term) {
        let [open, first_field, dot, _, close] = items;
        let [open, dot, close] = [open, dot, close].map(|item| item.word().unwrap_or_default());
        let around =
            Surroundings::alone(first_field.field().map_or(SortId::ANY, |field| field.sort));
        self.output.token(Role::Plain, open);
        while let [first, rest] = chain.fields()
            && chain.constructor() == Some(pair)
            && !self.output.is_cut
        {
            self.write(first, around);
            self.output.gap = Gap::Space;
            chain = rest;
            // If a figure has a short name for the rest of the chain, that name follows the dot.
            if self.legend.as_ref().is_some_and(|legend| legend.abbreviates(rest)) {
                break;
            }
        }
        let ends_in_empty_list = chain.constructor().is_some_and(|end| {
            self.grammar[end].items.iter().map(Item::word).eq([Some(open), Some(close)])
        });
        if !ends_in_empty_list {
            self.output.token(Role::Plain, dot);
            self.output.gap = Gap::Space;
            self.write(chain, around);
        }
        self.output.punctuation(close);
    }

    /// How tightly a term binds. For `e op e`, that depends on which sign is in the field `op`.
    fn fixity(&self, id: ConstructorId, fields: &[Term]) -> Fixity<'g> {
        self.grammar[id].fixity_of(|index| self.solution.resolve(fields.get(index)?).constructor())
    }

    /// Whether the term is a decimal or an integer from 0 up, bare or in a form such as `n {Num}`.
    fn is_number(&self, term: &Term) -> bool {
        let is_wrapper =
            term.constructor().is_some_and(|id| self.grammar[id].wrapped_sort().is_some());
        let unwrapped = match term.fields() {
            [inner, ..] if is_wrapper => inner,
            _ => term,
        };
        matches!(unwrapped, Term::Integer(0..) | Term::Decimal(_))
    }
}
