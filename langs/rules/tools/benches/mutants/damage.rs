//! Mechanical ways to damage a rule, each as an edit of the rule file's text.
//!
//! ```text
//! the rule      e1 ⇓ v1    e2 ⇓ v2   over   (set e1 e2) ⇓ ⟨v2, σ[v1 ↦ v2]⟩
//! drop          e1 ⇓ v1              over   the same
//! swap          the same premises    over   (set e2 e1) ⇓ ⟨v2, σ[v1 ↦ v2]⟩
//! forget        the same premises    over   (set e1 e2) ⇓ ⟨v2, σ⟩
//! return        the same premises    over   (set e1 e2) ⇓ ⟨v1, σ[v1 ↦ v2]⟩
//! ```
//!
//! Nothing here knows whether an edit leaves a file that loads. The caller tries each.

use std::ops::Range;

use lectern_kit::{Source, Span};
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::{Form, Metavariable, MetavariableKind, Operation, Pattern, Premise};

#[derive(Clone, Copy)]
pub enum Damage {
    DropPremise,
    SwapMetavariables,
    ForgetUpdate,
    ReturnOperand,
}

/// Replacements for some ranges of a file's bytes, which do not overlap.
pub struct Edit(Vec<(Range<usize>, String)>);

/// A rule, and the file in which it is written.
pub struct Victim<'a> {
    pub definition: &'a Definition,
    pub rule: &'a Rule,
    pub file: &'a Source,
}

impl Damage {
    pub const ALL: [Damage; 4] = [
        Damage::DropPremise,
        Damage::SwapMetavariables,
        Damage::ForgetUpdate,
        Damage::ReturnOperand,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Damage::DropPremise => "drop",
            Damage::SwapMetavariables => "swap",
            Damage::ForgetUpdate => "forget",
            Damage::ReturnOperand => "return",
        }
    }
}

impl Edit {
    pub fn applied_to(&self, text: &str) -> String {
        let mut replacements = self.0.clone();
        replacements.sort_by_key(|(range, _)| range.start);
        let mut text = text.to_owned();
        for (range, new) in replacements.into_iter().rev() {
            text.replace_range(range, &new);
        }
        text
    }
}

