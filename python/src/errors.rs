//! The library's errors and notes as exceptions, warnings and log records.

use pyo3::create_exception;
use pyo3::exceptions::{PyOSError, PyUserWarning, PyValueError};
use pyo3::prelude::*;
use spindle::{Note, RunError};

create_exception!(
    spindle,
    InputError,
    PyValueError,
    "Something is wrong with a file, an array or an option. The message names the cause and the fix."
);
create_exception!(
    spindle,
    BoardError,
    PyOSError,
    "A board, or the serial link to it, has failed."
);
create_exception!(
    spindle,
    SpindleWarning,
    PyUserWarning,
    "The result may not be what you expect."
);

pub trait Raise<T> {
    fn raise(self) -> PyResult<T>;
}

impl<T, E: Into<RunError>> Raise<T> for Result<T, E> {
    fn raise(self) -> PyResult<T> {
        self.map_err(|error| match error.into() {
            RunError::Input(spindle::InputError::Output(cause)) => cause.into(),
            RunError::Input(error) => InputError::new_err(as_keywords(&error.to_string())),
            error => BoardError::new_err(error.to_string()),
        })
    }
}

/// Raises each warning as a `SpindleWarning` at the package's caller, and logs other notes to the
/// logger `spindle`.
pub fn tell(py: Python, notes: &[Note]) -> PyResult<()> {
    for note in notes {
        let text = as_keywords(&note.text);
        if note.is_warning {
            let category = py.get_type::<SpindleWarning>();
            py.import("warnings")?
                .call_method1("warn", (text, category, 2))?;
        } else {
            let logger = py
                .import("logging")?
                .call_method1("getLogger", ("spindle",))?;
            logger.call_method1("info", ("%s", text))?;
        }
    }
    Ok(())
}

/// Spells the options in a message as Python does: `--sw-band` becomes `sw_band`. Text between
/// backticks, such as a shell command, stays as it is.
pub fn as_keywords(message: &str) -> String {
    let respelt = |word: &str| match word.strip_prefix("--") {
        Some(option) if option.starts_with(|c: char| c.is_ascii_lowercase()) => {
            let end = option.find(|c: char| !c.is_ascii_alphanumeric() && c != '-');
            let (name, rest) = option.split_at(end.unwrap_or(option.len()));
            format!("`{}`{rest}", name.replace('-', "_"))
        }
        _ => word.to_owned(),
    };
    let part = |(number, text): (usize, &str)| match number % 2 {
        0 => Vec::from_iter(text.split(' ').map(respelt)).join(" "),
        _ => text.to_owned(),
    };
    Vec::from_iter(message.split('`').enumerate().map(part)).join("`")
}
