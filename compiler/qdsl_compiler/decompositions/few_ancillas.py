"""Many controls on one ancilla, on a borrowed qubit, or on nothing.

A *borrowed* qubit may be in any state, and is left in it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache

from qdsl_compiler.ir.gates import GateAngle, X, phase_gate
from qdsl_compiler.ir.nodes import Body, Call, Conjugation, Declaration, Gate, Node, inverse
from qdsl_compiler.ir.wires import from_wires

# From this many bits, an increment by halves is cheaper than one gate for each bit.
_HALVING_FROM = 11


def ladder(controls: Sequence[int]) -> tuple[tuple[Gate, ...], int]:
    """Gates, and a wire where they leave the AND of the controls if the first two are on.

    Two controls that are known to be on are as good as two clean qubits, and each pair that is
    ANDed into one frees two more (Khattar and Gidney, arXiv:2407.17966).
    """
    gates: list[Gate] = []

    def write(a: int, b: int, place: int) -> int:
        gates.extend([_flip(controls[place]), _flip(controls[place], a, b)])
        return controls[place]

    pairs = range(2, len(controls) - 1, 2)
    held = [write(controls[k], controls[k + 1], k - 1) for k in pairs]
    result = controls[-1] if len(controls) % 2 else held.pop()
    for k in reversed(range(len(held))):
        result = write(held[k], result, 2 * k)
    return tuple(gates), result


def borrowing_flip(controls: Sequence[int], target: int, borrowed: int) -> Gate | Call:
    """X with n controls, in 4n − 8 Toffolis."""
    if len(controls) < 3:
        return _flip(target, *controls)
    return Call(_flip_body(len(controls)), from_wires([*controls, target, borrowed]))


@cache
def _flip_body(n: int) -> Body:
    target, borrowed = n, n + 1
    gates, rest = ladder(range(n))
    # The target flips by `rest` once for each value of the borrowed qubit, if that toggles.
    half: list[Node] = [_flip(borrowed, 0, 1), Conjugation(gates, (_flip(target, borrowed, rest),))]
    registers = [Declaration("controls", range(n)), _qubit("target", n), _qubit("borrowed", n + 1)]
    return Body("many_controls", registers, half * 2)


def all_ones_phase(angle: GateAngle, controls: Sequence[int], target: int) -> list[Node]:
    """A phase with n controls and no other qubit, in 4n + 1 rotations and about 20n Toffolis.

    For the n-bit number x, x + 1 − (x + 1 mod 2ⁿ) is 2ⁿ where all its bits are on, and else 0
    (Gidney, "Using Quantum Gates instead of Ancilla Bits", 2015). No exact circuit does without
    small angles, since a gate on fewer qubits has too coarse a determinant.
    """
    n = len(controls)

    def phase(by: GateAngle, wire: int) -> Gate:
        kind, angles = phase_gate(by)
        return Gate(kind, (wire,), (), angles)

    gradient: list[Node] = []
    for place, wire in enumerate(controls):
        # A controlled phase, but for its part on the target, which the inverse would undo.
        half = _halved(angle, n - place + 1)
        parity = Conjugation((_flip(wire, target),), (phase(-half, wire),))
        gradient += [phase(half, wire), parity]
    increment = Call(_increment_body(n), from_wires([*controls, target]))
    decrement = Call(_increment_body(n, True), increment.wires)
    return [*gradient, increment, *inverse(gradient), decrement, phase(_halved(angle, n), target)]


def _halved(angle: GateAngle, times: int) -> GateAngle:
    return math.ldexp(angle, -times) if isinstance(angle, float) else angle / (1 << times)


@cache
def _increment_body(n: int, backwards: bool = False) -> Body:
    nodes = _increment(list(range(n)), n)
    registers = [Declaration("x", range(n)), _qubit("borrowed", n)]
    if backwards:  # x − 1 is the complement of one more than its complement.
        return Body("decrement", registers, [Conjugation(_flips(range(n)), tuple(nodes))])
    return Body("increment", registers, nodes)


def _increment(x: list[int], borrowed: int) -> list[Node]:
    if not x:
        return []
    if len(x) < _HALVING_FROM or len(x) % 2 == 0:
        return [borrowing_flip(x[:-1], x[-1], borrowed), *_increment(x[:-1], borrowed)]
    # Each half borrows the other. The carry toggles the borrowed qubit, which is added to the
    # upper half while toggled, and taken away while not.
    low, high = x[: len(x) // 2 + 1], x[len(x) // 2 + 1 :]
    add = [*_increment_borrowing([borrowed, *high], low), _flip(borrowed)]
    toggle = borrowing_flip(low, borrowed, high[0])
    carry = Conjugation(_flips(high, borrowed), (*inverse(add), toggle, *add, toggle))
    return [carry, *_increment_borrowing(low, [borrowed, *high])]


def _increment_borrowing(x: list[int], borrowed: list[int]) -> list[Node]:
    """x − g − (−g − 1) is x + 1, whatever the number g that the borrowed qubits hold."""
    return [*inverse(_add(borrowed, x)), *_flips(borrowed)] * 2


def _add(a: list[int], b: list[int]) -> list[Gate]:
    """b += a, with no ancilla (Takahashi, Tani and Kunihiro, arXiv:0910.2530)."""
    upper = range(1, len(a))
    sums = [_flip(b[i], a[i]) for i in upper]
    spread = [_flip(a[i + 1], a[i]) for i in reversed(upper[:-1])]
    carries = [_flip(a[i], a[i - 1], b[i - 1]) for i in upper]
    down = [gate for pair in zip(sums[::-1], carries[::-1], strict=True) for gate in pair]
    return [*sums, *spread, *carries, *down, *spread[::-1], *sums, _flip(b[0], a[0])]


def _flip(target: int, *controls: int) -> Gate:
    return Gate(X, (target,), controls)


def _flips(targets: Iterable[int], *controls: int) -> tuple[Gate, ...]:
    return tuple(_flip(target, *controls) for target in targets)


def _qubit(name: str, wire: int) -> Declaration:
    return Declaration(name, range(wire, wire + 1), True)
