//! Checks a run of small steps. Its lines give no derivations, so each step is searched for.

use lectern_engine::kernel::Statement;
use lectern_engine::modes::Mode;
use lectern_engine::{
    Answer, Engine, Goal, Halt, Proof, Purpose, Scope, Solver, State, Steps, Stop, Wanted,
};
use lectern_kit::{Diagnostic, Limit, Span, deep, interrupt};
use lectern_terms::rule::{Judgment, RelationId};
use lectern_terms::term::{Key, Map, Term};
use rustc_hash::FxHashSet;

use super::checking::Checker;
use super::exercise::Verdict;
use super::messages;
use super::reading::Stated;
use super::statements::{rules_named, vouch};

/// Of the steps that one term can take.
const MOST_STEPS: usize = 1000;

impl Checker<'_, '_> {
    /// Gives `first →* last`, if both can be read.
    pub fn run(&mut self, id: RelationId) -> Result<Option<Statement>, Limit> {
        let (engine, relation) = (self.reading.engine, &self.reading.engine.definition[id]);
        let (steps, stepping) =
            (Steps::of(engine, id), relation.stepping.as_ref().expect("it steps"));
        let first = self.reading.prompt.configuration(self.lines[0].text, stepping);
        let first = self.read(0, first).map(|own| own.statement.clone());
        let goal = |given: &[Term], components: &[Term], base: &State| {
            let state = Scope::starting(
                given,
                &base.clone().with_components_of(&State::new(components.iter().cloned())),
            )
            .state;
            Goal {
                relation: id,
                mode: Mode::forward(relation),
                given: given.iter().cloned().collect(),
                state,
            }
        };
        // Where the run has got to, as its lines say; or how it ended, in another shape.
        let mut at =
            first.as_ref().map(|own| Ok(goal(&own.places, &own.before, &self.reading.scope.state)));
        for index in 1..self.lines.len() {
            interrupt::check()?;
            let written = self.reading.prompt.step(self.lines[index].text, id);
            let Some(stated) = self.read(index, written).cloned() else {
                at = None;
                continue;
            };
            let from = match at.take() {
                Some(Ok(from)) => {
                    Some(goal(&from.given, from.state.components(), &self.reading.scope.state))
                }
                Some(Err(_)) => {
                    self.mark(
                        index,
                        Verdict::Wrong,
                        Diagnostic::new(
                            "the run has already ended",
                            self.lines[index].text,
                            "the line before takes no step",
                        ),
                    );
                    None
                }
                None => None,
            };
            let found =
                from.as_ref().map(|from| self.step(index, from, &stated)).transpose()?.flatten();
            // After a slip, the next line follows from what this one says.
            let (Statement { places, mut after, .. }, shown) =
                (found.unwrap_or(stated.statement), &stated.written.outputs);
            let from = from.unwrap_or_else(|| {
                goal(&places[..relation.left], &after, &self.reading.scope.state)
            });
            for (index, term) in after
                .iter_mut()
                .enumerate()
                .filter(|(index, _)| shown.iter().all(|(own, _)| own != index))
            {
                *term = if term.has_unknowns() {
                    from.state.components()[index].clone()
                } else {
                    term.clone()
                };
            }
            at = Some(steps.next(
                &from,
                Answer {
                    found: places[relation.left..].iter().cloned().collect(),
                    state: State::new(after),
                    proof: None,
                },
            ));
        }
        let last = at.map(|at| {
            at.map_or_else(|answer| answer, |goal| steps.ending_at(&goal.given, goal.state))
        });
        Ok(first.zip(last).map(|(first, last)| Statement {
            relation: stepping.closure,
            places: first.places.into_iter().chain(last.found).collect(),
            before: first.before,
            after: last.state.components().to_vec(),
        }))
    }

    fn read(&mut self, index: usize, written: Result<Judgment, Diagnostic>) -> Option<&Stated> {
        let line = &self.lines[index];
        let stated = written.and_then(|written| self.reading.stated(written, index == 0));
        let stated = stated.map_err(|error| self.mark(index, Verdict::Unreadable, error)).ok()?;
        if stated.has_holes || line.by.is_some_and(|(_, name)| name.text() == "?") {
            self.mark(
                index,
                Verdict::Unfinished,
                Diagnostic::new("this step is still open", line.text, "fill in each `?`"),
            );
        }
        Some(self.stated[index].insert(stated))
    }

