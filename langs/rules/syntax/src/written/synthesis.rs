//! The rules and inputs that a file does not have to spell out.

use std::rc::Rc;

use lectern_kit::{Name, Span};
use lectern_terms::rule::{
    Form, Judgment, Message, Pattern, Position, Premise, PremiseKind, RelationId,
};
use lectern_terms::term::{ConstructorId, Map, SortId, Term};

use super::rule::{Action, Body, Input, Rule};
use crate::grammar::{Relation, Side, Signature, Style};

/// `→*` as a premise: no step, or a step and then any number, or a step to another shape.
pub fn closure_rules(signature: &Signature, steps: RelationId) -> Vec<Rule> {
    let relation = &signature[steps];
    let Some(stepping) = &relation.stepping else { return Vec::new() };
    let (start, middle, end) =
        (variables(relation, "a"), variables(relation, "b"), variables(relation, "c"));
    let judgment = |id, left: &[Pattern], right: &[Pattern]| {
        Judgment::new(id, [&left[..relation.left], &right[relation.left..]].concat(), relation.span)
    };
    let rule = |name: &str, premises: Vec<Judgment>, conclusion| Rule {
        name: name.into(),
        conclusion,
        body: body(premises, relation.span),

        text: None,
    };
    let tagged = |mut places: Vec<Pattern>, shape: usize| {
        relation.tag.into_iter().for_each(|tag| {
            places[tag] =
                Pattern::literal(Term::Integer(shape as i64), SortId::INTEGER, relation.span)
        });
        places
    };
    let mut unmoved =
        vec![Pattern::literal(Term::NOTHING, SortId::ANY, relation.span); relation.places.len()];
    stepping
        .next
        .iter()
        .enumerate()
        .for_each(|(left, right)| unmoved[*right] = start[left].clone());
    let middle = tagged(middle, stepping.shape);
    let next: Vec<_> = stepping
        .next
        .iter()
        .map(|place| if *place < relation.left { &start[*place] } else { &middle[*place] })
        .cloned()
        .collect();
    let mut rules = vec![
        rule(
            "no step",
            Vec::new(),
            judgment(stepping.closure, &start, &tagged(unmoved, stepping.shape)),
        ),
        rule(
            "step",
            vec![judgment(steps, &start, &middle), judgment(stepping.closure, &next, &end)],
            judgment(stepping.closure, &start, &end),
        ),
    ];
    for shape in
        relation.forms.iter().map(|form| form.shape).filter(|shape| *shape != stepping.shape)
    {
        let end = tagged(end.clone(), shape);
        rules.push(rule(
            "last step",
            vec![judgment(steps, &start, &end)],
            judgment(stepping.closure, &start, &end),
        ));
    }
    rules
}

