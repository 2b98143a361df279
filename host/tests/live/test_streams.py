"""A stream as the source, and the markers that go out."""

import signal as signals
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np
import pytest

from rig import SPINDLE, Amplifier, Listener, clock, detect, eeg, find, marker_inlet, wait_for

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("rate", "unit", "size"), [(200, "microvolts", 1), (250, "mV", 1e3), (499.7, "volts", 1e6)]
)
def test_events_equal_the_replays_and_are_those_of_the_file(tmp_path, rate, unit, size):
    signal, reference = eeg(rate, 61), 2e4 + 40 * np.sin(np.arange(round(rate * 61)) / 3)
    np.savetxt(tmp_path / "eeg.txt", signal[: round(60 * rate)])
    amplifier = Amplifier(rate, ["Fz", "C3", "M2"], unit)
    options = "--lsl EEG -c C3-M2 --trigger --sham 0.3 --seed 1 --duration 60 --record live.bdf"
    with Listener(tmp_path, options) as listener:
        amplifier.wait_for_listener()
        amplifier.send(np.column_stack([0 * signal, signal + reference, reference]) / size)
        assert listener.wait() == 0
    live = listener.events()
    assert {event[2:] for event in live} == {(it, "C3-M2") for it in ["spindle", "trigger", "sham"]}
    assert live == detect(tmp_path / "live.bdf")
    of_file = detect(tmp_path / "eeg.txt", "--rate", rate, "--trigger", "--sham=0.3", "--seed=1")
    assert [event[:3] for event in live] == [event[:3] for event in of_file]
    recorded = edfio.read_bdf(tmp_path / "live.bdf").signals[0].data[: 60 * 256]
    assert recorded.std() == pytest.approx(signal.std(), rel=0.05)
    assert "delays it by" in listener.log()


def test_markers_are_stamped_at_their_onsets_and_a_bad_signal_gives_none(tmp_path):
    signal = eeg(500, 61)
    signal[21 * 500 : 29 * 500] = np.nan
    signal[round(42.5 * 500)] = 20_000
    amplifier = Amplifier(500)
    options = "--lsl EEG --lsl-out spindles --trigger --sham 0.4 --seed 2 --history 2 --duration 60"
    with Listener(tmp_path, f"{options} --record live.bdf") as listener:
        inlet = marker_inlet("spindles")
        amplifier.wait_for_listener()
        amplifier.send(signal)
        markers = []
        while len(markers) < len(listener.events()) or listener.process.poll() is None:
            texts, stamps = inlet.pull_chunk(timeout=0.05)
            markers += zip(stamps, texts, strict=True)
    live, markers = listener.events(), sorted(markers)
    assert live == detect(tmp_path / "live.bdf")
    assert "rail" in listener.log()
    assert "artefact" in listener.log()
    assert not [it for it in live if it[2] != "spindle" and (21 < it[0] < 32 or 42 < it[0] < 45)]
    for kind in ["trigger", "sham", "spindle"]:
        stamps = [stamp - amplifier.start for stamp, text in markers if text == [kind]]
        assert stamps == pytest.approx([it[0] for it in live if it[2] == kind], abs=0.004)
        assert stamps
    assert len(markers) == len(live)


def test_a_boards_own_adc_gives_markers_too(tmp_path):
    np.savetxt(tmp_path / "eeg.txt", eeg(250, 20))
    line = [SPINDLE, "sim", "--adc", tmp_path / "eeg.txt", "--rate", "250", "--real-time"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as board:
        try:
            options = f"--port {board.stdout.readline()} -c 1 --history 2 --trigger --wall-clock"
            with Listener(tmp_path, f"{options} --lsl-out spindles") as listener:
                inlet = marker_inlet("spindles")
                stamp = wait_for(lambda: (it := inlet.pull_sample(1))[0] == ["trigger"] and it[1])
                unix_time = stamp + time.time() - clock()
                listener.process.terminate()
                assert listener.wait() == 0
        finally:
            board.kill()
    rows = [row.split() for row in (tmp_path / "out").read_text().splitlines()]
    assert unix_time in [pytest.approx(float(it[4]), abs=0.1) for it in rows if it[2] == "trigger"]


def test_an_unknown_name_lists_the_streams_and_an_unknown_channel_the_labels(tmp_path):
    _amplifier = Amplifier(200, ["Fz", "C3"], name="Bed 2")
    with Listener(tmp_path, "--lsl EEG --record live.bdf") as listener:
        assert listener.wait() == 3
    assert '"Bed 2": EEG, 2 channels at 200 Hz' in listener.log()
    _amplifier = Amplifier(200, ["Fz", "C3"])
    with Listener(tmp_path, "--lsl EEG -c Oz --record live.bdf") as listener:
        assert listener.wait() == 2
    assert "Fz" in listener.log()
    assert not (tmp_path / "live.bdf").exists()


def test_the_examples_play_a_recording_and_act_on_its_triggers_alone(tmp_path):
    signal = edfio.EdfSignal(eeg(200, 122), 200, label="C3", physical_dimension="uV")
    edfio.Edf([signal]).write(tmp_path / "night.edf")
    play = [sys.executable, EXAMPLES / "play_to_lsl.py", tmp_path / "night.edf", "--speed", "40"]
    act = [sys.executable, EXAMPLES / "act_on_markers.py", "spindles"]
    options = "--lsl EEG --lsl-out spindles --trigger --sham 0.4 --seed 2 --duration 120"
    with subprocess.Popen(play) as player, subprocess.Popen(act, stdout=subprocess.PIPE) as actor:
        try:
            find("EEG")
            with Listener(tmp_path, options) as listener:
                # The player is held from when it is found until the actor has connected.
                wait_for(lambda: "reading the LSL stream" in listener.log())
                player.send_signal(signals.SIGSTOP)
                assert actor.stdout.readline() == b"time\tmarker\taction\n"
                player.send_signal(signals.SIGCONT)
                assert listener.wait() == 0
            rows = [row.decode().split()[1:] for row in actor.stdout]
        finally:
            player.kill()
            actor.kill()
    actions = {"trigger": "stimulus", "sham": "none", "spindle": "none"}
    assert {event[2] for event in listener.events()} == set(actions)
    assert {tuple(row) for row in rows} == set(actions.items())
