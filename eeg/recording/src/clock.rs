//! Times of day and dates, as people and programs write them.

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveDateTime, TimeDelta, Timelike, Weekday};
use std::fmt;
use std::str::FromStr;

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 86_400.0;
/// The first day that EDF can hold, which writers put where the date is unknown.
const FIRST_EDF_DAY: NaiveDate = NaiveDate::from_ymd_opt(1985, 1, 1).unwrap();

/// The possible readings of a date: with the day, the month or the year first.
pub type Readings = [Option<NaiveDate>; 3];

/// Hours, minutes and seconds, perhaps with a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub date: Option<Readings>,
    pub seconds: f64,
    /// Seconds ahead of UTC, or 0 where that is not stated.
    pub zone: f64,
    /// A date, `AM` or `PM` shows that this is a time of day, and not time elapsed.
    pub is_clock: bool,
}

impl Stamp {
    /// Takes `23:50:00`, `23.50.00,250` or `11:50 PM`, with a date before it and a zone after it.
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 64 || !text.contains([':', '.', '-', '/']) {
            return None;
        }
        let text = text.trim_matches(['\'', '[', ']', ' ']).to_lowercase();
        let (text, zone) = without_zone(&text);
        let halves = [("am", 0.0), ("a.m.", 0.0), ("pm", 12.0), ("p.m.", 12.0)];
        let mut halves = halves.iter();
        let half = halves.find_map(|&(name, hours)| Some((text.strip_suffix(name)?, hours)));
        let text = half.map_or(text, |(rest, _)| rest.trim_end());
        let day = text.trim_end_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
        let time = &text[day.len()..];
        let date = date(day.trim_end_matches([' ', ',', 't', '-', '_']));
        // Where a date was removed, NSRR leaves zeros.
        if date.is_none() && !["", "00.00.00 "].contains(&day) {
            return self::date(text).map(|date| Self::new(Some(date), 0.0, 0.0, true));
        }
        let is_clock = date.is_some() || half.is_some();
        let mut seconds = seconds(time, is_clock)?;
        if let Some((_, hours)) = half {
            seconds = seconds % (DAY / 2.0) + hours * 3600.0;
        }
        Some(Self::new(date, seconds, zone, is_clock))
    }

    fn new(date: Option<Readings>, seconds: f64, zone: f64, is_clock: bool) -> Self {
        Self {
            date,
            seconds,
            zone,
            is_clock,
        }
    }

    /// Where the date can be read in several ways, the day is taken to come first.
    pub fn start(&self) -> Start {
        let date = self
            .date
            .and_then(|readings| readings.into_iter().flatten().next());
        Start {
            date,
            seconds: self.seconds % DAY,
        }
    }

    /// As [`Stamp::start`], but a date that can be read in several ways is left out.
    pub fn certain_start(&self) -> Start {
        let start = self.start();
        let mut readings = self.date.into_iter().flatten().flatten();
        let date = start.date.filter(|&date| readings.all(|one| one == date));
        Start { date, ..start }
    }

    /// Seconds since 1970 on the local clock, in one of the date's readings.
    pub fn since_1970(&self, reading: usize) -> Option<f64> {
        Some(midnight(self.date?[reading]?) + self.seconds)
    }
}

impl From<Start> for Stamp {
    fn from(start: Start) -> Self {
        let date = start.date.map(|date| [Some(date); 3]);
        Self::new(date, start.seconds, 0.0, true)
    }
}

