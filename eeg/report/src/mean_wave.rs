//! The mean slow wave of a channel, and the mean sigma power over it, around the troughs.

use serde_json::{Value, json};
use spindle_analysis::slow_waves::Point;

/// The seconds on each side of the trough, and the seconds of a bin.
const REACH: f64 = 1.5;
const BIN: f64 = 1.0 / 16.0;
const BINS: usize = 2 * (REACH / BIN) as usize + 1;

pub(crate) struct MeanWave {
    /// The times of the troughs, in order.
    troughs: Vec<f64>,
    /// For each bin: the number of points, and the sums of their slow band and their sigma power.
    sums: [[f64; 3]; BINS],
}

impl MeanWave {
    pub fn new(troughs: Vec<f64>) -> Self {
        let sums = [[0.0; 3]; BINS];
        Self { troughs, sums }
    }

    pub fn push(&mut self, time: f64, point: Point) {
        let reach = REACH + BIN / 2.0;
        let first = self
            .troughs
            .partition_point(|trough| trough + reach <= time);
        for trough in self.troughs[first..]
            .iter()
            .take_while(|&trough| trough - reach <= time)
        {
            let bin = (((time - trough + reach) / BIN) as usize).min(BINS - 1);
            let [count, level, power] = &mut self.sums[bin];
            *count += 1.0;
            *level += f64::from(point.slow.re);
            // A sinusoid's power is half the square of its envelope.
            *power += f64::from(point.sigma).powi(2) / 2.0;
        }
    }

    /// A row a bin: seconds from the trough, µV and µV².
    pub fn json(&self) -> Value {
        let bins = self
            .sums
            .iter()
            .enumerate()
            .filter(|(_, sums)| sums[0] > 0.0);
        let row = |(bin, [count, level, power]): (usize, &[f64; 3])| {
            json!([
                bin as f64 * BIN - REACH,
                (level / count) as f32,
                (power / count) as f32
            ])
        };
        bins.map(row).collect()
    }
}
