"""Table lookup by unary iteration, and its erasure by measurement.

The circuits are those of Babbush et al. (arXiv:1805.03662) and Berry et al. (arXiv:1902.02134).
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from typing import TypeAlias

from qdsl import (
    AND,
    CNOT,
    H,
    QdslError,
    Register,
    Value,
    X,
    Z,
    allocate,
    measure,
    operation,
    reset,
    when,
    within,
    xor_constant,
)
from qdsl.lib.arguments import integer_or_value, require_width, shown
from qdsl.lib.unary_iteration import is_zero, iterate

Table: TypeAlias = Sequence[int | Value]
# Applies an entry to a target. Applying two must be the same as applying their exclusive or.
_Write: TypeAlias = Callable[[int | Value, Register], None]


@operation
def lookup(table: Table, address: Register, target: Register) -> None:
    """|a⟩|0⟩ → |a⟩|table[a]⟩. An address past the end of the table gives 0.

    L = 2ʷ entries of any width cost at most L − w − 1 Toffolis, or L − 1 under a control. The
    adjoint needs target = table[a]. It measures the target, and costs under 2√L for an even w.

    >>> import qdsl
    >>> squares = [a * a for a in range(256)]
    >>> arguments = squares, qdsl.register(8), qdsl.register(16)
    >>> [qdsl.count(qdsl.trace(op, *arguments)).toffoli for op in (lookup, qdsl.adjoint(lookup))]
    [247, 22]
    """
    _write_entry(xor_constant, _entries(table, address, target), address, target)


@lookup.define_controlled
def _lookup(controls: Register, table: Table, address: Register, target: Register) -> None:
    iterate(xor_constant, _entries(table, address, target), controls[0], address, target)


@lookup.define_adjoint
def _erase(table: Table, address: Register, target: Register) -> None:
    """Measuring the target in the X basis leaves a known sign on each address. Undo those."""
    entries = _entries(table, address, target)
    outcome = measure_x(target)
    low = max(len(entries) - 1, 0).bit_length() // 2
    rows = [_signs(outcome, entries[i : i + 2**low]) for i in range(0, len(entries), 2**low)]
    with allocate(2**low) as hot, within(one_hot, address[:low], hot):
        _write_entry(flip_signs, rows, address[low:], hot)


def _write_entry(write: _Write, table: Table, address: Register, target: Register) -> None:
    """write(table[address], target), with no control.

    The lower half needs none either if the upper half cancels it, which saves an AND. That is
    done unless it fills in zeros that could have been skipped.
    """
    if all(map(is_zero, table)):
        return
    if not address:
        write(table[0], target)
        return
    rest, top = address[:-1], address[-1]
    lower, upper = table[: 2 ** len(rest)], table[2 ** len(rest) :]
    changes = [a ^ b for a, b in zip(lower, upper, strict=False)] + list(lower[len(upper) :])
    if _branches(changes) <= _branches(upper):
        _write_entry(write, lower, rest, target)
        iterate(write, changes, top, rest, target)
    else:
        with within(X, top):
            iterate(write, lower, top, rest, target)
        iterate(write, upper, top, rest, target)


def _branches(table: Table) -> int:
    """The forks on the way to the entries that may not be zero."""
    used = [a for a, entry in enumerate(table) if not is_zero(entry)]
    return len({(level, a >> level) for level in range(1, len(table).bit_length()) for a in used})


def _signs(outcome: Value, entries: Table) -> int | Value:
    """Bit j is set where entry j has picked up a minus sign."""
    kept = ((j, entry) for j, entry in enumerate(entries) if not is_zero(entry))
    return sum((outcome & entry).bit_count()[0] << j for j, entry in kept)


@operation
def measure_x(r: Register) -> Value:
    """Measure in the X basis and reset. One qubit at a time keeps a sparse state sparse."""
    outcome = Value(0)
    for i, qubit in enumerate(r):
        H(qubit)
        outcome |= measure(qubit) << i
    reset(r)
    return outcome


@operation
def one_hot(address: Register, hot: Register) -> None:
    """|a⟩|0⟩ → |a⟩|2ᵃ⟩."""
    X(hot[0])
    for i, bit in enumerate(address):
        old, new = hot[: 2**i], hot[2**i : 2 ** (i + 1)]
        for source, moved in zip(old[1:], new[1:], strict=True):
            AND(bit, source, moved)
        # The new qubits add up to `bit`, so one of them needs no AND.
        for source in bit + new[1:]:
            CNOT(source, new[0])
        for source, moved in zip(old, new, strict=True):
            CNOT(moved, source)


@operation
def flip_signs(k: int | Value, r: Register) -> None:
    """Z on each qubit where k has a 1."""
    for i, qubit in enumerate(r):
        with when(k >> i & 1):
            Z(qubit)


def _entries(table: Table, address: Register, target: Register) -> list[int | Value]:
    if isinstance(table, Mapping | Set) or not isinstance(table, Collection):
        raise QdslError(
            f"a lookup table must be a sequence, not of type {type(table).__name__}",
            "give a list of integers or Values, in order of address",
        )
    require_width(
        address, max(len(table) - 1, 0).bit_length(), f"the address of {len(table)} entries"
    )
    entries = [integer_or_value(entry, "a table's entry") for entry in table]
    for a, entry in enumerate(entries):
        if isinstance(entry, int) and entry >> len(target):
            raise QdslError(
                f"table[{a}] is {shown(entry)}, which does not fit in {len(target)} qubits",
                "widen the target, or reduce the entries with % 2**len(target)",
            )
    return entries
