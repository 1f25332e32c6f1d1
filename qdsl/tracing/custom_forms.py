"""Which calls get their operation's custom adjoint and controlled forms.

All do, except that a form may call its own operation, whose form would call it again without end.
While a form is traced, a call of its operation therefore has that form only if it is smaller than
the call being specialised.
A call in the form itself has only the forms that a functor there can use.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qdsl.tracing.frames import Frame
from qdsl.tracing.invocation import Definition, Invocation
from qdsl_compiler.ir.nodes import Body, Call, Gate, Node
from qdsl_compiler.ir.traversal import PerBody
from qdsl_compiler.support.errors import TraceError

Size = tuple[int, int]  # Steps, then qubits.
Form = tuple[Definition, str]
Sizes = dict[Form, Size]  # For each form, the largest call for which it was in question.
_MOST_ALIKE = 30


class CustomForms:
    def __init__(self) -> None:
        self.limits: Sizes = {}
        self.met: Sizes = {}  # By the call that is being traced.
        self._frames: dict[Frame, Form] = {}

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
    def tracing(self, frame: Frame, op: Form, size: Size) -> Iterator[None]:
        self._refuse_endless(op, size)
        limits, met = self.limits, self.met
        self.limits, self.met = limits | {op: size}, {}
        self._frames[frame] = op
        try:
            yield
        finally:
            del self._frames[frame]
            inside, self.limits, self.met = self.met, limits, met
            # This form's own limit decided those, and would again wherever the call is made.
            inside.pop(op, None)
            self.meet(inside)

    def _refuse_endless(self, op: Form, size: Size) -> None:
        """A factory makes a new operation each time, so no limit would stop its forms."""
        name = op[0].name
        alike = [
            1 for (other, _), limit in self.limits.items() if other.name == name and limit <= size
        ]
        if len(alike) >= _MOST_ALIKE:
            raise TraceError(
                f"the custom forms of {name} call new operations like it, without end",
                "in a custom form, call the undecorated function or the operation itself",
            )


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
