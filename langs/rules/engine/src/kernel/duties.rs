//! What a rule asks of a node. Components that a rule leaves out go from each premise to the next.

use std::rc::Rc;

use lectern_kit::{Name, Span};
use lectern_syntax::grammar::Style;
use lectern_syntax::written::{Apart, binding_variables};
use lectern_terms::rule::{
    Form, Judgment, Operation, Pattern, Premise, PremiseKind, RelationId, Repeated, listed,
};
use lectern_terms::term::{SortId, Term};

use super::{Fault, Inference, Site, Slot, Statement};
use crate::interpreter::Scope;

#[derive(Clone)]
pub struct Duty {
    pub kind: DutyKind,
    /// What it means if it fails.
    pub fault: Fault,
    /// The components that the functions in it see.
    pub moment: Rc<[Term]>,
    /// Values have been proposed for it, so all that is left is to check them.
    pub is_proposed: bool,
}

#[derive(Clone)]
pub enum DutyKind {
    Match(Pattern, Term),
    Condition(PremiseKind),
    /// What this metavariable names is not free in these terms; or, if it is `fresh`, not in them at all.
    New {
        variable: Pattern,
        among: Vec<Term>,
        is_fresh: bool,
    },
    /// The premises that have yet to be gone through, the next one last.
    Premises(Vec<Rc<Premise>>),
}

/// One attempt to find an instance.
#[derive(Clone)]
pub struct Attempt {
    pub duties: Vec<Duty>,
    pub scope: Scope,
    /// The statements that the premises so far have been paired with.
    pub premises: Vec<Statement>,
    /// The metavariables that the conclusion's left side and those premises have.
    pub named: Vec<Name>,
    pub progress: usize,
    pub is_incomplete: bool,
}

