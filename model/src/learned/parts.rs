//! The energy of three narrow sub-bands of sigma, the *parts*. They tell the spindle network a
//! burst's frequency and spectral purity.
//!
//! Their input is the cleaned signal, decimated by four. The lowest frequencies that alias into
//! them lie around 50 Hz, where that signal has a null.

use crate::arithmetic::{
    Coefficient, Energy, Keep, Machine, Register, Signal, Storage, Value, Word, constant, state,
};
use crate::butterworth::resonator;
use crate::registers::{Registers, address};

pub const PARTS: usize = 3;
/// The decimation factor. The last sample of each group is used.
pub const STRIDE: usize = 4;
/// The edges of each part, in Hz.
const EDGES: [[f64; 2]; PARTS] = [[10.5, 12.5], [12.5, 14.5], [14.5, 16.5]];
pub(super) const NAMES: [&str; PARTS] = ["low", "middle", "high"];
/// The address after their registers.
pub(super) const END: usize = resonator_of(PARTS).0;

/// b, a1 and a2 of a part.
const fn resonator_of(part: usize) -> Register<Coefficient, 3> {
    Register::at(address::EXTENSION.start + 3 * part)
}

pub(super) fn write(registers: &mut Registers, rate: f64) {
    for (part, edges) in EDGES.into_iter().enumerate() {
        let coefficients = resonator(edges, rate / STRIDE as f64);
        resonator_of(part).write(registers, coefficients.map(Coefficient::from_num));
    }
}

#[derive(Clone, Debug)]
pub struct Parts<W> {
    /// The last two inputs and each part's last two outputs, the newest first.
    inputs: [Value<W, Signal>; 2],
    outputs: [[Value<W, Signal>; 2]; PARTS],
    change: Value<W, Signal>,
    output: Value<W, Signal>,
    /// Each part's energy, summed over this frame so far.
    pub energies: [Value<W, Energy>; PARTS],
}

state!(Parts: inputs, outputs, change, output, energies);

impl<W: Word> Parts<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            inputs: storage.values("part_inputs", Keep::State),
            outputs: NAMES.map(|name| storage.values(name, Keep::State)),
            change: storage.value("part_change", Keep::Scratch),
            output: storage.value("part_output", Keep::Scratch),
            energies: storage.values("part_energies", Keep::State),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, cleaned: Value<W, Signal>) {
        let [x1, x2] = &mut self.inputs;
        m.set(&mut self.change, (cleaned - *x2).exact());
        m.set(x2, x1.exact());
        m.set(x1, cleaned.exact());
        for part in 0..PARTS {
            let [b, a1, a2] = m.read(resonator_of(part));
            let ([y1, y2], y) = (&mut self.outputs[part], &mut self.output);
            m.set(y, (b * self.change + a2 * *y2 + a1 * *y1).round());
            m.set(y2, y1.exact());
            m.set(y1, y.exact());
            let sum = *y * *y + self.energies[part];
            m.set(&mut self.energies[part], sum.round());
        }
    }

    #[inline(always)]
    pub fn start_frame(&mut self, m: &mut impl Machine<W>) {
        for energy in &mut self.energies {
            m.set(energy, constant(Energy::ZERO).exact());
        }
    }
}
