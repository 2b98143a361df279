//! Follows an amplifier's stream through stalls and restarts, and hands its samples to a [`Relay`].

use super::channels::Channels;
use super::connection::Connection;
use super::streams::Lost;
use super::timeline::Timeline;
use crate::driver::{Relay, Report};
use crate::{Note, RunError};
use spindle_model::{RATE, Sample};
use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

/// The seconds for which a poll waits for a sample.
const POLL: f64 = 0.02;
/// A stream that is silent for this many seconds counts as stalled.
const STALL: f64 = 2.0;
/// The maximum backlog of fetched but unprocessed samples, in seconds.
const MOST_UNREAD: f64 = 600.0;
/// The minimum time between two warnings of late samples, in seconds.
const BETWEEN_WARNINGS: f64 = 60.0;

/// A stream as a session's source.
pub struct Amplifier {
    connection: Connection,
    channels: Channels,
    timeline: Timeline,
    pub relay: Relay,
    /// Time stamps and values that have been fetched but not yet processed.
    unread: VecDeque<(f64, Vec<f64>)>,
    /// Whether the timeline is holding `unread` back, to see if a jump in the time stamps is a gap.
    is_waiting: bool,
    /// Rows that the relay has not had yet, whether they may fire, and the LSL time of the last.
    rows: Vec<Sample>,
    may_fire: bool,
    time: f64,
    /// When the last sample came, and when late ones were last warned of.
    last_arrival: f64,
    last_warning: f64,
    is_away: bool,
    /// Why the last stream with a matching name was rejected.
    refusal: Option<&'static str>,
    /// How long to wait for a lost stream. `None` means no limit.
    reconnect: Option<Duration>,
    stopping: bool,
}

impl Amplifier {
    /// Subscribes to the stream. A sample that is more than `oldest` seconds old when it is
    /// processed may not trigger.
    pub fn start(
        mut connection: Connection,
        channels: Channels,
        relay: Relay,
        oldest: f64,
        reconnect: Option<Duration>,
    ) -> Result<Self, RunError> {
        connection.open()?;
        Ok(Self {
            timeline: Timeline::new(connection.rate(), oldest),
            last_arrival: connection.api.now(),
            connection,
            channels,
            relay,
            unread: VecDeque::new(),
            is_waiting: false,
            rows: Vec::new(),
            may_fire: false,
            time: 0.0,
            last_warning: f64::MIN,
            is_away: false,
            refusal: None,
            reconnect,
            stopping: false,
        })
    }

    /// Makes the next [`Self::poll`] the last.
    pub fn stop(&mut self) {
        self.stopping = true;
    }

    /// Appends new reports and notes, even on an error. Returns whether more will follow.
    pub fn poll(
        &mut self,
        reports: &mut Vec<Report>,
        notes: &mut Vec<Note>,
    ) -> Result<bool, RunError> {
        let followed = self.follow(reports, notes);
        let more = followed.map(|()| !self.stopping && !self.relay.is_complete());
        if !matches!(more, Ok(true)) {
            self.end_run(reports);
        }
        more
    }

    fn follow(&mut self, reports: &mut Vec<Report>, notes: &mut Vec<Note>) -> Result<(), RunError> {
        self.relay.tend(reports)?;
        let had_foreign_clock = self.timeline.has_foreign_clock();
        self.fetch();
        let is_idle = self.unread.is_empty();
        // A backlog is taken a second at a time, so that a pause or a stop is not kept waiting.
        for _ in 0..self.connection.rate() as usize {
            self.is_waiting =
                (self.timeline).must_wait(&mut self.unread, self.connection.api.now());
            match self.unread.pop_front_if(|_| !self.is_waiting) {
                Some((stamp, values)) => self.take(&values, stamp, reports, notes),
                None => break,
            }
        }
        self.hand_over(reports);
        notes.extend(self.channels.doubt_unit());
        if self.timeline.has_foreign_clock() && !had_foreign_clock {
            notes.push(Note::warning(
                "the stream's time stamps do not follow LSL's clock, so its samples are timed by \
                 their arrival",
            ));
        }
        let silence = self.connection.api.now() - self.last_arrival;
        match is_idle && (self.connection.inlet.is_none() || silence > STALL) {
            true if !self.stopping => self.wait(silence, reports, notes),
            _ => Ok(()),
        }
    }

