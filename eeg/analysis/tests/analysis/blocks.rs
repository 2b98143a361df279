use crate::support::{Stored, during, eeg};
use approx::assert_abs_diff_eq;
use spindle_analysis::score::Interval;
use spindle_analysis::{Block, Blocks, resample};
use spindle_model::{Sample, synthetic};
use spindle_recording::LiveWriter;

/// Each run's start and the samples of one channel.
fn runs(blocks: &mut Blocks<f64>, channel: usize) -> Vec<(f64, Vec<f64>)> {
    let mut runs: Vec<(f64, Vec<f64>)> = Vec::new();
    for block in blocks {
        let block: Block<f64> = block.unwrap();
        if block.offset == 0 {
            runs.push((block.run_start, Vec::new()));
        }
        let (start, samples) = runs.last_mut().unwrap();
        assert_eq!(
            (block.run_start, block.offset),
            (*start, samples.len() as u64)
        );
        samples.extend(&block.channels[channel]);
    }
    runs
}

fn left_out(rate: f64, microvolts: &[f64]) -> Vec<Interval> {
    let stored = Stored::text(rate, &[microvolts]);
    let mut blocks = stored.source.blocks(256.0).unwrap();
    runs(&mut blocks, 0);
    blocks.coverage(0).left_out.clone()
}

#[test]
fn channels_of_different_rates_come_in_step() {
    let rates = [200.0, 512.0, 200.0];
    let signals = [0, 1, 2].map(|n| synthetic::eeg(n as u64, rates[n], 100.0).microvolts);
    let stored =
        Stored::bdf(&[0, 1, 2].map(|n| (["C3", "C4", "Cz"][n], rates[n], &signals[n][..])));
    for channel in 0..3 {
        let runs = runs(&mut stored.source.blocks(256.0).unwrap(), channel);
        assert_eq!(runs.len(), 1);
        let expected = resample(&signals[channel], rates[channel], 256.0);
        assert_abs_diff_eq!(runs[0].1[..], expected[..], epsilon = 0.1);
    }
}

#[test]
fn a_flat_stretch_ends_a_run_unless_every_block_is_wanted() {
    let mut signal = eeg(1, 120.0);
    signal[during(40, 70)].fill(3.0);
    let stored = Stored::text(256.0, &[&signal]);
    let mut blocks = stored.source.blocks(256.0).unwrap();
    let spans: Vec<_> = runs(&mut blocks, 0)
        .iter()
        .map(|(start, run)| (*start, run.len()))
        .collect();
    assert_eq!(spans, [(0.0, 10112), (70.5, 12672)]);
    assert_eq!(
        blocks.coverage(0).analysed,
        [Interval::new(0.0, 39.5), Interval::new(70.5, 49.5)]
    );

    let runs = runs(&mut stored.source.every_block(256.0).unwrap(), 0);
    assert_abs_diff_eq!(runs[0].1[..], signal[..], epsilon = 1e-4);
}

#[test]
fn a_flickering_last_bit_is_flat_and_faint_eeg_is_not() {
    let mut signal: Vec<f64> = eeg(1, 60.0).iter().map(|value| value / 20.0).collect();
    let mut random = fastrand::Rng::with_seed(1);
    signal[during(20, 30)].fill_with(|| 0.1 * f64::from(random.i8(-1..=1)));
    assert_eq!(left_out(256.0, &signal), [Interval::new(19.5, 11.0)]);
}

#[test]
fn a_brief_clip_is_left_out_but_does_not_end_the_run() {
    let mut signal = eeg(1, 60.0);
    signal[5130..5170].fill(-250.0);
    let stored = Stored::text(256.0, &[&signal]);
    let mut blocks = stored.source.blocks(256.0).unwrap();
    assert_eq!(runs(&mut blocks, 0).len(), 1);
    assert_eq!(blocks.coverage(0).left_out, [Interval::new(19.5, 1.25)]);
}

#[test]
fn the_plateaus_of_coarse_samples_are_not_clipping() {
    for (rate, step) in [(125.0, 1.0), (256.0, 0.5), (2048.0, 0.5), (200.0, 6.0)] {
        let smooth = resample(&synthetic::eeg(2, 64.0, 60.0).microvolts, 64.0, rate);
        let coarse: Vec<f64> = smooth
            .iter()
            .map(|x| (3.0 * x / step).round() * step)
            .collect();
        assert_eq!(left_out(rate, &coarse), [], "{rate} Hz");
    }
}

#[test]
fn a_level_beyond_full_scale_is_not_clipped() {
    let signal = eeg(1, 60.0);
    let level = |sample| {
        if sample < 256 * 30 {
            240_000.0
        } else {
            -20_000.0
        }
    };
    let raised: Vec<f64> = signal
        .iter()
        .enumerate()
        .map(|(n, x)| x + level(n))
        .collect();
    let stored = Stored::text(256.0, &[&raised]);
    let mut count = 0;
    for block in stored.source.blocks::<Sample>(256.0).unwrap() {
        let samples = &block.unwrap().channels[0];
        assert!(
            samples
                .iter()
                .all(|sample| sample.microvolts().abs() < 200.0)
        );
        count += samples.len();
    }
    assert_eq!(count, 256 * 58);
}

#[test]
fn a_difference_is_left_out_where_one_of_its_signals_is_clipped() {
    let (mut active, reference) = (eeg(1, 60.0), eeg(2, 60.0));
    active[during(20, 30)].fill(10_000.0);
    let stored = Stored::written("eeg.bdf", None, |path| {
        let mut file = LiveWriter::create(path, &["C3".into(), "M2".into()], 256, "{}").unwrap();
        for (active, reference) in active.iter().zip(reference) {
            let row = [active + 180_000.0, reference].map(|x| Sample::from_microvolts(x).counts());
            file.push(&row).unwrap();
        }
        file.finish().unwrap();
    });
    let difference = vec![stored.source.channel("C3-M2").unwrap()];
    let source = stored.source.with_channels(difference).unwrap();
    let mut blocks = source.blocks(256.0).unwrap();
    assert_eq!(runs(&mut blocks, 0).len(), 2);
    assert_eq!(blocks.coverage(0).left_out, [Interval::new(19.5, 11.0)]);
}
