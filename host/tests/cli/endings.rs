//! How a session of `listen` ends, and what keeps it from ending.

use crate::boards::{Running, bench, sim};
use crate::listen::{QUICK, listen, pty, signal, wait_until};
use crate::session::{annotations, dense};
use crate::support::{Folder, Run, eeg};
use spindle_testbench::{Options, VirtualBoard};
use std::cell::RefCell;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// A board that has a spindle to fire on every three seconds.
fn busy_board() -> Option<VirtualBoard> {
    let mut bench = bench()?;
    dense(&mut bench, |_, _| ());
    Some(VirtualBoard::start(bench, Options::default()).unwrap())
}

fn recording(folder: &Folder, board: &VirtualBoard) -> Command {
    listen(folder, board, &format!("-c 1 --record live.bdf {QUICK}"))
}

/// Starts a command on a terminal of its own, and gives the end whose closing hangs that up.
fn on_terminal(mut command: Command) -> (Running, File) {
    let (keyboard, terminal) = pty();
    let copy = || terminal.try_clone().unwrap();
    command.stdin(copy()).stdout(copy()).stderr(copy());
    // SAFETY: these calls are allowed between fork and exec.
    unsafe {
        command.pre_exec(|| {
            // If the tests run under nohup, the command would otherwise inherit an ignored SIGHUP.
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
            libc::setsid();
            libc::ioctl(0, libc::TIOCSCTTY as _, 0);
            Ok(())
        });
    }
    (Running(command.spawn().unwrap()), keyboard)
}

/// The same command, started by another program.
fn under(words: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(words[0]);
    outer
        .args(&words[1..])
        .arg(command.get_program())
        .args(command.get_args());
    outer.envs(
        command
            .get_envs()
            .filter_map(|(name, value)| Some((name, value?))),
    );
    outer.current_dir(command.get_current_dir().unwrap());
    outer
}

/// Waits for so many more pulses, and appends their samples to `fired`.
fn wait_for_pulses(board: &VirtualBoard, more: usize, fired: &mut Vec<u64>) {
    let (wanted, fired) = (fired.len() + more, RefCell::new(fired));
    wait_until(|| {
        let new = board.pulses().into_iter().map(|it| it.sample.unwrap());
        fired.borrow_mut().extend(new);
        fired.borrow().len() >= wanted
    });
}

/// The board is disarmed, and the file has all its pulses and the cause of the end.
#[track_caller]
fn assert_whole(folder: &Folder, board: &VirtualBoard, mut fired: Vec<u64>, cause: &str) {
    assert_eq!(board.with(|bench| bench.pins().armed), Some(false));
    let recorded = annotations(folder, "trigger@@").into_iter();
    let recorded = Vec::from_iter(recorded.map(|(onset, _)| (onset * 250.0).round() as u64));
    wait_for_pulses(board, 0, &mut fired);
    assert_eq!(recorded, fired);
    let ending = &annotations(folder, "ended: ")[0].1;
    assert!(ending.contains(cause), "{ending}");
}

#[test]
fn when_its_terminal_closes_every_pulse_is_in_the_file() {
    let Some(board) = busy_board() else {
        return;
    };
    let folder = Folder::new();
    let (mut running, keyboard) = on_terminal(recording(&folder, &board));
    let mut fired = Vec::new();
    wait_for_pulses(&board, 1, &mut fired);
    drop(keyboard);
    // A shell passes on a hang-up of its own.
    signal(&running, "HUP");
    assert_eq!(running.0.wait().unwrap().code(), Some(0));
    assert_whole(&folder, &board, fired, "SIGHUP");
}

