//! What a try has exercised, and the cases that are kept for having exercised something new.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use lectern_engine::{Halt, Proof};
use lectern_kit::Shared;
use lectern_syntax::term::Term;
use lectern_syntax::written::{Definition, PremiseKind};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::search::Case;
use super::terms::TermMaker;

/// The rules that some try has used, and those that the search is after.
pub struct Coverage {
    is_reached: Vec<Cell<bool>>,
    pub targets: Vec<usize>,
}

/// Of one try.
#[derive(Default)]
pub struct Trace {
    /// Ways in which rules were used, each with its rule.
    features: Vec<(usize, u64)>,
    /// The rules that evaluated, and the last of them.
    evaluated: Vec<usize>,
    last: Option<usize>,
    /// A case that this one leads to.
    pub next: Option<Case>,
}

#[derive(Default)]
pub struct Corpus {
    /// For each feature, how often it was seen, and the smallest case that has it.
    entries: FxHashMap<u64, (u32, usize, Rc<Case>)>,
    by_rule: Vec<(usize, Vec<u64>)>,
}

impl Coverage {
    pub fn new(definition: &Definition, targets: Vec<usize>) -> Coverage {
        Coverage { is_reached: vec![Cell::new(false); definition.rules.len()], targets }
    }

    pub fn is_reached(&self, rule: usize) -> bool {
        self.is_reached[rule].get()
    }

    pub fn is_wanted(&self, rule: usize) -> bool {
        !self.is_reached(rule) || self.targets.contains(&rule)
    }

    pub fn add(&self, trace: &Trace) {
        trace.features.iter().for_each(|(rule, _)| self.is_reached[*rule].set(true));
    }
}

impl Trace {
    pub fn add_proofs(&mut self, definition: &Definition, mut pending: Vec<&Shared<Proof>>) {
        const MOST_FEATURES: usize = 2000;
        pending.reverse();
        while let Some(proof) = pending.pop().filter(|_| self.features.len() < MOST_FEATURES) {
            let premises = proof.premises.items();
            if let Some(rule) = proof.rule.filter(|rule| definition.rules[*rule].text.is_some()) {
                self.add(rule, ());
                for (index, premise) in premises.iter().enumerate() {
                    self.add(rule, (index, premise.rule));
                    self.add(rule, (index, premise.found.first().map(kind_of)));
                }
                if definition[proof.goal.relation].style.is_evaluation() {
                    let last = self.last.replace(rule);
                    self.add(rule, last);
                    self.evaluated.extend((!self.evaluated.contains(&rule)).then_some(rule));
                    for (name, term) in &proof.variables {
                        self.add(rule, (name.as_str(), kind_of(term)));
                    }
                }
            }
            pending.extend(premises.into_iter().rev());
        }
    }

    /// A rule that says `fail` is in no proof.
    pub fn add_halt(&mut self, definition: &Definition, halt: &Halt) {
        let Halt::Failed(failed) = halt else { return };
        let says_it = |kind: &PremiseKind| matches!(kind, PremiseKind::Fail(message) if message.span == failed.said_at);
        let rule = definition
            .rules
            .iter()
            .position(|rule| rule.body.premises.iter().any(|own| says_it(own.kind.innermost())));
        rule.into_iter().for_each(|rule| self.add(rule, ()));
    }

    /// Adds what only the whole try shows: how often each rule was used, and which ran together.
    pub fn finish(&mut self) {
        const FEW: usize = 4;
        self.features.sort_unstable();
        let often = |uses: &[(usize, u64)]| (uses[0].0, uses.len().ilog2());
        let counts: Vec<_> = self.features.chunk_by(|a, b| a.0 == b.0).map(often).collect();
        self.features.dedup();
        counts.into_iter().for_each(|(rule, count)| self.add(rule, count));
        let mut together = std::mem::take(&mut self.evaluated);
        together.sort_unstable();
        if let Some(rule) = self.last.filter(|_| together.len() <= FEW) {
            self.add(rule, together);
        }
    }

    fn add(&mut self, rule: usize, way: impl Hash) {
        self.features.push((rule, FxBuildHasher.hash_one((rule, way))));
    }
}

impl Corpus {
    pub fn add(&mut self, case: Case, trace: &Trace) {
        let (size, case) = (case.size(), Rc::new(case));
        for (rule, feature) in &trace.features {
            let (times, least, kept) =
                self.entries.entry(*feature).or_insert_with(|| (0, size, case.clone()));
            *times += 1;
            if size <= *least {
                (*least, *kept) = (size, case.clone());
            }
            if *times == 1 {
                match self.by_rule.iter_mut().find(|(own, _)| own == rule) {
                    Some((_, features)) => features.push(*feature),
                    None => self.by_rule.push((*rule, vec![*feature])),
                }
            }
        }
    }

    /// Rules have even chances, targets apart, and of a rule's features the rare ones have the best.
    pub fn pick(&self, maker: &TermMaker, coverage: &Coverage) -> Option<Rc<Case>> {
        let target = maker.pick(&coverage.targets).filter(|_| maker.below(2) == 0);
        let entry = |_| {
            let of_target = self.by_rule.iter().find(|(rule, _)| Some(rule) == target);
            let (_, features) = of_target.or_else(|| maker.pick(&self.by_rule))?;
            self.entries.get(maker.pick(features)?)
        };
        Some((0..3).filter_map(entry).min_by_key(|(times, ..)| *times)?.2.clone())
    }
}

/// What rules are likely to tell terms apart by.
fn kind_of(term: &Term) -> (usize, i64) {
    match term {
        Term::Integer(n) => (term.head(), n.signum()),
        _ => (term.head(), term.as_list().map_or(0, |list| list.len().min(3) as i64)),
    }
}
