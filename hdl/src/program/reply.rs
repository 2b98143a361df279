//! Sends a reply: the header, the status, and a range of words from a table.

use super::memory::Memory;
use super::state::State;
use super::stream::Stream;
use crate::assembler::{Assembler, Compare, Routine, SO_FAR, Word, variables};
use crate::engine::instruction::PAGE;
use crate::port::Output;
use spindle_model::protocol::{Status, VERSION};

pub struct Reply {
    /// The header's kind and sequence number, already shifted to their bit positions.
    pub heading: Word,
    /// The number of data words to send.
    pub words: Word,
    /// Data word n is at `table + ((offset + n) & mask)`. A table that wraps must be whole pages.
    pub table: Word,
    pub offset: Word,
    pub mask: Word,
    pub send: Routine,
}

impl Reply {
    pub fn assemble(
        a: &mut Assembler,
        memory: &mut Memory,
        board: &State,
        stream: &Stream,
    ) -> Self {
        variables!(memory.globals() => heading, words, table, offset, mask, address, run);
        let send_word = Output::Send.word();
        let send = a.routine("reply.send", |a| {
            a.call(stream.sum_checksums);
            let fixed = i32::from(VERSION) << 24 | Status::WORDS as i32;
            a.set(send_word, heading + words + fixed);
            a.index(0);
            a.repeat(Status::WORDS as i32, |a| {
                a.set(send_word, board.session.stepping())
            });

            // The index wraps within a page, so send the data one page at a time.
            let more = a.here();
            a.when(words.not_zero(), |a| {
                a.set(address, table + (offset & mask));
                a.set(run, -(address & (PAGE as i32 - 1)) + PAGE as i32);
                a.when(words.under(run), |a| a.set(run, words));
                a.point(address);
                a.repeat(run, |a| a.set(send_word, Word::local(0).stepping()));
                a.set(offset, (offset + run).wrap());
                a.set(words, words - run);
                a.jump_if(SO_FAR.not_zero(), more);
            });
        });
        Self {
            heading,
            words,
            table,
            offset,
            mask,
            send,
        }
    }
}
