//! Slips in rules that read well: errors where they can have no meaning, and warnings otherwise.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Severity};
use lectern_terms::grammar::{Grammar, Production};
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind};
use lectern_terms::term::SortId;

use super::rule::Rule;
use crate::grammar::{Signature, Style};
use crate::outline::Format;

pub fn check(signature: &Signature, rule: &Rule) -> Result<(), Diagnostic> {
    let (conclusion, relation) = (&rule.conclusion, &signature[rule.conclusion.relation]);
    let premises = rule.body.judgments().filter(|_| rule.body.format == Format::One);
    if let Some(starred) = premises
        .chain([conclusion])
        .find(|judgment| matches!(signature[judgment.relation].style, Style::Closure(_)))
    {
        let label = if rule.body.format == Format::One {
            "a starred arrow belongs in an `input`"
        } else {
            "a starred arrow follows from the rules for one step"
        };
        return Err(Diagnostic::new("a rule cannot take many steps", starred.span, label));
    }
    for (index, output) in &conclusion.outputs {
        let component = &signature.grammar.components[*index];
        let is_unchanged = output.as_variable() == Some(component.name)
            || conclusion.inputs.contains(&(*index, output.clone()));
        if component.is_environment && !relation.writable.contains(index) && !is_unchanged {
            let name = component.name;
            return Err(Diagnostic::new(
                format!("the environment `{name}` is read-only"),
                conclusion.span,
                "this conclusion changes it",
            )
            .label(
                relation.span,
                format!("to allow that, put `{name}'` on the right here, or make it a `store`"),
            ));
        }
    }
    Ok(())
}

pub fn warnings(signature: &Signature, rules: &[Rule]) -> Vec<Diagnostic> {
    let of_rule = |(index, rule): (usize, &Rule)| {
        unseen_subterm(signature, rule)
            .or_else(|| idle_step(signature, rule))
            .or_else(|| stale_index(rule))
            .or_else(|| never_fires(signature, rule, &rules[..index], rules))
    };
    let of_rules =
        rules.iter().enumerate().filter(|(_, rule)| rule.text.is_some()).filter_map(of_rule);
    unbound_substitution(&signature.grammar, rules)
        .into_iter()
        .chain(of_rules)
        .map(|warning| warning.severity(Severity::Warning))
        .collect()
}

fn unbound_substitution(grammar: &Grammar, rules: &[Rule]) -> Option<Diagnostic> {
    let mut first = None;
    for pattern in rules.iter().flat_map(Rule::patterns).filter(|_| !grammar.has_binders) {
        pattern.visit(&mut |part| {
            let is_risky = matches!(&*part.form, Form::Apply(Operation::Substitute, operands) if may_bind(grammar, operands[0].sort));
            first = first.or(is_risky.then_some(part.span))
        });
    }
    Some(
        Diagnostic::new(
            "this language substitutes, but has no `binds`",
            first?,
            "this will replace bound names too, and capture free ones",
        )
        .help("say what each form binds, as in `\"λ\" x \".\" e {binds x in e}`"),
    )
}

/// Whether a term of the sort can hold a form that has a name beside a term.
fn may_bind(grammar: &Grammar, sort: SortId) -> bool {
    let fields = |sort: SortId| grammar.productions_in(sort).flat_map(Production::fields);
    let has_both = |form: &Production| -> bool {
        let in_groups = form
            .fields()
            .map(|field| field.sort)
            .filter(|sort| grammar[*sort].is_group)
            .flat_map(fields)
            .map(|field| field.sort);
        let (names, terms): (Vec<_>, Vec<_>) = form
            .fields()
            .map(|field| field.sort)
            .chain(in_groups)
            .partition(|sort| grammar.is_name_sort(*sort));
        !names.is_empty() && terms.iter().any(|sort| grammar[*sort].inner_spaces != 0)
    };
    let inside = |sort: SortId| {
        fields(sort)
            .chain(&grammar[sort].list)
            .map(|field| field.sort)
            .chain(grammar[sort].includes.iter().chain(&grammar[sort].hosts).copied())
    };
    let sorts = if grammar.is_unsorted(sort) {
        grammar.sort_ids().collect()
    } else {
        grammar.closure(&[sort], inside)
    };
    sorts.into_iter().any(|sort| grammar.productions_in(sort).any(has_both))
}

fn unseen_subterm(signature: &Signature, rule: &Rule) -> Option<Diagnostic> {
    let fails =
        rule.body.premises.iter().any(|premise| matches!(premise.kind, PremiseKind::Fail(_)));
    let (grammar, relation) = (&signature.grammar, &signature[rule.conclusion.relation]);
    let place = relation.subject.filter(|_| relation.style == Style::Typing && !fails)?;
    let subject =
        Some(&rule.conclusion.places[place]).filter(|subject| subject.constructor().is_some())?;
    let is_subterm = |sort: SortId| grammar.is_subsort(relation.places[place], sort);
    let mentions = |name| rule.variables().filter(|(other, _)| *other == name).count();
    let (_, unseen) = subject
        .variables()
        .into_iter()
        .find(|(name, variable)| is_subterm(variable.sort) && mentions(*name) == 1)?;
    let message = format!("{} never looks at `{}`", rule.title(), unseen.span.quote());
    Some(Diagnostic::new(
        message,
        unseen.span,
        "this may be ill typed, and the whole would still have a type",
    ))
}

