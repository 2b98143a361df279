//! Acquisition from the ADC: reads each sample, logs the marker's edges, and restarts a stalled
//! chip.

use super::controls::{Controls, STALL};
use super::layout::{BUFFER, HISTORY};
use super::memory::Memory;
use super::state::State;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Label, SO_FAR, Word, variables};
use crate::port::{Input, Output, flag};
use spindle_model::Sample;
use spindle_model::protocol::{
    ADC_CHANNELS, Adc, Arming, EntryKind, HISTORY_WORDS, WATCHDOG_SAMPLES,
};

/// The extra sample periods that the ADC's decimation filter needs to settle after START.
const FILTER_SETTLES: i32 = 3;

/// Two handlers that the main loop jumps to. Both end by jumping back to its start.
pub struct Acquisition {
    /// Handles a new sample from the ADC.
    pub converted: Label,
    /// Handles a timeout of the wait for a sample.
    pub timed_out: Label,
}

impl Acquisition {
    pub fn assemble(
        a: &mut Assembler,
        memory: &mut Memory,
        board: &State,
        stream: &Stream,
        controls: &Controls,
        idle: Label,
    ) -> Self {
        variables!(memory.globals() => value, channel, place, level);
        let (adc, log, flags) = (&controls.adc, &stream.log, Input::Flags.word());
        let row = Word::global(BUFFER);
        let running = board.adc.equals(Adc::Running as i32);

        // Copies the row (one sample of each channel) to the history ring. It runs after
        // `stream.push` has advanced the clock, so the row's number is `clock - 1`.
        let keep_row = a.routine("acquisition.keep_row", |a| {
            a.set(channel, 0);
            a.repeat(board.channels, |a| {
                a.index(channel);
                a.set(value, row.indexed());
                let first = board.channels * board.clock - board.channels;
                a.set(place, (first + channel).wrap());
                a.set(place, place & (HISTORY_WORDS as i32 - 1));
                a.point(place);
                a.set(Word::local(HISTORY).indexed(), value);
                a.increment(channel);
            });
        });
        let take_row = |a: &mut Assembler| {
            a.set(stream.cursor, 0);
            a.call(stream.push);
            a.call(keep_row);
        };
        // Toggles the stored marker level, and logs the edge.
        let edge = a.routine("acquisition.edge", |a| {
            log.set_kind(a, EntryKind::MarkerFall);
            a.set(board.marker, -(board.marker - flag::MARKER));
            a.when(SO_FAR.not_zero(), |a| {
                log.set_kind(a, EntryKind::MarkerRise)
            });
            a.set(log.onset, (board.clock - 1).wrap());
            a.set(log.length, 0);
            a.set(log.channel, SO_FAR);
            a.call(log.append);
        });
        let follow_marker = |a: &mut Assembler| {
            a.set(level, flags & flag::MARKER);
            let compare = |a: &mut Assembler| {
                // A pulse between two samples leaves the level unchanged, but has two edges to log.
                let pulsed = (flags & flag::MARKER_MOVED).not_zero();
                a.when_all([level.equals(board.marker), pulsed], |a| a.call(edge));
                a.when(!level.equals(board.marker), |a| a.call(edge));
            };
            a.either(
                board.marker.negative(),
                |a| a.set(board.marker, level),
                compare,
            );
        };
        let may_restart = [
            running.clone(),
            board.arming.equals(Arming::Alone as i32),
            board.is_extended.not_zero(),
        ];

        a.section("serve_adc");
        let (converted, restart, end) = (a.here(), a.label(), a.label());
        let overrun = (flags & flag::OVERRUN).not_zero();
        a.when_all([overrun, running.clone()], |a| a.increment(board.overruns));
        a.strobe(Output::ClearConverted.word());
        a.jump_if(!running.clone(), idle);
        a.call(adc.read);
        a.when(SO_FAR.not_zero(), |a| {
            a.set(adc.waited, 1);
            a.set(adc.has_stalled, SO_FAR);
            a.when_all(may_restart.clone(), |a| a.jump(restart));
            a.set(board.adc, Adc::Lost as i32);
            a.jump(end);
        });
        a.when(board.arming.equals(Arming::Attended as i32), |a| {
            a.increment(board.quiet);
            a.when(SO_FAR.at_least(WATCHDOG_SAMPLES as i32), |a| {
                board.disarm(a)
            });
        });
        take_row(a);
        Controls::expect_sample(a, board);
        a.when(board.is_extended.not_zero(), follow_marker);
        a.jump_if(board.remaining.zero(), idle);
        a.set(board.remaining, (SO_FAR - 1).wrap());
        a.jump_if(SO_FAR.not_zero(), idle);
        a.place(end);
        controls.finish(a, stream);
        a.jump(idle);

        // The samples missed during a restart are fed in as rests, so that the sample clock stays
        // close to real time.
        a.section("restart_adc");
        let timed_out = a.here();
        a.when(running, |a| a.set(adc.has_stalled, 1));
        a.when_all(may_restart, |a| {
            a.set(adc.waited, STALL);
            a.place(restart);
            a.set(Output::Busy.word(), 1);
            a.call(adc.set_up);
            a.set(level, SO_FAR);
            a.set(log.onset, board.clock);
            a.set(log.length, adc.waited + FILTER_SETTLES);
            a.set(adc.waited, SO_FAR);
            a.set(log.channel, 0);
            log.set_kind(a, EntryKind::AdcRestarted);
            a.call(log.append);
            a.index(0);
            a.sum(Sample::REST.counts());
            a.repeat(ADC_CHANNELS as i32, |a| a.strobe(row.stepping()));
            let rest = |a: &mut Assembler| {
                take_row(a);
                a.set(adc.waited, adc.waited - 1);
            };
            a.do_while(rest, SO_FAR.not_zero());
            a.when(!level.negative(), |a| a.call(adc.start));
        });
        Controls::expect_sample(a, board);
        a.jump(idle);

        Self {
            converted,
            timed_out,
        }
    }
}
