//! The status line, and what it says about each channel's signal.

use super::inputs::Inputs;
use indicatif::{ProgressBar, ProgressStyle};
use spindle_model::protocol::{Adc, Arming, Status};
use spindle_model::{ADC_RATE, Sample};
use std::io::Write;
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(250);
/// A loose electrode can come and go hundreds of times a second.
const BETWEEN_WARNINGS: Duration = Duration::from_secs(5);

pub struct Monitor {
    /// Hidden unless stderr is a terminal.
    line: ProgressBar,
    channels: Vec<Channel>,
    drawn: Instant,
    warned: Option<Instant>,
    /// The electrodes that the last warning named.
    off: Vec<String>,
}

struct Channel {
    input: usize,
    label: String,
    second: Vec<i32>,
    quality: String,
}

impl Monitor {
    pub fn new(inputs: &Inputs) -> Self {
        let style = ProgressStyle::with_template("{wide_msg}");
        let channel = |(&input, label): (&usize, &String)| Channel {
            input,
            label: label.clone(),
            second: Vec::new(),
            quality: "-".into(),
        };
        Self {
            line: ProgressBar::no_length()
                .with_style(style.unwrap_or(ProgressStyle::default_spinner())),
            channels: inputs
                .chosen
                .iter()
                .zip(&inputs.labels)
                .map(channel)
                .collect(),
            drawn: Instant::now(),
            warned: None,
            off: Vec::new(),
        }
    }

    /// Takes a count of each chosen channel.
    pub fn push(&mut self, counts: &[i32]) {
        for (channel, &count) in self.channels.iter_mut().zip(counts) {
            channel.second.push(count);
            if channel.second.len() == ADC_RATE as usize {
                channel.quality = quality(&channel.second);
                channel.second.clear();
            }
        }
    }

    pub fn show(&mut self, status: Status, counts: impl FnOnce() -> String) {
        let is_off = |channel: &&Channel| status.lead_off() >> channel.input & 1 == 1;
        let off: Vec<_> = self
            .channels
            .iter()
            .filter(is_off)
            .map(|c| c.label.clone())
            .collect();
        let may_warn = self
            .warned
            .is_none_or(|time| time.elapsed() > BETWEEN_WARNINGS);
        if off != self.off && may_warn && status.adc != Adc::Off {
            self.say(&match off.is_empty() {
                true => "All electrodes are on again.".into(),
                false => format!("warning: lead-off on {}", off.join(", ")),
            });
            (self.off, self.warned) = (off, Some(Instant::now()));
        }
        if self.drawn.elapsed() > REDRAW {
            let describe = |channel| {
                let quality = if is_off(&channel) {
                    "off"
                } else {
                    &channel.quality
                };
                format!("{}:{quality}", channel.label)
            };
            let channels: Vec<_> = self.channels.iter().map(describe).collect();
            let armed = if status.arming == Arming::Disarmed {
                ""
            } else {
                "ARMED  "
            };
            self.line
                .set_message(format!("{armed}{}  {}", counts(), channels.join(" ")));
            self.drawn = Instant::now();
        }
    }

    /// Lets `print` write to the terminal without the status line in its way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.line.suspend(print)
    }

    pub fn say(&self, message: &str) {
        // A night goes on when its terminal has gone.
        self.aside(|| writeln!(std::io::stderr(), "{message}").ok());
    }

    pub fn close(&self) {
        self.line.finish_and_clear();
    }
}

/// The RMS about the mean, or what is wrong.
fn quality(counts: &[i32]) -> String {
    let railed = |&count: &i32| count <= Sample::MIN.counts() || count >= Sample::MAX.counts();
    let mean = |value: &dyn Fn(f64) -> f64| {
        counts.iter().map(|&count| value(count.into())).sum::<f64>() / counts.len() as f64
    };
    let offset = mean(&|count| count);
    let rms = mean(&|count| (count - offset).powi(2)).sqrt() * Sample::MICROVOLTS_PER_COUNT;
    match (counts.iter().any(railed), rms < 0.5) {
        (true, _) => "clipped".into(),
        (false, true) => "flat".into(),
        (false, false) => format!("{rms:.0}µV"),
    }
}
