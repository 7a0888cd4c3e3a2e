//! Programs as the cases on which two languages are compared. A [`Case`] is here just a list of
//! statements.

use lectern_kit::Limit;

use super::agreement::Comparer;
use super::behaviour::{Behaviours, ComparedLanguage};
use super::case::{Case, PartialCase};
use super::observations::Observations;
use super::places::Place;
use super::runner::Thoroughness;

/// A theorem's case has terms besides its program, and a `Place` for each. A program has none.
const NO_PLACES: &[Place] = &[];

pub struct Programs<'a> {
    pub source: ComparedLanguage<'a>,
    pub target: ComparedLanguage<'a>,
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
        // The next statement may call a function that this one defines, and so invent its body.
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

    fn translated(&self, case: &Case) -> Option<Case> {
        let Programs { source, target } = self;
        let translate = |statement| target.language.adopt_term(statement, source.language);
        let translated =
            Case::of_program(case.program.iter().map(translate).collect::<Option<_>>()?);
        let translated = target.generator.as_parsed(&translated, NO_PLACES)?;
        (source.accepts(&case.program) && target.accepts(&translated.program)).then_some(translated)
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

    fn text_of(&self, case: &Case, translated: &Case) -> Option<String> {
        let text = self.source.text_of(&case.program);
        let reads_back = self.source.parses_as(&text, &case.program)
            && self.target.parses_as(&text, &translated.program);
        reads_back.then_some(text)
    }
}
