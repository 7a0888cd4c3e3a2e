//! Turns a pattern of a core rule (a rule with its environments, stores and freshness conditions
//! spelled out) into a term that can be printed, for `:rules --explicit`.
//!
//! A form of the language becomes a node, so the printer lays it out as usual. Metavariables and
//! operations are not terms, so each becomes a term that exists only to be printed. For an
//! operation that is a *template*: a row of text and terms, marked `Closed` (like `FV(e)`), `Open`
//! (like `Γ, x:T`) or `Infix` (like `n + 1`) to say where it needs brackets. Every operation is
//! shown in one standard notation, however the rule wrote it:
//!
//! ```text
//! as written      [x ↦ v2]t12
//! as shown        t12[v2/x]
//! ```

use lectern_kit::Span;
use lectern_syntax::written::{INFIX_OPERATIONS, NAMED_OPERATIONS};
use lectern_terms::rule::{Apartness, Form, Metavariable, Operation, Pattern};
use lectern_terms::term::Looseness::{Closed, Infix, Open};
use lectern_terms::term::{ConstructorId, SortId, TemplatePiece, Term};

use super::presenter::Presenter;
use super::templates::{call_template, text_piece as text};

impl Presenter<'_> {
    pub(super) fn pattern_as_term(&self, pattern: &Pattern) -> Term {
        let as_terms =
            |parts: &[Pattern]| parts.iter().map(|part| self.pattern_as_term(part)).collect();
        let ellipsis =
            |repeated: &Pattern| Term::template(Closed, [self.piece(repeated), text("...")]);
        match &*pattern.form {
            Form::Variable(name) | Form::Indexed { element: name, .. } => metavariable(*name),
            Form::Literal(term) => term.clone(),
            Form::Node(ConstructorId::WILDCARD, ..) => Term::metavariable("_"),
            Form::Node(ConstructorId::ELLIPSIS, fields, _) => ellipsis(&fields[0]),
            Form::Node(id, fields, _) => Term::node(*id, Span::default(), as_terms(fields)),
            Form::List(parts) => Term::node(ConstructorId::LIST, Span::default(), as_terms(parts)),
            Form::Ellipsis(_, repeated) => ellipsis(repeated),
            // A whole list that is spliced into another list.
            Form::Splice(list) => self.pattern_as_term(list),
            // `E[e]`
            Form::Plug(context, inner) => Term::template(
                Closed,
                [self.piece(context), text("["), self.piece(inner), text("]")],
            ),
            Form::Call(function, arguments) => {
                call_template(&self.definition[*function], as_terms(arguments))
            }
            Form::Apply(operation, operands) => self.operation_as_term(*operation, operands),
        }
    }

    fn operation_as_term(&self, operation: Operation, operands: &[Pattern]) -> Term {
        let grammar = &self.definition.grammar;
        let operand = |index: usize| self.piece(&operands[index]);
        let infix = |sign: &str| Term::template(Infix, [operand(0), text(sign), operand(1)]);
        let not_in = |open: &str, close: &str| {
            Term::template(
                Infix,
                [operand(0), text(&format!(" ∉ {open}")), operand(1), text(close)],
            )
        };
        let is_name =
            |side: &Pattern| side.as_variable().is_some() && grammar.is_name_sort(side.sort);
        match operation {
            // These conversions are never written.
            Operation::Cast(_) | Operation::AsSet | Operation::AsMap | Operation::Matching => {
                self.pattern_as_term(&operands[0])
            }
            Operation::Elements if grammar.is_subsort(operands[0].sort, SortId::MAP) => {
                self.named_operation("dom", &operands[..1])
            }
            Operation::Elements => self.pattern_as_term(&operands[0]),
            Operation::Entries => self.named_operation("entries", &operands[..1]),
            Operation::Lookup | Operation::Entry => {
                Term::template(Closed, [operand(0), text("("), operand(1), text(")")])
            }
            Operation::Element => list_element(&operands[0], &operands[1]),
            Operation::Update => self.update_as_term(operands),
            Operation::Override => {
                let is_store = grammar[operands[0].sort]
                    .component
                    .is_some_and(|index| !grammar.components[index].is_environment);
                Term::template(
                    Open,
                    [operand(0), text(if is_store { " + " } else { ", " }), operand(1)],
                )
            }
            Operation::Substitute => self.substitution_as_term(operands),
            Operation::Within => self.call_with_components(&operands[0], &operands[1..]),
            // `Apart` is a freshness condition. Between two names, `x ∉ FV(y)` is just `x ≠ y`.
            Operation::Apart(Apartness::NotFree) if operands.iter().all(is_name) => infix(" ≠ "),
            Operation::Apart(Apartness::NotFree) => not_in("FV(", ")"),
            Operation::Apart(Apartness::NotFreeInEntries) => not_in("FV(range(", "))"),
            Operation::Apart(Apartness::Unused) => not_in("names(", ")"),
            Operation::BoundNames(_) => self.named_operation("BV", operands),
            Operation::Disjoint => self.named_operation("disjoint", operands),
            // Finds where the elements of this sort at the front of a list end.
            Operation::Leading(sort) => {
                self.named_operation(&format!("leading-{}", grammar[sort].name), operands)
            }
            _ => match INFIX_OPERATIONS.iter().find(|(_, candidate, _)| *candidate == operation) {
                Some((sign, ..)) => infix(&format!(" {sign} ")),
                None => self.named_operation(&operation_name(operation), operands),
            },
        }
    }

    /// A term that prints as `name(a, b)`.
    fn named_operation(&self, name: &str, operands: &[Pattern]) -> Term {
        let mut pieces = vec![text(&format!("{name}("))];
        for (index, operand) in operands.iter().enumerate() {
            if index > 0 {
                pieces.push(text(", "));
            }
            pieces.push(self.piece(operand));
        }
        pieces.push(text(")"));
        Term::template(Closed, pieces)
    }

    /// A term that prints as `Γ, X` or `Γ, x:T` if the rules extend this kind of map so, and
    /// otherwise as `ρ[x ↦ v]`. The operands are the map, the key and the value.
    fn update_as_term(&self, operands: &[Pattern]) -> Term {
        let map = self.piece(&operands[0]);
        let key = self.piece(&operands[1]);
        let value = || self.piece(&operands[2]);
        let entry_kind = self.definition.analysis.entry_kinds.iter().find(|kind| {
            kind.map == operands[0].sort && kind.key == operands[1].sort && !kind.map.is_built_in()
        });
        // The sign stands between key and value, as `:` does. It is empty if there is no value.
        match entry_kind.and_then(|kind| kind.sign) {
            Some("") => Term::template(Open, [map, text(", "), key]),
            Some(sign) => Term::template(Open, [map, text(", "), key, text(sign), value()]),
            None => Term::template(Closed, [map, text("["), key, text(" ↦ "), value(), text("]")]),
        }
    }

    /// A term that prints as `e[v/x, w/y]`. The operands are `e`, `x`, `v`, `y` and `w`.
    fn substitution_as_term(&self, operands: &[Pattern]) -> Term {
        let mut pieces = vec![self.piece(&operands[0]), text("[")];
        for (index, pair) in operands[1..].chunks(2).enumerate() {
            if index > 0 {
                pieces.push(text(", "));
            }
            pieces.extend([self.piece(&pair[1]), text("/"), self.piece(&pair[0])]);
        }
        pieces.push(text("]"));
        Term::template(Closed, pieces)
    }

    /// A term that prints as `f(x) in σ`, with only the components (environments and stores) that
    /// the function uses.
    fn call_with_components(&self, call: &Pattern, components: &[Pattern]) -> Term {
        let mut pieces = vec![self.piece(call)];
        for (index, component) in components.iter().enumerate() {
            if call.called_function().is_some_and(|function| self.uses_component(function, index)) {
                pieces.extend([text(" in "), self.piece(component)]);
            }
        }
        Term::template(Infix, pieces)
    }

    /// A pattern as a piece of a template. A list that is just one ellipsis, such as the keys of
    /// an update, is shown without its brackets.
    fn piece(&self, pattern: &Pattern) -> TemplatePiece {
        if let Form::List(parts) = &*pattern.form
            && let [part] = &parts[..]
            && part.stands_for_many()
        {
            return self.piece(part);
        }
        TemplatePiece::Term(pattern.sort, self.pattern_as_term(pattern))
    }
}

