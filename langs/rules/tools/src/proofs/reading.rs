//! Turns the judgments of one written derivation into *statements*, which is how the kernel (the
//! trusted checker of inferences) takes them.
//!
//! A statement has a term for every *place*, such as the `e` and `v` of `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`. It also
//! has every *component* (environment or store), both `before` and `after`. A written judgment may
//! say less. So:
//!
//! - A hole `?`, and a component that the judgment leaves out, each become an unknown, which
//!   checking may later solve by unification.
//! - A name that `for all` lists, or a name such as `?t`, becomes a parameter. A parameter is never
//!   solved, so the derivation must hold whatever term the parameter stands for.

use std::rc::Rc;

use lectern_engine::evidence::open_statement;
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kernel::Statement;
use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::written::{Abbreviation, Prompt, SortedTerm};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Judgment, Pattern};
use lectern_terms::term::{SortId, Term};

use super::outline::WhereLine;
use crate::show::ParameterNames;

/// Reads the lines of one derivation, so that a name means the same in all of them.
pub struct ProofReader<'a, 'd> {
    pub engine: &'a Engine<'d>,
    /// The parser of judgments. It holds the abbreviations that are in force.
    pub prompt: &'a mut Prompt<'d>,
    /// Binds each hole and name that has been read to its unknown or parameter. Checking solves
    /// unknowns elsewhere, never in this scope.
    pub scope: Scope,
    /// The names by which messages show the parameters.
    pub parameters: ParameterNames,
    /// What a name such as `?t` becomes, the first time that it is read.
    pub named_unknowns: NamedUnknowns,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NamedUnknowns {
    Parameters,
    /// Ordinary unknowns. A teacher's question is read in this way, since a student's answer may
    /// write `?u` where the question has `?t`.
    Open,
}

/// A judgment of a derivation, both as it was written and as the kernel takes it.
#[derive(Clone)]
pub struct StatedJudgment {
    pub written: Judgment,
    pub statement: Statement,
    /// Whether a term that was written has an unknown in it.
    pub has_holes: bool,
}

/// Where a judgment gets the components that it does not show on its left side.
#[derive(Clone, Copy, PartialEq)]
pub enum OmittedInputs {
    /// Each component is what its name stands for: its initial value, unless a `where` or a
    /// `for all` says otherwise. This is for the root, which is line 0 of a derivation.
    FromNames,
    /// Each component is an unknown, to be worked out from the lines around the judgment.
    Unknown,
}

impl OmittedInputs {
    /// The choice for the line of a derivation that has this index.
    pub fn for_line(index: usize) -> Self {
        if index == 0 { OmittedInputs::FromNames } else { OmittedInputs::Unknown }
    }
}

impl StatedJudgment {
    /// Whether the written judgment shows this component on its left side.
    pub fn shows_input(&self, component: usize) -> bool {
        self.written.inputs.iter().any(|(shown, _)| *shown == component)
    }

    /// Whether the written judgment shows this component on its right side.
    pub fn shows_output(&self, component: usize) -> bool {
        self.written.outputs.iter().any(|(shown, _)| *shown == component)
    }
}

impl<'a, 'd> ProofReader<'a, 'd> {
    /// Starts a derivation. The abbreviations of any earlier derivation are forgotten, and so is
    /// what that derivation assumed of its parameters.
    pub fn new(engine: &'a Engine<'d>, prompt: &'a mut Prompt<'d>, state: &State) -> Self {
        engine.primitives.set_assumptions(Rc::default());
        ProofReader::keeping_assumptions(engine, prompt, state)
    }

    /// Like [`ProofReader::new`], but the engine keeps its assumptions.
    pub fn keeping_assumptions(
        engine: &'a Engine<'d>,
        prompt: &'a mut Prompt<'d>,
        state: &State,
    ) -> Self {
        // The first abbreviations are the names of the components, which every derivation has.
        prompt.abbreviations_mut().truncate(state.components().len());
        let given_terms = &[];
        ProofReader {
            engine,
            prompt,
            scope: Scope::new(given_terms, state),
            parameters: ParameterNames::default(),
            named_unknowns: NamedUnknowns::Parameters,
        }
    }

    /// Reads abbreviations, such as `where t = λx. x`, in order, so each may use the names of the
    /// lines before it.
    pub fn add_abbreviations(&mut self, lines: &[WhereLine]) -> Result<(), Diagnostic> {
        for line in lines {
            let name = line.name.text();
            let sort = self.sort_of_name(line.name)?;
            let term = self.term(&self.prompt.term(line.term, sort)?)?;
            self.abbreviate(&name, sort, term);
        }
        Ok(())
    }

    /// Makes a metavariable of this sort stand for a term.
    pub fn abbreviate(&mut self, name: &str, sort: SortId, term: Term) {
        let abbreviation = self.prompt.abbreviation(name, sort, term);
        self.prompt.abbreviations_mut().push(abbreviation);
    }

    /// The sort of a name that `where` or `for all` introduces, which must be a metavariable.
    pub fn sort_of_name(&self, name: Span) -> Result<SortId, Diagnostic> {
        let grammar = &self.engine.definition.grammar;
        self.prompt.sort_of_name(&name.text()).ok_or_else(|| no_metavariable(grammar, name))
    }

