//! Slow spindles, an infant's long ones, and a mouse's stages.

use crate::boards::events;
use crate::planted::{bursts, found, night, write};
use crate::support::{Folder, number, rows};

#[test]
fn a_lower_band_takes_its_limits_and_measures_with_it() {
    let folder = Folder::new();
    write(&folder, "a.edf", &[("F3", &bursts(1, 1.2, 10.0))], &[]);
    for options in [
        "--band 9-12",
        "-m wendt --set low=9 --set high=12",
        "-m duman --set low=9 --set high=12",
    ] {
        let mut events = folder.run(&format!("detect a.edf {options}")).rows();
        assert!(found(&events).len() >= 27, "{options}");
        events.retain(|row| (number(row, "frequency") - 10.0).abs() < 0.3);
        events.retain(|row| (number(row, "peak_to_peak") - 80.0).abs() < 20.0);
        assert!(found(&events).len() >= 25, "{options}");
    }
    for (options, limit) in [
        ("9-12", 8.7),
        ("7-14", 8.0),
        ("11-15", 10.7),
        ("13-16", 10.7),
        ("9-12 --sef-limit 11", 11.0),
    ] {
        folder
            .run(&format!("detect a.edf -o e.tsv --band {options}"))
            .exits(0, &[]);
        let about: serde_json::Value = serde_json::from_str(&folder.read("e.json")).unwrap();
        assert_eq!(about["Parameters"]["method"]["teager"]["sef_limit"], limit);
    }
}

#[test]
fn learned_takes_its_durations_from_the_options() {
    let folder = Folder::new();
    write(&folder, "long.edf", &[("C3", &bursts(1, 4.0, 13.0))], &[]);
    write(&folder, "usual.edf", &[("C3", &night(1))], &[]);
    let run = |line: &str| folder.run(&format!("detect -m learned {line}"));
    assert!(found(&run("long.edf").rows()).len() < 8);
    assert_eq!(found(&run("long.edf --max-duration 6").rows()).len(), 29);
    let all = run("usual.edf").rows();
    let mut lengths: Vec<f64> = all.iter().map(|row| number(row, "duration")).collect();
    lengths.sort_by(f64::total_cmp);
    let middle = lengths[lengths.len() / 2];
    for (option, kept) in [("min", middle..=3.0), ("max", 0.0..=middle)] {
        let mut expected = all.clone();
        expected.retain(|row| kept.contains(&number(row, "duration")));
        assert!(expected.len() < all.len());
        assert_eq!(
            run(&format!("usual.edf --{option}-duration {middle}")).rows(),
            expected
        );
    }
    run("usual.edf --min-duration 4").exits(2, &["no spindle lasts from 4 to 3 s"]);
}

#[test]
fn the_gateware_keeps_to_the_same_durations() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    let mut signal = bursts(1, 4.0, 13.0)[..6000].to_vec();
    crate::planted::add_burst(&mut signal, 8.0, 1.2, 13.0, 40.0);
    write(&folder, "a.edf", &[("C3", &signal)], &[]);
    for (options, count) in [
        ("--min-duration 2.5 --max-duration 6", 2),
        ("--max-duration 2", 1),
    ] {
        let verified = folder.run(&format!("verify a.edf --sim -m learned {options}"));
        assert_eq!(verified.exits(0, &["No difference"]).rows().len(), count);
        let detected = folder.run(&format!("detect a.edf -m learned {options}"));
        assert_eq!(events(&verified.stdout), events(&detected.stdout));
    }
}

#[test]
fn undivided_nrem_is_read_counted_chosen_and_scored() {
    let folder = Folder::new();
    let stage = |epoch: u32| ["Wake", "NREM", "NREM", "NREM", "REM"][epoch as usize / 15];
    let notes: Vec<_> = (0..75)
        .map(|epoch| (f64::from(4 * epoch), 4.0, stage(epoch)))
        .collect();
    write(&folder, "a.edf", &[("EEG", &night(1))], &notes);
    folder.write(
        "list.txt",
        (0..75).map(stage).collect::<Vec<_>>().join("\n"),
    );
    for stages in ["", "--hypnogram list.txt --epoch 4"] {
        let run = folder.run(&format!("detect a.edf {stages} --summary s.tsv"));
        let mut events = run.exits(0, &["NREM: "]).rows();
        let summary = rows(&folder.read("s.tsv"));
        let minutes: Vec<_> = summary
            .iter()
            .map(|row| (&*row["stage"], number(row, "minutes")))
            .collect();
        assert_eq!(
            minutes,
            [("W", 1.0), ("NREM", 3.0), ("R", 1.0), ("all", 5.0)]
        );
        events.retain(|row| row["stage"] == "NREM");
        assert_eq!(found(&events).len(), 18);
        assert_eq!(
            folder
                .run(&format!("detect a.edf {stages} --stages NREM"))
                .rows(),
            events
        );
    }
    folder
        .run("detect a.edf --stages N2")
        .exits(0, &["add NREM to --stages"]);
    assert_eq!(
        folder.run("info list.txt --epoch 4 --json").json()["hypnogram"]["minutes"]["NREM"],
        3.0
    );
    folder
        .run("detect a.edf --stages NREM -o e.tsv")
        .exits(0, &[]);
    let score = folder
        .run("score e.tsv -r e.tsv --hypnogram list.txt --epoch 4 --json")
        .json();
    assert_eq!(score["by_stage"]["NREM"], score["detections"]);

    folder.write("human.txt", "W\nN1\nN2\nN3\nR\n".repeat(2));
    let run = |stages| {
        folder.run(&format!(
            "detect a.edf --hypnogram human.txt --stages {stages}"
        ))
    };
    assert_eq!(run("NREM").rows(), run("N1,N2,N3").rows());
}
