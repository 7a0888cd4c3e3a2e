//! Works out which metavariables of a rule stand for lists, and what each index refers to.
//!
//! A *repetition* is an ellipsis in a term, as in `e...` and `e1, ..., en`, or a premise about each
//! element of some lists. The parser has merged `e1, ..., en` into one typical element, `eᵢ`. Two
//! passes over the whole rule remain. The first replaces indices, and the second records which
//! metavariables each repetition ranges over.
//!
//! ```text
//! {l1=v1, ..., ln=vn}.lj → vj
//!
//! first pass      `lj` becomes element `j` of the list `lᵢ…`, and `vj` the same element of `vᵢ…`
//! second pass     the ellipsis, whose typical element is `lᵢ=vᵢ`, ranges over `lᵢ` and `vᵢ`
//! ```
//!
//! Here `lᵢ…` is the metavariable for the whole list of the `lᵢ`. A pattern is a term of a rule,
//! and its `form` is its outermost node. The parser has read `lj` as `Form::Indexed`, with the
//! element `lᵢ` and the index `j`.
//!
//! A metavariable's *rank* is the fewest repetitions that it lies in anywhere in the rule: 0 for
//! one term, 1 for an element of a list, 2 for an element of a list of lists. So in `(x + e)...`,
//! if `x` also occurs outside any repetition, the ellipsis ranges over `e` alone.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{
    Form, Metavariable, MetavariableKind, Operation, Pattern, Premise, PremiseKind, Repeated,
};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

use super::notation::{NumberedElement, length_named, numbered_element};

/// All the terms and premises of one rule, which share their metavariables.
pub struct RulePatterns<'a> {
    /// The terms that are matched before the premises, such as the left side of the conclusion.
    pub given: Vec<&'a mut Pattern>,
    pub premises: Vec<&'a mut Premise>,
    /// The terms that are built after the premises.
    pub results: Vec<&'a mut Pattern>,
}

/// Runs both passes on a rule, in place. It is an error if a repetition has nothing to range over.
pub fn resolve_ellipses(mut rule: RulePatterns) -> Result<(), Diagnostic> {
    let usage = VariableUsage::of(&rule);
    if !usage.has_lists {
        return Ok(());
    }
    for pattern in rule.given.iter_mut().chain(&mut rule.results) {
        **pattern = usage.without_indices(pattern, OUTSIDE_REPETITIONS);
    }
    for premise in &mut rule.premises {
        usage.remove_indices_in_premise(premise, OUTSIDE_REPETITIONS);
    }

    // The first pass has renamed variables, so they are counted again.
    let usage = VariableUsage::of(&rule);
    for pattern in rule.given.iter_mut().chain(&mut rule.results) {
        **pattern = usage.with_ranges(pattern)?;
    }
    rule.premises.iter_mut().try_for_each(|premise| usage.set_ranges_in_premise(premise))
}

/// Runs the second pass on one term, given the rank of each of its metavariables.
pub fn with_ellipsis_ranges(
    pattern: &Pattern,
    ranks: FxHashMap<Metavariable, usize>,
) -> Result<Pattern, Diagnostic> {
    VariableUsage { ranks, ..VariableUsage::default() }.with_ranges(pattern)
}

/// A repetition, as it is seen from a pattern inside it.
#[derive(Clone, Copy)]
struct Enclosing {
    /// Whether it is written with `1` and `n`, or with `for each i`. If so, only the metavariables
    /// that have an index change along it.
    is_numbered: bool,
    /// The `i` of `for each i`.
    index: Option<Metavariable>,
}

/// What encloses a whole term or premise of the rule.
const OUTSIDE_REPETITIONS: &[Enclosing] = &[];

/// Whether a pattern gives its metavariables values, or needs their values.
#[derive(Clone, Copy, PartialEq)]
enum PatternRole {
    Matched,
    Built,
}

/// How a rule uses its metavariables.
#[derive(Default)]
struct VariableUsage {
    ranks: FxHashMap<Metavariable, usize>,
    /// The typical elements, such as `tᵢ`, of the lists that are written with indices.
    typical_elements: Vec<Metavariable>,
    /// The variables for the lengths of those lists. `length_named(n)` is that of `t1, ..., tn`.
    lengths: Vec<Metavariable>,
    /// The metavariables that are matched in the given terms or in a judgment.
    matched: Vec<Metavariable>,
    /// Whether the rule has any repetition or index.
    has_lists: bool,
}

/// The survey of a rule that comes before each pass.
impl VariableUsage {
    fn of(rule: &RulePatterns) -> VariableUsage {
        let mut usage = VariableUsage::default();
        for pattern in &rule.given {
            usage.count(pattern, OUTSIDE_REPETITIONS, PatternRole::Matched);
        }
        for pattern in &rule.results {
            usage.count(pattern, OUTSIDE_REPETITIONS, PatternRole::Built);
        }
        for premise in &rule.premises {
            usage.count_premise(&premise.kind, OUTSIDE_REPETITIONS);
        }
        usage
    }

