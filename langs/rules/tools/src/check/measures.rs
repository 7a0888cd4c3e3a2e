//! Numbers that summarise terms, by which the search for counterexamples compares its cases: size,
//! how hard a term is to read, a hash, and a rough classification.

use lectern_terms::term::Term;

/// How hard some terms are to read. Size is compared first, and then `oddness`. A counterexample
/// is shrunk toward the least complexity.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Complexity {
    size: usize,
    oddness: u64,
}

/// A rough class of terms that rules probably treat alike. `1` and `7` are in one class, and `0`,
/// `-1` and `succ 0` are each in another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CoverageClass {
    /// A number for the term's constructor, or for its kind of leaf.
    head: usize,
    /// The sign of an integer, the length of a list up to three, or else 0.
    detail: i64,
}

/// The number of nodes in some terms. The count stops at about 400, which is far more than any test
/// case has.
pub fn size<'t>(terms: impl IntoIterator<Item = &'t Term>) -> usize {
    const MOST_NODES_COUNTED: usize = 400;
    const MOST_ENTRIES_COUNTED: usize = 8;
    let mut pending: Vec<_> = terms.into_iter().collect();
    let mut size = 0;
    while size < MOST_NODES_COUNTED
        && let Some(term) = pending.pop()
    {
        size += match term {
            Term::Map(map) => 1 + map.len().min(MOST_ENTRIES_COUNTED),
            _ => 1,
        };
        pending.extend(term.fields());
    }
    size
}

pub fn complexity<'t>(terms: impl IntoIterator<Item = &'t Term> + Clone) -> Complexity {
    Complexity { size: size(terms.clone()), oddness: terms.into_iter().map(oddness).sum() }
}

/// A hash of a sequence of terms. Equal sequences have equal fingerprints.
pub fn fingerprint<'t>(terms: impl IntoIterator<Item = &'t Term>) -> u64 {
    /// 2⁶⁴ divided by the golden ratio, which spreads small differences over all the bits.
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |hash: u64, term: &Term| {
        (hash.rotate_left(29) ^ u64::from(term.fingerprint())).wrapping_mul(MULTIPLIER)
    };
    terms.into_iter().fold(1, mix)
}

impl CoverageClass {
    pub fn of(term: &Term) -> CoverageClass {
        let detail = match term {
            Term::Integer(n) => n.signum(),
            _ => term.as_list().map_or(0, |list| list.len().min(3) as i64),
        };
        CoverageClass { head: term.head(), detail }
    }
}

/// A penalty that breaks ties between terms of one size. It favours 0 to 1 to -1, short names that
/// come early in the alphabet, maps with few entries, and forms that come early in the grammar.
fn oddness(term: &Term) -> u64 {
    /// Keeps a sum over huge integers from overflowing.
    const LARGEST_MAGNITUDE: u64 = 1 << 40;
    const PER_NAME: u64 = 10;
    /// More than any letter, which counts as its ASCII code.
    const PER_NON_LETTER: u64 = 200;
    const PER_ENTRY: u64 = 100;
    let of_byte =
        |byte: u8| if byte.is_ascii_alphabetic() { u64::from(byte) } else { PER_NON_LETTER };
    match term {
        Term::Integer(n) => 2 * n.unsigned_abs().min(LARGEST_MAGNITUDE) + u64::from(*n < 0),
        Term::Name(name) => PER_NAME + name.name().as_str().bytes().map(of_byte).sum::<u64>(),
        Term::Map(map) => map.iter().map(|(_, value)| PER_ENTRY + oddness(value)).sum(),
        // Constructors are numbered in the order of the grammar, and `head` is that number.
        _ => term.head() as u64 + term.fields().iter().map(oddness).sum::<u64>(),
    }
}
