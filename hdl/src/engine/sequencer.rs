//! Fetches instructions and carries out branches. A branch takes one cycle, taken or not.

use super::instruction::{BITS, PROGRAM_BITS, STACK};
use crate::primitives::Rom;
use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// `instruction` is valid.
    pub running: Signal<Out, Bit>,
    pub instruction: Signal<Out, Bits<BITS>>,
    /// It is a branch on the accumulator.
    pub conditional: Signal<Out, Bit>,
    /// It is carried out in this cycle.
    pub go: Signal<In, Bit>,
    pub negative: Signal<In, Bit>,
    pub zero: Signal<In, Bit>,
    pub new_count: Signal<In, Bits<8>>,
    pub load_count: Signal<In, Bit>,
    rom: Rom<BITS, PROGRAM_BITS>,
    started: DFF<Bit>,
    position: DFF<Bits<PROGRAM_BITS>>,
    count: DFF<Bits<8>>,
    stack: [DFF<Bits<PROGRAM_BITS>>; STACK],
    branch: Signal<Local, Bits<3>>,
    taken: Signal<Local, Bit>,
    following: Signal<Local, Bits<PROGRAM_BITS>>,
    fetched: Signal<Local, Bits<PROGRAM_BITS>>,
}

impl Sequencer {
    pub fn new(instructions: &[u32]) -> Self {
        Self {
            rom: Rom::new(instructions),
            ..Default::default()
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, started, position, count);
        clock!(self, clock, rom);
        for level in 0..STACK {
            self.stack[level].clock.next = self.clock.val();
            self.stack[level].d.next = self.stack[level].q.val();
        }
        self.started.d.next = !self.reset.val();
        self.running.next = self.started.q.val();
        self.instruction.next = self.rom.data.val();
        self.branch.next = self.rom.data.val().get_bits::<3>(17);
        self.conditional.next = self.rom.data.val().get_bit(23) & self.branch.val().get_bit(2);

        // The values are those of `Branch`.
        self.taken.next = true;
        if self.branch.val() == 3 {
            self.taken.next = self.count.q.val() != 1;
        } else if self.branch.val().get_bits::<2>(1) == 2 {
            self.taken.next = self.negative.val() ^ self.branch.val().get_bit(0);
        } else if self.branch.val().get_bits::<2>(1) == 3 {
            self.taken.next = self.zero.val() ^ self.branch.val().get_bit(0);
        }

        self.following.next = self.position.q.val() + self.go.val();
        self.fetched.next = self.following.val();
        if self.go.val() & self.rom.data.val().get_bit(23) {
            if self.taken.val() {
                self.fetched.next = self.rom.data.val().get_bits::<PROGRAM_BITS>(0);
            }
            if self.branch.val() == 1 {
                self.stack[0].d.next = self.following.val();
                for level in 1..STACK {
                    self.stack[level].d.next = self.stack[level - 1].q.val();
                }
            } else if self.branch.val() == 2 {
                self.fetched.next = self.stack[0].q.val();
                for level in 1..STACK {
                    self.stack[level - 1].d.next = self.stack[level].q.val();
                }
            } else if self.branch.val() == 3 {
                self.count.d.next = self.count.q.val() - 1;
            }
        }
        if self.load_count.val() {
            self.count.d.next = self.new_count.val();
        }
        if self.reset.val() {
            self.fetched.next = 0.into();
        }
        self.position.d.next = self.fetched.val();
        self.rom.address.next = self.fetched.val();
    }
}
