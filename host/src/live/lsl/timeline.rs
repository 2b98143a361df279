//! Tells from a stream's time stamps where samples are missing, and which are too old to act on.

/// Stamps that leap ahead by more seconds than this show that samples are missing.
const LEAP: f64 = 0.25;
/// A sample that comes more seconds than this after its stamp may not fire.
pub const LATE: f64 = 0.5;
/// Nothing may fire for so many seconds after a gap. A program that was held up sends its backlog
/// then, perhaps with new stamps.
const SETTLING: f64 = 2.5;
/// A first stamp that is so many seconds off, or a leap that outruns this computer's clock by as
/// many, is by some other clock.
const FOREIGN: f64 = 60.0;
/// The share by which another clock may run slow.
const DRIFT: f64 = 1e-3;
/// Samples that came early excuse a leap of up to so many seconds. The excuse fades over [`MEMORY`].
const MOST_EARLY: f64 = 2.0;
const MEMORY: f64 = 10.0;

/// Where a sample stands. Times are seconds of this computer's LSL clock.
#[derive(Debug, PartialEq)]
pub struct Placed {
    /// The time that is missing before it, if it starts a new run.
    pub gap: Option<f64>,
    pub time: f64,
    pub is_late: bool,
    pub may_fire: bool,
}

pub struct Timeline {
    period: f64,
    /// The last sample's time, and when it came.
    last: Option<(f64, f64)>,
    /// How far the samples have run ahead of their stamps, as in a burst that is stamped as it is sent.
    early: f64,
    /// What is added to the stamps, if they are by some other clock than LSL's.
    shift: Option<f64>,
    is_new_connection: bool,
    is_broken: bool,
    settled_at: f64,
}

impl Timeline {
    pub fn new(rate: f64) -> Self {
        Self {
            period: 1.0 / rate,
            last: None,
            early: 0.0,
            shift: None,
            is_new_connection: true,
            is_broken: false,
            settled_at: f64::MIN,
        }
    }

    /// The next sample starts a new run, whatever its stamp.
    pub fn interrupt(&mut self) {
        self.is_broken = true;
    }

    /// The next sample comes over a new connection, and so is fresh.
    pub fn reconnect(&mut self) {
        self.is_new_connection = true;
    }

    pub fn has_foreign_clock(&self) -> bool {
        self.shift.is_some()
    }

    pub fn place(&mut self, stamp: f64, now: f64) -> Placed {
        let time = self.time_of(if stamp.is_finite() { stamp } else { now }, now);
        let is_broken = std::mem::take(&mut self.is_broken);
        let gap = self.last.replace((time, now)).and_then(|(last, _)| {
            let missing = time - last - self.period;
            let is_gap = is_broken || missing > self.early + LEAP;
            let faded = self.early * (1.0 - self.period / MEMORY);
            self.early = (faded - missing).clamp(0.0, MOST_EARLY);
            is_gap.then_some(missing.max(0.0))
        });
        if gap.is_some() {
            self.settled_at = time + SETTLING;
        }
        let is_late = now - time > LATE;
        Placed {
            gap,
            time,
            is_late,
            may_fire: !is_late && time >= self.settled_at,
        }
    }

    fn time_of(&mut self, stamp: f64, now: f64) -> f64 {
        let age = now - stamp;
        if std::mem::take(&mut self.is_new_connection) {
            self.shift = (age.abs() > FOREIGN).then_some(age);
        } else if let Some(shift) = &mut self.shift {
            // No sample comes before it is taken, so the one that came soonest ties the clocks.
            let passed = self.last.map_or(0.0, |last| now - last.1);
            *shift = age.min(*shift + DRIFT * passed);
        } else if let Some((last, came)) = self.last
            && stamp - last > now - came + FOREIGN
            && age < 0.0
        {
            self.shift = Some(age);
        }
        stamp + self.shift.unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Twenty seconds at 100 Hz. `timing` gives the stamp and the arrival of the sample of a time.
    fn placed(timing: impl Fn(f64) -> (f64, f64)) -> Vec<Placed> {
        let mut timeline = Timeline::new(100.0);
        let times = (0..2_000).map(|n| timing(f64::from(n) / 100.0));
        times
            .map(|(stamp, now)| timeline.place(stamp, now))
            .collect()
    }

    fn gaps(placed: &[Placed]) -> Vec<f64> {
        let gaps = placed.iter().filter_map(|it| it.gap);
        gaps.map(|gap| (gap * 100.0).round() / 100.0).collect()
    }

    fn withheld(placed: &[Placed]) -> Vec<usize> {
        (0..placed.len()).filter(|&n| !placed[n].may_fire).collect()
    }

    #[test]
    fn bursts_and_another_clock_are_no_gaps_and_may_fire() {
        let burst = |time: f64| (time * 2.5 + 1e-9).floor() / 2.5;
        let cases = [
            placed(|time| (burst(time), burst(time))),
            placed(|time| (1.7e9 + time * 0.9995, time)),
            placed(|time| (if time < 5.0 { time } else { time + 1e9 }, time)),
        ];
        for case in cases {
            assert_eq!((gaps(&case), withheld(&case)), (vec![], vec![]));
        }
    }

    #[test]
    fn missing_samples_are_a_gap_and_nothing_fires_just_after_it() {
        let skipping = placed(|time| [time + if time < 5.0 { 0.0 } else { 0.5 }; 2].into());
        assert_eq!(gaps(&skipping), [0.5]);
        assert_eq!(withheld(&skipping), Vec::from_iter(500..750));
    }

    #[test]
    fn a_backlog_never_fires_however_it_is_stamped() {
        let arrival = |time: f64| if time < 5.0 { time } else { time.max(15.0) };
        let truly = placed(|time| (time, arrival(time)));
        assert_eq!(withheld(&truly), Vec::from_iter(500..1_450));
        let anew = placed(|time| (arrival(time), arrival(time)));
        assert_eq!(withheld(&anew), Vec::from_iter(500..1_750));
    }
}
