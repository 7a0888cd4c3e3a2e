//! Checks that one node is an instance of one core rule.
//!
//! Take the rule from `e1 ⇓ n1` and `e2 ⇓ n2` to `e1 + e2 ⇓ n1 + n2`, and the values e1 = n1 = 1 and
//! e2 = n2 = 2. The node's children must then be `1 ⇓ 1` and `2 ⇓ 2`, and it must conclude `1 + 2 ⇓ 3`.

use lectern_kit::Name;
use lectern_terms::rule::{
    CoreRule, Form, Judgment, Operation, Pattern, PremiseKind, Repeated, Threading,
};
use lectern_terms::term::Term;

use crate::proved::{Kernel, Rejection};
use crate::statement::Statement;

pub struct Instance<'a> {
    pub kernel: &'a Kernel<'a>,
    /// Of two for one metavariable, the later counts.
    pub values: Vec<(Name, Term)>,
    /// The terms on the left of the node's conclusion.
    pub given: Vec<&'a Term>,
    /// The children that no premise has been compared with yet.
    children: std::slice::Iter<'a, Statement>,
}

pub type Checked<T = ()> = Result<T, Rejection>;

impl<'a> Instance<'a> {
    pub fn check(
        kernel: &'a Kernel<'a>,
        rule: &CoreRule,
        values: Vec<(Name, Term)>,
        conclusion: &'a Statement,
        children: &'a [Statement],
    ) -> Checked {
        let given = conclusion.places.iter().take(rule.left).chain(&conclusion.before).collect();
        let mut instance = Instance { kernel, values, given, children: children.iter() };
        require(conclusion.relation == rule.relation)?;
        instance.expect_all(rule.clause.before.iter(), &conclusion.before)?;
        for premise in &rule.clause.premises {
            instance.premise(&premise.kind)?;
        }
        require(instance.children.next().is_none())?;
        instance.expect_all(rule.clause.places.iter(), &conclusion.places)?;
        instance.expect_all(rule.clause.after.iter(), &conclusion.after)
    }

    fn premise(&mut self, premise: &PremiseKind) -> Checked {
        match premise {
            PremiseKind::Judgment(judgment) => self.judgment(judgment),
            PremiseKind::Each { repeated, index, premise, threading } => {
                self.each(repeated, *index, &premise.kind, threading)
            }
            // The side that is computed comes last, since it may have to be told what to choose.
            PremiseKind::Equal(computed, plain) | PremiseKind::Equal(plain, computed)
                if !plain.is_computed() =>
            {
                let term = self.term(plain)?;
                self.expect(computed, &term)
            }
            PremiseKind::Equal(a, b) => {
                let term = self.term(a)?;
                self.expect(b, &term)
            }
            PremiseKind::Effect { value, result, before, after } => {
                let mut components = self.terms(before)?;
                let result = self.term(result)?;
                let value = self.term_seeing(value, &mut components, Some(&result))?;
                self.compare(&value, &result)?;
                self.expect_all(after.iter(), &components)
            }
            PremiseKind::Entry { key, value, map } => {
                let entry =
                    self.apply(Operation::Entry, &[map.clone(), key.clone()], &mut Vec::new())?;
                self.expect(value, &entry)
            }
            PremiseKind::Holds(test) => self.expect(test, &Term::boolean(true)),
            PremiseKind::Differ(a, b) => self.test(Operation::Differs, [a.clone(), b.clone()]),
            PremiseKind::Unlike(term, template) => {
                self.test(Operation::Unlike, [term.clone(), template.clone()])
            }
            PremiseKind::In(element, among) => {
                self.test(Operation::Member, [element.clone(), among.keys_as_map()])
            }
            PremiseKind::NotIn(element, among) => {
                self.test(Operation::Absent, [element.clone(), among.keys_as_map()])
            }
            PremiseKind::Fail(message) if message.is_undecided => Err(Rejection::Undecided),
            // A rule that reports an error proves nothing.
            PremiseKind::Fail(_) => Err(Rejection::DoesNotFit),
            // Output is no part of a judgment. What `fresh` demands is said by other conditions.
            PremiseKind::Emit(_) | PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => Ok(()),
        }
    }

    fn judgment(&mut self, judgment: &Judgment) -> Checked {
        let child = self.children.next().ok_or(Rejection::DoesNotFit)?;
        require(child.relation == judgment.relation)?;
        self.expect_all(judgment.inputs.iter().map(|(_, input)| input), &child.before)?;
        self.expect_all(judgment.places.iter(), &child.places)?;
        self.expect_all(judgment.outputs.iter().map(|(_, output)| output), &child.after)
    }

    /// The premise holds in every turn, and each turn starts with the components that the last left.
    fn each(
        &mut self,
        repeated: &Repeated,
        index: Option<Name>,
        premise: &PremiseKind,
        threading: &Threading,
    ) -> Checked {
        let chains = &threading.chains;
        let mut components =
            chains.iter().map(|chain| self.term(&chain.first)).collect::<Checked<Vec<_>>>()?;
        self.for_each_turn(repeated, |instance, turn| {
            instance.values.extend(index.map(|index| (index, Term::Integer(turn as i64 + 1))));
            instance.expect_all(chains.iter().map(|chain| &chain.before), &components)?;
            instance.premise(premise)?;
            components =
                chains.iter().map(|chain| instance.term(&chain.after)).collect::<Checked<_>>()?;
            Ok(())
        })?;
        self.expect_all(chains.iter().map(|chain| &chain.last), &components)
    }

    fn test(&mut self, operation: Operation, operands: [Pattern; 2]) -> Checked {
        let truth = self.apply(operation, &operands, &mut Vec::new())?;
        self.compare(&truth, &Term::boolean(true))
    }

    fn expect_all<'p>(
        &mut self,
        patterns: impl ExactSizeIterator<Item = &'p Pattern>,
        terms: &[Term],
    ) -> Checked {
        require(patterns.len() == terms.len())?;
        patterns.zip(terms).try_for_each(|(pattern, term)| self.expect(pattern, term))
    }

    /// The pattern must stand for this term. A metavariable that has no value yet can only have that one.
    fn expect(&mut self, pattern: &Pattern, term: &Term) -> Checked {
        match &*pattern.form {
            // A judgment of one shape leaves the places of its other shapes empty.
            Form::Literal(literal) if literal.is(&Term::NOTHING) => return Ok(()),
            Form::Variable(name) if self.value(*name).is_none() => {
                self.values.push((*name, term.clone()))
            }
            _ => {}
        }
        let instantiated = self.term_seeing(pattern, &mut Vec::new(), Some(term))?;
        self.compare(&instantiated, term)
    }

    fn compare(&self, a: &Term, b: &Term) -> Checked {
        require(self.kernel.symbolic().are_equal(a, b)?)
    }
}

pub fn require(holds: bool) -> Checked {
    if holds { Ok(()) } else { Err(Rejection::DoesNotFit) }
}
