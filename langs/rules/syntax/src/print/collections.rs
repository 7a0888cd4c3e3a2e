//! Prints lists, sets, maps and contexts.

use lectern_kit::Role;
use lectern_terms::term::{Key, Map, SortId, Term};

use super::brackets::{Follower, Surroundings};
use super::line::Gap;
use super::printer::{Printer, Style};
use super::spacing::Assumption;

impl<'g> Printer<'g> {
    /// Whether maps of this sort are written as `x:T, y:U`.
    pub fn is_context(&self, sort: SortId) -> bool {
        self.style == Style::Concrete && self.spacing.assumptions.iter().any(|own| own.map == sort)
    }

    /// A list that is a term by itself.
    pub(super) fn write_whole_list(&mut self, elements: &[Term], around: Surroundings) {
        let sort = self.grammar.list_sort_in(around.sort).filter(|_| self.style != Style::Abstract);
        let Some((sort, field)) =
            sort.and_then(|sort| Some((&self.grammar[sort], self.grammar[sort].list?)))
        else {
            return self.write_in(("[", "]"), elements, Some(","), SortId::ANY);
        };
        let (style, separator) = (sort.list_style, sort.separator());
        match (elements, style.empty, style.brackets) {
            ([], Some(word), _) => self.word(word),
            (_, _, Some(brackets)) => self.write_in(brackets, elements, separator, field.sort),
            ([], ..) if around.is_whole => self.word("ε"),
            ([_, _, ..], ..) if around.is_beside(separator) => {
                self.write_in(("(", ")"), elements, separator, field.sort)
            }
            _ => self.write_list(
                elements,
                separator,
                Surroundings { sort: field.sort, level: 0, ..around },
            ),
        }
    }

    pub(super) fn write_list(
        &mut self,
        elements: &[Term],
        separator: Option<&'static str>,
        around: Surroundings,
    ) {
        for (index, element) in elements.iter().enumerate() {
            if self.line.is_cut {
                break;
            }
            if index > 0 {
                self.line.gap =
                    if matches!(separator, Some("," | ";" | ".")) { Gap::None } else { Gap::Space };
                separator.into_iter().for_each(|separator| self.word(separator));
                self.line.gap = Gap::Space;
            }
            let between = separator.map_or(Follower::Term, Follower::Word);
            let follower = if index + 1 == elements.len() { around.follower } else { between };
            self.write(element, Surroundings { follower, is_whole: true, ..around });
        }
    }

    /// Whether it has no more keys and nodes than `entries` of leaves would, and no map inside.
    pub(super) fn is_short(&self, map: &Map, entries: usize) -> bool {
        let Some(mut room) = (2 * entries).checked_sub(map.len()) else { return false };
        let mut pending: Vec<_> = map.iter().map(|(_, term)| term).collect();
        while let Some(term) = pending.pop().map(|term| self.solution.resolve(term)) {
            if room == 0 || matches!(term, Term::Map(_)) {
                return false;
            }
            room -= 1;
            pending.extend(term.fields());
        }
        true
    }

    pub(super) fn write_map(&mut self, map: &Map, basis: Option<&Map>, around: Surroundings) {
        let mut entries = map.sorted();
        entries.retain(|(key, term)| {
            !basis.and_then(|basis| basis.get(*key)).is_some_and(|old| old.looks_like(term))
        });
        let is_context = self.is_context(around.sort) && map.len() > 0;
        let (open, close) = match is_context {
            true if around.is_whole && !around.is_beside(Some(",")) => ("", ""),
            true => ("(", ")"),
            false => ("{", "}"),
        };
        let mut is_first = entries.len() == map.len();
        self.line.token(Role::Plain, open);
        self.line.token(Role::Faint, if is_first { "" } else { "the initial basis" });
        // `X, x:X` has the type's name first.
        entries.sort_by_key(|(_, term)| is_context && !term.is(&Term::NOTHING));
        for (key, term) in entries {
            self.line.close(if std::mem::take(&mut is_first) { "" } else { ", " });
            self.write(&key.term(), Surroundings::alone(SortId::ANY));
            if !term.is(&Term::NOTHING) {
                let own = self.assumption(around.sort, key, term);
                let sign = own.filter(|_| is_context).map_or(" ↦ ", |own| own.sign);
                self.line.token(Role::Notation, sign);
                self.line.gap = Gap::IfNeeded;
                let between = [None, Some(",")];
                self.write(
                    term,
                    Surroundings {
                        between,
                        ..Surroundings::alone(own.map_or(SortId::ANY, |own| own.value))
                    },
                );
            }
        }
        self.line.close(close);
    }

    fn assumption(&self, map: SortId, key: Key, value: &Term) -> Option<&'g Assumption> {
        let space = if let Key::Name(_, space) = key { space } else { 0 };
        let mut all = self
            .spacing
            .assumptions
            .iter()
            .filter(|own| own.map == map && own.key_space == space && !own.sign.is_empty());
        let first = all.clone().next();
        all.find(|own| self.grammar.may_admit(own.value, value.head())).or(first)
    }

    fn write_in(
        &mut self,
        (open, close): (&str, &str),
        elements: &[Term],
        separator: Option<&'static str>,
        sort: SortId,
    ) {
        self.line.token(Role::Plain, open);
        self.write_list(elements, separator, Surroundings::alone(sort));
        self.line.close(close);
    }
}
