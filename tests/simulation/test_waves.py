"""The two methods against their peers: pyprop8 1.1.5 for the layers, and EXSIM's own example for the noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, signal

from georisk.simulation import stochastic
from georisk.simulation.crust import Crust
from georisk.simulation.greens import moment_tensor, unfilled_greens
from georisk.simulation.ruptures import Plane, size_km
from georisk.simulation.settings import Fault, HighFrequency, Layer
from georisk.simulation.spectra import response_spectra
from tests.derivation.simulated import accelerogram


def crust(*layers, q=1e9):
    keys = "thickness_km", "vp_km_s", "vs_km_s", "density_t_m3"
    return Crust.of([Layer(**dict(zip(keys, layer, strict=True)), qp=q, qs=q) for layer in layers])


def displacement(crust, depth, towards, moment, seconds=51.2, sigma=0.5, lead=4.0, step=0.2):
    """East, north and up in m, and the times, for a moment whose rate is a Gaussian."""
    greens = unfilled_greens(crust, np.array([depth]), np.array([abs(towards)]), seconds, 0.8 / sigma)
    for frequency in range(len(greens.omega)):
        greens.fill(frequency)
    rising = np.exp(-((greens.omega * sigma) ** 2) / 2 - 1j * greens.omega * lead) / (1j * greens.omega)
    motion = greens.in_time(
        greens.motion(np.array([depth]), np.array([towards]), moment)[0] * rising, round(seconds / step)
    )
    # A hundredth of the lasting offset wraps round into every sample.
    return motion - motion[:, :1], np.arange(motion.shape[1]) * step - lead


@pytest.mark.parametrize(
    ("rake", "expected"), [(0, [-9.447e-4, -1.023e-3, -7.420e-4]), (90, [-1.172e-3, -2.082e-3, -2.532e-3])]
)
def test_the_static_offset_of_okadas_first_case(rake, expected):
    """A potency of 1 km³ gives km."""
    moment = moment_tensor(90, 70, rake) * 2.7 * 3.5**2 * 1e18
    motion, times = displacement(crust((None, 3.5 * 3**0.5, 3.5, 2.7)), 4, 2 + 3j, moment)
    assert motion[:, times.searchsorted(25)] / 1000 == pytest.approx(expected, rel=0.02)


LAYERS = (1, 4.0, 2.3, 2.5), (3, 5.2, 3.0, 2.7), (None, 6.0, 3.5, 2.8)


def test_a_seismogram_in_layers():
    motion, times = displacement(crust(*LAYERS), 8, 16 + 12j, 1e17 * moment_tensor(0, 60, -90), 102.4)
    early = motion[:, times < 60]
    at = np.abs(early).argmax(axis=1)
    assert 1000 * early[range(3), at] == pytest.approx([0.880, -2.518, -1.713], rel=0.04)
    assert times[at] == pytest.approx([9.2, 7.0, 8.2], abs=0.201)
    assert 1000 * early[:2, -1] == pytest.approx([0.134, -0.054], rel=0.04)


@settings(max_examples=4)
@given(st.floats(0, 360), st.floats(5, 90), st.floats(-180, 180), st.floats(0.1, 9), st.floats(0, 360))
def test_parting_a_layer_and_turning_the_whole_change_nothing(strike, dip, rake, thickness, turn):
    parted = *LAYERS[:2], (thickness, *LAYERS[2][1:]), LAYERS[2]
    rotation = np.exp(-1j * np.radians(turn))
    one, _ = displacement(crust(*LAYERS, q=100), 6, 9 + 4j, moment_tensor(strike, dip, rake), 25.6, 1)
    other, _ = displacement(
        crust(*parted, q=100), 6, (9 + 4j) * rotation, moment_tensor(strike + turn, dip, rake), 25.6, 1
    )
    horizontal = (other[0] + 1j * other[1]) / rotation
    assert np.abs([horizontal.real, horizontal.imag, other[2]] - one).max() < 1e-4 * np.abs(one).max()


def test_far_s_waves_have_the_closed_form_amplitude_and_lose_by_q():
    """Straight above a vertical dip-slip fault: twice M'(t) / (4π ρ β³ R), and a little more from nearer terms."""
    peaks = [
        np.abs(
            displacement(crust((None, 6.0, 3.5, 2.8), q=q), 50, 1e-3, moment_tensor(0, 90, 90), 25.6, 0.1, 1, 0.02)[0]
        ).max()
        for q in (1e9, 400)
    ]
    assert peaks[0] == pytest.approx(2 / (0.1 * np.sqrt(2 * np.pi)) / (4 * np.pi * 2800 * 3500**3 * 50e3), rel=0.02)
    omega = np.linspace(0, 80, 4000)
    pulse = np.exp(-((omega * 0.1) ** 2) / 2)
    assert peaks[1] / peaks[0] == pytest.approx(pulse @ np.exp(-omega * 50 / 3.5 / 800) / pulse.sum(), rel=0.01)


