//! A test case: a random input on which `:check` tests a theorem, or on which `:compare` tests
//! whether two languages agree.
//!
//! A case starts as a [`PartialCase`], in which unknowns stand for the parts that are not yet
//! chosen. Solving the unknowns gives a [`Case`].
//!
//! ```text
//! partial case   if ?1 then 0 else ?2
//! case           if iszero 1 then 0 else 2
//! ```

use lectern_engine::State;
use lectern_terms::term::Term;

use super::measures::{Complexity, complexity, fingerprint, size};
use super::places::replaced_at;

/// The input of one test. Its *roots* are its statements, followed by its terms.
#[derive(Clone, Default)]
pub struct Case {
    /// Statements that run one after another, from the language's initial state.
    pub program: Vec<Term>,
    /// The terms that a theorem is tested on, such as the `t` of Progress. Empty for `:compare`.
    pub terms: Vec<Term>,
}

/// A case whose statements and terms may contain unknowns.
pub struct PartialCase {
    pub case: Case,
    /// The state in which the unknowns were made. It has no environment or store.
    pub unknowns: State,
    /// About how deep the terms that replace the unknowns should be.
    pub depth: usize,
    /// Whether the unknowns of `case.terms` are solved by running rules backward: for example,
    /// asking the typing rules for some `?1` with `⊢ ?1 : Nat`. That misses some terms which the
    /// rules accept, so a few cases are unguided, and are filled purely at random.
    pub is_guided: bool,
}

impl Case {
    /// A case that has statements and no terms.
    pub fn of_program(program: Vec<Term>) -> Case {
        Case { program, terms: Vec::new() }
    }

    /// The statements, and then the terms.
    pub fn roots(&self) -> impl Iterator<Item = &Term> + Clone {
        self.program.iter().chain(&self.terms)
    }

    /// Puts `new` in place of the subterm that the field indices in `path` lead to, in the root
    /// with index `root`.
    pub fn replace(&mut self, root: usize, path: &[usize], new: Term) {
        if let Some(root) = self.program.iter_mut().chain(&mut self.terms).nth(root) {
            *root = replaced_at(root, path, new);
        }
    }

    /// A hash of the case's roots.
    pub fn fingerprint(&self) -> u64 {
        fingerprint(self.roots())
    }

    /// A measure by which to choose the simpler of two cases.
    pub fn complexity(&self) -> Complexity {
        complexity(self.roots())
    }

    pub fn size(&self) -> usize {
        size(self.roots())
    }
}
