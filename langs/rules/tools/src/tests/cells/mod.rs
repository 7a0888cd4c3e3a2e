//! Tests the marking of proofs against a model that knows every derivation of a small language.
//!
//! The language, Cells, has variables that name cells of a store. `model` lists its derivations without
//! using the engine, `writing` turns a derivation into a proof file, and `damage` puts a slip into a
//! derivation. Whenever Lectern marks a proof right, the model must agree that the proof's root holds.

mod damage;
mod model;
mod writing;

use fastrand::Rng;

use self::model::{Environment, Exp, Judgment, LOCATIONS, NAMES, Rules, Store, Tree};
use self::writing::Maps;
use super::{cases, loaded, seed, verdict};
use crate::{ProofVerdict, RuleLanguage};

const TREES_PER_LANGUAGE: usize = 25;

#[test]
fn a_damaged_proof_is_right_only_if_its_root_is_derivable() {
    let mut refused = 0;
    let count = for_random_trees(|rules, language, tree, rng| {
        let proof = tree.written(Maps::InFull, 0);
        assert_eq!(verdict(language, &proof), ProofVerdict::Right, "{proof}");
        for _ in 0..8 {
            let damaged = tree.damaged(rng);
            let proof = damaged.written(Maps::InFull, 0);
            match verdict(language, &proof) {
                ProofVerdict::Right => assert!(rules.is_derivable(&damaged.judgment), "{proof}"),
                _ => refused += 1,
            }
        }
    });
    assert!(refused > count, "only {refused} damaged proofs were refused");
}

#[test]
fn a_proof_with_parameters_holds_for_all_values_that_meet_its_assumptions() {
    let mut refused = 0;
    let count = for_random_trees(|rules, language, tree, rng| {
        let Judgment { environment, before, .. } = &tree.judgment;
        let derivation = tree.written(Maps::Updates(environment, before), 0);
        let proof = |facts: &[Fact]| {
            let lines: String =
                facts.iter().map(|fact| format!("assume {}\n", fact.written())).collect();
            format!("for all ρ, σ\n{lines}{derivation}")
        };
        let mut facts = Fact::all_about(environment, before);
        assert_eq!(verdict(language, &proof(&facts)), ProofVerdict::Right, "{}", proof(&facts));
        // With some assumptions dropped, the proof may be right only if it does not need them.
        facts.retain(|_| rng.usize(..4) > 0);
        if verdict(language, &proof(&facts)) != ProofVerdict::Right {
            refused += 1;
            return;
        }
        for _ in 0..4 {
            let (mut environment, mut store) = random_maps(rng);
            facts.iter().for_each(|fact| fact.make_true(&mut environment, &mut store));
            let instance = instantiated(&tree.judgment, environment, store);
            assert!(rules.is_derivable(&instance), "{}but not {instance:?}", proof(&facts));
        }
    });
    assert!(refused > count / 10, "only {refused} proofs missed an assumption");
}

/// What a proof can assume of its parameters, the environment ρ and the store σ.
enum Fact {
    /// ρ binds the name to the location.
    Bound(&'static str, usize),
    /// In σ, the location holds the number.
    Holds(usize, i64),
    /// The location is not in σ.
    Unused(usize),
}

impl Fact {
    /// The facts that describe an environment and a store completely.
    fn all_about(environment: &Environment, store: &Store) -> Vec<Fact> {
        let of_location = |location| {
            store
                .get(&location)
                .map_or(Fact::Unused(location), |value| Fact::Holds(location, *value))
        };
        let bound = environment.iter().map(|(name, location)| Fact::Bound(name, *location));
        bound.chain((0..LOCATIONS).map(of_location)).collect()
    }

    fn written(&self) -> String {
        match self {
            Fact::Bound(name, location) => format!("ρ({name}) = ℓ{location}"),
            Fact::Holds(location, value) => format!("σ(ℓ{location}) = {value}"),
            Fact::Unused(location) => format!("ℓ{location} ∉ dom σ"),
        }
    }

    fn make_true(&self, environment: &mut Environment, store: &mut Store) {
        match *self {
            Fact::Bound(name, location) => drop(environment.insert(name, location)),
            Fact::Holds(location, value) => drop(store.insert(location, value)),
            Fact::Unused(location) => drop(store.remove(&location)),
        }
    }
}

/// What a root that is written with the parameters ρ and σ claims, when they stand for `environment`
/// and `before`. The final store is `before` with the updates that the root shows.
fn instantiated(root: &Judgment, environment: Environment, before: Store) -> Judgment {
    let mut after = before.clone();
    after.extend(
        root.after.iter().filter(|(location, value)| root.before.get(location) != Some(value)),
    );
    Judgment { environment, before, after, ..root.clone() }
}

/// An environment that binds every name, and a store that has just the locations in that environment.
fn random_maps(rng: &mut Rng) -> (Environment, Store) {
    let environment: Environment =
        NAMES.iter().map(|name| (*name, rng.usize(..LOCATIONS))).collect();
    let store = environment.values().map(|location| (*location, rng.i64(0..4))).collect();
    (environment, store)
}

/// Calls `test` on random derivations in random variants of Cells. Returns how many there were.
fn for_random_trees(mut test: impl FnMut(Rules, &RuleLanguage, &Tree, &mut Rng)) -> usize {
    let mut rng = Rng::with_seed(seed());
    let mut count = 0;
    while count < cases(200) {
        let rules = Rules::random(&mut rng);
        let language = loaded(&rules.file());
        for _ in 0..TREES_PER_LANGUAGE {
            let (environment, store) = random_maps(&mut rng);
            let mut cells_left = 3;
            let exp = Exp::random(&mut rng, 3, &mut cells_left);
            let derivations = rules.derivations(&exp, &environment, &store);
            if let Some(tree) = rng.choice(&derivations) {
                test(rules, &language, tree, &mut rng);
                count += 1;
            }
        }
    }
    count
}
