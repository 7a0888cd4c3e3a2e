//! Names and unknowns, each packed into one word, as all that a term holds must be.

use std::cell::RefCell;
use std::marker::PhantomData;

use lectern_kit::{Name, Span};
use rustc_hash::FxHashMap;

use super::ids::SortId;

/// A name, and where it was written. Like those, it cannot leave its thread.
#[derive(Clone, Copy)]
pub struct Mention(u64, PhantomData<Span>);

/// A number, and a sort. Most are for a search to solve. A *parameter* is never solved: it stands for
/// any term of its sort. A *segment* is a parameter in a list, for any number of elements of its sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Unknown(u64);

/// These bits of an unknown's number say which kind it is.
const PARAMETER: u32 = 1 << 31;
const SEGMENT: u32 = 1 << 30;

impl Mention {
    pub fn new(name: Name, span: Span) -> Mention {
        if span == Span::default() {
            return Mention(packed(name.number(), 0), PhantomData);
        }
        let place = PLACES.with_borrow_mut(|Places { spans, indices }| {
            *indices.entry(span).or_insert_with(|| {
                spans.push(span);
                spans.len() as u32 - 1
            })
        });
        Mention(packed(name.number(), place), PhantomData)
    }

    /// Another name, in the same place.
    pub fn renamed(self, name: Name) -> Mention {
        Mention(packed(name.number(), high(self.0)), PhantomData)
    }

    #[inline(always)]
    pub fn name(self) -> Name {
        Name::numbered(self.0 as u32)
    }

    pub fn span(self) -> Span {
        PLACES.with_borrow(|places| places.spans[high(self.0) as usize])
    }
}

impl Unknown {
    pub fn new(id: u32, sort: SortId) -> Unknown {
        Unknown(packed(id, sort.0))
    }

    pub fn parameter(number: u32, sort: SortId) -> Unknown {
        Unknown::new(number | PARAMETER, sort)
    }

    pub fn segment(number: u32, element: SortId) -> Unknown {
        Unknown::parameter(number | SEGMENT, element)
    }

    #[inline]
    pub fn is_parameter(self) -> bool {
        self.id() & PARAMETER != 0
    }

    pub fn is_segment(self) -> bool {
        self.is_parameter() && self.id() & SEGMENT != 0
    }

    #[inline]
    pub fn id(self) -> u32 {
        self.0 as u32
    }

    pub fn sort(self) -> SortId {
        SortId(high(self.0))
    }
}

fn packed(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

fn high(word: u64) -> u32 {
    (word >> 32) as u32
}

/// Every place where a name was written, once. The first is nowhere.
struct Places {
    spans: Vec<Span>,
    indices: FxHashMap<Span, u32>,
}

thread_local! {
    static PLACES: RefCell<Places> = RefCell::new(Places { spans: vec![Span::default()], indices: FxHashMap::default() });
}
