//! Makes a function of each negated premise, so that `not` means just what `otherwise` does.
//!
//! ```text
//! written     succ t normal   if not succ t → t'
//!
//! lowered     succ t normal   if f(succ t)
//!             f(a) = false    if a → t'
//!             f(a) = true     otherwise
//! ```
//!
//! All else follows from how functions are called. The last equation applies only once a complete
//! search has refuted the others, an undecided search stays undecided, and a call waits while
//! its value depends on a term that is not known yet.
//!
//! The function's arguments are the terms that the negation shares with its rule. Any other
//! metavariable, such as `t'` above, is *local*: the negation holds if no value of it will do.

use std::rc::Rc;

use lectern_kit::{Name, Span};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Form, Judgment, Metavariable, Pattern, Premise, PremiseKind, RelationId,
};
use lectern_terms::term::{SortId, Term};

use crate::grammar::{JudgmentForm, Relation, RelationStyle, RowItem, RowSymbol, Signature};
use crate::written::{Body, Definition, Rule, alternatives};

/// Replaces each [`PremiseKind::Not`] by a call, and adds the functions that are called. Returns
/// those functions.
pub fn lower_negations(definition: &mut Definition) -> Vec<RelationId> {
    let Definition { signature, rules, inputs, theorems, .. } = definition;
    let first_function = signature.relations.len();
    let mut lowering = Lowering { signature, equations: Vec::new() };
    for input in inputs {
        // An `input` says how to run a statement. It `keeps` some values, and prints its `echo`.
        let keeps = input.keeps.iter().map(|(_, value)| value);
        let around = [&input.pattern].into_iter().chain(keeps).chain(input.echo.patterns());
        lowering.lower_clause(around, vec![&mut input.body]);
    }
    for theorem in theorems {
        let bodies = theorem.conclusions.iter_mut().chain([&mut theorem.hypothesis]);
        lowering.lower_clause(theorem.quantified.iter().chain(&theorem.given), bodies.collect());
    }
    // The new equations join the rules, since they may have negations too.
    let mut next = 0;
    rules.append(&mut lowering.equations);
    while let Some(Rule { conclusion, body, .. }) = rules.get_mut(next) {
        lowering.lower_clause(conclusion.patterns(), vec![body]);
        rules.append(&mut lowering.equations);
        next += 1;
    }
    (first_function..signature.relations.len()).map(RelationId).collect()
}

struct Lowering<'s> {
    signature: &'s mut Signature,
    /// The equations of the functions that have been added.
    equations: Vec<Rule>,
}

/// The left side of a negation's equation, and the terms that the rule calls it with.
struct Call {
    function: RelationId,
    parameters: Vec<Pattern>,
    arguments: Vec<Pattern>,
}

