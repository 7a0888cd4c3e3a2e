//! Which duty to see to next, and values to try for the metavariables that hold one up. A slip here
//! could lose an instance, but never make one: each duty is still checked afterwards.

use lectern_kit::Name;
use lectern_syntax::grammar::{Relation, Style};
use lectern_syntax::written::{binding_variables, variables_of_binder};
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind, RelationId};
use lectern_terms::term::{SortId, Term};

use super::check::Ways;
use super::duties::{Attempt, Duty, DutyKind};
use super::{Fault, Inference};
use crate::interpreter::Interpreter;
use crate::modes::Mode;
use crate::verdict::Halt;

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Urgency {
    Matching,
    NextPremise,
    Building,
    /// There are only so many values that could do.
    Proposal,
    /// What it lacks will have to be unknowns.
    Guess,
    Last,
}

/// Of a premise over lists that nothing gives a length.
const MOST_TURNS: usize = 3;

impl Inference<'_> {
    pub(super) fn most_urgent(
        &self,
        attempt: &mut Attempt,
        renames: bool,
    ) -> Option<(Duty, Urgency)> {
        let mut best: Option<(usize, (Urgency, bool))> = None;
        for (index, duty) in attempt.duties.iter().enumerate() {
            let urgency = self.urgency(duty, attempt, renames);
            best = best.filter(|(_, old)| *old <= urgency).or(Some((index, urgency)));
            if urgency.0 == Urgency::Matching {
                break;
            }
        }
        best.map(|(index, (urgency, _))| (attempt.duties.remove(index), urgency))
    }

    /// With whether it comes after the others that are as urgent.
    fn urgency(&self, duty: &Duty, attempt: &Attempt, renames: bool) -> (Urgency, bool) {
        let is_known = |pattern: &Pattern| self.is_known(pattern, attempt);
        let is_ready = |kind: &PremiseKind| match kind {
            PremiseKind::Equal(a, b) => is_known(a) || is_known(b),
            PremiseKind::Differ(a, b) => [(a, b), (b, a)]
                .iter()
                .any(|(a, b)| is_known(a) && (is_known(b) || self.is_wildcard(b, attempt))),
            PremiseKind::Entry { key, map, .. } => is_known(key) && is_known(map),
            PremiseKind::Each { .. } => self.turns(kind, attempt).is_some(),
            PremiseKind::Fail(_) => true,
            _ => kind.patterns().into_iter().all(is_known),
        };
        let urgency = match &duty.kind {
            DutyKind::New { .. } => Urgency::Last,
            DutyKind::Premises(rest) => match rest.last().map(|next| &next.kind) {
                Some(each @ PremiseKind::Each { .. })
                    if each.judgment().is_some() && !is_ready(each) =>
                {
                    return (Urgency::Proposal, true);
                }
                _ => Urgency::NextPremise,
            },
            DutyKind::Match(pattern, _) if pattern.parts().next().is_none() => Urgency::Matching,
            DutyKind::Match(pattern, _) if is_known(pattern) => Urgency::Building,
            DutyKind::Match(pattern, _) if self.is_binder(pattern) && !duty.is_proposed => {
                // Renaming may be needed, and all that it does is to propose.
                let is_plain = !renames
                    && self.premises.is_some()
                    && self.bound_names(pattern, attempt).is_none();
                return (if is_plain { Urgency::Matching } else { Urgency::Proposal }, renames);
            }
            DutyKind::Match(pattern, _) if !pattern.is_computed() && !is_computed_run(pattern) => {
                Urgency::Matching
            }
            DutyKind::Condition(kind) if is_ready(kind) => Urgency::Building,
            _ if self.open_index(duty, attempt).is_some()
                || self.choice(duty, attempt).is_some()
                || !self.parts(duty, attempt).is_empty() =>
            {
                Urgency::Proposal
            }
            _ => Urgency::Guess,
        };
        (urgency, false)
    }

    pub(super) fn is_known(&self, pattern: &Pattern, attempt: &Attempt) -> bool {
        match &*pattern.form {
            Form::Variable(name) => attempt.scope.bindings.get(*name).is_some(),
            Form::Run(..) => pattern
                .variables()
                .iter()
                .all(|(name, _)| attempt.scope.bindings.get(*name).is_some()),
            _ => pattern.parts().all(|part| self.is_known(part, attempt)),
        }
    }

    /// Whether what it lacks stands nowhere else, so that it stands for every term that it matches.
    fn is_wildcard(&self, pattern: &Pattern, attempt: &Attempt) -> bool {
        let base = |name: Name| name.as_str().split(['…', '#']).next();
        let is_alone = |(name, _): &(Name, &Pattern)| {
            attempt.scope.bindings.get(*name).is_some()
                || self.rule.variables().filter(|(own, _)| base(*own) == base(*name)).count() < 2
        };
        !pattern.any(&Pattern::is_computed) && pattern.variables().iter().all(is_alone)
    }

    pub(super) fn propose(&self, duty: Duty, urgency: Urgency, mut attempt: Attempt) -> Ways {
        let with = |attempt: &Attempt, first: DutyKind, again: Option<Duty>| {
            let mut attempt = attempt.clone();
            attempt.duties.splice(
                0..0,
                [Duty { kind: first, is_proposed: false, ..duty.clone() }].into_iter().chain(again),
            );
            attempt
        };
        match &duty.kind {
            DutyKind::Premises(rest) if let Some((each, later)) = rest.split_last() => {
                let most = self
                    .premises
                    .map_or(MOST_TURNS, |all| all.len().saturating_sub(attempt.premises.len()));
                return Ok((0..=most)
                    .rev()
                    .map(|turns| self.unroll(&duty, each, later, turns, attempt.clone()))
                    .collect());
            }
            DutyKind::Match(pattern, term) if self.is_binder(pattern) => {
                let Some(term) = self.renamed(pattern, term, &mut attempt)? else {
                    return Ok(Vec::new());
                };
                return self.matching(&duty, pattern, &term, attempt);
            }
            DutyKind::Condition(PremiseKind::Each { .. })
                if let Fault::Condition(each) = &duty.fault =>
            {
                return Ok((0..=MOST_TURNS)
                    .map(|turns| self.unroll(&duty, each, &[], turns, attempt.clone()))
                    .collect());
            }
            _ => {}
        }
        if urgency == Urgency::Guess {
            for pattern in patterns(&duty) {
                attempt.scope =
                    Interpreter::new(self.engine).with_unknowns_for(pattern, attempt.scope)?;
            }
            attempt.duties.insert(0, duty);
            return Ok(vec![attempt]);
        }
        if let Some((index, list)) = self.open_index(&duty, &attempt) {
            let length = self
                .build(&list, &mut attempt)?
                .map_or(0, |list| attempt.scope.state.resolve(&list).fields().len());
            let one = |n| {
                with(&attempt, DutyKind::Match(index.clone(), Term::Integer(n)), Some(duty.clone()))
            };
            return Ok((1..=length as i64).map(one).collect());
        }
        if let Some((element, list)) = self.choice(&duty, &attempt) {
            let Some(list) = self.build(&list, &mut attempt)? else { return Ok(Vec::new()) };
            let again = Duty { is_proposed: true, ..duty.clone() };
            if list.as_list().is_none() {
                attempt.duties.insert(0, again);
                return Ok(vec![attempt]);
            }
            return Ok(list
                .fields()
                .iter()
                .map(|term| with(&attempt, DutyKind::Match(element.clone(), term.clone()), None))
                .collect());
        }
        let parts = self
            .parts(&duty, &attempt)
            .into_iter()
            .map(|kind| Duty { kind: DutyKind::Condition(kind), ..duty.clone() });
        attempt.duties.splice(
            0..0,
            parts.chain([Duty { is_proposed: true, ..duty.clone() }]).collect::<Vec<_>>(),
        );
        Ok(vec![attempt])
    }

    /// The `j` of `lj`, and its list.
    fn open_index(&self, duty: &Duty, attempt: &Attempt) -> Option<(Pattern, Pattern)> {
        let mut found = None;
        for pattern in patterns(duty) {
            pattern.visit(&mut |part| match &*part.form {
                Form::Apply(Operation::Element, two)
                    if self.is_known(&two[0], attempt) && !self.is_known(&two[1], attempt) =>
                {
                    found = Some((two[1].clone(), two[0].clone()))
                }
                _ => {}
            });
        }
        found
    }

    /// For `x ∈ Γ` and `x:T ∈ Γ`: a pattern, and the list that has all it could be.
    fn choice(&self, duty: &Duty, attempt: &Attempt) -> Option<(Pattern, Pattern)> {
        let (element, operation, among, key) = match &duty.kind {
            DutyKind::Condition(PremiseKind::In(element, among)) => {
                (element.clone(), Operation::Elements, among.keys_as_map(), element)
            }
            DutyKind::Condition(PremiseKind::Entry { key, value, map }) => (
                Pattern::new(Form::List(vec![key.clone(), value.clone()]), SortId::LIST, key.span),
                Operation::Entries,
                map.clone(),
                key,
            ),
            _ => return None,
        };
        let all = || {
            Pattern::apply(
                &self.engine.definition.grammar,
                operation,
                vec![among.clone(), key.sample()],
                key.span,
            )
        };
        (self.is_known(&among, attempt) && !duty.is_proposed).then(|| (element, all()))
    }

    /// Conditions that take apart the map or the set which a computed pattern is to be.
    fn parts(&self, duty: &Duty, attempt: &Attempt) -> Vec<PremiseKind> {
        let (DutyKind::Match(pattern, term), grammar) =
            (&duty.kind, &self.engine.definition.grammar)
        else {
            return Vec::new();
        };
        let whole = pattern.with_form(Form::Literal(term.clone()));
        let apply =
            |operation, operands| Pattern::apply(grammar, operation, operands, pattern.span);
        let is_open = |part: &Pattern| !self.is_known(part, attempt);
        match &*pattern.form {
            _ if duty.is_proposed => Vec::new(),
            Form::Apply(Operation::Cast(_), inner) => {
                vec![PremiseKind::Equal(whole, inner[0].clone())]
            }
            _ if matches!(attempt.scope.state.resolve(term), Term::Unknown(_)) => Vec::new(),
            Form::Apply(Operation::AsSet, _)
                if pattern.parts_of_set().iter().all(|part| {
                    !part.is_many() || !is_open(part) || !part.any(&Pattern::is_computed)
                }) =>
            {
                pattern.set_taken_apart(grammar, whole, is_open)
            }
            Form::Apply(Operation::Update, parts)
                if let [rest, key, value] = &parts[..]
                    && !matches!(*key.form, Form::List(_)) =>
            {
                let entry = PremiseKind::Entry {
                    key: key.clone(),
                    value: value.clone(),
                    map: whole.clone(),
                };
                let others = is_open(rest).then(|| {
                    PremiseKind::Equal(
                        apply(Operation::Remove, vec![whole, key.clone()]),
                        rest.clone(),
                    )
                });
                [entry].into_iter().chain(others).collect()
            }
            Form::Apply(Operation::Override, parts) => {
                vec![PremiseKind::In(
                    Pattern::new(Form::List(parts.clone()), SortId::LIST, pattern.span),
                    apply(Operation::Partitions, vec![whole]),
                )]
            }
            _ => Vec::new(),
        }
    }

    /// The term with the names that the pattern has for its binders; or else, if the premises are to be
    /// found, with names that the variable convention allows.
    fn renamed(
        &self,
        pattern: &Pattern,
        term: &Term,
        attempt: &mut Attempt,
    ) -> Result<Option<Term>, Halt> {
        let literal = |term: &Term| Pattern::literal(term.clone(), SortId::ANY, pattern.span);
        let own = binding_variables(&self.engine.definition.grammar, pattern);
        let (operation, operands) = match self.bound_names(pattern, attempt) {
            _ if attempt.scope.state.resolve(term).constructor() != pattern.constructor() => {
                return Ok(Some(term.clone()));
            }
            Some(names) => (Operation::RenameTo, names),
            None => {
                let avoided = attempt.duties.iter().flat_map(|duty| match &duty.kind {
                    DutyKind::New { variable, among, .. }
                        if own.iter().any(|(name, _)| variable.as_variable() == Some(*name)) =>
                    {
                        &among[..]
                    }
                    _ => &[],
                });
                (Operation::RenameApart { from_keys: false }, avoided.map(literal).collect())
            }
        };
        let operands = [literal(term)].into_iter().chain(operands).collect();
        self.build(&pattern.with_form(Form::Apply(operation, operands)), attempt)
    }

    /// A list for each binder of the pattern's form, if the names of any are known.
    fn bound_names(&self, pattern: &Pattern, attempt: &Attempt) -> Option<Vec<Pattern>> {
        let (Form::Node(id, fields, _), grammar) =
            (&*pattern.form, &self.engine.definition.grammar)
        else {
            return None;
        };
        let names = |binder| {
            let value = |(name, sort)| {
                attempt.scope.bindings.get(name).filter(|_| grammar.is_name_sort(sort))
            };
            let values = variables_of_binder(binder, fields)
                .into_iter()
                .map(value)
                .collect::<Option<Vec<_>>>()?;
            Some(Term::list(values.into_iter().flat_map(Term::elements).cloned()))
        };
        let all: Vec<_> = grammar[*id].binders.iter().map(names).collect();
        let literal = |names: &Option<Term>| {
            Pattern::literal(names.clone().unwrap_or(Term::NOTHING), SortId::ANY, pattern.span)
        };
        all.iter().any(Option::is_some).then(|| all.iter().map(literal).collect())
    }

    /// A function that makes up a name cannot be asked for the same one again.
    pub(super) fn calls_what_invents(&self) -> bool {
        let definition = self.engine.definition;
        let invents = |(index, relation): (usize, &Relation)| {
            let rules = self.engine.semantics.moded_rules.rules(
                definition,
                RelationId(index),
                Mode::forward(relation),
            );
            let mut patterns =
                rules.iter().flat_map(|(_, rule)| &rule.conjuncts).flat_map(|own| own.patterns());
            patterns.any(|own| {
                own.any(&|part| matches!(*part.form, Form::Apply(Operation::NewKey(_), _)))
            })
        };
        self.calls().next().is_some()
            && definition
                .relations
                .iter()
                .enumerate()
                .filter(|(_, own)| own.style == Style::Function)
                .any(invents)
    }
}

fn patterns(duty: &Duty) -> Vec<&Pattern> {
    match &duty.kind {
        DutyKind::Match(pattern, _) => vec![pattern],
        DutyKind::Condition(kind) => kind.patterns(),
        DutyKind::New { .. } | DutyKind::Premises(_) => Vec::new(),
    }
}

fn is_computed_run(pattern: &Pattern) -> bool {
    matches!(&*pattern.form, Form::List(parts) if matches!(&parts[..], [only] if only.is_many() && only.any(&Pattern::is_computed)))
}
