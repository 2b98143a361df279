"""Print synthetic EEG as CSV, or its marks: eeg.py samples|marks RATE SECONDS PERIOD LABELS."""
# ruff: noqa: S311, T201

import math
import random
import sys


def onsets(seconds: float, period: float) -> list[float]:
    return [4 + period * n for n in range(int((seconds - 6) / period) + 1)]


def channel(seed: int, rate: int, seconds: float, period: float) -> list[float]:
    draw = random.Random(seed)
    level, samples = 0.0, []
    for _ in range(int(rate * seconds)):
        level = 0.95 * level + draw.gauss(0, 2.5)
        samples.append(level)
    for onset in onsets(seconds, period):
        frequency, amplitude = draw.uniform(12, 14.5), draw.uniform(25, 40)
        for n in range(int(1.2 * rate)):
            envelope = amplitude * math.sin(math.pi * n / (1.2 * rate))
            wave = math.sin(math.tau * frequency * n / rate)
            samples[int(onset * rate) + n] += envelope * wave
    return samples


what, labels = sys.argv[1], sys.argv[5]
rate, seconds, period = int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])
if what == "marks":
    print("onset\tduration")
    for onset in onsets(seconds, period):
        print(f"{onset}\t1.2")
else:
    print(labels)
    seeds = range(len(labels.split(",")))
    for row in zip(*(channel(seed, rate, seconds, period) for seed in seeds), strict=True):
        print(",".join(f"{value:.1f}" for value in row))
