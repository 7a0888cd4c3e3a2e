//! Follows what each rule gives or stores through the derivations of one program, so that random
//! testing knows which rules it has really tested. A rule is known by its index.
//!
//! To use a rule is not to see its effect. Each of these programs uses the rule for assignment, but
//! only the last could tell whether that rule is right:
//!
//! ```text
//! (ref 0) := 1                     nothing reads the cell
//! let r = ref 0 in (r := 0; !r)    the cell is read, but already held 0
//! let r = ref 0 in (r := 1; !r)    the new value flows on to the result
//! ```
//!
//! A rule that writes to a *component* (an environment or a store) is *shown* once a later rule
//! reads the entry that it wrote, or the statement's *echo*, its printed answer, has the component.
//! Any other rule is shown once its result is used.

use lectern_engine::{Proof, State};
use lectern_kit::deep;
use lectern_syntax::written::Definition;
use lectern_terms::term::{Key, Term};

use super::accesses::{Accesses, Read};

/// Only so many writes of one program are remembered, and only so many nodes are looked at.
const MOST_WRITES: usize = 64;
const MOST_NODES: usize = 500;

#[derive(Clone, Default)]
pub struct DataFlow {
    writes: Vec<Write>,
    nodes_seen: usize,
    /// The rules whose effect the program could have shown. A rule may be listed several times.
    pub shown_rules: Vec<usize>,
    /// Each time that one rule has read what another wrote.
    pub links: Vec<DefUsePair>,
}

/// The rule `reader` has read an entry that the rule `writer` wrote: a def-use pair.
#[derive(Clone, Copy, Hash)]
pub struct DefUsePair {
    pub writer: usize,
    pub reader: usize,
}

/// A rule has given an entry of a component a new value.
#[derive(Clone)]
struct Write {
    rule: usize,
    component: usize,
    key: Key,
    value: Term,
}

/// The language's rules, and for each rule what it reads and writes.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub definition: &'a Definition,
    pub accesses: &'a [Accesses],
}

impl DataFlow {
    /// Follows a derivation in the order in which it ran. `is_result_used` says whether anything
    /// depends on what the derivation found.
    pub fn follow(&mut self, rules: Rules, proof: &Proof, is_result_used: bool) {
        self.nodes_seen += 1;
        let Some(rule) = proof.rule.filter(|_| self.nodes_seen <= MOST_NODES) else { return };
        let accesses = &rules.accesses[rule];
        // The rule's own writes are the changes between the end of one premise and the start of the
        // next, or before the first premise, or after the last.
        let mut state = &proof.goal.state;
        for premise in proof.premises.items() {
            self.note_writes(rule, state, &premise.goal.state);
            let is_used = is_result_used && !discards(rules, proof, accesses, premise);
            deep(|| self.follow(rules, premise, is_used));
            state = &premise.state;
        }
        for read in accesses.reads.iter().filter(|_| is_result_used) {
            self.note_read(rule, read, proof, state);
        }
        self.note_writes(rule, state, &proof.state);
        if accesses.prints || (is_result_used && !accesses.writes) {
            self.shown_rules.push(rule);
        }
    }

    /// Notes that an echo has shown a whole component, as it is in `state`.
    pub fn note_echo(&mut self, component: usize, state: &State) {
        let echoed = self.writes.iter().filter(|write| write.is_current_in(component, state));
        self.shown_rules.extend(echoed.map(|write| write.rule));
    }

    /// Marks as shown each rule whose write the rule `reader` can see by this read, in `state`.
    fn note_read(&mut self, reader: usize, read: &Read, proof: &Proof, state: &State) {
        let value_of = |key| proof.variables.iter().find(|(name, _)| *name == key);
        let key = read.key.and_then(value_of).map(|(_, key)| key);
        for write in self.writes.iter().filter(|write| write.is_current_in(read.component, state)) {
            // An entry such as the `X` of `Γ, X` has no value to be seen.
            let is_seen = read.sees_value || write.value.is_identical(&Term::NOTHING);
            if is_seen && key.is_none_or(|key| *key == write.key.term()) {
                self.shown_rules.push(write.rule);
                self.links.push(DefUsePair { writer: write.rule, reader });
            }
        }
    }

    /// Credits a rule with the entries that are new in `after`. An entry that was written before
    /// has only been put back, as an environment is after a call.
    fn note_writes(&mut self, rule: usize, before: &State, after: &State) {
        let pairs = before.components().iter().zip(after.components()).enumerate();
        for (component, (old, new)) in pairs.filter(|(_, (old, new))| !old.is_identical(new)) {
            let (Term::Map(old), Term::Map(new)) = (old, new) else { continue };
            for key in new.changed_since(old) {
                let is_put_back =
                    |write: &Write| write.key == key && write.is_current_in(component, after);
                if self.writes.len() < MOST_WRITES
                    && !self.writes.iter().any(is_put_back)
                    && let Some(value) = new.get(key)
                {
                    self.writes.push(Write { rule, component, key, value: value.clone() });
                }
            }
        }
    }
}

impl Write {
    /// Whether this write is to the component, and its entry is there in `state`.
    fn is_current_in(&self, component: usize, state: &State) -> bool {
        let Term::Map(map) = &state.components()[component] else { return false };
        self.component == component
            && map.get(self.key).is_some_and(|value| value.equals_within_budget(&self.value))
    }
}

/// Whether a rule evaluates a premise only for its side effects, as the rule for `e1; e2` does with
/// `e1 ⇓ v1`. That is so if the result is held only by metavariables that the rule never uses, be
/// it as their value or as an element of their list.
fn discards(rules: Rules, proof: &Proof, accesses: &Accesses, premise: &Proof) -> bool {
    let is_evaluation = rules.definition[premise.goal.relation].style.is_evaluation();
    let [result] = &premise.found[..] else { return false };
    let holds_result = |value: &Term| value.elements().iter().any(|term| term.is_identical(result));
    let mut holders = proof.variables.iter().filter(|(_, value)| holds_result(value)).peekable();
    is_evaluation
        && holders.peek().is_some()
        && holders.all(|(name, _)| accesses.unused.contains(name))
}
