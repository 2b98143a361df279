//! Tests a board, its ADC and the electrodes before a night.

mod electrodes;
mod spectrum;

pub use electrodes::{Electrode, Electrodes};

use super::backlog::take_over;
use super::inputs::Inputs;
use super::monitor::{FLAT, Quality, assess, mean, rms_about_mean};
use super::options::ElectrodeOptions;
use crate::{Board, InputError, Note, RunError};
use electrodes::wiring_fault;
use spectrum::Spectrum;
use spindle_model::adc::address::{CH1SET, CONFIG2, CONFIG4, ID, LOFF, LOFF_SENSN, LOFF_SENSP};
use spindle_model::adc::{self, AdcRegisters};
use spindle_model::protocol::Capability;
use spindle_model::{ADC_RATE, AdcSetup, Montage};
use std::f64::consts::PI;

/// The amplitude in µV of the chip's square-wave test signal: the reference voltage divided by
/// 2,400.
const TEST_SIGNAL: f64 = 1875.0;
/// The test signal's period in samples, at the faster of its two frequencies.
const TEST_PERIOD: u32 = 128;
/// The alternating lead-off current is a square wave of ±6 nA, at an eighth of the sampling rate.
const NANOAMPERES: f64 = 6.0;
const EXCITATION: f64 = ADC_RATE / 8.0;
/// The duration of lead-off sensing, in samples. An open pin shows once 6 nA have charged its
/// capacitor by 2.25 V, which takes 1.8 s for HackEEG's 4.7 nF.
const SENSING: u32 = 5 * ADC_RATE as u32 / 2;

/// The result of the ADC's self-test on one channel. It covers the path from the amplifier to the
/// host.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelfTest {
    /// The channel's name.
    pub label: String,
    /// The amplitude of the test signal in µV, which should be 1,875.
    pub test_signal: f64,
    /// The RMS in µV with the inputs shorted.
    pub noise: f64,
    /// What is wrong with the channel, if anything.
    pub fault: Option<&'static str>,
}

/// A board under test. Its trigger pin stays disarmed.
pub struct Check {
    board: Board,
    inputs: Inputs,
    adc: AdcSetup,
    id: u8,
}

