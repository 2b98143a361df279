//! Tests each building block against SciPy, PyWavelets, scikit-learn or a closed form.

use crate::dsp::butterworth::BandPass;
use crate::dsp::daubechies::Band;
use crate::dsp::fir::Fir;
use crate::dsp::periodogram::{Periodogram, hamming};
use crate::dsp::smoothing::{moving_mean, savitzky_golay};
use crate::dsp::{extremes, teager};
use crate::screen::ecg::PanTompkins;
use crate::screen::features::Features;
use crate::screen::projection::Projection;
use crate::screen::spectrum::Estimator;
use crate::screen::{EPOCH_SAMPLES, RATE, Settings, Spectrum};
use crate::wendt;
use approx::assert_abs_diff_eq;
use std::f64::consts::TAU;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex};

/// Answers each line `[code, x]` with the `y` that the code leaves. Importing SciPy is slow, so one serves all.
const SERVER: &str = "
import json, sys, numpy as np, pywt
from scipy import linalg, ndimage, signal, stats
for line in sys.stdin:
    code, x = json.loads(line)
    x = np.array(x)
    exec(code)
    print(json.dumps(np.ravel(y).tolist()), flush=True)
";

static PYTHON: LazyLock<Option<Mutex<Child>>> = LazyLock::new(|| {
    let mut command = Command::new(spindle_testkit::python()?);
    command.args(["-c", SERVER]).env("OMP_NUM_THREADS", "1");
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    Some(Mutex::new(child.unwrap()))
});

/// The `y` that `code` makes of `x`.
fn python(code: &str, x: &[f64]) -> Option<Vec<f64>> {
    let mut python = PYTHON.as_ref()?.lock().unwrap();
    let question = serde_json::json!([code, x]).to_string();
    writeln!(python.stdin.as_mut().unwrap(), "{question}").unwrap();
    let mut answer = String::new();
    let mut output = BufReader::new(python.stdout.as_mut().unwrap());
    output.read_line(&mut answer).unwrap();
    Some(serde_json::from_str(&answer).expect("Python's answer"))
}

/// Asserts that `ours` is the `y` of `code`, within `tolerance` times its largest magnitude.
#[track_caller]
fn assert_agrees(ours: &[f64], code: &str, x: &[f64], tolerance: f64) {
    let Some(theirs) = python(code, x) else {
        return;
    };
    assert_eq!(ours.len(), theirs.len(), "{code}");
    let (low, high) = extremes(&theirs);
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert_abs_diff_eq!(*ours, theirs, epsilon = tolerance * high.max(-low));
    }
}

/// An epoch of white noise with a sinusoid for each `(frequency, amplitude)`.
fn tones(tones: &[(f64, f64)]) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(7);
    let at = |n: usize| {
        let tone = |(hertz, size): &(f64, f64)| size * (TAU * hertz * n as f64 / RATE).sin();
        random.f64() - 0.4 + tones.iter().map(tone).sum::<f64>()
    };
    (0..EPOCH_SAMPLES).map(at).collect()
}

fn epoch() -> Vec<f64> {
    tones(&[(1.3, 1.0), (12.6, 0.4)])
}

fn spectrum(spectrum: Spectrum, signal: &[f64]) -> Vec<f64> {
    let settings = Settings {
        spectrum,
        ..Settings::default()
    };
    Estimator::new(&settings).of(signal)
}

/// The least and the greatest gain of Wendt's symmetric `taps` from `low` to `high` Hz.
fn gains(taps: &[f64], low: f64, high: f64) -> (f64, f64) {
    let gain = |step: u32| {
        let omega = TAU * (low + (high - low) * f64::from(step) / 2000.0) / wendt::RATE;
        let lags = (0..taps.len()).map(|n| n.abs_diff(taps.len() / 2) as f64);
        let terms = taps
            .iter()
            .zip(lags)
            .map(|(h, lag)| h * (omega * lag).cos());
        terms.sum::<f64>().abs()
    };
    extremes(&(0..=2000).map(gain).collect::<Vec<_>>())
}

