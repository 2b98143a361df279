"""The causal detector and trigger, for samples from your own amplifier."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Unpack

from . import _native, _sources
from ._keywords import keywords

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

    from ._options import Path, StreamOptions


class Event(NamedTuple):
    """A spindle, a trigger or a sham. Times are seconds from the stream's first sample."""

    onset: float
    duration: float
    trial_type: str
    channel: str


class Stream:
    """Takes blocks of any size, and gives each event as soon as it is known.

    A trigger comes while its spindle still runs, and the spindle after its end.
    """

    def __init__(
        self,
        rate: float,
        *,
        labels: str | Sequence[str] = "EEG",
        port: Path | None = None,
        **options: Unpack[StreamOptions],
    ) -> None:
        """Start a detector for each channel.

        Args:
            rate: The samples a second.
            labels: The name of each channel.
            port: The serial port of a board, which then does the model's work. Its pin stays
                disarmed.
            options: Those of `spindle detect --help` for the method and the trigger, such as
                `method="learned"` or `trigger=True`. With `guard=True`, a channel that is flat or
                under a gross artefact gives no event, as in `spindle listen`.

        """
        self._labels = [labels] if isinstance(labels, str) else list(labels)
        self._native = _native.Stream(self._labels, port, keywords({"rate": rate, **options}))

    def push(self, samples: ArrayLike) -> list[Event]:
        """Take the next µV, as (samples) or (channels, samples). A channel rests at NaN."""
        return self._events(self._native.push(_sources.rows(samples)))

    def flush(self) -> list[Event]:
        """End the signal, and return the spindles that were still open."""
        return self._events(self._native.flush())

    def _events(self, rows: Sequence[tuple[float, float, str, int]]) -> list[Event]:
        return [
            Event(onset, duration, kind, self._labels[channel])
            for onset, duration, kind, channel in rows
        ]
