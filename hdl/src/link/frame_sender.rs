//! Encodes 32-bit words as SLIP frames, and appends the CRC.

use super::crc::Crc;
use super::slip::{self, Octet};
use rust_hdl::prelude::*;

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Shifting,
    Sending,
    Escaping,
    Ending,
}

/// Pops a header from a queue, then as many words as the header's low byte says. It pauses in
/// mid-frame while the queue is empty. Each frame starts and ends with an `END` byte.
///
/// `octet` is held, with `valid` high, until `ready`. Preparing a byte takes eight cycles, which
/// overlap the UART's sending of the previous one.
#[derive(LogicBlock)]
pub struct FrameSender {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub available: Signal<In, Bit>,
    pub pop: Signal<Out, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    crc: Crc,
    state: DFF<State>,
    plain: DFF<Bits<8>>,
    /// The position in `word` of the next bit to shift.
    bits: DFF<Bits<5>>,
    /// The words left after the current one, not counting the CRC.
    words_left: DFF<Bits<8>>,
    in_crc: DFF<Bit>,
    finished: DFF<Bit>,
    next_bit: Signal<Local, Bit>,
    end_octet: Octet,
    escape: Octet,
    escaped_end: Octet,
    escaped_escape: Octet,
}

impl Default for FrameSender {
    fn default() -> Self {
        let [end_octet, escape, escaped_end, escaped_escape] = slip::octets();
        Self {
            clock: Default::default(),
            reset: Default::default(),
            word: Default::default(),
            available: Default::default(),
            pop: Default::default(),
            octet: Default::default(),
            valid: Default::default(),
            ready: Default::default(),
            crc: Default::default(),
            state: Default::default(),
            plain: Default::default(),
            bits: Default::default(),
            words_left: Default::default(),
            in_crc: Default::default(),
            finished: Default::default(),
            next_bit: Default::default(),
            end_octet,
            escape,
            escaped_end,
            escaped_escape,
        }
    }
}

impl Logic for FrameSender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, plain, bits, words_left, in_crc, finished
        );
        clock!(self, clock, crc);
        self.pop.next = false;
        self.valid.next = false;
        self.octet.next = self.end_octet.val();
        self.crc.clear.next = self.state.q.val() == State::Idle;
        self.crc.shift.next = false;
        self.next_bit.next = self.word.val().get_bit(self.bits.q.val().index());
        self.crc.data.next = self.next_bit.val();
        if self.in_crc.q.val() {
            self.next_bit.next = self.crc.lowest.val();
            self.crc.data.next = !self.crc.lowest.val();
        }

        match self.state.q.val() {
            State::Idle => {
                self.bits.d.next = 0.into();
                self.in_crc.d.next = false;
                self.finished.d.next = false;
                self.words_left.d.next = self.word.val().get_bits::<8>(0);
                self.valid.next = self.available.val();
                if self.available.val() & self.ready.val() {
                    self.state.d.next = State::Shifting;
                }
            }
            State::Shifting => {
                if self.available.val() | self.in_crc.q.val() {
                    self.crc.shift.next = true;
                    self.plain.d.next = self.plain.q.val() >> 1;
                    if self.next_bit.val() {
                        self.plain.d.next = (self.plain.q.val() >> 1) | 0x80;
                    }
                    self.bits.d.next = self.bits.q.val() + 1;
                    if self.bits.q.val().get_bits::<3>(0).all() {
                        self.state.d.next = State::Sending;
                    }
                    if self.bits.q.val().all() {
                        self.pop.next = !self.in_crc.q.val();
                        self.finished.d.next = self.in_crc.q.val();
                        self.in_crc.d.next = self.words_left.q.val() == 0;
                        self.words_left.d.next = self.words_left.q.val() - 1;
                    }
                }
            }
            State::Sending => {
                self.valid.next = true;
                self.octet.next = self.plain.q.val();
                if (self.plain.q.val() == self.end_octet.val())
                    | (self.plain.q.val() == self.escape.val())
                {
                    self.octet.next = self.escape.val();
                    if self.ready.val() {
                        self.state.d.next = State::Escaping;
                    }
                } else if self.ready.val() & self.finished.q.val() {
                    self.state.d.next = State::Ending;
                } else if self.ready.val() {
                    self.state.d.next = State::Shifting;
                }
            }
            State::Escaping => {
                self.valid.next = true;
                self.octet.next = self.escaped_escape.val();
                if self.plain.q.val() == self.end_octet.val() {
                    self.octet.next = self.escaped_end.val();
                }
                if self.ready.val() & self.finished.q.val() {
                    self.state.d.next = State::Ending;
                } else if self.ready.val() {
                    self.state.d.next = State::Shifting;
                }
            }
            State::Ending => {
                self.valid.next = true;
                if self.ready.val() {
                    self.state.d.next = State::Idle;
                }
            }
            _ => self.state.d.next = State::Idle,
        }
        if self.reset.val() {
            self.state.d.next = State::Idle;
        }
    }
}
