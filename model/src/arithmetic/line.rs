//! Delay lines.

use super::state::State;
use super::value::{Value, Word};
use std::ops::{Index, IndexMut};

/// A delay line of a few values: `x[2]` is x[n−2].
///
/// On a `Processor`, advancing shifts the values, so that the compiler can keep them in CPU
/// registers.
#[derive(Clone, Debug)]
pub struct Line<W, F, const N: usize, const ROOM: usize = 1> {
    values: [[Value<W, F>; N]; ROOM],
    /// The start of a long line's window in `values`. Always 0 for a short line.
    oldest: usize,
}

/// A delay line of many values. On a `Processor` it is a window, oldest value first, that slides
/// through a buffer of twice its length and is then copied back. So it is always a contiguous
/// slice.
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

    /// Delays every value by one step. Returns the slot for the newest, which the caller must set.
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

    /// Slides the window by `count`, at most `N`. The caller must set the new slots.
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
            // `% N` changes nothing, but lets the compiler drop the bounds check.
            true => self.oldest % N + (N - 1 - lag),
            false => lag,
        }
    }
}

impl<W: Word, F: Copy, const N: usize> LongLine<W, F, N> {
    /// Appends `values[*taken..]`, oldest first, and updates `taken`. The earlier values must have
    /// been appended already. Only for a `Processor`.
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

    /// The `count` values at lag `first` and older, oldest first. Only for a `Processor`.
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
