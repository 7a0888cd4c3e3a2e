//! Finds the lines of a derivation whose premises are indented under their conclusion:
//!
//! ```text
//! ⊢ (λx:Bool. x) true : Bool     by T-App       line 0, with the premises 1 and 3
//!   ⊢ λx:Bool. x : Bool → Bool   by T-Abs       line 1, with the premise 2
//!     x:Bool ⊢ x : Bool          by T-Var       line 2
//!   ⊢ true : Bool                by T-True      line 3
//! ```
//!
//! A line that starts with the arrow of a small step makes the derivation a *run*. Such a step is
//! the premise of no line, however it is indented, but it may have premises:
//!
//! ```text
//! (λx. x) ((λy. y) z)                           line 0
//!   → (λx. x) z                  by AppRight    line 1, with the premise 2
//!     (λy. y) z → z              by Beta        line 2
//!   → z                          by Beta        line 3
//! ```

use std::ops::Range;

use lectern_kit::Span;
use lectern_terms::rule::RelationId;

use super::cursor::{BY_LENGTH, ProofCursor};
use super::written::{ByClause, WrittenLine};
use crate::derivation::{Derivation, ROOT};

/// A line that later lines may be indented under.
struct Ancestor {
    index: usize,
    /// Where the line's text starts, after its margin.
    start: usize,
    indent: usize,
}

impl ProofCursor<'_> {
    /// Reads a line, the lines that are indented under it, and any steps that follow. For a run,
    /// also returns the relation of the first step.
    pub(super) fn indented_lines(&mut self) -> (Derivation<WrittenLine>, Option<RelationId>) {
        let ancestor = |cursor: &Self, index| Ancestor {
            index,
            start: cursor.offset,
            indent: cursor.indent(cursor.offset),
        };
        let mut ancestors = vec![ancestor(self, ROOT)];
        let mut lines = Derivation::of_root(self.written_line());
        let mut step_relation = None;
        // Reading stops early if the budget for marking a student's file runs out.
        while let Some(next) = self.next_line()
            && self.pay_for_line().is_ok()
        {
            // `prompt` parses the language's judgments. This finds the relation of a leading arrow.
            let arrow = self.prompt.step_starting(self.text_of(&next));
            if arrow.is_some() && (step_relation.is_some() || self.may_start_run(&lines[ROOT])) {
                step_relation = step_relation.or(arrow);
                ancestors.clear();
            } else if !self.is_indented_under(&next, ancestors[0].indent) {
                break;
            }
            self.offset = next.start;
            let line = ancestor(self, lines.len());
            // The parent is the nearest earlier line that is indented less.
            let mut sibling = None;
            while let Some(popped) = ancestors.pop_if(|ancestor| ancestor.indent >= line.indent) {
                sibling = Some(popped);
            }
            let parent = ancestors.last();
            lines.add(parent.map(|parent| parent.index), self.written_line());
            if let Some(parent) = parent
                && self.is_uneven(&line, parent, sibling.as_ref())
            {
                for doubtful in [Some(&line), Some(parent), sibling.as_ref()].into_iter().flatten()
                {
                    lines[doubtful.index].is_unevenly_indented = true;
                }
            }
            ancestors.push(line);
        }
        (lines, step_relation)
    }

    /// Whether a premise does not line up with the premise before it, or has tabs where its parent
    /// has spaces. An editor may then show a tree that is not the one that is read.
    fn is_uneven(&self, line: &Ancestor, parent: &Ancestor, sibling: Option<&Ancestor>) -> bool {
        let margin = self.margin(line.start);
        !margin.starts_with(self.margin(parent.start))
            || sibling.is_some_and(|sibling| self.margin(sibling.start) != margin)
    }

    /// A run starts with a term, or with a term and its first step. So only a judgment of another
    /// kind, such as a typing, with its `by`, is sure not to start a run.
    fn may_start_run(&self, first: &WrittenLine) -> bool {
        let is_other_judgment = self
            .prompt
            .judgment(first.text)
            .is_ok_and(|judgment| self.definition.single_step(judgment.relation).is_none());
        first.by.is_none() || !is_other_judgment
    }

    /// Reads one judgment, condition or step, without premises. Until a `by` is found, the text
    /// goes on in the lines that are indented under it, and in a line that starts with `by`.
    fn written_line(&mut self) -> WrittenLine {
        let start = self.offset;
        let indent = self.indent(start);
        let mut line = self.next_line().unwrap_or(start..self.text.len());
        // The end of each line before a line that starts with an arrow.
        let mut ends_before_arrows = Vec::new();
        let whole = loop {
            self.offset = line.end;
            if let Some(by) = self.offsets_of_by(line.clone()).last() {
                let keyword = self.span(by..by + BY_LENGTH);
                let name = self.span(by + BY_LENGTH..line.end);
                break WrittenLine::new(self.span(start..by), Some(ByClause::new(keyword, name)));
            }
            let continues = |next: &Range<usize>| {
                self.is_indented_under(next, indent) || self.starts_with_by(next)
            };
            let Some(next) = self.next_line().filter(continues) else {
                break WrittenLine::new(self.span(start..line.end), None);
            };
            if self.starts_with_arrow(&next) {
                ends_before_arrows.push(line.end);
            }
            line = next;
        };
        // An arrow at the start of a line may continue the text, as `→ Bool` continues a type, or
        // may start the next step of a run. The whole text is taken if it has a `by` and parses.
        if ends_before_arrows.is_empty() || (whole.by.is_some() && self.is_readable(whole.text)) {
            return whole;
        }
        // Otherwise the text ends before the first arrow up to which it parses. With no such arrow,
        // it is the whole text if that parses, and else ends before the very first arrow.
        const MOST_ARROWS_IN_ONE_TERM: usize = 8;
        let mut ends = ends_before_arrows.iter().copied().take(MOST_ARROWS_IN_ONE_TERM);
        let end = ends.find(|end| self.is_readable(self.span(start..*end)));
        if end.is_none() && self.is_readable(whole.text) {
            return whole;
        }
        self.offset = end.unwrap_or(ends_before_arrows[0]);
        WrittenLine::new(self.span(start..self.offset), None)
    }

    /// Whether some text is a judgment, a step, or the term that a run starts from.
    pub(super) fn is_readable(&self, span: Span) -> bool {
        if let Some(relation) = self.prompt.step_starting(&span.text()) {
            return self.prompt.step(span, relation).is_ok();
        }
        let mut steppings = self.definition.relations.iter().flat_map(|it| &it.stepping);
        self.prompt.judgment(span).is_ok()
            || steppings.any(|stepping| self.prompt.configuration(span, stepping).is_ok())
    }
}
