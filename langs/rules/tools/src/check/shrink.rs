//! Makes a counterexample simpler, one change at a time, for as long as it still fails.
//!
//! A `Case` is the input of one test: a `program` of statements, and `terms` for a theorem's
//! variables. A random failing case is mostly noise. Shrinking tries to drop each statement, and to
//! replace each subterm by something simpler. Any change that still fails is kept. If the rule for
//! `iszero 0` were missing, a counterexample to Progress might shrink so:
//!
//! ```text
//! if iszero (2 - 2) then 1 else 2
//! iszero (2 - 2)
//! iszero 0
//! ```

use lectern_kit::Limit;
use lectern_terms::term::{Map, Term, head};
use rustc_hash::FxHashSet;

use super::case::Case;
use super::generator::{CasePart, Generator};
use super::observations::Observations;
use super::places::{Subterm, replaced_everywhere};
use super::property::{Property, TestOutcome};
use super::runner::Thoroughness;

/// The effort that shrinking one counterexample may take, in visits to nodes.
const BUDGET: u64 = 80_000_000;
/// How many random mutations are tried when no systematic change helps.
const MUTATIONS: usize = 500;

/// The simplest failing case that can be found from `case`, which must itself fail.
pub fn shrink(property: &dyn Property, case: Case) -> Result<Case, Limit> {
    // The case is tested again only to learn its successor: a case that it leads to by running.
    let mut observations = Observations::default();
    property.test(&case, Thoroughness::Thorough, &mut observations)?;
    let mut shrinker = Shrinker {
        property,
        case,
        successor: observations.successor,
        tested: FxHashSet::default(),
        effort_limit: property.effort() + BUDGET,
    };
    loop {
        let complexity_before = shrinker.case.complexity();
        shrinker.shrink_whole()?;
        shrinker.shrink_parts()?;
        let has_shrunk = shrinker.case.complexity() < complexity_before;
        if !has_shrunk && !shrinker.shrink_by_mutation()? {
            return Ok(shrinker.case);
        }
    }
}

struct Shrinker<'a> {
    property: &'a dyn Property,
    /// The simplest failing case so far.
    case: Case,
    /// The case that `case` leads to, as by taking small steps. `None` once it has been tried.
    successor: Option<Case>,
    /// The hashes of the candidates that have been tested.
    tested: FxHashSet<u64>,
    /// Shrinking stops when the property's running total of effort reaches this.
    effort_limit: u64,
}

