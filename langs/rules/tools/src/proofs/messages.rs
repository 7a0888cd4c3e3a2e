//! What a tutor would say of a faulty node: what the rule wanted there, but not how to get it.

use lectern_engine::evidence::{Fault, Mismatch, Site};
use lectern_engine::{Bindings, Engine, Interpreter, Scope, first_of};
use lectern_kernel::Slot;
use lectern_kit::{Diagnostic, Span, count};
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern, Position, Premise, PremiseKind};
use lectern_terms::term::Term;

use super::outline::Line;
use crate::show::{ParameterNames, Presenter, QUOTED, is_call};

pub fn open(line: &Line) -> Diagnostic {
    match line.by {
        Some((by, name)) => Diagnostic::new(
            "this judgment is still open",
            by.to(name),
            "name its rule, and put its premises under it",
        ),
        None => {
            Diagnostic::new("this judgment names no rule", line.text, "write `by RULE` after it")
        }
    }
}

pub fn unknown_rule(definition: &Definition, name: Span) -> Diagnostic {
    let names =
        definition.rules.iter().map(|rule| rule.name.as_str()).filter(|name| !name.is_empty());
    Diagnostic::new(format!("no rule is named `{}`", name.quote()), name, "`:rules` shows them all")
        .suggest(&name.quote(), names)
}

pub fn swapped(rule: &Rule, name: Span, premise: Span) -> Diagnostic {
    let error = Diagnostic::new(
        format!("the premises of {} are in the wrong order", rule.title()),
        name,
        "it has the right ones",
    );
    with_rule(error.label(premise, "this one comes later"), rule)
}

/// `written` has the node's judgment, and then those of its premises; or nothing, if they were not typed.
pub fn mismatch(
    engine: &Engine,
    parameters: &ParameterNames,
    rule: usize,
    mismatch: &Mismatch,
    name: Span,
    written: &[&Judgment],
) -> Diagnostic {
    let mut presenter = Presenter::new(engine, mismatch.scope.state.solution(), QUOTED);
    presenter.printer.legend = None;
    presenter.name_parameters(parameters);
    let rule = &engine.definition.rules[rule];
    let (title, bindings) = (rule.title(), &mismatch.scope.bindings);
    let at = |number: usize| written.get(number).map_or(name, |own| own.span);
    let error = match &mismatch.fault {
        Fault::Count(wanted) => {
            let label = format!("here it has {}", written.len().saturating_sub(1));
            let wanted = wanted.map_or("more premises".into(), |wanted| {
                if wanted == 0 { "no premises".into() } else { count(wanted, "premise") }
            });
            Diagnostic::new(format!("{title} has {wanted}"), name, label)
        }
        Fault::Relation(number, relation) => {
            let form = engine.definition[*relation].span.quote();
            let form = form.split_once(' ').map_or(&*form, |(_, form)| form);
            Diagnostic::new(
                format!("{title} has another kind of judgment {}", place_of(*number, "as")),
                at(*number),
                format!("{title} needs one of the form `{form}`"),
            )
        }
        Fault::Differs(site, pattern, term) => {
            let stated = written.get(site.statement).and_then(|own| part_at(own, site.slot));
            let mut difference = Difference {
                presenter,
                rule,
                site: *site,
                scope: mismatch.scope.clone(),
                span: at(site.statement),
                is_exact: stated.is_some(),
            };
            let label = difference.within(pattern, term, stated);
            let message = match site.statement {
                0 => format!("{title} does not conclude this"),
                number => format!("this is not the {} premise that {title} needs", ordinal(number)),
            };
            Diagnostic::new(message, difference.span, format!("{title} {label}"))
        }
        Fault::Condition(premise) if matches!(premise.kind, PremiseKind::Fail(_)) => {
            Diagnostic::new(format!("{title} proves nothing"), name, "it only reports an error")
        }
        Fault::Condition(premise) if premise.position == Position::Convention => {
            broken_convention(&mut presenter, &title, premise, bindings, at(0))
        }
        Fault::Condition(premise) => {
            let instance = presenter.condition(premise, bindings);
            Diagnostic::new(
                format!("a side condition of {title} fails: `{}`", premise.span.quote()),
                at(0),
                format!("here that is `{instance}`, which is false"),
            )
        }
        Fault::NoValues => Diagnostic::new(
            format!("{title} does not fit here"),
            at(0),
            "its side conditions cannot all be met, with these premises",
        ),
        Fault::Undecided => Diagnostic::new(
            format!("undecided: Lectern cannot tell whether {title} fits"),
            name,
            "a side condition could not be worked out",
        ),
    };
    with_rule(error, rule)
}

