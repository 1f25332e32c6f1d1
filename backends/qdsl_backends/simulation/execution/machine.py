"""Runs a program through all its branches, and merges those that meet again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qdsl_backends.simulation.execution.backends import Backend
from qdsl_backends.simulation.execution.branch import Branch, Rules
from qdsl_backends.simulation.execution.branch_merging import merged
from qdsl_backends.simulation.execution.checks import Allowance
from qdsl_backends.simulation.execution.liveness import Walk
from qdsl_backends.simulation.execution.probes.dumps import Dumps
from qdsl_backends.simulation.execution.probes.watched_branch import WatchedBranch
from qdsl_backends.simulation.execution.repeat_powers import with_short_repeats
from qdsl_backends.simulation.state.dense.engine import DTYPES, Precision
from qdsl_compiler.analysis.ancillas import Ancillas
from qdsl_compiler.analysis.error_bound import total_error
from qdsl_compiler.analysis.frequency import flattened_size
from qdsl_compiler.ir.nodes import Body, Placeholder, Probe
from qdsl_compiler.ir.traversal import first_of
from qdsl_compiler.passes.functors import plain
from qdsl_compiler.support.building import building
from qdsl_compiler.support.errors import LimitError, QdslError, SimulationError
from qdsl_compiler.support.progress import progress

MAX_STEPS = 10**10
MAX_BRANCHES = 1 << 16  # when every outcome is followed
_COHORT_BYTES = 1 << 28
_BRANCH_BYTES = 1 << 14  # besides its state


@dataclass
class Circuit:
    """A program in plain form, with what a simulation must know before it starts."""

    main: Body
    error: float
    steps: int  # as written
    walked: int  # once repeats are shortened
    width: int  # the most qubits that it holds at once
    has_probes: bool

    @classmethod
    def of(cls, main: Body, *, measuring: bool = True, noisy: bool = False) -> Circuit:
        with building("preparing to simulate"):
            flat = plain(main, measuring=measuring, side_by_side=False)
            if missing := first_of(Placeholder, flat):
                raise SimulationError(
                    f"{missing.name} is a placeholder, so it has no gates to simulate",
                    "write it as an @operation, or pass a small real one in its place",
                    notes=[("it is defined here", missing.site)],
                )
            steps = flattened_size(flat)
            if steps > MAX_STEPS:
                shown = f"{steps:,}" if steps < 10**15 else f"about 2^{steps.bit_length() - 1}"
                raise LimitError(
                    f"{main.name} runs {shown} steps, and a simulation may take {MAX_STEPS:,}",
                    "simulate a smaller case, or give a power of a rotation as one larger angle. "
                    "Counting gates has no such limit",
                )
            short = flat if noisy else with_short_repeats(flat)
            walked = steps if short is flat else flattened_size(short)
            width, has_probes = flat.width + Ancillas()(flat), bool(first_of(Probe, flat))
            return cls(short, total_error(main), steps, walked, width, has_probes)

    def rules(self, precision: Precision, checks: bool) -> Rules:
        epsilon = float(np.finfo(DTYPES[precision]).eps)
        # Rounding adds up linearly where one inexact gate is repeated.
        rounding = 1e-6 + epsilon * (1000 + self.steps / 2)
        impossible = max(1e-20, (epsilon * self.steps) ** 2) if precision == "double" else 1e-10
        allowance = Allowance(self.error, min(rounding, 0.1), impossible) if checks else None
        return Rules(allowance, self.width, impossible)


def explore(circuit: Circuit, state: Backend, rules: Rules, merge: bool = True) -> Iterator[Branch]:
    """Each branch, at its end."""
    walk = Walk(circuit.main)
    if circuit.has_probes:
        with Dumps(rules) as dumps:
            yield from _descendants(WatchedBranch(walk, state, rules, dumps), circuit, merge)
    else:
        yield from _descendants(Branch(walk, state, rules), circuit, merge)


def _descendants(root: Branch, circuit: Circuit, merge: bool) -> Iterator[Branch]:
    """Branches go in step, a cohort at a time, so that equal ones meet. A cohort is as large as a
    fixed amount of memory allows, and the rest wait their turn."""
    rules = root.rules
    room = _COHORT_BYTES if merge and not rules.noise else 0
    cohorts = [[root]]
    branches = 1
    with progress("simulating", circuit.walked) as task:
        while cohorts:
            ready, waiting, used = cohorts.pop(), [], 0
            while ready and used <= room:
                branch = ready.pop()
                try:
                    ended = branch.advance(task)
                except QdslError as error:
                    if branch.shots or not rules.rng or isinstance(error, SimulationError):
                        raise
                    continue  # No shot came this way: it was followed for its checks alone.
                if ended and (branch.shots or not rules.rng):
                    yield branch
                elif not ended:
                    waiting.append(branch)
                    used += branch.state.nbytes + _BRANCH_BYTES
            if ready:
                cohorts.append(ready)
            if not waiting:
                continue
            places = [branch.place() for branch in waiting]
            earliest = min(places)
            later = [b for b, place in zip(waiting, places, strict=True) if place != earliest]
            first = merged([b for b, p in zip(waiting, places, strict=True) if p == earliest])
            children = [child for branch in first for child in branch.split()]
            branches += len(later) + len(children) - len(waiting)
            if branches > MAX_BRANCHES and not rules.rng:
                raise LimitError(
                    f"the measurements in {circuit.main.name} make more than {MAX_BRANCHES:,} "
                    "different branches",
                    "sample it with `run`",
                )
            # The fewest shots go first, which bounds the states held by the logarithm of the shots.
            children.sort(key=lambda child: child.shots if rules.rng else 0)
            cohorts.append(later + children[::-1])
