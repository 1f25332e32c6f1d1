"""The lines that show a state."""

from __future__ import annotations

from collections.abc import Sequence

from qdsl_backends.simulation.execution.probes.targets import Target
from qdsl_backends.simulation.execution.probes.views import View, chance_of
from qdsl_backends.simulation.state.reduced import Reduced
from qdsl_compiler.support.wording import shortened

_ROWS = 16
_VALUE_COLUMNS = 80
_BIT_COLUMNS = 32
_RESOLUTION = 1e-4  # A part of an amplitude that is this much smaller is past its last digit.


def by_value(found: Reduced, width: int, impossible: float) -> list[str]:
    """The likeliest values, in rising order. The largest amplitude is made positive."""
    shown, others = found.likeliest(_ROWS, impossible)
    amplitudes = found.amplitudes
    rows = [["value", "bits", "amplitude", "probability"]]
    if amplitudes is None:
        rows[0].remove("amplitude")
    for place in sorted(shown):
        value = int(found.values[place])
        row = [value_text(value), shortened(f"{value:0{width}b}"[:width], _BIT_COLUMNS)]
        if amplitudes is not None:
            largest = amplitudes[shown[0]]
            row.append(_amplitude_text(amplitudes[place] * abs(largest) / largest))
        rows.append([*row, figure(found.probabilities[place])])
    if not len(others):
        return _aligned(rows)
    rest = found.probabilities[others].sum()
    return [*_aligned(rows), f"and {len(others):,} more, with probability {figure(rest)} in all"]


def by_qubit(view: View, target: Target) -> list[str]:
    """For a state with too many values to list."""
    uncertain = [k for k, qubit in enumerate(target.stored) if view.state.known(qubit) is None]
    rows = [["qubit", "probability of 1"]]
    for place in uncertain[:_ROWS]:
        chance = chance_of(view.state.copy(), target.stored[place], 1)
        rows.append([target.label(place), figure(chance)])
    left = len(target) - len(uncertain[:_ROWS])
    return [*_aligned(rows), f"and {left:,} more"] if left else _aligned(rows)


def rounded(number: float) -> float:
    """To four digits. A tie, as in 1/64, goes the same way whatever rounding has done to it."""
    without_noise = float(f"{number:.9g}")
    return float(f"{without_noise:.4g}")


def figure(number: float) -> str:
    return f"{rounded(number):g}"


def value_text(value: int) -> str:
    """Decimal up to 256 bits, and then the two ends of its hexadecimal digits."""
    return shortened(str(value) if value.bit_length() <= 256 else hex(value), _VALUE_COLUMNS)


def _amplitude_text(amplitude: complex) -> str:
    """
    >>> print(*map(_amplitude_text, [-0.5, 0.6 - 0.8j, 1e-17 + 0.70711j]))
    -0.5 0.6-0.8i 0.7071i
    """
    if abs(amplitude.imag) <= _RESOLUTION * abs(amplitude):
        return figure(amplitude.real)
    if abs(amplitude.real) <= _RESOLUTION * abs(amplitude):
        return f"{figure(amplitude.imag)}i"
    return f"{figure(amplitude.real)}{rounded(amplitude.imag):+g}i"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]
