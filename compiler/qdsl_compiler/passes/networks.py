"""Write each stretch of a circuit as a greedy Pauli network, where that takes fewer CX."""

from __future__ import annotations

from functools import partial
from random import Random

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.passes.inlining import Inliner
from qdsl_compiler.passes.rewriting import Effort, rewritten
from qdsl_compiler.passes.stretches import improve_stretches
from qdsl_compiler.paulis.networks import Network
from qdsl_compiler.paulis.rotations import RotationForm

# Effort is counted in the CX that searches choose.
EFFORT = 60_000
_PER_STRETCH = 2000  # A stretch is searched again, with noise, until it has had this much.
_MOST_TRIES = 40


def pauli_networks(main: Body, prices: Prices) -> Body:
    improve = partial(_shorter, Effort(EFFORT))
    return rewritten(
        main, lambda nodes, _: improve_stretches(nodes, improve), opening=(Inliner(), prices)
    )


def _shorter(effort: Effort, gates: list[Gate], width: int) -> list[Gate] | None:
    cnots = sum(len(gate.controls) for gate in gates)
    # Connected wires take at least one CX fewer than there are of them, unless some cancel.
    if cnots < width or not width or not effort.spend(cnots):
        return None
    backwards = [gate.inverse() for gate in reversed(gates)]
    networks = [Network(RotationForm.of(way), width) for way in (gates, backwards)]
    noise, spent, plans = Random(0), 0, []
    for attempt in range(min(_MOST_TRIES, 2 + cnots)):
        plan = networks[attempt % 2].plan(noise if attempt > 1 else None)
        plans.append((plan.cnots, attempt, plan))
        spent += plan.cnots
        is_hopeless = min(plans)[0] > 1.5 * cnots
        if attempt and (spent > _PER_STRETCH or is_hopeless or not effort.spend(plan.cnots)):
            break
    fewest, attempt, plan = min(plans)
    if fewest >= cnots:
        return None
    found = networks[attempt % 2].gates(plan)
    return [gate.inverse() for gate in reversed(found)] if attempt % 2 else found