#[test]
fn wendts_band_pass_meets_the_paper_and_equals_remez() {
    let tolerance = wendt::Parameters::default().tolerance();
    let taps = tolerance.band_pass(11.0, 16.0).unwrap();
    let (least, most) = gains(&taps, 11.0, 16.0);
    assert!(least >= 0.99 && most <= 1.01);
    assert!(gains(&taps, 0.0, 10.0).1 <= 1e-4 && gains(&taps, 17.0, 128.0).1 <= 1e-4);
    let code = "y = signal.remez(len(x), [0, 10, 11, 16, 17, 128], [0, 1, 0], \
                weight=[100, 1, 100], fs=256, maxiter=100, grid_density=64)";
    assert_agrees(&taps, code, &taps, 1e-3);
}

#[test]
fn wendts_envelope_filters_meet_the_paper() {
    for edge in [1.0, 2.25] {
        let tolerance = wendt::Parameters::default().tolerance();
        let taps = tolerance.low_pass(edge).unwrap();
        let (least, most) = gains(&taps, 0.0, edge);
        assert!(least >= 0.99 && most <= 1.01);
        assert!(gains(&taps, edge + 1.0, 128.0).1 <= 1e-4);
    }
}

#[test]
fn forward_backward_filtering_equals_filtfilt() {
    let ours = Fir::forward_backward(&hamming(101)).apply(&epoch());
    let code = "y = signal.filtfilt(np.hamming(101), 1, x, padtype='even')";
    assert_agrees(&ours, code, &epoch(), 1e-12);
}

#[test]
fn the_butterworth_band_pass_equals_sosfiltfilt() {
    let ours = BandPass::new(0.5, 35.0, RATE, EPOCH_SAMPLES).apply(&epoch());
    let code = "edges = [signal.butter(4, *edge, fs=128, output='sos') for edge in [(0.5, 'high'), (35, 'low')]]
y = signal.sosfiltfilt(np.vstack(edges), np.pad(x, 3840, 'symmetric'))[3840:-3840]";
    assert_agrees(&ours, code, &epoch(), 1e-9);
}

#[test]
fn wavelet_bands_hold_the_coefficients_of_pywavelets() {
    for (taps, name) in [(4, "db2"), (8, "db4")] {
        let detail = (Band::detail(taps, 3), 3, 1);
        for (band, level, part) in [detail, (Band::approximation(taps, 5), 5, 0)] {
            // Coefficient k is the causal filter's output at sample (k + 1) 2^level - 1.
            let (step, causal) = (1 << level, band.apply(&epoch()));
            let coefficient =
                |k: usize| causal[(k + 1) * step - 1 - band.delay] * (step as f64).sqrt();
            let ours: Vec<f64> = (10..110).map(coefficient).collect();
            let code = format!("y = pywt.wavedec(x, '{name}', level={level})[{part}][10:110]");
            assert_agrees(&ours, &code, &epoch(), 1e-12);
        }
    }
}

#[test]
fn smoothing_equals_savgol_filter_and_uniform_filter() {
    for reach in [2, 3, 16] {
        let window = 2 * reach + 1;
        let code = format!("y = signal.savgol_filter(x, {window}, 3, mode='mirror')");
        assert_agrees(&savitzky_golay(&epoch(), reach), &code, &epoch(), 1e-12);
        let code = format!("y = ndimage.uniform_filter1d(x, {window}, mode='mirror')");
        assert_agrees(&moving_mean(&epoch(), reach), &code, &epoch(), 1e-12);
    }
}

#[test]
fn the_teager_energy_of_a_sinusoid_is_constant() {
    let tone: Vec<f64> = (0..100).map(|n| 3.0 * (0.6 * f64::from(n)).sin()).collect();
    for step in [1, 8] {
        let expected = (3.0 * (0.6 * step as f64).sin()).powi(2);
        for energy in &teager::energy(&tone, step)[step..100 - step] {
            assert_abs_diff_eq!(*energy, expected, epsilon = 1e-12);
        }
    }
}

#[test]
fn fourier_spectra_equal_periodogram_and_welch() {
    let x = epoch();
    let frame = Periodogram::new(hamming(64), 256, RATE).density(&x[..64]);
    let code = "y = signal.periodogram(x[:64], 128, np.hamming(64), 256)[1]";
    assert_agrees(&frame, code, &x, 1e-12);
    let code = "y = signal.periodogram(x, 128)[1]";
    assert_agrees(&spectrum(Spectrum::Fft, &x), code, &x, 1e-12);
    let code = "y = signal.welch(x, 128, 'boxcar', 128, 64)[1]";
    assert_agrees(&spectrum(Spectrum::Welch, &x), code, &x, 1e-12);
}

