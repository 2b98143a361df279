//! Sleep stages over time, from any of the forms that scoring programs write.

mod codes;
mod request;
mod stage;
mod table;

pub use request::HypnogramOptions;
pub use stage::{Coding, Stage};

use crate::encoding::read_all;
use crate::error::{InFile, Outcome, Result, quoted, refuse};
use crate::mark::Mark;
use crate::recording::Recording;
use crate::source::Source;
use crate::{edf, limits, xml};
use chrono::NaiveDateTime;
use codes::{Entry, Key};
use request::{Request, Scoring};
use std::path::Path;

/// A stretch of one stage, in seconds from the recording's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    pub stage: Stage,
}

#[derive(Clone, Debug)]
pub struct Hypnogram {
    spans: Vec<Span>,
    warnings: Vec<String>,
}

impl Hypnogram {
    /// Reads a hypnogram. One that is far from the recording's `duration` is refused.
    pub fn read(path: &Path, options: HypnogramOptions, duration: Option<f64>) -> Result<Self> {
        let start = None;
        Self::load(&Request {
            path,
            options,
            duration,
            start,
        })
        .in_file(path)
    }

    /// As [`Hypnogram::read`], and an EDF+ hypnogram with another start time is moved to fit.
    pub fn for_recording(
        path: &Path,
        options: HypnogramOptions,
        recording: &Recording,
    ) -> Result<Self> {
        let (duration, start) = (Some(recording.duration()), recording.contents.known_start());
        Self::load(&Request {
            path,
            options,
            duration,
            start,
        })
        .in_file(path)
    }

    /// Takes a stage for each epoch, as labels such as `N2` or as numbers. They are checked like the
    /// lines of a file, also against the recording's `duration` if that is given.
    ///
    /// ```
    /// use spindle_recording::{Hypnogram, HypnogramOptions, Stage};
    ///
    /// let stages = Hypnogram::from_epochs(["W", "N1", "N2"], HypnogramOptions::default(), None)?;
    /// assert_eq!(stages.stage_at(75.0), Stage::N2);
    /// # Ok::<(), spindle_recording::Error>(())
    /// ```
    pub fn from_epochs(
        stages: impl IntoIterator<Item = impl ToString>,
        options: HypnogramOptions,
        duration: Option<f64>,
    ) -> Result<Self> {
        let made = || {
            check_epoch(options)?;
            let mut warnings = Vec::new();
            let key = Key {
                coding: options.coding,
                ..Key::default()
            };
            let stages = key.stages(&numbered(stages)?, &mut warnings)?;
            let scoring = Scoring::Epochs(stages, options.epoch.unwrap_or(30.0));
            Self::checked(&scoring, duration, warnings)
        };
        made().in_file(Path::new("hypnogram"))
    }

    /// The stages among a recording's own annotations, if it has any.
    pub fn embedded(recording: &Recording) -> Result<Option<Self>> {
        let marks = recording.annotations()?.into_iter().map(Mark::from);
        let stages = staged(marks, 0.0);
        // A technician's note such as `awake` or `R` is no scoring.
        let is_sleep = |stage| [Stage::N1, Stage::N2, Stage::N3].contains(&stage);
        let scored = |&(_, duration, stage): &(f64, f64, Stage)| {
            is_sleep(stage) && stages.len() > 2 || duration >= 20.0 && stage != Stage::Unscored
        };
        let is_scoring = stages.iter().any(scored);
        Ok(is_scoring.then(|| Self {
            spans: Scoring::Timed(stages, 30.0).spans(Some(recording.duration())),
            warnings: Vec::new(),
        }))
    }

    pub fn stage_at(&self, seconds: f64) -> Stage {
        let next = self.spans.partition_point(|span| span.end <= seconds);
        let span = self.spans.get(next).filter(|span| span.start <= seconds);
        span.map_or(Stage::Unscored, |span| span.stage)
    }

