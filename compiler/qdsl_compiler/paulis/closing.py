"""A short circuit of CX for a Clifford operation, found greedily (Bravyi et al., 2105.02291).

The operation is undone when the two strings that it makes of each wire's X and Z lie on that
wire, their *home*, alone. The two anticommute on an odd number of wires.
"""

from __future__ import annotations

from itertools import combinations
from random import Random

import numpy as np

from qdsl_compiler.paulis.entanglers import ON_CONTROL, ON_TARGET, Entangler, Letters

# The most wires among whose pairs one step chooses.
_WIDEST = 12

# Twice the CX that a wire costs a pair of strings, by its letters: away from home, and at home.
_AWAY = np.array([[0, 2, 2, 2], [2, 2, 3, 3], [2, 3, 2, 3], [2, 3, 3, 2]])
_AT_HOME = np.select([_AWAY == 0, _AWAY == 2], [3, 1])
_COST = np.stack([_AWAY, _AT_HOME])
_SCALE = 1 << 20  # Scores are whole numbers, so that every machine breaks ties alike.


def closing(letters: Letters, noise: Random | None) -> list[Entangler]:
    """Entanglers that bring each wire's strings home. Those of X come first, then those of Z."""
    width = len(letters)
    xs, zs, is_home = letters[:, :width], letters[:, width:], np.eye(width, dtype=np.intp)
    steps = []
    while (totals := (costs := _COST[is_home, xs, zs]).sum(axis=0)).any():
        nearest = int(np.where(totals > 0, totals, _SCALE).argmin())
        others = [w for w in np.argsort(-costs[:, nearest], kind="stable") if w != nearest]
        wires = [nearest, *(int(w) for w in others if costs[w, nearest])][:_WIDEST]
        controls, targets = np.array(list(combinations(wires, 2))).T
        pairs = 4 * letters[controls] + letters[targets]
        change = -costs[controls] - costs[targets]
        for side, after in (controls, ON_CONTROL[:, pairs]), (targets, ON_TARGET[:, pairs]):
            change = change + _COST[is_home[side], after[..., :width], after[..., width:]]
        weights = _SCALE // (totals + 8)
        if noise:
            weights = weights * [noise.randrange(8, 16) for _ in weights]
        scores = np.where(change[..., nearest] < 0, change @ weights, np.iinfo(np.int64).max)
        choice, pair = np.unravel_index(scores.argmin(), scores.shape)
        steps.append(Entangler(int(controls[pair]), int(targets[pair]), int(choice)))
        steps[-1].move(letters)
    return steps
