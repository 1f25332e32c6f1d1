"""Looking at a state while it is simulated. Probes cost nothing, and collapse nothing."""

from __future__ import annotations

from qdsl.language.operations import built_in
from qdsl.tracing.context import current
from qdsl.tracing.qubits import Qubits
from qdsl.tracing.source_lines import here
from qdsl.tracing.values import Value, expression
from qdsl_compiler.ir.nodes import Probe
from qdsl_compiler.ir.wires import size
from qdsl_compiler.support.arguments import describe, shown, whole_number
from qdsl_compiler.support.errors import TraceError


@built_in
def dump(qubits: Qubits, label: str = "") -> None:
    """Have a simulator print the state of these qubits when it comes here.

    It shows amplitudes if they are in a pure state of their own, and otherwise probabilities.

    >>> import qdsl
    >>> def minus():
    ...     with qdsl.allocate(2) as r, qdsl.within(qdsl.H, r[1]), qdsl.within(qdsl.Z, r[1]):
    ...         dump(r, "inside")
    >>> _ = qdsl.run(minus)  # doctest: +ELLIPSIS
    inside: r...
      value  bits  amplitude  probability
          0    00     0.7071          0.5
          2    10    -0.7071          0.5
    """
    if not isinstance(label, str):
        raise TraceError(
            f"a label must be text, not {describe(label)}",
            'write dump(qubits, "label"), and join several registers as a + b',
        )
    frame = current()
    frame.nodes.append(Probe(frame.distinct(qubits, "dump"), None, label, site=here()))


@built_in
def assert_value(qubits: Qubits, value: int | Value) -> None:
    """Have a simulator check that these qubits are sure to hold the integer `value` here.

    Under controls it checks only where they are on. The error is both a `SimulationError` and an
    `AssertionError`.

    >>> import qdsl
    >>> def five(r):
    ...     qdsl.X(r[2])
    ...     assert_value(r, 5)
    >>> try:
    ...     qdsl.run(qdsl.trace(five, qdsl.register(3)))
    ... except AssertionError as error:
    ...     print(error.cause)
    r should hold 5, but holds 4, which differs in r[0]
    """
    frame = current()
    wires = frame.distinct(qubits, "assert_value")
    if not isinstance(value, Value):
        value = whole_number(value, "the value")
        if value >> size(wires):
            raise TraceError(
                f"{size(wires)} qubits cannot hold the value {shown(value)}",
                f"give a value from 0 to 2**{size(wires)} - 1, or reduce it with %",
            )
    frame.nodes.append(Probe(wires, expression(value), site=here()))