/// The name of an operation that is written like a call. A name that stands for only this
/// operation is preferred.
fn operation_name(operation: Operation) -> String {
    let is_overloaded = |name: &str| {
        NAMED_OPERATIONS.iter().filter(|(candidate, ..)| *candidate == name).count() > 1
    };
    let spellings = NAMED_OPERATIONS.iter().filter(|(_, candidate, _)| *candidate == operation);
    match spellings.min_by_key(|(name, ..)| is_overloaded(name)) {
        Some((name, ..)) => (*name).into(),
        None => format!("{operation:?}"),
    }
}

/// A metavariable as its author wrote it. The variable for a whole list `e1 ... en` is shown as its
/// element is.
fn metavariable(variable: Metavariable) -> Term {
    Term::metavariable(&variable.innermost().to_string())
}

/// An element of a list as a metavariable, such as `ej` or `e1` for the list `e1 ... en`.
fn list_element(list: &Pattern, index: &Pattern) -> Term {
    // The name of a list's variable may have `ᵢ` where the index goes.
    let stem = list.as_variable().map_or("", |name| name.name.as_str()).replace('ᵢ', "");
    let index = match &*index.form {
        Form::Literal(Term::Integer(position)) => position.to_string(),
        _ => index.as_variable().map_or("", |name| name.name.as_str()).into(),
    };
    Term::metavariable(&format!("{stem}{index}"))
}
