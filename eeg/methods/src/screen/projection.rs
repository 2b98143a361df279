//! Scales features to mean 0 and variance 1 and, if asked, keeps their principal components.

use super::FEATURES;
use crate::dsp::subspace::eigenvectors;
use crate::dsp::{dot, mean, mean_square};
use serde::{Deserialize, Serialize};
use std::array;

type Row = [f64; FEATURES];

/// A feature that varies less is constant, but for rounding.
const LEAST_DEVIATION: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Projection {
    means: Row,
    /// The reciprocals of the standard deviations.
    scales: Row,
    components: Option<Vec<Row>>,
}

impl Projection {
    pub(crate) fn fit(rows: &[Row], components: Option<usize>) -> Self {
        let mut columns: [Vec<f64>; FEATURES] =
            array::from_fn(|feature| rows.iter().map(|row| row[feature]).collect());
        let (mut means, mut scales) = ([0.0; FEATURES], [0.0; FEATURES]);
        for ((column, centre), scale) in columns.iter_mut().zip(&mut means).zip(&mut scales) {
            *centre = mean(column);
            column.iter_mut().for_each(|value| *value -= *centre);
            let deviation = mean_square(column).sqrt();
            if deviation > LEAST_DEVIATION {
                *scale = deviation.recip();
            }
            column.iter_mut().for_each(|value| *value *= *scale);
        }
        let components = components.map(|count| {
            let axes = eigenvectors(FEATURES, |a, b| dot(&columns[a], &columns[b]));
            let kept = axes.iter().take(count);
            kept.map(|axis| array::from_fn(|n| axis[n])).collect()
        });
        Self {
            means,
            scales,
            components,
        }
    }

    pub(crate) fn apply(&self, row: &Row) -> Vec<f64> {
        let scaled: Row = array::from_fn(|n| (row[n] - self.means[n]) * self.scales[n]);
        match &self.components {
            Some(axes) => axes.iter().map(|axis| dot(axis, &scaled)).collect(),
            None => scaled.to_vec(),
        }
    }

    pub(crate) fn outputs(&self) -> usize {
        self.components.as_ref().map_or(FEATURES, Vec::len)
    }
}
