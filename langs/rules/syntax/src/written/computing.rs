//! Where a language has a sign of its own, decides whether a rule builds that form or computes.

use lectern_kit::Name;
use lectern_terms::grammar::{Grammar, Item};
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::operators::INFIX;
use crate::grammar::Signature;
use crate::outline::Format;

pub struct Computing<'s> {
    pub signature: &'s Signature,
    pub format: Format,
    /// The variables that judgments bind.
    pub determined: Vec<Name>,
}

impl Computing<'_> {
    pub fn in_premise(&self, kind: &mut PremiseKind) {
        match kind {
            PremiseKind::Each { premise, .. } => {
                self.in_premise(&mut std::rc::Rc::make_mut(premise).kind)
            }
            PremiseKind::Judgment(judgment) => {
                let left = self.signature[judgment.relation].left;
                let inputs = judgment.inputs.iter_mut().map(|(_, pattern)| pattern);
                judgment.places[..left]
                    .iter_mut()
                    .chain(inputs)
                    .for_each(|pattern| *pattern = self.built(pattern));
                judgment.patterns_mut().for_each(|pattern| *pattern = self.matched(pattern));
            }
            PremiseKind::Equal(a, b) | PremiseKind::Differ(a, b) => {
                let grammar = &self.signature.grammar;
                (*a, *b) = (
                    self.side(a, b).as_set(grammar, b.sort),
                    self.side(b, a).as_set(grammar, a.sort),
                )
            }
            other => {
                other.patterns_mut().into_iter().for_each(|pattern| *pattern = self.built(pattern))
            }
        }
    }

    pub fn built(&self, pattern: &Pattern) -> Pattern {
        if self.format == Format::One {
            return pattern.clone();
        }
        let pattern = pattern.map(|part| self.built(part));
        computed(&self.signature.grammar, &pattern)
            .and_then(|result| placed(&self.signature.grammar, result, pattern.sort))
            .unwrap_or(pattern)
    }

    /// The operands of a call are built wherever it stands.
    pub fn matched(&self, pattern: &Pattern) -> Pattern {
        if pattern.is_computed() {
            self.built(pattern)
        } else {
            pattern.map(|part| self.matched(part))
        }
    }

    fn side(&self, own: &Pattern, other: &Pattern) -> Pattern {
        let grammar = &self.signature.grammar;
        let could_be_syntax =
            own.constructor().is_none_or(|id| grammar.may_admit(other.sort, id.head()));
        match computed(grammar, &own.map(|part| self.built(part))).filter(|_| !could_be_syntax) {
            Some(result) => result,
            None if own.variables().iter().all(|(name, _)| self.determined.contains(name)) => {
                self.built(own)
            }
            None => self.matched(own),
        }
    }
}

/// Whether it is a form that computes where it is built.
pub fn is_arithmetic(grammar: &Grammar, pattern: &Pattern) -> bool {
    fn result(grammar: &Grammar, pattern: &Pattern) -> Option<Pattern> {
        pattern.constructor().filter(|id| grammar[*id].is_open())?;
        computed(
            grammar,
            &pattern.map(|part| result(grammar, part).unwrap_or_else(|| part.clone())),
        )
    }
    result(grammar, pattern).is_some()
}

/// The operation that a form's sign stands for, if all of its operands are plain data.
fn computed(grammar: &Grammar, pattern: &Pattern) -> Option<Pattern> {
    let Form::Node(id, fields, Syntax::Concrete(_)) = &*pattern.form else { return None };
    let mut operands: Vec<_> = fields.iter().map(|field| unwrapped(grammar, field)).collect();
    let mut words: Vec<_> = grammar[*id].items.iter().map(Item::word).collect();
    if let Some(sign) = grammar[*id].fixity_of(|index| fields[index].constructor()).sign {
        words[grammar[*id].sign_index()] = Some(sign.word);
        operands.remove(grammar[*id].sign_index());
    }
    let operation = match words[..] {
        [None, Some(sign), None] => infix(sign)?,
        [Some("¬"), None] => Operation::Not,
        [Some("-"), None] => {
            operands.insert(
                0,
                Pattern::literal(Term::Integer(0), SortId::INTEGER, pattern.span.after()),
            );
            Operation::Subtract
        }
        _ => return None,
    };
    const PLAIN: [SortId; 3] = [SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING];
    let is_wanted =
        |sort: &&SortId| operation.operands().is_empty() || operation.operands().contains(sort);
    let is_plain = |operand: &Pattern| {
        let is_truth =
            matches!(operand.constructor(), Some(ConstructorId::TRUE | ConstructorId::FALSE));
        PLAIN.iter().filter(is_wanted).any(|plain| {
            grammar.is_subsort(if is_truth { SortId::BOOLEAN } else { operand.sort }, *plain)
        })
    };
    (operands.iter().all(is_plain) && operation != Operation::Member)
        .then(|| Pattern::apply(grammar, operation, operands, pattern.span))
}

fn infix(sign: &str) -> Option<Operation> {
    const TYPED: [(&str, &str); 6] =
        [("<=", "≤"), (">=", "≥"), ("!=", "≠"), ("&&", "∧"), ("||", "∨"), ("−", "-")];
    let sign = TYPED.iter().find(|(typed, _)| *typed == sign).map_or(sign, |(_, sign)| sign);
    INFIX.iter().find(|(own, ..)| *own == sign).map(|(_, operation, _)| *operation)
}

fn unwrapped(grammar: &Grammar, pattern: &Pattern) -> Pattern {
    match &*pattern.form {
        Form::Node(id, fields, _) if grammar[*id].wrapped().is_some() => fields[0].clone(),
        _ => pattern.clone(),
    }
}

/// A result as a term of the sort, if the sort can hold one.
fn placed(grammar: &Grammar, result: Pattern, sort: SortId) -> Option<Pattern> {
    if grammar.overlap(result.sort, sort) {
        return Some(result);
    }
    let mut forms =
        grammar.included_in(sort).into_iter().flat_map(|sort| &grammar[sort].productions);
    let wrapper = forms.find(|id| {
        grammar[**id].wrapped().is_some_and(|inner| grammar.overlap(result.sort, inner))
    })?;
    Some(Pattern::new(
        Form::Node(*wrapper, vec![result.clone()], Syntax::Concrete(0)),
        sort,
        result.span,
    ))
}
