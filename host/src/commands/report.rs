//! "Can I trust these spindles? Show me the night, and why each one was found."

use crate::options::{MethodOptions, RecordingOptions, StageOptions, TriggerOptions};
use anyhow::{Result, ensure};
use spindle_analysis::{Kind, Night, detect};
use spindle_recording::{AtomicFile, Mark, Marks, Stage};
use spindle_report::Report;
use std::io::Write;
use std::path::PathBuf;

/// Writes one page on which to review a night, event by event
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle report night.edf --out night.html
  spindle report night.edf --hypnogram night.xml --reference marks.tsv --out night.html")]
pub struct Args {
    /// A recording: EDF, BDF, text or CSV
    file: PathBuf,

    /// The page, which needs no other file and no network
    #[arg(long, short, value_name = "FILE.html")]
    out: PathBuf,

    /// People's marks, a file for each scorer: shows hits, misses and false detections
    #[arg(long, short, num_args = 1.., value_name = "FILE")]
    reference: Vec<PathBuf>,

    #[command(flatten)]
    recording: RecordingOptions,

    #[command(flatten)]
    stages: StageOptions,

    #[command(flatten)]
    method: MethodOptions,
}

pub fn run(args: Args) -> Result<()> {
    let mut notes: Vec<String> = args.method.notice().into_iter().map(Into::into).collect();
    let written = write_page(&args, &mut notes);
    notes.iter().for_each(|note| eprintln!("{note}"));
    eprintln!("wrote {}: {} spindles", args.out.display(), written?);
    Ok(())
}

/// Gives the number of spindles.
fn write_page(args: &Args, notes: &mut Vec<String>) -> Result<usize> {
    let source = args.recording.open_quietly(&args.file, notes)?;
    let detector = args.method.detector(&source, &TriggerOptions::default())?;
    let (hypnogram_file, hypnogram) = args.stages.find(source.recording(), false, notes)?;
    let mut marks = args.marks(source.recording().duration(), notes)?;
    let mut file = args.create(hypnogram_file)?;

    let mut night = detect(&source, &detector)?;
    if let Some(hypnogram) = hypnogram {
        night.stage(hypnogram, &args.stages.stages);
        keep_stages(&mut marks, &night, &args.stages.stages, notes);
    }
    let report = Report {
        source: &source,
        detector: &detector,
        night: &night,
        reference: (!args.reference.is_empty()).then_some(&marks),
        notes,
    };
    file.write_all(report.html()?.as_bytes())?;
    file.commit()?;
    Ok(night.intervals(Kind::Spindle).len())
}

fn keep_stages(marks: &mut Vec<Mark>, night: &Night, stages: &[Stage], notes: &mut Vec<String>) {
    if let Some(hypnogram) = night.hypnogram().filter(|_| !stages.is_empty()) {
        marks.retain(|mark| stages.contains(&hypnogram.stage_at(mark.onset)));
        let names: Vec<&str> = stages.iter().map(|stage| stage.name()).collect();
        notes.push(format!(
            "note: only what starts in {} is shown",
            names.join(", ")
        ));
    }
}

impl Args {
    fn marks(&self, duration: f64, notes: &mut Vec<String>) -> Result<Vec<Mark>> {
        let mut all = Vec::new();
        for path in &self.reference {
            let marks = Marks::read(path)?;
            let spindles = marks.of_kind("spindle")?.into_iter();
            let (inside, outside): (Vec<_>, Vec<_>) =
                spindles.partition(|mark| (0.0..duration).contains(&mark.onset));
            let beyond = format!(
                "{} marks lie outside the recording, and are left out",
                outside.len()
            );
            let warnings = marks
                .warnings
                .into_iter()
                .chain((!outside.is_empty()).then_some(beyond));
            notes.extend(warnings.map(|warning| format!("warning: {}: {warning}", path.display())));
            all.extend(inside);
        }
        Ok(all)
    }

    fn create(&self, hypnogram: Option<PathBuf>) -> Result<AtomicFile> {
        let others = self
            .reference
            .iter()
            .chain(&hypnogram)
            .chain(&self.method.weights);
        let inputs: Vec<PathBuf> = [&self.file].into_iter().chain(others).cloned().collect();
        let file = AtomicFile::create(&self.out, &inputs)?;
        let ending = self
            .out
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        ensure!(
            ending == "html" || ending == "htm",
            "{}: a page's name ends in .html",
            self.out.display()
        );
        Ok(file)
    }
}
