"""A program's inputs as users give and read them: an integer for each register and qubit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import accumulate

from qdsl_compiler.ir.angles import integer_text
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.arguments import describe, shown, whole
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.wording import counted

_NO_TUPLE = str, Mapping, Set  # They are iterable, but not of integers in order.


class Signature:
    """Converts between such tuples and basis states, in which the first register is lowest."""

    def __init__(self, main: Body) -> None:
        self._program = main.name
        self._names = [register.name for register in main.registers]
        self._widths = [len(register.wires) for register in main.registers]
        self._starts = list(accumulate(self._widths, initial=0))[:-1]

    def state(self, given: object, what: str) -> int:
        """The basis state for a tuple of the user's."""
        is_number = whole(given) is not None
        if is_number and len(self._names) == 1:
            entries = [given]
        elif isinstance(given, Iterable) and not (is_number or isinstance(given, _NO_TUPLE)):
            entries = list(given)
        else:
            raise QdslError(f"{what} is {describe(given)}, not a tuple", self._remedy())
        if len(entries) != len(self._names):
            cause = f"{what} has {counted(len(entries), 'value')}, not {len(self._names)}"
            raise QdslError(cause, self._remedy())
        state = 0
        for entry, name, width, start in zip(
            entries, self._names, self._widths, self._starts, strict=True
        ):
            if (number := whole(entry)) is None or number >> width:
                raise QdslError(
                    f"{what} has {name}={shown(entry)}, which {counted(width, 'qubit')} "
                    "cannot hold",
                    f"give an integer from 0 to 2**{width} - 1",
                )
            state |= number << start
        return state

    def values(self, state: int) -> tuple[int, ...]:
        places = zip(self._starts, self._widths, strict=True)
        return tuple([state >> start & (1 << width) - 1 for start, width in places])

    def ket(self, state: int) -> str:
        """As in |a=3, b=5⟩. Values are given in full, so that the case can be run again."""
        named = zip(self._names, self.values(state), strict=True)
        return f"|{', '.join(f'{name}={integer_text(value)}' for name, value in named)}⟩"

    def superposition(self, terms: Sequence[tuple[int, complex]], most: int = 4) -> str:
        """The first few of these basis states, with their amplitudes."""
        parts = [_amplitude(amplitude) + self.ket(state) for state, amplitude in terms[:most]]
        if len(terms) > most:
            parts.append(f"{len(terms) - most:,} more")
        return " + ".join(parts).replace("+ -", "- ")

    def _remedy(self) -> str:
        example = f"{self._names[0]}," if len(self._names) == 1 else ", ".join(self._names)
        return f"give an integer for each register and qubit of {self._program}, as in ({example})"


def _amplitude(amplitude: complex) -> str:
    """A factor as it is written before a ket.

    >>> [_amplitude(z) for z in (1, -1, 1j, -0.5**0.5, 0.6 - 0.8j)]
    ['', '-', 'i', '-0.7071', '(0.6-0.8i)']
    """
    real, imaginary = (
        f"{part:.4g}" if abs(part) > 1e-9 * abs(amplitude) else ""
        for part in (amplitude.real, amplitude.imag)
    )
    if real and imaginary:
        return f"({real}{amplitude.imag:+.4g}i)"
    size = real or imaginary
    factor = {"1": "", "-1": "-"}.get(size, size)
    return f"{factor}i" if imaginary else factor


def angle_text(radians: float) -> str:
    """In units of π, as phases are usually thought of.

    >>> [angle_text(a) for a in (math.pi, -math.pi, -math.pi / 4, 1e-6)]
    ['π', 'π', '-0.25π', '3.1831e-07π']
    """
    multiple = f"{math.remainder(radians, math.tau) / math.pi:.6g}"
    return "π" if multiple in ("1", "-1") else f"{multiple}π"