/// Rounds off the error of arithmetic on times, which for seconds since 1970 is a fraction of a
/// microsecond.
pub fn to_microsecond(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

fn midnight(date: NaiveDate) -> f64 {
    f64::from(date.num_days_from_ce() - 719_163) * DAY
}

fn without_zone(text: &str) -> (&str, f64) {
    let text = text.trim_end_matches(" utc").trim_end_matches('z');
    let zone = text.rfind(['+', '-']).and_then(|at| {
        let digits = text[at + 1..].replacen(':', "", 1);
        let whole: u16 = digits.parse().ok()?;
        let seconds = f64::from(whole / 100) * 3600.0 + f64::from(whole % 100) * 60.0;
        let sign = if text[at..].starts_with('-') {
            -1.0
        } else {
            1.0
        };
        let follows_time = text[..at].matches(':').count() == 2;
        (digits.len() == 4 && follows_time).then(|| (text[..at].trim_end(), sign * seconds))
    });
    zone.unwrap_or((text, 0.0))
}

/// Two parts are hours and minutes only on a clock: elsewhere they could be minutes and seconds.
fn seconds(time: &str, is_clock: bool) -> Option<f64> {
    let parts: Vec<&str> = time.split([':', '.', ',']).collect();
    let colons = time.matches(':').count();
    let (hours, minutes, seconds, fraction) = match parts[..] {
        [hours, minutes] if is_clock && colons == 1 => (hours, minutes, "00", "0"),
        _ if colons == 1 || colons == 0 && time.matches('.').count() < 2 => return None,
        [hours, minutes, seconds] => (hours, minutes, seconds, "0"),
        [hours, minutes, seconds, fraction] => (hours, minutes, seconds, fraction),
        _ => return None,
    };
    let part = |text: &str, limit: u16| {
        text.parse::<u16>()
            .ok()
            .filter(|&n| n < limit)
            .map(f64::from)
    };
    let whole = part(hours, 1440)? * 3600.0 + part(minutes, 60)? * 60.0 + part(seconds, 61)?;
    let is_padded = colons > 0 || minutes.len() == 2 && seconds.len() == 2;
    is_padded.then_some(whole + format!("0.{fraction}").parse::<f64>().ok()?)
}

/// Takes `2024-03-01`, `01.03.24`, `3/1/2024` or `01-Mar-2024`.
pub fn date(text: &str) -> Option<Readings> {
    let parts = text.split(['-', '.', '/', ' ', ',']);
    let mut parts = parts.filter(|part| !part.is_empty());
    let [first, second, third] = [parts.next()?, parts.next()?, parts.next()?];
    let reading = |year: &str, month: &str, day: &str| {
        let year = match (year.len(), year.parse().ok()?) {
            (2, year @ ..85) => 2000 + year,
            (2, year) => 1900 + year,
            (4, year) => year,
            _ => return None,
        };
        let named = || Some(month.parse::<Month>().ok()?.number_from_month());
        NaiveDate::from_ymd_opt(year, month.parse().ok().or_else(named)?, day.parse().ok()?)
    };
    let readings = [
        reading(third, second, first),
        reading(third, first, second),
        reading(first, second, third),
    ];
    (parts.next().is_none() && readings.iter().any(Option::is_some)).then_some(readings)
}

/// The local date and time at which a recording starts. It parses from `2024-03-01 22:41:07` or
/// `22:41:07`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Start {
    /// The date, or `None` if only the time of day is known.
    pub date: Option<NaiveDate>,
    /// The time of day, in seconds since midnight.
    pub seconds: f64,
}

impl Start {
    /// The start as a date and time. An unknown date becomes 1 January 1985, EDF's earliest.
    pub fn moment(self) -> Option<NaiveDateTime> {
        let date = self.date.unwrap_or(FIRST_EDF_DAY);
        let micros = midnight(date) as i64 * 1_000_000 + (self.seconds * 1e6).round() as i64;
        Some(DateTime::from_timestamp_micros(micros)?.naive_utc())
    }

    /// A spreadsheet's serial number: days since 30 December 1899. Under 2 it is only a time of day.
    pub fn of_serial(days: f64) -> Option<Self> {
        let millis = ((days - 25_569.0) * DAY * 1e3).round() as i64;
        let start = Self::from(DateTime::from_timestamp_millis(millis)?.naive_utc());
        let date = start.date.filter(|_| days >= 2.0);
        (days >= 0.0).then_some(Self { date, ..start })
    }

    /// Whether daylight saving time could start or end, in some country, during a night with this
    /// start: a night before a Sunday in spring or autumn.
    pub fn may_see_clocks_change(self) -> bool {
        let morning = self.later_by(DAY / 2.0).and_then(|start| start.date);
        morning.is_some_and(|day| {
            day.weekday() == Weekday::Sun && matches!(day.month(), 3 | 4 | 9..=11)
        })
    }

    pub fn is_unknown(self) -> bool {
        self.seconds == 0.0 && self.date.is_none_or(|date| date == FIRST_EDF_DAY)
    }

    pub fn later_by(self, seconds: f64) -> Option<Self> {
        let delay = TimeDelta::microseconds((seconds * 1e6).round() as i64);
        let later = Self::from(self.moment()?.checked_add_signed(delay)?);
        let date = self.date.and(later.date);
        Some(Self { date, ..later })
    }

    pub fn since_1970(self) -> Option<f64> {
        Some(midnight(self.date?) + self.seconds)
    }
}

/// Whether a date looks anonymised: the first of January, or a day before EDF existed.
pub fn is_placeholder(date: Option<NaiveDate>) -> bool {
    date.is_none_or(|date| date.ordinal() == 1 || date < FIRST_EDF_DAY)
}

impl From<NaiveDateTime> for Start {
    fn from(moment: NaiveDateTime) -> Self {
        let whole = f64::from(moment.num_seconds_from_midnight());
        Self {
            date: Some(moment.date()),
            seconds: whole + f64::from(moment.nanosecond()) / 1e9,
        }
    }
}

impl FromStr for Start {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let stamp = Stamp::parse(text).filter(|stamp| stamp.seconds < DAY);
        match stamp.map(|stamp| (stamp.date, stamp.seconds)) {
            Some((None, seconds)) => Ok(Self {
                date: None,
                seconds,
            }),
            Some((Some([None, None, date]), seconds)) => Ok(Self { date, seconds }),
            _ => Err("write the start as 2024-03-01 22:41:07, or as 22:41:07".into()),
        }
    }
}

impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.date, self.moment().unwrap_or_default()) {
            (Some(_), moment) => moment.fmt(f),
            (None, moment) => moment.time().fmt(f),
        }
    }
}
