//! Reads what the lines of a derivation may rely on: parameters, assumptions and abbreviations.
//!
//! ```text
//! for all ρ             ρ is a parameter, which stands for any map
//! assume ρ(x) = 99      the kernel is told that looking up x in ρ gives 99
//! ```
//!
//! An assumption may also be a whole judgment, which a leaf can then cite with `by assumption`. An
//! abbreviation is a line such as `where ρ1 = ρ[x ↦ 3]`. The *kernel* is the trusted checker of
//! inferences. A term is *known* if it has no hole `?` in it, though it may have parameters.

use lectern_kernel::Operator;
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::Abbreviation;
use lectern_terms::grammar::Grammar;
use lectern_terms::primitives::{Computed, PrimitiveFailure};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashSet;

use super::outline::{DefineLine, Preamble, WrittenDerivation};
use super::reading::{OmittedInputs, ProofReader};

/// An assumed condition in the form `expression = value`. For `n > 0`, the value is `true`.
struct AssumedEquation {
    expression: Pattern,
    value: Pattern,
}

impl ProofReader<'_, '_> {
    /// Reads a derivation's parameters, assumptions and abbreviations.
    pub fn read_declarations(&mut self, derivation: &WrittenDerivation) -> Result<(), Diagnostic> {
        let Preamble { parameters, assumptions, definitions, .. } = &derivation.preamble;
        parameters.iter().try_for_each(|name| self.declare_parameter(*name))?;
        self.read_definitions(definitions)?;
        self.declare_named_unknowns(derivation);
        // What is assumed of ρ bears on the value of an abbreviation such as `ρ[x ↦ 3]`. So
        // assumptions are read first, except for those that use an abbreviation.
        let spelling_of = |name: &str| self.prompt.usual_spelling(name);
        let names: FxHashSet<_> =
            derivation.abbreviations.iter().map(|line| spelling_of(&line.name.text())).collect();
        let is_abbreviation = |word: &str| names.contains(&spelling_of(word));
        let (late, early): (Vec<Span>, Vec<Span>) = assumptions.iter().partition(|assumption| {
            assumption.text().split(|c| !is_name_part(c)).any(is_abbreviation)
        });
        early.into_iter().try_for_each(|assumption| self.assume(assumption))?;
        self.add_abbreviations(&derivation.abbreviations)?;
        late.into_iter().try_for_each(|assumption| self.assume(assumption))
    }

    /// Reads the `define` lines, each of which names a term. A *foreign* line stands above an
    /// exercise in another language, and is skipped if this language cannot read it.
    pub fn read_definitions(&mut self, lines: &[DefineLine]) -> Result<(), Diagnostic> {
        lines.iter().try_for_each(|line| match self.define(line.name, line.term) {
            Err(_) if line.is_from_other_language => Ok(()),
            defined => defined,
        })
    }

    /// A name such as `?t` is a parameter that needs no `for all`. Declares such names before the
    /// assumptions and abbreviations are read.
    ///
    /// Such a name takes its sort from the position where it is first read. Assumptions and
    /// abbreviations are read before the judgments, and may have the name where nothing tells its
    /// sort. So the judgments get a first, throwaway parse here.
    fn declare_named_unknowns(&mut self, derivation: &WrittenDerivation) {
        let assumptions = &derivation.preamble.assumptions;
        // If an assumption has a `?`, read every line. Otherwise read just the first line, the
        // root, and only if there are abbreviations.
        let lines_to_read = if assumptions.iter().any(|line| line.text().contains('?')) {
            usize::MAX
        } else if derivation.abbreviations.is_empty() {
            0
        } else {
            1
        };
        // The judgments can be parsed only if the abbreviations that they use have been declared.
        // So each abbreviation stands for a filler during this parse, and is then removed.
        let real_count = self.prompt.abbreviations().len();
        for line in &derivation.abbreviations {
            if let Ok(sort) = self.sort_of_name(line.name) {
                self.abbreviate(&line.name.text(), sort, Term::NOTHING);
            }
        }
        let lines = derivation.lines.iter().flat_map(|lines| lines.iter()).take(lines_to_read);
        let judgments: Vec<_> =
            lines.filter_map(|line| self.prompt.judgment(line.text).ok()).collect();
        self.prompt.abbreviations_mut().truncate(real_count);
        for pattern in judgments.iter().flat_map(Judgment::patterns) {
            self.declare_unknowns(pattern);
        }
    }

