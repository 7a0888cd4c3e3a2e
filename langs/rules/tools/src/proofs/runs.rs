//! Checks a run of small steps. Its lines give no derivations, so each step is searched for. The kernel
//! then proves each step as it is stated, and from those `first →* last`.

use lectern_engine::evidence::{Certificate, Certifier, LeafRenaming};
use lectern_engine::modes::Mode;
use lectern_engine::{
    Answer, Engine, Goal, Halt, Proof, Purpose, Scope, Solver, State, Steps, Stop, Wanted,
};
use lectern_kernel::{Proved, Statement};
use lectern_kit::{Diagnostic, Limit, Span, deep, interrupt, limit};
use lectern_terms::rule::{Judgment, RelationId};
use lectern_terms::term::Term;

use super::checking::Checker;
use super::exercise::{Claim, Verdict};
use super::messages;
use super::reading::Stated;
use super::statements::rules_named;

/// Of the steps that one term can take.
const MOST_STEPS: usize = 1000;

/// A step that the search has found, and that is the one which a line states.
struct Fitting<'a> {
    answer: &'a Answer,
    /// The whole step, with what the line leaves out filled in.
    statement: Statement,
    /// From the new names that the search chose to those that the line has.
    renaming: LeafRenaming,
    state: State,
}

impl Checker<'_, '_> {
    /// Gives `first →* last`, if both can be read.
    pub fn run(&mut self, id: RelationId) -> Result<Option<Claim>, Limit> {
        let engine = self.reading.engine;
        let relation = &engine.definition[id];
        let stepping = relation.stepping.as_ref().expect("it steps");
        let steps = Steps::of(engine, id);
        let first = self.reading.prompt.configuration(self.lines[0].text, stepping);
        let first = self.read(0, first).map(|stated| stated.statement.clone());
        // Where the run has got to, as its lines say; or how it ended, in another shape.
        let mut at = first.as_ref().map(|first| Ok(self.goal(id, &first.places, &first.before)));
        let mut proved_steps = Vec::new();
        for index in 1..self.lines.len() {
            interrupt::check()?;
            let written = self.reading.prompt.step(self.lines[index].text, id);
            let Some(stated) = self.read(index, written).cloned() else {
                at = None;
                continue;
            };
            let from = match at.take() {
                Some(Ok(from)) => Some(self.goal(id, &from.given, from.state.components())),
                Some(Err(_)) => {
                    let error = Diagnostic::new(
                        "the run has already ended",
                        self.lines[index].text,
                        "the line before takes no step",
                    );
                    self.mark(index, Verdict::Wrong, error);
                    None
                }
                None => None,
            };
            let found =
                from.as_ref().map(|from| self.step(index, from, &stated)).transpose()?.flatten();
            // After a slip, the next line follows from what this one says.
            let Statement { places, mut after, .. } =
                found.as_ref().map_or(&stated.statement, Claim::statement).clone();
            let from = from.unwrap_or_else(|| self.goal(id, &places[..relation.left], &after));
            for (component, term) in after.iter_mut().enumerate() {
                if !self.reading.is_known(term)
                    && stated.written.outputs.iter().all(|(shown, _)| *shown != component)
                {
                    *term = from.state.components()[component].clone();
                }
            }
            let found_places = places[relation.left..].iter().cloned().collect();
            at = Some(steps.next(
                &from,
                Answer { found: found_places, state: State::new(after), proof: None },
            ));
            proved_steps.extend(if let Some(Claim::Proved(step)) = found {
                Some(step)
            } else {
                None
            });
        }
        let (Some(first), Some(at)) = (first, at) else { return Ok(None) };
        let rest =
            at.as_ref().ok().map(|goal| (goal.given.to_vec(), goal.state.components().to_vec()));
        let last = at.map_or_else(|answer| answer, |goal| steps.ending_at(&goal.given, goal.state));
        let run_from = |given: &[Term], before: &[Term]| Statement {
            relation: stepping.closure,
            places: given[..relation.left].iter().chain(&last.found).cloned().collect(),
            before: before.to_vec(),
            after: last.state.components().to_vec(),
        };
        let proved = match proved_steps.len() + 1 == self.lines.len() {
            true => self.prove_run(
                &proved_steps,
                rest.map(|(given, before)| run_from(&given, &before)),
                &run_from,
            )?,
            false => None,
        };
        Ok(Some(proved.map_or_else(
            || Claim::Unproved(run_from(&first.places, &first.before)),
            Claim::Proved,
        )))
    }

    /// From the end back, by the rules of `→*`. `no_step` is the run from the last line to itself, unless
    /// that line has a shape which takes no step.
    fn prove_run(
        &self,
        steps: &[Proved],
        no_step: Option<Statement>,
        run_from: &dyn Fn(&[Term], &[Term]) -> Statement,
    ) -> Result<Option<Proved>, Limit> {
        let engine = self.reading.engine;
        let certifier = Certifier::new(engine, &self.reading.scope.state, 0)?;
        let mut rest = None;
        let runs = steps
            .iter()
            .rev()
            .map(|step| (Some(step), run_from(&step.statement().places, &step.statement().before)));
        for (step, run) in no_step.map(|run| (None, run)).into_iter().chain(runs) {
            let premises: Vec<_> = step.into_iter().chain(&rest).collect();
            let rules = engine
                .definition
                .core
                .rules_of(run.relation)
                .filter(|(_, rule)| rule.clause.premises.len() == premises.len());
            let mut proved = None;
            for (rule, _) in rules {
                if let Certificate::Proved(longer) = certifier.node(rule, &run, &premises)? {
                    proved = Some(longer);
                }
            }
            let Some(proved) = proved else { return Ok(None) };
            rest = Some(proved);
        }
        Ok(rest)
    }

