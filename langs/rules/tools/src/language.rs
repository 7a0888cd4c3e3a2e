//! [`RuleLanguage`], a rule file that has been loaded, and the steps of loading one.
//!
//! ```text
//! text -> outline -> signature -> written rules -> core rules -> semantics -> run the prelude
//! ```
//!
//! The outline splits the file, and the files that it extends, into declarations and rules. The
//! signature is the grammar with the forms of judgments. Core rules spell out what the written
//! rules leave to convention, and the semantics is the core rules, ready to run. The prelude is the
//! statements that the file runs before the user's. The files beside this one add a method to
//! `RuleLanguage` for each thing that a session asks.

use std::rc::Rc;

use lectern_engine::{Semantics, State};
use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Language, Recording, Severity, Source, Span};
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::{FoundPlaces, Hints, read_signature};
use lectern_syntax::outline::{self, Declaration, Keyword, Outline, Parent};
use lectern_syntax::written::{self, Definition, Prompt, Theorem};

use crate::show::check_tex_words;

/// A language that a rule file defines. Cloning is cheap.
#[derive(Clone)]
pub struct RuleLanguage {
    pub(crate) semantics: Rc<Semantics>,
    /// The state after the prelude, in which a session starts.
    pub(crate) initial: State,
    /// The file's `hint` declarations, which add help to errors in programs.
    pub(crate) hints: Rc<Hints>,
    sources: Rc<[Source]>,
    /// The file's text in parts, from which the language can be read again with other theorems.
    pub(crate) outline: Rc<Outline>,
    /// Which terms of a big-step judgment are results, as [`read_either_way`] has found.
    found_places: FoundPlaces,
}

impl RuleLanguage {
    /// Reads and checks a rule file that extends no other file, and runs its prelude.
    pub fn load(source: &Source) -> Result<RuleLanguage, Vec<Diagnostic>> {
        RuleLanguage::load_with(source, &mut |parent| {
            Err(Diagnostic::new(
                format!("cannot find `{}`", parent.name),
                parent.span,
                "there are no other files here",
            ))
        })
    }

    /// Reads and checks a rule file, and runs its prelude. `find_parent` gives the text of each
    /// file that an `extends` line names.
    pub fn load_with(
        source: &Source,
        find_parent: &mut dyn FnMut(Parent) -> Result<Source, Diagnostic>,
    ) -> Result<RuleLanguage, Vec<Diagnostic>> {
        let mut sources = vec![source.clone()];
        let find_and_keep = &mut |parent: Parent| {
            find_parent(parent).inspect(|parent_source| sources.push(parent_source.clone()))
        };
        let outline = outline::with_parents(source, find_and_keep).map_err(|error| vec![error])?;
        let (found_places, hints, semantics) = read_either_way(&outline)?;
        let mut language = RuleLanguage {
            initial: semantics.initial.clone(),
            semantics: Rc::new(semantics),
            hints: Rc::new(hints),
            sources: sources.into(),
            outline: Rc::new(outline),
            found_places,
        };
        language.initial =
            language.run_prelude().map_err(|error| vec![error.severity(Severity::Error)])?;
        Ok(language)
    }

    /// The same language, with the theorems that `choose` returns in place of its own. Terms and
    /// states of either language serve in both.
    pub(crate) fn with_theorems(
        &self,
        choose: impl FnOnce(&mut Definition) -> Result<Vec<Theorem>, Diagnostic>,
    ) -> Result<RuleLanguage, Diagnostic> {
        let first = |mut errors: Vec<Diagnostic>| errors.remove(0);
        let signature = read_signature(&self.outline, self.found_places)?;
        let mut definition = written::read(signature, &self.outline).map_err(first)?;
        definition.theorems = choose(&mut definition)?;
        let semantics = Elaborated::of(definition).and_then(Semantics::of).map_err(first)?;
        Ok(RuleLanguage { semantics: Rc::new(semantics), ..self.clone() })
    }

    /// The text of the theorem of this name, if the rule file or one that it extends states it.
    pub(crate) fn theorem_text(&self, name: &str) -> Option<&Declaration> {
        let theorems = self.outline.declared(Keyword::Theorem);
        theorems.filter(|theorem| written::theorem_name(theorem.rest) == name).last()
    }

    /// A parser of judgments, in which the name of each environment or store means its initial value.
    pub(crate) fn initial_prompt(&self) -> Prompt<'_> {
        Prompt::new(self.definition(), self.initial.components())
    }

    /// Whether both come from one loading of a rule file.
    pub fn is_same_as(&self, other: &RuleLanguage) -> bool {
        Rc::ptr_eq(&self.semantics, &other.semantics)
    }

    /// Whether a text starts as a rule file does, with a line such as `lectern 2`.
    pub fn has_header(text: &str) -> bool {
        outline::has_header(text)
    }

    /// The rule file itself, and then the files that it extends, directly or not.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The likely mistakes in the rule file that did not keep the file from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.definition().warnings
    }

    /// The grammar, the judgments and the rules, both as written and as core rules.
    pub fn definition(&self) -> &Elaborated {
        &self.semantics.definition
    }

    /// Evaluates the statements of the rule file's prelude, and returns the state that they leave.
    fn run_prelude(&self) -> Result<State, Diagnostic> {
        let mut state = self.initial.clone();
        for span in &self.definition().prelude {
            let Some(source) = span.source() else { continue };
            let statements =
                Statements::new(self.lexicon(), &source, *span, Mode::File, |tokens| {
                    self.statement_of(tokens, self.definition().parse_prelude(tokens))
                });
            for parsed in statements {
                let unused_recording = &mut Recording::default();
                let evaluated = self.evaluate(&parsed.statement?, &state, unused_recording);
                (_, state) = evaluated.map_err(|failure| failure.error)?;
            }
        }
        Ok(state)
    }
}

/// The error for a name that none of the `known` theorems has.
pub fn unknown_theorem(name: &str, span: Span, mut known: Vec<&str>) -> Diagnostic {
    known.dedup();
    let label = match &known[..] {
        [] => "the language states none".into(),
        _ => format!("there are {}", known.join(", ")),
    };
    Diagnostic::new(format!("no theorem is named `{name}`"), span, label).suggest(name, known)
}

/// A big-step judgment with no arrow, such as `c changes σ1 to σ2`, does not say which of its terms
/// are results. The file is first read as if all the terms after the first word, `changes`, were
/// results (`σ1` and `σ2`), and then, if that fails, as if only the last term were.
fn read_either_way(outline: &Outline) -> Result<(FoundPlaces, Hints, Semantics), Vec<Diagnostic>> {
    read(outline, FoundPlaces::AfterFirstWord).or_else(|first_errors| {
        // The reading with fewer errors is probably what the author meant.
        read(outline, FoundPlaces::Last).map_err(|second_errors| {
            if second_errors.len() < first_errors.len() { second_errors } else { first_errors }
        })
    })
}

fn read(
    outline: &Outline,
    result_places: FoundPlaces,
) -> Result<(FoundPlaces, Hints, Semantics), Vec<Diagnostic>> {
    let signature = read_signature(outline, result_places).map_err(|error| vec![error])?;
    let hints = Hints::of(outline, &signature.grammar).map_err(|error| vec![error])?;
    check_tex_words(&signature, outline).map_err(|error| vec![error])?;
    let written_rules = written::read(signature, outline)?;
    let with_core_rules = Elaborated::of(written_rules)?;
    let semantics = Semantics::of(with_core_rules)?;
    Ok((result_places, hints, semantics))
}
