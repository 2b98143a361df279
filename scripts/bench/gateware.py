"""Prints the gateware's size and speed as Markdown tables: by build, by block, and the core alone.

Usage: python3 scripts/bench/gateware.py PATH_TO_SPINDLE
It needs the tools of scripts/setup.sh on PATH.
"""

import json
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from markdown_table import print_table
from process import output

BUILDS = [("icebreaker", 1), ("icebreaker", 8), ("icebreaker", 32), ("ulx3s", 1), ("ulx3s", 8)]
RESOURCES = ["logic_cells", "block_rams", "single_port_rams", "multipliers"]
# Each module counts towards the longest of these that its name starts with.
BLOCKS = {
    "spindle$engine$accumulator": "engine: multiplier and accumulator",
    "spindle$engine$sequencer": "engine: sequencer and program",
    "spindle$engine": "engine: operands and memory",
    "spindle$link$uart": "link: UART",
    "spindle$link$frame": "link: framing and CRC",
    "spindle$link": "link: queues",
    "spindle$spi": "SPI",
    "spindle$gate": "trigger gate",
    "spindle$log2": "logarithm",
    "spindle": "ports, reset and LEDs",
}
CELLS = {"SB_LUT4": "LUTs", "SB_DFF": "flip-flops", "SB_RAM": "block RAMs", "SB_MAC": "DSPs"}


def by_build(spindle: str, folder: Path) -> None:
    """Place and route each build."""
    rows = [["board", "channels", "logic cells", "block RAMs", "SPRAMs", "multipliers", "MHz"]]
    for board, channels in BUILDS:
        output([spindle, "build", "--board", board, f"--channels={channels}", "--out", folder])
        report = json.loads((folder / "report.json").read_bytes())
        used = [f"{report[name]['used']} of {report[name]['available']}" for name in RESOURCES]
        rows.append([board, str(channels), *used, f"{report['fmax_mhz']:.1f}"])
    print_table("By build", rows, "MHz is the lower of nextpnr's and icetime's.")


def by_block(spindle: str, folder: Path) -> None:
    """Synthesise the iCEBreaker's design with its hierarchy kept."""
    output([spindle, "build", "--board=icebreaker", "--verilog-only", "--out", folder])
    script = "synth_ice40 -dsp -spram -noflatten -top spindle"
    output(["yosys", "-p", script, "-o", folder / "blocks.json", folder / "spindle.v"])
    counts: dict[str, Counter[str]] = {prefix: Counter() for prefix in BLOCKS}
    for name, module in json.loads((folder / "blocks.json").read_bytes())["modules"].items():
        if name.startswith("spindle"):
            block = max(filter(name.startswith, BLOCKS), key=len)
            kinds = (cell["type"] for cell in module["cells"].values())
            counts[block].update(cell for kind in kinds for cell in CELLS if kind.startswith(cell))
    rows = [[BLOCKS[block], *(str(counts[block][cell]) for cell in CELLS)] for block in BLOCKS]
    note = "Blocks share more logic in a real build, which is flattened."
    print_table("By block", [["block", *CELLS.values()], *rows], note)


def core(spindle: str, folder: Path) -> None:
    """Pack the core. It has more ports than the package has pins, so it is not placed."""
    output([spindle, "build", "--core", "--out", folder])
    netlist, log = folder / "core.json", folder / "core.log"
    script = "synth_ice40 -dsp -top spindle_teager_core"
    output(["yosys", "-p", script, "-o", netlist, folder / "spindle_teager_core.v"])
    output(["nextpnr-ice40", "--up5k", "--pack-only", "--json", netlist, "--log", log])
    used = dict(re.findall(r"ICESTORM_(\w+):\s+(\d+)/", log.read_text(encoding="utf-8")))
    rows = [["logic cells", "block RAMs", "DSPs"], [used["LC"], used["RAM"], used["DSP"]]]
    print_table("The core alone", rows, "")


if __name__ == "__main__":
    try:
        (program,) = sys.argv[1:]
    except ValueError:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        for table in (by_build, by_block, core):
            table(program, Path(scratch))
