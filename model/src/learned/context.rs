//! Two slow measures of the recording, by which the spindle network judges how large a burst is.
//!
//! A scorer sees a burst in microvolts and beside the night's slow waves, and not only against the
//! last 20 s. The trigger's network reads neither measure, so the trigger does not wait for them.

use super::levels::Age;
use crate::Sample;
use crate::arithmetic::{
    Coefficient, Keep, Level, Machine, Register, Storage, Value, Word, constant, state,
};
use crate::registers::{Registers, address};
use fixed::types::I8F24;

/// The baseline of sigma that counts as an amplitude of zero, in log2 of the energy of [`Sample`]s.
const USUAL_SIGMA: f64 = 15.0;
/// The amplitude is limited to this range, which is a factor of 2 in microvolts. So a wrong gain,
/// however wrong, moves the score only a little.
pub(super) const AMPLITUDES: [Level; 2] = [Level::lit("-0.5"), Level::lit("1.5")];
/// The least share of the newest level in the long mean, which so covers about 17 minutes.
const LEAST_GAIN: Coefficient = Coefficient::ONE.strict_div_int(1 << 14);

/// [`USUAL_SIGMA`] for the size of the counts that the detector gets.
pub(super) const REFERENCE: Register<Level> = Register::at(address::CONTEXT);

/// `gain` times a sample's microvolts are the true ones.
pub(super) fn write(registers: &mut Registers, gain: f64) {
    REFERENCE.write(
        registers,
        [Level::from_num(USUAL_SIGMA - 2.0 * gain.log2())],
    );
}

/// The gain for [`write`], for an ADC whose counts have this size.
pub(super) fn gain_of(microvolts_per_count: f64) -> f64 {
    microvolts_per_count / Sample::MICROVOLTS_PER_COUNT
}

/// A level with 12 more fractional bits, without which the long mean's small steps would be lost.
type FineLevel = I8F24;

#[derive(Clone, Debug)]
pub struct Context<W> {
    age: Age<W>,
    fine_mean: Value<W, FineLevel>,
    deviation: Value<W, FineLevel>,
    /// The long mean of delta's level.
    pub(super) long_delta: Value<W, Level>,
    /// How far sigma's baseline lies above the usual one, within [`AMPLITUDES`].
    pub(super) amplitude: Value<W, Level>,
}

state!(Context: age, fine_mean, deviation, long_delta, amplitude);

impl<W: Word> Context<W> {
    pub(super) fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            age: Age::new(storage),
            fine_mean: storage.value("fine_mean", Keep::State),
            deviation: storage.value("deviation", Keep::Scratch),
            long_delta: storage.value("long_delta", Keep::Scratch),
            amplitude: storage.value("amplitude", Keep::Scratch),
        }
    }

    /// Takes the newest levels of sigma and of delta, and sigma's baseline.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        m: &mut impl Machine<W>,
        [sigma, delta]: [Value<W, Level>; 2],
        sigma_baseline: Value<W, Level>,
    ) {
        self.age.grow(m, sigma, LEAST_GAIN);
        let (mean, deviation) = (&mut self.fine_mean, &mut self.deviation);
        m.set(deviation, (constant(Level::ONE) * delta - *mean).exact());
        m.set(mean, (*mean + self.age.gain * *deviation).round());
        m.set(
            &mut self.long_delta,
            (*mean + constant(FineLevel::ZERO)).round(),
        );

        let ([reference], [least, most]) = (m.read(REFERENCE), AMPLITUDES.map(constant));
        let amplitude = &mut self.amplitude;
        m.set(amplitude, (sigma_baseline - reference).exact());
        m.set_if(amplitude.under(least), amplitude, least);
        m.set_if(most.under(*amplitude), amplitude, most);
    }
}
