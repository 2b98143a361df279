"""Times spindle and its peers on the same recordings, and prints Markdown tables.

Start it with `scripts/bench/run.sh`, on a quiet Linux machine with GNU time and taskset.
"""

import argparse
import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from contestants import Spindle, peer_f1, time_peer
from markdown_table import Row, print_table
from peers import PEERS
from process import GNU_TIME, Cost, cores
from recordings import Recordings

METHODS = ("teager", "learned", "wendt", "duman", "wavelet")
COHORT_NIGHTS = 32
DENSE_CHANNELS = 64
COST_HEADINGS = ["process, s", "CPU, s", "peak memory, MB"]


def cost_cells(cost: Cost) -> Row:
    """Return the cells under `COST_HEADINGS`."""
    return [f"{cost.seconds:.3f}", f"{cost.cpu_seconds:.3f}", f"{cost.megabytes:.0f}"]


def side_by_side(spindle: Spindle, recordings: Recordings, peers: Sequence[str]) -> None:
    """Compare every method and peer on one 8-hour channel, and on DREAMS."""
    night = recordings.night()
    cases = {f"`{method}`": [str(night), "--method", method] for method in METHODS}
    cases["`teager`, from 200 Hz"] = [str(recordings.night(rate=200))]
    cases["`teager --slow-waves`"] = [str(night), "--slow-waves"]
    ours = spindle.time(cases)
    scores = {f"`{method}`": f"{spindle.f1(method, recordings):.3f}" for method in METHODS}
    theirs = {name: time_peer(name, night, spindle.runs) for name in peers}

    rows = [
        ["detector", *COST_HEADINGS, "call, s", "times `teager`", "times faster than YASA", "F1"]
    ]

    def add(title: str, cost: Cost, call: float | None, f1: str) -> None:
        seconds = cost.seconds if call is None else call
        lead = f"{theirs['yasa'][1] / seconds:.3g}" if "yasa" in theirs else ""
        ratio = f"{seconds / ours['`teager`'].seconds:.1f}"
        rows.append(
            [title, *cost_cells(cost), "" if call is None else f"{call:.3f}", ratio, lead, f1]
        )

    for title, cost in ours.items():
        add(title, cost, None, scores.get(title, ""))
    for name, (cost, call) in theirs.items():
        peer = PEERS[name]
        title = f"{peer.title} ({peer.package} {version(peer.package)})"
        add(title, cost, call, f"{peer_f1(name, spindle, recordings):.3f}")
    print_table(
        "One channel, 8 hours at 256 Hz",
        rows,
        "The ratios set spindle's whole process against a peer's detection call alone.\n"
        "F1 is by event at IoU 0.2 on DREAMS 1-6 at 256 Hz. The built-in weights of `learned`\n"
        "were fitted to those excerpts, and `duman` and `wavelet` tuned on them;\n"
        "`spindle evaluate` gives `learned` on unseen subjects.",
    )


def scaling(spindle: Spindle, recordings: Recordings) -> None:
    """Show what more channels, more hours and more cores cost."""
    one, eight = [str(recordings.night())], [str(recordings.night(channels=8)), "--channel", "all"]
    learned, long = ["--method", "learned"], [str(recordings.night(hours=80))]
    rows = [["`spindle detect`", *COST_HEADINGS, "times the row above"]]

    def add(costs: dict[str, Cost]) -> None:
        (first, before), (second, after) = costs.items()
        rows.append([first, *cost_cells(before), ""])
        rows.append([second, *cost_cells(after), f"{after.seconds / before.seconds:.2f}"])

    add(spindle.time({"1 channel": one, "8 channels": eight}))
    add(spindle.time({"1 channel, 1 core": one, "8 channels, 1 core": eight}, cores=(1, 1)))
    add(spindle.time({"1 channel, `learned`": one + learned, "8 channels": eight + learned}))
    dense = [str(recordings.night(channels=DENSE_CHANNELS)), "--channel", "all"]
    for method in ("teager", "learned"):
        chosen = ["--method", method]
        cases = {f"8 channels, `{method}`": eight, f"{DENSE_CHANNELS} channels": dense}
        add(spindle.time({title: case + chosen for title, case in cases.items()}))
    add(spindle.time({"8 hours": one, "80 hours": long}))
    if len(cores()) > 1:
        cohort = [str(recordings.cohort(COHORT_NIGHTS))]
        cases = {
            f"{COHORT_NIGHTS} nights, 2 cores": cohort,
            f"{COHORT_NIGHTS} nights, 1 core": cohort,
        }
        add(spindle.time(cases, cores=(2, 1)))
    note = "`teager`, one channel, 8 hours at 256 Hz and every core, unless the row says otherwise."
    print_table("Channels, hours and cores", rows, note)


def machine() -> str:
    """Name the processor."""
    lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(names, platform.machine())}, {len(cores())} cores"


def parse_arguments() -> argparse.Namespace:
    """Read the command line, and refuse at once what would fail minutes later."""
    parser = argparse.ArgumentParser(prog="scripts/bench/run.sh", description=__doc__)
    for given_by_the_script in ("--spindle", "--work", "--data"):
        parser.add_argument(given_by_the_script, type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--ours-only", action="store_true", help="leave out the peers")
    parser.add_argument(
        "--peers", nargs="+", choices=PEERS, default=list(PEERS), help="default: all of them"
    )
    parser.add_argument("--runs", type=int, default=7, help="runs of each row (default: 7)")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if not (arguments.data / "dreams" / "excerpt1.txt").is_file():
        parser.error(f"{arguments.data} holds no dreams/excerpt1.txt; set SPINDLE_DATA")
    if not (GNU_TIME.is_file() and shutil.which("taskset")):
        parser.error("it needs GNU time and taskset; install the packages time and util-linux")
    return arguments


def main() -> None:
    """Run the benchmark."""
    arguments = parse_arguments()
    recordings = Recordings(arguments.data / "dreams", arguments.work / "recordings")
    sys.stdout.write(
        f"{machine()}. Times are medians of {arguments.runs} runs; a slow peer has fewer.\n\n"
    )
    with tempfile.TemporaryDirectory(dir=arguments.work) as scratch:
        spindle = Spindle(arguments.spindle, Path(scratch), arguments.runs)
        side_by_side(spindle, recordings, [] if arguments.ours_only else arguments.peers)
        scaling(spindle, recordings)


if __name__ == "__main__":
    main()
