"""Runs the guide's commands, and compares what they print with the guide.

In a `console` block, a line that starts with `$ ` is a command, and the lines up to the next are
its output, in which `...` stands for any text. A `python` block is saved under the name in its
first line. With SPINDLE_GUIDE=show, the real output is printed and nothing is compared.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug"
GUIDE = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")
END = "-- end of output --"
START, *WALKS = re.split(r"^## ", GUIDE, flags=re.MULTILINE)


def run_commands(text, folder):
    path = os.pathsep.join([str(BUILT), str(Path(sys.executable).parent), os.environ["PATH"]])
    for script, name in re.findall(r"```python\n(# (\S+)\n.*?)```", text, re.DOTALL):
        (folder / name).write_text(script, encoding="utf-8")
    blocks = re.findall(r"```console\n(.*?)```", text, re.DOTALL)
    steps = re.split(r"^\$ ", "".join(blocks).replace("\\\n", ""), flags=re.MULTILINE)[1:]
    steps = [step.partition("\n") for step in steps]
    # `listen` asks the system to stay awake, and a test must not reach this machine's own.
    no_bus = {f"DBUS_{it}_BUS_ADDRESS": f"unix:path={folder}/none" for it in ["SYSTEM", "SESSION"]}
    # One shell runs them all, as the reader's does, and ends what it left in the background.
    script = ["trap 'kill $(jobs -p) 2> /dev/null || true' EXIT", "set -e"]
    script += [f"{command}\necho {END}" for command, _, _ in steps]
    done = subprocess.run(
        ["/bin/bash", "-c", "\n".join(script)],
        cwd=folder,
        env=os.environ | no_bus | {"PATH": path, "MPLBACKEND": "agg"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
    outputs = done.stdout.split(f"{END}\n")[:-1]
    assert outputs
    for (command, _, expected), output in zip(steps, outputs, strict=True):
        if os.environ.get("SPINDLE_GUIDE") == "show":
            sys.stdout.write(f"$ {command}\n{output}")
        else:
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            is_right = doctest.OutputChecker().check_output(expected, output, flags)
            assert is_right, f"$ {command}\n{output}"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Return the folder that the guide's first command makes, outside the checkout."""
    folder = tmp_path_factory.mktemp("guide")
    run_commands(START, folder)
    return folder / "demo"


@pytest.mark.parametrize("walk", WALKS, ids=lambda walk: walk.partition("\n")[0])
def test_a_walk_works_as_written(walk, demo):
    run_commands(walk, demo)


def test_the_plotting_example_draws_the_night(demo):
    line = [sys.executable, ROOT / "examples/plot_night.py", "night.edf", "stages.txt", "night.svg"]
    subprocess.run(line, cwd=demo, env=os.environ | {"MPLBACKEND": "agg"}, check=True)
    assert "30 spindles on slow waves" in (demo / "night.svg").read_text(encoding="utf-8")


def test_the_rust_examples_find_spindles(demo):
    def run(name, *arguments):
        line = [BUILT / "examples" / name, *arguments]
        return subprocess.run(line, cwd=demo, capture_output=True, text=True, check=True).stdout

    counts = dict(re.findall(r"(\w+): (\d+)", run("count_spindles", "night.edf", "stages.txt")))
    assert int(counts["N2"]) > 40
    assert int(counts["W"]) < 5
    told = run("closed_loop")
    assert told.count("stimulate now") >= told.count("that was a spindle") >= 2
