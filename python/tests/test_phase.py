"""The slow-wave trigger on real EEG, with SciPy as the judge of its phases."""

import importlib
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("SPINDLE_DATA", ROOT.parent / "shared" / "data"))


@pytest.mark.skipif(not DATA.is_dir() and "CI" not in os.environ, reason="no SPINDLE_DATA")
@pytest.mark.filterwarnings("ignore::spindle.SpindleWarning")
@pytest.mark.parametrize(("phase", "most_spread"), [(0, 32), (-45, 26)])
def test_it_hits_the_aim_on_dreams(phase, most_spread, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "bench")
    bench = importlib.import_module("phase")
    hits = bench.hits(bench.dreams(DATA), phase)
    assert hits.density >= 2
    assert abs(hits.mean) <= 10
    assert hits.spread <= most_spread
