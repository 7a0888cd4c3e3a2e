//! Prints judgments, in the forms that their relations were declared with.
//!
//! A judgment arrives as a `Goal`, which has the terms that were given and the state before, and
//! perhaps an `Answer`, which has the terms that were found and the state after.
//!
//! A form is a row of segments. A segment is a word, such as `⊢` or `→`, or a *group*, such as
//! `⟨e, σ⟩`. In that group `e` is a *place*, which holds a term of the judgment, and `σ` is a
//! *component*, which is kept in the state. For the form `ρ ⊢ ⟨e, σ⟩ → ⟨e', σ'⟩`, these parts can
//! be printed:
//!
//! ```text
//! Whole           ρ ⊢ ⟨e, σ⟩ → ⟨e', σ'⟩
//! Left            ρ ⊢ ⟨e, σ⟩
//! Configuration       ⟨e, σ⟩
//! Right                      → ⟨e', σ'⟩
//! Arrow                      →
//! Result                       ⟨e', σ'⟩
//! ```

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Goal, PremiseEvidence, State};
use lectern_kernel::Statement;
use lectern_kit::{Role, Text};
use lectern_syntax::grammar::{
    Group, JudgmentForm, JudgmentSide, Occupant, RelationStyle, Segment,
};
use lectern_terms::term::Term;

use super::presenter::Presenter;
use super::sightings::ContextSite;

/// Which of a judgment's segments to print.
#[derive(Clone, Copy, PartialEq)]
pub enum JudgmentPart {
    Whole,
    /// The left side, without the context before `⊢`.
    Configuration,
    /// All that comes before the arrow.
    Left,
    /// The arrow, and all that follows the arrow.
    Right,
    /// The arrow, with anything written on it, such as the action `a` of a labelled transition.
    Arrow,
    /// All that follows the arrow.
    Result,
}

/// The terms of the judgment that is being printed.
struct JudgmentTerms<'a> {
    goal: &'a Goal,
    answer: Option<&'a Answer>,
    /// The term in each place. `None` for a term that has not been found.
    places: Vec<Option<&'a Term>>,
}

