//! Makes new test cases by changing cases that the search has kept.
//!
//! A *case* is a program of statements to run first, and the terms to test after it. A `Place` says
//! what may stand at some position in a case: a term of some sort, or a list of such terms.
//!
//! A case that used a rule in a rare way is probably close to other interesting cases. A mutation
//! replaces a subterm or two, often by terms with unknowns. These *holes* are filled afterwards,
//! and until then the case is a *draft* (`PartialCase`). A second case, the *donor*, may lend
//! subterms. From `iszero (1 * 2)`, mutation may give:
//!
//! ```text
//! iszero (1 * ?1)                       a subterm is forgotten
//! iszero (1 * -7)                       a leaf becomes unusual
//! if iszero (1 * 2) then ?1 else ?2     a subterm is wrapped in another form
//! ```

use std::cmp::Reverse;

use lectern_engine::State;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::grammar::Shape;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Term;

use super::case::{Case, PartialCase};
use super::generator::{CasePart, Generator};
use super::partial_terms::without_context;
use super::places::{Place, Subterm, replaced_at};

/// How many edits one mutation makes. A single edit most often keeps what made the case
/// interesting.
const EDITS_PER_MUTATION: [usize; 4] = [1, 1, 1, 2];

/// What replaces a subterm.
#[derive(Clone, Copy)]
enum TermEdit {
    /// Another subterm of this case, or a subterm of the donor.
    Borrow,
    /// An unknown.
    Forget,
    /// A random term of the least size.
    Leaf,
    /// A name or a number from beyond the usual few.
    UnusualLeaf,
    /// A term in a shape that some rule evaluates.
    Redex,
    /// A larger term that contains the subterm.
    Wrap,
    /// The subterm with one of its names replaced.
    Rename,
}

/// Wrapping and borrowing weigh most, as they combine terms that are already known to be
/// interesting.
const TERM_EDITS: [TermEdit; 10] = [
    TermEdit::Borrow,
    TermEdit::Borrow,
    TermEdit::Forget,
    TermEdit::Leaf,
    TermEdit::UnusualLeaf,
    TermEdit::Redex,
    TermEdit::Wrap,
    TermEdit::Wrap,
    TermEdit::Wrap,
    TermEdit::Rename,
];

/// A change to the elements of a list, or to the statements of a program.
#[derive(Clone, Copy)]
enum ListEdit {
    Remove,
    AddBorrowed,
    AddNew,
}

/// The edits of a list, which are equally likely.
const LIST_EDITS: [ListEdit; 3] = [ListEdit::Remove, ListEdit::AddBorrowed, ListEdit::AddNew];
/// The edits of a program. A new statement weighs most: it comes from a *preamble*, a short program
/// known to define something that later statements can use.
const PROGRAM_EDITS: [ListEdit; 4] =
    [ListEdit::Remove, ListEdit::AddBorrowed, ListEdit::AddNew, ListEdit::AddNew];

