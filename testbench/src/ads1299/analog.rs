//! The analogue path from the electrodes to ADC counts: the wiring, the lead-off currents, the
//! input multiplexer and the gain, following section 9.3 of the datasheet. Voltages are in µV.

use super::registers::*;
use spindle_model::{Montage, Sample};
use std::f64::consts::{PI, TAU};

/// The voltage of a pin at the supply rail, exaggerated so that it clips at any gain.
const SUPPLY: f64 = 1e8;
const REFERENCE: f64 = 4.5e6;
/// The RMS noise with the inputs shorted, for each gain code.
const NOISE: [f64; 7] = [0.98, 0.53, 0.28, 0.2, 0.19, 0.16, 0.14];
/// The volts from mid-supply at which a lead-off comparator trips, which is 95 % of the supply.
const LEAD_OFF_SWING: f64 = 2.25;
/// The lead-off current at each code, in µA.
const LEAD_OFF_CURRENTS: [f64; 4] = [0.006, 0.024, 6.0, 24.0];
const GAINS: [f64; 7] = [1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 24.0];

/// The electrodes' voltages and contact at one sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conversion {
    /// Each channel's electrode against its reference, in counts at gain 24.
    pub samples: [Sample; 8],
    /// Two masks with a bit for each channel: its electrode is off, and its reference is off. A
    /// shared reference uses the first channel's bit.
    pub off: [u8; 2],
}

/// The electrodes and wiring between the head and the chip's pins.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrontEnd {
    /// How the electrodes are wired, whatever the registers say.
    pub wiring: Montage,
    /// The impedance in ohms of each channel's electrode, and of its reference.
    pub impedance: [[f64; 2]; 8],
    /// Whether the subject is electrically isolated, and so drifts out of the input range unless
    /// the bias electrode is driven.
    pub is_isolated: bool,
    /// Each pin's capacitance in farads. The lead-off current must charge it before an open pin is
    /// detected.
    pub capacitance: f64,
}

#[derive(Clone, Copy)]
enum Pin {
    Electrode {
        voltage: f64,
        ohms: f64,
    },
    /// A lead whose electrode is off.
    Loose,
    Unconnected,
}

/// One conversion of all channels.
pub(super) struct Converter<'a> {
    pub front_end: &'a FrontEnd,
    pub registers: &'a Registers,
    pub head: Conversion,
    /// The conversions since START.
    pub number: u64,
    /// The seconds for which the lead-off currents have been on.
    pub sensed_for: f64,
}

