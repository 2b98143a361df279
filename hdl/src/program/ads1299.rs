//! Sets up, starts, reads and stops the ADS1299.

use super::layout::BUFFER;
use super::memory::{Memory, clear};
use super::state::State;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR, Word, variables};
use crate::port::{Input, Output, flag};
use spindle_model::adc::address::{CONFIG3, ID, LOFF_SENSN, LOFF_SENSP};
use spindle_model::adc::{REGISTERS, WRITTEN};
use spindle_model::{AdcSetup, Sample};

const RESET: i32 = 0x06;
const START: i32 = 0x08;
const STOP: i32 = 0x0a;
const READ_CONTINUOUSLY: i32 = 0x10;
const STOP_READING: i32 = 0x11;
const READ_REGISTERS: i32 = 0x20;
const WRITE_REGISTERS: i32 = 0x40;

/// The sample period at 250 Hz, in µs. Long waits are counted in these periods.
pub const PERIOD: i32 = 4_000;
/// The sample periods from power-up to RESET: 2¹⁸ of the chip's clocks, and about a second for
/// VCAP1 to charge.
const POWER_UP: i32 = 288;
const REFERENCE_SETTLES: i32 = 38;
/// The pause after each command byte, in µs. It covers the 18 chip clocks required after RESET, and
/// the 4 after other bytes.
const AFTER_BYTE: i32 = 10;

pub struct Ads1299 {
    /// The register values to write, indexed by address. The slot of the read-only ID register
    /// holds the polarity, ±1, by which each sample is multiplied.
    pub wanted: Word,
    /// The register values last read back from the chip.
    pub held: Word,
    /// The time spent waiting, in sample periods.
    pub waited: Word,
    /// Non-zero from a stall until the next `set_up`, which then waits as it would after a power
    /// cut.
    pub has_stalled: Word,
    /// Resets the chip and writes its registers, which takes 0.15 s, or 1.3 s after a power cut.
    /// Leaves `SO_FAR` negative if there is no ADS1299 with enough channels.
    pub set_up: Routine,
    pub start: Routine,
    pub stop: Routine,
    /// Reads one sample of each channel into the buffer. Leaves `SO_FAR` non-zero if the status
    /// word lacks its fixed prefix, which means that the data is invalid.
    pub read: Routine,
}

