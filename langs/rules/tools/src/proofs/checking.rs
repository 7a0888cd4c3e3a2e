//! Judges each node of a written derivation by itself, so that a slip is told once.

use std::rc::Rc;

use lectern_engine::kernel::{Fault, Instance, Misfit, Statement};
use lectern_engine::{Engine, Halt, Interpreter, Scope, first_of};
use lectern_kit::{Diagnostic, Limit, Settings, Severity, Source, Span, deep, interrupt};
use lectern_syntax::grammar::{Occupant, Segment};
use lectern_syntax::term::Term;
use lectern_syntax::written::Prompt;

use super::messages;
use super::outline::{Line, Written, derivations};
use super::reading::{Reading, Stated};
use super::statements::{Judged, Node, rules_named};
use crate::language::RuleLanguage;
use crate::show::Explanation;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Right,
    Unfinished,
    Wrong,
    Unreadable,
}

/// One derivation of a file, checked.
pub struct Exercise {
    pub name: String,
    /// In preorder; or, in a run, in order.
    pub lines: Vec<MarkedLine>,
    pub is_run: bool,
    pub abbreviations: Vec<(Span, Span)>,
    /// What it claims, if that could be read.
    pub(super) root: Option<Statement>,
}

pub struct MarkedLine {
    pub text: Span,
    pub rule: Option<Span>,
    pub premises: Vec<usize>,
    pub is_condition: bool,
    pub mark: Option<Mark>,
    /// A line with no mark may also be one that could not be judged.
    pub is_right: bool,
    pub(super) stated: Option<Stated>,
}

/// What is not right with one line.
#[derive(Clone)]
pub struct Mark {
    pub verdict: Verdict,
    /// Where its `by` is, or else where it starts.
    pub at: Span,
    pub error: Diagnostic,
}

pub(super) struct Checker<'a, 'd> {
    pub reading: Reading<'a, 'd>,
    pub lines: &'a [Line],
    pub stated: Vec<Option<Stated>>,
    pub marks: Vec<Option<Mark>>,
    /// Of nodes that could not be decided. They are told only if no other fault explains that.
    doubts: Vec<(usize, Diagnostic)>,
    /// The effort past which nothing more is tried, for a file that is not trusted.
    deadline: Option<u64>,
}

impl RuleLanguage {
    pub fn check_proofs(
        &self,
        source: &Source,
        settings: Settings,
    ) -> Result<Vec<Exercise>, Limit> {
        let (engine, state) = (Engine::new(&self.semantics, settings), &self.initial);
        let prompt = || Prompt::new(self.definition(), state.components());
        let checked =
            |written| Ok(check(Reading::new(&engine, &mut prompt(), state), written, None)?.0);
        derivations(source, &prompt(), &self.definition().grammar).iter().map(checked).collect()
    }

    /// The derivations as a figure, with their faults marked.
    pub fn marked(&self, exercises: Rc<[Exercise]>) -> Explanation {
        Explanation::of_exercises(self.semantics.clone(), exercises)
    }
}

impl Exercise {
    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.lines.iter().filter_map(|line| line.mark.as_ref())
    }

    /// In the order of their lines.
    pub fn worst_marks(&self, most: usize) -> impl Iterator<Item = &Mark> {
        let mut marks: Vec<_> = self.marks().enumerate().collect();
        marks.sort_by_key(|(_, mark)| std::cmp::Reverse(mark.verdict));
        marks.truncate(most);
        marks.sort_by_key(|(index, _)| *index);
        marks.into_iter().map(|(_, mark)| mark)
    }

    pub fn verdict(&self) -> Verdict {
        self.marks().map(|mark| mark.verdict).max().unwrap_or(Verdict::Right)
    }

    /// "wrong at lines 14, 17"
    pub fn summary(&self) -> String {
        const MOST_LINES: usize = 50;
        let verdict = self.verdict();
        let line = |mark: &Mark| {
            mark.at.source().map(|source| source.line_at(source.bytes(mark.at).start) + 1)
        };
        let mut lines: Vec<_> =
            self.marks().filter(|mark| mark.verdict == verdict).filter_map(line).collect();
        lines.sort_unstable();
        lines.dedup();
        let listed = lines
            .iter()
            .take(MOST_LINES)
            .map(usize::to_string)
            .chain((lines.len() > MOST_LINES).then(|| "...".into()));
        let place = ["", " at line ", " at lines "][lines.len().min(2)];
        format!("{}{place}{}", verdict.word(), listed.collect::<Vec<_>>().join(", "))
    }
}

