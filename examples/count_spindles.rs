//! Prints the number of spindles, and their density per minute, in each sleep stage of a night.
//!
//! ```sh
//! cargo run --example count_spindles demo/night.edf demo/stages.txt
//! ```

use spindle::Options;
use spindle::options::MethodOptions;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let recording = arguments
        .next()
        .ok_or("give a recording, and then its hypnogram")?;
    let mut options = Options::default();
    options.method = MethodOptions::named("learned");
    options.stages.hypnogram = arguments.next().map(Into::into);

    let findings = spindle::detect(&recording, &options)?;
    for row in findings.night.summary() {
        if let Some(density) = row.density() {
            let stage = row.stage.map_or("all", |stage| stage.name());
            println!("{stage}: {} spindles, {density:.1} a minute", row.count);
        }
    }
    Ok(())
}
