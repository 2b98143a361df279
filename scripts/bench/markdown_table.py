"""Prints the benchmarks' results."""

import sys
from collections.abc import Sequence

Row = list[str]


def print_table(title: str, rows: Sequence[Row], note: str) -> None:
    """Print a Markdown table whose first row is its heading."""
    rule = ["---"] + ["---:"] * (len(rows[0]) - 1)
    lines = ["| " + " | ".join(row) + " |" for row in (rows[0], rule, *rows[1:])]
    sys.stdout.write("\n".join([f"## {title}", "", *lines, "", note, "", ""]))
    sys.stdout.flush()