impl MarkedLine {
    /// Whether it is a judgment that names no rule.
    pub fn is_open(&self) -> bool {
        self.stated.is_some() && self.rule.is_none_or(|name| ["?", ""].contains(&&*name.text()))
    }
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Right => "right",
            Verdict::Unfinished => "unfinished",
            Verdict::Wrong => "wrong",
            Verdict::Unreadable => "unreadable",
        }
    }
}

pub(super) fn check<'a, 'd>(
    mut reading: Reading<'a, 'd>,
    written: &'a Written,
    deadline: Option<u64>,
) -> Result<(Exercise, Reading<'a, 'd>), Limit> {
    let (name, abbreviations) = (written.name.clone(), written.abbreviations.clone());
    let mut exercise = Exercise {
        name,
        lines: Vec::new(),
        is_run: written.steps.is_some(),
        abbreviations,
        root: None,
    };
    let abbreviated =
        written.abbreviations.iter().try_for_each(|(name, term)| reading.abbreviate(*name, *term));
    let lines = match abbreviated.as_ref().and(written.lines.as_ref()) {
        Ok(lines) => lines,
        Err(error) => {
            let mark = Some(Mark {
                verdict: Verdict::Unreadable,
                at: error.span(),
                error: error.clone().severity(Severity::Error),
            });
            exercise.lines.push(MarkedLine {
                text: error.span(),
                rule: None,
                premises: Vec::new(),
                is_condition: false,
                mark,
                is_right: false,
                stated: None,
            });
            return interrupt::check().map(|()| (exercise, reading));
        }
    };
    let mut checker = Checker {
        reading,
        lines,
        stated: vec![None; lines.len()],
        marks: vec![None; lines.len()],
        doubts: Vec::new(),
        deadline,
    };
    exercise.root = match written.steps {
        Some(steps) => checker.run(steps)?,
        None => checker.tree()?,
    };
    let mut are_right: Vec<_> =
        (0..lines.len()).map(|index| checker.was_accepted(index, exercise.is_run)).collect();
    checker.doubts.iter().for_each(|(index, _)| are_right[*index] = false);
    if checker.marks.iter().all(Option::is_none) {
        std::mem::take(&mut checker.doubts)
            .into_iter()
            .for_each(|(index, error)| checker.mark(index, Verdict::Unfinished, error));
    }
    let marked =
        |(((line, stated), mark), is_right): (((&Line, Option<Stated>), _), _)| MarkedLine {
            text: line.text,
            rule: line.by.map(|(_, name)| name),
            premises: line.premises.clone(),
            is_condition: line.by.is_none() && stated.is_none(),
            mark,
            is_right,
            stated,
        };
    exercise.lines =
        lines.iter().zip(checker.stated).zip(checker.marks).zip(are_right).map(marked).collect();
    interrupt::check().map(|()| (exercise, checker.reading))
}

impl Checker<'_, '_> {
    /// Of two faults of one line, the worse is kept.
    pub fn mark(&mut self, index: usize, verdict: Verdict, error: Diagnostic) {
        let at = self.lines[index].by.map_or(self.lines[index].text, |(by, _)| by);
        if self.marks[index].as_ref().is_none_or(|old| old.verdict < verdict) {
            self.marks[index] = Some(Mark { verdict, at, error: error.severity(Severity::Error) });
        }
    }

    /// A line is judged only if all that it rests on can be read.
    fn was_accepted(&self, index: usize, is_run: bool) -> bool {
        let is_marked = |index: usize| self.marks[index].is_some();
        match is_run {
            true => index > 0 && !is_marked(index) && !is_marked(index - 1),
            false => !is_marked(index) && self.statements_at(index).is_some(),
        }
    }