    fn count_premise(&mut self, kind: &PremiseKind, enclosing: &[Enclosing]) {
        if let PremiseKind::Each { repeated, index, premise, .. } = kind {
            self.lengths.extend(repeated.length);
            self.has_lists = true;
            self.count_premise(&premise.kind, &entering(enclosing, repeated, *index));
        } else {
            let role =
                if kind.judgment().is_some() { PatternRole::Matched } else { PatternRole::Built };
            for pattern in kind.direct_patterns() {
                self.count(pattern, enclosing, role);
            }
            for inner in kind.inner_premises() {
                self.count_premise(&inner.kind, enclosing);
            }
        }
    }

    fn count(&mut self, pattern: &Pattern, enclosing: &[Enclosing], role: PatternRole) {
        match &*pattern.form {
            Form::Variable(name) => {
                let is_typical = is_typical_element(*name);
                // In `x1:T, ..., xn:T` the repetition counts for `xᵢ`, but not for `T`.
                let depth =
                    enclosing.iter().filter(|outer| !outer.is_numbered || is_typical).count();
                self.ranks
                    .entry(*name)
                    .and_modify(|rank| *rank = depth.min(*rank))
                    .or_insert(depth);
                if is_typical {
                    self.typical_elements.push(*name);
                }
                if role == PatternRole::Matched {
                    self.matched.push(*name);
                }
            }
            Form::Indexed { element, index } => {
                if is_running_index(enclosing, *index) {
                    self.typical_elements.push(*element);
                }
                self.has_lists = true;
            }
            Form::Ellipsis(repeated, body) => {
                self.lengths.extend(repeated.length);
                self.has_lists = true;
                self.count(body, &entering(enclosing, repeated, None), role);
            }
            _ => {
                // Matching cannot find the operands of a computation, such as `n1 + n2`.
                let role = if pattern.is_computed() { PatternRole::Built } else { role };
                for part in pattern.parts() {
                    self.count(part, enclosing, role);
                }
            }
        }
    }
}

/// The first pass, which replaces indices.
impl VariableUsage {
    fn remove_indices_in_premise(&self, premise: &mut Premise, enclosing: &[Enclosing]) {
        if let PremiseKind::Each { repeated, index, premise: inner, .. } = &mut premise.kind {
            self.remove_indices_in_premise(
                Rc::make_mut(inner),
                &entering(enclosing, repeated, *index),
            );
        } else {
            for pattern in premise.kind.direct_patterns_mut() {
                *pattern = self.without_indices(pattern, enclosing);
            }
            for inner in premise.kind.inner_premises_mut() {
                self.remove_indices_in_premise(inner, enclosing);
            }
        }
    }

    fn without_indices(&self, pattern: &Pattern, enclosing: &[Enclosing]) -> Pattern {
        match &*pattern.form {
            // The `ti` of `for each i` is the typical element.
            Form::Indexed { element, index } if is_running_index(enclosing, *index) => {
                pattern.with_form(Form::Variable(*element))
            }
            Form::Indexed { element, index } => self.resolve_indexed(pattern, *element, *index),
            Form::Variable(name) => self.resolve_variable(pattern, *name),
            Form::Ellipsis(repeated, _) => {
                pattern.map(|body| self.without_indices(body, &entering(enclosing, repeated, None)))
            }
            _ => pattern.map(|part| self.without_indices(part, enclosing)),
        }
    }

    /// Resolves a pattern such as `tj` or `tn`, which picks one element out of a list.
    fn resolve_indexed(
        &self,
        pattern: &Pattern,
        typical_element: Metavariable,
        index: Metavariable,
    ) -> Pattern {
        let element = if self.typical_elements.contains(&typical_element) {
            typical_element
        } else {
            // The list may be written `t...`, and not `t1, ..., tn`.
            let plain = without_subscript(typical_element);
            if !self.is_always_repeated(plain) {
                // There is no such list, so `tj` is just the name of a metavariable.
                return pattern.with_form(Form::Variable(Metavariable::new(
                    MetavariableKind::Written,
                    pattern.span.text(),
                )));
            }
            plain
        };
        let position = if self.is_length(index) { length_named(index) } else { index };
        element_of_list(pattern, element, Form::Variable(position))
    }

    /// Resolves a metavariable without an index letter, which may still refer to a list.
    fn resolve_variable(&self, pattern: &Pattern, name: Metavariable) -> Pattern {
        if self.is_always_repeated(name) {
            // `e...` and `e1, ..., en` are the same list.
            let mut typical_elements = self.typical_elements.iter();
            if let Some(typical) =
                typical_elements.find(|typical| without_subscript(**typical) == name)
            {
                return pattern.with_form(Form::Variable(*typical));
            }
        } else if let Some(NumberedElement { element, number: 1 }) = numbered_element(name)
            && self.typical_elements.contains(&element)
        {
            // `e1` is the first element of `e1, ..., en`.
            return element_of_list(pattern, element, Form::Literal(Term::Integer(1)));
        }
        // `n` is the length of `e1, ..., en`, unless the rule matches an `n` of its own.
        if self.is_length(name) && !self.matched.contains(&name) {
            return Pattern::new(Form::Variable(length_named(name)), SortId::INTEGER, pattern.span);
        }
        pattern.clone()
    }