    /// Gives the step with all that it leaves out, if it is one.
    fn step(
        &mut self,
        index: usize,
        from: &Goal,
        stated: &Stated,
    ) -> Result<Option<Statement>, Limit> {
        let (engine, line) = (self.reading.engine, &self.lines[index]);
        if !from.given.iter().chain(from.state.components()).all(|own| self.reading.is_known(own)) {
            self.doubt(index, "the line before is not wholly known");
            return Ok(None);
        }
        if !self.may_work_on(index) {
            return Ok(None);
        }
        let name = line.by.map(|(_, name)| name).filter(|name| name.text() != "?");
        let rules = name.map(|name| rules_named(engine.definition, &name.text(), from.relation));
        let (answers, is_complete) = steps_from(engine, from)?;
        let mut fitting = Vec::new();
        for answer in answers.iter().filter(|_| stated.statement.relation == from.relation) {
            fitting.extend(self.as_stated(from, answer, stated)?.zip(answer.proof.clone()));
        }
        let named =
            fitting.iter().find(|(_, proof)| rules.as_ref().is_none_or(|rules| uses(proof, rules)));
        let error = match (named, name, fitting.is_empty()) {
            (Some((statement, proof)), ..) => {
                if vouch(engine, proof, &proof.state.solution(), &mut 10_000)?.is_some() {
                    self.doubt(index, "Lectern's own derivation of it does not check");
                }
                return Ok(Some(statement.clone()));
            }
            (_, Some(name), _) if rules.is_some_and(|rules| rules.is_empty()) => {
                messages::unknown_rule(engine.definition, name)
            }
            _ if !is_complete => {
                self.doubt(index, "the search for this step gave up");
                return Ok(None);
            }
            (_, Some(name), false) => Diagnostic::new(
                format!("this step is right, but {} has no part in it", name.text()),
                name,
                "name a rule of the step's derivation",
            ),
            _ => self.no_step(from, &answers, stated, self.lines[index - 1].text)?,
        };
        self.mark(index, Verdict::Wrong, error);
        Ok(fitting.pop().map(|(statement, _)| statement))
    }

    fn no_step(
        &self,
        from: &Goal,
        answers: &[Answer],
        stated: &Stated,
        before: Span,
    ) -> Result<Diagnostic, Limit> {
        const FURTHEST: usize = 8;
        let (engine, span) = (self.reading.engine, stated.written.span);
        if answers.is_empty() {
            return Ok(Diagnostic::new("no rule takes a step here", span, "so this cannot follow")
                .label(before, "this takes no step"));
        }
        let (steps, mut at) =
            (Steps::of(engine, from.relation), (from.clone(), answers[0].clone()));
        for count in 2..=FURTHEST {
            let Ok(goal) = steps.next(&at.0, at.1) else { break };
            let Some(answer) = steps_from(engine, &goal)?.0.into_iter().next() else { break };
            if self.as_stated(from, &answer, stated)?.is_some() {
                return Ok(Diagnostic::new(
                    "this is more than one step",
                    span,
                    format!("it takes {count} to get here"),
                )
                .help("write a line for each"));
            }
            at = (goal, answer);
        }
        Ok(Diagnostic::new("this is no step of the line before", span, "no rule gives this")
            .label(before, "from this")
            .help("look for the one part that the rules reduce next, and leave the rest as it is"))
    }

