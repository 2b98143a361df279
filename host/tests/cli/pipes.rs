//! A reader that has had enough, as `head` has after its lines.

use crate::support::{Folder, Run, eeg};
use std::io::{PipeWriter, pipe};

fn closed() -> PipeWriter {
    pipe().unwrap().1
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let folder = Folder::new();
    folder.write_samples("a.txt", &eeg(1, 256.0, 60.0));
    folder.write_samples("b.txt", &eeg(2, 256.0, 60.0));
    folder.run("detect a.txt --rate 256 -o a.tsv").exits(0, &[]);
    for line in [
        "detect a.txt --rate 256",
        "detect a.txt b.txt --rate 256",
        "report a.txt --rate 256 --out a.html",
        "info a.txt --rate 256",
        "score a.tsv --reference a.tsv",
        "screen apply a.txt --rate 256",
        "completions bash",
        "--help",
    ] {
        let no_stdout = Run::of(folder.command(line).stdout(closed()));
        assert!(!no_stdout.exits(0, &[]).stderr.contains("error"), "{line}");
        Run::of(folder.command(line).stderr(closed())).exits(0, &[]);
        Run::of(folder.command(line).stdout(closed()).stderr(closed())).exits(0, &[]);
    }
}

#[test]
fn with_stderr_closed_a_file_is_still_written_and_a_failure_keeps_its_status() {
    let folder = Folder::new();
    folder.write_samples("a.txt", &eeg(1, 256.0, 60.0));
    let run = |line| Run::of(folder.command(line).stderr(closed()));
    run("detect a.txt --rate 256 --out a.tsv").exits(0, &[]);
    assert_eq!(
        folder.read("a.tsv"),
        folder.run("detect a.txt --rate 256").stdout
    );
    run("detect missing.edf").exits(2, &[]);
}
