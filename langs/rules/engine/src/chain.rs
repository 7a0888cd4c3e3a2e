//! A list that branches of a search can share and add to.

use lectern_kit::Shared;

pub struct Chain<T: 'static>(Option<Shared<(T, Chain<T>)>>);

impl<T> Chain<T> {
    pub fn push(&mut self, item: T) {
        self.0 = Some(Shared::new((item, Chain(self.0.take()))));
    }

    /// Oldest first.
    pub fn items(&self) -> Vec<&T> {
        let links = std::iter::successors(self.0.as_deref(), |(_, earlier)| earlier.0.as_deref());
        let mut items: Vec<_> = links.map(|(item, _)| item).collect();
        items.reverse();
        items
    }
}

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
