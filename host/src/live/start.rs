//! Starts a [`Session`] from its options, for either source.

use super::backlog::take_over;
use super::inputs::Inputs;
use super::journal::Journal;
use super::lsl::{Amplifier, Channels, Connection, Markers};
use super::options::ListenOptions;
use super::session::Session;
use super::source::Source;
use crate::driver::{Acquisition, Relay, Report, Task};
use crate::{Board, Note, RunError};
use spindle_model::Setup;
use spindle_model::protocol::{Arming, Capability, Counters};
use spindle_recording::LiveWriter;
use std::time::Duration;

/// The default of `--reconnect` for a board, in seconds.
const RECONNECT: u32 = 60;
/// The default of `--max-age`, in seconds. Any later, and the spindle is nearly over.
const OLDEST: f64 = 0.5;
/// The default of `--max-age` for slow waves, added to `--lead`. It is about an eighth of a wave.
const OLDEST_FOR_A_PHASE: f64 = 0.15;

/// The parts of a session that are prepared before its source starts.
struct Plan {
    inputs: Inputs,
    setup: Setup,
    /// The board's counters before the session, if there is a board.
    counters: Option<Counters>,
    recording: Option<LiveWriter>,
    /// What the user is told once the session has started.
    notes: Vec<Note>,
}

pub(super) fn start(
    board: Option<Board>,
    options: &ListenOptions,
    notes: &mut Vec<Note>,
) -> Result<Session, RunError> {
    options.refuse_options_of_other_source()?;
    // The markers' stream comes first, so that its receivers can connect before the first event.
    let markers = options.lsl_out.as_deref().map(Markers::new).transpose()?;
    let mut reports = Vec::new();
    let (plan, source) = match (&options.lsl, board) {
        (Some(name), board) => start_stream(name, board, options, notes)?,
        (None, Some(board)) => start_adc(board, options, &mut reports, notes)?,
        (None, None) => refuse!("a session needs a source of samples; give --port, --lsl or both"),
    };
    notes.extend(plan.notes);
    let journal = Journal::new(plan.inputs, &plan.setup, plan.recording);
    let mut session = Session::new(source, journal, plan.setup, reports);
    (session.markers, session.counters) = (markers, plan.counters);
    session.is_alone = options.alone;
    Ok(session)
}

fn start_adc(
    mut board: Board,
    options: &ListenOptions,
    reports: &mut Vec<Report>,
    notes: &mut Vec<Note>,
) -> Result<(Plan, Source), RunError> {
    let mut adc_inputs = None;
    loop {
        let inputs = options.electrodes.inputs(adc_inputs)?;
        let (plan, task) = Plan::new(Some(&mut board), inputs, options)?;
        let started = match take_over(&mut board, notes) {
            Ok(()) => Acquisition::start(board, task, reports).map_err(|failed| *failed),
            Err(error) => Err((board, error)),
        };
        let error;
        (board, error) = match started {
            Ok(acquisition) => return Ok((plan, Source::Adc(acquisition.into()))),
            Err(failed) => failed,
        };
        plan.discard();
        // A chip with four or six channels is recognised only now, so choose the inputs again and
        // retry.
        match error.adc_inputs() {
            Some(inputs) if adc_inputs.is_none() => adc_inputs = Some(inputs),
            _ => return Err(error.into()),
        }
    }
}

