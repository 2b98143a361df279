"""A program written against the package of commit a09a271. Do not adapt it."""

import inspect
from pathlib import Path

import pandas as pd

import spindle
from spindle import _native

STORED = Path(__file__).parents[2] / "host" / "tests" / "release" / "a09a271"
METHOD = (
    "method mains band factor history min_duration max_duration sef_limit join_adjacent weights "
    "sensitivity set occipital trigger trigger_channels asleep asleep_weights delay width "
    "refractory sham seed"
)
STAGES = "stages stage_coding stage_column stage_scorer stage_times epoch"
MARKS = "marks_channel scorer mark_times"
KEYWORDS = {
    "detect": f"{METHOD} {STAGES} channel rate unit invert start wall_clock confidence slow_waves "
    "sw_band sw_negative_duration sw_positive_duration sw_negative_amplitude "
    "sw_positive_amplitude sw_peak_to_peak sw_largest sw_seed",
    "score": f"{MARKS} {STAGES} duration type start channel",
    "train": f"{MARKS} calibrate weights folds",
    "stream": f"{METHOD} own_rate",
    "report": MARKS,
}


def test_the_calls_keep_their_parameters():
    for call, names in {
        spindle.detect: "source labels hypnogram jobs",
        spindle.score: "events reference hypnogram",
        spindle.train: "recordings out",
        spindle.Stream: "rate labels port",
        spindle.Stream.push: "self samples",
        spindle.Stream.flush: "self",
        spindle.Findings.to_annotations: "self with_channels",
        spindle.Findings.write_events: "self path",
        spindle.Findings.write_summary: "self path",
        spindle.Findings.write_report: "self path reference",
    }.items():
        released = names.split()
        assert list(inspect.signature(call).parameters)[: len(released)] == released
    for call, names in KEYWORDS.items():
        assert set(names.split()) <= set(_native.option_names(call))
    assert spindle.Event._fields == ("onset", "duration", "trial_type", "channel")
    assert issubclass(spindle.InputError, ValueError)
    assert issubclass(spindle.BoardError, OSError)
    assert issubclass(spindle.SpindleWarning, UserWarning)


def test_the_tables_are_the_releases():
    found = spindle.detect(
        STORED.parent / "eeg.edf", method="learned", weights=STORED / "lab.weights", sensitivity=0.6
    )
    for table, name in [(found.events, "weights.tsv"), (found.summary, "weights.summary.tsv")]:
        released = pd.read_csv(STORED / "expected" / name, sep="\t").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(table.dropna(axis=1, how="all"), released, check_dtype=False)
