//! A board that runs from the ADC stand-in, with the model beside it.

use crate::rig::Rig;
use spindle_model::instrument::Instrument;
use spindle_model::protocol::{Adc, Arming, Entry, EntryKind, Request};
use spindle_model::{ADC_RATE, Sample, Settings, Setup, TriggerSettings};
use spindle_testbench::{Ads1299, Conversion};
use spindle_testkit::stimuli;
use std::ops::Range;

pub struct Night {
    pub rig: Rig,
    model: Instrument,
    signals: Vec<Vec<Sample>>,
    done: usize,
}

/// A detector that is soon ready, with a pulse that is quick to simulate.
pub fn triggering(trigger: TriggerSettings) -> Settings {
    let trigger = TriggerSettings {
        width: 0.000_25,
        ..trigger
    };
    Settings {
        rate: ADC_RATE,
        ..stimuli::quick(Some(trigger))
    }
}

/// The settings with all that `listen` adds to them.
pub fn guarded(settings: Settings) -> Setup {
    let mut setup = Setup::from(settings);
    (setup.guard, setup.adc) = (Some(Default::default()), Some(Default::default()));
    setup.continuous_draws = true;
    setup
}

pub fn of_kind(entries: &[Entry], kind: EntryKind) -> Vec<u64> {
    let chosen = entries.iter().filter(|entry| entry.kind == kind);
    chosen.map(|entry| entry.onset).collect()
}

impl Night {
    /// Starts the board as the release's host does. Inputs 5 and 8 each have an electrode off.
    pub fn start(
        settings: &Settings,
        signals: Vec<Vec<Sample>>,
        origin: u32,
        arming: Arming,
    ) -> Option<Self> {
        let mut rig = Rig::verilog()?;
        rig.bench.adc = Some(playing(signals.clone(), [0b1_0000, 0b1000_0000]));
        let settings = Settings {
            rate: ADC_RATE,
            ..settings.clone()
        };
        Some(Self::on(rig, &settings.into(), signals, origin, arming))
    }

    /// Starts it alone, with the ADC's registers, once `wire` has had its way with the stand-in.
    pub fn set_up(
        setup: &Setup,
        signals: Vec<Vec<Sample>>,
        wire: impl FnOnce(&mut Ads1299),
    ) -> Option<Self> {
        let mut rig = Rig::verilog()?;
        wire(rig.bench.adc.insert(playing(signals.clone(), [0; 2])));
        Some(Self::on(rig, setup, signals, 0, Arming::Alone))
    }

    /// Starts a rig whose stand-in is in place. The board must read `signals` from it.
    pub fn on(
        mut rig: Rig,
        setup: &Setup,
        signals: Vec<Vec<Sample>>,
        origin: u32,
        arming: Arming,
    ) -> Self {
        let model = rig.load(&setup.registers().unwrap(), signals.len(), origin);
        let adc = (setup.adc).map(|adc| adc.registers(0xff >> (8 - signals.len())).unwrap());
        let status = rig.ask(&Request::Start { samples: 0, adc }).0;
        assert_eq!(status.adc, Adc::Running);
        rig.ask(&Request::Arm(arming));
        Self {
            rig,
            model,
            signals,
            done: 0,
        }
    }

    /// Plays samples with no word from the host, and gives the entries, which are the model's.
    /// `before` runs ahead of each conversion.
    pub fn play_with(&mut self, count: usize, mut before: impl FnMut(&mut Rig)) -> Vec<Entry> {
        let (mut records, mut notes) = (Vec::new(), Vec::new());
        for index in self.done..self.done + count {
            before(&mut self.rig);
            self.rig.bench.convert();
            self.rig.bench.run_until_idle();
            let row: Vec<_> = self.signals.iter().map(|signal| signal[index]).collect();
            self.model.push(&row, &mut records);
            notes.extend(self.model.notes());
        }
        self.done += count;
        self.rig.bench.received();
        assert_eq!(self.rig.bench.adc.as_ref().unwrap().fault(), None);
        let status = self.rig.status();
        assert_eq!(status.checksum, self.model.checksum());
        let entries = self.rig.entries(&status, self.model.clock());
        assert!(entries.iter().filter_map(Entry::record).eq(records));
        let is_marker = |kind| matches!(kind, EntryKind::MarkerRise | EntryKind::MarkerFall);
        let is_note = |entry: &Entry| entry.record().is_none() && !is_marker(entry.kind);
        assert_eq!(
            Vec::from_iter(entries.iter().copied().filter(is_note)),
            notes
        );
        entries
    }

    /// The pin has fired before the first of these stretches and after the last, and in none of them.
    #[track_caller]
    pub fn assert_pulses_only_around(&self, faults: &[Range<usize>]) {
        let pulses = self.rig.bench.pulses.iter();
        let pulses: Vec<_> = pulses.map(|pulse| pulse.sample.unwrap() as usize).collect();
        let last_fault = faults.last().unwrap();
        assert!(pulses[0] < faults[0].start && pulses.last() > Some(&last_fault.end));
        for fault in faults {
            let is_clear = !pulses.iter().any(|pulse| fault.contains(pulse));
            assert!(is_clear, "{fault:?} {pulses:?}");
        }
    }

    pub fn play(&mut self, count: usize) -> Vec<Entry> {
        self.play_with(count, |_| ())
    }
}

pub fn playing(signals: Vec<Vec<Sample>>, off: [u8; 2]) -> Ads1299 {
    Ads1299::new(move |number| Conversion {
        samples: std::array::from_fn(|input| signals[input % signals.len()][number as usize]),
        off,
    })
}
