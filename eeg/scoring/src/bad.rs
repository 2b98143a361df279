//! Recognises the labels and rows that mark bad stretches of EEG.

use crate::SleepStage;
use crate::marks::{Marks, Texts, is_ours};
use crate::rows::{Placed, Role, Row, Sheet};
use spindle_recording::error::Result;
use spindle_recording::words::plain_words;
use spindle_recording::{Mark, Recording, bids};
use std::path::PathBuf;

const ARTEFACT_STEMS: [&str; 4] = ["artefact", "artifact", "artefakt", "artefatt"];
/// The starts of words that put an artefact on another sensor, as in NSRR's `SpO2 artifact`.
const OTHER_SENSORS: &str = "spo2 sao2 sat oxi oxy resp flow nasal thor abd effort puls pleth ecg ekg \
                             heart temp press blood co2 tcco2 etco2 snor leg limb posit";
/// Whole words that deny an artefact, end one, or name another sensor.
const DENIALS: [&str; 9] = [
    "no", "non", "not", "without", "free", "end", "ph", "hr", "ok",
];
/// The names of columns that flag an epoch, and what they hold for a bad one.
const FLAGS: [(&str, &str); 2] = [
    (
        "artefact artifact artefacts artifacts artefakt bad isbad exclude excluded reject rejected",
        "1 1.0 true yes y x artefact artifact bad",
    ),
    ("quality signalquality", "poor bad"),
];

/// Whether a label marks bad EEG: MNE's `BAD_`, BrainVision's `Bad Interval`, or an artefact that
/// is not said to be on another sensor.
pub fn says_bad(label: &str) -> bool {
    let label = label.split(['|', '@']).next().unwrap_or_default();
    let words = plain_words(label);
    let is_artefact = |word: &String| ARTEFACT_STEMS.iter().any(|stem| word.contains(stem));
    let is_elsewhere = |word: &String| {
        DENIALS.contains(&word.as_str()) || OTHER_SENSORS.split(' ').any(|it| word.starts_with(it))
    };
    starts_as_mnes(label) || words.iter().any(is_artefact) && !words.iter().any(is_elsewhere)
}

fn starts_as_mnes(label: &str) -> bool {
    let label = label.trim_start().trim_start_matches("Comment/");
    label
        .get(..3)
        .is_some_and(|start| start.eq_ignore_ascii_case("bad"))
}

/// With no length, only MNE's kind counts: it marks where two recordings were joined.
pub(crate) fn is_bad(mark: &Mark) -> bool {
    let test = if mark.duration > 0.0 {
        says_bad
    } else {
        starts_as_mnes
    };
    mark.label.as_deref().is_some_and(test)
}

/// The rows of a hypnogram that are labelled as artefact, or whose epoch is flagged.
pub(crate) fn rows(sheet: &Sheet, stages: usize, placed: &Placed, epoch: f64) -> Vec<Mark> {
    let is_among = |list: &str, word: &str| list.split(' ').any(|it| it.eq_ignore_ascii_case(word));
    let flag = |column| {
        let name = plain_words(&sheet.name(column)).concat();
        Some((column, FLAGS.iter().find(|flag| is_among(flag.0, &name))?.1))
    };
    let flags: Vec<(usize, &str)> = sheet.columns().filter_map(flag).collect();
    let labels = sheet.with_role(Role::Label).into_iter().map(|it| it.0);
    let labels = labels.chain([stages]).flat_map(|column| {
        let bad = sheet.distinct(column).into_iter().filter(|it| says_bad(it));
        bad.take(1000).map(move |label| (column, label))
    });
    let labels: Vec<(usize, &str)> = labels.collect();
    let texts = Texts::of(sheet, &serde_json::Value::Null);
    let mut marks = Vec::new();
    for (row, &(onset, duration)) in sheet.rows.iter().zip(&placed.times) {
        let is_flagged = |row: &Row| flags.iter().any(|it| is_among(it.1, row.cell(it.0)));
        let duration = match duration.filter(|&seconds| seconds > 0.0) {
            own if is_flagged(row) => own.unwrap_or(epoch),
            Some(own) if labels.iter().any(|it| row.cell(it.0) == it.1) => own,
            _ => continue,
        };
        marks.extend(texts.channels_of(row).into_iter().map(|channel| Mark {
            onset,
            duration,
            label: None,
            channel,
        }));
    }
    marks
}

/// SleepTrip and SpiSOP put a 1 beside the stage of an epoch with an artefact, and name no column.
/// Other programs put other things there, so such epochs get a warning, and are not left out.
pub(crate) fn unnamed_flags(sheet: &Sheet, stages: usize) -> Option<String> {
    let is_pair = sheet.names.is_empty() && stages == 0 && sheet.columns().count() == 2;
    (is_pair && sheet.distinct(1).into_iter().eq(["0", "1"])).then(|| {
        let count = sheet.rows.iter().filter(|row| row.cell(1) == "1").count();
        format!(
            "the second column flags {count} epochs, but they are still analysed; to leave them \
             out as artefact, name the columns `stage` and `artefact` in a header line"
        )
    })
}

/// The bad stretches among a recording's own annotations. Those of a live file tell what the
/// board's guard did, and its replay does the same again.
pub fn annotated_as_bad(recording: &Recording) -> Result<Vec<Mark>> {
    if recording.live_settings().is_some() {
        return Ok(Vec::new());
    }
    let marks = recording.annotations()?.into_iter().map(Mark::from);
    Ok(marks.filter(is_bad).collect())
}

/// The BIDS events that belong to a recording, unless spindle wrote them or the recording.
pub fn events_of(recording: &Recording) -> Option<PathBuf> {
    if recording.live_settings().is_some() {
        return None;
    }
    let is_events = |path: &PathBuf| path.to_string_lossy().ends_with("events.tsv");
    bids::tables_of(recording.path()).find(is_events)
}

impl Marks {
    /// The marks whose label says that the EEG is bad.
    #[doc(hidden)]
    pub fn bad(&self) -> impl Iterator<Item = Mark> {
        self.all.iter().filter(|mark| is_bad(mark)).cloned()
    }

    /// The marks that count in a file of stretches to leave out. That is all of them, but among
    /// stages or detected events only the bad ones.
    #[doc(hidden)]
    pub fn excluded(&self) -> Vec<Mark> {
        let is_other = |label: &str| {
            let stage = SleepStage::from_label(label);
            is_ours(label) || stage.is_some_and(SleepStage::is_scored)
        };
        match self.labels().into_keys().flatten().any(is_other) {
            true => self.bad().collect(),
            false => self.all.clone(),
        }
    }
}
