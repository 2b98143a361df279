"""Plot a night for a paper: the hypnogram, spindle density, and spindles' slow-wave phases.

python plot_night.py NIGHT.edf STAGES FIGURE.pdf
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import spindle

# From the top of the hypnogram down.
STAGES = ["W", "R", "N1", "N2", "N3"]


def main(recording: str, hypnogram: str, out: str) -> None:
    """Write the figure. The hypnogram file has one stage per line, for each 30 s epoch."""
    found = spindle.detect(recording, method="learned", hypnogram=hypnogram, slow_waves=True)
    spindles = found.events.query("trial_type == 'spindle' and stage in ['N2', 'N3']")
    stages = np.loadtxt(hypnogram, dtype=str)
    minutes = np.arange(len(stages) + 1) / 2

    figure, axes = plt.subplot_mosaic(
        [["stages", "phase"], ["density", "phase"]],
        per_subplot_kw={"phase": {"projection": "polar"}},
        width_ratios=[2.5, 1],
        figsize=(8, 3.2),
        layout="constrained",
    )
    axes["stages"].stairs([STAGES.index(stage) for stage in stages], minutes, baseline=None)
    axes["stages"].set_yticks(range(len(STAGES)), STAGES)
    axes["stages"].invert_yaxis()
    axes["stages"].sharex(axes["density"])
    axes["density"].hist(spindles["onset"] / 60, bins=range(int(minutes[-1]) + 1), rwidth=0.85)
    axes["density"].set(xlabel="Time (min)", ylabel="Spindles / min")
    phases = np.radians(spindles["so_phase"].dropna())
    axes["phase"].hist(phases, bins=18, range=(-np.pi, np.pi))
    axes["phase"].set_xticks(np.radians([0, 90, 180, 270]), ["peak", "falling", "trough", "rising"])
    axes["phase"].tick_params(pad=10, labelleft=False)
    axes["phase"].set_title(f"{len(phases)} spindles on slow waves", fontsize="medium")
    figure.savefig(out, dpi=120, bbox_inches="tight")
    sys.stdout.write(f"{out}: {len(spindles)} spindles in N2 and N3\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
