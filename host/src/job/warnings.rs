//! Why a night's result may not be what the user expects.

use spindle_analysis::{Coverage, Detector, Night, Note, Plan};

/// With less signal than this, in seconds, a detector spends much of it learning the background.
const SHORT: f64 = 20.0;

pub(super) fn warnings(plan: &Plan, night: &Night) -> Vec<Note> {
    let advice = match plan.source.is_inverted {
        true => "leave out --invert",
        false => "add --invert",
    };
    let mut warnings = plan.substitutions.clone();
    if plan.wall_clock && night.wall_clock.at(0.0).is_none() {
        warnings.push("it has no notes of a computer's clock, so `wall_clock` is n/a".into());
    }
    for (index, channel) in night.channels.iter().enumerate() {
        warnings.extend(lack_of_signal(channel));
        if let Detector::Model(setup) = &plan.detector {
            let hum = channel.hum.warning(&channel.label, setup);
            warnings.extend(hum.map(|note| note.text));
        }
        warnings.extend(night.looks_inverted(index).then(|| {
            format!(
                "{} looks inverted: its sigma activity rises as its slow waves fall. That turns \
             every phase by 180°; check the montage and, if it is so, {advice}",
                channel.label
            )
        }));
    }
    let path = plan.source.recording().path().display();
    let warning = |text| Note::warning(format!("{path}: {text}"));
    warnings.iter().map(warning).collect()
}

/// Why a channel may have fewer events than the user expects.
fn lack_of_signal(channel: &Coverage) -> Option<String> {
    let label = &channel.label;
    let parts = channel.analysed.iter().map(|part| part.duration());
    let left_out: f64 = channel.left_out.iter().map(|part| part.duration()).sum();
    if channel.analysed.is_empty() && left_out > 0.0 {
        Some(format!(
            "{label} is flat or clipped throughout, so nothing was analysed; check --channel and --unit"
        ))
    } else if left_out > 0.0 {
        Some(format!(
            "{left_out:.1} s of {label} are flat or clipped, and were left out"
        ))
    } else {
        let longest = parts.fold(0.0, f64::max);
        (longest < SHORT).then(|| format!(
            "{label} has at most {longest:.1} s of unbroken signal, and a detector needs several seconds of background first"
        ))
    }
}
