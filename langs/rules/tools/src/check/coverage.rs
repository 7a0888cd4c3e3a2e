//! Which of a language's rules the tests so far have used, and which rules the search still wants.
//!
//! `:check` and `:compare` search for a counterexample among random programs, the test *cases*. The
//! generator of cases favours wanted rules, and the final report names the rules that were missed.
//! A rule is known by its index in the language's definition.

use std::cell::Cell;

use lectern_syntax::written::Definition;

use super::observations::Observations;

/// The rules that a search is after.
pub enum Aim {
    /// Each rule should be used at least once. `:check` asks this of the rules its theorems need.
    Reach(Vec<usize>),
    /// The rules should be used as often as possible. `:compare` asks this of the rules that
    /// differ between its two languages.
    Exercise(Vec<usize>),
}

/// How far the tests have come with one rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RuleStatus {
    Unused,
    /// The rule was used, but never so that a mistake in it could have shown (see `data_flow.rs`).
    Used,
    /// The rule's effect flowed on to something that a user sees, such as a program's result.
    Reached,
}

/// What all the tests of one search have shown together.
pub struct Coverage {
    /// By the index of the rule.
    statuses: Vec<Cell<RuleStatus>>,
    /// The rules of the aim, less the equations of functions, which no derivation records.
    required_rules: Vec<usize>,
    /// The rules of an [`Aim::Exercise`], which are still wanted after they have been reached.
    pub favoured_rules: Vec<usize>,
}

impl Coverage {
    pub fn new(definition: &Definition, aim: Aim) -> Coverage {
        let (mut required_rules, favoured_rules) = match aim {
            Aim::Reach(rules) => (rules, Vec::new()),
            Aim::Exercise(rules) => (rules.clone(), rules),
        };
        required_rules.retain(|rule| !definition.is_equation(&definition.rules[*rule]));
        Coverage {
            statuses: vec![Cell::new(RuleStatus::Unused); definition.rules.len()],
            required_rules,
            favoured_rules,
        }
    }

    pub fn status(&self, rule: usize) -> RuleStatus {
        self.statuses[rule].get()
    }

    pub fn is_reached(&self, rule: usize) -> bool {
        self.status(rule) == RuleStatus::Reached
    }

    /// The rules of the aim that no test has reached.
    pub fn missed_rules(&self) -> impl Iterator<Item = usize> {
        self.required_rules.iter().copied().filter(|rule| !self.is_reached(*rule))
    }

    /// Whether the search would like more cases that use a rule. If some rules are favoured, only
    /// those are wanted.
    pub fn is_wanted(&self, rule: usize) -> bool {
        match self.favoured_rules.is_empty() {
            true => !self.is_reached(rule),
            false => self.favoured_rules.contains(&rule),
        }
    }

    /// The rules of the aim that cases should still be aimed at.
    pub fn wanted_rules(&self) -> impl Iterator<Item = usize> {
        self.required_rules.iter().copied().filter(|rule| self.is_wanted(*rule))
    }

    /// Takes in what testing a case has shown. Each of its `features` is one use of a rule.
    pub fn record(&self, observations: &Observations) {
        for feature in &observations.features {
            self.statuses[feature.rule].update(|status| status.max(RuleStatus::Used));
        }
        for rule in &observations.flow.shown_rules {
            self.statuses[*rule].set(RuleStatus::Reached);
        }
    }
}
