//! The header: 256 bytes on the file, then each field for all the signals in turn.

use crate::clock::Start;
use crate::encoding::decode;
use crate::error::{Outcome, printable, quoted, refuse};
use crate::limits;
use crate::store::Encoding;
use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};
use std::io::Read;
use std::ops::Range;

const BLOCK: usize = 256;
const RECORDING: Range<usize> = 88..168;
const DATE: Range<usize> = 168..176;
const TIME: Range<usize> = 176..184;
const HEADER_BYTES: Range<usize> = 184..192;
const RESERVED: Range<usize> = 192..236;
pub(super) const RECORDS: Range<usize> = 236..244;
const RECORD_SECONDS: Range<usize> = 244..252;
const SIGNALS: Range<usize> = 252..256;
/// Label, transducer, unit, physical and digital limits, filters, samples a record, reserved.
const SIGNAL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

pub(super) struct Header {
    pub encoding: Encoding,
    pub start: Option<Start>,
    pub discontinuous: bool,
    pub records: Option<u64>,
    pub record_seconds: f64,
    pub signals: Vec<SignalHeader>,
}

pub(super) struct SignalHeader {
    pub label: String,
    pub unit: String,
    /// The minimum and the maximum, which are NaN where the field is no number.
    pub physical: [f64; 2],
    pub digital: [f64; 2],
    pub per_record: u64,
}

impl SignalHeader {
    /// A signal that uses all the counts of `encoding`.
    pub fn new(label: &str, physical: [f64; 2], per_record: u64, encoding: Encoding) -> Self {
        let top = encoding.full_scale();
        Self {
            label: label.into(),
            unit: "uV".into(),
            physical,
            digital: [!top, top].map(f64::from),
            per_record,
        }
    }

    pub fn annotations(bytes: usize, encoding: Encoding) -> Self {
        let label = match encoding {
            Encoding::Int16 => "EDF Annotations",
            _ => "BDF Annotations",
        };
        let per_record = (bytes as u64).div_ceil(encoding.bytes());
        Self {
            unit: String::new(),
            ..Self::new(label, [-1.0, 1.0], per_record, encoding)
        }
    }

    pub fn holds_annotations(&self) -> bool {
        let names = ["EDF Annotations", "BDF Annotations"];
        names.iter().any(|n| self.label.eq_ignore_ascii_case(n))
    }
}

pub fn is_header(head: &[u8]) -> bool {
    let is_edf =
        || text(&head[..8]) == "0" && !head.contains(&b'\n') && number(&head[SIGNALS]).is_some();
    head.starts_with(b"\xffBIOSEMI") || (head.len() >= BLOCK && is_edf())
}

fn text(field: &[u8]) -> String {
    // A C string ends at its NUL, and what follows may be stale memory.
    let mut pieces = field.split(|&byte| byte == 0);
    let field = pieces.find(|piece| !piece.is_empty()).unwrap_or_default();
    printable(&decode(field)).trim().to_owned()
}

fn number(field: &[u8]) -> Option<f64> {
    let value: f64 = text(field).replace(',', ".").parse().ok()?;
    value.is_finite().then_some(value)
}

fn whole(field: &[u8]) -> Option<u64> {
    let value = number(field).filter(|value| (0.0..1e9).contains(value) && value.fract() == 0.0);
    value.map(|value| value as u64)
}

fn unit(field: &[u8]) -> String {
    // The micro sign of Shift JIS and of the DOS code pages.
    match field.trim_ascii() {
        b"\x83\xcaV" | b"\xe6V" => "µV".into(),
        _ => text(field),
    }
}

/// A date that was blanked or is wrong leaves the time of day, by which stages can still be placed.
fn start(block: &[u8]) -> Option<Start> {
    let three = |field: Range<usize>| -> Option<[u32; 3]> {
        let field = text(&block[field]);
        let parts = field.split(['.', ':', '-', '/']);
        let parts: Option<Vec<u32>> = parts.map(|part| part.trim().parse().ok()).collect();
        parts?.try_into().ok()
    };
    let recording = text(&block[RECORDING]);
    let in_full = recording.split_whitespace().nth(1);
    let date = in_full.and_then(|date| NaiveDate::parse_from_str(date, "%d-%b-%Y").ok());
    let date = date.or_else(|| {
        let [day, month, year] = three(DATE)?;
        let century = match year {
            ..85 => 2000,
            85..1000 => 1900,
            _ => 0,
        };
        NaiveDate::from_ymd_opt(century + year as i32, month, day)
    });
    let [hour, minute, second] = three(TIME)?;
    let time = NaiveTime::from_hms_opt(hour, minute, second)?;
    let seconds = time.num_seconds_from_midnight().into();
    Some(Start { date, seconds })
}