/// With no `input`, a term is typed if it can be, evaluated, and echoed. There is one input for
/// each sort that a relation is about.
pub fn default_inputs(signature: &Signature, rules: &[Rule]) -> Vec<Input> {
    let all = || {
        signature
            .relations
            .iter()
            .enumerate()
            .map(|(index, relation)| (RelationId(index), relation))
    };
    let subject = |relation: &Relation| {
        Some(relation.places[relation.subject?]).filter(|_| can_start(signature, relation))
    };
    let first = |styles: &[Style], sort: SortId| {
        let is_about = |relation: &Relation| {
            subject(relation).is_some_and(|own| signature.grammar.is_subsort(sort, own))
        };
        styles.iter().find_map(|style| {
            all().find(|(_, relation)| relation.style == *style && is_about(relation))
        })
    };
    let is_main = |relation: &Relation| {
        matches!(relation.style, Style::BigStep | Style::SmallStep | Style::Typing)
    };
    let mut sorts: Vec<_> = all()
        .filter(|(_, relation)| is_main(relation))
        .filter_map(|(_, relation)| subject(relation))
        .collect();
    if !all().any(|(_, relation)| is_main(relation)) {
        sorts.extend(
            all()
                .filter(|(_, relation)| relation.style == Style::Auxiliary)
                .filter_map(|(_, relation)| subject(relation))
                .take(1),
        );
    }
    let mut inputs: Vec<Input> = Vec::new();
    for sort in sorts {
        let typing = first(&[Style::Typing], sort);
        let evaluation = first(&[Style::BigStep, Style::SmallStep], sort)
            .or_else(|| first(&[Style::Auxiliary], sort).filter(|_| typing.is_none()));
        let Some(span) = evaluation
            .or(typing)
            .map(|(_, relation)| relation.span)
            .filter(|_| inputs.iter().all(|input| input.pattern.sort != sort))
        else {
            continue;
        };
        let pattern = Pattern::variable(signature.grammar[sort].letter, sort, span);
        let ask = |(id, relation): (RelationId, &Relation), letter| {
            let mut places = variables(relation, letter);
            (0..relation.left).for_each(|place| {
                places[place] = Pattern::literal(
                    empty(signature, relation.places[place]).unwrap_or(Term::NOTHING),
                    relation.places[place],
                    span,
                )
            });
            relation.subject.into_iter().for_each(|place| places[place] = pattern.clone());
            let shown = shown(signature, rules, id, &places);
            (
                Judgment::new(
                    relation.stepping.as_ref().map_or(id, |stepping| stepping.closure),
                    places,
                    relation.span,
                ),
                shown,
            )
        };
        let (typing, evaluation) = (
            typing.map(|typing| ask(typing, "T")),
            evaluation.map(|evaluation| ask(evaluation, "v")),
        );
        let mut echo = Message::default();
        for (first_separator, shown) in evaluation
            .iter()
            .map(|(_, shown)| ("", shown))
            .chain(typing.iter().map(|(_, shown)| (" : ", shown)))
        {
            for (index, term) in shown.iter().enumerate() {
                let separator = if echo.terms.is_empty() {
                    ""
                } else if index == 0 {
                    first_separator
                } else {
                    ", "
                };
                echo.terms.push((separator.into(), term.clone()));
            }
        }
        echo.end = if echo.terms.is_empty() { "holds".into() } else { String::new() };
        let body = body(
            typing.into_iter().chain(evaluation).map(|(judgment, _)| judgment).collect(),
            span,
        );
        inputs.push(Input { pattern, body, keeps: Vec::new(), echo, action: Action::Evaluate });
    }
    if inputs.is_empty() {
        inputs.extend(all().filter(|(_, own)| own.is_declared()).find_map(|(_, own)| refusal(own)));
    }
    inputs
}

/// For a language that has nothing to run, and only judgments to ask.
fn refusal(relation: &Relation) -> Option<Input> {
    let (span, sort) = (relation.span, relation.places[relation.subject?]);
    let end =
        "this language has only judgments; `:derive` takes one, with `?` for what to find".into();
    let fail = Premise::new(
        PremiseKind::Fail(Message { terms: Vec::new(), end, span, is_undecided: false }),
        span,
        Position::Above,
    );
    Some(Input {
        pattern: Pattern::variable("#statement", sort, span),
        body: Body::new([Rc::new(fail)]),
        keeps: Vec::new(),
        echo: Message::default(),
        action: Action::Evaluate,
    })
}

/// Whether all that it needs but its subject can start empty.
fn can_start(signature: &Signature, relation: &Relation) -> bool {
    (0..relation.left).all(|place| {
        Some(place) == relation.subject || empty(signature, relation.places[place]).is_some()
    })
}

