//! Starts, reads and stops the ADS1299.

use super::layout::{BUFFER, HISTORY};
use super::memory::Memory;
use super::state::State;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR, Word, variables};
use crate::port::{Input, Output, flag};
use spindle_model::protocol::{ADC_CHANNELS, Adc, HISTORY_WORDS};

const RESET: i32 = 0x06;
const START: i32 = 0x08;
const STOP: i32 = 0x0a;
const READ_CONTINUOUSLY: i32 = 0x10;
const STOP_READING: i32 = 0x11;
const READ_REGISTERS: i32 = 0x20;
const WRITE_REGISTERS: i32 = 0x40;

/// The low five bits of the ID register of the eight-channel part.
const IDENTITY: i32 = 0x1e;
/// The first register's address, how many there are, and their value.
const SETUP: [(i32, i32, i32); 5] = [
    // CONFIG3: the internal reference.
    (0x03, 1, 0xe0),
    // CONFIG1: 250 samples a second.
    (0x01, 1, 0x96),
    // CH1SET to CH8SET: gain 24, electrode input.
    (0x05, 8, 0x60),
    // LOFF_SENSP and LOFF_SENSN: lead-off sensing on every input.
    (0x0f, 2, 0xff),
    // CONFIG4: the lead-off comparators on.
    (0x17, 1, 0x02),
];

// In microseconds. The chip's clock is 2.048 MHz.
const POWER_UP: i32 = 130_000;
const REFERENCE_SETTLES: i32 = 150_000;
/// 18 of its clocks after RESET, which also covers the 4 after any other byte.
const AFTER_BYTE: i32 = 10;

pub struct Ads1299 {
    /// Sets the status's `adc` to running or absent. It takes 0.3 s.
    pub start: Routine,
    pub stop: Routine,
    /// Puts a row into the buffer and the history, or sets `adc` to lost.
    pub read: Routine,
}

impl Ads1299 {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, board: &State) -> Self {
        variables!(memory.globals() => byte, value, channel, place, status);
        let nibble_mask = memory.constant(0xf0_0000);
        let select = Output::Select.word();

        // Counts `SO_FAR` down, in cycles.
        let wait = a.routine("ads1299.wait", |a| {
            a.do_while(|_| (), !(SO_FAR - 4).negative())
        });
        let wait_microseconds = |a: &mut Assembler, microseconds: i32| {
            a.sum(microseconds * board.megahertz);
            a.call(wait);
        };
        let finish = |a: &mut Assembler| {
            a.do_while(|_| (), (Input::Flags.word() & flag::SPI_BUSY).not_zero());
        };
        // Sends `SO_FAR`.
        let exchange = a.routine("ads1299.exchange", |a| {
            a.set(byte, SO_FAR);
            a.set(byte, 16 * byte);
            a.set(Output::SpiByte.word(), byte << 12);
            finish(a);
            wait_microseconds(a, AFTER_BYTE);
        });
        let send = |a: &mut Assembler, bytes: &[i32]| {
            for &byte in bytes {
                a.sum(byte);
                a.call(exchange);
            }
        };

        let start = a.routine("ads1299.start", |a| {
            wait_microseconds(a, POWER_UP);
            a.set(select, 1);
            send(a, &[RESET, STOP_READING, READ_REGISTERS, 0, 0]);
            a.set(board.adc, Adc::Absent as i32);
            a.when((Input::Spi.word() & 0x1f).equals(IDENTITY), |a| {
                for (first, count, value) in SETUP {
                    send(a, &[WRITE_REGISTERS | first, count - 1]);
                    a.repeat(count, |a| send(a, &[value]));
                }
                wait_microseconds(a, REFERENCE_SETTLES);
                send(a, &[START, READ_CONTINUOUSLY]);
                a.strobe(Output::ClearConverted.word());
                a.set(board.adc, Adc::Running as i32);
            });
            a.set(select, 0);
        });

        let stop = a.routine("ads1299.stop", |a| {
            a.set(select, 1);
            send(a, &[STOP_READING, STOP]);
            a.set(select, 0);
        });

        let read_word = |a: &mut Assembler, place: Word| {
            a.set(Output::SpiWord.word(), 0);
            finish(a);
            a.set(place, Input::Spi.word());
        };
        let read = a.routine("ads1299.read", |a| {
            a.set(select, 1);
            read_word(a, status);
            a.index(0);
            let row = Word::global(BUFFER);
            a.repeat(ADC_CHANNELS as i32, |a| read_word(a, row.stepping()));
            a.when(!(status & nibble_mask).equals(0xc0_0000), |a| {
                a.set(board.adc, Adc::Lost as i32);
            });
            a.set(board.electrodes, status + (1 << 24));

            a.set(channel, 0);
            a.repeat(board.channels, |a| {
                a.index(channel);
                a.set(value, row.indexed());
                a.set(place, (board.channels * board.clock + channel).wrap());
                a.set(place, place & (HISTORY_WORDS as i32 - 1));
                a.point(place);
                a.set(Word::local(HISTORY).indexed(), value);
                a.increment(channel);
            });
            // By now the four clocks have passed that the chip wants before it is released.
            a.set(select, 0);
        });

        Self { start, stop, read }
    }
}
