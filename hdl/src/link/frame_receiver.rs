//! Decodes SLIP frames into 32-bit words, and checks each frame's length and CRC.

use super::crc::Crc;
use super::slip::{self, Octet};
use rust_hdl::prelude::*;

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum State {
    Listening,
    Shifting,
    Storing,
    Reporting,
    Committing,
}

/// Pushes a frame's header and payload into a queue as they arrive, and commits them at the `END`
/// byte. If the frame is damaged or the queue was `full`, it discards them and commits a single
/// zero word instead.
///
/// There is no back-pressure: `valid` strobes must be at least ten cycles apart. From any state,
/// the receiver is idle three cycles after it accepts an `END`.
#[derive(LogicBlock)]
pub struct FrameReceiver {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub valid: Signal<In, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub push: Signal<Out, Bit>,
    pub full: Signal<In, Bit>,
    pub commit: Signal<Out, Bit>,
    pub discard: Signal<Out, Bit>,
    crc: Crc,
    state: DFF<State>,
    /// The unescaped byte, which is shifted into `gathered` and the CRC one bit each cycle.
    plain: DFF<Bits<8>>,
    gathered: DFF<Bits<32>>,
    bits: DFF<Bits<5>>,
    /// The payload words still expected before the CRC.
    words_left: DFF<Bits<8>>,
    begun: DFF<Bit>,
    has_header: DFF<Bit>,
    has_crc: DFF<Bit>,
    escaped: DFF<Bit>,
    broken: DFF<Bit>,
    end_octet: Octet,
    escape: Octet,
    escaped_end: Octet,
    escaped_escape: Octet,
}

impl Default for FrameReceiver {
    fn default() -> Self {
        let [end_octet, escape, escaped_end, escaped_escape] = slip::octets();
        Self {
            clock: Default::default(),
            reset: Default::default(),
            octet: Default::default(),
            valid: Default::default(),
            word: Default::default(),
            push: Default::default(),
            full: Default::default(),
            commit: Default::default(),
            discard: Default::default(),
            crc: Default::default(),
            state: Default::default(),
            plain: Default::default(),
            gathered: Default::default(),
            bits: Default::default(),
            words_left: Default::default(),
            begun: Default::default(),
            has_header: Default::default(),
            has_crc: Default::default(),
            escaped: Default::default(),
            broken: Default::default(),
            end_octet,
            escape,
            escaped_end,
            escaped_escape,
        }
    }
}

impl Logic for FrameReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, plain, gathered, bits, words_left);
        dff_setup!(self, clock, begun, has_header, has_crc, escaped, broken);
        clock!(self, clock, crc);
        self.word.next = self.gathered.q.val();
        self.push.next = false;
        self.commit.next = false;
        self.discard.next = false;
        self.crc.data.next = self.plain.q.val().get_bit(0);
        self.crc.shift.next = self.state.q.val() == State::Shifting;
        self.crc.clear.next = !self.begun.q.val();

        match self.state.q.val() {
            State::Listening => {
                self.plain.d.next = self.octet.val();
                if self.valid.val() & (self.octet.val() == self.end_octet.val()) {
                    if self.has_crc.q.val()
                        & self.crc.whole.val()
                        & !(self.broken.q.val() | self.escaped.q.val())
                    {
                        self.state.d.next = State::Committing;
                    } else if self.begun.q.val() {
                        self.discard.next = true;
                        self.gathered.d.next = 0.into();
                        self.state.d.next = State::Reporting;
                    }
                } else if self.valid.val() {
                    self.begun.d.next = true;
                    self.escaped.d.next = false;
                    self.state.d.next = State::Shifting;
                    if self.has_crc.q.val() {
                        self.broken.d.next = true;
                    }
                    if !self.escaped.q.val() {
                        if self.octet.val() == self.escape.val() {
                            self.escaped.d.next = true;
                            self.state.d.next = State::Listening;
                        }
                    } else if self.octet.val() == self.escaped_end.val() {
                        self.plain.d.next = self.end_octet.val();
                    } else if self.octet.val() == self.escaped_escape.val() {
                        self.plain.d.next = self.escape.val();
                    } else {
                        self.broken.d.next = true;
                    }
                }
            }
            State::Shifting => {
                self.plain.d.next = self.plain.q.val() >> 1;
                self.gathered.d.next = (self.gathered.q.val() >> 1)
                    | (bit_cast::<32, 1>(self.plain.q.val().get_bits::<1>(0)) << 31);
                self.bits.d.next = self.bits.q.val() + 1;
                if self.bits.q.val().all() {
                    self.state.d.next = State::Storing;
                } else if self.bits.q.val().get_bits::<3>(0).all() {
                    self.state.d.next = State::Listening;
                }
            }
            State::Storing => {
                self.state.d.next = State::Listening;
                self.has_header.d.next = true;
                if self.has_header.q.val() & (self.words_left.q.val() == 0) {
                    self.has_crc.d.next = true;
                } else {
                    self.push.next = true;
                    if self.full.val() {
                        self.broken.d.next = true;
                    }
                    self.words_left.d.next = self.gathered.q.val().get_bits::<8>(0);
                    if self.has_header.q.val() {
                        self.words_left.d.next = self.words_left.q.val() - 1;
                    }
                }
            }
            State::Reporting => {
                self.push.next = true;
                self.state.d.next = State::Committing;
            }
            State::Committing => {
                self.commit.next = true;
                self.state.d.next = State::Listening;
            }
            _ => self.state.d.next = State::Listening,
        }

        if self.reset.val() | (self.state.q.val() == State::Committing) {
            self.state.d.next = State::Listening;
            self.bits.d.next = 0.into();
            self.begun.d.next = false;
            self.has_header.d.next = false;
            self.has_crc.d.next = false;
            self.escaped.d.next = false;
            self.broken.d.next = false;
        }
    }
}
