//! The ports through which the instrument's program reaches its other blocks.

use crate::assembler::{Assembler, Value, Word};
use crate::engine::instruction::PORT_BITS;
use rust_hdl::prelude::*;

#[derive(Clone, Copy)]
pub enum Input {
    /// The bits of [`flag`].
    Flags = 0,
    /// The next word from the host. Reading takes it from the queue.
    Received = 1,
    /// The last 24 bits from the ADC, as a signed number.
    Spi = 2,
    /// The logarithm of what was written to [`Output::Log2`].
    Log2 = 3,
}

/// Gives each output port a name in the program and a wire in the circuit.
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

        /// A wire for each [`Output`], high in the cycle in which it is written.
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
    /// The next word to the host.
    Send = 0 => send,
    /// Clears [`flag::OVERFLOW`].
    ClearOverflow = 1 => clear_overflow,
    /// Exchanges the word's bits 23 to 16 with the ADC.
    SpiByte = 2 => spi_byte,
    /// Exchanges 24 bits.
    SpiWord = 3 => spi_word,
    /// 1 selects the ADC.
    Select = 4 => select,
    /// Clears [`flag::CONVERTED`] and [`flag::OVERRUN`].
    ClearConverted = 5 => clear_converted,
    /// 1 arms the trigger pin and 0 disarms it.
    Arm = 6 => arm,
    /// Disarms it, and ends its refractory time.
    ResetGate = 7 => reset_gate,
    /// The refractory time in samples.
    Refractory = 8 => refractory,
    /// A sample has passed.
    Tick = 9 => tick,
    /// Asks for a pulse of so many cycles.
    Fire = 10 => fire,
    /// 1 lights the spindle LED.
    Spindle = 11 => spindle,
    /// 1 raises the busy pin.
    Busy = 12 => busy,
    Log2 = 13 => log2,
}

pub mod flag {
    /// A whole frame is waiting, and there is room for any reply.
    pub const REQUEST: i32 = 1;
    /// The ADC has a new sample.
    pub const CONVERTED: i32 = 2;
    /// It had another before that was cleared.
    pub const OVERRUN: i32 = 4;
    pub const SPI_BUSY: i32 = 8;
    /// The last request for a pulse was granted.
    pub const FIRED: i32 = 16;
    pub const OVERFLOW: i32 = 32;
    /// The marker pin was high at the ADC's last sample.
    pub const MARKER: i32 = 64;
    /// It had changed at some time since the sample before.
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

/// The model's `arithmetic::log2` of a value. It must be read before the next one is taken.
pub fn log2(a: &mut Assembler, value: impl Into<Value>) -> Word {
    a.set(Output::Log2.word(), value);
    Input::Log2.word()
}
