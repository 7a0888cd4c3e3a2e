//! Works through the obligations of a node, the easiest first, and in every way. Each is met by
//! matching a pattern, or by building a term and comparing.

use std::rc::Rc;

use lectern_kernel::{Call, Functions, Statement};
use lectern_kit::{Limit, Name, interrupt};
use lectern_terms::primitives::PrimitiveFailure;
use lectern_terms::rule::{CoreRule, Form, Operation, Pattern, Premise, PremiseKind, listed};
use lectern_terms::term::{SortId, Term};

use super::obligations::{Attempt, Demand, Fault, Obligation, open_statement};
use crate::engine::Engine;
use crate::interpreter::{Interpreter, Scope, Unbuilt};
use crate::verdict::{Halt, Reason, Stop};

/// Values that meet every obligation, as far as can be told while there are unknowns.
#[derive(Clone)]
pub struct Proposal {
    /// Its state has what has been learnt of the unknowns, and what still waits for them.
    pub scope: Scope,
    pub premises: Vec<Statement>,
    /// It has passed over something that cannot be judged until a premise is proved.
    pub is_provisional: bool,
}

/// The first obligation that failed, in the attempt that came furthest.
pub struct Mismatch {
    pub fault: Fault,
    pub scope: Scope,
    pub progress: usize,
}

pub struct Matcher<'a> {
    pub engine: &'a Engine<'a>,
    pub rule: &'a CoreRule,
    pub conclusion: &'a Statement,
    /// `None` if they are to be found.
    pub premises: Option<&'a [Statement]>,
    pub bound_names: BoundNames,
}

#[derive(Clone, Copy, PartialEq)]
pub enum BoundNames {
    AsWritten,
    /// Each is an unknown, to be solved from where the node uses it.
    Renamed,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Urgency {
    Matching,
    NextPremise,
    Building,
    /// There are only so many values that could do.
    Choice,
    /// The length of a list has to be tried out.
    Unrolling,
    /// What it lacks will have to be unknowns.
    Guess,
    Naming,
    Convention,
}

/// The attempts that an obligation leaves; none, if it fails.
pub type Ways = Result<Vec<Attempt>, Halt>;

/// Is given each proposal, and says whether that will do.
pub type Accept<'a> = &'a mut dyn FnMut(Proposal) -> Result<bool, Limit>;

impl Matcher<'_> {
    /// Says whether a proposal was accepted. `furthest` keeps what went wrong on the way.
    pub fn run(
        &self,
        start: Scope,
        accept: Accept,
        furthest: &mut Option<Box<Mismatch>>,
    ) -> Result<bool, Limit> {
        let mut attempts = vec![Attempt::start(self.rule, self.conclusion, start)];
        while let Some(mut attempt) = attempts.pop() {
            let Some((obligation, urgency)) = self.most_urgent(&mut attempt) else {
                let Attempt { scope, premises, is_provisional, .. } = attempt;
                if accept(Proposal { scope, premises, is_provisional })? {
                    return Ok(true);
                }
                continue;
            };
            let mut failure = Mismatch {
                fault: obligation.fault.clone(),
                scope: attempt.scope.clone(),
                progress: attempt.progress,
            };
            let doubts = self.engine.primitives.doubts();
            let ways = self.engine.fuel().spend().map_err(Halt::from);
            match ways
                .and_then(|()| self.meet(obligation, urgency, attempt, &mut failure.fault))
                .and_then(|ways| self.woken(ways))
            {
                Ok(ways) if doubts == self.engine.primitives.doubts() && !ways.is_empty() => {
                    attempts.extend(ways.into_iter().rev());
                    continue;
                }
                Ok(_) | Err(Halt::Failed(_)) if doubts == self.engine.primitives.doubts() => {}
                doubtful => {
                    interrupt::check()?;
                    attempts.extend(doubtful.unwrap_or_default().into_iter().rev());
                    failure.fault = Fault::Undecided;
                }
            }
            let is_further = |old: &Mismatch| {
                matches!(failure.fault, Fault::Undecided)
                    || (self.bound_names == BoundNames::AsWritten
                        && failure.progress > old.progress
                        && !matches!(old.fault, Fault::Undecided))
            };
            if furthest.as_deref().is_none_or(is_further) {
                *furthest = Some(Box::new(failure));
            }
        }
        Ok(false)
    }