impl Shrinker<'_> {
    /// Tries the case without each of its statements, and then the case's successor.
    fn shrink_whole(&mut self) -> Result<(), Limit> {
        let without_statement = |index| Case {
            program: without_element(&self.case.program, index),
            terms: self.case.terms.clone(),
        };
        let mut candidates: Vec<_> = (0..self.case.program.len()).map(without_statement).collect();
        candidates.extend(self.successor.take());
        self.adopt_first_failing(candidates)?;
        Ok(())
    }

    /// Simplifies each subterm as far as possible, from the outside in.
    fn shrink_parts(&mut self) -> Result<(), Limit> {
        let generator = self.property.generator();
        let mut index = 0;
        // A part is a subterm, and the `places` say what sort each of the case's `terms` has. After
        // a success, the new term at the same index is tried again.
        while let Some(part) = generator.parts_of(&self.case, self.property.places()).get(index) {
            if !self.adopt_first_failing(with_part_simplified(generator, &self.case, part))? {
                index += 1;
            }
        }
        Ok(())
    }

    /// Some cases shrink only by two changes at once, which a random mutation may hit on. Returns
    /// whether the case shrank.
    fn shrink_by_mutation(&mut self) -> Result<bool, Limit> {
        let property = self.property;
        let case = self.case.clone();
        let mutate = |_| {
            // A mutation may borrow subterms from a donor, and leave gaps for `complete` to fill.
            let donor = &case;
            let draft = property.generator().mutated(&case, property.places(), donor);
            property.complete(draft)
        };
        self.adopt_first_failing((0..MUTATIONS).filter_map(mutate))
    }

    /// Replaces the case by the first candidate that is simpler and fails too. Returns whether
    /// there was such a candidate.
    fn adopt_first_failing(
        &mut self,
        candidates: impl IntoIterator<Item = Case>,
    ) -> Result<bool, Limit> {
        let property = self.property;
        let complexity = self.case.complexity();
        for candidate in candidates {
            if property.effort() >= self.effort_limit {
                break;
            }
            let mut observations = Observations::default();
            // `as_parsed` gives the case as the parser would build it, so that a user can type it
            // in. That may change the complexity, which is therefore checked again.
            if candidate.complexity() < complexity
                && let Some(parsed) = property.generator().as_parsed(&candidate, property.places())
                && parsed.complexity() < complexity
                && self.tested.insert(parsed.fingerprint())
                && property.test(&parsed, Thoroughness::Thorough, &mut observations)?
                    == TestOutcome::Failed
            {
                self.case = parsed;
                self.successor = observations.successor;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Copies of a case with a simpler term in place of one part. Each replacement is tried wherever
/// the same term stands, since equal terms may have to stay equal, and then in the one part alone.
fn with_part_simplified(generator: &Generator, case: &Case, part: &CasePart) -> Vec<Case> {
    let mut candidates = Vec::new();
    for new in replacements(generator, &part.subterm) {
        let replace_in_all = |terms: &[Term]| {
            terms.iter().map(|term| replaced_everywhere(term, &part.subterm.term, &new)).collect()
        };
        let everywhere =
            Case { program: replace_in_all(&case.program), terms: replace_in_all(&case.terms) };
        let mut here = case.clone();
        here.replace(part.root, &part.subterm.path, new);
        if !everywhere.roots().eq(here.roots()) {
            candidates.push(everywhere);
        }
        candidates.push(here);
    }
    candidates
}

/// The terms that may be simpler than a subterm and could stand in its place, the boldest first.
fn replacements(generator: &Generator, subterm: &Subterm) -> Vec<Term> {
    /// How many of the sort's smallest terms are tried for a short term, and for a tall term.
    const SMALL_TERMS_IF_SHORT: usize = 20;
    const SMALL_TERMS_IF_TALL: usize = 4;
    // The subterm's `place` says which terms may stand where it stands.
    let Subterm { place, term, .. } = subterm;
    if let Term::Map(map) = term {
        return simpler_maps(map);
    }
    if let Some(elements) = term.as_list() {
        let shorter = |index| Term::list(without_element(elements, index));
        return (0..elements.len()).map(shorter).collect();
    }
    let count = if term.height() > 3 { SMALL_TERMS_IF_TALL } else { SMALL_TERMS_IF_SHORT };
    let mut replacements: Vec<_> =
        generator.small_terms(place.sort).iter().take(count).cloned().collect();

    let proper_subterms = place.subterms(generator.grammar, term).into_iter().skip(1);
    let mut inner_terms: Vec<_> = proper_subterms
        .map(|inner| inner.term)
        .filter(|inner| place.admits(generator.grammar, inner))
        .collect();
    inner_terms.sort_by_key(Term::height);
    replacements.extend(inner_terms);

    // A name may become one of the few names that the generator usually picks.
    let usual_names = generator.maker.names(place.sort);
    if term.head() == head::NAME {
        replacements.extend_from_slice(usual_names);
    }
    replacements.extend(simpler_integers(term));
    replacements
}

/// The map without each of its entries, and then with each of its values simplified.
fn simpler_maps(map: &Map) -> Vec<Term> {
    let entries = map.sorted();
    let with_fewer_entries = entries.iter().map(|(dropped, _)| map.retain(|key| key != *dropped));
    let with_simpler_values = entries.iter().flat_map(|(key, value)| {
        // The value's sort is not known here, but a field with the same constructor surely has that
        // sort.
        let fields = value.fields().iter().filter(|field| field.head() == value.head()).cloned();
        fields.chain(simpler_integers(value)).map(|simpler| map.with(*key, simpler))
    });
    with_fewer_entries.chain(with_simpler_values).map(Term::from).collect()
}

/// For an integer, some integers that are nearer to zero or are not negative.
fn simpler_integers(term: &Term) -> Vec<Term> {
    let Term::Integer(n) = *term else { return Vec::new() };
    [0, 1, n / 2, n.saturating_abs(), n - n.signum()].map(Term::Integer).into()
}

fn without_element(terms: &[Term], index: usize) -> Vec<Term> {
    [&terms[..index], &terms[index + 1..]].concat()
}
