"""The `with` blocks: allocate, control, within, parallel, repeat, when and otherwise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Generic, NoReturn, TypeVar, cast, overload

from qdsl.language.operations import checked
from qdsl.tracing.context import active, current
from qdsl.tracing.frames import Frame, Scope, out_of_turn, too_deep, without_with
from qdsl.tracing.qubits import Qubit, Qubits, Register, checked_width
from qdsl.tracing.source_lines import assigned_name, here
from qdsl.tracing.values import Operand, Value, expression
from qdsl_compiler.analysis.effects import EndsMeasured
from qdsl_compiler.analysis.erasures import erased
from qdsl_compiler.ir import nodes as ir
from qdsl_compiler.ir.nodes import (
    MAX_NESTING,
    Gate,
    Node,
    first_irreversible,
    identifier,
    inverse,
    touched,
)
from qdsl_compiler.ir.specialisations import under_control
from qdsl_compiler.ir.wires import bits, each, from_wires, mask, members
from qdsl_compiler.support.arguments import whole_number
from qdsl_compiler.support.errors import Site, TraceError

T = TypeVar("T")


class _Block:
    """Collects the nodes of a `with` block, and gives them to `_finish` unless it raised."""

    __slots__ = ("_frame", "_outside", "_site")
    _frame: Frame
    _site: Site | None
    _functor = ""
    _times = 1

    def __init__(self) -> None:
        self._frame = current()
        self._site = self._frame.unentered[self] = here()

    def __enter__(self) -> Any:
        self._frame.unentered.pop(self, None)
        self._outside = self._frame.open_block(self._functor, self._times)

    def __getitem__(self, index: object) -> NoReturn:
        raise without_with(self, None)

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        frame = self._frame
        nodes = frame.close_block(self._outside)
        if active.get() is not frame:
            frame.fault = frame.fault or out_of_turn(self._site)
        elif kind is None:
            frame.nodes += self._finish(nodes)
        elif kind is GeneratorExit:
            # A generator that is closed early, as by `zip` or `break`, has still run these gates.
            try:
                frame.nodes += self._finish(nodes)
            except TraceError as fault:
                frame.fault = frame.fault or fault

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        raise NotImplementedError


class allocate(_Block, Generic[T]):
    """`with allocate(n) as r` or `with allocate() as q`: fresh qubits in |0⟩.

    Each must be back in |0⟩ at the end, which simulators check. One whose last use is an
    unconditional `measure` is reset for you. The IR names them after the variable, or `name`.

    >>> import qdsl
    >>> def coin():
    ...     with allocate() as q:
    ...         qdsl.X(q)
    ...         return qdsl.measure(q)
    >>> qdsl.run(coin).mode
    1
    """

    @overload
    def __init__(self: allocate[Qubit], *, name: str | None = None) -> None: ...
    @overload
    def __init__(self: allocate[Register], width: int, *, name: str | None = None) -> None: ...
    def __init__(self, width: int | None = None, *, name: str | None = None) -> None:
        super().__init__()
        self._width = None if width is None else checked_width(width)
        self._name = name

    def __enter__(self) -> T:
        super().__enter__()
        is_qubit = self._width is None
        name = identifier(self._name or assigned_name() or "ancilla")
        width = 1 if self._width is None else self._width
        self._owner = self._frame.claim(width, name, is_qubit, self._site)
        return cast(T, self._owner.handle())

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._frame.release(self._owner)
        super().__exit__(kind, error, traceback)

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        if not self._width and self._width is not None:
            return nodes
        if first_irreversible(nodes):
            measured = EndsMeasured()(nodes, mask((self._owner.wires,)))
            if measured:
                nodes.append(ir.Reset(from_wires(members(measured)), self._site))
        return (ir.Allocate(self._owner.declaration, tuple(nodes), self._site),)


class control(_Block):
    """`with control(qubits)`: the block acts only where they are all 1, or hold `value`.

    >>> import qdsl
    >>> def flip_on_two(r):
    ...     with control(r[:2], 2):
    ...         qdsl.X(r[2])
    >>> qdsl.truth_table(qdsl.trace(flip_on_two, qdsl.register(3)), [(0b010,), (0b011,)])
    [(6,), (3,)]
    """

    __slots__ = ("_controls",)

    def __init__(self, qubits: Qubits, value: int | None = None) -> None:
        # This is the inner loop of a QFT, so these three methods make as few calls as they can.
        self._frame = frame = active.get() or current()
        known = value is None and type(qubits) is Qubit and frame.known.get(qubits)
        self._controls = known or control_wires(frame, qubits, value)
        self._site = frame.unentered[self] = here()

    def __enter__(self) -> None:
        frame = self._frame
        frame.unentered.pop(self, None)
        if len(frame.blocks) >= MAX_NESTING:
            raise too_deep()
        self._outside, frame.nodes = frame.nodes, []
        frame.blocks.append((self._outside, "controlled", 1))

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        frame, controls = self._frame, self._controls
        gate = frame.newest
        # A block of one gate that nothing else has seen yet takes its control in place.
        if kind is None and len(frame.nodes) == 1 == len(controls) and frame.nodes[0] is gate:
            if 0 <= controls[0] not in gate.targets and active.get() is frame and frame.blocks:
                if (outside := frame.blocks[-1][0]) is self._outside:
                    gate.controls = controls  # type: ignore[misc]
                    outside.append(gate)
                    frame.blocks.pop()
                    frame.nodes, frame.newest = outside, None
                    return
        super().__exit__(kind, error, traceback)

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        return with_controls(self._frame, self._controls, nodes)


def control_wires(frame: Frame, qubits: Qubits, value: int | None) -> tuple[int, ...]:
    if value is None and type(qubits) is Qubit:
        return frame.targets(qubits)
    if isinstance(qubits, Value):
        raise TraceError("a control must be a qubit, but got a Value", "use `with when(value):`")
    if type(qubits) is list and set(map(type, qubits)) == {Qubit}:
        wires = frame.operands(qubits, "control")
    else:
        wires = tuple(each(frame.distinct(qubits, "control")))
    if value is None:
        return wires
    value = whole_number(value, "a control value")
    if not 0 <= value < 1 << len(wires):
        raise TraceError(
            f"{len(wires)} control qubits cannot hold the value {value}",
            f"give a value from 0 to 2**{len(wires)} - 1",
        )
    return tuple(wire if value >> k & 1 else ~wire for k, wire in enumerate(wires))


def with_controls(frame: Frame, controls: tuple[int, ...], nodes: list[Node]) -> Sequence[Node]:
    # One gate or one call needs none of the general checks.
    if len(nodes) == 1 and controls and not (node := nodes[0]).controls and min(controls) >= 0:
        if type(node) is Gate and set(controls).isdisjoint(node.targets):
            return (node.with_controls(controls),)
        if type(node) is ir.Call and not node.irreversible:
            if not [wire for run in node.wires for wire in controls if wire in run]:
                return (node.with_controls(controls),)
    if clash := bits(controls) & touched(nodes):
        wire = clash.bit_length() - 1
        raise TraceError(
            f"the qubit {frame.label(wire)} is both a control and an operand",
            "a block cannot use the qubits that control it",
            _first_use(nodes, wire),
            [("it became a control here", here())],
        )
    if controls:
        require_unitary(nodes, "controlled")
    return under_control(controls, nodes, here())


def _first_use(nodes: Sequence[Node], wire: int) -> Site | None:
    node = next((node for node in nodes if node.support() >> wire & 1), None)
    if node is None:
        return None
    return _first_use([inner for part in node.parts for inner in part.nodes], wire) or node.site


class within(_Block):
    """`with within(op, *args)`: `op(*args)`, the block, then the adjoint of `op(*args)`.

    Controls reach only the block. `op` and its adjoint still run while they are off, so `op` must
    be valid on that state.

    >>> import qdsl
    >>> def zz(a, b):
    ...     with within(qdsl.CNOT, a, b):
    ...         qdsl.Rz(0.1, b)
    >>> qubits = qdsl.qubit(), qdsl.qubit(), qdsl.qubit()
    >>> qdsl.count(qdsl.trace(qdsl.controlled(zz), *qubits)).gates
    {'cx': 2, 'crz': 1}
    """

    def __init__(self, op: Callable[..., Any], /, *args: Any, **kwargs: Any) -> None:
        super().__init__()
        self._outer = tuple(record(checked(op, "within"), args, kwargs, "adjoint", 2)[0])
        require_unitary(self._outer, "undone by `within`")

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        return (ir.Conjugation(self._outer, tuple(nodes), self._site),) if self._outer else nodes


class cautiously_within(within):
    """For an `op` of the user's, who made no promise. Controls reach it too if its adjoint would
    measure the caller's qubits, which may hold anything while a control is off."""

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        if erased(self._outer):
            return [*self._outer, *nodes, *inverse(self._outer)]
        return super()._finish(nodes)


