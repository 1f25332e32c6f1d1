"""What one top-level trace remembers."""

from __future__ import annotations

from qdsl.tracing.cache.store import Cache
from qdsl.tracing.custom_forms import CustomForms
from qdsl.tracing.values import Value
from qdsl_compiler.ir.interning import Bodies


class Session:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start afresh. Frames and qubits hold a session in cycles, which outlast the trace."""
        self.forms = CustomForms()
        self.cache = Cache(self.forms)
        self.bodies = Bodies()
        self.parameters: dict[int, Value] = {}  # By the id of the Value that each stands for.
