//! `listen`, `sim --adc` and `pulse`.

use crate::boards::{Running, events, input, sim, virtual_board};
use crate::session::annotations;
use crate::support::{Folder, Run, number, rows};
use spindle_model::{ADC_RATE, Sample};
use spindle_recording::{ReadOptions, Recording};
use spindle_testbench::{Options, VirtualBoard};
use std::ffi::CStr;
use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::time::Duration;

/// Quick to find a first spindle, and quick to simulate.
pub const QUICK: &str = "--history 2 --trigger --width 0.1ms";

pub fn listen(folder: &Folder, board: &VirtualBoard, options: &str) -> Command {
    plug(folder, board);
    folder.command(&format!("listen --port port {options}"))
}

/// A name for the port that stays the same, like those under /dev/serial/by-id.
fn plug(folder: &Folder, board: &VirtualBoard) {
    std::fs::remove_file(folder.path("port")).ok();
    std::os::unix::fs::symlink(board.port(), folder.path("port")).unwrap();
}

fn unplug(folder: &Folder, board: &mut VirtualBoard) {
    // The name goes first, so that it cannot lead to a pty that someone else has made since.
    std::fs::remove_file(folder.path("port")).unwrap();
    board.unplug();
}

/// Runs `listen` up to its first spindle, lets `disturb` act, and runs it to its end.
fn disturbed(folder: &Folder, mut command: Command, disturb: impl FnOnce(&Running)) -> Run {
    let mut running = Running::start(command.stderr(File::create(folder.path("log")).unwrap()));
    let (mut stdout, mut disturb) = (String::new(), Some(disturb));
    for line in running.lines() {
        stdout += &format!("{line}\n");
        disturb
            .take_if(|_| line.contains("spindle"))
            .into_iter()
            .for_each(|act| act(&running));
    }
    let status = running.0.wait().unwrap().code();
    Run {
        status,
        stdout,
        stderr: folder.read("log"),
    }
}

pub fn signal(running: &Running, name: &str) {
    let status = Command::new("kill")
        .args(["-s", name, &running.0.id().to_string()])
        .status();
    assert!(status.unwrap().success());
}

/// Each run's first sample and the counts of the file's first channel.
fn runs(folder: &Folder) -> Vec<(usize, Vec<i32>)> {
    let recording = Recording::open(&folder.path("live.bdf"), ReadOptions::default()).unwrap();
    let mut reader = recording
        .read(&recording.select(Some("1")).unwrap().channels)
        .unwrap();
    let mut runs = Vec::new();
    while let Some(block) = reader.next_block().unwrap() {
        runs.extend(
            (block.offset == 0).then(|| ((block.run_start * ADC_RATE).round() as usize, vec![])),
        );
        runs.last_mut().unwrap().1.extend(&block.channels[0].counts);
    }
    runs
}

fn counts(samples: &[Sample]) -> Vec<i32> {
    samples.iter().map(|sample| sample.counts()).collect()
}

#[track_caller]
pub fn assert_replays(folder: &Folder, live: &Run) {
    assert_eq!(
        events(&folder.run("detect live.bdf").exits(0, &[]).stdout),
        events(&live.stdout)
    );
}

#[test]
fn eight_channels_from_sim_replay_exactly_and_open_elsewhere() {
    let folder = Folder::new();
    let inputs: Vec<_> = (0..8).map(input).collect();
    let row = |index: usize| {
        inputs
            .iter()
            .map(|input| format!("{:.5}", input[index].microvolts()))
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    folder.write("eeg.csv", (0..3_000).map(row).collect::<String>());
    let Some((_sim, port)) = sim(&folder, "--adc eeg.csv --rate 250") else {
        return;
    };
    let live = folder.run(&format!(
        "listen --port {port} --duration 10.5 --record live.bdf {QUICK} --sham 0.3"
    ));
    live.exits(0, &["10.500 s", "No difference"]);
    let channels: std::collections::BTreeSet<_> = live
        .rows()
        .iter()
        .map(|row| row["channel"].clone())
        .collect();
    assert_eq!(channels.len(), 8);
    assert_replays(&folder, &live);
    assert_eq!(runs(&folder), [(0, counts(&inputs[0][..2_625]))]);
    folder
        .run(&format!("listen --port {port} --record live.bdf"))
        .exits(2, &["live.bdf"]);

    let Some(python) = spindle_testkit::python() else {
        return;
    };
    let script = "import edfio, mne; raw = mne.io.read_raw_bdf('live.bdf', verbose='error'); \
                  print(len(raw.ch_names), len(edfio.read_bdf('live.bdf').signals), \
                  sum(len(note['ch_names']) for note in raw.annotations if note['description'] == 'spindle'))";
    let opened = Run::of(
        Command::new(python)
            .args(["-c", script])
            .current_dir(folder.path("")),
    );
    assert_eq!(
        opened.exits(0, &[]).stdout.trim(),
        format!("8 8 {}", live.stdout.matches("spindle").count())
    );
}

#[test]
fn chosen_inputs_fire_the_pin_at_the_printed_times() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let options = "--labels Fz,C3,C4 --channel 3,C3 --trigger --trigger-channels C4 --method learned --width 0.1ms";
    let live = Run::of(&mut listen(
        &folder,
        &board,
        &format!("{options} --duration 25 --record live.bdf"),
    ));
    let rows = live.rows();
    let triggers: Vec<_> = rows
        .iter()
        .filter(|row| row["trial_type"] == "trigger")
        .collect();
    assert!(!triggers.is_empty() && triggers.iter().all(|row| row["channel"] == "C4"));
    assert!(
        rows.iter().any(|row| row["channel"] == "C3")
            && rows.iter().all(|row| row["channel"] != "Fz")
    );
    let onsets = triggers
        .iter()
        .map(|row| (number(row, "onset") * ADC_RATE).round() as u64);
    assert!(
        board
            .pulses()
            .iter()
            .map(|pulse| pulse.sample.unwrap())
            .eq(onsets)
    );
    assert_eq!(board.with(|bench| bench.pins().armed), Some(false));
    assert_replays(&folder, &live);
}

