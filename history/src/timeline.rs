//! A sequence of states with a place in it.

/// Moving costs O(1): every state is kept, and they share their structure.
pub struct Timeline<T> {
    entries: Vec<T>,
    position: usize,
}

impl<T> Timeline<T> {
    pub fn new(start: T) -> Self {
        Timeline { entries: vec![start], position: 0 }
    }

    /// All entries, the undone ones included.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn last_position(&self) -> usize {
        self.entries.len() - 1
    }

    pub fn present(&self) -> &T {
        &self.entries[self.position]
    }

    pub fn present_mut(&mut self) -> &mut T {
        &mut self.entries[self.position]
    }

    pub fn previous(&self) -> Option<&T> {
        self.entries.get(self.position.checked_sub(1)?)
    }

    /// Adds an entry after the present, in place of any that were undone.
    pub fn record(&mut self, entry: T) {
        self.position += 1;
        self.entries.truncate(self.position);
        self.entries.push(entry);
    }

    /// Adds an entry after the present, and keeps those that were undone after it.
    pub fn insert(&mut self, entry: T) {
        self.position += 1;
        self.entries.insert(self.position, entry);
    }

    /// The entries up to the present, oldest first.
    pub fn past(&self) -> &[T] {
        &self.entries[..=self.position]
    }

    /// The entries up to the present, newest first.
    pub fn past_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.entries[..=self.position].iter_mut().rev()
    }

    /// Goes as near to `position` as there is an entry.
    pub fn go_to(&mut self, position: usize) {
        self.position = position.min(self.last_position());
    }

    pub fn forget_undone(&mut self) {
        self.entries.truncate(self.position + 1);
    }

    /// Makes one entry of those that followed `start`, up to the present.
    pub fn merge_since(&mut self, start: usize, merge: impl FnMut(T, T) -> T) {
        if start < self.position {
            self.entries.truncate(self.position + 1);
            let merged = self.entries.drain(start + 1..).reduce(merge);
            self.entries.extend(merged);
            self.position = start + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timeline_of(entries: &[u32]) -> Timeline<u32> {
        let mut timeline = Timeline::new(0);
        entries.iter().for_each(|entry| timeline.record(*entry));
        timeline
    }

    #[test]
    fn a_new_entry_replaces_the_undone_ones() {
        let mut timeline = timeline_of(&[1, 2, 3]);
        timeline.go_to(1);
        assert_eq!((timeline.present(), timeline.entries()), (&1, &[0, 1, 2, 3][..]));
        timeline.record(9);
        timeline.go_to(99);
        assert_eq!((timeline.present(), timeline.entries()), (&9, &[0, 1, 9][..]));
    }

    #[test]
    fn merging_leaves_one_entry_to_undo() {
        let mut timeline = timeline_of(&[1, 20, 300]);
        timeline.merge_since(1, |a, b| a + b);
        assert_eq!((timeline.position(), timeline.entries()), (2, &[0, 1, 320][..]));
        timeline.merge_since(2, |a, b| a + b);
        assert_eq!(timeline.entries(), [0, 1, 320]);
    }
}
