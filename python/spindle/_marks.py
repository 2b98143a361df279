"""`score` and `train`, which use a scorer's marks."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _sources
from ._keywords import keywords
from ._tables import as_files

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ._options import Marks, Path, ScoreOptions, TrainOptions


def score(
    events: Marks,
    reference: Marks | Sequence[Marks],
    *,
    hypnogram: Path | Iterable[object] | None = None,
    **options: Unpack[ScoreOptions],
) -> dict[str, Any]:
    """Compare events with reference marks, and return the figures of `spindle score --json`.

    Args:
        events: The result of `detect`, a file, or a DataFrame with `onset` and `duration`.
        reference: Marks in any of those forms, or a list with one per scorer, whose union is used.
        hypnogram: The sleep stages, as `detect` takes them.
        options: Any option of `spindle score`, such as `duration=1800` or `type="trigger"`.

    """
    given: dict[str, Any] = dict(options)
    with (
        _sources.stages(hypnogram, given) as epochs,
        as_files([events], "events") as found,
        as_files(reference, "reference") as marks,
    ):
        if not marks:
            message = "there is nothing to score against; give marks as `reference`"
            raise _native.InputError(message)
        text = _native.score(found[0], marks, epochs, keywords(given))
    figures: dict[str, Any] = json.loads(text)
    return figures


def train(recordings: Path, out: Path, **options: Unpack[TrainOptions]) -> dict[str, Any]:
    """Fit the `learned` detector to your marks, and return its cross-validated accuracy.

    Args:
        recordings: A TSV file that lists the scored recordings. See `spindle train --help`.
        out: The file of weights to write, for `detect(..., method="learned", weights=out)`.
        options: Options of `spindle train`, such as `calibrate=True`.

    """
    figures: dict[str, Any] = json.loads(_native.train(recordings, out, keywords(options)))
    return figures
