//! The errors for faulty nodes of a derivation that a user has written. A *node* is a judgment with
//! its `by RULE` and its premises.
//!
//! Like a tutor, an error says what the rule needed at that point, but not how to derive it. Most
//! errors end with a drawing of the rule:
//!
//! ```text
//! T-False does not conclude this
//!   ⊢ true : Bool   by T-False
//!     ^^^^ T-False needs this to be `false`
//! Note: the rule is
//!       ──────────────── T-False
//!       Γ ⊢ false : Bool
//! ```

use lectern_engine::evidence::{MismatchReason, NodeMismatch};
use lectern_engine::{Bindings, Engine};
use lectern_kit::{Diagnostic, Span, count};
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::{Form, Judgment, Operation, Position, Premise, PremiseKind};

use super::difference::{DifferenceFinder, ordinal, part_of_rule};
use super::outline::WrittenLine;
use super::rule_names::names_spelled_by;
use crate::show::{LONGEST_QUOTED_TERM, ParameterNames, Presenter};

/// The error for a judgment that has no `by`, or no name after its `by`.
pub fn open_judgment(line: &WrittenLine) -> Diagnostic {
    match line.by {
        Some(by) => Diagnostic::new(
            "this judgment is still open",
            by.keyword.to(by.name),
            "name its rule, and put its premises under it",
        ),
        None => {
            Diagnostic::new("this judgment names no rule", line.text, "write `by RULE` after it")
        }
    }
}

/// The error for a `by` whose `name` is no rule's name.
pub fn unknown_rule(definition: &Definition, name: Span) -> Diagnostic {
    let fitting = names_spelled_by(definition, &name.text());
    if fitting.len() > 1 {
        let message = format!("`{}` could name several rules", name.quote());
        return Diagnostic::new(message, name, format!("write one of `{}`", fitting.join("`, `")));
    }
    let names =
        definition.rules.iter().map(|rule| rule.name.as_str()).filter(|name| !name.is_empty());
    Diagnostic::new(format!("no rule is named `{}`", name.quote()), name, "`:rules` shows them all")
        .suggest(&name.quote(), names)
}

/// `name` is where the node names the rule, and `premise` is the first premise out of place.
pub fn premises_out_of_order(
    definition: &Definition,
    rule: usize,
    name: Span,
    premise: Span,
) -> Diagnostic {
    let rule = &definition.rules[rule];
    let message = format!("the premises of {} are in the wrong order", rule.title());
    let error = Diagnostic::new(message, name, "it has the right ones");
    with_rule(error.label(premise, "this one comes later"), definition, rule)
}

/// The error for a node that is not an instance of the rule with the index `rule`.
///
/// `name` is where the node names the rule. `written` has the node's conclusion and then its
/// premises. It is empty for a node that the command `:by` has made, whose judgments have no text.
/// `parameters` has the names from the derivation's `for all` lines.
pub fn mismatch(
    engine: &Engine,
    parameters: &ParameterNames,
    rule: usize,
    mismatch: &NodeMismatch,
    name: Span,
    written: &[&Judgment],
) -> Diagnostic {
    let mut presenter =
        Presenter::without_legend(engine, mismatch.scope.state.solution(), LONGEST_QUOTED_TERM);
    presenter.name_parameters(parameters);
    let rule = &engine.definition.rules[rule];
    let title = rule.title();
    let bindings = &mismatch.scope.bindings;
    // The conclusion has the number 0, and the premises are numbered from 1.
    let span_of = |number: usize| written.get(number).map_or(name, |judgment| judgment.span);
    let conclusion = span_of(0);
    let error = match &mismatch.reason {
        MismatchReason::PremiseCount(wanted) => {
            let wanted = match wanted {
                None => "more premises".into(),
                Some(0) => "no premises".into(),
                Some(wanted) => count(*wanted, "premise"),
            };
            let label = format!("here it has {}", written.len().saturating_sub(1));
            Diagnostic::new(format!("{title} has {wanted}"), name, label)
        }
        MismatchReason::WrongRelation(number, relation) => {
            // A relation is declared by a keyword, followed by the form of its judgments.
            let declaration = engine.definition[*relation].span.quote();
            let form = declaration.split_once(' ').map_or(&*declaration, |(_, form)| form);
            Diagnostic::new(
                format!("{title} has another kind of judgment as {}", part_of_rule(*number)),
                span_of(*number),
                format!("{title} needs one of the form `{form}`"),
            )
        }
        // `site.statement` is the number of the judgment in which the term differs.
        MismatchReason::TermDiffers(site, pattern, term) => {
            let message = match site.statement {
                0 => format!("{title} does not conclude this"),
                number => format!("this is not the {} premise that {title} needs", ordinal(number)),
            };
            let scope = mismatch.scope.clone();
            let finder =
                DifferenceFinder::new(presenter, rule, *site, scope, span_of(site.statement));
            let difference = finder.find(pattern, term, written.get(site.statement).copied());
            Diagnostic::new(message, difference.span, format!("{title} {}", difference.words))
        }
        MismatchReason::Condition(premise) if matches!(premise.kind, PremiseKind::Fail(_)) => {
            Diagnostic::new(format!("{title} proves nothing"), name, "it only reports an error")
        }
        MismatchReason::Condition(premise) if premise.position == Position::Convention => {
            broken_convention(&mut presenter, &title, premise, bindings, conclusion)
        }
        MismatchReason::Condition(premise) => {
            let instance = presenter.condition_with_values(premise, bindings);
            Diagnostic::new(
                format!("a side condition of {title} fails: `{}`", premise.span.quote()),
                conclusion,
                format!("here that is `{instance}`, which is false"),
            )
        }
        MismatchReason::NoValues => Diagnostic::new(
            format!("{title} does not fit here"),
            conclusion,
            "its side conditions cannot all be met, with these premises",
        ),
        MismatchReason::Undecided => Diagnostic::new(
            format!("undecided: Lectern cannot tell whether {title} fits"),
            name,
            "a side condition could not be worked out",
        ),
    };
    with_rule(error, engine.definition, rule)
}

