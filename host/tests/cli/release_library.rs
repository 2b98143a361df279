//! A program written against the library of commit a09a271. It names each documented item with the
//! type that it had, and so stops compiling if one changes. Do not adapt it.
#![allow(clippy::type_complexity)]

use spindle::evaluate::{self, Scores, Trial};
use spindle::live::{
    self, Check, Electrode, ElectrodeOptions, Electrodes, ListenOptions, LiveEvent, Quality,
    SelfTest, Session, Totals, Update,
};
use spindle::model::learned::{Asleep, Weights};
use spindle::model::{
    AdcSetup, Fault, Guard, Mains, Montage, Registers, Settings, SettingsError, Setup, synthetic,
};
use spindle::options::{
    MarkOptions, MethodOptions, RecordingOptions, SlowWaveOptions, StageOptions, TriggerOptions,
};
use spindle::screen::{self, ApplyOptions, Census, Epoch, ReadingOptions, ScoredList, Screening};
use spindle::{
    Board, BoardJob, ByStage, Coding, Cohort, CohortTotals, CohortUpdate, Coupling, Couplings,
    Coverage, Error, Event, Findings, Hypnogram, Input, InputError, InspectOptions, Inspection,
    Interval, Job, Kind, Marks, Means, Measures, Night, Note, Options, Outputs, Page, Recording,
    Rhythm, RunError, Score, ScoreCounts, ScoreOptions, Stage, Start, Stream, StreamOptions,
    Summary, TableFormat, Times, TrainOptions, Unit, Verified, WaveShape, Workers,
};
use std::io::Write;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

type Notes = Vec<Note>;
type Checked<T> = Result<T, InputError>;
type Ran<T> = Result<T, RunError>;

/// Compiles only if a type has these public fields.
macro_rules! fields {
    ($owner:ty { $($field:ident: $kind:ty),* $(,)? }) => {
        $(let _: fn(&$owner) -> &$kind = |owner| &owner.$field;)*
    };
}

#[test]
fn an_array_and_a_stream_give_the_releases_events() {
    let microvolts = synthetic::eeg(1, 200.0, 120.0).microvolts;
    let mut options = Options::default();
    options.trigger.trigger = true;
    let recording = Recording::from_vec(microvolts.clone(), 200.0).unwrap();
    let findings = spindle::detect(recording, &options).unwrap();
    let sum = |events: &[Event]| {
        let ends = events.iter().map(|event| event.onset + event.duration);
        (events.len(), (256.0 * ends.sum::<f64>()).round())
    };
    assert_eq!(sum(&findings.night.events), (27, 472_042.0));

    let mut streaming = StreamOptions::default();
    (streaming.rate, streaming.trigger) = (200.0, options.trigger);
    let mut stream = Stream::new(&["C3".into()], &streaming).unwrap();
    let mut events = stream.push(&[&microvolts]).unwrap();
    events.extend(stream.flush().unwrap());
    assert_eq!(sum(&events), sum(&findings.night.events));

    signatures();
    options_and_results();
}

