//! A persistent linked list. A clone takes constant time, and adding to the clone leaves the
//! original unchanged, so the branches of a search can share what came before they parted.

use lectern_kit::Shared;

/// A list that grows at its end. It points to its newest item. `Shared` is an `Rc` whose drop
/// cannot overflow the stack, however long the chain is.
pub struct Chain<T: 'static>(Option<Shared<ChainLink<T>>>);

struct ChainLink<T: 'static> {
    item: T,
    earlier: Chain<T>,
}

impl<T> Chain<T> {
    pub fn push(&mut self, item: T) {
        let earlier = Chain(self.0.take());
        self.0 = Some(Shared::new(ChainLink { item, earlier }));
    }

    /// The items in the order in which they were pushed.
    pub fn items(&self) -> Vec<&T> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.earlier.0.as_deref());
        let mut items: Vec<_> = links.map(|link| &link.item).collect();
        items.reverse();
        items
    }
}

// These two are written out because deriving them would demand the same trait of `T`.
impl<T> Default for Chain<T> {
    fn default() -> Self {
        Chain(None)
    }
}

impl<T> Clone for Chain<T> {
    fn clone(&self) -> Self {
        Chain(self.0.clone())
    }
}
