//! A rule file that has been loaded.

use std::rc::Rc;

use lectern_engine::{Semantics, State};
use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Language, Recording, Severity, Source};
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::{Found, Hints, signature};
use lectern_syntax::outline::{self, Parent};
use lectern_syntax::written;

#[derive(Clone)]
pub struct RuleLanguage {
    pub(crate) semantics: Rc<Semantics>,
    pub(crate) initial: State,
    pub(crate) hints: Rc<Hints>,
    sources: Rc<[Source]>,
}

impl RuleLanguage {
    /// Reads and checks a rule file that extends nothing, and runs its prelude.
    pub fn load(source: &Source) -> Result<RuleLanguage, Vec<Diagnostic>> {
        RuleLanguage::load_with(source, &mut |parent| {
            Err(Diagnostic::new(
                format!("cannot find `{}`", parent.name),
                parent.span,
                "there are no other files here",
            ))
        })
    }

    /// `find` gives the text of each file that it extends.
    pub fn load_with(
        source: &Source,
        find: &mut dyn FnMut(Parent) -> Result<Source, Diagnostic>,
    ) -> Result<RuleLanguage, Vec<Diagnostic>> {
        let mut sources = vec![source.clone()];
        let find = &mut |parent: Parent| find(parent).inspect(|found| sources.push(found.clone()));
        let outline = outline::with_parents(source, find).map_err(|error| vec![error])?;
        let read = |found| {
            let signature = signature(&outline, found).map_err(|error| vec![error])?;
            let hints = Hints::of(&outline, &signature.grammar).map_err(|error| vec![error])?;
            Ok::<_, Vec<Diagnostic>>((
                hints,
                Semantics::of(Elaborated::of(written::read(signature, &outline)?)?)?,
            ))
        };
        let (hints, semantics) = read(Found::AfterFirstWord).or_else(|errors| {
            // The errors that show are those of the reading which went further.
            read(Found::Last)
                .map_err(|others| if others.len() < errors.len() { others } else { errors })
        })?;
        let mut language = RuleLanguage {
            initial: semantics.initial.clone(),
            semantics: Rc::new(semantics),
            hints: Rc::new(hints),
            sources: sources.into(),
        };
        language.initial =
            language.run_prelude().map_err(|error| vec![error.severity(Severity::Error)])?;
        Ok(language)
    }

    /// Whether a text starts as a rule file does.
    pub fn has_header(text: &str) -> bool {
        outline::has_header(text)
    }

    /// Its own file, and then those that it extends, however remotely.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The slips that did not keep it from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definition().warnings
    }

    pub(crate) fn definition(&self) -> &Elaborated {
        &self.semantics.definition
    }

    fn run_prelude(&self) -> Result<State, Diagnostic> {
        let mut state = self.initial.clone();
        for (span, source) in
            self.definition().prelude.iter().filter_map(|span| Some((*span, span.source()?)))
        {
            for parsed in Statements::new(self.lexicon(), &source, span, Mode::File, |tokens| {
                self.statement_of(tokens, self.definition().parse_prelude(tokens))
            }) {
                (_, state) = self
                    .evaluate(&parsed.statement?, &state, &mut Recording::default())
                    .map_err(|failure| failure.error)?;
            }
        }
        Ok(state)
    }
}
