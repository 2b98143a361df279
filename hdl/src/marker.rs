//! Samples the marker pin at each ADC conversion.

use rust_hdl::prelude::*;

/// The outputs update in the cycle after a `sample` strobe. `level` is the pin's level at the
/// strobe, and `moved` is high if the pin changed at any time since the previous strobe. The pin
/// has the same synchroniser delay as DRDY, so their edges keep their order.
#[derive(LogicBlock, Default)]
pub struct Marker {
    pub clock: Signal<In, Clock>,
    pub pin: Signal<In, Bit>,
    pub sample: Signal<In, Bit>,
    pub level: Signal<Out, Bit>,
    pub moved: Signal<Out, Bit>,
    /// `early` and `now` are a two-stage synchroniser.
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
