"""Write each stretch of a circuit as a greedy Pauli network, where that takes fewer CX."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from random import Random

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.nodes import Body, Gate, Nodes
from qdsl_compiler.passes.rewriting import Effort, Opening, rewritten
from qdsl_compiler.passes.stretches import improve_stretches
from qdsl_compiler.paulis.networks import Network
from qdsl_compiler.paulis.rotations import RotationForm

# Effort is counted in the CX that searches read and choose. Each one saved earns some back.
EFFORT = 25_000
_EARNED, _MOST_EARNED = 3, 600_000
_LONG = 8000  # A stretch with more CX is searched only once.
_PER_STRETCH = 1500  # Any other is searched again, with noise, until it has had this much.
_MOST_TRIES = 24
_HOPELESS = 1.3  # Or until both directions have given this many times the CX that it has.
# Then each run of this many CX is searched alone, which suits a circuit that is partly good.
_WINDOWS = 48, 24, 13, 7
_TRIES_IN_WINDOW = 6


def pauli_networks(main: Body, prices: Prices) -> Body:
    effort = Effort(EFFORT, _MOST_EARNED)

    def rewrite(nodes: Nodes, _: object) -> Nodes:
        has_cnots = any(type(node) is Gate and node.controls for node in nodes)
        return improve_stretches(nodes, partial(_shorter, effort)) if has_cnots else nodes

    return rewritten(main, rewrite, opening=Opening(prices, prices))


def _shorter(effort: Effort, gates: list[Gate], width: int) -> list[Gate] | None:
    if _cnots(gates) > _LONG:
        return _searched(effort, 1, gates, width)
    best = _searched(effort, _MOST_TRIES, gates, width)
    best = gates if best is None else best
    in_window = partial(_searched, effort, _TRIES_IN_WINDOW)
    for size in _WINDOWS:
        if size < _cnots(best) < _PER_STRETCH / 2:
            cuts = [place for place, gate in enumerate(best) if gate.controls][size::size]
            windows = [tuple(best[start:stop]) for start, stop in pairwise([0, *cuts, len(best)])]
            found = [node for window in windows for node in improve_stretches(window, in_window)]
            best = [node for node in found if type(node) is Gate]
    return best if _cnots(best) < _cnots(gates) else None


def _searched(effort: Effort, tries: int, gates: list[Gate], width: int) -> list[Gate] | None:
    """The best of some networks, from both ends in turn, if it has fewer CX."""
    cnots = _cnots(gates)
    # Connected wires take at least one CX fewer than there are of them, unless some cancel.
    if cnots < max(width, 2) or not effort.spend(2 * cnots + width):
        return None
    ways = [gates, _inverse(gates)] if tries > 1 else [gates]
    networks = [Network(RotationForm.of(way), width) for way in ways]
    noise, spent, plans = Random(0), 0, []
    for attempt in range(min(tries, cnots)):
        plan = networks[attempt % 2].plan(noise if attempt > 1 else None)
        plans.append((plan.cnots, attempt, plan))
        spent += plan.cnots
        is_hopeless = min(plans)[0] > _HOPELESS * cnots
        if attempt and (spent > _PER_STRETCH or is_hopeless or not effort.spend(plan.cnots)):
            break
    fewest, attempt, plan = min(plans)
    if fewest >= cnots:
        return None
    effort.earn(_EARNED * (cnots - fewest))
    found = networks[attempt % 2].gates(plan)
    return _inverse(found) if attempt % 2 else found


def _cnots(gates: list[Gate]) -> int:
    return sum(len(gate.controls) for gate in gates)


def _inverse(gates: list[Gate]) -> list[Gate]:
    return [gate.inverse() for gate in reversed(gates)]
