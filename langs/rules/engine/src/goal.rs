//! What a search is asked and what it finds: a [`Goal`], its [`Answer`]s, and their [`Proof`]s.
//!
//! A judgment has a term in each of its *places*. In a goal, some places are given and the others
//! are to be found. A term may also have *unknowns*, which are logic variables. The components that
//! rules pass along, such as an environment or a store, are in the goal's state.
//!
//! ```text
//! goal     Γ ⊢ iszero 0 : _     given = [iszero 0], and Γ is in the state
//! answer                        found = [Bool], with the state after the derivation
//! proof                         the rule T-IsZero, over a proof of Γ ⊢ 0 : Nat
//! ```

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use lectern_kit::{Shared, Span};
use lectern_syntax::written::Definition;
use lectern_terms::rule::{Metavariable, RelationId};
use lectern_terms::term::{Term, Terms};
use rustc_hash::FxHashSet;

use crate::chain::Chain;
use crate::modes::{Effects, Mode};
use crate::state::State;

/// A judgment with some of its places left open.
#[derive(Clone)]
pub struct Goal {
    /// The kind of judgment, such as `Γ ⊢ t : T`.
    pub relation: RelationId,
    /// Which places are given.
    pub mode: Mode,
    /// The terms in the given places, from left to right.
    pub given: Terms,
    /// The state in which the derivation starts.
    pub state: State,
}

/// One way in which a goal holds.
#[derive(Clone)]
pub struct Answer {
    /// The terms in the places that the goal left open, from left to right.
    pub found: Terms,
    /// The state in which the derivation ends.
    pub state: State,
    /// `None` unless the search was asked to build proofs.
    pub proof: Option<Shared<Proof>>,
}

/// A node of a derivation that a search has found. The kernel has not checked it.
#[derive(Clone)]
pub struct Proof {
    pub goal: Rc<Goal>,
    /// The terms in the places that the goal left open.
    pub found: Terms,
    /// The state in which the derivation ends.
    pub state: State,
    /// The index of the rule that was applied. `None` if only the answer was recorded.
    pub rule: Option<usize>,
    /// The values of the rule's metavariables.
    pub variables: Vec<(Metavariable, Term)>,
    /// The proofs of the premises, in the order in which the premises ran.
    pub premises: Chain<Shared<Proof>>,
}

/// The different answers that a goal without unknowns has given so far. A search skips a repeated
/// answer, since going on with it again could double the work at every level of a derivation.
#[derive(Default)]
pub struct AnswerTable {
    pub answers: Vec<Answer>,
    /// The fingerprints of the answers. Empty while there are few enough answers to scan.
    fingerprints: FxHashSet<u32>,
}

impl Goal {
    /// The term that the judgment is about, such as `t` in `Γ ⊢ t : T`. `None` if the relation has
    /// no subject, or the subject is not given.
    pub fn subject(&self, definition: &Definition) -> Option<&Term> {
        let place = definition[self.relation].subject?;
        self.given.get(self.mode.index_among_given(place)?)
    }

    /// The term in a place of the judgment, taken from the given terms or else from `found`.
    pub fn term_at<'a>(&'a self, place: usize, found: &'a [Term]) -> Option<&'a Term> {
        let found_before = (0..place).filter(|earlier| !self.mode.is_given(*earlier)).count();
        if self.mode.is_given(place) {
            self.given.get(place - found_before)
        } else {
            found.get(found_before)
        }
    }

    /// The subject's span in the source. A subject that a rule built may have none, and then the
    /// first span among its fields is used, or else the default span.
    pub fn span(&self, definition: &Definition) -> Span {
        let Some(subject) = self.subject(definition) else { return Span::default() };
        let mut spans = [subject].into_iter().chain(subject.fields()).map(Term::span);
        spans.find(|span| *span != Span::default()).unwrap_or_default()
    }

    /// Whether the goal only asks yes or no: every place is given, and its rules have no `effects`
    /// that can be seen, such as printing. One derivation of such a goal is as good as another.
    pub fn is_test(&self, definition: &Definition, effects: Effects) -> bool {
        self.given.len() == definition[self.relation].places.len() && effects.are_unobservable()
    }

    /// Whether a given term or a component has an unknown, solved or not.
    pub fn has_unknowns(&self) -> bool {
        self.given.iter().chain(self.state.components()).any(Term::has_unknowns)
    }

    /// A quick comparison of hashes, to make before [`Goal::repeats`]. Most goals of a run already
    /// differ in their first terms.
    #[inline(always)]
    pub fn may_repeat(&self, earlier: &Goal) -> bool {
        let first_fingerprint = |goal: &Goal| goal.given.first().map(Term::fingerprint);
        first_fingerprint(self) == first_fingerprint(earlier)
            && fingerprint(&self.given, &self.state) == fingerprint(&earlier.given, &earlier.state)
    }

