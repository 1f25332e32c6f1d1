"""`Estimate`: the physical figures, and what they rest on."""

from __future__ import annotations

import html
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from qdsl_backends.counting.counts import Counts
from qdsl_backends.estimation.estimator import Limits, Schedule
from qdsl_backends.estimation.factories import Factory
from qdsl_backends.estimation.figures import FIELDS, duration, figure
from qdsl_backends.estimation.frontier import Frontier
from qdsl_backends.estimation.hardware import DEFAULT_MAX_DISTANCE
from qdsl_backends.estimation.tradeoffs import tradeoffs
from qdsl_backends.estimation.workload import INPUTS
from qdsl_compiler.support.wording import listed

_MODEL = "Beverland et al. 2022 (arXiv:2211.07629), with 15-to-1 distillation"
_WIDTH = 88


class _Row(NamedTuple):
    name: str
    figure: str
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The physical cost of one run on an error-corrected machine. `estimate` makes one.

    `logical_qubits` includes those for routing, and `logical_depth` is in logical cycles.
    `counts` holds the logical counts that it was made from.

    >>> import qdsl
    >>> found = qdsl.estimate(qdsl.Counts(qubits=100, t=10**6))
    >>> isinstance(found, Estimate), found.code_distance
    (True, 21)
    """

    logical_qubits: int
    code_distance: int
    logical_depth: int
    t_states: int
    t_factories: int
    physical_qubits_algorithm: int
    physical_qubits_factories: int
    physical_qubits: int
    runtime_ns: int
    counts: Counts = field(repr=False, compare=False)
    _schedule: Schedule = field(repr=False)
    _error_budget: float = field(repr=False)
    _limits: Limits = field(repr=False)

    @classmethod
    def _of(cls, schedule: Schedule, counts: Counts, budget: float, limits: Limits) -> Estimate:
        return cls(
            logical_qubits=schedule.work.logical_qubits,
            code_distance=schedule.distance,
            logical_depth=schedule.cycles,
            t_states=schedule.work.t_states,
            t_factories=schedule.factories,
            physical_qubits_algorithm=schedule.algorithm_qubits,
            physical_qubits_factories=schedule.factory_qubits,
            physical_qubits=schedule.qubits,
            runtime_ns=schedule.runtime_ns,
            counts=counts,
            _schedule=schedule,
            _error_budget=budget,
            _limits=limits,
        )

    @property
    def inexact(self) -> dict[str, str]:
        """The reason for each count that this estimate reads and that is not exact."""
        return {name: why for name, why in self.counts.inexact.items() if name in INPUTS}

    def frontier(self) -> Frontier[Estimate]:
        """This estimate, then slower ones, each with fewer T factories and fewer qubits.

        The sequence prints as a table, and has `save(path)` for tables and plots.

        >>> import qdsl
        >>> frontier = qdsl.estimate(Counts(qubits=64, toffoli=120_000)).frontier()
        >>> [(each.t_factories, each.physical_qubits) for each in (frontier[0], frontier[-1])]
        [(18, 433744), (1, 152064)]
        """
        limits = self._limits
        estimates = [
            Estimate._of(schedule, self.counts, self._error_budget, limits)
            for schedule in tradeoffs(self._schedule, limits.distance)
        ]
        # The factory differs from row to row, and the largest distance may need a caution.
        widest = max(estimates, key=lambda each: each.code_distance)
        shared = [each for each in widest._assumptions() if each[0] != "factory"]
        factories = f"max_factories={limits.factories}, " if limits.factories else ""
        return Frontier(
            estimates, [*shared, ("limits", f"{factories}max_distance={limits.distance}")]
        )

    def to_dict(self) -> dict[str, Any]:
        """The figures and their assumptions, as plain data."""
        code, chosen = self._schedule.code, self._schedule.factory
        factory = chosen and chosen._asdict() | {"rounds": [r._asdict() for r in chosen.rounds]}
        settings = self.counts._settings
        return {name: getattr(self, name) for name in FIELDS} | {
            "factory": factory,
            "counts": {name: getattr(self.counts, name) for name in INPUTS},
            "qubit": asdict(code.qubit),
            "code": code.name,
            "error_budget": self._error_budget,
            "max_factories": self._limits.factories,
            "max_distance": self._limits.distance,
            "inexact": self.inexact,
            "error": self.counts.error,
            "settings": settings and settings.to_dict(),
        }

    def __str__(self) -> str:
        rows = self._rows()
        left, right = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [self._title(), ""]
        lines += [f"{name:<{left}}  {text:>{right}}  {why}".rstrip() for name, text, why in rows]
        lines.append("")
        for topic, text in self._assumptions():
            lines += textwrap.wrap(
                text,
                _WIDTH,
                initial_indent=f"{topic:<9}",
                subsequent_indent=" " * 9,
                break_on_hyphens=False,
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def cell(text: str, align: str = "left") -> str:
            style = f"text-align:{align};padding:0.2em 0.6em;white-space:pre-wrap"
            return f'<td style="{style}">{html.escape(text)}</td>'

        figures = "".join(
            f"<tr>{cell(name)}{cell(text, 'right')}{cell(remark)}</tr>"
            for name, text, remark in self._rows()
        )
        assumptions = "".join(f"<tr>{cell(a)}{cell(b)}</tr>" for a, b in self._assumptions())
        return (
            f"<div><p><b>{html.escape(self._title())}</b></p>"
            f"<table>{figures}</table><table>{assumptions}</table></div>"
        )

    def _title(self) -> str:
        return f"{self.physical_qubits:,} physical qubits for {duration(self.runtime_ns)}"

    def _rows(self) -> list[_Row]:
        work, code, distance, _, factory = self._schedule
        cycles = f"cycles of {duration(code.cycle_ns(distance))}"
        if self.logical_depth > work.cycles:
            cycles += f", stretched from {figure(work.cycles)} to wait for T states"
        return [
            _Row("physical qubits", f"{self.physical_qubits:,}"),
            _Row("  algorithm", f"{self.physical_qubits_algorithm:,}"),
            _Row("  T factories", f"{self.physical_qubits_factories:,}"),
            _Row("run time", duration(self.runtime_ns)),
            _Row("code distance", f"{distance}", f"{code.tile(distance):,} qubits a logical qubit"),
            _Row("logical qubits", f"{self.logical_qubits:,}", "with routing"),
            _Row("logical depth", figure(self.logical_depth), cycles),
            _Row(
                "T states",
                figure(self.t_states),
                f"{work.t_per_rotation} for each rotation" if work.t_per_rotation else "",
            ),
            _Row(
                "T factories",
                f"{self.t_factories:,}",
                f"{factory.qubits:,} qubits each, {duration(factory.time_ns)} a state"
                if factory
                else "",
            ),
        ]

    def _assumptions(self) -> list[tuple[str, str]]:
        work, code, _, _, factory = self._schedule
        counts, qubit = self.counts, code.qubit
        source = f"{counts._name} ({counts._settings})" if counts._settings else "given by hand"
        figures = ", ".join(f"{name}={figure(getattr(counts, name))}" for name in INPUTS)
        times = {"gate": qubit.gate_ns, "measurement": qubit.measurement_ns, "T": qubit.t_gate_ns}
        timing = ", ".join(f"{name} {duration(time)}" for name, time in times.items() if time)
        causes = [cause for cause, part in work.budget._asdict().items() if part]
        shared = f", in equal parts for {listed(causes)} errors" if len(causes) > 1 else ""
        found = [
            ("counts", f"{source}: {figures}"),
            (
                "qubit",
                f"{qubit.name}: {timing}; error rates {qubit.clifford_error:g} (Clifford), "
                f"{qubit.readout_error:g} (readout), {qubit.t_error:g} (T)",
            ),
            ("code", f"{code.name}, with a threshold of {code.threshold:g}"),
            ("budget", f"a run fails with a chance of at most {self._error_budget:g}{shared}"),
        ]
        if factory:
            limit = f"; max_factories={self._limits.factories}" if self._limits.factories else ""
            found.append(("factory", _recipe(factory) + limit))
        return [*found, ("model", _MODEL), *self._cautions()]

    def _cautions(self) -> list[tuple[str, str]]:
        inexact = self.inexact
        found = [
            ("inexact", f"{listed([name for name in inexact if inexact[name] == why])}: {why}")
            for why in dict.fromkeys(inexact.values())
        ]
        if self.code_distance > DEFAULT_MAX_DISTANCE:
            text = (
                f"the code's error rate is extrapolated past a distance of {DEFAULT_MAX_DISTANCE}"
            )
            found.append(("distance", text))
        if self.counts.error:
            text = (
                f"the program is within {self.counts.error:.3g} of the exact one, as proven or "
                "declared; that error is in addition to the budget"
            )
            found.append(("error", text))
        return found


def _recipe(factory: Factory) -> str:
    if not factory.rounds:
        return "no distillation, since physical T states are good enough"
    rounds = ", then ".join(
        f"{each.copies:,} {each.unit} unit{'s' * (each.copies > 1)} "
        + (f"at distance {each.distance}" if each.distance else "on physical qubits")
        for each in factory.rounds
    )
    return f"{rounds}, for an error of {factory.error:.3g}"