impl Check {
    /// Resets the board and finds its chip. `notes` gets the log of a board that was running alone.
    pub fn new(
        mut board: Board,
        options: &ElectrodeOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self, RunError> {
        let adc = options.adc()?;
        options.check()?;
        board.require(Capability::AdcSetup, "test its ADC and its electrodes")?;
        take_over(&mut board, notes)?;
        let id = board
            .capture(adc.registers(0).map_err(InputError::from)?, 1, 1)?
            .1[ID];
        let inputs = options.inputs(adc::inputs_of(id))?;
        Ok(Self {
            board,
            inputs,
            adc,
            id,
        })
    }

    /// The name of the chip.
    pub fn chip(&self) -> String {
        let inputs = adc::inputs_of(self.id).unwrap_or_default();
        let part = if inputs == 8 {
            String::new()
        } else {
            format!("-{inputs}")
        };
        format!("ADS1299{part} with {inputs} channels (ID {:#04x})", self.id)
    }

    /// Sends the chip's test signal through each channel, and then shorts its inputs.
    pub fn self_test(&mut self) -> Result<Vec<SelfTest>, RunError> {
        let mut internal = self.adc;
        (internal.montage, internal.bias, internal.lead_off) =
            (Montage::Differential, false, false);
        let mut with_input = |code: u8| {
            self.capture(internal, TEST_PERIOD, |registers| {
                registers.values[CONFIG2] = 0xd1;
                let channels = registers.values[CH1SET..][..8].iter_mut();
                channels
                    .filter(|it| **it & 0x80 == 0)
                    .for_each(|it| *it |= code);
            })
        };
        let (tests, shorts) = (with_input(5)?, with_input(1)?);
        // The datasheet gives 0.14 µV at gain 24, and about 1 µV at gain 1.
        let most_noise = 0.5 + 2.0 / f64::from(self.adc.gain);
        let channel = |((label, mut test), short): ((&String, Vec<f64>), Vec<f64>)| {
            // The quartiles are the square wave's two levels, wherever its edges fall.
            test.sort_by(f64::total_cmp);
            let test_signal = (test[test.len() * 3 / 4] - test[test.len() / 4]) / 2.0;
            let noise = rms_about_mean(&short);
            let fault = match noise {
                _ if test_signal < 1.0 => Some("stuck; switch the front end off and on"),
                _ if (test_signal / TEST_SIGNAL - 1.0).abs() > 0.1 => {
                    Some("wrong gain; check the power supply and the reference voltage")
                }
                noise if noise > most_noise => Some("noisy; check the power supply"),
                _ => None,
            };
            SelfTest {
                label: label.clone(),
                test_signal,
                noise,
                fault,
            }
        };
        Ok(self
            .inputs
            .labels
            .iter()
            .zip(tests)
            .zip(shorts)
            .map(channel)
            .collect())
    }

    /// Measures the electrodes, which takes about five seconds.
    pub fn electrodes(&mut self) -> Result<Electrodes, RunError> {
        let (mask, montage) = (self.inputs.mask(), self.adc.montage);
        let mut sensing = self.adc;
        (sensing.montage, sensing.lead_off) = (Montage::Differential, true);
        self.capture(sensing, SENSING, |_| ())?;
        let flags = self.board.status().electrodes;
        let open = [flags >> 12, flags >> 4].map(|flags| flags as u8 & mask);
        let [positive, negative] = montage.electrodes(mask);
        let off = open[0] & positive | open[1] & negative;

        let signals = self.capture(self.adc, ADC_RATE as u32, |_| ())?;
        let first = 1 << self.inputs.chosen[0];
        let (own, reference) = match montage {
            Montage::Srb1 => ([mask, 0], None),
            // SRB2 joins the reference to every positive pin, so one source is enough.
            Montage::Srb2 => ([0, mask], Some([first, 0])),
            _ => ([mask, 0], Some([0, mask])),
        };
        let impedances = self.impedances(own)?;
        let references = reference.map(|pins| self.impedances(pins)).transpose()?;

        let count_size = self.adc.microvolts_per_count();
        let channel = |(place, signal): (usize, &Vec<f64>)| {
            let mut electrode = Electrode {
                label: self.inputs.labels[place].clone(),
                ..Electrode::default()
            };
            if off >> self.inputs.chosen[place] & 1 == 1 {
                electrode.faults.push("off");
            } else if assess(signal, count_size) == Quality::Clipped {
                electrode.faults.push("at the rail");
            } else {
                let spectrum = Spectrum::of(signal);
                let [fifty, sixty] = [50, 60].map(|hertz| (spectrum.near(hertz.into()), hertz));
                electrode.impedance = Some(impedances[place]);
                electrode.reference_impedance = references.as_ref().map(|all| all[place]);
                electrode.offset = Some(mean(signal) / 1e3);
                electrode.noise = Some(spectrum.rms(1.0, 35.0));
                electrode.mains = Some(if fifty.0 >= sixty.0 { fifty } else { sixty });
                electrode
                    .faults
                    .extend((electrode.noise < Some(FLAT)).then_some("flat"));
                electrode.judge(count_size * f64::from(1 << 23) / 1e3);
            }
            electrode
        };
        let channels: Vec<_> = signals.iter().enumerate().map(channel).collect();
        let is_dead = channels.iter().all(|channel| channel.noise.is_none());
        Ok(Electrodes {
            fault: wiring_fault(montage, open.map(|open| open != mask), is_dead),
            channels,
        })
    }

    /// Each channel's impedance in kΩ, with the alternating current on these positive and negative
    /// pins.
    fn impedances(&mut self, pins: [u8; 2]) -> Result<Vec<f64>, RunError> {
        let signals = self.capture(self.adc, 128, |registers| {
            [registers.values[LOFF_SENSP], registers.values[LOFF_SENSN]] = pins;
            (registers.values[LOFF], registers.values[CONFIG4]) = (0x02, 0);
        })?;
        // This is the square wave's fundamental, after the chip's sinc³ filter.
        let angle = PI * EXCITATION / ADC_RATE;
        let current = NANOAMPERES * 4.0 / PI * (angle.sin() / angle).powi(3);
        let impedance = |signal: &Vec<f64>| Spectrum::of(signal).at(EXCITATION) / current;
        Ok(signals.iter().map(impedance).collect())
    }

    /// Captures each chosen channel in µV. `change` can alter the ADC's registers first.
    fn capture(
        &mut self,
        adc: AdcSetup,
        samples: u32,
        change: impl FnOnce(&mut AdcRegisters),
    ) -> Result<Vec<Vec<f64>>, RunError> {
        let mut registers = (adc.registers(self.inputs.mask())).map_err(InputError::from)?;
        change(&mut registers);
        let (inputs, _) = (self.board).capture(registers, self.inputs.running(), samples)?;
        let microvolts = |&input: &usize| {
            let counts = inputs[input]
                .iter()
                .map(|sample| f64::from(sample.counts()));
            counts
                .map(|count| count * adc.microvolts_per_count())
                .collect()
        };
        Ok(self.inputs.chosen.iter().map(microvolts).collect())
    }
}