/// The error for a condition that a rule has only by convention, such as that a bound name is new.
/// The rule's text does not have the condition, so the error says what the condition is for.
fn broken_convention(
    presenter: &mut Presenter,
    title: &str,
    condition: &Premise,
    bindings: &Bindings,
    span: Span,
) -> Diagnostic {
    // `innermost` looks inside any `for each`.
    let kind = condition.kind.innermost();
    let (operation, first_operand) = match kind {
        PremiseKind::Holds(test) if let Form::Apply(operation, operands) = &*test.form => {
            (Some(*operation), &operands[0])
        }
        _ => (None, kind.patterns()[0]),
    };
    let name = presenter.explicit_term(first_operand);
    let value = match presenter.value_of(first_operand, bindings) {
        Some(value) => presenter.printer.term(&value),
        None => name.clone(),
    };
    // The condition's form tells which convention it is. `Apart` keeps a name out of a term, and
    // `Distinct` keeps names from each other. An equation fixes where a list is split. Any other
    // condition keeps the parts of a context such as `Γ1, Γ2` disjoint.
    let error = match (operation, kind) {
        (Some(Operation::Apart(_)), _) => Diagnostic::new(
            format!("{title} needs `{name}` to be new"),
            span,
            format!("`{value}` is already in use here"),
        )
        .help("a bound name may be renamed"),
        (Some(Operation::Distinct), _) => Diagnostic::new(
            format!("{title} needs its new names to differ"),
            span,
            format!("here they are `{value}`"),
        ),
        (_, PremiseKind::Equal(..)) => Diagnostic::new(
            format!("{title} splits a list elsewhere"),
            span,
            "its first run takes all that it can",
        ),
        _ => Diagnostic::new(
            format!("{title} uses an assumption twice"),
            span,
            "the parts of a context must share no name",
        ),
    };
    let condition = presenter.explicit_premise(&condition.kind);
    error.note(format!("`:rules --explicit` shows the condition `{condition}`"))
}

/// Adds a drawing of the rule to an error.
fn with_rule(error: Diagnostic, definition: &Definition, rule: &Rule) -> Diagnostic {
    const WIDEST: usize = 64;
    // Lectern supplies the rules of `→*`, so they have no text to draw.
    if let RelationStyle::Closure(_) = definition[rule.conclusion.relation].style {
        return error;
    }
    let on_one_line = |span: Span| span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let width = |line: &String| line.chars().count();
    let mut lines: Vec<String> = Vec::new();
    for premise in &rule.body.premises {
        let premise = on_one_line(premise.span);
        match lines.last_mut() {
            Some(last) if width(last) + width(&premise) < WIDEST => {
                *last += &format!("    {premise}")
            }
            _ => lines.push(premise),
        }
    }
    let conclusion = on_one_line(rule.conclusion.span);
    let bar_width = lines.iter().map(width).fold(width(&conclusion), usize::max).min(WIDEST);
    lines.push(format!("{} {}", "─".repeat(bar_width), rule.name));
    lines.push(conclusion);
    error.display("the rule is", lines)
}