#[test]
fn under_nohup_or_a_trap_it_outlives_its_terminal() {
    // The trap leaves stdout on the dead terminal, where every write fails.
    for words in [
        &["nohup"][..],
        &["sh", "-c", "trap '' HUP; exec \"$@\"", "sh"],
    ] {
        let Some(board) = busy_board() else {
            return;
        };
        let folder = Folder::new();
        let (mut running, keyboard) = on_terminal(under(words, &recording(&folder, &board)));
        let mut fired = Vec::new();
        wait_for_pulses(&board, 1, &mut fired);
        drop(keyboard);
        signal(&running, "HUP");
        wait_for_pulses(&board, 2, &mut fired);
        signal(&running, "TERM");
        assert_eq!(running.0.wait().unwrap().code(), Some(0));
        assert_whole(&folder, &board, fired, "SIGTERM");
    }
}

#[test]
fn a_held_terminal_stops_no_trigger_and_a_second_ctrl_c_ends_it_whole() {
    let Some(board) = busy_board() else {
        return;
    };
    let folder = Folder::new();
    let (mut running, mut keyboard) = on_terminal(recording(&folder, &board));
    let mut fired = Vec::new();
    wait_for_pulses(&board, 1, &mut fired);
    let ctrl_s = b"\x13";
    keyboard.write_all(ctrl_s).unwrap();
    // A board whose host is stuck disarms after two seconds, and so gives one more at most.
    wait_for_pulses(&board, 3, &mut fired);
    signal(&running, "INT");
    wait_until(|| board.with(|bench| !bench.pins().armed).unwrap());
    wait_until(|| {
        std::fs::read(folder.path("live.bdf"))
            .unwrap()
            .windows(6)
            .any(|it| it == b"SIGINT")
    });
    signal(&running, "INT");
    assert_eq!(running.0.wait().unwrap().code(), Some(130));
    assert_whole(&folder, &board, fired, "SIGINT");
}

#[test]
fn a_second_ctrl_c_gives_up_on_a_silent_board_and_completes_the_file() {
    let folder = Folder::new();
    folder.write_samples("eeg.txt", &eeg(1, 250.0, 60.0));
    let Some((board, port)) = sim(&folder, "--adc eeg.txt --rate 250") else {
        return;
    };
    let mut command = folder.command(&format!(
        "listen --port {port} -c 1 --record live.bdf {QUICK}"
    ));
    let mut running = Running::start(command.stderr(File::create(folder.path("log")).unwrap()));
    let mut lines = running.lines();
    lines.nth(1).unwrap();
    signal(&board, "STOP");
    wait_until(|| {
        signal(&running, "INT");
        folder.read("log").contains("error")
    });
    assert!(folder.read("log").contains("the end was forced"));
    running.0.wait().unwrap();
    assert!(annotations(&folder, "ended: ")[0].1.contains("SIGINT"));
}

#[test]
fn it_holds_the_computer_awake_while_it_runs_or_warns() {
    let Some(board) = busy_board() else {
        return;
    };
    let folder = Folder::new();
    let run_with = |script: &str| {
        folder.write("bin/systemd-inhibit", format!("#!/bin/sh\n{script}\n"));
        let program = std::fs::Permissions::from_mode(0o755);
        std::fs::set_permissions(folder.path("bin/systemd-inhibit"), program).unwrap();
        std::fs::remove_file(folder.path("live.bdf")).ok();
        let mut command = listen(&folder, &board, "-c 1 --duration 1 --record live.bdf");
        command.env(
            "PATH",
            format!("{}:/usr/bin:/bin", folder.path("bin").display()),
        );
        Run::of(command.env_remove("XDG_CURRENT_DESKTOP"))
    };
    // `cat` lasts as long as the hold, so the copy shows how far the recording had come by then.
    run_with(r#"echo "$@" >asked; cat; cp live.bdf copy; mv copy at-release"#)
        .exits(0, &["kept awake", "lid", "its duration was over"]);
    assert!(folder.read("asked").starts_with("--what=sleep:idle"));
    wait_until(|| folder.path("at-release").exists());
    let bytes = |name| std::fs::read(folder.path(name)).unwrap();
    assert!(bytes("at-release") == bytes("live.bdf"));
    run_with("echo Access denied >&2; exit 1").exits(
        0,
        &[
            "warning: the computer cannot be kept awake",
            "Access denied",
        ],
    );
}
