//! One scored recording, read once and kept in the forms that training needs.

use crate::distortion::Clip;
use crate::examples::Examples;
use crate::list::in_list_terms;
use crate::{Entry, Error, Result, scored};
use fastrand::Rng;
use spindle_analysis::score::{Interval, union};
use spindle_analysis::{Note, Reference, Scorer, Source, Target};
use spindle_model::learned::FRAME;
use spindle_model::learned::frames::{Energies, energies};
use spindle_model::{RATE, Sample};
use spindle_recording::Recording;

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
    pub fn new(start: f64, samples: &[Sample], detuning: f64) -> Self {
        Self {
            start,
            frames: energies(samples, RATE, detuning),
        }
    }

    /// The time of a frame's last sample, at which it is judged.
    pub fn time(&self, frame: usize) -> f64 {
        self.start + (frame * FRAME + FRAME - 1) as f64 / RATE
    }
}

/// A recording's band energies, its marks, and the examples drawn from both.
pub struct ScoredRecording {
    pub(crate) subject: String,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) scored: Vec<Interval>,
    /// The union of the scorers, within the scored time.
    pub(crate) marks: Vec<Interval>,
    pub(crate) first_scorer: Vec<Interval>,
    pub(crate) examples: Examples,
}

impl ScoredRecording {
    /// `marks_channel` is as `--marks-channel` has it.
    pub fn read(entry: &Entry, marks_channel: Option<&str>, notes: &mut Vec<Note>) -> Result<Self> {
        let first = notes.len();
        let read = Self::read_row(entry, marks_channel, notes);
        notes[first..]
            .iter_mut()
            .for_each(|note| note.text = in_list_terms(&note.text));
        read.map_err(|error| match error {
            Error::Recording(error) => Error::Usage(in_list_terms(&error.to_string())),
            other => other,
        })
    }

    fn read_row(entry: &Entry, marks_channel: Option<&str>, notes: &mut Vec<Note>) -> Result<Self> {
        let source = open(entry, notes)?;
        let duration = source.recording().duration();
        let target = Target {
            channels: &source.labels(),
            marks_channel,
            time_line: source.recording().into(),
            reading: Some(&entry.marks_reading),
        };
        let reference = Reference::load(&entry.marks, "spindle", target, notes)?;
        reference.scorers.iter().try_for_each(check_marks)?;
        let (runs, analysed) = read_runs(&source)?;
        let marks = reference.union(None);
        let stated = match (&entry.scored, &reference.scored) {
            (Some(listed), Some(marked)) => Some(scored::common(listed, marked)),
            (listed, marked) => listed.clone().or(marked.clone()),
        };
        let is_stated = stated.is_some();
        let scored = stated.unwrap_or_else(|| scored::around(&marks, duration));
        let scored = scored::common(&scored, &analysed);
        if scored.is_empty() {
            let problem = "none of its signal was scored; check its marks, or if it was scored and \
                           holds no spindle, write `all` in a column `scored`";
            return Err(Error::file(&entry.recording, problem));
        }
        let (seconds, usable) = (scored::seconds(&scored), scored::seconds(&analysed));
        if !is_stated && seconds < usable - 1.0 {
            notes.push(Note::plain(format!(
                "{:.1} of {:.1} min count as scored, since the rest is far from any mark; \
                 a column `scored` overrules this",
                seconds / 60.0,
                usable / 60.0
            )));
        }
        let within = |marks: &[Interval]| -> Vec<_> {
            let marks = marks.iter().copied();
            marks
                .filter(|mark| scored::holds(&scored, mark.middle()))
                .collect()
        };
        let stretch = |(start, samples): &Run| Stretch::new(*start, samples, 1.0);
        let mut recording = Self {
            subject: entry.subject.clone(),
            stretches: runs.iter().map(stretch).collect(),
            marks: within(&marks),
            first_scorer: within(&union(reference.scorers[0].intervals(None))),
            scored,
            examples: Examples::default(),
        };
        recording.draw_examples(&runs);
        Ok(recording)
    }

    /// Half of the examples come from the signal as it is, and half from distorted clips.
    fn draw_examples(&mut self, runs: &[Run]) {
        let seconds = scored::seconds(&self.scored);
        // The seed is the recording's own, so that the others in the list do not change it.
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

fn open(entry: &Entry, notes: &mut Vec<Note>) -> Result<Source> {
    let recording = Recording::open(&entry.recording, entry.reading)?;
    let source = Source::new(recording, entry.channel.as_deref(), notes)?;
    match (source.channels(), &entry.channel) {
        ([_], _) => Ok(source),
        // A live file's default is every channel, and a row stands for one.
        (_, None) => source.with_channels(source.recording().select(None)?.channels),
        _ => {
            let problem = "a row of the list names several of its channels; give each its own row";
            Err(Error::file(&entry.recording, problem))
        }
    }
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
    Ok((runs, blocks.coverage(0).analysed.clone()))
}

/// A score can bear these faults, but a fit would learn them.
fn check_marks(scorer: &Scorer) -> Result<()> {
    let (inside, outside) = (scorer.marks.len(), scorer.outside);
    let problem = if let Some(mark) = scorer.marks.iter().find(|mark| mark.duration <= 0.0) {
        let onset = mark.onset;
        format!("the mark at {onset} s has no duration; training needs one for each")
    } else if outside > inside {
        format!(
            "{outside} of its {} marks start after the recording's end; check the rate, and that \
             the marks are in seconds",
            inside + outside
        )
    } else {
        return Ok(());
    };
    Err(Error::file(&scorer.path, problem))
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
