//! The serial link: a UART, SLIP framing with a CRC, and a FIFO of words in each direction. The
//! engine sees only complete frames that passed their check, and a zero word for each that failed.

mod crc;
mod frame_receiver;
mod frame_sender;
mod queue;
mod slip;
mod uart;

pub use frame_receiver::FrameReceiver;
pub use frame_sender::FrameSender;
pub use queue::Queue;
pub use uart::{UartReceiver, UartSender};

use rust_hdl::prelude::*;

#[derive(LogicBlock)]
pub struct Link {
    pub clock: Signal<In, Clock>,
    /// Empties both queues.
    pub reset: Signal<In, Bit>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    /// High when a frame is waiting and the transmit queue is less than half full, so that any
    /// reply will fit.
    pub request: Signal<Out, Bit>,
    /// The oldest received word. `take` pops it, and the next word appears in the following cycle.
    pub received: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    /// The word to transmit, queued in a cycle in which `send` is high: a header, then its payload.
    /// The link appends the CRC. There is no back-pressure; a full queue drops the word.
    pub word: Signal<In, Bits<32>>,
    pub send: Signal<In, Bit>,
    /// Sticky: either queue has dropped a word since the last `clear_overflow`.
    pub overflow: Signal<Out, Bit>,
    pub clear_overflow: Signal<In, Bit>,
    uart_receiver: UartReceiver,
    frame_receiver: FrameReceiver,
    inbox: Queue,
    outbox: Queue,
    frame_sender: FrameSender,
    uart_sender: UartSender,
}

impl Link {
    pub fn new(cycles_per_bit: u8) -> Self {
        Self {
            clock: Default::default(),
            reset: Default::default(),
            rx: Default::default(),
            tx: Default::default(),
            request: Default::default(),
            received: Default::default(),
            take: Default::default(),
            word: Default::default(),
            send: Default::default(),
            overflow: Default::default(),
            clear_overflow: Default::default(),
            uart_receiver: UartReceiver::new(cycles_per_bit),
            frame_receiver: Default::default(),
            inbox: Default::default(),
            outbox: Default::default(),
            frame_sender: Default::default(),
            uart_sender: UartSender::new(cycles_per_bit),
        }
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            uart_receiver,
            frame_receiver,
            inbox,
            outbox,
            frame_sender,
            uart_sender
        );
        self.uart_receiver.rx.next = self.rx.val();
        self.frame_receiver.reset.next = self.reset.val();
        self.frame_receiver.octet.next = self.uart_receiver.octet.val();
        self.frame_receiver.valid.next = self.uart_receiver.valid.val();
        self.frame_receiver.full.next = self.inbox.full.val();

        self.inbox.reset.next = self.reset.val();
        self.inbox.data_in.next = self.frame_receiver.word.val();
        self.inbox.push.next = self.frame_receiver.push.val();
        self.inbox.commit.next = self.frame_receiver.commit.val();
        self.inbox.discard.next = self.frame_receiver.discard.val();
        self.inbox.pop.next = self.take.val();
        self.inbox.clear_overflow.next = self.clear_overflow.val();
        self.received.next = self.inbox.data_out.val();
        self.request.next = self.inbox.available.val() & self.outbox.half_free.val();
        self.overflow.next = self.inbox.overflow.val() | self.outbox.overflow.val();

        self.outbox.reset.next = self.reset.val();
        self.outbox.data_in.next = self.word.val();
        self.outbox.push.next = self.send.val();
        self.outbox.commit.next = true;
        self.outbox.discard.next = false;
        self.outbox.pop.next = self.frame_sender.pop.val();
        self.outbox.clear_overflow.next = self.clear_overflow.val();

        self.frame_sender.reset.next = self.reset.val();
        self.frame_sender.word.next = self.outbox.data_out.val();
        self.frame_sender.available.next = self.outbox.available.val();
        self.frame_sender.ready.next = self.uart_sender.ready.val();
        self.uart_sender.octet.next = self.frame_sender.octet.val();
        self.uart_sender.valid.next = self.frame_sender.valid.val();
        self.tx.next = self.uart_sender.tx.val();
    }
}