    /// Reads `define NAME = TERM`. The name then stands wherever the term could, until the next
    /// derivation is started. The text is read at every sort that it can have, since `3` may be
    /// both a number and an expression.
    pub fn define(&mut self, name: Span, term: Span) -> Result<(), Diagnostic> {
        let grammar = &self.engine.definition.grammar;
        let mut meanings = Vec::new();
        for (sort, pattern) in self.prompt.defined_terms(name, term)? {
            meanings.push(self.term(&pattern).map(|term| SortedTerm { sort, term }));
        }
        // The parser takes any `succ t` for a value, by its outermost form alone, so each sort is
        // checked in full. If no meaning passes, the likeliest is used, or its error is reported.
        let fits = |meaning: &&SortedTerm| grammar.admits(meaning.sort, &meaning.term);
        let mut fitting: Vec<_> = meanings.iter().flatten().filter(fits).cloned().collect();
        if fitting.is_empty() {
            fitting.push(meanings.swap_remove(0)?);
        }
        let defined = Abbreviation::defined(Name::new(&name.text()), fitting);
        self.prompt.abbreviations_mut().push(defined);
        Ok(())
    }

    /// Makes a parameter of this sort, which messages will show as `name`.
    pub fn new_parameter(&mut self, name: &str, sort: SortId) -> Term {
        let primitives = &self.engine.primitives;
        let parameter = primitives.assumptions().new_parameter(primitives.grammar, sort);
        // A parameter is stored as a kind of unknown. Unless told to expect unknowns, the engine
        // would take the parameter for a constant.
        self.scope.state.expect_unknowns();
        self.parameters.add(name, &parameter);
        parameter
    }

    /// Parses a judgment. If there are parameters, the judgment may have computations such as
    /// `n + 1`, since their values cannot be written in any other way.
    pub fn parse_judgment(&self, span: Span) -> Result<Judgment, Diagnostic> {
        match self.prompt.judgment(span) {
            Err(error) if self.engine.primitives.has_parameters() => {
                self.prompt.computing_judgment(span).map_err(|_| error)
            }
            result => result,
        }
    }

    /// Makes the statement for a parsed judgment.
    pub fn state_judgment(
        &mut self,
        written: Judgment,
        omitted_inputs: OmittedInputs,
    ) -> Result<StatedJudgment, Diagnostic> {
        // The statement starts with an unknown everywhere, and what was written replaces them.
        let mut statement = open_statement(self.engine, written.relation, &mut self.scope.state);
        // A component that the relation cannot change has one unknown for both sides.
        let read_only: Vec<_> = (0..statement.before.len())
            .filter(|&component| {
                statement.before[component].is_identical(&statement.after[component])
            })
            .collect();
        if omitted_inputs == OmittedInputs::FromNames {
            statement.before = self.named_components();
        }
        let mut has_holes = false;
        let mut read = |pattern: &Pattern| -> Result<Term, Diagnostic> {
            let term = self.term(pattern)?;
            has_holes |= !self.is_known(&term);
            Ok(term)
        };
        for (term, pattern) in statement.places.iter_mut().zip(&written.places) {
            *term = read(pattern)?;
        }
        for (component, pattern) in &written.inputs {
            statement.before[*component] = read(pattern)?;
        }
        for component in read_only {
            statement.after[component] = statement.before[component].clone();
        }
        for (component, pattern) in &written.outputs {
            statement.after[*component] = read(pattern)?;
        }
        Ok(StatedJudgment { written, statement, has_holes })
    }

    /// The term for a parsed pattern, with an unknown or a parameter for each hole.
    pub fn term(&mut self, pattern: &Pattern) -> Result<Term, Diagnostic> {
        self.declare_unknowns(pattern);
        let built = Interpreter::new(self.engine).build(pattern, &mut self.scope);
        built.map_err(|_| {
            Diagnostic::new("this has no value", pattern.span, "it cannot be worked out")
        })
    }

    /// Binds each hole of the pattern that has not been read before to an unknown or a parameter.
    pub fn declare_unknowns(&mut self, pattern: &Pattern) {
        for (name, occurrence) in pattern.variables() {
            if self.scope.bindings.get(name).is_some() {
                continue;
            }
            let is_parameter =
                name.is_named_unknown() && self.named_unknowns == NamedUnknowns::Parameters;
            let term = if is_parameter {
                self.new_parameter(&occurrence.span.text(), occurrence.sort)
            } else {
                self.scope.state.new_unknown(occurrence.sort)
            };
            self.scope.bindings = self.scope.bindings.with(name, term);
        }
    }

    /// Whether a term has no unknowns. Parameters count as known.
    pub fn is_known(&self, term: &Term) -> bool {
        self.engine.primitives.has_open_unknowns(term, &self.scope.state) == Ok(false)
    }

