"""Score a night's sleep stages with YASA, and write one stage per line, for each 30 s epoch.

python stage_with_yasa.py NIGHT.edf CHANNEL STAGES.txt
"""

import sys
from pathlib import Path

import mne
import yasa

NAMES = {"WAKE": "W", "REM": "R"}


def main(recording: str, channel: str, out: str) -> None:
    """Write the stages. YASA does best on a central channel."""
    raw = mne.io.read_raw(recording, verbose="error")
    stages = yasa.SleepStaging(raw, eeg_name=channel).predict().hypno
    Path(out).write_text("".join(f"{NAMES.get(it, it)}\n" for it in stages), encoding="utf-8")
    sys.stdout.write(f"{out}: {len(stages)} epochs\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
