//! Which obligation to take next, and values to try for the metavariables that hold one up.
//!
//! To match `Γ, x:T` against a map, each entry is tried for `x:T`. To match `∀x. A` against `∀y. P(y)`
//! where a premise has `P(z)` for `A`, the bound name is made an unknown, which the premise solves.

use lectern_kit::{Name, Span};
use lectern_terms::primitives::{Ground, Variable};
use lectern_terms::rule::{
    Form, Operation, Parts, Pattern, Position, Premise, PremiseKind, Repeated, Threading, listed,
};
use lectern_terms::term::{SortId, Term};

use super::matcher::{BoundNames, Matcher, Urgency, Ways};
use super::obligations::{Attempt, Demand, Fault, Obligation};
use crate::interpreter::Interpreter;
use crate::verdict::Halt;

/// Of a premise over lists that nothing gives a length.
const MOST_TURNS: usize = 3;

impl Matcher<'_> {
    pub fn most_urgent(&self, attempt: &mut Attempt) -> Option<(Obligation, Urgency)> {
        let mut best: Option<(usize, Urgency)> = None;
        for (index, obligation) in attempt.obligations.iter().enumerate() {
            let urgency = self.urgency(obligation, attempt);
            best = best.filter(|(_, old)| *old <= urgency).or(Some((index, urgency)));
            if urgency == Urgency::Matching {
                break;
            }
        }
        best.map(|(index, urgency)| (attempt.obligations.remove(index), urgency))
    }

    fn urgency(&self, obligation: &Obligation, attempt: &Attempt) -> Urgency {
        let is_known = |pattern: &Pattern| self.is_known(pattern, attempt);
        let is_ready = |kind: &PremiseKind| match kind {
            PremiseKind::Equal(a, b) => is_known(a) || is_known(b),
            PremiseKind::Effect { value, before, .. } => {
                is_known(value) && before.iter().all(is_known)
            }
            PremiseKind::Entry { key, map, .. } => is_known(key) && is_known(map),
            PremiseKind::Each { .. } => self.turns(kind, attempt).is_some(),
            PremiseKind::Fail(_) => true,
            _ => kind.patterns().into_iter().all(is_known),
        };
        match &obligation.demand {
            Demand::Name { .. } => Urgency::Naming,
            Demand::Premises(rest) => match rest.last().map(|next| &next.kind) {
                Some(each @ PremiseKind::Each { .. })
                    if each.judgment().is_some() && !is_ready(each) =>
                {
                    Urgency::Unrolling
                }
                _ => Urgency::NextPremise,
            },
            Demand::Match(pattern, _) if pattern.parts().next().is_none() => Urgency::Matching,
            Demand::Match(pattern, _)
                if self.bound_names == BoundNames::Renamed && self.is_binder(pattern) =>
            {
                Urgency::Choice
            }
            Demand::Match(pattern, _) if is_known(pattern) && !self.must_be_opened(pattern) => {
                Urgency::Building
            }
            Demand::Match(pattern, _)
                if self.is_binder(pattern) && self.has_known_names(pattern, attempt) =>
            {
                Urgency::Choice
            }
            Demand::Match(pattern, _) if self.as_opaque_run(pattern).is_some() => Urgency::Choice,
            Demand::Match(pattern, _) if !pattern.is_computed() => Urgency::Matching,
            // A fault in what the author wrote is told before one in a convention.
            Demand::Condition(_)
                if is_convention(obligation) && !attempt.obligations.iter().all(is_convention) =>
            {
                Urgency::Convention
            }
            Demand::Condition(kind) if is_ready(kind) => Urgency::Building,
            _ if self.open_index(obligation, attempt).is_some()
                || self.choice(obligation, attempt).is_some()
                || !self.parts(obligation, attempt).is_empty() =>
            {
                Urgency::Choice
            }
            _ => Urgency::Guess,
        }
    }

    pub fn is_known(&self, pattern: &Pattern, attempt: &Attempt) -> bool {
        let has_value = |name: Name| attempt.scope.bindings.get(name).is_some();
        match &*pattern.form {
            Form::Variable(name) => has_value(*name),
            Form::Run(Repeated { over, length, .. }, _)
                if over.is_empty() && !length.is_some_and(has_value) =>
            {
                false
            }
            Form::Run(..) => pattern.variables().iter().all(|(name, _)| has_value(*name)),
            _ => pattern.parts().all(|part| self.is_known(part, attempt)),
        }
    }

    /// Its bound names may be unknowns, which building it and comparing would solve too hastily.
    fn must_be_opened(&self, pattern: &Pattern) -> bool {
        self.bound_names == BoundNames::Renamed
            && !pattern.is_computed()
            && pattern.any(&|part| self.is_binder(part))
    }

    pub fn propose(&self, obligation: Obligation, urgency: Urgency, mut attempt: Attempt) -> Ways {
        match &obligation.demand {
            Demand::Premises(rest) if let Some((each, later)) = rest.split_last() => {
                let most = self
                    .premises
                    .map_or(MOST_TURNS, |all| all.len().saturating_sub(attempt.premises.len()));
                let unrolled = |turns| {
                    let mut attempt = attempt.clone();
                    let rest = later
                        .iter()
                        .cloned()
                        .chain(attempt.unroll(each, turns).into_iter().rev())
                        .collect();
                    attempt.add(Demand::Premises(rest), obligation.fault.clone());
                    attempt
                };
                return Ok((0..=most).rev().map(unrolled).collect());
            }
            Demand::Condition(PremiseKind::Each { .. })
                if let Fault::Condition(each) = &obligation.fault =>
            {
                self.engine.primitives.note_doubt();
                let unrolled = |turns| {
                    let mut attempt = attempt.clone();
                    attempt
                        .unroll(each, turns)
                        .into_iter()
                        .for_each(|turn| attempt.add_condition(turn));
                    attempt
                };
                return Ok((0..=MOST_TURNS).map(unrolled).collect());
            }
            Demand::Match(pattern, term) if self.is_binder(pattern) => {
                // A name that a parameter may have cannot be changed, so other binders must take it.
                let may_be_fixed = self.bound_names == BoundNames::Renamed
                    && self.engine.primitives.has_parameters()
                    && term.has_unknowns();
                let mut ways = match may_be_fixed {
                    true => self.matching(&obligation, pattern, term, attempt.clone())?,
                    false => Vec::new(),
                };
                if let Some(term) = self.renamed(pattern, term, &mut attempt)? {
                    ways.extend(self.matching(&obligation, pattern, &term, attempt)?);
                }
                return Ok(ways);
            }
            Demand::Match(pattern, term)
                if let Some((repeated, body)) = self.as_opaque_run(pattern) =>
            {
                return self.element_by_element(&obligation, repeated, body, term, attempt);
            }
            _ => {}
        }
        if urgency == Urgency::Guess {
            for pattern in patterns(&obligation) {
                attempt.scope =
                    Interpreter::new(self.engine).with_unknowns_for(pattern, attempt.scope)?;
            }
            attempt.obligations.insert(0, obligation);
            return Ok(vec![attempt]);
        }
        let with = |attempt: &Attempt, demands: Vec<Demand>, again: Option<Obligation>| {
            let first = demands.into_iter().map(|demand| Obligation {
                demand,
                is_proposed: false,
                ..obligation.clone()
            });
            let mut attempt = attempt.clone();
            attempt.obligations.splice(0..0, first.chain(again));
            attempt
        };
        let proposed = Some(Obligation { is_proposed: true, ..obligation.clone() });
        if let Some((index, list)) = self.open_index(&obligation, &attempt) {
            let length = self
                .build(&list, &mut attempt)?
                .map_or(0, |list| attempt.scope.state.resolve(&list).fields().len());
            let at = |position| {
                with(
                    &attempt,
                    vec![Demand::Match(index.clone(), Term::Integer(position))],
                    Some(obligation.clone()),
                )
            };
            return Ok((1..=length as i64).map(at).collect());
        }
        if let Some((element, operation, among)) = self.choice(&obligation, &attempt) {
            let mut trial = attempt.clone();
            let key = if operation == Operation::Entries { element.parts().next() } else { None };
            let operands = vec![among.clone(), key.unwrap_or(&element).sample()];
            let listing =
                Pattern::apply(&self.engine.definition.grammar, operation, operands, element.span);
            let Some(all) = self.build(&listing, &mut trial)? else { return Ok(Vec::new()) };
            let one = |attempt: &Attempt, term: &Term| {
                with(attempt, vec![Demand::Match(element.clone(), term.clone())], None)
            };
            if all.has_known_length() {
                return Ok(all.fields().iter().map(|term| one(&trial, term)).collect());
            }
            // Some of it is not known, so after what is, the element has to be an unknown.
            let mut known: Vec<_> =
                all.fields().iter().filter(|term| !term.is_segment()).cloned().collect();
            if let (Operation::Entries, Some(map)) = (operation, self.build(&among, &mut attempt)?)
            {
                let updates = self.engine.primitives.updates_of(attempt.scope.state.resolve(&map));
                known.extend(updates.into_iter().map(|(key, value)| Term::list([key, value])));
            }
            return Ok(known
                .iter()
                .map(|term| one(&attempt, term))
                .chain([with(&attempt, Vec::new(), proposed)])
                .collect());
        }
        let conditions =
            |kinds: Vec<PremiseKind>| kinds.into_iter().map(Demand::Condition).collect();
        let ways = self.parts(&obligation, &attempt).into_iter();
        Ok(ways.map(|kinds| with(&attempt, conditions(kinds), proposed.clone())).collect())
    }

    /// A bound name that the node does not show keeps its name if it can, and else gets a new one.
    /// Failing those, it is left for the conditions that wait for it to try their own names.
    pub fn names_for(&self, unknown: &Term, original: &Term, attempt: Attempt) -> Ways {
        let primitives = &self.engine.primitives;
        let (Term::Unknown(open), Some(name)) =
            (attempt.scope.state.resolve(unknown), original.as_name())
        else {
            return Ok(vec![attempt]);
        };
        let statements = attempt
            .premises
            .iter()
            .chain([self.conclusion])
            .flat_map(|statement| statement.terms());
        let values = attempt.scope.bindings.iter().map(|(_, value)| value);
        let in_sight = primitives
            .filled(&Term::list(statements.chain(values).cloned()), &attempt.scope.state)?;
        let new = primitives.new_variant(
            Variable { name, sort: open.sort() },
            &in_sight,
            &[name],
            &|_| Ok(false),
            &[],
            &Ground,
        )?;
        // Another binder that must have the same name may be unable to give up its own.
        let of_others = attempt.obligations.iter().filter_map(|other| match &other.demand {
            Demand::Name { unknown, original: name }
                if name != original
                    && attempt.scope.state.resolve(unknown).is(&Term::Unknown(*open)) =>
            {
                Some(name.clone())
            }
            _ => None,
        });
        let mut ways = Vec::new();
        for name in
            [original.clone(), Term::name(new, Span::default())].into_iter().chain(of_others)
        {
            let mut way = attempt.clone();
            ways.extend(primitives.unify(unknown, &name, &mut way.scope.state)?.then_some(way));
        }
        let is_awaited = attempt
            .scope
            .state
            .waiting()
            .iter()
            .any(|constraint| constraint.unknowns.contains(open));
        ways.extend((is_awaited && self.premises.is_some()).then(|| attempt.clone()));
        Ok(ways)
    }

    /// `[f(e)...]` or `[(λx. t)...]`: a list that is one run, which plain matching cannot see into.
    fn as_opaque_run<'p>(&self, pattern: &'p Pattern) -> Option<(&'p Repeated, &'p Pattern)> {
        let Form::List(parts) = &*pattern.form else { return None };
        let [only] = &parts[..] else { return None };
        let Form::Run(repeated, body) = &*only.form else { return None };
        body.any(&|part| self.is_opaque(part)).then_some((repeated, body))
    }

    /// Says the same as a premise about every element.
    fn element_by_element(
        &self,
        obligation: &Obligation,
        repeated: &Repeated,
        body: &Pattern,
        list: &Term,
        mut attempt: Attempt,
    ) -> Ways {
        let name = Name::new(&format!("#element{}", attempt.progress));
        let element = Pattern::new(Form::Variable(name), SortId::ANY, body.span);
        let premise = |kind| std::rc::Rc::new(Premise::new(kind, body.span, Position::Above));
        let each = premise(PremiseKind::Each {
            repeated: Repeated { over: [&repeated.over[..], &[name]].concat(), ..repeated.clone() },
            index: None,
            premise: premise(PremiseKind::Equal(element, body.clone())),
            threading: Threading::default(),
        });
        attempt.scope = attempt.scope.with(listed(name), list.clone());
        let Some(turns) = self.turns(&each.kind, &attempt) else {
            attempt.add_condition(each);
            return Ok(vec![attempt]);
        };
        let earlier = attempt.obligations.len();
        attempt.unroll(&each, turns).into_iter().for_each(|turn| attempt.add_condition(turn));
        attempt.obligations[earlier..]
            .iter_mut()
            .for_each(|added| added.fault = obligation.fault.clone());
        Ok(vec![attempt])
    }

    /// The `j` of `lj`, and its list.
    fn open_index(&self, obligation: &Obligation, attempt: &Attempt) -> Option<(Pattern, Pattern)> {
        let mut found = None;
        for pattern in patterns(obligation) {
            pattern.visit(&mut |part| match &*part.form {
                Form::Apply(Operation::Element, operands)
                    if self.is_known(&operands[0], attempt)
                        && !self.is_known(&operands[1], attempt) =>
                {
                    found = Some((operands[1].clone(), operands[0].clone()))
                }
                _ => {}
            });
        }
        found
    }

    /// For `x ∈ Γ` and `x:T ∈ Γ`: a pattern, the operation that lists all it could be, and the collection.
    fn choice(
        &self,
        obligation: &Obligation,
        attempt: &Attempt,
    ) -> Option<(Pattern, Operation, Pattern)> {
        let (element, operation, among) = match &obligation.demand {
            Demand::Condition(PremiseKind::In(element, among)) => {
                (element.clone(), Operation::Elements, among.keys_as_map())
            }
            Demand::Condition(PremiseKind::Entry { key, value, map }) => {
                let entry = Pattern::new(
                    Form::List(vec![key.clone(), value.clone()]),
                    SortId::LIST,
                    key.span,
                );
                (entry, Operation::Entries, map.clone())
            }
            _ => return None,
        };
        (self.is_known(&among, attempt) && !obligation.is_proposed)
            .then_some((element, operation, among))
    }

    /// Each way to take apart the map or the set which a computed pattern is to be, as conditions.
    fn parts(&self, obligation: &Obligation, attempt: &Attempt) -> Vec<Vec<PremiseKind>> {
        let Demand::Match(pattern, term) = &obligation.demand else { return Vec::new() };
        let grammar = &self.engine.definition.grammar;
        let term = attempt.scope.state.resolve(term);
        let whole = pattern.with_form(Form::Literal(term.clone()));
        let apply =
            |operation, operands| Pattern::apply(grammar, operation, operands, pattern.span);
        let is_open = |part: &Pattern| !self.is_known(part, attempt);
        let list =
            |parts: Vec<Pattern>| Pattern::new(Form::List(parts), SortId::LIST, pattern.span);
        match &*pattern.form {
            _ if obligation.is_proposed => Vec::new(),
            Form::Apply(Operation::Cast(sort), inner) => {
                let is_wrapper =
                    grammar.wrappers(*sort).any(|(wrapper, _)| term.constructor() == Some(wrapper));
                let wrapped = term
                    .fields()
                    .first()
                    .filter(|_| is_wrapper)
                    .map(|field| pattern.with_form(Form::Literal(field.clone())));
                [whole]
                    .into_iter()
                    .chain(wrapped)
                    .map(|value| vec![PremiseKind::Equal(value, inner[0].clone())])
                    .collect()
            }
            _ if matches!(term, Term::Unknown(unknown) if !unknown.is_parameter()) => Vec::new(),
            Form::Apply(Operation::AsSet, _)
                if pattern.parts_of_set().iter().all(|part| {
                    !part.is_many() || !is_open(part) || !part.any(&Pattern::is_computed)
                }) =>
            {
                let mut count = 0;
                let new_variable = || {
                    count += 1;
                    Pattern::variable(
                        &format!("#set{}.{count}", attempt.progress),
                        SortId::LIST,
                        pattern.span,
                    )
                };
                vec![pattern.set_taken_apart(
                    grammar,
                    whole,
                    self.overlap_in(pattern),
                    is_open,
                    new_variable,
                )]
            }
            Form::Apply(Operation::Update, operands)
                if let [rest, key, value] = &operands[..]
                    && pattern.can_be_taken_apart() =>
            {
                let entry = PremiseKind::Entry {
                    key: key.clone(),
                    value: value.clone(),
                    map: whole.clone(),
                };
                let without = apply(Operation::Remove, vec![whole.clone(), key.clone()]);
                let rests = if is_open(rest) { vec![without, whole] } else { Vec::new() };
                let ways: Vec<_> = rests
                    .into_iter()
                    .map(|map| vec![entry.clone(), PremiseKind::Equal(map, rest.clone())])
                    .collect();
                if ways.is_empty() { vec![vec![entry]] } else { ways }
            }
            Form::Apply(Operation::Override, halves) => {
                let mut ways = vec![vec![PremiseKind::In(
                    list(halves.clone()),
                    apply(Operation::Partitions, vec![whole.clone()]),
                )]];
                // With one half known, the other is most likely the rest, however large the map is.
                for (known, other) in [(&halves[0], &halves[1]), (&halves[1], &halves[0])]
                    .into_iter()
                    .filter(|(known, _)| !is_open(known))
                {
                    ways.insert(
                        0,
                        vec![PremiseKind::Equal(
                            apply(Operation::Difference, vec![whole.clone(), known.clone()]),
                            other.clone(),
                        )],
                    );
                }
                ways
            }
            _ => Vec::new(),
        }
    }

    fn overlap_in(&self, set: &Pattern) -> Parts {
        let condition = set.disjointness_of_parts().map(PremiseKind::Holds);
        let is_required =
            |condition| self.rule.clause.premises.iter().any(|premise| premise.kind == condition);
        if condition.is_none_or(is_required) { Parts::Disjoint } else { Parts::MayOverlap }
    }

    fn has_known_names(&self, pattern: &Pattern, attempt: &Attempt) -> bool {
        self.known_names(pattern, attempt).iter().any(Option::is_some)
    }

    /// For each binder of the pattern's form, its names if those are known.
    fn known_names(&self, pattern: &Pattern, attempt: &Attempt) -> Vec<Option<Term>> {
        let grammar = &self.engine.definition.grammar;
        let Form::Node(id, fields, _) = &*pattern.form else { return Vec::new() };
        let value = |(name, variable): (Name, &Pattern)| {
            attempt.scope.bindings.get(name).filter(|_| grammar.is_name_sort(variable.sort))
        };
        let names = grammar[*id].binders.iter().map(|binder| {
            let values =
                binder.names_among(fields).into_iter().map(value).collect::<Option<Vec<_>>>()?;
            (!values.is_empty())
                .then(|| Term::list(values.into_iter().flat_map(Term::elements).cloned()))
        });
        names.collect()
    }

    /// The term with the names that the rule already has for its binders, or else with unknowns for them.
    fn renamed(
        &self,
        pattern: &Pattern,
        term: &Term,
        attempt: &mut Attempt,
    ) -> Result<Option<Term>, Halt> {
        let primitives = &self.engine.primitives;
        let term = primitives.filled(term, &attempt.scope.state)?;
        if term.constructor() != pattern.constructor() {
            return Ok(Some(term));
        }
        if self.bound_names == BoundNames::AsWritten {
            let literal = |term: Term| Pattern::literal(term, SortId::ANY, pattern.span);
            let names = self
                .known_names(pattern, attempt)
                .into_iter()
                .map(|names| names.unwrap_or(Term::NOTHING));
            let operands = [term].into_iter().chain(names).map(literal).collect();
            return self
                .build(&pattern.with_form(Form::Apply(Operation::RenameTo, operands)), attempt);
        }
        // Inner binders get names that nothing else has, so that they cannot capture a solution.
        let renames_inner = self.premises.is_some();
        let (opened, names) =
            primitives.with_unknown_names(&term, renames_inner, &mut attempt.scope.state)?;
        for (unknown, original) in names {
            attempt.add(Demand::Name { unknown, original }, Fault::NoValues);
        }
        Ok(Some(opened))
    }
}

fn patterns(obligation: &Obligation) -> Vec<&Pattern> {
    match &obligation.demand {
        Demand::Match(pattern, _) => vec![pattern],
        Demand::Condition(kind) => kind.patterns(),
        Demand::Premises(_) | Demand::Name { .. } => Vec::new(),
    }
}

fn is_convention(obligation: &Obligation) -> bool {
    match (&obligation.demand, &obligation.fault) {
        (Demand::Condition(_), Fault::Condition(premise)) => {
            premise.position == Position::Convention
        }
        _ => false,
    }
}
