//! The [`Prover`], which holds what the proofs of one file share: the language, and the theorems that
//! have been checked so far and may be cited. It also reads a theorem's statement as a `Claim`, a
//! formula of the *kernel*, which is the small trusted checker. `theorems.rs` checks the proofs.

use lectern_engine::Engine;
use lectern_kernel::induction::{Claim, Lemma, Logic};
use lectern_kit::{Diagnostic, Settings, Span};
use lectern_syntax::written::{Abbreviation, ProgramNames, Theorem, TheoremReader};

use super::checked::Situation;
use super::claims::{StatedClaim, claim_of, logic_of};
use super::faults::{Fault, unsupported};
use super::stores::make_store_names_ordinary;
use crate::language::{RuleLanguage, unknown_theorem};
use crate::proofs::LineMark;
use crate::proofs::outline::{TheoremKind, WrittenTheorem};

/// A fraction of a second's work.
const BUDGET_FOR_A_SEARCH: u64 = 5_000_000;
/// Only the first few faulty lines of a proof get a search for a counterexample, since searches
/// take time.
const MOST_LINES_TESTED: usize = 3;

pub struct Prover<'p> {
    pub(super) language: &'p RuleLanguage,
    pub(super) engine: &'p Engine<'p>,
    pub(super) logic: &'p Logic<'p>,
    pub(super) earlier: Vec<Citable>,
    /// How many faulty lines of each proof get a search for a counterexample.
    pub lines_to_test: usize,
    pub budget_for_a_search: u64,
    /// An offset in the file. The facts and the goal at that point are put in `situation`.
    pub cursor: Option<usize>,
    pub situation: Option<Situation>,
    /// The lines that were accepted. Tests make sure that `:check` finds no counterexample to them.
    #[cfg(test)]
    pub(super) accepted: Vec<super::faults::TestableLine>,
}

/// A theorem that a line may cite.
#[derive(Clone)]
pub(super) struct Citable {
    pub name: String,
    pub standing: Standing,
}

/// What came of checking a theorem.
#[derive(Clone)]
pub(super) enum Standing {
    Proved(Lemma),
    Unproved(Claim),
    /// The statement cannot be read or expressed in the kernel's logic, or the check gave up.
    Unusable,
}

impl RuleLanguage {
    pub(crate) fn with_prover<T>(&self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let engine = Engine::new(&self.semantics, Settings::default());
        let logic = logic_of(&engine);
        work(&mut Prover {
            language: self,
            engine: &engine,
            logic: &logic,
            earlier: Vec::new(),
            lines_to_test: MOST_LINES_TESTED,
            budget_for_a_search: BUDGET_FOR_A_SEARCH,
            cursor: None,
            situation: None,
            #[cfg(test)]
            accepted: Vec::new(),
        })
    }

    /// The theorem that `prove NAME` means.
    pub(super) fn theorem_named(&self, name: &str, span: Span) -> Result<&Theorem, Diagnostic> {
        let mut named = self.definition().theorems.iter().filter(|theorem| theorem.name == name);
        match (named.next(), named.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => {
                let message = format!("several relations have a theorem `{name}`");
                Err(Diagnostic::new(message, span, "state the one that is meant, with `theorem`"))
            }
            (None, _) => Err(unknown_theorem(name, span, self.theorem_names().collect())),
        }
    }
}

impl Prover<'_> {
    /// The fault of a theorem's statement, if it has one.
    pub fn fault_of_statement(&self, written: &WrittenTheorem) -> Option<LineMark> {
        self.claim(written).err().map(Fault::into_mark)
    }

    /// Translates a theorem's statement. For `prove NAME`, the statement is in the rule file.
    pub(super) fn claim(&self, written: &WrittenTheorem) -> Result<StatedClaim, Fault> {
        let mut stated;
        let theorem = if written.kind == TheoremKind::OfLanguage {
            self.language.theorem_named(&written.name(), written.name).map_err(Fault::unreadable)?
        } else {
            let read =
                |it: &TheoremReader| it.theorem(written.line, written.name, &written.statement);
            stated = self.with_reader(written, read)?.map_err(Fault::unreadable)?;
            make_store_names_ordinary(self.engine.definition, &mut stated);
            &stated
        };
        claim_of(self.logic, self.language, theorem)
            .map_err(|obstacle| unsupported(obstacle, written.line, "its statement"))
    }

    /// Calls `work` with a parser of statements that knows the theorem's `define` lines.
    pub(super) fn with_reader<T>(
        &self,
        written: &WrittenTheorem,
        work: impl FnOnce(&TheoremReader) -> T,
    ) -> Result<T, Fault> {
        let defined: Vec<Abbreviation> =
            self.language.defined_names(&written.definitions).map_err(Fault::unreadable)?;
        Ok(self.engine.definition.with_theorem_reader(&defined, ProgramNames::Bare, work))
    }
}
