//! Wildcards on Windows, whose shells leave them to the program.

use glob::{MatchOptions, glob_with};
use std::ffi::OsString;

/// The files that an argument with `*` or `?` matches, in order. As in a Unix shell, an argument that
/// matches none stays as it is.
pub fn expand(argument: OsString) -> Vec<OsString> {
    let pattern =
        (argument.to_str()).filter(|text| text.contains(['*', '?']) && !text.starts_with('-'));
    let options = MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    // A bracket is an ordinary letter in a Windows name.
    let found = pattern.and_then(|text| glob_with(&text.replace('[', "[[]"), options).ok());
    let files: Vec<_> = found
        .into_iter()
        .flatten()
        .flatten()
        .map(Into::into)
        .collect();
    if files.is_empty() {
        vec![argument]
    } else {
        files
    }
}
