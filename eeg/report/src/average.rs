//! Event-locked averages of a signal and of sigma power, around troughs or triggers.

use serde_json::{Value, json};

/// The seconds of a bin.
const BIN: f64 = 1.0 / 16.0;

pub(crate) struct Average {
    /// The times that the bins count from, in order.
    anchors: Vec<f64>,
    /// The bins on each side of the one at an anchor.
    reach: usize,
    /// For each bin, the number and the sum of the signal's values, and of the powers.
    sums: Vec<[[f64; 2]; 2]>,
}

impl Average {
    /// It covers `seconds` on each side of the anchors.
    pub fn new(anchors: Vec<f64>, seconds: f64) -> Self {
        let reach = (seconds / BIN) as usize;
        let sums = vec![[[0.0; 2]; 2]; 2 * reach + 1];
        Self {
            anchors,
            reach,
            sums,
        }
    }

    pub fn push_signal(&mut self, time: f64, microvolts: f64) {
        self.add(time, 0, microvolts);
    }

    pub fn push_sigma(&mut self, time: f64, envelope: f32) {
        // A sinusoid's power is half the square of its envelope.
        self.add(time, 1, f64::from(envelope).powi(2) / 2.0);
    }

    fn add(&mut self, time: f64, series: usize, value: f64) {
        let reach = (self.reach as f64 + 0.5) * BIN;
        let first = (self.anchors).partition_point(|anchor| anchor + reach <= time);
        let near = self.anchors[first..].iter();
        for anchor in near.take_while(|&anchor| anchor - reach <= time) {
            let bin = (((time - anchor + reach) / BIN) as usize).min(2 * self.reach);
            let [count, sum] = &mut self.sums[bin][series];
            (*count, *sum) = (*count + 1.0, *sum + value);
        }
    }

    /// A row a bin: seconds from the anchor, µV and µV².
    pub fn json(&self) -> Value {
        let row = |(bin, sums): (usize, &[[f64; 2]; 2])| {
            let [level, power] = sums.map(|[count, sum]| (sum / count) as f32);
            let time = (bin as f64 - self.reach as f64) * BIN;
            (level + power)
                .is_finite()
                .then(|| json!([time, level, power]))
        };
        self.sums.iter().enumerate().filter_map(row).collect()
    }
}

/// All the averages of one channel.
pub(crate) struct Averages {
    /// Of the slow band, around the slow waves' troughs.
    pub waves: Average,
    /// Of the EEG as it is, around the triggers' stimuli and around the shams'.
    pub stimuli: [Average; 2],
}
