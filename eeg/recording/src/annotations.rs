//! EDF+ annotations. Each list is `+onset [15 duration] 14 text 14 [text 14]... 00` (bytes in hex),
//! and the first in a record stamps the record's time.

use crate::encoding::decode;
use crate::error::{Outcome, printable, refuse};
use crate::limits;
use crate::store::{Store, Window};
use std::ops::Range;
use std::sync::OnceLock;

const END_OF_TEXT: u8 = 0x14;
const BEFORE_DURATION: u8 = 0x15;

#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    /// Seconds from the first sample.
    pub onset: f64,
    pub duration: Option<f64>,
    pub text: String,
}

impl Annotation {
    /// Encodes the annotation. One with an empty text is a record's time stamp.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let duration = self
            .duration
            .map(|seconds| format!("\x15{}", seconds.abs()));
        let (duration, text) = (duration.unwrap_or_default(), printable(&self.text));
        format!("{:+}{duration}\x14{text}\x14\0", self.onset).into_bytes()
    }
}

pub(crate) fn time_stamp(seconds: f64) -> Vec<u8> {
    let stamp = Annotation {
        onset: seconds,
        duration: None,
        text: String::new(),
    };
    stamp.to_bytes()
}

struct List<'a> {
    onset: f64,
    duration: Option<f64>,
    texts: &'a [u8],
}

impl<'a> List<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let seconds = |field: &[u8]| {
            let value: f64 = decode(field).trim().replace(',', ".").parse().ok()?;
            (value.abs() < 1e10).then_some(value)
        };
        let (timing, texts) = bytes.split_at(memchr::memchr(END_OF_TEXT, bytes)?);
        let mut timing = timing.split(|&byte| byte == BEFORE_DURATION);
        Some(Self {
            onset: seconds(timing.next()?)?,
            duration: timing.next().and_then(seconds).filter(|&s| s >= 0.0),
            texts: &texts[1..],
        })
    }
}

/// Whether a record has only its time stamp. This holds for nearly every record of a night, so it
/// has to be quick to tell.
fn is_only_a_stamp(bytes: &[u8]) -> bool {
    let Some(end) = bytes.iter().position(|&byte| byte == END_OF_TEXT) else {
        return true;
    };
    let rest = bytes[end + 1..].strip_prefix(&[END_OF_TEXT]);
    rest.is_some_and(|rest| rest.iter().fold(0, |any, byte| any | byte) == 0)
}

/// Where a file keeps its annotations.
#[derive(Default)]
pub struct AnnotationSignals {
    /// The annotation signals' bytes in a record.
    pub(crate) places: Vec<Range<u64>>,
    records: u64,
    /// The first record's stamp, from which all our times count.
    pub(crate) origin: f64,
    /// Stages and bad stretches are both looked for, and the file is gone through only once.
    all: OnceLock<Vec<Annotation>>,
}

impl AnnotationSignals {
    pub(crate) fn begin(&mut self, store: &Store, records: u64) -> Outcome<()> {
        let mut sizes = self.places.iter().map(|place| place.end - place.start);
        if sizes.any(|size| size > limits::NOTES_BYTES as u64) {
            refuse!("a record's annotations exceed the limit of 64 MB");
        }
        self.records = records;
        self.origin = self.stamp(store, &mut Window::default(), 0)?.unwrap_or(0.0);
        Ok(())
    }

    fn bytes<'w>(
        store: &Store,
        window: &'w mut Window,
        record: u64,
        place: &Range<u64>,
    ) -> Outcome<&'w [u8]> {
        let Store::Records(store) = store else {
            return Ok(&[]);
        };
        let base = store.first_record + record * store.record_bytes;
        let streams = store.record_bytes < Window::WORTH_SKIPPING;
        let ahead = if streams { Window::STREAMING } else { 0 };
        Ok(window.get(&store.bytes, base + place.start..base + place.end, ahead)?)
    }

    /// When a record starts, if it says.
    pub(crate) fn stamp(
        &self,
        store: &Store,
        window: &mut Window,
        record: u64,
    ) -> Outcome<Option<f64>> {
        let Some(place) = self.places.first() else {
            return Ok(None);
        };
        let list = List::parse(Self::bytes(store, window, record, place)?);
        let stamp =
            list.filter(|list| matches!(list.texts.first(), None | Some(&(0 | END_OF_TEXT))));
        Ok(stamp.map(|list| list.onset - self.origin))
    }

    pub(crate) fn all(&self, store: &Store) -> Outcome<Vec<Annotation>> {
        if let Some(all) = self.all.get() {
            return Ok(all.clone());
        }
        let all = self.in_records(store, 0..self.records)?;
        Ok(self.all.get_or_init(|| all).clone())
    }

    pub(crate) fn in_records(
        &self,
        store: &Store,
        records: Range<u64>,
    ) -> Outcome<Vec<Annotation>> {
        let mut window = Window::default();
        let mut found = Vec::new();
        let mut held = 0;
        let places = |record| self.places.iter().map(move |place| (record, place));
        for (record, place) in records.flat_map(places) {
            let bytes = Self::bytes(store, &mut window, record, place)?;
            if is_only_a_stamp(bytes) {
                continue;
            }
            for list in bytes.split(|&byte| byte == 0).filter_map(List::parse) {
                let texts = list.texts.split(|&byte| byte == END_OF_TEXT);
                for text in texts.filter(|text| !text.is_empty()) {
                    held += text.len() + size_of::<Annotation>();
                    if held > limits::NOTES_BYTES {
                        refuse!("the file's annotations exceed the limit of 64 MB");
                    }
                    found.push(Annotation {
                        onset: ((list.onset - self.origin) * 1e9).round() / 1e9,
                        duration: list.duration,
                        text: decode(text).into_owned(),
                    });
                }
            }
        }
        found.sort_by(|a, b| {
            let lasts = |note: &Annotation| note.duration.unwrap_or(-1.0);
            let by_time = a
                .onset
                .total_cmp(&b.onset)
                .then(lasts(a).total_cmp(&lasts(b)));
            by_time.then_with(|| a.text.cmp(&b.text))
        });
        Ok(found)
    }
}
