"""Modes from ambient vibration, by frequency domain decomposition (Brincker, Zhang and Andersen, 2001)."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import detrend, find_peaks

from georisk.derivation.records import even_step
from georisk.io.columns import Columns
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError

SEGMENTS = 30
SHORTEST_S = 60
MOST_CHANNELS = 64
# Noise alone, averaged over these segments, stands out by about 4 dB.
PROMINENCE_DB = 6
SAME_MODE_MAC = 0.8
CHANNEL = re.compile(r"([xy])_?(\d+)(\D.*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Mode:
    hertz: float
    shape: dict[str, float]


@dataclass(frozen=True)
class Decomposition:
    """`singular` is (frequencies, channels), the largest first."""

    hertz: np.ndarray
    singular: np.ndarray
    modes: list[Mode]


def mac(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The modal assurance criterion, along the last axis: 1 for shapes that differ only in scale."""
    lengths = (np.abs(one) ** 2).sum(axis=-1) * (np.abs(other) ** 2).sum(axis=-1)
    return np.abs((one.conj() * other).sum(axis=-1)) ** 2 / np.maximum(lengths, 1e-300)


def read_vibration(dataset: Dataset, rate_hz: float | None) -> tuple[float, dict[str, dict[str, np.ndarray]]]:
    """The samples a second, and the channels: by direction if their names give one, and else all together."""
    columns, path = Columns.of(dataset), dataset.name
    time = columns.dataset.find("time", "time_s", "t", "seconds")
    names = [name for name in columns.dataset.columns if name != time]
    if time:
        stated, rate_hz = rate_hz, 1 / even_step(columns.numbers(time, blanks=False), path)
        if stated and abs(stated / rate_hz - 1) > 0.001:
            raise InputError(f"{path}: its times give {rate_hz:g} samples a second, and --rate says {stated:g}.")
    if rate_hz is None or not 5 <= rate_hz <= 10_000:
        raise InputError(f"{path}: it needs from 5 to 10,000 samples a second. Give `time` in seconds, or --rate.")
    if len(columns.table) < SHORTEST_S * rate_hz or not 0 < len(names) <= MOST_CHANNELS:
        raise InputError(f"{path}: it must last {SHORTEST_S} s or more, and have from 1 to {MOST_CHANNELS} channels.")
    directed = all(CHANNEL.fullmatch(name) for name in names)
    groups: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for name in names:
        values = columns.numbers(name, blanks=False)
        if np.std(detrend(values)) <= 1e-9 * np.abs(values).max():
            raise InputError(f"{path}, column '{name}': it does not vibrate. Remove it, or call it `time` if it is.")
        groups[name[0].lower() if directed else "all"][name] = values
    return rate_hz, groups


def decompose(channels: dict[str, np.ndarray], rate_hz: float, band: tuple[float, float]) -> Decomposition:
    signals = np.array(list(channels.values()))
    length = signals.shape[1] // SEGMENTS
    segments = detrend(sliding_window_view(signals, length, axis=1)[:, :: length // 2]) * np.hanning(length)
    hertz = np.fft.rfftfreq(length, 1 / rate_hz)
    inside = (hertz >= band[0]) & (hertz <= band[1])
    spectra, hertz = np.fft.rfft(segments)[..., inside].transpose(2, 0, 1), hertz[inside]
    vectors, singular, _ = np.linalg.svd(spectra @ spectra.conj().transpose(0, 2, 1), hermitian=True)
    first, shapes = singular[:, 0], vectors[..., 0]
    modes = []
    peaks = find_peaks(10 * np.log10(first), prominence=PROMINENCE_DB)[0]
    valleys = np.array([low + first[low:high].argmin() for low, high in pairwise(peaks)], int)
    for peak in peaks:
        # The top of a peak is ragged, so the mode is taken over the bell that has its shape, as far as the next.
        apart = np.flatnonzero((first < first[peak] / 5) | (mac(shapes, shapes[peak]) < SAME_MODE_MAC))
        apart = np.append(apart, valleys)
        bell = slice(apart[apart < peak].max(initial=-1) + 1, apart[apart > peak].min(initial=len(first)))
        shape = np.linalg.eigh(((shapes[bell].T * first[bell]) @ shapes[bell].conj()).real)[1][:, -1]
        shape /= shape[np.abs(shape).argmax()]
        frequency = float(np.average(hertz[bell], weights=first[bell]))
        modes.append(Mode(frequency, dict(zip(channels, shape.tolist(), strict=True))))
    return Decomposition(hertz, singular, modes)
