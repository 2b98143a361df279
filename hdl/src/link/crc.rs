//! The protocol's CRC-32, computed bit-serially.

use rust_hdl::prelude::*;
use spindle_model::protocol::CRC;

/// Takes one bit of `data`, LSB first, in each cycle in which `shift` is high. The outputs include
/// it from the next cycle. `clear` overrides `shift`.
///
/// The register is stored inverted, so it starts at zero and needs no final XOR. To shift the CRC
/// out on `lowest`, feed `lowest` back into `data`, inverted.
#[derive(LogicBlock)]
pub struct Crc {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    pub lowest: Signal<Out, Bit>,
    /// High if the bits since `clear` were a message followed by its correct CRC.
    pub whole: Signal<Out, Bit>,
    crc: DFF<Bits<32>>,
    shifted: Signal<Local, Bits<32>>,
    polynomial: Constant<Bits<32>>,
    residue: Constant<Bits<32>>,
}

impl Default for Crc {
    fn default() -> Self {
        Self {
            clock: Default::default(),
            clear: Default::default(),
            shift: Default::default(),
            data: Default::default(),
            lowest: Default::default(),
            whole: Default::default(),
            crc: Default::default(),
            shifted: Default::default(),
            polynomial: Constant::new(CRC.poly.reverse_bits().to_bits()),
            residue: Constant::new((!CRC.residue).to_bits()),
        }
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, crc);
        self.lowest.next = self.crc.q.val().get_bit(0);
        self.whole.next = self.crc.q.val() == self.residue.val();
        self.shifted.next = (self.crc.q.val() >> 1) | 0x8000_0000_u64;
        if self.clear.val() {
            self.crc.d.next = 0.into();
        } else if self.shift.val() {
            self.crc.d.next = self.shifted.val();
            if self.crc.q.val().get_bit(0) == self.data.val() {
                self.crc.d.next = self.shifted.val() ^ self.polynomial.val();
            }
        }
    }
}
