"""Comparisons. Each is a `with` block, which keeps its ANDs until they can be erased for free."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from typing import TypeAlias

from qdsl import (
    AND,
    CNOT,
    Qubit,
    Register,
    Value,
    X,
    allocate,
    controlled,
    operation,
    within,
    xor_constant,
)
from qdsl.lib.arguments import number_or_register
from qdsl.lib.arithmetic.bitwise import xor_register
from qdsl.lib.arithmetic.constants import compute_overflow
from qdsl.lib.arithmetic.ripple import compute_borrows
from qdsl.lib.arithmetic.temporaries import Temporary

Operand: TypeAlias = int | Value | Qubit | Iterable[Qubit]
_Checked: TypeAlias = int | Value | Register


class less_than(Temporary[Qubit]):
    """`with less_than(a, b) as flag`: the flag holds [a < b] until the block ends.

    Each operand is a register, an integer of any size or sign, or a Value. The block may read
    the operands and the flag, and must leave them as they were. A control reaches only the block.

    The flag is the last borrow of a − b (Gidney, arXiv:1709.06648). With its erasure it costs n
    Toffolis for two registers, of which the wider has n qubits, and at most n − 1 for one.

    >>> import qdsl
    >>> def mark_small(x, mark):
    ...     with less_than(x, 100) as flag:
    ...         CNOT(flag, mark)
    >>> program = qdsl.trace(mark_small, qdsl.register(8), qdsl.qubit())
    >>> qdsl.truth_table(program, [(99, 0), (100, 0)])
    [(99, 1), (100, 0)]
    """

    def __init__(self, a: Operand, b: Operand) -> None:
        a, b = _operands(a, b, "less_than")
        super().__init__("flag", None, _scratch(a, b), compute_less_than.partial(a, b))


class equal(Temporary[Qubit]):
    """`with equal(a, b) as flag`: the flag holds [a = b] until the block ends.

    The operands and the rules for the block are those of `less_than`. The flag is the AND of
    every bit of ¬(a ⊕ b), taken as a tree (Gidney, arXiv:1709.06648). With its erasure it costs
    n − 1 Toffolis, in ⌈log₂ n⌉ layers, where the wider register has n qubits.

    >>> import qdsl
    >>> def mark_same(x, y, mark):
    ...     with equal(x, y) as flag:
    ...         CNOT(flag, mark)
    >>> program = qdsl.trace(mark_same, qdsl.register(8), qdsl.register(8), qdsl.qubit())
    >>> qdsl.truth_table(program, [(7, 7, 0), (7, 8, 0)]), qdsl.count(program).toffoli
    ([(7, 7, 1), (7, 8, 0)], 7)
    """

    def __init__(self, a: Operand, b: Operand) -> None:
        a, b = _operands(a, b, "equal")
        super().__init__("flag", None, _scratch(a, b), compute_equal.partial(a, b))


def flip_if_equal(a: Operand, b: Operand, target: Qubit) -> None:
    """target ⊕= [a = b]."""
    with equal(a, b) as flag:
        CNOT(flag, target)


def flip_if_below(r: Register, k: int | Value, target: Qubit) -> None:
    """target ⊕= [r < k]."""
    with less_than(r, k) as flag:
        CNOT(flag, target)


@operation
def compute_less_than(a: _Checked, b: _Checked, flag: Qubit, borrows: Register) -> None:
    if isinstance(a, Register) and isinstance(b, Register):
        with allocate(max(len(b) - len(a), 0)) as zeros:
            compute_borrows(a + zeros, b, borrows + flag)
    elif isinstance(b, Register):
        assert not isinstance(a, Register)
        _compute_above(a, b, borrows + flag)
    elif isinstance(a, Register):
        _compute_above(b - 1, a, borrows + flag)
        X(flag)
    else:
        xor_constant(a < b, flag)


def _compute_above(k: int | Value, r: Register, carries: Register) -> None:
    """The last carry = [r > k]. For a k that r could hold, that is where r + ¬k overflows."""
    compute_overflow(_fits(k, r) * ((1 << len(r)) - 1 - k), r, carries)
    xor_constant(k < 0, carries[-1])


@operation
def compute_equal(a: _Checked, b: _Checked, flag: Qubit, ands: Register) -> None:
    if _width(a) < _width(b):
        a, b = b, a
    if not isinstance(a, Register):
        xor_constant(a == b, flag)
    elif isinstance(b, Register):
        with within(xor_register, b, a), within(X, a):
            CNOT(_and_tree(a, ands), flag)
    elif (fits := _fits(b, a)) is not False:
        with within(xor_constant, (-1 - b) % (1 << len(a)), a):
            controlled(xor_constant)(_and_tree(a, ands), fits, flag)


def _and_tree(bits: Register, ands: Register) -> Qubit:
    """The qubit that ends up with the AND of all the bits."""
    waiting = deque(bits)
    for both in ands:
        AND(waiting.popleft(), waiting.popleft(), both)
        waiting.append(both)
    return waiting.pop()


def _operands(a: object, b: object, name: str) -> tuple[_Checked, _Checked]:
    """A register with no qubits is the number 0."""
    first = number_or_register(a, f"the first operand of {name}")
    second = number_or_register(b, f"the second operand of {name}")
    return _or_zero(first), _or_zero(second)


def _or_zero(operand: _Checked) -> _Checked:
    return 0 if isinstance(operand, Register) and not operand else operand


def _width(operand: _Checked) -> int:
    return len(operand) if isinstance(operand, Register) else 0


def _scratch(a: _Checked, b: _Checked) -> int:
    return max(_width(a), _width(b), 1) - 1


def _fits(k: int | Value, r: Register) -> bool | Value:
    return k >> len(r) == 0
