//! The instrument's main loop: it serves the ADC first, and the host in between.

use super::ads1299::Ads1299;
use super::memory::Memory;
use super::reply::Reply;
use super::requests::Requests;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Program, Routine, SO_FAR, Word};
use crate::engine::instruction::PAGE;
use crate::port::{Input, Output, flag};
use spindle_model::Settings;
use spindle_model::protocol::{
    Adc, Arming, Capability, Counters, Entry, HISTORY_WORDS, Identity, LOG_ENTRIES, Status,
    WATCHDOG_SAMPLES,
};
use spindle_model::registers::address;

const GLOBALS: usize = address::END;
/// A request's words, or a row from the ADC.
pub(super) const BUFFER: usize = GLOBALS + PAGE;
pub(super) const TRIGGER_QUEUE: usize = BUFFER + PAGE;
pub(super) const LOG: usize = TRIGGER_QUEUE + PAGE;
pub(super) const HISTORY: usize = LOG + Entry::WORDS * LOG_ENTRIES;
pub(super) const FIRST_CHANNEL: usize = HISTORY + HISTORY_WORDS;

/// The words that describe the board as a whole.
pub(super) struct Board {
    pub session: Word,
    pub clock: Word,
    pub records: Word,
    pub checksum: Word,
    pub adc: Word,
    pub arming: Word,
    pub electrodes: Word,
    pub damaged: Word,
    pub refused: Word,
    pub overflows: Word,
    pub overruns: Word,
    /// The channels that run.
    pub channels: Word,
    /// The samples that the ADC is still to give, or 0 for no end.
    pub remaining: Word,
    /// The samples since the last request.
    pub quiet: Word,
    /// Some channel has evidence.
    pub spindle: Word,
    pub most_channels: i32,
    pub megahertz: i32,
}

impl Board {
    fn new(memory: &mut Memory, most_channels: usize, megahertz: u32) -> Self {
        let [session, clock, records, checksum, adc, arming, electrodes] =
            memory.globals::<{ Status::WORDS }>();
        let [damaged, refused, overflows, overruns] = memory.globals::<{ Counters::WORDS }>();
        let [remaining, quiet, spindle] = memory.globals();
        Self {
            session,
            clock,
            records,
            checksum,
            adc,
            arming,
            electrodes,
            damaged,
            refused,
            overflows,
            overruns,
            channels: memory.globals::<1>()[0],
            remaining,
            quiet,
            spindle,
            most_channels: most_channels as i32,
            megahertz: megahertz as i32,
        }
    }

    fn disarm(&self, a: &mut Assembler) {
        a.set(self.arming, Arming::Disarmed as i32);
        a.set(Output::Arm.word(), SO_FAR);
    }
}

pub(super) struct Controls {
    pub adc: Ads1299,
    /// Disarms, and stops the ADC if it runs.
    pub stop: Routine,
}

impl Controls {
    fn assemble(a: &mut Assembler, memory: &mut Memory, board: &Board) -> Self {
        let adc = Ads1299::assemble(a, memory, board);
        let stop = a.routine(|a| {
            board.disarm(a);
            a.when(board.adc.equals(Adc::Running as i32), |a| {
                a.call(adc.stop);
                a.set(board.adc, Adc::Finished as i32);
            });
        });
        Self { adc, stop }
    }

    /// Ends the stream.
    pub fn finish(&self, a: &mut Assembler, stream: &Stream) {
        for routine in [self.stop, stream.flush, stream.clear] {
            a.call(routine);
        }
    }
}

pub fn assemble(channels: usize, megahertz: u32) -> Program {
    let mut assembler = Assembler::default();
    let a = &mut assembler;
    let memory = &mut Memory::new(GLOBALS..BUFFER, FIRST_CHANNEL);
    let power_up = a.label();
    a.jump(power_up);

    let board = &Board::new(memory, channels, megahertz);
    let stream = &Stream::assemble(a, memory, board);
    let controls = &Controls::assemble(a, memory, board);
    let reply = &Reply::assemble(a, memory, board, stream);
    let identity = Identity {
        channels: channels as u32,
        methods: stream.methods,
        capabilities: Capability::ALL,
        clock_hz: megahertz * 1_000_000,
    };
    let requests = Requests {
        board,
        stream,
        controls,
        reply,
        identity: memory.table(identity.words().map(u32::cast_signed)),
    };

    let flags = Input::Flags.word();
    let idle = a.here();
    a.set(Output::Busy.word(), 0);
    a.do_while(|_| (), (flags & (flag::CONVERTED | flag::REQUEST)).zero());
    a.set(Output::Busy.word(), 1);
    a.either(
        (flags & flag::CONVERTED).not_zero(),
        |a| serve_adc(a, board, stream, controls),
        |a| requests.serve(a, memory),
    );
    a.jump(idle);

    a.place(power_up);
    a.set(Output::Busy.word(), 1);
    a.set(Output::Select.word(), 0);
    let paper = Settings::default().registers();
    memory.power_up(a, &paper.expect("the paper's settings are valid"));
    a.set(board.channels, 1);
    a.call(stream.clear);
    a.call(stream.clear_checksums);
    a.jump(idle);

    Program {
        instructions: assembler.finish(),
        memory_words: memory.size(channels),
    }
}

fn serve_adc(a: &mut Assembler, board: &Board, stream: &Stream, controls: &Controls) {
    let (end, done) = (a.label(), a.label());
    let running = board.adc.equals(Adc::Running as i32);
    let overrun = (Input::Flags.word() & flag::OVERRUN).not_zero();
    a.when_all([overrun, running.clone()], |a| a.increment(board.overruns));
    a.strobe(Output::ClearConverted.word());
    a.jump_if(!running.clone(), done);
    a.call(controls.adc.read);
    a.jump_if(!running, end);

    a.when(board.arming.equals(Arming::Attended as i32), |a| {
        a.increment(board.quiet);
        a.when(SO_FAR.at_least(WATCHDOG_SAMPLES as i32), |a| {
            board.disarm(a)
        });
    });
    a.set(stream.cursor, 0);
    a.call(stream.push);

    a.jump_if(board.remaining.zero(), done);
    a.set(board.remaining, (SO_FAR - 1).wrap());
    a.jump_if(SO_FAR.not_zero(), done);
    a.place(end);
    controls.finish(a, stream);
    a.place(done);
}
