//! Finds the nights in a folder, and each night's hypnogram, by the files' names and first bytes.

use crate::encoding::first_text;
use crate::ending::has_ending;
use crate::error::{InFile, Outcome, Result, listed, refuse};
use crate::hypnogram::{Coding, Hypnogram, HypnogramOptions};
use crate::recording::{ReadOptions, Recording};
use crate::source::Source;
use crate::text::words;
use std::fs;
use std::path::{Path, PathBuf};

const BINARY: [&str; 3] = ["edf", "bdf", "rec"];
const TEXT: [&str; 3] = ["txt", "csv", "tsv"];
const SCORINGS: [&str; 4] = ["xml", "eannot", "annot", "hyp"];
/// Words in a file's name that say it holds stages, and those that say it may.
const STAGE_WORDS: [&str; 9] = [
    "hypnogram",
    "hypno",
    "hyp",
    "stages",
    "stage",
    "staging",
    "sleepscoring",
    "nsrr",
    "profusion",
];
const EVENT_WORDS: [&str; 6] = [
    "events",
    "annotations",
    "annot",
    "scoring",
    "scores",
    "labels",
];
/// Words that tell a night's files apart, not the nights.
const FILLERS: [&str; 4] = ["psg", "eeg", "raw", "sleep"];
const OTHER_WORDS: [&str; 14] = [
    "readme",
    "license",
    "licence",
    "changes",
    "notes",
    "participants",
    "channels",
    "electrodes",
    "scans",
    "sessions",
    "summary",
    "spindles",
    "marks",
    "detection",
];

/// The recordings in and under `folder`, sorted. Hypnograms, marks and results are left out.
pub fn find_recordings(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = files_under(folder, 8).in_file(folder)?;
    found.retain(|path| is_recording(path));
    Ok(found)
}

/// The hypnogram that is named after `recording`: beside it, or in and under `folder`.
pub fn find_hypnogram(recording: &Path, folder: Option<&Path>) -> Result<Option<PathBuf>> {
    let beside = recording.parent().filter(|p| !p.as_os_str().is_empty());
    let files = match folder {
        Some(folder) => files_under(folder, 8).in_file(folder)?,
        None => files_under(beside.unwrap_or(Path::new(".")), 0).unwrap_or_default(),
    };
    best_hypnogram(recording, files).in_file(recording)
}

fn best_hypnogram(recording: &Path, files: Vec<PathBuf>) -> Outcome<Option<PathBuf>> {
    let night = night_of(recording);
    let mut found: Vec<(_, PathBuf)> = Vec::new();
    for path in files {
        let is_candidate = [&BINARY[..], &TEXT, &SCORINGS]
            .iter()
            .any(|e| has_ending(&path, e));
        if is_candidate
            && (night_of(&path) == night || is_sleep_edf_pair(recording, &path))
            && fs::canonicalize(&path).ok() != fs::canonicalize(recording).ok()
            && holds_stages(&path)
        {
            let same_folder =
                path.parent().map(Path::file_name) == recording.parent().map(Path::file_name);
            found.push(((same_folder, says_stages(&path)), path));
        }
    }
    let best = found.iter().map(|(rank, _)| *rank).max();
    found.retain(|(rank, _)| Some(*rank) == best);
    if found.len() > 1 && !all_agree(found.iter().map(|(_, path)| path.as_path())) {
        let names = listed(found.iter().map(|(_, path)| path.display().to_string()));
        refuse!("several hypnograms fit it and they differ: {names}; name one with --hypnogram");
    }
    Ok(found.into_iter().next().map(|(_, path)| path))
}

fn all_agree<'a>(paths: impl Iterator<Item = &'a Path>) -> bool {
    let read = |path| Hypnogram::read(path, HypnogramOptions::default(), None).ok();
    let all: Option<Vec<Hypnogram>> = paths.map(read).collect();
    all.is_some_and(|all| {
        all.windows(2)
            .all(|pair| pair[0].spans() == pair[1].spans())
    })
}

fn files_under(folder: &Path, depth: u32) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        // A link to a folder is not followed, since it may lead in a circle.
        match entry.file_type()?.is_dir() {
            true if depth > 0 => files.extend(files_under(&entry.path(), depth - 1)?),
            false if entry.path().is_file() || !entry.path().exists() => files.push(entry.path()),
            _ => {}
        }
    }
    files.sort();
    Ok(files)
}