impl Victim<'_> {
    /// Every edit that does this kind of damage to the rule.
    pub fn edits(&self, damage: Damage) -> Vec<Edit> {
        match damage {
            Damage::DropPremise => self.premises().map(|premise| self.without(premise)).collect(),
            Damage::SwapMetavariables => self.swaps(),
            Damage::ForgetUpdate => self.forgotten_updates(),
            Damage::ReturnOperand => self.other_results(),
        }
    }

    fn premises(&self) -> impl Iterator<Item = &Premise> {
        let conclusion = self.rule.conclusion.span;
        let premises = self.rule.body.premises.iter().map(|premise| &**premise);
        premises.filter(move |premise| premise.is_written && !conclusion.contains(premise.span))
    }

    /// Removes a premise, with the word that joins it to the rest, and its line if it is alone there.
    fn without(&self, premise: &Premise) -> Edit {
        let text = self.file.text();
        let Range { mut start, mut end } = self.file.bytes(premise.span);
        let before = text[..start].trim_end_matches(' ');
        let after = text[end..].trim_start_matches(' ');
        let joining_word = [" if", " where", " and"].into_iter().find(|w| before.ends_with(w));
        if let Some(rest) = after.strip_prefix("and ").or(after.strip_prefix("or ")) {
            end = text.len() - rest.len();
        } else if let Some(word) = joining_word {
            start = before.len() - word.len();
        } else if before.ends_with('\n') {
            start = before.len();
            end = text.len() - after.strip_prefix('\n').unwrap_or(after).len();
        }
        Edit(vec![(start..end, String::new())])
    }

    /// Exchanges two metavariables of one sort on the left of the conclusion, or in one premise.
    fn swaps(&self) -> Vec<Edit> {
        let conclusion = &self.rule.conclusion;
        let left = &conclusion.places[..self.definition[conclusion.relation].left_places];
        let parts = self.premises().map(|premise| premise.kind.patterns());
        let mut edits = Vec::new();
        for patterns in std::iter::once(left.iter().collect()).chain(parts) {
            let here = written_metavariables(patterns);
            let distinct = first_occurrences(&here);
            for (index, (first, first_pattern)) in distinct.iter().enumerate() {
                for (second, second_pattern) in &distinct[index + 1..] {
                    // To swap two that stand nowhere else would only rename them.
                    let count = |all: &[Occurrence]| {
                        all.iter().filter(|(name, _)| name == first || name == second).count()
                    };
                    let stand_elsewhere = count(&self.metavariables()) > count(&here);
                    if first_pattern.sort == second_pattern.sort && stand_elsewhere {
                        let swapped = |(name, pattern): &Occurrence| match name {
                            _ if name == first => Some((pattern.span, second_pattern.span)),
                            _ if name == second => Some((pattern.span, first_pattern.span)),
                            _ => None,
                        };
                        edits.push(self.copying(here.iter().filter_map(swapped)));
                    }
                }
            }
        }
        edits
    }

    /// Turns `σ[x ↦ v]` or `Γ, x:T` into `σ` or `Γ`.
    fn forgotten_updates(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for pattern in self.rule.patterns() {
            pattern.visit(&mut |part| {
                let unchanged = match &*part.form {
                    Form::Apply(Operation::Update | Operation::Substitute, operands) => {
                        Some(&operands[0])
                    }
                    Form::List(parts) if parts.len() > 1 => {
                        parts.iter().find(|part| matches!(*part.form, Form::Splice(_)))
                    }
                    _ => None,
                };
                edits.extend(unchanged.map(|inner| self.copying([(part.span, inner.span)])));
            });
        }
        edits
    }

    /// Puts another metavariable of the rule in place of the conclusion's result.
    fn other_results(&self) -> Vec<Edit> {
        let conclusion = &self.rule.conclusion;
        let relation = &self.definition[conclusion.relation];
        let place = relation.left_places.min(relation.places.len().saturating_sub(1));
        let Some(result) = conclusion.places.get(place) else { return Vec::new() };
        let fits = |(name, pattern): &Occurrence| {
            self.definition.grammar.is_subsort(pattern.sort, relation.places[place])
                && result.as_variable() != Some(*name)
        };
        let operands = first_occurrences(&self.metavariables()).into_iter().filter(fits);
        operands.map(|(_, operand)| self.copying([(result.span, operand.span)])).collect()
    }

    fn metavariables(&self) -> Vec<Occurrence<'_>> {
        written_metavariables(self.rule.patterns())
    }

    /// For each pair, writes the text of the second span over the first.
    fn copying(&self, pairs: impl IntoIterator<Item = (Span, Span)>) -> Edit {
        let is_in_file = |(old, _): &(Span, Span)| self.file.span().contains(*old);
        let replacement = |(old, new): (Span, Span)| (self.file.bytes(old), new.text());
        let mut replacements: Vec<_> =
            pairs.into_iter().filter(is_in_file).map(replacement).collect();
        replacements.sort_by_key(|(range, _)| range.start);
        replacements.dedup_by_key(|(range, _)| range.start);
        Edit(replacements)
    }
}

type Occurrence<'p> = (Metavariable, &'p Pattern);

/// Each occurrence of a metavariable that the author wrote, outside any ellipsis.
fn written_metavariables<'p>(
    patterns: impl IntoIterator<Item = &'p Pattern>,
) -> Vec<Occurrence<'p>> {
    let is_plain = |(name, pattern): &Occurrence| {
        name.kind == MetavariableKind::Written
            && !name.is_whole_list()
            && pattern.span.text().chars().all(|c| c.is_alphanumeric() || c == '\'')
    };
    patterns.into_iter().flat_map(Pattern::variables).filter(is_plain).collect()
}

fn first_occurrences<'p>(occurrences: &[Occurrence<'p>]) -> Vec<Occurrence<'p>> {
    let mut firsts: Vec<Occurrence> = Vec::new();
    for occurrence in occurrences {
        if firsts.iter().all(|(name, _)| *name != occurrence.0) {
            firsts.push(*occurrence);
        }
    }
    firsts
}
