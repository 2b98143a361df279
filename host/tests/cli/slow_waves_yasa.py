"""Holds each measure against YASA's: `slow_waves_yasa.py NIGHT.edf EVENTS.tsv`.

It prints the share of YASA's waves that are paired, and each column's median and 95th percentile
of the absolute differences.
"""

import json
import sys

import edfio
import numpy as np
import pandas as pd
import yasa

eeg = edfio.read_edf(sys.argv[1]).signals[0]
rate = eeg.sampling_frequency
found = yasa.sw_detect(eeg.data.copy(), rate, verbose="error")
theirs = found.summary()
ours = pd.read_csv(sys.argv[2], sep="\t").dropna(subset="trough_time")
pairs = pd.merge_asof(
    theirs, ours, left_on="NegPeak", right_on="trough_time", direction="nearest", tolerance=0.1
).dropna(subset="trough_time")
# YASA has no column for the RMS, which is taken from its filtered signal.
band = found._data_filt[0]  # noqa: SLF001
spans = (pairs[["Start", "End"]] * rate).round().astype(int).to_numpy()
columns = {
    "onset": pairs["Start"],
    "duration": pairs["Duration"],
    "trough_time": pairs["NegPeak"],
    "peak_time": pairs["PosPeak"],
    "trough_amplitude": pairs["ValNegPeak"],
    "peak_amplitude": pairs["ValPosPeak"],
    "peak_to_peak": pairs["PTP"],
    "slope": pairs["Slope"],
    "frequency": pairs["Frequency"],
    "symmetry": (pairs["PosPeak"] - pairs["Start"]) / pairs["Duration"],
    "rms": [np.sqrt(np.mean(band[first:last] ** 2)) for first, last in spans],
}
errors = {
    name: list((pairs[name] - it).abs().quantile([0.5, 0.95])) for name, it in columns.items()
}
json.dump({"pairs": len(pairs), "share": len(pairs) / len(theirs), **errors}, sys.stdout)
