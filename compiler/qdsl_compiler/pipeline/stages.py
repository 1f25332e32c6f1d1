"""Points in a compilation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.support.building import building

Observer = Callable[[str, Body], None]
Pass = Callable[[Body], Body]


@dataclass(frozen=True, eq=False, repr=False)
class Stage:
    """A point in the pipeline: the program `start`, after the passes that are `waiting`.

    Those run only when the body is read. Counting runs them on an abridged program instead.
    """

    start: Body
    waiting: tuple[tuple[str, Pass], ...] = ()
    observer: Observer | None = None

    @cached_property
    def body(self) -> Body:
        return self.finish(self.start)

    def finish(self, main: Body) -> Body:
        for name, step in self.waiting:
            with building(f"compiling: {name}"):
                main = step(main)
        return main

    def instead(self, name: str, step: Pass) -> Stage:
        """The same, with `step` in the place of each waiting pass of that name."""
        return Stage(self.start, tuple((n, step if n == name else old) for n, old in self.waiting))

    def then(self, name: str, step: Pass) -> Stage:
        main = Stage(self.body, ((name, step),)).body
        if self.observer:
            self.observer(name, main)
        return Stage(main, (), self.observer)

    def then_by_shape(self, name: str, step: Pass) -> Stage:
        """For a pass that gives nodes of one shape the same cost, wherever they stand.

        `then` is right for any pass, and this is faster. See `analysis.shapes`.
        """
        if self.observer:
            return self.then(name, step)
        return Stage(self.start, (*self.waiting, (name, step)))
