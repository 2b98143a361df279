//! "Where are the spindles in this night, or in this folder of nights, and what are they like?"

mod cohort;
mod columns;
mod names;
mod night;
mod receipt;

use crate::options::{MethodOptions, RecordingOptions, StageOptions, TriggerOptions};
use anyhow::{Result, ensure};
use night::Job;
use spindle_recording::{TableFile, TableFormat, TableWriter};
use std::io::{BufWriter, stdout};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf, absolute, is_separator};

/// Finds and measures the spindles in recordings
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle detect night.edf
  spindle detect night.edf --channel C3-M2 --hypnogram night.xml --stages N2,N3 --out night.tsv
  spindle detect eeg.txt --rate 200 --summary summary.tsv
  spindle detect cohort/ --out results/ --resume")]
pub struct Args {
    /// Recordings (EDF, BDF, text or CSV), or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// A file that ends in .tsv, .csv, .jsonl, .txt (MNE), .edf or .annot (Luna), or a folder for a
    /// file a night [default: stdout]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,

    /// The format on stdout or in a folder: tsv, csv, jsonl, txt, edf or annot [default: tsv]
    #[arg(long)]
    format: Option<TableFormat>,

    /// Write counts, densities and means by channel and stage to a .tsv, .csv or .jsonl file
    /// [default with a folder: summary.tsv there]
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Skip the nights that are already done in the output folder, with the same files and options
    #[arg(long, requires = "out")]
    resume: bool,

    /// The number of threads [default: one a core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    recording: RecordingOptions,

    #[command(flatten)]
    stages: StageOptions,

    #[command(flatten)]
    method: MethodOptions,

    #[command(flatten)]
    trigger: TriggerOptions,
}

pub fn run(args: Args) -> Result<()> {
    args.check()?;
    args.method.notice().inspect(|notice| eprintln!("{notice}"));
    let threads = args.jobs.map_or(0, |jobs| jobs.get().min(256));
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()?;
    match &args.files[..] {
        [file] if !file.is_dir() && args.folder().is_none() => one_night(&args, file),
        _ => cohort::run(&args),
    }
}

fn one_night(args: &Args, file: &Path) -> Result<()> {
    let mut messages = Vec::new();
    let job = Job::open(args, file, false, &mut messages);
    messages.drain(..).for_each(|line| eprintln!("{line}"));
    let job = job?;
    let create = |path: &PathBuf, columns: &[_]| TableFile::create(path, columns, &job.inputs);
    let (event_columns, summary_columns) =
        (columns::events(&job.band()), columns::summary(&job.band()));
    let events = args.out.as_ref().map(|path| create(path, &event_columns));
    let summary = args
        .summary
        .as_ref()
        .map(|path| create(path, &summary_columns));
    let (events, summary) = (events.transpose()?, summary.transpose()?);

    let night = job.detect(&mut messages)?;
    if let Some(file) = summary {
        let rows = columns::summary_rows(&names::stem(job.path()), &night);
        columns::write_summary(file, &rows, job.about())?;
    }
    if let Some(file) = events {
        job.write(&night, file)?;
    } else {
        let mut table = TableWriter::new(
            BufWriter::new(stdout().lock()),
            args.format(),
            &event_columns,
        )?;
        for event in &night.events {
            table.row(&columns::event_row(&night, event))?;
        }
        table
            .finish()?
            .into_inner()
            .map_err(|e| e.into_error())
            .map(drop)?;
    }
    messages.extend(night::overview(&night));
    messages.iter().for_each(|line| eprintln!("{line}"));
    Ok(())
}

impl Args {
    /// `--out`, if that is a folder: one that exists, or a name with a final slash or no ending.
    fn folder(&self) -> Option<&Path> {
        let is_several = self.files.len() > 1 || self.files[0].is_dir();
        self.out.as_deref().filter(|out| {
            out.is_dir()
                || out.to_string_lossy().ends_with(is_separator)
                || (is_several && out.extension().is_none())
        })
    }

    fn format(&self) -> TableFormat {
        self.format.unwrap_or(TableFormat::Tsv)
    }

    fn check(&self) -> Result<()> {
        let file = self.out.as_deref().filter(|_| self.folder().is_none());
        let Some(file) = file else { return Ok(()) };
        let name = file.display();
        ensure!(
            !self.resume,
            "--resume needs a file for each night; give --out a folder, such as results/"
        );
        let by_ending = TableFormat::from_path(file)?;
        ensure!(
            self.format.is_none_or(|format| format == by_ending),
            "the ending of {name} says another format than --format does; leave out --format"
        );
        ensure!(
            self.summary.as_ref().map(absolute).transpose()? != Some(absolute(file)?),
            "--out and --summary are both {name}; give each its own file"
        );
        Ok(())
    }
}
