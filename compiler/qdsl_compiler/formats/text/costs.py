"""What follows the colon of a placeholder: `adjoint, toffoli=40, calls.oracle=2, or_more`."""

from __future__ import annotations

from qdsl_compiler.ir.angles import integer_text
from qdsl_compiler.ir.nodes import DeclaredCost, Placeholder
from qdsl_compiler.support.errors import FormatError

_OTHERS = ("adjoint", "controls", "or_more")


def write_cost(node: Placeholder) -> str:
    cost = node.cost
    numbers = [*cost.figures, *[(f"calls.{name}", times) for name, times in cost.calls]]
    numbers += [("controls", cost.controls)] * bool(cost.controls)
    entries = [f"{name}={integer_text(number)}" for name, number in numbers]
    return ", ".join(["adjoint"] * node.adjoint + entries + ["or_more"] * cost.or_more)


def read_cost(entries: list[tuple[str, int]]) -> tuple[DeclaredCost, bool]:
    """The cost, and whether the placeholder is an adjoint."""
    given: dict[str, int] = {}
    for name, number in entries:
        if name in given:
            raise FormatError(f"a placeholder gives {name} twice", "remove one")
        if name not in Placeholder.FIELDS + _OTHERS and not name.startswith("calls."):
            known = ", ".join(Placeholder.FIELDS + _OTHERS)
            raise FormatError(f"a placeholder has no {name}", f"it may have {known} and calls.NAME")
        if number < 0:
            raise FormatError(f"a placeholder's {name} is negative", "give a count")
        given[name] = number
    cost = DeclaredCost(
        tuple((name, given[name]) for name in Placeholder.FIELDS if given.get(name)),
        tuple((k.removeprefix("calls."), n) for k, n in entries if k.startswith("calls.")),
        given.get("controls", 0),
        bool(given.get("or_more")),
    )
    return cost, bool(given.get("adjoint"))
