//! Prints a side condition, or another part of a rule, as its author wrote it but with the values
//! of its metavariables filled in.
//!
//! ```text
//! in the rule          x:T ∈ Γ
//! in a derivation      y:Bool ∈ Γ₁
//! ```
//!
//! The text is quoted from the rule file. Each largest part that is *plain*, with no computation or
//! wildcard in it, is replaced by its value. So `n = n1 + n2` is shown as `3 = 1 + 2`, and not as
//! `3 = 3`.

use lectern_engine::{Bindings, Interpreter, Scope};
use lectern_kit::{Role, Span, Text};
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::{ConstructorId, Term};

use super::presenter::Presenter;
use super::sightings::ContextSite;
use super::source::{SourceReplacement, typeset_with};

/// Whether a value may need brackets where it is filled in.
#[derive(Clone, Copy, PartialEq)]
enum Placement {
    /// The value stands alone, or between commas or brackets.
    Delimited,
    /// The value is an operand of a form, of a substitution, or of a call without brackets.
    Operand,
}

impl Presenter<'_> {
    /// A pattern of a rule, with the values that are known for its metavariables.
    pub fn pattern_with_values(&mut self, pattern: &Pattern, bindings: &Bindings) -> Text {
        self.quote_with_values(pattern.span, [pattern], bindings)
    }

    /// A side condition, with the values that are known for its metavariables. An `emit`, which
    /// prints, is shown with the text that it printed.
    pub fn condition_with_values(&mut self, premise: &Premise, bindings: &Bindings) -> Text {
        if let PremiseKind::Emit(message) = &premise.kind
            && let Ok(output) =
                Interpreter::new(self.engine).message(message, &mut self.scope_with(bindings))
        {
            let quoted = format!(" {:?}", output.to_string());
            return Text::of(Role::Keyword, "emit").and(Role::Plain, quoted);
        }
        self.quote_with_values(premise.span, premise.kind.patterns(), bindings)
    }

    /// Whether a condition that holds would tell a reader nothing. Such a condition is an equation
    /// that only names a value, as `ρ' = ρ[x ↦ 1]` does, or that leaves a type as it is, as
    /// `int = instantiate(int)` does.
    pub(super) fn says_nothing(&self, condition: &Premise, bindings: &Bindings) -> bool {
        let PremiseKind::Equal(left, right) = &condition.kind else { return false };
        // The first field of a type scheme is the list of the variables that it quantifies.
        let is_monomorphic = |pattern: &Pattern| {
            self.value_of(pattern, bindings).is_some_and(|value| {
                let value = self.printer.solution.resolve(&value);
                !value.is_scheme() || value.fields()[0].elements().is_empty()
            })
        };
        let only_names = |name: &Pattern, value: &Pattern| match &*value.form {
            Form::Apply(Operation::Instantiate, operands) => {
                only_builds(&operands[0]) && is_monomorphic(&operands[0])
            }
            Form::Apply(Operation::Generalise | Operation::GeneraliseIn, _) => is_monomorphic(name),
            _ => only_builds(value),
        };
        (only_builds(left) && only_names(left, right))
            || (only_builds(right) && only_names(right, left))
    }

    /// The term that a pattern stands for. An evaluation context is given as a term with a hole.
    /// `None` if the term cannot be built, as when a metavariable has no value yet.
    pub fn value_of(&self, pattern: &Pattern, bindings: &Bindings) -> Option<Term> {
        let interpreter = Interpreter::new(self.engine);
        let value = interpreter.build(pattern, &mut self.scope_with(bindings)).ok()?;
        // The engine keeps a context inside out, as a zipper.
        if value.constructor() == Some(ConstructorId::ZIPPER) {
            Some(self.engine.primitives.plug(&value, &Term::HOLE))
        } else {
            Some(value)
        }
    }

    /// The text at `span`, with values for the `patterns` that were written there.
    fn quote_with_values<'p>(
        &mut self,
        span: Span,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        bindings: &Bindings,
    ) -> Text {
        let mut replacements = Vec::new();
        for pattern in patterns {
            self.add_replacements(pattern, Placement::Delimited, bindings, &mut replacements);
        }
        // A part that Lectern added to the pattern has no text within `span` to replace.
        replacements.retain(|part| span.contains(part.span) && !part.span.text().is_empty());
        replacements
            .sort_by_key(|part| part.span.source().map(|source| source.bytes(part.span).start));
        // A replacement that lies inside an earlier replacement is dropped.
        replacements.dedup_by(|later, earlier| earlier.span.contains(later.span));
        let whole_span_is_a_term = &[];
        typeset_with(&self.definition.grammar, span, whole_span_is_a_term, &replacements)
    }

    /// Adds a replacement for each largest part of `pattern` that is plain syntax with a value.
    fn add_replacements(
        &mut self,
        pattern: &Pattern,
        placement: Placement,
        bindings: &Bindings,
        replacements: &mut Vec<SourceReplacement>,
    ) {
        let is_plain = !pattern.any(&is_computation) && !pattern.any(&is_wildcard);
        let value = if is_plain { self.value_of(pattern, bindings) } else { None };
        let text = match (&*pattern.form, value) {
            (Form::Literal(_), _) => return,
            // A list that was written without brackets is shown without them.
            (Form::List(_), Some(list))
                if self.definition.grammar[pattern.sort].list.is_none()
                    && !pattern.span.text().starts_with('[') =>
            {
                self.comma_separated(list.fields(), None)
            }
            (Form::Ellipsis(..), Some(list)) => self.comma_separated(list.fields(), None),
            // The operands of `ρ[x1 ↦ v1, ..., xn ↦ vn]` are the map, the list of keys and the list
            // of values. The two lists have one span.
            (Form::Apply(Operation::Update, operands), _)
                if matches!(*operands[1].form, Form::List(_))
                    && operands[1].span == operands[2].span =>
            {
                self.add_replacements(&operands[0], Placement::Delimited, bindings, replacements);
                let keys = self.value_of(&operands[1], bindings);
                let values = self.value_of(&operands[2], bindings);
                if let (Some(keys), Some(values)) = (keys, values) {
                    let text = self.comma_separated(keys.fields(), Some(values.fields()));
                    replacements.push(SourceReplacement { span: operands[1].span, text });
                }
                return;
            }
            (_, Some(value)) => {
                // A repeated environment or store may get a short name, so its uses are recorded.
                let is_before_turnstile = false;
                if pattern.as_variable().is_some() {
                    let site = ContextSite::InCondition;
                    self.note_if_context(pattern.sort, &value, site, is_before_turnstile);
                }
                match placement {
                    Placement::Operand => self.printer.operand(pattern.sort, &value),
                    Placement::Delimited => self.printer.term_of(pattern.sort, &value),
                }
            }
            (form, None) => {
                for (index, part) in pattern.parts().enumerate() {
                    let part_placement = self.placement_of_part(form, index, placement);
                    self.add_replacements(part, part_placement, bindings, replacements);
                }
                return;
            }
        };
        replacements.push(SourceReplacement { span: pattern.span, text });
    }

    /// The placement of the part at `index` in a pattern that has this form and this placement.
    fn placement_of_part(&self, form: &Form, index: usize, placement: Placement) -> Placement {
        let is_operand = match form {
            Form::Node(..) => true,
            Form::Apply(Operation::Substitute | Operation::Lookup, _) => index == 0,
            // This conversion has no text of its own, so its operand stands where it stands.
            Form::Apply(Operation::AsMap, _) => placement == Placement::Operand,
            Form::Call(function, arguments) => {
                let function = &self.definition[*function];
                // The row is the words and arguments of the function's notation. An argument at
                // either end of the row has no word to delimit it.
                let row = function.call_row();
                let starts_call = index == 0 && row[0].word().is_none();
                let ends_call = index + 1 == arguments.len() && row[row.len() - 1].word().is_none();
                (starts_call || ends_call) && !function.is_infix()
            }
            _ => false,
        };
        if is_operand { Placement::Operand } else { Placement::Delimited }
    }

    /// Prints `a, b, c`. With `values`, it prints `a ↦ 1, b ↦ 2, c ↦ 3`.
    fn comma_separated(&mut self, terms: &[Term], values: Option<&[Term]>) -> Text {
        const MOST_SHOWN: usize = 50;
        let mut text = Text::default();
        for (index, term) in terms.iter().enumerate().take(MOST_SHOWN) {
            if index > 0 {
                text.push(Role::Plain, ", ");
            }
            text.append(&self.printer.term(term));
            if let Some(value) = values.and_then(|values| values.get(index)) {
                text.push(Role::Notation, " ↦ ");
                text.append(&self.printer.term(value));
            }
        }
        if terms.len() > MOST_SHOWN {
            text.push(Role::Faint, ", …");
        }
        text
    }

    /// A scope with these bindings, in which unknowns are solved as they are for the printer.
    fn scope_with(&self, bindings: &Bindings) -> Scope {
        let given_terms = &[];
        let mut scope = Scope {
            bindings: bindings.clone(),
            ..Scope::new(given_terms, &self.engine.semantics.initial)
        };
        *scope.state.solution_mut() = self.printer.solution.clone();
        scope
    }
}

/// Whether a pattern is written as something to work out, such as `n1 + n2` or `fields(C)`. An
/// element of a list, such as `lj`, is looked up too, but is written like a metavariable.
pub fn is_computation(pattern: &Pattern) -> bool {
    match &*pattern.form {
        Form::Apply(Operation::Cast(_), operands) => is_computation(&operands[0]),
        Form::Apply(operation, _) => *operation != Operation::Element,
        Form::Call(..) => true,
        _ => false,
    }
}

/// Whether a pattern only puts a term or a map together, and works nothing out.
fn only_builds(pattern: &Pattern) -> bool {
    use Operation::{AsMap, Override, Update};
    let builds_map =
        |part: &Pattern| matches!(*part.form, Form::Apply(AsMap | Override | Update, _));
    !pattern.any(&|part| is_wildcard(part) || (is_computation(part) && !builds_map(part)))
}

fn is_wildcard(pattern: &Pattern) -> bool {
    matches!(pattern.constructor(), Some(ConstructorId::WILDCARD | ConstructorId::ELLIPSIS))
}
