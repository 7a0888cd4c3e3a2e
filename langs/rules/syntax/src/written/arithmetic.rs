//! Decides whether `n1 * n2` in a rule is a *form*, that is, a piece of the language's syntax, or a
//! product to compute.
//!
//! Where a language has a sign of its own, the parser reads that sign as the language's form. This
//! pass turns the form into the built-in operation if the rule *builds* the term, and all of its
//! operands are plain data: numbers, Booleans or strings. A term that the rule *matches* stays a
//! form.
//!
//! ```text
//! n1 * n2 → n1 * n2       the left side is matched, so it is the form `t "*" t`;
//!                         the right side is built from two numbers, so it is their product
//! t1 * t2 → t1' * t2      both sides are the form, since terms are not plain data
//! ```
//!
//! A form that could not stand where it is written is computed too, if its operands may be data:
//! `n = σ(x) + v` is a sum. If its sign is a metavariable, as in `n = n1 op n2`, the rule stands for
//! one rule for each operator.

use std::rc::Rc;

use lectern_terms::grammar::{Grammar, Item};
use lectern_terms::rule::{
    Form, Judgment, Metavariable, Operation, Pattern, Premise, PremiseKind, Syntax,
};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::operators::INFIX_OPERATIONS;
use super::rule::{Input, Rule};
use crate::grammar::Signature;
use crate::outline::Format;

/// Makes those decisions for the patterns of one rule.
pub struct ArithmeticResolver<'s> {
    pub signature: &'s Signature,
    pub format: Format,
    /// The metavariables that surely get values: from the left of the conclusion, a judgment, a
    /// lookup or an equation with a computed side. In `t = n1 + n2`, the right side is a sum if
    /// `n1` and `n2` are among these, and otherwise a form that takes `t` apart.
    pub determined: Vec<Metavariable>,
    pub judgments: JudgmentReading,
}

/// Which of a judgment's terms are built. For `n1 + n2 → n1 + n2`, that says which side is a sum.
#[derive(Clone, Copy, PartialEq)]
pub enum JudgmentReading {
    /// The left side is built, as in a rule's premise.
    Premise,
    /// The left side is built, except for the term that the judgment is about. This is for
    /// theorems: a theorem about `n1 + n2` means the form.
    Statement,
    /// The right side is built, as in a rule's conclusion.
    Conclusion,
}

impl ArithmeticResolver<'_> {
    /// Resolves a premise's patterns in place.
    pub fn resolve_premise(&self, kind: &mut PremiseKind) {
        match kind {
            PremiseKind::Each { premise, .. } => {
                self.resolve_premise(&mut Rc::make_mut(premise).kind)
            }
            PremiseKind::Judgment(judgment) => {
                // The *places* are the judgment's terms. The first `left_places` are on the left.
                let relation = &self.signature[judgment.relation];
                let is_built = |place: usize| match self.judgments {
                    JudgmentReading::Premise => place < relation.left_places,
                    JudgmentReading::Statement => {
                        place < relation.left_places && relation.subject != Some(place)
                    }
                    JudgmentReading::Conclusion => place >= relation.left_places,
                };
                let places = judgment.places.iter_mut().enumerate();
                let places = places.filter(|(place, _)| is_built(*place)).map(|(_, term)| term);
                // The `inputs` are the environments and stores on the left.
                let inputs = judgment.inputs.iter_mut().map(|(_, pattern)| pattern);
                for pattern in places.chain(inputs) {
                    *pattern = self.as_built(pattern);
                }
                // This goes over the built terms too, but has nothing more to change there.
                for pattern in judgment.patterns_mut() {
                    *pattern = self.as_matched(pattern);
                }
            }
            PremiseKind::Equal(left, right) | PremiseKind::Differ(left, right) => {
                let grammar = &self.signature.grammar;
                // Each side gets the other's sort: what is compared with a set is made a set.
                let new_left = self.as_side_of_equation(left, right).as_set(grammar, right.sort);
                let new_right = self.as_side_of_equation(right, left).as_set(grammar, left.sort);
                *left = new_left;
                *right = new_right;
            }
            _ => {
                for pattern in kind.patterns_mut() {
                    *pattern = self.as_built(pattern);
                }
            }
        }
    }

    /// Returns the pattern with every form computed that can be. Format 1, the older file format,
    /// computes no form.
    pub fn as_built(&self, pattern: &Pattern) -> Pattern {
        if self.format == Format::One {
            return pattern.clone();
        }
        let grammar = &self.signature.grammar;
        let pattern = pattern.map(|part| self.as_built(part));
        as_operation(grammar, &pattern)
            .and_then(|operation| as_term_of_sort(grammar, operation, pattern.sort))
            .unwrap_or(pattern)
    }

    /// Returns the pattern with its forms left as forms, except inside a call or an operation,
    /// whose operands are built wherever it stands.
    pub fn as_matched(&self, pattern: &Pattern) -> Pattern {
        if pattern.is_computed() {
            self.as_built(pattern)
        } else {
            pattern.map(|part| self.as_matched(part))
        }
    }

    /// A side is computed if its form could never equal the opposite side, as in `n = n1 + n2`.
    /// Otherwise it is built if all of its metavariables have values, and matched if not.
    fn as_side_of_equation(&self, side: &Pattern, opposite: &Pattern) -> Pattern {
        let grammar = &self.signature.grammar;
        let could_be_form =
            side.constructor().is_none_or(|id| grammar.may_admit(opposite.sort, id.head()));
        if !could_be_form
            && let Some(operation) = as_operation(grammar, &side.map(|part| self.as_built(part)))
                .or_else(|| {
                    as_forced_operation(grammar, side).filter(|_| self.format == Format::Two)
                })
        {
            operation
        } else if side.variables().iter().all(|(name, _)| self.determined.contains(name)) {
            self.as_built(side)
        } else {
            self.as_matched(side)
        }
    }
}

