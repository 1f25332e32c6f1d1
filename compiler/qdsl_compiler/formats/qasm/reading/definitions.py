"""Gates and subroutines by name, and the shared bodies that they become."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qdsl_compiler.formats.importing.bodies import Bodies
from qdsl_compiler.formats.importing.recording import Classical
from qdsl_compiler.formats.importing.standard_gates import BUILT_IN, StandardGate
from qdsl_compiler.formats.qasm.reading import syntax
from qdsl_compiler.formats.qasm.reading.classical import Type, Typed, storable
from qdsl_compiler.formats.qasm.reading.dialects import ASSUMED, INCLUDES
from qdsl_compiler.ir.expressions import Expr, as_expr
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.errors import FormatError, LimitError, QdslError, Site

# Bodies that one call may add for the distinct angles that it passes down. Past this, which takes
# definitions that multiply their angles at each level, the rest share bodies that take values.
MAX_SPECIALISED = 10_000
# A subroutine may need its arguments known, so it has no such way out.
MAX_BODIES_PER_CALL = 50_000


@dataclass(eq=False, frozen=True)
class Routine:
    """A definition, with its types worked out. A qubit parameter has the kind "qubit"."""

    definition: syntax.Definition
    types: tuple[Type, ...]
    returns: Type | None
    site: Site
    order: int  # It may call only routines that come before it.
    angle_count: int
    width: int
    constants: Mapping[str, Typed]  # The built-in ones that no global hid when it was defined.
    ignored: frozenset[str]  # The angles of a gate that its body never reads.


class Instance(NamedTuple):
    """A routine with the type and value of each classical argument, or None for a run-time one."""

    routine: Routine
    constants: tuple[tuple[type, Classical] | None, ...]


class Definitions:
    def __init__(self, version: int, build: Callable[[Instance], Body]) -> None:
        self.standard = dict(BUILT_IN[version])
        self.routines: dict[str, Routine] = {}
        self._version = version
        self._bodies = Bodies(build)
        self._bodies_before = 0

    def include(self, library: str) -> None:
        self.standard = ASSUMED | self.standard | INCLUDES[library]

    def add(self, routine: Routine) -> None:
        """A file may give its own meaning to a library's name, since the libraries have grown."""
        name = routine.definition.name
        earlier = self.routines.get(name)
        if earlier or name in BUILT_IN[self._version]:
            notes = [("it was defined here", earlier.site if earlier else None)]
            raise FormatError(f"`{name}` is already defined", "rename it", notes=notes)
        self.routines[name] = routine

    def find(self, name: str, caller: Routine | None) -> Routine | StandardGate:
        routine = self.routines.get(name)
        if routine and (caller is None or routine.order < caller.order):
            return routine
        if name in self.standard:
            return self.standard[name]
        if routine and routine is caller:
            raise FormatError(f"`{name}` calls itself", "use a `for` loop")
        remedy = "define it before it is used"
        own = "qelib1.inc" if self._version == 2 else "stdgates.inc"
        for library in (own, *INCLUDES):
            if name in INCLUDES[library] or name in ASSUMED:
                remedy = f'add `include "{library}";` before it'
                break
        raise FormatError(f"`{name}` is not a defined gate or subroutine", remedy)

    def body(
        self, routine: Routine, arguments: list[Classical], site: Site
    ) -> tuple[Body, tuple[Expr, ...]]:
        """The body for these classical arguments, and the values that it must still be passed."""
        constants = tuple(None if type(a) is Expr else (type(a), a) for a in arguments)
        if routine.definition.keyword == "opaque":  # It has no gates that could use a constant.
            constants = (None,) * len(arguments)
        instance, bodies = Instance(routine, constants), self._bodies
        if not bodies.open:
            self._bodies_before = len(bodies.done)
        added = len(bodies.done) - self._bodies_before - len(self.routines)
        if added > MAX_BODIES_PER_CALL:
            raise LimitError(
                f"one call leads to more than {MAX_BODIES_PER_CALL:,} distinct sets of arguments",
                "use a loop, or gates",
            )
        if added > MAX_SPECIALISED and routine.definition.keyword == "gate":
            if instance not in bodies.done:
                instance = Instance(routine, (None,) * len(arguments))
        try:
            body = bodies(instance)
        except QdslError as error:
            if not bodies.open and site != routine.site:
                error.notes.append((f"`{routine.definition.name}` is called here", site))
            raise
        pairs = zip(arguments, instance.constants, strict=True)
        return body, tuple(as_expr(storable(a)) for a, constant in pairs if constant is None)
