//! An `input` declaration says what the REPL does with a *statement*, a term that the user enters.
//! This file makes inputs for a language that declares none: the term is typed if it can be, then
//! evaluated, and the results are *echoed* (printed).
//!
//! ```text
//! the file has                  it behaves as if it had
//! environment Γ                 input t
//! typing Γ ⊢ t : T                t : T
//! small-step t → t'               t →* t'
//!                                 echo "{t'} : {T}"
//! ```
//!
//! A judgment's terms are its *places*. The place that it is about, here `t`, is its *subject*, and
//! gets the statement. Other places left of the arrow start empty: as `{}`, `[]` or a constant such
//! as `∅`.

use lectern_terms::rule::{
    Form, Judgment, Message, Metavariable, MetavariableKind, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::{SortId, Term};

use super::placeholders::{empty_term, hidden_variables};
use super::rule::{Body, Input, Rule};
use crate::grammar::{JudgmentSide, Relation, RelationStyle, Signature};

/// One premise of a default input, and the terms to echo once it holds.
struct InputPremise {
    judgment: Judgment,
    results: Vec<Pattern>,
}

/// Returns one input for each sort that a relation types or evaluates.
pub fn default_inputs(signature: &Signature, rules: &[Rule]) -> Vec<Input> {
    let mut inputs: Vec<Input> = Vec::new();
    for sort in runnable_sorts(signature) {
        if inputs.iter().all(|input| input.pattern.sort != sort) {
            inputs.extend(input_for_sort(signature, rules, sort));
        }
    }
    if inputs.is_empty() {
        let mut declared = signature.relations.iter().filter(|relation| relation.is_declared());
        inputs.extend(declared.find_map(input_that_refuses));
    }
    inputs
}

/// Returns the sorts that the relations for typing and evaluation are about. A language with no
/// such relation runs the first *auxiliary* relation (declared with the plain word `relation`) that
/// can be run.
fn runnable_sorts(signature: &Signature) -> Vec<SortId> {
    let is_main = |relation: &&Relation| {
        matches!(
            relation.style,
            RelationStyle::BigStep | RelationStyle::SmallStep | RelationStyle::Typing
        )
    };
    let relations = || signature.relations.iter();
    let sort_of = |relation| runnable_sort(signature, relation);
    if relations().any(|relation| is_main(&relation)) {
        relations().filter(is_main).filter_map(sort_of).collect()
    } else {
        let auxiliaries = relations().filter(|relation| relation.style == RelationStyle::Auxiliary);
        auxiliaries.filter_map(sort_of).take(1).collect()
    }
}

/// Returns the sort of the relation's subject, if all the other places on its left can start empty.
fn runnable_sort(signature: &Signature, relation: &Relation) -> Option<SortId> {
    let subject = relation.subject?;
    let can_start = |place| place == subject || empty_term(signature, relation, place).is_some();
    (0..relation.left_places).all(can_start).then(|| relation.places[subject])
}

fn input_for_sort(signature: &Signature, rules: &[Rule], sort: SortId) -> Option<Input> {
    let first_relation = |style| {
        let takes_sort = |relation: &Relation| {
            runnable_sort(signature, relation)
                .is_some_and(|wanted| signature.grammar.is_subsort(sort, wanted))
        };
        let mut relations = signature.relations.iter();
        relations
            .position(|relation| relation.style == style && takes_sort(relation))
            .map(RelationId)
    };
    let typing = first_relation(RelationStyle::Typing);
    let mut evaluation =
        first_relation(RelationStyle::BigStep).or_else(|| first_relation(RelationStyle::SmallStep));
    if typing.is_none() && evaluation.is_none() {
        evaluation = first_relation(RelationStyle::Auxiliary);
    }
    let span = signature[evaluation.or(typing)?].span;
    let statement = Pattern::variable(
        Metavariable::new(MetavariableKind::Written, signature.grammar[sort].letter),
        sort,
        span,
    );
    let typing = typing.map(|id| input_premise(signature, rules, id, &statement, "T"));
    let evaluation = evaluation.map(|id| input_premise(signature, rules, id, &statement, "v"));

    let mut echo = Message::default();
    for (premise, separator) in [(&evaluation, ""), (&typing, " : ")] {
        if let Some(premise) = premise {
            add_to_echo(&mut echo, separator, &premise.results);
        }
    }
    if echo.terms.is_empty() {
        echo.end = "holds".into();
    }
    let premises =
        typing.into_iter().chain(evaluation).map(|premise| PremiseKind::Judgment(premise.judgment));
    Some(Input { echo, ..Input::evaluating(statement, Body::generated(premises, span)) })
}

/// Adds terms to a message, with commas between them, and `separator` after any earlier terms.
fn add_to_echo(echo: &mut Message, separator: &str, terms: &[Pattern]) {
    for (index, term) in terms.iter().enumerate() {
        let text_before = match index {
            _ if echo.terms.is_empty() => "",
            0 => separator,
            _ => ", ",
        };
        echo.terms.push((text_before.into(), term.clone()));
    }
}

/// Makes the premise that runs one relation on `statement`, with its other left places empty. The
/// variables for its results are named with `letter`. For a small-step relation `→`, the premise is
/// about `→*`.
fn input_premise(
    signature: &Signature,
    rules: &[Rule],
    id: RelationId,
    statement: &Pattern,
    letter: &str,
) -> InputPremise {
    let relation = &signature[id];
    let mut places = hidden_variables(relation, letter);
    for (place, term) in places.iter_mut().enumerate().take(relation.left_places) {
        let empty = empty_term(signature, relation, place).unwrap_or(Term::NOTHING);
        *term = Pattern::literal(empty, relation.places[place], statement.span);
    }
    if let Some(subject) = relation.subject {
        places[subject] = statement.clone();
    }
    let results = results_to_echo(signature, rules, id, &places);
    // The closure of `→` is `→*`.
    let asked = relation.stepping.as_ref().map_or(id, |stepping| stepping.closure);
    InputPremise { judgment: Judgment::new(asked, places, relation.span), results }
}

/// Returns what to echo of a judgment with these places: the terms on its right, or else the stores
/// on its right. A command that ends as `skip` has only its stores to show.
fn results_to_echo(
    signature: &Signature,
    rules: &[Rule],
    id: RelationId,
    places: &[Pattern],
) -> Vec<Pattern> {
    let grammar = &signature.grammar;
    let relation = &signature[id];
    // Of two shapes, such as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`, a run ends with the one after
    // which steps do not go on.
    let may_be_last_step = |shape| {
        relation
            .stepping
            .as_ref()
            .is_none_or(|stepping| relation.shape_place.is_none() || stepping.shape != shape)
    };
    // A form is one way to write a judgment of the relation.
    let last_form = relation
        .forms
        .iter()
        .rfind(|form| may_be_last_step(form.shape))
        .unwrap_or(&relation.forms[0]);
    let terms: Vec<_> = last_form
        .places_on(JudgmentSide::Right)
        .map(|place| Pattern { sort: relation.places[place], ..places[place].clone() })
        .collect();
    // A result is worth showing if it may be a number or a name, or does not come from small steps.
    let may_be_data = |term: &Pattern| {
        grammar.overlap(term.sort, SortId::DECIMAL)
            || grammar.overlap(term.sort, SortId::NAME)
            || relation.style != RelationStyle::SmallStep
    };
    let terms_are_informative = terms.iter().any(may_be_data)
        || (!terms.is_empty() && !runs_commands(signature, rules, id));
    if terms_are_informative {
        return terms;
    }
    let stores: Vec<_> = last_form
        .groups()
        .filter(|group| group.side == JudgmentSide::Right)
        .flat_map(|group| group.components())
        .map(|index| &grammar.components[index])
        .map(|store| {
            Pattern::new(
                Form::Variable(Metavariable::written(store.name)),
                store.sort,
                relation.span,
            )
        })
        .collect();
    if stores.is_empty() { terms } else { stores }
}

/// Whether the relation's steps end in a mere sign that they are over, as commands end in `skip`.
/// That is so if all final terms are constants, and either there is only one of them, or some rule
/// changes a store as it steps to a constant. A relation without small steps counts as running
/// commands too.
fn runs_commands(signature: &Signature, rules: &[Rule], id: RelationId) -> bool {
    let grammar = &signature.grammar;
    let relation = &signature[id];
    let Some(stepping) = &relation.stepping else { return true };
    let Some(subject) = relation.subject else { return true };
    let conclusions_of = |id| {
        rules
            .iter()
            .map(|rule| &rule.conclusion)
            .filter(move |conclusion| conclusion.relation == id)
    };
    let is_constant = |term: &Pattern| {
        if term.as_variable().is_none() {
            return term.parts().count() == 0;
        }
        // A metavariable is a constant if its sort has only one term. A head is the number of a
        // constructor, or of a kind of literal.
        let heads = (0..grammar.head_count()).filter(|head| grammar.may_admit(term.sort, *head));
        heads.count() == 1
            && grammar.productions_in(term.sort).all(|form| form.fields().count() == 0)
    };
    // A rule like `⟨x := n, σ⟩ → ⟨skip, σ[x ↦ n]⟩`. `stepping.next[subject]` is the place of the
    // term after the step, and the inputs and outputs are the stores before and after.
    let is_assignment = |step: &Judgment| {
        is_constant(&step.places[stepping.next[subject]])
            && step.outputs.iter().any(|store| !step.inputs.contains(store))
    };
    // The terms that the file declares `final`: those at which a run may end.
    let final_terms: Vec<_> =
        conclusions_of(stepping.finals).map(|axiom| &axiom.places[subject]).collect();
    final_terms.iter().all(|term| is_constant(term))
        && (final_terms.len() == 1 || conclusions_of(id).any(is_assignment))
}

/// Returns the input of a language that has nothing to run. It fails, and points to `:derive`.
fn input_that_refuses(relation: &Relation) -> Option<Input> {
    let span = relation.span;
    let statement = Pattern::variable(
        Metavariable::hidden("statement"),
        relation.places[relation.subject?],
        span,
    );
    let text = "this language has only judgments; `:derive` takes one, with `?` for what to find";
    let message = Message { terms: Vec::new(), end: text.into(), span, is_undecided: false };
    Some(Input::evaluating(statement, Body::generated([PremiseKind::Fail(message)], span)))
}