fn signatures() {
    let _: fn(Input, &Options, &mut Notes) -> Checked<Job> = Job::open;
    let _: [Input; 2] = ["a".into(), Input::File(PathBuf::new())];
    let _: fn(Box<Recording>) -> Input = Input::Open;
    let _: fn(&Job) -> &Recording = Job::recording;
    let _: fn(&Job) -> Checked<Findings> = Job::detect;
    let _: fn(&Job, &Outputs, &mut dyn Write) -> Checked<Findings> = Job::detect_into;
    let _: fn(&Findings) -> &Job = Findings::job;
    let _: [fn(&Findings, &Path) -> Checked<()>; 2] =
        [Findings::write_events, Findings::write_summary];
    let _: fn(&Findings, bool) -> Vec<String> = Findings::overview;
    let _: fn(&Job, &Path, &[PathBuf], &MarkOptions, &mut Notes) -> Checked<Page> = Page::create;
    let _: fn(Page, &Findings, &[Note]) -> Checked<()> = Page::write;
    let _: fn(&Outputs, &[PathBuf]) -> bool = Outputs::is_cohort;
    let _ = |options: &Options, outputs: &Outputs| -> Checked<(usize, CohortTotals)> {
        let cohort = Cohort::find(&[], options, outputs, &mut Vec::new())?;
        let totals = cohort.run(&mut Vec::new(), |update: CohortUpdate| {
            let _: (&Path, &str, &[Note]) = (update.path, update.name, update.notes);
            let _: Result<Option<&Findings>, &InputError> = update.outcome;
        })?;
        Ok((cohort.nights(), totals))
    };

    type Progress<'a> = &'a mut (dyn FnMut(f64) -> ControlFlow<()> + Send);
    let _: fn(Job) -> Checked<BoardJob> = BoardJob::new;
    let _: fn(&BoardJob, &mut Board) -> Ran<Findings> = BoardJob::detect;
    let _: fn(&BoardJob, &mut Board, Progress) -> Ran<Verified> = BoardJob::verify;
    let _: fn(Stream, Board) -> Ran<Stream> = Stream::on;
    let _: fn(InputError) -> RunError = RunError::Input;
    let _: fn(Error) -> RunError = RunError::Board;
    let _: fn(String) -> RunError = RunError::Differs;
    let _ = |samples: u64, events: usize| RunError::Stopped { samples, events };

    let _: fn(Board, &ListenOptions, &mut Notes) -> Ran<Session> = Session::start;
    let _: fn(&mut Session, &mut Vec<Update>) -> Ran<bool> = Session::poll;
    let _: fn(&mut Session, bool) = Session::pause;
    let _: fn(&mut Session) = Session::stop;
    let _: fn(&Session) -> &[String] = Session::labels;
    let _: fn(&Session) -> Totals = Session::totals;
    let _: fn(&Session) -> bool = Session::is_armed;
    let _: fn(&Session) -> Vec<Quality> = Session::qualities;
    let _: fn(Session, &mut Notes) -> Ran<()> = Session::finish;
    let _ = |onset: f64, microvolts: Vec<f64>| Update::Samples { onset, microvolts };
    let _: (fn(LiveEvent) -> Update, fn(Note) -> Update) = (Update::Event, Update::Note);
    let _: fn(&mut Board, &mut Notes) -> Result<Vec<LiveEvent>, Error> = live::backlog;
    let _: fn(Board, &ElectrodeOptions, &mut Notes) -> Ran<Check> = Check::new;
    let _: fn(&Check) -> String = Check::chip;
    let _: fn(&mut Check) -> Ran<Vec<SelfTest>> = Check::self_test;
    let _: fn(&mut Check) -> Ran<Electrodes> = Check::electrodes;
    let _: fn(&ListenOptions) -> Checked<()> = ListenOptions::check;
    let _: fn(&ElectrodeOptions) -> Checked<()> = ElectrodeOptions::check;

    let _: fn(&MethodOptions, f64, &TriggerOptions, &[String]) -> Checked<Setup> =
        MethodOptions::setup;
    let _: fn(&str) -> MethodOptions = MethodOptions::named;
    let _: fn() -> StageOptions = StageOptions::none;
    let _: fn(Settings) -> Setup = Setup::from;
    let _: fn(&Setup) -> Option<Setup> = Setup::for_older_board;
    let _: fn(&Setup) -> Result<Registers, SettingsError> = Setup::registers;
    let _: fn(&str) -> Option<Weights> = Weights::built_in;

    let _: fn(&Path, &InspectOptions, &mut Notes) -> Checked<Inspection> = spindle::inspect;
    let _: fn(&Path, &[PathBuf], &ScoreOptions, &mut Notes) -> Checked<Score> = spindle::score;
    let _: fn(&Score) -> serde_json::Value = Score::json;
    let _ = |path: &Path, notes: &mut Notes| -> Checked<(serde_json::Value, Asleep)> {
        let fitted = spindle::train(path, path, &TrainOptions::default(), notes)?;
        let sleep = spindle::train_asleep(path, path, &MarkOptions::default(), notes)?;
        Ok((fitted.json(), sleep.asleep))
    };
    let _: fn(&Path, &MethodOptions, &TriggerOptions) -> Checked<Trial> = evaluate::method;
    let _: fn(&Path, &MethodOptions, &TriggerOptions) -> Checked<Vec<Trial>> =
        evaluate::every_method;
    let _: fn(
        &Path,
        &MethodOptions,
        &TriggerOptions,
        &MarkOptions,
        &mut Notes,
    ) -> Checked<Vec<evaluate::Outcome>> = evaluate::list;
    let _: fn(&Trial) -> Scores = Trial::pooled;
    let _: fn(&ScoredList, &screen::Settings, &Path, &mut Notes) -> Checked<Census> = screen::train;
    let _ = |path: &Path, options: &ApplyOptions| -> Checked<Vec<Epoch>> {
        Screening::open(path, options, &mut Vec::new())?.epochs()
    };

    let _: fn(&Night) -> Vec<Summary> = Night::summary;
    let _: fn(&Night, Kind) -> Vec<Interval> = Night::intervals;
    let _: fn(&mut Night, Hypnogram, &[Stage]) = Night::stage;
    let _: fn(&Event) -> Option<Rhythm> = Event::rhythm;
    let _: fn(&Event) -> Option<WaveShape> = Event::wave;
    let _: [fn(&Event) -> Option<f64>; 2] = [Event::peak_time, Event::trough_time];
    let _: fn(&Summary) -> Option<f64> = Summary::density;
    let _: fn(&ByStage) -> Option<f64> = ByStage::share_in_n2_and_n3;
    let _: [Stage; 6] = Stage::ALL;
    let _ = ByStage([0; 6]);
    let _ = |stage| match stage {
        Stage::Wake | Stage::N1 | Stage::N2 | Stage::N3 | Stage::Rem | Stage::Unscored => {}
    };
    let _ = |start: f64, end: f64| Interval { start, end };
    let _: Option<(Workers, Fault, Coupling)> = None;

    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    fn cloned<T: Clone>() {}
    let _ = [shared::<Findings>, shared::<BoardJob>, shared::<Stream>];
    let _ = [sent::<Session>, cloned::<Job>, cloned::<Options>];
}

