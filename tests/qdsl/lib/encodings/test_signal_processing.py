import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.special import jv

from qdsl import LimitError, QdslError
from qdsl.lib import qsp_phases
from qdsl.lib.encodings import signal_processing
from qdsl.lib.evolution.jacobi_anger import evolution_angles

THETAS = np.linspace(0, np.pi, 23)


def response(phases):
    """⟨+|…|+⟩ at each θ, one matrix at a time."""
    state = np.ones((2, len(THETAS)), complex)
    cosines, sines = np.cos(THETAS), 1j * np.sin(THETAS)
    for j, phase in enumerate(phases):
        state = cosines * state + sines * state[::-1] if j else state
        state *= np.exp([[-1j * phase], [1j * phase]])
    return state.sum(axis=0) / 2


def assert_gives(series):
    expected = np.cos(np.outer(THETAS, range(len(series)))) @ series
    np.testing.assert_allclose(response(qsp_phases(series)), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("degree", "size"), [(0, 0.5), (1, 0.9), (2, 0.1), (3, 1 - 1e-6), (41, 0.99), (300, 0.9999)]
)
def test_random_series(degree, size):
    series = np.random.default_rng(degree).normal(size=degree + 1)
    series[1 - degree % 2 :: 2] = 0
    series *= size / abs(np.fft.rfft(series, 2**18).real).max()
    assert len(qsp_phases(series)) == degree + 1
    assert_gives(series)


def test_a_cosine_of_degree_ten_thousand():
    orders = np.arange(10_001)
    series = 2 * 0.99 * jv(orders, 9800) * np.cos(orders * np.pi / 2).round()
    series[0] /= 2
    assert_gives(series)


@pytest.mark.parametrize("series", [[0], [0, 0], [0, 0.5, 0], [0.5, 0, 0, 0], [1e-17, 0.5]])
def test_zeros_and_rounding_do_not_spoil_the_parity(series):
    assert_gives(series)


def test_an_interpolant_from_numpy():
    series = Chebyshev.interpolate(lambda x: 0.8 * np.sin(5 * x), 30)
    expected = 0.8 * np.sin(5 * np.cos(THETAS))
    np.testing.assert_allclose(response(qsp_phases(series)), expected, atol=1e-12)


def test_wrong_phases_are_caught(monkeypatch):
    peel = signal_processing.peel
    monkeypatch.setattr(signal_processing, "peel", lambda p, q: peel(p, q) + 1e-8)
    with pytest.raises(QdslError, match="miss the series"):
        qsp_phases([0.1, 0, 0.5])


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([0.1, 0.1], "both even and odd"),
        ([0, 1], "clear of 1"),
        ([0, 0.7, 0, -0.7], "about 1.078"),
        ([], "no coefficient"),
        ([0, 0.5j], "T_1 must be a finite real number"),
        ([np.nan], "T_0 must be a finite real number"),
        (0.5, "expected the coefficients"),
        (np.polynomial.Polynomial([0, 0.5]), "expected the coefficients"),
        (Chebyshev([0, 0.5], domain=[0, 1]), "domain"),
    ],
)
def test_mistakes(series, message):
    with pytest.raises(QdslError, match=message):
        qsp_phases(series)


def test_the_degree_has_a_limit():
    with pytest.raises(LimitError, match="100,000"):
        qsp_phases(np.zeros(10**6))


@pytest.mark.parametrize("error", [0.9, 1e-3, 1e-11])
@pytest.mark.parametrize("tau", [1e-5, 0.3, 2.404825557695773, 150])
def test_the_layers_of_an_evolution_leave_no_more_than_their_bound(tau, error):
    angles, bound = evolution_angles(tau, error)
    z, p, q = -1j * np.exp(1j * THETAS), 0 * THETAS, 1 + 0 * THETAS
    for j, angle in enumerate(angles):
        p, q = (p, q) if not j else (z * p, q) if j % 2 else (p, q / z)
        p, q = np.cos(angle) * p - np.sin(angle) * q, np.sin(angle) * p + np.cos(angle) * q
    assert np.hypot(abs(p - np.exp(-1j * tau * np.cos(THETAS))), abs(q)).max() <= bound <= error
