"""Operations that are built from other operations.

The combinators record in place, so they add no call to the IR, and the operations that they are
given may share qubits freely.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import update_wrapper
from typing import Any, ParamSpec, TypeVar

from qdsl import Operation, QdslError, Register, X, Y, Z, control, operation, within
from qdsl.lib.arguments import integer, require_callable, shown

P = ParamSpec("P")
T = TypeVar("T")

_PAULIS = {"X": X, "Y": Y, "Z": Z}


class _InPlace(Operation[P, T]):
    """A plain function that also has `.partial`."""

    def __init__(self, function: Callable[P, T]) -> None:
        update_wrapper(self, function)
        self._function = function

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._function(*args, **kwargs)


@_InPlace
def apply_to_each(op: Callable[..., object], items: Iterable[Any]) -> None:
    """`op(item)` for each item in turn. A tuple is unpacked, unless it is a named tuple.

    >>> import qdsl
    >>> ladder = lambda r: apply_to_each(qdsl.CNOT, zip(r, r[1:]))
    >>> [gate.qubits for gate in qdsl.ir.walk(qdsl.trace(ladder, qdsl.register(4)))]
    [(0, 1), (1, 2), (2, 3)]
    """
    require_callable(op, "the first argument of apply_to_each")
    for item in _listed(items, "the items"):
        if type(item) is tuple:
            op(*item)
        else:
            op(item)


@_InPlace
def apply_to_each_index(op: Callable[[int, Any], object], items: Iterable[Any]) -> None:
    """`op(0, items[0])`, `op(1, items[1])` and so on.

    >>> import qdsl
    >>> gradient = apply_to_each_index.partial(qdsl.R1Frac.partial(1))
    >>> [gate.angle for gate in qdsl.ir.walk(qdsl.trace(gradient, qdsl.register(3)))]
    [pi, pi/2, pi/4]
    """
    require_callable(op, "the first argument of apply_to_each_index")
    for index, item in enumerate(_listed(items, "the items")):
        op(index, item)


@_InPlace
def apply_with(outer: Callable[..., object], inner: Callable[..., T], target: Any, *more: Any) -> T:
    """U, then V, then U†, which is the matrix U†VU. Controls reach only V, the inner operation.

    So U must be valid where a control is off, as for `within`.

    >>> import qdsl
    >>> flip = qdsl.controlled(apply_with.partial(qdsl.H, qdsl.Z))
    >>> [gate.name for gate in qdsl.ir.walk(qdsl.trace(flip, qdsl.qubit(), qdsl.qubit()))]
    ['h', 'cz', 'h']
    """
    require_callable(outer, "the outer argument of apply_with")
    require_callable(inner, "the inner argument of apply_with")
    with within(outer, target, *more):
        return inner(target, *more)


def bound(ops: Iterable[Callable[..., object]]) -> Operation[..., None]:
    """The operation that applies each of `ops` to its arguments: `bound([A, B])` is the matrix BA.

    >>> import qdsl
    >>> [gate.name for gate in qdsl.ir.walk(qdsl.trace(bound([qdsl.H, X]), qdsl.qubit()))]
    ['h', 'x']
    """
    steps = _listed(ops, "the operations")
    for op in steps:
        require_callable(op, "each item given to bound")
    return in_turn.partial(steps)


@_InPlace
def in_turn(ops: list[Callable[..., object]], /, *args: Any, **kwargs: Any) -> None:
    for op in ops:
        op(*args, **kwargs)


def controlled_on_int(k: int, op: Callable[..., object]) -> Operation[..., None]:
    """The operation `(controls, *args)` that applies `op(*args)` where the controls hold k.

    >>> import qdsl
    >>> program = qdsl.trace(controlled_on_int(6, X), qdsl.register(3), qdsl.qubit())
    >>> [gate.control_values for gate in qdsl.ir.walk(program)]
    [(0, 1, 1)]
    """
    require_callable(op, "the second argument of controlled_on_int")
    return on_int.partial(integer(k, "the value of the controls", least=0), op)


@_InPlace
def on_int(k: int, op: Callable[..., object], controls: Register, /, *args: Any, **kw: Any) -> None:
    with control(controls, k):
        op(*args, **kw)


def controlled_on_bit_string(
    bits: Iterable[int] | str, op: Callable[..., object]
) -> Operation[..., None]:
    """The operation `(controls, *args)` that applies `op(*args)` where each controls[i] = bits[i].

    >>> import qdsl
    >>> flip = controlled_on_bit_string([True, False], X)
    >>> [g.control_values for g in qdsl.ir.walk(qdsl.trace(flip, qdsl.register(2), qdsl.qubit()))]
    [(1, 0)]
    """
    require_callable(op, "the second argument of controlled_on_bit_string")
    return on_bit_string.partial(_bits(bits), op)


@_InPlace
def on_bit_string(
    bits: list[int], op: Callable[..., object], controls: Register, /, *args: Any, **kw: Any
) -> None:
    controls = Register(controls)
    _require_one_each(len(bits), "bit", controls)
    on_int(sum(bit << i for i, bit in enumerate(bits)), op, controls, *args, **kw)


@operation
def apply_pauli(paulis: Iterable[str], r: Register) -> None:
    """The Pauli `paulis[i]` on each `r[i]`.

    >>> import qdsl
    >>> program = qdsl.trace(apply_pauli, "XIZ", qdsl.register(3))
    >>> [(gate.name, gate.targets) for gate in qdsl.ir.walk(program)]
    [('x', (0,)), ('z', (2,))]
    """
    letters = [_pauli(letter) for letter in _listed(paulis, "the Paulis")]
    _require_one_each(len(letters), "Pauli", r)
    for letter, qubit in zip(letters, r, strict=True):
        if letter != "I":
            _PAULIS[letter](qubit)


@_InPlace
def apply_pauli_from_bit_string(
    pauli: str, bit: int, bits: Iterable[int] | str, r: Register
) -> None:
    """One Pauli on each `r[i]` for which `bits[i]` equals `bit`.

    >>> import qdsl
    >>> qdsl.run(qdsl.trace(apply_pauli_from_bit_string, "X", 0, [1, 0, 0], qdsl.register(3))).mode
    6
    """
    pauli, (bit,), bits, r = _pauli(pauli), _bits([bit]), _bits(bits), Register(r)
    _require_one_each(len(bits), "bit", r)
    apply_pauli("".join(pauli if each == bit else "I" for each in bits), r)


def embed_pauli(pauli: str, index: int, n: int) -> str:
    """The string of n Paulis that has `pauli` at `index` and the identity elsewhere.

    >>> embed_pauli("Y", 1, 4)
    'IYII'
    """
    index, n = (
        integer(index, "a qubit's index", least=0),
        integer(n, "the number of qubits", least=0),
    )
    if index >= n:
        raise QdslError(f"there is no qubit {index} among {n}", "indices run from 0 to n - 1")
    return "I" * index + _pauli(pauli) + "I" * (n - 1 - index)


def _listed(items: Iterable[T], name: str) -> list[T]:
    if not isinstance(items, Iterable):
        raise QdslError(f"{name} must be a sequence, but got {shown(items)}", "put it in a list")
    return list(items)


def _pauli(letter: object) -> str:
    if letter not in ("I", *_PAULIS):
        raise QdslError(f"{shown(letter)} is not a Pauli", 'write "I", "X", "Y" or "Z"')
    return str(letter)


def _bits(bits: Iterable[int] | str) -> list[int]:
    found: list[Any] = _listed(bits, "the bits")
    for bit in found:
        if bit not in (0, 1, "0", "1"):
            raise QdslError(f"{shown(bit)} is not a bit", 'write [True, False], [1, 0] or "10"')
    return [int(bit) for bit in found]


def _require_one_each(count: int, item: str, r: Register) -> None:
    if count != len(r):
        raise QdslError(
            f"the {item} string has length {count}, but the register has width {len(r)}",
            f"give one {item} for each qubit",
        )