impl Inference<'_> {
    pub(super) fn start(&self, scope: Scope) -> Attempt {
        let (conclusion, now) = (&self.rule.conclusion, Rc::from(&self.conclusion.before[..]));
        let named = self.given().flat_map(Pattern::variables).map(|(name, _)| name).collect();
        let mut attempt = Attempt {
            duties: Vec::new(),
            scope,
            premises: Vec::new(),
            named,
            progress: 0,
            is_incomplete: false,
        };
        let left = self.engine.definition[conclusion.relation].left;
        self.add_side(&mut attempt, conclusion, (0, self.conclusion), 0..left, &now);
        self.add_matches(
            &mut attempt,
            &conclusion.inputs,
            (0, self.conclusion),
            Slot::Before,
            &now,
        );
        let mut premises = self.rule.body.premises.clone();
        premises.reverse();
        attempt.add(DutyKind::Premises(premises), Fault::Count(None), &now);
        self.add_disjointness(&mut attempt, &now);
        self.add_conventions(&mut attempt, &now);
        attempt
    }

    /// Takes one premise from `rest`, with the components as they are `now`.
    pub(super) fn add_premise(
        &self,
        attempt: &mut Attempt,
        mut rest: Vec<Rc<Premise>>,
        now: Rc<[Term]>,
    ) -> Result<(), Fault> {
        // A condition that gives the next judgment a term comes before it.
        let needed = rest.last().and_then(|next| next.kind.judgment()).map(|next| {
            let given = next.places[..self.engine.definition[next.relation].left].iter();
            let variables = given
                .chain(next.inputs.iter().map(|(_, input)| input))
                .flat_map(Pattern::variables);
            variables
                .map(|(name, _)| name)
                .filter(|name| !attempt.named.contains(name))
                .collect::<Vec<_>>()
        });
        let gives = |own: &Rc<Premise>| {
            let is_needed =
                |(name, _): &(Name, _)| needed.as_ref().is_some_and(|all| all.contains(name));
            own.kind.judgment().is_none() && own.kind.variables().iter().any(is_needed)
        };
        let Some(index) = rest.iter().rposition(gives).or(rest.len().checked_sub(1)) else {
            return self.add_results(attempt, &now);
        };
        let (mut premise, mut next) = (rest.remove(index), now.clone());
        let PremiseKind::Judgment(written) = &premise.kind else {
            if premise
                .kind
                .variables()
                .iter()
                .any(|(name, _)| self.component_named(*name).is_some())
            {
                let patterns = Rc::make_mut(&mut premise).kind.patterns_mut();
                patterns.into_iter().for_each(|own| *own = self.with_present(attempt, own, &now));
            }
            self.add_condition(attempt, &premise, &now);
            attempt.add(DutyKind::Premises(rest), Fault::Count(None), &now);
            return Ok(());
        };
        let number = attempt.premises.len() + 1;
        let stated = match self.premises {
            Some(stated) => stated.get(number - 1).ok_or(Fault::Count(self.count()))?.clone(),
            None => Statement::unknown(self.engine, written.relation, &mut attempt.scope.state),
        };
        if stated.relation != written.relation {
            return Err(if self.has_right_count() {
                Fault::Relation(number, written.relation)
            } else {
                Fault::Count(self.count())
            });
        }
        let (relation, site) = (&self.engine.definition[written.relation], (number, &stated));
        self.add_side(attempt, written, site, 0..relation.left, &now);
        self.add_components(attempt, written, site, Slot::Before, &now);
        attempt.named.extend(
            written.outputs.iter().flat_map(|(_, own)| own.variables()).map(|(name, _)| name),
        );
        self.add_side(attempt, written, site, relation.left..relation.places.len(), &now);
        self.add_matches(attempt, &written.outputs, site, Slot::After, &now);
        for (index, component) in self.engine.definition.grammar.components.iter().enumerate() {
            // An environment that a premise is given lasts for that premise only.
            if !component.is_environment || written.inputs.iter().all(|(own, _)| *own != index) {
                Rc::make_mut(&mut next)[index] = stated.after[index].clone();
            }
        }
        let variables = premise.kind.variables().into_iter().map(|(name, _)| name);
        attempt.named.extend(variables.filter(|name| self.component_named(*name).is_none()));
        attempt.premises.push(stated);
        attempt.add(DutyKind::Premises(rest), Fault::Count(None), &next);
        Ok(())
    }

    fn add_condition(&self, attempt: &mut Attempt, premise: &Rc<Premise>, now: &Rc<[Term]>) {
        let variables = premise.kind.variables().into_iter().map(|(name, _)| name);
        attempt.named.extend(variables);
        let grammar = &self.engine.definition.grammar;
        match &premise.kind {
            // Of a name that the conclusion binds, it says only what the variable convention does.
            PremiseKind::Fresh(variable)
                if !self.given().any(|own| own.any(&|part| part == variable)) =>
            {
                if grammar.is_name_sort(variable.sort)
                    || grammar.is_subsort(variable.sort, SortId::LOCATION)
                {
                    let among = self.conclusion.places[..self.left()]
                        .iter()
                        .chain(&now[..])
                        .cloned()
                        .collect();
                    attempt.add_new(variable.clone(), among, true, now);
                }
            }
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) | PremiseKind::Emit(_) => {}
            kind => attempt.add(
                DutyKind::Condition(kind.clone()),
                Fault::Condition(premise.clone()),
                now,
            ),
        }
    }

    fn add_results(&self, attempt: &mut Attempt, now: &Rc<[Term]>) -> Result<(), Fault> {
        if self.premises.is_some_and(|stated| stated.len() != attempt.premises.len()) {
            return Err(Fault::Count(Some(attempt.premises.len())));
        }
        let (written, site) = (&self.rule.conclusion, (0, self.conclusion));
        self.add_side(attempt, written, site, self.left()..written.places.len(), now);
        self.add_components(attempt, written, site, Slot::After, now);
        Ok(())
    }

    fn add_side(
        &self,
        attempt: &mut Attempt,
        written: &Judgment,
        (number, stated): (usize, &Statement),
        places: std::ops::Range<usize>,
        now: &Rc<[Term]>,
    ) {
        let (grammar, relation) =
            (&self.engine.definition.grammar, &self.engine.definition[written.relation]);
        for place in places {
            let pattern = self.with_present(attempt, &written.places[place], now);
            // A number from a map is `Num(n)` where an expression is wanted.
            let may_wrap = (pattern.is_computed() || grammar.is_unsorted(pattern.sort))
                && relation.tag.is_none()
                && !matches!(relation.style, Style::Closure(_));
            let pattern =
                if may_wrap { pattern.cast(grammar, relation.places[place]) } else { pattern };
            attempt.add_match(pattern, stated, Site(number, Slot::Place(place)), now);
        }
    }

    /// Those that a rule passes on: into a premise, or out of its conclusion.
    fn add_components(
        &self,
        attempt: &mut Attempt,
        written: &Judgment,
        site: (usize, &Statement),
        slot: fn(usize) -> Slot,
        now: &Rc<[Term]>,
    ) {
        let definition = self.engine.definition;
        let mentioned = if site.0 == 0 { &written.outputs } else { &written.inputs };
        self.add_matches(attempt, mentioned, site, slot, now);
        for (index, component) in definition.grammar.components.iter().enumerate() {
            let is_restored = site.0 == 0
                && component.is_environment
                && !definition[written.relation].writable.contains(&index);
            let term = if is_restored { &self.conclusion.before[index] } else { &now[index] };
            if mentioned.iter().any(|(own, _)| *own == index) || term.is(site.1.at(slot(index))) {
                continue;
            }
            match self.calls().any(|function| self.engine.effects(function).writes.contains(index))
            {
                true => attempt.is_incomplete = true,
                false => attempt.add_match(
                    Pattern::literal(term.clone(), component.sort, Span::default()),
                    site.1,
                    Site(site.0, slot(index)),
                    now,
                ),
            }
        }
    }

    fn add_matches(
        &self,
        attempt: &mut Attempt,
        mentioned: &[(usize, Pattern)],
        (number, stated): (usize, &Statement),
        slot: fn(usize) -> Slot,
        now: &Rc<[Term]>,
    ) {
        for (index, pattern) in mentioned {
            attempt.add_match(
                self.with_present(attempt, pattern, now),
                stated,
                Site(number, slot(*index)),
                now,
            );
        }
    }

    /// On the left of a conclusion, `Γ1, Γ2` and `Γ, x:T` cut a map into parts that share no key.
    fn add_disjointness(&self, attempt: &mut Attempt, now: &Rc<[Term]>) {
        let apply = |operation, operands, span| {
            Pattern::apply(&self.engine.definition.grammar, operation, operands, span)
        };
        for mut whole in self.given() {
            while let Form::Apply(operation @ (Operation::Update | Operation::Override), parts) =
                &*whole.form
                && !self.given().any(|own| {
                    own.as_variable().is_some()
                        && whole.any(&|part| part == own && part.sort == whole.sort)
                })
            {
                let kind = match (operation, &*parts[1].form) {
                    (Operation::Update, Form::List(_)) => break,
                    (Operation::Update, _) => {
                        PremiseKind::NotIn(parts[1].clone(), parts[0].clone())
                    }
                    _ => {
                        let shared = apply(
                            Operation::Size,
                            vec![apply(Operation::Intersection, parts.clone(), whole.span)],
                            whole.span,
                        );
                        PremiseKind::Equal(
                            shared,
                            Pattern::literal(Term::Integer(0), SortId::INTEGER, whole.span),
                        )
                    }
                };
                attempt.add(DutyKind::Condition(kind), Fault::Overlap(whole.clone()), now);
                whole = &parts[0];
            }
        }
    }

    /// The variable convention: a bound name that a rule goes under, or makes up, is free nowhere else.
    fn add_conventions(&self, attempt: &mut Attempt, now: &Rc<[Term]>) {
        let (grammar, mut binders) = (&self.engine.definition.grammar, Vec::new());
        for pattern in self.rule.patterns().filter(|_| grammar.has_binders) {
            pattern.visit(&mut |part| {
                binders.extend(
                    binding_variables(grammar, part).into_iter().map(|own| (own, part.span)),
                )
            });
        }
        let is_found = |name: Name| {
            let found =
                self.rule.body.premises.iter().flat_map(|premise| match premise.kind.innermost() {
                    PremiseKind::Judgment(own) => {
                        own.places[self.engine.definition[own.relation].left..].iter().collect()
                    }
                    other => other.patterns(),
                });
            self.given().chain(found).flat_map(Pattern::variables).any(|(own, _)| own == name)
        };
        let is_searching = self.engine.definition[self.conclusion.relation].style.is_searching();
        for ((name, sort), span) in &binders {
            let apart =
                self.rule.renamed.iter().find(|(own, _)| own == name).map(|(_, apart)| *apart);
            let Some(apart) =
                apart.or((!is_searching && !is_found(*name)).then_some(Apart::FromPlaces))
            else {
                continue;
            };
            // The left side may have it as a plain name, which only the result binds.
            let is_given = self.given().flat_map(Pattern::variables).any(|(own, _)| own == *name);
            let is_bound_there = |((own, _), span): &(_, Span)| {
                own == name && self.given().any(|place| place.span.contains(*span))
            };
            if is_given && !binders.iter().any(is_bound_there) {
                continue;
            }
            // In `let x = x in t` the name may be free beside its one binder.
            let is_alone = binders.iter().filter(|((own, _), _)| own == name).count() == 1;
            let places =
                self.rule.conclusion.places.iter().zip(&self.conclusion.places).take(self.left());
            let places = places
                .filter(|(own, _)| !is_alone || !own.span.contains(*span))
                .map(|(own, term)| (own.sort, term));
            let components = grammar
                .components
                .iter()
                .zip(&now[..])
                .filter(|(own, _)| own.is_environment && apart > Apart::FromPlaces);
            // The keys of a context are hidden by a new entry, and not captured.
            let value =
                |entry: &Term| entry.fields().last().filter(|_| entry.fields().len() > 1).cloned();
            let among =
                places.chain(components.map(|(own, term)| (own.sort, term))).map(|(sort, term)| {
                    match grammar.is_association_list(sort) && term.as_list().is_some() {
                        true => Term::list(term.fields().iter().filter_map(value)),
                        false => term.clone(),
                    }
                });
            attempt.add_new(
                Pattern::new(Form::Variable(*name), *sort, *span),
                among.collect(),
                false,
                now,
            );
        }
    }

    /// A component's own name stands for its present value, until something binds it.
    fn with_present(&self, attempt: &Attempt, pattern: &Pattern, now: &[Term]) -> Pattern {
        let present = |part: &Pattern| {
            let index = self.component_named(
                part.as_variable().filter(|name| !attempt.named.contains(name))?,
            )?;
            Some(part.with_form(Form::Literal(now[index].clone())))
        };
        if !now.is_empty() && pattern.any(&|part| present(part).is_some()) {
            pattern.replacing(&present)
        } else {
            pattern.clone()
        }
    }

    fn component_named(&self, name: Name) -> Option<usize> {
        self.engine.definition.grammar.components.iter().position(|own| own.name == name)
    }

    fn left(&self) -> usize {
        self.engine.definition[self.conclusion.relation].left
    }

    /// The left side of the rule's conclusion.
    fn given(&self) -> impl Iterator<Item = &Pattern> {
        let inputs = self.rule.conclusion.inputs.iter().map(|(_, input)| input);
        self.rule.conclusion.places[..self.left()].iter().chain(inputs)
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = RelationId> {
        let mut all = Vec::new();
        self.rule.patterns().for_each(|own| {
            own.visit(&mut |part| {
                all.extend(if let Form::Call(id, _) = *part.form { Some(id) } else { None })
            })
        });
        all.into_iter()
    }

    /// How many premises the rule has, unless that depends on a list.
    fn count(&self) -> Option<usize> {
        let judgments = self.rule.body.premises.iter().filter(|own| own.kind.judgment().is_some());
        judgments
            .clone()
            .all(|own| matches!(own.kind, PremiseKind::Judgment(_)))
            .then(|| judgments.count())
    }

    fn has_right_count(&self) -> bool {
        self.count().zip(self.premises).is_none_or(|(count, stated)| count == stated.len())
    }
}

