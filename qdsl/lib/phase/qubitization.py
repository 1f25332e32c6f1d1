"""Energies by phase estimation of a qubitised walk."""

from __future__ import annotations

import math
from fractions import Fraction

from qdsl import (
    Qubit,
    Register,
    Value,
    X,
    adjoint,
    allocate,
    control,
    measure,
    operation,
    reset,
    within,
)
from qdsl.lib.arguments import positive, require_parameters
from qdsl.lib.encodings.encoding import BlockEncoding, pinned, require_encoding
from qdsl.lib.encodings.walks import reflect
from qdsl.lib.fourier import big_endian, qft
from qdsl.lib.phase.energies import Action
from qdsl.lib.phase.window import prepare_sine_window
from qdsl.lib.tiles import tile
from qdsl.lib.unary_iteration import halves


@operation
def estimate_ground_energy(e: BlockEncoding, prepare: Action, precision: float) -> Value:
    """An energy E of the encoded H, with the probability that `prepare(system)` gives its states.

    It takes K = ⌈π·one_norm/(2·precision)⌉ steps of the walk, each for two Toffolis more than
    `walk`, on 2⌈log₂(K + 2)⌉ + 1 more qubits (Lee et al., arXiv:2011.03494). The standard
    deviation is at most about `precision`, which is no bound on one run, and `e.error` comes on
    top. The phase gives only |E − offset|, so an energy above the offset comes out mirrored in it.

    >>> import qdsl
    >>> from qdsl.lib import Hamiltonian, encode_paulis
    >>> e = encode_paulis(Hamiltonian.parse("Z0 + Z1 + Z0 Z1 + 5"))
    >>> program = qdsl.trace(estimate_ground_energy, e, lambda r: X(r[0]), 0.05)
    >>> round(qdsl.run(program, shots=20, seed=1).mode, 1)
    4.0
    """
    require_encoding(e)
    require_parameters(prepare, ("system",), "the preparation")
    ratio = Fraction(e.one_norm) / Fraction(positive(precision, "the precision"))
    steps = math.ceil(Fraction(math.pi / 2) * ratio)
    with (
        allocate(e.system_qubits) as system,
        allocate(e.index_qubits) as index,
        allocate((steps + 1).bit_length()) as window,
    ):
        prepare(system)
        prepare_sine_window(steps + 1, window)
        walk_both_ways(e, steps, window, index, system)
        adjoint(qft)(big_endian(window), swaps=False)
        # The eigenvalues e^{±iθ} give outcomes on either side of the middle, for the same energy.
        from_middle: Value = abs(measure(big_endian(window)) / 2 ** len(window) - 0.5)
        reset(index + system)
    return e.offset - e.one_norm * (math.pi * from_middle).sin()


@operation
def walk_both_ways(
    e: BlockEncoding, steps: int, window: Register, index: Register, system: Register
) -> None:
    """W^(steps − 2j), where `window` holds j, with no control on the encoding U.

    It is R·U·R·…·U·R without reflection number j, so the j steps before that gap go backwards.
    """
    with e.shared() as e, allocate() as enable, within(X, enable):
        _walk_past_gap(pinned(e), steps + 1, enable, window, index, system)


@tile("walk_both_ways")
def _walk_past_gap(
    e: BlockEncoding, slots: int, enable: Qubit, window: Register, index: Register, system: Register
) -> None:
    """A run with `slots` reflections, which holds the gap where `enable` is 1."""
    if slots == 1:
        with control(enable, 0):
            reflect(index)
        return
    for is_second, (part, branch) in enumerate(halves(slots, enable, window)):
        if is_second:
            e.involution(index, system)
        _walk_past_gap(e, part, branch, window, index, system)
