"""Makes the review page of a synthetic night, prints its size, and takes the manual's screenshot.

Run it as `python scripts/bench/page.py SPINDLE docs/report.png`, with Chromium on the PATH.
"""

import os
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from markdown_table import print_table
from process import output

RATE = 256
EPOCH = 30
# One cycle of sleep, as stages and their epochs. Five make the night.
CYCLE = [("W", 8), ("N1", 12), ("N2", 50), ("N3", 46), ("N2", 34), ("R", 42)]
STAGES = [stage for stage, epochs in CYCLE for _ in range(epochs)] * 5
# For each stage: the RMS of its slow activity and of its alpha in µV, and its spindles a minute.
CHARACTER = {
    "W": (6, 8, 0),
    "N1": (10, 2, 0.5),
    "N2": (20, 1, 4),
    "N3": (45, 1, 2),
    "R": (9, 2, 0),
}


def night(seed: int) -> tuple[NDArray[np.float64], list[tuple[float, float]]]:
    """Return eight hours in µV, and each spindle's onset and duration."""
    random = np.random.default_rng(seed)
    slow, alpha, density = np.array([CHARACTER[stage] for stage in STAGES]).T

    def noise(band: list[float]) -> NDArray[np.float64]:
        sections = signal.butter(1, band, "band", fs=RATE, output="sos")
        filtered = signal.sosfilt(sections, random.standard_normal(len(STAGES) * EPOCH * RATE))
        return np.asarray(filtered / filtered.std())

    eeg = 7 * noise([0.5, 6])
    eeg += np.repeat(slow, EPOCH * RATE) * noise([0.6, 1.1])
    eeg += np.repeat(alpha, EPOCH * RATE) * noise([9.3, 9.9])
    spindles = []
    for start in range(0, len(STAGES) * EPOCH, 5):
        if random.random() < density[start // EPOCH] / 12:
            onset, duration = start + random.uniform(0, 3), random.uniform(0.6, 1.8)
            time = np.arange(int(duration * RATE)) / RATE
            burst = np.sin(np.pi * time / duration) * np.sin(
                2 * np.pi * random.normal(13.3, 0.7) * time
            )
            eeg[int(onset * RATE) :][: len(time)] += random.uniform(10, 28) * burst
            spindles.append((onset, duration))
    return eeg, spindles


def main() -> None:
    """Print the table, and write the screenshot."""
    spindle, picture = sys.argv[1], Path(sys.argv[2]).resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        eeg, spindles = night(0)
        labels = ["C3-M2"] + [f"E{number}" for number in range(2, 21)]
        signals = [edfio.EdfSignal(eeg, RATE, label=one, physical_dimension="uV") for one in labels]
        edfio.Edf(signals).write(folder / "night.edf")
        (folder / "stages.txt").write_text("\n".join(STAGES))
        (folder / "marks.txt").write_text("".join(f"{a:.3f}\t{b:.3f}\n" for a, b in spindles))
        page, rows = folder / "night.html", [["`spindle report`", "spindles", "page, MB"]]
        for title, options in {
            "20 channels": ["--channel", "all"],
            "one channel, with marks": ["--reference", str(folder / "marks.txt")],
        }.items():
            line = [str(folder / "night.edf"), "--hypnogram", str(folder / "stages.txt")]
            channels = options if "all" in options else []
            events = output([spindle, "detect", *line, *channels]).count("\n") - 1
            output([spindle, "report", *line, *options, "--out", page])
            rows.append([title, f"{events:,}", f"{page.stat().st_size / 1e6:.1f}"])
        print_table("Eight hours of synthetic EEG", rows, "All channels hold the same signal.")
        flags = ["--headless", "--disable-gpu", "--disable-background-networking"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        flags += [f"--user-data-dir={folder / 'profile'}", "--window-size=1300,1400"]
        address = f"{page.as_uri()}#show=hit&at=7000"
        output(["chromium", *flags, "--hide-scrollbars", f"--screenshot={picture}", address])


if __name__ == "__main__":
    main()
