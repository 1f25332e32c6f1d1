"""The global phase of a Clifford circuit, which its action on Pauli strings forgets."""

from __future__ import annotations

from collections.abc import Iterable

from qdsl_compiler.ir.angles import Angle
from qdsl_compiler.paulis.rotations import Rotation, quarter_turns
from qdsl_compiler.paulis.strings import Pauli


def phase_of_identity(cliffords: Iterable[Rotation], width: int) -> Angle:
    """The φ for which these rotations multiply to e^{iφ}, given that there is one."""
    state = _State(width)
    for axis, angle in cliffords:
        turns = quarter_turns(angle)
        if turns == 3:  # R(P, −θ) is R(−P, θ) times e^{−iθ}.
            state.eighths -= 2
            state.quarter_turn(-axis)
        else:
            for _ in range(turns or 0):
                state.quarter_turn(axis)
    assert not state.reference and not any(row.x or row.phase for row in state.stabilisers)
    return Angle(state.eighths % 8, 4)


class _State:
    """A stabiliser state, with the phase of its amplitude at one basis state where it has any.

    The stabilisers' X parts have different top bits, and stand in falling order.
    """

    def __init__(self, width: int) -> None:
        self.stabilisers = [Pauli(0, 1 << wire) for wire in range(width)]
        self.reference = 0
        self.eighths = 0

    def quarter_turn(self, axis: Pauli) -> None:
        """R(P, π/2), which is (1 − iP) times e^{iπ/4}/√2."""
        x, z, phase, _ = self.reduced(axis)
        # At the reference, P multiplies the amplitude by i^ratio, or by 0 if an X part is left.
        ratio = None if x else (phase + 2 * (z & self.reference).bit_count()) % 4
        if ratio == 3:  # The two terms cancel here, and so add up across P.
            self.reference ^= axis.x
            self.eighths += 2 * (ratio - axis.phase) + 4 * (axis.z & self.reference).bit_count()
        self.eighths += ratio if ratio in (0, 2) else 1

        rows, x, z = self.stabilisers, axis.x, axis.z
        clashing = [k for k, row in enumerate(rows) if (row[0] & z ^ row[1] & x).bit_count() & 1]
        if clashing:
            last = rows.pop(clashing.pop())
            for k in clashing:
                rows[k] = rows[k].times(last)
            rows.append(self.reduced(last.times(axis, 1)))
            rows.sort(reverse=True)

    def reduced(self, string: Pauli) -> Pauli:
        """A string that acts alike on the state, with the least X part."""
        for row in self.stabilisers:
            if not (row.x and string.x):
                break
            if string.x ^ row.x < string.x:
                string = string.times(row)
        return string
