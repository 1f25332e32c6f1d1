"""`networks` and `blocks`, which save CX."""

import random

import pytest

import qdsl
from qdsl import CNOT, PI, R1, Exp, H, Rx, Rz, U, Value, barrier, control
from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.passes import stretches
from qdsl_compiler.passes.blocks import resynthesise_blocks
from qdsl_compiler.passes.networks import pauli_networks
from tests.support.circuits import counts
from tests.support.passes import checked, lowered, tally

PRICES = Prices(cnot=1)


def cnots_after(step, width, function):
    return tally(checked(step, lowered(width, function, "cx"), PRICES)).cnot


def pauli_terms(r):
    rng = random.Random(0)
    for _ in range(16):
        Exp("".join(rng.choices("XYZ", k=len(r))), rng.random(), r)


def test_a_network_does_not_undo_its_ladders():
    assert cnots_after(pauli_networks, 5, pauli_terms) < 16 * 8 / 3


@pytest.mark.parametrize(
    ("limit", "size"), [("WIDEST", 4), ("MOST_ROTATIONS", 5), ("MOST_CNOTS", 30)]
)
def test_a_stretch_that_is_cut_keeps_its_matrix(limit, size, monkeypatch):
    monkeypatch.setattr(stretches, limit, size)
    assert cnots_after(pauli_networks, 5, lambda r: pauli_terms(r[:4]) or CNOT(r[3], r[4])) < 16 * 6


def test_a_block_takes_three_cnots_while_other_wires_go_on():
    def main(r):
        for k in range(6):
            CNOT(r[k % 2], r[1 - k % 2])
            U(0.3 * k, 0.2, 1.0 + k, r[0])
            Rx(0.4 + k, r[1])
            H(r[2])
        CNOT(r[1], r[2])

    assert cnots_after(resynthesise_blocks, 3, main) == 4


@pytest.mark.parametrize("step", [pauli_networks, resynthesise_blocks])
@pytest.mark.parametrize("between", [barrier, lambda r: Rx(Value(0.3), r[0])])
def test_nothing_is_rebuilt_across(step, between):
    assert cnots_after(step, 2, lambda r: CNOT(*r) or between(r) or CNOT(*r)) == 2


def test_a_block_ends_where_one_of_its_wires_meets_a_third():
    def main(r):
        with qdsl.within(CNOT, r[0], r[1]):
            CNOT(r[1], r[2])

    assert cnots_after(resynthesise_blocks, 3, main) == 3


@pytest.mark.parametrize("angle", [PI / 2**60, 1e-15, PI + PI / 2**60])
def test_a_tiny_angle_is_not_pruned_without_a_budget(angle):
    def main(r):
        with qdsl.repeat(10**15):
            with control(r[0]):
                R1(angle, r[1])
            Rx(0.1, r[0])
            Rz(0.1, r[0])

    assert counts(2, main, basis="cx", optimize=3).cnot == 2 * 10**15
