"""Prints, as one line of JSON, what other programs read in each of the files given."""

import json
import sys
from pathlib import Path

import edfio


def with_edfio(path):
    """Read every signal and annotation; the samples go to the folder given last."""
    read = edfio.read_bdf if path.read_bytes()[:1] == b"\xff" else edfio.read_edf
    edf = read(path)
    signals = []
    for index, signal in enumerate(edf.signals):
        samples = Path(sys.argv[-1]) / f"{path.parent.name}-{path.name}-{index}"
        signal.data.astype("<f8").tofile(samples)
        signals.append(
            [
                signal.label,
                signal.sampling_frequency,
                signal.physical_dimension,
                str(samples),
            ]
        )
    return {"signals": signals, "annotations": [list(note) for note in edf.annotations]}


def with_mne(path):
    """Read a recording's length, or only annotations."""
    import mne  # noqa: PLC0415

    raw = (
        mne.io.read_raw_bdf(path, preload=True, verbose="error") if path.suffix == ".bdf" else None
    )
    notes = raw.annotations if raw else mne.read_annotations(path)
    return {
        "samples": raw and int(raw.n_times),
        "events": [
            [n["onset"], n["duration"], n["description"], list(n.get("ch_names", ()))]
            for n in notes
        ],
    }


def with_luna(path):
    """Attach the annotations to the recording of the same name."""
    import lunapi  # noqa: PLC0415

    night = lunapi.proj(verbose=False).inst("night")
    night.attach_edf(str(path.with_name("night.edf")))
    night.attach_annot(str(path))
    table = night.fetch_fulls_annots(["spindle", "k_complex"])
    return json.loads(table.to_json(orient="records"))


def from_pybv(folder):
    """Write BrainVision files with pybv, and read them with MNE."""
    import mne  # noqa: PLC0415
    import numpy as np  # noqa: PLC0415
    import pybv  # noqa: PLC0415

    volts = np.random.default_rng(1).normal(0, 30e-6, (3, 5000))
    for number, (form, rate, unit, resolution) in enumerate(
        [
            ("binary_int16", 256, "µV", 0.1),
            ("binary_int16", 500, "nV", np.array([10, 50, 100])),
            ("binary_float32", 200, "µV", 0.1),
            ("binary_float32", 1000, "V", 1e-7),
        ]
    ):
        pybv.write_brainvision(
            data=volts,
            sfreq=rate,
            ch_names=["C3", "C4", "M1"],
            fname_base=str(number),
            folder_out=folder,
            events=np.array([[rate, 1, 2 * rate]]),
            resolution=resolution,
            unit=unit,
            fmt=form,
        )
        path = folder / f"{number}.vhdr"
        raw = mne.io.read_raw_brainvision(path, verbose="error")
        yield {
            "path": str(path),
            "rate": raw.info["sfreq"],
            "microvolts": dict(zip(raw.ch_names, (raw.get_data() * 1e6).tolist(), strict=True)),
            "onset": raw.annotations.onset[-1],
            "duration": raw.annotations.duration[-1],
        }


def attached(path):
    """Attach the annotations to the recording of the same name, which MNE may refuse."""
    import mne  # noqa: PLC0415

    raw = mne.io.read_raw_edf(path.with_suffix(".edf"), verbose="error")
    raw.set_annotations(mne.read_annotations(path))
    return [[note["description"], list(note.get("ch_names", ()))] for note in raw.annotations]


def read(path):
    """Give a file to each program that is meant to read it."""
    if sys.argv[1] == "edfio":
        return with_edfio(path)
    if sys.argv[1] == "attach":
        return attached(path)
    if path.suffix == ".annot":
        return with_luna(path)
    return {**with_mne(path), **({} if path.suffix == ".txt" else with_edfio(path))}


found = (
    from_pybv(Path(sys.argv[-1])) if sys.argv[1] == "pybv" else map(read, map(Path, sys.argv[2:-1]))
)
sys.stdout.write("\n" + json.dumps(list(found)) + "\n")
