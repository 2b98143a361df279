use crate::signal::Signal;
use spindle_methods::screen::{
    Classifier, Epoch, Epochs, Example, Extractor, Folds, RATE, Settings, Spectrum, THRESHOLD,
    cross_validate,
};

fn cut(blocks: &[(f64, &[f64])]) -> Vec<Epoch> {
    let (mut cutter, mut epochs) = (Epochs::default(), Vec::new());
    for (start, block) in blocks {
        cutter.push(*start, block, None, &mut epochs);
    }
    epochs
}

/// 36 epochs of three subjects; every second one holds a spindle.
fn examples(settings: &Settings) -> Vec<Example> {
    let background = Signal::noise(RATE, 1080.0, 15.0, 4).tone(0.0, 1080.0, 1.3, 20.0);
    let signal = (0..18).fold(background, |signal, index| {
        signal.spindle(10.0 + 60.0 * f64::from(index), 2.0, 13.0, 30.0)
    });
    let extractor = Extractor::new(settings).unwrap();
    let example = |epoch: &Epoch| Example {
        features: extractor.features(epoch),
        holds_spindle: epoch.index().is_multiple_of(2),
        subject: epoch.index() / 12,
    };
    cut(&[(0.0, &signal.samples)]).iter().map(example).collect()
}

#[test]
fn epochs_keep_their_grid_over_gaps_and_flat_ones_are_left_out() {
    let samples = Signal::noise(RATE, 70.0, 10.0, 5).samples;
    let flat = vec![100.0; samples.len()];
    let (early, late) = samples.split_at(1000);
    let blocks = [
        (0.0, early),
        (1000.0 / RATE, late),
        (80.0, &samples),
        (150.0, &flat),
    ];
    let indices: Vec<usize> = cut(&blocks).iter().map(Epoch::index).collect();
    assert_eq!(indices, [0, 1, 3, 4]);
}

#[test]
fn gain_and_offset_do_not_change_the_probability() {
    let classifier = Classifier::built_in();
    let extractor = Extractor::new(classifier.settings()).unwrap();
    let probability =
        |samples: &[f64]| classifier.probability(&extractor.features(&cut(&[(0.0, samples)])[0]));
    let samples = Signal::noise(RATE, 30.0, 10.0, 6)
        .tone(0.0, 30.0, 2.0, 30.0)
        .samples;
    let changed: Vec<f64> = samples.iter().map(|x| 1e5 - 0.2 * x).collect();
    approx::assert_abs_diff_eq!(probability(&samples), probability(&changed), epsilon = 1e-6);
}

#[test]
fn every_spectrum_tells_plain_spindles_in_unseen_epochs() {
    for spectrum in Spectrum::ALL {
        let mut settings = Settings::default();
        settings.spectrum = spectrum;
        let examples = examples(&settings);
        for (pca, folds) in [(None, Folds::Shuffled(3)), (Some(4), Folds::BySubject)] {
            settings.pca = pca;
            let test = cross_validate(&settings, &examples, folds).unwrap().test;
            assert_eq!(test.mean(), 1.0, "{spectrum:?}");
        }
    }
}

#[test]
fn a_held_out_subject_has_no_part_in_its_classifier() {
    // Two subjects with the same epochs and opposite labels: each teaches the wrong answer for the other.
    let settings = Settings::default();
    let mut examples = examples(&settings);
    examples.truncate(12);
    for mut twin in examples.clone() {
        (twin.subject, twin.holds_spindle) = (1, !twin.holds_spindle);
        examples.push(twin);
    }
    let validation = cross_validate(&settings, &examples, Folds::BySubject).unwrap();
    assert_eq!(
        (validation.training.mean(), validation.test.mean()),
        (1.0, 0.0)
    );
}

#[test]
fn training_repeats_exactly_and_its_file_restores_it() {
    let mut settings = Settings::default();
    (settings.pca, settings.hidden) = (Some(5), vec![6, 3]);
    let examples = examples(&settings);
    let train = || Classifier::train(&settings, &examples).unwrap();
    let restored = Classifier::from_json(&train().to_json()).unwrap();
    assert_eq!(restored, train());
    for example in &examples {
        let verdict = restored.probability(&example.features) >= THRESHOLD;
        assert_eq!(verdict, example.holds_spindle);
    }
}

#[test]
fn training_on_one_class_is_refused() {
    let settings = Settings::default();
    let error = Classifier::train(&settings, &examples(&settings)[..1]).unwrap_err();
    assert!(
        error.to_string().contains("1 with and 0 without"),
        "{error}"
    );
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let good: serde_json::Value = serde_json::from_str(&Classifier::built_in().to_json()).unwrap();
    for (place, value, expected) in [
        ("/version", "2", "update spindle"),
        ("/format", "\"other\"", "its `format`"),
        ("/network/0/0", "[1.0]", "layers do not fit"),
        ("/network", "[]", "layers do not fit"),
        ("/projection/means", "[0.0]", "no classifier"),
        ("/settings/music_signals", "32", "from 1 to 31"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(place).unwrap() = serde_json::from_str(value).unwrap();
        let error = Classifier::from_json(&bad.to_string()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