    /// `fault` may be made more exact.
    fn meet(
        &self,
        obligation: Obligation,
        urgency: Urgency,
        mut attempt: Attempt,
        fault: &mut Fault,
    ) -> Ways {
        attempt.progress += 1;
        match (urgency, &obligation.demand) {
            (Urgency::Choice | Urgency::Unrolling | Urgency::Guess, _) => {
                self.propose(obligation, urgency, attempt)
            }
            (_, Demand::Name { unknown, original }) => self.names_for(unknown, original, attempt),
            (_, Demand::Premises(rest)) => Ok(self
                .next_premise(rest.clone(), attempt)
                .map_err(|exact| *fault = exact)
                .into_iter()
                .collect()),
            (_, Demand::Condition(kind)) => self.meet_condition(&obligation, kind, attempt),
            (Urgency::Building, Demand::Match(pattern, term)) => {
                if self.is_early(pattern) {
                    return Ok(vec![Attempt { is_provisional: true, ..attempt }]);
                }
                let Some(built) = self.build(pattern, &mut attempt)? else { return Ok(Vec::new()) };
                let is_same =
                    self.engine.primitives.unify(&built, term, &mut attempt.scope.state)?;
                Ok(Vec::from_iter(is_same.then_some(attempt)))
            }
            (_, Demand::Match(pattern, term)) => self.matching(&obligation, pattern, term, attempt),
        }
    }

    /// Lists the obligations of the next premise; or if there is none, of the conclusion's right side.
    fn next_premise(
        &self,
        mut rest: Vec<Rc<Premise>>,
        mut attempt: Attempt,
    ) -> Result<Attempt, Fault> {
        let number = attempt.premises.len() + 1;
        let Some(premise) = rest.pop() else {
            if self.premises.is_some_and(|stated| stated.len() >= number) {
                return Err(Fault::Count(Some(number - 1)));
            }
            attempt.add_results(self.rule, self.conclusion);
            return Ok(attempt);
        };
        match &premise.kind {
            PremiseKind::Judgment(judgment) => {
                let stated = match self.premises {
                    Some(stated) => {
                        stated.get(number - 1).ok_or_else(|| Fault::Count(self.count()))?.clone()
                    }
                    None => {
                        open_statement(self.engine, judgment.relation, &mut attempt.scope.state)
                    }
                };
                if stated.relation != judgment.relation {
                    let has_right_count = self
                        .count()
                        .zip(self.premises)
                        .is_none_or(|(count, stated)| count == stated.len());
                    return Err(if has_right_count {
                        Fault::Relation(number, judgment.relation)
                    } else {
                        Fault::Count(self.count())
                    });
                }
                attempt.add_judgment(
                    judgment,
                    self.engine.definition[judgment.relation].left,
                    stated,
                );
            }
            each if each.judgment().is_some() => {
                let turns = self.turns(each, &attempt).unwrap_or_default();
                rest.extend(attempt.unroll(&premise, turns).into_iter().rev());
            }
            _ => attempt.add_condition(premise),
        }
        attempt.add(Demand::Premises(rest), Fault::Count(None));
        Ok(attempt)
    }

    /// Of a premise over lists, if the length of one of those is known.
    pub fn turns(&self, kind: &PremiseKind, attempt: &Attempt) -> Option<usize> {
        const MOST: usize = 1 << 20;
        let PremiseKind::Each { repeated, .. } = kind else { return None };
        let value = |name| Some(attempt.scope.state.resolve(attempt.scope.bindings.get(name)?));
        let of_lists =
            repeated.over.iter().find_map(|name| Some(value(listed(*name))?.as_list()?.len()));
        of_lists.or_else(|| match value(repeated.length?)? {
            Term::Integer(length) => usize::try_from(*length).ok().filter(|length| *length < MOST),
            _ => None,
        })
    }

