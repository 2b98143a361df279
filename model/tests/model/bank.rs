//! The fast path gives the reference's records, however the stream is cut and whatever its lanes.

use fastrand::Rng;
use spindle_model::instrument::Instrument;
use spindle_model::{Bank, Method, Record, Registers, Sample, Setup, Width, learned};
use spindle_testkit::stimuli;

/// Runs the signals twice over, with a flush after each time.
fn agreed(random: &mut Rng, registers: &Registers, signals: &[Vec<Sample>]) -> Vec<Record> {
    let mut plain = Instrument::new(registers, signals.len(), 0);
    let width = random.choice(Vec::from_iter(Width::available())).unwrap();
    let mut bank = Bank::with_width(registers, signals.len(), width);
    let (mut expected, mut records) = (Vec::new(), Vec::new());
    for length in [random.usize(..=signals[0].len()), signals[0].len()] {
        for index in 0..length {
            let row: Vec<_> = signals.iter().map(|signal| signal[index]).collect();
            plain.push(&row, &mut expected);
        }
        plain.flush(&mut expected);
        let mut done = 0;
        while done < length {
            let most = [3, 40, 2_000][random.usize(..3)];
            let end = length.min(done + random.usize(..most));
            let blocks: Vec<_> = signals.iter().map(|signal| &signal[done..end]).collect();
            bank.push(&blocks, &mut records);
            done = end;
        }
        bank.flush(&mut records);
    }
    expected.sort();
    records.sort();
    assert_eq!(records, expected, "{width:?}");
    records
}

fn either_method(random: &mut Rng, channels: usize) -> Setup {
    let mut settings = stimuli::random_settings(random, channels);
    if random.bool() {
        settings.method = Method::Learned(Box::new(learned::Parameters {
            sensitivity: 0.4 + 0.6 * random.f64(),
            ..Default::default()
        }));
    }
    settings.trigger = settings.trigger.filter(|_| random.u8(..4) > 0);
    stimuli::random_mains(random, settings)
}

#[test]
fn random_signals_settings_and_channel_counts() {
    let mut records = 0;
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let channels = [1, 1, 2, 7, 8, 9, 10, 17][random.usize(..8)];
        let registers = either_method(random, channels).registers().unwrap();
        let mut signals: Vec<_> = (0..channels)
            .map(|_| stimuli::random_signal(random, 4_000))
            .collect();
        stimuli::add_rests(random, &mut signals);
        records += agreed(random, &registers, &signals).len();
    }
    assert!(records > 2_000, "{records} are too few to tell");
}

#[test]
fn full_scale_in_every_band_that_is_accepted() {
    let extremes = stimuli::extremes(3_000);
    let mut records = 0;
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let settings = if seed == 0 {
            stimuli::quick(None).into()
        } else {
            either_method(random, 1)
        };
        let registers = settings.registers().unwrap();
        records += agreed(random, &registers, &extremes).len();
        records += agreed(random, &registers, &extremes[seed as usize % 8..][..1]).len();
    }
    assert!(records > 20);
}

#[test]
fn a_rest_of_all_channels_is_a_flush_that_takes_a_sample() {
    let mut found = 0;
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let registers = stimuli::random_settings(random, 2).registers().unwrap();
        let [one, other] = [(); 2].map(|()| stimuli::random_signal(random, 4_000));
        let cut = random.usize(1_000..3_000);
        let [flushed, mut rested] = [false, true].map(|rests| {
            let (mut bank, mut records) = (Bank::new(&registers, 2), Vec::new());
            bank.push(&[&one[..cut], &other[..cut]], &mut records);
            match rests {
                true => bank.push(&[&[Sample::REST], &[Sample::REST]], &mut records),
                false => bank.flush(&mut records),
            }
            bank.push(&[&one[cut..], &other[cut..]], &mut records);
            records.sort();
            records
        });
        let later = rested.iter_mut().filter(|record| record.onset > cut as u64);
        later.for_each(|record| record.onset -= 1);
        assert_eq!(rested, flushed);
        found += flushed.len();
    }
    assert!(found > 100, "{found} are too few to tell");
}
