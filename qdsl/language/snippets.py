"""Gates that are recorded once and then placed many times, for the library's inner loops."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain
from typing import TypeAlias

from qdsl.language.blocks import record
from qdsl.tracing.context import current
from qdsl_compiler.ir.nodes import Nodes

# Valid in the operation that recorded it, while its qubits live. `+` puts two in a row.
Snippet: TypeAlias = Nodes


def snippet(op: Callable[..., object], *args: object) -> Snippet:
    """The gates of `op(*args)`, which are not applied yet."""
    nodes, _ = record(op, args, {})
    current().newest = None  # It will be shared.
    return tuple(nodes)


def place(snippets: Iterable[Snippet]) -> None:
    current().nodes += chain.from_iterable(snippets)
