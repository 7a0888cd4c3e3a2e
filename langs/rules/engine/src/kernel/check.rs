//! Sees to the duties of a node. Each is met by matching, or by building a term and comparing.

use std::rc::Rc;

use lectern_kit::{Limit, Name};
use lectern_syntax::written::binding_variables;
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind, listed};
use lectern_terms::term::{SortId, Term};

use super::duties::{Attempt, Duty, DutyKind, unrolled};
use super::proposals::Urgency;
use super::{Fault, Inference, Instance, Misfit};
use crate::interpreter::{Interpreter, Scope, Unbuilt};
use crate::verdict::{Halt, Stop};

/// The attempts that a duty leaves; none, if it fails.
pub type Ways = Result<Vec<Attempt>, Halt>;

impl Inference<'_> {
    /// Up to `most` instances, and at least one. `start` may give some metavariables their values.
    pub fn instances(
        &self,
        start: &Scope,
        most: usize,
    ) -> Result<Result<Vec<Instance>, Box<Misfit>>, Limit> {
        if self.conclusion.relation != self.rule.conclusion.relation {
            let fault = Fault::Relation(0, self.rule.conclusion.relation);
            return Ok(Err(Box::new(Misfit { fault, scope: start.clone(), progress: 0 })));
        }
        let (mut found, mut furthest) = (Vec::new(), None::<Box<Misfit>>);
        // Bound names are first taken as they stand, and only then from where they are used.
        let may_rename = self.engine.definition.grammar.has_binders;
        for renames in [false].into_iter().chain(may_rename.then_some(true)) {
            let mut attempts = Vec::from_iter(found.is_empty().then(|| self.start(start.clone())));
            while let Some(mut attempt) = attempts.pop().filter(|_| found.len() < most) {
                let Some((duty, urgency)) = self.most_urgent(&mut attempt, renames) else {
                    found.push(Instance {
                        scope: attempt.scope,
                        premises: attempt.premises,
                        is_incomplete: attempt.is_incomplete,
                    });
                    continue;
                };
                let before = Misfit {
                    fault: Fault::Undecided,
                    scope: attempt.scope.clone(),
                    progress: attempt.progress,
                };
                let mut fault = duty.fault.clone();
                let ways = self
                    .engine
                    .fuel()
                    .spend()
                    .map_err(Halt::from)
                    .and_then(|()| self.meet(duty, urgency, attempt, &mut fault));
                let is_further = |old: &Misfit| {
                    !renames
                        && before.progress > old.progress
                        && !matches!(old.fault, Fault::Undecided)
                };
                match ways.and_then(|ways| self.woken(ways)) {
                    Ok(ways) if !ways.is_empty() => attempts.extend(ways.into_iter().rev()),
                    Ok(_) | Err(Halt::Failed(_)) if furthest.as_deref().is_none_or(is_further) => {
                        furthest = Some(Box::new(Misfit { fault, ..before }))
                    }
                    Ok(_) | Err(Halt::Failed(_)) => {}
                    Err(Halt::Limit(limit @ (Limit::Interrupted | Limit::Memory), _)) => {
                        return Err(limit);
                    }
                    Err(_) => furthest = Some(Box::new(before)),
                }
            }
        }
        Ok(match furthest.filter(|_| found.is_empty()) {
            Some(misfit) if self.calls_what_invents() => {
                Err(Box::new(Misfit { fault: Fault::Undecided, ..*misfit }))
            }
            Some(misfit) => Err(misfit),
            None => Ok(found),
        })
    }

    /// `fault` may be made more exact.
    fn meet(&self, duty: Duty, urgency: Urgency, mut attempt: Attempt, fault: &mut Fault) -> Ways {
        attempt.progress += 1;
        duty.moment
            .iter()
            .enumerate()
            .for_each(|(index, term)| attempt.scope.state.set(index, term.clone()));
        match (urgency, &duty.kind) {
            (Urgency::Proposal | Urgency::Guess, _) => self.propose(duty, urgency, attempt),
            (_, DutyKind::Premises(rest)) => self.meet_premises(&duty, rest, attempt, fault),
            (Urgency::Building, DutyKind::Match(pattern, term)) => {
                if self.is_early(pattern) {
                    return Ok(vec![Attempt { is_incomplete: true, ..attempt }]);
                }
                let Some(built) = self.build(pattern, &mut attempt)? else { return Ok(Vec::new()) };
                let is_same =
                    self.engine.primitives.unify(&built, term, &mut attempt.scope.state)?;
                Ok(Vec::from_iter(is_same.then_some(attempt)))
            }
            (_, DutyKind::Match(pattern, term)) => self.matching(&duty, pattern, term, attempt),
            (_, DutyKind::Condition(kind)) => self.meet_condition(&duty, kind, attempt),
            (_, DutyKind::New { variable, among, is_fresh }) => {
                let (primitives, state) = (&self.engine.primitives, &mut attempt.scope.state);
                let names = attempt.scope.bindings.get(variable.as_variable().expect("it is one"));
                let (names, among) = (
                    primitives.filled(names.unwrap_or(&Term::NOTHING), state)?,
                    primitives.filled(&Term::list(among.iter().cloned()), state)?,
                );
                for name in names.elements() {
                    let is_new = match name.as_name() {
                        Some(own) if !is_fresh => {
                            primitives.require_fresh(own, variable.sort, &among, state)?
                        }
                        _ => {
                            !is_fresh
                                || name.has_unknowns()
                                || !among.has_leaf(self.engine.fuel(), name)?
                        }
                    };
                    if !is_new {
                        *fault = Fault::NotNew(variable.clone(), name.clone());
                        return Ok(Vec::new());
                    }
                }
                Ok(vec![attempt])
            }
        }
    }

    fn meet_premises(
        &self,
        duty: &Duty,
        rest: &[Rc<Premise>],
        mut attempt: Attempt,
        fault: &mut Fault,
    ) -> Ways {
        let over_lists = rest.split_last().filter(|(next, _)| next.kind.judgment().is_some());
        if let Some((next, later)) = over_lists
            && let Some(turns) = self.turns(&next.kind, &attempt)
        {
            return Ok(vec![self.unroll(duty, next, later, turns, attempt)]);
        }
        let added = self.add_premise(&mut attempt, rest.to_vec(), duty.moment.clone());
        Ok(Vec::from_iter(added.map_err(|own| *fault = own).ok().map(|()| attempt)))
    }

    /// Puts the turns of a premise over lists in its place, before the `later` ones.
    pub(super) fn unroll(
        &self,
        duty: &Duty,
        each: &Rc<Premise>,
        later: &[Rc<Premise>],
        turns: usize,
        mut attempt: Attempt,
    ) -> Attempt {
        let PremiseKind::Each { repeated, index, premise } = &each.kind else { return attempt };
        let (premises, lists) = unrolled(repeated, *index, premise, turns);
        lists.into_iter().for_each(|list| {
            attempt.add(DutyKind::Condition(list), Fault::Condition(each.clone()), &duty.moment)
        });
        match each.kind.judgment() {
            Some(_) => {
                let rest = later.iter().cloned().chain(premises.into_iter().rev()).collect();
                attempt.add(DutyKind::Premises(rest), duty.fault.clone(), &duty.moment)
            }
            None => premises.into_iter().for_each(|own| {
                attempt.add(
                    DutyKind::Condition(own.kind.clone()),
                    Fault::Condition(own),
                    &duty.moment,
                )
            }),
        }
        attempt
    }

    /// Of a premise over lists, if the length of one is known.
    pub(super) fn turns(&self, kind: &PremiseKind, attempt: &Attempt) -> Option<usize> {
        let PremiseKind::Each { repeated, .. } = kind else { return None };
        let value = |name| Some(attempt.scope.state.resolve(attempt.scope.bindings.get(name)?));
        let of_lists =
            repeated.over.iter().find_map(|name| Some(value(listed(*name))?.as_list()?.len()));
        of_lists.or_else(|| {
            if let Term::Integer(n) = value(repeated.length?)? {
                usize::try_from(*n).ok().filter(|n| *n < 1 << 20)
            } else {
                None
            }
        })
    }

    /// All that it needs has a value, but for one side of an equation or of a `≠`.
    fn meet_condition(&self, duty: &Duty, kind: &PremiseKind, mut attempt: Attempt) -> Ways {
        let apply = |operation, a: &Pattern, b: &Pattern| {
            Pattern::apply(
                &self.engine.definition.grammar,
                operation,
                vec![a.clone(), b.clone()],
                a.span,
            )
        };
        let truth =
            Pattern::literal(Term::boolean(true), SortId::BOOLEAN, self.rule.conclusion.span);
        let is_known = |pattern: &Pattern| self.is_known(pattern, &attempt);
        let (known, other) = match kind {
            PremiseKind::Equal(a, b) if is_known(a) && (!is_known(b) || a.is_computed()) => {
                (a.clone(), b.clone())
            }
            PremiseKind::Equal(a, b) => (b.clone(), a.clone()),
            PremiseKind::Differ(a, b) if is_known(a) && is_known(b) => {
                (apply(Operation::Differs, a, b), truth)
            }
            PremiseKind::Differ(a, b) => {
                let (known, open) = if is_known(a) { (a, b) } else { (b, a) };
                let Some(term) = self.build(known, &mut attempt)? else { return Ok(Vec::new()) };
                let is_unlike = self.all_matches(open, &term, &attempt.scope)?.is_empty();
                attempt.is_incomplete |= !is_unlike && term.has_unknowns();
                return Ok(Vec::from_iter((is_unlike || term.has_unknowns()).then_some(attempt)));
            }
            PremiseKind::Holds(test) => (test.clone(), truth),
            PremiseKind::In(a, among) => (apply(Operation::Member, a, &among.keys_as_map()), truth),
            PremiseKind::NotIn(a, among) => {
                (apply(Operation::Absent, a, &among.keys_as_map()), truth)
            }
            PremiseKind::Entry { key, value, map } => {
                (apply(Operation::Entry, map, key), value.clone())
            }
            PremiseKind::Each { .. } => {
                let (Some(turns), Fault::Condition(each)) =
                    (self.turns(kind, &attempt), &duty.fault)
                else {
                    return Ok(Vec::new());
                };
                return Ok(vec![self.unroll(duty, each, &[], turns, attempt)]);
            }
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) | PremiseKind::Emit(_) => {
                return Ok(vec![attempt]);
            }
            PremiseKind::Fail(_) | PremiseKind::Judgment(_) => return Ok(Vec::new()),
        };
        if self.is_early(&known) {
            return Ok(vec![Attempt { is_incomplete: true, ..attempt }]);
        }
        let Some(term) = self.build(&known, &mut attempt)? else { return Ok(Vec::new()) };
        attempt.duties.insert(0, Duty { kind: DutyKind::Match(other, term), ..duty.clone() });
        Ok(vec![attempt])
    }

    /// Each part that matching cannot see into becomes a duty of its own.
    pub(super) fn matching(
        &self,
        duty: &Duty,
        pattern: &Pattern,
        term: &Term,
        attempt: Attempt,
    ) -> Ways {
        let mut closed = Vec::new();
        let mut hide = |part: &Pattern| {
            let name = Name::new(&format!("#{}.{}", attempt.progress, closed.len()));
            let variable = Pattern::new(Form::Variable(name), SortId::ANY, part.span);
            closed.push((
                name,
                if part.is_many() {
                    part.with_form(Form::List(vec![part.clone()]))
                } else {
                    part.clone()
                },
            ));
            if part.is_many() { part.with_form(Form::Splice(variable)) } else { variable }
        };
        let plain = if pattern.parts().any(|part| part.any(&|own| self.is_opaque(own))) {
            pattern.map(|part| self.hiding(part, &mut hide))
        } else {
            pattern.clone()
        };
        let mut scopes = self.all_matches(&plain, term, &attempt.scope)?;
        let with_scope = |scope: Scope, mut attempt: Attempt| {
            let parts = closed.iter().map(|(name, part)| Duty {
                kind: DutyKind::Match(part.clone(), scope.value(*name)),
                is_proposed: false,
                ..duty.clone()
            });
            attempt.duties.splice(0..0, parts);
            Attempt { scope, ..attempt }
        };
        let last = scopes.pop();
        let mut ways: Vec<_> =
            scopes.into_iter().map(|scope| with_scope(scope, attempt.clone())).collect();
        ways.extend(last.map(|scope| with_scope(scope, attempt)));
        Ok(ways)
    }

    fn hiding(&self, pattern: &Pattern, hide: &mut impl FnMut(&Pattern) -> Pattern) -> Pattern {
        match &*pattern.form {
            Form::Run(_, body) if !body.any(&Pattern::is_computed) => pattern.clone(),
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

    fn is_opaque(&self, pattern: &Pattern) -> bool {
        pattern.is_computed() || self.is_binder(pattern)
    }

    pub(super) fn is_binder(&self, pattern: &Pattern) -> bool {
        let grammar = &self.engine.definition.grammar;
        grammar.has_binders && !binding_variables(grammar, pattern).is_empty()
    }

    fn all_matches(
        &self,
        pattern: &Pattern,
        term: &Term,
        scope: &Scope,
    ) -> Result<Vec<Scope>, Halt> {
        let mut all = Vec::new();
        match Interpreter::new(self.engine).matches(pattern, term, scope.clone(), &mut |scope| {
            all.push(scope);
            Ok(())
        }) {
            Err(Stop::Halt(halt)) => Err(halt),
            _ => Ok(all),
        }
    }

    /// `None` if it has no value, as `ρ(x)` has none for an unbound `x`.
    pub(super) fn build(
        &self,
        pattern: &Pattern,
        attempt: &mut Attempt,
    ) -> Result<Option<Term>, Halt> {
        match Interpreter::new(self.engine).build(pattern, &mut attempt.scope) {
            Ok(term) => Ok(Some(term)),
            Err(Unbuilt::Refused(..)) => Ok(None),
            Err(Unbuilt::Halted(halt)) => Err(halt),
        }
    }

    /// Those in which all that was waiting still holds, and each rigid unknown is still its own.
    fn woken(&self, ways: Vec<Attempt>) -> Ways {
        let mut woken = Vec::with_capacity(ways.len());
        for attempt in ways {
            if attempt.scope.state.waiting().is_empty() {
                woken.push(attempt);
                continue;
            }
            for state in Interpreter::new(self.engine).wake(attempt.scope.state.clone())? {
                woken.push(Attempt {
                    scope: Scope { state, ..attempt.scope.clone() },
                    ..attempt.clone()
                });
            }
        }
        woken.retain(|attempt| attempt.scope.state.keeps_apart(self.rigid));
        Ok(woken)
    }
}
