//! The options of a live board.

use super::inputs::Inputs;
use crate::Result;
use crate::options::{MethodOptions, TriggerOptions};
use spindle_model::{ADC_RATE, AdcSetup, Guard, Montage, Setup};
use std::path::PathBuf;

/// Which of the ADC's inputs are used, and how they are wired.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Electrodes")
)]
#[non_exhaustive]
pub struct ElectrodeOptions {
    /// The ADC's inputs to use: numbers from 1, labels, or all [default: all that have a label]
    #[cfg_attr(
        feature = "cli",
        arg(long, short, value_delimiter = ',', value_name = "CHANNELS")
    )]
    pub channel: Vec<String>,

    /// Names for the ADC's inputs, from the first on [default: CH1 to CH8]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_delimiter = ',', value_name = "NAMES")
    )]
    pub labels: Vec<String>,

    /// How the front end is wired: two electrodes a channel, or one reference on SRB1 or on SRB2
    /// [default: differential]
    #[cfg_attr(feature = "cli", arg(long, value_name = "differential|srb1|srb2"))]
    pub montage: Option<Montage>,

    /// 1, 2, 4, 6, 8, 12 or 24. A lower one leaves room for larger electrode offsets [default: 24]
    #[cfg_attr(feature = "cli", arg(long))]
    pub gain: Option<u8>,

    /// Do not drive the bias electrode
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_bias: bool,

    /// Do not pass the 6 nA that show when an electrode is off
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_lead_off: bool,
}

impl ElectrodeOptions {
    /// Tells of any mistake in the options, before a board is opened.
    pub fn check(&self) -> Result<()> {
        self.adc().and(self.inputs(None)).map(drop)
    }

    /// `known` is the number of the ADC's inputs, once that is known.
    pub(super) fn inputs(&self, known: Option<usize>) -> Result<Inputs> {
        Inputs::choose(&self.labels, &self.channel, known)
    }

    pub(super) fn adc(&self) -> Result<AdcSetup> {
        let mut adc = AdcSetup::default();
        adc.montage = self.montage.unwrap_or(adc.montage);
        adc.gain = self.gain.unwrap_or(adc.gain);
        (adc.bias, adc.lead_off) = (!self.no_bias, !self.no_lead_off);
        adc.registers(0)?;
        Ok(adc)
    }
}

/// All that decides a [`Session`](super::Session).
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct ListenOptions {
    /// Stop after this many seconds of the board's samples
    #[cfg_attr(feature = "cli", arg(long, value_name = "SECONDS", value_parser = crate::options::positive))]
    pub duration: Option<f64>,

    /// Keep the raw samples and the events in a new BDF+ file
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE.bdf"))]
    pub record: Option<PathBuf>,

    /// Leave the board detecting and triggering when this command ends
    #[cfg_attr(feature = "cli", arg(long, requires = "trigger"))]
    pub alone: bool,

    /// How long to try to get a lost board back [default: 60]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SECONDS"))]
    pub reconnect: Option<u32>,

    /// Detect and trigger even on a channel that is flat, at the rail or under a gross artefact
    #[cfg_attr(feature = "cli", arg(long))]
    pub no_guard: bool,

    /// A change of more than this in 0.1 s is a gross artefact [default: 500]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "MICROVOLTS", conflicts_with = "no_guard")
    )]
    pub artefact_limit: Option<f64>,

    #[cfg_attr(feature = "cli", command(flatten))]
    pub electrodes: ElectrodeOptions,

    #[cfg_attr(feature = "cli", command(flatten))]
    pub method: MethodOptions,

    #[cfg_attr(feature = "cli", command(flatten))]
    pub trigger: TriggerOptions,
}

impl ListenOptions {
    /// Tells of any mistake in the options, before a board is opened.
    pub fn check(&self) -> Result<()> {
        self.samples()?;
        self.setup(&self.electrodes.inputs(None)?).map(drop)
    }

    pub(super) fn samples(&self) -> Result<Option<u64>> {
        if self
            .duration
            .is_some_and(|seconds| !(seconds > 0.0 && seconds * ADC_RATE < 2f64.powi(31)))
        {
            refuse!("--duration must be above zero and up to 99 days; leave it out for no end");
        }
        Ok((self.duration).map(|seconds| (seconds * ADC_RATE).round().max(1.0) as u64))
    }

    /// The setup for a board that can do everything. It counts channels among the chosen ones.
    pub(super) fn setup(&self, inputs: &Inputs) -> Result<Setup> {
        if self.alone && !self.trigger.trigger {
            refuse!("a board that is left alone can only trigger; add --trigger");
        }
        let mut setup = self.method.setup(ADC_RATE, &self.trigger, &inputs.labels)?;
        if let Some(trigger) = &mut setup.settings.trigger {
            // One seed for every subject would give them all the same order of shams.
            trigger.seed = self.trigger.seed.unwrap_or_else(|| fastrand::u32(..));
        }
        let mut guard = Guard::default();
        guard.artefact = self.artefact_limit.unwrap_or(guard.artefact);
        setup.guard = (!self.no_guard).then_some(guard);
        setup.continuous_draws = true;
        setup.adc = Some(self.electrodes.adc()?);
        setup.registers()?;
        Ok(setup)
    }
}
