"""Converts tables between the native library and pandas."""

from __future__ import annotations

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    import pandas as pd

    from ._options import Marks

_COUNTS = {"count", "slow", "fast"}


def frame(columns: Sequence[tuple[str, bytearray | list[str | None]]]) -> pd.DataFrame:
    """Return the library's columns as a DataFrame."""
    import numpy as np
    import pandas as pd

    def series(name: str, values: bytearray | list[str | None]) -> object:
        if isinstance(values, list):
            return [np.nan if value is None else value for value in values]
        return np.frombuffer(values).astype(np.int64 if name in _COUNTS else np.float64)

    return pd.DataFrame({name: series(name, values) for name, values in columns})


@contextmanager
def as_files(tables: Marks | Sequence[Marks], name: str) -> Iterator[list[Path]]:
    """Yield a path for each table, writing temporary files so that the library parses them all."""
    each = tables if isinstance(tables, list | tuple) else [tables]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}{number + 1}.tsv") for number in range(len(each))]
        for number, table in enumerate(each):
            if isinstance(table, str | os.PathLike):
                paths[number] = Path(table)
            elif hasattr(table, "write_events"):
                table.write_events(paths[number])
            elif hasattr(table, "to_csv"):
                table.to_csv(paths[number], sep="\t", index=False, na_rep="n/a")
            else:
                message = (
                    f"{name} must be a path, a DataFrame or the result of detect, not {table!r:.60}"
                )
                raise TypeError(message)
        yield paths
