//! Two kinds of leaf of a term: names and unknowns.
//!
//! Each is a pair of 32-bit numbers packed into one word, because every variant of `Term` must fit
//! in one word.

use std::cell::RefCell;
use std::marker::PhantomData;

use lectern_kit::{Name, Span};
use rustc_hash::FxHashMap;

use super::ids::SortId;

/// A name, and where the name was written.
#[derive(Clone, Copy)]
pub struct NameOccurrence {
    /// The low half is the number of the name. The high half is an index into the [`SpanTable`].
    word: u64,
    /// Both numbers refer to tables of the current thread, so like a `Span` this type is not
    /// `Send`.
    _not_send: PhantomData<Span>,
}

/// A placeholder for a term of some sort. There are three kinds:
///
/// - A plain unknown is a logic variable, which a search solves by unification.
/// - A *parameter* is never solved. It stands for any term of its sort, as the `n` in "for all `n`"
///   does.
/// - A *segment* is a parameter inside a list, which stands for any number of elements of its sort.
///
/// The low half of the word is the unknown's [`id`](Unknown::id), and the high half is its sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Unknown(u64);

/// This bit is set in the id of every parameter, segments included.
const PARAMETER_BIT: u32 = 1 << 31;
/// This bit is also set in the id of a segment.
const SEGMENT_BIT: u32 = 1 << 30;

impl NameOccurrence {
    pub fn new(name: Name, span: Span) -> NameOccurrence {
        if span == Span::default() {
            const DEFAULT_SPAN_INDEX: u32 = 0;
            return NameOccurrence::with_span_index(name, DEFAULT_SPAN_INDEX);
        }
        let span_index = SPAN_TABLE.with_borrow_mut(|SpanTable { spans, indices }| {
            *indices.entry(span).or_insert_with(|| {
                spans.push(span);
                spans.len() as u32 - 1
            })
        });
        NameOccurrence::with_span_index(name, span_index)
    }

    /// An occurrence of another name, with the same span.
    pub fn renamed(self, name: Name) -> NameOccurrence {
        NameOccurrence::with_span_index(name, high_half(self.word))
    }

    #[inline(always)]
    pub fn name(self) -> Name {
        Name::numbered(self.word as u32)
    }

    pub fn span(self) -> Span {
        SPAN_TABLE.with_borrow(|table| table.spans[high_half(self.word) as usize])
    }

    #[inline(always)]
    fn with_span_index(name: Name, span_index: u32) -> NameOccurrence {
        NameOccurrence { word: pack(name.number(), span_index), _not_send: PhantomData }
    }
}

impl Unknown {
    pub fn new(id: u32, sort: SortId) -> Unknown {
        Unknown(pack(id, sort.0))
    }

    pub fn parameter(number: u32, sort: SortId) -> Unknown {
        Unknown::new(number | PARAMETER_BIT, sort)
    }

    pub fn segment(number: u32, element_sort: SortId) -> Unknown {
        Unknown::parameter(number | SEGMENT_BIT, element_sort)
    }

    /// Whether this is a parameter. A segment is a parameter too.
    #[inline]
    pub fn is_parameter(self) -> bool {
        self.id() & PARAMETER_BIT != 0
    }

    pub fn is_segment(self) -> bool {
        self.is_parameter() && self.id() & SEGMENT_BIT != 0
    }

    /// The number that tells this unknown from all others. Its top bits say what kind of unknown
    /// this is.
    #[inline]
    pub fn id(self) -> u32 {
        self.0 as u32
    }

    /// The sort of the term that this unknown stands for. For a segment, the sort of each element.
    pub fn sort(self) -> SortId {
        SortId(high_half(self.0))
    }
}

fn pack(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

fn high_half(word: u64) -> u32 {
    (word >> 32) as u32
}

/// Numbers the spans at which names were written. Index 0 is the default span, which means nowhere.
struct SpanTable {
    spans: Vec<Span>,
    /// The index of each span in `spans`.
    indices: FxHashMap<Span, u32>,
}

thread_local! {
    static SPAN_TABLE: RefCell<SpanTable> =
        RefCell::new(SpanTable { spans: vec![Span::default()], indices: FxHashMap::default() });
}
