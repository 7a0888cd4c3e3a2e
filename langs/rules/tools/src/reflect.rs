//! Lets a language that is written in Rust use the derivations of its rule file.
//!
//! The languages Simple, Calc and Impcore each have a *native* evaluator, written in Rust, which
//! cannot show its work. Each also has a *rule file*, which defines it by inference rules. For the
//! commands `:derive` and `:step`, the native statement and state are *reflected*: rebuilt as terms
//! of the rule file's grammar. The rule engine then runs those terms.

use lectern_engine::State;
use lectern_kit::{Language, Name, Span};
use lectern_terms::term::Term;

use crate::language::RuleLanguage;

/// A language whose statements and states can be rebuilt as terms of the rule file `rules`.
pub trait Reflect: Language {
    fn reflect_statement(&self, statement: &Self::Statement, rules: &RuleLanguage) -> Term;

    fn reflect_state(&self, state: &Self::State, rules: &RuleLanguage) -> State;
}

/// A `RuleLanguage` is defined by a rule file alone, so its statements and states are terms
/// already.
impl Reflect for RuleLanguage {
    fn reflect_statement(&self, statement: &Self::Statement, _: &RuleLanguage) -> Term {
        statement.term.clone()
    }

    fn reflect_state(&self, state: &State, _: &RuleLanguage) -> State {
        state.clone()
    }
}

/// Helpers for implementing [`Reflect`]. Both panic on a name that the rule file lacks, since that
/// is a bug in the native language.
impl RuleLanguage {
    /// A term whose constructor has this name in the rule file.
    pub fn node<const N: usize>(&self, constructor: &str, span: Span, fields: [Term; N]) -> Term {
        let id = self.definition().grammar.constructor_named(Name::new(constructor));
        let id = id.expect("the rule file has this constructor");
        Term::node(id, span, fields.into_iter().collect())
    }

    /// The initial state, with new values for the components (such as the store) that have these
    /// names.
    pub fn state<const N: usize>(&self, values: [(&str, Term); N]) -> State {
        let components = &self.definition().grammar.components;
        let mut state = self.initial_state();
        for (name, value) in values {
            let index = components.iter().position(|component| component.name.as_str() == name);
            state.set(index.expect("the rule file has this component"), value);
        }
        state
    }
}
