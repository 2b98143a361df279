"""Runs a command and measures what it costs."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

# Linux starts a child's peak memory at its parent's, so Python is too large to measure it.
GNU_TIME = Path("/usr/bin/time")


@dataclass(frozen=True)
class Cost:
    """Of a whole process, from its start to its exit."""

    seconds: float
    cpu_seconds: float
    megabytes: float


def output(command: Command) -> str:
    """Return a command's stdout, or stop the benchmark with its stderr."""
    done = subprocess.run(command, capture_output=True, text=True, check=False)  # noqa: S603
    if done.returncode != 0:
        sys.exit(f"`{' '.join(map(str, command))}` failed:\n{done.stderr}")
    return done.stdout


def cores() -> list[int]:
    """Return the processors that the benchmark may use."""
    return sorted(os.sched_getaffinity(0))


def on_cores(count: int, command: Command) -> Command:
    """Return the command, held to `count` processors."""
    return ["taskset", "--cpu-list", ",".join(map(str, cores()[:count])), *command]


def measure(command: Command) -> Cost:
    """Run a command once."""
    with tempfile.NamedTemporaryFile("r") as peak:
        cpu_start, start = _cpu_seconds(), time.perf_counter()
        output([GNU_TIME, "--format=%M", f"--output={peak.name}", *command])
        seconds = time.perf_counter() - start
        return Cost(seconds, _cpu_seconds() - cpu_start, int(peak.read()) * 1024 / 1e6)


def typical(costs: Sequence[Cost]) -> Cost:
    """Return the median times and the highest peak of memory."""
    return Cost(
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.cpu_seconds for cost in costs),
        max(cost.megabytes for cost in costs),
    )


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
