//! The probability that a scorer would mark an event, from the scores of `learned`'s network.
//!
//! A board reports no scores and the other methods have none, so they are worked out here again.

use crate::source::Source;
use crate::{Event, Kind, Plan, Result};
use spindle_model::arithmetic::Level;
use spindle_model::learned::frames::{Framer, Scorer, confidence, strength};
use spindle_model::learned::{FRAME, Weights};
use spindle_model::{Method, RATE, Sample};

/// A channel's unbroken signal, and the network's score at each of its frames.
struct Course {
    /// Seconds from the recording's start.
    start: f64,
    scores: Vec<Level>,
}

/// Gives each spindle its confidence, by the detector's own weights or else by the plan's.
pub(crate) fn add(plan: &Plan, source: &Source, events: &mut [Event]) -> Result<()> {
    let settings = plan.detector.settings();
    let weights = match settings.map(|settings| &settings.method) {
        Some(Method::Learned(parameters)) => parameters.weights.clone(),
        _ => plan.confidence_weights.clone().unwrap_or_default(),
    };
    let rate = settings.map_or(RATE, |settings| settings.rate);
    let channels = courses(source, &weights, rate)?;
    let judge = |event: &Event| {
        let courses = &channels[event.channel];
        let next = courses.partition_point(|course| course.start <= event.interval().middle());
        let course = courses[..next].last()?;
        let frame = |time: f64| ((time - course.start) * rate / FRAME as f64).round() as usize;
        let frames = frame(event.onset)..frame(event.interval().end);
        Some(confidence(&weights, strength(&weights, &course.scores, frames)?) as f32)
    };
    for event in events
        .iter_mut()
        .filter(|event| event.kind == Kind::Spindle)
    {
        event.confidence = judge(event);
    }
    Ok(())
}

fn courses(source: &Source, weights: &Weights, rate: f64) -> Result<Vec<Vec<Course>>> {
    let fresh = || (Framer::new(rate), Scorer::new(Some(weights)));
    let channels = source.channels().iter();
    let (mut stages, mut courses): (Vec<_>, Vec<_>) =
        channels.map(|_| (fresh(), Vec::new())).unzip();
    for block in source.blocks::<Sample>(rate)? {
        let block = block?;
        for (channel, run) in block.runs.iter().enumerate() {
            let (Some(run), courses) = (run, &mut courses[channel]) else {
                continue;
            };
            if run.offset == 0 {
                if !run.is_bridged {
                    stages[channel] = fresh();
                }
                let (start, scores) = (run.start, Vec::new());
                courses.push(Course { start, scores });
            }
            let (framer, scorer) = &mut stages[channel];
            scorer.set_gain(block.scale);
            let scores = framer
                .push(&block.channels[channel])
                .into_iter()
                .map(|energies| {
                    scorer.push(energies);
                    scorer.spindle()
                });
            if let Some(course) = courses.last_mut() {
                course.scores.extend(scores);
            }
        }
    }
    Ok(courses)
}
