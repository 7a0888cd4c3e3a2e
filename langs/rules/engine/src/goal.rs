//! Goals, their answers, and the proofs of those.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use lectern_kit::{Name, Shared, Span};
use lectern_syntax::written::Definition;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Term, Terms};
use rustc_hash::FxHashSet;

use crate::chain::Chain;
use crate::modes::{Effects, Mode};
use crate::state::State;

/// A judgment with some of its places left open.
#[derive(Clone)]
pub struct Goal {
    pub relation: RelationId,
    pub mode: Mode,
    pub given: Terms,
    pub state: State,
}

#[derive(Clone)]
pub struct Answer {
    pub found: Terms,
    pub state: State,
    /// Only if proofs were asked for.
    pub proof: Option<Shared<Proof>>,
}

#[derive(Clone)]
pub struct Proof {
    pub goal: Rc<Goal>,
    pub found: Terms,
    pub state: State,
    /// `None` if only the outcome was kept.
    pub rule: Option<usize>,
    pub variables: Vec<(Name, Term)>,
    pub premises: Chain<Shared<Proof>>,
}

/// The different answers that a goal has given so far.
#[derive(Default)]
pub struct AnswerTable {
    pub list: Vec<Answer>,
    fingerprints: FxHashSet<u32>,
}

impl Goal {
    /// A quick test that most goals of a run fail at their first terms.
    #[inline(always)]
    pub fn may_repeat(&self, other: &Goal) -> bool {
        let first = |goal: &Goal| goal.given.first().map(Term::fingerprint);
        first(self) == first(other)
            && fingerprint(&self.given, &self.state) == fingerprint(&other.given, &other.state)
    }

    pub fn subject(&self, definition: &Definition) -> Option<&Term> {
        self.given.get(self.mode.position(definition[self.relation].subject?)?)
    }

    /// The term in a place of its judgment: one that it was given, or one of those `found`.
    pub fn at<'a>(&'a self, place: usize, found: &'a [Term]) -> Option<&'a Term> {
        let found_before = (0..place).filter(|earlier| !self.mode.is_given(*earlier)).count();
        if self.mode.is_given(place) {
            self.given.get(place - found_before)
        } else {
            found.get(found_before)
        }
    }

    /// Where its subject, or else a part of that, was written.
    pub fn span(&self, definition: &Definition) -> Span {
        let terms = self
            .subject(definition)
            .into_iter()
            .flat_map(|subject| [subject].into_iter().chain(subject.fields()));
        terms.map(Term::span).find(|span| *span != Span::default()).unwrap_or_default()
    }

    /// Whether it finds nothing, so that one derivation of it is as good as another.
    pub fn is_test(&self, definition: &Definition, effects: Effects) -> bool {
        self.given.len() == definition[self.relation].places.len() && effects.are_unseen()
    }

    pub fn has_unknowns(&self) -> bool {
        self.given.iter().chain(self.state.components()).any(Term::has_unknowns)
    }

    /// Whether it asks what an earlier goal does, now that more may be known of that.
    pub fn repeats(&self, earlier: &Goal) -> bool {
        let is_same = |(a, b): (&Term, &Term)| match a.has_unknowns() || b.has_unknowns() {
            true => self.state.apply(a).is_ok_and(|a| self.state.apply(b).is_ok_and(|b| a == b)),
            false => a.looks_like(b),
        };
        (self.relation, self.mode, self.state.emitted())
            == (earlier.relation, earlier.mode, earlier.state.emitted())
            && self.given.iter().zip(&earlier.given).all(is_same)
            && self.state.components().iter().zip(earlier.state.components()).all(is_same)
    }
}

/// Equal goals with no unknowns have the same answers.
impl PartialEq for Goal {
    fn eq(&self, other: &Goal) -> bool {
        (self.relation, self.mode) == (other.relation, other.mode)
            && self.given.iter().zip(&other.given).all(|(a, b)| a.looks_like(b))
            && self.state.is_interchangeable_with(&other.state)
    }
}

impl Eq for Goal {}

impl Hash for Goal {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(fingerprint(&self.given, &self.state));
    }
}

impl AnswerTable {
    /// Says whether it is new. Taking an answer twice could double the work at every level.
    pub fn add(&mut self, answer: &Answer) -> bool {
        const FEW: usize = 8;
        if self.list.len() == FEW {
            self.fingerprints.extend(self.list.iter().map(Answer::fingerprint));
        }
        let is_surely_new =
            self.list.len() >= FEW && self.fingerprints.insert(answer.fingerprint());
        let is_new =
            is_surely_new || !self.list.iter().rev().any(|earlier| answer.repeats(earlier));
        self.list.extend(is_new.then(|| answer.clone()));
        is_new
    }
}

impl Proof {
    /// Figures take the unknowns of a whole tree from its root.
    pub fn with_unknowns_of(&self, later: &State) -> Shared<Proof> {
        Shared::new(Proof { state: self.state.clone().with_unknowns_of(later), ..self.clone() })
    }

    pub fn answer(&self) -> Answer {
        Answer { found: self.found.clone(), state: self.state.clone(), proof: None }
    }
}

impl Answer {
    pub fn fingerprint(&self) -> u32 {
        fingerprint(&self.found, &self.state)
    }

    /// Of answers with no unknowns: whether whatever follows from one follows from the other.
    pub fn repeats(&self, other: &Answer) -> bool {
        self.found.iter().zip(&other.found).all(|(a, b)| a.looks_like(b))
            && self.state == other.state
            && self.state.has_output_of(&other.state)
    }

    /// Whether it has left nothing waiting that could yet turn out false.
    pub fn is_unconditional(&self, goal: &Goal) -> bool {
        let was_waiting =
            |own: &Rc<_>| goal.state.waiting().iter().any(|earlier| Rc::ptr_eq(own, earlier));
        self.state.waiting().iter().all(|own| own.holds_unsolved() || was_waiting(own))
    }

    /// Once more is known of its unknowns.
    pub fn with_unknowns_of(&self, later: &State) -> Answer {
        let proof = self.proof.as_ref().map(|proof| proof.with_unknowns_of(later));
        Answer {
            found: self.found.clone(),
            state: self.state.clone().with_unknowns_of(later),
            proof,
        }
    }

    /// Its proof, or one that only says that it holds.
    pub fn proof_of(&self, goal: &Goal) -> Shared<Proof> {
        let Answer { found, state, proof } = self.clone();
        proof.unwrap_or_else(|| {
            Shared::new(Proof {
                goal: Rc::new(goal.clone()),
                found,
                state,
                rule: None,
                variables: Vec::new(),
                premises: Chain::default(),
            })
        })
    }
}

#[inline(always)]
pub fn fingerprint(terms: &[Term], state: &State) -> u32 {
    let mut hash = 0_u32;
    for part in [state.components(), terms] {
        for term in part {
            hash = hash.rotate_left(11) ^ term.fingerprint();
        }
    }
    hash
}
