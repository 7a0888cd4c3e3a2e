//! Prints the text to add to a `.proof` file when a user picks a rule for an open goal: the new
//! goals, and the lines whose *holes* (terms that are written `?`) can now be filled in.
//!
//! ```text
//! before    ⊢ succ 0 : ?     by ?
//! after     ⊢ succ 0 : Nat   by T-Succ      the hole is filled in
//!             ⊢ 0 : Nat      by ?           a new goal
//! ```
//!
//! The text shows the same *components* (environments and stores) as the lines around it. It uses
//! the derivation's own short names for maps, from lines such as `where ρ1 = {x ↦ 1}`. The
//! printer's *legend* is the table of such names. A *parameter*, as `?T1` is, stands for any term.

use lectern_kernel::Statement;
use lectern_kit::{Limit, Span, Text, limit};
use lectern_syntax::print::{Legend, LegendEntry};
use lectern_syntax::written::Abbreviation;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{Term, Unknown};

use super::deduction::Deduction;
use super::reading::{ProofReader, StatedJudgment};
use super::where_lines::{further_where_lines, names_in};
use crate::show::{INLINE_ENTRIES_IN_TREES, Presenter};

/// Prints the judgments of one derivation, with the values that a [`Deduction`] has for its holes.
pub struct Rewording<'a> {
    presenter: Presenter<'a>,
    /// The maps that the derivation has names for.
    defined: Vec<LegendEntry>,
    /// The short names in the text that has been handed out.
    used_names: Vec<String>,
}

impl<'a> Rewording<'a> {
    /// `file_text` is the text of the file, whose names a new parameter must not have.
    pub fn new(
        reader: &ProofReader<'a, '_>,
        deduction: &Deduction,
        file_text: &str,
    ) -> Result<Self, Limit> {
        let solution = deduction.state.solution();
        let mut presenter = Presenter::new(reader.engine, solution, limit::EXPORT_BYTES);
        presenter.printer.has_holes = true;
        presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
        presenter.name_parameters(&reader.parameters);
        // A hole is `arbitrary` if the derivation holds whatever term fills the hole.
        name_as_parameters(&mut presenter, &deduction.arbitrary, file_text);

        let mut legend = Legend::for_unfinished_proofs();
        let mut defined = Vec::new();
        for Abbreviation { name, sort, term, .. } in reader.prompt.abbreviations().in_force() {
            if let Term::Map(_) = term {
                let term = deduction.state.apply(term)?;
                let entry = LegendEntry { name: name.to_string(), sort: *sort, term };
                legend.define(entry.clone());
                defined.push(entry);
            }
        }
        presenter.printer.legend = Some(legend);
        Ok(Rewording { presenter, defined, used_names: Vec::new() })
    }

    /// A new premise of the line `parent`, in a derivation whose first line is `root`.
    pub fn new_goal(
        &mut self,
        goal: &Statement,
        parent: &StatedJudgment,
        root: &StatedJudgment,
    ) -> Result<String, Limit> {
        // A component that the root shows is always shown. Any other is left out if the `model`
        // leaves it out: the parent, or the root if the parent's judgment cannot show it.
        let is_hidden = |component: &usize| {
            let has_room =
                |line: &&StatedJudgment| self.has_room_for(line.statement.relation, *component);
            let model = [parent, root].into_iter().find(has_room);
            !root.shows_input(*component) && model.is_some_and(|line| !line.shows_input(*component))
        };
        let hidden = (0..goal.before.len()).filter(is_hidden).collect();
        let text = self.print(goal, hidden)?;
        self.used_names.extend(names_in(&text));
        Ok(text.to_string())
    }

    /// The edit that fills in the holes of a line, whose text is at `span`. `None` if nothing new is
    /// known of them.
    pub fn filled_line(
        &mut self,
        span: Span,
        line: &StatedJudgment,
    ) -> Result<Option<(Span, String)>, Limit> {
        let holes = holes_in(line.written.patterns());
        // The `?` of `⟨c, σ⟩ → ?` is read as a store that is left out, so it is not among `holes`.
        let has_hole_for_components = holes.is_empty() && span.text().ends_with('?');
        if holes.is_empty() && !has_hole_for_components {
            return Ok(None);
        }
        let is_hidden =
            |component: &usize| !line.shows_input(*component) && !line.shows_output(*component);
        let hidden: Vec<_> = (0..line.statement.before.len()).filter(is_hidden).collect();
        let filled = self.print(&line.statement, hidden.clone())?;
        let new_text = filled.to_string();
        let old_text = self.as_written(|this| this.print(&line.statement, hidden))?.to_string();
        let has_news = if has_hole_for_components {
            !new_text.ends_with('?') && !new_text.ends_with("(?)")
        } else {
            new_text != old_text
        };
        if !has_news {
            return Ok(None);
        }
        // The author's own spelling and abbreviations are kept, if only a lone hole changes.
        let arrow = self.presenter.definition[line.statement.relation].arrow;
        let (span, text) =
            match (&holes[..], text_in_hole(&span.text(), &old_text, &new_text, arrow)) {
                ([hole], Some(text)) if is_within(*hole, span) => (*hole, text.to_owned()),
                _ => (span, new_text),
            };
        self.used_names.extend(names_in(&filled).filter(|name| text.contains(name)));
        Ok(Some((span, text)))
    }

