//! The time that each stage takes on one thread for eight hours of one channel.
//!
//! Run it with `cargo bench -p spindle-analysis`.

use spindle_analysis::{Plan, Resampler, Source};
use spindle_model::{Bank, Method, RATE, Sample, Settings, Width, synthetic};
use spindle_recording::{EdfSignal, ReadOptions, Recording, write_edf};
use std::error::Error;
use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::{Duration, Instant};

const NIGHT: f64 = 8.0 * 3600.0;
/// The samples that the model takes at a time.
const BLOCK: usize = 1 << 18;

type Outcome = Result<(), Box<dyn Error>>;

/// Prints the best of several runs, which is the one that other programs disturbed least.
fn time(stage: &str, mut run: impl FnMut() -> Outcome) -> Outcome {
    let mut best = Duration::MAX;
    for _ in 0..9 {
        let start = Instant::now();
        run()?;
        best = best.min(start.elapsed());
    }
    println!("{stage:<56}{:>8.1} ms", best.as_secs_f64() * 1e3);
    Ok(())
}

fn resampling(rate: f64) -> Outcome {
    let block = synthetic::eeg(1, rate, 16.0).microvolts;
    time(&format!("resampling from {rate} Hz"), || {
        let (mut resampler, mut output) = (Resampler::new(rate, RATE), Vec::new());
        for _ in 0..(NIGHT / 16.0) as usize {
            output.clear();
            resampler.push(&block, black_box(&mut output));
        }
        Ok(())
    })
}

fn pipeline(source: &Source) -> Outcome {
    time("reading EDF as microvolts", || {
        let mut reader = source.recording().read(source.channels())?;
        while black_box(reader.next_block()?).is_some() {}
        Ok(())
    })?;
    time("  and making samples", || {
        Ok(source
            .every_block::<Sample>(RATE)?
            .try_for_each(|block| black_box(block).map(drop))?)
    })?;
    time("  and finding flat and clipped stretches", || {
        Ok(source
            .blocks::<Sample>(RATE)?
            .try_for_each(|block| black_box(block).map(drop))?)
    })?;
    let plan = Plan::new(source.clone(), Settings::default().into());
    time("  and detecting and measuring", || {
        Ok(black_box(plan.detect()).map(drop)?)
    })
}

/// Times the model alone, in lanes and serially. The stretches of the last three signals fail to merge.
fn model(eeg: &[f64]) -> Outcome {
    // Each block starts with 2 s of EEG. Without it the state would stand still, and every guess be right.
    let after_eeg =
        |level| (0..eeg.len()).map(move |n| if n % BLOCK < 512 { eeg[n] } else { level });
    let tone = |n: usize| Sample::MAX.microvolts() * (TAU * (n % 20) as f64 / 20.0).sin();
    let signals = [
        ("EEG", eeg.to_vec()),
        ("silence", after_eeg(0.0).collect()),
        ("a constant", after_eeg(-3000.0).collect()),
        ("a full-scale tone", (0..eeg.len()).map(tone).collect()),
    ];
    let methods = [
        ("teager", Method::Teager(Default::default())),
        ("learned", Method::Learned(Box::default())),
    ];
    for (name, method) in methods {
        let registers = Settings {
            method,
            ..Settings::default()
        }
        .registers()?;
        for (signal, microvolts) in &signals {
            let samples: Vec<_> = microvolts
                .iter()
                .copied()
                .map(Sample::from_microvolts)
                .collect();
            for width in Width::ALL.into_iter().filter(|width| width.is_available()) {
                let run = || {
                    let mut bank = Bank::with_width(&registers, 1, width);
                    for block in samples.chunks(BLOCK) {
                        bank.push(&[block], black_box(&mut Vec::new()));
                    }
                    bank.joins()
                };
                let joins = run();
                let title = format!("{name}, {signal}, {width:?}: {} joins fail", joins.failed);
                time(&title, || {
                    run();
                    Ok(())
                })?;
            }
        }
    }
    Ok(())
}

fn main() -> Outcome {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(1);
    threads.use_current_thread().build_global()?;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("night.edf");
    let eeg = synthetic::eeg(1, RATE, NIGHT).microvolts;
    let signal = EdfSignal {
        label: "C3",
        rate: RATE,
        microvolts: &eeg,
    };
    write_edf(&path, &[signal], &[])?;
    let recording = Recording::open(&path, ReadOptions::default())?;
    pipeline(&Source::new(recording, None, &mut Vec::new())?)?;
    model(&eeg)?;
    [100.0, 200.0, 500.0, 2048.0, 199.987]
        .into_iter()
        .try_for_each(resampling)
}
