"""Writes MNE's references as text: `references.py NIGHT.bdf FOLDER`. The channel F3 is bad."""

import sys
from pathlib import Path

import mne
import numpy as np

for name, reference in {"average": "average", "linked": ["M1", "M2"]}.items():
    raw = mne.io.read_raw(sys.argv[1], preload=True, verbose="error")
    raw.set_channel_types({"EOG": "eog"})
    raw.info["bads"] = ["F3"]
    raw.set_eeg_reference(reference, verbose="error")
    np.savetxt(Path(sys.argv[2]) / f"{name}.txt", raw.get_data(["C3", "C4", "Pz"], units="uV"))
