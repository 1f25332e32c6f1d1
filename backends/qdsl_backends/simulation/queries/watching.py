"""A run for the probes alone.

A probe holds back passes, the merging of branches and the shortening of repeats. Results therefore
come from another run, of the program without its probes, and no probe can change them.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from typing import TypeAlias

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.branch import Rules
from qdsl_backends.simulation.execution.erasures import wide_erasures, without_wide_erasures
from qdsl_backends.simulation.execution.machine import Circuit, explore
from qdsl_backends.simulation.queries.outcomes import with_spare_branches
from qdsl_compiler.ir.nodes import Body, Probe
from qdsl_compiler.ir.traversal import first_of, postorder

Show: TypeAlias = Callable[[str], object]
Simulation: TypeAlias = tuple[Circuit, Backend, Rules]


def printed(text: str) -> None:
    print(text, flush=True)  # at once, and before any error on the other stream


def has_dumps(main: Body) -> bool:
    nodes = (node for body in postorder(main) for node in body.structure)
    return any(type(node) is Probe and node.expected is None for node in nodes)


def watch(
    circuit: Circuit, state: Backend, rules: Rules, show: Show = printed, merge: bool = True
) -> None:
    """Check the assertions, and give `show` the text of each dump.

    It draws from a copy of the generator, so the run that follows it draws the same numbers.
    """
    if rules.allowance or has_dumps(circuit.main):
        rules = replace(with_spare_branches(circuit, rules), rng=deepcopy(rules.rng), show=show)
        for _ in explore(circuit, state, rules, merge):
            pass


def watch_every_branch(main: Body, prepare: Callable[[Circuit], Simulation]) -> None:
    """The generated adjoint of a wide erasure has other probes than the custom one. Where that
    matters the custom one runs, on some of its branches."""
    if any(first_of(Probe, body) for body in wide_erasures(main)):
        circuit, state, rules = prepare(Circuit.of(main))
        watch(circuit, state, rules.sampled())
    else:
        watch(*prepare(Circuit.of(without_wide_erasures(main))))
