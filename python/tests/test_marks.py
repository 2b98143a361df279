"""Scoring, training and the review page."""

import json

import pandas as pd
import pytest

import spindle

MARKS = pd.DataFrame({"onset": [11.4 + 9 * n for n in range(32)], "duration": 1.2})


def test_score_takes_results_tables_and_files_and_gives_the_commands_figures(
    night, command, tmp_path
):
    found, marks = spindle.detect(night), tmp_path / "marks.tsv"
    MARKS.to_csv(marks, sep="\t", index=False)
    found.write_events(tmp_path / "events.tsv")
    expected = json.loads(command("score", tmp_path / "events.tsv", "-r", marks, "--json"))
    assert expected["by_event"]["hits"] > 25
    assert spindle.score(found, MARKS) == expected
    assert spindle.score(tmp_path / "events.tsv", [marks, MARKS]) == expected
    assert spindle.score(found.events, str(marks), duration=300) == expected
    staged = spindle.score(found, MARKS, hypnogram=["N2"] * 5 + ["W"] * 5, stages="N2")
    assert staged["marks"] == 16
    with pytest.raises(spindle.InputError, match="`marks_channel` O2"):
        spindle.score(found, MARKS.assign(channel="O2"))


def test_the_page_of_an_array_has_the_marks(samples, tmp_path):
    spindle.detect(samples[0], rate=200).write_report(tmp_path / "page.html", MARKS)
    assert '"hasReference":true' in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("ignore:there is one subject", "ignore:32 marks are too few")
def test_train_writes_weights_that_detect_takes(night, tmp_path):
    MARKS.to_csv(tmp_path / "marks.tsv", sep="\t", index=False)
    (tmp_path / "list.tsv").write_text(f"recording\tmarks\n{night}\tmarks.tsv\n")
    weights = tmp_path / "lab.weights"
    figures = spindle.train(tmp_path / "list.tsv", weights, calibrate=True)
    assert figures["scorings"][0]["all"]["marks"] == len(MARKS)
    found = spindle.detect(night, method="learned", weights=weights)
    assert spindle.score(found, MARKS)["by_event"]["f1"] > 0.9