impl Attempt {
    pub fn add(&mut self, kind: DutyKind, fault: Fault, now: &Rc<[Term]>) {
        self.duties.push(Duty { kind, fault, moment: now.clone(), is_proposed: false });
    }

    fn add_match(&mut self, pattern: Pattern, stated: &Statement, site: Site, now: &Rc<[Term]>) {
        let term = stated.at(site.1);
        self.add(
            DutyKind::Match(pattern.clone(), term.clone()),
            Fault::Mismatch(site, pattern, term.clone()),
            now,
        );
    }

    fn add_new(&mut self, variable: Pattern, among: Vec<Term>, is_fresh: bool, now: &Rc<[Term]>) {
        self.add(
            DutyKind::New { variable: variable.clone(), among, is_fresh },
            Fault::NotNew(variable, Term::NOTHING),
            now,
        );
    }
}

/// A premise over lists as so many premises, each with metavariables of its own; and the
/// equations that make the lists of those.
pub fn unrolled(
    repeated: &Repeated,
    index: Option<Name>,
    premise: &Premise,
    turns: usize,
) -> (Vec<Rc<Premise>>, Vec<PremiseKind>) {
    let variable = |name| Pattern::new(Form::Variable(name), SortId::ANY, premise.span);
    let integer =
        |n: usize| Pattern::literal(Term::Integer(n as i64), SortId::INTEGER, premise.span);
    let in_turn = |name: Name, turn: usize| {
        let base = name.as_str().trim_end_matches('…');
        let is_own = repeated.over.iter().any(|own| {
            own.as_str().trim_end_matches('…') == base && own.as_str().len() >= name.as_str().len()
        });
        if is_own {
            Name::new(&format!("{base}#{turn}{}", &name.as_str()[base.len()..]))
        } else {
            name
        }
    };
    let one = |turn: usize| {
        let mut premise = premise.clone();
        premise.kind.rename(&|name| in_turn(name, turn));
        let counted = |part: &Pattern| {
            (index.is_some() && part.as_variable() == index)
                .then(|| Pattern { span: part.span, ..integer(turn + 1) })
        };
        premise.kind.patterns_mut().into_iter().for_each(|own| *own = own.replacing(&counted));
        Rc::new(premise)
    };
    let list = |name: &Name| {
        let elements = Form::List((0..turns).map(|turn| variable(in_turn(*name, turn))).collect());
        PremiseKind::Equal(
            variable(listed(*name)),
            Pattern::new(elements, SortId::LIST, premise.span),
        )
    };
    let length = repeated.length.map(|name| PremiseKind::Equal(variable(name), integer(turns)));
    ((0..turns).map(one).collect(), repeated.over.iter().map(list).chain(length).collect())
}
