"""What a choice between circuits is judged by: T gates in all, or CX in the `cx` basis."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from qdsl_compiler.analysis.t_model import T_PER_TOFFOLI, t_per_rotation
from qdsl_compiler.ir.gates import AND, ANDDG, Cost
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node, Placeholder
from qdsl_compiler.ir.traversal import PerBody, postorder

_USUAL_ERROR = 1e-3  # That of `Counts.total_t`.


class Prices(NamedTuple):
    """Of each class of gate in the `toffoli` basis."""

    t: int = 0
    rotation: int = 0
    toffoli: int = 0
    conjunction: int = 0  # An AND.
    erasure: int = 0  # Its adjoint.
    cnot: int = 0

    def of(self, gate: Gate) -> int:
        kind, controls = gate.kind, len(gate.controls)
        if controls > 1:
            return {AND: self.conjunction, ANDDG: self.erasure}.get(kind, self.toffoli)
        if controls:
            return self.cnot
        cost = kind.cost(gate.angles)
        return self.t if cost is Cost.T else self.rotation if cost is Cost.ROTATION else 0

    def declared(self, node: Placeholder) -> int:
        figures = {"t": self.t, "rotations": self.rotation, "toffoli": self.conjunction}
        return sum(each * node.cost.figure(name) for name, each in figures.items())


class Bill:
    """The price of nodes, as counting would find it: a `when` costs as its dearer branch."""

    def __init__(self, prices: Prices) -> None:
        self._prices = prices
        self.of_body: Callable[[Body], int] = PerBody(lambda body: self(body.nodes))

    def __call__(self, nodes: Iterable[Node]) -> int:
        total = 0
        for node in nodes:
            if type(node) is Gate:
                total += self._prices.of(node)
            elif type(node) is Call:
                total += self.of_body(node.body)
            elif type(node) is Placeholder:
                total += self._prices.declared(node)
            elif parts := [part.times * self(part.nodes) for part in node.parts]:
                total += max(parts) if node.is_choice else sum(parts)
        return total


def prices_for(main: Body, basis: str, error: float = 0.0) -> Prices:
    """A rotation's price is modelled, and depends on how many of them share the error."""
    if basis == "cx":
        return Prices(toffoli=6, conjunction=3, erasure=3, cnot=1)
    rotations = max(Bill(Prices(rotation=1)).of_body(main), 1)
    if basis == "clifford+t":
        each = t_per_rotation(rotations, min(error or _USUAL_ERROR, 0.5), "unitary")
        return Prices(1, each, 7, T_PER_TOFFOLI)
    return Prices(1, t_per_rotation(rotations, _USUAL_ERROR), T_PER_TOFFOLI, T_PER_TOFFOLI)


def price(main: Body, basis: str, error: float = 0.0) -> int:
    """Of a lowered program in plain form. In the `toffoli` basis it is `Counts.total_t()`."""
    prices = prices_for(main, basis, error)
    if not any(node.is_choice for body in postorder(main) for node in body.structure):
        return Bill(prices).of_body(main)
    # Each field of a count takes its own dearer branch.
    toffolis = prices._replace(t=0, rotation=0, cnot=0)
    fields = Prices(prices.t), Prices(rotation=prices.rotation), toffolis, Prices(cnot=prices.cnot)
    return sum(Bill(field).of_body(main) for field in fields if any(field))
