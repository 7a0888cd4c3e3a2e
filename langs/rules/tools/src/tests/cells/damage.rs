//! The slips that a student makes, done to the model's derivations.

use fastrand::Rng;

use super::model::{Exp, Judgment, LOCATIONS, NAMES, Tree};

impl Tree {
    pub fn damaged(&self, rng: &mut Rng) -> Tree {
        let mut tree = self.clone();
        let [name, other_name] = [(); 2].map(|()| NAMES[rng.usize(..NAMES.len())]);
        let [location, other_location] = [(); 2].map(|()| rng.usize(..LOCATIONS));
        let [number, other_number] = [(); 2].map(|()| rng.i64(0..4));
        let slip = rng.usize(..5);
        let mut change = |judgment: &mut Judgment| match slip {
            0 => judgment.merge_names(name, other_name),
            1 => judgment.merge_locations(location, other_location),
            2 => {
                judgment.value =
                    if judgment.value == number { other_number } else { judgment.value }
            }
            3 => drop(judgment.after.insert(location, number)),
            _ => drop(judgment.environment.insert(name, location)),
        };
        // A slip that is made all through is the hardest to see.
        let mut start = &mut tree;
        while !start.premises.is_empty() && rng.usize(..3) == 0 {
            let index = rng.usize(..start.premises.len());
            start = &mut start.premises[index];
        }
        if rng.usize(..4) == 0 {
            change(&mut start.judgment)
        } else {
            start.change_all(&mut change)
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
