//! Fixed point against the f64 twin, stage by stage.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use spindle_model::teager::{Parameters, edge};
use spindle_model::{ChannelDetector, Method, ProbePoint, Settings};
use spindle_testkit::Twin;
use spindle_testkit::stimuli;
use std::collections::BTreeMap;

#[test]
fn every_stage_is_within_its_stated_error() {
    for join_adjacent in [true, false] {
        let parameters = Parameters {
            join_adjacent,
            factor: 1.3,
            ..Default::default()
        };
        let samples = stimuli::eeg(5, 9.0, 600.0);
        let microvolts: Vec<_> = samples.iter().map(|sample| sample.microvolts()).collect();
        let twin = Twin::run(&parameters, &microvolts);

        let settings = Settings {
            method: Method::Teager(parameters),
            ..Default::default()
        };
        let mut detector = ChannelDetector::new(&settings.registers().unwrap());
        // Each value, and the sample at which it was computed.
        let (mut seen, mut spindles) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (index, &sample) in samples.iter().enumerate() {
            let mut probe = |stage: ProbePoint, word| {
                seen.entry(stage)
                    .or_default()
                    .push((index, stage.physical(word)))
            };
            spindles.extend(detector.push(sample, &mut probe).spindle);
        }
        spindles.extend(detector.flush(&mut ()));

        for (stage, exact) in [
            (ProbePoint::HighPass, &twin.high_passed),
            (ProbePoint::LowPass, &twin.low_passed),
            (ProbePoint::BandPass, &twin.band_passed),
        ] {
            for &(index, value) in &seen[&stage] {
                assert_abs_diff_eq!(value, exact[index], epsilon = 0.01);
            }
        }
        for &(index, value) in &seen[&ProbePoint::Energy][1..] {
            assert_abs_diff_eq!(value, twin.energy[index - 1], epsilon = 0.05);
        }
        assert_eq!(
            seen[&ProbePoint::Threshold].len(),
            twin.thresholds.iter().flatten().count()
        );
        for &(index, value) in &seen[&ProbePoint::Threshold] {
            assert_relative_eq!(
                value,
                twin.thresholds[index / 32 - 2].unwrap(),
                max_relative = 0.002
            );
        }
        for spectrum in seen[&ProbePoint::Power].chunks(edge::BINS) {
            let exact = twin.powers(spectrum[0].0 / 32 - 4);
            let peak = exact.iter().copied().fold(0.0, f64::max);
            for (&(_, value), exact) in spectrum.iter().zip(exact) {
                assert_abs_diff_eq!(value, exact, epsilon = 0.02 * peak);
            }
        }
        let edges = &seen[&ProbePoint::Edge];
        let unequal = edges
            .iter()
            .filter(|&&(index, hz)| hz != twin.edge(index / 32 - 4))
            .count();
        assert!(
            100 * unequal <= edges.len(),
            "{unequal} of {} edges differ",
            edges.len()
        );
        assert!(spindles.len() > 50);
        assert_eq!(spindles, twin.spindles);
    }
}
