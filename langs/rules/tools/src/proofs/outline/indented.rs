//! Finds the lines of a derivation whose premises are indented under their conclusion:
//!
//! ```text
//! ⊢ (λx:Bool. x) true : Bool     by T-App       line 0, with the premises 1 and 3
//!   ⊢ λx:Bool. x : Bool → Bool   by T-Abs       line 1, with the premise 2
//!     x:Bool ⊢ x : Bool          by T-Var       line 2
//!   ⊢ true : Bool                by T-True      line 3
//! ```
//!
//! This file also finds the steps of a *run*: a term followed by lines such as `→ TERM by RULE`.
//! The methods belong to a cursor over the text of a `.proof` file, whose `offset` is how far it
//! has read. A line is a range of bytes, and `next_line` looks ahead without moving the cursor.

use std::ops::Range;

use lectern_syntax::written::Prompt;
use lectern_terms::rule::RelationId;

use super::cursor::{BY_LENGTH, ProofCursor};
use super::written::{ByClause, WrittenLine};
use crate::derivation::Derivation;

/// A line that later lines may be indented under.
struct Ancestor {
    indent: usize,
    index: usize,
}

impl ProofCursor<'_> {
    /// Reads a line, and all the lines that are indented under it.
    pub(super) fn indented_tree(&mut self) -> Derivation<WrittenLine> {
        let root_indent = self.indent(self.offset);
        let mut ancestors = vec![Ancestor { indent: root_indent, index: 0 }];
        let mut lines = Derivation::of_root(self.written_line());
        while let Some(next) = self.next_line()
            && self.is_indented_under(&next, root_indent)
        {
            let indent = self.indent(next.start);
            // The parent is the nearest earlier line that is indented less.
            while ancestors.pop_if(|ancestor| ancestor.indent >= indent).is_some() {}
            let parent = ancestors.last().expect("the root is indented less").index;
            self.offset = next.start;
            let index = lines.add(Some(parent), self.written_line());
            ancestors.push(Ancestor { indent, index });
        }
        lines
    }

    /// If `lines` is a single line with no `by`, reads any steps that follow into `lines`. Returns
    /// the relation of the first step, or `None` if there is no step. `prompt` knows the arrows of
    /// the language's relations.
    pub(super) fn steps_after(
        &mut self,
        lines: &mut Derivation<WrittenLine>,
        prompt: &Prompt,
    ) -> Option<RelationId> {
        if lines.len() > 1 || lines[0].by.is_some() {
            return None;
        }
        let mut first_relation = None;
        while let Some(next) = self.next_line()
            && let Some(relation) = prompt.step_starting(self.text_of(&next))
        {
            first_relation = first_relation.or(Some(relation));
            self.offset = next.start;
            // A step is not a premise of another line.
            let parent = None;
            lines.add(parent, self.written_line());
        }
        first_relation
    }

    /// Reads one judgment, condition or step, without premises. Until a `by` is found, the text
    /// goes on in the lines that are indented under it, and in a line that starts with `by`.
    fn written_line(&mut self) -> WrittenLine {
        let start = self.offset;
        let indent = self.indent(start);
        let mut line = self.next_line().expect("there is a line");
        loop {
            self.offset = line.end;
            if let Some(by) = self.offsets_of_by(line.clone()).last() {
                let keyword = self.span(by..by + BY_LENGTH);
                let name = self.span(by + BY_LENGTH..line.end);
                let clause = Some(ByClause::new(keyword, name));
                return WrittenLine { text: self.span(start..by), by: clause };
            }
            let continues = |next: &Range<usize>| {
                self.is_indented_under(next, indent) || self.starts_with_keyword(next, "by")
            };
            let Some(next) = self.next_line().filter(continues) else {
                let text = self.span(start..line.end);
                return WrittenLine { text, by: None };
            };
            line = next;
        }
    }
}
