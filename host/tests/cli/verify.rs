//! `verify` and the driver, on the emitted Verilog.

use crate::boards::{events, input, sim, virtual_board};
use crate::support::{Folder, Run, eeg};
use serialport::{SerialPort, TTYPort};
use spindle_model::protocol::{Frame, VERSION};
use spindle_model::{Bank, ChannelDetector, ProbePoint, Sample, Settings};
use spindle_testbench::Options;
use std::io::Write;

#[test]
fn real_eeg_through_another_process_gives_the_events_of_detect() {
    let folder = Folder::new();
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let Some((_sim, port)) = sim(&folder, "") else {
        return;
    };
    let text = std::fs::read_to_string(data.join("dreams/excerpt6.txt")).unwrap();
    folder.write(
        "eeg.txt",
        text.lines().take(12_000).collect::<Vec<_>>().join("\n"),
    );
    let other =
        "--band 10-15 --factor 1.6 --history 4 --sef-limit 10 --trigger --delay 1 --sham 0.5";
    for options in ["", other, "--method learned --trigger"] {
        let verified = folder.run(&format!(
            "verify eeg.txt --rate 200 --port {port} {options}"
        ));
        let detected = folder.run(&format!("detect eeg.txt --rate 200 {options}"));
        assert!(!verified.exits(0, &["No difference"]).rows().is_empty());
        assert_eq!(events(&verified.stdout), events(&detected.stdout));
    }
    assert!(
        !folder.read("sim.log").contains("trigger pin"),
        "verify must not fire the pin"
    );
}

#[test]
fn gaps_and_more_channels_than_the_board_has() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    let signals: Vec<_> = (0..9).map(|seed| eeg(seed, 256.0, 24.0)).collect();
    let row = |index: usize| {
        let cell = |signal: &Vec<f64>| {
            if (3_000..3_100).contains(&index) {
                "NaN".into()
            } else {
                format!("{:.3}", signal[index])
            }
        };
        signals.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    folder.write(
        "eeg.csv",
        "A,B,C,D,E,F,G,H,I\n".to_owned() + &(1_500..6_000).map(row).collect::<String>(),
    );
    let options = "eeg.csv --rate 256 --channel all --history 2";
    let verified = folder.run(&format!("verify {options} --sim"));
    assert!(verified.rows().iter().any(|row| row["channel"] == "I"));
    assert_eq!(
        events(&verified.stdout),
        events(&folder.run(&format!("detect {options}")).stdout)
    );
}

#[test]
fn one_changed_bit_is_traced_to_its_sample_and_stage() {
    let Some(board) = virtual_board(Options::default()) else {
        return;
    };
    let folder = Folder::new();
    let microvolts = eeg(1, 256.0, 20.0);
    folder.write_samples("eeg.txt", &microvolts);
    let verify = |flip| {
        folder.run(&format!(
            "verify eeg.txt --rate 256 --port {} --flip {flip}",
            board.port().display()
        ))
    };

    // The weight first counts at the first threshold, and a bin at the first spectrum.
    let mut detector = ChannelDetector::new(&Settings::default().registers().unwrap());
    let first_spectrum = microvolts.iter().position(|&value| {
        let mut seen = false;
        detector.push(Sample::from_microvolts(value), &mut |stage, _| {
            seen |= stage == ProbePoint::Power
        });
        seen
    });
    verify("29:20").exits(1, &["sample 1984 ", "`threshold`"]);
    verify("40:20").exits(
        1,
        &[
            &format!("sample {} ", first_spectrum.unwrap()),
            "`spectrum`",
        ],
    );
    verify("26:3").exits(1, &["first at sample ", "band-pass, second section"]);
    // No arithmetic depends on the shortest duration, but the events do.
    verify("30:4").exits(1, &["the board reports nothing and the model a Spindle"]);
    verify("999:1").exits(2, &["--flip"]);
}

