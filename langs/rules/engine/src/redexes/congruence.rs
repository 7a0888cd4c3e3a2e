//! Recognises the rules that leave everything around a step as it was. This is for *refocusing*: to
//! save time, the engine skips such rules, and takes step after step directly in the part of the
//! term that changes.
//!
//! A *congruence* rule says only that if a part of a term takes a step, the term takes that step:
//!
//! ```text
//! t1 → t1'                       t1 → t1'
//! ------------------             ------------------
//! succ t1 → succ t1'             succ t1 → pred t1'
//! is a congruence                is not, since the term around `t1` changes
//! ```
//!
//! A rule must also pass along its *components*: the environments and stores that go with each
//! judgment. Every check here errs on the side of "no", which costs only speed.
//!
//! A rule is looked at in two forms. The *core rule* has its premises, with all that the author
//! left unsaid spelled out. The *moded rule* has the steps (*conjuncts*) that the engine runs.

use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::Relation;
use lectern_terms::rule::{
    CoreRule, Form, Judgment, Metavariable, Operation, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::SortId;

use crate::modes::{Conjunct, ModedRule, Task, given_variable};

/// A set of components, in which bit `i` stands for the component with index `i`.
pub type ComponentMask = u64;

/// The conditions under which a step inside a term is also a step of the whole term.
#[derive(Clone, Copy)]
pub struct Congruence {
    /// The components that the inner step must leave unchanged, because the rule does not pass a
    /// change of them on to its conclusion. Environments must be left unchanged in any case.
    pub frozen: ComponentMask,
    /// The index of the rule, if the rule gives its premise a different environment, as a rule that
    /// steps the body of a `let` may.
    pub rule_that_sets_environment: Option<usize>,
}

impl Congruence {
    /// The congruence that passes all components in and out unchanged.
    pub const PLAIN: Congruence = Congruence { frozen: 0, rule_that_sets_environment: None };
}

/// The two sides of a judgment `before → after`.
struct StepSides<'j> {
    before: &'j Pattern,
    after: &'j Pattern,
}

/// Describes the core rule with this index as a congruence. Returns `None` if the rule is not one.
pub fn as_congruence(
    definition: &Elaborated,
    index: usize,
    moded_rule: &ModedRule,
) -> Option<Congruence> {
    let grammar = &definition.grammar;
    let rule = &definition.core.rules[index];
    let [only] = &rule.clause.premises[..] else { return None };
    let PremiseKind::Judgment(premise) = &only.kind else { return None };
    let whole = step_sides(definition, rule.relation, &rule.clause.places)?;
    let part = step_sides(definition, premise.relation, &premise.places)?;
    let old_part = part.before.as_variable()?;
    let new_part = part.after.as_variable()?;

    let replace_part =
        |pattern: &Pattern| (pattern.as_variable() == Some(old_part)).then(|| part.after.clone());
    let only_part_changes =
        whole.before.replacing(&replace_part) == *whole.after && !mentions(whole.before, new_part);
    // A test of a sort, or a computation, could make the rule fail although its premise holds.
    let always_applies = only_part_changes
        && grammar.is_surely_within(result_sort(&definition[premise.relation])?, part.after.sort)
        && whole.after.is_surely_of(grammar, result_sort(&definition[rule.relation])?)
        && !all_patterns(moded_rule)?.iter().any(|pattern| pattern.any(&is_computation));
    if !always_applies {
        return None;
    }
    let variables = RuleVariables::of(whole.before, old_part, new_part);
    congruence_for_components(definition, index, premise, whole.before, variables)
}

/// The sort of the evaluation context `E`, if the rule has the form `E[a] → E[b]` and makes no
/// other use of `E`.
pub fn sort_of_unchanged_context(
    definition: &Elaborated,
    rule: &CoreRule,
    moded_rule: &ModedRule,
) -> Option<SortId> {
    let StepSides { before, after } = step_sides(definition, rule.relation, &rule.clause.places)?;
    let Form::Plug(context, _) = &*before.form else { return None };
    let Form::Plug(context_after, _) = &*after.form else { return None };
    let patterns = all_patterns(moded_rule)?;
    let count_uses = |wanted: Metavariable| {
        let variables = patterns.iter().flat_map(|pattern| pattern.variables());
        variables.filter(|(name, _)| *name == wanted).count()
    };
    // `E` must be matched once and built once. The term that the rule is applied to is held in
    // `given_variable(0)`. It includes `E`, and so must be used only for that match.
    let is_unchanged = context == context_after
        && count_uses(context.as_variable()?) == 2
        && count_uses(given_variable(0)) == 1
        && after.is_surely_of(&definition.grammar, result_sort(&definition[rule.relation])?);
    is_unchanged.then_some(context.sort)
}

/// The *place*, or position in a relation's judgments, that holds the term after a step. Returns
/// `None` unless a step takes just one term to one term, apart from the components.
pub fn result_place(relation: &Relation) -> Option<usize> {
    // The subject is the place of the term that is run. A relation with several shapes of judgment,
    // such as `c → c'` and `c → σ'`, has one more place, which tells the shape. The result is in
    // the first place that is neither.
    let steps_one_term = relation.left_places == 1
        && relation.subject == Some(0)
        && relation.places.len() == 2 + usize::from(relation.shape_place.is_some());
    steps_one_term.then(|| if relation.shape_place == Some(1) { 2 } else { 1 })
}

