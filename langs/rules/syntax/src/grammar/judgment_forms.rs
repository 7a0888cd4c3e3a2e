//! Reads the declarations of relations and functions, which are judgments by example.

use lectern_kit::{Diagnostic, Severity};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use super::implicit::folded_row;
use super::relations::{Group, JudgmentForm, Occupant, Relation, Segment, Side, Stepping, Style};
use super::rows::{Mark, RowItem};
use super::tokens::{duplicate, unknown_sort};
use crate::outline::{Declaration, Format, Outline};

/// A mode has a bit for each.
const MOST_PLACES: usize = 16;

/// Which places are found in a big step that has words and no arrow, as `c changes σ1 to σ2` has.
#[derive(Clone, Copy, PartialEq)]
pub enum Found {
    /// As in `e yields v with σ`. A file that can be read in this way is.
    AfterFirstWord,
    Last,
}

pub fn style_of(declaration: &Declaration) -> Option<Style> {
    Some(match declaration.keyword {
        "small-step" => Style::SmallStep,
        "big-step" => Style::BigStep,
        "typing" => Style::Typing,
        "relation" => Style::Auxiliary,
        "function" => Style::Function,
        _ => return None,
    })
}

pub fn declares_relation(declaration: &Declaration) -> bool {
    style_of(declaration).is_some()
}

/// Gives the relations, and for each declaration of one, in order, which it is.
pub fn declare(
    grammar: &Grammar,
    outline: &Outline,
    found: Found,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Vec<Relation>, Vec<RelationId>), Diagnostic> {
    let (mut relations, mut declared): (Vec<Relation>, _) = (Vec::new(), Vec::new());
    for declaration in &outline.declarations {
        let Some(style) = style_of(declaration) else { continue };
        let new = relation(grammar, style, declaration, found)?;
        warnings.extend(buried_metavariable(grammar, &new, declaration));
        let index = relations.iter().position(|old| has_same_left(old, &new));
        match index.map(|index| &mut relations[index]) {
            Some(old) if declaration.origin.format == Format::One || old.style != new.style => {
                return Err(duplicate("relation", new.arrow, new.span, old.span));
            }
            Some(old) => merge(old, new),
            None => relations.push(new),
        }
        declared.push(RelationId(index.unwrap_or(relations.len() - 1)));
    }
    if let Some(large) = relations.iter().find(|relation| relation.places.len() > MOST_PLACES) {
        return Err(Diagnostic::new(
            "malformed relation",
            large.span,
            format!("it has over {MOST_PLACES} places"),
        ));
    }
    for index in 0..relations.len() {
        if relations[index].style == Style::SmallStep {
            add_companions(grammar, &mut relations, RelationId(index))?;
        }
    }
    Ok((relations, declared))
}

fn relation(
    grammar: &Grammar,
    style: Style,
    declaration: &Declaration,
    found: Found,
) -> Result<Relation, Diagnostic> {
    let row = folded_row(grammar, declaration);
    let (label, arrow) = find_arrow(&row, style);
    let (label, arrow) = match arrow.and_then(|arrow| word_before_last(grammar, &row, arrow, found))
    {
        Some(last) if style == Style::BigStep && declaration.origin.format == Format::Two => {
            (last, Some(last))
        }
        _ => (label, arrow),
    };
    check_row(grammar, &row, style, arrow, declaration)?;
    let turnstile = row[..label].iter().rposition(|item| item.word() == Some("⊢"));
    let side_at = |index: usize| match index {
        _ if turnstile.is_some_and(|turnstile| index < turnstile) => Side::Context,
        _ if index < label => Side::Left,
        _ if arrow.is_some_and(|arrow| index < arrow) => Side::Label,
        _ => Side::Right,
    };
    // A map is a component only where it is the one map of its sort on its side.
    let component_at = |index: usize| {
        let is_twin = |(other, item): (usize, &RowItem)| {
            other != index
                && item.sort() == row[index].sort()
                && side_at(other).is_input() == side_at(index).is_input()
        };
        grammar[row[index].sort()?]
            .component
            .filter(|_| style != Style::Function && !row.iter().enumerate().any(is_twin))
    };

    let (mut segments, mut places, mut writable, mut left) =
        (Vec::new(), Vec::new(), Vec::new(), None);
    let mut index = 0;
    while let Some(item) = row.get(index) {
        left = left.or((index >= label).then_some((segments.len(), places.len())));
        let Some((members, brackets, end)) =
            group_at(&row, index, |separator| Some(separator) != arrow)
        else {
            segments.extend(item.word().map(|word| Segment::Word {
                word,
                glued: item.glued,
                is_arrow: Some(index) == arrow,
            }));
            index += 1;
            continue;
        };
        let side = side_at(index);
        let occupants = members.into_iter().enumerate().map(|(position, member)| {
            let separator = if position == 0 { "," } else { row[member - 1].word().unwrap_or(",") };
            let Some(component) = component_at(member) else {
                places.extend(row[member].sort());
                return (separator, Occupant::Place(places.len() - 1));
            };
            let is_renamed = row[..label].iter().all(|earlier| earlier.mark != row[member].mark);
            writable.extend((!side.is_input() && is_renamed).then_some(component));
            (separator, Occupant::Component(component))
        });
        segments.push(Segment::Group(Group {
            brackets,
            occupants: occupants.collect(),
            side,
            glued: item.glued,
        }));
        index = end;
    }
    let (left_segments, left) = left.unwrap_or((segments.len(), places.len()));
    let name = row.iter().filter_map(RowItem::word).next().filter(|_| style == Style::Function);
    let arrow = name
        .or_else(|| row.get(arrow?)?.word())
        .or_else(|| row.iter().find_map(RowItem::word))
        .unwrap_or_default();
    let form = JudgmentForm { segments, row, left: left_segments, shape: 0 };
    let subject = form.places_on(Side::Left).chain(0..left).next();
    Ok(Relation {
        style,
        arrow,
        places,
        left,
        subject,
        tag: None,
        forms: vec![form],
        writable,
        stepping: None,
        span: declaration.line,
        generation: declaration.origin.generation,
    })
}

