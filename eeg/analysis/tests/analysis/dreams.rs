use crate::support::{Stored, detect, teager};
use spindle_analysis::Event;
use spindle_analysis::dreams::{Excerpt, excerpts};
use spindle_analysis::score::{ByEvent, Interval, quantile};
use spindle_model::{Bank, RATE, Sample, Settings};
use spindle_testkit::Twin;

fn database() -> Option<Vec<Excerpt>> {
    Some(excerpts(&spindle_testkit::data()?.join("dreams")).unwrap())
}

fn microvolts(excerpt: &Excerpt) -> Vec<f64> {
    let blocks = excerpt.source().unwrap().every_block(RATE).unwrap();
    blocks
        .flat_map(|block| block.unwrap().channels.remove(0))
        .collect()
}

fn interval(onset: u64, length: u32) -> Interval {
    Interval::new(onset as f64 / RATE, f64::from(length) / RATE)
}

/// Straight into the model, which then has the offset to deal with.
fn model(microvolts: &[f64]) -> Vec<Interval> {
    let samples: Vec<_> = microvolts
        .iter()
        .map(|&x| Sample::from_microvolts(x))
        .collect();
    let mut bank = Bank::new(&Settings::default().registers().unwrap(), 1);
    let mut records = Vec::new();
    bank.push(&[&samples], &mut records);
    bank.flush(&mut records);
    records
        .iter()
        .map(|r| interval(r.onset, r.length))
        .collect()
}

#[test]
fn fixed_point_agrees_with_f64_at_any_gain_and_offset() {
    let Some(excerpts) = database() else { return };
    let signals: Vec<_> = excerpts.iter().map(microvolts).collect();
    let twin = |signal: &Vec<f64>| -> Vec<_> {
        let spindles = Twin::run(&Default::default(), signal).spindles;
        spindles
            .iter()
            .map(|s| interval(s.onset, s.length))
            .collect()
    };
    let twins: Vec<_> = signals.iter().map(twin).collect();
    for (gain, offset, least) in [
        (1.0, 0.0, 0.99),
        (0.1, 0.0, 0.97),
        (5.0, 0.0, 0.97),
        (1.0, 150e3, 0.97),
    ] {
        let (mut bare, mut from_file) = (ByEvent::default(), ByEvent::default());
        for (signal, twin) in signals.iter().zip(&twins) {
            let changed: Vec<f64> = signal.iter().map(|x| gain * x + offset).collect();
            bare = bare + ByEvent::of(&model(&changed), twin);
            from_file = from_file
                + ByEvent::of(
                    &Stored::bdf(&[("C3", RATE, &changed[..256 * 1800])]).spindles(),
                    twin,
                );
        }
        let [bare, from_file] = [bare, from_file].map(|counts| counts.f1().unwrap());
        println!("gain {gain}, offset {offset} µV: F1 {bare:.4}, from a file {from_file:.4}");
        assert!(bare >= least && from_file >= least);
    }
}

#[test]
fn only_the_amplifiers_rails_are_left_out_of_real_eeg() {
    let mut stretches = 0;
    for excerpt in database().unwrap_or_default() {
        let night = detect(&excerpt.source().unwrap(), &teager()).unwrap();
        let signal = microvolts(&excerpt);
        let highest = |part: &[f64]| part.iter().fold(0.0, |most, x| x.abs().max(most));
        for stretch in &night.channels[0].left_out {
            let part = &signal[(stretch.start * RATE) as usize..(stretch.end * RATE) as usize];
            assert!(highest(part) > 0.8 * highest(&signal), "{stretch:?}");
            stretches += 1;
        }
        assert!(excerpt.number < 6 || stretches > 0);
    }
}

#[test]
fn the_sef50_of_an_event_is_the_one_that_the_method_decided_by() {
    let Some(excerpts) = database() else { return };
    let night = detect(&excerpts[2].source().unwrap(), &teager()).unwrap();
    let twin = Twin::run(&Default::default(), &microvolts(&excerpts[2]));
    let error = |event: &Event| {
        let epochs = (event.onset * 8.0) as usize..(event.interval().end * 8.0) as usize - 1;
        let mean = epochs.clone().map(|epoch| twin.edge(epoch)).sum::<f64>() / epochs.len() as f64;
        (f64::from(event.rhythm().unwrap().sef50) - mean).abs()
    };
    let errors: Vec<f64> = night.events.iter().map(error).collect();
    assert!(
        quantile(&errors, 0.9).unwrap() < 1e-5 && quantile(&errors, 1.0).unwrap() < 0.2,
        "{errors:?}"
    );
}
