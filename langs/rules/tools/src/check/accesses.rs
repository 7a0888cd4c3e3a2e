//! What each rule does with the language's *components*, which are its environments and stores.
//!
//! ```text
//! ℓ := v | μ → unit | μ[ℓ ↦ v]               writes, and assigns μ: the change lasts
//! ρ[x ↦ v] ⊢ e ⇓ w   above   ρ ⊢ let ...     writes, but assigns nothing
//! !ℓ | μ → v | μ   if μ(ℓ) = v               reads μ, at the key ℓ
//! ```
//!
//! `data_flow.rs` uses this to pair each read with the write that it sees, and `flows.rs` to build
//! programs that write and then read.

use lectern_engine::Engine;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Input, Rule};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, PremiseKind, RelationId};
use lectern_terms::term::Term;

/// What one rule does by itself, and not through its premises' rules.
#[derive(Default)]
pub struct Accesses {
    pub reads: Vec<Read>,
    /// Whether the rule adds to a component or changes an entry, if only for a premise.
    pub writes: bool,
    /// The indices of the components that the rule leaves changed.
    pub assigns: Vec<usize>,
    /// Whether the rule has `fail`, or spells out a name, as the rule for Impcore's `print` does. Such a
    /// rule looks a name up only to see that it is that primitive, or that it is missing.
    is_for_primitive_or_error: bool,
    /// Whether the rule is neither a typing rule nor an equation.
    is_evaluation: bool,
    pub prints: bool,
    /// The metavariables that stand only once, as the `v1` of `e1 ⇓ v1` does in a rule for `e1; e2`.
    /// Nothing depends on their values.
    pub unused: Vec<Metavariable>,
}

pub struct Read {
    /// The index of the component.
    pub component: usize,
    /// The metavariable whose value is looked up, or `None` if any entry may be read.
    pub key: Option<Metavariable>,
    /// `false` if the rule only asks whether the key is there.
    pub sees_value: bool,
}

impl Accesses {
    pub fn of(engine: &Engine, rule: &Rule) -> Accesses {
        let grammar = &engine.definition.grammar;
        let is_evaluation = engine.definition[rule.conclusion.relation].style
            != RelationStyle::Typing
            && !engine.definition.is_equation(rule);
        let mut accesses = Accesses { is_evaluation, ..Accesses::default() };
        for premise in &rule.body.premises {
            match premise.kind.innermost() {
                PremiseKind::Entry { key, map, .. } => accesses.add_read(grammar, map, Some(key)),
                PremiseKind::In(key, map) | PremiseKind::NotIn(key, map) => {
                    let read =
                        |component| Read { component, key: key.as_variable(), sees_value: false };
                    accesses.reads.extend(grammar[map.sort].component.map(read))
                }
                PremiseKind::Fail(_) => accesses.is_for_primitive_or_error = true,
                PremiseKind::Emit(_) => accesses.prints = true,
                _ => {}
            }
        }
        for pattern in rule.patterns() {
            pattern.visit(&mut |part| match &*part.form {
                Form::Apply(Operation::Lookup, operands) => {
                    accesses.add_read(grammar, &operands[0], Some(&operands[1]))
                }
                Form::Apply(Operation::Update | Operation::Override, operands) => {
                    let component = grammar[operands[0].sort].component;
                    let outputs = rule.conclusion.outputs.iter().map(|(index, _)| *index);
                    accesses.assigns.extend(outputs.filter(|index| component == Some(*index)));
                    accesses.writes |= component.is_some();
                }
                Form::Literal(Term::Name(_)) => accesses.is_for_primitive_or_error = true,
                Form::Call(function, arguments) => accesses.add_call(engine, *function, arguments),
                _ => {}
            });
        }
        let occurrences: Vec<_> = rule.variables().map(|(name, _)| name).collect();
        let stands_once =
            |name: &&Metavariable| occurrences.iter().filter(|other| other == name).count() == 1;
        accesses.unused = occurrences.iter().filter(stands_once).copied().collect();
        accesses
    }

    /// Whether this is a general rule that takes a value from one of the components, as the rules
    /// for variables and for calls do, and does not assign.
    pub fn fetches_from(&self, components: &[usize]) -> bool {
        let fetches = |read: &Read| read.sees_value && components.contains(&read.component);
        self.is_evaluation
            && !self.is_for_primitive_or_error
            && self.assigns.is_empty()
            && self.reads.iter().any(fetches)
    }

    fn add_read(&mut self, grammar: &Grammar, map: &Pattern, key: Option<&Pattern>) {
        if let Some(component) = grammar[map.sort].component {
            self.reads.push(Read {
                component,
                key: key.and_then(Pattern::as_variable),
                sees_value: true,
            });
        }
    }

    /// A function leaves no trace in a derivation, so its caller is taken to read and to print
    /// whatever the function may. The function's writes are not counted.
    fn add_call(&mut self, engine: &Engine, function: RelationId, arguments: &[Pattern]) {
        let grammar = &engine.definition.grammar;
        let effects = engine.effects(function);
        let read = (0..grammar.components.len()).filter(|index| effects.reads.contains(*index));
        self.reads.extend(read.map(|component| Read { component, key: None, sees_value: true }));
        arguments.iter().for_each(|argument| self.add_read(grammar, argument, None));
        self.prints |= effects.emits;
    }
}

/// The indices of the components that a statement prints when it ends, in whole or in part, by the
/// `echo` line of its `input` declaration.
pub fn echoed_components(grammar: &Grammar, input: &Input) -> Vec<usize> {
    let variables = input.echo.patterns().flat_map(Pattern::variables);
    variables.filter_map(|(_, variable)| grammar[variable.sort].component).collect()
}
