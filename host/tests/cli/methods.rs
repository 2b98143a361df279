//! The offline methods on real EEG. With `--nocapture` these print the figures of docs/methods.md.

use crate::support::{Folder, Run, number};
use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

const RATES: [u32; 6] = [100, 200, 50, 200, 200, 200];

/// Writes each MATLAB file's EEG to `N.txt` and its marks to `N.tsv`.
const CONVERT: &str = "
import pathlib, sys, numpy as np, scipy.io
for n, path in enumerate(sorted(pathlib.Path(sys.argv[1]).glob('*.mat'))):
    epoch = scipy.io.loadmat(path, squeeze_me=True)
    np.savetxt(f'{n}.txt', epoch['x_in'])
    edges = np.flatnonzero(np.diff(np.r_[0, np.isfinite(epoch['x_ex3']), 0])) / 200
    marks = np.c_[edges[::2], edges[1::2] - edges[::2]]
    np.savetxt(f'{n}.tsv', marks, '%.3f', '\\t', header='onset\\tduration', comments='')
";

/// Hits, detections and marks, pooled over recordings.
#[derive(Debug, Default)]
struct Counts([u64; 3]);

impl Counts {
    fn add(&mut self, score: &Run) {
        let json = score.json();
        let counts = [
            &json["by_event"]["hits"],
            &json["detections"],
            &json["marks"],
        ];
        for (total, count) in self.0.iter_mut().zip(counts) {
            *total += count.as_u64().unwrap();
        }
    }

    fn f1(&self) -> f64 {
        2.0 * self.0[0] as f64 / (self.0[1] + self.0[2]) as f64
    }
}

fn detect(folder: &Folder, dreams: &Path, excerpt: usize, options: &str) -> Run {
    let mut command = folder.command(&format!("detect --rate {} {options}", RATES[excerpt - 1]));
    command.arg(dreams.join(format!("excerpt{excerpt}.txt")));
    let hypnogram = dreams.join(format!("Hypnogram_excerpt{excerpt}.txt"));
    Run::of(command.arg("--hypnogram").arg(hypnogram))
}

#[test]
fn each_method_keeps_its_f1_on_dreams() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let (folder, dreams) = (Folder::new(), data.join("dreams"));
    for (method, least) in [("wendt", 0.44), ("duman", 0.64), ("wavelet", 0.49)] {
        let mut counts = Counts::default();
        for excerpt in 1..=6 {
            detect(
                &folder,
                &dreams,
                excerpt,
                &format!("--method {method} --out e.tsv"),
            )
            .exits(0, &[]);
            let marks = [1, 2]
                .map(|scorer| dreams.join(format!("Visual_scoring{scorer}_excerpt{excerpt}.txt")));
            counts.add(&Run::of(
                folder.command("score e.tsv --json --reference").args(marks),
            ));
        }
        println!("{method}: F1 {:.3}, {counts:?}", counts.f1());
        assert!(counts.f1() >= least);
    }
}

#[test]
fn wavelet_finds_the_marked_k_complexes() {
    let (Some(data), Some(python)) = (spindle_testkit::data(), spindle_testkit::python()) else {
        return;
    };
    let folder = Folder::new();
    let mut convert = Command::new(python);
    convert.current_dir(folder.path("")).args(["-c", CONVERT]);
    Run::of(convert.arg(data.join("k-complex"))).exits(0, &[]);
    let mut counts = Counts::default();
    for epoch in 0..5 {
        let detect = format!("detect {epoch}.txt --rate 200 --method wavelet --out e.tsv");
        folder.run(&detect).exits(0, &[]);
        counts.add(&folder.run(&format!(
            "score e.tsv --type k_complex --json --reference {epoch}.tsv"
        )));
    }
    println!("K-complexes: F1 {:.3}, {counts:?}", counts.f1());
    assert_eq!(counts.0[2], 15);
    assert!(counts.f1() >= 0.7);
}

#[test]
fn k_complexes_are_denser_in_n2_than_in_wake() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let mut by_stage: HashMap<String, (f64, f64)> = HashMap::new();
    for excerpt in 1..=6 {
        let options = "--method wavelet --summary summary.tsv";
        detect(&folder, &data.join("dreams"), excerpt, options).exits(0, &[]);
        for row in crate::support::rows(&folder.read("summary.tsv")) {
            if row["trial_type"] == "k_complex" {
                let (count, minutes) = by_stage.entry(row["stage"].clone()).or_default();
                *count += number(&row, "count");
                *minutes += number(&row, "minutes");
            }
        }
    }
    let densities = ["W", "N1", "N2", "N3"].map(|stage| by_stage[stage].0 / by_stage[stage].1);
    println!("K-complexes a minute in W, N1, N2, N3: {densities:.2?}");
    assert!(densities[2] > 1.5 * densities[0]);
}

#[test]
fn wendts_alpha_rule_drops_what_is_stronger_in_the_other_channel() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let count = |options: &str| {
        let mut command = folder.command(&format!("detect --method wendt {options}"));
        let run = Run::of(command.arg(data.join("dreams/excerpt3.edf")));
        assert_eq!(
            run.stderr.contains("alpha rule"),
            !options.contains("--occipital")
        );
        run.rows().len()
    };
    // In this excerpt the spindle band is the stronger at C3, so the rule bites with the two swapped.
    let central = [count("--channel C3"), count("--channel C3 --occipital O1")];
    let swapped = [count("--channel O1"), count("--channel O1 --occipital C3")];
    println!("without and with the alpha rule: C3 {central:?}, O1 {swapped:?}");
    assert!(central[1] <= central[0] && 10 * central[1] >= 9 * central[0]);
    assert!(swapped[1] < swapped[0]);
}

/// EEG from another lab.
#[test]
fn duman_and_wavelet_find_two_spindles_in_yasas_n2_and_none_in_its_n3() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    for method in ["duman", "wavelet"] {
        for (name, rate, expected) in [
            ("N2_spindles_15sec", 200, 2),
            ("N3_no-spindles_30sec", 100, 0),
        ] {
            let mut command = folder.command(&format!("detect --method {method} --rate {rate}"));
            let rows =
                Run::of(command.arg(data.join(format!("short/data_{name}_{rate}Hz.txt")))).rows();
            let spindles = rows.iter().filter(|row| row["trial_type"] == "spindle");
            assert_eq!(spindles.count(), expected, "{method} on {name}");
        }
    }
}