    /// The stated step with what it leaves out filled in, if it is this answer. A location or a name
    /// that is new may be any that is.
    fn as_stated(
        &self,
        from: &Goal,
        answer: &Answer,
        stated: &Stated,
    ) -> Result<Option<Statement>, Limit> {
        let (primitives, mut statement) =
            (&self.reading.engine.primitives, stated.statement.clone());
        let right = |own: &Statement| {
            Term::list(own.places[from.given.len()..].iter().chain(&own.after).cloned())
        };
        let is_shown = |index: usize| stated.written.outputs.iter().any(|(own, _)| *own == index);
        let mut state = answer.state.clone();
        for (index, term) in
            statement.after.iter_mut().enumerate().filter(|(index, _)| !is_shown(*index))
        {
            *term =
                state.new_unknown(self.reading.engine.definition.grammar.components[index].sort);
        }
        let found = primitives.filled(
            &Term::list(answer.found.iter().chain(answer.state.components()).cloned()),
            &state,
        )?;
        for is_renamed in [false, true] {
            let (mut state, wanted) = (state.clone(), right(&statement));
            let found =
                if is_renamed { self.renamed(from, &found, &wanted)? } else { found.clone() };
            if primitives.unify(&found, &wanted, &mut state)?
                && self.reading.rigid.iter().all(|own| !state.solution().is_solved(*own))
            {
                statement.terms_mut().try_for_each(|term| {
                    primitives.filled(term, &state).map(|filled| *term = filled)
                })?;
                return Ok(Some(statement));
            }
        }
        Ok(None)
    }

    fn renamed(&self, from: &Goal, found: &Term, wanted: &Term) -> Result<Term, Limit> {
        let (engine, old) = (
            self.reading.engine,
            Term::list(from.given.iter().chain(from.state.components()).cloned()),
        );
        let leaves = |term: &Term| {
            let mut all = Vec::new();
            term.each_subterm(engine.fuel(), &|_| true, &mut |part| match part {
                Term::Map(map) => all.extend(map.sorted().into_iter().map(|(key, _)| key.term())),
                Term::Name(_) | Term::Location(_) => all.push(part.clone()),
                _ => {}
            })?;
            Ok::<_, Limit>(all)
        };
        let old: FxHashSet<_> = leaves(&old)?.iter().filter_map(|leaf| leaf.as_key(0)).collect();
        let new = |term| {
            let mut seen = old.clone();
            seen.extend(
                engine.definition.analysis.literal_names.iter().map(|name| Key::Name(*name, 0)),
            );
            let is_new = |leaf: &Term| {
                matches!(leaf, Term::Name(_) | Term::Location(_))
                    && leaf.as_key(0).is_some_and(|key| seen.insert(key))
            };
            Ok::<_, Limit>(leaves(term)?.into_iter().filter(is_new).collect::<Vec<_>>())
        };
        let pairs: Vec<_> = new(found)?
            .into_iter()
            .zip(new(wanted)?)
            .filter(|(a, b)| a.head() == b.head())
            .collect();
        Ok(if pairs.is_empty() { found.clone() } else { with_leaves(found, &pairs) })
    }
}

fn with_leaves(term: &Term, pairs: &[(Term, Term)]) -> Term {
    let entry = |(key, value): (Key, &Term)| {
        let space = if let Key::Name(_, space) = key { space } else { 0 };
        (
            with_leaves(&key.term(), pairs).as_key(space).unwrap_or(key),
            deep(|| with_leaves(value, pairs)),
        )
    };
    match (term, pairs.iter().find(|(old, _)| old == term)) {
        (_, Some((_, new))) => new.clone(),
        (Term::Map(map), _) => map.iter().map(entry).collect::<Map>().into(),
        _ => {
            let Ok(term) = term.map_parts(
                |_| true,
                |_, part| Ok::<_, std::convert::Infallible>(deep(|| with_leaves(part, pairs))),
            );
            term
        }
    }
}

/// With whether there are no others.
pub fn steps_from(engine: &Engine, from: &Goal) -> Result<(Vec<Answer>, bool), Limit> {
    let mut answers = Vec::new();
    engine.purpose.set(Purpose::Prove);
    let ended = engine.solve(from, Wanted::All, &mut |answer| {
        answers.push(answer);
        if answers.len() < MOST_STEPS { Ok(()) } else { Err(Stop::Enough) }
    });
    let is_complete = matches!(ended, Ok(()) | Err(Stop::Halt(Halt::Failed(_))));
    interrupt::check().map(|()| (answers, is_complete))
}

fn uses(proof: &Proof, rules: &[usize]) -> bool {
    proof.rule.is_some_and(|rule| rules.contains(&rule))
        || proof.premises.items().into_iter().any(|own| deep(|| uses(own, rules)))
}