fn idle_step(signature: &Signature, rule: &Rule) -> Option<Diagnostic> {
    let (judgment, relation) = (&rule.conclusion, &signature[rule.conclusion.relation]);
    let stepping = relation.stepping.as_ref().filter(|_| rule.body.premises.is_empty())?;
    let keeps_component = |output: &(usize, Pattern)| {
        judgment.inputs.contains(output)
            || output.1.as_variable() == Some(signature.grammar.components[output.0].name)
    };
    let is_idle = stepping
        .next
        .iter()
        .enumerate()
        .all(|(left, right)| judgment.places[left] == judgment.places[*right])
        && judgment.outputs.iter().all(keeps_component);
    is_idle.then(|| {
        Diagnostic::new(
            format!("{} steps to itself", rule.title()),
            judgment.span,
            "the two sides are the same, so a run that gets here loops",
        )
    })
}

/// As in `t1 : T1  ...  tn : T1`.
fn stale_index(rule: &Rule) -> Option<Diagnostic> {
    let is_first = |part: &Pattern| matches!(&*part.form, Form::Apply(Operation::Element, operands) if matches!(*operands[1].form, Form::Literal(_)));
    let over_lists = |premise: &&Rc<Premise>| matches!(&premise.kind, PremiseKind::Each { index: None, repeated, .. } if repeated.length.is_some());
    let premise = rule
        .body
        .premises
        .iter()
        .filter(over_lists)
        .find(|premise| premise.kind.patterns().iter().any(|term| term.any(&is_first)))?;
    Some(Diagnostic::new(
        "the last of these premises still has an index of 1",
        premise.span,
        "so every one of them has, and nothing is said of the other elements",
    ))
}

fn never_fires(
    signature: &Signature,
    rule: &Rule,
    earlier: &[Rule],
    all: &[Rule],
) -> Option<Diagnostic> {
    let (grammar, relation) = (&signature.grammar, &signature[rule.conclusion.relation]);
    let warning = |span, label: &str| {
        Diagnostic::new(format!("{} can never fire", rule.title()), span, label)
    };
    // Only where the first answer is the only one does an earlier rule hide a later.
    let takes_first = relation.style == Style::Function || rule.body.format == Format::One;
    let hides = |other: &&Rule| {
        let (own, others) = (&rule.conclusion, &other.conclusion);
        let left = || {
            others.places[..relation.left]
                .iter()
                .chain(others.inputs.iter().map(|(_, pattern)| pattern))
        };
        let names: Vec<_> = left().flat_map(Pattern::variables).map(|(name, _)| name).collect();
        other.body.premises.is_empty()
            && (relation.style == Style::Function
                || !others.patterns().any(|pattern| pattern.any(&Pattern::is_computed)))
            && (0..names.len()).all(|index| !names[..index].contains(&names[index]))
            && others.inputs.iter().all(|(_, pattern)| pattern.as_variable().is_some())
            && (0..relation.left)
                .all(|place| covers(grammar, &others.places[place], &own.places[place]))
    };
    let is_rival =
        |other: &&Rule| takes_first && other.conclusion.relation == rule.conclusion.relation;
    if let Some(other) = earlier.iter().filter(is_rival).find(hides) {
        return Some(
            warning(rule.conclusion.span, "whatever this matches")
                .label(other.conclusion.span, "this comes first, and matches too"),
        );
    }
    for premise in &rule.body.premises {
        match &premise.kind {
            PremiseKind::Differ(a, b) if a == b => {
                return Some(warning(premise.span, "nothing differs from itself"));
            }
            PremiseKind::Judgment(judgment)
                if !matches!(signature[judgment.relation].style, Style::Closure(_)) =>
            {
                let concludes = |other: &Rule| {
                    other.conclusion.relation == judgment.relation
                        && other
                            .conclusion
                            .places
                            .iter()
                            .zip(&judgment.places)
                            .all(|(a, b)| may_meet(grammar, a, b))
                };
                if !all.iter().any(concludes) {
                    return Some(warning(premise.span, "no rule has a conclusion of this form"));
                }
                if (
                    judgment.relation,
                    &judgment.places[..relation.left.min(judgment.places.len())],
                    &judgment.inputs,
                ) == (
                    rule.conclusion.relation,
                    &rule.conclusion.places[..relation.left],
                    &rule.conclusion.inputs,
                ) && std::ptr::eq(&**premise, &*rule.body.premises[0])
                    && (!relation.style.is_searching() || judgment.places == rule.conclusion.places)
                {
                    return Some(warning(
                        premise.span,
                        "this asks the very question that the conclusion answers",
                    ));
                }
            }
            _ => {}
        }
    }
    None
}

/// Whether the first surely matches all that the second does.
fn covers(grammar: &Grammar, wide: &Pattern, narrow: &Pattern) -> bool {
    match (&*wide.form, &*narrow.form) {
        (Form::Variable(_), _) => narrow.is_surely_of(grammar, wide.sort) && !narrow.is_many(),
        (Form::Node(a, wider, _), Form::Node(b, narrower, _)) => {
            a == b && wider.iter().zip(narrower).all(|(a, b)| covers(grammar, a, b))
        }
        (Form::Literal(a), Form::Literal(b)) => a == b,
        _ => false,
    }
}

/// If not, no term matches both.
fn may_meet(grammar: &Grammar, a: &Pattern, b: &Pattern) -> bool {
    match (&*a.form, &*b.form) {
        (Form::Node(a, own, _), Form::Node(b, other, _)) => {
            a == b && own.iter().zip(other).all(|(a, b)| may_meet(grammar, a, b))
        }
        (Form::Literal(a), Form::Literal(b)) => a == b,
        (Form::Variable(_), Form::Variable(_)) => grammar.overlap(a.sort, b.sort),
        (Form::Variable(_), Form::Node(id, ..)) => grammar.may_admit(a.sort, id.head()),
        (Form::Node(..), Form::Variable(_)) => may_meet(grammar, b, a),
        _ => true,
    }
}
