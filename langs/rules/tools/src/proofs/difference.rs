//! Finds the smallest part of a written judgment that does not fit a rule, and says what the rule
//! needs there.
//!
//! The engine reports only that a whole term does not match one of the rule's patterns. This file
//! goes down three things in step: the rule's pattern, the term, and the author's text of the term.
//! It stops at the part that differs, so that an error can underline just that part:
//!
//! ```text
//! ⊢ true : Bool   by T-False
//!   ^^^^ needs this to be `false`
//! ```
//!
//! The *author* is whoever wrote the derivation. The author's text has been parsed into a `Pattern`
//! too, always called `written`, whose parts know their spans. A judgment holds terms, in its
//! *places*, and may have *components*: environments and stores, such as `Γ` and `σ`.

use lectern_engine::evidence::SiteInNode;
use lectern_engine::{Interpreter, Scope, first_of};
use lectern_kernel::Slot;
use lectern_kit::Span;
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Form, Judgment, Operation, Pattern};
use lectern_terms::term::Term;

use crate::show::{Presenter, is_computation};

/// Values up to this height are quoted whole, rather than compared part by part.
const TALLEST_QUOTED_WHOLE: usize = 2;

/// The part of a judgment that does not fit a rule.
pub struct JudgmentDifference {
    pub span: Span,
    /// What the rule needs there, in words that can follow the rule's name.
    pub words: String,
}

pub struct DifferenceFinder<'a> {
    presenter: Presenter<'a>,
    rule: &'a Rule,
    /// What does not fit. `statement` is 0 for the conclusion, or the number of a premise. `slot`
    /// is one of that judgment's places, or a component `Before` or `After` its arrow.
    site: SiteInNode,
    /// The values that the rule's metavariables have so far.
    scope: Scope,
    /// The smallest text that is known to hold the difference.
    span: Span,
    /// Whether `span` is exactly the part that is being compared, rather than text around it.
    is_span_exact: bool,
}

impl<'a> DifferenceFinder<'a> {
    /// `span` is what to point at if no smaller part of the text can be found.
    pub fn new(
        presenter: Presenter<'a>,
        rule: &'a Rule,
        site: SiteInNode,
        scope: Scope,
        span: Span,
    ) -> Self {
        DifferenceFinder { presenter, rule, site, scope, span, is_span_exact: false }
    }

    /// Finds where `term` does not match `pattern`. `judgment` is the judgment that has the term,
    /// if the author typed that judgment.
    pub fn find(
        mut self,
        pattern: &Pattern,
        term: &Term,
        judgment: Option<&Judgment>,
    ) -> JudgmentDifference {
        let written = judgment.and_then(|judgment| written_in_slot(judgment, self.site.slot));
        let words = self.descend(pattern, term, written);
        JudgmentDifference { span: self.span, words }
    }

    /// Goes into the first field that does not fit, as long as the term has the pattern's form.
    /// `written` is the author's text of the term, if the term was written out.
    fn descend(&mut self, pattern: &Pattern, term: &Term, written: Option<&Pattern>) -> String {
        let term = self.scope.state.resolve(term).clone();
        self.point_at(written);
        if has_form_of(pattern, &term) {
            for (index, (part, field)) in pattern.parts().zip(term.fields()).enumerate() {
                if !self.may_fit(part, field) {
                    return self.descend(part, field, written_field(written, &term, index));
                }
            }
        }
        self.describe(pattern, &term, written)
    }