    /// Whether this goal asks the same as an earlier goal, with nothing printed in between. The
    /// unknowns of both goals are read in this goal's state, which may have solved more of them.
    pub fn repeats(&self, earlier: &Goal) -> bool {
        let is_same = |(a, b): (&Term, &Term)| {
            if a.has_unknowns() || b.has_unknowns() {
                self.state.apply(a).is_ok_and(|a| self.state.apply(b).is_ok_and(|b| a == b))
            } else {
                a.equals_within_budget(b)
            }
        };
        self.relation == earlier.relation
            && self.mode == earlier.mode
            && self.state.emitted() == earlier.state.emitted()
            && self.given.iter().zip(&earlier.given).all(is_same)
            && self.state.components().iter().zip(earlier.state.components()).all(is_same)
    }
}

/// Equal goals that have no unknowns have the same answers, so a goal can be the key of a cache.
/// `equals_within_budget` gives up on huge terms and calls them unequal, which costs only a cache
/// miss.
impl PartialEq for Goal {
    fn eq(&self, other: &Goal) -> bool {
        self.relation == other.relation
            && self.mode == other.mode
            && self.given.iter().zip(&other.given).all(|(a, b)| a.equals_within_budget(b))
            && self.state.is_interchangeable_with(&other.state)
    }
}

impl Eq for Goal {}

impl Hash for Goal {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(fingerprint(&self.given, &self.state));
    }
}

impl Answer {
    /// A hash of the found terms and the components.
    pub fn fingerprint(&self) -> u32 {
        fingerprint(&self.found, &self.state)
    }

    /// Whether two answers have the same terms, components and output. Solved unknowns are not
    /// filled in first, and conditions that wait for unknowns are not compared.
    pub fn repeats(&self, earlier: &Answer) -> bool {
        self.found.iter().zip(&earlier.found).all(|(a, b)| a.equals_within_budget(b))
            && self.state == earlier.state
            && self.state.has_output_of(&earlier.state)
    }

    /// Whether the derivation from `goal` has added no constraint that could yet be false. A
    /// constraint is a condition, such as `?n ≠ 0`, that waits for an unknown to be solved.
    pub fn is_unconditional(&self, goal: &Goal) -> bool {
        let was_waiting = |constraint: &Rc<_>| {
            goal.state.waiting().iter().any(|earlier| Rc::ptr_eq(constraint, earlier))
        };
        let waiting = self.state.waiting();
        // A constraint such as `x ∉ FV(?t)` holds if its unknown is never solved.
        waiting.iter().all(|constraint| constraint.holds_unsolved() || was_waiting(constraint))
    }

    /// The same answer, with what a later state knows of the unknowns.
    pub fn with_unknowns_of(&self, later: &State) -> Answer {
        let proof = self.proof.as_ref().map(|proof| proof.with_unknowns_of(later));
        Answer {
            found: self.found.clone(),
            state: self.state.clone().with_unknowns_of(later),
            proof,
        }
    }

    /// The answer's proof. If none was built, a leaf that records only the goal and this answer.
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

impl Proof {
    /// The same proof, with what a later state knows of the unknowns. Only the root changes,
    /// because the code that draws a proof looks up every unknown in the root's state.
    pub fn with_unknowns_of(&self, later: &State) -> Shared<Proof> {
        Shared::new(Proof { state: self.state.clone().with_unknowns_of(later), ..self.clone() })
    }

    /// The answer that this proves, without the proof.
    pub fn answer(&self) -> Answer {
        Answer { found: self.found.clone(), state: self.state.clone(), proof: None }
    }
}

impl AnswerTable {
    /// Records an answer unless it repeats an earlier answer, and returns whether it is new.
    pub fn add(&mut self, answer: &Answer) -> bool {
        /// With fewer answers than this, a scan is quicker than keeping a set of fingerprints.
        const INDEXED_FROM: usize = 8;
        if self.answers.len() == INDEXED_FROM {
            self.fingerprints.extend(self.answers.iter().map(Answer::fingerprint));
        }
        let has_new_fingerprint =
            self.answers.len() >= INDEXED_FROM && self.fingerprints.insert(answer.fingerprint());
        let is_new = has_new_fingerprint
            || !self.answers.iter().rev().any(|earlier| answer.repeats(earlier));
        if is_new {
            self.answers.push(answer.clone());
        }
        is_new
    }
}

/// A hash of some terms and of a state's components. It is cheap, since each term stores a hash.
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