    /// Takes all that has come from the inlet, since liblsl drops it if the stream then closes.
    fn fetch(&mut self) {
        let most = (MOST_UNREAD * self.connection.rate()) as usize;
        let mut values = vec![0.0; self.connection.channels.len()];
        let has_work = !self.unread.is_empty() && !self.is_waiting;
        let mut timeout = if has_work { 0.0 } else { POLL };
        while let Some(inlet) = &mut self.connection.inlet
            && self.unread.len() < most
        {
            match inlet.pull(&mut values, std::mem::take(&mut timeout)) {
                Ok(Some(stamp)) => self.unread.push_back((stamp, values.clone())),
                Ok(None) => break,
                Err(Lost) => self.connection.inlet = None,
            }
        }
    }

    fn take(
        &mut self,
        values: &[f64],
        stamp: f64,
        reports: &mut Vec<Report>,
        notes: &mut Vec<Note>,
    ) {
        let now = self.connection.api.now();
        let placed = self.timeline.place(stamp, now);
        self.last_arrival = now;
        if std::mem::take(&mut self.is_away) {
            notes.push(Note::plain("Receiving samples from the stream."));
        }
        if let Some(seconds) = placed.gap {
            self.end_run(reports);
            self.relay.skip((seconds * RATE).round() as u64, reports);
        }
        if placed.is_late && now > self.last_warning + BETWEEN_WARNINGS {
            self.last_warning = now;
            notes.push(Note::warning(format!(
                "samples arrive {:.2} s after their time stamps. Samples more than {:.2} s late \
                 are analysed, but do not trigger; if the time stamps are wrong, raise --max-age",
                now - placed.time,
                self.timeline.oldest
            )));
        }
        if placed.may_fire != self.may_fire {
            self.hand_over(reports);
        }
        self.channels.push(values, &mut self.rows);
        self.may_fire = placed.may_fire;
        self.time = placed.time - self.channels.resampler().lag();
    }

    fn hand_over(&mut self, reports: &mut Vec<Report>) {
        if self.rows.is_empty() {
            return;
        }
        let (age, now) = (self.connection.api.now() - self.time, SystemTime::now());
        let time = match Duration::try_from_secs_f64(age.abs()) {
            Ok(size) if age < 0.0 => now.checked_add(size),
            Ok(size) => now.checked_sub(size),
            Err(_) => None,
        };
        self.relay.push(&self.rows, self.may_fire, time, reports);
        self.rows.clear();
    }

    fn end_run(&mut self, reports: &mut Vec<Report>) {
        self.hand_over(reports);
        // The resampler's last rows have waited for samples that never came, so they are stale.
        self.channels.finish(&mut self.rows);
        self.relay.push(&self.rows, false, None, reports);
        self.rows.clear();
        self.relay.end_run(reports);
    }

    /// One step of waiting for a stream that has been silent for `silence` seconds: warns, tries to
    /// reconnect, or gives up.
    fn wait(
        &mut self,
        silence: f64,
        reports: &mut Vec<Report>,
        notes: &mut Vec<Note>,
    ) -> Result<(), RunError> {
        let name = self.connection.wanted.clone();
        if !std::mem::replace(&mut self.is_away, true) {
            self.end_run(reports);
            self.timeline.interrupt();
            let what = match self.connection.inlet {
                Some(_) if !self.timeline.has_begun() => "has sent no sample yet",
                Some(_) => "has stalled",
                None => "has gone",
            };
            let text = format!("the LSL stream {name:?} {what}. Waiting for it");
            notes.extend((!self.relay.is_complete()).then(|| Note::warning(text)));
            return Ok(());
        }
        let missed = (silence * RATE) as u64;
        if missed >= self.relay.remaining() {
            self.relay.skip(missed, reports);
        } else if self.reconnect.is_some_and(|it| silence >= it.as_secs_f64()) {
            return Err(RunError::Lsl(format!(
                "the LSL stream {name:?} has been away for {silence:.0} s; check the amplifier and its program"
            )));
        } else {
            match self.connection.renew() {
                Ok(true) => self.timeline.reconnect(),
                Err(why) if self.refusal.replace(why) != Some(why) => notes.push(Note::warning(
                    format!("an LSL stream {name:?} was found, but is not used, since {why}"),
                )),
                _ => {}
            }
        }
        Ok(())
    }
}