/// A condition that the rule does not spell out is told by what it is for.
fn broken_convention(
    presenter: &mut Presenter,
    title: &str,
    condition: &Premise,
    bindings: &Bindings,
    span: Span,
) -> Diagnostic {
    let (operation, operands) = match condition.kind.innermost() {
        PremiseKind::Holds(test) if let Form::Apply(operation, operands) = &*test.form => {
            (Some(*operation), operands.clone())
        }
        other => (None, other.patterns().into_iter().cloned().collect()),
    };
    let name = presenter.explicit_term(&operands[0]);
    let value = presenter
        .value(&operands[0], bindings)
        .map_or(name.clone(), |value| presenter.printer.term(&value));
    let error = match (operation, condition.kind.innermost()) {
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
    error.note(format!(
        "`:rules --explicit` shows the condition `{}`",
        presenter.explicit_premise(&condition.kind)
    ))
}

/// The search for the smallest part of a term that does not fit.
struct Difference<'a> {
    presenter: Presenter<'a>,
    rule: &'a Rule,
    site: Site,
    scope: Scope,
    span: Span,
    /// The span is that of the part in hand, and not of something around it.
    is_exact: bool,
}

impl Difference<'_> {
    /// Gives the words that follow the rule's name.
    fn within(&mut self, pattern: &Pattern, term: &Term, stated: Option<&Pattern>) -> String {
        let (term, grammar) =
            (self.scope.state.resolve(term).clone(), &self.presenter.definition.grammar);
        self.point_at(stated);
        let has_same_form = match &*pattern.form {
            Form::Node(id, ..) => term.constructor() == Some(*id),
            Form::List(parts) => {
                term.as_list().is_some_and(|own| own.len() == parts.len())
                    && !parts.iter().any(Pattern::is_many)
            }
            _ => false,
        };
        let mut parts = pattern.parts().zip(term.fields()).enumerate().filter(|_| has_same_form);
        if let Some((index, (part, field))) =
            parts.find(|(_, (part, field))| !self.fits(part, field))
        {
            return self.within(part, field, part_of(stated, &term, index));
        }
        let value = Interpreter::new(self.presenter.engine).build(pattern, &mut self.scope.clone());
        let is_work = |part: &Pattern| {
            is_call(part)
                && !matches!(
                    *part.form,
                    Form::Apply(Operation::Update | Operation::Override | Operation::AsSet, _)
                )
        };
        let this = self.this(&term);
        match (value.ok(), &*pattern.form) {
            (_, _) if pattern.any(&is_work) => {
                format!(
                    "needs {this} to be what `{}` comes to",
                    self.presenter.filled(pattern, &self.scope.bindings)
                )
            }
            (Some(value), Form::Variable(_)) if pattern.span == Span::default() => {
                let from = if self.site.statement == 1
                    || matches!(self.site.slot, Slot::Before(index) | Slot::After(index) if grammar.components[index].is_environment)
                {
                    "the conclusion has on its left"
                } else {
                    "comes before"
                };
                format!(
                    "passes on the `{}` that {from}, so {this} must be `{}`",
                    grammar[pattern.sort].name,
                    self.presenter.printer.term_of(pattern.sort, &value)
                )
            }
            (Some(value), Form::Variable(_)) => self.differing(pattern, &value, &term, stated),
            (None, Form::Variable(_)) => {
                format!("needs {this} to be {}", grammar[pattern.sort].phrase)
            }
            (Some(value), _) if pattern.parts().next().is_none() => format!(
                "needs {this} to be `{}`",
                self.presenter.printer.term_of(pattern.sort, &value)
            ),
            (Some(value), _)
                if pattern.is_computed() || has_same_form || term.as_list().is_some() =>
            {
                format!(
                    "needs {this} to be `{}`, which is `{}`",
                    pattern.span.quote(),
                    self.presenter.printer.term_of(pattern.sort, &value)
                )
            }
            _ => format!("needs {this} to have the form `{}`", pattern.span.quote()),
        }
    }

    /// Goes on into the value that a metavariable has from elsewhere, while only one part differs.
    fn differing(
        &mut self,
        variable: &Pattern,
        wanted: &Term,
        found: &Term,
        mut stated: Option<&Pattern>,
    ) -> String {
        let (grammar, state) = (&self.presenter.definition.grammar, self.scope.state.clone());
        let (mut wanted, mut found, mut sort) = (state.resolve(wanted), found, variable.sort);
        while wanted.constructor() == found.constructor()
            && wanted.fields().len() == found.fields().len()
            && wanted.height() > 2
        {
            let differs = |index: &usize| wanted.fields()[*index] != found.fields()[*index];
            let [index] = (0..wanted.fields().len()).filter(differs).collect::<Vec<_>>()[..] else {
                break;
            };
            let Some(part) = part_of(stated, found, index) else { break };
            let field = wanted
                .constructor()
                .and_then(|id| grammar[id].fields().nth(index))
                .or(grammar[sort].list.as_ref());
            (sort, stated) = (field.map_or(sort, |field| field.sort), Some(part));
            (wanted, found) = (&wanted.fields()[index], &found.fields()[index]);
        }
        self.point_at(stated);
        let has_it =
            |own: &Pattern| own.any(&|part| part == variable && part.span != variable.span);
        let left = self
            .rule
            .conclusion
            .places
            .iter()
            .take(self.presenter.definition[self.rule.conclusion.relation].left);
        let in_conclusion = left
            .chain(self.rule.conclusion.inputs.iter().map(|(_, own)| own))
            .any(has_it)
            .then_some(0);
        let source = in_conclusion.or_else(|| {
            Some(1 + self.rule.body.judgments().position(|own| own.patterns().any(has_it))?)
        });
        let source = match source.unwrap_or(0) {
            number if number == self.site.statement => "as elsewhere in this judgment".into(),
            number => place_of(number, "as in"),
        };
        format!(
            "needs {} to be `{}`, {source}",
            self.this(found),
            self.presenter.printer.term_of(sort, wanted)
        )
    }

    /// As far as can be told yet. What it binds stays bound.
    fn fits(&mut self, pattern: &Pattern, term: &Term) -> bool {
        let interpreter = Interpreter::new(self.presenter.engine);
        if pattern.any(&Pattern::is_computed) {
            let mut scope = self.scope.clone();
            let built = interpreter.build(pattern, &mut scope).ok();
            return built.is_none_or(|built| {
                self.presenter
                    .engine
                    .primitives
                    .unify(&built, term, &mut scope.state)
                    .unwrap_or(true)
            });
        }
        let matched = first_of(|then| interpreter.matches(pattern, term, self.scope.clone(), then));
        matched.map_or(true, |scope| scope.map(|scope| self.scope = scope).is_some())
    }

    fn point_at(&mut self, stated: Option<&Pattern>) {
        let span = stated
            .map(|own| own.span)
            .filter(|span| self.span.contains(*span) && !span.text().is_empty());
        (self.span, self.is_exact) = (span.unwrap_or(self.span), span.is_some());
    }

    fn this(&mut self, term: &Term) -> String {
        match self.site.slot {
            _ if self.is_exact => "this".into(),
            Slot::Place(_) if term.as_list().is_some_and(<[_]>::is_empty) => {
                "the empty list here".into()
            }
            Slot::Place(_) => format!("`{}`", self.presenter.printer.term(term)),
            Slot::Before(index) | Slot::After(index) => {
                format!("`{}` here", self.presenter.definition.grammar.components[index].name)
            }
        }
    }
}

