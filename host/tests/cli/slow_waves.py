"""Prints the median errors of phases and troughs: `slow_waves.py NIGHT.edf EVENTS.tsv`."""

import json
import sys

import edfio
import numpy as np
from scipy import signal

eeg = edfio.read_edf(sys.argv[1]).signals[0]
rate = eeg.sampling_frequency
taps = signal.firwin(int(16.5 * rate) | 1, [0.2, 1.6], pass_zero=False, fs=rate)
analytic = signal.hilbert(signal.oaconvolve(eeg.data - eeg.data.mean(), taps, "same"))
events = np.genfromtxt(sys.argv[2], delimiter="\t", names=True, usecols=range(19))


def at(times):
    """Return the analytic signal at some times."""
    return np.interp(times * rate, np.arange(len(analytic)), analytic)


spindles = events[np.isfinite(events["so_phase"])]
turns = at(spindles["peak_time"]) * np.exp(-1j * np.radians(spindles["so_phase"]))
waves = events[np.isfinite(events["trough_time"])]
errors = {
    "degrees": np.median(np.abs(np.angle(turns, deg=True))),
    "microvolts": np.median(np.abs(at(waves["trough_time"]).real - waves["trough_amplitude"])),
}
json.dump(errors, sys.stdout)