fn start_stream(
    name: &str,
    mut board: Option<Board>,
    options: &ListenOptions,
    notes: &mut Vec<Note>,
) -> Result<(Plan, Source), RunError> {
    let connection = Connection::find(name)?;
    let (channels, inputs) =
        Channels::choose(&connection.channels, connection.rate(), options, notes)?;
    notes.push(connection.introduce(inputs.delay));
    let (plan, task) = Plan::new(board.as_mut(), inputs, options)?;
    let oldest = (plan.setup.slow_wave).map_or(OLDEST, |aim| aim.lead + OLDEST_FOR_A_PHASE);
    let oldest = options.max_age.unwrap_or(oldest);
    let patience = (options.reconnect).map(|seconds| Duration::from_secs(seconds.into()));
    let started = (board.as_mut())
        .map_or(Ok(()), |board| take_over(board, notes))
        .and_then(|()| Relay::start(board, task))
        .map_err(RunError::from)
        .and_then(|relay| Amplifier::start(connection, channels, relay, oldest, patience));
    match started {
        Ok(amplifier) => Ok((plan, Source::Stream(amplifier.into()))),
        Err(error) => {
            plan.discard();
            Err(error)
        }
    }
}

impl Plan {
    /// Creates the recording without changing the board, so that a bad file name does not disturb a
    /// running board.
    fn new(
        mut board: Option<&mut Board>,
        inputs: Inputs,
        options: &ListenOptions,
    ) -> Result<(Self, Task), RunError> {
        let (mut setup, mut changes) = (options.setup(&inputs)?, Vec::new());
        if let Some(board) = &board {
            (setup, changes) = setup.for_board(board.identity().capabilities);
        }
        match (&options.lsl, &board) {
            (Some(_), _) => setup.adc = None,
            (None, Some(board)) if setup.adc.is_some() || options.invert => {
                let purpose = "change its montage, gain or lead-off sensing, or invert its samples";
                board.require(Capability::AdcSetup, purpose)?;
            }
            _ => {}
        }
        let task = task(options, &setup, &inputs)?;
        changes.extend(options.trigger.polarity_note().map(|note| note.text));
        let notes = changes.into_iter().map(Note::warning);
        let plan = Self {
            counters: board.as_mut().map(|it| it.counters()).transpose()?,
            recording: create_recording(options, &setup, &inputs)?,
            notes: notes.chain(seed_note(options, &setup)).collect(),
            inputs,
            setup,
        };
        Ok((plan, task))
    }

    /// Deletes the recording, which holds nothing and would stand in the way of the next try.
    fn discard(self) {
        self.recording.into_iter().for_each(LiveWriter::discard);
    }
}

fn task(options: &ListenOptions, setup: &Setup, inputs: &Inputs) -> crate::Result<Task> {
    let mut adc = (setup.adc.map(|adc| adc.registers(inputs.mask()))).transpose()?;
    if let Some(adc) = &mut adc {
        adc.inverted ^= options.invert;
    }
    Ok(Task {
        registers: match options.lsl {
            Some(_) => setup.registers()?,
            None => inputs.on_board(setup).registers()?,
        },
        adc,
        channels: inputs.running(),
        arming: match (options.trigger.is_on(), options.alone) {
            (false, _) => Arming::Disarmed,
            (true, false) => Arming::Attended,
            (true, true) => Arming::Alone,
        },
        samples: options.samples(inputs.rate)?,
        reconnect: Duration::from_secs(options.reconnect.unwrap_or(RECONNECT).into()),
    })
}

fn create_recording(
    options: &ListenOptions,
    setup: &Setup,
    inputs: &Inputs,
) -> crate::Result<Option<LiveWriter>> {
    let Some(path) = &options.record else {
        return Ok(None);
    };
    let stored = serde_json::json!(setup).to_string();
    let mut file = LiveWriter::create(path, &inputs.labels, inputs.rate as u32, &stored)?;
    file.set_gain(setup.adc.unwrap_or_default().gain);
    if options.invert {
        file.annotate(
            0,
            0,
            "inverted: the samples were negated before they were stored",
        )?;
    }
    Ok(Some(file))
}

fn seed_note(options: &ListenOptions, setup: &Setup) -> Option<Note> {
    let trigger = setup.settings.trigger.as_ref()?;
    let is_drawn = trigger.sham > 0.0 && options.trigger.seed.is_none();
    is_drawn.then(|| Note::plain(format!("the shams are drawn with --seed {}", trigger.seed)))
}
