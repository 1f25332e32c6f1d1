"""Counting a compiled body."""

from __future__ import annotations

import re
from functools import cached_property

from qdsl_backends.counting.counts import DEPTHS, TOTALS, Counts, GateCounts
from qdsl_backends.counting.depth.clock import EXACT_GATES, TOO_LARGE, Depth, depth, walk_length
from qdsl_backends.counting.depth.steps import Steps
from qdsl_backends.counting.tally import DEARER_BRANCH, Tallier, Tally, by_class, by_name
from qdsl_compiler.analysis.shapes import Census, merge_alike
from qdsl_compiler.ir.algebra import total_error
from qdsl_compiler.ir.nodes import Body, When
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.passes.functors import Many, Open, plain, resolve_functors
from qdsl_compiler.passes.lower import lower
from qdsl_compiler.pipeline import with_values_folded
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.progress import building

ALL_BRANCHES = "counted as if the block of every `when` ran"
_COUNTED = {"depth": None, "t_depth": "t", "rotation_depth": "rotations"}


def count_body(main: Body, settings: Settings) -> Counts:
    with building("counting"):
        return _ProgramCounts(main, settings)


def countable(folded: Body) -> Body:
    """Plain form with controls shared, so that each gate's cost no longer depends on others."""
    return resolve_functors(folded, Many.SHARE, Open.ALL)


def _in_numeric_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), name)


class _ProgramCounts(Counts):
    """The totals at once, and the dearer figures on first use."""

    def __init__(self, main: Body, settings: Settings) -> None:
        self._settings, self._name = settings, main.name
        self._census = Census()
        self._main = with_values_folded(main, settings) if self._census.has_values(main) else main
        self._alike = merge_alike(self._main, self._census)
        shared = countable(self._alike)
        self._total = Tallier(by_class, "measurements", self._census).body(shared)
        self._branches = any(type(n) is When for body in postorder(shared) for n in body.structure)
        self._steps = Steps()
        self._depths: dict[str, Depth] = {}
        self.error = total_error(main)
        for name in TOTALS:
            setattr(self, name, self._total.counts[name])
        self.qubits = main.width + self._total.ancillas

    @cached_property
    def gates(self) -> dict[str, int]:  # type: ignore[override]
        counts = self._own.counts
        names = sorted(+counts, key=lambda name: (-counts[name], _in_numeric_order(name)))
        return GateCounts({name: counts[name] for name in names})

    @cached_property
    def inexact(self) -> dict[str, str]:  # type: ignore[override]
        total = self._total
        found = {name: total.inexact[name] for name in TOTALS if name in total.inexact}
        if total.ancillas != total.sure_ancillas:
            found["qubits"] = DEARER_BRANCH
        if self._branches and self._own.inexact:
            found["gates"] = DEARER_BRANCH
        for name, counted in _COUNTED.items():
            if counted in found:
                is_bound = name == "t_depth" or found[counted] != DEARER_BRANCH
                found[name] = found[counted] if is_bound else ALL_BRANCHES
            elif counted and not total.counts[counted]:
                continue
            elif self._size > EXACT_GATES and (why := self._why_bounded(name)):
                found[name] = why
            elif self._branches:
                found[name] = ALL_BRANCHES if name == "rotation_depth" else DEARER_BRANCH
        return found

    def __getattr__(self, name: str) -> int:
        if name not in DEPTHS:
            raise AttributeError(f"Counts has no {name!r}; it has {', '.join(TOTALS + DEPTHS)}")
        return self._depth(name).value

    def _is_open(self, gate: str) -> bool:
        return gate in self._own.inexact

    def _why_bounded(self, name: str) -> str | None:
        return TOO_LARGE if self._is_too_large else self._depth(name).inexact

    def _depth(self, name: str) -> Depth:
        counted = _COUNTED[name]
        if counted and not self._total.counts[counted]:
            return Depth(0)
        if name not in self._depths:
            with building(f"finding the {name.replace('_', ' ')}"):
                self._depths[name] = depth(
                    self._lowered, name, self._steps, self._size, self._is_too_large
                )
        found = self._depths[name]
        return (
            found._replace(value=min(found.value, self._total.counts[counted]))
            if counted
            else found
        )

    @cached_property
    def _size(self) -> int:
        return self._total.counts.total() - self.cnot

    @cached_property
    def _is_too_large(self) -> bool:
        return self._size > EXACT_GATES and walk_length(self._lowered) > EXACT_GATES

    @cached_property
    def _own(self) -> Tally:
        with building("counting"):
            return Tallier(by_name, "measure", self._census).body(plain(self._alike))

    @cached_property
    def _lowered(self) -> Body:
        with building("lowering"):
            return plain(lower(resolve_functors(self._main, Many.SHARE), "toffoli"))
