//! Puts a slip, of a kind that a student might make, into a derivation of the test language Cells.
//!
//! A damaged derivation is usually wrong, but may still be right; the model decides which.

use fastrand::Rng;

use super::model::{Exp, Judgment, LOCATIONS, NAMES, Tree};

#[derive(Clone, Copy)]
enum Slip {
    ConfuseNames,
    ConfuseLocations,
    WrongValue,
    WrongFinalStore,
    WrongEnvironment,
}

/// The slips, which are equally likely.
const SLIPS: [Slip; 5] = [
    Slip::ConfuseNames,
    Slip::ConfuseLocations,
    Slip::WrongValue,
    Slip::WrongFinalStore,
    Slip::WrongEnvironment,
];

impl Tree {
    /// A copy with one random slip, made in a single judgment or all through a subtree.
    pub fn damaged(&self, rng: &mut Rng) -> Tree {
        let mut tree = self.clone();
        let [name, new_name] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
        let [location, new_location] = [(); 2].map(|()| rng.usize(..LOCATIONS));
        let [number, new_number] = [(); 2].map(|()| rng.i64(0..4));
        let slip = SLIPS[rng.usize(..SLIPS.len())];
        let mut change = |judgment: &mut Judgment| match slip {
            Slip::ConfuseNames => judgment.merge_names(name, new_name),
            Slip::ConfuseLocations => judgment.merge_locations(location, new_location),
            Slip::WrongValue => {
                if judgment.value == number {
                    judgment.value = new_number;
                }
            }
            Slip::WrongFinalStore => {
                judgment.after.insert(location, number);
            }
            Slip::WrongEnvironment => {
                judgment.environment.insert(name, location);
            }
        };
        let mut subtree = &mut tree;
        while !subtree.premises.is_empty() && rng.usize(..3) == 0 {
            let index = rng.usize(..subtree.premises.len());
            subtree = &mut subtree.premises[index];
        }
        // A slip that is made all through a subtree is the hardest to see, and so is the commonest here.
        if rng.usize(..4) == 0 {
            change(&mut subtree.judgment)
        } else {
            subtree.change_all(&mut change)
        }
        tree
    }

    fn change_all(&mut self, change: &mut impl FnMut(&mut Judgment)) {
        change(&mut self.judgment);
        self.premises.iter_mut().for_each(|premise| premise.change_all(change));
    }
}

impl Judgment {
    fn merge_names(&mut self, old: &'static str, new: &'static str) {
        self.exp.replace_name(old, new);
        if let Some(location) = self.environment.remove(old) {
            self.environment.insert(new, location);
        }
    }

    fn merge_locations(&mut self, old: usize, new: usize) {
        self.environment
            .values_mut()
            .filter(|location| **location == old)
            .for_each(|location| *location = new);
        for store in [&mut self.before, &mut self.after] {
            if let Some(value) = store.remove(&old) {
                store.insert(new, value);
            }
        }
    }
}

impl Exp {
    fn replace_name(&mut self, old: &'static str, new: &'static str) {
        let (names, parts): (Vec<&mut &'static str>, Vec<&mut Exp>) = match self {
            Exp::Number(_) => return,
            Exp::Variable(name) => (vec![name], Vec::new()),
            Exp::Assign(name, exp) => (vec![name], vec![exp]),
            Exp::Add(left, right) | Exp::Either(left, right) => (Vec::new(), vec![left, right]),
            Exp::Let(bindings, body) => {
                let (names, mut parts): (Vec<_>, Vec<_>) =
                    bindings.iter_mut().map(|(name, exp)| (name, exp)).unzip();
                parts.push(body);
                (names, parts)
            }
        };
        names.into_iter().filter(|name| **name == old).for_each(|name| *name = new);
        parts.into_iter().for_each(|part| part.replace_name(old, new));
    }
}
