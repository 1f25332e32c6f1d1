"""What one top-level trace remembers, so that each distinct call is traced once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from qdsl.tracing.arguments import Parameters
from qdsl.tracing.cache.keys import KeyMaker
from qdsl.tracing.cache.reads import Unkeyable
from qdsl.tracing.frames import Scope
from qdsl.tracing.qubits import Register
from qdsl_compiler.ir.expressions import Expr
from qdsl_compiler.ir.nodes import Body

# In the units of a key's size: what a node is worth, and how much more keys may cost in all.
_NODE_SIZE = 50
_MAX_WASTE = 100_000
# The functions that a key may cover however little its operation does.
_FREE_FUNCTIONS = 256
# Marks the key of a body that lacks its custom specialisations.
PLAIN = "plain"


@dataclass(eq=False)
class Definition:
    """An operation's Python functions."""

    function: Callable[..., Any]
    name: str
    cache: bool = True
    adjoint: Callable[..., Any] | None = None
    controlled: Callable[..., Any] | None = None

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.function)

    def functions(self) -> list[Any]:
        return [self.function, self.adjoint, self.controlled]


class Traced(NamedTuple):
    """A body, and what a caller needs besides its own arguments."""

    body: Body
    captured_qubits: Register | None
    captured_values: tuple[tuple[Expr, Scope], ...]
    returned: Any  # What the function gave, holding Values of its own frame.


@dataclass
class Session:
    """What lives for one top-level trace."""

    keys: KeyMaker = field(default_factory=KeyMaker)
    cache: dict[Any, Traced] = field(default_factory=dict)
    running: dict[Any, str] = field(default_factory=dict)
    # Operations whose custom specialisations are being traced. Those may call the operation, and
    # then get it without any, or tracing would never end.
    specialising: set[Definition] = field(default_factory=set)
    nodes_recorded: int = 0
    waste: Counter[Definition] = field(default_factory=Counter)
    key_size: dict[Definition, int] = field(default_factory=dict)
    trace_size: dict[Definition, int] = field(default_factory=dict)

    def key(self, definition: Definition, shape: list[Any]) -> Any:
        """None where a call cannot be keyed, or where that costs more than tracing it."""
        work = self.trace_size.get(definition, 0)
        if not definition.cache:
            return None
        if (excess := self.key_size.get(definition, 0) - _NODE_SIZE * (work + 1)) > 0:
            if self.waste[definition] > _MAX_WASTE:
                return None
            self.waste[definition] += excess
        try:
            key = self.keys.call_key(definition, shape, _FREE_FUNCTIONS + work)
        except Unkeyable:
            return None
        self.key_size[definition] = self.keys.size
        return key
