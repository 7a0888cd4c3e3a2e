//! From the text of one derivation to statements. A hole, and a component that is left out, is an unknown.

use lectern_engine::kernel::Statement;
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::written::{Abbreviation, Prompt};
use lectern_terms::rule::{Judgment, Pattern};
use lectern_terms::term::{Term, Unknown};

pub struct Reading<'a, 'd> {
    pub engine: &'a Engine<'d>,
    pub prompt: &'a mut Prompt<'d>,
    /// It has the unknowns, none of which is ever solved here.
    pub scope: Scope,
    /// Those that have names, and so stand for any term.
    pub rigid: Vec<Unknown>,
}

#[derive(Clone)]
pub struct Stated {
    pub written: Judgment,
    pub statement: Statement,
    pub has_holes: bool,
}

type Read<T> = Result<T, Diagnostic>;

impl<'a, 'd> Reading<'a, 'd> {
    /// The prompt keeps only the names of the components.
    pub fn new(engine: &'a Engine<'d>, prompt: &'a mut Prompt<'d>, state: &State) -> Self {
        prompt.abbreviations_mut().truncate(state.components().len());
        Reading { engine, prompt, scope: Scope::new(&[], state), rigid: Vec::new() }
    }

    pub fn abbreviate(&mut self, name: Span, term: Span) -> Read<()> {
        let name = Name::new(&name.text());
        let sort =
            self.engine.definition.grammar.sort_of(name.as_str()).expect("it is a metavariable");
        let term = self.term(&self.prompt.term(term, sort)?)?;
        self.prompt.abbreviations_mut().push(Abbreviation { name, sort, term });
        Ok(())
    }

    /// What the components' own names stand for.
    pub fn components(&self) -> Vec<Term> {
        let value = |name| {
            self.prompt
                .abbreviations()
                .iter()
                .rfind(|own| own.name == name)
                .map(|own| own.term.clone())
        };
        self.engine.definition.grammar.components.iter().filter_map(|own| value(own.name)).collect()
    }

    /// A root starts from what the components' names stand for.
    pub fn stated(&mut self, written: Judgment, is_root: bool) -> Read<Stated> {
        let engine = self.engine;
        let mut statement = Statement::unknown(engine, written.relation, &mut self.scope.state);
        let (unknown, mut has_holes) = (statement.before.clone(), false);
        if is_root {
            statement.before = self.components();
        }
        let mut read = |term: &mut Term, pattern: &Pattern| {
            *term = self.term(pattern)?;
            let unknowns = engine
                .primitives
                .unknowns([&*term], &self.scope.state)
                .map_err(|limit| limit.at(pattern.span))?;
            has_holes |= unknowns.iter().any(|own| !self.rigid.contains(own));
            Ok::<_, Diagnostic>(())
        };
        statement
            .places
            .iter_mut()
            .zip(&written.places)
            .try_for_each(|(term, own)| read(term, own))?;
        written
            .inputs
            .iter()
            .try_for_each(|(index, own)| read(&mut statement.before[*index], own))?;
        for (index, after) in statement
            .after
            .iter_mut()
            .enumerate()
            .filter(|(index, after)| after.is(&unknown[*index]))
        {
            *after = statement.before[index].clone();
        }
        written
            .outputs
            .iter()
            .try_for_each(|(index, own)| read(&mut statement.after[*index], own))?;
        Ok(Stated { written, statement, has_holes })
    }

    pub fn term(&mut self, pattern: &Pattern) -> Read<Term> {
        for (name, occurrence) in pattern.variables() {
            if self.scope.bindings.get(name).is_none() {
                let unknown = self.scope.state.new_unknown(occurrence.sort);
                let is_named = name.as_str()[1..].starts_with(char::is_alphabetic);
                if let (Term::Unknown(own), true) = (&unknown, is_named) {
                    self.rigid.push(*own);
                }
                self.scope.bindings = self.scope.bindings.with(name, unknown);
            }
        }
        let built = Interpreter::new(self.engine).build(pattern, &mut self.scope);
        built.map_err(|_| {
            Diagnostic::new("this has no value", pattern.span, "it cannot be worked out")
        })
    }

    /// Whether it has no unknowns but those with names.
    pub fn is_known(&self, term: &Term) -> bool {
        let unknowns = self.engine.primitives.unknowns([term], &self.scope.state);
        unknowns.is_ok_and(|all| all.iter().all(|own| self.rigid.contains(own)))
    }
}
