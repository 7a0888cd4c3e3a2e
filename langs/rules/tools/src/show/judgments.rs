//! Judgments, in the forms that their relations were declared with.

use lectern_engine::{Answer, Goal};
use lectern_kit::{Role, Text};
use lectern_syntax::grammar::{Group, Occupant, Segment, Side, Style};
use lectern_terms::term::Term;

use super::presenter::Presenter;

/// Which of a judgment's segments to show.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    /// The left side, with no context.
    Configuration,
    /// The left side with its context, and all that follows that.
    Left,
    Right,
    Arrow,
    Result,
}

impl Presenter<'_> {
    /// What has not been found shows as `?`.
    pub fn judgment(&mut self, goal: &Goal, answer: Option<&Answer>) -> Text {
        self.part_of(goal, answer, Part::Whole)
    }

    pub fn part_of(&mut self, goal: &Goal, answer: Option<&Answer>, part: Part) -> Text {
        if goal.state.has_made_unknowns()
            || answer.is_some_and(|answer| answer.state.has_made_unknowns())
        {
            self.reserve_names(goal);
        }
        let relation = &self.definition[goal.relation];
        let found = answer.map_or(&[][..], |answer| &answer.found);
        let places: Vec<_> =
            (0..relation.places.len()).map(|place| goal.at(place, found)).collect();
        let shape = relation.tag.and_then(|tag| {
            if let Some(Term::Integer(shape)) = places[tag] { Some(*shape as usize) } else { None }
        });
        let form = relation.form_of(shape.unwrap_or(0));
        let is_turnstile =
            |segment: &Segment| matches!(segment, Segment::Word { word: "⊢", is_arrow: false, .. });
        let start = form.segments[..form.left]
            .iter()
            .rposition(is_turnstile)
            .map_or(0, |turnstile| turnstile + 1);
        let result = form
            .segments
            .iter()
            .position(|segment| matches!(segment, Segment::Word { is_arrow: true, .. }))
            .map_or(form.segments.len(), |arrow| arrow + 1);
        let segments = match part {
            Part::Whole => &form.segments[..],
            Part::Configuration => &form.segments[start..form.left],
            Part::Left => &form.segments[..form.left],
            Part::Right => &form.segments[form.left..],
            Part::Arrow => &form.segments[form.left..result],
            Part::Result => &form.segments[result..],
        };
        let mut text = Text::default();
        let word_at = |index: Option<usize>| match segments.get(index?)? {
            Segment::Word { word, .. } => Some(*word),
            Segment::Group(_) => None,
        };
        let contexts = || {
            segments.iter().filter_map(|segment| match segment {
                Segment::Group(group) if group.side == Side::Context => Some(group),
                _ => None,
            })
        };
        let hides_context = contexts().next().is_some()
            && contexts().flat_map(|group| &group.occupants).all(|(_, own)| self.is_hidden(*own));
        let first =
            segments.iter().position(is_turnstile).filter(|_| hides_context).map_or(0, |at| at + 1);
        for (index, segment) in segments.iter().enumerate().skip(first) {
            let (glued, piece) = match segment {
                Segment::Word { word, glued, is_arrow } => {
                    let star = if *is_arrow && matches!(relation.style, Style::Closure(_)) {
                        "*"
                    } else {
                        ""
                    };
                    (*glued, Text::of(Role::Notation, format!("{word}{star}")))
                }
                Segment::Group(group) => {
                    let between = [word_at(index.checked_sub(1)), word_at(Some(index + 1))];
                    let shown = self.group(goal, answer, &places, group, between);
                    // The empty side of a sequent is left blank.
                    let may_be_blank =
                        group.side == Side::Context || ["⊢", "⇒", "⟹"].contains(&relation.arrow);
                    let is_empty = match group.occupants[..] {
                        [(_, Occupant::Place(place))]
                            if places[place].and_then(Term::as_list).is_some() =>
                        {
                            shown.to_string() == "ε"
                        }
                        [(_, Occupant::Component(index))] => {
                            let is_context = self
                                .printer
                                .is_context(self.definition.grammar.components[index].sort);
                            is_context && group.side == Side::Context && shown.to_string() == "{}"
                        }
                        _ => false,
                    };
                    (group.glued, if may_be_blank && is_empty { Text::default() } else { shown })
                }
            };
            text.push(
                Role::Notation,
                if glued || text.is_empty() || piece.is_empty() { "" } else { " " },
            );
            text.append(&piece);
        }
        text
    }

    fn is_hidden(&self, occupant: Occupant) -> bool {
        matches!(occupant, Occupant::Component(index) if self.hidden.contains(&index))
    }

    fn group(
        &mut self,
        goal: &Goal,
        answer: Option<&Answer>,
        places: &[Option<&Term>],
        group: &Group,
        between: [Option<&'static str>; 2],
    ) -> Text {
        let state = if group.side.is_input() {
            Some(&goal.state)
        } else {
            answer.map(|answer| &answer.state)
        };
        let unknown = Text::of(Role::Failure, "?");
        if state.is_none() && group.places().all(|place| places[place].is_none()) {
            return unknown;
        }
        let mut occupants = group.occupants.clone();
        if !occupants.iter().all(|(_, own)| self.is_hidden(*own)) {
            occupants.retain(|(_, own)| !self.is_hidden(*own));
        }
        let brackets = group.brackets.filter(|_| occupants.len() > 1 || group.occupants.len() == 1);
        let (open, close) = brackets.unwrap_or_default();
        let mut text = Text::of(Role::Notation, open);
        for (index, (separator, occupant)) in occupants.iter().enumerate() {
            text.push(
                Role::Notation,
                match *separator {
                    _ if index == 0 => String::new(),
                    "," | ";" => format!("{separator} "),
                    _ => format!(" {separator} "),
                },
            );
            let (sort, term) = match *occupant {
                Occupant::Place(place) => {
                    (self.definition[goal.relation].places[place], places[place])
                }
                Occupant::Component(index) => {
                    let term = state.map(|state| &state.components()[index]);
                    term.into_iter().for_each(|term| self.sightings.note(index, term));
                    (self.definition.grammar.components[index].sort, term)
                }
            };
            let outer = if brackets.is_some() { [None; 2] } else { between };
            let before = if index == 0 { outer[0] } else { Some(*separator) };
            let after = occupants.get(index + 1).map_or(outer[1], |(next, _)| Some(*next));
            text.append(&term.map_or_else(
                || unknown.clone(),
                |term| self.printer.term_between(sort, term, [before, after]),
            ));
        }
        text.and(Role::Notation, close)
    }
}
