import itertools
import random
from types import SimpleNamespace

import pytest

import qdsl
from qdsl import QdslError
from qdsl.lib import factor, find_order
from qdsl.lib.cryptanalysis import factoring


def order(a, N):
    return next(r for r in itertools.count(1) if pow(a, r, N) == 1)


@pytest.mark.parametrize(("a", "N"), [(1, 2), (7, 15), (14, 15), (2, 21), (4, 21)])
def test_find_order(a, N):
    assert find_order(a, N, seed=1) == order(a, N)


def test_find_order_by_windows():
    assert find_order(2, 143, seed=1, method="windowed") == 60


def test_runs_are_combined_and_a_stray_one_is_discounted(monkeypatch):
    phases = iter([0, 1 / 2, 3 / 10, 1 / 3])
    monkeypatch.setattr(
        qdsl, "run", lambda *_, **__: SimpleNamespace(mode=int(next(phases) * 1024))
    )
    assert find_order(2, 21) == 6
    assert next(phases, None) is None


@pytest.fixture
def orders_found(monkeypatch):
    found = []

    def spy(*args, **kwargs):
        found.append(find_order(*args, **kwargs))
        return found[-1]

    monkeypatch.setattr(factoring, "find_order", spy)
    return found


@pytest.mark.parametrize(
    ("p", "q", "seed", "method"),
    [
        (3, 5, 0, "beauregard"),
        (3, 7, 5, "beauregard"),
        (5, 7, 0, "beauregard"),
        (11, 13, 0, "windowed"),
    ],
)
def test_factor_by_simulation(orders_found, p, q, seed, method):
    assert factor(p * q, seed, method=method) == (p, q)
    assert orders_found[-1] % 2 == 0


def test_the_classical_steps_on_every_small_number(monkeypatch):
    monkeypatch.setattr(factoring, "find_order", lambda a, N, *_, **__: order(a, N))
    for N in range(2, 1200):
        if all(N % p for p in range(2, N)):
            with pytest.raises(QdslError, match=f"{N} is prime"):
                factor(N)
        else:
            p, q = factor(N, seed=N)
            assert 1 < p <= q
            assert p * q == N


@pytest.mark.parametrize(("p", "q"), [(2, 2), (2, 3**90), (3, 3**5), (2**89 - 1, (2**89 - 1) ** 2)])
def test_even_numbers_and_powers_need_no_circuit(orders_found, p, q):
    assert factor(p * q) == (p, q)
    assert not orders_found


def test_strong_pseudoprimes_are_not_taken_for_primes():
    assert not any(map(factoring.is_prime, [2047, 3215031751, 3825123056546413051]))


def test_the_global_generator_is_left_alone():
    before = random.getstate()
    assert factor(15, seed=0) == (3, 5)
    assert random.getstate() == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: factor(2**521 - 1), "is prime"),
        (lambda: factor(1), "cannot be 1"),
        (lambda: factor(15.0), "cannot be 15.0"),
        (lambda: factor(4, method="fast"), "no method"),
        (lambda: find_order(6, 15), "shares a factor"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(QdslError, match=message):
        call()