    /// Makes a name that `for all` lists stand for a new parameter.
    fn declare_parameter(&mut self, span: Span) -> Result<(), Diagnostic> {
        let name = span.text();
        let sort = self.sort_of_name(span)?;
        let term = self.new_parameter(&name, sort);
        // The parser (`prompt`) now reads the name as an abbreviation of the parameter.
        self.abbreviate(&name, sort, term);
        Ok(())
    }

    /// Reads the text after an `assume`, which is a judgment or some conditions.
    fn assume(&mut self, span: Span) -> Result<(), Diagnostic> {
        // `Γ(f) = A → B` could be read as a step from `Γ(f) = A` to `B`, but is meant as a
        // condition. So text that can be read in both ways is a judgment only if it has no
        // computation, such as a lookup or a sum.
        let conditions = self.prompt.conditions(span);
        let has_no_computation =
            |judgment: Judgment| !judgment.patterns().any(|place| place.any(&Pattern::is_computed));
        let is_plain_judgment = || self.prompt.judgment(span).is_ok_and(has_no_computation);
        let is_condition = conditions.is_ok() && !is_plain_judgment();
        // A *denial*, such as `not t → t'`, says that a judgment has no derivation.
        if conditions.is_err()
            && self.parse_judgment(span).is_err()
            && let Some(denied) = self.read_denial(span)
        {
            return self.assume_denial(&denied, span);
        }
        let conditions = match self.parse_judgment(span) {
            Ok(judgment) if !is_condition => return self.assume_judgment(judgment),
            Err(error) if conditions.is_err() && self.prompt.looks_like_judgment(&span.text()) => {
                return Err(error);
            }
            _ => conditions?,
        };
        for condition in &conditions.body.premises {
            match self.assume_condition(condition)? {
                Ok(true) => {}
                // `Refused` means that an operation has no value, as with a division by zero.
                Ok(false) | Err(PrimitiveFailure::Refused(_)) => {
                    let message = "this assumption cannot hold";
                    return Err(Diagnostic::new(message, condition.span, "it is false"));
                }
                Err(PrimitiveFailure::Limit(limit)) => return Err(limit.at(condition.span)),
                // The kernel has no way to record this condition on the parameters.
                Err(PrimitiveFailure::Waits) => return Err(cannot_assume(condition.span)),
            }
        }
        Ok(())
    }

    /// Assumes a judgment. An environment or store that the judgment leaves out is what its name,
    /// such as `σ`, stands for, both before and after.
    fn assume_judgment(&mut self, judgment: Judgment) -> Result<(), Diagnostic> {
        let mut stated = self.state_judgment(judgment, OmittedInputs::FromNames)?;
        if stated.has_holes {
            let message = "an assumption cannot have a hole";
            return Err(Diagnostic::new(message, stated.written.span, "fill in each `?`"));
        }
        for (before, after) in stated.statement.before.iter().zip(&mut stated.statement.after) {
            if !self.is_known(after) {
                *after = before.clone();
            }
        }
        self.engine.primitives.assumptions().assume_judgment(stated.statement);
        Ok(())
    }