#[test]
fn a_damaged_link_is_mended() {
    let folder = Folder::new();
    folder.write_samples("eeg.txt", &eeg(1, 256.0, 80.0));
    let expected = events(&folder.run("detect eeg.txt --rate 256").stdout);
    for damage in [1e-4, 1e-3] {
        let Some(board) = virtual_board(Options {
            damage,
            seed: 1,
            ..Default::default()
        }) else {
            return;
        };
        let run = folder.run(&format!(
            "verify eeg.txt --rate 256 --port {}",
            board.port().display()
        ));
        assert_eq!(
            events(&run.exits(0, &["No difference", "link recovered"]).stdout),
            expected
        );
    }
}

#[test]
fn the_driver_gives_the_banks_records_across_the_clocks_wrap() {
    let Some(virtual_board) = virtual_board(Options::default()) else {
        return;
    };
    let registers = Settings::default().registers().unwrap();
    let signal = &input(1)[..8_000];
    let (mut bank, mut expected) = (Bank::new(&registers, 1), Vec::new());
    bank.push(&[signal], &mut expected);
    bank.flush(&mut expected);
    assert!(!expected.is_empty());

    let mut board = spindle::Board::open(virtual_board.port()).unwrap();
    let taken = spindle::Board::open(virtual_board.port()).err().unwrap();
    assert!(taken.to_string().contains("another program"), "{taken}");
    assert!(
        board
            .load(&registers, 9)
            .unwrap_err()
            .to_string()
            .contains("1 to 8 channels")
    );
    for origin in [0, (1 << 32) - 1_000] {
        let mut records = Vec::new();
        board.load_words(&registers.words(), 1, origin).unwrap();
        // Enough frames for their sequence numbers to wrap too.
        signal
            .chunks(25)
            .try_for_each(|block| board.push(&[block], &mut records))
            .unwrap();
        board.flush(&mut records).unwrap();
        records.iter_mut().for_each(|record| record.onset -= origin);
        assert_eq!(records, expected);
    }
    virtual_board.with(|bench| bench.press_reset());
    let reset = board.push(&[signal], &mut expected).unwrap_err();
    assert!(reset.to_string().contains("was reset"), "{reset}");
}

#[test]
fn no_board_a_silent_one_a_babbling_one_and_another_version() {
    let folder = Folder::new();
    folder.write_samples("eeg.txt", &eeg(1, 256.0, 10.0));
    let verify = |port: &str| folder.run(&format!("verify eeg.txt --rate 256 --port {port}"));
    verify("missing").exits(3, &["missing", "spindle ports"]);
    verify("eeg.txt").exits(3, &["does not open"]);

    let newer = Frame {
        version: VERSION + 1,
        sequence: 0,
        kind: 1,
        words: vec![],
    }
    .encode();
    let cases: [(&[u8], &str); 3] = [
        (b"", "no board answers"),
        (b"login: ", "not spindle's protocol"),
        (&newer, "protocol version 2"),
    ];
    for (answer, words) in cases {
        let (mut master, slave) = TTYPort::pair().unwrap();
        let port = slave.name().unwrap();
        std::thread::scope(|scope| {
            let run = scope.spawn(|| verify(&port));
            while !run.is_finished() {
                if master.bytes_to_read().unwrap() > 0 {
                    master.clear(serialport::ClearBuffer::Input).unwrap();
                    master.write_all(answer).unwrap();
                }
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
            run.join().unwrap().exits(3, &[words]);
        });
    }
}

#[test]
fn bad_input_is_told_before_any_port_is_opened() {
    let folder = Folder::new();
    folder.write("empty.txt", "");
    folder.write("words.txt", "1.5\n2.5\n".repeat(500) + "banana\n3.5\n");
    folder.write_samples("eeg.txt", &eeg(1, 256.0, 10.0));
    let verify = |line: &str| folder.run(&format!("verify {line} --rate 256 --port missing"));
    verify("empty.txt").exits(2, &["empty"]);
    verify("words.txt").exits(2, &["banana", "1001"]);
    verify("eeg.txt --method wendt").exits(2, &["wendt"]);
    verify("eeg.txt --history 99").exits(2, &["history"]);
    folder
        .run("listen --port missing --method duman")
        .exits(2, &["duman"]);
    let mut bare = folder.command("sim");
    Run::of(
        bare.env("PATH", "")
            .env("SPINDLE_CACHE", folder.path("cache")),
    )
    .exits(3, &["apt install verilator"]);
}