    /// The edit that fills in the holes of a `where` line, whose term is at `span`.
    pub fn filled_abbreviation(
        &mut self,
        span: Span,
        Abbreviation { sort, term, .. }: &Abbreviation,
    ) -> Option<(Span, String)> {
        if !term.has_unknowns() || !span.text().contains('?') {
            return None;
        }
        // The names of later lines are not defined yet, so every map is written out.
        let legend = self.presenter.printer.legend.take();
        let print = |this: &mut Self| this.presenter.printer.term_of(*sort, term).to_string();
        let new_text = print(self);
        let old_text = self.as_written(print);
        self.presenter.printer.legend = legend;
        (new_text != old_text).then_some((span, new_text))
    }

    /// The `where` lines for the names that the derivation does not define yet.
    pub fn where_lines(mut self) -> Result<Vec<String>, Limit> {
        further_where_lines(&mut self.presenter, self.used_names, &self.defined)
    }

    /// Prints a judgment, without the components whose indices are in `hidden`.
    fn print(&mut self, statement: &Statement, hidden: Vec<usize>) -> Result<Text, Limit> {
        // A map is known by its name only once its own holes are filled in.
        let mut filled = statement.clone();
        for term in filled.terms_mut() {
            *term = self.presenter.printer.solution.apply(term, self.presenter.engine.fuel())?;
        }
        self.presenter.hidden_components = hidden;
        Ok(self.presenter.statement(&filled))
    }

    /// Calls `print` with every hole as it was before the deduction.
    fn as_written<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        let printer = &mut self.presenter.printer;
        let solution = std::mem::take(&mut printer.solution);
        let parameters = printer.parameters.clone();
        printer.parameters.retain(|unknown, _| unknown.is_parameter());
        let printed = print(self);
        self.presenter.printer.solution = solution;
        self.presenter.printer.parameters = parameters;
        printed
    }

    /// Whether judgments of a relation can show a component.
    fn has_room_for(&self, relation: RelationId, component: usize) -> bool {
        let forms = &self.presenter.definition[relation].forms;
        let mut groups = forms.iter().flat_map(|form| form.groups());
        groups.any(|group| group.components().any(|index| index == component))
    }
}

/// Has each unknown printed as a parameter that the file does not have yet, such as `?T1`.
fn name_as_parameters(presenter: &mut Presenter, unknowns: &[Unknown], file_text: &str) {
    let mut numbers = 1..;
    for unknown in unknowns {
        let letter = presenter.definition.grammar[unknown.sort()].letter;
        let letter = if letter.starts_with(char::is_alphabetic) { letter } else { "a" };
        let mut names = numbers.by_ref().map(|number| format!("?{letter}{number}"));
        let name = names.find(|name| !file_text.contains(name)).expect("numbers do not run out");
        presenter.printer.parameters.insert(*unknown, Term::metavariable(&name));
    }
}

/// Where each `?` is. A named unknown, such as `?t`, is a parameter and no hole.
fn holes_in<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> Vec<Span> {
    let variables = patterns.flat_map(Pattern::variables);
    variables.filter(|(name, _)| !name.is_named_unknown()).map(|(_, hole)| hole.span).collect()
}

/// What `new_text` has in place of the only `?` of `old_text`, if they differ in nothing else:
/// `Nat` for `0 : ?` and `0 : Nat`. Both are printed texts, and `written` is the line as typed.
/// `None` too if the typed `?` covers more than the printed one, as when `c : ?` prints as
/// `c : ? cmd`. So the words on both sides of the two `?`s are compared.
fn text_in_hole<'t>(
    written: &str,
    old_text: &str,
    new_text: &'t str,
    arrow: &str,
) -> Option<&'t str> {
    let (before, after) = old_text.split_once('?').filter(|(_, after)| !after.contains('?'))?;
    let (written_before, written_after) = written.split_once('?')?;
    let starts_alike = before.trim_end().ends_with(arrow)
        || before.split_whitespace().next_back() == written_before.split_whitespace().next_back();
    let ends_alike = after.split_whitespace().eq(written_after.split_whitespace());
    new_text.strip_prefix(before)?.strip_suffix(after).filter(|_| starts_alike && ends_alike)
}

fn is_within(part: Span, whole: Span) -> bool {
    whole.source().is_some_and(|source| source.bytes(whole).contains(&source.bytes(part).start))
}
