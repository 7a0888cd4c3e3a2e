//! Terms in parentheses. Each line of a proof repeats parts of the line above it, so long ones are
//! read once.

use std::cell::RefCell;

use lectern_kit::syntax::Names;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;
use rustc_hash::FxHashMap;

use super::found::Found;
use super::terms::Parser;

/// The readings of each text, by sort. Their spans are those of where it first stood.
#[derive(Default)]
pub struct Brackets(RefCell<FxHashMap<Box<str>, Readings>>);

type Readings = Vec<(SortId, Vec<Found<Pattern>>)>;

/// A shorter one is read again, so that an error can point into it.
const SHORTEST_KEPT: usize = 32;

impl Parser<'_> {
    pub fn bracketed(&self, sort: SortId, at: usize) -> Vec<Found<Pattern>> {
        let Some(inside) = self.word(at, "(") else { return Vec::new() };
        let kept = self.typed.filter(|typed| !typed.computes && self.recovery.is_none());
        let kept = kept.and_then(|typed| Some((&typed.brackets.0, self.closed_text(inside)?)));
        if let Some((brackets, text)) = kept
            && let Some((_, known)) =
                brackets.borrow().get(text).and_then(|all| all.iter().find(|(own, _)| *own == sort))
        {
            return known.iter().map(|found| found.clone().ending(inside + text.len())).collect();
        }
        // In Lisp, parentheses mean something if they can.
        let is_lisp = self.typed.is_some_and(|typed| typed.lexicon.names == Names::Atoms);
        let closed = |found: Found<Pattern>| {
            let end = self.expect(found.end, ")")?;
            Some(found.ending(end).costing(if is_lisp { 8 } else { 1 }))
        };
        let all: Vec<_> = self.phrases(sort, inside).into_iter().filter_map(closed).collect();
        let is_plain = |text: &str| {
            all.iter().all(|found| found.end == inside + text.len() && found.ambiguity.is_none())
        };
        if let Some((brackets, text)) =
            kept.filter(|(_, text)| !all.is_empty() && is_plain(text) && self.can_afford(0))
        {
            brackets.borrow_mut().entry(text.into()).or_default().push((sort, all.clone()));
        }
        all
    }

    /// Up to and with the closing parenthesis. Each hole is a new unknown, so a text with one is not kept.
    fn closed_text(&self, inside: usize) -> Option<&str> {
        let (rest, mut depth) = (self.rest(inside), 1);
        let length = rest.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0 || matches!(byte, b'?' | b'_')
        })?;
        (self.can_afford(length / 4) && depth == 0 && length >= SHORTEST_KEPT)
            .then(|| &rest[..=length])
    }
}
