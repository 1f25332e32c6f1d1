"""`Estimate`: the physical figures, and what they rest on."""

from __future__ import annotations

import html
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from qdsl_backends.counting.counts import Counts
from qdsl_backends.estimation.factories import Factory
from qdsl_backends.estimation.hardware import Code
from qdsl_backends.estimation.workload import INPUTS, Workload
from qdsl_compiler.support.wording import listed

FIELDS = (
    "logical_qubits", "code_distance", "logical_depth", "t_states", "t_factories",
    "physical_qubits_algorithm", "physical_qubits_factories", "physical_qubits", "runtime_ns",
)  # fmt: skip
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
    _code: Code = field(repr=False)
    _error_budget: float = field(repr=False)
    _max_factories: int | None = field(repr=False)
    _workload: Workload = field(repr=False)
    _factory: Factory | None = field(repr=False)

    @property
    def inexact(self) -> dict[str, str]:
        """The reason for each count that this estimate reads and that is not exact."""
        return {name: why for name, why in self.counts.inexact.items() if name in INPUTS}

    def to_dict(self) -> dict[str, Any]:
        """The figures and their assumptions, as plain data."""
        factory = self._factory and self._factory._asdict() | {
            "rounds": [each._asdict() for each in self._factory.rounds]
        }
        settings = self.counts._settings
        return {name: getattr(self, name) for name in FIELDS} | {
            "factory": factory,
            "counts": {name: getattr(self.counts, name) for name in INPUTS},
            "qubit": asdict(self._code.qubit),
            "code": self._code.name,
            "error_budget": self._error_budget,
            "max_factories": self._max_factories,
            "inexact": self.inexact,
            "error": self.counts.error,
            "settings": settings and asdict(settings),
        }

    def __str__(self) -> str:
        rows = self._rows()
        left, right = (max(len(row[k]) for row in rows) for k in (0, 1))
        lines = [self._title(), ""]
        lines += [f"{n:<{left}}  {figure:>{right}}  {why}".rstrip() for n, figure, why in rows]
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
            f"<tr>{cell(name)}{cell(figure, 'right')}{cell(remark)}</tr>"
            for name, figure, remark in self._rows()
        )
        assumptions = "".join(f"<tr>{cell(a)}{cell(b)}</tr>" for a, b in self._assumptions())
        return (
            f"<div><p><b>{html.escape(self._title())}</b></p>"
            f"<table>{figures}</table><table>{assumptions}</table></div>"
        )

    def _title(self) -> str:
        return f"{self.physical_qubits:,} physical qubits for {duration(self.runtime_ns)}"

    def _rows(self) -> list[_Row]:
        code, distance, work = self._code, self.code_distance, self._workload
        cycles = f"cycles of {duration(code.cycle_ns(distance))}"
        if self.logical_depth > work.cycles:
            cycles += f", stretched from {work.cycles:,} to wait for T states"
        factory = self._factory
        return [
            _Row("physical qubits", f"{self.physical_qubits:,}"),
            _Row("  algorithm", f"{self.physical_qubits_algorithm:,}"),
            _Row("  T factories", f"{self.physical_qubits_factories:,}"),
            _Row("run time", duration(self.runtime_ns)),
            _Row("code distance", f"{distance}", f"{code.tile(distance):,} qubits a logical qubit"),
            _Row("logical qubits", f"{self.logical_qubits:,}", "with routing"),
            _Row("logical depth", f"{self.logical_depth:,}", cycles),
            _Row(
                "T states",
                f"{self.t_states:,}",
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
        counts, code, qubit = self.counts, self._code, self._code.qubit
        source = f"{counts._name} ({counts._settings})" if counts._settings else "given by hand"
        figures = ", ".join(f"{name}={getattr(counts, name):,}" for name in INPUTS)
        times = {"gate": qubit.gate_ns, "measurement": qubit.measurement_ns, "T": qubit.t_gate_ns}
        timing = ", ".join(f"{name} {duration(time)}" for name, time in times.items() if time)
        causes = [cause for cause, part in self._workload.budget._asdict().items() if part]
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
        if self._factory:
            limit = f"; max_factories={self._max_factories}" if self._max_factories else ""
            found.append(("factory", _recipe(self._factory) + limit))
        return [*found, ("model", _MODEL), *self._cautions()]

    def _cautions(self) -> list[tuple[str, str]]:
        inexact = self.inexact
        found = [
            ("inexact", f"{listed([name for name in inexact if inexact[name] == why])}: {why}")
            for why in dict.fromkeys(inexact.values())
        ]
        if self.counts.error:
            text = (
                f"the program was pruned or synthesised, and is within {self.counts.error:.3g} of "
                "the program as written; that error is in addition to the budget"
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


_SECOND = 10**9
# Each unit, and how many of it are shown before the next takes over.
_UNITS = (
    ("ns", 1, 1000),
    ("µs", 10**3, 1000),
    ("ms", 10**6, 1000),
    ("s", _SECOND, 120),
    ("minutes", 60 * _SECOND, 120),
    ("hours", 3600 * _SECOND, 48),
    ("days", 86_400 * _SECOND, 730),
)
_YEAR = 31_557_600 * _SECOND


def duration(nanoseconds: int) -> str:
    """A time to three digits.

    >>> [duration(t) for t in (50, 7600, 999_999, 3_648_486_400, 10**14, 10**20)]
    ['50 ns', '7.6 µs', '1 ms', '3.65 s', '27.8 hours', '3,170 years']
    """
    for unit, size, limit in _UNITS:
        if float(figure := f"{nanoseconds / size:.3g}") < limit:
            return f"{figure} {unit}"
    return f"{float(f'{nanoseconds / _YEAR:.3g}'):,g} years"
