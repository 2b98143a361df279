//! Blocks against the model in RustHDL's own simulator.

use crate::rig::{Rig, design};
use fastrand::Rng;
use rust_hdl::prelude::ToBits;
use spindle_hdl::{Design, Link, Log2};
use spindle_model::protocol::{Decoder, Frame, slip};
use spindle_model::{ProbePoint, arithmetic};
use spindle_testbench::{RustHdl, cycle};
use spindle_testkit::stimuli;

#[test]
fn every_stage_of_teager() {
    let design = Design {
        cycles_per_bit: 4,
        channels: 1,
        ..design()
    };
    let mut rig = Rig::new(&design, RustHdl::new(&design));
    let registers = stimuli::quick(Some(Default::default()))
        .registers()
        .unwrap();
    let mut model = rig.load(&registers, 1, 0);
    let records = rig.stream(&mut model, &[stimuli::eeg(2, 2.2, 3.5)]);
    assert_eq!(records.len(), 2, "a trigger and its spindle");
    let stages = &model.checksums()[0].0[..=ProbePoint::Zone as usize];
    assert!(!stages.contains(&0), "a stage saw nothing: {stages:?}");
}

#[test]
fn log2() {
    let mut block = Log2::default();
    let mut random = Rng::with_seed(1);
    let edges = (0..32).flat_map(|bit| [-1, 0, 1].map(|step| (1i32 << bit).wrapping_add(step)));
    for value in edges.chain((0..2_000).map(|_| random.i32(..) >> random.u32(..32))) {
        (block.value.next, block.start.next) = (value.cast_unsigned().to_bits(), true);
        cycle(&mut block, |block| &mut block.clock);
        assert_eq!(
            block.level.val().to_u32() as i32,
            arithmetic::log2(value).to_bits(),
            "{value}"
        );
    }
}

/// With its pins joined, the link hears its own frames, and so does the model's decoder.
#[test]
fn the_link_frames_words_as_the_model_does() {
    const CYCLES_PER_BIT: usize = 4;
    let awkward = u32::from_le_bytes([slip::END, slip::ESCAPE, slip::ESCAPED_END, slip::END]);
    let frames = [vec![], vec![awkward, 0, u32::MAX]].map(|words| Frame {
        version: slip::ESCAPE,
        sequence: slip::END,
        kind: 3,
        words,
    });
    let words = frames.iter().flat_map(|frame| {
        let header = [
            frame.words.len() as u8,
            frame.kind,
            frame.sequence,
            frame.version,
        ];
        [u32::from_le_bytes(header)]
            .into_iter()
            .chain(frame.words.clone())
    });
    let sent: Vec<_> = words.collect();

    let mut link = Link::new(CYCLES_PER_BIT as u8);
    let (mut line, mut received) = (Vec::new(), Vec::new());
    for time in 0..2_500 {
        link.send.next = time < sent.len();
        link.word.next = sent.get(time).copied().unwrap_or(0).to_bits();
        link.rx.next = line.last().copied().unwrap_or(true);
        link.take.next = link.request.val();
        received.extend(link.request.val().then(|| link.received.val().to_u32()));
        cycle(&mut link, |link| &mut link.clock);
        line.push(link.tx.val());
    }
    assert_eq!(received, sent);

    let (mut decoder, mut decoded, mut rest) = (Decoder::default(), Vec::new(), &line[..]);
    while let Some(start) = rest.iter().position(|&level| !level) {
        let bit = |number: usize| u8::from(rest[start + (number + 1) * CYCLES_PER_BIT]) << number;
        decoded.extend(decoder.push((0..8).map(bit).sum()).map(Result::unwrap));
        rest = &rest[start + 9 * CYCLES_PER_BIT..];
    }
    assert_eq!(decoded, frames);
}
