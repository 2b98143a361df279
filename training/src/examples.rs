//! What the networks are shown: the fixed-point model's inputs at a frame, and the right answer.

use crate::scored;
use crate::scored_recording::Stretch;
use fastrand::Rng;
use spindle_analysis::score::Interval;
use spindle_model::RATE;
use spindle_model::arithmetic::Level;
use spindle_model::learned::bands::SIGMA;
use spindle_model::learned::frames::Scorer;
use spindle_model::learned::inputs::{Input, SPINDLE, TRIGGER};
use spindle_model::learned::{DELAY, FRAME};

/// Most frames are plain background. One in so many is kept, and stands for the others.
const THINNING: f32 = 12.0;
/// A frame is not plain if sigma has risen by more than this, in log2.
const RISEN: f32 = 0.8;

#[derive(Clone, Copy)]
pub(crate) struct Example<const INPUTS: usize> {
    pub inputs: [f32; INPUTS],
    pub is_spindle: bool,
    pub weight: f32,
    /// Seconds from the recording's start.
    pub time: f32,
}

#[derive(Default)]
pub(crate) struct Examples {
    pub spindle: Vec<Example<{ SPINDLE.len() }>>,
    pub trigger: Vec<Example<{ TRIGGER.len() }>>,
}

impl Examples {
    /// Adds `share` of the examples that the scored time of a stretch has.
    pub fn draw(
        &mut self,
        stretch: &Stretch,
        marks: &[Interval],
        scored: &[Interval],
        share: f64,
        random: &mut Rng,
    ) {
        let mut levels = Scorer::new(&Default::default());
        for (frame, &energies) in stretch.frames.iter().enumerate() {
            levels.push(energies);
            let now = stretch.time(frame);
            let judged = now - (DELAY * FRAME + FRAME / 2) as f64 / RATE;
            if !levels.is_ready() || random.f64() >= share || !scored::holds(scored, judged) {
                continue;
            }
            let has_risen = |lag| levels.read(&[Input::Rise { track: SIGMA, lag }])[0] > RISEN;
            let spindle = example(
                &levels,
                &SPINDLE,
                (scored::holds(marks, judged), 1.0),
                judged,
            );
            self.spindle
                .extend(thinned(spindle, has_risen(DELAY - 4), random));
            if scored::holds(scored, now) {
                let trigger = example(&levels, &TRIGGER, trigger_answer(marks, now), now);
                self.trigger.extend(thinned(trigger, has_risen(0), random));
            }
        }
    }
}

fn example<const INPUTS: usize>(
    levels: &Scorer,
    inputs: &[Input; INPUTS],
    (is_spindle, weight): (bool, f32),
    time: f64,
) -> Example<INPUTS> {
    Example {
        inputs: levels.read(inputs).map(Level::to_num),
        is_spindle,
        weight,
        time: time as f32,
    }
}

fn thinned<const INPUTS: usize>(
    mut example: Example<INPUTS>,
    has_risen: bool,
    random: &mut Rng,
) -> Option<Example<INPUTS>> {
    if !example.is_spindle && !has_risen {
        example.weight *= if random.f32() * THINNING < 1.0 {
            THINNING
        } else {
            0.0
        };
    }
    (example.weight > 0.0).then_some(example)
}

/// The answer and its weight. A trigger is of use early in a spindle, so that is where it counts.
fn trigger_answer(marks: &[Interval], time: f64) -> (bool, f32) {
    /// The seconds of a spindle in which nothing shows yet, and those in which to fire.
    const UNSEEN: f64 = 0.1;
    const EARLY: f64 = 0.55;
    /// For so long after a spindle, evidence only prolongs the refractory time.
    const AFTERMATH: f64 = 0.4;
    const SLIGHT: f32 = 0.1;
    match scored::latest(marks, time) {
        Some(mark) if time < mark.end => match time - mark.start {
            ..UNSEEN => (true, 0.0),
            UNSEEN..EARLY => (true, 1.0),
            _ => (true, SLIGHT),
        },
        Some(mark) if time < mark.end + AFTERMATH => (false, SLIGHT),
        _ => (false, 1.0),
    }
}
