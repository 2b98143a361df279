//! A scratch folder in which to run the command, and readers for what it prints.

use spindle_model::synthetic;
use std::collections::HashMap;
use std::fmt::Write;
use std::path::PathBuf;
use std::process::{Command, Output};
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a text recording, a sample a line.
    pub fn write_samples(&self, name: &str, microvolts: &[f64]) {
        let mut text = String::new();
        for value in microvolts {
            writeln!(text, "{value:.4}").unwrap();
        }
        self.write(name, text);
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `spindle` in this folder with the words of `line`. Add paths with `.arg`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_spindle"));
        command.current_dir(&self.0).args(line.split_whitespace());
        // `listen` asks the system to stay awake, and a test must not reach this machine's own.
        let no_bus = format!("unix:path={}", self.path("no-bus").display());
        command.env("DBUS_SYSTEM_BUS_ADDRESS", &no_bus);
        command.env("DBUS_SESSION_BUS_ADDRESS", &no_bus);
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }
}

#[derive(Debug)]
#[must_use]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        Self {
            status: status.code(),
            stdout: String::from_utf8_lossy(&stdout).into(),
            stderr: String::from_utf8_lossy(&stderr).into(),
        }
    }

    /// Asserts the exit status, and that stderr holds each of `words`.
    #[track_caller]
    pub fn exits(&self, status: i32, words: &[&str]) -> &Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for word in words {
            assert!(
                self.stderr.contains(word),
                "no `{word}` in: {}",
                self.stderr
            );
        }
        self
    }

    /// The TSV on stdout of a run that succeeded.
    #[track_caller]
    pub fn rows(&self) -> Vec<Row> {
        rows(&self.exits(0, &[]).stdout)
    }

    /// The JSON on stdout of a run that succeeded.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.exits(0, &[]).stdout).unwrap()
    }
}

/// A line of a table, by column name.
pub type Row = HashMap<String, String>;

pub fn rows(tsv: &str) -> Vec<Row> {
    let mut lines = tsv.lines().map(|line| line.split('\t').map(String::from));
    let header = lines.next().expect("a header");
    lines
        .map(|cells| header.clone().zip(cells).collect())
        .collect()
}

#[track_caller]
pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// Synthetic EEG in µV, with a spindle about every ten seconds.
pub fn eeg(seed: u64, rate: f64, seconds: f64) -> Vec<f64> {
    synthetic::eeg(seed, rate, seconds).microvolts
}