@pytest.mark.parametrize(
    ("along", "across", "expected"),
    [(18.03, 0.71, [939, 1439, 951, 456, 268, 146]), (88.03, 70.71, [26.5, 56.0, 41.4, 28.4, 19.3, 9.3])],
)
def test_the_high_frequencies_of_a_finite_fault(along, across, expected):
    """The site is measured from the fault's upper corner."""
    width, dip, step = 14.44, np.radians(50), 0.005
    about = {"name": "exsim", "lon": 0, "lat": 0, "strike": 0, "dip": 50, "rake": 0, "magnitude": 7}
    fault = Fault(**about, length_km=34.65, width_km=width, depth_km=2 + width / 2 * np.sin(dip))
    plane = Plane.of(fault, crust((None, 6.4, 3.7, 2.8)), (23, 9))
    path = {"spreading": [(1, -1.3), (70, 0.2), (140, -0.5)], "duration": [(0, 0), (10, 0), (70, 9.6), (130, 7.8)]}
    high = HighFrequency(stress_bar=140, q=893, q_exponent=0.32, least_q=1000, kappa_s=0.005, **path)
    distances = plane.distances(across - width / 2 * np.cos(dip) + 1j * (along - 34.65 / 2))
    times, hertz, spectra = np.arange(16384) * step, fft.rfftfreq(16384, step), []
    site = np.exp(np.interp(np.log(hertz + 1e-9), np.log([0.5, 1, 2, 5, 10]), np.log([1, 1.13, 1.22, 1.36, 1.41])))
    for seed, rupture in enumerate(("bilateral", "unilateral")):
        shares, rupture_s = plane.drawn(0, rupture, 10)
        windows = stochastic.envelope(plane, high, distances, shares, rupture_s, 5 + rupture_s + distances / 3.7, times)
        noise = stochastic.noise_spectra(np.random.default_rng(seed), windows)
        records = fft.irfft(noise * stochastic.fourier_amplitude(plane, high, distances, shares, hertz) * site) / step
        spectra += [response_spectra(np.stack([records] * 2, 1), step, np.array([0, 0.1, 0.2, 0.5, 1, 2]))[:, 0]]
    ratios = 100 * np.exp(np.log(np.vstack(spectra)).mean(axis=0)) / expected
    assert (np.abs(np.log(ratios)) < np.log(1.4)).all(), ratios


@settings(max_examples=5)
@given(st.integers(0, 99))
def test_spectra_agree_with_stepping_through_time(seed):
    records, periods = np.array([[accelerogram(seed), 0.6 * accelerogram(seed + 1)]]), np.array([0.1, 0.3, 1, 4])
    fine = np.pad(signal.resample(records[0], 3000, axis=1), ((0, 0), (0, 2500)))
    found = response_spectra(records, 0.01, periods)[0]
    for at, omega in enumerate(2 * np.pi / periods):
        east, north = (
            signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), g, np.arange(5500) * 0.002)[1] for g in fine
        )
        each = np.abs([east, north]).max(axis=1)
        assert found[:, at] == pytest.approx([each.max(), np.hypot(east, north).max(), np.sqrt(each.prod())], rel=0.04)


def test_the_quarter_wavelength_rule():
    layered = crust((0.1, 1.0, 0.5, 2.0), (None, 6.0, 3.5, 2.8))
    # At 0.625 Hz a quarter of a period is 0.4 s: half of it in the layer, and half below.
    expected = np.sqrt(9.8 / np.array([9.8, (1.0 + 9.8) / 2, 1.0]))
    assert layered.amplification(np.array([0, 0.625, 5]), 8) == pytest.approx(expected, rel=1e-3)


@given(st.floats(4, 8), st.floats(-180, 180), st.integers(0, 99))
def test_a_rupture_keeps_its_moment_and_about_the_area_of_wells_and_coppersmith(magnitude, rake, seed):
    fault = Fault(name="f", lon=0, lat=0, depth_km=40, magnitude=magnitude, strike=0, dip=45, rake=rake)
    shares, times = Plane.of(fault, crust(*LAYERS)).drawn(seed, "bilateral", 3)
    assert shares.sum(axis=1) == pytest.approx(1) and (shares > 0).all() and (times >= 0).all()
    assert np.log10(np.prod(size_km(fault))) == pytest.approx(-3.49 + 0.91 * magnitude, abs=0.3)
