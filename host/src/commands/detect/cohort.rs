//! Many nights at once. A night that fails is reported, and the others go on.

use super::Args;
use super::columns::{self, Cell};
use super::names::{self, Member};
use super::night::{self, Job};
use super::receipt::Receipt;
use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use spindle_analysis::{Detector, Night};
use spindle_recording::{Column, TableFile, TableFormat, TableWriter, Value};
use std::collections::{BTreeMap, HashSet};
use std::io::{BufWriter, Stdout, stdout};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

/// What is left of a night once its own file, if it has one, is written.
struct Done {
    summary: Vec<Vec<Cell>>,
    /// Only when all events go into one table.
    night: Option<Night>,
    was_skipped: bool,
}

struct Cohort<'a> {
    args: &'a Args,
    members: Vec<Member>,
    /// With the options alone; a live file may carry other settings.
    detector: Detector,
    /// Every file that is read, which no output may replace.
    inputs: Vec<PathBuf>,
    progress: ProgressBar,
}

pub fn run(args: &Args) -> Result<()> {
    let cohort = Cohort::new(args)?;
    let band = cohort.detector.band();
    let summary_path = args
        .summary
        .clone()
        .or(args.folder().map(|f| f.join("summary.tsv")));
    cohort.prepare_folder(summary_path.as_deref())?;
    let create = |path| TableFile::create(path, &columns::summary(&band), &cohort.inputs);
    // Only a trial: an interrupted run must leave no unfinished file.
    summary_path.as_deref().map(create).transpose()?;
    let mut summary = Vec::new();
    let mut events = args
        .folder()
        .is_none()
        .then(|| JointTable::new(&cohort))
        .transpose()?;

    let (mut failed, mut skipped) = (Vec::new(), 0);
    cohort.in_order(|member, done| {
        let Some(done) = done else {
            failed.push(member.path.display().to_string());
            return Ok(());
        };
        skipped += usize::from(done.was_skipped);
        if let (Some(table), Some(night)) = (&mut events, &done.night) {
            table.add(&member.name, night)?;
        }
        summary.extend(done.summary);
        Ok(())
    })?;

    let all = cohort.members.len();
    if failed.len() < all {
        let mut about = night::about_method(&cohort.detector, &args.stages.stages);
        about.insert("Failed".into(), failed.clone().into());
        if let Some(path) = &summary_path {
            columns::write_summary(create(path)?, &summary, about.clone())?;
        }
        events.map(|table| table.finish(about)).transpose()?;
    }
    let analysed = all - skipped - failed.len();
    eprintln!("{analysed} of {all} recordings analysed, {skipped} skipped as already done");
    ensure!(
        failed.is_empty(),
        "{} of {all} recordings failed: {}",
        failed.len(),
        failed.join(", ")
    );
    Ok(())
}

