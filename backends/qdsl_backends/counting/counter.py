"""Counting: a fold over what the pipeline gives."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cached_property

from qdsl_backends.counting.counts import DEPTHS, TOTALS, Counts, GateCounts, with_reason
from qdsl_backends.counting.depth.clock import EXACT_GATES, TOO_LARGE, Depth, depth
from qdsl_backends.counting.depth.runs import Runs
from qdsl_backends.counting.placeholders import reasons
from qdsl_backends.counting.tally import CALLS, DEARER_BRANCH, NEARLY_EXACT_ANGLE, Tallier, Tally
from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.analysis.error_bound import total_error
from qdsl_compiler.analysis.shapes import abridged
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.passes.round import as_if_rounded
from qdsl_compiler.pipeline.lowering import counted_forms
from qdsl_compiler.pipeline.stages import Stage
from qdsl_compiler.settings import Settings
from qdsl_compiler.support.building import building

ALL_BRANCHES = "counted as if the block of every `when` ran"
_COUNTED = {
    "depth": None,
    "t_depth": "t",
    "toffoli_depth": "toffoli",
    "rotation_depth": "rotations",
}


def count_stage(stage: Stage, settings: Settings) -> Counts:
    with building("counting"):
        return _ProgramCounts(stage, settings)


def _in_numeric_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(8), name)


class _ProgramCounts(Counts):
    """The totals at once, and the dearer figures on first use."""

    def __init__(self, stage: Stage, settings: Settings) -> None:
        self._settings, self._name = settings, stage.start.name
        self._as_written, self._lowered = counted_forms(stage, settings)
        self._brief = brief = self._lowered.finish(abridged(self._lowered.start))
        self._total = Tallier().body(brief)
        self._branches = any(node.is_choice for body in postorder(brief) for node in body.structure)
        self._depths: dict[str, Depth] = {}
        self.error = total_error(stage.start)
        for name in TOTALS:
            setattr(self, name, self._total.counts[name])
        self.calls = GateCounts(self._total.calls)
        self.qubits = brief.width + Ancillas()(brief)

    @cached_property
    def gates(self) -> dict[str, int]:  # type: ignore[override]
        counts = self._own.counts
        names = sorted(+counts, key=lambda name: (-counts[name], _in_numeric_order(name)))
        return GateCounts({name: counts[name] for name in names})

    @cached_property
    def inexact(self) -> dict[str, str]:  # type: ignore[override]
        return self._reasons(_COUNTED)

    def _reasons(self, depths: Collection[str]) -> dict[str, str]:
        total = self._total
        found = {name: total.unsure[name] for name in TOTALS if name in total.unsure}
        if self._branches and self.qubits != self._brief.width + Ancillas(sure=True)(self._brief):
            found["qubits"] = DEARER_BRANCH
        if self._branches and self._own.unsure:
            found["gates"] = DEARER_BRANCH
        for name in depths:
            counted = _COUNTED[name]
            if counted in found:
                is_bound = name != "rotation_depth" or found[counted] != DEARER_BRANCH
                found[name] = found[counted] if is_bound else ALL_BRANCHES
            elif counted and not total.counts[counted]:
                continue
            elif self._size > EXACT_GATES and (bound := self._why_bounded(name)):
                found[name] = bound
            elif self._branches:
                found[name] = ALL_BRANCHES if name == "rotation_depth" else DEARER_BRANCH
        for name, why in total.unsure.items():
            if name.startswith(CALLS):
                found = with_reason(found, ["calls"], why)
        if total.roundable:
            found = with_reason(found, self._roundable(), NEARLY_EXACT_ANGLE)
        for why in reasons(total.assumed):
            found = with_reason(found, TOTALS + DEPTHS, why)
        return found

    def _roundable(self) -> set[str]:
        """The fields that rounding the nearly exact angles may change."""
        # Under controls an exact angle can have another circuit altogether, as CCZ has.
        rounded = self._lowered.finish(as_if_rounded(abridged(self._lowered.start)))
        totals = Tallier().body(rounded).counts
        totals["qubits"] = rounded.width + Ancillas()(rounded)
        found = self._total.roundable | {n for n in TOTALS if totals[n] != getattr(self, n)}
        if totals.total() - totals["qubits"] != self._total.counts.total():
            found.add("depth")
        return found | {name for name, counted in _COUNTED.items() if counted in found}

    def __getattr__(self, name: str) -> int:
        if name not in DEPTHS:
            raise AttributeError(f"Counts has no {name!r}; it has {', '.join(TOTALS + DEPTHS)}")
        return self._depth(name).value

    def __reduce__(self) -> tuple[object, ...]:
        """The figures travel without the program."""
        public = *TOTALS, *DEPTHS, "gates", "calls", "inexact", "error"
        kept = *public, "_settings", "_name", "_open_gates"
        return Counts, (), {name: getattr(self, name) for name in kept}

    @property
    def _open_gates(self) -> set[str]:  # type: ignore[override]
        return set(self._own.unsure)

    def _why_bounded(self, name: str) -> str | None:
        return TOO_LARGE if self._is_too_large else self._depth(name).inexact

    def _depth(self, name: str) -> Depth:
        counted = _COUNTED[name]
        if counted and not self._total.counts[counted]:
            return Depth(0)
        if name not in self._depths:
            with building(f"finding the {name.replace('_', ' ')}"):
                self._depths[name] = depth(self._runs, name, self._size, self._is_too_large)
        found = self._depths[name]
        return (
            found._replace(value=min(found.value, self._total.counts[counted]))
            if counted
            else found
        )

    @cached_property
    def _runs(self) -> Runs:
        with building("finding the depths"):
            return Runs(self._lowered)

    @cached_property
    def _size(self) -> int:
        return self._total.counts.total() - self.cnot

    @cached_property
    def _is_too_large(self) -> bool:
        return self._size > EXACT_GATES and self._runs.length() > EXACT_GATES

    @cached_property
    def _own(self) -> Tally:
        with building("counting"):
            stage = self._as_written
            return Tallier(by_name=True).body(stage.finish(abridged(stage.start)))
