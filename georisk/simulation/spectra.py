"""Response spectra at 5% damping."""

import numpy as np
from scipy import fft

PERIODS_S = np.array([0, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4])
COMPONENTS = ("larger", "resultant", "geometric mean")
DAMPING = 0.05
# A peak is then missed by 0.5% on average. At the shortest periods the record's own step sets the limit.
_SAMPLES_A_CYCLE, _LEAST_HERTZ = 20, 16
# An oscillator rings on, and would wrap round into the record. A complex frequency makes that this many times weaker.
_UNWRAPPING = 100


def response_spectra(records: np.ndarray, step_s: float, periods_s: np.ndarray = PERIODS_S) -> np.ndarray:
    """Pseudo-accelerations, as (records, `COMPONENTS`, periods), from (records, 2, times). Period 0 is the PGA."""
    samples = fft.next_fast_len(records.shape[-1] + round(periods_s.max() / step_s), True)
    spectra = fft.rfft(records / _growth(samples, records.dtype)[: records.shape[-1]], samples)
    hertz = fft.rfftfreq(samples, step_s) - 1j * np.log(_UNWRAPPING) / (2 * np.pi * samples * step_s)
    peaks = []
    for period in periods_s:
        response = records
        if period:
            rate = min(max(_SAMPLES_A_CYCLE / period, _LEAST_HERTZ), 1 / step_s)
            kept = min(fft.next_fast_len(round(rate * samples * step_s), True), samples)
            ratio = hertz[: kept // 2 + 1] * period
            transfer = (kept / samples / (1 - ratio**2 + 2j * DAMPING * ratio)).astype(spectra.dtype)
            response = fft.irfft(spectra[..., : len(ratio)] * transfer, kept) * _growth(kept, records.dtype)
        squares = response**2
        each = squares.max(axis=-1).astype(float)
        peaks.append([each.max(axis=1), (squares[:, 0] + squares[:, 1]).max(axis=-1), np.sqrt(each.prod(axis=1))])
    return np.sqrt(peaks).T


def _growth(samples: int, kind: np.dtype) -> np.ndarray:
    return (_UNWRAPPING ** (np.arange(samples) / samples)).astype(kind)
