//! Conditions as their author wrote them, with values filled in; and why premises fail.

use lectern_engine::{Attempt, Bindings, Evidence, Fault, Interpreter, Scope};
use lectern_kit::{Role, Span, Text};
use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::{ConstructorId, Term};

use super::presenter::Presenter;
use super::source::written;

type Replacements = Vec<(Span, Text)>;

impl Presenter<'_> {
    pub fn evidence(&mut self, evidence: &Evidence) -> Text {
        match evidence {
            Evidence::Derived(proof) => self.judgment(&proof.goal, Some(&proof.answer())),
            Evidence::Stuck(goal) => self.judgment(goal, None),
            Evidence::Condition(premise, bindings) => self.condition(premise, bindings),
        }
    }

    /// Why a rule failed, naming the premise at fault.
    pub fn failure(&mut self, attempt: &Attempt) -> Text {
        let Err(fault) = &attempt.outcome else { return Text::default() };
        let premise = match (fault, attempt.evidence.last()) {
            (Fault::Refused { part, refusal: Refusal::Unbound, .. }, _)
                if let Form::Apply(Operation::Entry, operands) = &*part.form =>
            {
                let key = self.filled(&operands[1], &attempt.bindings);
                return key
                    .and(Role::Plain, " is not in ")
                    .then(&self.filled(&operands[0], &attempt.bindings));
            }
            (Fault::Refused { is_shown: false, .. } | Fault::LengthsDiffer, _) | (_, None) => {
                return self.fault(attempt);
            }
            (Fault::Refused { part, .. }, _) => {
                return self
                    .filled(part, &attempt.bindings)
                    .and(Role::Plain, ": ")
                    .then(&self.fault(attempt));
            }
            (Fault::Mismatch { asked: Some(asked), .. }, _) if is_call(asked) => {
                self.filled(asked, &attempt.bindings)
            }
            (Fault::Mismatch { found, wanted, .. }, Some(Evidence::Derived(proof)))
                if let Some(subject) = proof.goal.subject(self.definition) =>
            {
                if subject == found
                    && wanted.as_variable().is_some_and(|name| attempt.bindings.get(name).is_none())
                {
                    return self.printer.term(found).and(
                        Role::Plain,
                        format!(" is not {}", self.definition.grammar[wanted.sort].phrase),
                    );
                }
                self.printer.term(subject)
            }
            (_, Some(evidence)) => self.evidence(evidence),
        };
        premise.and(Role::Plain, " ").then(&self.fault(attempt))
    }

    /// What a rule needed of a premise, as far as it knew; and any words on the length of its run.
    pub fn wanted(&mut self, wanted: &Pattern, attempt: &Attempt) -> (Text, Text) {
        if wanted.as_variable().is_some_and(|name| attempt.bindings.get(name).is_none()) {
            return (Text::plain(self.definition.grammar[wanted.sort].phrase), Text::default());
        }
        let length = wanted.lengths().into_iter().find_map(|name| {
            let words = format!(" with {} = ", name.as_str().trim_matches('|'));
            Some(Text::plain(words).then(&self.printer.term(attempt.bindings.get(name)?)))
        });
        (self.filled(wanted, &attempt.bindings), length.unwrap_or_default())
    }

    /// What is wrong with a premise, in words that can follow it.
    pub fn fault(&mut self, attempt: &Attempt) -> Text {
        match &attempt.outcome {
            Ok(_) => Text::default(),
            Err(Fault::Stuck) => Text::plain("has no derivation"),
            Err(Fault::Untrue) => Text::plain("does not hold"),
            Err(Fault::NoCase) => Text::plain("leaves conditions that hold in no case"),
            Err(Fault::Mismatch { asked: Some(asked), .. }) if !is_call(asked) => {
                Text::plain("does not hold")
            }
            Err(Fault::LengthsDiffer) => Text::plain(Refusal::LengthsDiffer.text()),
            Err(Fault::Refused { refusal, is_shown: true, .. }) => Text::plain(refusal.text()),
            Err(Fault::Refused { part, refusal: Refusal::Mismatch, .. }) => {
                Text::plain("nothing fits `")
                    .then(&written(&self.definition.grammar, part.span, &[], &[]))
                    .and(Role::Plain, "` in its conclusion")
            }
            Err(Fault::Refused { part, refusal, .. }) => self
                .filled(part, &attempt.bindings)
                .and(Role::Plain, format!(": {}", refusal.text())),
            Err(Fault::Mismatch { found, wanted, .. }) => {
                let text = Text::plain("gives ")
                    .then(&self.printer.term_of(wanted.sort, found))
                    .and(Role::Plain, ", but the rule needs ");
                let (form, length) = self.wanted(wanted, attempt);
                text.then(&form).then(&length)
            }
        }
    }

    pub fn filled(&mut self, pattern: &Pattern, bindings: &Bindings) -> Text {
        self.with_values(pattern.span, [pattern], bindings)
    }

    pub fn condition(&mut self, premise: &Premise, bindings: &Bindings) -> Text {
        match &premise.kind {
            PremiseKind::Emit(message)
                if let Ok(output) =
                    self.interpreter().message(message, &mut self.scope(bindings)) =>
            {
                Text::of(Role::Keyword, "emit")
                    .and(Role::Plain, format!(" {:?}", output.to_string()))
            }
            kind => self.with_values(premise.span, kind.patterns(), bindings),
        }
    }

    fn with_values<'p>(
        &mut self,
        span: Span,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        bindings: &Bindings,
    ) -> Text {
        let mut replacements = Vec::new();
        patterns
            .into_iter()
            .for_each(|pattern| self.replace(pattern, false, bindings, &mut replacements));
        replacements.retain(|(part, _)| span.contains(*part) && !part.text().is_empty());
        replacements.sort_by_key(|(part, _)| part.source().map(|source| source.bytes(*part).start));
        replacements.dedup_by(|(later, _), (earlier, _)| earlier.contains(*later));
        written(&self.definition.grammar, span, &[], &replacements)
    }

    /// Each largest part that is plain syntax gives way to its value. `is_operand` if it stands in
    /// a form or a substitution, where it may need brackets.
    fn replace(
        &mut self,
        pattern: &Pattern,
        is_operand: bool,
        bindings: &Bindings,
        replacements: &mut Replacements,
    ) {
        let is_wildcard = |part: &Pattern| {
            matches!(part.constructor(), Some(ConstructorId::WILDCARD | ConstructorId::RUN))
        };
        let value = if pattern.any(&is_call) || pattern.any(&is_wildcard) {
            None
        } else {
            self.value(pattern, bindings)
        };
        let text = match (&*pattern.form, value) {
            (Form::Literal(_), _) => return,
            (Form::List(_), Some(list))
                if self.definition.grammar[pattern.sort].list.is_none()
                    && !pattern.span.text().starts_with('[') =>
            {
                self.joined(list.fields(), None)
            }
            (Form::Run(..), Some(list)) => self.joined(list.fields(), None),
            (Form::Apply(Operation::Update, operands), _)
                if matches!(*operands[1].form, Form::List(_))
                    && operands[1].span == operands[2].span =>
            {
                self.replace(&operands[0], false, bindings, replacements);
                let lists =
                    self.value(&operands[1], bindings).zip(self.value(&operands[2], bindings));
                return replacements.extend(lists.map(|(keys, values)| {
                    (operands[1].span, self.joined(keys.fields(), Some(values.fields())))
                }));
            }
            (_, Some(value)) if is_operand => self.printer.operand(pattern.sort, &value),
            (_, Some(value)) => self.printer.term_of(pattern.sort, &value),
            (form, None) => {
                let is_operand = |index: usize| match form {
                    Form::Node(..) => true,
                    Form::Apply(Operation::Substitute | Operation::Lookup, _) => index == 0,
                    Form::Apply(Operation::AsMap, _) => is_operand,
                    Form::Call(function, arguments) => {
                        let row = self.definition[*function].call_row();
                        let is_at_edge = (index == 0 && row[0].word().is_none())
                            || (index + 1 == arguments.len()
                                && row[row.len() - 1].word().is_none());
                        is_at_edge && !self.definition[*function].is_infix()
                    }
                    _ => false,
                };
                let parts: Vec<_> = pattern
                    .parts()
                    .enumerate()
                    .map(|(index, part)| (part, is_operand(index)))
                    .collect();
                return parts.into_iter().for_each(|(part, is_operand)| {
                    self.replace(part, is_operand, bindings, replacements)
                });
            }
        };
        replacements.push((pattern.span, text));
    }

    fn joined(&mut self, terms: &[Term], values: Option<&[Term]>) -> Text {
        const MOST_SHOWN: usize = 50;
        let mut text = Text::default();
        for (index, term) in terms.iter().enumerate().take(MOST_SHOWN) {
            text = text
                .and(Role::Plain, if index == 0 { "" } else { ", " })
                .then(&self.printer.term(term));
            if let Some(value) = values.and_then(|values| values.get(index)) {
                text = text.and(Role::Notation, " ↦ ").then(&self.printer.term(value));
            }
        }
        text.and(Role::Faint, if terms.len() > MOST_SHOWN { ", …" } else { "" })
    }

    pub fn value(&self, pattern: &Pattern, bindings: &Bindings) -> Option<Term> {
        let value = self.interpreter().build(pattern, &mut self.scope(bindings)).ok()?;
        Some(if value.constructor() == Some(ConstructorId::ZIPPER) {
            self.engine.primitives.plug(&value, &Term::HOLE)
        } else {
            value
        })
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter::new(self.engine)
    }

    fn scope(&self, bindings: &Bindings) -> Scope {
        let mut scope =
            Scope { bindings: bindings.clone(), ..Scope::new(&[], &self.engine.semantics.initial) };
        *scope.state.solution_mut() = self.printer.solution.clone();
        scope
    }
}

/// Whether it is written as something to work out. `lj` is not.
pub fn is_call(pattern: &Pattern) -> bool {
    match &*pattern.form {
        Form::Apply(Operation::Cast(_), inner) => is_call(&inner[0]),
        Form::Apply(operation, _) => *operation != Operation::Element,
        other => matches!(other, Form::Call(..)),
    }
}
