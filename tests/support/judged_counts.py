"""Comparing `count` with a tally of the flattened circuit."""

from collections import Counter

import qdsl
from qdsl_compiler.ir.flattening import Acquire, Walker
from qdsl_compiler.ir.nodes import Call, When, leaves
from qdsl_compiler.ir.traversal import postorder
from qdsl_compiler.passes.functors import plain
from tests.support.design_programs import DECLARED
from tests.support.tallies import classify, tally_fields, tally_names


def judge_counts(program, lowered):
    counts, tally = qdsl.count(program), tally_fields(lowered)
    # The tally sees only the qubits that have a gate.
    taken = [step.register for step in Walker(plain(lowered._main)) if type(step) is Acquire]
    tally["qubits"] = max([tally["qubits"], *(register.wires.stop for register in taken)])
    nodes = [node for body in postorder(lowered._main) for node in body.structure]
    has_else = any(type(node) is When and node.otherwise for node in nodes)
    # A walk follows a known value out of a call, which counting leaves open and flags.
    returns_known = any(type(node) is Call and may_return_known(node) for node in nodes)
    gates = qdsl.ir.walk(lowered)
    is_open = any(g.conditional or isinstance(g.angle, qdsl.Value) for g in gates)
    for name, expected in tally.items():
        found = getattr(counts, name)
        if returns_known and name in counts.inexact:
            assert has_else or "upper bound" not in counts.inexact[name] or found >= expected, name
        elif has_else:  # The tally takes both branches.
            assert "depth" in name or found <= expected, name
        elif "depth" in name and (is_open or lowered._main.has_barrier):
            assert name == "rotation_depth" or found >= expected, name
        else:
            assert found == expected, name
    reasons = [why for why in counts.inexact.values() if "nearly exact" not in why]
    assert is_open or returns_known or When in map(type, nodes) or not reasons
    if program is lowered and not has_else and not returns_known:
        assert counts.gates == tally_names(program)
    total = qdsl.profile(program).total
    assert total == {name: getattr(counts, name) for name in total}


def may_return_known(call):
    results = list(leaves(call.body.result))
    return results and (call.values or not all(expr.variables for expr in results))


def judge_declared_counts(program, lowered):
    """With placeholders, the totals are those of the gates and of what each call declares."""
    counts, totals, calls = qdsl.count(program), Counter(), Counter()
    for gate in qdsl.ir.walk(lowered):
        if gate.base.startswith("placeholder"):
            calls[gate.name] += 1
            totals.update(DECLARED)
        elif gate.name != "gphase":
            totals[classify(gate)] += 1
    if not any(type(node) is When for body in postorder(lowered._main) for node in body.structure):
        assert counts.calls == calls
        assert (counts.t, counts.toffoli) == (totals["t"], totals["toffoli"])
    assert not calls or {"t", "toffoli"} <= counts.inexact.keys()
