//! Makes a counterexample smaller, one change at a time, for as long as it still fails.

use lectern_kit::Limit;
use lectern_syntax::term::{Term, head};

use super::coverage::Trace;
use super::generator::Generator;
use super::places::{Position, replaced_at, replaced_everywhere};
use super::search::{Care, Case, Outcome, Property};

/// In visits to nodes.
const EFFORT: u64 = 25_000_000;

pub fn smallest(property: &dyn Property, mut case: Case) -> Result<Case, Limit> {
    let (generator, deadline) = (property.generator(), property.effort() + EFFORT);
    let weight = |case: &Case| {
        (case.size(), case.program.iter().chain(&case.terms).map(oddness).sum::<u64>())
    };
    let mut trace = Trace::default();
    property.test(&case, Care::Thorough, &mut trace)?;
    'smaller: loop {
        let (parts, most) = (generator.parts_of(&case, property.places()), weight(&case));
        let shorter = (0..case.program.len()).map(|index| {
            let mut other = case.clone();
            other.program.remove(index);
            other
        });
        let changed = parts.iter().flat_map(|(root, part)| changes(generator, &case, *root, part));
        // Some cases shrink only by two changes at once, which chance may hit on.
        let mutated = (0..300).filter_map(|_| {
            property.complete(generator.mutated(&case, property.places(), &case)?)
        });
        for other in shorter
            .chain(trace.next.take())
            .chain(changed)
            .chain(mutated)
            .take_while(|_| property.effort() < deadline)
        {
            let Some(other) = Some(other)
                .filter(|other| weight(other) < most)
                .and_then(|other| generator.written(&other, property.places()))
            else {
                continue;
            };
            trace = Trace::default();
            if weight(&other) < most
                && property.test(&other, Care::Thorough, &mut trace)? == Outcome::Failed
            {
                case = other;
                continue 'smaller;
            }
        }
        // Where the steps lead is the better example, if it is no larger.
        trace = Trace::default();
        property.test(&case, Care::Thorough, &mut trace)?;
        let later = trace
            .next
            .filter(|later| later.size() <= case.size())
            .and_then(|later| generator.written(&later, property.places()));
        return Ok(match later {
            Some(later)
                if property.test(&later, Care::Thorough, &mut Trace::default())?
                    == Outcome::Failed =>
            {
                later
            }
            _ => case,
        });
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
    let names = generator.maker.names(place.sort).into_iter().filter(|_| term.head() == head::NAME);
    let small = generator.small(place.sort);
    small.iter().take(SIMPLE).cloned().chain(parts).chain(names).chain(nearer_zero(term)).collect()
}

fn nearer_zero(term: &Term) -> Vec<Term> {
    let Term::Integer(n) = *term else { return Vec::new() };
    [0, 1, n / 2, n.saturating_abs(), n - n.signum()].map(Term::Integer).into()
}

/// Of two terms of one size, the one with less of this is easier to read.
fn oddness(term: &Term) -> u64 {
    match term {
        Term::Integer(n) => 2 * n.unsigned_abs().min(1 << 40) + u64::from(*n < 0),
        Term::Name(name) => {
            name.name()
                .as_str()
                .bytes()
                .map(|letter| if letter.is_ascii_alphabetic() { u64::from(letter) } else { 200 })
                .sum::<u64>()
                + 10
        }
        Term::Map(map) => map.iter().map(|(_, value)| 100 + oddness(value)).sum(),
        _ => term.head() as u64 + term.fields().iter().map(oddness).sum::<u64>(),
    }
}
