//! Which of a language's rules the tests so far have used, and which rules the search still wants.
//!
//! `:check` and `:compare` search for a counterexample among random programs, the test *cases*. The
//! generator of cases favours wanted rules, and the final report names the rules that were missed.
//! A rule is known by its index in the language's definition.
//!
//! Testing a case gives *features*: each is a rule with a hash of how the rule was used. The search
//! keeps a case for each feature, and mutates the kept cases to make new ones.

use std::cell::{Cell, RefCell};

use lectern_syntax::written::{Definition, Rule};
use lectern_terms::term::{ConstructorId, Term};

use super::case::Case;
use super::measures::{CoverageClass, complexity};
use super::observations::{Effect, Observations};

/// The rules that a search is after.
pub enum Aim {
    /// Each rule should be used at least once. `:check` asks this of the rules its theorems need.
    Reach(Vec<usize>),
    /// The rules should be used as often as possible. `:compare` asks this of the rules that
    /// differ between its two languages.
    Exercise(Vec<usize>),
}

/// What all the tests of one search have shown together.
pub struct Coverage {
    /// For each rule, whether some test has used it.
    is_reached: Vec<Cell<bool>>,
    /// The rules of the aim, less the equations of functions, which no derivation records.
    required_rules: Vec<usize>,
    /// The rules that are still wanted after they have been reached.
    pub favoured_rules: Vec<usize>,
    /// What a term must look like to come near using each rule. See `add_near_misses`.
    subject_forms: Vec<SubjectForms>,
    /// For each kind of side effect, the simplest term that was seen to have such an effect.
    pub effects: RefCell<Vec<Effect>>,
}

/// The forms in a rule's *subject*, the term that its conclusion is about. For `(λx. t) v`, they
/// are application and `λ`.
struct SubjectForms {
    rule: usize,
    /// The outermost form comes first. The list is never empty.
    forms: Vec<ConstructorId>,
}

impl Coverage {
    pub fn new(definition: &Definition, aim: Aim) -> Coverage {
        let (mut required_rules, favoured_rules) = match aim {
            Aim::Reach(rules) => (rules, Vec::new()),
            Aim::Exercise(rules) => (rules.clone(), rules),
        };
        required_rules.retain(|rule| !definition.is_equation(&definition.rules[*rule]));
        let rules = definition.rules.iter().enumerate();
        Coverage {
            is_reached: vec![Cell::new(false); definition.rules.len()],
            required_rules,
            favoured_rules,
            subject_forms: rules
                .filter_map(|(index, rule)| SubjectForms::of(definition, index, rule))
                .collect(),
            effects: RefCell::default(),
        }
    }

    pub fn is_reached(&self, rule: usize) -> bool {
        self.is_reached[rule].get()
    }

    /// The rules of the aim that no test has used.
    pub fn missed_rules(&self) -> impl Iterator<Item = usize> {
        self.required_rules.iter().copied().filter(|rule| !self.is_reached(*rule))
    }

    /// Whether the search would like more cases that use a rule.
    pub fn is_wanted(&self, rule: usize) -> bool {
        !self.is_reached(rule) || self.favoured_rules.contains(&rule)
    }

    /// Takes in what testing a case has shown, and adds the case's near misses to the observations.
    pub fn record(&self, case: &Case, observations: &mut Observations) {
        for feature in &observations.features {
            self.is_reached[feature.rule].set(true);
        }
        for effect in observations.effects.drain(..) {
            self.keep_if_simplest(effect);
        }
        self.add_near_misses(case, observations);
    }

    fn keep_if_simplest(&self, effect: Effect) {
        let mut effects = self.effects.borrow_mut();
        match effects.iter_mut().find(|known| known.kind == effect.kind) {
            Some(known) if complexity([&effect.term]) < complexity([&known.term]) => {
                *known = effect
            }
            Some(_) => {}
            None => effects.push(effect),
        }
    }

    /// A *near miss* is a subterm that has the forms of an unreached rule, and so may be one
    /// mutation away from using the rule. The case is given made-up features of that rule, so that
    /// the search keeps the case. There is a feature for each field's position and rough class, so
    /// `1 + true` and `true + 1` are both kept.
    fn add_near_misses(&self, case: &Case, observations: &mut Observations) {
        let unreached: Vec<_> =
            self.subject_forms.iter().filter(|subject| !self.is_reached(subject.rule)).collect();
        if unreached.is_empty() {
            return;
        }
        // Look in the case's last statement, and in the terms that a theorem is tested on.
        let mut pending: Vec<_> = case.program.last().into_iter().chain(&case.terms).collect();
        while let Some(term) = pending.pop() {
            for subject in unreached.iter().filter(|subject| subject.resembles(term)) {
                for position_and_class in term.fields().iter().map(CoverageClass::of).enumerate() {
                    let circumstances = (position_and_class, case.program.is_empty());
                    observations.add_feature(subject.rule, circumstances);
                }
            }
            pending.extend(term.fields());
        }
    }
}

impl SubjectForms {
    /// Returns `None` unless the rule is for a judgment that the file declares, not a function, and
    /// is about a term with a form that programs can write.
    fn of(definition: &Definition, index: usize, rule: &Rule) -> Option<SubjectForms> {
        let subject = rule.subject(definition)?;
        if !definition[rule.conclusion.relation].is_declared() {
            return None;
        }
        let mut forms = Vec::new();
        subject.visit(&mut |part| {
            if let Some(form) = part.constructor()
                && form != ConstructorId::LIST
                && !definition.grammar[form].hidden
            {
                forms.push(form);
            }
        });
        (!forms.is_empty()).then_some(SubjectForms { rule: index, forms })
    }

    /// Whether a term has the outermost form at its root, and each of the other forms anywhere.
    fn resembles(&self, term: &Term) -> bool {
        term.constructor() == Some(self.forms[0])
            && self.forms[1..].iter().all(|form| contains_form(term, *form))
    }
}

fn contains_form(term: &Term, form: ConstructorId) -> bool {
    term.constructor() == Some(form) || term.fields().iter().any(|field| contains_form(field, form))
}