    /// Sorted, and with no overlap. Time between them is unscored.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Where the last span ends.
    pub fn duration(&self) -> f64 {
        self.spans.last().map_or(0.0, |span| span.end)
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn load(request: &Request) -> Outcome<Self> {
        check_epoch(request.options)?;
        let mut warnings = Vec::new();
        let scoring = match Source::open(request.path)? {
            Source::Edf(file) => from_edf(file, request, &mut warnings)?,
            Source::Text(source) => match read_all(source)? {
                text if xml::is_xml(&text) => from_xml(&text, request, &mut warnings)?,
                text => table::read(&text, request, &mut warnings)?,
            },
        };
        Self::checked(&scoring, request.duration, warnings)
    }

    fn checked(scoring: &Scoring, duration: Option<f64>, warnings: Vec<String>) -> Outcome<Self> {
        let spans = scoring.spans(duration);
        let mut hypnogram = Self { spans, warnings };
        if hypnogram
            .spans
            .iter()
            .all(|span| span.stage == Stage::Unscored)
        {
            refuse!("it holds no sleep stages, such as W, N1, N2, N3 and R");
        }
        limits::check_duration(hypnogram.duration())?;
        if let Some(duration) = duration {
            hypnogram.check_length(duration, scoring)?;
        }
        Ok(hypnogram)
    }

    fn check_length(&mut self, recording: f64, scoring: &Scoring) -> Outcome<()> {
        let own = self.duration();
        // Some files run on to a full day with an unscored span.
        let scored = self.spans.iter().rfind(|s| s.stage != Stage::Unscored);
        let excess = scored.map_or(0.0, |span| span.end) - recording;
        let lack = recording - own;
        let lengths = format!(
            "the hypnogram lasts {own:.0} s ({:.1} min) and the recording {recording:.0} s ({:.1} min)",
            own / 60.0,
            recording / 60.0
        );
        if lack.max(excess) > (0.2 * recording).max(60.0) {
            let fitting = |count: usize| {
                let mut usual = [1.0, 2.0, 4.0, 5.0, 10.0, 15.0, 20.0, 30.0, 60.0].into_iter();
                usual.find(|epoch| (epoch * count as f64 / recording - 1.0).abs() < 0.02)
            };
            match scoring {
                Scoring::Epochs(stages, _) if let Some(epoch) = fitting(stages.len()) => {
                    refuse!("{lengths}; if its epochs last {epoch} s, give --epoch {epoch}")
                }
                _ => refuse!(
                    "{lengths}; is it of another night? If only a part was scored, fill the rest with `?`"
                ),
            }
        }
        if lack >= 30.0 {
            self.warnings
                .push(format!("{lengths}; the rest is unscored"));
        } else if excess >= 30.0 {
            self.warnings
                .push(format!("{lengths}; the excess is not used"));
        }
        Ok(())
    }
}

impl Scoring {
    fn spans(&self, recording: Option<f64>) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        let mut add = |start: f64, end: f64, stage| match spans.last_mut() {
            _ if end <= start.max(0.0) => {}
            Some(last) if last.stage == stage && start - last.end < 1e-6 => last.end = end,
            _ => spans.push(Span {
                start: start.max(0.0),
                end,
                stage,
            }),
        };
        match self {
            Self::Epochs(stages, epoch) => {
                for (index, &stage) in stages.iter().enumerate() {
                    add(index as f64 * epoch, (index + 1) as f64 * epoch, stage);
                }
            }
            Self::Timed(entries, epoch) => {
                let mut entries = entries.clone();
                // A short movement noted inside an epoch does not end the epoch's stage.
                entries.retain(|&(_, duration, stage)| {
                    stage != Stage::Unscored || duration == 0.0 || duration >= epoch.min(20.0)
                });
                entries.sort_by(|a, b| a.0.total_cmp(&b.0));
                let only_changes = entries.windows(2).all(|pair| pair[0].2 != pair[1].2);
                let last_end = recording.filter(|_| only_changes);
                for (index, &(onset, duration, stage)) in entries.iter().enumerate() {
                    let next = entries.get(index + 1).map(|next| next.0);
                    let end = match duration {
                        0.0 => next.or(last_end).unwrap_or(onset + epoch),
                        _ => (onset + duration).min(next.unwrap_or(f64::INFINITY)),
                    };
                    add(onset, end, stage);
                }
            }
        }
        spans
    }
}

