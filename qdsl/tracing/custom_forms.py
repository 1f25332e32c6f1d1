"""Which calls get their operation's custom adjoint and controlled forms.

All do, except that a form may call its own operation, whose form would call it again without end.
While a form is traced, a call of its operation therefore has forms only if it is smaller than the
call being specialised. A call in the form itself has only those that a functor there can use.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qdsl.tracing.frames import Frame
from qdsl.tracing.invocation import Definition, Invocation
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node
from qdsl_compiler.ir.traversal import PerBody

Size = tuple[int, int]  # Steps, then qubits.
# For each operation with forms, the largest call whose forms were in question.
Sizes = dict[Definition, Size]


class CustomForms:
    def __init__(self) -> None:
        self.limits: Sizes = {}
        self.met: Sizes = {}  # By the call that is being traced.
        self._frames: dict[Frame, tuple[Definition, str]] = {}

    def wanted(self, call: Invocation) -> tuple[str, ...]:
        definition, form = self._frames.get(call.caller, (None, ""))
        if definition is not call.definition:
            return call.definition.forms
        functors = [functor for _, functor, _ in call.caller.blocks]
        # The adjoint of a controlled form is generated from it.
        functors += ["adjoint"] * (form == "controlled")
        return tuple(name for name in call.definition.forms if name in functors)

    def allow(self, sizes: Sizes) -> bool:
        """Whether calls of these sizes have their forms here."""
        return all(sizes[op] < limit for op, limit in self.limits.items() if op in sizes)

    def meet(self, sizes: Sizes) -> None:
        for op, size in sizes.items():
            self.met[op] = max(size, self.met.get(op, size))

    @contextmanager
    def tracing(self, frame: Frame, op: Definition, form: str, size: Size) -> Iterator[None]:
        limits, met = self.limits, self.met
        self.limits, self.met = limits | {op: size}, {}
        self._frames[frame] = op, form
        try:
            yield
        finally:
            del self._frames[frame]
            inside, self.limits, self.met = self.met, limits, met
            # This form's own limit decided those, and would again wherever the call is made.
            inside.pop(op, None)
            self.meet(inside)


def steps(nodes: Sequence[Node]) -> int:
    """How many nodes run. Custom forms count too, so a call is larger than all that it leads to."""
    total = len(nodes)
    for node in [node for node in nodes if type(node) is not Gate]:
        total += sum([part.times * steps(part.nodes) for part in node.parts])
        total += _body_steps(node.body) if type(node) is Call else 0
    return total


@PerBody
def _body_steps(body: Body) -> int:
    forms = [form for form in (body.adjoint, body.controlled) if form]
    return steps(body.nodes) + sum(map(_body_steps, forms))
