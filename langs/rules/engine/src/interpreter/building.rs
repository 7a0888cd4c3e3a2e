//! Building a term from a pattern. A part that has to wait is an unknown until it can be had.

use lectern_kit::{Limit, Name, Text};
use lectern_terms::primitives::{PrimitiveFailure, Refusal};
use lectern_terms::rule::{Form, Judgment, Message, Operation, Pattern, Repeated, listed};
use lectern_terms::term::{SortId, Term, Terms};

use super::functions::Called;
use super::scope::{Interpreter, Scope};
use crate::constraint::{Constraint, Delayed};
use crate::goal::Goal;
use crate::modes::Mode;
use crate::verdict::{Control, Halt};

pub enum Unbuilt {
    /// With the part that has no value.
    Refused(Refusal, Pattern),
    Halted(Halt),
}

pub type Built<T = Term> = Result<T, Unbuilt>;

/// Of lists that go together.
pub enum Length {
    Known(usize),
    Unknown,
    Differs,
}

impl Interpreter<'_> {
    pub fn build(&self, term: &Pattern, scope: &mut Scope) -> Built {
        let mut all = |parts: &[Pattern]| {
            parts.iter().map(|part| self.build(part, scope)).collect::<Built<Terms>>()
        };
        Ok(match &*term.form {
            Form::Variable(name) | Form::Indexed { element: name, .. } => scope
                .bindings
                .get(*name)
                .ok_or_else(|| refused(Refusal::Undetermined, term))?
                .clone(),
            Form::Literal(literal) => literal.clone(),
            Form::Node(id, fields, _) => Term::node(*id, self.span, all(fields)?),
            Form::List(parts) if !parts.iter().any(Pattern::is_many) => Term::list(all(parts)?),
            Form::List(parts) => {
                let as_list = |(part, built): (&Pattern, Term)| {
                    if part.is_many() { built } else { Term::list([built]) }
                };
                let mut lists: Terms = parts.iter().zip(all(parts)?).map(as_list).collect();
                match lists.len() {
                    1 => lists.remove(0),
                    count => self.operate(
                        term,
                        Operation::Concatenate,
                        vec![SortId::LIST; count],
                        lists,
                        scope,
                    )?,
                }
            }
            Form::Splice(list) => self.build(list, scope)?,
            Form::Run(repeated, body) => self.build_run(term, repeated, body, None, scope)?,
            Form::Plug(context, inner) => {
                let operands = all(&[context.clone(), inner.clone()])?;
                self.operate(
                    term,
                    Operation::Plug,
                    vec![context.sort, inner.sort],
                    operands,
                    scope,
                )?
            }
            Form::Apply(Operation::Present(index), _) => scope.state.components()[*index].clone(),
            Form::Apply(Operation::Within, operands) => {
                let seen = all(&operands[1..])?;
                let outer = scope.state.clone();
                seen.into_iter()
                    .enumerate()
                    .for_each(|(index, value)| scope.state.set(index, value));
                let value = self.build(&operands[0], scope);
                scope.state = scope.state.clone().with_components_of(&outer);
                value?
            }
            Form::Apply(operation, terms) => {
                let operands = all(terms)?;
                self.operate(
                    term,
                    *operation,
                    terms.iter().map(Pattern::element_sort).collect(),
                    operands,
                    scope,
                )?
            }
            Form::Call(function, arguments) => {
                let (relation, given) = (&self.engine.definition[*function], all(arguments)?);
                let goal = Goal {
                    relation: *function,
                    mode: Mode::forward(relation),
                    given,
                    state: scope.state.clone(),
                };
                match self.call(&goal).map_err(Unbuilt::Halted)? {
                    Called::Returns(mut answer) => {
                        scope.state = answer.state;
                        answer.found.remove(0)
                    }
                    Called::Undefined => return Err(refused(Refusal::NoEquation, term)),
                    Called::Waits => {
                        self.postpone_call(term, goal, scope).map_err(Unbuilt::Halted)?
                    }
                }
            }
        })
    }

    pub fn goal(&self, judgment: &Judgment, mode: Mode, scope: &mut Scope) -> Built<Goal> {
        let inputs =
            judgment.inputs.iter().map(|(index, term)| Ok((*index, self.build(term, scope)?)));
        let inputs = inputs.collect::<Built<Vec<_>>>()?;
        let given = mode
            .given(&judgment.places)
            .map(|term| self.build(term, scope))
            .collect::<Built<_>>()?;
        let mut state = scope.state.clone();
        inputs.into_iter().for_each(|(index, value)| state.set(index, value));
        Ok(Goal { relation: judgment.relation, mode, given, state })
    }

    pub fn message(&self, message: &Message, scope: &mut Scope) -> Built<Text> {
        let terms =
            message.patterns().map(|term| self.build(term, scope)).collect::<Built<Vec<_>>>()?;
        Ok(self.engine.primitives.message(message.with(&terms), &message.end, &scope.state)?)
    }

    /// `result` is what stands for the list, if the run has been waiting.
    pub(super) fn build_run(
        &self,
        run: &Pattern,
        repeated: &Repeated,
        body: &Pattern,
        result: Option<&Term>,
        scope: &mut Scope,
    ) -> Built {
        let turns = match self.common_length(&repeated.over, repeated.length, result, scope)? {
            Length::Known(turns) => turns,
            Length::Differs => return Err(refused(Refusal::LengthsDiffer, run)),
            Length::Unknown => return self.postpone_run(run, repeated, body, result, scope),
        };
        let element = |turn| {
            let mut inside = scope.in_turn(&repeated.over, None, turn);
            self.build(body, &mut inside).inspect(|_| scope.state = inside.state.clone())
        };
        Ok(Term::list((0..turns).map(element).collect::<Built<Vec<_>>>()?))
    }

    /// If the length of one list is known, the others are given that length.
    pub(super) fn common_length(
        &self,
        over: &[Name],
        stated: Option<Name>,
        also: Option<&Term>,
        scope: &mut Scope,
    ) -> Result<Length, Limit> {
        let primitives = &self.engine.primitives;
        let lists: Terms =
            over.iter().map(|name| scope.value(listed(*name))).chain(also.cloned()).collect();
        let stated = stated
            .and_then(|name| scope.bindings.get(name))
            .map(|length| scope.state.resolve(length).clone());
        let of_lists =
            lists.iter().find_map(|list| scope.state.resolve(list).as_list()).map(<[_]>::len);
        let length = match (of_lists, &stated) {
            (Some(length), _) => length,
            (None, Some(Term::Integer(length))) if let Ok(length) = usize::try_from(*length) => {
                length
            }
            (None, None | Some(Term::Unknown(_)))
                if lists
                    .iter()
                    .all(|list| matches!(scope.state.resolve(list), Term::Unknown(_))) =>
            {
                return Ok(Length::Unknown);
            }
            _ => return Ok(Length::Differs),
        };
        for list in &lists {
            let fits = match scope.state.resolve(list) {
                Term::Unknown(_) => primitives.give_length(list, length, &mut scope.state)?,
                known => known.as_list().is_some_and(|known| known.len() == length),
            };
            if !fits {
                return Ok(Length::Differs);
            }
        }
        let fits = stated.map_or(Ok(true), |stated| {
            primitives.unify(&stated, &Term::Integer(length as i64), &mut scope.state)
        })?;
        Ok(if fits { Length::Known(length) } else { Length::Differs })
    }

    fn operate(
        &self,
        origin: &Pattern,
        operation: Operation,
        sorts: Vec<SortId>,
        operands: Terms,
        scope: &mut Scope,
    ) -> Built {
        let (primitives, waiting) = (&self.engine.primitives, scope.state.waiting().len());
        let result = match primitives.apply(operation, &sorts, &operands, &mut scope.state) {
            Ok(result) => result,
            Err(PrimitiveFailure::Refused(refusal)) => return Err(refused(refusal, origin)),
            Err(PrimitiveFailure::Limit(limit)) => {
                return Err(Unbuilt::Halted(Halt::Limit(limit, self.span)));
            }
            Err(PrimitiveFailure::Waits) => {
                let is_many = matches!(operation, Operation::NewKey(_))
                    || matches!(*origin.form, Form::List(_));
                let sort =
                    if is_many { SortId::LIST } else { operation.result().unwrap_or(SortId::ANY) };
                let result = scope.state.new_unknown(sort);
                let terms = operands.into_iter().chain([result.clone()]);
                primitives.wait(
                    Constraint::new(Delayed::Operation(operation, sorts), terms),
                    &mut scope.state,
                )?;
                result
            }
        };
        scope.state.set_origins(waiting, Some(origin));
        Ok(result)
    }
}

fn refused(refusal: Refusal, part: &Pattern) -> Unbuilt {
    Unbuilt::Refused(refusal, part.clone())
}

impl Unbuilt {
    /// A term that cannot be built, such as `ρ(x)` for an unbound `x`, fails its premise.
    pub fn into_failure(self) -> Control {
        if let Unbuilt::Halted(halt) = self { Err(halt.into()) } else { Ok(()) }
    }
}

impl From<Limit> for Unbuilt {
    fn from(limit: Limit) -> Unbuilt {
        Unbuilt::Halted(limit.into())
    }
}
