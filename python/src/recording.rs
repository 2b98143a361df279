//! Samples in Python's memory as a recording.

use crate::array::Array;
use crate::errors::{Raise, tell};
use pyo3::prelude::*;
use spindle::model::synthetic;
use spindle::{InputError, Note, Recording, Unit};
use spindle_recording::{Channel, SharedSamples};
use std::sync::Arc;

/// The start and the end of a bad stretch, in seconds, and its channel unless it is on all.
type Bad = (f64, f64, Option<String>);

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Samples {
    channels: Vec<(String, SharedSamples)>,
    start: Option<String>,
    bad: Vec<Bad>,
}

#[pymethods]
impl Samples {
    #[new]
    fn new(
        channels: Vec<(String, Bound<PyAny>)>,
        start: Option<String>,
        bad: Vec<Bad>,
    ) -> PyResult<Self> {
        let share = |(label, array): (String, Bound<PyAny>)| {
            Ok((label, Arc::new(Array::new(&array)?) as SharedSamples))
        };
        let channels = channels.into_iter().map(share).collect::<PyResult<_>>()?;
        Ok(Self {
            channels,
            start,
            bad,
        })
    }
}

impl Samples {
    pub fn open(self, rate: Option<f64>, unit: Option<Unit>) -> Result<Recording, InputError> {
        let unknown = || InputError::Usage("an array does not say its rate; give --rate".into());
        let mut recording =
            Recording::from_samples(self.channels, rate.ok_or_else(unknown)?, unit)?;
        self.start
            .map(|start| recording.set_start(&start))
            .transpose()?;
        for (start, end, channel) in self.bad {
            recording.mark_bad(start..end, channel.as_deref())?;
        }
        Ok(recording)
    }
}

/// The channels that `wanted` chooses among signals with these labels, and the signals that each is
/// made of. With this, only those need be loaded.
#[pyfunction]
pub fn signals_needed(
    py: Python,
    labels: Vec<String>,
    wanted: Option<String>,
) -> PyResult<Vec<(String, Vec<String>)>> {
    let eeg: SharedSamples = Arc::new(synthetic::eeg(0, 256.0, 1.0).microvolts);
    let stand_ins = labels.iter().map(|label| (label, eeg.clone()));
    let recording = Recording::from_samples(stand_ins, 256.0, None);
    let recording = recording.map_err(InputError::from).raise()?;
    let chosen = recording.select(wanted.as_deref());
    let chosen = chosen.map_err(InputError::from).raise()?;
    tell(
        py,
        &chosen.notes.iter().map(Note::plain).collect::<Vec<_>>(),
    )?;
    Ok(made_of(&recording, &chosen.channels))
}

/// Each channel's label, and those of the stored signals that it is made of.
pub fn made_of(recording: &Recording, channels: &[Channel]) -> Vec<(String, Vec<String>)> {
    let label = |signal: usize| recording.signals()[signal].label.clone();
    let parts = |one: &Channel| (one.label().into(), one.signals().map(label).collect());
    channels.iter().map(parts).collect()
}
