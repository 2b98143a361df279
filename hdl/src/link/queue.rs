//! A FIFO of 32-bit words whose writer can discard what it has not yet committed.

use crate::primitives::TwoPortRam;
use rust_hdl::prelude::*;
use spindle_model::protocol::QUEUE_WORDS;

const ADDRESS: usize = QUEUE_WORDS.ilog2() as usize;
/// The width of the pointers. The extra bit tells a full queue from an empty one.
const COUNT: usize = ADDRESS + 1;

/// The read side is first-word fall-through: while `available` is high, `data_out` is the oldest
/// word, and after a `pop` the next word appears in the following cycle. A `pop` is ignored while
/// `available` is low.
///
/// `commit` makes the words pushed in earlier cycles readable from the next cycle. `discard` drops
/// the uncommitted words, and overrides `push` and `commit`. A push into a full queue is lost, and
/// sets `overflow` until `clear_overflow`; `reset` does not clear that flag.
#[derive(LogicBlock, Default)]
pub struct Queue {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub data_in: Signal<In, Bits<32>>,
    pub push: Signal<In, Bit>,
    pub commit: Signal<In, Bit>,
    pub discard: Signal<In, Bit>,
    pub full: Signal<Out, Bit>,
    pub half_free: Signal<Out, Bit>,
    pub data_out: Signal<Out, Bits<32>>,
    pub available: Signal<Out, Bit>,
    pub pop: Signal<In, Bit>,
    pub overflow: Signal<Out, Bit>,
    pub clear_overflow: Signal<In, Bit>,
    memory: TwoPortRam<ADDRESS>,
    pushed: DFF<Bits<COUNT>>,
    committed: DFF<Bits<COUNT>>,
    popped: DFF<Bits<COUNT>>,
    overflowed: DFF<Bit>,
    level: Signal<Local, Bits<COUNT>>,
    popping: Signal<Local, Bit>,
    front: Signal<Local, Bits<COUNT>>,
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pushed, committed, popped, overflowed);
        clock!(self, clock, memory);
        self.level.next = self.pushed.q.val() - self.popped.q.val();
        self.full.next = self.level.val().get_bit(8);
        self.half_free.next = self.level.val().get_bits::<2>(7) == 0;
        self.available.next = self.committed.q.val() != self.popped.q.val();
        self.overflow.next = self.overflowed.q.val();

        self.memory.write_address.next = self.pushed.q.val().get_bits::<ADDRESS>(0);
        self.memory.data_in.next = self.data_in.val();
        self.memory.write.next = self.push.val() & !self.level.val().get_bit(8);
        if self.push.val() & self.level.val().get_bit(8) {
            self.overflowed.d.next = true;
        } else if self.clear_overflow.val() {
            self.overflowed.d.next = false;
        }
        if self.discard.val() {
            self.pushed.d.next = self.committed.q.val();
        } else {
            if self.push.val() & !self.level.val().get_bit(8) {
                self.pushed.d.next = self.pushed.q.val() + 1;
            }
            if self.commit.val() {
                self.committed.d.next = self.pushed.q.val();
            }
        }

        self.popping.next = self.pop.val() & (self.committed.q.val() != self.popped.q.val());
        self.front.next = self.popped.q.val() + self.popping.val();
        self.popped.d.next = self.front.val();
        self.memory.read_address.next = self.front.val().get_bits::<ADDRESS>(0);
        self.data_out.next = self.memory.data_out.val();

        if self.reset.val() {
            self.pushed.d.next = 0.into();
            self.committed.d.next = 0.into();
            self.popped.d.next = 0.into();
        }
    }
}