/// Whether the pattern is a form, such as `n1 + 2 * n2`, that is computed wherever it is built.
pub fn is_arithmetic(grammar: &Grammar, pattern: &Pattern) -> bool {
    fn as_nested_operations(grammar: &Grammar, pattern: &Pattern) -> Option<Pattern> {
        if !grammar[pattern.constructor()?].ends_with_operand() {
            return None;
        }
        let with_operands_computed =
            pattern.map(|part| as_nested_operations(grammar, part).unwrap_or_else(|| part.clone()));
        as_operation(grammar, &with_operands_computed)
    }
    as_nested_operations(grammar, pattern).is_some()
}

/// Makes a sum of the `σ(x) + 1` in `σ[x ↦ σ(x) + 1]`, unless the language puts other things than
/// plain data in such a map. A symbolic store, which holds terms, gets a term.
pub fn compute_with_stored_data(grammar: &Grammar, rules: &mut [Rule], inputs: &[Input]) {
    let in_inputs = inputs
        .iter()
        .flat_map(|input| input.keeps.iter().map(|(_, value)| value).chain(input.body.patterns()));
    // First, go through every update `map[key ↦ value]`, and find the sorts of the maps that get
    // some value other than plain data.
    let mut maps_of_terms = Vec::new();
    let mut has_computations = false;
    for pattern in rules.iter().flat_map(Rule::patterns).chain(in_inputs) {
        pattern.visit(&mut |part| {
            let Form::Apply(Operation::Update, operands) = &*part.form else { return };
            let [map, _, value] = &operands[..] else { return };
            let is_data = is_plain_operand(grammar, Operation::Equal, value);
            let is_copied = matches!(*value.form, Form::Apply(Operation::Lookup, _));
            if as_stored_operation(grammar, map, value).is_some() {
                has_computations = true;
            } else if !is_data && !is_copied {
                maps_of_terms.push(map.sort);
            }
        });
    }
    if !has_computations {
        return;
    }
    // Then turn the forms into operations, in the updates of all other maps.
    for rule in rules.iter_mut().filter(|rule| rule.body.format == Format::Two) {
        let premises = rule.body.premises.iter_mut();
        let in_premises = premises.flat_map(|premise| Rc::make_mut(premise).kind.patterns_mut());
        for pattern in rule.conclusion.patterns_mut().chain(in_premises) {
            *pattern = with_stored_operations(grammar, pattern, &maps_of_terms);
        }
    }
}

/// Returns the pattern with the value of each update made an operation, where that can be done and
/// the map's sort is not among `maps_of_terms`.
fn with_stored_operations(
    grammar: &Grammar,
    pattern: &Pattern,
    maps_of_terms: &[SortId],
) -> Pattern {
    let pattern = pattern.map(|part| with_stored_operations(grammar, part, maps_of_terms));
    if let Form::Apply(Operation::Update, operands) = &*pattern.form
        && let [map, key, value] = &operands[..]
        && !maps_of_terms.contains(&map.sort)
        && let Some(operation) = as_stored_operation(grammar, map, value)
    {
        let operands = vec![map.clone(), key.clone(), operation];
        return pattern.with_form(Form::Apply(Operation::Update, operands));
    }
    pattern
}

