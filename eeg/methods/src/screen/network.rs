//! A small neural network: hidden layers of tanh nodes and one logistic output.
//!
//! It is fitted by gradient descent with momentum on the cross-entropy. Both classes weigh the same
//! however many epochs each has, because the paper's measure is the mean of their two hit rates.
//!
//! The network and its training follow the paper. `spindle-training` cannot be reused here: it fits
//! the model's fixed-point network, which has one hidden layer of a fixed size, and it uses Adam.

use super::Settings;
use crate::dsp::dot;
use serde::{Deserialize, Serialize};

/// A node's weights, one for each input, and last its bias.
type Node = Vec<f64>;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Network(Vec<Vec<Node>>);

impl Network {
    /// `labels` holds both values.
    pub(crate) fn fit(inputs: &[Vec<f64>], labels: &[bool], settings: &Settings) -> Self {
        let mut network = Self::random(inputs[0].len(), settings);
        let mut velocity = vec![0.0; network.values().count()];
        for _ in 0..settings.iterations {
            let gradient = network.gradient(inputs, labels, settings.weight_decay);
            let steps = velocity.iter_mut().zip(gradient.values());
            for (value, (speed, slope)) in network.values_mut().zip(steps) {
                *speed = settings.momentum * *speed - settings.learning_rate * slope;
                *value += *speed;
            }
        }
        network
    }

    pub(crate) fn probability(&self, input: &[f64]) -> f64 {
        self.forward(input, &mut self.blank_activations())
    }

    /// Whether its numbers are finite, and its layers lead from `inputs` values to one.
    pub(crate) fn is_sound(&self, inputs: usize) -> bool {
        let follow = |width: usize, layer: &Vec<Node>| {
            let fits = layer.iter().all(|node| node.len() == width + 1);
            fits.then_some(layer.len())
        };
        !self.0.is_empty()
            && self.0.iter().try_fold(inputs, follow) == Some(1)
            && self.values().all(|value| value.is_finite())
    }

    fn random(inputs: usize, settings: &Settings) -> Self {
        let mut random = fastrand::Rng::with_seed(settings.seed);
        let widths = [&[inputs], &settings.hidden[..], &[1]].concat();
        let mut node = |inputs: usize| {
            let weight = |_| (2.0 * random.f64() - 1.0) / (inputs as f64).sqrt();
            (0..inputs).map(weight).chain([0.0]).collect()
        };
        let layer = |pair: &[usize]| (0..pair[1]).map(|_| node(pair[0])).collect();
        Self(widths.windows(2).map(layer).collect())
    }

    /// Fills in each layer's outputs, and gives the last.
    fn forward(&self, input: &[f64], activations: &mut [Vec<f64>]) -> f64 {
        let mut below = input;
        for (depth, (layer, outputs)) in self.0.iter().zip(activations).enumerate() {
            let is_hidden = depth + 1 < self.0.len();
            for (node, output) in layer.iter().zip(outputs.iter_mut()) {
                let sum = dot(node, below) + node[below.len()];
                *output = match is_hidden {
                    true => 2.0 * logistic(2.0 * sum) - 1.0,
                    false => logistic(sum),
                };
            }
            below = outputs;
        }
        below[0]
    }

    /// The loss's derivative by each value, by back-propagation.
    fn gradient(&self, inputs: &[Vec<f64>], labels: &[bool], decay: f64) -> Self {
        let mut gradient = self.clone();
        for node in gradient.0.iter_mut().flatten() {
            node.iter_mut().for_each(|weight| *weight *= decay);
            *node.last_mut().expect("a bias") = 0.0;
        }
        let positives = labels.iter().filter(|&&label| label).count();
        let class_sizes = [labels.len() - positives, positives];
        let (mut activations, mut errors) = (self.blank_activations(), self.blank_activations());
        for (input, &label) in inputs.iter().zip(labels) {
            let miss = self.forward(input, &mut activations) - f64::from(label);
            errors[self.0.len() - 1][0] = miss / (2 * class_sizes[usize::from(label)]) as f64;
            self.backward(&activations, &mut errors);
            let layer_inputs = [input].into_iter().chain(&activations);
            for ((layer, errors), below) in gradient.0.iter_mut().zip(&errors).zip(layer_inputs) {
                for (node, error) in layer.iter_mut().zip(errors) {
                    (node.iter_mut().zip(below)).for_each(|(slope, value)| *slope += error * value);
                    node[below.len()] += error;
                }
            }
        }
        gradient
    }

    /// Carries the last layer's error back to the sums of the hidden nodes.
    fn backward(&self, activations: &[Vec<f64>], errors: &mut [Vec<f64>]) {
        for above in (1..self.0.len()).rev() {
            for (index, output) in activations[above - 1].iter().enumerate() {
                let shares = self.0[above].iter().zip(&errors[above]);
                let error: f64 = shares.map(|(node, error)| node[index] * error).sum();
                errors[above - 1][index] = error * (1.0 - output * output);
            }
        }
    }

    fn blank_activations(&self) -> Vec<Vec<f64>> {
        self.0.iter().map(|layer| vec![0.0; layer.len()]).collect()
    }

    fn values(&self) -> impl Iterator<Item = &f64> {
        self.0.iter().flatten().flatten()
    }

    fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.iter_mut().flatten().flatten()
    }
}

fn logistic(sum: f64) -> f64 {
    1.0 / (1.0 + (-sum).exp())
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    fn exclusive_or() -> (Vec<Vec<f64>>, Vec<bool>) {
        let corners = [
            [-1.0, -1.0],
            [-1.0, 1.0],
            [1.0, -1.0],
            [1.0, 1.0],
            [0.9, 1.1],
        ];
        let labels = corners.map(|[a, b]| a * b < 0.0);
        (corners.map(Vec::from).into(), labels.into())
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_balanced_cross_entropy() {
        let (inputs, labels) = exclusive_or();
        let settings = Settings {
            hidden: vec![4, 3],
            ..Settings::default()
        };
        let network = Network::random(2, &settings);
        let loss_with = |index: usize, change: f64| {
            let mut changed = network.clone();
            *changed.values_mut().nth(index).unwrap() += change;
            let term = |(input, &label): (&Vec<f64>, &bool)| match label {
                true => -changed.probability(input).ln() / 4.0,
                false => -(1.0 - changed.probability(input)).ln() / 6.0,
            };
            let weights = (changed.0.iter().flatten()).flat_map(|node| &node[..node.len() - 1]);
            inputs.iter().zip(&labels).map(term).sum::<f64>()
                + 0.05 * weights.map(|weight| weight * weight).sum::<f64>()
        };
        for (index, slope) in network.gradient(&inputs, &labels, 0.1).values().enumerate() {
            let measured = (loss_with(index, 1e-6) - loss_with(index, -1e-6)) / 2e-6;
            assert_abs_diff_eq!(*slope, measured, epsilon = 1e-8);
        }
    }

    #[test]
    fn it_learns_what_no_line_divides() {
        let (inputs, labels) = exclusive_or();
        let network = Network::fit(&inputs, &labels, &Settings::default());
        for (input, label) in inputs.iter().zip(labels) {
            assert_abs_diff_eq!(network.probability(input), f64::from(label), epsilon = 0.2);
        }
    }
}
