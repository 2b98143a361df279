"""Act on spindle's triggers as they come over Lab Streaming Layer.

    spindle listen --lsl EEG --trigger --sham 0.5 --lsl-out spindles
    python act_on_markers.py spindles

It needs pylsl. It prints each marker's time, its text, and what was done about it.
"""

import sys

import pylsl
from pylsl.util import LostError

# The maximum age of a trigger, in seconds. A later stimulus would miss the spindle.
TOO_OLD = 0.25


def stimulate() -> None:
    """Ring the terminal's bell. Play your own sound here, and load it beforehand."""
    sys.stderr.write("\a")
    sys.stderr.flush()


def main(name: str = "spindles") -> None:
    """Follow the markers until the session ends."""
    stream = pylsl.resolve_byprop("name", name)[0]
    inlet = pylsl.StreamInlet(stream, recover=False, processing_flags=pylsl.proc_clocksync)
    # The first clock synchronisation takes most of a second. Do it now, so no marker is delayed.
    inlet.time_correction()
    inlet.open_stream()
    print("time\tmarker\taction", flush=True)
    while True:
        try:
            marker, onset = inlet.pull_sample(timeout=1)
        except LostError:
            return
        if marker is None:
            continue
        action = "none"
        # Stimulate only on `trigger`. A `sham` is a control, and a `spindle` has already ended.
        if marker == ["trigger"]:
            action = "stimulus" if pylsl.local_clock() - onset < TOO_OLD else "too late"
        if action == "stimulus":
            stimulate()
        print(f"{onset:.4f}\t{marker[0]}\t{action}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
