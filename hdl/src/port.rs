//! The ports through which the instrument's program reaches its other blocks.

use crate::assembler::{Assembler, Value, Word};
use crate::engine::instruction::PORT_BITS;
use rust_hdl::prelude::*;

#[derive(Clone, Copy)]
pub enum Input {
    /// The bits of [`flag`].
    Flags = 0,
    /// The next word from the host. Reading pops it from the receive queue.
    Received = 1,
    /// The last 24 bits from the ADC, sign-extended.
    Spi = 2,
    /// The logarithm of what was written to [`Output::Log2`].
    Log2 = 3,
}

/// Defines the `Output` enum for the program and the `Strobes` decoder for the hardware, from one
/// list of ports.
macro_rules! outputs {
    ($($(#[$doc:meta])* $port:ident = $number:tt => $wire:ident,)*) => {
        #[derive(Clone, Copy)]
        pub enum Output {
            $($(#[$doc])* $port = $number,)*
        }

        impl Output {
            pub fn word(self) -> Word {
                Word::port(self as u8).named(match self {
                    $(Self::$port => stringify!($wire),)*
                })
            }
        }

        /// The write-address decoder: a combinational strobe for each [`Output`], high in the cycle
        /// in which that port is written.
        #[derive(LogicBlock, Default)]
        pub struct Strobes {
            pub write: Signal<In, Bit>,
            pub port: Signal<In, Bits<PORT_BITS>>,
            $(pub $wire: Signal<Out, Bit>,)*
        }

        impl Logic for Strobes {
            #[hdl_gen]
            fn update(&mut self) {
                $(self.$wire.next = self.write.val() & (self.port.val() == $number);)*
            }
        }
    };
}

outputs! {
    /// Queues a word for the host.
    Send = 0 => send,
    /// Clears [`flag::OVERFLOW`].
    ClearOverflow = 1 => clear_overflow,
    /// Starts an 8-bit SPI transfer, which sends bits 23 to 16 of the word.
    SpiByte = 2 => spi_byte,
    /// Starts a 24-bit SPI transfer.
    SpiWord = 3 => spi_word,
    /// 1 asserts the ADC's chip select, and 0 releases it.
    Select = 4 => select,
    /// Clears [`flag::CONVERTED`] and [`flag::OVERRUN`].
    ClearConverted = 5 => clear_converted,
    /// 1 arms the trigger pin and 0 disarms it.
    Arm = 6 => arm,
    /// Disarms the trigger gate, and ends its pulse and its refractory time.
    ResetGate = 7 => reset_gate,
    /// Sets the refractory time, in samples, that follows the next pulse.
    Refractory = 8 => refractory,
    /// Counts one sample of the refractory time.
    Tick = 9 => tick,
    /// Requests a pulse. The word is its width in cycles.
    Fire = 10 => fire,
    /// 1 lights the spindle LED.
    Spindle = 11 => spindle,
    /// 1 raises the busy pin.
    Busy = 12 => busy,
    /// Starts a logarithm, whose result is read from `Input::Log2`.
    Log2 = 13 => log2,
}

pub mod flag {
    /// A whole frame is waiting, and there is room for any reply.
    pub const REQUEST: i32 = 1;
    /// The ADC has a new sample.
    pub const CONVERTED: i32 = 2;
    /// A new ADC sample arrived while `CONVERTED` was still set.
    pub const OVERRUN: i32 = 4;
    pub const SPI_BUSY: i32 = 8;
    /// The last request for a pulse was granted.
    pub const FIRED: i32 = 16;
    /// One of the link's queues has dropped a word.
    pub const OVERFLOW: i32 = 32;
    /// The marker pin was high at the ADC's last sample.
    pub const MARKER: i32 = 64;
    /// The marker pin changed at some time between the ADC's last two samples.
    pub const MARKER_MOVED: i32 = 128;
}

impl Input {
    pub fn word(self) -> Word {
        Word::port(self as u8).named(match self {
            Self::Flags => "flags",
            Self::Received => "received",
            Self::Spi => "spi",
            Self::Log2 => "log2",
        })
    }
}

/// Starts the model's `arithmetic::log2` of a value, and returns the port that has the result. Read
/// it before the next call.
pub fn log2(a: &mut Assembler, value: impl Into<Value>) -> Word {
    a.set(Output::Log2.word(), value);
    Input::Log2.word()
}
