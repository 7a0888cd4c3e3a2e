//! Theorems: those that a file states, and those that it is held to if it states none.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{Form, Judgment, Pattern, Position, Premise, PremiseKind, RelationId};

use super::inputs::first_word;
use super::notation::Reader;
use super::resolve::Resolver;
use super::rule::{Body, alternatives};
use super::synthesis::{empty, variables};
use crate::grammar::{Relation, Signature, Style};
use crate::outline::Declaration;

pub struct Theorem {
    pub name: String,
    /// The variables that it is about, though no `if` line need mention them.
    pub quantified: Vec<Pattern>,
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
            .help("its indented lines start with `if`, `and`, `then` or `or`; the first may be `for all x, y`")
    };
    let (mut premises, mut hypotheses, mut then) = (Vec::new(), 0, None);
    let mut quantified = Vec::new();
    for (index, line) in declaration.indented.iter().enumerate() {
        let (word, rest) = first_word(*line);
        let mut own = match (word.as_str(), then) {
            ("for", _) if index == 0 && first_word(rest).0 == "all" => {
                quantified = reader.metavariables(first_word(rest).1)?;
                continue;
            }
            ("for", _) => return Err(malformed(*line, "`for all` goes on its first line")),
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
        .body(quantified.iter_mut().collect(), premises, Vec::new())?
        .premises
        .iter()
        .map(|premise| Premise::clone(premise))
        .collect();
    quantified.extend(share_components(resolver.signature, &mut all));
    let conclusions = alternatives(&all.split_off(hypotheses)).into_iter().map(body).collect();
    Ok(Theorem { name, quantified, hypothesis: body(all), conclusions, span, is_written: true })
}

/// In `t → t1` and `t → t2`, both runs start in one store, where a rule would thread it. A run that
/// goes on from the result of another starts where that ended. Gives the variables for the start.
fn share_components(signature: &Signature, premises: &mut [Premise]) -> Vec<Pattern> {
    let (mut runs, mut origins, mut found) = (Vec::new(), Vec::new(), Vec::new());
    for premise in premises {
        if let PremiseKind::Judgment(judgment) = &mut premise.kind
            && signature[judgment.relation].style.is_evaluation()
        {
            let names = |places: &[Pattern]| -> Vec<_> {
                places.iter().flat_map(Pattern::variables).map(|(name, _)| name).collect()
            };
            let (left, right) = judgment.places.split_at(signature[judgment.relation].left);
            let (given, results) = (names(left), names(right));
            origins.push(found.iter().rfind(|(name, _)| given.contains(name)).map(|(_, run)| *run));
            let is_new =
                |name: &Name| !given.contains(name) && found.iter().all(|(own, _)| own != name);
            let new: Vec<_> = results.into_iter().filter(is_new).collect();
            found.extend(new.into_iter().map(|name| (name, runs.len())));
            runs.push(judgment);
        }
    }
    let mut starts = Vec::new();
    for (index, component) in signature.grammar.components.iter().enumerate() {
        let is_named = |run: &&mut Judgment| {
            run.inputs.iter().chain(&run.outputs).any(|(own, _)| *own == index)
        };
        let may_change = |run: &&mut Judgment| {
            !component.is_environment || signature[run.relation].writable.contains(&index)
        };
        if runs.len() < 2 || runs.iter().any(is_named) || !runs.iter().any(may_change) {
            continue;
        }
        let span = runs[0].span;
        let after = |run: Option<usize>| {
            let name = run.map_or(format!("{}₀", component.name), |run| {
                format!("#{}{run}", component.name)
            });
            Pattern::variable(&name, component.sort, span)
        };
        for (own, run) in runs.iter_mut().enumerate() {
            run.inputs.push((index, after(origins[own])));
            run.outputs.extend(origins.contains(&Some(own)).then(|| (index, after(Some(own)))));
        }
        starts.push(after(None));
    }
    starts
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
            quantified: Vec::new(),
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
        quantified: Vec::new(),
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