    fn goal(&self, id: RelationId, given: &[Term], components: &[Term]) -> Goal {
        let state = self
            .reading
            .scope
            .state
            .clone()
            .with_components_of(&State::new(components.iter().cloned()));
        let mode = Mode::forward(&self.reading.engine.definition[id]);
        Goal {
            relation: id,
            mode,
            given: given.iter().cloned().collect(),
            state: Scope::starting(given, &state).state,
        }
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
    fn step(&mut self, index: usize, from: &Goal, stated: &Stated) -> Result<Option<Claim>, Limit> {
        let engine = self.reading.engine;
        if !from.given.iter().chain(from.state.components()).all(|term| self.reading.is_known(term))
        {
            self.doubt(index, "the line before is not wholly known");
            return Ok(None);
        }
        if !self.may_work_on(index) {
            return Ok(None);
        }
        let name = self.lines[index].by.map(|(_, name)| name).filter(|name| name.text() != "?");
        let rules = name.map(|name| rules_named(engine.definition, &name.text(), from.relation));
        let clashes = engine.primitives.clashes();
        let (answers, is_complete) = steps_from(engine, from)?;
        let mut fitting = Vec::new();
        for answer in answers.iter().filter(|_| stated.statement.relation == from.relation) {
            fitting.extend(self.as_stated(from, answer, stated)?);
        }
        let is_named = |step: &mut Fitting| {
            rules
                .as_ref()
                .zip(step.answer.proof.as_ref())
                .is_none_or(|(rules, proof)| uses(proof, rules))
        };
        let mut unproved = None;
        for step in fitting.extract_if(.., is_named).collect::<Vec<_>>() {
            match self.certify(step)? {
                proved @ Claim::Proved(_) => {
                    self.accepted[index] = true;
                    return Ok(Some(proved));
                }
                claim => unproved = Some(claim),
            }
        }
        let error = match name {
            Some(name) if rules.is_some_and(|rules| rules.is_empty()) => {
                messages::unknown_rule(engine.definition, name)
            }
            _ if unproved.is_some() || clashes != engine.primitives.clashes() => {
                let has_parameters = !self.reading.parameters.is_empty();
                self.doubt(
                    index,
                    if has_parameters {
                        "that depends on what the parameters stand for"
                    } else {
                        "its derivation could not be checked"
                    },
                );
                return Ok(unproved);
            }
            _ if !is_complete => {
                self.doubt(index, "the search for this step gave up");
                return Ok(None);
            }
            Some(name) if !fitting.is_empty() => Diagnostic::new(
                format!("this step is right, but {} has no part in it", name.text()),
                name,
                "name a rule of the step's derivation",
            ),
            _ => self.no_step(from, &answers, stated, self.lines[index - 1].text)?,
        };
        self.mark(index, Verdict::Wrong, error);
        Ok(fitting.pop().map(|step| Claim::Unproved(step.statement)))
    }

    fn certify(
        &self,
        Fitting { answer, statement, renaming, state }: Fitting,
    ) -> Result<Claim, Limit> {
        let mut certifier = Certifier::new(self.reading.engine, &state, limit::DERIVATION_NODES)?;
        certifier.renaming = renaming;
        let proof = answer
            .proof
            .as_ref()
            .filter(|_| statement.terms().all(|term| self.reading.is_known(term)));
        Ok(
            match proof
                .map(|proof| certifier.certify(proof, Some(statement.clone())))
                .transpose()?
            {
                Some(Certificate::Proved(proved)) => Claim::Proved(proved),
                _ => Claim::Unproved(statement),
            },
        )
    }

    fn no_step(
        &self,
        from: &Goal,
        answers: &[Answer],
        stated: &Stated,
        before: Span,
    ) -> Result<Diagnostic, Limit> {
        const FURTHEST: usize = 8;
        let engine = self.reading.engine;
        let span = stated.written.span;
        if answers.is_empty() {
            return Ok(Diagnostic::new("no rule takes a step here", span, "so this cannot follow")
                .label(before, "this takes no step"));
        }
        let steps = Steps::of(engine, from.relation);
        let mut at = (from.clone(), answers[0].clone());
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

    /// Whether the stated step is this answer. A location or a name that is new may be any that is.
    fn as_stated<'a>(
        &self,
        from: &Goal,
        answer: &'a Answer,
        stated: &Stated,
    ) -> Result<Option<Fitting<'a>>, Limit> {
        let engine = self.reading.engine;
        let primitives = &engine.primitives;
        let mut state = answer.state.clone();
        let mut statement = stated.statement.clone();
        statement.places[..from.given.len()].clone_from_slice(&from.given);
        statement.before = from.state.components().to_vec();
        for (index, term) in statement.after.iter_mut().enumerate() {
            if stated.written.outputs.iter().all(|(shown, _)| *shown != index) {
                *term = state.new_unknown(engine.definition.grammar.components[index].sort);
            }
        }
        let found = primitives.filled(
            &Term::list(answer.found.iter().chain(answer.state.components()).cloned()),
            &state,
        )?;
        let wanted = Term::list(
            statement.places[from.given.len()..].iter().chain(&statement.after).cloned(),
        );
        for is_renamed in [false, true] {
            let mut state = state.clone();
            let renaming = if is_renamed {
                LeafRenaming::between(engine, from, &state, &found, &wanted)?
            } else {
                LeafRenaming::default()
            };
            if primitives.unify(&renaming.term(&found), &wanted, &mut state)? {
                for term in statement.terms_mut() {
                    *term = primitives.filled(term, &state)?;
                }
                return Ok(Some(Fitting { answer, statement, renaming, state }));
            }
        }
        Ok(None)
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
        || proof.premises.items().into_iter().any(|premise| deep(|| uses(premise, rules)))
}