    /// All that it needs has a value, but for one side of an equation.
    fn meet_condition(
        &self,
        obligation: &Obligation,
        kind: &PremiseKind,
        mut attempt: Attempt,
    ) -> Ways {
        let apply = |operation, a: &Pattern, b: &Pattern| {
            Pattern::apply(
                &self.engine.definition.grammar,
                operation,
                vec![a.clone(), b.clone()],
                a.span,
            )
        };
        let truth = || Pattern::literal(Term::boolean(true), SortId::BOOLEAN, Default::default());
        let is_known = |pattern: &Pattern| self.is_known(pattern, &attempt);
        let (known, other) = match kind {
            PremiseKind::Equal(a, b) if is_known(a) && (!is_known(b) || a.is_computed()) => {
                (a.clone(), b.clone())
            }
            PremiseKind::Equal(a, b) => (b.clone(), a.clone()),
            PremiseKind::Effect { value, result, before, .. } => {
                for (index, component) in before.iter().enumerate() {
                    let Some(component) = self.build(component, &mut attempt)? else {
                        return Ok(Vec::new());
                    };
                    attempt.scope.state.set(index, component);
                }
                (value.clone(), result.clone())
            }
            PremiseKind::Differ(a, b) => (apply(Operation::Differs, a, b), truth()),
            PremiseKind::Unlike(term, template) => {
                (apply(Operation::Unlike, term, template), truth())
            }
            PremiseKind::Holds(test) => (test.clone(), truth()),
            PremiseKind::In(element, among) => {
                (apply(Operation::Member, element, &among.keys_as_map()), truth())
            }
            PremiseKind::NotIn(element, among) => {
                (apply(Operation::Absent, element, &among.keys_as_map()), truth())
            }
            PremiseKind::Entry { key, value, map } => {
                (apply(Operation::Entry, map, key), value.clone())
            }
            PremiseKind::Each { .. } => {
                let (Some(turns), Fault::Condition(each)) =
                    (self.turns(kind, &attempt), &obligation.fault)
                else {
                    return Ok(Vec::new());
                };
                attempt
                    .unroll(each, turns)
                    .into_iter()
                    .for_each(|turn| attempt.add_condition(turn));
                return Ok(vec![attempt]);
            }
            _ => return Ok(Vec::new()),
        };
        if self.is_early(&known) {
            return Ok(vec![Attempt { is_provisional: true, ..attempt }]);
        }
        let Some(term) = self.build_like(&known, &other, &mut attempt)? else {
            return Ok(Vec::new());
        };
        let mut matches = vec![Demand::Match(other, term)];
        if let PremiseKind::Effect { after, .. } = kind {
            matches.extend(
                after
                    .iter()
                    .zip(attempt.scope.state.components())
                    .map(|(pattern, value)| Demand::Match(pattern.clone(), value.clone())),
            );
        }
        attempt.obligations.splice(
            0..0,
            matches.into_iter().map(|demand| Obligation { demand, ..obligation.clone() }),
        );
        Ok(vec![attempt])
    }

    /// Each part that plain matching cannot see into becomes an obligation of its own.
    pub fn matching(
        &self,
        obligation: &Obligation,
        pattern: &Pattern,
        term: &Term,
        mut attempt: Attempt,
    ) -> Ways {
        let mut hidden = Vec::new();
        let mut hide = |part: &Pattern| {
            let name = Name::new(&format!("#{}.{}", attempt.progress, hidden.len()));
            let variable = Pattern::new(Form::Variable(name), SortId::ANY, part.span);
            hidden.push((
                name,
                if part.is_many() {
                    part.with_form(Form::List(vec![part.clone()]))
                } else {
                    part.clone()
                },
            ));
            if part.is_many() { part.with_form(Form::Splice(variable)) } else { variable }
        };
        let plain = match pattern.parts().any(|part| part.any(&|inner| self.is_opaque(inner))) {
            true => pattern.map(|part| self.hiding(part, &mut hide)),
            false => pattern.clone(),
        };
        let mut scopes = Vec::new();
        let mut keep = |scope| {
            scopes.push(scope);
            Ok(())
        };
        if let Err(Stop::Halt(halt)) =
            Interpreter::new(self.engine).matches(&plain, term, attempt.scope.clone(), &mut keep)
        {
            return Err(halt);
        }
        let go_on = |scope: Scope, attempt: &mut Attempt| {
            let part = |(name, part): &(Name, Pattern)| Obligation {
                demand: Demand::Match(part.clone(), scope.value(*name)),
                is_proposed: false,
                ..obligation.clone()
            };
            attempt.obligations.splice(0..0, hidden.iter().map(part));
            attempt.scope = scope;
        };
        let Some(last) = scopes.pop() else { return Ok(Vec::new()) };
        let mut ways = vec![attempt.clone(); scopes.len()];
        ways.iter_mut().zip(scopes).for_each(|(way, scope)| go_on(scope, way));
        go_on(last, &mut attempt);
        ways.push(attempt);
        Ok(ways)
    }

