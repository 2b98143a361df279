//! The instrument's signals, the pins that a board gives them, and nextpnr's constraint files.

use crate::{Device, Family, Result};
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Clock,
    /// An input. It is pulled up, and tied high on a board that has no pin for it.
    Input,
    Output,
    /// An output that may be open-drain.
    Led,
    /// An output tied high, to keep another chip on the board from interfering.
    HeldHigh,
}

/// Each port of the instrument: its name, its role, and whether a board must have a pin for it.
pub const SIGNALS: [(&str, Role, bool); 15] = [
    ("clock", Role::Clock, true),
    ("reset_n", Role::Input, false),
    ("uart_rx", Role::Input, true),
    ("uart_tx", Role::Output, true),
    ("adc_cs_n", Role::Output, true),
    ("adc_mosi", Role::Output, true),
    ("adc_miso", Role::Input, true),
    ("adc_sclk", Role::Output, true),
    ("adc_drdy_n", Role::Input, true),
    ("trigger", Role::Output, true),
    ("armed", Role::Output, false),
    ("busy", Role::Output, false),
    ("marker", Role::Input, false),
    ("led_alive", Role::Led, false),
    ("led_spindle", Role::Led, false),
];

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    pub signal: String,
    pub role: Role,
    /// The pin's name on the package.
    pub site: String,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "give a pin as a number or a name, such as 35 or \"B3\""
)]
pub(crate) enum Site {
    Number(i64),
    Name(String),
}

pub(crate) type Sites = BTreeMap<String, Site>;

/// Checks a board file's `[pins]` and `[held_high]` tables. Returns the pins in the order of
/// [`SIGNALS`], followed by those that are held high.
pub(crate) fn assign(device: Device, mut sites: Sites, held_high: Sites) -> Result<Vec<Pin>> {
    let names = SIGNALS.map(|signal| signal.0);
    if let Some(unknown) = sites.keys().find(|name| !names.contains(&name.as_str())) {
        let names = names.join(", ");
        refuse!("[pins] has {unknown:?}, which is not a known signal; the signals are {names}");
    }
    let mut wanted = Vec::new();
    for (signal, role, is_required) in SIGNALS {
        match sites.remove(signal) {
            Some(site) => wanted.push((signal.to_owned(), role, site)),
            None if role == Role::Clock => refuse!("[pins] has no clock; {NEEDS_A_CRYSTAL}"),
            None if is_required => refuse!("[pins] has no {signal}; give it a free pin"),
            None => (),
        }
    }
    for (signal, site) in held_high {
        if !is_port_name(&signal) || names.contains(&signal.as_str()) {
            refuse!(
                "[held_high] has {signal:?}; name the other chip and its pin in lower case, \
                 with `_` between them, as in wifi_gpio0"
            );
        }
        wanted.push((signal, Role::HeldHigh, site));
    }

    let mut pins: Vec<Pin> = Vec::new();
    for (signal, role, site) in wanted {
        let site = match site {
            Site::Number(number) => number.to_string(),
            Site::Name(name) => name.to_ascii_uppercase(),
        };
        if role == Role::Clock && (site.contains("OSC") || site == "INTERNAL") {
            refuse!("the clock is {site:?}; {NEEDS_A_CRYSTAL}");
        }
        device.check_pin(&signal, &site)?;
        if let Some(other) = pins.iter().find(|pin| pin.site == site) {
            let other = &other.signal;
            refuse!("{other} and {signal} are both on pin {site}; give each a pin of its own");
        }
        if matches!(role, Role::Output | Role::HeldHigh) && device.is_open_drain(&site) {
            refuse!("{signal} is on pin {site}, which can only pull low; give it another pin");
        }
        pins.push(Pin { signal, role, site });
    }
    Ok(pins)
}

const NEEDS_A_CRYSTAL: &str = "the FPGA's internal oscillator may be 10 % off or more, which is \
                               too much for the UART, so give the pin of a crystal oscillator";

/// Whether a name is safe as a Verilog port. It must contain an underscore, which avoids keywords
/// such as `wire`.
fn is_port_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.contains('_')
        && name.chars().all(is_allowed)
}

/// The file extension and the contents of nextpnr's constraint file, which sets the pins and the
/// clock frequency.
pub(crate) fn constraints(family: Family, pins: &[Pin], megahertz: u32) -> (&'static str, String) {
    let line = |Pin { signal, role, site }: &Pin| match (family, *role == Role::Input) {
        (Family::Ice40, true) => format!("set_io -pullup yes {signal} {site}\n"),
        (Family::Ice40, false) => format!("set_io {signal} {site}\n"),
        (Family::Ecp5, is_pulled_up) => format!(
            "LOCATE COMP \"{signal}\" SITE \"{site}\";\n\
             IOBUF PORT \"{signal}\" IO_TYPE=LVCMOS33 PULLMODE={};\n",
            if is_pulled_up { "UP" } else { "NONE" }
        ),
    };
    let lines: String = pins.iter().map(line).collect();
    match family {
        Family::Ice40 => ("pcf", format!("{lines}set_frequency clock {megahertz}\n")),
        Family::Ecp5 => (
            "lpf",
            format!("{lines}FREQUENCY PORT \"clock\" {megahertz} MHZ;\n"),
        ),
    }
}
