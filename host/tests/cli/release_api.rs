//! A program written against the release's documented items. Its struct literals are full and its
//! matches exhaustive on purpose: it stops compiling if one of those types grows. Do not adapt it.

use spindle::{Board, Error};
use spindle_model::learned::{self, Weights, WeightsError};
use spindle_model::synthetic::{self, Burst, Eeg};
use spindle_model::{
    ADC_RATE, Bank, Method, RATE, Record, RecordKind, Registers, Sample, Settings, SettingsError,
    TriggerSettings, teager,
};
use std::fmt::Debug;
use std::hash::Hash;
use std::path::Path;

fn settings(method: Method) -> Settings {
    Settings {
        rate: RATE,
        method,
        trigger: Some(TriggerSettings {
            channels: vec![0usize],
            delay: 0.1,
            width: 0.01,
            refractory: 0.4,
            sham: 0.5,
            seed: 7u32,
        }),
    }
}

fn paper() -> Method {
    Method::Teager(teager::Parameters {
        band: [11.0, 16.0],
        factor: 2.19,
        history: 7.5,
        min_duration: 0.5,
        max_duration: 3.0,
        sef_limit: 10.7,
        join_adjacent: true,
    })
}

/// The spindles, triggers and shams, each as a count and the sum of their ends.
fn run(settings: &Settings) -> Result<[(u32, u64); 3], SettingsError> {
    let Eeg { microvolts, .. } = synthetic::eeg(1u64, settings.rate, 120.0);
    let samples: Vec<_> = microvolts
        .into_iter()
        .map(Sample::from_microvolts)
        .collect();
    let registers: Registers = settings.registers()?;
    let (mut bank, mut records) = (Bank::new(&registers, 1), Vec::new());
    bank.push(&[&samples], &mut records);
    bank.flush(&mut records);
    let mut sums = [(0, 0); 3];
    for record in records {
        let Record {
            onset,
            channel,
            kind,
            length,
        } = record;
        assert_eq!(channel, 0usize);
        let sum = &mut sums[match kind {
            RecordKind::Spindle => 0,
            RecordKind::Trigger => 1,
            RecordKind::Sham => 2,
        }];
        *sum = (sum.0 + 1, sum.1 + onset + u64::from(length));
    }
    Ok(sums)
}

#[test]
fn the_model_gives_the_releases_records() {
    let weights: Result<Weights, WeightsError> = include_str!("../release/lab.weights").parse();
    let learned = Method::Learned(Box::new(learned::Parameters {
        weights: weights.unwrap().to_string().parse().unwrap(),
        sensitivity: 0.6,
    }));
    let sums = [paper(), learned].map(|method| run(&settings(method)).unwrap());
    assert_eq!(sums[0], [(11, 178_112), (4, 83_476), (7, 93_483)]);
    assert_eq!(sums[1], [(10, 149_376), (4, 78_992), (7, 89_668)]);
    assert_eq!(Settings::default().method, paper());
    assert_eq!(
        learned::Parameters::from(Weights::default()),
        Default::default()
    );
}

#[test]
fn settings_keep_their_json() {
    let json = r#"{"rate":256.0,"method":{"teager":{"band":[11.0,16.0],"factor":2.19,"history":7.5,"min_duration":0.5,"max_duration":3.0,"sef_limit":10.7,"join_adjacent":true}},"trigger":{"channels":[0],"delay":0.1,"width":0.01,"refractory":0.4,"sham":0.5,"seed":7}}"#;
    assert_eq!(serde_json::to_string(&settings(paper())).unwrap(), json);
    assert_eq!(
        serde_json::from_str::<Settings>(json).unwrap(),
        settings(paper())
    );
}

#[test]
fn samples_keep_their_scale_and_saturate() {
    assert_eq!((RATE, ADC_RATE), (256.0, 250.0));
    let counts = [Sample::MIN, Sample::ZERO, Sample::MAX].map(Sample::counts);
    assert_eq!(counts, [-8_388_608, 0, 8_388_607]);
    assert_eq!(
        [i32::MIN, i32::MAX].map(Sample::from_counts),
        [Sample::MIN, Sample::MAX]
    );
    assert_eq!(
        [f64::NEG_INFINITY, f64::NAN].map(Sample::from_microvolts),
        [Sample::MIN, Sample::ZERO]
    );
    assert_eq!(
        Sample::from_counts(1).microvolts(),
        Sample::MICROVOLTS_PER_COUNT
    );
    let Burst {
        onset,
        duration,
        frequency,
        amplitude,
        ..
    } = synthetic::eeg(1, RATE, 20.0).spindles[0];
    assert!(onset > 8.0 && duration > 0.5 && frequency > 11.0 && amplitude > 10.0);
}

#[test]
fn the_driver_keeps_its_signatures_and_the_types_their_traits() {
    type Done = Result<(), Error>;
    type Push = fn(&mut Board, &[&[Sample]], &mut Vec<Record>) -> Done;
    let open: fn(&Path) -> Result<Board, Error> = Board::open;
    let _: fn(&mut Board, &Registers, usize) -> Done = Board::load;
    let _: Push = Board::push;
    let _: fn(&mut Board, &mut Vec<Record>) -> Done = Board::flush;
    let folder = tempfile::tempdir().unwrap();
    let refusal = open(&folder.path().join("none")).err().unwrap();
    assert!(refusal.to_string().contains("none"));

    fn shared<T: Send + Sync + 'static>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn value<T: Clone + Debug + PartialEq + Send + Sync>() {}
    fn copied<T: Copy + Ord>() {}
    fn hashed<T: Copy + Ord + Hash>() {}
    fn stored<T: Default + serde::Serialize + serde::de::DeserializeOwned>() {}
    fn cloned<T: Clone + Debug + Send + Sync>() {}
    let _ = [shared::<Board>, cloned::<Bank>, copied::<Sample>];
    let _ = [
        error::<Error>,
        error::<SettingsError>,
        error::<WeightsError>,
    ];
    let _ = [
        value::<Settings>,
        value::<Registers>,
        value::<Eeg>,
        value::<SettingsError>,
    ];
    let _ = [hashed::<Record>, hashed::<RecordKind>];
    let _ = [
        stored::<Settings>,
        stored::<TriggerSettings>,
        stored::<Weights>,
    ];
    let _ = [stored::<teager::Parameters>, stored::<learned::Parameters>];
}