    fn hiding(&self, pattern: &Pattern, hide: &mut impl FnMut(&Pattern) -> Pattern) -> Pattern {
        match &*pattern.form {
            Form::Run(_, body) if !body.any(&|part| self.is_opaque(part)) => pattern.clone(),
            Form::Run(..) => hide(pattern),
            _ if self.is_opaque(pattern) => hide(pattern),
            _ => pattern.map(|part| self.hiding(part, hide)),
        }
    }

    /// Whether a type is general cannot be told while its premise is still to be proved.
    fn is_early(&self, pattern: &Pattern) -> bool {
        let generalises = |part: &Pattern| {
            matches!(*part.form, Form::Apply(Operation::Generalise | Operation::GeneraliseIn, _))
        };
        self.premises.is_none() && pattern.any(&generalises)
    }

    pub fn is_opaque(&self, pattern: &Pattern) -> bool {
        pattern.is_computed() || self.is_binder(pattern)
    }

    pub fn is_binder(&self, pattern: &Pattern) -> bool {
        matches!(*pattern.form, Form::Node(id, ..) if !self.engine.definition.grammar[id].binders.is_empty())
    }

    /// `None` if it has no value, as `ρ(x)` has none for an unbound `x`.
    pub fn build(&self, pattern: &Pattern, attempt: &mut Attempt) -> Result<Option<Term>, Halt> {
        match Interpreter::new(self.engine).build(pattern, &mut attempt.scope) {
            Ok(term) => Ok(Some(term)),
            Err(Unbuilt::Refused(..)) => Ok(None),
            Err(Unbuilt::Halted(halt)) => Err(halt),
        }
    }

    /// A function that makes up names is asked for those which the node has.
    fn build_like(
        &self,
        pattern: &Pattern,
        model: &Pattern,
        attempt: &mut Attempt,
    ) -> Result<Option<Term>, Halt> {
        let (call, seen) = match &*pattern.form {
            Form::Apply(Operation::Within, operands) => (&operands[0], &operands[1..]),
            _ => (pattern, &[][..]),
        };
        let function =
            call.called().filter(|function| self.engine.definition.core.access[function.0].chooses);
        let Some(function) = function.filter(|_| self.is_known(model, attempt)) else {
            return self.build(pattern, attempt);
        };
        let all =
            Form::List([model].into_iter().chain(seen).chain(call.parts()).cloned().collect());
        let Some(all) = self.build(&pattern.with_form(all), attempt)? else { return Ok(None) };
        let all = self.engine.primitives.filled(&all, &attempt.scope.state)?;
        if self.engine.primitives.has_open_unknowns(&all, &attempt.scope.state)? {
            return self.build(pattern, attempt);
        }
        let (seen, arguments) = all.fields()[1..].split_at(seen.len());
        let components = if seen.is_empty() { attempt.scope.state.components() } else { seen };
        match self.engine.call(Call {
            function,
            arguments,
            components,
            expected: all.fields().first(),
        }) {
            Ok(returned) => {
                returned
                    .components
                    .into_iter()
                    .enumerate()
                    .for_each(|(index, value)| attempt.scope.state.set(index, value));
                Ok(Some(returned.value))
            }
            Err(PrimitiveFailure::Refused(_)) => Ok(None),
            Err(PrimitiveFailure::Waits) => Err(Reason::Unending(None).into()),
            Err(PrimitiveFailure::Limit(limit)) => Err(limit.into()),
        }
    }

    /// Those in which all that was waiting still holds.
    fn woken(&self, ways: Vec<Attempt>) -> Ways {
        if ways.iter().all(|attempt| attempt.scope.state.waiting().is_empty()) {
            return Ok(ways);
        }
        let mut woken = Vec::new();
        for attempt in ways {
            for state in Interpreter::new(self.engine).wake(attempt.scope.state.clone())? {
                woken.push(Attempt {
                    scope: Scope { state, ..attempt.scope.clone() },
                    ..attempt.clone()
                });
            }
        }
        Ok(woken)
    }

    /// How many premises the rule has, unless that depends on a list.
    fn count(&self) -> Option<usize> {
        let judgments =
            || self.rule.clause.premises.iter().filter(|premise| premise.kind.judgment().is_some());
        judgments()
            .all(|premise| matches!(premise.kind, PremiseKind::Judgment(_)))
            .then(|| judgments().count())
    }
}
