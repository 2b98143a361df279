//! Test signals and settings for the model and the gateware.

use fastrand::Rng;
use spindle_model::butterworth::{self, Filter, Section};
use spindle_model::teager::Parameters;
use spindle_model::{
    Mains, Method, RATE, Registers, Sample, Schedule, Settings, Setup, SlowWaveAim,
    TriggerSettings, front_end, synthetic,
};

pub fn paper() -> Registers {
    Settings::default().registers().unwrap()
}

/// The paper's detector with a history of two seconds, so that short signals hold spindles.
pub fn quick(trigger: Option<TriggerSettings>) -> Settings {
    let parameters = Parameters {
        history: 2.0,
        ..Default::default()
    };
    Settings {
        rate: RATE,
        method: Method::Teager(parameters),
        trigger,
    }
}

/// Synthetic EEG whose first spindle begins after about `lead` seconds.
pub fn eeg(seed: u64, lead: f64, seconds: f64) -> Vec<Sample> {
    let skipped = 9.0 - lead;
    let microvolts = synthetic::eeg(seed, RATE, skipped + seconds + 2.0).microvolts;
    let kept = microvolts.into_iter().skip((skipped * RATE) as usize);
    kept.take((seconds * RATE) as usize)
        .map(Sample::from_microvolts)
        .collect()
}

/// `count` samples of a DREAMS excerpt, starting at `first`. They are not resampled.
pub fn dreams(excerpt: usize, first: usize, count: usize) -> Option<Vec<Sample>> {
    let path = crate::data()?.join(format!("dreams/excerpt{excerpt}.txt"));
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.lines().skip(1 + first).take(count);
    Some(
        lines
            .map(|line| Sample::from_microvolts(line.trim().parse().unwrap()))
            .collect(),
    )
}

/// The worst-case input for a filter cascade: full scale, with the signs of its time-reversed
/// impulse response. The second half has the opposite polarity.
fn matched(sections: &[Section], count: usize) -> Vec<Sample> {
    let mut filters: Vec<_> = sections.iter().copied().map(Filter::new).collect();
    let mut respond = |x| filters.iter_mut().fold(x, |x, filter| filter.push(x));
    let response: Vec<f64> = (0..count / 2).map(|n| respond(f64::from(n == 0))).collect();
    let signed = |up| response.iter().rev().map(move |&h| rail((h >= 0.0) == up));
    signed(true).chain(signed(false)).collect()
}

fn rail(up: bool) -> Sample {
    if up { Sample::MAX } else { Sample::MIN }
}

/// Eight signals that drive the fixed-point formats to their limits.
pub fn extremes(count: usize) -> Vec<Vec<Sample>> {
    let [high_pass, low_pass] = front_end::design(RATE);
    let [first, second] = butterworth::band_pass(11.0, 16.0, RATE);
    let cascade = [high_pass, low_pass, first, second];
    let each = |sample: &dyn Fn(usize) -> Sample| (0..count).map(sample).collect::<Vec<_>>();
    let mut signals = vec![
        each(&|_| Sample::default()),
        each(&|_| Sample::MIN),
        each(&|n| rail(n / 700 % 2 == 1)),
        // Silence, then spindles so large that the energy and the spectrum saturate.
        each(&|n| {
            if n % 900 < 700 {
                Sample::default()
            } else {
                rail(n % 20 < 10)
            }
        }),
    ];
    signals.extend((1..=4).map(|sections| matched(&cascade[..sections], count)));
    signals
}

/// Noise with sine bursts of random amplitudes, from one count to beyond full scale.
pub fn random_signal(random: &mut Rng, count: usize) -> Vec<Sample> {
    let noise = 2f64.powf(random.f64() * 22.0);
    let mut samples = Vec::new();
    while samples.len() < count {
        let size = if random.bool() {
            0.0
        } else {
            noise * 2f64.powf(random.f64() * 6.0)
        };
        let step = std::f64::consts::TAU * (7.0 + 11.0 * random.f64()) / RATE;
        for n in 0..random.usize(30..500) {
            let value = size * (step * n as f64).sin() + noise * (random.f64() - 0.5);
            samples.push(Sample::from_counts(value as i32));
        }
    }
    samples.truncate(count);
    samples
}

