//! One scored recording, read once and kept in the forms that training needs.

use crate::distortion::Clip;
use crate::examples::Examples;
use crate::{Entry, Error, Result, scored};
use fastrand::Rng;
use spindle_analysis::Source;
use spindle_analysis::score::{Interval, union};
use spindle_model::learned::FRAME;
use spindle_model::learned::bands::{Energies, Filters};
use spindle_model::learned::frames::Frames;
use spindle_model::{RATE, Sample, front_end};
use spindle_recording::{Marks, Recording, same_channel};
use std::path::Path;

/// A recording gives no more examples than so many seconds would, so that memory stays small.
const MOST_SECONDS: f64 = 3600.0;
/// Each scored second is in about so many distorted clips.
const COPIES: f64 = 4.0;
/// A recording gives no more clips than this.
const MOST_CLIPS: f64 = 120.0;
/// Each clip starts the detector afresh, which teaches it young baselines.
const CLIP_SECONDS: f64 = 90.0;

/// Signal without a gap.
pub(crate) struct Stretch {
    /// Seconds from the recording's start.
    pub start: f64,
    pub frames: Vec<Energies>,
}

impl Stretch {
    /// `detuning` multiplies the bands' edges.
    pub fn new(start: f64, mut samples: &[Sample], detuning: f64) -> Self {
        let filters = Filters::detuned(RATE, detuning);
        let mut frames = Frames::new(&front_end::Registers::new(RATE), &filters);
        Self {
            start,
            frames: std::iter::from_fn(|| frames.next(&mut samples)).collect(),
        }
    }

    /// The time of a frame's last sample, at which it is judged.
    pub fn time(&self, frame: usize) -> f64 {
        self.start + (frame * FRAME + FRAME - 1) as f64 / RATE
    }
}

/// A recording's band energies, its marks, and the examples drawn from both.
pub struct Lesson {
    pub(crate) subject: String,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) scored: Vec<Interval>,
    /// The union of the scorers, within the scored time.
    pub(crate) marks: Vec<Interval>,
    pub(crate) first_scorer: Vec<Interval>,
    pub(crate) examples: Examples,
    /// Which channel was picked, what was left out, and what is odd about the files.
    pub notes: Vec<String>,
}

impl Lesson {
    pub fn read(entry: &Entry) -> Result<Self> {
        let mut notes = Vec::new();
        let source = open(entry, &mut notes)?;
        let scorers = entry
            .marks
            .iter()
            .map(|path| read_marks(path, &source, &mut notes));
        let scorers = scorers.collect::<Result<Vec<_>>>()?;
        let (runs, analysed) = read_runs(&source)?;
        let (marks, duration) = (union(scorers.concat()), source.recording().duration());
        let scored = entry
            .scored
            .clone()
            .unwrap_or_else(|| scored::around(&marks, duration));
        let scored = scored::common(&scored, &analysed);
        if scored.is_empty() {
            let problem = "none of its signal was scored; check its marks, or if it was scored and \
                           holds no spindle, write `all` in a column `scored`";
            return Err(Error::input(&entry.recording, problem));
        }
        let (seconds, usable) = (scored::seconds(&scored), scored::seconds(&analysed));
        if entry.scored.is_none() && seconds < usable - 1.0 {
            notes.push(format!(
                "{:.1} of {:.1} min count as scored, since the rest is far from any mark; \
                 a column `scored` overrules this",
                seconds / 60.0,
                usable / 60.0
            ));
        }
        let within = |marks: &[Interval]| -> Vec<_> {
            let marks = marks.iter().copied();
            marks
                .filter(|mark| scored::holds(&scored, mark.middle()))
                .collect()
        };
        let stretch = |(start, samples): &Run| Stretch::new(*start, samples, 1.0);
        let mut lesson = Self {
            subject: entry.subject.clone(),
            stretches: runs.iter().map(stretch).collect(),
            marks: within(&marks),
            first_scorer: within(&scorers[0]),
            scored,
            examples: Examples::default(),
            notes,
        };
        lesson.draw_examples(&runs);
        Ok(lesson)
    }

