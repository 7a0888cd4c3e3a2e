//! The sorts (syntactic categories, such as `Exp`) of patterns: what sort an operation gives, and
//! the conversions that make a pattern fit the sort that is wanted of it.
//!
//! A rule may use one notation for maps, lists and sets. The conversions are inserted here, so that
//! each operation need handle only the plain case:
//!
//! ```text
//! Γ(x), where Γ is a list of entries x:T       Lookup(AsMap(Γ), x)
//! Γ ∪ Δ, where Γ is a set                      AsSet(Union(Γ, Δ))
//! a term e where only a value v may stand      Cast(e), which fails unless e is a value
//! ```

use lectern_kit::Span;

use super::operation::Operation;
use super::pattern::{Form, Pattern};
use crate::grammar::{Grammar, Shape};
use crate::term::{ConstructorId, SortId, Term, head};

impl Pattern {
    /// The pattern that applies an operation to operands, with its sort worked out and with any
    /// conversions that the operands or the result need.
    pub fn apply(
        grammar: &Grammar,
        operation: Operation,
        mut operands: Vec<Pattern>,
        span: Span,
    ) -> Pattern {
        use Operation::{Difference, Domain, Intersection, Lookup, Union, Values};
        if matches!(operation, Lookup | Domain | Values) {
            let key_sort = operands.get(1).map_or(SortId::ANY, |key| key.sort);
            operands[0] = operands[0].clone().as_map(grammar, key_sort);
        }
        if matches!(operation, Union | Intersection | Difference)
            && let Some(set_sort) = first_set_sort(grammar, &operands)
        {
            // A list that is written beside a set is a set too.
            for operand in &mut operands {
                if matches!(*operand.form, Form::List(_)) {
                    operand.sort = set_sort;
                }
            }
            let list = Pattern::new(Form::Apply(operation, operands), SortId::LIST, span);
            return list.as_set(grammar, set_sort);
        }
        let sort = result_sort(grammar, operation, &operands);
        Pattern::new(Form::Apply(operation, operands), sort, span)
    }

    /// Like [`Pattern::apply`], for an operation that is written as a sign between its operands.
    /// Unlike the function `quot`, the sign `/` keeps the fraction if an operand's sort has
    /// fractions.
    pub fn apply_sign(
        grammar: &Grammar,
        operation: Operation,
        operands: Vec<Pattern>,
        span: Span,
    ) -> Pattern {
        let is_decimal = |operand: &Pattern| {
            grammar.may_admit(operand.sort, head::FRACTION)
                && !grammar.admits_everything(operand.sort)
        };
        if operation == Operation::Quotient && operands.iter().any(is_decimal) {
            return Pattern::new(Form::Apply(Operation::Divide, operands), SortId::DECIMAL, span);
        }
        Pattern::apply(grammar, operation, operands, span)
    }

    /// This pattern, made fit to stand where a term of `sort` is wanted. A test of the sort is
    /// added, unless the pattern is sure to be of that sort.
    pub fn cast(self, grammar: &Grammar, sort: SortId) -> Pattern {
        if self.is_surely_of(grammar, sort) {
            return self;
        }
        let span = self.span;
        Pattern::new(Form::Apply(Operation::Cast(sort), vec![self]), sort, span)
    }

    /// This pattern, made fit to stand where a set of `sort` is wanted. An operation that sorts the
    /// elements and drops repeats is added, unless `sort` is not a sort of sets or there is no
    /// need.
    pub fn as_set(self, grammar: &Grammar, sort: SortId) -> Pattern {
        let is_already_a_set = || match &*self.form {
            // A list of at most one element is in order, and has no repeats.
            Form::List(parts) => parts.len() < 2 && !parts.iter().any(Pattern::stands_for_many),
            _ => grammar[self.sort].list_style.is_set,
        };
        if !grammar[sort].list_style.is_set || is_already_a_set() {
            return self;
        }
        let span = self.span;
        Pattern::new(Form::Apply(Operation::AsSet, vec![self]), sort, span)
    }