    /// The term that each component's name, such as `ρ`, now stands for.
    fn named_components(&self) -> Vec<Term> {
        let abbreviations = self.prompt.abbreviations();
        let components = self.engine.definition.grammar.components.iter();
        components
            .filter_map(|component| abbreviations.named(component.name.as_str()))
            .map(|abbreviation| abbreviation.term.clone())
            .collect()
    }
}

fn no_metavariable(grammar: &Grammar, name: Span) -> Diagnostic {
    let letters: Vec<_> = grammar
        .declared_sorts()
        .map(|sort| grammar[sort].letter)
        .filter(|letter| grammar.sort_of(letter).is_some())
        .collect();
    Diagnostic::new(format!("`{}` is no metavariable", name.quote()), name, "so it has no sort")
        .help(format!("this language has {}, with digits or primes", letters.join(", ")))
}

#[cfg(test)]
mod tests {
    use lectern_kit::{Limit, Settings, Source, interrupt};

    use super::*;
    use crate::RuleLanguage;

    const STLC: &str = include_str!("../../../../library/stlc.lang");
    const IMPCORE: &str = include_str!("../../../../impcore/impcore.lang");

    /// Reads two judgments after some lines `define NAME = TERM` or `where NAME = TERM`. Returns
    /// whether they say the same, or else the first error.
    fn say_the_same(rules: &str, lines: &[&str], judgments: [&str; 2]) -> Result<bool, String> {
        let span = |text: &str| Source::new("test", text).span();
        let language = RuleLanguage::load_with(&Source::new("rules", rules), &mut |_| panic!());
        let language = language.unwrap_or_else(|errors| panic!("{}", errors[0].message));
        let engine = Engine::new(&language.semantics, Settings::default());
        let mut prompt = language.initial_prompt();
        let mut reader = ProofReader::new(&engine, &mut prompt, &language.initial);
        for line in lines {
            let (keyword, rest) = line.split_once(' ').unwrap();
            let [name, term] = <[_; 2]>::from(rest.split_once(" = ").unwrap()).map(span);
            let result = match keyword {
                "define" => reader.define(name, term),
                _ => reader.add_abbreviations(&[WhereLine { name, term }]),
            };
            result.map_err(|error| error.message.clone())?;
        }
        let [first, second] = judgments.map(|text| {
            let written =
                reader.parse_judgment(span(text)).map_err(|error| error.message.clone())?;
            let stated = reader.state_judgment(written, OmittedInputs::FromNames).ok().unwrap();
            Ok::<_, String>((stated.statement.places, stated.statement.before))
        });
        Ok(first? == second?)
    }

    #[test]
    fn a_defined_name_stands_wherever_its_term_could() {
        let lines = [
            "define N = Nat",
            "define Ω = λx:N. x",
            "define T = Ω 1",
            "define G = y:N",
            "where v1 = Ω",
        ];
        for judgments in [
            ["G, z:N ⊢ T : N → N", "y:Nat, z:Nat ⊢ (λx:Nat. x) 1 : Nat → Nat"],
            ["Ω Ω → v1", "(λx:Nat. x) (λx:Nat. x) → λx:Nat. x"],
        ] {
            assert_eq!(say_the_same(STLC, &lines, judgments), Ok(true));
        }
        let not_a_value = ["define two = 1 * 2", "where v1 = two"];
        assert!(say_the_same(STLC, &not_a_value, ["1 → 1"; 2]).is_err());
    }

    #[test]
    fn a_defined_name_is_another_term_in_each_sort() {
        let lines = ["define three = 3", "define is-3? = (= x three)", "where rho1 = {x ↦ three}"];
        let short = "⟨(+ three is-3? three-1), ρ1⟩ ⇓ three";
        let long = "⟨(+ 3 (= x 3) three-1), ρ[x ↦ 3]⟩ ⇓ 3";
        assert_eq!(say_the_same(IMPCORE, &lines, [short, long]), Ok(true));
    }

    #[test]
    fn reading_is_paid_for_from_the_budget() {
        let language = RuleLanguage::load_with(&Source::new("rules", STLC), &mut |_| panic!());
        let language = language.ok().unwrap();
        let prompt = Prompt::new(language.definition(), &[]);
        let line = Source::new("line", format!("⊢ {}1 : Nat", "1 - ".repeat(1000))).span();
        let read_with = |units| interrupt::with_budget(units, || prompt.judgment(line).is_ok());
        assert_eq!(read_with(10_000), Err(Limit::Budget));
        assert_eq!(read_with(1_000_000), Ok(true));
    }

    #[test]
    fn a_defined_name_cannot_be_bound_and_used() {
        for judgment in ["⊢ λf:Nat. f : Nat → Nat", "f:Nat ⊢ f : Nat"] {
            let error = say_the_same(STLC, &["define f = 0"], [judgment; 2]).unwrap_err();
            assert_eq!(error, "`f` is both a defined term and a variable here");
        }
        let binders = ["⊢ λx:Nat. y : Nat", "⊢ λy:Nat. y : Nat"];
        assert_eq!(say_the_same(STLC, &["define x = y"], binders), Ok(false));
        assert!(
            say_the_same(STLC, &["define true = 0"], ["1 → 1"; 2]).unwrap_err().contains("cannot")
        );
    }
}
