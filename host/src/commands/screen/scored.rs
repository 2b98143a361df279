//! Recordings with people's marks, as examples to learn from.

use super::reading::{ReadingOptions, span};
use crate::options::warn;
use anyhow::{Result, ensure};
use rayon::prelude::*;
use spindle_analysis::score::shared_seconds;
use spindle_methods::screen::{EPOCH, Example, Extractor, Settings};
use spindle_recording::{Mark, Marks, same_channel};
use spindle_training::{Entry, read_list};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Scored {
    /// A list of scored recordings, as for `spindle train`, or the DREAMS folder. --channel, --rate
    /// and --unit stand in for its empty cells
    list: PathBuf,

    #[command(flatten)]
    reading: ReadingOptions,
}

/// For each of some settings, the same epochs.
type Examples = Vec<Vec<Example>>;

impl Scored {
    pub fn entries(&self) -> Result<Vec<Entry>> {
        Ok(read_list(&self.list)?)
    }

    /// The files that no output may replace.
    pub fn inputs(&self, entries: &[Entry]) -> Vec<PathBuf> {
        let listed =
            (entries.iter()).flat_map(|entry| entry.marks.iter().chain([&entry.recording]));
        listed.chain([&self.list]).cloned().collect()
    }

    /// Every usable epoch that was scored. One holds a spindle if a mark starts in it.
    pub fn examples(&self, entries: &[Entry], settings: &[Settings]) -> Result<Examples> {
        let extractors = settings.iter().map(Extractor::new);
        let extractors = extractors.collect::<Result<Vec<_>, _>>()?;
        let read = |entry: &Entry| {
            let subject = entries
                .iter()
                .take_while(|other| other.subject != entry.subject);
            self.night(entry, subject.count(), &extractors)
        };
        let nights: Vec<Examples> = entries.par_iter().map(read).collect::<Result<_>>()?;
        let pooled = |index: usize| {
            nights
                .iter()
                .flat_map(|night| &night[index])
                .copied()
                .collect()
        };
        Ok((0..settings.len()).map(pooled).collect())
    }

    fn night(&self, entry: &Entry, subject: usize, extractors: &[Extractor]) -> Result<Examples> {
        let source = self.options_for(entry).open(&entry.recording)?;
        let marks = marks(entry, source.recording().duration())?;
        let mut examples = vec![Vec::new(); extractors.len()];
        for channel in source.channels() {
            let counts = |mark: &&Mark| {
                let own = mark.channel.as_deref();
                own.is_none_or(|own| same_channel(own, channel.label()))
            };
            let onsets: Vec<f64> = marks.iter().filter(counts).map(|mark| mark.onset).collect();
            ensure!(
                marks.is_empty() || !onsets.is_empty(),
                "{}: its marks are for another channel than {}; name theirs in a column `channel`",
                entry.recording.display(),
                channel.label()
            );
            let mut epochs = self.reading.features(&source, channel, extractors)?;
            if let Some(scored) = &entry.scored {
                epochs.retain(|&index, _| shared_seconds(scored, &[span(index)]) > EPOCH - 1e-6);
            }
            for (index, all) in epochs {
                let holds_spindle = onsets
                    .iter()
                    .any(|onset| (onset / EPOCH).floor() == index as f64);
                for (examples, features) in examples.iter_mut().zip(all) {
                    examples.push(Example {
                        features,
                        holds_spindle,
                        subject,
                    });
                }
            }
        }
        ensure!(
            !examples[0].is_empty(),
            "{}: no whole epoch of {EPOCH} s is both scored and usable; check its rate, or take it \
             off the list",
            entry.recording.display()
        );
        Ok(examples)
    }

    fn options_for(&self, entry: &Entry) -> ReadingOptions {
        let mut reading = self.reading.clone();
        let options = &mut reading.recording;
        options.rate = entry.reading.rate.or(options.rate);
        options.unit = entry.reading.unit.or(options.unit);
        if let Some(channel) = &entry.channel {
            options.channel = vec![channel.clone()];
        }
        reading
    }
}

/// Of all scorers.
fn marks(entry: &Entry, seconds: f64) -> Result<Vec<Mark>> {
    let mut all = Vec::new();
    for path in &entry.marks {
        let file = Marks::read(path)?;
        warn(&file.warnings);
        let marks = file.of_kind("spindle")?;
        let late = marks.iter().filter(|mark| mark.onset >= seconds).count();
        if late > 0 {
            warn(&[format!(
                "{}: {late} marks start after the recording's end, at {seconds:.0} s; check its rate",
                path.display()
            )]);
        }
        all.extend(marks);
    }
    Ok(all)
}