class parallel(_Block):
    """`with parallel()`: the calls and blocks in it do not reuse each other's ancillas.

    Those on separate qubits can then run side by side, for more qubits and less depth.

    >>> from qdsl import count, lib, register, trace
    >>> def both(a, b, c, d):
    ...     with parallel():
    ...         lib.add(a, b)
    ...         lib.add(c, d)
    >>> counts = count(trace(both, *[register(8) for _ in range(4)]))
    >>> counts.toffoli, counts.toffoli_depth
    (14, 7)
    """

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        return ir.Parallel.of([(node,) for node in nodes], self._site)


class _ScopedBlock(_Block):
    """A block that Python runs once, but the program may not. Values made in it stay in it."""

    def __enter__(self) -> None:
        super().__enter__()
        self._around = self._frame.scope
        self._frame.scope = Scope(self._frame, type(self).__name__, self._site)

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._frame.scope.frame = None
        self._frame.scope = self._around
        super().__exit__(kind, error, traceback)


class repeat(_ScopedBlock):
    """`with repeat(k)`: the block k times. It is traced once and never unrolled.

    >>> import qdsl
    >>> def steps(q):
    ...     with repeat(10**12):
    ...         qdsl.H(q)
    ...         qdsl.T(q)
    >>> qdsl.count(qdsl.trace(steps, qdsl.qubit())).t
    1000000000000
    """

    def __init__(self, times: int) -> None:
        super().__init__()
        self._times = whole_number(times, "a repeat count")
        if self._times < 0:
            raise TraceError(
                f"a block cannot repeat {self._times} times",
                "use power(op, k) to invert with k < 0",
            )

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        return (ir.Repeat(self._times, tuple(nodes), self._site),) if nodes and self._times else ()


