"""Sweep each stretch until its T count stops falling, and write it out again if it fell."""

from __future__ import annotations

from functools import partial
from random import Random

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.nodes import Body, Gate, Nodes
from qdsl_compiler.passes.rewriting import Effort, Opening, rewritten
from qdsl_compiler.passes.stretches import improve_stretches
from qdsl_compiler.passes.todd.fronts import SMALLEST_FRONT, swept
from qdsl_compiler.paulis.networks import Network
from qdsl_compiler.paulis.rotations import RotationForm

# A unit of effort is about a nanosecond.
EFFORT = 10**10
_TO_READ, _TO_WRITE = 50_000, 1_000_000  # For each gate, and for each rotation.
_T = Prices(t=1)


def todd(main: Body, prices: Prices) -> Body:
    improve = partial(_with_fewer_t, Effort(EFFORT))

    def rewrite(nodes: Nodes, _: object) -> Nodes:
        t_gates = sum(_T.of(node) for node in nodes if type(node) is Gate)
        return improve_stretches(nodes, improve) if t_gates >= SMALLEST_FRONT else nodes

    return rewritten(main, rewrite, opening=Opening(prices, _T))


def _with_fewer_t(effort: Effort, gates: list[Gate], width: int) -> list[Gate] | None:
    before = sum(map(_T.of, gates))
    if before < SMALLEST_FRONT or not effort.spend(_TO_READ * len(gates)):
        return None
    form, rng = RotationForm.of(gates), Random(0)
    while (smaller := swept(form, effort, rng)).t_count < form.t_count:
        form = smaller
    if form.t_count >= before:
        return None
    effort.left -= _TO_WRITE * len(form.rotations)
    network = Network(form, width)
    return network.gates(network.plan())
