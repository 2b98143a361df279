//! The columns of the table of events and of the summary.

use super::night::About;
use crate::figures::stage_name;
use anyhow::Result;
use serde::{Deserialize, Serialize};
use spindle_analysis::{BROAD_BAND_TOP, Event, FAST_FROM, Night, Rhythm, Summary};
use spindle_recording::{Column, Stage, TableFile, Value};
use std::ops::Range;

/// Enough to tell each sample from the next.
const TIME_DECIMALS: usize = 4;

pub fn recording() -> Column {
    Column::new("recording", "The recording's name", None)
}

/// The measures that an event has and that the summary averages, after `prefix`.
fn measures(band: &Range<f64>, names: [&'static str; 7]) -> [Column; 7] {
    let band = format!("the band from {} to {} Hz", band.start, band.end);
    let amplitude = |kind| format!("{kind} amplitude in {band}; of a K-complex, unfiltered");
    let mut names = names.into_iter();
    [
        (
            format!("Instantaneous frequency in {band}, weighted towards the peak"),
            Some("Hz"),
        ),
        (amplitude("Peak-to-peak"), Some("uV")),
        (amplitude("RMS"), Some("uV")),
        (
            format!("Power in {band} as a share of that up to {BROAD_BAND_TOP} Hz"),
            None,
        ),
        (format!("Positive peaks in {band}"), None),
        (
            "Place of the peak, from 0 at the onset to 1 at the end".into(),
            None,
        ),
        (
            "Median frequency between 8 and 15 Hz, averaged over epochs of 0.25 s".into(),
            Some("Hz"),
        ),
    ]
    .map(|(description, unit)| Column::new(names.next().unwrap_or_default(), description, unit))
}

pub fn events(band: &Range<f64>) -> Vec<Column> {
    let mut columns = vec![
        Column::new("onset", "Time from the start of the recording", Some("s")),
        Column::new(
            "duration",
            "Length of the event, or of a trigger's pulse",
            Some("s"),
        ),
        Column::new("trial_type", "spindle, k_complex, trigger or sham", None),
        Column::new("channel", "The channel's label", None),
        Column::new(
            "stage",
            "Sleep stage at the onset: W, N1, N2, N3 or R",
            None,
        ),
        Column::new(
            "peak_time",
            "When a spindle's envelope is highest, or a K-complex lowest",
            Some("s"),
        ),
    ];
    columns.extend(measures(
        band,
        [
            "frequency",
            "peak_to_peak",
            "rms",
            "relative_power",
            "oscillations",
            "symmetry",
            "sef50",
        ],
    ));
    let classes = format!("slow under {FAST_FROM} Hz, else fast");
    columns.push(Column::new("class", classes, None));
    columns
}

pub fn event_row<'a>(night: &'a Night, event: &Event) -> [Value<'a>; 14] {
    let number =
        |value: Option<f32>, decimals| Value::Number(value.unwrap_or(f32::NAN).into(), decimals);
    let (measures, rhythm) = (event.measures, event.rhythm());
    let class = |rhythm: Rhythm| Value::Text(if rhythm.is_fast() { "fast" } else { "slow" });
    [
        Value::Number(event.onset, TIME_DECIMALS),
        Value::Number(event.duration, TIME_DECIMALS),
        Value::Text(event.kind.name()),
        Value::Text(&night.channels[event.channel].label),
        match event.stage {
            Stage::Unscored => Value::Missing,
            stage => Value::Text(stage.name()),
        },
        Value::Number(event.peak_time().unwrap_or(f64::NAN), TIME_DECIMALS),
        number(rhythm.map(|r| r.frequency), 2),
        number(measures.map(|m| m.peak_to_peak), 2),
        number(measures.map(|m| m.rms), 2),
        number(rhythm.map(|r| r.relative_power), 3),
        rhythm.map_or(Value::Missing, |r| Value::Count(r.oscillations.into())),
        number(measures.map(|m| m.symmetry), 3),
        number(rhythm.map(|r| r.sef50), 2),
        rhythm.map_or(Value::Missing, class),
    ]
}

pub fn summary(band: &Range<f64>) -> Vec<Column> {
    let mut columns = vec![
        recording(),
        Column::new("channel", "The channel's label", None),
        Column::new(
            "stage",
            "A sleep stage, or all for the total of those listed",
            None,
        ),
        Column::new("trial_type", "spindle or k_complex", None),
        Column::new("count", "Events that start in the stage", None),
        Column::new(
            "minutes",
            "Time analysed: without gaps and flat or clipped stretches",
            Some("min"),
        ),
        Column::new("density", "count / minutes", Some("1/min")),
        Column::new("slow", format!("Spindles under {FAST_FROM} Hz"), None),
        Column::new("fast", format!("Spindles of {FAST_FROM} Hz or more"), None),
        Column::new("mean_duration", "Length of the event", Some("s")),
    ];
    columns.extend(measures(
        band,
        [
            "mean_frequency",
            "mean_peak_to_peak",
            "mean_rms",
            "mean_relative_power",
            "mean_oscillations",
            "mean_symmetry",
            "mean_sef50",
        ],
    ));
    columns
}

/// A [`Value`] that can be kept.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Text(String),
    Count(usize),
    Number(Option<f64>, usize),
}

impl Cell {
    fn value(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(text),
            Self::Count(count) => Value::Count(*count as u64),
            Self::Number(number, decimals) => Value::Number(number.unwrap_or(f64::NAN), *decimals),
        }
    }
}

pub fn write_summary(mut file: TableFile, rows: &[Vec<Cell>], about: About) -> Result<()> {
    for row in rows {
        file.row(&row.iter().map(Cell::value).collect::<Vec<_>>())?;
    }
    Ok(file.finish(about)?)
}

pub fn summary_rows(name: &str, night: &Night) -> Vec<Vec<Cell>> {
    let row = |row: Summary| {
        vec![
            Cell::Text(name.into()),
            Cell::Text(night.channels[row.channel].label.clone()),
            Cell::Text(row.stage.map_or("all", stage_name).into()),
            Cell::Text(row.kind.name().into()),
            Cell::Count(row.count),
            Cell::Number(Some(row.minutes), 3),
            Cell::Number(row.density(), 3),
            Cell::Count(row.slow),
            Cell::Count(row.fast),
            Cell::Number(row.means.duration, 3),
            Cell::Number(row.means.frequency, 2),
            Cell::Number(row.means.peak_to_peak, 2),
            Cell::Number(row.means.rms, 2),
            Cell::Number(row.means.relative_power, 3),
            Cell::Number(row.means.oscillations, 2),
            Cell::Number(row.means.symmetry, 3),
            Cell::Number(row.means.sef50, 2),
        ]
    };
    night.summary().into_iter().map(row).collect()
}
