//! The causal detector and trigger, for samples from your own amplifier.

use crate::driver::Board;
use crate::live::guard;
use crate::options::{MethodOptions, TriggerOptions};
use crate::{Result, RunError};
use spindle_analysis::{Block, Detection, Engine, Event, Inlet, Kind, Note, RATES};
use spindle_model::{Bank, RATE, Registers, Sample};

/// What a [`Stream`] looks for. Only `rate` must be given.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct StreamOptions {
    /// The sampling rate in Hz
    #[cfg_attr(feature = "cli", arg(long))]
    pub rate: f64,

    /// Run the detector at the signal's own rate, which must then be 240 to 272 Hz, instead of
    /// resampling to 256 Hz. This avoids the resampler's delay
    #[cfg_attr(feature = "cli", arg(long))]
    pub own_rate: bool,

    /// Turn on the guard, as in `spindle listen`: neither detect nor trigger on a channel that is
    /// flat, clipped or has a gross artefact
    #[cfg_attr(feature = "cli", arg(long))]
    pub guard: bool,

    /// The guard treats a change of more than this within 0.1 s as a gross artefact [default: 500]
    #[cfg_attr(feature = "cli", arg(long, value_name = "MICROVOLTS"))]
    pub artefact_limit: Option<f64>,

    /// The detector.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub method: MethodOptions,

    /// Whether and when it triggers.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub trigger: TriggerOptions,
}

/// Takes microvolts in blocks of any size, and gives each event as soon as it is known.
///
/// On a signal with no gaps and no flat or clipped stretches, the events equal those of
/// [`detect`](crate::detect), but have no measures. One exception: a slow-wave trigger on a signal
/// that needs resampling uses a resampler with less delay, so events can differ by a sample.
pub struct Stream {
    /// The sampling rates of the signal and of the detector, in Hz.
    rates: [f64; 2],
    registers: Registers,
    inlets: Vec<Inlet>,
    /// An unused inlet, cloned to reset the others at a flush.
    fresh: Inlet,
    /// The resampler's delay in seconds. A slow-wave trigger is decided early by this much.
    delay: f64,
    engine: Box<dyn Engine<RunError, Sample = Sample> + Sync>,
    notes: Vec<Note>,
    /// Samples per channel: the number pushed, and the number that the engine has processed.
    counts: [u64; 2],
    /// What `counts` was at the last flush.
    origin: [u64; 2],
}

impl Stream {
    /// Starts a detector for each label.
    pub fn new(labels: &[String], options: &StreamOptions) -> Result<Self> {
        let (from, [least, most]) = (options.rate, [RATES.start(), RATES.end()]);
        if !RATES.contains(&from) {
            refuse!(
                "the rate is {from} Hz, but spindle detection needs {least} to {most} Hz; check \
                 --rate"
            );
        } else if labels.is_empty() {
            refuse!("a stream needs a channel; give a label for each");
        }
        let to = if options.own_rate { from } else { RATE };
        let mut setup = options.method.setup(to, &options.trigger, labels)?;
        if options.guard {
            setup.guard = Some(guard(options.artefact_limit));
        } else if options.artefact_limit.is_some() {
            refuse!("--artefact-limit does nothing while the guard is off; add --guard");
        }
        // The resampler used for files has a varying delay, which would add jitter to the phase.
        let (fresh, delay) = match &mut setup.slow_wave {
            Some(aim) => {
                let inlet;
                (inlet, aim.signal_delay) = Inlet::prompt(from, to);
                (inlet, aim.signal_delay)
            }
            None => (Inlet::new(from, to), 0.0),
        };
        let registers = setup.registers()?;
        Ok(Self {
            rates: [from, to],
            inlets: vec![fresh.clone(); labels.len()],
            fresh,
            delay,
            engine: Box::new(Bank::new(&registers, labels.len())),
            notes: Vec::new(),
            registers,
            counts: [0; 2],
            origin: [0; 2],
        })
    }

    /// Runs the detector on a board instead of the model. Call this before the first sample. The
    /// trigger pin stays disarmed.
    pub fn on(mut self, mut board: Board) -> Result<Self, RunError> {
        if self.counts != [0; 2] {
            refuse!("the stream has already had samples; attach the board before the first push");
        }
        board.load(&self.registers, self.inlets.len())?;
        self.notes = board.warnings().iter().map(Note::warning).collect();
        self.engine = Box::new(board);
        Ok(self)
    }

    /// Warnings that an older board is running something other than the defaults. Show them to the
    /// user after [`Self::on`].
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Processes the next samples of each channel, in µV, and returns the new events. NaN marks a
    /// missing sample, at which that channel's detector rests.
    pub fn push(&mut self, channels: &[&[f64]]) -> Result<Vec<Event>, RunError> {
        self.check(channels)?;
        self.counts[0] += channels[0].len() as u64;
        let inlets = self.inlets.iter_mut().zip(channels);
        let samples: Vec<_> = inlets
            .map(|(inlet, microvolts)| inlet.push(microvolts))
            .collect();
        self.run(samples, false)
    }

    /// Ends the signal, and returns the spindles that were still in progress. The detectors restart
    /// for any further samples, but onsets keep counting from the stream's start.
    pub fn flush(&mut self) -> Result<Vec<Event>, RunError> {
        let finish = |inlet| std::mem::replace(inlet, self.fresh.clone()).finish();
        let samples: Vec<_> = self.inlets.iter_mut().map(finish).collect();
        let events = self.run(samples, true);
        self.origin = self.counts;
        events
    }

    fn check(&self, channels: &[&[f64]]) -> Result<()> {
        let (given, count) = (channels.len(), self.inlets.len());
        if given != count {
            refuse!(
                "the block has {given} channels, but the stream has {count}; give a row for each \
                 label"
            );
        } else if channels.iter().any(|one| one.len() != channels[0].len()) {
            refuse!("the block's channels differ in length; pad the shorter one with NaN");
        }
        Ok(())
    }

    fn run(&mut self, channels: Vec<Vec<Sample>>, ends: bool) -> Result<Vec<Event>, RunError> {
        let (block, mut found) = (Block::of(self.counts[1], channels), Vec::new());
        self.counts[1] += block.len() as u64;
        self.engine.push(&block, &mut found)?;
        ends.then(|| self.engine.flush(&mut found)).transpose()?;
        // A spindle is known soon after its end, so this is about the order in which they became known.
        found.sort_by_key(|one| (one.onset + one.length as u64, one.channel));
        let ([from, to], origin) = (self.rates, self.origin);
        let event = |found: Detection| {
            let mut onset = origin[0] as f64 / from + (found.onset - origin[1]) as f64 / to;
            if found.kind != Kind::Spindle {
                onset += self.delay;
            }
            Event::new(found.kind, found.channel, onset, found.length as f64 / to)
        };
        Ok(found.into_iter().map(event).collect())
    }
}
