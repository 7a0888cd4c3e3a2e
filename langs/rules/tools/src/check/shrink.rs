//! Makes a counterexample smaller, one change at a time, for as long as it still fails.

use lectern_kit::Limit;
use lectern_terms::term::{Term, head};
use rustc_hash::FxHashSet;

use super::coverage::Trace;
use super::generator::Generator;
use super::places::{Position, replaced_at, replaced_everywhere};
use super::search::{Care, Case, Outcome, Property};

/// In visits to nodes.
const EFFORT: u64 = 80_000_000;
const MUTATIONS: usize = 500;

struct Shrinker<'a> {
    property: &'a dyn Property,
    case: Case,
    /// Where its steps lead.
    later: Option<Case>,
    tried: FxHashSet<u64>,
    deadline: u64,
}

pub fn smallest(property: &dyn Property, case: Case) -> Result<Case, Limit> {
    let (generator, places, mut trace) =
        (property.generator(), property.places(), Trace::default());
    property.test(&case, Care::Thorough, &mut trace)?;
    let mut shrinker = Shrinker {
        property,
        case,
        later: trace.next,
        tried: FxHashSet::default(),
        deadline: property.effort() + EFFORT,
    };
    loop {
        let before = shrinker.case.weight();
        let Shrinker { case, later, .. } = &mut shrinker;
        let without = |index| Case {
            program: [&case.program[..index], &case.program[index + 1..]].concat(),
            ..case.clone()
        };
        let shorter: Vec<_> = (0..case.program.len()).map(without).chain(later.take()).collect();
        shrinker.take_first(shorter)?;
        let mut next = 0;
        while let Some((root, part)) = generator.parts_of(&shrinker.case, places).get(next) {
            let has_shrunk =
                shrinker.take_first(changes(generator, &shrinker.case, *root, part))?;
            next += usize::from(!has_shrunk);
        }
        if shrinker.case.weight() < before {
            continue;
        }
        // Some cases shrink only by two changes at once, which chance may hit on.
        let case = shrinker.case.clone();
        let mutated = (0..MUTATIONS)
            .filter_map(|_| property.complete(generator.mutated(&case, places, &case)?));
        if !shrinker.take_first(mutated)? {
            break;
        }
    }
    Ok(shrinker.case)
}

impl Shrinker<'_> {
    /// Goes on with the first of these that is lighter and fails too, if one is.
    fn take_first(&mut self, others: impl IntoIterator<Item = Case>) -> Result<bool, Limit> {
        let (property, most) = (self.property, self.case.weight());
        for other in others.into_iter().take_while(|_| property.effort() < self.deadline) {
            let other = (other.weight() < most)
                .then(|| property.generator().written(&other, property.places()));
            let mut trace = Trace::default();
            if let Some(other) = other.flatten().filter(|other| other.weight() < most)
                && self.tried.insert(other.fingerprint())
                && property.test(&other, Care::Thorough, &mut trace)? == Outcome::Failed
            {
                (self.case, self.later) = (other, trace.next);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// With something smaller in this position, or wherever the same term stands.
fn changes(generator: &Generator, case: &Case, root: usize, at: &Position) -> Vec<Case> {
    let roots = || case.program.iter().chain(&case.terms);
    let with =
        |mut terms: Vec<Term>| Case { terms: terms.split_off(case.program.len()), program: terms };
    let mut changed = Vec::new();
    for new in smaller(generator, at) {
        let here = |(index, term): (usize, &Term)| {
            if index == root { replaced_at(term, &at.path, new.clone()) } else { term.clone() }
        };
        let here: Vec<_> = roots().enumerate().map(here).collect();
        let everywhere: Vec<_> =
            roots().map(|term| replaced_everywhere(term, &at.term, &new)).collect();
        changed.extend((everywhere != here).then(|| with(everywhere)));
        changed.push(with(here));
    }
    changed
}

/// The boldest come first.
fn smaller(generator: &Generator, Position { place, term, .. }: &Position) -> Vec<Term> {
    const SIMPLE: usize = 20;
    if let Term::Map(map) = term {
        let entries = map.sorted();
        let fewer = entries.iter().map(|(dropped, _)| map.retain(|key| key != *dropped));
        let simpler = entries.iter().flat_map(|(key, value)| {
            let inner = value.fields().iter().filter(|inner| inner.head() == value.head()).cloned();
            inner.chain(nearer_zero(value)).map(|value| map.with(*key, value))
        });
        return fewer.chain(simpler).map(Term::from).collect();
    }
    if let Some(elements) = term.as_list() {
        let without = |index| Term::list([&elements[..index], &elements[index + 1..]].concat());
        return (0..elements.len()).map(without).collect();
    }
    let parts = place.positions(generator.grammar, term).into_iter().skip(1).map(|part| part.term);
    let mut parts: Vec<_> = parts.filter(|part| place.takes(generator.grammar, part)).collect();
    parts.sort_by_key(Term::height);
    let names =
        generator.maker.names(place.sort).iter().filter(|_| term.head() == head::NAME).cloned();
    let small = generator.small(place.sort);
    let simple = small.iter().take(if term.height() > 3 { SIMPLE / 5 } else { SIMPLE }).cloned();
    simple.chain(parts).chain(names).chain(nearer_zero(term)).collect()
}

fn nearer_zero(term: &Term) -> Vec<Term> {
    let Term::Integer(n) = *term else { return Vec::new() };
    [0, 1, n / 2, n.saturating_abs(), n - n.signum()].map(Term::Integer).into()
}