impl Converter<'_> {
    /// The status word. The comparators are at the pins, before the multiplexer's switches. The
    /// bit of a pin that is not sensed means nothing (section 9.6.1.12), and is junk here.
    pub fn status(&self) -> i32 {
        let current = LEAD_OFF_CURRENTS[usize::from(self.registers.values[LOFF] >> 2 & 3)] / 1e6;
        let is_charged = current * self.sensed_for >= LEAD_OFF_SWING * self.front_end.capacitance;
        let junk = fastrand::Rng::with_seed(self.number).u16(..);
        let flags = |side| {
            let is_off = |&channel: &usize| {
                if !self.registers.bit(LOFF_SENSP + side, channel) {
                    return junk >> (8 * side + channel) & 1 == 1;
                }
                let is_open = !matches!(self.pin(channel, side), Pin::Electrode { .. });
                let compares = self.registers.bit(CONFIG4, 1);
                compares && is_open && is_charged && self.has_direct_current(channel, side)
            };
            let bits = (0..8).filter(is_off).map(|channel| 1 << channel);
            bits.sum::<i32>()
        };
        0xc0_0000 | flags(0) << 12 | flags(1) << 4
    }

    pub fn counts(&self, channel: usize, random: &mut fastrand::Rng) -> i32 {
        let setting = self.registers.values[CH1SET + channel];
        let code = usize::from(setting >> 4 & 7).min(GAINS.len() - 1);
        // The sum of twelve uniform draws approximates a normal distribution.
        let mut noise = || NOISE[code] * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
        let voltage = match setting & 0x87 {
            0 => self.electrodes(channel),
            1 => noise() - 20.0,
            5 => noise() + self.test_signal(),
            _ => 0.0,
        };
        let counts = voltage * GAINS[code] / REFERENCE * f64::from(1 << 23);
        Sample::from_counts(counts.round() as i32).counts()
    }

    fn test_signal(&self) -> f64 {
        let config = self.registers.values[CONFIG2];
        let size = -REFERENCE / 2400.0 * f64::from(1 + (config >> 2 & 1));
        // A conversion takes 2¹³ clocks, and the test signal's period is 2²¹ or 2²⁰ clocks.
        match (config & 0x10, config & 3) {
            (0, _) => 0.0,
            (_, rate @ 0..2) if self.number >> (7 - rate) & 1 == 1 => -size,
            _ => size,
        }
    }

    fn electrodes(&self, channel: usize) -> f64 {
        let values = &self.registers.values;
        let is_biased =
            values[CONFIG3] & 0x0c == 0x0c && values[BIAS_SENSP] | values[BIAS_SENSN] != 0;
        if self.front_end.is_isolated && !is_biased {
            return SUPPLY;
        }
        let negative = match self.registers.bit(MISC1, 5) {
            true => self.level(self.shared_reference(Montage::Srb1), 0.0, false, 1),
            false => self.at_pin(channel, 1),
        };
        self.at_pin(channel, 0) - negative
    }

    /// The voltage at INxP (side 0) or INxN (side 1).
    fn at_pin(&self, channel: usize, side: usize) -> f64 {
        let current = match side == 0 && self.is_on_srb2(channel) {
            true => self.on_srb2().map(|other| self.current(other, 0)).sum(),
            false => self.current(channel, side),
        };
        let is_pulled = self.has_direct_current(channel, side);
        self.level(self.pin(channel, side), current, is_pulled, side)
    }

    fn level(&self, pin: Pin, microamperes: f64, is_pulled: bool, side: usize) -> f64 {
        match pin {
            Pin::Electrode { voltage, ohms } => voltage + microamperes * ohms,
            // A loose lead picks up mains hum, and its level drifts.
            Pin::Loose if !is_pulled => {
                let wave =
                    |hertz: f64| (TAU * hertz * self.number as f64 / 250.0 + side as f64).sin();
                20e3 * wave(50.0) + 30e3 * wave(0.13) + microamperes * 2e6
            }
            _ => SUPPLY * [1.0, -1.0][side],
        }
    }

    /// What a pin is connected to. All pins whose SRB2 switch is closed are shorted together.
    fn pin(&self, channel: usize, side: usize) -> Pin {
        if side == 1 || !self.is_on_srb2(channel) {
            return self.wired_to(channel, side);
        }
        let joined = self.on_srb2().map(|other| self.wired_to(other, 0));
        let joined = joined.chain([self.shared_reference(Montage::Srb2)]);
        let join = |one, other| match (one, other) {
            (
                Pin::Electrode { voltage, ohms },
                Pin::Electrode {
                    voltage: second, ..
                },
            ) => {
                let voltage = (voltage + second) / 2.0;
                Pin::Electrode { voltage, ohms }
            }
            (Pin::Electrode { .. }, _) | (_, Pin::Unconnected) => one,
            _ => other,
        };
        joined.fold(Pin::Unconnected, join)
    }

    fn wired_to(&self, channel: usize, side: usize) -> Pin {
        match (self.front_end.wiring, side) {
            (Montage::Differential, _) => self.lead(channel, side),
            (Montage::Srb1, 0) | (Montage::Srb2, 1) => self.lead(channel, 0),
            _ => Pin::Unconnected,
        }
    }

    fn shared_reference(&self, wiring: Montage) -> Pin {
        match self.front_end.wiring == wiring {
            true => self.lead(0, 1),
            false => Pin::Unconnected,
        }
    }

    /// A channel's electrode (0) or its reference (1).
    fn lead(&self, channel: usize, which: usize) -> Pin {
        match self.head.off[which] >> channel & 1 {
            0 => Pin::Electrode {
                voltage: [self.head.samples[channel].microvolts(), 0.0][which],
                ohms: self.front_end.impedance[channel][which],
            },
            _ => Pin::Loose,
        }
    }

    fn is_on_srb2(&self, channel: usize) -> bool {
        self.registers.bit(CH1SET + channel, 3)
    }

    fn on_srb2(&self) -> impl Iterator<Item = usize> {
        (0..8).filter(|&channel| self.is_on_srb2(channel))
    }

    fn has_direct_current(&self, channel: usize, side: usize) -> bool {
        self.registers.bit(LOFF_SENSP + side, channel) && self.registers.values[LOFF] & 3 == 0
    }

    /// The lead-off current into a pin, in µA, after the decimation filter.
    fn current(&self, channel: usize, side: usize) -> f64 {
        if !self.registers.bit(LOFF_SENSP + side, channel) {
            return 0.0;
        }
        let setting = usize::from(self.registers.values[LOFF]);
        let is_sunk = (side == 1) != self.registers.bit(LOFF_FLIP, channel);
        let size = LEAD_OFF_CURRENTS[setting >> 2 & 3] * if is_sunk { -1.0 } else { 1.0 };
        let period = match setting & 3 {
            0 => return size,
            code => [32.0, 8.0, 4.0][code - 1],
        };
        // A square wave's odd harmonics each pass the sinc³ filter.
        let harmonic = |order: f64| {
            let half_turn = PI * order / period;
            let wave = (2.0 * half_turn * self.number as f64).sin();
            4.0 / (PI * order) * (half_turn.sin() / half_turn).powi(3) * wave
        };
        size * (0..16).map(|n| harmonic(f64::from(2 * n + 1))).sum::<f64>()
    }
}