/// Returns a form as an operation, if each of its operands is plain data or is looked up in the map.
fn as_stored_operation(grammar: &Grammar, map: &Pattern, value: &Pattern) -> Option<Pattern> {
    let (operation, operands) = operation_and_operands(grammar, value)?;
    let is_data = |operand: &Pattern| {
        // A cast converts a term to the sort that is wanted, as from `n` to `Num(n)`.
        let uncast = match &*operand.form {
            Form::Apply(Operation::Cast(_), inner) => &inner[0],
            _ => operand,
        };
        matches!(&*uncast.form, Form::Apply(Operation::Lookup, looked_up) if looked_up[0].sort == map.sort)
            || is_plain_operand(grammar, operation, operand)
            || as_stored_operation(grammar, map, operand).is_some()
    };
    operands.iter().all(is_data).then(|| as_forced_operation(grammar, value))?
}

/// If a rule has a term such as `n1 op n2` that can only be meant to be computed, returns `op`, and
/// each operator for which the term can be computed.
pub fn operator_cases(
    signature: &Signature,
    conclusion: &Judgment,
    premises: &[Premise],
) -> Option<(Metavariable, Vec<ConstructorId>)> {
    let grammar = &signature.grammar;
    let cannot_be = |term: &Pattern, sort| {
        term.constructor().is_some_and(|id| !grammar.may_admit(sort, id.head()))
    };
    // The terms that must be computed, each with the sort that its value must have. As a form, such
    // a term would be of the wrong sort, or would make a step from a term to itself, as in the
    // axiom `n1 op n2 → n1 op n2`.
    let mut computed = Vec::new();
    let (given, results) = conclusion.places.split_at(signature[conclusion.relation].left_places);
    for result in results {
        let steps_to_itself = premises.is_empty() && given.contains(result);
        if cannot_be(result, result.sort)
            || (steps_to_itself && signature[conclusion.relation].stepping.is_some())
        {
            computed.push((result, result.sort));
        }
    }
    for premise in premises {
        if let PremiseKind::Equal(left, right) = &premise.kind {
            computed.extend(cannot_be(left, right.sort).then_some((left, right.sort)));
            computed.extend(cannot_be(right, left.sort).then_some((right, left.sort)));
        }
    }
    // Take the first such term whose sign is a metavariable, and try each operator in its place.
    computed.into_iter().find_map(|(term, sort)| {
        let Form::Node(id, fields, _) = &*term.form else { return None };
        let form = &grammar[*id];
        let variable = fields.get(form.sign_index())?.as_variable()?;
        let can_compute = |operator: &ConstructorId| {
            let operation = as_operation(grammar, &with_operator(term, variable, *operator));
            grammar.may_admit(fields[form.sign_index()].sort, operator.head())
                && operation.is_some_and(|value| as_term_of_sort(grammar, value, sort).is_some())
        };
        let operators: Vec<_> =
            form.signs.iter().map(|sign| sign.constructor).filter(can_compute).collect();
        (!operators.is_empty()).then_some((variable, operators))
    })
}

/// Returns the pattern with an operator, such as `+`, in place of a metavariable, such as `op`.
pub fn with_operator(
    pattern: &Pattern,
    variable: Metavariable,
    operator: ConstructorId,
) -> Pattern {
    pattern.replacing(&|part| {
        let sign = || part.with_form(Form::Node(operator, Vec::new(), Syntax::Concrete(0)));
        (part.as_variable() == Some(variable)).then(sign)
    })
}

/// Returns the built-in operation that a form's sign stands for, applied to the form's fields.
/// Returns `None` if the sign is no built-in one, or some operand is not plain data.
fn as_operation(grammar: &Grammar, pattern: &Pattern) -> Option<Pattern> {
    let (operation, operands) = operation_and_operands(grammar, pattern)?;
    let has_plain_operands =
        operands.iter().all(|operand| is_plain_operand(grammar, operation, operand));
    has_plain_operands.then(|| Pattern::apply_sign(grammar, operation, operands, pattern.span))
}

