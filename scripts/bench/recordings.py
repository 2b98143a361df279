"""Makes the benchmark's EDF files from the DREAMS excerpts, whose licence keeps them out of git."""

import json
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

EXCERPT_RATES = {1: 100, 2: 200, 3: 50, 4: 200, 5: 200, 6: 200}
EXCERPT_SECONDS = 1800
LABELS = ("C3", "C4", "F3", "F4", "P3", "P4", "O1", "O2")
RANGE_MICROVOLTS = 2000
# The rate and the range of a file that `spindle listen` records.
ADC_RATE = 250
ADC_MICROVOLTS = 187_485


@cache
def excerpt_samples(dreams: Path, number: int, rate: int) -> NDArray[np.float64]:
    """Return an excerpt in microvolts at `rate`."""
    stored = EXCERPT_RATES[number]
    path = dreams / f"excerpt{number}.txt"
    samples = np.loadtxt(path, skiprows=1, max_rows=EXCERPT_SECONDS * stored)
    return np.asarray(resample_poly(samples, rate, stored))


@dataclass(frozen=True)
class Recordings:
    """Writes each file into `folder` the first time that it is asked for."""

    dreams: Path
    folder: Path

    def excerpt(self, number: int) -> Path:
        """Return one excerpt at 256 Hz."""
        return self._written(f"excerpt{number}", [[number]], 256)

    def marks(self, number: int) -> list[Path]:
        """Return the two scorers' files for an excerpt."""
        return [self.dreams / f"Visual_scoring{scorer}_excerpt{number}.txt" for scorer in (1, 2)]

    def night(self, hours: int = 8, rate: int = 256, channels: int = 1) -> Path:
        """Return the six excerpts end to end, over and over; each channel starts one later."""
        numbers = [
            [(channel + part) % len(EXCERPT_RATES) + 1 for part in range(2 * hours)]
            for channel in range(channels)
        ]
        return self._written(f"{hours}h-{rate}Hz-{channels}ch", numbers, rate)

    def session(self, *, guard: bool) -> Path:
        """Return the 8-hour night as `spindle listen` would have recorded it."""
        path = self.folder / f"session-{'guarded' if guard else 'plain'}.bdf"
        if not path.exists():
            settings: dict[str, object] = {"rate": ADC_RATE, "method": {"teager": {}}}
            if guard:
                settings["guard"] = {"flat": 1.5, "artefact": 500, "settling": 2.5}
            signal = edfio.BdfSignal(
                edfio.read_edf(self.night(rate=ADC_RATE)).signals[0].data,
                ADC_RATE,
                label=LABELS[0],
                physical_dimension="uV",
                physical_range=(-ADC_MICROVOLTS, ADC_MICROVOLTS),
            )
            note = edfio.EdfAnnotation(0, None, f"spindle-live 2 {json.dumps(settings)}")
            partial = path.with_suffix(".part")
            edfio.Bdf([signal], annotations=[note]).write(partial)
            partial.rename(path)
        return path

    def cohort(self, nights: int) -> Path:
        """Return a folder of copies of the 8-hour night."""
        folder = self.folder / f"cohort-{nights}"
        folder.mkdir(parents=True, exist_ok=True)
        for index in range(nights):
            shutil.copyfile(self.night(), folder / f"night{index:02}.edf")
        return folder

    def _written(self, name: str, channels: list[list[int]], rate: int) -> Path:
        path = self.folder / f"{name}.edf"
        if not path.exists():
            labels = [*LABELS, *(f"E{number}" for number in range(len(LABELS), len(channels)))]
            signals = [
                edfio.EdfSignal(
                    np.concatenate([excerpt_samples(self.dreams, one, rate) for one in numbers]),
                    rate,
                    label=label,
                    physical_dimension="uV",
                    physical_range=(-RANGE_MICROVOLTS, RANGE_MICROVOLTS),
                )
                for label, numbers in zip(labels, channels, strict=False)
            ]
            self.folder.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(".part")
            edfio.Edf(signals).write(partial)
            partial.rename(path)
        return path
