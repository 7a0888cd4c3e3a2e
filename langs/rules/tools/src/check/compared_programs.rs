//! Makes the programs on which `:compare` tests two languages.
//!
//! Each random program is made in one language, the *source*, and is translated into the other, the
//! *target*. It is then run in both. A [`Case`] (of a test) is here just a list of statements.

use lectern_kit::Limit;
use lectern_terms::grammar::{Grammar, Item, Production};

use super::agreement::Comparer;
use super::behaviour::{Behaviours, ComparedLanguage};
use super::case::{Case, PartialCase};
use super::observations::Observations;
use super::places::Place;
use super::runner::Thoroughness;

/// A theorem's case has terms besides its program, and a `Place` for each. A program has none.
const NO_PLACES: &[Place] = &[];
/// The effort of printing and parsing one byte of a program, in visits to nodes.
const EFFORT_PER_BYTE: u64 = 100;

pub struct Programs<'a> {
    pub source: ComparedLanguage<'a>,
    pub target: ComparedLanguage<'a>,
    /// Whether it is a difference that the target cannot read a program of the source.
    pub must_be_readable: bool,
    pub translation: Translation,
}

/// Which programs two languages are compared on.
#[derive(Clone, Copy, PartialEq)]
pub enum SharedPrograms {
    ThoseBothRead,
    /// The first language is a model, and the second must read all of its programs.
    AllOfTheFirst,
}

/// How a program of the source becomes one of the target.
#[derive(Clone, Copy, PartialEq)]
pub enum Translation {
    /// Constructors are matched by name.
    Names,
    /// A student may name a constructor otherwise, or make its form sugar. So a program for which
    /// matching fails is printed and read again.
    NamesOrText,
    /// Every program is printed and read again, since some constructor's name belongs to forms
    /// that are spelled differently in the two grammars.
    Text,
}

impl Translation {
    pub fn between(first: &Grammar, second: &Grammar, shared: SharedPrograms) -> Translation {
        let words = |form: &Production| form.items.iter().map(Item::word).collect::<Vec<_>>();
        let is_spelled_otherwise = |form: &Production| {
            let namesake = form.name.and_then(|name| second.constructor_named(name));
            !form.hidden && namesake.is_some_and(|id| words(&second[id]) != words(form))
        };
        // Of several constructors with one name, only the first counts.
        let named = first.constructors().filter(|id| {
            first[*id].name.is_some_and(|name| first.constructor_named(name) == Some(*id))
        });
        match shared {
            SharedPrograms::ThoseBothRead => Translation::Names,
            _ if named.map(|id| &first[id]).any(is_spelled_otherwise) => Translation::Text,
            SharedPrograms::AllOfTheFirst => Translation::NamesOrText,
        }
    }
}

impl Comparer for Programs<'_> {
    fn places(&self) -> &[Place] {
        NO_PLACES
    }

    /// A new statement with parts left open, four times in five after a *preamble*: a short program
    /// that is known to run.
    fn draft(&self) -> Option<PartialCase> {
        let generator = self.source.generator;
        let maker = generator.maker;
        let preamble = maker.pick(generator.preambles()).filter(|_| maker.all_but_one_in(5));
        let mut draft = generator.with_new_statement(preamble.map_or(&[], Vec::as_slice))?;
        // If some preamble is not empty, statements can define names. A further statement may then
        // call a function that the new statement defines, which leads to a body being invented.
        if generator.preambles().len() > 1 && maker.one_in(3) {
            let sort = *maker.pick(&generator.definition.statement_sorts)?;
            draft.case.program.push(draft.unknowns.new_unknown(sort));
            draft.depth = draft.depth.max(2);
        }
        Some(draft)
    }

    fn complete(&self, draft: PartialCase) -> Option<Case> {
        self.source.generator.completed_program(&draft).map(Case::of_program)
    }

    /// The program in the target's constructors, or `None` if either language cannot run it.
    fn translated(&self, case: &Case) -> Option<Case> {
        let Programs { source, target, translation, .. } = self;
        let as_parsed = |program| target.generator.as_parsed(&Case::of_program(program), NO_PLACES);
        let translate = |statement| target.language.adopt_term(statement, source.language);
        let by_name = || as_parsed(case.program.iter().map(translate).collect::<Option<_>>()?);
        let by_text = || {
            let text = source.text_of(&case.program);
            source.generator.runner.spend(EFFORT_PER_BYTE * text.len() as u64);
            // Parsing gives the terms spans in a text that is gone, and `as_parsed` drops them.
            as_parsed(target.parse(&text)?)
        };
        let translated = match translation {
            Translation::Names => by_name(),
            Translation::NamesOrText => by_name().or_else(by_text),
            Translation::Text => by_text(),
        }?;
        (source.accepts(&case.program) && target.accepts(&translated.program)).then_some(translated)
    }

    /// The text of a program of the source, if the target ought to take that text and does not.
    fn text_that_target_lacks(&self, case: &Case) -> Option<String> {
        if !self.must_be_readable || !self.source.accepts(&case.program) {
            return None;
        }
        let text = self.source.text_of(&case.program);
        let is_lacking = self.source.parses_as(&text, &case.program)
            && self.target.parse(&text).is_none_or(|program| !self.target.accepts(&program));
        is_lacking.then_some(text)
    }

    fn run_in_source(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Behaviours, Limit> {
        self.source.behaviours(&case.program, thoroughness, Some(observations))
    }

    fn run_in_target(
        &self,
        translated: &Case,
        thoroughness: Thoroughness,
    ) -> Result<Behaviours, Limit> {
        self.target.behaviours(&translated.program, thoroughness, None)
    }

    /// One text that parses as the case in the source, and as its translation in the target.
    fn text_of(&self, case: &Case, translated: &Case) -> Option<String> {
        let text = self.source.text_of(&case.program);
        let reads_back = self.source.parses_as(&text, &case.program)
            && self.target.parses_as(&text, &translated.program);
        reads_back.then_some(text)
    }
}
