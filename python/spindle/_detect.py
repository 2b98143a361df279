"""`detect` and its result."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _sources
from ._keywords import keywords
from ._tables import as_files, frame

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from datetime import datetime

    import mne
    import pandas as pd
    from numpy.typing import ArrayLike

    from ._options import DetectOptions, MarkOptions, Marks, Path


class Findings:
    """The result of `detect`: one recording's events and their summary."""

    def __init__(self, native: _native.Findings, origin: tuple[datetime | None, float]) -> None:
        """Wrap the native result. `origin` is a `Raw`'s `meas_date` and `first_time`."""
        self._native = native
        self._origin = origin

    def __repr__(self) -> str:
        """Return the overview that `spindle detect` prints."""
        return self._native.overview()

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, with the command's columns. Times are seconds from the start."""
        return frame(self._native.events())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Counts, densities and means, by channel, kind of event and stage."""
        return frame(self._native.summary())

    def to_annotations(self, *, with_channels: bool = True) -> mne.Annotations:
        """Return the events for `raw.set_annotations`. This needs MNE.

        Each annotation names the recorded channels from which its event's channel was derived.
        To annotate a recording with other channel names, pass `with_channels=False`.
        """
        import mne

        events, stored = self.events, dict(self._native.channels())
        date, first = self._origin
        return mne.Annotations(
            events["onset"].to_numpy() + first,
            events["duration"].to_numpy(),
            list(events["trial_type"]),
            orig_time=date,
            ch_names=[stored[label] if with_channels else [] for label in events["channel"]],
        )

    def annotate(self, raw: mne.io.BaseRaw, *, with_channels: bool = True) -> None:
        """Add the events to the annotations of the `Raw` in which they were found.

        Unlike `raw.set_annotations(raw.annotations + ...)`, this does not shift the existing
        annotations of a cropped `Raw` that has no `meas_date`.
        """
        new = self.to_annotations(with_channels=with_channels)
        onsets = new.onset - self._origin[1] + raw.first_time
        if len(new):
            raw.annotations.append(onsets, new.duration, new.description, new.ch_names)

    def write_events(self, path: Path) -> None:
        """Write the events as .tsv (BIDS), .csv, .jsonl, .txt (MNE), .edf or .annot (Luna)."""
        self._native.write_events(path)

    def write_summary(self, path: Path) -> None:
        """Write the summary as .tsv, .csv or .jsonl."""
        self._native.write_summary(path)

    def write_report(
        self, path: Path, reference: Marks | Sequence[Marks] = (), **options: Unpack[MarkOptions]
    ) -> None:
        """Write the HTML review page.

        With `reference`, which has one table of marks per scorer, the page shows hits and misses.
        The signal is read again, so an array passed to `detect` must not have changed since.
        """
        with as_files(reference, "reference") as marks:
            self._native.write_page(path, marks, keywords(options))


def detect(
    source: Path | ArrayLike | mne.io.BaseRaw,
    *,
    labels: str | Sequence[str] | None = None,
    hypnogram: Path | Iterable[object] | None = None,
    jobs: int | None = None,
    **options: Unpack[DetectOptions],
) -> Findings:
    """Find and measure the spindles in a recording.

    Args:
        source: A file; an array in µV, as (samples) or (channels, samples), in which NaN is a
            gap; or an MNE `Raw`, whose bad channels and `BAD_` annotations are left out.
        labels: The names of an array's rows. Without `labels` or `channel`, every row is analysed.
        hypnogram: A file, a sequence with one stage per epoch, or a YASA `Hypnogram`. If that has
            a `start`, it is aligned with the recording by clock time.
        jobs: The number of threads. The default is one per core.
        options: Any option of `spindle detect`, such as `rate=200`, `channel="C3-M2"`,
            `method="learned"`, `stages=["N2", "N3"]` or `slow_waves=True`.

    Raises:
        InputError: The input or an option is invalid. The message says how to fix it.

    """
    given: dict[str, Any] = dict(options)
    origin: tuple[datetime | None, float] = (None, 0.0)
    recording: Path | _native.Samples
    if labels is not None and (isinstance(source, str | os.PathLike) or _sources.is_raw(source)):
        message = "`labels` names the rows of an array; choose a channel with `channel`"
        raise TypeError(message)
    if isinstance(source, str | os.PathLike):
        recording = source
    elif _sources.is_raw(source):
        recording = _sources.from_raw(source, given)
        if source.info["meas_date"] is not None:
            origin = (source.info["meas_date"], source.first_time)
    else:
        recording = _sources.from_array(source, labels)
        if labels is None and given.get("channel") is None:
            given["channel"] = "all"
    has_clock = isinstance(source, str | os.PathLike) or origin[0] is not None
    with _sources.stages(hypnogram, given, has_clock=has_clock) as epochs:
        return Findings(_native.detect(recording, epochs, jobs, keywords(given)), origin)
