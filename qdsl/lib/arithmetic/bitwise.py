"""The same gate on each column of some registers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise, starmap

from qdsl import AND, CNOT, SWAP, Qubit, Register, X, allocate, control, within
from qdsl.lib.tiles import tile

# Runs of this many columns share one body, so the IR of a wide routine stays small.
_TILE = 64
_STEP = 8


def runs_of_columns(width: int) -> list[slice]:
    """Whole tiles, and then the rest. A long rest is cut once more, so that routines which use
    every width, such as Euclid's algorithm, need only a few sizes of tile."""
    ends = [*range(0, width, _TILE), width]
    if width % _TILE > 2 * _STEP and width % _STEP:
        ends.insert(-1, width - width % _STEP)
    return list(starmap(slice, pairwise(ends)))


def xor_register(source: Register, target: Register) -> None:
    """target ⊕= source, where the target is at least as wide."""
    for run in _runs(source, target[: len(source)]):
        _xor(*run)


def complement(r: Register) -> None:
    """Flip every bit, which takes r to −1 − r."""
    for run in _runs(r):
        _complement(*run)


def exchange(a: Register, b: Register) -> None:
    """Swap two registers of one width. Under a control, that takes a Toffoli for each column."""
    for run in _runs(a, b):
        _exchange(*run)


def swap_if(flag: Qubit, a: Register, b: Register) -> None:
    with control(flag):
        exchange(a, b)


def mask(enable: Qubit, source: Register, clean: Register) -> None:
    """|source⟩|0⟩ → |source⟩|enable·source⟩."""
    for run in _runs(source, clean):
        _mask(enable, *run)


@contextmanager
def masked(controls: Register, r: Register) -> Iterator[Register]:
    """Qubits to read that hold r where the control, if there is one, is on, and otherwise 0."""
    if not controls:
        yield r
        return
    with allocate(len(r)) as copy, within(mask, controls[0], r, copy):
        yield copy


@contextmanager
def moved(controls: Register, r: Register) -> Iterator[Register]:
    """As `masked`, but what the block writes goes back to r. It must leave 0 as it is.

    This controls a routine for one Toffoli a qubit. While the control is off, the routine sees
    only zeros, so r may hold a number that the routine could not take.
    """
    if not controls:
        yield r
        return
    with allocate(len(r)) as work, within(mask, controls[0], r, work):
        with within(xor_register, work, r):
            yield work


def _runs(*registers: Register) -> list[list[Register]]:
    return [[r[run] for r in registers] for run in runs_of_columns(len(registers[0]))]


@tile("complement")
def _complement(r: Register) -> None:
    X(r)


@tile("xor")
def _xor(source: Register, target: Register) -> None:
    for pair in zip(source, target, strict=True):
        CNOT(*pair)


@tile("exchange")
def _exchange(a: Register, b: Register) -> None:
    for pair in zip(a, b, strict=True):
        SWAP(*pair)


@tile("mask")
def _mask(enable: Qubit, source: Register, clean: Register) -> None:
    for pair in zip(source, clean, strict=True):
        AND(enable, *pair)
