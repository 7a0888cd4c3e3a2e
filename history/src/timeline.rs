//! A sequence of states with a place in it.

/// Moving costs O(1): every state is kept, and they share their structure.
pub struct Timeline<T> {
    moments: Vec<T>,
    position: usize,
}

impl<T> Timeline<T> {
    pub fn new(start: T) -> Self {
        Timeline { moments: vec![start], position: 0 }
    }

    /// All moments, the undone ones included.
    pub fn moments(&self) -> &[T] {
        &self.moments
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn last_position(&self) -> usize {
        self.moments.len() - 1
    }

    pub fn present(&self) -> &T {
        &self.moments[self.position]
    }

    pub fn present_mut(&mut self) -> &mut T {
        &mut self.moments[self.position]
    }

    pub fn previous(&self) -> Option<&T> {
        self.moments.get(self.position.checked_sub(1)?)
    }

    /// Adds a moment after the present, in place of any that were undone.
    pub fn record(&mut self, moment: T) {
        self.position += 1;
        self.moments.truncate(self.position);
        self.moments.push(moment);
    }

    /// Adds a moment after the present, and keeps those that were undone after it.
    pub fn insert(&mut self, moment: T) {
        self.position += 1;
        self.moments.insert(self.position, moment);
    }

    /// The moments up to the present, oldest first.
    pub fn past(&self) -> &[T] {
        &self.moments[..=self.position]
    }

    /// The moments up to the present, newest first.
    pub fn past_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.moments[..=self.position].iter_mut().rev()
    }

    /// Goes as near to `position` as there is a moment.
    pub fn go_to(&mut self, position: usize) {
        self.position = position.min(self.last_position());
    }

    /// Makes one moment of those that followed `start`, up to the present.
    pub fn merge_since(&mut self, start: usize, merge: impl FnMut(T, T) -> T) {
        if start < self.position {
            self.moments.truncate(self.position + 1);
            let merged = self.moments.drain(start + 1..).reduce(merge);
            self.moments.extend(merged);
            self.position = start + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timeline_of(moments: &[u32]) -> Timeline<u32> {
        let mut timeline = Timeline::new(0);
        moments.iter().for_each(|moment| timeline.record(*moment));
        timeline
    }

    #[test]
    fn a_new_moment_replaces_the_undone_ones() {
        let mut timeline = timeline_of(&[1, 2, 3]);
        timeline.go_to(1);
        assert_eq!((timeline.present(), timeline.moments()), (&1, &[0, 1, 2, 3][..]));
        timeline.record(9);
        timeline.go_to(99);
        assert_eq!((timeline.present(), timeline.moments()), (&9, &[0, 1, 9][..]));
    }

    #[test]
    fn merging_leaves_one_moment_to_undo() {
        let mut timeline = timeline_of(&[1, 20, 300]);
        timeline.merge_since(1, |a, b| a + b);
        assert_eq!((timeline.position(), timeline.moments()), (2, &[0, 1, 320][..]));
        timeline.merge_since(2, |a, b| a + b);
        assert_eq!(timeline.moments(), [0, 1, 320]);
    }
}