/// Like [`as_operation`], for a pattern that cannot be meant as a form. An operand need only be able
/// to be plain data, as `σ(x)` is, and the operands are computed in the same way.
fn as_forced_operation(grammar: &Grammar, pattern: &Pattern) -> Option<Pattern> {
    let (operation, operands) = operation_and_operands(grammar, pattern)?;
    let as_data = |operand: Pattern| match &*operand.form {
        _ if is_plain_operand(grammar, operation, &operand) => Some(operand),
        Form::Node(..) => as_forced_operation(grammar, &operand),
        // The cast only turned the data into a term of the language, so it is dropped.
        Form::Apply(Operation::Cast(_), inner) => Some(inner[0].clone()),
        _ => {
            let sorts = operation.operand_sorts();
            let may_be_data = sorts.iter().any(|sort| grammar.overlap(operand.sort, *sort));
            (sorts.is_empty() || may_be_data).then_some(operand)
        }
    };
    let operands = operands.into_iter().map(as_data).collect::<Option<_>>()?;
    Some(Pattern::apply_sign(grammar, operation, operands, pattern.span))
}

/// Returns the built-in operation that a form's sign stands for, and the terms to apply it to.
fn operation_and_operands(
    grammar: &Grammar,
    pattern: &Pattern,
) -> Option<(Operation, Vec<Pattern>)> {
    // A term in abstract syntax, such as `Add(n1, n2)`, is always a form.
    let Form::Node(id, fields, Syntax::Concrete(_)) = &*pattern.form else { return None };
    let form = &grammar[*id];
    let mut operands: Vec<_> = fields.iter().map(|field| unwrapped(grammar, field)).collect();
    // Each item's word, or `None` for a field.
    let mut words: Vec<_> = form.items.iter().map(Item::word).collect();
    // In a form such as `e op e`, the sign is the term in the field `op`.
    if let Some(sign) = form.fixity_of(|index| fields[index].constructor()).sign {
        words[form.sign_index()] = Some(sign.word);
        operands.remove(form.sign_index());
    }
    let operation = match words[..] {
        [None, Some(sign), None] => infix_operation(sign)?,
        [Some("¬"), None] => Operation::Not,
        // `-n` is `0 - n`.
        [Some("-"), None] => {
            let zero = Pattern::literal(Term::Integer(0), SortId::INTEGER, pattern.span.after());
            operands.insert(0, zero);
            Operation::Subtract
        }
        _ => return None,
    };
    // `∈` needs a collection, which plain data is not.
    (operation != Operation::Member).then_some((operation, operands))
}

/// Whether the operand is a number, a Boolean or a string, and the operation takes that sort.
fn is_plain_operand(grammar: &Grammar, operation: Operation, operand: &Pattern) -> bool {
    let is_truth_value =
        matches!(operand.constructor(), Some(ConstructorId::TRUE | ConstructorId::FALSE));
    let sort = if is_truth_value { SortId::BOOLEAN } else { operand.sort };
    [SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING]
        .into_iter()
        .filter(|plain| {
            // An operation that lists no sorts takes any.
            operation.operand_sorts().is_empty() || operation.operand_sorts().contains(plain)
        })
        .any(|plain| grammar.is_subsort(sort, plain))
}

/// Returns the operation for a language's infix sign, which may be spelled as programs spell it.
fn infix_operation(sign: &str) -> Option<Operation> {
    let sign = match sign {
        "<=" => "≤",
        ">=" => "≥",
        "!=" => "≠",
        "&&" => "∧",
        "||" => "∨",
        "−" => "-",
        _ => sign,
    };
    INFIX_OPERATIONS
        .iter()
        .find(|(built_in, ..)| *built_in == sign)
        .map(|(_, operation, _)| *operation)
}

/// Returns the `n` inside a form without words, such as `n {Num}`, or else the pattern itself.
fn unwrapped(grammar: &Grammar, pattern: &Pattern) -> Pattern {
    match &*pattern.form {
        Form::Node(id, fields, _) if grammar[*id].wrapped_sort().is_some() => fields[0].clone(),
        _ => pattern.clone(),
    }
}

/// Returns an operation as a term of the sort, inside a form such as `n {Num}` if that is needed.
/// Returns `None` if the sort cannot hold the operation's result.
fn as_term_of_sort(grammar: &Grammar, operation: Pattern, sort: SortId) -> Option<Pattern> {
    if grammar.overlap(operation.sort, sort) {
        return Some(operation);
    }
    let mut forms =
        grammar.included_in(sort).into_iter().flat_map(|sort| &grammar[sort].productions);
    let wrapper = forms.find(|id| {
        grammar[**id].wrapped_sort().is_some_and(|inner| grammar.overlap(operation.sort, inner))
    })?;
    let span = operation.span;
    // The number records the author's spacing, and no author wrote this form.
    let syntax = Syntax::Concrete(0);
    Some(Pattern::new(Form::Node(*wrapper, vec![operation], syntax), sort, span))
}
