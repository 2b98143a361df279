"""A stream that stalls, goes away or comes back changed."""

import edfio
import numpy as np
import pytest

from rig import Amplifier, Listener, detect, eeg, wait_for

RATE = 250
OPTIONS = "--lsl EEG --trigger --sham 0.3 --seed 1 --history 0.5 --record live.bdf --view"


def send_and_wait(amplifier, listener, samples):
    """Wait for the listener too, since closing an outlet drops what has not been read."""
    before = listener.scene()["end"]
    amplifier.send(samples)
    wait_for(lambda: listener.scene()["end"] >= before + 256 * len(samples) / RATE - 5)


def annotations(folder, start):
    notes = edfio.read_bdf(folder / "live.bdf").annotations
    return [(note.onset, note.duration) for note in notes if note.text.startswith(start)]


@pytest.mark.parametrize("trouble", ["has stalled", "has gone"])
def test_ten_seconds_without_samples_are_one_gap_with_no_pulse_near_it(tmp_path, trouble):
    signal, amplifier = eeg(RATE, 61), Amplifier(RATE)
    with Listener(tmp_path, f"{OPTIONS} --duration 60") as listener:
        amplifier.wait_for_listener()
        send_and_wait(amplifier, listener, signal[: 20 * RATE])
        start = amplifier.start
        if trouble == "has gone":
            amplifier.close()
            amplifier = Amplifier(RATE)
            amplifier.wait_for_listener()
        wait_for(lambda: "Waiting for it" in listener.log())
        amplifier.start, amplifier.sent = start, 30 * RATE
        amplifier.send(signal[30 * RATE :])
        assert listener.wait() == 0
    assert trouble in listener.log()
    assert "in 1 gaps" in listener.log()
    assert annotations(tmp_path, "BAD_gap") == [pytest.approx((20, 10), abs=0.01)]
    pulses = [onset for onset, _, kind, _ in listener.events() if kind != "spindle"]
    assert min(pulses) < 20
    assert 32.5 < min(onset for onset in pulses if onset > 20) < 37
    # The spindle at 32 s is due a trigger, which comes too soon after the gap.
    assert [round(onset) for onset, _ in annotations(tmp_path, "withheld")] == [32]
    assert listener.events() == detect(tmp_path / "live.bdf")


def test_late_samples_give_no_pulse_and_a_schedule_goes_on_across_a_gap(tmp_path):
    signal = eeg(RATE, 61) + 70 * np.cos(2 * np.pi * 0.9 * np.arange(61 * RATE) / RATE)
    amplifier = Amplifier(RATE)
    options = "--lsl EEG --trigger-on slow-wave --blocks 10,10 --duration 60 --record live.bdf"
    with Listener(tmp_path, f"{options} --view") as listener:
        amplifier.wait_for_listener()
        # The first 20 s are a backlog, and the samples after the gap are not due yet.
        amplifier.start -= 20.5
        send_and_wait(amplifier, listener, signal[: 20 * RATE])
        amplifier.sent = 40 * RATE
        amplifier.send(signal[40 * RATE :])
        assert listener.wait() == 0
    assert "more than 0.15 s late are analysed, but do not trigger" in listener.log()
    assert min(annotations(tmp_path, "withheld"))[0] < 10
    pulses = [(kind, onset // 10) for onset, _, kind, _ in listener.events() if kind != "spindle"]
    assert set(pulses) == {("trigger", 4), ("sham", 5)}
    assert listener.events() == detect(tmp_path / "live.bdf")


def test_max_age_lets_a_stream_with_old_stamps_trigger(tmp_path):
    amplifier = Amplifier(RATE)
    with Listener(tmp_path, f"{OPTIONS} --max-age 10min --duration 15") as listener:
        amplifier.wait_for_listener()
        amplifier.start -= 20
        amplifier.send(eeg(RATE, 16))
        assert listener.wait() == 0
    assert " 0 withheld" in listener.log()
    assert "trigger" in {event[2] for event in listener.events()}


def test_a_stream_that_comes_back_changed_is_not_taken_up(tmp_path):
    amplifier = Amplifier(RATE)
    with Listener(tmp_path, OPTIONS) as listener:
        amplifier.wait_for_listener()
        send_and_wait(amplifier, listener, eeg(RATE, 10))
        amplifier.close()
        amplifier = Amplifier(RATE, ["O1"])
        wait_for(lambda: "its rate or its channels have changed" in listener.log())
        listener.process.terminate()
        assert listener.wait() == 0
    assert "because it got the signal SIGTERM" in listener.log()
    assert listener.events() == detect(tmp_path / "live.bdf") != []


def test_reconnect_limits_the_wait_and_the_recording_is_whole(tmp_path):
    amplifier = Amplifier(RATE)
    with Listener(tmp_path, f"{OPTIONS} --reconnect 3") as listener:
        amplifier.wait_for_listener()
        amplifier.send(eeg(RATE, 10))
        assert listener.wait() == 3
    assert "has been away for" in listener.log()
    assert len(annotations(tmp_path, "ended: the LSL stream")) == 1
    assert listener.events() == detect(tmp_path / "live.bdf") != []