    /// Tells the kernel to assume a condition. The inner result is the kernel's answer, which is
    /// `false` if the condition cannot hold.
    fn assume_condition(&mut self, condition: &Premise) -> Result<Computed<bool>, Diagnostic> {
        let engine = self.engine;
        let equation = as_equation(&engine.definition.grammar, condition)
            .ok_or_else(|| cannot_assume(condition.span))?;
        let value = self.known_term(&equation.value)?;
        let mut expression = &equation.expression;
        // A cast only converts between sorts, so the assumption is about what is inside it.
        while let Form::Apply(Operation::Cast(_), operands) = &*expression.form {
            expression = &operands[0];
        }
        let kernel = engine.kernel();
        Ok(match &*expression.form {
            Form::Apply(operation, operands) => {
                let sorts: Vec<_> = operands.iter().map(Pattern::element_sort).collect();
                kernel.symbolic().assume(*operation, &sorts, &self.known_terms(operands)?, &value)
            }
            Form::Call(function, arguments) => {
                let arguments = self.known_terms(arguments)?;
                kernel.assumptions.assume_value(Operator::Function(*function), &arguments, value);
                Ok(true)
            }
            _ => {
                let term = self.known_term(expression)?;
                self.redefine_parameter(&term, &value);
                kernel.symbolic().assume_equal(&term, &value)
            }
        })
    }

    /// If one side of an assumed equation is a parameter, makes that parameter's name stand for the
    /// other side. After `assume n = 3`, the name `n` is read as 3.
    fn redefine_parameter(&mut self, left: &Term, right: &Term) {
        let grammar = &self.engine.definition.grammar;
        for (parameter, term) in [(left, right), (right, left)] {
            let abbreviations = self.prompt.abbreviations();
            // A parameter is represented as an unknown that is never solved. Look for the name that
            // was declared for it, and not for a name from a `define` line.
            if let Term::Unknown(_) = parameter
                && let Some(declared) = abbreviations
                    .iter()
                    .rfind(|name| !name.is_defined_name() && name.term.is_identical(parameter))
                && grammar.admits(declared.sort, term)
            {
                let redefined = Abbreviation { term: term.clone(), ..declared.clone() };
                self.prompt.abbreviations_mut().push(redefined);
                return;
            }
        }
    }

    /// The term for a part of an assumption, which must have no holes.
    fn known_term(&mut self, pattern: &Pattern) -> Result<Term, Diagnostic> {
        let term = self.term(pattern)?;
        if self.is_known(&term) { Ok(term) } else { Err(cannot_assume(pattern.span)) }
    }

    fn known_terms(&mut self, patterns: &[Pattern]) -> Result<Vec<Term>, Diagnostic> {
        patterns.iter().map(|pattern| self.known_term(pattern)).collect()
    }
}

/// Restates a condition as an equation. `None` for a kind of condition that cannot be assumed.
fn as_equation(grammar: &Grammar, condition: &Premise) -> Option<AssumedEquation> {
    let apply = |operation, left: &Pattern, right: &Pattern| {
        Pattern::apply(grammar, operation, vec![left.clone(), right.clone()], condition.span)
    };
    let boolean = |truth| Pattern::literal(Term::boolean(truth), SortId::BOOLEAN, condition.span);
    let (expression, value) = match &condition.kind {
        PremiseKind::Equal(left, right) if right.is_computed() && !left.is_computed() => {
            (right.clone(), left.clone())
        }
        PremiseKind::Equal(left, right) => (left.clone(), right.clone()),
        PremiseKind::Differ(left, right) => (apply(Operation::Equal, left, right), boolean(false)),
        PremiseKind::Holds(test) => (test.clone(), boolean(true)),
        // `keys_as_map` turns `x ∈ dom ρ` into `x ∈ ρ`.
        PremiseKind::In(element, collection) => {
            (apply(Operation::Member, element, &collection.keys_as_map()), boolean(true))
        }
        PremiseKind::NotIn(element, collection) => {
            (apply(Operation::Member, element, &collection.keys_as_map()), boolean(false))
        }
        // `x:T ∈ Γ`
        PremiseKind::Entry { key, value, map } => {
            (apply(Operation::Entry, map, key), value.clone())
        }
        _ => return None,
    };
    Some(AssumedEquation { expression, value })
}

fn cannot_assume(span: Span) -> Diagnostic {
    Diagnostic::new("this cannot be assumed", span, "it cannot be worked out")
        .help("assume one thing at a time, as in `ρ(x) = v` and then `v > 0`")
}