pub fn empty(signature: &Signature, sort: SortId) -> Option<Term> {
    let grammar = &signature.grammar;
    let nothing = |id: &&ConstructorId| {
        grammar[**id]
            .items
            .iter()
            .all(|item| item.word().is_some_and(|word| ["∅", "·", "•"].contains(&word)))
    };
    match grammar[sort].list {
        Some(_) => Some(Term::list([])),
        None if grammar.is_subsort(sort, SortId::MAP) => Some(Map::default().into()),
        None => grammar[sort].productions.iter().find(nothing).map(|id| Term::Constant(*id)),
    }
}

/// What a run ends in: its terms, or else its stores. A command that ends as `skip` has only those.
fn shown(
    signature: &Signature,
    rules: &[Rule],
    id: RelationId,
    places: &[Pattern],
) -> Vec<Pattern> {
    let relation = &signature[id];
    let ends = |shape| {
        relation
            .stepping
            .as_ref()
            .is_none_or(|stepping| relation.tag.is_none() || stepping.shape != shape)
    };
    let form = relation.forms.iter().rfind(|form| ends(form.shape)).unwrap_or(&relation.forms[0]);
    let sorted = |place: usize| Pattern { sort: relation.places[place], ..places[place].clone() };
    let terms: Vec<_> = form.places_on(Side::Right).map(sorted).collect();
    let components = form
        .groups()
        .filter(|group| group.side == Side::Right)
        .flat_map(|group| group.components());
    let components = components.map(|index| &signature.grammar.components[index]);
    let has_data = |term: &Pattern| {
        signature.grammar.overlap(term.sort, SortId::DECIMAL)
            || signature.grammar.overlap(term.sort, SortId::NAME)
            || relation.style != Style::SmallStep
    };
    let stores = components.map(|component| {
        Pattern::new(Form::Variable(component.name), component.sort, relation.span)
    });
    match terms.iter().any(has_data) || !(terms.is_empty() || runs_commands(signature, rules, id)) {
        true => terms,
        false => {
            Some(stores.collect::<Vec<_>>()).filter(|stores| !stores.is_empty()).unwrap_or(terms)
        }
    }
}

/// Whether its steps end in a mere sign that they are over, as commands do in `skip`. That is so of
/// the only `final` term, and of a constant that a rule which assigns steps to.
fn runs_commands(signature: &Signature, rules: &[Rule], id: RelationId) -> bool {
    let (grammar, relation) = (&signature.grammar, &signature[id]);
    let (Some(stepping), Some(subject)) = (&relation.stepping, relation.subject) else {
        return true;
    };
    let concluded =
        |id| rules.iter().map(|rule| &rule.conclusion).filter(move |own| own.relation == id);
    let is_constant = |term: &Pattern| match term.as_variable() {
        Some(_) => {
            let heads = (0..grammar.heads()).filter(|head| grammar.may_admit(term.sort, *head));
            heads.count() == 1
                && grammar.productions_in(term.sort).all(|form| form.fields().count() == 0)
        }
        None => term.parts().count() == 0,
    };
    let finals: Vec<_> = concluded(stepping.finals).map(|own| &own.places[subject]).collect();
    let assigns = |step: &Judgment| {
        is_constant(&step.places[stepping.next[subject]])
            && step.outputs.iter().any(|store| !step.inputs.contains(store))
    };
    finals.iter().all(|term| is_constant(term)) && (finals.len() == 1 || concluded(id).any(assigns))
}

/// One for each place. Those on the right may hold nothing, as the label of no step does.
pub fn variables(relation: &Relation, letter: &str) -> Vec<Pattern> {
    let variable = |(place, sort): (usize, &SortId)| {
        let sort = if place < relation.left { *sort } else { SortId::ANY };
        Pattern::new(Form::Variable(Name::new(&format!("#{letter}{place}"))), sort, relation.span)
    };
    relation.places.iter().enumerate().map(variable).collect()
}

fn body(judgments: Vec<Judgment>, span: Span) -> Body {
    let premise =
        |judgment| Rc::new(Premise::new(PremiseKind::Judgment(judgment), span, Position::Above));
    Body::new(judgments.into_iter().map(premise))
}
