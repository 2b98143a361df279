//! The columns that `--slow-waves` adds.

use super::measures::Measure;
use spindle_analysis::slow_waves::{Coupling, Couplings, FEWEST_FOR_COUPLING};
use spindle_recording::Column;

/// Additions to the descriptions of the standard columns, for what they mean in a slow wave's row.
const REMARKS: [(&str, &str); 6] = [
    ("trial_type", "or slow_wave"),
    ("peak_time", "of a slow wave, its positive peak"),
    ("frequency", "of a slow wave, 1 / duration"),
    ("peak_to_peak", "of a slow wave, in its own band"),
    ("rms", "of a slow wave, in its own band"),
    ("symmetry", "of a slow wave, that of its positive peak"),
];

pub(super) fn add_remarks(columns: &mut [Column]) {
    for column in columns {
        let name = column.name.trim_start_matches("mean_");
        let remark = REMARKS.iter().find(|remark| remark.0 == name);
        (column.description).extend(remark.map(|remark| format!("; {}", remark.1)));
    }
}

pub(super) fn phase_column() -> Column {
    let description = "The slow wave's phase at a spindle's peak_time: 0 at the positive peak, \
                       180 or -180 at the trough, negative while the wave rises";
    Column::new("so_phase", description, Some("deg"))
}

pub(super) fn wave_measures() -> [Measure; 3] {
    [
        Measure {
            names: ["trough_amplitude", "mean_trough_amplitude"],
            description: "A slow wave's lowest value in its band".into(),
            unit: Some("uV"),
            decimals: [2, 2],
            of_event: |event| Some(event.wave()?.trough),
            mean: |means| means.trough,
        },
        Measure {
            names: ["peak_amplitude", "mean_peak_amplitude"],
            description: "A slow wave's highest value in its band".into(),
            unit: Some("uV"),
            decimals: [2, 2],
            of_event: |event| Some(event.wave()?.peak),
            mean: |means| means.peak,
        },
        Measure {
            names: ["slope", "mean_slope"],
            description:
                "The trough's depth divided by the time from the trough to the rising zero \
                 crossing"
                    .into(),
            unit: Some("uV/s"),
            decimals: [1, 1],
            of_event: |event| Some(event.wave()?.slope),
            mean: |means| means.slope,
        },
    ]
}

/// The summary's column for how far the phases of triggers scatter.
pub(super) fn spread_column() -> Column {
    let description = "The circular standard deviation of so_phase";
    Column::new("so_phase_sd", description, Some("deg"))
}

/// One figure of the coupling, which has a column for all, for slow and for fast spindles.
struct Figure {
    names: [&'static str; 3],
    description: &'static str,
    unit: Option<&'static str>,
    decimals: usize,
    get: fn(Coupling) -> Option<f64>,
}

macro_rules! by_speed {
    ($name:literal) => {
        [$name, concat!($name, "_slow"), concat!($name, "_fast")]
    };
}

const FIGURES: [Figure; 7] = [
    Figure {
        names: by_speed!("coupled"),
        description: "Number whose peak lies within a slow wave",
        unit: None,
        decimals: 0,
        get: |coupling| Some(coupling.coupled as f64),
    },
    Figure {
        names: by_speed!("coupled_share"),
        description: "Share whose peak lies within a slow wave",
        unit: None,
        decimals: 3,
        get: |coupling| coupling.share,
    },
    Figure {
        names: by_speed!("chance_share"),
        description: "Coupled share expected by chance, if each spindle fell at a random time \
                      in its sleep stage",
        unit: None,
        decimals: 3,
        get: |coupling| coupling.chance,
    },
    Figure {
        names: by_speed!("mean_so_phase"),
        description: "The circular mean of so_phase",
        unit: Some("deg"),
        decimals: 1,
        get: |coupling| coupling.mean_phase,
    },
    Figure {
        names: by_speed!("resultant_length"),
        description: "Mean resultant length of so_phase, from 0 (uniform) to 1 (all equal)",
        unit: None,
        decimals: 3,
        get: |coupling| coupling.resultant_length,
    },
    Figure {
        names: by_speed!("phase_consistency"),
        description: "Pairwise phase consistency, which is not biased by the number of spindles",
        unit: None,
        decimals: 3,
        get: |coupling| coupling.consistency,
    },
    Figure {
        names: by_speed!("coupling_p"),
        description: "Permutation p-value of the resultant length, with each spindle moved \
                      to a random time in its slow wave",
        unit: None,
        decimals: 3,
        get: |coupling| coupling.p_value,
    },
];

/// Each column of the coupling, its decimals, and how it is read.
pub(super) fn coupling_columns()
-> impl Iterator<Item = (Column, usize, impl Fn(Couplings) -> Option<f64>)> {
    let groups = ["All", "Slow", "Fast"].into_iter().enumerate();
    groups.flat_map(|(speed, group)| {
        FIGURES.map(|figure| {
            let description = format!(
                "{group} spindles. {}. Shares and phases need at least {FEWEST_FOR_COUPLING} \
                 spindles",
                figure.description
            );
            let column = Column::new(figure.names[speed], description, figure.unit);
            let get = move |each: Couplings| (figure.get)([each.all, each.slow, each.fast][speed]);
            (column, figure.decimals, get)
        })
    })
}