impl Ads1299 {
    pub fn assemble(a: &mut Assembler, memory: &mut Memory, board: &State) -> Self {
        variables!(memory.globals() => byte, status, inputs, had_answered, waited, periods, leads);
        variables!(memory.globals() => has_stalled, meaningful);
        let [wanted, held] = [(); 2].map(|()| memory.globals::<REGISTERS>()[0]);
        let nibble_mask = memory.constant(0xf0_0000);
        let select = Output::Select.word();

        // Busy-waits for about `SO_FAR` cycles, at four cycles per iteration.
        let wait = a.routine("ads1299.wait", |a| {
            a.do_while(|_| (), !(SO_FAR - 4).negative())
        });
        // CS must stay high for two of the chip's clocks, 0.98 µs, and it may only just have risen.
        let select_chip = a.routine("ads1299.select", |a| {
            a.sum(board.megahertz);
            a.call(wait);
            a.set(select, 1);
        });
        let period = memory.constant(PERIOD * board.megahertz);
        let wait_periods = a.routine("ads1299.wait_periods", |a| {
            a.set(periods, SO_FAR);
            a.set(waited, SO_FAR + waited);
            a.sum(periods * period);
            a.call(wait);
        });
        let pause = |a: &mut Assembler, samples: i32| {
            a.sum(samples);
            a.call(wait_periods);
        };
        let finish = |a: &mut Assembler| {
            a.do_while(|_| (), (Input::Flags.word() & flag::SPI_BUSY).not_zero());
        };
        // Sends the byte in `SO_FAR`.
        let exchange = a.routine("ads1299.exchange", |a| {
            a.set(byte, SO_FAR);
            a.set(byte, 16 * byte);
            a.set(Output::SpiByte.word(), byte << 12);
            finish(a);
            a.sum(AFTER_BYTE * board.megahertz);
            a.call(wait);
        });
        let send = |a: &mut Assembler, bytes: &[i32]| {
            for &byte in bytes {
                a.sum(byte);
                a.call(exchange);
            }
        };

        // Reads the registers into `held`. Sets `inputs` to the chip's channel count, or to 0 if
        // the ID is not an ADS1299's.
        let read_registers = a.routine("ads1299.read_registers", |a| {
            send(a, &[STOP_READING, READ_REGISTERS, REGISTERS as i32 - 1]);
            a.index(0);
            a.repeat(REGISTERS as i32, |a| {
                send(a, &[0]);
                a.set(held.stepping(), Input::Spi.word() & 0xff);
            });
            a.set(inputs, 0);
            let id = held.at(ID);
            a.when_all([(id & 0x1c).equals(0x1c), !(id & 3).equals(3)], |a| {
                a.set(inputs, (id & 3) + (id & 3) + 4);
            });
        });

        let set_up = a.routine("ads1299.set_up", |a| {
            a.call(select_chip);
            a.call(read_registers);
            a.set(had_answered, inputs);
            // Skip the power-up wait if the reference is still on, since the chip then has not lost
            // power since its last set-up. That does not hold after a stall: current from the
            // FPGA's pins can preserve its registers through a power cut.
            let reset = a.label();
            let has_reference = (held.at(CONFIG3) & 0x80).not_zero();
            let is_warm = [SO_FAR.not_zero(), has_reference, has_stalled.zero()];
            a.when_all(is_warm, |a| a.jump(reset));
            let cold = a.here();
            pause(a, POWER_UP);
            a.place(reset);
            send(a, &[RESET]);
            a.call(read_registers);
            a.when(inputs.not_zero(), |a| {
                // If the chip powered up during the wait, the reset may have come too early:
                // repeat.
                a.when(had_answered.zero(), |a| {
                    a.set(had_answered, inputs);
                    a.jump(cold);
                });
                for addresses in WRITTEN {
                    let (first, count) = (*addresses.start() as i32, addresses.count() as i32);
                    send(a, &[WRITE_REGISTERS | first, count - 1]);
                    a.index(first);
                    a.repeat(count, |a| {
                        a.sum(wanted.stepping());
                        a.call(exchange);
                    });
                }
                pause(a, REFERENCE_SETTLES);
                a.call(read_registers);
            });
            a.set(select, 0);
            a.set(has_stalled, SO_FAR);
            // Mask the status word: a lead-off bit is meaningful only if sensing is on for its pin.
            let sensed = 0x1000 * held.at(LOFF_SENSP) + 0x10 * held.at(LOFF_SENSN);
            a.set(meaningful, sensed + nibble_mask);
            a.sum(inputs - board.channels);
        });

        let commands = |a: &mut Assembler, bytes: &[i32]| {
            a.call(select_chip);
            send(a, bytes);
            a.set(select, 0);
        };
        let start = a.routine("ads1299.start", |a| {
            commands(a, &[START, READ_CONTINUOUSLY]);
            a.strobe(Output::ClearConverted.word());
        });
        let stop = a.routine("ads1299.stop", |a| commands(a, &[STOP_READING, STOP]));

        let read = a.routine("ads1299.read", |a| {
            let (row, next_word) = (Word::global(BUFFER), Output::SpiWord.word());
            a.set(select, 1);
            a.set(next_word, 0);
            finish(a);
            a.set(status, Input::Spi.word() & meaningful);
            a.set(board.electrodes, SO_FAR);
            // `leads` masks the current channel's two lead-off bits; if either is set, the sample
            // becomes full scale. The mask is 0 for a host of release 0.1.0, which expects raw
            // counts.
            a.set(leads, 0x1010 * board.is_extended);
            a.index(0);
            a.repeat(inputs, |a| {
                a.set(next_word, 0);
                finish(a);
                a.set(row.indexed(), wanted * Input::Spi.word());
                let (full_scale, done) = (a.label(), a.label());
                a.jump_if(SO_FAR.equals(-Sample::MIN.counts()), full_scale);
                a.jump_if((status & leads).zero(), done);
                a.place(full_scale);
                a.set(row.indexed(), Sample::MAX.counts());
                a.place(done);
                a.sum(row.stepping());
                a.set(leads, leads + leads);
            });
            // CS must stay low for four of the chip's clocks after the last SCLK edge.
            a.sum(2 * board.megahertz);
            a.call(wait);
            a.set(select, 0);
            a.sum((status & nibble_mask) - 0xc0_0000);
        });

        Self {
            wanted,
            held,
            waited,
            has_stalled,
            set_up,
            start,
            stop,
            read,
        }
    }

    /// Fills `wanted` with the fixed settings, for a host that sends no register values.
    pub fn want_fixed_settings(&self, a: &mut Assembler) {
        let fixed = AdcSetup::FIXED.registers(0xff);
        let mut values = fixed.expect("the fixed settings are valid").values;
        values[ID] = 1;
        clear(a, self.wanted, REGISTERS);
        let mut last = 0;
        for (address, value) in values.into_iter().enumerate().filter(|it| it.1 != 0) {
            if std::mem::replace(&mut last, value) != value {
                a.sum(i32::from(value));
            }
            a.set(self.wanted.at(address), SO_FAR);
        }
    }
}
