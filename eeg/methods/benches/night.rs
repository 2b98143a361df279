//! Times each method on 8 hours of one channel, without reading or resampling.
//!
//! `cargo bench -p spindle-methods`

use spindle_methods::screen::{self, Epochs, Extractor, Settings, Spectrum};
use spindle_methods::{Error, Method};
use std::f64::consts::{PI, TAU};
use std::hint::black_box;
use std::time::Instant;

const MINUTES: u32 = 480;
const RUNS: usize = 3;

/// A minute of brown noise with a spindle every 15 s.
fn minute(rate: f64) -> Vec<f64> {
    let (mut random, mut level) = (fastrand::Rng::with_seed(0), 0.0);
    let at = |n: usize| {
        level += (random.f64() - 0.5) * 160.0 / rate.sqrt() - level * 5.0 / rate;
        let time = n as f64 / rate % 15.0;
        level + 25.0 * (PI * time.min(1.0)).sin() * (TAU * 13.0 * time).sin()
    };
    (0..60 * rate as usize).map(at).collect()
}

fn detect(method: &Method, minute: &[f64]) -> Result<usize, Error> {
    let (mut detector, mut events) = (method.detector()?, Vec::new());
    for _ in 0..MINUTES {
        detector.push(
            minute,
            method.uses_occipital().then_some(minute),
            &mut events,
        );
    }
    detector.flush(&mut events);
    Ok(events.len())
}

fn screen(settings: &Settings, minute: &[f64]) -> Result<usize, Error> {
    let (mut cutter, extractor) = (Epochs::default(), Extractor::new(settings)?);
    let mut epochs = Vec::new();
    for index in 0..MINUTES {
        cutter.push(60.0 * f64::from(index), minute, None, &mut epochs);
    }
    for epoch in &epochs {
        black_box(extractor.features(epoch));
    }
    Ok(epochs.len())
}

/// Prints a row with the best time of a few runs.
fn report(name: &str, run: impl Fn() -> Result<usize, Error>) -> Result<(), Error> {
    let (mut best, mut results) = (f64::INFINITY, 0);
    for _ in 0..RUNS {
        let start = Instant::now();
        results = run()?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!("| {name} | {best:.3} | {results} |");
    Ok(())
}

fn main() -> Result<(), Error> {
    println!("| 8 hours | seconds | events or epochs |\n|---|---|---|");
    for name in Method::NAMES {
        let method = Method::named(name)?;
        let minute = minute(method.rate());
        report(name, || detect(&method, &minute))?;
    }
    let (mut settings, minute) = (Settings::default(), minute(screen::RATE));
    for spectrum in Spectrum::ALL {
        settings.spectrum = spectrum;
        report(&format!("screen, {}", spectrum.name()), || {
            screen(&settings, &minute)
        })?;
    }
    Ok(())
}
