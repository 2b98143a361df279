//! The first command that a new user runs.

use crate::boards::events;
use crate::support::{Folder, Run};

#[test]
fn with_nothing_but_rust_the_gateware_finds_spindles_beside_the_model() {
    let folder = Folder::new();
    let mut bare = folder.command("demo");
    bare.env("PATH", "")
        .env("SPINDLE_CACHE", folder.path("cache"));
    let bare = Run::of(&mut bare);
    bare.exits(0, &["RustHDL", "No difference", "apt install verilator"]);
    let both = bare
        .stderr
        .lines()
        .filter(|line| line.matches(" to ").count() == 2 && line.ends_with(" s"));
    assert!(both.count() >= 3, "{}", bare.stderr);
    assert!(bare.rows().len() >= 5);
}

#[test]
fn with_a_folder_it_leaves_the_recording_the_events_and_the_page() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    let run = folder.run("demo --out kept");
    run.exits(0, &["Simulator: Verilator", "No difference"]);
    assert_eq!(run.stdout, folder.read("kept/events.tsv"));
    let detected = folder.run("detect kept/eeg.edf");
    assert_eq!(events(&run.stdout), events(&detected.stdout));
    assert!(
        folder
            .read("kept/report.html")
            .contains("\"hasReference\":true")
    );
}

#[test]
fn the_short_help_fits_two_screens_and_the_long_one_has_every_option() {
    let folder = Folder::new();
    for command in [
        "detect", "report", "listen", "verify", "evaluate", "build", "score", "train",
    ] {
        let short = folder.run(&format!("{command} -h")).stdout;
        assert!((10..=60).contains(&short.lines().count()), "{short}");
    }
    let [short, long] = ["-h", "--help"].map(|flag| folder.run(&format!("detect {flag}")).stdout);
    assert!(short.contains("--hypnogram") && !short.contains("--sw-seed"));
    assert!(long.contains("--sw-seed") && long.contains("Examples:"));
}
