"""Converts arrays, MNE recordings and hypnograms to the forms that the native library takes."""

from __future__ import annotations

import os
import sys
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any, TypeGuard

from ._keywords import text
from ._native import InputError, Samples
from ._tables import as_files

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    import numpy as np
    from mne.io import BaseRaw
    from numpy.typing import ArrayLike, NDArray

    from ._options import Path

# MNE's code for a channel whose unit is the volt.
_VOLTS = 107
_EEG_TYPES = {"eeg", "seeg", "ecog", "dbs"}


def rows(samples: ArrayLike) -> list[NDArray[np.float64]]:
    """Return a float64 array for each channel. Contiguous float64 rows are not copied."""
    import numpy as np

    if np.iscomplexobj(samples):
        message = "the samples are complex; give real microvolts"
        raise InputError(message)
    if isinstance(samples, np.ma.MaskedArray):
        samples = np.where(np.ma.getmaskarray(samples), np.nan, samples.data)
    array = np.atleast_2d(np.asarray(samples))
    if array.shape[2:]:
        message = f"the samples have the shape {array.shape}; give (samples) or (channels, samples)"
        raise InputError(message)
    return [np.require(row, np.float64, ["C", "A"]) for row in array]


def labels_for(count: int, labels: str | Sequence[str] | None) -> list[str]:
    """Return `count` channel labels: the given ones, or defaults."""
    if labels is None:
        return ["EEG"] if count == 1 else [f"EEG {number + 1}" for number in range(count)]
    labels = [labels] if isinstance(labels, str) else list(labels)
    if len(labels) != count:
        message = (
            f"there are {len(labels)} labels and {count} channels; give a label for each, "
            "and the samples as (channels, samples)"
        )
        raise InputError(message)
    return labels


def from_array(samples: ArrayLike, labels: str | Sequence[str] | None) -> Samples:
    """Return an array as a recording."""
    channels = rows(samples)
    labelled = zip(labels_for(len(channels), labels), channels, strict=True)
    return Samples(list(labelled), None, [], [])


def is_raw(source: object) -> TypeGuard[BaseRaw]:
    """Test for an MNE `Raw` without importing MNE. If a `Raw` exists, MNE is already loaded."""
    mne = sys.modules.get("mne.io")
    return mne is not None and isinstance(source, mne.BaseRaw)


def from_raw(raw: BaseRaw, options: dict[str, Any]) -> Samples:
    """Load the signals that the options need, and set `rate` and `unit` in `options`.

    The library chooses the channels, as it does for a file. The others are passed as zeros.
    """
    import numpy as np

    if options.get("rate") not in {None, raw.info["sfreq"]}:
        message = f"the Raw is sampled at {raw.info['sfreq']} Hz; leave out `rate`"
        raise InputError(message)
    options.update(rate=raw.info["sfreq"], unit=options.get("unit") or "V")
    facts = [
        (own["unit"] == _VOLTS and kind != "stim", kind in _EEG_TYPES, name in raw.info["bads"])
        for name, own, kind in zip(
            raw.ch_names, raw.info["chs"], raw.get_channel_types(), strict=True
        )
    ]
    needed = _needed(raw, facts, options)
    loaded = dict(zip(needed, rows(raw.get_data(picks=needed)), strict=True))
    zeros = np.zeros(raw.n_times)
    channels = [(name, loaded.get(place, zeros)) for place, name in enumerate(raw.ch_names)]
    annotations = [
        (note["onset"] - raw.first_time, note["duration"], note["description"], name)
        for note in raw.annotations
        for name in note.get("ch_names") or [None]
    ]
    return Samples(channels, _start(raw), annotations, facts)


def _needed(
    raw: BaseRaw, facts: list[tuple[bool, bool, bool]], options: dict[str, Any]
) -> list[int]:
    """Return the indices of the channels that the options need. Raise if one is unusable."""
    import numpy as np

    # Short excerpts from across the recording are enough to tell which channels are flat.
    second = int(raw.info["sfreq"])
    starts = range(0, raw.n_times, max(raw.n_times // 8, second))
    excerpt = np.hstack([raw.get_data(start=start, stop=start + second) for start in starts])
    glimpse = Samples(list(zip(raw.ch_names, rows(excerpt), strict=True)), None, [], facts)
    channel, occipital, reference = (
        None if options.get(name) is None else text(options[name])
        for name in ["channel", "occipital", "rereference"]
    )
    keeps_bad = bool(options.get("keep_bad"))
    needed = {
        raw.ch_names.index(name)
        for wanted in {channel, occipital or channel}
        for name in glimpse.needed(raw.info["sfreq"], wanted, reference, keeps_bad)
    }
    for place in sorted(needed):
        name, (is_voltage, is_eeg, is_bad) = raw.ch_names[place], facts[place]
        if not is_voltage:
            message = f"channel {name} is not a voltage; choose an EEG channel with `channel`"
        elif is_bad and not keeps_bad:
            message = f"channel {name} is marked bad; give `keep_bad=True` to use it"
        elif not is_eeg and channel is None and reference is None and occipital is None:
            message = "the Raw has no good EEG channel; name one with `channel`"
        else:
            continue
        raise InputError(message)
    return sorted(needed)


def _start(raw: BaseRaw) -> str | None:
    """Return the date and time of the first sample, allowing for any cropping."""
    if raw.info["meas_date"] is None:
        return None
    start = raw.info["meas_date"] + timedelta(seconds=raw.first_time)
    return str(start.replace(tzinfo=None))


@contextmanager
def stages(
    hypnogram: Path | Iterable[object] | None, options: dict[str, Any], *, has_clock: bool = True
) -> Iterator[list[str] | None]:
    """Yield one stage per epoch, or yield None and put the hypnogram's path into `options`.

    A YASA `Hypnogram` with a `start` is aligned by clock time, unless the recording is known to
    have no start time. It is written to a temporary file, so that the library does the aligning.
    """
    yasa: Any = hypnogram
    if hypnogram is None or isinstance(hypnogram, str | os.PathLike):
        options["hypnogram"] = hypnogram
        yield None
    elif not (hasattr(yasa, "hypno") and hasattr(yasa, "sampling_frequency")):
        yield [str(stage).removesuffix(".0") for stage in hypnogram]
    elif getattr(yasa, "start", None) is None or not (has_clock or options.get("start")):
        options["epoch"] = options.get("epoch") or 1 / yasa.sampling_frequency
        yield [str(stage) for stage in yasa.hypno]
    else:
        import pandas as pd

        epoch = options.pop("epoch", None) or 1 / yasa.sampling_frequency
        # Like YASA, this takes both clocks as local time, since that is what an EDF holds.
        start = yasa.start.replace(tzinfo=None)
        onsets = pd.date_range(start, periods=len(yasa.hypno), freq=timedelta(seconds=epoch))
        table = pd.DataFrame({"onset": onsets, "duration": epoch, "stage": list(yasa.hypno)})
        with as_files([table], "hypnogram") as [options["hypnogram"]]:
            yield None