impl Generator<'_> {
    /// A draft that differs a little from `parent`, whose terms have the sorts in `places`.
    pub fn mutated(&self, parent: &Case, places: &[Place], donor: &Case) -> PartialCase {
        let maker = self.maker;
        let mut draft = self.draft_from(parent);
        let lender = if maker.one_in(2) { parent } else { donor };
        let spare_parts = self.parts_of(lender, places);
        let mut forgets_types = maker.one_in(3);
        for _ in 0..maker.draw(&EDITS_PER_MUTATION) {
            // The first preamble is always empty. Editing the program needs a second preamble.
            if maker.one_in(10) && self.preambles().len() > 1 {
                self.edit_program(&mut draft.case.program, donor);
                continue;
            }
            let parts = self.parts_of(&draft.case, places);
            if self.maybe_share_subterm(&mut draft, &parts) {
                forgets_types = true;
            } else {
                self.edit_random_part(&mut draft, &parts, &spare_parts);
            }
        }
        if forgets_types {
            self.forget_types(&mut draft, places);
        }
        self.forget_unchanged_terms(&mut draft, parent, places);
        draft
    }

    /// A draft that may use a rule: the `host`, with a term that the rule is about in place of one
    /// of its subterms. Returns `None` if the rule is about no term that fits anywhere in the host.
    pub fn aimed_at(
        &self,
        rule: usize,
        host: &Case,
        places: &[Place],
        donor: &Case,
    ) -> Option<PartialCase> {
        let maker = self.maker;
        // The subject is the term that the rule is about, such as the `e` of `E[e] → E[e']`.
        let subject = without_context(self.definition.rules[rule].subject(self.definition)?);
        // If no term of the subject's form has a type, the mistake may show in a part of the form.
        let fragment = maker.pick(&inner_nodes(subject)).copied().filter(|_| maker.one_in(4));
        let pattern = fragment.unwrap_or(subject);

        let host_parts = self.parts_of(host, places);
        let takes_pattern = |part: &&CasePart| {
            let place = part.subterm.place;
            !place.takes_list() && self.grammar.is_subsort(pattern.sort, place.sort)
        };
        let sites: Vec<_> = host_parts.iter().filter(takes_pattern).collect();
        // `root` numbers the case's statements and then its terms. The outermost site in the last
        // of them is the best, since nothing around that site has to fit.
        let outermost_site = sites
            .iter()
            .min_by_key(|site| (Reverse(site.root), site.subterm.path.len()))
            .filter(|_| fragment.is_none() && maker.all_but_one_in(4));
        let random_site = maker.pick(&sites);
        let site = outermost_site.or(random_site)?;
        let place = site.subterm.place;

        // A guided draft has its holes filled by running rules backward, and not purely at random.
        let is_guided = maker.one_in(2);
        let mut draft = PartialCase { is_guided, ..self.draft_from(host) };
        let term = self.term_for_rule(rule, pattern, place.sort, &mut draft.unknowns);
        let spare_parts = [host_parts.clone(), self.parts_of(donor, places)].concat();
        let term = self.with_some_holes_borrowed(place, term, &spare_parts);
        draft.case.replace(site.root, &site.subterm.path, term);
        self.forget_unchanged_terms(&mut draft, host, places);
        Some(draft)
    }

    /// A draft that starts as a copy of a case. Its holes will get terms about `depth` deep.
    fn draft_from(&self, case: &Case) -> PartialCase {
        let depth = self.maker.below(3);
        PartialCase { case: case.clone(), depth, ..self.start_draft(case.program.clone()) }
    }

    fn edit_program(&self, program: &mut Vec<Term>, donor: &Case) {
        let index = self.maker.below(program.len());
        let new_statement = self.maker.pick(self.preambles()).and_then(|preamble| preamble.last());
        let edit = self.maker.draw(&PROGRAM_EDITS);
        let borrowed_statement = self.maker.pick(&donor.program);
        match (edit, borrowed_statement, new_statement) {
            (ListEdit::Remove, ..) if !program.is_empty() => {
                program.remove(index);
            }
            (ListEdit::AddBorrowed, Some(statement), _) => program.push(statement.clone()),
            (_, _, Some(statement)) => program.insert(index, statement.clone()),
            _ => {}
        }
    }

    /// One time in three, tries to turn one of the draft's taller `parts` into something like
    /// `let x = e in x * x`. Returns whether the draft was changed.
    fn maybe_share_subterm(&self, draft: &mut PartialCase, parts: &[CasePart]) -> bool {
        const PARTS_DRAWN: usize = 8;
        let drawn = (0..PARTS_DRAWN).filter_map(|_| self.maker.pick(parts));
        let tallest = drawn.max_by_key(|part| part.subterm.term.height());
        if let Some(CasePart { root, subterm }) = tallest
            && self.maker.one_in(3)
            && let Some(new) =
                self.with_shared_subterm(subterm.place, &subterm.term, &mut draft.unknowns)
        {
            draft.case.replace(*root, &subterm.path, new);
            return true;
        }
        false
    }

    /// Replaces one of the draft's `parts`, if a few tries find an edit that applies to the part.
    fn edit_random_part(
        &self,
        draft: &mut PartialCase,
        parts: &[CasePart],
        spare_parts: &[CasePart],
    ) {
        const TRIES: usize = 4;
        let Some(CasePart { root, subterm }) = self.maker.pick(parts) else { return };
        let edited =
            (0..TRIES).find_map(|_| self.edited(subterm, spare_parts, &mut draft.unknowns));
        if let Some(new) = edited {
            draft.case.replace(*root, &subterm.path, new);
        }
    }

    /// A subterm after one random edit, or `None` if the edit that was drawn does not apply.
    fn edited(
        &self,
        subterm: &Subterm,
        spare_parts: &[CasePart],
        unknowns: &mut State,
    ) -> Option<Term> {
        let maker = self.maker;
        let place = subterm.place;
        let term = &subterm.term;
        if let Some(elements) = term.as_list()
            && maker.all_but_one_in(4)
        {
            // All the elements have the same place as the first.
            let element_place = place.of_field(self.grammar, term, 0);
            return self.edited_list(elements.to_vec(), element_place, spare_parts, unknowns);
        }
        let is_collection = place.takes_list() || matches!(term, Term::Map(_));
        match maker.draw(&TERM_EDITS) {
            TermEdit::Borrow => self.borrowed(place, spare_parts),
            _ if is_collection => Some(self.placeholder(place, unknowns)),
            TermEdit::Forget => Some(self.placeholder(place, unknowns)),
            TermEdit::Leaf => maker.term(place.sort, 1),
            TermEdit::UnusualLeaf => maker.unusual_leaf(place.sort, term),
            TermEdit::Redex => self.random_redex(place.sort, unknowns),
            TermEdit::Wrap => self.wrapped(subterm, self.borrowed(place, spare_parts), unknowns),
            TermEdit::Rename => self.with_name_replaced(subterm),
        }
    }

    fn edited_list(
        &self,
        mut elements: Vec<Term>,
        element_place: Place,
        spare_parts: &[CasePart],
        unknowns: &mut State,
    ) -> Option<Term> {
        let edit = self.maker.draw(&LIST_EDITS);
        let index = self.maker.below(elements.len() + 1);
        match edit {
            ListEdit::Remove if index < elements.len() => {
                elements.remove(index);
            }
            ListEdit::AddBorrowed => {
                elements.insert(index, self.borrowed(element_place, spare_parts)?)
            }
            ListEdit::AddNew | ListEdit::Remove => {
                elements.insert(index, self.placeholder(element_place, unknowns))
            }
        }
        Some(Term::list(elements))
    }

    /// A redex or another form that has the subterm in one hole, and perhaps `sibling` in another.
    fn wrapped(
        &self,
        subterm: &Subterm,
        sibling: Option<Term>,
        unknowns: &mut State,
    ) -> Option<Term> {
        let maker = self.maker;
        let place = subterm.place;
        let shape = &maker.pick(maker.alternatives(place.sort))?.shape;
        let mut wrapper = if matches!(shape, Shape::Node(..)) && maker.one_in(3) {
            // The subterm goes in here only if the shape has the hole of an evaluation context. The
            // other parts become unknowns.
            let nested_contexts = 0;
            self.partial_terms.in_context(shape, &subterm.term, nested_contexts, unknowns)
        } else {
            self.random_redex(place.sort, unknowns)?
        };
        let sibling = sibling.filter(|_| maker.one_in(2));
        let fits =
            |sort| self.grammar.overlap(sort, place.sort) && !self.grammar.is_name_sort(sort);
        for filling in std::iter::once(subterm.term.clone()).chain(sibling) {
            if let Some(hole) = maker.pick(&self.holes(place, &wrapper, fits)) {
                wrapper = replaced_at(&wrapper, &hole.path, filling);
            }
        }
        Some(wrapper)
    }

    /// Fills a random share of a term's holes with spare parts. Holes for names are left.
    fn with_some_holes_borrowed(
        &self,
        place: Place,
        mut term: Term,
        spare_parts: &[CasePart],
    ) -> Term {
        let eighths = self.maker.below(9);
        let is_chosen = |sort| !self.grammar.is_name_sort(sort) && self.maker.chance(eighths, 8);
        for hole in self.holes(place, &term, is_chosen) {
            if let Some(filling) = self.borrowed(hole.place, spare_parts) {
                term = replaced_at(&term, &hole.path, filling);
            }
        }
        term
    }

    /// A spare part that fits a place, if a few draws find such a part.
    fn borrowed(&self, place: Place, spare_parts: &[CasePart]) -> Option<Term> {
        const TRIES: usize = 8;
        let fits = |spare: &&Subterm| {
            let are_single = !spare.place.takes_list() && !place.takes_list();
            spare.place == place || (are_single && place.admits(self.grammar, &spare.term))
        };
        let drawn = (0..TRIES).filter_map(|_| self.maker.pick(spare_parts));
        drawn.map(|part| &part.subterm).find(fits).map(|spare| spare.term.clone())
    }

    /// Replaces every type that is written in a draft by an unknown. After an edit the old types
    /// may no longer fit, and running the typing rules backward finds types that do.
    fn forget_types(&self, draft: &mut PartialCase, places: &[Place]) {
        let type_sorts: Vec<_> = self
            .definition
            .relations
            .iter()
            .filter(|relation| relation.style == RelationStyle::Typing)
            .filter_map(|relation| Some(relation.places[relation.type_place()?]))
            .collect();
        // Inner parts come last, and must be replaced first, while their paths still lead to them.
        for CasePart { root, subterm } in self.parts_of(&draft.case, places).into_iter().rev() {
            if !subterm.place.takes_list() && type_sorts.contains(&subterm.place.sort) {
                let unknown = draft.unknowns.new_unknown(subterm.place.sort);
                draft.case.replace(root, &subterm.path, unknown);
            }
        }
    }

    /// Forgets about half of the terms, after the first, that are still as they were in `parent`.
    /// In a theorem about `e has τ`, the old `τ` is unlikely to go with a new `e`.
    fn forget_unchanged_terms(&self, draft: &mut PartialCase, parent: &Case, places: &[Place]) {
        let terms = draft.case.terms.iter_mut().zip(&parent.terms);
        for (place, (term, parent_term)) in places.iter().zip(terms).skip(1) {
            if term == parent_term && self.maker.one_in(2) {
                *term = self.placeholder(*place, &mut draft.unknowns);
            }
        }
    }
}

/// The proper parts of a pattern that have a form of their own.
fn inner_nodes(pattern: &Pattern) -> Vec<&Pattern> {
    let mut nodes = Vec::new();
    pattern.visit(&mut |part| {
        if part != pattern && part.constructor().is_some() {
            nodes.push(part);
        }
    });
    nodes
}
