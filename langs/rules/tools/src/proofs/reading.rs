//! From the text of one derivation to statements. A hole, and a component that is left out, is an
//! unknown. A name that `for all` lists, or one such as `?t`, is a parameter.

use std::rc::Rc;

use lectern_engine::evidence::open_statement;
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::written::{Abbreviation, Prompt, is_named_unknown};
use lectern_terms::rule::{Judgment, Pattern};
use lectern_terms::term::{SortId, Term};

use crate::show::ParameterNames;

pub struct Reading<'a, 'd> {
    pub engine: &'a Engine<'d>,
    pub prompt: &'a mut Prompt<'d>,
    /// It has the unknowns, none of which is ever solved here.
    pub scope: Scope,
    /// Each parameter as it was written.
    pub parameters: ParameterNames,
    /// What a name such as `?t` is read as, if it has not come up yet.
    pub named_unknowns: NamedUnknowns,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NamedUnknowns {
    Parameters,
    /// In a sheet's judgment, so that an answer may have other names for them.
    Open,
}

#[derive(Clone)]
pub struct Stated {
    pub written: Judgment,
    pub statement: Statement,
    pub has_holes: bool,
}

pub type Read<T = ()> = Result<T, Diagnostic>;

impl<'a, 'd> Reading<'a, 'd> {
    /// The prompt keeps only the names of the components, and nothing is assumed yet.
    pub fn new(engine: &'a Engine<'d>, prompt: &'a mut Prompt<'d>, state: &State) -> Self {
        engine.primitives.set_assumptions(Rc::default());
        Reading::continuing(engine, prompt, state)
    }

    /// The engine keeps its assumptions.
    pub fn continuing(engine: &'a Engine<'d>, prompt: &'a mut Prompt<'d>, state: &State) -> Self {
        prompt.abbreviations_mut().truncate(state.components().len());
        Reading {
            engine,
            prompt,
            scope: Scope::new(&[], state),
            parameters: ParameterNames::default(),
            named_unknowns: NamedUnknowns::Parameters,
        }
    }

    pub fn abbreviate(&mut self, name: Span, term: Span) -> Read {
        let name = Name::new(&name.text());
        let sort =
            self.engine.definition.grammar.sort_of(name.as_str()).expect("it is a metavariable");
        let term = self.term(&self.prompt.term(term, sort)?)?;
        self.prompt.abbreviations_mut().push(Abbreviation { name, sort, term });
        Ok(())
    }

    pub fn new_parameter(&mut self, name: &str, sort: SortId) -> Term {
        let primitives = &self.engine.primitives;
        let parameter = primitives.assumptions().new_parameter(primitives.grammar, sort);
        self.scope.state.expect_unknowns();
        self.parameters.add(name, &parameter);
        parameter
    }

    /// What the components' own names stand for.
    pub fn components(&self) -> Vec<Term> {
        let abbreviations = self.prompt.abbreviations();
        let value = |name| {
            Some(abbreviations.iter().rfind(|abbreviation| abbreviation.name == name)?.term.clone())
        };
        self.engine
            .definition
            .grammar
            .components
            .iter()
            .filter_map(|component| value(component.name))
            .collect()
    }

    /// With parameters, a term such as `n + 1` cannot be written as its value, so it may be written so.
    pub fn judgment(&self, span: Span) -> Read<Judgment> {
        self.prompt.judgment(span).or_else(|error| match self.engine.primitives.has_parameters() {
            true => self.prompt.computing_judgment(span).map_err(|_| error),
            false => Err(error),
        })
    }

    /// A root starts from what the components' names stand for.
    pub fn stated(&mut self, written: Judgment, is_root: bool) -> Read<Stated> {
        let mut statement = open_statement(self.engine, written.relation, &mut self.scope.state);
        let is_unchanged: Vec<_> = statement
            .before
            .iter()
            .zip(&statement.after)
            .map(|(before, after)| before.is(after))
            .collect();
        if is_root {
            statement.before = self.components();
        }
        let mut has_holes = false;
        let mut read = |pattern: &Pattern| {
            let term = self.term(pattern)?;
            has_holes |= !self.is_known(&term);
            Read::Ok(term)
        };
        for (term, pattern) in statement.places.iter_mut().zip(&written.places) {
            *term = read(pattern)?;
        }
        for (index, pattern) in &written.inputs {
            statement.before[*index] = read(pattern)?;
        }
        for index in (0..is_unchanged.len()).filter(|index| is_unchanged[*index]) {
            statement.after[index] = statement.before[index].clone();
        }
        for (index, pattern) in &written.outputs {
            statement.after[*index] = read(pattern)?;
        }
        Ok(Stated { written, statement, has_holes })
    }

    pub fn term(&mut self, pattern: &Pattern) -> Read<Term> {
        self.declare_unknowns(pattern);
        let built = Interpreter::new(self.engine).build(pattern, &mut self.scope);
        built.map_err(|_| {
            Diagnostic::new("this has no value", pattern.span, "it cannot be worked out")
        })
    }

    pub fn declare_unknowns(&mut self, pattern: &Pattern) {
        for (name, occurrence) in pattern.variables() {
            if self.scope.bindings.get(name).is_none() {
                let unknown = match is_named_unknown(name)
                    && self.named_unknowns == NamedUnknowns::Parameters
                {
                    true => self.new_parameter(&occurrence.span.text(), occurrence.sort),
                    false => self.scope.state.new_unknown(occurrence.sort),
                };
                self.scope.bindings = self.scope.bindings.with(name, unknown);
            }
        }
    }

    /// Whether it has no unknowns but parameters.
    pub fn is_known(&self, term: &Term) -> bool {
        self.engine.primitives.has_open_unknowns(term, &self.scope.state) == Ok(false)
    }
}
