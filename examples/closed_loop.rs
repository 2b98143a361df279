//! Feeds samples to the trigger as an amplifier's driver would, and says when to stimulate.
//!
//! ```sh
//! cargo run --example closed_loop
//! ```

use spindle::model::synthetic;
use spindle::{Kind, Stream, StreamOptions};

const RATE: f64 = 250.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut options = StreamOptions::default();
    (options.rate, options.own_rate) = (RATE, true);
    (options.trigger.trigger, options.guard) = (true, true);
    let mut stream = Stream::new(&["C3".into()], &options)?;

    // This stands in for an amplifier that delivers five samples at a time, in µV.
    let eeg = synthetic::eeg(1, RATE, 40.0);
    for packet in eeg.microvolts.chunks(5) {
        for event in stream.push(&[packet])? {
            match event.kind {
                Kind::Trigger => println!("{:.2} s: stimulate now", event.onset),
                _ => println!(
                    "{:.2} s: that was a spindle of {:.2} s",
                    event.onset, event.duration
                ),
            }
        }
    }
    Ok(())
}
