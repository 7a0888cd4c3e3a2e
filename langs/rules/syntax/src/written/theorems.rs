//! Theorems: those that a file states, and those that it is held to if it states none.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};

use super::inputs::first_word;
use super::notation::Reader;
use super::pattern::{Form, Pattern};
use super::resolve::Resolver;
use super::rule::{Body, Judgment, Position, Premise, PremiseKind, alternatives};
use super::synthesis::{empty, variables};
use crate::grammar::{Relation, RelationId, Signature, Style};
use crate::outline::Declaration;

pub struct Theorem {
    pub name: String,
    pub hypothesis: Body,
    /// One of these must hold.
    pub conclusions: Vec<Body>,
    /// Its `then` and what follows; or, if it is not written, the relation that it is about.
    pub span: Span,
    pub is_written: bool,
}

pub const DETERMINISM: &str = "Determinism";

pub fn read_theorem(
    reader: Reader,
    resolver: Resolver,
    declaration: &Declaration,
) -> Result<Theorem, Diagnostic> {
    let malformed = |span, label: &str| {
        Diagnostic::new("malformed theorem", span, label)
            .help("its indented lines start with `if`, `and`, `then` or `or`")
    };
    let (mut premises, mut hypotheses, mut then) = (Vec::new(), 0, None);
    for line in &declaration.indented {
        let (word, rest) = first_word(*line);
        let mut own = match (word.as_str(), then) {
            ("if" | "and", None) | ("and" | "or", Some(_)) => {
                reader.premises(rest, Position::Above)?
            }
            ("then", None) => {
                (hypotheses, then) = (premises.len(), Some(*line));
                reader.premises(rest, Position::Above)?
            }
            ("or", None) => {
                return Err(malformed(*line, "before `then`, make this a theorem of its own"));
            }
            _ => {
                return Err(malformed(
                    *line,
                    if then.is_some() {
                        "expected `and` or `or`"
                    } else {
                        "expected `if`, `and` or `then`"
                    },
                ));
            }
        };
        if let Some(premise) =
            own.iter().find(|premise| then.is_none() && premise.position == Position::Alternative)
        {
            return Err(malformed(premise.span, "before `then`, make this a theorem of its own"));
        }
        own.iter_mut()
            .take(usize::from(word == "or"))
            .for_each(|premise| premise.position = Position::Alternative);
        premises.extend(own);
    }
    let span = then
        .ok_or_else(|| malformed(declaration.line, "this has no `then`"))?
        .to(declaration.body().after());
    let name = declaration
        .rest
        .quote()
        .split(" # ")
        .next()
        .unwrap_or_default()
        .trim_matches(['(', ')', '[', ']', ':'])
        .to_owned();
    if name.is_empty() {
        return Err(malformed(declaration.line, "this has no name"));
    }
    let mut all: Vec<_> = resolver
        .body(Vec::new(), premises, Vec::new())?
        .premises
        .iter()
        .map(|premise| Premise::clone(premise))
        .collect();
    share_stores(resolver.signature, &mut all);
    let conclusions = alternatives(&all.split_off(hypotheses)).into_iter().map(body).collect();
    Ok(Theorem { name, hypothesis: body(all), conclusions, span, is_written: true })
}

/// In `t → t1` and `t → t2`, both runs start in one store, where a rule would thread it.
fn share_stores(signature: &Signature, premises: &mut [Premise]) {
    let (mut found, mut starts) = (Vec::new(), Vec::new());
    for premise in premises {
        if let PremiseKind::Judgment(judgment) = &mut premise.kind
            && signature[judgment.relation].style.is_evaluation()
        {
            let names = |places: &[Pattern]| -> Vec<_> {
                places.iter().flat_map(Pattern::variables).map(|(name, _)| name).collect()
            };
            let (left, right) = judgment.places.split_at(signature[judgment.relation].left);
            let (given, results) = (names(left), names(right));
            if !given.iter().any(|name| found.contains(name)) {
                starts.push(judgment);
            }
            found.extend(results.into_iter().filter(|name| !given.contains(name)));
        }
    }
    for (index, store) in signature.grammar.components.iter().enumerate() {
        let is_named = |start: &&mut Judgment| start.inputs.iter().any(|(own, _)| *own == index);
        if starts.len() > 1 && !store.is_environment && !starts.iter().any(is_named) {
            let name = format!("{}₀", store.name);
            for start in &mut starts {
                start.inputs.push((index, Pattern::variable(&name, store.sort, start.span)));
            }
        }
    }
}

