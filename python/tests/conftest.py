"""One night of synthetic EEG, as an array and as a file, and a way to run the command."""

import io
import subprocess
import sys

import edfio
import numpy as np
import pandas as pd
import pytest

RATE = 200
SECONDS = 300


def synthetic(seed):
    """Return noise in µV with a spindle every 9 s, each on a slow wave."""
    time = np.arange(RATE * SECONDS) / RATE
    microvolts = 3 * np.random.default_rng(seed).standard_normal(len(time))
    for middle in np.arange(12 + seed, SECONDS - 3, 9):
        since = time - middle
        burst = 25 * np.cos(np.pi * since / 1.2) * np.sin(2 * np.pi * 13.3 * since)
        microvolts += np.where(np.abs(since) < 0.6, burst, 0)
        microvolts += 90 * np.cos(2 * np.pi * 0.8 * since) * np.exp(-((since + 0.3) ** 2))
    return microvolts


@pytest.fixture(scope="session")
def night(tmp_path_factory):
    """Return an EDF with the channels C3, C4 and M2."""
    path = tmp_path_factory.mktemp("night") / "night.edf"
    signals = [
        edfio.EdfSignal(synthetic(seed) / damping, RATE, label=label, physical_dimension="uV")
        for seed, (label, damping) in enumerate({"C3": 1, "C4": 1, "M2": 10}.items())
    ]
    edfio.Edf(signals).write(path)
    return path


@pytest.fixture(scope="session")
def samples(night):
    """Return that file's samples, a row a channel."""
    return np.array([signal.data for signal in edfio.read_edf(night).signals])


@pytest.fixture(scope="session")
def command():
    """Return a function that runs the package's command and gives its stdout."""

    def run(*arguments):
        line = [sys.executable, "-m", "spindle", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, check=True).stdout

    return run


@pytest.fixture(scope="session")
def printed(command, night):
    """Return a function that gives the command's events for that night."""

    def events(options=""):
        return pd.read_csv(io.StringIO(command("detect", night, *options.split())), sep="\t")

    return events
