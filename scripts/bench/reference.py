"""Measures what an average reference costs, over 64 channels of 8 hours.

Run it as `python scripts/bench/reference.py SPINDLE DATA FOLDER`. It writes 1 GB into the folder.
"""

import sys
from pathlib import Path

from markdown_table import print_table
from process import Command, measure, typical
from recordings import Recordings

REPEATS = 5
OPTIONS: dict[str, list[str]] = {
    "as stored": [],
    "`--rereference average`": ["--rereference", "average"],
    "`--reject-artefacts`": ["--reject-artefacts"],
}


def main() -> None:
    """Print the table."""
    spindle, data, folder = map(Path, sys.argv[1:])
    night = Recordings(data / "dreams", folder).night(channels=64)
    detect: Command = [spindle, "detect", night, "-c", "eeg", "--out", folder / "events.tsv"]
    # The variants take turns, so that a busy machine slows them alike.
    rounds = [[measure([*detect, *more]) for more in OPTIONS.values()] for _ in range(REPEATS)]
    rows = [
        [name, f"{cost.seconds:.2f}", f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:.0f}"]
        for name, cost in zip(OPTIONS, map(typical, zip(*rounds, strict=True)), strict=True)
    ]
    heading = ["64 channels", "seconds", "CPU seconds", "MB"]
    print_table("References", [heading, *rows], f"Medians of {REPEATS} runs.")


if __name__ == "__main__":
    main()