fn options_and_results() {
    type Pair = Option<[f64; 2]>;
    type Number = Option<f64>;
    type Text = Option<String>;
    type File = Option<PathBuf>;
    fields! { Options { wall_clock: bool, confidence: bool, recording: RecordingOptions, stages: StageOptions,
    method: MethodOptions, trigger: TriggerOptions, slow_waves: SlowWaveOptions } }
    fields! { RecordingOptions { channel: Vec<String>, rate: Number, unit: Option<Unit>, invert: bool,
    start: Option<Start> } }
    fields! { StageOptions { hypnogram: File, stages: Vec<Stage>, stage_coding: Option<Coding>, stage_column: Text,
    stage_scorer: Text, stage_times: Option<Times>, epoch: Number, epochs: Option<Vec<String>> } }
    fields! { MethodOptions { method: Text, mains: Option<Mains>, band: Pair, factor: Number, history: Number,
    min_duration: Number, max_duration: Number, sef_limit: Number, join_adjacent: Option<bool>, weights: File,
    sensitivity: Number, set: Vec<String>, occipital: Text } }
    fields! { TriggerOptions { trigger: bool, trigger_channels: Vec<String>, asleep: bool, asleep_weights: File,
    delay: Number, width: Number, refractory: Number, sham: Number, seed: Option<u32> } }
    fields! { SlowWaveOptions { slow_waves: bool, sw_band: Pair, sw_negative_duration: Pair, sw_positive_duration: Pair,
    sw_negative_amplitude: Pair, sw_positive_amplitude: Pair, sw_peak_to_peak: Pair, sw_largest: Number,
    sw_seed: Option<u64> } }
    fields! { MarkOptions { marks_channel: Text, scorer: Text, mark_times: Option<Times> } }
    fields! { Outputs { out: File, format: Option<TableFormat>, summary: File, resume: bool } }
    fields! { StreamOptions { rate: f64, own_rate: bool, method: MethodOptions, trigger: TriggerOptions } }
    fields! { ListenOptions { duration: Number, record: File, alone: bool, reconnect: Option<u32>, no_guard: bool,
    artefact_limit: Number, electrodes: ElectrodeOptions, method: MethodOptions, trigger: TriggerOptions } }
    fields! { ElectrodeOptions { channel: Vec<String>, labels: Vec<String>, montage: Option<Montage>, gain: Option<u8>,
    no_bias: bool, no_lead_off: bool } }
    fields! { InspectOptions { recording: RecordingOptions, stages: StageOptions, marks: MarkOptions } }
    fields! { ScoreOptions { duration: Number, kind: Text, channel: Text, start: Option<Start>, marks: MarkOptions,
    stages: StageOptions } }
    fields! { TrainOptions { calibrate: bool, weights: File, folds: File, marks: MarkOptions } }
    fields! { ApplyOptions { classifier: File, reading: ReadingOptions, stages: StageOptions } }
    fields! { Setup { settings: Settings, mains: Option<Mains>, guard: Option<Guard>, asleep: Option<Asleep>,
    continuous_draws: bool, adc: Option<AdcSetup> } }
    fields! { AdcSetup { montage: Montage, gain: u8, bias: bool, lead_off: bool } }
    fields! { Guard { artefact: f64 } }

    fields! { Findings { night: Night, notes: Notes } }
    fields! { Verified { findings: Findings, samples: u64, seconds: f64 } }
    fields! { CohortTotals { analysed: usize, skipped: usize, failed: Vec<PathBuf> } }
    fields! { Night { channels: Vec<Coverage>, events: Vec<Event>, band: Range<f64> } }
    fields! { Coverage { label: String, analysed: Vec<Interval>, left_out: Vec<Interval> } }
    fields! { Event { onset: f64, duration: f64, kind: Kind, channel: usize, stage: Stage, measures: Option<Measures>,
    so_phase: Option<f32>, confidence: Option<f32> } }
    fields! { Summary { channel: usize, kind: Kind, stage: Option<Stage>, minutes: f64, count: usize, slow: usize,
    fast: usize, means: Means, coupling: Option<Couplings> } }
    fields! { Means { duration: Number, frequency: Number, peak_to_peak: Number, slope: Number } }
    fields! { Inspection { recording: Option<Recording>, hypnogram: Option<Hypnogram>, marks: Option<Marks> } }
    fields! { Score { counts: ScoreCounts, by_stage: Option<ByStage> } }
    fields! { LiveEvent { onset: f64, duration: f64, trial_type: &'static str, channel: Text,
    wall_clock: Option<SystemTime> } }
    fields! { Totals { samples: u64, spindles: u64, triggers: u64, shams: u64, withheld: u64, gaps: u64,
    lost_samples: u64, lost_events: u64, rate: Number, is_paused: bool } }
    fields! { Electrodes { channels: Vec<Electrode>, fault: Text } }
    fields! { Note { text: String } }
}
