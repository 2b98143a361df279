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

CAUSAL_METHODS = ("teager", "learned")
METHODS = (*CAUSAL_METHODS, "wendt", "duman", "wavelet")
COHORT_NIGHTS = 32
DENSE_CHANNELS = 64
COST_HEADINGS = ["process, s", "CPU, s", "peak memory, MB"]
PAIR_HEADINGS = ["`spindle detect`", *COST_HEADINGS, "times the row above", "by CPU time"]


def cost_cells(cost: Cost) -> Row:
    """Return the cells under `COST_HEADINGS`."""
    return [f"{cost.seconds:.3f}", f"{cost.cpu_seconds:.3f}", f"{cost.megabytes:.0f}"]


def ratio_cells(cost: Cost, other: Cost) -> Row:
    """Return how many times `other` a cost is, by the clock and by CPU time."""
    return [f"{cost.seconds / other.seconds:.3g}", f"{cost.cpu_seconds / other.cpu_seconds:.3g}"]


def pair_rows(costs: dict[str, Cost]) -> list[Row]:
    """Return a row for each of two costs, the second with its ratio to the first."""
    (first, before), (second, after) = costs.items()
    return [
        [first, *cost_cells(before), "", ""],
        [second, *cost_cells(after), *ratio_cells(after, before)],
    ]


def side_by_side(spindle: Spindle, recordings: Recordings, peers: Sequence[str]) -> None:
    """Compare every method and peer on one 8-hour channel, and on DREAMS."""
    night = recordings.night()
    cases = {f"`{method}`": [str(night), "--method", method] for method in METHODS}
    cases["`teager`, from 200 Hz"] = [str(recordings.night(rate=200))]
    cases["`teager --slow-waves`"] = [str(night), "--slow-waves"]
    ours = spindle.time(cases)
    scores = {f"`{method}`": f"{spindle.f1(method, recordings):.3f}" for method in METHODS}
    theirs = {name: time_peer(name, night, spindle.runs) for name in peers}

    leads = ["times faster than YASA", "by CPU time"]
    rows = [["detector", *COST_HEADINGS, "call, s", "call's CPU, s", *leads, "F1"]]

    def add(title: str, cost: Cost, call: Cost | None, f1: str) -> None:
        call_cells = ["", ""] if call is None else cost_cells(call)[:2]
        lead = ratio_cells(theirs["yasa"][1], call or cost) if "yasa" in theirs else ["", ""]
        rows.append([title, *cost_cells(cost), *call_cells, *lead, f1])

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
        "F1 is by event at IoU 0.2 on DREAMS 1-6 at 256 Hz. `duman` and `wavelet` were tuned\n"
        "on those excerpts.",
    )


def scaling(spindle: Spindle, recordings: Recordings) -> None:
    """Show what more channels, more hours and more cores cost."""
    one, eight = [str(recordings.night())], [str(recordings.night(channels=8)), "--channel", "all"]
    learned, long = ["--method", "learned"], [str(recordings.night(hours=80))]
    rows = [PAIR_HEADINGS]

    def add(costs: dict[str, Cost]) -> None:
        rows.extend(pair_rows(costs))

    add(spindle.time({"1 channel": one, "8 channels": eight}))
    add(spindle.time({"1 channel, 1 core": one, "8 channels, 1 core": eight}, cores=(1, 1)))
    add(spindle.time({"1 channel, `learned`": one + learned, "8 channels": eight + learned}))
    dense = [str(recordings.night(channels=DENSE_CHANNELS)), "--channel", "all"]
    for method in CAUSAL_METHODS:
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


def triggers(spindle: Spindle, recordings: Recordings) -> None:
    """Show what the sleep gate and the guard cost."""
    rows = [PAIR_HEADINGS]
    for method in CAUSAL_METHODS:
        chosen = ["--method", method, "--trigger"]
        plain = [str(recordings.night()), *chosen]
        cases = {f"`{method} --trigger`": plain, "with `--asleep`": [*plain, "--asleep"]}
        rows += pair_rows(spindle.time(cases))
        cases = {
            f"`{method}`, a replay": [str(recordings.session(guard=False)), *chosen],
            "with the guard": [str(recordings.session(guard=True)), *chosen],
        }
        rows += pair_rows(spindle.time(cases))
    note = "One channel for 8 hours. A replay is of a file in the form that `listen` records."
    print_table("The sleep gate and the guard", rows, note)


def against_earlier(spindle: Spindle, recordings: Recordings, earlier: Path) -> None:
    """Compare this build with another of `spindle`."""
    rows = [["`spindle detect`", "earlier, s", "CPU, s", *COST_HEADINGS, "times faster", "by CPU"]]
    for channels in (1, 8, DENSE_CHANNELS):
        for method in CAUSAL_METHODS:
            title = f"{channels} of `{method}`"
            case = [str(recordings.night(channels=channels)), "--channel=all", "--method", method]
            costs = spindle.time({title: case, "earlier": case}, builds=(spindle.binary, earlier))
            now, before = costs.values()
            rows.append(
                [title, *cost_cells(before)[:2], *cost_cells(now), *ratio_cells(before, now)]
            )
    print_table(f"Against {earlier.name}", rows, "So many channels, for 8 hours at 256 Hz.")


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
    parser.add_argument(
        "--earlier", type=Path, metavar="COMMAND", help="another build of spindle to compare with"
    )
    parser.add_argument("--runs", type=int, default=7, help="runs of each row (default: 7)")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.earlier and not shutil.which(arguments.earlier):
        parser.error(f"--earlier takes a command, and {arguments.earlier} is none")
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
        triggers(spindle, recordings)
        if arguments.earlier:
            against_earlier(spindle, recordings, arguments.earlier)


if __name__ == "__main__":
    main()
