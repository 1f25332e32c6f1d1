"""The quantum Fourier transform."""

from __future__ import annotations

from qdsl import PI, R1, SWAP, H, R1Frac, Register, Value, control, measure, operation, reset
from qdsl.lib.arguments import integer
from qdsl.lib.tiles import tile

# A wider transform is cut into tiles. Tiles at the same distance are one body, so the IR grows
# with n rather than n², and each wire sees the same gates in the same order.
_TILE = 32


def big_endian(r: Register) -> Register:
    """The same qubits with the top bit first. It costs no gate.

    >>> import qdsl
    >>> qdsl.run(qdsl.trace(lambda r: qdsl.xor_constant(1, big_endian(r)), qdsl.register(4))).mode
    8
    """
    return Register(r)[::-1]


@operation
def qft(r: Register, swaps: bool = True) -> None:
    """|x⟩ → Σ_y e^{2πixy/2ⁿ} |y⟩ / √2ⁿ. Without the swaps, y comes out with its bits reversed.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(qft, qdsl.register(5))).gates
    {'cp': 10, 'h': 5, 'swap': 2}
    """
    _transform(len(r), r, swaps)


@operation
def approximate_qft(a: int, r: Register, swaps: bool = True) -> None:
    """The QFT without its rotations by 2π/2^k for k > a (Coppersmith).

    It is within ε of `qft` in the operator norm if a ≥ log₂(n/ε) + 3. This is an operation in
    its own right, so `program.error` does not count the difference; `compile(error=ε)` does.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(approximate_qft, 3, qdsl.register(100))).gates["cp"]
    197
    """
    _transform(integer(a, "the number of bits kept of each phase", least=0), r, swaps)


def read_phase(m: Value, known: int | Value, counting: Register) -> Value:
    """The semiclassical inverse QFT: m, with a new bit from each qubit above its `known` bits."""
    for i, qubit in enumerate(counting[::-1]):
        weight = 1 << known + i
        if isinstance(weight, Value) or weight > 1:
            R1(-PI * m / weight, qubit)
        H(qubit)
        m += measure(qubit) * weight
    reset(counting)
    return m


# The same as a call. Given Values, all the rounds of an estimate share its body.
read_window = operation(read_phase)


def _transform(a: int, r: Register, swaps: bool) -> None:
    if len(r) <= 2 * _TILE:
        _triangle(a, r)
    else:
        for top in range(len(r), 0, -_TILE):
            bottom = max(top - _TILE, 0)
            _diagonal_tile(min(a, _TILE), r[bottom:top])
            for below in range(bottom, max(bottom - a + 1, 0), -_TILE):
                start = max(below - _TILE, 0)
                _square_tile(min(a, top - start), bottom - start, r[start:below], r[bottom:top])
    if swaps:
        for i in range(len(r) // 2):
            SWAP(r[i], r[-1 - i])


def _triangle(a: int, r: Register) -> None:
    for i in reversed(range(len(r))):
        H(r[i])
        for j in reversed(range(max(i - a + 1, 0), i)):
            with control(r[j]):
                R1Frac(1, i - j, r[i])


_diagonal_tile = tile("qft")(_triangle)


@tile("qft")
def _square_tile(a: int, offset: int, low: Register, high: Register) -> None:
    """The rotations between two parts of a register, where `high` starts `offset` above `low`."""
    for i in reversed(range(len(high))):
        for j in reversed(range(max(offset + i - a + 1, 0), len(low))):
            with control(low[j]):
                R1Frac(1, offset + i - j, high[i])
