//! What training and its weights achieve. `--nocapture` prints the figures of docs/learned.md.

mod dreams;
mod gain;
mod robustness;

use spindle_analysis::score::Interval;
use spindle_model::learned::Parameters;
use spindle_model::{Bank, Method, RecordKind, Sample, Settings};

/// What the fixed-point model finds, in seconds.
struct Found {
    spindles: Vec<Interval>,
    triggers: Vec<f64>,
}

fn detect(microvolts: &[f64], rate: f64, parameters: Parameters) -> Found {
    let settings = Settings {
        rate,
        method: Method::Learned(parameters.into()),
        trigger: Some(Default::default()),
    };
    let samples: Vec<_> = microvolts
        .iter()
        .copied()
        .map(Sample::from_microvolts)
        .collect();
    let (mut bank, mut records) = (Bank::new(&settings.registers().unwrap(), 1), Vec::new());
    bank.push(&[&samples], &mut records);
    bank.flush(&mut records);
    let of_kind = |kind| {
        let records = records.iter().filter(move |record| record.kind == kind);
        records.map(|record| {
            Interval::new(record.onset as f64 / rate, f64::from(record.length) / rate)
        })
    };
    Found {
        spindles: of_kind(RecordKind::Spindle).collect(),
        triggers: of_kind(RecordKind::Trigger)
            .map(|trigger| trigger.start)
            .collect(),
    }
}
