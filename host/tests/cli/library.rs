//! The library gives what the command prints, from any input and with any engine.

use crate::support::{Folder, eeg};
use spindle::options::MethodOptions;
use spindle::{BoardJob, Job, Options, Recording};
use spindle_constraints::Board;
use spindle_hdl::Design;
use spindle_testbench::{Bench, Module};

/// It has no more decimals than a text file keeps.
fn signal(seconds: f64) -> Vec<f64> {
    let rounded = |x: f64| format!("{x:.4}").parse().unwrap();
    eeg(1, 200.0, seconds).into_iter().map(rounded).collect()
}

#[test]
fn an_array_gives_the_events_of_its_file_with_every_method() {
    let folder = Folder::new();
    folder.write_samples("eeg.txt", &signal(90.0));
    let without_channel = |mut rows: Vec<crate::support::Row>| {
        rows.iter_mut().for_each(|row| drop(row.remove("channel")));
        rows
    };
    for name in MethodOptions::names() {
        let mut options = Options::default();
        options.method = MethodOptions::named(name);
        let recording = Recording::from_vec(signal(90.0), 200.0).unwrap();
        let findings = spindle::detect(recording, &options).unwrap();
        findings.write_events(&folder.path("array.tsv")).unwrap();
        let printed = folder
            .run(&format!("detect eeg.txt --rate 200 --method {name}"))
            .rows();
        assert!(!printed.is_empty(), "{name}");
        let written = crate::support::rows(&folder.read("array.tsv"));
        assert_eq!(without_channel(written), without_channel(printed), "{name}");
    }
}

#[test]
fn a_method_that_does_not_exist_is_refused() {
    let mut options = Options::default();
    options.method = MethodOptions::named("lerned");
    let recording = Recording::from_vec(signal(30.0), 200.0).unwrap();
    let error = spindle::detect(recording, &options)
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.contains("lerned") && error.contains("teager, learned"),
        "{error}"
    );
}

#[test]
fn a_board_as_the_engine_gives_the_models_measured_events() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let design = Design::new(Board::icebreaker());
    let verilated = Module::instrument(design.verilog()).load(|| ()).unwrap();
    let mut board = spindle::sim::board(Bench::new(&design, verilated)).unwrap();
    let recording = Recording::from_vec(signal(40.0), 200.0).unwrap();
    let job = Job::open(recording, &Options::default(), &mut Vec::new()).unwrap();
    let expected = job.detect().unwrap().night.events;
    assert!(expected.iter().any(|event| event.measures.is_some()));
    let on_board = BoardJob::new(job).unwrap().detect(&mut board).unwrap();
    assert_eq!(on_board.night.events, expected);
}

#[test]
fn a_cohort_runs_in_a_pool_of_one_thread() {
    let folder = Folder::new();
    let files = ["a.txt", "b.txt"].map(|name| {
        folder.write_samples(name, &signal(30.0));
        folder.path(name)
    });
    let (mut options, outputs) = (Options::default(), Default::default());
    options.recording.rate = Some(200.0);
    let cohort = spindle::Cohort::find(&files, &options, &outputs, &mut Vec::new()).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let totals = (pool.unwrap()).install(|| cohort.run(&mut Vec::new(), |_| ()));
    assert_eq!(totals.unwrap().analysed, 2);
}
