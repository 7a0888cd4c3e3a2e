//! How a language written in Rust borrows the derivations of its rule file.

use lectern_engine::State;
use lectern_kit::{Language, Name, Span};
use lectern_terms::term::Term;

use crate::language::RuleLanguage;

/// A language whose statements and states can be put as terms of a rule file.
pub trait Reflect: Language {
    fn reflect_statement(&self, statement: &Self::Statement, rules: &RuleLanguage) -> Term;

    fn reflect_state(&self, state: &Self::State, rules: &RuleLanguage) -> State;
}

impl Reflect for RuleLanguage {
    fn reflect_statement(&self, statement: &Self::Statement, _: &RuleLanguage) -> Term {
        statement.term.clone()
    }

    fn reflect_state(&self, state: &State, _: &RuleLanguage) -> State {
        state.clone()
    }
}

/// These panic on a name that the rule file lacks: that is a fault in the native module.
impl RuleLanguage {
    pub fn node<const N: usize>(&self, constructor: &str, span: Span, fields: [Term; N]) -> Term {
        let id = self.definition().grammar.constructor_named(Name::new(constructor));
        Term::node(
            id.expect("the rule file has this constructor"),
            span,
            fields.into_iter().collect(),
        )
    }

    /// The initial state, with these components in place of their initial values.
    pub fn state<const N: usize>(&self, components: [(&str, Term); N]) -> State {
        let mut state = self.initial_state();
        for (name, value) in components {
            let index = self
                .definition()
                .grammar
                .components
                .iter()
                .position(|component| component.name.as_str() == name);
            state.set(index.expect("the rule file has this component"), value);
        }
        state
    }
}
