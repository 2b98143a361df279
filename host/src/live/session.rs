//! A night on a live board, from setting it up to the finished recording.

use super::backlog::take_over;
use super::inputs::Inputs;
use super::journal::{Journal, Totals};
use super::monitor::{Monitor, Quality};
use super::options::ListenOptions;
use super::update::Update;
use crate::driver::{Acquisition, Report, Task};
use crate::{Board, InputError, Note, RunError};
use spindle_model::protocol::{Arming, Capability, Counters};
use spindle_model::{ADC_RATE, Setup};
use spindle_recording::LiveWriter;
use std::time::Duration;

/// A board that detects and triggers on its own ADC, with the model checking it.
pub struct Session {
    acquisition: Acquisition,
    journal: Journal,
    monitor: Monitor,
    reports: Vec<Report>,
    /// The board's counters before the session.
    counters: Counters,
    is_alone: bool,
    /// Whether the last poll reached the board.
    is_connected: bool,
}

impl Session {
    /// Creates the recording, sets the board up and starts it. `notes` gets what was chosen, and
    /// the log of a board that was running alone.
    pub fn start(
        mut board: Board,
        options: &ListenOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self, RunError> {
        let mut adc_inputs = None;
        loop {
            let inputs = options.electrodes.inputs(adc_inputs)?;
            let (setup, changes) =
                (options.setup(&inputs)?).for_board(board.identity().capabilities);
            if setup.adc.is_some() {
                let purpose = "change its montage, gain or lead-off sensing";
                board.require(Capability::AdcSetup, purpose)?;
            }
            let task = task(options, &setup, &inputs)?;
            let counters = board.counters()?;
            // The file comes first, so that a bad name does not disturb the board.
            let recording = create(options, &setup, &inputs)?;
            let mut reports = Vec::new();
            let started = match take_over(&mut board, notes) {
                Ok(()) => Acquisition::start(board, task, &mut reports).map_err(|failed| *failed),
                Err(error) => Err((board, error)),
            };
            let error;
            (board, error) = match started {
                Ok(acquisition) => {
                    notes.extend(changes.into_iter().map(Note::warning));
                    notes.extend(seed_note(options, &setup));
                    let count_size = setup.adc.unwrap_or_default().microvolts_per_count();
                    return Ok(Self {
                        acquisition,
                        monitor: Monitor::new(inputs.chosen.len(), count_size, setup),
                        journal: Journal::new(inputs, count_size, recording),
                        reports,
                        counters,
                        is_alone: options.alone,
                        is_connected: true,
                    });
                }
                Err(failed) => failed,
            };
            // The file holds nothing, and would stand in the way of the next try.
            recording.into_iter().for_each(LiveWriter::discard);
            // A part with four or six channels shows only now, and "all inputs" then means its own.
            match error.adc_inputs() {
                Some(inputs) if adc_inputs.is_none() => adc_inputs = Some(inputs),
                _ => return Err(error.into()),
            }
        }
    }

    /// Appends what is new, also on an error, and says whether more will come. Call it again
    /// within a second or so: after two without a host, the board disarms unless it is `alone`.
    pub fn poll(&mut self, updates: &mut Vec<Update>) -> Result<bool, RunError> {
        if self.journal.failure.is_some() {
            self.stop();
        }
        let more = self.acquisition.poll(&mut self.reports);
        self.is_connected = more.is_ok();
        let known = updates.len();
        for report in self.reports.drain(..) {
            self.journal.take(report, updates);
        }
        for update in &updates[known..] {
            if let Update::Samples { microvolts, .. } = update {
                self.monitor.push(microvolts);
            }
        }
        updates.extend(
            self.monitor
                .hum(&self.journal.inputs)
                .into_iter()
                .map(Update::Note),
        );
        let status = self.acquisition.board().status();
        updates.extend(
            self.monitor
                .lead_off(status, &self.journal.inputs)
                .map(Update::Note),
        );
        Ok(more?)
    }

    /// Pauses or resumes the trigger at the next poll. Detection and the recording go on.
    pub fn pause(&mut self, pause: bool) {
        self.acquisition.pause(pause);
    }

    /// Has [`Self::poll`] come to an end, once it has given all that the board has.
    pub fn stop(&mut self) {
        self.acquisition.stop();
    }

    /// The names of the channels, in the order of each row of samples.
    pub fn labels(&self) -> &[String] {
        &self.journal.inputs.labels
    }

    pub fn totals(&self) -> Totals {
        self.journal.totals
    }

    pub fn is_armed(&self) -> bool {
        self.acquisition.board().status().arming != Arming::Disarmed
    }

    /// The state of each channel.
    pub fn qualities(&self) -> Vec<Quality> {
        let off = self.acquisition.board().status().lead_off();
        let channels = self.journal.inputs.chosen.iter().zip(&self.journal.faults);
        let quality = |((input, fault), &quality): ((&usize, &Option<_>), &Quality)| match quality {
            _ if off >> input & 1 == 1 => Quality::Off,
            Quality::Rms(_) if fault.is_some() => Quality::Held,
            other => other,
        };
        channels.zip(&self.monitor.qualities).map(quality).collect()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn losses(&self) -> crate::driver::Losses {
        self.acquisition.board().losses()
    }

    /// Completes the recording, after the last poll. It fails if the recording could not be
    /// written, or if board and model differed at any time.
    pub fn finish(mut self, notes: &mut Vec<Note>) -> Result<(), RunError> {
        self.journal.finish();
        let now = self
            .is_connected
            .then(|| self.acquisition.board_mut().counters());
        let counted = now
            .and_then(Result::ok)
            .map(|now| now.since(&self.counters));
        if let Some(Counters {
            overflows,
            overruns,
            ..
        }) = counted
            && (overflows > 0 || overruns > 0)
        {
            notes.push(Note::warning(format!(
                "the board counted {overflows} queue overflows and {overruns} ADC overruns"
            )));
        }
        if self.is_alone && self.is_connected {
            notes.push(Note::plain(match self.journal.totals.is_paused {
                true => "The board goes on alone, but it is paused, and will not fire.",
                false => {
                    "The board goes on alone, armed. Its reset button or `spindle pulse` stops it."
                }
            }));
        }
        match (self.journal.difference, self.journal.failure) {
            (Some(how), failure) => {
                notes.extend(failure.map(|error| Note::warning(error.to_string())));
                Err(RunError::Differs(how))
            }
            (None, Some(error)) => Err(InputError::from(error).into()),
            (None, None) => Ok(()),
        }
    }
}

fn task(options: &ListenOptions, setup: &Setup, inputs: &Inputs) -> crate::Result<Task> {
    Ok(Task {
        registers: inputs.on_board(setup).registers()?,
        adc: (setup.adc.map(|adc| adc.registers(inputs.mask()))).transpose()?,
        channels: inputs.running(),
        arming: match (options.trigger.trigger, options.alone) {
            (false, _) => Arming::Disarmed,
            (true, false) => Arming::Attended,
            (true, true) => Arming::Alone,
        },
        samples: options.samples()?,
        reconnect: Duration::from_secs(options.reconnect.unwrap_or(60).into()),
    })
}

fn create(
    options: &ListenOptions,
    setup: &Setup,
    inputs: &Inputs,
) -> crate::Result<Option<LiveWriter>> {
    let Some(path) = &options.record else {
        return Ok(None);
    };
    let stored = serde_json::json!(setup).to_string();
    let mut file = LiveWriter::create(path, &inputs.labels, ADC_RATE as u32, &stored)?;
    file.set_gain(setup.adc.unwrap_or_default().gain);
    Ok(Some(file))
}

fn seed_note(options: &ListenOptions, setup: &Setup) -> Option<Note> {
    let trigger = setup.settings.trigger.as_ref()?;
    let is_drawn = trigger.sham > 0.0 && options.trigger.seed.is_none();
    is_drawn.then(|| Note::plain(format!("the shams are drawn with --seed {}", trigger.seed)))
}