impl Header {
    pub fn read(file: &mut impl Read, warnings: &mut Vec<String>) -> Outcome<Self> {
        let block = read_part(file, BLOCK)?;
        let shown = |field: Range<usize>| quoted(&text(&block[field]));
        let count = match whole(&block[SIGNALS]).map(|count| count as usize) {
            None => {
                refuse!("this is not an EDF or BDF file: the header gives no number of signals")
            }
            Some(count @ 1..=limits::SIGNALS) => count,
            Some(count) => refuse!(
                "the header claims {count} signals, but the number must be from 1 to {}",
                limits::SIGNALS
            ),
        };
        let Some(record_seconds) = number(&block[RECORD_SECONDS]).filter(|&s| s >= 0.0) else {
            refuse!(
                "the header is damaged: the record duration is {}",
                shown(RECORD_SECONDS)
            );
        };
        let header = Self {
            encoding: match block[0] {
                0xff => Encoding::Int24,
                _ => Encoding::Int16,
            },
            start: start(&block),
            discontinuous: block[RESERVED][1..].starts_with(b"DF+D"),
            records: whole(&block[RECORDS]),
            record_seconds,
            signals: read_signals(&read_part(file, count * BLOCK)?, count)?,
        };
        if whole(&block[HEADER_BYTES]) != Some(header.bytes()) {
            warnings.push(format!(
                "the header gives its own size as {}; {} bytes are assumed instead, the size for \
                 {count} signals",
                shown(HEADER_BYTES),
                header.bytes()
            ));
        }
        Ok(header)
    }

    pub fn bytes(&self) -> u64 {
        (BLOCK * (self.signals.len() + 1)) as u64
    }

    pub fn record_bytes(&self) -> u64 {
        self.signals.iter().map(|s| s.per_record).sum::<u64>() * self.encoding.bytes()
    }

    pub fn format(&self) -> &'static str {
        let plus = self.signals.iter().any(SignalHeader::holds_annotations);
        let names = match self.encoding {
            Encoding::Int16 => ["EDF", "EDF+C", "EDF+D"],
            _ => ["BDF", "BDF+C", "BDF+D"],
        };
        names[usize::from(plus) + usize::from(plus && self.discontinuous)]
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let start = self.start.and_then(Start::moment);
        let start = start.filter(|s| (1985..2085).contains(&s.year()));
        let stamp = |format, unknown: &str| match start {
            Some(start) => start.format(format).to_string().to_uppercase(),
            None => unknown.into(),
        };
        let mut out = match self.encoding {
            Encoding::Int16 => b"0       ".to_vec(),
            _ => b"\xffBIOSEMI".to_vec(),
        };
        let mut put = |value: &str, width: usize| {
            let ascii = value.chars().map(|c| match c {
                ' '..='~' => c as u8,
                _ => b'_',
            });
            out.extend(ascii.chain(std::iter::repeat(b' ')).take(width));
        };
        put("X X X X", 80);
        let date = stamp("%d-%b-%Y", "X");
        put(&format!("Startdate {date} X X spindle"), RECORDING.len());
        put(&stamp("%d.%m.%y", "01.01.85"), DATE.len());
        put(&stamp("%H.%M.%S", "00.00.00"), TIME.len());
        put(&self.bytes().to_string(), HEADER_BYTES.len());
        put(self.format(), RESERVED.len());
        put(&self.records.unwrap_or(0).to_string(), RECORDS.len());
        put(&self.record_seconds.to_string(), RECORD_SECONDS.len());
        put(&self.signals.len().to_string(), SIGNALS.len());
        for (field, width) in SIGNAL_FIELDS.into_iter().enumerate() {
            for signal in &self.signals {
                let value = match field {
                    0 => signal.label.clone(),
                    2 => signal.unit.clone(),
                    3 | 4 => signal.physical[field - 3].to_string(),
                    5 | 6 => signal.digital[field - 5].to_string(),
                    8 => signal.per_record.to_string(),
                    _ => String::new(),
                };
                put(&value, width);
            }
        }
        out
    }
}

fn read_part(file: &mut impl Read, length: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(length as u64).read_to_end(&mut bytes)?;
    if bytes.len() < length {
        refuse!("the file ends inside its header: it is cut short, or not EDF or BDF");
    }
    Ok(bytes)
}

fn read_signals(bytes: &[u8], count: usize) -> Outcome<Vec<SignalHeader>> {
    let signal = |index: usize| {
        let field = |which: usize| {
            let before: usize = SIGNAL_FIELDS[..which].iter().sum();
            let width = SIGNAL_FIELDS[which];
            &bytes[before * count + index * width..][..width]
        };
        let limit = |which| number(field(which)).unwrap_or(f64::NAN);
        let Some(per_record) = whole(field(8)) else {
            refuse!(
                "the header is damaged: signal {} has {} samples per record",
                index + 1,
                quoted(&text(field(8)))
            );
        };
        Ok(SignalHeader {
            label: text(field(0)),
            unit: unit(field(2)),
            physical: [limit(3), limit(4)],
            digital: [limit(5), limit(6)],
            per_record,
        })
    };
    (0..count).map(signal).collect()
}