    fn is_always_repeated(&self, name: Metavariable) -> bool {
        self.ranks.get(&name).is_some_and(|rank| *rank > 0)
    }

    /// Whether the letter is the last index of some list, as `n` is of `e1, ..., en`.
    fn is_length(&self, letter: Metavariable) -> bool {
        self.lengths.contains(&length_named(letter))
    }
}

/// The second pass, which fills in `Repeated::over`, from the innermost repetition outward.
impl VariableUsage {
    fn with_ranges(&self, pattern: &Pattern) -> Result<Pattern, Diagnostic> {
        let pattern = pattern.try_map(|part| self.with_ranges(part))?;
        let Form::Ellipsis(repeated, body) = &*pattern.form else { return Ok(pattern) };
        let over = self.changing_variables([body], Enclosing::new(repeated, None));
        // In `x1 ↦ 0, ..., xn ↦ 0` the list of values ranges over nothing, and has only a length.
        if over.is_empty() && repeated.length.is_none() {
            return Err(nothing_to_range_over(pattern.span));
        }
        Ok(pattern.with_form(Form::Ellipsis(Repeated { over, ..repeated.clone() }, body.clone())))
    }

    fn set_ranges_in_premise(&self, premise: &mut Premise) -> Result<(), Diagnostic> {
        let PremiseKind::Each { repeated, index, premise: inner, .. } = &mut premise.kind else {
            for pattern in premise.kind.direct_patterns_mut() {
                *pattern = self.with_ranges(pattern)?;
            }
            let mut inner = premise.kind.inner_premises_mut().iter_mut();
            return inner.try_for_each(|inner| self.set_ranges_in_premise(inner));
        };
        self.set_ranges_in_premise(Rc::make_mut(inner))?;
        if let PremiseKind::Each { repeated: inner_repeated, .. } = &inner.kind {
            // If the inner repetition ranges over `e`, the outer ranges over the list `e…`,
            // provided that `e…` is itself an element of a list of lists.
            let inner_lists = inner_repeated.over.iter().map(|element| element.whole_list());
            repeated.over = inner_lists.filter(|list| self.is_element(*list)).collect();
        } else {
            repeated.over =
                self.changing_variables(inner.kind.patterns(), Enclosing::new(repeated, *index));
            if repeated.over.is_empty() {
                return Err(nothing_to_range_over(premise.span));
            }
        }
        Ok(())
    }

    /// Returns the metavariables in the body of a repetition that change from element to element.
    fn changing_variables<'p>(
        &self,
        body: impl IntoIterator<Item = &'p Pattern>,
        repetition: Enclosing,
    ) -> Vec<Metavariable> {
        let mut names = Vec::new();
        for (name, _) in body.into_iter().flat_map(Pattern::variables) {
            let changes =
                self.is_element(name) && (!repetition.is_numbered || is_typical_element(name));
            if changes && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// Whether a variable is an element of some list. `e` is if its rank is at least 1, and the
    /// list `e…` is if the rank of `e` is at least 2. For `e…`, `innermost` gives `e`, and
    /// `list_depth` is 1.
    fn is_element(&self, name: Metavariable) -> bool {
        self.ranks.get(&name.innermost()).is_some_and(|rank| *rank > name.list_depth.into())
    }
}

impl Enclosing {
    fn new(repeated: &Repeated, index: Option<Metavariable>) -> Enclosing {
        Enclosing { is_numbered: repeated.length.is_some() || index.is_some(), index }
    }
}

/// Returns the repetitions around a pattern that lies in `enclosing` and in one more.
fn entering(
    enclosing: &[Enclosing],
    repeated: &Repeated,
    index: Option<Metavariable>,
) -> Vec<Enclosing> {
    [enclosing, &[Enclosing::new(repeated, index)]].concat()
}

/// Whether one of the enclosing repetitions counts with this index. A plain `e...` counts with `i`.
fn is_running_index(enclosing: &[Enclosing], index: Metavariable) -> bool {
    enclosing.iter().any(|outer| {
        outer.index == Some(index) || (!outer.is_numbered && index.name.as_str() == "i")
    })
}

fn is_typical_element(name: Metavariable) -> bool {
    name.kind == MetavariableKind::TypicalElement
}

/// The `t` of `t...`, for the `tᵢ` of `t1, ..., tn`.
fn without_subscript(typical_element: Metavariable) -> Metavariable {
    Metavariable::new(MetavariableKind::Written, typical_element.name.as_str().replace('ᵢ', ""))
}

/// Returns a pattern, to replace `original`, for the item at `position` in the list of `element`s.
fn element_of_list(original: &Pattern, element: Metavariable, position: Form) -> Pattern {
    let list = original.with_form(Form::Variable(element.whole_list()));
    let position = Pattern::new(position, SortId::INTEGER, original.span.after());
    original.with_form(Form::Apply(Operation::Element, vec![list, position]))
}

fn nothing_to_range_over(span: Span) -> Diagnostic {
    Diagnostic::new(
        "nothing here is a list",
        span,
        "each metavariable in this stands for one term elsewhere",
    )
    .help("write a list as `e...` wherever it occurs, and give a single term another name")
}
