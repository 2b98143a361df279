//! The vectors of the core's testbench.
//!
//! Icarus is slow, so the signal is short. It is tuned to the parameters by trial runs of the
//! model. In order, it has: a tone that fills the threshold's history, an epoch just under the
//! threshold and one just over it, a spindle, a second spindle that a flush ends, and a new stream
//! at full scale.

use spindle_model::teager::{EPOCH, HOP, Parameters};
use spindle_model::{ChannelDetector, Registers, Sample, Span};
use std::f64::consts::TAU;

/// Tone amplitudes, in ADC counts. `LOUDEST` is low enough that no band's energy saturates.
const QUIET: f64 = 2_000.0;
const LOUDEST: f64 = 50_000.0;
/// The length of a silence, in samples, that closes any open zone.
const PAUSE: usize = 5 * HOP;

/// One test vector: a sample (`None` for a flush), and the model's outputs for it.
#[derive(Clone)]
struct Step {
    sample: Option<Sample>,
    evidence: bool,
    /// A reported spindle's onset, in samples before the last one, and its length.
    spindle: Option<(u64, u32)>,
}

#[derive(Clone)]
pub struct Vectors {
    model: ChannelDetector,
    rate: f64,
    samples: u64,
    phase: f64,
    steps: Vec<Step>,
}

impl Vectors {
    pub fn new(registers: &Registers, parameters: &Parameters, rate: f64) -> Self {
        let mut vectors = Self {
            model: ChannelDetector::new(registers),
            rate,
            samples: 0,
            phase: 0.0,
            steps: Vec::new(),
        };
        let centre = (parameters.band[0] * parameters.band[1]).sqrt();
        // Fill the history. An epoch is evaluated on the first sample after its end, hence the + 1.
        vectors.tone(centre, QUIET, hops(parameters.history) * HOP + EPOCH + 1);
        for is_over in [false, true] {
            vectors = vectors.at_threshold(centre, is_over).unwrap_or(vectors);
            vectors.tone(centre, QUIET, HOP);
        }
        vectors.tone(centre, 0.0, PAUSE);
        let first = vectors.with_spindle(parameters, |it| it.tone(centre, 0.0, PAUSE));
        let flushed = |vectors: &Self| vectors.with_spindle(parameters, Self::flush);
        vectors = match first {
            // Keep only one spindle if they are long, to save simulation time.
            Some(first) if parameters.min_duration > 2.0 => flushed(&vectors).unwrap_or(first),
            Some(first) => flushed(&first).unwrap_or(first),
            None => flushed(&vectors).unwrap_or(vectors),
        };
        if vectors.steps.last().is_some_and(|it| it.sample.is_some()) {
            vectors.flush();
        }
        // A core that kept its history through the flush would find evidence here.
        vectors.tone(centre, 1e7, 2 * EPOCH);
        vectors.flush();
        vectors
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub fn spindles(&self) -> usize {
        self.steps.iter().filter_map(|step| step.spindle).count()
    }

    /// The text for `$readmemh`.
    pub fn hex(&self) -> String {
        let lines = self.steps.iter().map(|step| {
            let [flush, evidence] = [step.sample.is_none(), step.evidence].map(u8::from);
            let (ago, length) = step.spindle.unwrap_or_default();
            let sample = step.sample.map_or(0, Sample::counts) & 0xff_ffff;
            format!("{flush}_{evidence}_{ago:04x}_{length:04x}_{sample:06x}\n")
        });
        let heading = "// flush _ evidence _ spindle_ago _ spindle_length (0 if none) _ sample\n";
        heading.to_owned() + &lines.collect::<String>()
    }

    /// Appends an amplitude step whose last epoch is just over the threshold, or just under it,
    /// found by bisection. A core with a slightly wrong threshold factor then gives the wrong
    /// evidence.
    fn at_threshold(&self, hz: f64, is_over: bool) -> Option<Self> {
        // The step must precede the epoch by the band-pass filter's rise time, but stay out of the
        // history that sets the epoch's threshold.
        [32, 24, 16, 8, 64, 96].into_iter().find_map(|lead: usize| {
            let stepped = |amplitude: f64| {
                let mut trial = self.clone();
                trial.tone(hz, QUIET, lead.next_multiple_of(HOP) - lead);
                trial.tone(hz, amplitude, lead + EPOCH);
                trial
            };
            let has_evidence =
                |amplitude| stepped(amplitude).steps.pop().is_some_and(|it| it.evidence);
            let mut amplitudes = (0..=50).map(|step| LOUDEST * 0.8_f64.powi(50 - step));
            let mut under = amplitudes.find(|&amplitude| !has_evidence(amplitude))?;
            let mut over = amplitudes.find(|&amplitude| has_evidence(amplitude))?;
            for _ in 0..32 {
                let middle = (under + over) / 2.0;
                *(if has_evidence(middle) {
                    &mut over
                } else {
                    &mut under
                }) = middle;
            }
            Some(stepped(if is_over { over } else { under }))
        })
    }

    /// Tries bursts of several amplitudes, frequencies and lengths, each followed by `end`, and
    /// appends the first that gives a spindle.
    fn with_spindle(&self, parameters: &Parameters, end: impl Fn(&mut Self)) -> Option<Self> {
        let [low, high] = parameters.band;
        let in_band = parameters.sef_limit.max((low + high) / 2.0);
        let shortest = hops(parameters.min_duration).max(3);
        // A long burst must grow in amplitude, because it raises the running mean that it has to
        // exceed.
        for (first, last) in [
            (8.0, 8.0),
            (25.0, 25.0),
            (3.0, 25.0),
            (1.0, 1.0),
            (0.2, 25.0),
        ] {
            for hz in [in_band, parameters.sef_limit + 1.0, 15.0, 16.0] {
                for length in
                    [1, 0, 2, -1, 3, -2, 5].map(|more| shortest.saturating_add_signed(more))
                {
                    let mut trial = self.clone();
                    for hop in 0..length {
                        let gain = first * f64::powf(last / first, hop as f64 / length as f64);
                        trial.tone(hz, gain * QUIET, HOP);
                    }
                    let before = trial.spindles();
                    end(&mut trial);
                    if trial.spindles() > before {
                        return Some(trial);
                    }
                }
            }
        }
        None
    }

    fn tone(&mut self, hz: f64, amplitude: f64, samples: usize) {
        for _ in 0..samples {
            self.phase += TAU * hz / self.rate;
            let sample = Sample::from_counts((amplitude * self.phase.sin()).round() as i32);
            let step = self.model.push(sample, &mut ());
            self.samples += 1;
            self.add(Some(sample), step.evidence, step.spindle);
        }
    }

    fn flush(&mut self) {
        let spindle = self.model.flush(&mut ());
        self.add(None, false, spindle);
    }

    fn add(&mut self, sample: Option<Sample>, evidence: bool, spindle: Option<Span>) {
        self.steps.push(Step {
            sample,
            evidence,
            spindle: spindle.map(|span| (self.samples - 1 - span.onset, span.length)),
        });
    }
}

/// Converts seconds to hops, rounding up. It uses the paper's 256 Hz, whatever the core's rate.
fn hops(seconds: f64) -> usize {
    (seconds * spindle_model::RATE / HOP as f64).ceil() as usize
}
