//! The instrument's main loop: it serves the ADC first, and the host in between.

use super::controls::Controls;
use super::layout::{FIRST_CHANNEL, GLOBALS, NAMES};
use super::memory::Memory;
use super::reply::Reply;
use super::requests::Requests;
use super::state::State;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Program, SO_FAR};
use crate::port::{Input, Output, flag};
use spindle_model::Settings;
use spindle_model::protocol::{Adc, Arming, Capability, Identity, WATCHDOG_SAMPLES};

pub fn assemble(channels: usize, megahertz: u32) -> Program {
    let mut assembler = Assembler::default();
    let a = &mut assembler;
    let memory = &mut Memory::new(GLOBALS, FIRST_CHANNEL);
    let power_up = a.label();
    a.jump(power_up);

    let board = &State::new(memory, channels, megahertz);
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
    a.section("idle");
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

    a.section("power_up");
    a.place(power_up);
    a.set(Output::Busy.word(), 1);
    a.set(Output::Select.word(), 0);
    let paper = Settings::default().registers();
    memory.power_up(a, &paper.expect("the paper's settings are valid"));
    a.set(board.channels, 1);
    a.call(stream.clear);
    a.call(stream.clear_checksums);
    a.jump(idle);

    assembler.finish(memory.size(channels), NAMES)
}

fn serve_adc(a: &mut Assembler, board: &State, stream: &Stream, controls: &Controls) {
    a.section("serve_adc");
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
