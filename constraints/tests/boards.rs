//! The built-in boards, and files that a user gets wrong.

use spindle_constraints::Board;

const UP5K: &str = include_str!("../boards/icebreaker.toml");
const ECP5: &str = include_str!("../boards/ulx3s.toml");

fn changed(file: &str, from: &str, to: &str) -> Result<Board, String> {
    assert!(file.contains(from), "{from}");
    Board::parse(&file.replacen(from, to, 1)).map_err(|error| error.to_string())
}

#[test]
fn every_file_in_the_folder_is_built_in_under_its_name() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/boards")).unwrap();
    let paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert_eq!(paths.len(), Board::built_in().len());
    for path in paths {
        let named = Board::find(path.file_stem().unwrap().as_ref()).unwrap();
        assert_eq!(named, Board::find(&path).unwrap());
        assert!(named.loader_arguments(false).is_ok());
    }
}

#[test]
fn the_constraints_give_the_clock_the_pins_and_their_pull_ups() {
    let (name, text) = Board::icebreaker().constraints();
    assert_eq!(name, "icebreaker.pcf");
    for line in [
        "set_frequency clock 12",
        "set_io -pullup yes uart_rx 6",
        "set_io trigger 48",
    ] {
        assert!(text.lines().any(|it| it == line), "{line}");
    }
    let (name, text) = Board::ulx3s().constraints();
    assert_eq!(name, "ulx3s.lpf");
    for line in [
        r#"FREQUENCY PORT "clock" 25 MHZ;"#,
        r#"LOCATE COMP "wifi_gpio0" SITE "L2";"#,
        r#"IOBUF PORT "reset_n" IO_TYPE=LVCMOS33 PULLMODE=UP;"#,
        r#"IOBUF PORT "trigger" IO_TYPE=LVCMOS33 PULLMODE=NONE;"#,
    ] {
        assert!(text.lines().any(|it| it == line), "{line}");
    }
}

#[test]
fn the_makers_spellings_are_taken() {
    for (file, from, to) in [
        (UP5K, r#""up5k""#, r#""iCE40UP5K""#),
        (UP5K, "clock = 35", r#"clock = "35""#),
        (UP5K, "= 12", "= 12.0"),
        (ECP5, r#""12f""#, r#""LFE5U-12F""#),
        (ECP5, "CABGA381", "caBGA381"),
        (ECP5, "G2", "g2"),
        (ECP5, "# Radiona", "\u{feff}# Radiona"),
    ] {
        assert_eq!(changed(file, from, to), changed(file, from, from));
    }
    let serdes = changed(ECP5, r#""12f""#, r#""LFE5UM5G-85F""#).unwrap();
    assert_eq!(serdes.device.nextpnr_option(), "--um5g-85k");
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    for (file, from, to, reason) in [
        (UP5K, "version = 1", "", "no version"),
        (UP5K, "version = 1", "version = 2\nnew = 1", "upgrade"),
        (UP5K, "clock_mhz", "clock_hz", "line 6: unknown field"),
        (UP5K, "package = \"sg48\"", "", "missing field `package`"),
        (UP5K, r#""up5k""#, r#""hx8k""#, "multipliers"),
        (UP5K, r#""up5k""#, r#""xc7a35t""#, "only for the iCE40"),
        (UP5K, "sg48", "CABGA381", "sg48, uwg30"),
        (UP5K, "= 12", "= 12.288", "1 Mbaud"),
        (UP5K, "= 12", "= nan", "cannot work"),
        (UP5K, "= 12", "= 4", "millisecond"),
        (UP5K, "= 12", "= 48", "so fast"),
        (ECP5, "= 25", "= 100", "12 to 31"),
        (UP5K, "clock = 35", "", "internal oscillator"),
        (UP5K, "= 35", "= \"SB_HFOSC\"", "internal oscillator"),
        (UP5K, "trigger = 48", "", "no trigger"),
        (UP5K, "trigger", "triger", "not a known signal"),
        (UP5K, "= 48", "= 35", "clock and trigger are both"),
        (UP5K, "= 48", "= 33", "not an input or output"),
        (UP5K, "= 48", "= 4.8", "a number or a name"),
        (UP5K, "= 48", "= 40", "only pull low"),
        (ECP5, r#""C8""#, "48", "not an input or output"),
        (ECP5, r#""C8""#, r#""C8 D8""#, "not an input or output"),
        (ECP5, r#""L2""#, r#""C8""#, "both on pin C8"),
        (ECP5, "wifi_gpio0 =", "wire =", "as in wifi_gpio0"),
        (ECP5, "wifi_gpio0 =", "uart_tx =", "as in wifi_gpio0"),
        (ECP5, r#"name = "ulx3s""#, r#"name = "a/b""#, "letters"),
        (ECP5, r#"board = "ulx3s""#, r#"board = "-b x""#, "loader's"),
        (ECP5, "0403:6015", "ftdi", "in hex"),
    ] {
        let message = changed(file, from, to).unwrap_err();
        assert!(message.contains(reason), "{to}: {message}");
    }
    let bare = changed(UP5K, "board = \"ice40_generic\"", "").unwrap();
    assert!(bare.loader_arguments(false).is_err());
    assert!(Board::icebreaker().with_fpga("85f").is_err());
}