    /// Half of the examples come from the signal as it is, and half from distorted clips.
    fn draw_examples(&mut self, runs: &[Run]) {
        let seconds = scored::seconds(&self.scored);
        // The seed is the lesson's own, so that the others in the list do not change it.
        let onsets = self.marks.iter().map(|mark| (mark.start * 1e3) as u64);
        let mut random = Rng::with_seed(onsets.fold(0, u64::wrapping_add));
        let share = (MOST_SECONDS / seconds).min(1.0);
        for stretch in &self.stretches {
            (self.examples).draw(stretch, &self.marks, &self.scored, share, &mut random);
        }
        let count = (COPIES * seconds / CLIP_SECONDS).ceil().min(MOST_CLIPS);
        for number in 0..count as usize {
            let middle = time_after(&self.scored, (number as f64 + 0.5) / count * seconds);
            let clip = clip(runs, middle);
            let share = share * seconds / (count * clip.span().duration());
            let stretch = clip.distorted(&self.marks, &mut random);
            (self.examples).draw(&stretch, &self.marks, &self.scored, share, &mut random);
        }
    }
}

/// The start in seconds and the samples of some signal without a gap.
type Run = (f64, Vec<Sample>);

fn open(entry: &Entry, notes: &mut Vec<String>) -> Result<Source> {
    let recording = Recording::open(&entry.recording, entry.reading)?;
    let selection = recording.select(entry.channel.as_deref())?;
    notes.extend(recording.warnings().iter().cloned().chain(selection.notes));
    if selection.channels.len() > 1 {
        let problem = "a row of the list names several of its channels; give each its own row";
        return Err(Error::input(&entry.recording, problem));
    }
    Ok(Source::new(recording, selection.channels)?)
}

/// Also gives the time that is not flat or clipped.
fn read_runs(source: &Source) -> Result<(Vec<Run>, Vec<Interval>)> {
    let mut blocks = source.blocks::<Sample>(RATE)?;
    let mut runs: Vec<Run> = Vec::new();
    for block in &mut blocks {
        let mut block = block?;
        let samples = block.channels.swap_remove(0);
        match runs.last_mut() {
            Some((_, run)) if block.offset > 0 => run.extend(samples),
            _ => runs.push((block.run_start, samples)),
        }
    }
    Ok((runs, blocks.analysed(0).to_vec()))
}

/// One scorer's marks. Where they name several channels, only this channel's count.
fn read_marks(path: &Path, source: &Source, notes: &mut Vec<String>) -> Result<Vec<Interval>> {
    let file = Marks::read(path)?;
    let mut marks = file.of_kind("spindle")?;
    notes.extend(file.warnings);
    let (label, duration) = (source.channels()[0].label(), source.recording().duration());
    if marks.iter().any(|mark| mark.channel != marks[0].channel) {
        marks.retain(|mark| {
            mark.channel
                .as_ref()
                .is_none_or(|own| same_channel(own, label))
        });
        if marks.is_empty() {
            let problem = format!(
                "its marks are on other channels than {label}; name one of them in a column `channel`"
            );
            return Err(Error::input(path, problem));
        }
    }
    if let Some(mark) = marks.iter().find(|mark| mark.duration <= 0.0) {
        let problem = format!(
            "the mark at {} s has no duration; training needs one for each",
            mark.onset
        );
        return Err(Error::input(path, problem));
    }
    let all = marks.len();
    marks.retain(|mark| mark.onset < duration);
    let late = format!(
        "{} of its {all} marks start after the recording's end at {duration:.0} s",
        all - marks.len()
    );
    if marks.len() * 2 < all {
        let problem = format!("{late}; check the rate, and that the marks are in seconds");
        return Err(Error::input(path, problem));
    } else if marks.len() < all {
        notes.push(format!("{}: {late}", path.display()));
    }
    Ok(union(
        marks
            .iter()
            .map(|mark| Interval::new(mark.onset, mark.duration)),
    ))
}

/// The time by which `seconds` of the intervals have passed.
fn time_after(intervals: &[Interval], mut seconds: f64) -> f64 {
    let mut time = 0.0;
    for interval in intervals {
        time = interval.start + seconds;
        seconds -= interval.duration();
        if seconds <= 0.0 {
            break;
        }
    }
    time
}

fn clip(runs: &[Run], middle: f64) -> Clip {
    let (start, samples) = &runs[runs
        .partition_point(|run| run.0 <= middle)
        .saturating_sub(1)];
    let length = samples.len().min((CLIP_SECONDS * RATE) as usize);
    let first =
        (((middle - start - CLIP_SECONDS / 2.0) * RATE) as usize).min(samples.len() - length);
    Clip::new(start + first as f64 / RATE, &samples[first..][..length])
}