/// Where the left side ends, and where the arrow is. A label lies between the two.
fn find_arrow(row: &[RowItem], style: Style) -> (usize, Option<usize>) {
    let mut depth = 0;
    let mut signs = Vec::new();
    for (index, item) in row.iter().enumerate() {
        match item.word() {
            Some("⟨" | "(" | "[" | "{" | "⟦") => depth += 1,
            Some("⟩" | ")" | "]" | "}" | "⟧") => depth -= 1,
            Some(word)
                if depth == 0
                    && ![",", ";"].contains(&word)
                    && row[..index].iter().any(|item| item.sort().is_some()) =>
            {
                signs.push((index, word))
            }
            _ => {}
        }
    }
    let is_arrow = |word: &str| {
        word.contains([
            '→', '⇒', '⇓', '↦', '⟶', '⟹', '↝', '↓', '⟼', '⇝', '⇛', '↪', '⤳', '⇐', '↠', '⇉',
        ]) || word.contains("->")
            || word.contains("=>")
    };
    let turnstile = signs.iter().rposition(|(_, word)| *word == "⊢");
    let follows_a_term = |(index, _): &&(usize, &str)| {
        turnstile.is_none_or(|turnstile| {
            row[signs[turnstile].0..*index].iter().any(|item| item.sort().is_some())
        })
    };
    let after: Vec<_> = signs[turnstile.map_or(0, |turnstile| turnstile + 1)..]
        .iter()
        .filter(follows_a_term)
        .collect();
    let arrow = match style {
        Style::Function => signs.iter().rfind(|(_, word)| *word == "="),
        Style::Typing if after.first().is_some_and(|(_, word)| word.starts_with(':')) => {
            after.first().copied()
        }
        _ => (after
            .iter()
            .find(|(_, word)| is_arrow(word))
            .or_else(|| after.iter().find(|(_, word)| !["|", "/"].contains(word)))
            .or(after.first())
            .copied())
        .or_else(|| {
            signs.last().filter(|(index, word)| {
                *word == "⊢" && row.get(index + 1).is_some_and(|next| next.word().is_none())
            })
        }),
    };
    let Some(&(arrow, _)) = arrow else { return (row.len(), None) };
    let shaft = signs.iter().rfind(|(index, word)| {
        *index < arrow && word.chars().all(|c| "-=─—–".contains(c)) && row[index + 1].glued
    });
    (shaft.filter(|_| style != Style::Function).map_or(arrow, |(index, _)| *index), Some(arrow))
}

/// The word before the last place, if that is to be the arrow in place of an earlier word.
fn word_before_last(
    grammar: &Grammar,
    row: &[RowItem],
    arrow: usize,
    found: Found,
) -> Option<usize> {
    let is_word = |index: &usize| {
        row[*index].word().is_some_and(|word| word.starts_with(char::is_alphabetic))
    };
    let last = (arrow..row.len() - 1).rfind(is_word).filter(|_| is_word(&arrow))?;
    let middle = row[arrow..last].iter().find_map(RowItem::sort)?;
    let is_a_change = grammar[middle].component.is_some() && row[last + 1].sort() == Some(middle);
    (found == Found::Last || is_a_change).then_some(last)
}

