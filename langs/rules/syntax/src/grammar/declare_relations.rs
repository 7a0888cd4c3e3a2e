//! Gathers the declarations of relations and functions into the relations of a language.
//!
//! Declarations with the same arrow and the same left side are forms of one relation. A relation
//! has a *place* for each term in its judgments. Each different right side is a *shape* with places
//! of its own, and an extra place says which shape a judgment has. Each small-step relation also
//! gets two companions: the relation that says which configurations are `final`, and the many-step
//! relation `→*`.
//!
//! ```text
//! small-step ⟨c, σ⟩ → ⟨c', σ'⟩      shape 0
//! small-step ⟨c, σ⟩ → σ'            shape 1
//!
//! These are one relation. Its places are c, c' and the number of the shape.
//! ```
//!
//! A store such as `σ`, or an environment, is passed along separately and has no place. A form is
//! kept as a list of *segments*. Each is a word, such as `→`, or a group of metavariables, such as
//! `⟨c', σ'⟩`. A *label* is a term inside an arrow, as the `a` of `P -a-> P'` is.

use lectern_kit::{Diagnostic, Severity};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use super::arrows::FoundPlaces;
use super::judgment_forms::read_relation;
use super::relations::{
    JudgmentForm, JudgmentSide, Occupant, Relation, RelationStyle, Segment, Stepping,
};
use super::tokens::duplicate_error;
use crate::outline::{Declaration, Format, Keyword, Outline};

/// The engine keeps the set of a judgment's given places in this many bits.
const MOST_PLACES: usize = 16;

pub struct DeclaredRelations {
    pub relations: Vec<Relation>,
    /// For each declaration of a relation or function, in order, the relation that it declares.
    pub ids: Vec<RelationId>,
}

/// Reads each declaration, and merges it into an earlier relation if that has the same left side.
/// `found` says which terms are results in a judgment with no arrow, such as `c changes σ1 to σ2`.
pub fn declare_relations(
    grammar: &Grammar,
    outline: &Outline,
    found: FoundPlaces,
    warnings: &mut Vec<Diagnostic>,
) -> Result<DeclaredRelations, Diagnostic> {
    let mut relations: Vec<Relation> = Vec::new();
    let mut ids = Vec::new();
    for declaration in &outline.declarations {
        let Some(style) = style_of(declaration) else { continue };
        let is_format_one = declaration.origin.format == Format::One;
        let relation = read_relation(grammar, style, declaration, found)?;
        if is_format_one {
            warnings.extend(metavariable_in_arrow_warning(grammar, relation.arrow, declaration));
        }
        if let Some(index) = relations.iter().position(|known| has_same_left(known, &relation)) {
            let earlier = &mut relations[index];
            if is_format_one || earlier.style != relation.style {
                return Err(duplicate_error(
                    "relation",
                    relation.arrow,
                    relation.span,
                    earlier.span,
                ));
            }
            add_form(earlier, relation);
            ids.push(RelationId(index));
        } else {
            ids.push(RelationId(relations.len()));
            relations.push(relation);
        }
    }
    if let Some(too_large) = relations.iter().find(|relation| relation.places.len() > MOST_PLACES) {
        let label = format!("it has over {MOST_PLACES} places");
        return Err(Diagnostic::new("malformed relation", too_large.span, label));
    }
    for index in 0..relations.len() {
        if relations[index].style == RelationStyle::SmallStep {
            add_finals_and_closure(grammar, &mut relations, RelationId(index))?;
        }
    }
    Ok(DeclaredRelations { relations, ids })
}

fn style_of(declaration: &Declaration) -> Option<RelationStyle> {
    match declaration.keyword {
        Keyword::SmallStep => Some(RelationStyle::SmallStep),
        Keyword::BigStep => Some(RelationStyle::BigStep),
        Keyword::Typing => Some(RelationStyle::Typing),
        Keyword::Relation => Some(RelationStyle::Auxiliary),
        Keyword::Function => Some(RelationStyle::Function),
        _ => None,
    }
}

/// A file that starts with `lectern 1` has no labelled arrows, and takes `-a->` for one sign. The
/// author may not expect that.
fn metavariable_in_arrow_warning(
    grammar: &Grammar,
    arrow: &str,
    declaration: &Declaration,
) -> Option<Diagnostic> {
    let metavariable = arrow
        .split(|c: char| !c.is_alphanumeric())
        .find(|part| *part != arrow && grammar.sort_of(part).is_some())?;
    let label =
        format!("in format 1 `{arrow}` is one sign, and `{metavariable}` in it stands for nothing");
    let warning = Diagnostic::new("this arrow contains a metavariable", declaration.rest, label);
    Some(warning.help("labelled arrows need `lectern 2`").severity(Severity::Warning))
}

/// Whether two relations have the same arrow, and the same sorts and words on its left. A `⊢` does
/// not count, since a form may leave out its context.
fn has_same_left(a: &Relation, b: &Relation) -> bool {
    let left_words = |relation: &Relation| -> Vec<_> {
        let form = &relation.forms[0];
        words_in(&form.segments[..form.left_segments]).filter(|word| *word != "⊢").collect()
    };
    a.arrow == b.arrow
        && a.places[..a.left_places] == b.places[..b.left_places]
        && left_words(a) == left_words(b)
}

