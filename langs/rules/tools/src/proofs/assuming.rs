//! The lines that a derivation may start with: `for all ρ` and `assume ρ(x) = 99`.

use lectern_kernel::Operator;
use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::Abbreviation;
use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::outline::{Preamble, Written};
use super::reading::{Read, Reading};

impl Reading<'_, '_> {
    /// Reads what a derivation's lines may use: its parameters, assumptions and abbreviations.
    pub fn prepare(&mut self, written: &Written) -> Read {
        let Preamble { parameters, assumptions } = &written.preamble;
        parameters.iter().try_for_each(|name| self.declare_parameter(*name))?;
        self.declare_named_unknowns(written);
        // What is assumed of ρ bears on what `ρ[x ↦ 3]` is, so assumptions come as early as they can.
        let is_abbreviation =
            |word: &str| written.abbreviations.iter().any(|(name, _)| name.text() == word);
        let (later, first): (Vec<Span>, Vec<Span>) = assumptions.iter().partition(|assumption| {
            assumption.text().split(|c| !is_name_part(c)).any(is_abbreviation)
        });
        first.into_iter().try_for_each(|assumption| self.assume(assumption))?;
        written.abbreviations.iter().try_for_each(|(name, term)| self.abbreviate(*name, *term))?;
        later.into_iter().try_for_each(|assumption| self.assume(assumption))
    }

    /// A name such as `?t` takes its sort from its place in a judgment. An assumption or an
    /// abbreviation is read earlier, and may have it in a place that has no sort.
    fn declare_named_unknowns(&mut self, written: &Written) {
        let is_assumed_of =
            written.preamble.assumptions.iter().any(|line| line.text().contains('?'));
        let count = if is_assumed_of { usize::MAX } else { written.abbreviations.len().min(1) };
        let grammar = &self.engine.definition.grammar;
        let placeholders = written.abbreviations.iter().filter_map(|(name, _)| {
            let name = Name::new(&name.text());
            Some(Abbreviation { name, sort: grammar.sort_of(name.as_str())?, term: Term::NOTHING })
        });
        let known = self.prompt.abbreviations().len();
        self.prompt.abbreviations_mut().extend(placeholders);
        let lines = written.lines.iter().flatten().take(count);
        let judgments: Vec<_> =
            lines.filter_map(|line| self.prompt.judgment(line.text).ok()).collect();
        self.prompt.abbreviations_mut().truncate(known);
        judgments
            .iter()
            .flat_map(Judgment::patterns)
            .for_each(|place| self.declare_unknowns(place));
    }

    fn declare_parameter(&mut self, span: Span) -> Read {
        let name = Name::new(&span.text());
        let grammar = &self.engine.definition.grammar;
        let Some(sort) = grammar.sort_of(name.as_str()) else {
            let letters = grammar
                .declared_sorts()
                .map(|sort| grammar[sort].letter)
                .filter(|letter| grammar.sort_of(letter).is_some());
            return Err(Diagnostic::new(
                format!("`{}` is no metavariable", span.quote()),
                span,
                "so it has no sort",
            )
            .help(format!(
                "this language has {}, with digits or primes",
                letters.collect::<Vec<_>>().join(", ")
            )));
        };
        let term = self.new_parameter(name.as_str(), sort);
        self.prompt.abbreviations_mut().push(Abbreviation { name, sort, term });
        Ok(())
    }

    fn assume(&mut self, span: Span) -> Read {
        // `Γ(f) = A → B` is meant as a condition, even if it can be read as a step from a truth value.
        let conditions = self.prompt.conditions(span);
        let is_plain =
            |judgment: Judgment| !judgment.patterns().any(|place| place.any(&Pattern::is_computed));
        let is_condition = conditions.is_ok() && !self.prompt.judgment(span).is_ok_and(is_plain);
        let conditions = match self.judgment(span) {
            Ok(judgment) if !is_condition => return self.assume_judgment(judgment),
            Err(error) if conditions.is_err() && self.prompt.looks_like_judgment(&span.text()) => {
                return Err(error);
            }
            _ => conditions?,
        };
        for condition in &conditions.body.premises {
            match self.assume_condition(condition)? {
                Ok(true) => {}
                Ok(false) | Err(PrimitiveFailure::Refused(_)) => {
                    return Err(Diagnostic::new(
                        "this assumption cannot hold",
                        condition.span,
                        "it is false",
                    ));
                }
                Err(PrimitiveFailure::Limit(limit)) => return Err(limit.at(condition.span)),
                Err(PrimitiveFailure::Waits) => return Err(cannot_assume(condition.span)),
            }
        }
        Ok(())
    }