#[test]
fn invert_has_the_board_negate_its_samples_and_the_recording_says_so() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let (folder, options) = (
        Folder::new(),
        "-c 1 --invert --duration 2 --record live.bdf",
    );
    Run::of(&mut listen(&folder, &board, options)).exits(0, &["No difference"]);
    let negated = counts(&input(0)[..500]).iter().map(|it| -it).collect();
    assert_eq!(runs(&folder), [(0, negated)]);
    assert_eq!(annotations(&folder, "inverted").len(), 1);
}

#[test]
fn a_damaged_link_costs_no_sample_and_no_event() {
    for damage in [1e-4, 1e-3] {
        let Some(board) = virtual_board(Options {
            damage,
            seed: 2,
            ..Default::default()
        }) else {
            return;
        };
        let folder = Folder::new();
        let live = Run::of(&mut listen(
            &folder,
            &board,
            &format!("-c 1,2 --duration 30 --record live.bdf {QUICK}"),
        ));
        assert!(
            live.exits(0, &["0 samples in 0 gaps", "No difference"])
                .rows()
                .len()
                > 4
        );
        assert!(
            !live.stderr.contains(" 0 on the way back"),
            "{}",
            live.stderr
        );
        assert_eq!(runs(&folder), [(0, counts(&input(0)[..7_500]))]);
        assert_replays(&folder, &live);
    }
}

#[test]
fn after_an_unplug_it_marks_the_gap_fetches_what_it_missed_and_arms_again() {
    let Some(mut board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let command = listen(
        &folder,
        &board,
        &format!("-c 1 --duration 45 --record live.bdf {QUICK}"),
    );
    let live = disturbed(&folder, command, |_| {
        unplug(&folder, &mut board);
        // More than the board keeps of one channel.
        board.with(|bench| {
            for _ in 0..5_000 {
                bench.run_until_idle();
                bench.convert();
            }
        });
        board.plug().unwrap();
        plug(&folder, &board);
    });
    live.exits(
        0,
        &[
            "The board is back",
            "gap of",
            "in 1 gaps",
            "was not fired",
            "armed again",
            "No difference",
        ],
    );
    let [(0, before), (resumed, after)] = &runs(&folder)[..] else {
        panic!("not two runs")
    };
    assert_eq!(*after, counts(&input(0)[*resumed..11_250]));
    let gap = before.len() as f64 / ADC_RATE..*resumed as f64 / ADC_RATE;
    assert!(
        live.rows()
            .iter()
            .any(|row| row["trial_type"] == "spindle" && gap.contains(&number(row, "onset")))
    );
    let outside = |tsv: &str| {
        let far = |event: &String| {
            !(gap.start - 3.0..gap.end)
                .contains(&event.split(' ').next().unwrap().parse::<f64>().unwrap())
        };
        events(tsv).into_iter().filter(far).collect::<Vec<_>>()
    };
    assert_eq!(
        outside(&folder.run("detect live.bdf").stdout),
        outside(&live.stdout)
    );
}

#[test]
fn after_a_board_reset_it_sets_the_board_up_again() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let command = listen(
        &folder,
        &board,
        &format!("-c 1 --duration 70 --record live.bdf {QUICK}"),
    );
    let live = disturbed(&folder, command, |_| {
        board.with(|bench| bench.press_reset()).unwrap()
    });
    live.exits(
        0,
        &[
            "was reset",
            "The board is back",
            "in 1 gaps",
            "No difference",
        ],
    );
    let [_, (resumed, after)] = &runs(&folder)[..] else {
        panic!("not two runs")
    };
    assert_eq!(*after, counts(&input(0)[..17_500 - resumed]));
}