impl<'a> Cohort<'a> {
    fn new(args: &'a Args) -> Result<Self> {
        let members = names::members(&args.files, args.folder())?;
        if let Some(file) = args.stages.one_file() {
            ensure!(
                members.len() == 1,
                "{} is not a folder, and each of the {} recordings needs its own hypnogram; give \
                 --hypnogram their folder, or leave it out if they lie beside the recordings",
                file.display(),
                members.len()
            );
        }
        let paths = members.iter().map(|member| member.path.clone());
        let hypnograms = paths
            .clone()
            .flat_map(|path| args.stages.file_for(&path, true).ok()?);
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} nights, {eta} left")?;
        Ok(Self {
            args,
            detector: args.method.plain_detector(&args.trigger.on_any_channel())?,
            inputs: paths
                .chain(hypnograms)
                .chain(args.method.weights.clone())
                .collect(),
            progress: ProgressBar::new(members.len() as u64).with_style(style),
            members,
        })
    }

    fn file_name(&self, member: &Member) -> String {
        format!(
            "{}_spindles.{}",
            member.name,
            self.args.format().extension()
        )
    }

    fn prepare_folder(&self, summary: Option<&Path>) -> Result<()> {
        let Some(folder) = self.args.folder() else {
            return Ok(());
        };
        let taken = self.inputs.iter().map(PathBuf::as_path).chain(summary);
        let taken: HashSet<_> = taken.map(names::identity).collect();
        for member in &self.members {
            let path = folder.join(self.file_name(member));
            ensure!(
                !taken.contains(&names::identity(&path)),
                "the events of {} would replace {}; give --out another folder",
                member.path.display(),
                path.display()
            );
        }
        create_folder_of(&folder.join("any"))
    }

    /// Works on as many nights as there are threads, and hands them to `take` in their order.
    fn in_order(&self, mut take: impl FnMut(&Member, Option<Done>) -> Result<()>) -> Result<()> {
        let next = &AtomicUsize::new(0);
        let (sender, receiver) = mpsc::sync_channel(1);
        let result = rayon::in_place_scope(|scope| {
            scope.spawn_broadcast(move |_, _| {
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut nights = numbers.map_while(|n| Some((n, self.members.get(n)?)));
                while let Some((number, member)) = nights.next()
                    && sender.send((number, self.report(member))).is_ok()
                {}
            });
            let mut early = BTreeMap::new();
            let mut taken = 0;
            for (number, done) in receiver.into_iter().take(self.members.len()) {
                early.insert(number, done);
                while let Some(done) = early.remove(&taken) {
                    self.progress.suspend(|| take(&self.members[taken], done))?;
                    taken += 1;
                }
            }
            Ok(())
        });
        self.progress.finish_and_clear();
        result
    }

    /// Does a night, and prints its lines together.
    fn report(&self, member: &Member) -> Option<Done> {
        let mut messages = Vec::new();
        let done = self.night(member, &mut messages);
        if let Err(error) = &done {
            let (path, error) = (member.path.display().to_string(), format!("{error:#}"));
            let place = if error.contains(&path) {
                String::new()
            } else {
                path + ": "
            };
            messages.push(format!("error: {place}{error}"));
        }
        self.progress
            .suspend(|| eprintln!("{}", messages.join("\n")));
        self.progress.inc(1);
        done.ok()
    }

    fn night(&self, member: &Member, messages: &mut Vec<String>) -> Result<Done> {
        let (args, name) = (self.args, self.file_name(member));
        let job = Job::open(args, &member.path, true, messages)?;
        let options = {
            let reading = (args.recording.reading(), args.stages.reading());
            json!([job.about(), format!("{reading:?}")])
        };
        let receipt = args
            .folder()
            .map(|folder| Receipt::new(folder, &name, &job.inputs, options));
        if let Some(receipt) = receipt.as_ref().filter(|_| args.resume)
            && let Some(summary) = receipt.summary()?
        {
            *messages = vec![format!("{}: already done", member.name)];
            return Ok(Done {
                summary,
                night: None,
                was_skipped: true,
            });
        }
        let night = job.detect(messages)?;
        let summary = columns::summary_rows(&member.name, &night);
        if let (Some(folder), Some(receipt)) = (args.folder(), &receipt) {
            let path = folder.join(name);
            create_folder_of(&path)?;
            let file = TableFile::create(&path, &columns::events(&night.band), &job.inputs)?;
            job.write(&night, file)?;
            receipt.write(&summary)?;
        }
        let totals = night::overview(&night)
            .into_iter()
            .filter(|line| !line.starts_with(' '));
        messages.extend(totals.map(|line| format!("{}: {line}", member.name)));
        Ok(Done {
            summary,
            night: receipt.is_none().then_some(night),
            was_skipped: false,
        })
    }
}

pub fn create_folder_of(file: &Path) -> Result<()> {
    let folder = file.parent().unwrap_or(file);
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))
}

/// The events of all nights, with each one's recording in a last column.
enum JointTable {
    Stdout(TableWriter<BufWriter<Stdout>>),
    File(Box<TableFile>),
}

impl JointTable {
    fn new(cohort: &Cohort) -> Result<Self> {
        let args = cohort.args;
        let format = args
            .out
            .as_deref()
            .map(TableFormat::from_path)
            .transpose()?;
        let format = format.unwrap_or(args.format());
        if !matches!(
            format,
            TableFormat::Tsv | TableFormat::Csv | TableFormat::JsonLines
        ) {
            bail!(
                "one .{0} file cannot tell recordings apart; use --out FOLDER/ --format {0}",
                format.extension()
            );
        }
        let mut columns: Vec<Column> = columns::events(&cohort.detector.band());
        columns.push(columns::recording());
        Ok(match &args.out {
            Some(path) => Self::File(TableFile::create(path, &columns, &cohort.inputs)?.into()),
            None => Self::Stdout(TableWriter::new(
                BufWriter::new(stdout()),
                format,
                &columns,
            )?),
        })
    }

    fn add(&mut self, name: &str, night: &Night) -> Result<()> {
        for event in &night.events {
            let mut row = Vec::from(columns::event_row(night, event));
            row.push(Value::Text(name));
            match self {
                Self::Stdout(table) => table.row(&row)?,
                Self::File(table) => table.row(&row)?,
            }
        }
        if let Self::Stdout(table) = self {
            table.flush()?;
        }
        Ok(())
    }

    fn finish(self, about: night::About) -> Result<()> {
        match self {
            Self::Stdout(mut table) => Ok(table.flush()?),
            Self::File(table) => Ok(table.finish(about)?),
        }
    }
}
