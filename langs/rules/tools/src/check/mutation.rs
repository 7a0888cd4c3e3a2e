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
use lectern_terms::grammar::Shape;
use lectern_terms::term::Term;

use super::case::{Case, PartialCase};
use super::generator::{CasePart, Generator};
use super::partial_terms::without_context;
use super::places::{Place, Subterm, names_in_terms, replaced_at};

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
    /// A *phrase*: a term that reads or writes one of the case's variables, such as `!x`.
    Phrase,
}

/// Wrapping and borrowing weigh most, as they combine terms that are already known to be
/// interesting.
const TERM_EDITS: [TermEdit; 11] = [
    TermEdit::Borrow,
    TermEdit::Borrow,
    TermEdit::Forget,
    TermEdit::Leaf,
    TermEdit::UnusualLeaf,
    TermEdit::Redex,
    TermEdit::Wrap,
    TermEdit::Wrap,
    TermEdit::Wrap,
    TermEdit::Phrase,
    TermEdit::Phrase,
];

/// A change to the elements of a list.
#[derive(Clone, Copy)]
enum ListEdit {
    Remove,
    AddBorrowed,
    AddNew,
}

/// The edits of a list, which are equally likely.
const LIST_EDITS: [ListEdit; 3] = [ListEdit::Remove, ListEdit::AddBorrowed, ListEdit::AddNew];

/// A change to the statements of a program.
#[derive(Clone, Copy)]
enum ProgramEdit {
    Remove,
    /// A statement of the donor goes last.
    AddBorrowed,
    /// A statement that is known to define something goes before another.
    AddDefinition,
    /// A phrase about a name of the program goes anywhere: a call, say, or another definition.
    AddPhrase,
}

const PROGRAM_EDITS: [ProgramEdit; 6] = [
    ProgramEdit::Remove,
    ProgramEdit::AddBorrowed,
    ProgramEdit::AddDefinition,
    ProgramEdit::AddPhrase,
    ProgramEdit::AddPhrase,
    ProgramEdit::AddPhrase,
];

impl Generator<'_> {
    /// A draft that differs a little from `parent`, whose terms have the sorts in `places`.
    /// The `maker` makes all the random choices, and random terms.
    pub fn mutated(&self, parent: &Case, places: &[Place], donor: &Case) -> PartialCase {
        let maker = self.maker;
        let mut draft = self.draft_from(parent);
        let lender = if maker.one_in(2) { parent } else { donor };
        let spare_parts = self.parts_of(lender, places);
        for _ in 0..maker.draw(&EDITS_PER_MUTATION) {
            let parts = self.parts_of(&draft.case, places);
            // The *preambles* are short programs that are known to run without error. The first is
            // empty, so editing the program needs a second.
            if maker.one_in(5) && self.preambles().len() > 1 {
                self.edit_program(&mut draft, &parts, donor);
                continue;
            }
            if !self.maybe_share_subterm(&mut draft, &parts) {
                self.edit_random_part(&mut draft, &parts, &spare_parts);
            }
        }
        self.forget_unchanged_terms(&mut draft, parent, places);
        draft
    }

    /// A draft that may use a rule: the `host`, with a term that the rule is about in place of one
    /// of its subterms. Returns `None` if the rule is about no term that fits anywhere in the host.
    pub fn aimed_at(&self, rule: usize, host: &Case, places: &[Place]) -> Option<PartialCase> {
        let maker = self.maker;
        // The subject is the term that the rule is about, such as the `e` of `E[e] → E[e']`.
        let pattern = without_context(self.definition.rules[rule].subject(self.definition)?);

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
            .filter(|_| maker.one_in(2));
        let random_site = maker.pick(&sites);
        let site = outermost_site.or(random_site)?;
        let place = site.subterm.place;

        let mut draft = self.draft_from(host);
        // A rule that substitutes shows little unless its binder's body is more than a leaf.
        draft.depth += 1;
        let term = self.term_for_rule(rule, pattern, place.sort, &mut draft.unknowns);
        draft.case.replace(site.root, &site.subterm.path, term);
        self.forget_unchanged_terms(&mut draft, host, places);
        Some(draft)
    }

    /// A draft that starts as a copy of a case. Its holes will get terms about `depth` deep.
    pub fn draft_from(&self, case: &Case) -> PartialCase {
        let depth = self.maker.below(3);
        let draft =
            PartialCase { case: case.clone(), depth, ..self.start_draft(case.program.clone()) };
        self.maker.names_at_hand.borrow_mut().extend(names_in_terms(case.roots()));
        draft
    }

    /// Adds or removes a statement. Returns `None` if the edit that was drawn does not apply.
    fn edit_program(
        &self,
        draft: &mut PartialCase,
        parts: &[CasePart],
        donor: &Case,
    ) -> Option<()> {
        let maker = self.maker;
        let program = &mut draft.case.program;
        let index = maker.below(program.len());
        match maker.draw(&PROGRAM_EDITS) {
            ProgramEdit::Remove if !program.is_empty() => drop(program.remove(index)),
            ProgramEdit::AddBorrowed => program.push(maker.pick(&donor.program)?.clone()),
            ProgramEdit::Remove | ProgramEdit::AddDefinition => {
                program.insert(index, maker.pick(self.preambles())?.last()?.clone())
            }
            ProgramEdit::AddPhrase => {
                let name = self.variable_for_phrases(parts.iter().map(|part| &part.subterm))?;
                let sort = *maker.pick(&self.definition.statement_sorts)?;
                let phrase = self.phrase(&name, sort, &mut draft.unknowns)?;
                program.insert(if maker.one_in(3) { index } else { program.len() }, phrase)
            }
        }
        Some(())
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
            (0..TRIES).find_map(|_| self.edited(subterm, parts, spare_parts, &mut draft.unknowns));
        if let Some(new) = edited {
            draft.case.replace(*root, &subterm.path, new);
        }
    }

    /// One of the `parts` of a case after one random edit, or `None` if the edit that was drawn
    /// does not apply.
    fn edited(
        &self,
        subterm: &Subterm,
        parts: &[CasePart],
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
            TermEdit::Phrase => {
                let name = self.variable_for_phrases(parts.iter().map(|part| &part.subterm))?;
                self.phrase(&name, place.sort, unknowns)
            }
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

    /// Forgets about half of the terms, after the first, that are still as they were in `parent`.
    /// In a theorem about `e has τ`, the old `τ` is unlikely to go with a new `e`.
    pub fn forget_unchanged_terms(&self, draft: &mut PartialCase, parent: &Case, places: &[Place]) {
        let terms = draft.case.terms.iter_mut().zip(&parent.terms);
        for (place, (term, parent_term)) in places.iter().zip(terms).skip(1) {
            if term == parent_term && self.maker.one_in(2) {
                *term = self.placeholder(*place, &mut draft.unknowns);
            }
        }
    }
}
