//! Fits a network by Adam (Kingma and Ba, 2015) on the weighted log loss, with weight decay.
//!
//! All arithmetic is in a fixed order and exactly specified, so any machine gets the same result.

use crate::examples::Example;
use fastrand::Rng;
use multiversion::multiversion;
use spindle_model::arithmetic::Level;
use spindle_model::learned::network::{BIAS_LIMIT, LIMIT, Network};
use std::array::from_fn;

const STEPS: usize = 4000;
const BATCH: usize = 256;
/// The step size falls from this to zero.
const FIRST_STEP: f32 = 0.01;
const DECAY: f32 = 0.001;

/// A network in floating point, or anything of its shape.
#[derive(Clone)]
struct Floats<const INPUTS: usize, const UNITS: usize> {
    weights: [[f32; UNITS]; INPUTS],
    outputs: [f32; UNITS],
    biases: [f32; UNITS],
    bias: f32,
}

/// Its threshold is left at zero.
pub(crate) fn fit<const INPUTS: usize, const UNITS: usize>(
    examples: &[&Example<INPUTS>],
) -> Network<INPUTS, UNITS> {
    let mut random = Rng::with_seed(0);
    let mut network = Floats::random(&mut random);
    let count = examples.len() as f64;
    let mean = |of: &dyn Fn(&Example<INPUTS>) -> f32| {
        (examples
            .iter()
            .map(|example| f64::from(of(example)))
            .sum::<f64>()
            / count) as f32
    };
    let centre = from_fn(|input| mean(&|example| example.inputs[input]));
    let scale = 1.0 / (mean(&|example| example.weight) * BATCH as f32);
    let mut adam = Adam::new();
    for step in 0..STEPS {
        // Copied in one go, so that the waits for memory overlap.
        let chosen: [_; BATCH] =
            from_fn(|_| examples[random.u64(..examples.len() as u64) as usize]);
        let batch = chosen.map(|example| *example);
        let mut gradient = gradient(&network, &batch, &centre, scale);
        let decayed = gradient
            .values()
            .zip(network.values())
            .take((INPUTS + 1) * UNITS);
        decayed.for_each(|(slope, value)| *slope += DECAY * *value);
        adam.step(
            &mut network,
            gradient,
            FIRST_STEP * (1.0 - step as f32 / STEPS as f32),
        );
    }
    network.quantised(&centre)
}

#[multiversion(targets("x86_64+avx2"))]
fn gradient<const INPUTS: usize, const UNITS: usize>(
    network: &Floats<INPUTS, UNITS>,
    batch: &[Example<INPUTS>],
    centre: &[f32; INPUTS],
    scale: f32,
) -> Floats<INPUTS, UNITS> {
    let mut gradient = Floats::ZERO;
    for example in batch {
        let inputs: [f32; INPUTS] = from_fn(|input| example.inputs[input] - centre[input]);
        let mut sums = network.biases;
        for (weights, input) in network.weights.iter().zip(inputs) {
            add_scaled(&mut sums, weights, input);
        }
        let units = sums.map(|sum| sum.max(0.0));
        let products = units.iter().zip(network.outputs);
        let score = products.fold(network.bias, |score, (unit, output)| score + unit * output);
        let chance = 1.0 / (1.0 + libm::expf(-score));
        let error = (chance - f32::from(example.is_spindle)) * example.weight * scale;
        let errors = from_fn(|unit| {
            if sums[unit] > 0.0 {
                error * network.outputs[unit]
            } else {
                0.0
            }
        });
        gradient.bias += error;
        add_scaled(&mut gradient.outputs, &units, error);
        add_scaled(&mut gradient.biases, &errors, 1.0);
        for (slopes, input) in gradient.weights.iter_mut().zip(inputs) {
            add_scaled(slopes, &errors, input);
        }
    }
    gradient
}

#[inline(always)]
fn add_scaled<const N: usize>(sums: &mut [f32; N], values: &[f32; N], factor: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * factor;
    }
}

impl<const INPUTS: usize, const UNITS: usize> Floats<INPUTS, UNITS> {
    const ZERO: Self = Self {
        weights: [[0.0; UNITS]; INPUTS],
        outputs: [0.0; UNITS],
        biases: [0.0; UNITS],
        bias: 0.0,
    };

    /// A unit seldom changes sides, so two start as evidence for a spindle and the rest as vetoes.
    fn random(random: &mut Rng) -> Self {
        let spread = 1.0 / (INPUTS as f32).sqrt();
        Self {
            weights: from_fn(|_| from_fn(|_| spread * (random.f32() - 0.5))),
            outputs: from_fn(|unit| if unit < 2 { 0.3 } else { -0.3 }),
            biases: [0.0; UNITS],
            bias: -2.0,
        }
    }

    /// The weights and outputs, which decay, and then the biases.
    fn values(&mut self) -> impl Iterator<Item = &mut f32> {
        let weights = self
            .weights
            .as_flattened_mut()
            .iter_mut()
            .chain(&mut self.outputs);
        weights.chain(&mut self.biases).chain([&mut self.bias])
    }

    /// For inputs from which `centre` is not taken off.
    fn quantised(mut self, centre: &[f32; INPUTS]) -> Network<INPUTS, UNITS> {
        for (weights, centre) in self.weights.iter().zip(centre) {
            add_scaled(&mut self.biases, weights, -centre);
        }
        let within =
            |limit: f64| move |value: f32| Level::from_num(f64::from(value).clamp(-limit, limit));
        Network {
            weights: self.weights.map(|weights| weights.map(within(LIMIT))),
            biases: self.biases.map(within(BIAS_LIMIT)),
            outputs: self.outputs.map(within(LIMIT)),
            bias: within(BIAS_LIMIT)(self.bias),
            threshold: Level::ZERO,
        }
    }
}

/// Running means of the gradient and of its square.
struct Adam<const INPUTS: usize, const UNITS: usize> {
    means: Floats<INPUTS, UNITS>,
    squares: Floats<INPUTS, UNITS>,
    /// What each kind of running mean would be for a gradient of ones.
    filled: [f32; 2],
}

impl<const INPUTS: usize, const UNITS: usize> Adam<INPUTS, UNITS> {
    const SPEEDS: [f32; 2] = [0.1, 0.01];

    fn new() -> Self {
        Self {
            means: Floats::ZERO,
            squares: Floats::ZERO,
            filled: [0.0; 2],
        }
    }

    fn step(
        &mut self,
        network: &mut Floats<INPUTS, UNITS>,
        mut gradient: Floats<INPUTS, UNITS>,
        size: f32,
    ) {
        let follow =
            |mean: &mut f32, value: f32, kind: usize| *mean += Self::SPEEDS[kind] * (value - *mean);
        (0..2).for_each(|kind| follow(&mut self.filled[kind], 1.0, kind));
        let size = size * self.filled[1].sqrt() / self.filled[0];
        let moments = self.means.values().zip(self.squares.values());
        for ((value, &mut slope), (mean, square)) in
            network.values().zip(gradient.values()).zip(moments)
        {
            follow(mean, slope, 0);
            follow(square, slope * slope, 1);
            *value -= size * *mean / (square.sqrt() + 1e-8);
        }
    }
}
