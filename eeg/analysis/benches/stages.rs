//! The time that each stage takes on one thread for eight hours of one channel.
//!
//! Run it with `cargo bench -p spindle-analysis`.

use spindle_analysis::{Plan, Resampler, Source};
use spindle_model::{Bank, RATE, Sample, Settings, synthetic};
use spindle_recording::{EdfSignal, ReadOptions, Recording, write_edf};
use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

const NIGHT: f64 = 8.0 * 3600.0;

type Outcome = Result<(), Box<dyn Error>>;

/// Prints the best of several runs, which is the one that other programs disturbed least.
fn time(stage: &str, mut run: impl FnMut() -> Outcome) -> Outcome {
    let mut best = Duration::MAX;
    for _ in 0..9 {
        let start = Instant::now();
        run()?;
        best = best.min(start.elapsed());
    }
    println!("{stage:<44}{:>8.1} ms", best.as_secs_f64() * 1e3);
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
    let settings = Settings::default();
    time("  and detecting", || {
        let mut bank = Bank::new(&settings.registers()?, 1);
        for block in source.blocks(RATE)? {
            bank.push(&[&block?.channels[0]], black_box(&mut Vec::new()));
        }
        Ok(())
    })?;
    let plan = Plan::new(source.clone(), settings.into());
    time("  and measuring the events", || {
        Ok(black_box(plan.detect()).map(drop)?)
    })
}

fn main() -> Outcome {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(1);
    threads.use_current_thread().build_global()?;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("night.edf");
    let signal = EdfSignal {
        label: "C3",
        rate: RATE,
        microvolts: &synthetic::eeg(1, RATE, NIGHT).microvolts,
    };
    write_edf(&path, &[signal], &[])?;
    let recording = Recording::open(&path, ReadOptions::default())?;
    pipeline(&Source::new(recording, None, &mut Vec::new())?)?;
    [100.0, 200.0, 500.0, 2048.0, 199.987]
        .into_iter()
        .try_for_each(resampling)
}
