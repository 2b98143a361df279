//! Reads a channel, and computes the features of each epoch.

use crate::Result;
use crate::options::RecordingOptions;
use spindle_analysis::score::{Interval, shared_seconds};
use spindle_analysis::{Note, Source};
use spindle_methods::screen::{EPOCH, Epochs, Extractor, Features, RATE};
use spindle_recording::Channel;
use std::collections::BTreeMap;
use std::path::Path;

/// Which EEG is read, and whether its heartbeat artefact is removed.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct ReadingOptions {
    /// An ECG channel, used to remove the heartbeat artefact from the EEG
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHANNEL"))]
    pub ecg: Option<String>,

    /// Which channel is read, and how.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub recording: RecordingOptions,
}

impl ReadingOptions {
    /// Opens the chosen channels, except the ECG.
    pub(super) fn open(&self, path: &Path, notes: &mut Vec<Note>) -> Result<Source> {
        let source = self.recording.open(path, notes)?;
        let mut channels = source.channels().to_vec();
        if let Some(ecg) = self.ecg(&source)? {
            channels.retain(|eeg| (eeg.index(), eeg.label()) != (ecg.index(), ecg.label()));
            if channels.is_empty() {
                refuse!(
                    "{} is both the EEG and the ECG; name the EEG with --channel and the ECG with --ecg",
                    ecg.label()
                );
            }
        }
        source.with_channels(channels)
    }

    fn ecg(&self, source: &Source) -> Result<Option<Channel>> {
        self.ecg
            .as_ref()
            .map(|name| source.channel(name))
            .transpose()
    }

    /// The features from each extractor, by epoch number. An epoch is left out if it has a gap, or
    /// is mostly flat, clipped or marked as bad. Brief clipping is tolerated, since such an epoch
    /// can still hold a spindle.
    pub(super) fn features(
        &self,
        source: &Source,
        eeg: &Channel,
        extractors: &[Extractor],
    ) -> Result<BTreeMap<usize, Vec<Features>>> {
        let both = [eeg.clone()].into_iter().chain(self.ecg(source)?);
        let source = source.with_channels(both.collect())?;
        let (mut cutter, mut epochs, mut features) =
            (Epochs::default(), Vec::new(), BTreeMap::new());
        for block in source.every_block::<f64>(RATE)? {
            let block = block?;
            let start = block.run_start + block.offset as f64 / RATE;
            let ecg = block.channels.get(1).map(Vec::as_slice);
            cutter.push(start, &block.channels[0], ecg, &mut epochs);
            for epoch in epochs.drain(..) {
                let all = extractors.iter().map(|one| one.features(&epoch));
                features.insert(epoch.index(), all.collect());
            }
        }
        let usable = usable_time(&source.with_channels(vec![eeg.clone()])?)?;
        features.retain(|&index, _| shared_seconds(&usable, &[span(index)]) >= EPOCH / 2.0);
        Ok(features)
    }
}

fn usable_time(channel: &Source) -> Result<Vec<Interval>> {
    let mut blocks = channel.blocks::<f64>(RATE)?;
    blocks.try_for_each(|block| block.map(drop))?;
    Ok(blocks.coverage(0).analysed.clone())
}

pub fn span(epoch: usize) -> Interval {
    Interval::new(epoch as f64 * EPOCH, EPOCH)
}
