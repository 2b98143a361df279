//! Tells from a stream's time stamps where samples are missing, and which are too old to act on.

use std::collections::VecDeque;

/// A forward jump in the time stamps of more than this many seconds is a gap, unless enough samples
/// to fill it arrive within [`CATCH_UP`] seconds.
const LEAP: f64 = 0.25;
const CATCH_UP: f64 = 0.25;
/// Triggers are withheld for this many seconds after a gap, while the detectors settle.
const SETTLING: f64 = 2.5;
/// Time stamps count as coming from another clock than LSL's if the first is off by this many
/// seconds, or if they jump this far ahead of this computer's clock.
const FOREIGN: f64 = 60.0;
/// The fraction by which such a foreign clock may run slow.
const DRIFT: f64 = 1e-3;
/// After samples have arrived early, a jump of up to this many seconds more is not a gap. This
/// allowance decays with the time constant [`MEMORY`].
const MOST_EARLY: f64 = 2.0;
const MEMORY: f64 = 10.0;

/// A sample's position on the timeline. Times are in seconds on this computer's LSL clock.
#[derive(Debug, PartialEq)]
pub struct Placed {
    /// The length of the gap before the sample, if it starts a new run.
    pub gap: Option<f64>,
    pub time: f64,
    pub is_late: bool,
    pub may_fire: bool,
}

pub struct Timeline {
    period: f64,
    /// A sample that is processed more than this many seconds after its time stamp may not trigger.
    pub oldest: f64,
    /// The last stamp of this connection, and when a leap after it was first seen.
    last_stamp: Option<f64>,
    leap_seen: Option<f64>,
    /// The last sample's time, and when it came.
    last: Option<(f64, f64)>,
    /// How far the samples have run ahead of their stamps, as in a burst that is stamped as it is sent.
    early: f64,
    /// What is added to the stamps, if they are by some other clock than LSL's.
    shift: Option<f64>,
    is_broken: bool,
    settled_at: f64,
}

impl Timeline {
    pub fn new(rate: f64, oldest: f64) -> Self {
        Self {
            period: 1.0 / rate,
            oldest,
            last_stamp: None,
            leap_seen: None,
            last: None,
            early: 0.0,
            shift: None,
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
        self.last_stamp = None;
    }

    pub fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    pub fn has_foreign_clock(&self) -> bool {
        self.shift.is_some()
    }

    /// Whether the first of the `unread` samples, each with its stamp, must wait before it is placed.
    ///
    /// Many programs stamp a sample as they send it. If such a program is delayed, its time stamps
    /// jump, and the samples follow in a burst with none missing. So after a jump this waits for a
    /// burst, and moves its time stamps back to where the sample count puts them.
    pub fn must_wait<T>(&mut self, unread: &mut VecDeque<(f64, T)>, now: f64) -> bool {
        let Some((last, &(next, _))) = self.last_stamp.zip(unread.front()) else {
            return false;
        };
        let due = last + self.period;
        if next.is_nan() || next - due <= self.early + LEAP {
            return false;
        } else if now < *self.leap_seen.get_or_insert(now) + CATCH_UP {
            return true;
        }
        self.leap_seen = None;
        let mut latest = f64::INFINITY;
        for (stamp, _) in unread.iter_mut().rev() {
            *stamp = stamp.min(latest).max(due);
            latest = *stamp - self.period;
        }
        // Further bursts of this size need not wait.
        if unread[0].0 - due <= LEAP {
            self.early = MOST_EARLY.min(next - due);
        }
        false
    }

    /// Places the next sample.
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
        let is_late = now - time > self.oldest;
        Placed {
            gap,
            time,
            is_late,
            may_fire: !is_late && time >= self.settled_at,
        }
    }

    fn time_of(&mut self, stamp: f64, now: f64) -> f64 {
        let age = now - stamp;
        if self.last_stamp.replace(stamp).is_none() {
            self.shift = (age.abs() > FOREIGN).then_some(age);
        } else if let Some(shift) = &mut self.shift {
            // A sample cannot arrive before it is taken, so the smallest delay gives the offset
            // between the clocks.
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
        let mut timeline = Timeline::new(100.0, 0.5);
        let mut coming = VecDeque::from_iter((0..2_000).map(|n| timing(f64::from(n) / 100.0)));
        let (mut unread, mut placed) = (VecDeque::new(), Vec::new());
        while let Some(&(_, now)) = coming.front() {
            unread.extend(std::iter::from_fn(|| coming.pop_front_if(|it| it.1 <= now)));
            while !timeline.must_wait(&mut unread, now)
                && let Some((stamp, _)) = unread.pop_front()
            {
                placed.push(timeline.place(stamp, now));
            }
        }
        assert_eq!(placed.len(), 2_000);
        placed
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
    fn a_backlog_is_no_gap_and_its_old_samples_never_fire_however_it_is_stamped() {
        for held in [0.4, 1.5, 10.0] {
            let arrival = |time: f64| {
                if time < 5.0 {
                    time
                } else {
                    time.max(5.0 + held)
                }
            };
            let truly = placed(|time| (time, arrival(time)));
            let anew = placed(|time| (arrival(time), arrival(time)));
            for (case, wait) in [(truly, 0.0), (anew, CATCH_UP)] {
                let (withheld, old) = (withheld(&case), 100.0 * (held + wait - 0.5));
                assert!(
                    gaps(&case).is_empty()
                        && withheld.iter().copied().eq(500..500 + withheld.len())
                );
                assert!(
                    (withheld.len() as f64 - old.max(0.0)).abs() <= 2.0,
                    "{held} s"
                );
            }
        }
    }
}
