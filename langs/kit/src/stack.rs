//! Keeps deep trees from overflowing the native stack.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::rc::Rc;

use crate::interrupt;

/// Runs one level of a recursion, on a new stack segment if this one is nearly full.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    // A browser's own stack cannot be grown.
    if cfg!(target_family = "wasm") {
        level()
    } else {
        stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
    }
}

/// An `Rc` for the nodes of trees and chains: dropping one takes bounded stack at any depth.
pub struct Shared<T: 'static>(Option<Rc<T>>);

impl<T> Shared<T> {
    /// What a live node costs a budget. A node keeps about as much again alive outside itself, such as
    /// a map's entries.
    const BYTES: usize = 2 * size_of::<T>();

    #[inline]
    pub fn new(value: T) -> Self {
        interrupt::allocated(Self::BYTES);
        Shared(Some(Rc::new(value)))
    }

    /// The node, if nothing else holds it.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.0.as_mut().and_then(Rc::get_mut)
    }

    /// Whether anything else holds the node.
    pub fn is_shared(&self) -> bool {
        self.0.as_ref().is_some_and(|node| Rc::strong_count(node) > 1)
    }

    /// Identifies the node for as long as it lives.
    pub fn address(&self) -> usize {
        std::ptr::from_ref::<T>(self).addr()
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Shared(self.0.clone())
    }
}

/// Equal means the very same node, so that comparing never recurses.
impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_deref().expect("only `drop` empties a node")
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(last) = self.0.take_if(|node| Rc::strong_count(node) == 1) {
            free(last);
        }
    }
}

/// Frees a node, or leaves it to the outermost call when the drops are nested too deeply. After
/// Ctrl-C it is left to a later call, since freeing a runaway's garbage would delay the stop.
#[inline(never)]
fn free<T: 'static>(node: Rc<T>) {
    const DEEPEST: u32 = 64;
    interrupt::freed(Shared::<T>::BYTES);
    let depth = DEPTH.get();
    if depth >= DEEPEST || interrupt::is_ctrl_c() {
        ANY_POSTPONED.set(true);
        return POSTPONED.with_borrow_mut(|postponed| postponed.push(node));
    }
    DEPTH.set(depth + 1);
    drop(node);
    if depth == 0 && ANY_POSTPONED.get() {
        while let Some(node) =
            POSTPONED.with_borrow_mut(|postponed| postponed.pop_if(|_| !interrupt::is_ctrl_c()))
        {
            drop(node);
        }
        ANY_POSTPONED.set(POSTPONED.with_borrow(|postponed| !postponed.is_empty()));
    }
    DEPTH.set(depth);
}

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static ANY_POSTPONED: Cell<bool> = const { Cell::new(false) };
    // Never dropped, since its nodes would come back here while it was being destroyed.
    static POSTPONED: RefCell<ManuallyDrop<Vec<Rc<dyn Any>>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_a_million_nodes_is_freed_whole() {
        struct Link(#[expect(dead_code)] Option<Shared<Link>>, #[expect(dead_code)] Rc<()>);
        let alive = Rc::new(());
        let chain =
            (0..1_000_000).fold(None, |next, _| Some(Shared::new(Link(next, alive.clone()))));
        drop(chain);
        assert_eq!(Rc::strong_count(&alive), 1);
    }
}