    pub fn doubt(&mut self, index: usize, why: &str) {
        self.doubts.push((
            index,
            Diagnostic::new(
                "undecided: Lectern cannot tell whether this is right",
                self.lines[index].text,
                why,
            ),
        ));
    }

    /// If not, the line is left undecided.
    pub fn may_work_on(&mut self, index: usize) -> bool {
        let engine = self.reading.engine;
        let may = self.deadline.is_none_or(|deadline| {
            engine.fuel().effort() < deadline && engine.fuel().left.get() > 0
        });
        match (may, self.deadline) {
            (false, _) => self.doubt(index, "the file has used up its share of work"),
            (true, None) => engine.refuel(),
            (true, Some(_)) => {}
        }
        may
    }

    fn tree(&mut self) -> Result<Option<Statement>, Limit> {
        for (index, line) in self.lines.iter().enumerate() {
            interrupt::check()?;
            let written = self.reading.prompt.judgment(line.text);
            match written.and_then(|written| self.reading.stated(written, index == 0)) {
                Ok(stated) => self.stated[index] = Some(stated),
                Err(error) if line.by.is_none() && index > 0 => self.condition(index, error)?,
                Err(error) => self.mark(index, Verdict::Unreadable, error),
            }
        }
        self.visit(0)?;
        Ok(self.stated[0].as_ref().map(|root| root.statement.clone()))
    }

    /// `unread` says why it is no judgment.
    fn condition(&mut self, index: usize, unread: Diagnostic) -> Result<(), Limit> {
        let (engine, span) = (self.reading.engine, self.lines[index].text);
        let input = self.reading.prompt.conditions(span);
        let moded = match input
            .and_then(|input| engine.semantics.moded_rules.question(engine.definition, &input))
        {
            Ok(moded) => moded,
            Err(_) if self.reading.prompt.looks_like_judgment(&span.text()) => {
                self.mark(index, Verdict::Unreadable, unread);
                return Ok(());
            }
            Err(error) => {
                self.mark(index, Verdict::Unreadable, error);
                return Ok(());
            }
        };
        if self.may_work_on(index) {
            let start = Scope::new(&[Term::NOTHING], &self.reading.scope.state);
            match first_of(|then| Interpreter::new(engine).run(&moded.conjuncts, start, then)) {
                Ok(Some(_)) => {}
                Ok(None) | Err(Halt::Failed(_)) => self.mark(
                    index,
                    Verdict::Wrong,
                    Diagnostic::new("this side condition is false", span, "it does not hold"),
                ),
                Err(_) => self.doubt(index, "it could not be worked out"),
            }
        }
        interrupt::check()
    }

    /// What is left out goes down to each premise in turn, and comes back from it.
    fn visit(&mut self, index: usize) -> Result<(), Limit> {
        for premise in self.premises_of(index) {
            let lacks = |stated: &Stated| {
                !stated.statement.before.iter().all(|term| self.reading.is_known(term))
            };
            if self.stated[premise].as_ref().is_some_and(lacks)
                && let Some(Ok((_, instances))) = self.judge(index)?
            {
                self.work_out(premise, &instances[0], false)?;
            }
            deep(|| self.visit(premise))?;
        }
        let (Some(stated), line) = (&self.stated[index], &self.lines[index]) else { return Ok(()) };
        let (definition, has_holes) = (self.reading.engine.definition, stated.has_holes);
        let name = line.by.map(|(_, name)| name).filter(|name| !["?", ""].contains(&&*name.text()));
        if let Some(error) = self.hidden_component(index) {
            self.mark(index, Verdict::Wrong, error);
        }
        let Some(name) = name else {
            self.mark(index, Verdict::Unfinished, messages::open(line));
            return Ok(());
        };
        match self.judge(index)? {
            Some(Ok((_, instances))) => self.accept(index, &instances[0])?,
            Some(Err((_, misfit))) if matches!(misfit.fault, Fault::Undecided) => {
                self.doubt(index, "a side condition could not be worked out")
            }
            Some(Err((rule, misfit))) => {
                let error = self.explained(index, rule, &misfit)?;
                self.mark(index, Verdict::Wrong, error)
            }
            None if self.rules_at(index).is_empty() => {
                self.mark(index, Verdict::Wrong, messages::unknown_rule(definition, name))
            }
            None => {}
        }
        if has_holes {
            self.mark(
                index,
                Verdict::Unfinished,
                Diagnostic::new("this judgment has a hole", line.text, "fill in each `?`"),
            );
        }
        Ok(())
    }

