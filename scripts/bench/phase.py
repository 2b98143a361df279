"""Measures the phases that the slow-wave trigger hits, with SciPy as the judge.

Run it as `python scripts/bench/phase.py DATA`, in the venv that `scripts/bench/run.sh` makes.
"""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

import spindle
from markdown_table import print_table
from recordings import EXCERPT_RATES, excerpt_samples

SLOW_BAND = (0.3, 1.5)
# These subjects of the UCD database were looked at when the model's spectrum was chosen.
SEEN = ("ucd002", "ucd005", "ucd010", "ucd018", "ucd022")


@dataclass(frozen=True)
class Night:
    """A signal in µV, and for each epoch whether it is N2 or N3."""

    samples: NDArray[np.float64]
    rate: float
    is_nrem: NDArray[np.bool_]
    epoch: float


@dataclass(frozen=True)
class Hits:
    """The triggers a minute of N2 and N3, and the mean and circular SD of their errors."""

    density: float
    mean: float
    spread: float


def dreams(data: Path) -> list[Night]:
    """Return the six excerpts, whose stages 0 to 2 are N3 and N2."""
    folder, nights = data / "dreams", []
    for number, rate in EXCERPT_RATES.items():
        stages = np.loadtxt(folder / f"Hypnogram_excerpt{number}.txt", skiprows=1)
        samples = excerpt_samples(folder, number, rate)
        nights.append(Night(samples, rate, np.isin(stages, [0, 1, 2]), 5))
    return nights


def staged(path: Path, sign: int = 1) -> Night:
    """Return a recording that has its stages beside it."""
    eeg = edfio.read_edf(path).signals[0]
    stages = np.loadtxt(path.with_name(f"{path.stem}_stages.txt"), dtype=str)
    return Night(sign * eeg.data, eeg.sampling_frequency, np.isin(stages, ["N2", "N3"]), 30)


def hits(
    nights: Sequence[Night],
    phase: float,
    band: tuple[float, float] = SLOW_BAND,
    lead: float = 0,
    amplitude: float | None = None,
) -> Hits:
    """Trigger on the nights. The truth is the Hilbert phase after a Butterworth, run both ways."""
    errors = []
    for night in nights:
        found = spindle.detect(
            night.samples,
            rate=night.rate,
            trigger_on="slow-wave",
            phase=phase,
            lead=lead,
            wave_amplitude=amplitude,
            refractory=5,
        )
        times = found.events.query("trial_type == 'trigger'")["onset"].to_numpy() + lead
        epochs = np.minimum(times // night.epoch, len(night.is_nrem) - 1).astype(int)
        sections = signal.butter(2, band, "band", fs=night.rate, output="sos")
        analytic = signal.hilbert(signal.sosfiltfilt(sections, night.samples))
        places = times[night.is_nrem[epochs]] * night.rate
        hit = np.interp(places, np.arange(len(analytic)), analytic)
        errors.append(np.angle(hit, deg=True) - phase)
    pooled = np.concatenate(errors)
    minutes = sum(night.is_nrem.sum() * night.epoch / 60 for night in nights)
    mean, spread = stats.circmean(pooled, 180, -180), stats.circstd(pooled, 180, -180)
    return Hits(len(pooled) / minutes, float(mean), float(spread))


def main() -> None:
    """Print the table."""
    warnings.simplefilter("ignore", spindle.SpindleWarning)
    data = Path(sys.argv[1])
    others = data / "model-labelled"
    unseen = [path for path in sorted(others.glob("ucd*.edf")) if path.stem not in SEEN]
    sets = {
        "DREAMS": dreams(data),
        "pyDYNAM-O": [staged(others / "dynamo.edf")],
        # Most of this database is upside down.
        "UCD, unseen": [staged(path, -1) for path in unseen],
    }
    rows = [["aim", "judged at", *sets]]
    for aim, phase, band, lead, amplitude in [
        ("the peak", 0, SLOW_BAND, 0.0, None),
        ("-45°", -45, SLOW_BAND, 0.0, None),
        ("-45°, `--wave-amplitude 32`", -45, SLOW_BAND, 0.0, 32),
        ("the trough", 180, SLOW_BAND, 0.0, None),
        ("the peak", 0, (0.5, 4.0), 0.0, None),
        ("the peak, `--lead 100ms`", 0, SLOW_BAND, 0.1, None),
    ]:
        found = [hits(nights, phase, band, lead, amplitude) for nights in sets.values()]
        cells = [f"{it.mean:+.0f}° ± {it.spread:.0f}°, {it.density:.1f}" for it in found]
        rows.append([aim, f"{band[0]:g}-{band[1]:g} Hz", *cells])
    note = "Mean error ± circular SD, and the triggers a minute of N2 and N3."
    print_table("The slow-wave trigger", rows, note)


if __name__ == "__main__":
    main()
