//! The host's end of the board's UART, simulated one clock cycle at a time.

use std::collections::VecDeque;

const FRAME_BITS: u32 = 10;

pub struct Uart {
    cycles_per_bit: u32,
    pub to_board: VecDeque<u8>,
    pub from_board: Vec<u8>,
    sending: Option<Shift>,
    receiving: Option<Shift>,
}

struct Shift {
    bits: u32,
    bits_left: u32,
    cycles_left: u32,
}

impl Uart {
    pub fn new(cycles_per_bit: u8) -> Self {
        Self {
            cycles_per_bit: cycles_per_bit.into(),
            to_board: VecDeque::new(),
            from_board: Vec::new(),
            sending: None,
            receiving: None,
        }
    }

    pub fn is_quiet(&self) -> bool {
        self.sending.is_none() && self.receiving.is_none() && self.to_board.is_empty()
    }

    /// The level of the board's receive pin in this cycle.
    #[inline]
    pub fn drive(&mut self) -> bool {
        if self.sending.is_none() {
            self.sending = self.to_board.pop_front().map(|byte| Shift {
                bits: (0x100 | u32::from(byte)) << 1,
                bits_left: FRAME_BITS,
                cycles_left: self.cycles_per_bit,
            });
        }
        let Some(shift) = &mut self.sending else {
            return true;
        };
        let level = shift.bits & 1 == 1;
        shift.cycles_left -= 1;
        if shift.cycles_left == 0 {
            shift.cycles_left = self.cycles_per_bit;
            shift.bits >>= 1;
            shift.bits_left -= 1;
            if shift.bits_left == 0 {
                self.sending = None;
            }
        }
        level
    }

    /// Samples the board's transmit pin. Call it once each cycle.
    #[inline]
    pub fn watch(&mut self, level: bool) {
        let Some(shift) = &mut self.receiving else {
            self.receiving = (!level).then_some(Shift {
                bits: 0,
                bits_left: FRAME_BITS,
                cycles_left: self.cycles_per_bit / 2,
            });
            return;
        };
        shift.cycles_left -= 1;
        if shift.cycles_left == 0 {
            shift.cycles_left = self.cycles_per_bit;
            shift.bits |= u32::from(level) << (FRAME_BITS - shift.bits_left);
            shift.bits_left -= 1;
            if shift.bits_left == 0 {
                // As in a real UART, a byte without its stop bit is lost.
                self.from_board
                    .extend(level.then_some((shift.bits >> 1) as u8));
                self.receiving = None;
            }
        }
    }
}
