//! Recognises boards among the serial ports by their USB ids.

use super::tool::ToolFailed;
use serialport::{SerialPortInfo, SerialPortType};
use spindle_constraints::Board;

/// This bridge shows two ports. The first programs the FPGA, and the second is the UART.
const FT2232H: (u16, u16) = (0x0403, 0x6010);

/// Each port's name, the board that it may be, and its USB device. No port is opened.
pub fn list() -> Result<Vec<[String; 3]>, ToolFailed> {
    let failed = |error| ToolFailed(format!("the serial ports could not be listed: {error}"));
    serialport::available_ports().map(table).map_err(failed)
}

fn table(ports: Vec<SerialPortInfo>) -> Vec<[String; 3]> {
    let boards = Board::built_in();
    let describe = |port: SerialPortInfo| {
        let SerialPortType::UsbPort(usb) = port.port_type else {
            return (2, [port.port_name, "n/a".into(), "n/a".into()]);
        };
        let id = (usb.vid, usb.pid);
        let programs = id == FT2232H && usb.interface == Some(0);
        let board = boards
            .iter()
            .find(|board| board.usb == Some(id) && !programs);
        // The name comes from the device, so it may contain control characters.
        let name = usb
            .product
            .unwrap_or_default()
            .replace(char::is_control, " ");
        let remark = if programs { " (for programming)" } else { "" };
        let device = format!("{:04x}:{:04x} {name}{remark}", usb.vid, usb.pid)
            .trim_end()
            .into();
        let rank = u8::from(board.is_none());
        (
            rank,
            [
                port.port_name,
                board.map_or("n/a", |board| &board.name).into(),
                device,
            ],
        )
    };
    let mut ranked: Vec<_> = ports.into_iter().map(describe).collect();
    ranked.sort();
    ranked.into_iter().map(|(_, row)| row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_boards_come_first() {
        let port = |name: &str, port_type| SerialPortInfo {
            port_name: name.into(),
            port_type,
        };
        let usb = |vid, pid, interface, product: &str| {
            SerialPortType::UsbPort(serialport::UsbPortInfo {
                vid,
                pid,
                interface: Some(interface),
                serial_number: None,
                manufacturer: None,
                product: Some(product.into()),
            })
        };
        let rows = table(vec![
            port("a", SerialPortType::Unknown),
            port("b", usb(0x1234, 1, 0, "other\tthing")),
            port("c", usb(0x0403, 0x6015, 0, "ULX3S")),
            port("d", usb(0x0403, 0x6010, 0, "Dual")),
            port("e", usb(0x0403, 0x6010, 1, "Dual")),
        ]);
        assert_eq!(
            rows,
            [
                ["c", "ulx3s", "0403:6015 ULX3S"],
                ["e", "icebreaker", "0403:6010 Dual"],
                ["b", "n/a", "1234:0001 other thing"],
                ["d", "n/a", "0403:6010 Dual (for programming)"],
                ["a", "n/a", "n/a"]
            ]
        );
    }
}
