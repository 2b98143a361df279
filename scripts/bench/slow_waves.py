"""Holds spindle's slow waves against YASA's, and its phases against SciPy's.

Run it as `python scripts/bench/slow_waves.py DATA`, in the venv that `scripts/bench/run.sh` makes.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np
import yasa
from numpy.typing import NDArray
from scipy import signal

import spindle
from markdown_table import print_table
from recordings import EXCERPT_RATES, excerpt_samples

Samples = NDArray[np.float64]


def recordings(data: Path) -> Iterator[tuple[str, Samples, int]]:
    """Yield each recording's name, microvolts and rate."""
    for number, rate in EXCERPT_RATES.items():
        yield f"DREAMS {number}", excerpt_samples(data / "dreams", number, rate), rate
    night = edfio.read_edf(data / "model-labelled" / "dynamo.edf").signals[0]
    yield "pyDYNAM-O", night.data.copy(), round(night.sampling_frequency)


def slow_bands(samples: Samples, rate: int) -> list[Samples]:
    """Return the slow band by YASA's FIR, and by a Butterworth filter run both ways."""
    taps = signal.firwin(int(16.5 * rate) | 1, [0.2, 1.6], pass_zero=False, fs=rate)
    sections = signal.butter(2, [0.3, 1.5], "band", fs=rate, output="sos")
    return [
        signal.oaconvolve(samples - samples.mean(), taps, "same"),
        signal.sosfiltfilt(sections, samples),
    ]


def compare(name: str, samples: Samples, rate: int) -> list[str]:
    """Return one recording's row."""
    found = spindle.detect(samples, rate=rate, slow_waves=True)
    theirs = yasa.sw_detect(samples, rate, verbose="error").summary()[["Start", "End"]]
    marks = theirs.set_axis(["onset", "end"], axis=1)
    figures = spindle.score(found, marks, type="slow_wave")
    coupled = found.events.dropna(subset="so_phase")
    times = np.arange(len(samples)) / rate
    errors = []
    for band in slow_bands(samples, rate):
        analytic = np.interp(coupled["peak_time"], times, signal.hilbert(band))
        turns = analytic * np.exp(-1j * np.radians(coupled["so_phase"]))
        errors.append(f"{np.median(np.abs(np.angle(turns, deg=True))):.1f}")
    counts = [figures["detections"], figures["marks"], len(coupled)]
    return [name, *map(str, counts), f"{figures['by_event']['f1']:.3f}", *errors]


def main() -> None:
    """Print the table."""
    warnings.simplefilter("ignore", spindle.SpindleWarning)
    heading = ["recording", "waves", "YASA's", "coupled", "F1", "FIR, °", "Butterworth, °"]
    rows = [compare(*recording) for recording in recordings(Path(sys.argv[1]))]
    print_table("Slow waves", [heading, *rows], "Phase errors are medians.")


if __name__ == "__main__":
    main()
