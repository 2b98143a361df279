"""Arrays, MNE's recordings and lists of stages, in the forms that the library takes."""

from __future__ import annotations

import os
import sys
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any, TypeGuard

from ._keywords import text
from ._native import InputError, Samples, signals_needed
from ._tables import as_files

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    import numpy as np
    from mne.io import BaseRaw
    from numpy.typing import ArrayLike, NDArray

    from ._options import Path

# MNE's code for a channel whose unit is the volt.
_VOLTS = 107


def rows(samples: ArrayLike) -> list[NDArray[np.float64]]:
    """Return a row for each channel. One of adjacent 64-bit floats is not copied."""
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
    """Return the labels of so many channels."""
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
    return Samples(list(zip(labels_for(len(channels), labels), channels, strict=True)), None, [])


def is_raw(source: object) -> TypeGuard[BaseRaw]:
    """Tell an MNE recording without importing MNE, which its owner must have done."""
    mne = sys.modules.get("mne.io")
    return mne is not None and isinstance(source, mne.BaseRaw)


def from_raw(raw: BaseRaw, options: dict[str, Any]) -> Samples:
    """Load the signals that the options need, and fill in the options that `raw` settles."""
    if options.get("rate") not in {None, raw.info["sfreq"]}:
        message = f"the Raw is sampled at {raw.info['sfreq']} Hz; leave out `rate`"
        raise InputError(message)
    options.update(rate=raw.info["sfreq"], unit=options.get("unit") or "V")
    needed: dict[str, None] = {}
    for option in ["channel"] + ["occipital"] * (options.get("occipital") is not None):
        chosen = _choose(raw, options.get(option))
        options[option] = [label for label, _ in chosen]
        needed.update((name, None) for _, stored in chosen for name in stored)
    samples = raw.get_data(picks=[raw.ch_names.index(name) for name in needed])
    bad = [
        (onset, onset + note["duration"], name)
        for note in raw.annotations
        if note["description"].lower().startswith("bad")
        for onset in [note["onset"] - raw.first_time]
        for name in note.get("ch_names") or needed
        if name in needed
    ]
    return Samples(list(zip(needed, rows(samples), strict=True)), _start(raw), bad)


def _choose(raw: BaseRaw, wanted: object) -> list[tuple[str, list[str]]]:
    """Return each chosen channel and its signals. A bad one is passed over, or refused by name."""
    spelt = None if wanted is None else text(wanted)
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    faults = dict.fromkeys(raw.info["bads"], "is marked bad; take it off raw.info['bads']") | {
        channel["ch_name"]: "is no voltage; choose EEG"
        for channel in raw.info["chs"]
        if channel["unit"] != _VOLTS or kinds[channel["ch_name"]] == "stim"
    }
    if spelt is None or spelt.lower() in {"all", "eeg"}:
        good = [name for name in kinds if name not in faults]
        if spelt is None or spelt.lower() == "eeg":
            good = [name for name in good if kinds[name] == "eeg"]
        if not good:
            message = "the Raw has no good EEG channel; name one with `channel`"
            raise InputError(message)
        return signals_needed(good, spelt and "all")
    chosen = signals_needed(raw.ch_names, spelt)
    for name in (name for _, stored in chosen for name in stored if name in faults):
        message = f"channel {name} {faults[name]}"
        raise InputError(message)
    return chosen


def _start(raw: BaseRaw) -> str | None:
    """Return the date and time of the first sample, which cropping moves."""
    if raw.info["meas_date"] is None:
        return None
    start = raw.info["meas_date"] + timedelta(seconds=raw.first_time)
    return str(start.replace(tzinfo=None))


@contextmanager
def stages(
    hypnogram: Path | Iterable[object] | None, options: dict[str, Any], *, has_clock: bool = True
) -> Iterator[list[str] | None]:
    """Give a stage for each epoch, or put a file of stages into the options.

    A YASA `Hypnogram` with a `start` is placed by the clock, unless the recording is known not to
    have one. It goes through a file, so that the library's one reader of clock times places it.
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
