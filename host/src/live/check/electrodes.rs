//! Electrode measurements, and the limits that they are judged by.

use spindle_model::Montage;

/// The impedance limit in kΩ. A worse contact picks up hum and movement.
const MOST_IMPEDANCE: f64 = 20.0;
/// The noise limit in µV RMS, from 1 to 35 Hz. Waking EEG stays well under it.
const MOST_NOISE: f64 = 100.0;
/// The limit on the hum's amplitude, in µV. More hum suggests a poor contact. `teager` needs
/// `--mains` well below this limit.
const MOST_HUM: f64 = 100.0;

/// Measurements of one channel's electrodes. A value that could not be measured is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Electrode {
    /// The channel's name.
    pub label: String,
    /// The electrode's impedance in kΩ at 31 Hz, including any series resistor in the front end.
    pub impedance: Option<f64>,
    /// The impedance in kΩ of the second electrode or the shared reference. The chip cannot measure
    /// a reference on SRB1.
    pub reference_impedance: Option<f64>,
    /// The DC offset in mV, averaged over one second.
    pub offset: Option<f64>,
    /// The RMS from 1 to 35 Hz, in µV. On a head, this is mostly the EEG.
    pub noise: Option<f64>,
    /// The amplitude of the hum in µV, and whether it is at 50 or 60 Hz.
    pub mains: Option<(f64, u8)>,
    /// The faults found. Empty for a good channel.
    pub faults: Vec<&'static str>,
}

impl Electrode {
    /// Adds the faults that the figures show. `range` is the ADC's, in mV.
    pub(super) fn judge(&mut self, range: f64) {
        let over = |value: Option<f64>, limit: f64| value.is_some_and(|value| value.abs() > limit);
        let rules = [
            (over(self.impedance, MOST_IMPEDANCE), "high impedance"),
            (
                over(self.reference_impedance, MOST_IMPEDANCE),
                "high reference impedance",
            ),
            (over(self.offset, range / 2.0), "large offset"),
            (over(self.noise, MOST_NOISE), "noisy"),
            (over(self.mains.map(|hum| hum.0), MOST_HUM), "mains hum"),
        ];
        self.faults
            .extend(rules.iter().filter(|rule| rule.0).map(|rule| rule.1));
    }

    /// The faults, or `good`.
    pub fn verdict(&self) -> String {
        match self.faults.is_empty() {
            true => "good".into(),
            false => self.faults.join(", "),
        }
    }
}

/// One round of measurements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Electrodes {
    /// One for each chosen channel.
    pub channels: Vec<Electrode>,
    /// A fault of the whole front end, such as a wrong montage, and what to do about it.
    pub fault: Option<String>,
}

impl Electrodes {
    /// Whether every channel is fit for a night.
    pub fn are_good(&self) -> bool {
        self.fault.is_none() && self.channels.iter().all(|it| it.faults.is_empty())
    }
}

/// Diagnoses a wrong montage. `wired` says whether any positive input, and any negative input, has
/// an electrode.
pub(super) fn wiring_fault(chosen: Montage, wired: [bool; 2], is_dead: bool) -> Option<String> {
    let (found, sign) = match wired {
        [true, true] => (
            Montage::Differential,
            "both inputs of a channel have electrodes",
        ),
        [true, false] => (Montage::Srb1, "only the positive inputs have electrodes"),
        [false, true] => (Montage::Srb2, "only the negative inputs have electrodes"),
        [false, false] => return Some("no input has an electrode on it".into()),
    };
    // SRB2 would join the positive electrodes to each other, which gives a signal, but a wrong one.
    let is_shorting = chosen == Montage::Srb2 && wired[0];
    if found != chosen && (is_dead || is_shorting) {
        let (chosen, found) = (chosen.name(), found.name());
        return Some(format!(
            "the montage is not {chosen}: {sign}; use --montage {found}"
        ));
    }
    is_dead.then(|| {
        "every channel is off or saturated; check the reference and the bias electrode, or try a \
         lower --gain"
            .into()
    })
}
