//! Makes test cases in which what one rule stores flows on to another: write, then read; define,
//! then call.
//!
//! A *flow* is a rule that assigns to a component, such as a store, and a rule that reads that
//! component. A case that has one of the two gets the other beside it, about the same name. A case
//! that has neither gets both.
//!
//! ```text
//! let x = ref 0 in x := 1     becomes    let x = ref 0 in (x := 1; !x)
//! (define f (x) x) (f 0)      becomes    (define f (x) (begin (set x ?1) x)) (f 0)
//! 0                           becomes    (define x ?1 ?2) (x ?3)
//! ```
//!
//! The result is a *draft*: a case with unknowns, such as `?1`, that are filled in later. A rule's
//! *subject* is the term that its conclusion is about, such as `x := e`.

use lectern_engine::State;
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};

use super::case::{Case, PartialCase};
use super::corpus::Corpus;
use super::generator::{CasePart, Generator};
use super::partial_terms::without_context;
use super::places::Place;

/// The indices of two rules.
#[derive(Clone, Copy)]
struct Flow {
    writer: usize,
    reader: usize,
}

/// Which half of a flow a case has already.
#[derive(Clone, Copy, PartialEq)]
enum Present {
    Writer,
    Reader,
    Neither,
}

impl Generator<'_> {
    /// A draft with a flow, made from a *host*: one of the earlier cases that the corpus keeps.
    /// `places` gives the sorts of the case's terms. Returns `None` if the language has no flows,
    /// or if this attempt came to nothing.
    pub fn with_flow(&self, corpus: &Corpus, places: &[Place]) -> Option<PartialCase> {
        let maker = self.maker;
        let flow = self.random_flow()?;
        let present = maker.draw(&[Present::Writer, Present::Reader, Present::Neither]);
        let known_rule = if present == Present::Writer { flow.writer } else { flow.reader };
        let host = match present {
            Present::Neither => corpus.pick(maker, self.coverage)?,
            _ => corpus.pick_for(maker, known_rule)?,
        };
        let mut draft = self.draft_from(&host);
        let site = &self.site_for(&host, places, known_rule, present)?;
        let Place { sort, .. } = site.subterm.place;
        let old = &site.subterm.term;
        let name = match present {
            // `variable_for_phrases` picks a variable that the case defines, or that random terms use.
            Present::Neither => self.variable_for_phrases([])?,
            _ => key_of(old)?.clone(),
        };
        let unknowns = &mut draft.unknowns;
        let mut half = |rule, is_present| match is_present {
            true => Some(old.clone()),
            false => self.subject_about_name(rule, &name, sort, unknowns),
        };
        let write = half(flow.writer, present == Present::Writer)?;
        let read = half(flow.reader, present == Present::Reader)?;

        // A definition cannot stand beside its use, and goes before the statement that has the use.
        // `site.root` says which of the case's statements, followed by its terms, has the site.
        let is_statement = site.root < host.program.len() && site.subterm.path.is_empty();
        if !self.can_stand_at(flow.writer, site.subterm.place)
            || (is_statement && self.is_definition(flow))
        {
            draft.case.replace(site.root, &site.subterm.path, read);
            draft.case.program.insert(site.root.min(host.program.len()), write);
            return Some(draft);
        }
        let mut both = self.one_after_another(&name, sort, [write, read], &mut draft.unknowns)?;
        if present == Present::Neither {
            both = self.with_name_in_scope(&name, sort, both, &mut draft.unknowns);
        }
        draft.case.replace(site.root, &site.subterm.path, both);
        self.forget_unchanged_terms(&mut draft, &host, places);
        Some(draft)
    }

    /// The subterm of the host that the flow is to replace. It has the form of `rule`'s subject or,
    /// if neither half is present, stands anywhere that the subject could.
    fn site_for(
        &self,
        host: &Case,
        places: &[Place],
        rule: usize,
        present: Present,
    ) -> Option<CasePart> {
        let mut sites = self.parts_of(host, places);
        sites.retain(|site| match present {
            Present::Neither => self.can_stand_at(rule, site.subterm.place),
            _ => self.is_like_subject(rule, site) && key_of(&site.subterm.term).is_some(),
        });
        // The outermost site is as likely as all others together, since nothing around it must fit.
        if self.maker.one_in(2) {
            sites.truncate(1);
        }
        self.maker.pick(&sites).cloned()
    }

    /// A random flow. Flows with a rule that `coverage` wants more cases of are preferred.
    fn random_flow(&self) -> Option<Flow> {
        let rules = || 0..self.accesses.len();
        let has_form = |rule: &usize| {
            self.subject_of(*rule).is_some_and(|subject| subject.constructor().is_some())
        };
        let writers =
            rules().filter(|rule| !self.accesses[*rule].assigns.is_empty()).filter(has_form);
        let mut flows = Vec::new();
        for writer in writers {
            let is_reader =
                |rule: &usize| self.accesses[*rule].fetches_from(&self.accesses[writer].assigns);
            flows.extend(rules().filter(is_reader).map(|reader| Flow { writer, reader }));
        }
        let is_wanted = |flow: &&Flow| {
            self.coverage.is_wanted(flow.writer) || self.coverage.is_wanted(flow.reader)
        };
        let wanted: Vec<_> = flows.iter().filter(is_wanted).collect();
        let wanted = self.maker.pick(&wanted).copied().filter(|_| self.maker.all_but_one_in(3));
        wanted.or_else(|| self.maker.pick(&flows)).copied()
    }

    /// Whether a flow's writer is a statement that cannot stand inside the reader's sort of term.
    fn is_definition(&self, flow: Flow) -> bool {
        !self.can_stand_at(flow.writer, Place::of(self.sort_of_subject(flow.reader)))
    }

    fn sort_of_subject(&self, rule: usize) -> SortId {
        self.definition[self.definition.rules[rule].conclusion.relation].subject_sort()
    }

    /// Whether a rule's subject may stand in a place. A place for a list, or only for a name, does
    /// not count.
    fn can_stand_at(&self, rule: usize, place: Place) -> bool {
        let fits = |sort| self.grammar.is_subsort(sort, place.sort);
        self.subject_of(rule).is_some_and(|subject| fits(subject.sort))
            && !place.takes_list()
            && !self.grammar.is_name_sort(place.sort)
    }

    /// Whether a part of a case has the same constructor as a rule's subject. If the subject has no
    /// constructor, as in the rule for variables, the part must be a name.
    fn is_like_subject(&self, rule: usize, part: &CasePart) -> bool {
        let term = &part.subterm.term;
        let has_form =
            |form| term.constructor() == form && (form.is_some() || term.as_name().is_some());
        self.can_stand_at(rule, part.subterm.place)
            && self.subject_of(rule).is_some_and(|subject| has_form(subject.constructor()))
    }

    /// A rule's subject, or the `e` of a subject `E[e]`.
    fn subject_of(&self, rule: usize) -> Option<&Pattern> {
        self.definition.rules[rule].subject(self.definition).map(without_context)
    }

    /// A rule's subject with `name` as its first part and unknowns for the rest, such as `x := ?1`.
    fn subject_about_name(
        &self,
        rule: usize,
        name: &Term,
        sort: SortId,
        unknowns: &mut State,
    ) -> Option<Term> {
        let term = self.redex_term(rule, self.subject_of(rule)?, sort, unknowns);
        Some(self.with_name_first(name, sort, term))
    }
}

/// The name that a read or a write is about, if that is the term itself or its first part.
fn key_of(term: &Term) -> Option<&Term> {
    [term].into_iter().chain(term.fields().first()).find(|part| part.as_name().is_some())
}
