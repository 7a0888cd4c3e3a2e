//! The error for a rule that needs a metavariable which nothing determines. Mode analysis, which
//! puts a rule's premises in an order in which they can run, finds this when a rule file loads. The
//! cause is usually a typo, so the error tries to name the typo.
//!
//! For example, a rule with the premise `e1 → e1` and the conclusion `e1 + e2 → e1' + e2` gets
//! "nothing determines `e1'`", and its premise is labelled "has this lost a prime?".

use lectern_kit::{Diagnostic, Name};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{Metavariable, Pattern, Premise};
use lectern_terms::term::SortId;

use super::analysis::ModeAnalysis;

impl ModeAnalysis<'_> {
    /// Reports that nothing determines the variable `name`, which is needed at `occurrence`.
    pub fn undetermined_error(&self, name: Metavariable, occurrence: &Pattern) -> Diagnostic {
        let text = occurrence.span.quote();
        // In a judgment typed at the prompt, `?` marks a term to find.
        if text == "?" {
            return Diagnostic::new(
                "this cannot be left to find",
                occurrence.span,
                "evaluation needs its left side",
            );
        }
        let error = Diagnostic::new(
            format!("nothing determines `{text}`"),
            occurrence.span,
            "neither the conclusion's left side nor a premise gives this a value",
        );
        let mut premises = self.clause.premises.iter();
        if let Some(premise) = premises.find(|premise| has_lost_prime(premise, name)) {
            return error.label(premise.span, "has this lost a prime?");
        }
        match self.help_for(name, occurrence.sort, &text) {
            Some(help) => error.help(help),
            None => error,
        }
    }

    /// Suggests how to determine a variable, which the rule's author wrote as `text`.
    fn help_for(&self, name: Metavariable, sort: SortId, text: &str) -> Option<String> {
        let grammar = &self.definition.grammar;
        if let Some(intended) = self.likely_intended(name, sort) {
            return Some(format!("did you mean `{}`?", intended.span.quote()));
        }
        // The variable is a list, but is written as one element, such as `ei`, and not as `e...`.
        let is_list = name.is_whole_list();
        let is_written_with_dots = text.ends_with('.');
        if is_list && !is_written_with_dots {
            return Some("a premise about every element starts with `for each i`".into());
        }
        // In the older format of rule files, a term that unification is to find (an *unknown*) must
        // be declared with `fresh`.
        let is_format_1 = self.clause.hints.declares_unknowns;
        if is_format_1 {
            let has_typing_rules = self.definition.has_style(RelationStyle::Typing);
            return has_typing_rules
                .then(|| format!("for an unknown, add the premise `fresh {text}`"));
        }
        if grammar.is_subsort(sort, SortId::LOCATION) {
            let store = grammar.components.iter().find(|component| !component.is_environment);
            let store = store.map_or("σ", |store| store.name.as_str());
            return Some(format!("for a new location, add the condition `{text} ∉ dom({store})`"));
        }
        // A name may be left undetermined if a binder binds it, but this grammar declares no
        // binder.
        if grammar.is_name_sort(sort) && !grammar.has_binders {
            return Some("a bound name may be left new, if its form says what it `binds`".into());
        }
        None
    }

    /// Finds a variable that has a value and the same sort, and that the author may have meant
    /// instead of `name`: a variable that is written only once, or that differs from `name` only in
    /// its primes.
    fn likely_intended(&self, name: Metavariable, sort: SortId) -> Option<&Pattern> {
        let is_likely = |candidate: Metavariable, occurrence: &Pattern| {
            candidate != name
                && self.is_known(candidate)
                // An `optional` variable only carries an environment or a store along.
                && !self.optional.contains(&candidate)
                && occurrence.sort == sort
                && (self.times_written(candidate) == 1
                    || without_primes(candidate) == without_primes(name))
        };
        self.all_patterns()
            .flat_map(Pattern::variables)
            .filter(|(candidate, occurrence)| is_likely(*candidate, occurrence))
            .min_by_key(|(candidate, _)| self.times_written(*candidate))
            .map(|(_, occurrence)| occurrence)
    }
}

/// Whether a premise is like `e → e`, with the same variable first and last, where `name` is `e'`.
fn has_lost_prime(premise: &Premise, name: Metavariable) -> bool {
    let Some(judgment) = premise.kind.judgment() else { return false };
    let [first, .., last] = &judgment.places[..] else { return false };
    let Some(variable) = first.as_variable() else { return false };
    first == last && without_primes(variable) == without_primes(name)
}

fn without_primes(variable: Metavariable) -> Metavariable {
    let stem = variable.name.as_str().trim_end_matches(['\'', '′', '″', '’']);
    Metavariable { name: Name::new(stem), ..variable }
}
