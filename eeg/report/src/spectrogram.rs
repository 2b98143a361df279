//! A night's power by time and frequency: the mean spectrum of the 2 s Hann windows in each column.

use crate::series::ABSENT;
use spindle_analysis::Block;
use spindle_fft::num_complex::Complex32;
use spindle_fft::{Fft, Planner32};
use spindle_model::Sample;
use std::f32::consts::PI;
use std::sync::Arc;

const WINDOW: usize = 512;
pub(crate) const POINTS: usize = 2 * WINDOW;
/// The bins that are kept run from 0 Hz to about 25 Hz.
pub(crate) const BINS: usize = 100;
/// A byte is `(dB − FLOOR_DB) · STEPS_A_DB`, where 0 dB is 1 µV²/Hz.
pub(crate) const FLOOR_DB: f32 = -40.0;
pub(crate) const STEPS_A_DB: f32 = 2.5;

pub(crate) struct Spectrogram {
    rate: f64,
    column_seconds: f64,
    hop: usize,
    fft: Arc<dyn Fft<f32>>,
    taper: Vec<f32>,
    /// The run's samples that are still needed.
    held: Vec<f64>,
    /// For each column, its windows and the sum of their powers.
    columns: Vec<(u32, [f32; BINS])>,
}

impl Spectrogram {
    pub fn new(rate: f64, duration: f64, most_columns: usize) -> Self {
        let columns = ((4.0 * duration) as usize).clamp(1, most_columns);
        let column_seconds = duration / columns as f64;
        // The taper is scaled so that a squared magnitude is a one-sided density.
        let scale = (2.0 / (0.375 * WINDOW as f32 * rate as f32)).sqrt();
        let taper = |i| scale * (PI * i as f32 / WINDOW as f32).sin().powi(2);
        Self {
            rate,
            column_seconds,
            hop: ((column_seconds * rate) as usize).clamp(1, WINDOW),
            fft: Planner32::default().forward(POINTS),
            taper: (0..WINDOW).map(taper).collect(),
            held: Vec::new(),
            columns: vec![(0, [0.0; BINS]); columns],
        }
    }

    pub fn push(&mut self, block: &Block<Sample>) {
        if block.offset == 0 {
            self.held.clear();
        }
        let first = block.offset as usize - self.held.len();
        self.held.extend(
            block.channels[0]
                .iter()
                .map(|sample| sample.microvolts() * block.scale),
        );
        let mut from = 0;
        while from + WINDOW <= self.held.len() {
            self.add(
                from,
                block.run_start + (first + from + WINDOW / 2) as f64 / self.rate,
            );
            from += self.hop;
        }
        self.held.drain(..from);
    }

    fn add(&mut self, from: usize, time: f64) {
        let window = &self.held[from..from + WINDOW];
        let mean = window.iter().sum::<f64>() / WINDOW as f64;
        let mut spectrum = [Complex32::ZERO; POINTS];
        for ((point, value), taper) in spectrum.iter_mut().zip(window).zip(&self.taper) {
            point.re = (value - mean) as f32 * taper;
        }
        self.fft.process(&mut spectrum);
        let column = ((time / self.column_seconds) as usize).min(self.columns.len() - 1);
        let (count, sums) = &mut self.columns[column];
        *count += 1;
        for (sum, point) in sums.iter_mut().zip(&spectrum) {
            *sum += point.norm_sqr();
        }
    }

    /// Column after column, each from its lowest bin up.
    pub fn bytes(&self) -> Vec<u8> {
        let byte = |power: f32| {
            let steps = (10.0 * power.log10() - FLOOR_DB) * STEPS_A_DB;
            (steps.round() as u8).min(ABSENT - 1)
        };
        let column = |&(count, sums): &(u32, [f32; BINS])| {
            sums.map(|sum| match count {
                0 => ABSENT,
                _ => byte(sum / count as f32),
            })
        };
        self.columns.iter().flat_map(column).collect()
    }
}