    /// Says what the rule needs in place of `term`, whose difference lies in no single field.
    fn describe(&mut self, pattern: &Pattern, term: &Term, written: Option<&Pattern>) -> String {
        let grammar = &self.presenter.definition.grammar;
        // This fails if, for instance, a metavariable of the pattern has no value yet.
        let value = Interpreter::new(self.presenter.engine).build(pattern, &mut self.scope.clone());
        let this = self.refer_to(term);
        if pattern.any(&is_left_to_the_author) {
            let computation = self.presenter.pattern_with_values(pattern, &self.scope.bindings);
            return format!("needs {this} to be what `{computation}` comes to");
        }
        match (value.ok(), &*pattern.form) {
            // A metavariable with no span is not in the rule's text. It was added to pass a
            // component on.
            (Some(value), Form::Variable(_)) if pattern.span == Span::default() => {
                let sort = grammar[pattern.sort].name;
                let origin = self.origin_of_component();
                let value = self.presenter.printer.term_of(pattern.sort, &value);
                format!("passes on the `{sort}` that {origin}, so {this} must be `{value}`")
            }
            (Some(value), Form::Variable(_)) => self.compare_values(pattern, &value, term, written),
            (None, Form::Variable(_)) => {
                format!("needs {this} to be {}", grammar[pattern.sort].phrase)
            }
            // A constant, such as `false`.
            (Some(value), _) if pattern.parts().next().is_none() => {
                let value = self.presenter.printer.term_of(pattern.sort, &value);
                format!("needs {this} to be `{value}`")
            }
            // The pattern's text alone would not show what is wrong, so its value is given too.
            (Some(value), _)
                if pattern.is_computed()
                    || has_form_of(pattern, term)
                    || term.as_list().is_some() =>
            {
                let value = self.presenter.printer.term_of(pattern.sort, &value);
                format!("needs {this} to be `{}`, which is `{value}`", pattern.span.quote())
            }
            _ => format!("needs {this} to have the form `{}`", pattern.span.quote()),
        }
    }

    /// Where the component at the site must come from, in words that can follow "that".
    fn origin_of_component(&self) -> &'static str {
        let components = &self.presenter.definition.grammar.components;
        let is_environment = match self.site.slot {
            Slot::Before(index) | Slot::After(index) => components[index].is_environment,
            Slot::Place(_) => false,
        };
        // An environment comes from the conclusion. A store comes from the premise before, if any.
        let is_first_premise = self.site.statement == 1;
        if is_first_premise || is_environment {
            "the conclusion has on its left"
        } else {
            "comes before"
        }
    }

    /// Describes a metavariable that has the value `wanted` elsewhere in this use of the rule, but
    /// `found` here. It goes down into the two values for as long as they differ in exactly one
    /// field.
    fn compare_values(
        &mut self,
        variable: &Pattern,
        wanted: &Term,
        mut found: &Term,
        mut written: Option<&Pattern>,
    ) -> String {
        let grammar = &self.presenter.definition.grammar;
        let state = self.scope.state.clone();
        let mut wanted = state.resolve(wanted);
        let mut sort = variable.sort;
        while let Some(index) = only_differing_field(wanted, found)
            && let Some(written_part) = written_field(written, found, index)
        {
            // The part's sort is that of the constructor's field, or of the list's elements.
            let field = wanted.constructor().and_then(|id| grammar[id].fields().nth(index));
            if let Some(field) = field.or(grammar[sort].list.as_ref()) {
                sort = field.sort;
            }
            written = Some(written_part);
            wanted = &wanted.fields()[index];
            found = &found.fields()[index];
        }
        self.point_at(written);
        let source = match self.judgment_that_binds(variable) {
            number if number == self.site.statement => "as elsewhere in this judgment".into(),
            number => format!("as in {}", part_of_rule(number)),
        };
        let this = self.refer_to(found);
        format!("needs {this} to be `{}`, {source}", self.presenter.printer.term_of(sort, wanted))
    }

    /// The number of the rule's judgment from which this occurrence of a metavariable gets its
    /// value. That is 0 for the conclusion, and the premises are numbered from 1.
    fn judgment_that_binds(&self, variable: &Pattern) -> usize {
        let has_other_occurrence =
            |pattern: &Pattern| pattern.any(&|part| part == variable && part.span != variable.span);
        // What is left of the conclusion's arrow is matched first, and then the premises in order.
        let conclusion = &self.rule.conclusion;
        let places = conclusion
            .places
            .iter()
            .take(self.presenter.definition[conclusion.relation].left_places);
        let components = conclusion.inputs.iter().map(|(_, pattern)| pattern);
        if places.chain(components).any(has_other_occurrence) {
            return 0;
        }
        let mut premises = self.rule.body.judgments();
        let premise = premises.position(|premise| premise.patterns().any(has_other_occurrence));
        premise.map_or(0, |index| index + 1)
    }

    /// Whether a term matches a pattern, as far as can be told yet. In case of doubt or error, the
    /// answer is yes. The values that a match gives to metavariables stay in `self.scope`.
    fn may_fit(&mut self, pattern: &Pattern, term: &Term) -> bool {
        let engine = self.presenter.engine;
        let interpreter = Interpreter::new(engine);
        // A pattern such as `n1 + n2` cannot be taken apart, so its value is built and compared.
        if pattern.any(&Pattern::is_computed) {
            let mut scope = self.scope.clone();
            let Ok(value) = interpreter.build(pattern, &mut scope) else { return true };
            return engine.primitives.unify(&value, term, &mut scope.state).unwrap_or(true);
        }
        match first_of(|then| interpreter.matches(pattern, term, self.scope.clone(), then)) {
            Ok(Some(scope)) => {
                self.scope = scope;
                true
            }
            Ok(None) => false,
            Err(_) => true,
        }
    }

    /// Narrows the span to `written`, if that text lies inside the span. The text of an
    /// abbreviation's expansion, for instance, lies elsewhere.
    fn point_at(&mut self, written: Option<&Pattern>) {
        let span = written
            .map(|written| written.span)
            .filter(|span| self.span.contains(*span) && !span.text().is_empty());
        self.is_span_exact = span.is_some();
        self.span = span.unwrap_or(self.span);
    }

    /// The words by which the message refers to the differing term. If the term is underlined
    /// exactly, the word is "this".
    fn refer_to(&mut self, term: &Term) -> String {
        match self.site.slot {
            _ if self.is_span_exact => "this".into(),
            Slot::Place(_) if term.as_list().is_some_and(<[_]>::is_empty) => {
                "the empty list here".into()
            }
            Slot::Place(_) => format!("`{}`", self.presenter.printer.term(term)),
            Slot::Before(index) | Slot::After(index) => {
                format!("`{}` here", self.presenter.definition.grammar.components[index].name)
            }
        }
    }
}