    /// A component that it leaves out starts as that component's name says, and stays so.
    fn assume_judgment(&mut self, judgment: Judgment) -> Read {
        let mut stated = self.stated(judgment, true)?;
        if stated.has_holes {
            return Err(Diagnostic::new(
                "an assumption cannot have a hole",
                stated.written.span,
                "fill in each `?`",
            ));
        }
        for (before, after) in stated.statement.before.iter().zip(&mut stated.statement.after) {
            if !self.is_known(after) {
                *after = before.clone();
            }
        }
        self.engine.primitives.assumptions().assume_judgment(stated.statement);
        Ok(())
    }

    /// Says whether it can hold.
    fn assume_condition(&mut self, condition: &Premise) -> Read<Computed<bool>> {
        let grammar = &self.engine.definition.grammar;
        let apply = |operation, a: &Pattern, b: &Pattern| {
            Pattern::apply(grammar, operation, vec![a.clone(), b.clone()], condition.span)
        };
        let truth = |truth| Pattern::literal(Term::boolean(truth), SortId::BOOLEAN, condition.span);
        let (term, value) = match &condition.kind {
            PremiseKind::Equal(a, b) if b.is_computed() && !a.is_computed() => {
                (b.clone(), a.clone())
            }
            PremiseKind::Equal(a, b) => (a.clone(), b.clone()),
            PremiseKind::Differ(a, b) => (apply(Operation::Equal, a, b), truth(false)),
            PremiseKind::Holds(test) => (test.clone(), truth(true)),
            PremiseKind::In(element, among) => {
                (apply(Operation::Member, element, &among.keys_as_map()), truth(true))
            }
            PremiseKind::NotIn(element, among) => {
                (apply(Operation::Member, element, &among.keys_as_map()), truth(false))
            }
            PremiseKind::Entry { key, value, map } => {
                (apply(Operation::Entry, map, key), value.clone())
            }
            _ => return Err(cannot_assume(condition.span)),
        };
        let value = self.known_term(&value)?;
        let mut term = &term;
        while let Form::Apply(Operation::Cast(_), inner) = &*term.form {
            term = &inner[0];
        }
        let engine = self.engine;
        let kernel = engine.kernel();
        let mut operands = |patterns: &[Pattern]| {
            patterns.iter().map(|pattern| self.known_term(pattern)).collect::<Read<Vec<_>>>()
        };
        Ok(match &*term.form {
            Form::Apply(operation, patterns) => {
                let sorts: Vec<_> = patterns.iter().map(Pattern::element_sort).collect();
                kernel.symbolic().assume(*operation, &sorts, &operands(patterns)?, &value)
            }
            Form::Call(function, arguments) => {
                kernel.assumptions.assume_value(
                    Operator::Function(*function),
                    &operands(arguments)?,
                    value,
                );
                Ok(true)
            }
            _ => {
                let term = self.known_term(term)?;
                self.identify(&term, &value);
                kernel.symbolic().assume_equal(&term, &value)
            }
        })
    }

    /// After `assume n = 3`, the name `n` stands for 3.
    fn identify(&mut self, a: &Term, b: &Term) {
        let grammar = &self.engine.definition.grammar;
        let renamed = [(a, b), (b, a)].into_iter().find_map(|(parameter, term)| {
            let Term::Unknown(_) = parameter else { return None };
            let declared = self
                .prompt
                .abbreviations()
                .iter()
                .rfind(|abbreviation| abbreviation.term.is(parameter))?;
            grammar
                .admits(declared.sort, term)
                .then(|| Abbreviation { term: term.clone(), ..declared.clone() })
        });
        self.prompt.abbreviations_mut().extend(renamed);
    }

    fn known_term(&mut self, pattern: &Pattern) -> Read<Term> {
        let term = self.term(pattern)?;
        if self.is_known(&term) { Ok(term) } else { Err(cannot_assume(pattern.span)) }
    }
}

fn cannot_assume(span: Span) -> Diagnostic {
    Diagnostic::new("this cannot be assumed", span, "it cannot be worked out")
        .help("assume one thing at a time, as in `ρ(x) = v` and then `v > 0`")
}
