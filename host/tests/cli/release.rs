//! Today's command on the files that the releases wrote. `tests/release/README.md` lists them.

use crate::boards::events;
use crate::support::{Folder, Run};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The folder of each release's files, and its live recordings that replay without a gap.
const RELEASES: [(&str, &[&str]); 2] = [
    (".", &["teager", "learned"]),
    ("a09a271", &["teager", "learned", "asleep"]),
];

pub fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/release/{name}"))
}

fn text(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap()
}

/// Later versions may add entries to a JSON object, but not change or drop any.
#[track_caller]
fn assert_holds(today: &Value, released: &Value, place: &str) {
    match released {
        Value::Object(entries) => {
            for (key, value) in entries.iter().filter(|(key, _)| *key != "Version") {
                assert_holds(&today[key], value, &format!("{place}.{key}"));
            }
        }
        _ => assert_eq!(today, released, "{place}"),
    }
}

#[test]
fn every_method_and_stored_file_gives_the_releases_output() {
    RELEASES.into_iter().for_each(|(release, _)| hold(release));
}

fn hold(release: &str) {
    let folder = Folder::new();
    for case in text(&format!("{release}/cases.txt")).lines() {
        let (name, line) = case.split_once(' ').unwrap();
        let expected = |ending: &str| text(&format!("{release}/expected/{name}.{ending}"));
        let mut command = folder.command(line);
        command.current_dir(stored(release));
        if !line.starts_with("detect") {
            let run = Run::of(&mut command);
            assert_eq!(run.exits(0, &[]).stdout, expected("txt"), "{case}");
            continue;
        }
        command.arg("--out").arg(folder.path("events.tsv"));
        command.arg("--summary").arg(folder.path("summary.tsv"));
        Run::of(&mut command).exits(0, &[]);
        assert_eq!(folder.read("events.tsv"), expected("tsv"), "{case}");
        assert_eq!(
            folder.read("summary.tsv"),
            expected("summary.tsv"),
            "{case}"
        );
        let [today, released] = [folder.read("events.json"), expected("json")]
            .map(|text| serde_json::from_str::<Value>(&text).unwrap());
        assert_holds(&today, &released, name);
    }
}

#[test]
fn a_released_live_recording_replays_what_its_board_reported() {
    for (release, names) in RELEASES {
        for name in names {
            let live = text(&format!("{release}/{name}.live.tsv"));
            assert!(live.contains("\ttrigger\t") && live.contains("\tsham\t"));
            let file = stored(&format!("{release}/{name}.bdf"));
            let replay = Run::of(Folder::new().command("detect").arg(file));
            let mut reported = events(&live);
            reported.retain(|event| !event.contains("marker"));
            assert_eq!(events(&replay.exits(0, &[]).stdout), reported);
        }
    }
}

#[test]
fn a_released_board_file_gives_the_same_pins() {
    let folder = Folder::new();
    let mut build = folder.command("build --verilog-only --out . --board");
    Run::of(build.arg(stored("a09a271/board.toml"))).exits(0, &[]);
    assert_eq!(folder.read("lab.pcf"), text("a09a271/expected/board.pcf"));
}
