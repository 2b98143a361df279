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


def read(path):
    """Give a file to each program that is meant to read it."""
    if sys.argv[1] == "edfio":
        return with_edfio(path)
    if path.suffix == ".annot":
        return with_luna(path)
    return {**with_mne(path), **({} if path.suffix == ".txt" else with_edfio(path))}


sys.stdout.write("\n" + json.dumps([read(Path(name)) for name in sys.argv[2:-1]]) + "\n")