const CORRELATION: &str = "x -= x.mean(); r = signal.correlate(x, x)[len(x) - 1:] / len(x)";

#[test]
fn the_autoregressive_spectrum_solves_yule_and_walkers_equations() {
    let code = format!(
        "{CORRELATION}
a = linalg.solve_toeplitz(r[:15], r[1:16])
h = signal.freqz(1, np.r_[1, -a], 257, include_nyquist=True)[1]
y = 2 * (r[0] - a @ r[1:16]) * abs(h) ** 2 / 128"
    );
    assert_agrees(&spectrum(Spectrum::Ar, &epoch()), &code, &epoch(), 1e-8);
}

#[test]
fn music_peaks_at_the_tones_and_equals_its_definition() {
    let x = tones(&[(3.0, 1.0), (11.25, 1.0), (14.0, 1.0), (30.5, 1.0)]);
    let ours = spectrum(Spectrum::Music, &x);
    let is_peak = |bin: &usize| ours[*bin] > ours[bin - 1].max(ours[bin + 1]).max(1.0);
    let peaks: Vec<f64> = (1..256)
        .filter(is_peak)
        .map(|bin| bin as f64 / 4.0)
        .collect();
    assert_eq!(peaks, [3.0, 11.25, 14.0, 30.5]);
    let code = format!(
        "{CORRELATION}
noise = linalg.eigh(linalg.toeplitz(r[:32]))[1][:, :-8]
steering = np.exp(-2j * np.pi * np.outer(np.arange(257) / 512, np.arange(32)))
y = 1 / (abs(steering @ noise) ** 2).sum(1)"
    );
    assert_agrees(&ours, &code, &x, 1e-8);
}

#[test]
fn the_features_are_the_papers_equations() {
    let power = spectrum(Spectrum::Ar, &epoch());
    let code = "f = np.linspace(0, 64, 257); n = len(x); z = stats.zscore(x, ddof=1)
y = [x[(f >= a) & (f <= b)].sum() / x.sum() for a, b in [(11, 16), (10, 16), (12, 14), (9, 16)]]
y += [x.mean(), (x**2).mean(), (z**3).sum() / (n - 1), (z**4).sum() / (n - 1)]
y += [np.sqrt((x**2).mean()) / x.mean(), x.std(ddof=1)]
y = np.log(y)";
    assert_agrees(&Features::of(&power).0.map(f64::ln), code, &power, 1e-12);
}

#[test]
fn principal_components_equal_scikit_learns() {
    let x = epoch();
    let (rows, _) = x.as_chunks::<10>();
    let projection = Projection::fit(rows, Some(7));
    let ours: Vec<f64> = rows.iter().flat_map(|row| projection.apply(row)).collect();
    let code = "from sklearn.decomposition import PCA
y = PCA(7, svd_solver='full').fit_transform(stats.zscore(x.reshape(-1, 10)))";
    assert_agrees(&ours, code, &x, 1e-9);
}

#[test]
fn pan_tompkins_finds_the_peaks_of_a_real_ecg() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let path = data.join("dreams/excerpt3.edf");
    let read = format!(
        "import edfio
y = signal.resample_poly(edfio.read_edf({path:?}).get_signal('ECG').data, 128, 50)"
    );
    let Some(ecg) = python(&read, &[]) else {
        return;
    };
    let plain =
        "x = abs(signal.sosfiltfilt(signal.butter(2, [8, 20], 'band', fs=128, output='sos'), x))
y = signal.find_peaks(x, distance=50, height=np.quantile(x, 0.99) / 2)[0]";
    let theirs = python(plain, &ecg).unwrap();
    let (finder, mut ours) = (PanTompkins::new(), Vec::new());
    for (index, epoch) in ecg.chunks_exact(EPOCH_SAMPLES).enumerate() {
        let peaks = finder.r_peaks(epoch).into_iter();
        ours.extend(peaks.map(|peak| (index * EPOCH_SAMPLES + peak) as f64));
    }
    let is_ours = |peak: &&f64| ours.iter().any(|own| (own - *peak).abs() <= 6.0);
    let (shared, most) = (
        theirs.iter().filter(is_ours).count(),
        ours.len().max(theirs.len()),
    );
    assert!(
        shared > 1500 && 100 * shared >= 99 * most,
        "{shared} of {most}"
    );
}