type Brackets = Option<(&'static str, &'static str)>;

/// The indices of the metavariables of a group that starts here, its brackets, and where it ends.
fn group_at(
    row: &[RowItem],
    start: usize,
    may_separate: impl Fn(usize) -> bool,
) -> Option<(Vec<usize>, Brackets, usize)> {
    let word_at = |index: usize| row.get(index)?.word();
    let is_metavariable = |index: usize| row.get(index).is_some_and(|item| item.sort().is_some());
    let brackets = [("⟨", "⟩"), ("(", ")")]
        .into_iter()
        .find(|(open, _)| word_at(start) == Some(open) && (*open == "⟨" || !row[start].glued));
    let first =
        Some(start + usize::from(brackets.is_some())).filter(|first| is_metavariable(*first))?;
    let next = |last: &usize| {
        let is_separated =
            matches!(word_at(last + 1), Some("," | ";" | "|" | "/")) && may_separate(last + 1);
        (is_separated && is_metavariable(last + 2)).then_some(last + 2)
    };
    let members: Vec<_> = std::iter::successors(Some(first), next).collect();
    let end = members[members.len() - 1] + 1;
    match brackets {
        Some((_, close)) => (word_at(end) == Some(close) && members.len() > 1).then_some((
            members,
            brackets,
            end + 1,
        )),
        None => Some((members, None, end)),
    }
}

fn check_row(
    grammar: &Grammar,
    row: &[RowItem],
    style: Style,
    arrow: Option<usize>,
    declaration: &Declaration,
) -> Result<(), Diagnostic> {
    let malformed = |label: &str| {
        let help = match style {
            Style::Function => {
                "write it as an equation of metavariables: `size(t) = n`, `A⟦a⟧s = n`, `fv(t) = [x...]` or `W(Γ, e) = (S, τ)`"
            }
            _ => "write it as a judgment of metavariables: `ρ ⊢ e ⇓ v`, or `⟨c, σ⟩ → ⟨c', σ'⟩`",
        };
        Err(Diagnostic::new("malformed relation", declaration.line, label).help(help))
    };
    for (index, item) in row.iter().enumerate() {
        let Some(word) = item.word().filter(|word| word.starts_with(char::is_alphabetic)) else {
            continue;
        };
        let is_applied = row
            .get(index + 1)
            .is_some_and(|next| next.glued && matches!(next.word(), Some("(" | "⟦" | "[")));
        let is_infix = Some(index) == arrow
            && (declaration.origin.format == Format::One
                || row.get(index + 1).is_some_and(|next| next.sort().is_some()));
        let is_letter = word.trim_end_matches(|c: char| !c.is_alphabetic()).chars().count() == 1;
        if is_letter && !is_applied && !is_infix {
            let help = format!(
                "declare it with its sort, or as in `environment {word}` or `store {word}`"
            );
            return Err(unknown_sort(grammar, word, item.span).help(help));
        }
    }
    let has_one_result =
        arrow.is_some_and(|arrow| matches!(&row[arrow + 1..], [result] if result.sort().is_some()));
    match style {
        _ if row.iter().all(|item| item.sort().is_none()) => malformed("it has no metavariable"),
        _ if row.iter().all(|item| item.sort().is_some()) => malformed("it has no arrow"),
        Style::Function if !has_one_result => {
            malformed("it must end in `=` and a metavariable, a tuple or a list")
        }
        Style::Function if row.len() < 4 => malformed("it has no name or sign"),
        Style::SmallStep | Style::BigStep if arrow.is_none() => malformed("it has no arrow"),
        _ => Ok(()),
    }
}

fn buried_metavariable(
    grammar: &Grammar,
    relation: &Relation,
    declaration: &Declaration,
) -> Option<Diagnostic> {
    let word = relation
        .arrow
        .split(|c: char| !c.is_alphanumeric())
        .find(|part| *part != relation.arrow && grammar.sort_of(part).is_some())?;
    let label = format!(
        "in format 1 `{}` is one sign, and `{word}` in it stands for nothing",
        relation.arrow
    );
    let warning = Diagnostic::new("this arrow contains a metavariable", declaration.rest, label);
    (declaration.origin.format == Format::One)
        .then(|| warning.help("labelled arrows need `lectern 2`").severity(Severity::Warning))
}

