//! `spindle._native`: the library's functions with Python types. The Python package around it adds
//! whatever needs NumPy, pandas or MNE. All detection logic stays in the library.

mod array;
mod errors;
mod findings;
mod options;
mod recording;
mod stream;
mod worker;

use errors::Raise;
use options::{Keywords, parse};
use pyo3::prelude::*;
use spindle::{ScoreOptions, TrainOptions};
use std::ffi::OsString;
use std::path::PathBuf;
use worker::work;

/// Gives the figures as JSON.
#[pyfunction]
fn score(
    py: Python,
    events: PathBuf,
    marks: Vec<PathBuf>,
    epochs: Option<Vec<String>>,
    options: Keywords,
) -> PyResult<String> {
    let mut options: ScoreOptions = parse(&options)?;
    options.stages.epochs = epochs;
    let score = work(py, None, move |notes| {
        spindle::score(&events, &marks, &options, notes)
    });
    Ok(score?.raise()?.json().to_string())
}

/// Gives the figures as JSON.
#[pyfunction]
fn train(py: Python, list: PathBuf, out: PathBuf, options: Keywords) -> PyResult<String> {
    let options: TrainOptions = parse(&options)?;
    let training = work(py, None, move |notes| {
        spindle::train(&list, &out, &options, notes)
    });
    Ok(training?.raise()?.json().to_string())
}

#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| spindle::command(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command,
        errors::{BoardError, InputError, SpindleWarning},
        findings::{Findings, detect},
        options::option_names,
        recording::Samples,
        score,
        stream::Stream,
        train,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