#[test]
fn a_board_that_stays_away_ends_it_with_the_recording_whole() {
    let Some(mut board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let command = listen(
        &folder,
        &board,
        "-c 1 --history 2 --reconnect 1 --record live.bdf",
    );
    let live = disturbed(&folder, command, |_| {
        unplug(&folder, &mut board);
    });
    live.exits(3, &["Trying to get the board back"]);
    assert!(runs(&folder)[0].1.len() > 750);
}

#[test]
fn a_signal_pauses_it_ctrl_c_ends_it_cleanly_and_kill_loses_under_two_seconds() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let options = format!("-c 1 --record live.bdf {QUICK}");
    let folder = Folder::new();
    let live = disturbed(&folder, listen(&folder, &board, &options), |running| {
        signal(running, "USR1");
        wait_until(|| folder.read("log").contains("paused"));
        assert_eq!(board.with(|bench| bench.pins().armed), Some(false));
        signal(running, "INT")
    });
    live.exits(0, &["trigger is paused", "No difference"]);
    assert_replays(&folder, &live);

    let folder = Folder::new();
    let live = disturbed(&folder, listen(&folder, &board, &options), |running| {
        signal(running, "KILL")
    });
    let last = rows(&live.stdout)
        .iter()
        .map(|row| number(row, "onset") + number(row, "duration"))
        .fold(0.0, f64::max);
    let kept = &runs(&folder)[0].1;
    assert!(kept.len() as f64 / ADC_RATE >= last - 2.0);
    assert_eq!(*kept, counts(&input(0)[..kept.len()]));
    wait_until(|| board.with(|bench| !bench.pins().armed).unwrap());
}

#[test]
fn the_key_p_pauses_it_even_after_a_stray_byte_and_ctrl_d() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let (folder, (mut keyboard, terminal)) = (Folder::new(), pty());
    let mut command = listen(&folder, &board, &format!("-c 1 {QUICK}"));
    command.stdin(terminal);
    let live = disturbed(&folder, command, |running| {
        keyboard.write_all(b"\xff\n\x04p\n").unwrap();
        wait_until(|| folder.read("log").contains("paused"));
        signal(running, "INT")
    });
    live.exits(0, &["No difference"]);
}

/// The two ends of a new pty: the user's, and the program's.
pub fn pty() -> (File, File) {
    // Unlike `openpty`, this gives files that no other test's child can inherit and hold open.
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    let master = options.open("/dev/ptmx").unwrap();
    let mut name = [0; 64];
    // SAFETY: the descriptor is open, and the buffer is as long as `ptsname_r` is told.
    let name = unsafe {
        assert_eq!(libc::unlockpt(master.as_raw_fd()), 0);
        assert_eq!(
            libc::ptsname_r(master.as_raw_fd(), name.as_mut_ptr(), name.len()),
            0
        );
        CStr::from_ptr(name.as_ptr()).to_str().unwrap()
    };
    let slave = options.open(name).unwrap();
    (master, slave)
}

#[test]
fn a_board_left_alone_goes_on_firing_and_keeps_its_log() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let run = |options: &str| Run::of(&mut listen(&folder, &board, options));
    run(&format!("-c 1 --duration 0.1 --alone {QUICK}")).exits(0, &["alone"]);
    wait_until(|| !board.pulses().is_empty());
    let backlog = run("--backlog --format jsonl");
    let first: serde_json::Value =
        serde_json::from_str(backlog.stdout.lines().next().unwrap()).unwrap();
    assert_eq!(first["trial_type"], "trigger");

    folder
        .run("pulse --port port --width 2ms")
        .exits(0, &["running alone", "trigger\tCH1", "Fired"]);
    wait_until(|| board.pulses().iter().any(|pulse| pulse.width == 24_000));
    assert_eq!(board.with(|bench| bench.pins().armed), Some(false));
}

#[test]
fn no_adc_and_bad_options_are_told() {
    let folder = Folder::new();
    let Some((_sim, port)) = sim(&folder, "") else {
        return;
    };
    let listen = |options| folder.run(&format!("listen --port {port} {options}"));
    listen("--record live.bdf").exits(3, &["no ADS1299", "--adc"]);
    assert!(!folder.path("live.bdf").exists());
    listen("--channel 9").exits(2, &["1 to 8"]);
    listen("--labels C3,C3").exits(2, &["two inputs"]);
    listen("--labels C3-M1,C3-M2 --channel C3").exits(2, &["C3-M1 or C3-M2"]);
    listen("--labels Ä").exits(2, &["ASCII"]);
    listen("--montage srb3").exits(2, &["srb1 or srb2"]);
    listen("--artefact-limit 5").exits(2, &["artefact limit"]);
    listen("--delay 1").exits(2, &["--trigger"]);
    listen("--trigger --delay 11").exits(2, &["delay"]);
    listen("--alone").exits(2, &["--trigger"]);
    // --trigger-on implies --trigger, so these options get as far as the board.
    listen("--alone --trigger-on slow-wave").exits(3, &["no ADS1299"]);
}

pub fn wait_until(condition: impl Fn() -> bool) {
    let came = (0..6_000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        condition()
    });
    assert!(came, "it never happened");
}