impl Lowering<'_> {
    /// Lowers the negations of one rule, input or theorem. `around` has the terms outside its
    /// premises, such as those of a rule's conclusion.
    fn lower_clause<'p>(
        &mut self,
        around: impl Iterator<Item = &'p Pattern>,
        bodies: Vec<&mut Body>,
    ) {
        let premises = || bodies.iter().flat_map(|body| &body.premises);
        if !premises().any(|premise| is_negation(premise)) {
            return;
        }
        // The shared metavariables are the names of environments and stores, and whatever occurs
        // outside the negations.
        let components = self.signature.grammar.components.iter();
        let mut shared: Vec<_> =
            components.map(|component| Metavariable::written(component.name)).collect();
        shared.extend(names_in(around));
        let mut negations = Vec::new();
        for premise in premises() {
            // Go down through any `for each`, to a negation or a simple premise.
            let mut kind = &premise.kind;
            while !matches!(kind, PremiseKind::Not(_)) {
                shared.extend(names_in(kind.direct_patterns()));
                if let PremiseKind::Each { index, .. } = kind {
                    shared.extend(*index);
                }
                let Some(inner) = kind.inner_premises().first() else { break };
                kind = &inner.kind;
            }
            negations.extend(matches!(kind, PremiseKind::Not(_)).then_some(kind));
        }
        shared.extend(self.shared_among(&negations));

        for premise in bodies.into_iter().flat_map(|body| &mut body.premises) {
            if is_negation(premise) {
                self.lower_premise(Rc::make_mut(premise), &shared);
            }
        }
    }

    /// The metavariables that one negation takes as inputs, and that another mentions too. The two
    /// premises `not t → t'` and `not t ⇒ t'` are about one `t`, but each has its own `t'`.
    fn shared_among(&self, negations: &[&PremiseKind]) -> Vec<Metavariable> {
        let mut shared = Vec::new();
        for (index, negation) in negations.iter().enumerate() {
            let others = negations.iter().enumerate().filter(|(other, _)| *other != index);
            let in_others = names_in(others.flat_map(|(_, other)| other.patterns()));
            // The results of this negation's earlier premises, which are not inputs.
            let mut found = Vec::new();
            for premise in negation.inner_premises() {
                let results = self.results_of(premise.kind.innermost());
                let is_given = |pattern: &&Pattern| {
                    !results.iter().any(|result| std::ptr::eq(*result, *pattern))
                };
                let given = names_in(premise.kind.patterns().into_iter().filter(is_given));
                shared.extend(
                    given
                        .into_iter()
                        .filter(|name| in_others.contains(name) && !found.contains(name)),
                );
                found.extend(names_in(results));
            }
        }
        shared
    }

    /// The patterns that a premise finds: the right side of a judgment, or what a lookup gives.
    fn results_of<'p>(&self, kind: &'p PremiseKind) -> Vec<&'p Pattern> {
        match kind {
            PremiseKind::Judgment(judgment) => {
                let places = &judgment.places[self.signature[judgment.relation].left_places..];
                places.iter().chain(judgment.outputs.iter().map(|(_, output)| output)).collect()
            }
            PremiseKind::Equal(_, value) | PremiseKind::Entry { value, .. }
                if !value.is_computed() =>
            {
                vec![value]
            }
            _ => Vec::new(),
        }
    }

    /// Lowers a negation, which may be inside a `for each`.
    fn lower_premise(&mut self, premise: &mut Premise, shared: &[Metavariable]) {
        if let PremiseKind::Not(negated) = &mut premise.kind {
            let call = Call::of(self.signature, negated, shared);
            self.add_function(&call, negated, premise.span);
            let test = Form::Call(call.function, call.arguments);
            premise.kind = PremiseKind::Holds(Pattern::new(test, SortId::BOOLEAN, premise.span));
            return;
        }
        self.lower_premise(&mut premise.kind.inner_premises_mut()[0], shared);
        // In `for each i  not ti → ti'`, `ti'` is local, so the loop no longer ranges over it.
        if let PremiseKind::Each { repeated, .. } = &mut premise.kind {
            repeated.over.retain(|name| shared.contains(&name.innermost()));
        }
    }

    /// Adds the function that is true if the `negated` premises do not all hold.
    fn add_function(&mut self, call: &Call, negated: &[Premise], span: Span) {
        let parameters = &call.parameters[..];
        self.signature.relations.push(hidden_function(parameters.len(), span));
        let mut add_equation = |value: bool, premises: Vec<Premise>| {
            let value = Pattern::literal(Term::boolean(value), SortId::BOOLEAN, span.after());
            self.equations.push(Rule {
                name: String::new(),
                conclusion: Judgment::new(call.function, [parameters, &[value]].concat(), span),
                body: Body::new(premises.into_iter().map(Rc::new)),
                source: None,
            });
        };
        for alternative in alternatives(negated) {
            add_equation(false, alternative);
        }
        add_equation(true, Vec::new());
    }
}

