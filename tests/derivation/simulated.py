import numpy as np
import pandas as pd
from scipy import signal

MEDIANS, BETA = np.array([0.1, 0.17, 0.28, 0.45, 0.7]), 0.6


def survey(rows, seed=0, factor=1.0, g=None):
    rng = np.random.default_rng(seed)
    g = np.exp(rng.uniform(np.log(0.04), np.log(0.8), rows)) if g is None else g
    felt = g * np.exp(BETA * rng.standard_normal(rows))
    return pd.DataFrame({"class": "a", "intensity": g, "grade": np.searchsorted(MEDIANS * factor, felt)})


def accelerogram(seed, seconds=6, step=0.01):
    times = np.arange(0, seconds, step)
    noise = np.random.default_rng(seed).standard_normal(len(times))
    shaped = signal.sosfilt(signal.butter(2, [0.7, 9], "band", fs=1 / step, output="sos"), noise)
    shaped *= np.sin(np.pi * times / seconds) ** 2
    return shaped / np.abs(shaped).max()


def ambient(hertz, shapes, seed=0, rate=200, seconds=600, damping=0.02):
    """Accelerations of modes that white noise drives, under sensor noise of 20%."""
    rng = np.random.default_rng(seed)
    frequencies = np.fft.rfftfreq(rate * seconds, 1 / rate)
    ratio = frequencies / np.array(hertz)[:, None]
    forces = np.fft.rfft(rng.standard_normal((len(hertz), rate * seconds)))
    floors = np.fft.irfft(forces * ratio**2 / (1 - ratio**2 + 2j * damping * ratio)).T @ shapes
    return floors + 0.2 * floors.std() * rng.standard_normal(floors.shape)