/// Determinism, and progress and preservation if there are types and small steps.
pub fn default_theorems(
    signature: &Signature,
    has_finals: impl Fn(RelationId) -> bool,
) -> Vec<Theorem> {
    let of_style = |style| {
        (0..signature.relations.len())
            .map(RelationId)
            .filter(move |id| signature[*id].style == style && signature[*id].subject.is_some())
    };
    let mut theorems: Vec<_> = of_style(Style::SmallStep)
        .chain(of_style(Style::BigStep))
        .map(|id| determinism(signature, id))
        .collect();

    for (id, stepping) in
        of_style(Style::SmallStep).filter_map(|id| Some((id, signature[id].stepping.as_ref()?)))
    {
        let (steps, span) = (&signature[id], signature[id].span);
        let (step, place) = (named(signature, steps, "'"), steps.subject.unwrap_or(0));
        let typed = |term: &Pattern| {
            let typing = of_style(Style::Typing).find(|typing| {
                signature
                    .grammar
                    .is_subsort(steps.subject_sort(), signature[*typing].subject_sort())
            })?;
            let mut places = named(signature, &signature[typing], "");
            for (index, own) in places.iter_mut().enumerate().take(signature[typing].left) {
                *own = if Some(index) == signature[typing].subject {
                    term.clone()
                } else {
                    Pattern::literal(empty(signature, own.sort)?, own.sort, span)
                };
            }
            Some(PremiseKind::Judgment(Judgment::new(typing, places, span)))
        };
        let (Some(before), Some(after)) = (typed(&step[place]), typed(&step[stepping.next[place]]))
        else {
            continue;
        };
        let mut start = step.clone();
        for (index, own) in
            start.iter_mut().enumerate().take(steps.left).filter(|(index, _)| *index != place)
        {
            *own = empty(signature, steps.places[index])
                .map_or(own.clone(), |empty| Pattern::literal(empty, own.sort, span));
        }
        let takes_step = PremiseKind::Judgment(Judgment::new(id, start.clone(), span));
        let is_final = PremiseKind::Judgment(Judgment::new(
            stepping.finals,
            start[..steps.left].to_vec(),
            span,
        ));
        let theorem = |name: &str, hypothesis, conclusions: Vec<Vec<PremiseKind>>| Theorem {
            name: name.into(),
            hypothesis: claiming(hypothesis, span),
            conclusions: conclusions.into_iter().map(|claims| claiming(claims, span)).collect(),
            span,
            is_written: false,
        };
        theorems.extend(has_finals(id).then(|| {
            theorem(
                "Progress",
                vec![before.clone()],
                vec![vec![is_final], vec![takes_step.clone()]],
            )
        }));
        theorems.extend(
            steps
                .tag
                .is_none()
                .then(|| theorem("Preservation", vec![before, takes_step], vec![vec![after]])),
        );
    }
    theorems
}

fn determinism(signature: &Signature, id: RelationId) -> Theorem {
    let (relation, span) = (&signature[id], signature[id].span);
    let components = |mark: &str| -> Vec<_> {
        let stores =
            signature.grammar.components.iter().enumerate().filter(|(index, component)| {
                !component.is_environment || relation.writable.contains(index)
            });
        stores
            .map(|(index, component)| {
                (
                    index,
                    Pattern::variable(&format!("{}{mark}", component.name), component.sort, span),
                )
            })
            .collect()
    };
    let [first, second] = ["'", "''"].map(|mark| Judgment {
        relation: id,
        places: named(signature, relation, mark),
        inputs: components("₀"),
        outputs: components(mark),
        span,
    });
    let results = |judgment: &Judgment| {
        judgment.places[relation.left..]
            .iter()
            .chain(judgment.outputs.iter().map(|(_, output)| output))
            .cloned()
            .collect::<Vec<_>>()
    };
    let same = results(&first)
        .into_iter()
        .zip(results(&second))
        .map(|(a, b)| PremiseKind::Equal(a, b))
        .collect();
    let hypothesis =
        claiming(vec![PremiseKind::Judgment(first), PremiseKind::Judgment(second)], span);
    Theorem {
        name: DETERMINISM.into(),
        hypothesis,
        conclusions: vec![claiming(same, span)],
        span,
        is_written: false,
    }
}

/// A variable for each place, by its sort's letter. Those on the right have a mark.
fn named(signature: &Signature, relation: &Relation, mark: &str) -> Vec<Pattern> {
    let name = |(place, variable): (usize, Pattern)| {
        let is_left = |other: usize| other < relation.left;
        let twins = (0..place)
            .filter(|other| {
                relation.places[*other] == relation.places[place]
                    && is_left(*other) == is_left(place)
            })
            .count();
        let (letter, number) = (
            signature.grammar[relation.places[place]].letter,
            if twins > 0 { twins.to_string() } else { String::new() },
        );
        let hidden = if Some(place) == relation.tag { "#" } else { "" };
        variable.with_form(Form::Variable(Name::new(&format!(
            "{hidden}{letter}{number}{}",
            if is_left(place) { "" } else { mark }
        ))))
    };
    variables(relation, "").into_iter().enumerate().map(name).collect()
}

fn claiming(claims: Vec<PremiseKind>, span: Span) -> Body {
    body(claims.into_iter().map(|kind| Premise::new(kind, span, Position::Above)).collect())
}

fn body(premises: Vec<Premise>) -> Body {
    Body::new(premises.into_iter().map(Rc::new))
}