fn part_at(judgment: &Judgment, slot: Slot) -> Option<&Pattern> {
    let (mentioned, index) = match slot {
        Slot::Place(place) => return judgment.places.get(place),
        Slot::Before(index) => (&judgment.inputs, index),
        Slot::After(index) => (&judgment.outputs, index),
    };
    mentioned.iter().find(|(own, _)| *own == index).map(|(_, pattern)| pattern)
}

/// The text of a term's field, if the term was written out.
fn part_of<'p>(stated: Option<&'p Pattern>, term: &Term, index: usize) -> Option<&'p Pattern> {
    let is_plain = |own: &&Pattern| {
        matches!(*own.form, Form::Node(..) | Form::List(_))
            && own.parts().count() == term.fields().len()
    };
    stated.filter(is_plain)?.parts().nth(index)
}

fn place_of(number: usize, lead: &str) -> String {
    if number == 0 {
        format!("{lead} its conclusion")
    } else {
        format!("{lead} its {} premise", ordinal(number))
    }
}

fn ordinal(number: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth"];
    words.get(number - 1).map_or_else(|| format!("number {number}"), |word| (*word).into())
}

/// With the rule drawn in a note.
fn with_rule(error: Diagnostic, rule: &Rule) -> Diagnostic {
    const WIDEST: usize = 64;
    let text = |span: Span| span.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let mut lines: Vec<String> = Vec::new();
    for premise in rule.body.premises.iter().map(|own| text(own.span)) {
        match lines
            .last_mut()
            .filter(|last| last.chars().count() + premise.chars().count() < WIDEST)
        {
            Some(last) => *last += &format!("    {premise}"),
            None => lines.push(premise),
        }
    }
    let conclusion = text(rule.conclusion.span);
    let width =
        lines.iter().chain([&conclusion]).map(|line| line.chars().count()).max().unwrap_or(0);
    lines.extend([format!("{} {}", "─".repeat(width.min(WIDEST)), rule.name), conclusion]);
    match rule.conclusion.span.text().starts_with("small-step") {
        true => error,
        false => error.display("the rule is", lines),
    }
}
