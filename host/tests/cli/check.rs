//! `check`, on front ends that are wired rightly and wrongly.

use crate::boards::{bench, sim};
use crate::support::{Folder, eeg, number, rows};
use spindle::live::{Check, ElectrodeOptions};
use spindle_model::{Montage, Sample};
use spindle_testbench::{Ads1299, Conversion};
use std::f64::consts::TAU;

#[test]
fn it_names_a_wrong_montage_and_measures_with_the_right_one() {
    let folder = Folder::new();
    let row = |(index, value): (usize, f64)| {
        let hum = 300.0 * (TAU * 59.9 * index as f64 / 250.0).sin();
        format!("{:.2},{:.2}\n", value + 800.0, value + hum)
    };
    let samples = eeg(1, 250.0, 4.0).into_iter().enumerate();
    folder.write("eeg.csv", samples.map(row).collect::<String>());
    let options = "--adc eeg.csv --rate 250 --montage srb1 --impedance 5,50 --inputs 4";
    let Some((_sim, port)) = sim(&folder, options) else {
        return;
    };
    let check = |options| folder.run(&format!("check --port {port} {options}"));
    check("-c 1").exits(
        1,
        &["the montage is not differential", "use --montage srb1"],
    );
    check("-c 5").exits(2, &["1 to 4"]);
    check("--gain 5").exits(2, &["no gain of 5"]);

    let run = check("--montage srb1 --labels C3,C4,O1 --gain 12");
    run.exits(
        1,
        &[
            "8 channels at 12 MHz",
            "ADS1299-4",
            "C3: test signal 1875 µV",
            "O1: off",
        ],
    );
    let rows = rows(&run.stdout);
    let verdicts: Vec<_> = rows.iter().map(|row| &row["verdict"]).collect();
    assert_eq!(verdicts, ["good", "high impedance, mains hum", "off"]);
    let near = |row: usize, column, expected: f64| {
        let value = number(&rows[row], column);
        assert!((value / expected - 1.0).abs() < 0.05, "{column}: {value}");
    };
    near(0, "impedance_kohm", 5.0);
    near(1, "impedance_kohm", 50.0);
    assert!((number(&rows[0], "offset_mv") - 0.8).abs() < 0.15);
    near(1, "mains_uv", 300.0);
    assert_eq!(rows[1]["mains_hz"], "60");
    assert!((3.0..30.0).contains(&number(&rows[1], "noise_uv")));
}

#[test]
fn it_waits_for_the_capacitors_and_measures_a_shared_reference_on_srb2() {
    let Some(mut bench) = bench() else {
        return;
    };
    let signal = eeg(1, 250.0, 4.0);
    let adc = bench.adc.insert(Ads1299::new(move |number| Conversion {
        samples: [Sample::from_microvolts(signal[number as usize]); 8],
        off: [0; 2],
    }));
    (adc.front_end.wiring, adc.front_end.impedance) = (Montage::Srb2, [[5e3, 12e3]; 8]);
    adc.front_end.capacitance = 4.7e-9;
    let mut options = ElectrodeOptions::default();
    (options.montage, options.channel) = (Some(Montage::Srb2), vec!["2".into()]);
    let board = spindle::sim::board(bench).unwrap();
    let found = Check::new(board, &options, &mut Vec::new())
        .unwrap()
        .electrodes()
        .unwrap();
    assert!(found.are_good(), "{found:?}");
    let channel = &found.channels[0];
    let kilohms = [channel.impedance, channel.reference_impedance];
    assert_eq!(kilohms.map(|it| it.unwrap().round()), [5.0, 12.0]);
}
