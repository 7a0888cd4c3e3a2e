//! Finds the length of an ellipsis, such as `ℓ1 ... ℓn`, when none of its lists is known. This is
//! part of *mode analysis*, which turns a rule into steps, ordered so that each variable is *bound*
//! (has a value) before it is used.
//!
//! A rule that allocates `ℓ1 ... ℓn` must know how many locations to make. The length comes from a
//! related ellipsis, which is one that has the same `n` or shares a list. So if the rule has
//! matched `x1 ... xn`, there are as many locations as names.
//!
//! A [`Repeated`] describes an ellipsis. For `x1 : T1 ... xn : Tn`, its `length` is `n`, and it
//! ranges `over` the element variables `x` and `T`. `x.whole_list()` is the variable for the list
//! of all the `x`s, and `element()` goes the other way.

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, PremiseKind, Repeated};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ModeAnalysis, no_operand, variable};
use super::moded_rule::Task;

impl ModeAnalysis<'_> {
    /// Gives a value to the length of each ellipsis in a term that repeats a constant, and so
    /// ranges `over` no list.
    pub fn introduce_lengths(&mut self, term: &Pattern) -> Analysed {
        let mut constant_ellipses = Vec::new();
        term.visit(&mut |part| {
            if let Form::Ellipsis(repeated, _) = &*part.form
                && repeated.over.is_empty()
            {
                constant_ellipses.push((repeated, part.span));
            }
        });
        for (repeated, span) in constant_ellipses {
            self.bind_length(repeated, span)?;
        }
        Ok(())
    }

    /// How many fresh values to make for a variable, as an operand of `NewKey` or `NewUnknown`.
    /// That is a length if the variable is a list. Otherwise it is a blank operand, which asks for
    /// one value.
    pub fn count_for(&mut self, name: Metavariable, span: Span) -> Analysed<Pattern> {
        let Some(element) = name.element() else { return Ok(no_operand(span)) };
        let ellipsis = Repeated { over: vec![element], ..Repeated::default() };
        Ok(variable(self.bind_length(&ellipsis, span)?, SortId::INTEGER, span))
    }

    /// Returns a variable that holds the length of an ellipsis, after adding a step that gives the
    /// variable its value if need be.
    pub fn bind_length(&mut self, ellipsis: &Repeated, span: Span) -> Analysed<Metavariable> {
        let mut related = self.all_ellipses();
        related.retain(|candidate| are_related(candidate, ellipsis));
        let named_lengths = || related.iter().filter_map(|ellipsis| ellipsis.length);
        if let Some(length) = named_lengths().find(|length| self.is_known(*length)) {
            return Ok(length);
        }

        let length = match named_lengths().next() {
            Some(name) => variable(name, SortId::INTEGER, span),
            None => self.new_temporary(SortId::INTEGER, span),
        };
        let elements = related.iter().flat_map(|ellipsis| &ellipsis.over);
        let known_list =
            elements.map(|element| element.whole_list()).find(|list| self.is_known(*list));
        if let Some(list) = known_list {
            let list = variable(list, SortId::LIST, span);
            let value = self.apply(Operation::Length, vec![list], span);
            // Add the step `length = Length(list)`.
            self.push(Task::Match { value, pattern: length.clone() });
        } else if self.may_be_unknown.allows_all() {
            // A typing rule or the like may leave the length for the search to find.
            self.bind_to_unknown(&length);
        } else {
            let error = Diagnostic::new(
                "nothing determines the length of this list",
                span,
                "none of its metavariables is in a list that is known",
            );
            return Err(error.help("match the list in the conclusion, or in an earlier premise"));
        }
        Ok(length.as_variable().expect("it is a variable"))
    }

    /// Every ellipsis in the rule's patterns, and then every `for each` premise.
    fn all_ellipses(&self) -> Vec<Repeated> {
        let mut ellipses = Vec::new();
        for pattern in self.all_patterns() {
            pattern.visit(&mut |part| {
                if let Form::Ellipsis(repeated, _) = &*part.form {
                    ellipses.push(repeated.clone());
                }
            });
        }
        for premise in &self.clause.premises {
            if let PremiseKind::Each { repeated, .. } = &premise.kind {
                ellipses.push(repeated.clone());
            }
        }
        ellipses
    }
}

/// Whether two ellipses must be equally long, since they share a list or the name of their length.
fn are_related(first: &Repeated, second: &Repeated) -> bool {
    first.over.iter().any(|element| second.over.contains(element))
        || (first.length.is_some() && first.length == second.length)
}