impl Call {
    /// Takes the shared terms out of some premises, and puts parameters in their places.
    fn of(signature: &Signature, negated: &mut [Premise], shared: &[Metavariable]) -> Call {
        let grammar = &signature.grammar;
        let function = RelationId(signature.relations.len());
        let mut call = Call { function, parameters: Vec::new(), arguments: Vec::new() };
        for premise in negated.iter_mut().filter(|premise| premise.kind.inner_premises().is_empty())
        {
            for pattern in premise.kind.patterns_mut() {
                *pattern = call.with_parameters(grammar, pattern, shared);
            }
        }
        // What is inside an ellipsis or another premise is passed under its own name.
        for premise in &*negated {
            let lengths = premise.kind.patterns().into_iter().flat_map(Pattern::lengths);
            let lengths =
                lengths.map(|name| Pattern::variable(name, SortId::INTEGER, Span::default()));
            let variables = premise.kind.variables().into_iter().map(|(name, occurrence)| {
                let sort = if name.is_whole_list() { SortId::ANY } else { occurrence.sort };
                Pattern::variable(name, sort, occurrence.span)
            });
            for variable in variables.chain(lengths) {
                let is_shared =
                    variable.as_variable().is_some_and(|name| shared.contains(&name.innermost()));
                if is_shared && !call.parameters.contains(&variable) {
                    call.add(&variable, &variable);
                }
            }
        }
        call
    }

    /// Replaces each largest part that has only shared metavariables by a new parameter, and makes
    /// the part an argument. A computation stays in the function: if it has no value, as `ρ(x)` for
    /// an unbound `x`, the negation must be true, and the rule must not fail.
    fn with_parameters(
        &mut self,
        grammar: &Grammar,
        pattern: &Pattern,
        shared: &[Metavariable],
    ) -> Pattern {
        let variables = pattern.variables();
        let is_whole_list = pattern.as_variable().is_some_and(Metavariable::is_whole_list);
        if variables.is_empty() || is_whole_list || matches!(*pattern.form, Form::Ellipsis(..)) {
            return pattern.clone();
        }
        let is_argument = variables.iter().all(|(name, _)| shared.contains(&name.innermost()))
            && !pattern.any(&Pattern::is_computed)
            && !pattern.stands_for_many();
        if !is_argument {
            return pattern.map(|part| self.with_parameters(grammar, part, shared));
        }
        let name = Metavariable::hidden(&format!(
            "argument {}.{}",
            self.function.0,
            self.parameters.len()
        ));
        let sort =
            if pattern.is_surely_of(grammar, pattern.sort) { pattern.sort } else { SortId::ANY };
        let parameter = Pattern::variable(name, sort, pattern.span);
        self.add(&parameter, pattern);
        parameter
    }

    fn add(&mut self, parameter: &Pattern, argument: &Pattern) {
        // The parameter admits any sort. If `f(a) = false` failed to match, the call would be true.
        self.parameters.push(Pattern { sort: SortId::ANY, ..parameter.clone() });
        self.arguments.push(argument.clone());
    }
}

/// A function that no text can call, and that is printed as the negation at `span`.
fn hidden_function(parameter_count: usize, span: Span) -> Relation {
    // The function's notation is the negation's own text, after a space. The parser skips spaces
    // before it looks for a word, so it never finds this word.
    let word = Name::new(&format!(" {}", span.quote())).as_str();
    let item = |word| RowItem { symbol: RowSymbol::Word(word), glued: true, span };
    let row = vec![item(word), item("="), item(word)];
    Relation {
        style: RelationStyle::Function,
        arrow: word.trim_start(),
        places: [vec![SortId::ANY; parameter_count], vec![SortId::BOOLEAN]].concat(),
        left_places: parameter_count,
        subject: None,
        shape_place: None,
        forms: vec![JudgmentForm {
            segments: Vec::new(),
            row,
            left_segments: 0,
            shape: 0,
            generation: 0,
        }],
        writable: Vec::new(),
        stepping: None,
        span,
        generation: 0,
    }
}

fn is_negation(premise: &Premise) -> bool {
    matches!(premise.kind.innermost(), PremiseKind::Not(_))
}

/// The metavariables of some patterns, with the `n` of `e1, ..., en`. A list goes by the name of
/// its elements.
fn names_in<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> Vec<Metavariable> {
    let mut names = Vec::new();
    for pattern in patterns {
        names.extend(pattern.variables().into_iter().map(|(name, _)| name.innermost()));
        names.extend(pattern.lengths());
    }
    names
}