/// Names a judgment of a rule by its number: "its conclusion" for 0, "its first premise" for 1.
pub fn part_of_rule(number: usize) -> String {
    if number == 0 { "its conclusion".into() } else { format!("its {} premise", ordinal(number)) }
}

/// The word for a position that is counted from 1, such as "first".
pub fn ordinal(number: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth"];
    words.get(number - 1).map_or_else(|| format!("number {number}"), |word| (*word).into())
}

/// Whether the term's fields can be paired one to one with the pattern's parts.
fn has_form_of(pattern: &Pattern, term: &Term) -> bool {
    match &*pattern.form {
        Form::Node(id, ..) => term.constructor() == Some(*id),
        Form::List(parts) => {
            term.as_list().is_some_and(|elements| elements.len() == parts.len())
                && !parts.iter().any(Pattern::stands_for_many)
        }
        _ => false,
    }
}

/// Whether a pattern is a computation, such as `n1 + n2`, that the author is meant to work out, so
/// that a message must not give its value away. Building a map or a set, as in `σ[x ↦ v]`, does not
/// count.
fn is_left_to_the_author(pattern: &Pattern) -> bool {
    use Operation::{AsSet, Override, Update};
    is_computation(pattern) && !matches!(*pattern.form, Form::Apply(Update | Override | AsSet, _))
}

/// The index of the one field in which two tall terms of the same form differ, if there is only
/// one.
fn only_differing_field(wanted: &Term, found: &Term) -> Option<usize> {
    let has_same_form = wanted.constructor() == found.constructor()
        && wanted.fields().len() == found.fields().len();
    if !has_same_form || wanted.height() as usize <= TALLEST_QUOTED_WHOLE {
        return None;
    }
    let differs = |index: &usize| wanted.fields()[*index] != found.fields()[*index];
    let differing: Vec<_> = (0..wanted.fields().len()).filter(differs).collect();
    if let [index] = differing[..] { Some(index) } else { None }
}

/// The author's text for one place or component of a judgment. `None` for an omitted component.
fn written_in_slot(judgment: &Judgment, slot: Slot) -> Option<&Pattern> {
    let (shown, index) = match slot {
        Slot::Place(place) => return judgment.places.get(place),
        Slot::Before(index) => (&judgment.inputs, index),
        Slot::After(index) => (&judgment.outputs, index),
    };
    shown.iter().find(|(component, _)| *component == index).map(|(_, pattern)| pattern)
}

/// The author's text for a field of `term`, if `written` spells out the term field by field.
fn written_field<'p>(
    written: Option<&'p Pattern>,
    term: &Term,
    index: usize,
) -> Option<&'p Pattern> {
    let written = written?;
    let is_spelled_out = matches!(*written.form, Form::Node(..) | Form::List(_))
        && written.parts().count() == term.fields().len();
    if is_spelled_out { written.parts().nth(index) } else { None }
}