/// The words to the left and to the right of a term. The term may need brackets beside them.
type Neighbours = [Option<&'static str>; 2];

impl Presenter<'_> {
    /// A whole judgment. Without an answer, what the goal was to find is shown as `?`.
    pub fn judgment(&mut self, goal: &Goal, answer: Option<&Answer>) -> Text {
        self.judgment_part(goal, answer, JudgmentPart::Whole)
    }

    /// A judgment as the kernel (the checker of derivations) holds it, with all its terms known.
    pub fn statement(&mut self, statement: &Statement) -> Text {
        let (goal, answer) = as_goal_and_answer(statement);
        self.reserve_names(&goal);
        self.judgment(&goal, Some(&answer))
    }

    /// A derived judgment, a stuck judgment (one with no derivation), or a side condition with its
    /// values filled in.
    pub fn evidence_text(&mut self, evidence: &PremiseEvidence) -> Text {
        match evidence {
            PremiseEvidence::Derived(proof) => self.judgment(&proof.goal, Some(&proof.answer())),
            PremiseEvidence::Stuck(goal) => self.judgment(goal, None),
            PremiseEvidence::Condition(premise, bindings) => {
                self.condition_with_values(premise, bindings)
            }
        }
    }

    /// Prints the segments of one part of a judgment, with spaces between them.
    pub fn judgment_part(
        &mut self,
        goal: &Goal,
        answer: Option<&Answer>,
        part: JudgmentPart,
    ) -> Text {
        // An unknown (a logic variable) is printed with an invented name, which must differ from
        // the goal's own names.
        if goal.state.has_made_unknowns()
            || answer.is_some_and(|answer| answer.state.has_made_unknowns())
        {
            self.reserve_names(goal);
        }
        let relation = &self.definition[goal.relation];
        let found = answer.map_or(&[][..], |answer| &answer.found);
        let places = (0..relation.places.len()).map(|place| goal.term_at(place, found)).collect();
        let terms = JudgmentTerms { goal, answer, places };
        // A relation whose results have several shapes (`⟨c', σ'⟩` or just `σ'`) has a place, the
        // tag, with the number of the shape in use.
        let shape = match relation.shape_place.and_then(|tag| terms.places[tag]) {
            Some(Term::Integer(shape)) => *shape as usize,
            _ => 0,
        };
        let segments = segments_of(relation.form_of(shape), part);
        let is_many_steps = matches!(relation.style, RelationStyle::Closure(_));

        let mut text = Text::default();
        for index in self.first_shown_segment(segments)..segments.len() {
            let (is_glued, segment_text) = match &segments[index] {
                Segment::Word { word, glued, is_arrow } => {
                    let star = if *is_arrow && is_many_steps { "*" } else { "" };
                    (*glued, Text::of(Role::Notation, format!("{word}{star}")))
                }
                Segment::Group(group) => {
                    let group_text = self.group(&terms, group, neighbours(segments, index));
                    let is_blank = self.is_left_blank(&terms, group, &group_text);
                    (group.glued, if is_blank { Text::default() } else { group_text })
                }
            };
            // A glued segment was declared with no space before it.
            if !is_glued && !text.is_empty() && !segment_text.is_empty() {
                text.push(Role::Notation, " ");
            }
            text.append(&segment_text);
        }
        text
    }

    /// The index at which printing starts. The *context* is what stands before `⊢`. If the figure
    /// hides every component of the context, the `⊢` is hidden too.
    fn first_shown_segment(&self, segments: &[Segment]) -> usize {
        let mut contexts = segments
            .iter()
            .filter_map(|segment| match segment {
                Segment::Group(group) if group.side == JudgmentSide::Context => Some(group),
                _ => None,
            })
            .peekable();
        let hides_context =
            contexts.peek().is_some() && contexts.all(|group| self.is_wholly_hidden(group));
        match segments.iter().position(is_turnstile) {
            Some(turnstile) if hides_context => turnstile + 1,
            _ => 0,
        }
    }

    /// Whether a group that was printed as `text` is an empty context, or the empty side of a
    /// sequent. On paper these are left blank, as in `⊢ true : Bool`.
    fn is_left_blank(&self, terms: &JudgmentTerms, group: &Group, text: &Text) -> bool {
        let is_context = group.side == JudgmentSide::Context;
        // An occupant is a place or a component, and is paired with the separator before it.
        match group.occupants[..] {
            [(_, Occupant::Place(place))] => {
                let arrow = self.definition[terms.goal.relation].arrow;
                let is_sequent = ["⊢", "⇒", "⟹"].contains(&arrow);
                let is_list = terms.places[place].and_then(Term::as_list).is_some();
                (is_context || is_sequent) && is_list && text.to_string() == "ε"
            }
            [(_, Occupant::Component(component))] => {
                let sort = self.definition.grammar.components[component].sort;
                is_context && self.printer.is_context(sort) && text.to_string() == "{}"
            }
            _ => false,
        }
    }

    fn is_hidden(&self, occupant: Occupant) -> bool {
        matches!(occupant, Occupant::Component(index) if self.hidden_components.contains(&index))
    }

    fn is_wholly_hidden(&self, group: &Group) -> bool {
        group.occupants.iter().all(|(_, occupant)| self.is_hidden(*occupant))
    }

    /// A group such as `⟨e, σ⟩`. Its hidden components are left out, unless nothing would remain.
    fn group(&mut self, terms: &JudgmentTerms, group: &Group, neighbours: Neighbours) -> Text {
        // The state is `None` for a group after the arrow, if there is no answer.
        let state = if group.side.is_input() {
            Some(&terms.goal.state)
        } else {
            terms.answer.map(|answer| &answer.state)
        };
        let not_found = Text::of(Role::Failure, "?");
        if state.is_none() && group.places().all(|place| terms.places[place].is_none()) {
            return not_found;
        }
        let mut occupants = group.occupants.clone();
        if !self.is_wholly_hidden(group) {
            occupants.retain(|(_, occupant)| !self.is_hidden(*occupant));
        }
        // With `σ` hidden, `⟨e, σ⟩` becomes `e`. A group that was declared as `⟨e⟩` stays so.
        let brackets = group.brackets.filter(|_| occupants.len() > 1 || group.occupants.len() == 1);
        let (open, close) = brackets.unwrap_or_default();
        let [word_before, word_after] = if brackets.is_some() { [None; 2] } else { neighbours };
        let site =
            if group.side.is_input() { ContextSite::BeforeArrow } else { ContextSite::AfterArrow };

        let mut text = Text::of(Role::Notation, open);
        for (index, &(separator, occupant)) in occupants.iter().enumerate() {
            if index > 0 {
                let space = if matches!(separator, "," | ";") { "" } else { " " };
                text.push(Role::Notation, format!("{space}{separator} "));
            }
            let (sort, term) = match occupant {
                Occupant::Place(place) => {
                    (self.definition[terms.goal.relation].places[place], terms.places[place])
                }
                Occupant::Component(component) => {
                    let value = state.map(|state| &state.components()[component]);
                    // Recorded so that a figure can tell which components never change.
                    if let Some(value) = value {
                        self.sightings.note_component(component, value);
                    }
                    (self.definition.grammar.components[component].sort, value)
                }
            };
            let left = if index == 0 { word_before } else { Some(separator) };
            let right = occupants.get(index + 1).map_or(word_after, |(next, _)| Some(*next));
            match term {
                Some(term) => {
                    let is_before_turnstile = group.side == JudgmentSide::Context;
                    self.note_if_context(sort, term, site, is_before_turnstile);
                    text.append(&self.printer.term_between(sort, term, [left, right]))
                }
                None => text.append(&not_found),
            }
        }
        // A lone component that is a hole is printed `(?)`. Read back in a proof, a bare `?` would
        // stand for the group's places, and the component would count as left out.
        if let [(_, component @ Occupant::Component(_))] = occupants[..]
            && self.printer.has_holes
            && !self.is_hidden(component)
            && text.to_string() == "?"
        {
            return Text::of(Role::Notation, "(").then(&text).and(Role::Notation, ")");
        }
        text.and(Role::Notation, close)
    }
}