    /// What still waits must hold in some case, unless it waits for a hole.
    fn accept(&mut self, index: usize, instance: &Instance) -> Result<(), Limit> {
        let (engine, state) = (self.reading.engine, &instance.scope.state);
        self.work_out(index, instance, true)?;
        let own = &self.stated[index].as_ref().expect("it has been judged").statement;
        let is_read = |index: &usize| engine.effects(own.relation).reads.contains(*index);
        if self.shows_what_is_lost(index)
            || !(0..own.before.len())
                .filter(is_read)
                .all(|index| self.reading.is_known(&own.before[index]))
        {
            self.doubt(index, "a component that it leaves out cannot be worked out");
        } else if instance.is_incomplete {
            self.doubt(index, "a function in this rule changes a store");
        } else if !state.is_labelled() {
            let rigid = &self.reading.rigid;
            let labelled = Interpreter::new(engine).first_labelling(state.clone());
            if !labelled.is_ok_and(|state| {
                state.is_some_and(|state| rigid.iter().all(|own| !state.solution().is_solved(*own)))
            }) {
                self.doubt(index, "a side condition depends on what is not known");
            }
        }
        Ok(())
    }

    /// Whether a node or a premise states a store that an earlier premise changed in a way that it
    /// left out, and that could not be worked out. Any store would then seem to fit.
    fn shows_what_is_lost(&self, index: usize) -> bool {
        let all = self.statements_at(index).unwrap_or_default();
        let is_lost = |component: usize, own: &&Stated| {
            let Statement { before, after, .. } = &own.statement;
            !after[component].is(&before[component]) && !self.reading.is_known(&after[component])
        };
        all.iter().enumerate().any(|(number, own)| {
            let (shown, earlier) = if number == 0 {
                (&own.written.outputs, &all[1..])
            } else {
                (&own.written.inputs, &all[1..number])
            };
            shown.iter().any(|(component, _)| {
                earlier
                    .last()
                    .is_some_and(|last| !self.reading.is_known(&last.statement.after[*component]))
                    && earlier.iter().any(|own| is_lost(*component, own))
            })
        })
    }

    /// Fills in what a line leaves out on its left, or on both sides.
    fn work_out(
        &mut self,
        index: usize,
        instance: &Instance,
        has_right: bool,
    ) -> Result<(), Limit> {
        let Some(Stated { written, statement, .. }) = &mut self.stated[index] else {
            return Ok(());
        };
        for component in 0..statement.before.len() {
            let is_unchanged = statement.before[component].is(&statement.after[component]);
            let sides = [
                (&written.inputs, &mut statement.before, true),
                (&written.outputs, &mut statement.after, has_right || is_unchanged),
            ];
            for (shown, terms, _) in sides.into_iter().filter(|(.., is_wanted)| *is_wanted) {
                let term = self
                    .reading
                    .engine
                    .primitives
                    .filled(&terms[component], &instance.scope.state)?;
                if shown.iter().all(|(own, _)| *own != component) && self.reading.is_known(&term) {
                    terms[component] = term;
                }
            }
        }
        Ok(())
    }

    fn premises_of(&self, index: usize) -> Vec<usize> {
        let is_judgment =
            |own: &usize| self.lines[*own].by.is_some() || self.stated[*own].is_some();
        self.lines[index].premises.iter().copied().filter(is_judgment).collect()
    }

