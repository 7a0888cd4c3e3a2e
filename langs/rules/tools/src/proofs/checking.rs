//! Checks one written derivation, be it a tree or a run, and gathers its marks.

use std::rc::Rc;

use lectern_engine::Engine;
use lectern_kit::{Diagnostic, Limit, Settings, Severity, Source, interrupt};
use lectern_syntax::written::Prompt;

use super::exercise::{Claim, Exercise, Mark, MarkedLine, Verdict};
use super::outline::{Line, Written, derivations};
use super::reading::{Reading, Stated};
use crate::language::RuleLanguage;
use crate::show::Explanation;

pub(super) struct Checker<'a, 'd> {
    pub reading: Reading<'a, 'd>,
    pub lines: &'a [Line],
    pub stated: Vec<Option<Stated>>,
    pub marks: Vec<Option<Mark>>,
    /// The lines that the kernel has accepted, whatever it made of their premises.
    pub accepted: Vec<bool>,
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
        let checked = |written: &Written| {
            let mut prompt = prompt();
            let mut reading = Reading::new(&engine, &mut prompt, state);
            let prepared = reading.prepare(written);
            Ok(check(reading, prepared, written, None)?.0)
        };
        derivations(source, &prompt(), &self.definition().grammar).iter().map(checked).collect()
    }

    /// The derivations as a figure, with their faults marked.
    pub fn marked(&self, exercises: Rc<[Exercise]>) -> Explanation {
        Explanation::of_exercises(self.semantics.clone(), exercises)
    }
}

/// `prepared` says how it went to read the parameters, assumptions and abbreviations.
pub(super) fn check<'a, 'd>(
    reading: Reading<'a, 'd>,
    prepared: Result<(), Diagnostic>,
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
    let lines = match prepared.as_ref().and(written.lines.as_ref()) {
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
                is_undecided: false,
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
        accepted: vec![false; lines.len()],
        doubts: Vec::new(),
        deadline,
    };
    exercise.root = match written.steps {
        Some(steps) => checker.run(steps)?,
        None => checker.tree()?,
    };
    if !matches!(exercise.root, Some(Claim::Proved(_)))
        && checker.doubts.is_empty()
        && checker.marks.iter().all(Option::is_none)
    {
        checker.doubt(0, "the kernel could not put its steps together");
    }
    exercise.lines = checker.marked_lines();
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

    fn marked_lines(&mut self) -> Vec<MarkedLine> {
        let marked = |(index, line): (usize, &Line)| MarkedLine {
            text: line.text,
            rule: line.by.map(|(_, name)| name),
            premises: line.premises.clone(),
            is_condition: line.by.is_none() && self.stated[index].is_none(),
            mark: None,
            is_right: self.accepted[index] && self.marks[index].is_none(),
            is_undecided: false,
            stated: None,
        };
        let mut lines: Vec<_> = self.lines.iter().enumerate().map(marked).collect();
        let has_faults = self.marks.iter().any(Option::is_some);
        for (index, error) in std::mem::take(&mut self.doubts) {
            (lines[index].is_right, lines[index].is_undecided) = (false, true);
            if !has_faults {
                self.mark(index, Verdict::Unfinished, error);
            }
        }
        for (index, line) in lines.iter_mut().enumerate() {
            (line.mark, line.stated) = (self.marks[index].take(), self.stated[index].take());
        }
        lines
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
}
