//! Looks for slips in rules that have been read without error. [`check`] finds the rules that can
//! have no meaning. [`warnings`] finds the rules that have a meaning which their author can hardly
//! want.
//!
//! In `ρ ⊢ ⟨e, σ⟩ ⇓ ⟨v, σ'⟩`, the terms `e` and `v` are the *places*, and `e`, which the judgment
//! is about, is the *subject*. Environments and stores are *components*: `ρ` and `σ` are the
//! judgment's *inputs*, and `σ'` is its *output*. Each is stored with the index of its component.
//!
//! A *form* is an alternative of the grammar, such as `"succ" t`, but `Pattern::form` is the kind
//! of a pattern. Format 1 is the older format of rule files.

use lectern_kit::{Diagnostic, Severity, Span};
use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::rule::{Form, Judgment, Metavariable, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::SortId;

use super::rule::Rule;
use crate::grammar::{RelationStyle, Signature};
use crate::outline::Format;

/// Returns an error if the rule misuses a starred arrow such as `→*`, or changes a read-only
/// environment.
pub fn check(signature: &Signature, rule: &Rule) -> Result<(), Diagnostic> {
    check_starred_arrows(signature, rule)?;
    check_environments_unchanged(signature, &rule.conclusion)
}

/// Returns the warnings about a language's rules: at most one for each rule that the file spells
/// out, and at most one about substitution.
pub fn warnings(signature: &Signature, rules: &[Rule]) -> Vec<Diagnostic> {
    let warning_about = |(index, rule): (usize, &Rule)| {
        untyped_subterm(signature, rule)
            .or_else(|| step_to_itself(signature, rule))
            .or_else(|| forgotten_index(rule))
            .or_else(|| hidden_by_earlier_rule(signature, rule, &rules[..index]))
            .or_else(|| hopeless_premise(signature, rule, rules))
    };
    let written_rules = rules.iter().enumerate().filter(|(_, rule)| rule.source.is_some());
    substitution_without_binders(&signature.grammar, rules)
        .into_iter()
        .chain(written_rules.filter_map(warning_about))
        .map(|warning| warning.severity(Severity::Warning))
        .collect()
}

/// No rule may conclude `t →* t'`. In format 1, no premise of a rule may be such a judgment either.
fn check_starred_arrows(signature: &Signature, rule: &Rule) -> Result<(), Diagnostic> {
    let is_format_one = rule.body.format == Format::One;
    let restricted_premises = rule.body.judgments().filter(|_| is_format_one);
    let mut judgments = restricted_premises.chain([&rule.conclusion]);
    let Some(starred) = judgments.find(|judgment| is_starred(signature, judgment)) else {
        return Ok(());
    };
    let label = if is_format_one {
        "a starred arrow belongs in an `input`"
    } else {
        "a starred arrow follows from the rules for one step"
    };
    Err(Diagnostic::new("a rule cannot take many steps", starred.span, label))
}

/// A conclusion may change an environment only if its relation is declared to.
fn check_environments_unchanged(
    signature: &Signature,
    conclusion: &Judgment,
) -> Result<(), Diagnostic> {
    let relation = &signature[conclusion.relation];
    for (index, output) in &conclusion.outputs {
        let component = &signature.grammar.components[*index];
        if component.is_environment
            && !relation.writable.contains(index)
            && !is_unchanged(&signature.grammar, conclusion, *index, output)
        {
            let name = component.name;
            let message = format!("the environment `{name}` is read-only");
            let advice =
                format!("to allow that, put `{name}'` on the right here, or make it a `store`");
            return Err(Diagnostic::new(message, conclusion.span, "this conclusion changes it")
                .label(relation.span, advice));
        }
    }
    Ok(())
}

/// Warns of the first substitution in a term that looks as if it binds names, in a language where
/// no form says what it binds.
fn substitution_without_binders(grammar: &Grammar, rules: &[Rule]) -> Option<Diagnostic> {
    if grammar.has_binders {
        return None;
    }
    let mut first_span = None;
    for pattern in rules.iter().flat_map(Rule::patterns) {
        pattern.visit(&mut |part| {
            if let Form::Apply(Operation::Substitute, operands) = &*part.form
                && may_hold_binder(grammar, operands[0].sort)
            {
                first_span.get_or_insert(part.span);
            }
        });
    }
    Some(
        Diagnostic::new(
            "this language substitutes, but has no `binds`",
            first_span?,
            "this will replace bound names too, and capture free ones",
        )
        .help("say what each form binds, as in `\"λ\" x \".\" e {binds x in e}`"),
    )
}

/// Whether a term of the sort can contain a form that looks like `λx. e`: one field is a name, and
/// another field can contain names.
fn may_hold_binder(grammar: &Grammar, sort: SortId) -> bool {
    let fields_of = |sort: SortId| grammar.productions_in(sort).flat_map(Production::fields);
    let looks_like_binder = |form: &Production| {
        let field_sorts = || form.fields().map(|field| field.sort);
        // A group is the sort of a repeated part of a form, such as `(x "=" e)*`.
        let groups = field_sorts().filter(|sort| grammar[*sort].is_group);
        let sorts_in_groups = groups.flat_map(fields_of).map(|field| field.sort);
        let (name_sorts, term_sorts): (Vec<_>, Vec<_>) =
            field_sorts().chain(sorts_in_groups).partition(|sort| grammar.is_name_sort(*sort));
        // `inner_spaces` is 0 if no name can occur inside a term of the sort.
        !name_sorts.is_empty() && term_sorts.iter().any(|sort| grammar[*sort].inner_spaces != 0)
    };
    // The sorts of fields and of list elements, the sorts that this sort includes, and its `hosts`:
    // the wider sorts that it picks terms from, as values are picked from terms.
    let sorts_inside = |sort: SortId| {
        fields_of(sort)
            .chain(&grammar[sort].list)
            .map(|field| field.sort)
            .chain(grammar[sort].includes.iter().chain(&grammar[sort].hosts).copied())
    };
    let reachable_sorts = if grammar.admits_everything(sort) {
        grammar.sort_ids().collect()
    } else {
        grammar.transitive_closure(&[sort], sorts_inside)
    };
    reachable_sorts.into_iter().any(|sort| grammar.productions_in(sort).any(looks_like_binder))
}

/// Warns of a typing rule for a form, such as `if t1 then t2 else t3`, that ignores one subterm:
/// the metavariable of that subterm occurs nowhere else in the rule.
fn untyped_subterm(signature: &Signature, rule: &Rule) -> Option<Diagnostic> {
    let relation = &signature[rule.conclusion.relation];
    let always_fails =
        rule.body.premises.iter().any(|premise| matches!(premise.kind, PremiseKind::Fail(_)));
    let place = relation.subject?;
    let subject = &rule.conclusion.places[place];
    if relation.style != RelationStyle::Typing || always_fails || subject.constructor().is_none() {
        return None;
    }
    let is_subterm = |sort: SortId| signature.grammar.is_subsort(relation.places[place], sort);
    let occurrences = |wanted| rule.variables().filter(|(name, _)| *name == wanted).count();
    let (_, ignored) = subject
        .variables()
        .into_iter()
        .find(|(name, variable)| is_subterm(variable.sort) && occurrences(*name) == 1)?;
    let message = format!("{} never looks at `{}`", rule.title(), ignored.span.quote());
    let label = "this may be ill typed, and the whole would still have a type";
    Some(Diagnostic::new(message, ignored.span, label))
}

/// Warns of a small-step axiom whose two sides are the same.
fn step_to_itself(signature: &Signature, rule: &Rule) -> Option<Diagnostic> {
    let step = &rule.conclusion;
    let stepping = signature[step.relation].stepping.as_ref()?;
    // `stepping.next` gives, for each place on the left, its counterpart on the right.
    let changes_nothing = rule.body.premises.is_empty()
        && stepping
            .next
            .iter()
            .enumerate()
            .all(|(left, right)| step.places[left] == step.places[*right])
        && step
            .outputs
            .iter()
            .all(|(index, output)| is_unchanged(&signature.grammar, step, *index, output));
    changes_nothing.then(|| {
        let label = "the two sides are the same, so a run that gets here loops";
        Diagnostic::new(format!("{} steps to itself", rule.title()), step.span, label)
    })
}

/// Warns of premises such as `t1 : T1  ...  tn : T1`, where the last `T1` should be `Tn`.
fn forgotten_index(rule: &Rule) -> Option<Diagnostic> {
    // `Each` repeats a premise over lists. With dots it has a length, the `n`, and no named index.
    let is_written_with_dots = |premise: &Premise| match &premise.kind {
        PremiseKind::Each { index: None, repeated, .. } => repeated.length.is_some(),
        _ => false,
    };
    // By now `T1` has become "element 1 of the list `T1, ..., Tn`".
    let is_first_element = |part: &Pattern| match &*part.form {
        Form::Apply(Operation::Element, operands) => matches!(*operands[1].form, Form::Literal(_)),
        _ => false,
    };
    let premise = rule.body.premises.iter().find(|premise| {
        is_written_with_dots(premise)
            && premise.kind.patterns().iter().any(|term| term.any(&is_first_element))
    })?;
    Some(Diagnostic::new(
        "the last of these premises still has an index of 1",
        premise.span,
        "so every one of them has, and nothing is said of the other elements",
    ))
}

/// Warns of a rule that is never reached, because an earlier rule applies whenever it would. That
/// can happen only where the first answer is the only answer: in a function, or in format 1.
fn hidden_by_earlier_rule(
    signature: &Signature,
    rule: &Rule,
    earlier_rules: &[Rule],
) -> Option<Diagnostic> {
    let relation = &signature[rule.conclusion.relation];
    let is_function = relation.style == RelationStyle::Function;
    if !is_function && rule.body.format != Format::One {
        return None;
    }
    let hides_rule = |earlier: &&Rule| {
        let conclusion = &earlier.conclusion;
        let left_places = &conclusion.places[..relation.left_places];
        let components = || conclusion.inputs.iter().map(|(_, pattern)| pattern);
        let names: Vec<_> = left_places
            .iter()
            .chain(components())
            .flat_map(Pattern::variables)
            .map(|(name, _)| name)
            .collect();
        // A metavariable that occurs twice tests for equality, so the earlier rule may not match.
        let repeats_a_name = (0..names.len()).any(|index| names[..index].contains(&names[index]));
        // If a result such as `n1 / n2` has no value, a relation goes on to its next rule.
        let may_fail_to_compute =
            !is_function && conclusion.patterns().any(|pattern| pattern.any(&Pattern::is_computed));
        let applies_to_all_it_covers = earlier.body.premises.is_empty()
            && !may_fail_to_compute
            && !repeats_a_name
            && components().all(|pattern| pattern.as_variable().is_some());
        applies_to_all_it_covers
            && left_places
                .iter()
                .zip(&rule.conclusion.places)
                .all(|(wide, narrow)| covers(&signature.grammar, wide, narrow))
    };
    let hider = earlier_rules
        .iter()
        .filter(|earlier| earlier.conclusion.relation == rule.conclusion.relation)
        .find(hides_rule)?;
    let warning = never_fires(rule, rule.conclusion.span, "whatever this matches");
    Some(warning.label(hider.conclusion.span, "this comes first, and matches too"))
}

/// Warns of the first premise of a rule that can never be shown to hold.
fn hopeless_premise(signature: &Signature, rule: &Rule, all_rules: &[Rule]) -> Option<Diagnostic> {
    let may_conclude = |candidate: &Rule, judgment: &Judgment| {
        candidate.conclusion.relation == judgment.relation
            && candidate
                .conclusion
                .places
                .iter()
                .zip(&judgment.places)
                .all(|(concluded, asked)| may_overlap(&signature.grammar, concluded, asked))
    };
    rule.body.premises.iter().enumerate().find_map(|(index, premise)| {
        let reason = match &premise.kind {
            PremiseKind::Differ(left, right) if left == right => "nothing differs from itself",
            PremiseKind::Judgment(judgment) if !is_starred(signature, judgment) => {
                if !all_rules.iter().any(|candidate| may_conclude(candidate, judgment)) {
                    "no rule has a conclusion of this form"
                } else if index == 0 && is_same_question(signature, judgment, &rule.conclusion) {
                    "this asks the very question that the conclusion answers"
                } else {
                    return None;
                }
            }
            _ => return None,
        };
        Some(never_fires(rule, premise.span, reason))
    })
}

/// Whether the two judgments have the same inputs, and the same terms left of the arrow. A relation
/// that searches, such as typing, may be given any of its places, so then all places must be the
/// same.
fn is_same_question(signature: &Signature, premise: &Judgment, conclusion: &Judgment) -> bool {
    let relation = &signature[conclusion.relation];
    premise.relation == conclusion.relation
        && premise.places[..relation.left_places] == conclusion.places[..relation.left_places]
        && premise.inputs == conclusion.inputs
        && (!relation.style.is_typing_or_plain() || premise.places == conclusion.places)
}

fn never_fires(rule: &Rule, span: Span, label: &str) -> Diagnostic {
    Diagnostic::new(format!("{} can never fire", rule.title()), span, label)
}

/// Whether the judgment is about any number of steps, as `t →* t'` is.
fn is_starred(signature: &Signature, judgment: &Judgment) -> bool {
    matches!(signature[judgment.relation].style, RelationStyle::Closure(_))
}

/// Whether `output`, which a judgment has on its right for a component, is what the component was.
fn is_unchanged(
    grammar: &Grammar,
    judgment: &Judgment,
    component: usize,
    output: &Pattern,
) -> bool {
    output.as_variable() == Some(Metavariable::written(grammar.components[component].name))
        || judgment.inputs.iter().any(|(index, input)| *index == component && input == output)
}

/// Whether `wide` surely matches every term that `narrow` does.
fn covers(grammar: &Grammar, wide: &Pattern, narrow: &Pattern) -> bool {
    match (&*wide.form, &*narrow.form) {
        (Form::Variable(_), _) => {
            // One metavariable does not cover a stretch of a list, such as `e1, ..., en`.
            narrow.is_surely_of(grammar, wide.sort) && !narrow.stands_for_many()
        }
        (Form::Node(wide_id, wide_fields, _), Form::Node(narrow_id, narrow_fields, _)) => {
            wide_id == narrow_id
                && wide_fields
                    .iter()
                    .zip(narrow_fields)
                    .all(|(wide, narrow)| covers(grammar, wide, narrow))
        }
        (Form::Literal(wide_term), Form::Literal(narrow_term)) => wide_term == narrow_term,
        _ => false,
    }
}

/// Whether some term might match both patterns. Only `false` is certain.
fn may_overlap(grammar: &Grammar, first: &Pattern, second: &Pattern) -> bool {
    match (&*first.form, &*second.form) {
        (Form::Node(first_id, first_fields, _), Form::Node(second_id, second_fields, _)) => {
            first_id == second_id
                && first_fields
                    .iter()
                    .zip(second_fields)
                    .all(|(first, second)| may_overlap(grammar, first, second))
        }
        (Form::Literal(first_term), Form::Literal(second_term)) => first_term == second_term,
        (Form::Variable(_), Form::Variable(_)) => grammar.overlap(first.sort, second.sort),
        (Form::Variable(_), Form::Node(id, ..)) => grammar.may_admit(first.sort, id.head()),
        (Form::Node(..), Form::Variable(_)) => may_overlap(grammar, second, first),
        _ => true,
    }
}