class when(_ScopedBlock):
    """`with when(value)`: the block runs only if the value is not zero at run time.

    >>> import qdsl
    >>> def copy(a, b):
    ...     qdsl.X(a)
    ...     with when(qdsl.measure(a)):
    ...         qdsl.X(b)
    ...     return qdsl.measure(b)
    >>> qdsl.run(qdsl.trace(copy, qdsl.qubit(), qdsl.qubit())).mode
    1
    """

    def __init__(self, condition: Operand) -> None:
        super().__init__()
        if isinstance(condition, Qubit | Register):
            raise TraceError(
                "`when` takes a classical value, but got qubits",
                "use `with control(qubits):`, or `with when(measure(qubit)):`",
            )
        self._condition = expression(condition)

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        block, outside = ir.When(self._condition, tuple(nodes), site=self._site), self._frame.nodes
        self._frame.last_when = outside, len(outside) + bool(nodes), block
        return (block,) if nodes else ()


class otherwise(_ScopedBlock):
    """`with otherwise()`, directly after a `when`: the block runs only if that one does not.

    >>> import qdsl
    >>> def choose(r):
    ...     with when(qdsl.measure(r[0])):
    ...         qdsl.X(r[1])
    ...     with otherwise():
    ...         qdsl.X(r[2])
    ...     return qdsl.measure(r)
    >>> qdsl.run(qdsl.trace(choose, qdsl.register(3))).mode
    4
    """

    def __enter__(self) -> None:
        frame = self._frame
        last, frame.last_when = frame.last_when, None
        if not last or last[0] is not frame.nodes or last[1] != len(frame.nodes):
            raise TraceError(
                "`otherwise` does not directly follow a `when`",
                "put it right after the `with when(value):` block, at the same indentation",
            )
        self._when = last[2]
        super().__enter__()

    def _finish(self, nodes: list[Node]) -> Sequence[Node]:
        if self._when.nodes:
            self._frame.nodes.pop()
        block = self._when.with_parts([self._when.nodes, tuple(nodes)])
        return (block,) if block.nodes or nodes else ()


def record(
    op: Callable[..., T],
    args: Sequence[object],
    kwargs: dict[str, object],
    functor: str = "",
    times: int = 1,
) -> tuple[list[Node], T]:
    """The nodes of one call, kept out of the current block, and its result."""
    frame = current()
    outside = frame.open_block(functor, times)
    try:
        result = op(*args, **kwargs)
    finally:
        nodes = frame.close_block(outside)
    return nodes, result


def require_unitary(nodes: Sequence[Node], use: str) -> None:
    if node := first_irreversible(nodes):
        what = "reset" if type(node) is ir.Reset else "measurement"
        error = TraceError(f"a {what} cannot be {use}", f"move the {what} outside", node.site)
        error.notes.append((f"it is {use} here", error.caller))
        raise error