/// A statement of the kernel as a goal with every place given, and the answer to that goal.
pub fn as_goal_and_answer(statement: &Statement) -> (Goal, Answer) {
    let goal = Goal {
        relation: statement.relation,
        mode: Mode::giving(0..statement.places.len()),
        given: statement.places.iter().cloned().collect(),
        state: State::new(statement.before.iter().cloned()),
    };
    let answer = Answer {
        found: Default::default(),
        state: State::new(statement.after.iter().cloned()),
        proof: None,
    };
    (goal, answer)
}

fn segments_of(form: &JudgmentForm, part: JudgmentPart) -> &[Segment] {
    let segments = &form.segments[..];
    let is_arrow = |segment: &Segment| matches!(segment, Segment::Word { is_arrow: true, .. });
    let after_context = segments[..form.left_segments]
        .iter()
        .rposition(is_turnstile)
        .map_or(0, |turnstile| turnstile + 1);
    let after_arrow = segments.iter().position(is_arrow).map_or(segments.len(), |arrow| arrow + 1);
    match part {
        JudgmentPart::Whole => segments,
        JudgmentPart::Configuration => &segments[after_context..form.left_segments],
        JudgmentPart::Left => &segments[..form.left_segments],
        JudgmentPart::Right => &segments[form.left_segments..],
        JudgmentPart::Arrow => &segments[form.left_segments..after_arrow],
        JudgmentPart::Result => &segments[after_arrow..],
    }
}

/// Whether a segment is a `⊢` that ends a context. In a sequent, `⊢` is the arrow instead.
fn is_turnstile(segment: &Segment) -> bool {
    matches!(segment, Segment::Word { word: "⊢", is_arrow: false, .. })
}

fn neighbours(segments: &[Segment], index: usize) -> Neighbours {
    let word_at = |index: usize| match segments.get(index)? {
        Segment::Word { word, .. } => Some(*word),
        Segment::Group(_) => None,
    };
    [index.checked_sub(1).and_then(word_at), word_at(index + 1)]
}