    /// If this pattern is a list of entries such as `x:T`, the map of the entries whose keys are of
    /// `key_sort`. Any other pattern is returned unchanged.
    pub fn as_map(self, grammar: &Grammar, key_sort: SortId) -> Pattern {
        if !grammar.is_association_list(self.sort) {
            return self;
        }
        let span = self.span;
        // This operand has no value. It only tells the operation the sort of the keys.
        let sample_key = Pattern::literal(Term::NOTHING, key_sort, span.after());
        Pattern::new(Form::Apply(Operation::AsMap, vec![self, sample_key]), SortId::MAP, span)
    }

    /// Whether every term that this pattern can build or match is of the sort.
    pub fn is_surely_of(&self, grammar: &Grammar, sort: SortId) -> bool {
        // A head is the number of an outermost constructor.
        let head = match &*self.form {
            Form::Literal(term) => {
                // `NOTHING` is a filler for a missing term, and may stand anywhere.
                return grammar.admits(sort, term) || term.is_identical(&Term::NOTHING);
            }
            Form::Node(id, ..) => id.head(),
            Form::List(_) => ConstructorId::LIST.head(),
            // `lj`, an element of `l1, ..., ln`, has the sort of its letter.
            Form::Apply(Operation::Element, _) if self.sort == sort => return true,
            _ => return grammar.is_surely_within(self.sort, sort),
        };
        // A sort may take only some of the terms with a head, as `v ::= 0 | succ v` does of `succ`.
        // `narrowing` then gives the shapes, here `succ v`, of which the term needs one.
        match grammar.narrowing(sort, head) {
            Some(shapes) => shapes.iter().any(|shape| self.surely_has_shape(grammar, shape)),
            None => grammar.may_admit(sort, head),
        }
    }

    /// Whether this pattern, or a pattern inside it, has a form that programs may not write.
    pub fn has_hidden_form(&self, grammar: &Grammar) -> bool {
        self.any(&|part| part.constructor().is_some_and(|id| grammar[id].hidden))
    }

    /// Whether every term that this pattern can build or match has the shape.
    fn surely_has_shape(&self, grammar: &Grammar, shape: &Shape) -> bool {
        match (shape, &*self.form) {
            (Shape::Any(sort), _) => self.is_surely_of(grammar, *sort),
            (Shape::Literal(wanted), Form::Literal(term)) => wanted == term,
            (Shape::Node(wanted, shapes), Form::Node(id, fields, _)) => {
                let mut pairs = fields.iter().zip(shapes);
                wanted == id && pairs.all(|(field, shape)| field.surely_has_shape(grammar, shape))
            }
            (Shape::Node(ConstructorId::LIST, shapes), Form::List(parts))
                if let [Shape::Ellipsis(element_shape)] = &shapes[..] =>
            {
                parts.iter().all(|part| {
                    let element =
                        if let Form::Ellipsis(_, body) = &*part.form { body } else { part };
                    element.surely_has_shape(grammar, element_shape)
                })
            }
            _ => false,
        }
    }
}

fn first_set_sort(grammar: &Grammar, operands: &[Pattern]) -> Option<SortId> {
    operands.iter().map(|operand| operand.sort).find(|sort| grammar[*sort].list_style.is_set)
}

/// The sort of the result of applying an operation to these operands.
fn result_sort(grammar: &Grammar, operation: Operation, operands: &[Pattern]) -> SortId {
    use Operation::{
        Concatenate, Difference, Element, Override, Remove, Substitute, Union, Update,
    };
    // Some operations always give the same sort, as a comparison gives a boolean.
    if let Some(sort) = operation.result_sort() {
        return sort;
    }
    let mut operand_sorts = operands.iter().map(|operand| operand.sort);
    let starts_with_map = || grammar.is_subsort(operands[0].sort, SortId::MAP);
    match operation {
        // The first operand whose sort says anything decides.
        Concatenate => {
            operand_sorts.find(|sort| !grammar.admits_everything(*sort)).unwrap_or(SortId::ANY)
        }
        // `Γ, x:T` and `Γ1, Γ2` give a map, even if nothing is known of the first operand.
        Update | Remove | Override if !starts_with_map() => SortId::MAP,
        Union | Difference if !starts_with_map() => SortId::LIST,
        Element | Union | Difference | Update | Remove | Override | Substitute => operands[0].sort,
        // The remaining operations are arithmetic.
        _ if operand_sorts.any(|sort| grammar.may_admit(sort, head::FRACTION)) => SortId::DECIMAL,
        _ => SortId::INTEGER,
    }
}
