"""What a program returns: sampled, or as an exact distribution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.branch import Branch, Rules
from qdsl_backends.simulation.execution.machine import Circuit, explore
from qdsl_backends.simulation.execution.noise import misread
from qdsl_backends.simulation.queries.result import Result, hashable, in_order
from qdsl_compiler.ir.expressions import (
    Bindings,
    Expr,
    as_expr,
    evaluate,
    plain_number,
    subexpressions,
    variable,
)
from qdsl_compiler.ir.nodes import Call, Measure, map_result
from qdsl_compiler.ir.wires import join
from qdsl_compiler.support.errors import QdslError

# A small program is also checked on outcomes that no shot had, within this much extra work.
_SPARE_BRANCHES = 16
_SPARE_STEPS = 4096


def measuring_inputs(circuit: Circuit) -> Circuit:
    """The circuit, which returns its inputs as one integer if it returned nothing."""
    main = circuit.main
    if main.result is not None:
        return circuit
    wires, outcome = join(main.inputs), variable(0)
    nodes = [Call(main, wires), Measure(wires, outcome)] if wires else [Call(main, wires)]
    main = main.replace(nodes=nodes, result=outcome if wires else as_expr(0))
    return replace(circuit, main=main)


def with_spare_branches(circuit: Circuit, rules: Rules) -> Rules:
    spare = min(_SPARE_BRANCHES, _SPARE_STEPS // max(circuit.walked, 1))
    return replace(rules, spare_branches=spare if rules.allowance else 0)


def sample(circuit: Circuit, state: Backend, rules: Rules, merge: bool = True) -> Result:
    rng, tally, backends = rules.rng, [], set()
    assert rng is not None
    for branch in explore(circuit, state, with_spare_branches(circuit, rules), merge):
        ending = Ending(branch)
        drawn: Mapping[int, int] = {0: branch.shots}
        if ending.qubits:
            drawn = branch.state.sample(ending.qubits, branch.shots, rng)
        drawn = ending.as_bits(drawn)
        if rules.noise:
            drawn = misread(rules.noise, drawn, ending.bits, rng)
        for bits, count in drawn.items():
            if ending.is_deferred:
                tally += [(ending.value(bits), 1) for _ in range(count)]
            else:
                tally.append((ending.value(bits), count))
        backends.add(branch.state.name)
    return Result(tally, "dense" if "dense" in backends else "sparse", int(rng.integers(1 << 63)))


def distribution(circuit: Circuit, state: Backend, rules: Rules) -> dict[Any, float]:
    total: defaultdict[Any, float] = defaultdict(float)
    for branch in explore(circuit, state, rules):
        ending = Ending(branch)
        weights = branch.state.distribution(ending.qubits) if ending.qubits else {0: 1.0}
        norm = sum(weights.values())
        for bits, weight in ending.as_bits(weights).items():
            if weight > rules.impossible:
                total[hashable(ending.value(bits))] += branch.probability * weight / norm
    return in_order(dict(total))


class Ending:
    """A finished branch's result, as a function of the measured bits that are still open.

    `qubits` are behind those `bits`. They are fewer if one was measured twice.
    """

    def __init__(self, branch: Branch) -> None:
        self._site = branch.walk.main.site
        self._result = branch.walk.result()
        parts: list[Any] = []
        map_result(self._result, parts.append)
        expressions = [part for part in parts if type(part) is Expr]
        self.is_deferred = any(expr.op == "defer" for expr in subexpressions(expressions))
        readings = branch.readings
        self._known = readings.known
        self._sources: list[int] = []
        # For each variable, runs of its bits: where each starts there and in `bits`, and a mask.
        self._fields: dict[Expr, list[tuple[int, int, int]]] = {}
        for outcome in readings.read_by(expressions):
            fields = self._fields[outcome] = []
            start = len(self._sources)
            self._sources += readings.open[outcome].values()
            for run in join(range(bit, bit + 1) for bit in readings.open[outcome]):
                fields.append((run.start, start, (1 << len(run)) - 1))
                start += len(run)
        self.bits = len(self._sources)
        self.qubits = list(dict.fromkeys(self._sources))

    def as_bits(self, table: Mapping[int, Any]) -> Mapping[int, Any]:
        """A table over the values of `qubits`, as one over the values of the bits."""
        if len(self.qubits) == self.bits:
            return table
        place = {qubit: k for k, qubit in enumerate(self.qubits)}
        return {
            sum((value >> place[q] & 1) << k for k, q in enumerate(self._sources)): entry
            for value, entry in table.items()
        }

    def value(self, bits: int) -> Any:
        known: Bindings = {}
        for outcome, fields in self._fields.items():
            known[outcome] = self._known[outcome]
            for there, here, mask in fields:
                known[outcome] |= (bits >> here & mask) << there

        def computed(leaf: Any) -> Any:
            is_open = type(leaf) is Expr
            return plain_number(evaluate(leaf, known, run_deferred=True) if is_open else leaf)

        try:
            return map_result(self._result, computed)
        except QdslError as error:
            error.site = error.site or self._site
            raise
