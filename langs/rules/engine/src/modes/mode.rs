//! A mode says which places of a judgment are given, and which are to be found.
//!
//! A *place* holds one term of a judgment, so `t : T` has two places. With only `t` given, its
//! rules infer a type. With both places given, the same rules check a type.

use lectern_syntax::grammar::Relation;

/// The set of given places, with one bit for each place. Place 0 is the lowest bit. A judgment
/// with too many places to fit is refused when it is declared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode(u32);

impl Mode {
    /// The mode in which the places left of the arrow are given, and the rest are to be found.
    /// The *arrow* is the symbol between the two sides: the `→` of `t → t'`, or the `:` of `t : T`.
    pub fn forward(relation: &Relation) -> Mode {
        Mode::giving(0..relation.left_places)
    }

    /// The mode in which exactly these places are given.
    pub fn giving(places: impl IntoIterator<Item = usize>) -> Mode {
        Mode(places.into_iter().fold(0, |bits, place| bits | 1 << place))
    }

    pub fn is_given(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }

    /// The index of a place among the given places, or `None` if the place is to be found.
    pub fn index_among_given(self, place: usize) -> Option<usize> {
        self.is_given(place).then(|| {
            let mask_of_earlier_places = (1 << place) - 1;
            (self.0 & mask_of_earlier_places).count_ones() as usize
        })
    }

    /// Takes a slice with one item for each place, and yields the items of the given places.
    pub fn given<T>(self, places: &[T]) -> impl Iterator<Item = &T> {
        places
            .iter()
            .enumerate()
            .filter(move |(place, _)| self.is_given(*place))
            .map(|(_, item)| item)
    }

    /// Takes a slice with one item for each place, and yields the items of the places to be found.
    pub fn found<T>(self, places: &[T]) -> impl Iterator<Item = &T> {
        Mode(!self.0).given(places)
    }
}