/// What is known of the variables of a rule, while its components are checked.
struct RuleVariables {
    /// The variables that have been met so far.
    seen: Vec<Metavariable>,
    /// The variables whose values stay the same while the part of the term takes steps.
    steady: Vec<Metavariable>,
}

impl RuleVariables {
    /// The variables of a rule that takes `term` apart, and whose premise is `old_part → new_part`.
    fn of(term: &Pattern, old_part: Metavariable, new_part: Metavariable) -> RuleVariables {
        let mut seen: Vec<Metavariable> = term.variables().iter().map(|(name, _)| *name).collect();
        let steady = seen.iter().copied().filter(|name| *name != old_part).collect();
        seen.push(new_part);
        RuleVariables { seen, steady }
    }
}

/// Checks how a rule, whose terms are those of a congruence, treats each component. Returns `None`
/// if the rule tests a component, or changes one in a way that refocusing cannot imitate. `term` is
/// the left side of the rule's conclusion.
fn congruence_for_components(
    definition: &Elaborated,
    index: usize,
    premise: &Judgment,
    term: &Pattern,
    RuleVariables { mut seen, mut steady }: RuleVariables,
) -> Option<Congruence> {
    let grammar = &definition.grammar;
    let clause = &definition.core.rules[index].clause;
    let mut congruence = Congruence::PLAIN;
    for (component, declaration) in grammar.components.iter().enumerate() {
        // The component's four patterns:     ⟨t, input⟩ → ⟨t', output⟩
        //                                 -------------------------------
        //                                 ⟨..., before⟩ → ⟨..., after⟩
        let before = &clause.before[component];
        let (_, input) = &premise.inputs[component];
        let (_, output) = &premise.outputs[component];
        let after = &clause.after[component];

        // Binds a pattern that is a new variable which matches any value of the component.
        let mut bind_if_catch_all = |pattern: &Pattern| {
            let Some(name) = pattern.as_variable() else { return false };
            let is_catch_all =
                !seen.contains(&name) && grammar.is_surely_within(declaration.sort, pattern.sort);
            if is_catch_all {
                seen.push(name);
            }
            is_catch_all
        };
        // The rule must accept any value, before the premise and after it, and must end with one of
        // those two values.
        let is_passed_along = bind_if_catch_all(before)
            && (output == input || output == before || bind_if_catch_all(output))
            && (after == output || after == before);
        if !is_passed_along {
            return None;
        }
        if declaration.is_environment {
            steady.extend(before.as_variable());
        }

        // The premise may get a different environment, if that is the same for step after step.
        if input != before {
            // A *threaded* variable is one that was added only to pass a component along.
            let is_output_ignored = output == input
                || output.as_variable().is_some_and(|name| clause.hints.threaded.contains(&name));
            // An ellipsis or an `E[e]` could give the variables other values after a step.
            let matches_in_many_ways = |pattern: &Pattern| {
                pattern.stands_for_many() || matches!(*pattern.form, Form::Plug(..))
            };
            let is_steady_environment = declaration.is_environment
                && is_output_ignored
                && after == before
                && input.variables().iter().all(|(name, _)| steady.contains(name))
                && !term.any(&matches_in_many_ways);
            if !is_steady_environment {
                return None;
            }
            congruence.rule_that_sets_environment = Some(index);
        }

        let premise_may_write =
            definition.core.access[premise.relation.0].writes.contains(component);
        let passes_change_on = after == output && output != before;
        if premise_may_write && !passes_change_on {
            congruence.frozen |= ComponentMask::checked_shl(1, component as u32)?;
        }
    }
    Some(congruence)
}

/// The two sides of a judgment with these places. Returns `None` unless the judgment takes one
/// term to one term, and is of the shape after which there may be a further step.
fn step_sides<'j>(
    definition: &Elaborated,
    relation: RelationId,
    places: &'j [Pattern],
) -> Option<StepSides<'j>> {
    let relation = &definition[relation];
    let literal_at = |place: usize| {
        if let Form::Literal(term) = &*places[place].form { Some(term) } else { None }
    };
    let result = result_place(relation)?;
    relation
        .may_step_again(literal_at)
        .then(|| StepSides { before: &places[0], after: &places[result] })
}

fn result_sort(relation: &Relation) -> Option<SortId> {
    result_place(relation).map(|place| relation.places[place])
}

/// Whether a pattern calls a function or a primitive. Three primitives do not count, since a rule
/// needs them to pass things along: reading a component, `ρ[x ↦ v]`, and a cast to a sort.
fn is_computation(pattern: &Pattern) -> bool {
    match &*pattern.form {
        Form::Apply(Operation::Present(_) | Operation::Update | Operation::Cast(_), _) => false,
        Form::Apply(..) | Form::Call(..) => true,
        _ => false,
    }
}

fn mentions(pattern: &Pattern, variable: Metavariable) -> bool {
    pattern.variables().iter().any(|(name, _)| *name == variable)
}

/// All the patterns that a rule matches or builds. Returns `None` if the rule has a `for each`.
fn all_patterns(moded_rule: &ModedRule) -> Option<Vec<&Pattern>> {
    let conjuncts = &moded_rule.conjuncts;
    let has_loop = conjuncts.iter().any(|conjunct| matches!(conjunct.task, Task::Each(_)));
    (!has_loop).then(|| conjuncts.iter().flat_map(Conjunct::patterns).collect())
}
