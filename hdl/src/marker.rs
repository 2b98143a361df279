//! The marker pin, as it stood at each of the ADC's samples.

use rust_hdl::prelude::*;

/// From the cycle after `sample`, `level` is the pin's and `moved` tells whether it has changed at
/// all since the `sample` before. The pin is delayed as DRDY is, so their edges keep their order.
#[derive(LogicBlock, Default)]
pub struct Marker {
    pub clock: Signal<In, Clock>,
    pub pin: Signal<In, Bit>,
    pub sample: Signal<In, Bit>,
    pub level: Signal<Out, Bit>,
    pub moved: Signal<Out, Bit>,
    /// Two stages guard against metastability.
    early: DFF<Bit>,
    now: DFF<Bit>,
    has_moved: DFF<Bit>,
    held_level: DFF<Bit>,
    held_moved: DFF<Bit>,
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, early, now, has_moved, held_level, held_moved);
        self.early.d.next = self.pin.val();
        self.now.d.next = self.early.q.val();
        self.level.next = self.held_level.q.val();
        self.moved.next = self.held_moved.q.val();
        if self.now.q.val() != self.held_level.q.val() {
            self.has_moved.d.next = true;
        }
        if self.sample.val() {
            self.held_level.d.next = self.now.q.val();
            self.held_moved.d.next = self.has_moved.q.val();
            self.has_moved.d.next = false;
        }
    }
}