/// The marks that name a stage, moved by `shift` seconds.
fn staged(marks: impl IntoIterator<Item = Mark>, shift: f64) -> Vec<(f64, f64, Stage)> {
    let entry = |mark: Mark| {
        let label = mark.label?;
        let stage = Stage::from_label(&label)?;
        // With no duration, `Movement` or `Artifact` is a note, not an epoch.
        let is_note = stage == Stage::Unscored && mark.duration == 0.0 && !label.contains('?');
        (!is_note).then_some((mark.onset + shift, mark.duration, stage))
    };
    marks.into_iter().filter_map(entry).collect()
}

fn from_edf(
    file: std::fs::File,
    request: &Request,
    warnings: &mut Vec<String>,
) -> Outcome<Scoring> {
    let edf = edf::open(file, None)?;
    let shift = start_shift(edf.known_start(), request, warnings);
    let marks = edf.annotations()?.into_iter().map(Mark::from);
    let epoch = request.options.epoch.unwrap_or(30.0);
    Ok(Scoring::Timed(staged(marks, shift), epoch))
}

/// Seconds by which a hypnogram starts after its recording.
fn start_shift(own: Option<NaiveDateTime>, request: &Request, warnings: &mut Vec<String>) -> f64 {
    let (Some(own), Some(recording)) = (own, request.start) else {
        return 0.0;
    };
    let shift = (own - recording).as_seconds_f64();
    if shift.abs() < 1.0 {
        return 0.0;
    }
    let overlaps = request
        .duration
        .is_some_and(|duration| shift.abs() < duration);
    let reading = if overlaps {
        "its stages are moved to match"
    } else {
        "both are taken to start together"
    };
    warnings.push(format!(
        "the hypnogram starts at {own} and the recording at {recording}; {reading}"
    ));
    if overlaps { shift } else { 0.0 }
}

fn from_xml(text: &str, request: &Request, warnings: &mut Vec<String>) -> Outcome<Scoring> {
    let document = xml::parse(text)?;
    let root = document.root();
    let epoch = match (request.options.epoch, xml::field(root, "EpochLength")) {
        (Some(epoch), _) => epoch,
        (None, Some(_)) => xml::seconds(root, "EpochLength")?,
        (None, None) => 30.0,
    };
    let entries = numbered(xml::elements(root, "SleepStage").map(xml::content))?;
    if entries.is_empty() {
        let events = xml::scored_events(&document, |name| Stage::from_label(name).is_some())?;
        return Ok(Scoring::Timed(staged(events, 0.0), epoch));
    }
    let key = Key {
        coding: Some(Coding::Nsrr),
        ..Key::default()
    };
    Ok(Scoring::Epochs(key.stages(&entries, warnings)?, epoch))
}

fn check_epoch(options: HypnogramOptions) -> Outcome<()> {
    if options.epoch.is_some_and(|s| !(s > 0.0 && s <= 3600.0)) {
        refuse!("--epoch must be above 0 and at most 3600 seconds");
    }
    Ok(())
}

fn numbered(labels: impl IntoIterator<Item = impl ToString>) -> Outcome<Vec<(usize, Entry)>> {
    let entry = |(epoch, label): (usize, String)| match Entry::parse(&label) {
        Some(entry) => Ok((epoch, entry)),
        None => refuse!("epoch {epoch}: {} is no sleep stage", quoted(&label)),
    };
    let labels = labels.into_iter().map(|label| label.to_string());
    (1..).zip(labels).map(entry).collect()
}