    fn rules_at(&self, index: usize) -> Vec<usize> {
        let named = self.lines[index].by.zip(self.stated[index].as_ref());
        named.map_or_else(Vec::new, |((_, name), own)| {
            rules_named(self.reading.engine.definition, &name.text(), own.statement.relation)
        })
    }

    /// The node's own first. `None` if one cannot be read.
    fn statements_at(&self, index: usize) -> Option<Vec<&Stated>> {
        [index]
            .into_iter()
            .chain(self.premises_of(index))
            .map(|own| self.stated[own].as_ref())
            .collect()
    }

    fn judge(&mut self, index: usize) -> Result<Option<Judged>, Limit> {
        let rules = self.rules_at(index);
        if rules.is_empty() || !self.may_work_on(index) {
            return Ok(None);
        }
        let Some(all) = self.statements_at(index) else { return Ok(None) };
        let all: Vec<_> = all.into_iter().map(|own| own.statement.clone()).collect();
        self.judged(&all, &rules).map(Some)
    }

    fn judged(&self, all: &[Statement], rules: &[usize]) -> Result<Judged, Limit> {
        let Reading { engine, scope, rigid, .. } = &self.reading;
        Node { engine, conclusion: &all[0], premises: Some(&all[1..]), rigid }.judge(
            rules,
            &Scope::new(&[], &scope.state),
            1,
        )
    }

    fn explained(&self, index: usize, rule: usize, misfit: &Misfit) -> Result<Diagnostic, Limit> {
        const MOST_SWAPPED: usize = 6;
        let (stated, engine) =
            (self.statements_at(index).expect("it has been judged"), self.reading.engine);
        let name = self.lines[index].by.map_or(self.lines[index].text, |(_, name)| name);
        let count = if stated.len() > MOST_SWAPPED { 0 } else { stated.len() };
        // Any two change places, or all move round by one.
        let pairs = (1..count).flat_map(|later| (1..later).map(move |earlier| (earlier, later)));
        for (earlier, later) in pairs {
            for turn in 0..if later > earlier + 1 { 3 } else { 1 } {
                let mut all: Vec<_> = stated.iter().map(|own| own.statement.clone()).collect();
                match turn {
                    0 => all.swap(earlier, later),
                    1 => all[earlier..=later].rotate_left(1),
                    _ => all[earlier..=later].rotate_right(1),
                }
                if self.judged(&all, &[rule])?.is_ok() {
                    return Ok(messages::swapped(
                        &engine.definition.rules[rule],
                        name,
                        stated[earlier].written.span,
                    ));
                }
            }
        }
        let written: Vec<_> = stated.iter().map(|own| &own.written).collect();
        Ok(messages::misfit(engine, &engine.definition.rules[rule], misfit, name, &written))
    }

    /// One that the root shows, and this line could show and does not.
    fn hidden_component(&self, index: usize) -> Option<Diagnostic> {
        let (root, own) =
            (&self.stated[0].as_ref()?.written, &self.stated[index].as_ref()?.written);
        let definition = self.reading.engine.definition;
        let is_in_every_form = |component: usize, is_input: bool| {
            definition[own.relation].forms.iter().all(|form| form.segments.iter().any(|segment| {
                matches!(segment, Segment::Group(group) if group.side.is_input() == is_input && group.occupants.iter().any(|(_, own)| *own == Occupant::Component(component)))
            }))
        };
        let is_open = own.patterns().any(|pattern| pattern.as_variable().is_some());
        let sides = [(&root.inputs, &own.inputs, true), (&root.outputs, &own.outputs, false)];
        let mut hidden = sides.into_iter().filter(|(.., is_input)| *is_input || !is_open).flat_map(
            |(shown, own, is_input)| {
                let shown = shown.iter().map(|(component, _)| *component);
                shown.filter(move |component| {
                    own.iter().all(|(other, _)| other != component)
                        && is_in_every_form(*component, is_input)
                })
            },
        );
        let name = definition.grammar.components[hidden.next()?].name;
        Some(
            Diagnostic::new(
                format!("this judgment leaves out `{name}`"),
                own.span,
                format!("write `{name}` here too"),
            )
            .label(root.span, "the root shows it"),
        )
    }
}
