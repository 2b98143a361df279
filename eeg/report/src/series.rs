//! A buffer of the recent values of one evenly sampled trace, and its encoding for the page.

use spindle_analysis::score::Interval;

/// The byte of a value that is absent. The others are steps up from the least value.
pub(crate) const ABSENT: u8 = 255;

pub(crate) struct Series {
    /// The time of value 0, and the seconds from one value to the next.
    origin: f64,
    step: f64,
    /// Values before this one are forgotten.
    first: usize,
    values: Vec<f32>,
}

impl Series {
    pub fn new(origin: f64, step: f64) -> Self {
        Self {
            origin,
            step,
            first: 0,
            values: Vec::new(),
        }
    }

    /// Value `index`, which is NaN until it is set.
    #[inline]
    pub fn at(&mut self, index: usize) -> &mut f32 {
        let place = index.saturating_sub(self.first);
        if place >= self.values.len() {
            self.values.resize(place + 1, f32::NAN);
        }
        &mut self.values[place]
    }

    /// The place in `values` of the first value from `time` on.
    fn place(&self, time: f64) -> usize {
        let index = ((time - self.origin) / self.step).ceil() as usize;
        index.saturating_sub(self.first).min(self.values.len())
    }

    pub fn forget_before(&mut self, time: f64) {
        let count = self.place(time);
        self.values.drain(..count);
        self.first += count;
    }

    /// Appends the values in `window`. All little-endian: their count (u16); the first one's seconds
    /// from the window's start, the step, the least value and a byte's worth (f32); a byte a value.
    pub fn encode(&self, window: Interval, out: &mut Vec<u8>) {
        let from = self.place(window.start);
        let values = &self.values[from..self.place(window.end)];
        let least = values.iter().copied().fold(f32::NAN, f32::min);
        let most = values.iter().copied().fold(f32::NAN, f32::max);
        let worth = (most - least) / f32::from(ABSENT - 1);
        let start = self.origin + (self.first + from) as f64 * self.step - window.start;
        out.extend((values.len() as u16).to_le_bytes());
        out.extend(
            [start as f32, self.step as f32, least, worth]
                .map(f32::to_le_bytes)
                .as_flattened(),
        );
        out.extend(values.iter().map(|value| match value.is_nan() {
            true => ABSENT,
            false => ((value - least) / worth).round() as u8,
        }));
    }
}