fn name_words(path: &Path) -> Vec<String> {
    words(&path.file_stem().unwrap_or_default().to_string_lossy())
}

fn has_word(path: &Path, among: &[&str]) -> bool {
    let is_among = |word: &String| among.contains(&word.trim_end_matches(char::is_numeric));
    name_words(path).iter().any(is_among)
}

fn says_stages(path: &Path) -> bool {
    has_word(path, &STAGE_WORDS) || has_ending(path, &["eannot", "hyp"])
}

/// The words of a file's name that say which night it is of.
fn night_of(path: &Path) -> Vec<String> {
    let lists = [
        &STAGE_WORDS[..],
        &EVENT_WORDS,
        &FILLERS,
        &BINARY,
        &["30s", "20s"],
    ];
    let mut words = name_words(path);
    words.retain(|word| !lists.iter().any(|list| list.contains(&word.as_str())));
    words
}

/// In Sleep-EDF the last letter names the scorer: `SC4001E0-PSG` goes with `SC4001EC-Hypnogram`.
fn is_sleep_edf_pair(recording: &Path, hypnogram: &Path) -> bool {
    match (&name_words(recording)[..], &name_words(hypnogram)[..]) {
        ([night, psg], [scored, word]) if psg == "psg" && word == "hypnogram" => {
            let scorer = scored.ends_with(char::is_alphabetic);
            night.len() == 8 && scored.len() == 8 && scorer && night.get(..7) == scored.get(..7)
        }
        _ => false,
    }
}

/// A file that is called a hypnogram counts even if it is damaged, so that the damage is reported.
fn holds_stages(path: &Path) -> bool {
    let is_edf_recording = || has_ending(path, &BINARY) && is_recording(path);
    if says_stages(path) {
        return !is_edf_recording();
    }
    let small = fs::metadata(path).is_ok_and(|file| file.len() < 16 << 20);
    let options = HypnogramOptions {
        coding: Some(Coding::Nsrr),
        epoch: None,
    };
    small
        && !is_edf_recording()
        && !is_our_table(path)
        && Hypnogram::read(path, options, None).is_ok()
}

fn head(path: &Path) -> Option<String> {
    match Source::open(path).ok()? {
        Source::Text(source) => first_text(source).ok(),
        Source::Edf(_) => None,
    }
}

/// Our events and summaries have a column of stages, but are no hypnograms.
fn is_our_table(path: &Path) -> bool {
    let names = words(
        head(path)
            .unwrap_or_default()
            .lines()
            .next()
            .unwrap_or_default(),
    );
    let has = |name: &str| names.iter().any(|word| word == name);
    has("channel") && (has("density") || has("trial") && has("frequency"))
}

/// A damaged recording counts, so that the damage is reported.
fn is_recording(path: &Path) -> bool {
    if has_ending(path, &BINARY) {
        let opened = Recording::open(path, ReadOptions::default());
        return opened.map_or(!says_stages(path), |edf| {
            edf.signals().iter().any(|s| s.rate > 1.0)
        });
    }
    has_ending(path, &TEXT) && is_text_recording(path)
}

fn is_text_recording(path: &Path) -> bool {
    let word_lists = [&STAGE_WORDS[..], &EVENT_WORDS, &OTHER_WORDS];
    let named_otherwise = word_lists.iter().any(|words| has_word(path, words));
    let Some(head) = head(path) else {
        return !named_otherwise;
    };
    let most_lines = |test: fn(&str) -> bool| {
        2 * head.lines().filter(|line| test(line)).count() > head.lines().count()
    };
    // Only samples come as one fraction a line, whatever the file is called.
    if most_lines(|line| {
        line.trim()
            .parse::<f64>()
            .is_ok_and(|value| value.fract() != 0.0)
    }) {
        return true;
    }
    let titles = words(&head.lines().take(3).collect::<Vec<_>>().join(" "));
    let lists_events = |word: &String| ["onset", "duration", "spindles"].contains(&word.as_str());
    let starts_with_number = |line: &str| {
        let line = line.trim_start_matches([' ', '\t', '"', '-', '+']);
        line.starts_with(|c: char| c.is_ascii_digit())
    };
    !named_otherwise
        && !is_our_table(path)
        && !titles.iter().any(lists_events)
        && most_lines(starts_with_number)
        && !holds_stages(path)
}