pub fn random_settings(random: &mut Rng, channels: usize) -> Settings {
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let low = between(6.0, 13.0);
    let parameters = Parameters {
        band: [low, low + between(2.0, 8.0)],
        factor: between(0.5, 3.0),
        history: between(0.25, 4.0),
        min_duration: between(0.0, 0.8),
        max_duration: between(1.0, 3.0),
        sef_limit: between(8.0, 12.0),
        join_adjacent: between(0.0, 1.0) < 0.5,
    };
    let (rate, delay) = (between(240.0, 272.0), between(-1.0, 3.0).max(0.0));
    let (refractory, sham) = (between(0.1, 0.6), between(0.0, 0.6));
    let trigger = TriggerSettings {
        channels: (0..channels).filter(|_| random.bool()).collect(),
        delay,
        width: 0.001,
        refractory,
        sham,
        seed: random.u32(..),
    };
    Settings {
        rate,
        method: Method::Teager(parameters),
        trigger: Some(trigger),
    }
}

/// Puts up to three rests into each signal, from one sample long to a fifth of the signal. Some
/// fall on the same samples in all of them.
pub fn add_rests(random: &mut Rng, signals: &mut [Vec<Sample>]) {
    let length = signals[0].len();
    let stretch = |random: &mut Rng| {
        let (first, longest) = (
            random.usize(..length),
            [1, 40, length / 5][random.usize(..3)],
        );
        first..length.min(first + random.usize(1..=longest))
    };
    let common = random.bool().then(|| stretch(random));
    for signal in signals {
        for rest in (0..random.usize(..3))
            .map(|_| stretch(random))
            .chain(common.clone())
        {
            signal[rest].fill(Sample::REST);
        }
    }
}

/// Six signals from a dead or disturbed channel at 250 Hz: shorted-input noise, a constant, each
/// rail, mains hum on an open lead, and a movement artefact.
pub fn bad_signals(length: usize) -> Vec<Vec<Sample>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = |_| 0.14 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
    let wave = |hertz: f64, time: f64| (std::f64::consts::TAU * hertz * time).cos();
    let signals: [&mut dyn FnMut(f64) -> f64; 6] = [
        &mut noise,
        &mut |_| 3_000.0,
        &mut |_| 1e6,
        &mut |_| -1e6,
        &mut |time| 20e3 * wave(50.0, time),
        &mut |time| 900.0 * wave(3.0, time) + 100.0 * wave(13.0, time),
    ];
    let sampled = |signal: &mut dyn FnMut(f64) -> f64| {
        let sample = |index| Sample::from_microvolts(signal(index as f64 / 250.0));
        (0..length).map(sample).collect()
    };
    signals.into_iter().map(sampled).collect()
}

/// Adds a mains notch at 50 Hz, at 60 Hz or not at all, chosen at random.
pub fn random_mains(random: &mut Rng, settings: Settings) -> Setup {
    let mut setup = Setup::from(settings);
    setup.mains = [None, Some(Mains::Hz50), Some(Mains::Hz60)][random.usize(..3)];
    setup
}

/// Adds a random mix of slow-wave targeting, a delayed start, ON/OFF blocks and pulse trains. Does
/// nothing if the setup has no trigger.
pub fn random_experiment(random: &mut Rng, setup: &mut Setup) {
    let Some(trigger) = &mut setup.settings.trigger else {
        return;
    };
    let (mut aim, mut schedule) = (SlowWaveAim::default(), Schedule::default());
    aim.phase = 360.0 * random.f64() - 180.0;
    aim.amplitude = 12.0 * random.f64();
    aim.lead = 0.2 * random.f64();
    schedule.start_after = (8.0 * random.f64() - 4.0).max(0.0);
    schedule.blocks = (random.bool()).then(|| [(); 2].map(|()| 1.0 + random.f64()));
    schedule.pulses = random.u32(1..=3);
    if schedule.pulses > 1 {
        trigger.refractory = 0.5 + 3.0 * random.f64();
    }
    (setup.slow_wave, setup.schedule) = (random.bool().then_some(aim), Some(schedule));
}

/// A slow wave that starts at its peak, over synthetic EEG at a fifth of its usual size. A little
/// white noise keeps the guard from taking its smooth peaks for a flat line.
pub fn slow_wave(rate: f64, hertz: f64, microvolts: f64, seconds: f64) -> Vec<Sample> {
    let background = synthetic::eeg(1, rate, seconds).microvolts;
    let mut random = Rng::with_seed(1);
    let sample = |(n, noise): (usize, f64)| {
        let turn = std::f64::consts::TAU * hertz * n as f64 / rate;
        Sample::from_microvolts(microvolts * turn.cos() + noise / 5.0 + 4.0 * (random.f64() - 0.5))
    };
    background.into_iter().enumerate().map(sample).collect()
}