fn has_same_left(a: &Relation, b: &Relation) -> bool {
    let words = |relation: &Relation| -> Vec<_> {
        let form = &relation.forms[0];
        let words = form.segments[..form.left].iter().filter_map(|segment| {
            if let Segment::Word { word, .. } = segment { Some(*word) } else { None }
        });
        words.filter(|word| *word != "⊢").collect()
    };
    a.arrow == b.arrow && a.places[..a.left] == b.places[..b.left] && words(a) == words(b)
}

/// Adds a form to a relation. If its right side is new, that is a shape with places of its own.
fn merge(old: &mut Relation, mut new: Relation) {
    let mut form = new.forms.remove(0);
    let right = |form: &JudgmentForm| -> (Vec<usize>, Vec<&str>) {
        let words = form.segments[form.left..].iter().filter_map(|segment| {
            if let Segment::Word { word, .. } = segment { Some(*word) } else { None }
        });
        (form.places_on(Side::Label).chain(form.places_on(Side::Right)).collect(), words.collect())
    };
    let is_alike = |other: &&JudgmentForm| {
        let (places, words) = right(other);
        words == right(&form).1
            && places.iter().map(|place| &old.places[*place]).eq(&new.places[new.left..])
    };
    let (shape, places) = match old.forms.iter().find(is_alike) {
        Some(alike) => (alike.shape, right(alike).0),
        None => {
            old.tag = old.tag.or_else(|| {
                old.places.push(SortId::INTEGER);
                Some(old.places.len() - 1)
            });
            let first = old.places.len();
            old.places.extend(&new.places[new.left..]);
            (old.forms.len(), (first..old.places.len()).collect())
        }
    };
    for segment in &mut form.segments[form.left..] {
        let Segment::Group(group) = segment else { continue };
        for (_, occupant) in &mut group.occupants {
            if let Occupant::Place(place) = occupant {
                *place = places[*place - new.left];
            }
        }
    }
    old.writable.append(&mut new.writable);
    old.forms.push(JudgmentForm { shape, ..form });
}

/// Gives a small-step relation its `final`s and its `→*`, which are relations too.
fn add_companions(
    grammar: &Grammar,
    relations: &mut Vec<Relation>,
    id: RelationId,
) -> Result<(), Diagnostic> {
    let steps = relations[id.0].clone();
    let next_places = |form: &JudgmentForm| {
        let mut free: Vec<_> = form.places_on(Side::Right).collect();
        let is_context = |place: usize| form.places_on(Side::Context).any(|other| other == place);
        let next = (0..steps.left).map(|place| {
            let (sort, candidates) =
                (steps.places[place], || free.iter().map(|right| steps.places[*right]));
            let exact = candidates().position(|right| right == sort);
            match exact
                .or_else(|| candidates().position(|right| grammar.overlap(right, sort)))
                .filter(|_| !is_context(place))
            {
                Some(index) => free.remove(index),
                None => place,
            }
        });
        let next: Vec<_> = next.collect();
        steps.subject.is_none_or(|subject| next[subject] != subject).then_some((form.shape, next))
    };
    let is_exact = |(_, next): &(usize, Vec<usize>)| {
        next.iter().enumerate().all(|(left, right)| steps.places[left] == steps.places[*right])
    };
    let shapes: Vec<_> = steps.forms.iter().filter_map(next_places).collect();
    let Some((shape, next)) =
        shapes.iter().find(|shape| is_exact(shape)).or(shapes.first()).cloned()
    else {
        return Err(Diagnostic::new(
            "malformed relation",
            steps.span,
            "a step must give a term of the sort that it starts from",
        ));
    };
    let (finals, closure) = (RelationId(relations.len()), RelationId(relations.len() + 1));
    let left_only = |form: &JudgmentForm| JudgmentForm {
        segments: form.segments[..form.left].to_vec(),
        shape: 0,
        ..form.clone()
    };
    let (places, forms) =
        (steps.places[..steps.left].to_vec(), steps.forms.iter().map(left_only).collect());
    relations.push(Relation { style: Style::Final(id), places, forms, tag: None, ..steps.clone() });
    relations.push(Relation { style: Style::Closure(id), ..steps });
    relations[id.0].stepping = Some(Stepping { next, shape, finals, closure });
    Ok(())
}

/// Whether two rows have the same words, and metavariables of the same sorts.
pub fn is_same_row(a: &[RowItem], b: &[RowItem]) -> bool {
    let is_alike = |(a, b): (&RowItem, &RowItem)| match (a.mark, b.mark) {
        (Mark::Metavariable(_, a), Mark::Metavariable(_, b)) => a == b,
        (a, b) => a == b,
    };
    a.len() == b.len() && a.iter().zip(b).all(is_alike)
}
