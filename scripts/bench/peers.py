"""Runs one peer with its default settings: `peers.py NAME OUT.json FILE.edf...`.

For each file it writes the spindles and the seconds that the detection call alone took. Each peer
is imported only when it runs, so that it does not count in another's memory.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

# Each spindle's start and end, in seconds.
Spans = list[tuple[float, float]]
Call = Callable[[], Spans]


def load_yasa(path: str, *, with_slow_waves: bool = False) -> Call:
    """Read the file, and return YASA's detection call, or its two calls."""
    yasa = import_module("yasa")
    signal = import_module("edfio").read_edf(path).signals[0]
    samples = signal.data.copy()

    def call() -> Spans:
        if with_slow_waves:
            yasa.sw_detect(samples, signal.sampling_frequency, coupling=True, verbose="error")
        found = yasa.spindles_detect(samples, signal.sampling_frequency, verbose="error")
        if found is None:
            return []
        table = found.summary()
        return list(zip(table["Start"], table["End"], strict=True))

    return call


def load_spindle(path: str) -> Call:
    """Read the file, and return the call of our own Python package on the array."""
    spindle = import_module("spindle")
    import_module("pandas")
    signal = import_module("edfio").read_edf(path).signals[0]
    samples = signal.data.copy()

    def call() -> Spans:
        table = spindle.detect(samples, rate=signal.sampling_frequency).events
        return list(zip(table["onset"], table["onset"] + table["duration"], strict=True))

    return call


def load_luna(path: str) -> Call:
    """Attach the file, and return Luna's detection call, which also reads the samples."""
    project = import_module("lunapi").proj()
    project.silence()
    night = project.inst(Path(path).stem)
    night.attach_edf(path)

    def call() -> Spans:
        night.eval("SPINDLES sig=C3 fc=13.5 per-spindle")
        table = night.table("SPINDLES", "CH_F_SPINDLE")
        return [] if table is None else list(zip(table["START"], table["STOP"], strict=True))

    return call


def load_wonambi(method: str, path: str) -> Call:
    """Read the file, and return the detection call of one of Wonambi's methods."""
    # Wonambi looks for this window where SciPy kept it until 1.13.
    signal = import_module("scipy.signal")
    vars(signal).setdefault("tukey", signal.windows.tukey)
    data = import_module("wonambi").Dataset(path).read_data()
    detector = import_module("wonambi.detect").DetectSpindle(method=method)
    return lambda: [(event["start"], event["end"]) for event in detector(data).events]


@dataclass(frozen=True)
class Peer:
    """A detector, and the package on PyPI that has it."""

    title: str
    package: str
    load: Callable[[str], Call]


PEERS = {
    "python": Peer("`spindle.detect`, on an array", "spindle-eeg", load_spindle),
    "yasa": Peer("YASA", "yasa", load_yasa),
    "yasa-slow": Peer("YASA with slow waves", "yasa", partial(load_yasa, with_slow_waves=True)),
    "luna": Peer("Luna, fc=13.5", "lunapi", load_luna),
    "moelle": Peer("Mölle 2011", "wonambi", partial(load_wonambi, "Moelle2011")),
    "a7": Peer("A7", "wonambi", partial(load_wonambi, "Lacourse2018")),
}


def main() -> None:
    """Run the peer that the command line names."""
    name, out, *paths = sys.argv[1:]
    results = []
    for path in paths:
        call = PEERS[name].load(path)
        start, cpu_start = time.perf_counter(), time.process_time()
        spans = call()
        seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
        results.append({"seconds": seconds, "cpu_seconds": cpu_seconds, "spindles": spans})
    Path(out).write_text(json.dumps(results, default=float), encoding="utf-8")


if __name__ == "__main__":
    main()
