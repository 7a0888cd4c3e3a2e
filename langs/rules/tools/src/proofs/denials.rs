//! Reads and checks the lines of a written derivation that deny something, such as `not s z even`.
//! Such a line is a side condition or an assumption.
//!
//! Each `not` in a rule has become a call of a function, its *negation*. The kernel (the trusted
//! checker) checks that call whether or not the derivation shows the condition. So a side condition
//! is only tested for being wrong, and an assumption is recorded as the value of such calls:
//!
//! ```text
//! in a rule       not m even      becomes f(m), with    f(a) = false   if a even
//!                                                       f(a) = true    otherwise
//! in a proof      assume not n even        records      f(n) = true
//! ```

use lectern_engine::{Halt, Interpreter, Scope, first_of};
use lectern_kernel::Operator;
use lectern_kit::{Diagnostic, Limit, Span, interrupt};
use lectern_syntax::grammar::is_name_part;
use lectern_syntax::written::{Input, Rule};
use lectern_terms::rule::{ComponentSet, Form, Judgment, Pattern, PremiseKind};
use lectern_terms::term::{Term, Unknown};

use super::reading::ProofReader;

/// What a search makes of a side condition that denies something.
pub enum Denial {
    /// What is denied holds, so the line is wrong.
    Contradicted,
    /// Nothing speaks against the line. That proves nothing: only a rule's own condition counts.
    Stands,
    Undecided,
}

impl ProofReader<'_, '_> {
    /// Reads a line that denies something, and returns what it denies, as the premises of a made-up
    /// [`Input`]. A printed derivation shows a rule's `not t → t'` with the `t'` still in it. So if
    /// the line does not parse, it is read again with each metavariable as an unknown, like `?`.
    pub fn read_denial(&mut self, span: Span) -> Option<Input> {
        if let Some(denied) = self.prompt.denied(span) {
            return Some(denied);
        }
        let grammar = &self.engine.definition.grammar;
        // For this line only, each metavariable becomes an abbreviation for a new unknown.
        let lasting_count = self.prompt.abbreviations().len();
        for word in span.text().split(|c| !is_name_part(c)) {
            if let Some(sort) = grammar.sort_of(word).filter(|_| !grammar.has_word(word))
                && self.prompt.abbreviations().named(word).is_none()
            {
                let term = self.scope.state.new_unknown(sort);
                self.abbreviate(word, sort, term);
            }
        }
        let denied = self.prompt.denied(span);
        self.prompt.abbreviations_mut().truncate(lasting_count);
        denied
    }

    /// Searches for a way in which the `denied` premises hold.
    pub fn check_denial(&self, denied: &Input) -> Result<Denial, Limit> {
        let engine = self.engine;
        // The line does not say enough by itself if it has a `?t` from another line, or leaves out
        // a store or an environment.
        let mut variables = denied.body.patterns().flat_map(Pattern::variables);
        let omits_component = |judgment: &Judgment| {
            let reads = engine.effects(judgment.relation).reads;
            let shown: ComponentSet = judgment.inputs.iter().map(|(index, _)| *index).collect();
            reads.intersection(shown) != reads
        };
        if variables.any(|(name, _)| name.is_named_unknown())
            || denied.body.judgments().any(omits_component)
        {
            return Ok(Denial::Stands);
        }
        let Ok(question) = engine.semantics.moded_rules.question(engine.definition, denied) else {
            return Ok(Denial::Undecided);
        };
        // Like any input, the question expects a statement as its one given term. It ignores that.
        let start = Scope::new(&[Term::NOTHING], &self.scope.state);
        let result =
            first_of(|then| Interpreter::new(engine).run(&question.conjuncts, start, then));
        interrupt::check()?;
        Ok(match result {
            Ok(Some(_)) => Denial::Contradicted,
            Ok(None) | Err(Halt::Stuck(_) | Halt::Loops { .. }) => Denial::Stands,
            // The search may have halted at a parameter, such as the `n` of `for all n`, about
            // which an assumption may say enough.
            Err(_) if engine.primitives.has_parameters() => Denial::Stands,
            Err(_) => Denial::Undecided,
        })
    }

    /// Assumes that a judgment has no derivation, whatever stands for each `?` in it.
    pub fn assume_denial(&mut self, denied: &Input, span: Span) -> Result<(), Diagnostic> {
        let definition = self.engine.definition;
        let refuse = |label| Diagnostic::new("this cannot be assumed", span, label);
        let Some(judgment) = denied.body.judgments().next() else {
            return Err(refuse("write the opposite condition, with `≠` or `∉`"));
        };
        if definition.core.access[judgment.relation.0].reads != ComponentSet::EMPTY {
            return Err(refuse("whether it holds depends on a store or an environment"));
        }
        // The judgment's terms, with `None` for each *hole*: a `?` that stands for any term.
        let mut places = Vec::new();
        let mut holes = Vec::new();
        for pattern in &judgment.places {
            match self.term(pattern)? {
                term if self.is_known(&term) => places.push(Some(term)),
                Term::Unknown(hole)
                    if !holes.contains(&hole) && self.fills_place(hole, judgment, places.len()) =>
                {
                    holes.push(hole);
                    places.push(None);
                }
                _ => return Err(refuse("each place must be known, or a `?` of its own")),
            }
        }
        for &function in &definition.core.negations {
            // A negation with more than two equations denies an `or`, and is not settled here.
            let equations: Vec<_> = definition.rules_of(function).collect();
            if let [(_, equation), _otherwise] = equations[..]
                && let Some(arguments) = arguments_settled(equation, judgment, &places)
            {
                let assumptions = self.engine.primitives.assumptions();
                assumptions.assume_value(
                    Operator::Function(function),
                    &arguments,
                    Term::boolean(true),
                );
            }
        }
        Ok(())
    }

    /// Whether a hole may stand for every term that the judgment allows at the index `place`. The
    /// `v` of `t → v` may not, since it stands only for values.
    fn fills_place(&self, hole: Unknown, judgment: &Judgment, place: usize) -> bool {
        let definition = self.engine.definition;
        let sort = definition[judgment.relation].places[place];
        definition.grammar.admits_everything(hole.sort())
            || definition.grammar.is_subsort(sort, hole.sort())
    }
}

/// The arguments with which a negation's `equation` asks for the `assumed` judgment, if there are
/// any: `[n]`, for `f(a) = false if a even` and `n even`. `places` has the judgment's terms, with
/// `None` where any term may stand.
fn arguments_settled(
    equation: &Rule,
    assumed: &Judgment,
    places: &[Option<Term>],
) -> Option<Vec<Term>> {
    let [premise] = &equation.body.premises[..] else { return None };
    let PremiseKind::Judgment(asked) = &premise.kind else { return None };
    if asked.relation != assumed.relation {
        return None;
    }
    let (_value, parameters) = equation.conclusion.places.split_last()?;
    let mut arguments = vec![None; parameters.len()];
    for (pattern, term) in asked.places.iter().zip(places) {
        let Some(term) = term else { continue };
        match parameters.iter().position(|parameter| parameter == pattern) {
            Some(index) if arguments[index].is_none() => arguments[index] = Some(term.clone()),
            None if matches!(&*pattern.form, Form::Literal(literal) if literal == term) => {}
            _ => return None,
        }
    }
    arguments.into_iter().collect()
}
