"""Times and scores spindle and a peer."""

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import peers
from process import Command, Cost, measure, on_cores, output, typical
from recordings import EXCERPT_RATES, EXCERPT_SECONDS, Recordings

# A peer is not run again once it has had this long.
PEER_SECONDS = 45


@dataclass(frozen=True)
class Spindle:
    """The `spindle` command."""

    binary: Path
    scratch: Path
    runs: int

    def time(
        self, cases: Mapping[str, Command], cores: Sequence[int] = (), builds: Sequence[Path] = ()
    ) -> dict[str, Cost]:
        """Time `detect` with each case's arguments.

        `cores` may limit each case's cores, and `builds` may give each another `spindle` command.
        The cases take turns, so that a busy spell hits all alike. Round one warms the file cache.
        """
        sys.stderr.write(f"timing {'; '.join(cases)}\n")
        costs: dict[str, list[Cost]] = {title: [] for title in cases}
        for _ in range(1 + self.runs):
            for index, (title, arguments) in enumerate(cases.items()):
                with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
                    out = folder if Path(arguments[0]).is_dir() else Path(folder, "events.tsv")
                    binary = builds[index] if builds else self.binary
                    command: Command = [binary, "detect", *arguments, "--out", out]
                    costs[title].append(
                        measure(on_cores(cores[index], command) if cores else command)
                    )
        return {title: typical(runs[1:]) for title, runs in costs.items()}

    def f1(self, method: str, recordings: Recordings) -> float:
        """Return a method's F1 on DREAMS."""
        detect: Command = [self.binary, "detect", "--method", method]
        tables = [output([*detect, recordings.excerpt(number)]) for number in EXCERPT_RATES]
        return self.score(tables, recordings)

    def score(self, tables: Sequence[str], recordings: Recordings) -> float:
        """Return the F1 of a TSV of events for each excerpt, with the counts pooled."""
        counts: Counter[str] = Counter()
        events = self.scratch / "scored.tsv"
        score: Command = [self.binary, "score", events, "--json", f"--duration={EXCERPT_SECONDS}"]
        for number, table in zip(EXCERPT_RATES, tables, strict=True):
            events.write_text(table, encoding="utf-8")
            figures = json.loads(output([*score, "--reference", *recordings.marks(number)]))
            counts["hits"] += figures["by_event"]["hits"]
            counts["events"] += figures["detections"] + figures["marks"]
        return 2 * counts["hits"] / counts["events"]


def time_peer(name: str, night: Path, runs: int) -> tuple[Cost, Cost]:
    """Return the costs of a peer's whole process and of its detection call alone."""
    sys.stderr.write(f"timing {name}\n")
    costs: list[Cost] = []
    calls: list[Cost] = []
    with tempfile.NamedTemporaryFile("r") as out:
        while len(costs) < runs and sum(cost.seconds for cost in costs) < PEER_SECONDS:
            costs.append(measure([sys.executable, peers.__file__, name, out.name, night]))
            call = json.loads(Path(out.name).read_bytes())[0]
            calls.append(Cost(call["seconds"], call["cpu_seconds"], costs[-1].megabytes))
    return typical(costs), typical(calls)


def peer_f1(name: str, spindle: Spindle, recordings: Recordings) -> float:
    """Return a peer's F1 on DREAMS, by the scorer that judges spindle."""
    sys.stderr.write(f"scoring {name}\n")
    out = spindle.scratch / f"{name}.json"
    output([sys.executable, peers.__file__, name, out, *map(recordings.excerpt, EXCERPT_RATES)])
    tables = [
        "onset\tduration\n" + "".join(f"{start}\t{end - start}\n" for start, end in one["spindles"])
        for one in json.loads(out.read_bytes())
    ]
    return spindle.score(tables, recordings)
