//! Every command takes marks by the same rules.

use crate::support::Folder;
use spindle_model::synthetic;
use std::fmt::Write;

/// A recording of C3, its events, and its 30 or so spindles as marks on `channels` in turn.
fn scored(channels: &[&str]) -> (Folder, usize) {
    let (folder, eeg) = (Folder::new(), synthetic::eeg(1, 128.0, 300.0));
    let samples: Vec<_> = eeg.microvolts.iter().map(|x| format!("{x:.2}")).collect();
    folder.write("eeg.txt", format!("C3\n{}\n", samples.join("\n")));
    let mut marks = "onset\tduration\tchannel\n".to_owned();
    for (burst, channel) in eeg.spindles.iter().zip(channels.iter().cycle()) {
        writeln!(
            marks,
            "{:.2}\t{:.2}\t{channel}",
            burst.onset, burst.duration
        )
        .unwrap();
    }
    folder.write("marks.tsv", marks);
    folder.write(
        "list.tsv",
        "recording\tmarks\trate\neeg.txt\tmarks.tsv\t128\n",
    );
    folder
        .run("detect eeg.txt --rate 128 -o events.tsv")
        .exits(0, &[]);
    (folder, eeg.spindles.len())
}

const COMMANDS: [&str; 5] = [
    "score events.tsv --reference marks.tsv",
    "score events.tsv --channel C3 --reference marks.tsv",
    "report eeg.txt --rate 128 --out page.html --reference marks.tsv",
    "train list.tsv --out lab.weights",
    "screen train list.tsv --out lab.json",
];

#[test]
fn marks_that_are_all_on_another_channel_are_refused_unless_they_are_asked_for() {
    let (folder, count) = scored(&["O2"]);
    for line in COMMANDS {
        let words = ["marks.tsv", "on O2", "none is on C3", "--marks-channel O2"];
        folder.run(line).exits(2, &words);
    }
    let asked = folder.run(&format!("{} --marks-channel O2 --json", COMMANDS[0]));
    assert_eq!(asked.json()["marks"], count);
    let asked = folder.run(&format!("{} --marks-channel O2", COMMANDS[2]));
    asked.exits(0, &["wrote page.html"]);
}

#[test]
fn of_marks_on_several_channels_only_the_channels_own_count() {
    let (folder, count) = scored(&["EEG C3-M2", "O2"]);
    let words = format!("{} of its {count} events are not on C3", count / 2);
    for line in COMMANDS {
        let stderr = folder.run(line).stderr;
        assert!(stderr.contains(&words), "{line}: {stderr}");
    }
    let score = folder.run(&format!("{} --json", COMMANDS[0])).json();
    assert_eq!(score["marks"], count.div_ceil(2));
}
