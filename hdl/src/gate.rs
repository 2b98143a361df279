//! The safety interlock on the trigger pin. Whatever the program does, no pulse starts while the
//! gate is disarmed or within the refractory time, and no pulse outlasts its width.

use rust_hdl::prelude::*;

/// A `fire` strobe is granted if the gate is armed, `pin` is low, `width` is not zero, and the
/// refractory time has passed. `pin` is then high from the next cycle, for `width` cycles. A
/// refused `fire` is dropped.
///
/// `width` and `refractory` are sampled with the granted `fire`, and `refractory` counts `tick`
/// strobes. `disarm` overrides `arm`, and lets a pulse finish. `reset` disarms, and ends both the
/// pulse and the refractory time.
#[derive(LogicBlock, Default)]
pub struct Gate {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub arm: Signal<In, Bit>,
    pub disarm: Signal<In, Bit>,
    pub tick: Signal<In, Bit>,
    pub fire: Signal<In, Bit>,
    pub width: Signal<In, Bits<25>>,
    pub refractory: Signal<In, Bits<15>>,
    pub pin: Signal<Out, Bit>,
    pub armed: Signal<Out, Bit>,
    /// Whether the last `fire` was granted. Valid from the cycle after it.
    pub fired: Signal<Out, Bit>,
    is_armed: DFF<Bit>,
    high: DFF<Bit>,
    granted: DFF<Bit>,
    cycles_left: DFF<Bits<25>>,
    ticks_left: DFF<Bits<15>>,
    grant: Signal<Local, Bit>,
}

impl Logic for Gate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            is_armed,
            high,
            granted,
            cycles_left,
            ticks_left
        );
        self.pin.next = self.high.q.val();
        self.armed.next = self.is_armed.q.val();
        self.fired.next = self.granted.q.val();

        self.grant.next = self.fire.val()
            & self.is_armed.q.val()
            & !self.high.q.val()
            & (self.ticks_left.q.val() == 0)
            & self.width.val().any();
        if self.fire.val() {
            self.granted.d.next = self.grant.val();
        }
        if self.high.q.val() {
            self.cycles_left.d.next = self.cycles_left.q.val() - 1;
            self.high.d.next = self.cycles_left.q.val() != 1;
        } else {
            self.cycles_left.d.next = self.width.val();
            self.high.d.next = self.grant.val();
        }
        if self.grant.val() {
            self.ticks_left.d.next = self.refractory.val();
        } else if self.tick.val() & self.ticks_left.q.val().any() {
            self.ticks_left.d.next = self.ticks_left.q.val() - 1;
        }

        if self.disarm.val() | self.reset.val() {
            self.is_armed.d.next = false;
        } else if self.arm.val() {
            self.is_armed.d.next = true;
        }
        if self.reset.val() {
            self.high.d.next = false;
            self.ticks_left.d.next = 0.into();
        }
    }
}
