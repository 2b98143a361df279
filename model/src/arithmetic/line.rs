//! Delay lines.

use super::state::State;
use super::value::{Value, Word};
use std::ops::{Index, IndexMut};

/// A delay line of a few values: `x[2]` is x[n−2].
///
/// On a processor it moves its values, so that the compiler can keep them in registers.
#[derive(Clone, Debug)]
pub struct Line<W, F, const N: usize, const ROOM: usize = 1> {
    values: [[Value<W, F>; N]; ROOM],
    /// Where a long line's window starts.
    oldest: usize,
}

/// A delay line of many values. On a processor it is a window, in order of time, that slides along
/// twice its length and then jumps back. So it is always in one piece.
pub type LongLine<W, F, const N: usize> = Line<W, F, N, 2>;

impl<W: Copy, F: Copy, const N: usize, const ROOM: usize> Line<W, F, N, ROOM> {
    #[inline(always)]
    pub(super) fn new(values: [Value<W, F>; N]) -> Self {
        Self {
            values: [values; ROOM],
            oldest: 0,
        }
    }
}

impl<W: Word, F: Copy, const N: usize, const ROOM: usize> Line<W, F, N, ROOM> {
    const SLIDES: bool = !W::TURNS && ROOM > 1;

    /// Makes each value one older. Gives the place of the newest, which is then to be set.
    #[inline(always)]
    pub fn advance(&mut self) -> &mut Value<W, F> {
        if Self::SLIDES {
            self.slide(1);
        } else if !W::TURNS {
            // A plain shift would become a `memmove`, which pins the line to memory.
            let values = &mut self.values[0];
            let mut newer = values[0];
            for value in &mut values[1..] {
                newer = std::mem::replace(value, newer);
            }
        }
        &mut self[0]
    }

    /// Moves the window on by up to its length. The places that it gains are then to be set.
    #[inline(always)]
    fn slide(&mut self, count: usize) {
        self.oldest += count;
        if self.oldest >= N {
            std::hint::cold_path();
            self.values[0] = self.values[ROOM - 1];
            self.oldest -= N;
        }
    }

    #[inline(always)]
    fn place(&self, lag: usize) -> usize {
        debug_assert!(lag < N);
        match Self::SLIDES {
            // The remainder changes nothing, but shows the compiler that the place exists.
            true => self.oldest % N + (N - 1 - lag),
            false => lag,
        }
    }
}

impl<W: Word, F: Copy, const N: usize> LongLine<W, F, N> {
    /// On a processor, takes `values`, the oldest first, but for the first `taken`, which it has.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, values: &[Value<W, F>], taken: &mut usize) {
        if let Some(newest) = values.last_chunk() {
            (self.values[0], self.oldest) = (*newest, 0);
        } else {
            let fresh = &values[*taken..];
            self.slide(fresh.len());
            let end = self.place(0) + 1;
            self.values.as_flattened_mut()[end - fresh.len()..end].copy_from_slice(fresh);
        }
        *taken = values.len();
    }

    /// On a processor, `count` values from the lag `first` back, the oldest first.
    #[inline(always)]
    pub(crate) fn window(&self, first: usize, count: usize) -> &[Value<W, F>] {
        let end = self.place(first) + 1;
        &self.values.as_flattened()[end - count..end]
    }
}

impl<W: Word, F: Copy, const N: usize, const ROOM: usize> Index<usize> for Line<W, F, N, ROOM> {
    type Output = Value<W, F>;
    #[inline(always)]
    fn index(&self, lag: usize) -> &Self::Output {
        &self.values.as_flattened()[self.place(lag)]
    }
}

impl<W: Word, F: Copy, const N: usize, const ROOM: usize> IndexMut<usize> for Line<W, F, N, ROOM> {
    #[inline(always)]
    fn index_mut(&mut self, lag: usize) -> &mut Self::Output {
        let place = self.place(lag);
        &mut self.values.as_flattened_mut()[place]
    }
}

impl<W, F, const N: usize, const ROOM: usize> State<W> for Line<W, F, N, ROOM> {
    fn list<'a>(&'a mut self, words: &mut Vec<&'a mut W>) {
        let window = &mut self.values.as_flattened_mut()[self.oldest..][..N];
        words.extend(window.iter_mut().map(|value| &mut value.0));
    }
}