/// Adds the only form of `addition` to a relation that has the same left side.
fn add_form(relation: &mut Relation, mut addition: Relation) {
    let mut form = addition.forms.remove(0);
    let right_sorts = &addition.places[addition.left_places..];
    let has_same_right = |known: &&JudgmentForm| {
        words_in(right_side(known)).eq(words_in(right_side(&form)))
            && result_places(known).map(|place| &relation.places[place]).eq(right_sorts)
    };
    let (shape, right_places): (usize, Vec<usize>) =
        match relation.forms.iter().find(has_same_right) {
            Some(known) => (known.shape, result_places(known).collect()),
            None => (relation.forms.len(), add_places_of_new_shape(relation, right_sorts)),
        };
    // The form has numbered its places within `addition`, and must number them within `relation`.
    for segment in &mut form.segments[form.left_segments..] {
        let Segment::Group(group) = segment else { continue };
        for (_, occupant) in &mut group.occupants {
            if let Occupant::Place(place) = occupant {
                *place = right_places[*place - addition.left_places];
            }
        }
    }
    // `writable` has the environments that a rule may change, as in `⟨d, ρ⟩ → ρ'`.
    relation.writable.append(&mut addition.writable);
    relation.forms.push(JudgmentForm { shape, ..form });
}

/// Adds places of these sorts, and returns their indices. If the relation has had only one shape,
/// it first gets the place that says which shape a judgment has.
fn add_places_of_new_shape(relation: &mut Relation, sorts: &[SortId]) -> Vec<usize> {
    if relation.shape_place.is_none() {
        relation.shape_place = Some(relation.places.len());
        relation.places.push(SortId::INTEGER);
    }
    let first = relation.places.len();
    relation.places.extend(sorts);
    (first..relation.places.len()).collect()
}

/// The segments from the arrow on, without a last word that only components follow, such as the `⊣`
/// of `σ ⊢ t → t' ⊣ σ'`. A judgment may leave such an ending out.
fn right_side(form: &JudgmentForm) -> &[Segment] {
    match &form.segments[form.left_segments..] {
        [rest @ .., Segment::Word { is_arrow: false, .. }, Segment::Group(last)]
            if last.places().next().is_none() =>
        {
            rest
        }
        segments => segments,
    }
}

fn words_in(segments: &[Segment]) -> impl Iterator<Item = &'static str> {
    segments.iter().filter_map(|segment| match segment {
        Segment::Word { word, .. } => Some(*word),
        Segment::Group(_) => None,
    })
}

/// The places of a form that are in its label or on the right of its arrow.
fn result_places(form: &JudgmentForm) -> impl Iterator<Item = usize> {
    form.places_on(JudgmentSide::Label).chain(form.places_on(JudgmentSide::Right))
}

/// Adds the two companions of a small-step relation, and records how one step leads to the next.
fn add_finals_and_closure(
    grammar: &Grammar,
    relations: &mut Vec<Relation>,
    id: RelationId,
) -> Result<(), Diagnostic> {
    let steps = relations[id.0].clone();
    let finals = RelationId(relations.len());
    let closure = RelationId(relations.len() + 1);
    // Steps can follow one another in a shape that gives a new subject, which is the term being
    // run: `c'` for `c`. A shape that also keeps the sort of every place is preferred.
    let stepping_by = |form: &JudgmentForm| {
        let next = places_after_step(grammar, &steps, form);
        let gives_new_subject = steps.subject.is_none_or(|subject| next[subject] != subject);
        gives_new_subject.then_some(Stepping { next, shape: form.shape, finals, closure })
    };
    let keeps_sorts = |stepping: &&Stepping| {
        let mut moves = stepping.next.iter().enumerate();
        moves.all(|(before, after)| steps.places[before] == steps.places[*after])
    };
    let candidates: Vec<_> = steps.forms.iter().filter_map(stepping_by).collect();
    let Some(stepping) = candidates.iter().find(keeps_sorts).or(candidates.first()) else {
        let label = "a step must give a term of the sort that it starts from";
        return Err(Diagnostic::new("malformed relation", steps.span, label));
    };
    relations[id.0].stepping = Some(stepping.clone());

    // Being final is a judgment about the left side of a step alone.
    let left_side = |form: &JudgmentForm| JudgmentForm {
        segments: form.segments[..form.left_segments].to_vec(),
        shape: 0,
        ..form.clone()
    };
    relations.push(Relation {
        style: RelationStyle::Final(id),
        places: steps.places[..steps.left_places].to_vec(),
        forms: steps.forms.iter().map(left_side).collect(),
        shape_place: None,
        ..steps.clone()
    });
    relations.push(Relation { style: RelationStyle::Closure(id), ..steps });
    Ok(())
}

/// For each place on the left of a step, the place that holds its term after the step. That is the
/// first unused place on the right with the same sort, or else with an overlapping sort. A place
/// with no such partner, or before a `⊢`, keeps its term and so is paired with itself.
fn places_after_step(grammar: &Grammar, steps: &Relation, form: &JudgmentForm) -> Vec<usize> {
    let mut unused: Vec<_> = form.places_on(JudgmentSide::Right).collect();
    let mut next = Vec::new();
    for (place, &sort) in steps.places[..steps.left_places].iter().enumerate() {
        let is_in_context = form.places_on(JudgmentSide::Context).any(|context| context == place);
        let unused_sorts = || unused.iter().map(|right| steps.places[*right]);
        let partner = unused_sorts()
            .position(|right| right == sort)
            .or_else(|| unused_sorts().position(|right| grammar.overlap(right, sort)));
        next.push(match partner {
            Some(index) if !is_in_context => unused.remove(index),
            _ => place,
        });
    }
    next
}
