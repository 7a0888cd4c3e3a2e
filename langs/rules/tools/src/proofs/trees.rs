//! Judges each node of a written tree by itself, so that a slip is told once.

use lectern_engine::kernel::{Fault, Instance, Misfit, Statement};
use lectern_engine::{Halt, Interpreter, Scope, first_of};
use lectern_kit::{Diagnostic, Limit, deep, interrupt};
use lectern_terms::term::Term;

use super::checking::Checker;
use super::exercise::Verdict;
use super::messages;
use super::reading::{Reading, Stated};
use super::statements::{Judged, Node, rules_named};

impl Checker<'_, '_> {
    /// Gives what the root claims, if that can be read.
    pub fn tree(&mut self) -> Result<Option<Statement>, Limit> {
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
    pub fn statements_at(&self, index: usize) -> Option<Vec<&Stated>> {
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
}
