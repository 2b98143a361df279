//! The last few values of a signal.

/// Holds the last `N` values; those before the first are zero.
#[derive(Clone, Debug)]
pub(crate) struct DelayLine<T, const N: usize> {
    values: [T; N],
    newest: usize,
}

impl<T: Copy + Default, const N: usize> Default for DelayLine<T, N> {
    fn default() -> Self {
        Self {
            values: [T::default(); N],
            newest: 0,
        }
    }
}

impl<T: Copy, const N: usize> DelayLine<T, N> {
    pub fn push(&mut self, value: T) {
        self.newest = (self.newest + N - 1) % N;
        self.values[self.newest] = value;
    }

    /// The value pushed `lag` pushes before the newest.
    pub fn ago(&self, lag: usize) -> T {
        debug_assert!(lag < N);
        self.values[(self.newest + lag) % N]
    }

    /// The newest `count` values, newest first.
    pub fn last(&self, count: usize) -> impl Iterator<Item = T> {
        (0..count).map(|lag| self.ago(lag))
    }
}
